// SPDX-License-Identifier: GPL-2.0

//! The advice of `make check-kernel` on each system. The systems are stand-ins: files in a folder.

use super::headers::{assert_each_refused, in_headers};

#[test]
fn a_kernel_without_rust_names_one_that_has_it() {
    assert_each_refused(
        "set_option RUST ''",
        &[
            ("", "apt install -t trixie-backports linux-image-arm64"),
            (
                "touch $T/etc/rpi-issue",
                "Raspberry Pi OS ships no kernel with Rust",
            ),
            (
                "touch $T/etc/armbian-release",
                "ENABLE_EXTENSIONS=kernel-rust",
            ),
            ("as_ubuntu", "apt install linux-generic"),
            (
                "echo 'ID_LIKE=\"ubuntu debian\"' >$T/etc/os-release",
                "apt install linux-generic",
            ),
            ("as_fedora", "dnf install kernel"),
            ("rm $T/etc/os-release", "Install a kernel that has Rust"),
        ],
    );
}

#[test]
fn the_kernels_rustc_comes_from_whoever_built_it() {
    assert_each_refused(
        r#"built_with() { set_option RUSTC_VERSION_TEXT "rustc 1.91.1 (0 2025-11-07)$1"; }"#,
        &[
            (
                "built_with ' (built from a source tarball)'",
                "apt install rustc=1.91.1* libstd-rust-dev=1.91.1*",
            ),
            (
                "as_ubuntu; built_with ' (built from a source tarball)'",
                "apt install rustc-1.91 rust-1.91-src",
            ),
            (
                "as_fedora; built_with ' (Fedora 1.91.1-2.fc44)'",
                "dnf install rust-1.91.1-2.fc44",
            ),
            (
                "touch $T/etc/armbian-release; built_with ''",
                "rustup toolchain install 1.91.1",
            ),
        ],
    );
}

#[test]
fn packages_have_the_names_of_the_system() {
    assert_each_refused(
        "",
        &[
            ("as_fedora; export BINDGEN=/none", "dnf install bindgen-cli"),
            ("as_fedora; rm $conf", "dnf install kernel-devel-"),
            (
                "as_fedora; rm -r rust",
                "dnf download --source kernel-7.3.4-200.fc44'",
            ),
            (
                "as_ubuntu; rm -r rust",
                "apt install linux-source-9.8.0=9.8.0-30.31'",
            ),
            ("as_ubuntu raspi; rm -r rust", "apt source linux-modules-"),
            (
                "echo ID=arch >$T/etc/os-release; export BINDGEN=/none",
                "what Debian calls 'bindgen'",
            ),
        ],
    );
}

#[test]
fn ubuntus_source_is_found_by_its_own_name() {
    let script = r#"as_ubuntu; rm -r rust; add_source; pack_source
        mv "$source.tar.xz" "$source.0.tar.xz"; run"#;
    assert!(in_headers(script).unwrap().starts_with("T/cache/metadata/"));
}
