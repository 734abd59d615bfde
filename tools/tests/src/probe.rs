// SPDX-License-Identifier: GPL-2.0

//! `chrontel-probe`, and the simulator's start from what it has read.

mod chips;
mod command;
mod host;

use sim::guest::session::Session;

/// With no driver loaded, the kernel would turn the chip's supplies off after 30 s.
const KEEP_SUPPLIES: &str = "regulator_ignore_unused";

/// How a run has ended.
#[derive(Debug, PartialEq)]
struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    /// Asserts the exit status, and that each of `words` is in the output.
    #[track_caller]
    fn expect(self, status: i32, words: &[&str]) -> Self {
        let has = |words: &&str| self.stdout.contains(words) || self.stderr.contains(words);
        let Self { stdout, stderr, .. } = &self;
        assert!(
            self.status == status && words.iter().all(has),
            "wanted {status} and {words:?}, but got {}:\n{stdout}{stderr}",
            self.status
        );
        self
    }
}

fn run(s: &mut Session, script: &str) -> Run {
    let output = s.run(script).unwrap();
    Run {
        status: output.status,
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

fn probe(s: &mut Session, arguments: &str) -> Run {
    run(s, &format!("chrontel-probe {arguments}"))
}
