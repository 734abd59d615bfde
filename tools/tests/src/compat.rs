// SPDX-License-Identifier: GPL-2.0

//! `drivers/compat`, and what `Kbuild` says of a kernel.

use crate::support::*;
use sim::{files::paths, guest::session::Session};
use std::{env, fs, path::Path, process::Command};

/// Builds `ch7303.ko` into `output` with none of the checks of our `Makefile`.
fn kbuild(output: &Path, variable: &str) -> anyhow::Result<()> {
    let kernel = Path::new(&env::var_os("CHRONTEL_KERNELS").unwrap()).join("guest");
    let others = ["7017", "7319", "8438"].map(|chip| format!("CONFIG_DRM_CHRONTEL_CH{chip}=n"));
    let result = Command::new(paths::top().join("scripts/kbuild"))
        .args([&kernel, Path::new("."), output])
        .args(["ARCH=arm64", "LLVM=1", variable, "modules"])
        .args(others)
        .env_remove("MAKEFLAGS")
        .output()?;
    let errors = String::from_utf8_lossy(&result.stderr);
    anyhow::ensure!(result.status.success(), "{errors}");
    Ok(())
}

/// As on the series between 6.12 and 7.2, whose own crate has some of the same names.
#[test]
fn our_crate_works_on_top_of_the_kernels_own() {
    let folder = tempfile::tempdir().unwrap();
    kbuild(folder.path(), "COMPAT=all").unwrap();
    assert!(folder.path().join("drivers/compat/kernel/glue.o").exists());
    let module = folder.path().join("ch7303.ko");
    let strip = Command::new("llvm-strip")
        .arg("--strip-debug")
        .arg(&module)
        .status();
    assert!(strip.unwrap().success());

    let subject = subject::ch7303_dvi();
    let mut s = Session::boot(subject.load(), "").unwrap();
    s.add_firmware("ch7303.ko", &fs::read(module).unwrap())
        .unwrap();
    s.sh("mv /lib/firmware/ch7303.ko .");
    s.load().unwrap();
    let timing = subject.show(&mut s);
    s.suspend(|_| ()).unwrap();
    subject.assert_shows(&mut s, timing);
    assert_eq!(s.sh("cat /sys/kernel/debug/ch7303-*/pll_lock"), "locked");
    s.sh(&subject.sysfs("unbind"));
    s.eventually("rmmod", |s| s.shell("rmmod ch7303").is_ok());
    s.done();
}

mod host {
    use super::*;

    #[test]
    fn only_an_older_kernel_gets_any_of_it() {
        let module = fs::read(paths::built_module("ch7303").unwrap()).unwrap();
        let has_some = module.windows(13).any(|name| name == b"compat_bridge");
        let is_newest = kernel_has(
            "include/drm/drm_atomic_state_helper.h",
            "bridge_create_state",
        );
        assert_eq!(has_some, !is_newest);
    }

    #[test]
    fn what_cannot_work_is_an_error_that_names_the_option() {
        let folder = tempfile::tempdir().unwrap();
        for (variable, cause) in [
            ("CONFIG_GPIOLIB=", "lacks CONFIG_GPIOLIB"),
            ("CONFIG_DRM_PANEL_BRIDGE=", "lacks CONFIG_DRM_PANEL_BRIDGE"),
            ("CONFIG_I2C=m", "lacks CONFIG_I2C=y"),
            ("CONFIG_RUSTC_VERSION=108400", "need rustc 1.85"),
            ("RUSTC=false", "cannot build for this kernel"),
        ] {
            assert_refused(kbuild(folder.path(), variable), cause);
        }
    }
}
