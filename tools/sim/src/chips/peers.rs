// SPDX-License-Identifier: GPL-2.0

//! Just enough of two chips that mainline drives, for the benchmark to run their drivers.

use crate::{
    chips::model::{data_shift, Family, Model, OutputPort, Picture, Pins},
    wires::{
        drawn::Drawn,
        gpio::{wire, Wire},
        i2c::Message,
        image::Image,
    },
};
use anyhow::{bail, Result};
use std::collections::BTreeMap;

const DVI: &[OutputPort] = &[OutputPort {
    name: "dvi",
    node: "",
    port: 1,
    input: 0,
}];

pub static CH7033: Family = Family {
    module: "chrontel-ch7033",
    compatibles: &["chrontel,ch7033"],
    inputs: &[""],
    rgb_pins: |_| None,
    first_pin: data_shift,
    outputs: DVI,
    build: |node| {
        let address = node.cell("reg");
        Ok(Box::new(Peer {
            address,
            ..Peer::default()
        }))
    },
};

/// In its pin-strapped mode, with no bus.
pub static TFP410: Family = Family {
    module: "ti-tfp410",
    compatibles: &["ti,tfp410"],
    inputs: &[""],
    rgb_pins: |_| None,
    first_pin: data_shift,
    outputs: DVI,
    build: |node| {
        let powerdown = wire(node, "powerdown-gpios");
        Ok(Box::new(Peer {
            powerdown,
            ..Peer::default()
        }))
    },
};

/// The register whose bit 0, RESETDB, `chrontel-ch7033.c` sets last for a picture.
const RESET: u8 = 0x52;

/// Registers that keep what is written. It passes any signal on once its driver has enabled it.
#[derive(Default)]
struct Peer {
    powerdown: Option<Wire>,
    address: Option<u32>,
    registers: BTreeMap<u8, u8>,
    pointer: u8,
}

impl Model for Peer {
    fn reset(&mut self, _pins: &mut Pins) {
        // The two IDs that `chrontel-ch7033.c` accepts.
        self.registers = BTreeMap::from([(0x00, 0x56), (0x51, 0x03)]);
    }

    fn preset(&mut self, register: u8, value: u8) -> Result<()> {
        self.registers.insert(register, value);
        Ok(())
    }

    fn option(&mut self, name: &str, _value: &str) -> Result<()> {
        bail!("the model has no option '{name}', nor any other")
    }

    fn registers(&self, _pins: &Pins) -> BTreeMap<u8, u8> {
        self.registers.clone()
    }

    fn update(&mut self, _pins: &mut Pins) {}

    fn message(&mut self, _pins: &mut Pins, message: &mut Message) -> bool {
        if self.address != Some(message.address.into()) {
            return false;
        }
        match (message.read, message.data.as_mut_slice()) {
            (true, data) => data.fill(self.registers.get(&self.pointer).copied().unwrap_or(0)),
            (false, [register, values @ ..]) => {
                self.pointer = *register;
                self.registers
                    .extend(values.first().map(|&value| (*register, value)));
            }
            (false, []) => {}
        }
        true
    }

    fn can_sense(&self, _pins: &Pins, _output: usize) -> bool {
        false
    }

    fn picture(&self, pins: &Pins, _output: usize) -> Result<Picture, String> {
        let is_on = match (self.address, self.powerdown) {
            (Some(_), _) => self
                .registers
                .get(&RESET)
                .is_some_and(|value| value & 1 != 0),
            (None, wire) => wire.is_none_or(|wire| pins.gpios[wire.line] != Some(!wire.active_low)),
        };
        let signal = pins.inputs[0].clone().filter(|_| is_on);
        let signal = signal.ok_or("the chip is off, or has no signal")?;
        let timing = signal.timing;
        Ok(Picture {
            timing,
            details: BTreeMap::new(),
            drawn: Drawn::exactly(signal.scanout.clone()),
            render: Box::new(move || {
                Image::from_lines(timing.width(), timing.height(), |y| (signal.scanout)(y))
            }),
        })
    }
}
