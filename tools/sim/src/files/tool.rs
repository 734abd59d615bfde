// SPDX-License-Identifier: GPL-2.0

//! Runs the devicetree tools within limits, as an overlay can make them read or write without end.

use super::time;
use anyhow::{bail, Context, Result};
use std::{
    io::{Read, Seek},
    os::unix::process::ExitStatusExt,
    process::{Command, Stdio},
    time::Instant,
};

const MEMORY_MIB: u64 = 512;
const OUTPUT_MIB: u64 = 16;

/// How much of a tool's complaints is passed on.
const LOG_BYTES: u64 = 64 << 10;
const LOG_LINES: usize = 30;

/// The signal for a file that grows beyond its limit.
const SIGXFSZ: i32 = 25;

/// What cpp and dtc say when they get no more memory.
const NO_MEMORY: [&str; 4] = [
    "out of memory",
    "memory exhausted",
    "alloc() failed",
    "Cannot allocate memory",
];

/// Runs `program` with the arguments that `prepare` adds. It fails with what the program has to say.
pub fn run(program: &str, prepare: impl FnOnce(&mut Command) -> &mut Command) -> Result<()> {
    let (mut log, start) = (tempfile::tempfile()?, Instant::now());
    // `timeout` ends the program's children too.
    let mut command = Command::new("timeout");
    command
        .args(["--signal=KILL", &time::LIMIT.as_secs().to_string()])
        .args(["prlimit", "--core=0"])
        .arg(format!("--as={}", MEMORY_MIB << 20))
        .arg(format!("--fsize={}", OUTPUT_MIB << 20))
        .arg(program);
    let status = prepare(&mut command)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(log.try_clone()?)
        .status()
        .with_context(|| format!("cannot run {program}"))?;
    if status.success() {
        return Ok(());
    }

    let mut bytes = Vec::new();
    log.rewind()?;
    log.take(LOG_BYTES).read_to_end(&mut bytes)?;
    let said = String::from_utf8_lossy(&bytes);
    if start.elapsed() >= time::LIMIT {
        bail!(
            "{program} {}; is an included file a pipe, or does a macro grow without end?",
            time::too_slow()
        );
    } else if NO_MEMORY.iter().any(|words| said.contains(words)) {
        bail!(
            "{program} needs more than the limit of {MEMORY_MIB} MiB of memory; \
            does an included file, a macro or the nesting have no end?"
        );
    } else if status.signal() == Some(SIGXFSZ) || said.contains("File size limit exceeded") {
        bail!("{program} writes more than the limit of {OUTPUT_MIB} MiB");
    } else if said.trim().is_empty() {
        bail!("{program} fails on it ({status})");
    }
    // The list of the files that include one another would bury the error.
    let lines = said
        .trim()
        .lines()
        .filter(|line| !line.starts_with("                 from "));
    bail!("{}", Vec::from_iter(lines.take(LOG_LINES)).join("\n"))
}
