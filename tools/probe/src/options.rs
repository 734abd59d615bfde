// SPDX-License-Identifier: GPL-2.0

//! The command line. It is a public interface: add to it, and rename nothing.

use crate::{adapter, chips::Experiment};
use anyhow::{bail, ensure, Context, Result};
use lexopt::{Arg, Parser, ValueExt};
use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Duration,
};

pub const HELP: &str = "\
Usage: chrontel-probe                   List the I2C buses, and touch none
       chrontel-probe [OPTION...] BUS   Look for chips on a bus, by its number or path
       chrontel-probe [OPTION...] FILE  Decode a report, or the output of i2cdump

Finds the CH7301, CH7302, CH7303, CH7017, CH7019 and CH7319, says what each is doing,
and compares a picture that firmware has lit with what the drivers would set.
It changes no register, unless you ask for an experiment. But an I2C switch or a PCF8574
at 38h, 39h, 75h or 76h takes a register's number for data, until it gets its own back.

  --json [FILE]   Save all of it for a report; without FILE, print that in place of the text
  --clock MHZ     The pixel clock of the picture, as 'xrandr --verbose' shows it
  --try NAME      Run an experiment, and put the registers back; may be given several times
                    load      sense which analog jacks have a display
                    bars      show colour bars in place of the picture
                    commands  ask a CH7319 what it is and what it does
  --seconds N     How long the bars stay, from 1 to 600; by default 5
  --force         Also use an address that a kernel driver holds
  --decode FILE   The same as FILE alone; '-' is standard input
  -h, --help      Print this
  -V, --version   Print the version

Exit status: 0 a chip was found, 1 none was, 2 a bad argument or file, 3 the bus cannot
be used, 4 an experiment was not done, 5 registers are not put back, 130 interrupted.";

const BARS_SECONDS: u64 = 5;

#[derive(Debug, Default)]
pub enum Task {
    Help,
    Version,
    #[default]
    List,
    Bus(PathBuf),
    Decode(PathBuf),
}

#[derive(Debug, Default)]
pub struct Options {
    pub task: Task,
    /// `Some(None)` is standard output.
    pub json: Option<Option<PathBuf>>,
    pub clock_khz: Option<u32>,
    pub experiments: Vec<Experiment>,
    pub is_forced: bool,
}

fn bus(word: &Path) -> Option<PathBuf> {
    let text = word.to_str()?;
    let number = text.strip_prefix("i2c-").unwrap_or(text).parse().ok();
    // A pipe is in /dev too.
    let is_stream = ["/dev/stdin", "/dev/fd"]
        .iter()
        .any(|it| word.starts_with(it));
    let is_device = word.starts_with("/dev") && !word.is_file() && !is_stream;
    let is_linked = word
        .canonicalize()
        .is_ok_and(|it| it.to_string_lossy().starts_with("/dev/i2c"));
    number
        .map(adapter::path_of)
        .or((is_device || is_linked).then(|| word.into()))
}

fn target(word: PathBuf) -> Task {
    bus(&word).map_or(Task::Decode(word), Task::Bus)
}

fn khz(text: &str) -> Result<u32> {
    let number = text.to_lowercase().replace(',', ".");
    let mhz = number.trim_end_matches("mhz").trim().parse::<f64>().ok();
    let mhz = mhz.filter(|mhz| (1.0..=400.0).contains(mhz));
    Ok(
        (mhz.with_context(|| format!("--clock takes 1 to 400 MHz, not '{text}'"))? * 1000.0).round()
            as u32,
    )
}

impl Options {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Self> {
        let (mut this, mut parser) = (Self::default(), Parser::from_args(arguments));
        let (mut tasks, mut names, mut seconds) = (Vec::new(), Vec::new(), BARS_SECONDS);
        while let Some(argument) = parser.next()? {
            match argument {
                Arg::Short('h') | Arg::Long("help") => {
                    return Ok(Self {
                        task: Task::Help,
                        ..this
                    })
                }
                Arg::Short('V') | Arg::Long("version") => {
                    return Ok(Self {
                        task: Task::Version,
                        ..this
                    })
                }
                Arg::Long("json") => {
                    this.json = Some(
                        parser
                            .values()
                            .ok()
                            .and_then(|mut all| all.next())
                            .map(PathBuf::from),
                    )
                }
                Arg::Long("clock") => this.clock_khz = Some(khz(&parser.value()?.string()?)?),
                Arg::Long("try") => {
                    names.extend(parser.value()?.string()?.split(',').map(String::from))
                }
                Arg::Long("seconds") => {
                    let number = parser
                        .value()?
                        .parse()
                        .ok()
                        .filter(|it| (1..=600).contains(it));
                    seconds = number.context("--seconds takes a number from 1 to 600")?;
                }
                Arg::Long("force") => this.is_forced = true,
                Arg::Long("decode") => tasks.push(Task::Decode(parser.value()?.into())),
                Arg::Value(word) => tasks.push(target(word.into())),
                _ => return Err(argument.unexpected().into()),
            }
        }
        if let Some(file) = this.json.as_mut() {
            // In `--json 1` and `--json dump.txt`, the word is what to look at.
            if tasks.is_empty() {
                tasks.extend(file.take().map(target));
            }
            file.take_if(|file| file.as_os_str() == "-");
            ensure!(
                file.as_deref()
                    .and_then(bus)
                    .is_none_or(|it| !it.to_string_lossy().contains("i2c")),
                "--json takes a file, not a bus"
            );
        }
        ensure!(tasks.len() < 2, "give one bus or one file");
        this.task = tasks.pop().unwrap_or_default();
        for name in names {
            this.experiments.push(match name.as_str() {
                "load" => Experiment::Load,
                "bars" => Experiment::Bars(Duration::from_secs(seconds)),
                "commands" => Experiment::Commands,
                _ => bail!("there is no experiment '{name}'; there are load, bars and commands"),
            });
        }
        let needs_bus = !this.experiments.is_empty() || this.is_forced;
        match this.task {
            Task::List if needs_bus || this.json.is_some() || this.clock_khz.is_some() => {
                bail!("name a bus; run chrontel-probe alone to list them")
            }
            Task::Decode(_) if needs_bus => bail!("--try and --force need a bus, not a file"),
            _ => Ok(this),
        }
    }
}
