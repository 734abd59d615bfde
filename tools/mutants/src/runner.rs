// SPDX-License-Identifier: GPL-2.0

//! Runs a module's host tests, each in a process of its own, until one fails.

use crate::{faults::Fault, report::Verdict};
use anyhow::{bail, ensure, Context, Result};
use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

const MEMORY_BYTES: u64 = 2 << 30;

/// How `switch.rs` says that a constant has panicked.
const NOT_VIABLE: i32 = 86;

struct Test {
    name: String,
    time: Duration,
    reached: HashSet<usize>,
}

pub struct Runner {
    /// Where cargo would run the tests.
    home: PathBuf,
    tests: Vec<Test>,
    /// How many faults of an item each test has caught.
    catches: Mutex<HashMap<(String, usize), u32>>,
}

/// Calls `work` with the number of a thread, from 0 to `jobs`, and each of `inputs`.
pub fn in_parallel<I: Sync, O: Send>(
    jobs: usize,
    inputs: &[I],
    work: impl Fn(usize, &I) -> Result<O> + Sync,
) -> Result<Vec<O>> {
    let (queue, outputs) = (
        Mutex::new(inputs.iter().enumerate()),
        Mutex::new(Vec::new()),
    );
    let next = || queue.lock().unwrap().next();
    thread::scope(|scope| {
        for job in 0..jobs {
            let (next, work, outputs) = (&next, &work, &outputs);
            scope.spawn(move || {
                while let Some((index, input)) = next() {
                    let output = work(job, input);
                    outputs.lock().unwrap().push((index, output));
                }
            });
        }
    });
    let mut outputs = outputs.into_inner().unwrap();
    outputs.sort_by_key(|output| output.0);
    outputs.into_iter().map(|output| output.1).collect()
}

/// The limit is on processor time, so that a busy machine catches no fault.
fn command(home: &Path, folder: &Path, test: &str, seconds: u64) -> Command {
    let mut command = Command::new("timeout");
    command
        .args(["--foreground", "--signal=KILL", &(seconds * 30).to_string()])
        .args(["prlimit", "--core=0", &format!("--cpu={seconds}")])
        .arg(format!("--as={MEMORY_BYTES}"))
        .arg(folder.join("tests"))
        .args(["--exact", "--test-threads=1", test])
        .env("RUST_BACKTRACE", "0")
        .env_remove("MUTANT")
        .current_dir(home);
    command
}

impl Runner {
    /// Runs the instrumented tests in `folder` with no fault, and notes which faults each reaches.
    pub fn new(top: &Path, folder: &Path, module: &str, jobs: usize) -> Result<Self> {
        let (home, prefix) = (top.join("tools/tests"), format!("{module}::host::"));
        let list = Command::new(folder.join("tests")).arg("--list").output()?;
        let list = String::from_utf8(list.stdout)?;
        let names = list.lines().filter_map(|line| line.strip_suffix(": test"));
        let names: Vec<&str> = names.filter(|name| name.starts_with(&prefix)).collect();
        ensure!(!names.is_empty(), "there is no test in {module}::host");
        let tests = in_parallel(jobs, &names, |job, &name| {
            let file = folder.join(format!("reached-{job}"));
            fs::write(&file, "")?;
            let start = Instant::now();
            let mut command = command(&home, folder, name, 300);
            let output = command.env("REACHED", &file).output().context("timeout")?;
            let log = [output.stdout, output.stderr].concat();
            let log = String::from_utf8_lossy(&log);
            ensure!(
                output.status.success(),
                "{name} fails without a fault:\n{log}"
            );
            Ok(Test {
                name: name.into(),
                time: start.elapsed(),
                reached: (fs::read_to_string(file)?.lines().map(str::parse))
                    .collect::<Result<_, _>>()?,
            })
        })?;
        Ok(Self {
            home,
            tests,
            catches: Mutex::default(),
        })
    }

    /// Tries the program in `folder`: the instrumented one with `switch` on, or one built with `fault`.
    pub fn judge(&self, folder: &Path, fault: &Fault, switch: Option<usize>) -> Result<Verdict> {
        let mut order: Vec<(usize, &Test)> = self.tests.iter().enumerate().collect();
        order.retain(|(_, test)| switch.is_none_or(|id| test.reached.contains(&id)));
        let catches = self.catches.lock().unwrap();
        order.sort_by_cached_key(|&(index, test)| {
            test.time / (1 + 4 * catches.get(&(fault.item.clone(), index)).unwrap_or(&0))
        });
        drop(catches);
        for (index, test) in order {
            // A program that is not optimised needs longer.
            let factor = if switch.is_some() { 5 } else { 50 };
            let seconds = 2 + (test.time * factor).as_secs();
            let status = command(&self.home, folder, &test.name, seconds)
                .envs(switch.map(|id| ("MUTANT", id.to_string())))
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .status()?;
            match status.code() {
                Some(0) => continue,
                Some(NOT_VIABLE) => return Ok(Verdict::NotViable),
                Some(125..=127) => bail!("cannot start {}", test.name),
                _ => {}
            }
            let mut catches = self.catches.lock().unwrap();
            *catches.entry((fault.item.clone(), index)).or_default() += 1;
            return Ok(Verdict::Caught);
        }
        Ok(Verdict::Survived)
    }
}
