// SPDX-License-Identifier: GPL-2.0

//! Reads the device at one address, and runs experiments on it.

use crate::{
    chips::{self, Experiment, FAMILIES},
    journal::Journal,
    link::{retry, Link},
};
use anyhow::{anyhow, Context, Result};
use capture::Device;
use kms::pure::register::Write;
use std::{
    collections::BTreeSet,
    io::{self, ErrorKind},
    sync::atomic::AtomicBool,
    time::Duration,
};

fn read_each(
    link: &mut dyn Link,
    registers: impl Iterator<Item = u8>,
    device: &mut Device,
) -> io::Result<()> {
    for register in registers {
        device
            .registers
            .insert(register, retry(|| link.read(register))?);
    }
    Ok(())
}

/// Reads the ID registers, and of one of our chips all the others.
fn read_registers(link: &mut dyn Link, address: u8, device: &mut Device) -> io::Result<()> {
    let family = FAMILIES.iter().find(|it| it.addresses.contains(&address));
    let ids = family.map_or(&[][..], |family| family.id_registers);
    read_each(link, ids.iter().copied(), device)?;
    let Some((family, _)) = chips::identify(device) else {
        return Ok(());
    };
    let named = (family.layouts)(device).iter().map(|layout| layout.address);
    let all = BTreeSet::from_iter(named.chain((family.unnamed)(device)));
    read_each(link, all.into_iter(), device)
}

/// Reads the device at `address`, if there is one. It is left as it was found.
pub fn read(link: &mut dyn Link, address: u8) -> Result<Option<Device>> {
    let before = match retry(|| link.receive()) {
        Ok(byte) => Some(byte),
        // No datasheet promises that our chips answer this.
        Err(error) if [ErrorKind::Unsupported, ErrorKind::NotFound].contains(&error.kind()) => None,
        Err(error) => return Err(error.into()),
    };
    let mut device = Device {
        address: Some(address),
        ..Device::default()
    };
    let result = read_registers(link, address, &mut device);

    // To an I2C switch or a simple port expander, which share our chips' addresses, the number of a
    // register is new contents for their only one. They read it back, less any pins that are held low.
    let is_echo = |(register, value): (&u8, &u8)| value & !register == 0;
    if let Some(byte) = before.filter(|_| device.registers.iter().all(is_echo)) {
        // To any other device, this only names a register.
        retry(|| link.send(byte)).context("it has stopped answering")?;
    }
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound && device.registers.is_empty() => {
            // A device that has answered before has refused the register's number.
            Ok(before.map(|_| device))
        }
        result => result
            .context("it has stopped answering")
            .map(|()| Some(device)),
    }
}

/// How an experiment has ended.
#[derive(Debug)]
pub enum Outcome {
    /// It does not suit the chip as it is, and nothing was written.
    Skipped(&'static str),
    Done(String),
    /// Every register is back.
    Stopped,
    /// Likewise.
    Failed(anyhow::Error),
    /// The chip has stopped answering, and these writes would put its registers back.
    Stranded(Vec<Write>),
}

impl Outcome {
    fn name(&self) -> &'static str {
        match self {
            Self::Skipped(_) => "left out",
            Self::Done(_) => "done",
            Self::Stopped => "interrupted",
            Self::Failed(_) => "failed",
            Self::Stranded(_) => "not put back",
        }
    }
}

/// Has `announce` say what `experiment` will do, runs it until `stop` is set, and takes it back.
pub fn experiment(
    link: &mut dyn Link,
    device: &mut Device,
    experiment: Experiment,
    stop: &AtomicBool,
    announce: &mut dyn FnMut(&str),
) -> Outcome {
    let outcome = run(link, device, experiment, stop, announce);
    device
        .experiments
        .insert(experiment.name().into(), outcome.name().into());
    outcome
}

fn run(
    link: &mut dyn Link,
    device: &mut Device,
    experiment: Experiment,
    stop: &AtomicBool,
    announce: &mut dyn FnMut(&str),
) -> Outcome {
    let family = chips::identify(device).ok_or("the device is not one of our chips");
    let plan = match family.and_then(|(family, _)| (family.plan)(device, experiment)) {
        Ok(plan) => plan,
        Err(why) => return Outcome::Skipped(why),
    };
    announce(plan.words);
    let time = match experiment {
        Experiment::Bars(time) => time,
        _ => Duration::ZERO,
    };
    let mut journal = Journal::new(link, stop);
    let result = (plan.steps)(&mut journal, device, time);
    let left = journal.undo();
    match result {
        _ if !left.is_empty() => Outcome::Stranded(left),
        _ if journal.is_stopped() => Outcome::Stopped,
        Ok(words) => Outcome::Done(words),
        Err(fault) => Outcome::Failed(match journal.error.take() {
            Some(error) => anyhow!(error).context(fault.to_string()),
            None => anyhow!("{fault}"),
        }),
    }
}
