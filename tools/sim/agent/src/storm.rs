// SPDX-License-Identifier: GPL-2.0

//! Runs the actors of a storm, each in a thread, and each of their steps in a process.

use anyhow::{ensure, Result};
use fastrand::Rng;
use protocol::storm::{Actor, Company, Plan, Step, Tally};
use rustix::process::{kill_process, Pid, Signal};
use std::{
    fs,
    process::{Child, Command, Stdio},
    sync::{
        atomic::{AtomicBool, Ordering},
        Arc, Mutex, RwLock,
    },
    thread,
    time::{Duration, Instant},
};

/// How long the needed steps may take beyond the plan, and then the last steps to end.
const PATIENCE: Duration = Duration::from_secs(100);

/// The longest pause between two steps of a round.
const PAUSE_MS: u64 = 200;

#[derive(Default)]
struct Stage {
    is_over: AtomicBool,
    /// Read-locked for each client, until its process has been reaped and its files are closed.
    clients: RwLock<()>,
    tally: Mutex<Tally>,
}

fn nap(rng: &mut Rng, most_ms: u64) {
    thread::sleep(Duration::from_millis(rng.u64(..=most_ms)));
}

/// Interrupts the system calls of `child` until it ends, and may kill it in the end.
fn pester(child: &mut Child, rng: &mut Rng) -> Result<()> {
    let pid = Pid::from_child(child);
    let lives = if rng.bool() { rng.u32(..30) } else { u32::MAX };
    for _ in 0..lives {
        nap(rng, 40);
        if child.try_wait()?.is_some() {
            return Ok(());
        }
        kill_process(pid, Signal::STOP)?;
        nap(rng, 2);
        kill_process(pid, Signal::CONT)?;
    }
    Ok(child.kill()?)
}

impl Stage {
    fn step(&self, step: &Step, mut rng: Rng) -> Result<()> {
        let _beside = (step.company == Company::IsClient).then(|| self.clients.read());
        let _alone = (step.company == Company::NoClients).then(|| self.clients.write());
        let is_signalled = step.gets_signals && rng.u8(..3) == 0;
        // On the console, so that a crash comes with what has led to it.
        let note = if is_signalled { ", with signals" } else { "" };
        fs::write("/dev/kmsg", format!("<4>storm: {}{note}\n", step.name))?;
        let mut child = Command::new("/bin/sh")
            .args(["-c", &step.command])
            .env("SEED", rng.u32(..).to_string())
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        if is_signalled {
            pester(&mut child, &mut rng)?;
        }
        let succeeded = child.wait()?.success();

        let mut tally = self.tally.lock().expect("no thread panics");
        let count = tally.entry(step.name.clone()).or_default();
        count.tried += 1;
        count.succeeded += u32::from(succeeded);
        count.signalled += u32::from(is_signalled);
        Ok(())
    }

    fn steps_taken(&self) -> u32 {
        let tally = self.tally.lock().expect("no thread panics");
        tally.values().map(|count| count.tried).sum()
    }

    fn act(&self, actor: &Actor, mut rng: Rng) -> Result<()> {
        loop {
            let rested_at = self.steps_taken() + rng.u32(..=actor.rest);
            while self.steps_taken() < rested_at && !self.is_over.load(Ordering::Relaxed) {
                thread::sleep(Duration::from_millis(PAUSE_MS));
            }
            if self.is_over.load(Ordering::Relaxed) {
                return Ok(());
            }
            for step in rng.choice(&actor.rounds).into_iter().flatten() {
                // A generator of its own, so that the step's length changes no later choice.
                self.step(step, rng.fork())?;
                if rng.bool() {
                    nap(&mut rng, PAUSE_MS);
                }
            }
        }
    }
}

/// Returns whether `condition` comes to hold within [`PATIENCE`].
fn comes_true(condition: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !condition() && start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(500));
    }
    condition()
}

pub fn run(plan: Plan) -> Result<Tally> {
    let (stage, mut rng) = (Arc::new(Stage::default()), Rng::with_seed(plan.seed));
    // Not scoped: one that is stuck in the kernel must not keep the answer back.
    let threads = Vec::from_iter(plan.actors.iter().cloned().map(|actor| {
        let (stage, rng) = (stage.clone(), rng.fork());
        thread::spawn(move || stage.act(&actor, rng))
    }));
    let tally = || stage.tally.lock().expect("no thread panics").clone();
    let missing = || {
        let tally = tally();
        let steps = plan.actors.iter().flat_map(|actor| &actor.rounds).flatten();
        let has_succeeded = |step: &Step| tally.get(&step.name).is_some_and(|c| c.succeeded > 0);
        let missing = steps.filter(|step| step.is_needed && !has_succeeded(step));
        Vec::from_iter(missing.map(|step| &step.name))
    };

    thread::sleep(Duration::from_secs(plan.seconds));
    comes_true(|| missing().is_empty());
    stage.is_over.store(true, Ordering::Relaxed);
    ensure!(
        comes_true(|| threads.iter().all(|thread| thread.is_finished())),
        "a step never ends"
    );
    for thread in threads {
        thread.join().expect("no thread panics")?;
    }
    let missing = missing();
    ensure!(
        missing.is_empty(),
        "{missing:?} never succeeded: {:?}",
        tally()
    );
    Ok(tally())
}
