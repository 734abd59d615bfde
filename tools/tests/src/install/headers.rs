// SPDX-License-Identifier: GPL-2.0

//! The check of a user's kernel, the choice of tools, and the remaking of Rust metadata.

use super::shell;
use crate::support::assert_refused;

/// Runs a script among the headers of `headers.sh`, whose folder shows as `T`.
pub fn in_headers(script: &str) -> anyhow::Result<String> {
    let folder = tempfile::tempdir()?;
    let script = format!(". tools/tests/src/install/headers.sh\n{script}");
    Ok(shell(&script, folder.path())?.replace(folder.path().to_str().unwrap(), "T"))
}

pub fn assert_each_refused(start: &str, cases: &[(&str, &str)]) {
    for (damage, advice) in cases {
        assert_refused(
            in_headers(&format!("{start}\n{damage}\nrun check-kernel")),
            advice,
        );
    }
}

#[test]
fn check_names_what_the_kernel_lacks() {
    assert_each_refused(
        "",
        &[
            ("rm $conf", "is not a kernel tree that has been built"),
            (
                "echo 6.9.1 >include/config/kernel.release",
                "is 6.9.1, and the modules need Linux 6.12 or newer",
            ),
            ("rm include/config/kernel.release", "of an unknown version"),
            ("set_option RUST ''", "lacks CONFIG_RUST=y"),
            (
                "set_option DRM_KMS_HELPER ''",
                "lacks CONFIG_DRM_KMS_HELPER",
            ),
            ("set_option DRM_DISPLAY_CONNECTOR ''", "kernel.config"),
            ("set_option TRIM_UNUSED_KSYMS y", "CONFIG_TRIM_UNUSED_KSYMS"),
            ("rm Module.symvers", "no Module.symvers"),
            ("rm $T/common/Makefile", "common/Makefile, which is missing"),
            ("rm scripts/basic/fixdep", "fixdep is missing"),
            (
                "cp $CHRONTEL_BOOT/root/usr/bin/agent scripts/mod/modpost",
                "modpost is missing, or is for another machine",
            ),
        ],
    );
}

#[test]
fn check_names_the_option_that_rules_rust_out() {
    assert_each_refused(
        "set_option RUST ''",
        &[
            (
                "set_option MODVERSIONS y",
                "CONFIG_MODVERSIONS rules Rust out, unless CONFIG_GENDWARFKSYMS",
            ),
            (
                "set_option RANDSTRUCT y",
                "CONFIG_RANDSTRUCT rules Rust out",
            ),
            (
                "set_option DEBUG_INFO_BTF y; set_option LTO y",
                "together with CONFIG_LTO",
            ),
            (
                "set_option DEBUG_INFO_BTF y; set_option PAHOLE_HAS_LANG_EXCLUDE ''",
                "with this pahole",
            ),
            (
                "set_option CFI y; set_option HAVE_CFI_ICALL_NORMALIZE_INTEGERS_RUSTC ''",
                "CONFIG_CFI rules",
            ),
            ("set_option KASAN_SW_TAGS y", "CONFIG_KASAN_SW_TAGS rules"),
            (
                "with_gcc; set_option KASAN y",
                "CONFIG_KASAN rules Rust out with GCC",
            ),
            ("set_option HAVE_RUST ''", "no Rust for this CPU"),
            ("set_option RUST_IS_AVAILABLE ''", "make rustavailable"),
        ],
    );
    let both = "set_option RUST ''; set_option MODVERSIONS y; set_option GENDWARFKSYMS y
        if run check-kernel 2>&1; then exit 1; fi";
    assert!(!in_headers(both).unwrap().contains("rules Rust out"));
}

#[test]
fn check_names_the_tool_that_does_not_suit() {
    assert_each_refused(
        "",
        &[
            (
                "set_option RUSTC_VERSION 107800",
                "need rustc 1.85 or newer",
            ),
            ("export RUSTC=/none", "but /none is missing"),
            ("export BINDGEN=/none", "cargo install --locked bindgen-cli"),
            (
                "program bindgen '[ $1 = --version ] && /usr/bin/bindgen $1'",
                "apt install libclang-dev",
            ),
            ("export ARCH=riscv", "Give ARCH=arm64"),
            ("run check-kernel CC=gcc", "built with Clang, but gcc is"),
            ("run check-kernel LLVM=-1", "but clang-1 is missing"),
            ("run check-kernel LD=/none", "the linker /none is missing"),
            ("with_gcc; export LLVM=1", "built with GCC, but clang is"),
            (
                "with_gcc; set_option CC_VERSION_TEXT gcc; export CROSS_COMPILE=none-",
                "none-gcc is missing",
            ),
            (
                "with_gcc; program other 'echo mips-linux'; run check-kernel CC=other",
                "other compiles for mips-linux",
            ),
            (
                "touch vmlinux; set_option DEBUG_INFO_BTF_MODULES y; export PAHOLE=/none",
                "apt install pahole",
            ),
        ],
    );
}

#[test]
fn check_only_warns_of_what_is_untried() {
    let check = |change: &str| in_headers(&format!("{change}\nrun check-kernel 2>&1")).unwrap();
    let release = |release| check(&format!("echo {release} >include/config/kernel.release"));
    for tested in [
        "6.12.1",
        "6.18.48+rpt-rpi-v8",
        "7.2.0-rc1",
        "7.3.4+deb13-arm64",
    ] {
        assert_eq!(release(tested), "");
    }
    for (untried, series) in [("6.13.0", "6.13"), ("7.30.1", "7.30"), ("10.0.0", "10.0")] {
        let warning = format!("warning: the modules have not been tried on Linux {series}.");
        assert!(release(untried).starts_with(&warning), "{untried}");
    }
    assert!(release("7.0.0-30-generic").starts_with("warning: the modules compile for Linux 7.0,"));
    assert_eq!(check("set_option CFI y"), "");
    assert!(check("set_option CC_VERSION_TEXT 'clang version 1'")
        .starts_with("warning: the kernel was built with clang version 1"));
}

#[test]
fn build_gets_the_tools_that_were_checked() {
    let mine = r#"program mine 'exec /usr/bin/rustc "$@"'"#;
    for (script, expected) in [
        (
            "program rustc 'echo rustc 1.99.0'; run",
            "T/k /usr/bin/rustc clang",
        ),
        (&format!("{mine}; RUSTC=mine run"), "T/k mine clang"),
        (
            &format!("{mine}; run RUSTC=mine CC='env clang'"),
            "T/k mine env clang",
        ),
        ("CC=gcc run", "T/k /usr/bin/rustc clang"),
        (
            "with_gcc; run",
            "T/k /usr/bin/rustc aarch64-linux-gnu-gcc-14",
        ),
    ] {
        assert_eq!(in_headers(script).unwrap(), expected, "{script}");
    }
}

#[test]
fn broken_metadata_without_a_source_names_the_package() {
    assert_each_refused(
        "",
        &[
            ("rm -r rust", "no Rust metadata"),
            ("rm -r rust", "Install linux-source-9.8 of version 9.8.7"),
            (
                "rm -r rust; as_debian",
                "apt install linux-source-9.8=9.8.7-2",
            ),
            (
                "rm rust/libkernel.rmeta; echo >rust/libkernel.rmeta",
                "cannot read",
            ),
            ("rm rust/libcore.rmeta", "without the library libcore"),
            ("rm rust/libmacros.so", "without the library libmacros"),
            // Byte 18 of an ELF file names its machine.
            (
                r"rm rust/libmacros.so; cp $KERNEL/rust/libmacros.so rust
            printf '\2' | dd of=rust/libmacros.so bs=1 seek=18 conv=notrunc",
                "libmacros.so, that is damaged or for another machine",
            ),
        ],
    );
}

#[test]
fn metadata_is_not_remade_from_what_does_not_suit() {
    assert_each_refused("rm -r rust; add_source", &[
        ("export LINUX_SOURCE=$T", "neither the source of Linux nor an archive"),
        ("pack_source; truncate -s 300 $source.tar.xz", "cannot unpack"),
        ("rm -r $source/rust; pack_source", "is not an archive of the source of Linux"),
        ("sed -i 's/= 7/= 6/' $source/Makefile; pack_source", "is Linux 9.8.6"),
        (
            "as_debian; pack_source; program dpkg-query '[ $1 = -S ] && echo linux: file || echo 9.8.7-3'",
            "is of 9.8.7-3.\n       Run 'apt install linux-source-9.8=9.8.7-2'",
        ),
        ("echo >>$source/include/linux/stringify.h", "stringify.h differs"),
        ("export RUST_LIB_SRC=/none", "apt install rust-src"),
        ("run check-kernel HOSTCC=/none", "/none cannot compile programs for this machine"),
        ("export CHRONTEL_CACHE=$T/k/Makefile", "cannot write to"),
        ("export CHRONTEL_CACHE=\"$T/a b\"", "for its space or colon"),
        ("export MEANWHILE='exit 1;'", "do not build"),
        ("sed -i /_R.*6kernel/d Module.symvers", "remade Rust symbols are not in"),
    ]);
}

#[test]
fn a_user_has_the_metadata_in_their_own_cache() {
    let script = r#"rm -r rust; add_source; program id 'echo 1000'; unset CHRONTEL_CACHE XDG_CACHE_HOME
        HOME=$T/home run"#;
    let build = in_headers(script).unwrap();
    assert!(
        build.starts_with("T/home/.cache/chrontel-drm/metadata/"),
        "{build}"
    );
}

/// The first releases gave it another key.
#[test]
fn earlier_metadata_serves_when_the_source_is_gone() {
    let start = r#"rm -r rust; add_source; run check-kernel
        for tree in "$T"/cache/metadata/*/; do mv "$tree" "${tree%/}-earlier"; done"#;
    let build = in_headers(&format!("{start}; rm -r $source; run")).unwrap();
    assert!(build.contains("-earlier "), "{build}");
    let remade = in_headers(&format!(
        "{start}; sleep 1; set_option OTHER y; run check-kernel; ls $T/cache/metadata"
    ))
    .unwrap();
    assert!(!remade.contains("-earlier"), "{remade}");
    assert_each_refused(
        &format!("{start}; rm -r $source"),
        &[
            ("sleep 1; set_option OTHER y", "which is not here"),
            (
                "rm $T/cache/metadata/*/rust/libmacros.so",
                "which is not here",
            ),
        ],
    );
}

#[test]
fn metadata_is_remade_once_and_outside_the_headers() {
    let script = r#"rm rust/libmacros.so; add_source; pack_source
        before=$(ls -lAR --full-time . ../common)
        builds() { wc -l <"$T/builds"; }
        run clean; run modules_install INSTALL_MOD_PATH=root; test ! -e "$T/builds"

        # One run is killed, and two more start at once.
        if MEANWHILE='kill -9 0;' setsid -w "$top/scripts/metadata" .; then exit 1; fi
        export MEANWHILE='sleep 1;'
        run check-kernel & run check-kernel; wait $!
        builds

        mv "$source.tar.xz" "$T/away"
        run | sed 's|/metadata/[^ ]*||'; builds
        test "$(ls -lAR --full-time . ../common)" = "$before"

        export LINUX_SOURCE=$T/away MEANWHILE=
        rm "$T"/cache/metadata/*/rust/libmacros.so; run check-kernel; builds
        set_option OTHER y; run check-kernel; builds

        # Headers that are gone take their metadata with them.
        cd "$T"; mv k moved; run check-kernel KDIR="$T/moved"
        ls -d cache/metadata/*/ | wc -l"#;
    let headers = "T/k /usr/bin/rustc clang";
    assert_eq!(
        in_headers(script).unwrap(),
        format!("{headers}\n{headers}\n2\nT/cache /usr/bin/rustc clang\n2\n3\n4\n1")
    );
}
