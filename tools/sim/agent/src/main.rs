// SPDX-License-Identifier: GPL-2.0

//! Answers the simulator's requests inside the guest.

mod card;
mod client;
mod commit;
mod events;
mod folder;
mod log;
mod storm;

use anyhow::{Context, Result};
use card::Card;
use events::Events;
use protocol::{Output, Request};
use serde_json::{json, Value};
use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Read, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
    process::{Command, Stdio},
    sync::{Arc, Mutex},
    time::Duration,
};

/// The DRM device, open so that the picture stays.
#[derive(Default)]
struct Display {
    card: Option<Card>,
    hold: bool,
}

impl Display {
    /// An open device pins the modules behind it.
    fn close_if(&mut self, condition: impl FnOnce(&Card) -> bool) {
        let hold = self.hold;
        self.card.take_if(|card| !hold && condition(card));
    }
}

struct Agent {
    display: Arc<Mutex<Display>>,
    events: Arc<Events>,
}

/// Output goes through files, so that a command may leave others running behind it.
fn run(command: &str) -> Result<Output> {
    let paths = ["/.stdout", "/.stderr"];
    let status = Command::new("/bin/sh")
        .args(["-c", command])
        .stdin(Stdio::null())
        .stdout(File::create(paths[0])?)
        .stderr(File::create(paths[1])?)
        .status()?;
    let (stdout, stderr) = (fs::read(paths[0])?, fs::read(paths[1])?);
    paths.iter().try_for_each(fs::remove_file)?;
    Ok(Output {
        status: status.code().unwrap_or(128),
        stdout,
        stderr,
    })
}

/// Takes all of the contents from `port` even if the file cannot be made, as a request follows them.
fn write(path: &str, mode: u32, length: usize, port: &mut impl Read) -> Result<()> {
    let mut contents = vec![0; length];
    port.read_exact(&mut contents)?;
    if let Some(folder) = Path::new(path).parent() {
        fs::create_dir_all(folder)?;
    }
    // An older file would keep its mode, and may be running.
    let _ = fs::remove_file(path);
    let file = File::options()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path);
    file.and_then(|mut file| file.write_all(&contents))
        .with_context(|| format!("cannot write '{path}' in the guest"))
}

fn has_console() -> bool {
    let value = fs::read("/sys/module/drm_kms_helper/parameters/fbdev_emulation");
    value.is_ok_and(|value| value.starts_with(b"Y"))
}

impl Agent {
    fn with_card<R>(&self, action: impl FnOnce(&mut Card) -> Result<R>) -> Result<R> {
        let mut display = self.display.lock().expect("no thread panics");
        let card = match &mut display.card {
            Some(card) => card,
            none => none.insert(Card::open()?),
        };
        action(card)
    }

    fn close_if(&self, condition: impl FnOnce(&Card) -> bool) {
        self.display
            .lock()
            .expect("no thread panics")
            .close_if(condition);
    }

    fn commit<R>(&self, action: impl FnOnce(&mut Card) -> Result<R>) -> Result<R> {
        let hold = self.display.lock().expect("no thread panics").hold;
        self.with_card(|card| {
            card.stays_master = hold;
            card.as_master(action)
        })
    }

    fn answer(&self, request: Request, port: &mut impl Read) -> Result<Value> {
        Ok(match request {
            Request::Run(command) => {
                self.close_if(|card| card.pictures.is_empty());
                json!(run(&command)?)
            }
            Request::Write { path, mode, length } => json!(write(&path, mode, length, port)?),
            Request::HasConsole => json!(has_console()),
            Request::ForcedModes { connector } => {
                json!(self.commit(|card| card.forced_modes(connector, &self.events))?)
            }
            Request::Connectors { probe } => json!(self.with_card(|card| card.describe(probe))?),
            Request::Show {
                connectors,
                timing,
                seed,
                crtc,
            } => {
                json!(self.commit(|card| card.show(&connectors, timing, seed, crtc))?)
            }
            Request::Flip { connector, seed } => {
                json!(self.commit(|card| card.flip(connector, seed))?)
            }
            Request::Off { connector } => json!(self.commit(|card| card.off(connector))?),
            Request::Set {
                connector,
                property,
                value,
            } => {
                json!(self.commit(|card| card.set(connector, &property, &value))?)
            }
            Request::Events { seen, timeout_ms } => {
                json!(self
                    .events
                    .named
                    .wait(seen, Duration::from_millis(timeout_ms)))
            }
            Request::NextFrame => json!(self.with_card(|card| card.next_frame())?),
            Request::CommitTime => json!(self.with_card(|card| Ok(card.commit_time))?),
            Request::Nonblocking(on) => json!(self.with_card(|card| {
                card.nonblocking = on;
                Ok(())
            })?),
            Request::Hold(hold) => {
                self.display.lock().expect("no thread panics").hold = hold;
                self.close_if(|_| true);
                Value::Null
            }
            Request::TestOnly(change) => json!(self.commit(|card| card.test(&change))?),
            Request::Storm(plan) => {
                self.close_if(|_| true);
                json!(storm::run(plan)?)
            }
        })
    }
}

fn main() -> Result<()> {
    if let [_, verb, seed] = &Vec::from_iter(std::env::args())[..] {
        anyhow::ensure!(verb == "client", "usage: agent PORT, or agent client SEED");
        return client::run(seed.parse()?);
    }

    let display: Arc<Mutex<Display>> = Arc::default();
    let shared = display.clone();
    // A compositor closes a device that has gone, which lets its modules be removed.
    let events = Events::listen(move || {
        shared
            .lock()
            .expect("no thread panics")
            .close_if(Card::is_removed);
    })?;
    let agent = Agent { display, events };

    let path = std::env::args().nth(1).context("usage: agent PORT")?;
    let mut port = File::options().read(true).write(true).open(path)?;
    port.write_all(b"ready\n")?;
    let mut requests = BufReader::new(port.try_clone()?);
    while let Some(line) = requests.by_ref().lines().next() {
        let reply = agent
            .answer(serde_json::from_str(&line?)?, &mut requests)
            .map_err(|error| format!("{error:#}"));
        port.write_all(format!("{}\n", json!(reply)).as_bytes())?;
    }
    Ok(())
}
