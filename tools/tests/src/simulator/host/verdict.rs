// SPDX-License-Identifier: GPL-2.0

//! What the scripts that run the tests make of a cargo or a lint that ends badly.

use sim::files::paths;
use std::process::Command;

const GOOD: &str = "echo 'test result: ok. 2 passed; 0 failed; 0 ignored'";
const BAD: &str = "echo 'test result: FAILED. 1 passed; 1 failed; 0 ignored'; exit 101";
const KILLED: &str = "kill -KILL $$";

/// Runs `command` in a copy of the scripts, in which `cargo` and one `lint` are these lines of shell.
///
/// Returns whether it succeeds, and its last line.
fn verdict(command: &str, cargo: &str, lint: &str) -> (bool, String) {
    let top = tempfile::tempdir().unwrap();
    let mut copy = Command::new("cp");
    copy.arg("-r").arg(paths::top().join("scripts"));
    assert!(copy.arg(top.path()).status().unwrap().success());
    for (name, text) in [
        ("build", String::new()),
        (
            "cargo",
            format!("case $* in *--no-run*) exit; esac; {cargo}"),
        ),
        ("lint", format!("[ $1 != list ] || exec echo one; {lint}")),
    ] {
        let file = top.path().join("scripts").join(name);
        // A file that this process writes may stay open in another test's child, and cannot run.
        let mut write = Command::new("sh");
        write.args(["-c", "printf '#!/bin/sh\\n%s\\n' \"$0\" >\"$1\"", &text]);
        assert!(write.arg(file).status().unwrap().success());
    }
    let mut shell = Command::new("sh");
    shell.args(["-c", command]).current_dir(&top);
    let output = shell.env_remove("TESTS").output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let last = stdout.lines().last().unwrap_or("");
    (output.status.success(), last.into())
}

#[test]
fn a_run_passes_only_if_everything_has_ended_well() {
    let late = format!("{GOOD}; {KILLED}");
    let crash = "echo 'error: test failed (signal: 9, SIGKILL)'; exit 101";
    for (cargo, lint, passed, failed) in [
        (GOOD, "true", 3, 0),
        (BAD, "true", 2, 1),
        (KILLED, "true", 1, 1),
        (&late, "true", 3, 1),
        (crash, "true", 1, 1),
        ("echo 'running 2 tests'", "true", 1, 1),
        (GOOD, "false", 2, 1),
        (GOOD, KILLED, 2, 1),
    ] {
        assert_eq!(
            verdict("scripts/test", cargo, lint),
            (failed == 0, format!("{passed} passed, {failed} failed")),
            "cargo: {cargo}; lint: {lint}"
        );
    }
}

#[test]
fn a_row_of_kernels_fails_when_cargo_is_killed() {
    let row = |cargo| verdict("scripts/test-kernels bare", cargo, "true");
    assert_eq!(row(GOOD), (true, "2 passed, 0 failed".into()));
    assert_eq!(row(KILLED), (false, "0 passed, 1 failed".into()));
}
