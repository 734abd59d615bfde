// SPDX-License-Identifier: GPL-2.0

//! One run of the program.

use crate::{
    adapter::{self, Client},
    chips,
    options::{Options, Task, HELP},
    print,
    survey::{self, Outcome},
};
use anyhow::{Context, Error, Result};
use capture::Device;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use std::{
    ffi::OsString,
    fmt::Display,
    fs::{self, File},
    io::{self, IsTerminal, Read, Write},
    path::Path,
    sync::{
        atomic::{AtomicBool, Ordering},
        Arc,
    },
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The exit status. Of several, the last in this list counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Found = 0,
    NotFound = 1,
    BadInput = 2,
    BadBus = 3,
    NotDone = 4,
    Stranded = 5,
    Interrupted = 130,
}

/// Neither this nor [`note`] minds a closed pipe or terminal, as registers may be left to put back.
fn say(text: impl Display) {
    let _ = writeln!(io::stdout(), "{text}");
}

fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

fn fail(status: Status, error: Error) -> Status {
    note(format_args!("error: {error:#}"));
    status
}

fn list() -> Status {
    let buses = adapter::list();
    if buses.is_empty() {
        note("error: this machine has no I2C bus; load the driver of its graphics chip or I2C adapter");
        return Status::BadBus;
    }
    for (number, name) in &buses {
        // Where i915 looks for these chips.
        let hint = if name.ends_with(" dpb") {
            "  (try this one first)"
        } else {
            ""
        };
        say(format_args!("{number:3}  {name}{hint}"));
    }
    if !buses
        .iter()
        .any(|&(number, _)| adapter::path_of(number).exists())
    {
        note(format_args!("note: {}", adapter::LOAD_I2C_DEV));
    }
    Status::Found
}

fn decode(path: &Path) -> Result<Vec<Device>> {
    let file: Box<dyn Read> = match path.as_os_str() == "-" {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path)?),
    };
    let mut bytes = Vec::new();
    file.take(capture::MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)?;
    let limit = capture::MAX_FILE_BYTES;
    anyhow::ensure!(
        bytes.len() as u64 <= limit,
        "it is larger than the limit of {} KiB",
        limit / 1024
    );
    capture::parse(&bytes)
}

/// A visit to a bus.
struct Visit<'a> {
    options: &'a Options,
    path: &'a Path,
    /// Set by a signal.
    stop: Arc<AtomicBool>,
    devices: Vec<Device>,
    /// The worst that has happened.
    trouble: Option<Status>,
    is_smbus_only: bool,
}

impl Visit<'_> {
    fn trouble(&mut self, status: Status) {
        self.trouble = self.trouble.max(Some(status));
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Runs the experiments that were asked for.
    fn experiment(&mut self, client: &mut Client, device: &mut Device, address: u8) {
        let at = format!("Address {address:02x}h");
        for &experiment in &self.options.experiments {
            if self.is_stopped() {
                return;
            }
            let stop = self.stop.clone();
            let mut announce = |words: &str| {
                note(format_args!(
                    "{at}: about to {words}. Ctrl-C stops that safely."
                ));
                // Time to read that.
                let naps = if io::stderr().is_terminal() { 40 } else { 0 };
                for _ in (0..naps).take_while(|_| !stop.load(Ordering::Relaxed)) {
                    std::thread::sleep(std::time::Duration::from_millis(100));
                }
            };
            match survey::experiment(client, device, experiment, &self.stop, &mut announce) {
                Outcome::Done(words) => note(format_args!("{at}: {words}.")),
                Outcome::Stopped => note(format_args!(
                    "{at}: interrupted; the registers are put back."
                )),
                Outcome::Skipped(why) => {
                    note(format_args!("{at}: an experiment is left out: {why}."));
                    self.trouble(Status::NotDone);
                }
                Outcome::Failed(error) => {
                    note(format_args!(
                        "error: {at}: {error:#}; the registers are put back"
                    ));
                    self.trouble(Status::NotDone);
                }
                Outcome::Stranded(writes) => {
                    note(format_args!("error: {at}: the chip has stopped answering. Restart the machine, or put its registers back:"));
                    for write in writes {
                        let bus = self.path.to_string_lossy().replace("/dev/i2c-", "");
                        note(format_args!(
                            "  i2cset -f -y {bus} {address:#04x} {:#04x} {:#04x}",
                            write.address, write.value
                        ));
                    }
                    return self.trouble(Status::Stranded);
                }
            }
        }
    }

    fn visit(&mut self, address: u8) -> Result<()> {
        let driver = adapter::driver_at(self.path, address);
        let Some(mut client) = Client::open(self.path, address, self.options.is_forced)? else {
            let driver = driver.map_or("a kernel driver".into(), |name| {
                format!("the kernel driver {name}")
            });
            note(format_args!("Address {address:02x}h is left alone, as {driver} holds it; --force reads it all the same."));
            return Ok(());
        };
        let device = survey::read(&mut client, address);
        self.is_smbus_only |= client.is_smbus_only;
        match device {
            Ok(Some(mut device)) => {
                if chips::identify(&device).is_some() {
                    self.experiment(&mut client, &mut device, address);
                }
                self.devices.push(device);
            }
            Ok(None) => driver.into_iter().for_each(|name| {
                note(format_args!("Address {address:02x}h does not answer. Its driver {name} may have powered it down; write 'on' to its power/control in sysfs."));
            }),
            // One bad device must not hide the others.
            Err(error) => self.trouble(fail(Status::BadBus, error.context(format!("address {address:02x}h")))),
        }
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        let name = adapter::name_of(self.path).unwrap_or_default();
        // Each transfer there would send a command to an SDVO chip.
        let is_monitors = name.starts_with("SDVO ") && name.contains("DDC");
        anyhow::ensure!(
            !is_monitors,
            "'{name}' leads through a chip to its monitor; try the bus whose name ends in dpb"
        );
        if ["i915", "gma500"]
            .iter()
            .any(|driver| name.starts_with(driver))
        {
            note("note: the graphics driver may use the chip meanwhile. Change no mode and no cable until this has ended.");
        }
        // Even a look may have something to put back.
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
            signal_hook::flag::register(signal, self.stop.clone())
                .context("cannot catch signals")?;
        }
        for address in chips::addresses() {
            if !self.is_stopped() {
                self.visit(address)?;
            }
        }
        if self.is_smbus_only {
            note("note: this bus speaks only SMBus. That reaches the registers, but display chips are mostly on a bus of the graphics chip.");
        }
        Ok(())
    }
}

/// Prints and saves what `devices` show, and returns whether one is ours.
fn report(options: &Options, mut devices: Vec<Device>) -> Result<bool> {
    for device in &mut devices {
        device.clock_khz = options.clock_khz.or(device.clock_khz);
    }
    let analyses = Vec::from_iter(devices.iter().map(chips::analyse));
    let pairs = || devices.iter().zip(&analyses);
    if options.json != Some(None) && !devices.is_empty() {
        say(Vec::from_iter(pairs().map(|(device, it)| print::text(device, it))).join("\n\n"));
    }
    if let Some(file) = &options.json {
        let mut json = capture::json::report(
            pairs()
                .map(|(device, it)| print::json(device, it))
                .collect(),
        );
        json["program"] = format!("chrontel-probe {VERSION}").into();
        match file {
            Some(file) => fs::write(file, format!("{json:#}\n"))
                .with_context(|| format!("cannot write '{}'", file.display()))?,
            None => writeln!(io::stdout(), "{json:#}").context("cannot write the report")?,
        }
    }
    Ok(analyses.iter().any(|it| it.part.is_some()))
}

/// Runs the program with these arguments.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> Status {
    let options = match Options::parse(arguments) {
        Ok(options) => options,
        Err(error) => return fail(Status::BadInput, anyhow::anyhow!("{error}; see --help")),
    };
    let (devices, trouble) = match &options.task {
        Task::Help | Task::Version => {
            let is_help = matches!(options.task, Task::Help);
            say(if is_help {
                HELP.into()
            } else {
                format!("chrontel-probe {VERSION}")
            });
            return Status::Found;
        }
        Task::List => return list(),
        Task::Decode(path) => match decode(path).with_context(|| format!("'{}'", path.display())) {
            Ok(devices) => (devices, None),
            Err(error) => return fail(Status::BadInput, error),
        },
        Task::Bus(path) => {
            let (stop, devices) = Default::default();
            let mut visit = Visit {
                options: &options,
                path,
                stop,
                devices,
                trouble: None,
                is_smbus_only: false,
            };
            if let Err(error) = visit.run() {
                let status = fail(Status::BadBus, error);
                if visit.devices.is_empty() {
                    return status;
                }
                visit.trouble(status);
            }
            let is_interrupted = visit.is_stopped() && visit.trouble != Some(Status::Stranded);
            (
                visit.devices,
                is_interrupted
                    .then_some(Status::Interrupted)
                    .or(visit.trouble),
            )
        }
    };
    match report(&options, devices) {
        Ok(true) => trouble.unwrap_or(Status::Found),
        Ok(false) => {
            let addresses = Vec::from_iter(
                chips::addresses()
                    .iter()
                    .map(|address| format!("{address:02x}h")),
            );
            note(format_args!(
                "None of our chips was found. Their addresses are {}.",
                addresses.join(", ")
            ));
            if matches!(options.task, Task::Bus(_)) {
                note("note: a chip answers only with its supplies on and its reset line released.");
            }
            trouble.unwrap_or(Status::NotFound)
        }
        Err(error) => trouble
            .max(Some(fail(Status::BadInput, error)))
            .unwrap_or(Status::BadInput),
    }
}
