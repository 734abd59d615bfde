// SPDX-License-Identifier: GPL-2.0

//! The steps of `scripts/sim`. They are a public interface: add to them, and rename nothing.

use crate::{
    board::world::World,
    displays::{edid, mode::Choice},
    files::text,
    guest::{
        session::Session,
        upload::{self, Upload},
    },
    warnings::Warnings,
};
use anyhow::{anyhow, bail, ensure, Context, Result};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

/// `scripts/sim` prints this file for `--help`, and learns from it which flags take an argument.
pub const USAGE: &str = include_str!("usage.txt");

pub const MAX_ARGUMENT_BYTES: usize = 64 * 1024;

#[derive(Debug, PartialEq)]
pub enum Step {
    Preset {
        register: u8,
        value: u8,
    },
    From {
        devices: Vec<capture::Device>,
    },
    Option {
        name: String,
        value: String,
    },
    Cmdline {
        arguments: String,
    },
    Firmware {
        name: String,
        edid: Vec<u8>,
    },
    Base {
        board: String,
    },
    Unchecked,
    Plug {
        output: String,
        edid: Option<Vec<u8>>,
    },
    Unplug {
        output: String,
    },
    Show {
        output: String,
        mode: Choice,
    },
    Off {
        output: String,
    },
    Set {
        output: String,
        property: String,
        value: String,
    },
    Suspend,
    Splash,
    Copy(Upload),
    Run {
        command: String,
    },
    Png {
        output: String,
        path: PathBuf,
    },
    Report,
}

fn byte(text: &str) -> Result<u8> {
    let lower = text.to_lowercase();
    let digits = lower
        .strip_prefix("0x")
        .or(lower.strip_suffix('h'))
        .unwrap_or(&lower);
    u8::from_str_radix(digits, 16).map_err(|_| anyhow!("'{text}' is not a hexadecimal byte"))
}

impl Step {
    /// Parses a step that has an argument.
    fn with_argument(flag: &str, argument: &str) -> Result<Self> {
        let (left, right) = argument
            .split_once('=')
            .map_or((argument, None), |(left, right)| (left, Some(right)));
        let needs = |form: &str| {
            right
                .filter(|right| !right.is_empty())
                .with_context(|| format!("it takes {form}"))
        };
        let output = left.to_owned();
        Ok(match flag {
            "--preset" => Self::Preset {
                value: byte(needs("REG=VALUE")?)?,
                register: byte(left)?,
            },
            "--from" => {
                let bytes = text::read(Path::new(argument), capture::MAX_FILE_BYTES)?;
                Self::From {
                    devices: capture::parse(&bytes)?,
                }
            }
            "--option" => Self::Option {
                name: left.into(),
                value: needs("NAME=VALUE")?.into(),
            },
            "--base" => {
                ensure!(
                    !argument.is_empty(),
                    "it takes the name of a mainline board, or a devicetree file"
                );
                Self::Base {
                    board: argument.into(),
                }
            }
            "--cmdline" => Self::Cmdline {
                arguments: argument.into(),
            },
            "--firmware" => {
                let is_plain = |part: &str| {
                    !["", ".", ".."].contains(&part)
                        && part
                            .chars()
                            .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
                };
                let edid = edid::load(Path::new(needs("NAME=EDID")?))?;
                ensure!(
                    left.split('/').all(is_plain),
                    "NAME is a path below /lib/firmware, of letters, digits, '.', '_' and '-'"
                );
                Self::Firmware {
                    name: left.into(),
                    edid,
                }
            }
            "--plug" => Self::Plug {
                output,
                edid: right.map(|path| edid::load(Path::new(path))).transpose()?,
            },
            "--unplug" => Self::Unplug {
                output: argument.into(),
            },
            "--show" => Self::Show {
                output,
                mode: right.map_or(Ok(Choice::Default), str::parse)?,
            },
            "--off" => Self::Off {
                output: argument.into(),
            },
            "--set" => {
                let (output, property) = left
                    .split_once('.')
                    .context("it takes OUT.PROPERTY=VALUE")?;
                Self::Set {
                    output: output.into(),
                    property: property.into(),
                    value: needs("OUT.PROPERTY=VALUE")?.into(),
                }
            }
            "--copy" => Self::Copy(Upload::read(Path::new(argument))?),
            "--png" => {
                let path = PathBuf::from(needs("OUT=FILE")?);
                let folder = path.parent().filter(|folder| *folder != Path::new(""));
                ensure!(
                    folder.is_none_or(Path::is_dir),
                    "the file's folder does not exist"
                );
                Self::Png { output, path }
            }
            _ => Self::Run {
                command: argument.into(),
            },
        })
    }

    fn output(&self) -> Option<&str> {
        match self {
            Self::Plug { output, .. }
            | Self::Unplug { output }
            | Self::Show { output, .. }
            | Self::Off { output }
            | Self::Set { output, .. }
            | Self::Png { output, .. } => Some(output),
            _ => None,
        }
    }

    pub fn needs_display(&self) -> bool {
        self.output().is_some() || *self == Self::Splash
    }

    /// Whether the step gives the guest a file, which each boot needs anew.
    pub fn adds_file(&self) -> bool {
        matches!(self, Self::Firmware { .. } | Self::Copy(_))
    }

    /// Whether the step can take effect before the drivers are loaded.
    pub fn is_setup(&self) -> bool {
        matches!(
            self,
            Self::Preset { .. }
                | Self::From { .. }
                | Self::Option { .. }
                | Self::Cmdline { .. }
                | Self::Firmware { .. }
                | Self::Base { .. }
                | Self::Unchecked
                | Self::Copy(_)
        )
    }

    /// Fails if the board has no such output.
    pub fn check(&self, world: &World) -> Result<()> {
        self.output()
            .map_or(Ok(()), |output| world.jack(output).map(drop))
    }

    /// Runs a step for which [`Step::is_setup`] holds, on the board's first chip.
    pub fn set_up(&self, world: &mut World) -> Result<()> {
        let model = &mut world
            .sockets
            .first_mut()
            .context("the board has no chip")?
            .model;
        match self {
            Self::Preset { register, value } => model.preset(*register, *value),
            Self::From { devices } => {
                // A report may have other devices of the same bus.
                let mut result = Err(anyhow!("the report has no device"));
                for device in devices {
                    result = result.or_else(|_| model.restore(device));
                }
                result
            }
            Self::Option { name, value } => model.option(name, value),
            _ => Ok(()),
        }
    }

    pub fn run(&self, session: &mut Session, warnings: &mut Warnings) -> Result<()> {
        let note_silence = |output: &str, noticeable: bool| {
            if !noticeable {
                eprintln!("note: nothing can sense the cable on '{output}' now, so there is no hot-plug event");
            }
        };
        match self {
            Self::Preset { .. } | Self::From { .. } | Self::Option { .. } | Self::Unchecked => {
                self.set_up(&mut session.world())?
            }
            // A boot has taken them.
            Self::Base { .. } | Self::Cmdline { .. } | Self::Splash => {}
            Self::Firmware { name, edid } => session.add_firmware(name, edid)?,
            Self::Copy(upload) => upload.send(session)?,
            Self::Plug { output, edid } => {
                note_silence(output, session.plug(output, edid.as_deref())?);
                if let Some(rival) = session.hidden_by(output)? {
                    eprintln!("note: '{output}' stays disconnected; under the console it may give way to '{rival}'");
                }
            }
            Self::Unplug { output } => note_silence(output, session.unplug(output)?),
            Self::Show { output, mode } => {
                session.show(output, mode)?;
                warnings.check_pictures(session);
            }
            Self::Off { output } => session.off(output)?,
            Self::Set {
                output,
                property,
                value,
            } => session.set(output, property, value).map(drop)?,
            Self::Suspend => session.suspend(|_| ())?,
            Self::Run { command } => {
                let output = session.run(command)?;
                io::stdout().write_all(&output.stdout)?;
                io::stdout().flush()?;
                io::stderr().write_all(&output.stderr)?;
                ensure!(
                    output.status == 0,
                    "the command failed with status {}",
                    output.status
                );
            }
            Self::Png { output, path } => {
                session.image(output)?.save_png(path)?;
                warnings.check_pictures(session);
            }
            Self::Report => {
                let report = session.report()?;
                writeln!(io::stdout(), "{}", serde_json::to_string(&report)?)?;
                warnings.check_report(&report);
            }
        }
        Ok(())
    }
}

/// The argument of `--base`, if there is one.
pub fn base(steps: &[(String, Step)]) -> Option<&str> {
    steps.iter().find_map(|(_, step)| match step {
        Step::Base { board } => Some(board.as_str()),
        _ => None,
    })
}

/// Parses the steps, each with the words that it came from.
pub fn parse(arguments: &[String]) -> Result<Vec<(String, Step)>> {
    const WITH_ARGUMENT: [&str; 14] = [
        "--base",
        "--preset",
        "--from",
        "--option",
        "--cmdline",
        "--firmware",
        "--plug",
        "--unplug",
        "--show",
        "--off",
        "--set",
        "--copy",
        "--run",
        "--png",
    ];
    ensure!(
        arguments
            .iter()
            .all(|argument| argument.len() <= MAX_ARGUMENT_BYTES),
        "an argument is longer than the limit of {} KiB",
        MAX_ARGUMENT_BYTES / 1024
    );
    let mut steps: Vec<(String, Step)> = Vec::new();
    let mut words = arguments.iter().map(String::as_str);
    while let Some(word) = words.next() {
        let (flag, attached) = word
            .split_once('=')
            .map_or((word, None), |(flag, rest)| (flag, Some(rest)));
        steps.push(match word {
            "--unchecked" => (word.into(), Step::Unchecked),
            "--suspend" => (word.into(), Step::Suspend),
            "--splash" => (word.into(), Step::Splash),
            "--report" => (word.into(), Step::Report),
            _ if WITH_ARGUMENT.contains(&flag) => {
                let argument = attached
                    .or_else(|| words.next())
                    .with_context(|| format!("{flag} needs an argument"))?;
                let text = format!("{flag} {argument}");
                let step = Step::with_argument(flag, argument).with_context(|| text.clone())?;
                let is_late = !steps.iter().all(|(_, step)| step.is_setup());
                match flag {
                    "--base" if base(&steps).is_some() => {
                        bail!("{text}: there can be only one base")
                    }
                    "--preset" if is_late => bail!("{text}: presets come before the other steps"),
                    "--cmdline" | "--firmware" | "--from" if is_late => {
                        bail!("{text}: this comes before the other steps")
                    }
                    _ => {}
                }
                (text, step)
            }
            _ => bail!("'{word}' is not a step\n\n{}", USAGE.trim_end()),
        });
        upload::check_total(steps.iter().filter_map(|(_, step)| match step {
            Step::Copy(upload) => Some(upload),
            _ => None,
        }))?;
    }
    Ok(steps)
}
