// SPDX-License-Identifier: GPL-2.0

//! `Documentation/building.rst`: the modules on a user's own kernel.

mod headers;
mod hints;
mod initramfs;
mod probe;

use crate::support::{subject, *};
use sim::{files::paths, guest::session::Session};
use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

fn kernel() -> PathBuf {
    Path::new(&env::var_os("CHRONTEL_KERNELS").unwrap()).join("guest")
}

/// Runs a shell command in the checkout. Returns its output, or its errors if it fails.
fn shell(command: &str, folder: &Path) -> anyhow::Result<String> {
    let output = Command::new("sh")
        .args(["-ec", command])
        .current_dir(paths::top())
        .env("KERNEL", kernel())
        .env("T", folder)
        .env_remove("MAKEFLAGS")
        .output()?;
    anyhow::ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?.trim_end().into())
}

#[test]
fn one_chip_builds_and_installs_outside_the_tree() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"set -- KDIR="$KERNEL" MO="$T/out" \
            CONFIG_DRM_CHRONTEL_CH7303=n CONFIG_DRM_CHRONTEL_CH7319=n CONFIG_DRM_CHRONTEL_CH7017=n
        make "$@" >&2
        make "$@" INSTALL_MOD_PATH="$T/root" modules_install >&2
        make "$@" clean >&2
        cd "$T" && find . -name '*.ko' -o -name '*.o' -o -name '*.rmeta' -o -name '*_generated.rs'"#;
    let release = fs::read_to_string(kernel().join("include/config/kernel.release")).unwrap();
    assert_eq!(
        shell(script, folder.path()).unwrap(),
        format!("./root/lib/modules/{}/updates/ch8438.ko", release.trim())
    );
}

#[test]
fn modprobe_finds_each_module_from_its_device() {
    let folder = tempfile::tempdir().unwrap();
    let modules = paths::guest().unwrap().join("root/modules");
    let script = format!(
        r#"mkdir -p "$T/lib/modules/7.3"; cp '{}'/ch[0-9]*.ko "$T/lib/modules/7.3"; depmod -b "$T" 7.3"#,
        modules.display()
    );
    shell(&script, folder.path()).unwrap();
    let ch7302 = Subject {
        board: "ch7302-dvi",
        device: "0-007?",
        ..subject::ch7303_dvi()
    };
    for subject in [
        subject::ch7303_dvi(),
        ch7302,
        subject::ch7319_dvi(),
        subject::ch7017_tv(),
        subject::ch8438_vga(),
    ] {
        let mut s = Session::boot(subject.load(), "").unwrap();
        let alias = s.sh(&format!(
            "sed -n 's/^MODALIAS=//p' /sys/bus/*/devices/{}/uevent",
            subject.device
        ));
        let found = shell(
            &format!(r#"modprobe -d "$T" -S 7.3 -R '{alias}'"#),
            folder.path(),
        );
        assert_eq!(found.unwrap(), subject.module, "{alias}");
        s.done();
    }
}

#[test]
fn packages_have_the_version_and_the_chips_of_the_tree() {
    let script = r#"version=$(cat VERSION); chips=$(cd drivers && echo ch*)
        test -f "packaging/yocto/recipes-kernel/chrontel-drm/chrontel-drm_$version.bb"
        grep -q "md5=$(md5sum <LICENSE | cut -c1-32)" packaging/yocto/recipes-kernel/*/*.bb
        grep -qx "PACKAGE_VERSION=$version" dkms.conf
        grep -qx "BUILT_MODULE_NAME=($chips)" dkms.conf
        grep -qx "chips='$chips'" packaging/initramfs/display-modules"#;
    shell(script, Path::new("")).unwrap();
}

#[test]
fn deb_has_what_a_build_needs_and_nothing_built() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script| shell(script, folder.path()).unwrap();
    run(
        r#"mkdir "$T/top"; tar -c --exclude=./tools --exclude=./.git . | tar -xC "$T/top"; cd "$T/top"
        touch drivers/kms/kms.o drivers/kms/.kms.o.cmd drivers/kms/bindings_generated.rs
        umask 077; make -s deb; mv chrontel-drm-dkms_"$(cat VERSION)"_all.deb "$T/deb"
        dpkg-deb -R "$T/deb" "$T/root""#,
    );

    let control = run(r#"dpkg-deb -f "$T/deb""#);
    for text in [
        "Maintainer: The chrontel-drm project <",
        "Depends: dkms",
        "rust-src",
        "Recommends: linux-source-",
    ] {
        assert!(control.contains(text), "{control}");
    }
    assert_eq!(run(r#"grep -r '@[A-Z]*@' "$T/root/DEBIAN" || true"#), "");
    for line in run(r#"dpkg-deb -c "$T/deb""#).lines() {
        let is_built = [".o", ".cmd", "_generated.rs"]
            .iter()
            .any(|end| line.ends_with(end));
        let is_read_only = &line[7..9] == "r-" || line.starts_with('l');
        assert!(
            !is_built && line.contains(" root/root ") && is_read_only,
            "{line}"
        );
    }

    let sources = r#"diff -rq drivers "$T"/root/usr/src/chrontel-drm-*/drivers -x '.*' -x '*.o' -x '*.rmeta' -x '*_generated.rs'"#;
    run(sources);
    // The commands are those of DKMS.
    run(r#"cd "$T"/root/usr/src/chrontel-drm-*
        export CONFIG_DRM_CHRONTEL_CH7303=n CONFIG_DRM_CHRONTEL_CH7319=n CONFIG_DRM_CHRONTEL_CH7017=n
        export kernel_source_dir=$KERNEL kernelver=$(cat "$KERNEL/include/config/kernel.release")
        bash -ec '. ./dkms.conf; $PRE_BUILD; ${MAKE[0]}' >&2
        test -s ch8438.ko"#);
    let failure = r#"cd "$T"/root/usr/src/chrontel-drm-*
        kernel_source_dir=/none bash -c '. ./dkms.conf; $PRE_BUILD >&2; echo $?'"#;
    assert_eq!(
        run(failure),
        "77",
        "DKMS must take a failure for a kernel to pass over"
    );
    assert_refused(
        shell(r#"scripts/deb "$T/none""#, folder.path()),
        "is not a folder",
    );
}
