// SPDX-License-Identifier: GPL-2.0

//! Points the crate at the kernel's own `bitfield!`, if there is one.

use std::{env, error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=CHRONTEL_SOURCE");
    println!("cargo::rustc-check-cfg=cfg(kernels_own)");
    let linux = env::var_os("CHRONTEL_SOURCE").map(PathBuf::from);
    let out = PathBuf::from(env::var("OUT_DIR")?);

    // Laid out as modules, so that `num` finds its own. An older kernel gets what the drivers get.
    let compat = PathBuf::from("../../../../drivers/compat/kernel");
    println!("cargo::rerun-if-changed={}", compat.display());
    let folder = linux.as_ref().map(|linux| linux.join("rust/kernel"));
    let folder = folder.filter(|own| own.join("bitfield.rs").exists());
    if folder.is_some() {
        println!("cargo::rustc-cfg=kernels_own");
    }
    let folder = folder.unwrap_or(compat);
    fs::create_dir_all(out.join("num"))?;
    for file in ["bitfield.rs", "num.rs", "num/bounded.rs", "num/casts.rs"] {
        let Ok(text) = fs::read_to_string(folder.join(file)) else {
            continue;
        };
        // The host has no pin-init, whose marker trait is all that these files want from it.
        let lines: Vec<&str> = text
            .lines()
            .filter(|line| !line.contains("::pin_init::"))
            .collect();
        fs::write(out.join(file), lines.join("\n"))?;
    }
    Ok(fs::write(
        out.join("parts.rs"),
        "mod bitfield;\npub mod num;\n",
    )?)
}
