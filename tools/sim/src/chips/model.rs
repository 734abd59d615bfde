// SPDX-License-Identifier: GPL-2.0

//! What every chip model implements, and what it sees of the board.
//!
//! A model is written from the datasheet, and shares no table, constant or code with a driver.

use crate::{
    displays::monitor::Monitor,
    files::devicetree::Node,
    wires::{drawn::Drawn, i2c::Message, image::Image, lanes::Colours, signal::Signal},
    Timing,
};
use anyhow::{bail, ensure, Context, Result};
use capture::Device;
use serde_json::Value;
use std::{collections::BTreeMap, fmt::Display, time::Duration};

/// The traffic to a chip's own address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub transfers: usize,
    /// With the address bytes.
    pub bytes: usize,
    /// Register and value.
    pub writes: Vec<(u8, u8)>,
}

/// Everything around a chip.
#[derive(Default)]
pub struct Pins {
    /// What arrives at each pixel input.
    pub inputs: Vec<Option<Signal>>,
    /// What is plugged into each of [`Family::outputs`].
    pub monitors: Vec<Option<Monitor>>,
    /// The level that the guest drives on each line of the board, if any.
    pub gpios: Vec<Option<bool>>,
    /// The level on each of the chip's own GPIO pins, where the devicetree wires one as an input.
    pub own_gpios: [Option<bool>; 2],
    /// The time since the board was built.
    pub now: Duration,
    /// The socket counts I2C traffic. A model on another kind of bus counts its own.
    pub traffic: Traffic,
    pub violations: Vec<String>,
}

impl Pins {
    /// Whether a monitor on `output` raises its hot-plug pin.
    pub fn hot_plug(&self, output: usize) -> bool {
        self.monitors[output].as_ref().is_some_and(|m| m.hpd)
    }

    /// Records that the driver has broken `rule`.
    pub fn violate(&mut self, rule: impl Display, detail: impl Display) {
        const MOST: usize = 100;
        if self.violations.len() < MOST {
            self.violations.push(format!("{rule} ({detail})"));
        }
    }
}

/// What a monitor shows.
pub struct Picture {
    pub timing: Timing,
    /// More that the monitor can measure, for the report.
    pub details: BTreeMap<&'static str, Value>,
    /// Slow, so run only on demand.
    pub render: Box<dyn FnOnce() -> Image + Send>,
    pub drawn: Drawn,
}

impl Picture {
    /// Says how the picture differs from what was drawn, if it does. As slow as `render`.
    pub fn fault(self) -> Option<String> {
        self.drawn.fault_of(&(self.render)())
    }
}

pub trait Model: Send {
    /// Goes to the power-on state.
    fn reset(&mut self, pins: &mut Pins);

    /// Sets a register as firmware might have left it, with no side effect and no violation.
    fn preset(&mut self, register: u8, value: u8) -> Result<()>;

    /// Takes the state in which a real chip was found, unless `device` is another part.
    fn restore(&mut self, _device: &Device) -> Result<()> {
        bail!("the board's chip is not one that chrontel-probe or i2cdump can read")
    }

    /// Chooses between readings of the datasheet, or turns a fault on. Survives a reset.
    fn option(&mut self, name: &str, value: &str) -> Result<()>;

    /// The whole register file, as it would read.
    fn registers(&self, pins: &Pins) -> BTreeMap<u8, u8>;

    /// A pin may have changed, or time has passed.
    fn update(&mut self, pins: &mut Pins);

    /// Takes any message on the chip's I2C bus, and returns whether it acknowledges it.
    fn message(&mut self, pins: &mut Pins, message: &mut Message) -> bool;

    /// The transfer has ended.
    fn stop(&mut self, _pins: &mut Pins) {}

    /// Whether the chip asserts its interrupt.
    fn interrupt(&self) -> bool {
        false
    }

    /// The level that the chip drives on each of its own GPIO pins, if any.
    fn gpio_drives(&self) -> [Option<bool>; 2] {
        [None; 2]
    }

    /// The rate in Hz of the chip's clock output, if that runs.
    fn clock_out(&self) -> Option<u32> {
        None
    }

    /// Whether the DDC lines of the chip's jacks are joined to their `ddc-i2c-bus`.
    fn passes_ddc(&self, _is_running: bool) -> bool {
        true
    }

    /// Whether a driver could tell now that a monitor without DDC is on `output`.
    fn can_sense(&self, pins: &Pins, output: usize) -> bool;

    /// What a monitor on `output` would show, or why it would be dark.
    fn picture(&self, pins: &Pins, output: usize) -> Result<Picture, String>;
}

/// [`Model::restore`] for a chip whose state is its registers, and which has `id` in `id_register`.
pub fn restore_registers(
    model: &mut dyn Model,
    device: &Device,
    id_register: u8,
    id: u8,
) -> Result<()> {
    let found = device.registers.get(&id_register);
    let found = *found.with_context(|| format!("it lacks the device ID in {id_register:02x}h"))?;
    ensure!(
        found == id,
        "it has the device ID {found:02x}h, and the board's chip has {id:02x}h; choose another board"
    );
    for (&register, &value) in &device.registers {
        // A dump also has those that are read-only or undocumented.
        let _ = model.preset(register, value);
    }
    Ok(())
}

/// Where an output is in a chip's devicetree node.
pub struct OutputPort {
    /// Its name, unless the connector has a `label`.
    pub name: &'static str,
    /// The child of the chip's node that has the ports, or "" for the node itself.
    pub node: &'static str,
    pub port: u32,
    /// Which of [`Family::inputs`] feeds it.
    pub input: usize,
}

/// The chips that one driver serves.
pub struct Family {
    pub module: &'static str,
    pub compatibles: &'static [&'static str],
    /// For each pixel input, the node whose port 0 it is, named as in [`OutputPort::node`].
    pub inputs: &'static [&'static str],
    /// Where the input with this endpoint takes RGB in one word, if it does.
    pub rgb_pins: fn(Node<'_>) -> Option<Colours>,
    /// The pin of the lowest line, if the lines are wired in order and start above pin 0.
    pub first_pin: fn(Node<'_>) -> Option<u32>,
    /// In the order in which the driver makes their connectors.
    pub outputs: &'static [OutputPort],
    pub build: fn(Node<'_>) -> Result<Box<dyn Model>>,
}

/// The usual [`Family::first_pin`].
pub fn data_shift(input: Node<'_>) -> Option<u32> {
    input.cell("data-shift")
}

/// Some bits of a byte-wide register.
#[derive(Clone, Copy)]
pub struct Field {
    pub register: u8,
    low: u8,
    mask: u8,
}

impl Field {
    pub const fn new(register: u8, high: u8, low: u8) -> Self {
        Self {
            register,
            low,
            mask: (u8::MAX >> (7 - high)) & (u8::MAX << low),
        }
    }

    pub const fn bit(register: u8, bit: u8) -> Self {
        Self::new(register, bit, bit)
    }

    /// The field in the register's `contents`.
    pub fn of(self, contents: u8) -> u8 {
        (contents & self.mask) >> self.low
    }

    /// The register's `contents` with the field set to `value`.
    pub fn with(self, contents: u8, value: u8) -> u8 {
        (contents & !self.mask) | ((value << self.low) & self.mask)
    }
}
