// SPDX-License-Identifier: GPL-2.0

//! Where the scripts have put things.

use anyhow::{ensure, Context, Result};
use std::{env, fs, path::PathBuf};

fn from_env(name: &str) -> Result<PathBuf> {
    env::var_os(name)
        .map(PathBuf::from)
        .with_context(|| format!("{name} is not set; start through scripts/sim"))
}

/// The checkout.
pub fn top() -> PathBuf {
    let mut path = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    path.pop();
    path.pop();
    path
}

pub fn boards() -> PathBuf {
    top().join("tools/sim/boards")
}

pub fn kernel_source() -> Result<PathBuf> {
    from_env("CHRONTEL_SOURCE")
}

/// The folder with the guest's `Image` and `initramfs`.
pub fn guest() -> Result<PathBuf> {
    from_env("CHRONTEL_BOOT")
}

/// The host's copy of a module that the guest has.
pub fn built_module(name: &str) -> Result<PathBuf> {
    Ok(guest()?.join(format!("root/modules/{name}.ko")))
}

/// The guest's file of a module, or nothing if the kernel has that driver built in.
pub fn module(name: &str) -> Result<Option<String>> {
    let file = format!("/{name}.ko");
    let built_in = fs::read_to_string(guest()?.join("modules.builtin"))?;
    if built_in.lines().any(|line| line.ends_with(&file)) {
        return Ok(None);
    }
    ensure!(
        built_module(name)?.exists(),
        "the '{}' kernel has no module {name}, which this board needs; set CHRONTEL_KERNEL to guest",
        flavour()
    );
    Ok(Some(format!("/modules{file}")))
}

/// Which of the kernels of `scripts/kernel` that folder has.
pub fn flavour() -> String {
    env::var("CHRONTEL_KERNEL").unwrap_or("guest".into())
}
