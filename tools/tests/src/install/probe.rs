// SPDX-License-Identifier: GPL-2.0

//! The ways to get `chrontel-probe`, and its manual page. Nothing here opens a bus.

use super::shell;
use crate::support::assert_refused;
use sim::files::paths;
use std::{
    collections::BTreeSet,
    fs,
    path::Path,
    process::{Command, Output},
};

/// The version and the device ID of a CH7301.
const DUMP: &str = "$ i2cdump -y -r 0x4a-0x4b 3 0x76 b\n40: 95 17\n";

fn read(path: &str) -> String {
    fs::read_to_string(paths::top().join(path)).unwrap()
}

fn version() -> String {
    read("VERSION").trim().into()
}

/// Returns the text of `--help`.
fn help() -> String {
    let source = read("tools/probe/src/options.rs");
    let (_, rest) = source.split_once("const HELP: &str = \"").unwrap();
    rest.split_once("\";\n").unwrap().0.into()
}

/// Returns the line after each `.TP` in a section of the manual page.
fn entries(section: &str) -> String {
    let page = read("tools/probe/chrontel-probe.1").replace("\\-", "-");
    let (_, rest) = page.split_once(&format!(".SH {section}\n")).unwrap();
    let items = rest.split("\n.SH ").next().unwrap().split(".TP\n").skip(1);
    Vec::from_iter(items.filter_map(|item| item.lines().next())).join(" ")
}

fn words(text: &str, is_wanted: fn(&str) -> bool) -> BTreeSet<String> {
    let all = text.split(|it: char| !it.is_alphanumeric() && it != '-');
    let words = BTreeSet::from_iter(all.filter(|it| is_wanted(it)).map(String::from));
    assert!(!words.is_empty(), "{text}");
    words
}

#[test]
fn manual_has_the_options_experiments_and_statuses_of_help() {
    let help = help();
    let (table, statuses) = help.split_once("Exit status:").unwrap();

    // The first column; the second names options of other programs.
    let rows = table.lines().filter(|line| line.starts_with("  -"));
    let options = Vec::from_iter(rows.filter_map(|row| row.trim().split("  ").next())).join(" ");
    let is_option = |word: &str| word.starts_with('-');
    assert_eq!(
        words(&entries("OPTIONS"), is_option),
        words(&options, is_option)
    );

    let is_experiment = |line: &&str| line.starts_with(&" ".repeat(20));
    let rows = table.lines().filter(is_experiment);
    let names = Vec::from_iter(rows.filter_map(|row| row.split_whitespace().next())).join(" ");
    let is_name = |word: &str| word.starts_with(char::is_lowercase);
    assert_eq!(
        words(&entries("EXPERIMENTS"), is_name),
        words(&names, is_name)
    );

    let is_number = |word: &str| word.parse::<u8>().is_ok();
    assert_eq!(
        words(&entries("EXIT STATUS"), is_number),
        words(statuses, is_number)
    );
}

#[test]
fn crate_has_the_version_of_the_tree() {
    let line = format!("version = \"{}\"", version());
    assert!(
        read("tools/probe/Cargo.toml").lines().any(|it| it == line),
        "{line}"
    );
}

#[test]
fn make_refuses_a_wrong_architecture_or_folder_and_cleans_only_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script| shell(script, folder.path());
    assert_refused(
        run(r#"make probe MO="$T" FILTER="amd64 x86""#),
        "not built for 'x86'; there are: amd64 i386 arm64",
    );
    assert_refused(
        run(r#"touch "$T/probe"; make probe MO="$T""#),
        "is not a folder",
    );
    let clean = r#"rm "$T/probe"; mkdir "$T/probe"
        touch "$T"/probe/chrontel-probe-i386 "$T"/probe/chrontel-probe_1_i386.deb "$T"/probe/report.json
        make -s clean MO="$T" KDIR=/none; ls "$T/probe""#;
    assert_eq!(run(clean).unwrap(), "report.json");
}

/// Has `program` name itself, decode a dump, and refuse a file that is not there.
fn assert_works(program: &Path) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("dump"), DUMP).unwrap();
    let run = |argument, status| {
        let mut command = Command::new(program);
        let command = command.arg(argument).current_dir(&folder).env_clear();
        let output: Output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(
        run("--version", 0),
        format!("chrontel-probe {}\n", version())
    );
    let text = run("dump", 0);
    assert!(text.contains("CH7301"), "{text}");
    run("missing", 2);
}

/// Runs `cargo install` without the kernel's source and our variables.
///
/// The crates stay compiled from run to run, and are not optimised, to keep this cheap.
fn assert_cargo_installs(source: &str) {
    let folder = tempfile::tempdir().unwrap();
    let script = format!(
        r#"set -- --root "$T" --target-dir "$CARGO_TARGET_DIR/../probe-install" {source}
        unset $(env | sed -En 's/^((CHRONTEL|RUST|CARGO)[A-Z0-9_]*)=.*/\1/p' | grep -vx CARGO_HOME)
        cargo install --locked --debug --config profile.dev.opt-level=0 "$@""#
    );
    shell(&script, folder.path()).unwrap();
    assert_works(&folder.path().join("bin/chrontel-probe"));
}

#[test]
fn cargo_installs_it_from_a_path() {
    assert_cargo_installs("--path tools/probe");
}

#[test]
#[ignore = "make test-probe"]
fn cargo_installs_it_from_the_last_commit_in_git() {
    assert_cargo_installs(r#"--git "file://$PWD" chrontel-probe"#);
}

/// Checks what `make probe` gives for one architecture. `machine` is readelf's name for it.
fn assert_made(architecture: &str, machine: &str) {
    let folder = tempfile::tempdir().unwrap();
    let run = |script: &str| shell(script, folder.path()).unwrap();
    let program = folder
        .path()
        .join(format!("probe/chrontel-probe-{architecture}"));
    let package = format!(
        r#""$T"/probe/chrontel-probe_{}_{architecture}.deb"#,
        version()
    );
    run(&format!(
        r#"umask 077; make -s probe MO="$T" FILTER={architecture}; dpkg-deb -R {package} "$T/root""#
    ));

    let headers = run(&format!("readelf -hlSW '{}'", program.display()));
    assert!(headers.contains(machine), "{headers}");
    for unwanted in ["INTERP", "DYNAMIC", ".symtab", ".debug_"] {
        assert!(!headers.contains(unwanted), "{unwanted}: {headers}");
    }
    let bytes = fs::read(&program).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    for path in run(r#"echo "$PWD/tools"; echo "$CHRONTEL_CACHE""#).lines() {
        assert!(!text.contains(path), "the program names {path}");
    }

    let root = folder.path().join("root");
    assert!(fs::read(root.join("usr/bin/chrontel-probe")).unwrap() == bytes);
    let fields = run(&format!(
        "dpkg-deb -f {package} Package Version Architecture Depends"
    ));
    assert_eq!(
        fields,
        format!(
            "Package: chrontel-probe\nVersion: {}\nArchitecture: {architecture}",
            version()
        )
    );
    for line in run(&format!("dpkg-deb -c {package}")).lines() {
        let is_executable = line.starts_with('d') || line.contains("/bin/");
        let mode = if is_executable {
            "rwxr-xr-x"
        } else {
            "rw-r--r--"
        };
        assert!(
            line[1..].starts_with(&format!("{mode} root/root ")),
            "{line}"
        );
    }
    run(
        r#"zcat "$T/root/usr/share/man/man1/chrontel-probe.1.gz" | cmp - tools/probe/chrontel-probe.1"#,
    );
    run(r#"cd "$T/root"; md5sum -c DEBIAN/md5sums; ! grep -rIE '@[A-Z]+@' . >&2"#);
    let copyright = run(r#"cat "$T/root/usr/share/doc/chrontel-probe/copyright""#);
    for text in [
        "GPL-2",
        "GNU C Library 2.",
        "Rust 1.",
        "--- i2cdev ",
        "--- nix ",
        "Permission is hereby granted",
    ] {
        assert!(copyright.contains(text), "{text}: {copyright}");
    }

    // A kernel for x86-64 may lack the calls of 32-bit programs.
    let is_native = run("dpkg --print-architecture") == architecture;
    let starts = Command::new(&program).arg("--version").output();
    match starts {
        Err(error) if !is_native => eprintln!("{architecture} does not run here: {error}"),
        _ => assert_works(&program),
    }
}

#[test]
#[ignore = "make test-probe"]
fn make_gives_a_static_program_and_a_package_for_each_machine() {
    assert_made("amd64", "Advanced Micro Devices X86-64");
    assert_made("i386", "Intel 80386");
    assert_made("arm64", "AArch64");
}
