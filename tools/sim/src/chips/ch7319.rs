// SPDX-License-Identifier: GPL-2.0

//! The CH7319: its serial port, control bus switch and hot-plug.
//!
//! Revision 1.7 of the datasheet gives the pins, the clocks and the switch. The commands are those
//! that public logs show other SDVO chips to take.

mod opcodes;
mod options;
pub mod prom;
mod restore;
mod video;

pub use video::Dark;

use crate::{
    chips::model::{data_shift, Family, Model, OutputPort, Picture, Pins},
    files::devicetree::Node,
    wires::i2c::Message,
    Timing,
};
use anyhow::{ensure, Result};
use opcodes::{Settings, SWITCH, UNTARGETED};
use options::Options;
use prom::Prom;
use std::{collections::BTreeMap, time::Duration};
use strum::{Display, EnumIter};

pub const A: usize = 0;
pub const B: usize = 1;

const fn port(name: &'static str, port: u32) -> OutputPort {
    OutputPort {
        name,
        node: "",
        port,
        input: 0,
    }
}

pub static FAMILY: Family = Family {
    module: "ch7319",
    compatibles: &["chrontel,ch7319"],
    inputs: &[""],
    rgb_pins: |_| None,
    first_pin: data_shift,
    outputs: &[port("dvi-a", 1), port("dvi-b", 2)],
    build: |node: Node<'_>| {
        let mut chip = Ch7319::new(node.cell("reg") != Some(0x39));
        chip.first_wired = if node.endpoint(1).is_some() { A } else { B };
        chip.own_ddc = [1, 2].map(|port| {
            let connector = node.endpoint(port).and_then(|end| end.remote()?.owner());
            connector.is_some_and(|(connector, _)| connector.has("ddc-i2c-bus"))
        });
        let proms = node.child("i2c-prom").into_iter().flat_map(Node::children);
        chip.proms = proms.filter_map(Prom::from_node).collect();
        Ok(Box::new(chip))
    },
};

const OPCODE: usize = 0x08;
const STATUS: usize = 0x09;
const RETURNS: usize = 0x0a;
const HOST_REGISTERS: usize = 0x12;

const PENDING: u8 = 0x04;

/// After this long i915 gives a command up, and sends the next.
const PATIENCE: Duration = Duration::from_millis(135);

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Violation {
    #[strum(to_string = "access to a factory register")]
    Factory,
    #[strum(to_string = "write to the status or a return register")]
    ReadOnly,
    #[strum(to_string = "several registers in one message, which no SDVO driver relies on")]
    Burst,
    #[strum(to_string = "write while a command is running")]
    Busy,
    #[strum(to_string = "return byte read while a command is running")]
    Stale,
    #[strum(to_string = "write while the bus is switched to DDC")]
    Switched,
    #[strum(to_string = "an opcode that no public source describes")]
    UnknownOpcode,
    #[strum(to_string = "an opcode without all of its arguments")]
    MissingArgument,
    #[strum(to_string = "timing, multiplier or map set while an output is active")]
    WhileActive,
    #[strum(to_string = "both ports made active")]
    BothPorts,
}

/// A command that has not ended.
struct Running {
    since: Duration,
    /// How many more reads of the status find it pending.
    reads: u32,
}

/// All that a reset clears.
#[derive(Default)]
struct State {
    registers: [u8; HOST_REGISTERS],
    index: u8,
    /// Which arguments have been written since the last opcode.
    written: [bool; 8],
    /// Whether an opcode waits for the end of its transfer.
    posted: bool,
    running: Option<Running>,
    /// The port whose DDC lines have the bus.
    route: Option<usize>,
    /// Whether the bus has left the PROM, to which a reset switches it.
    is_off_prom: bool,
    /// Whether the transfer in progress is the one with the switch command.
    switching: bool,
    /// Whether that transfer read the status, without which some chips pass nothing on.
    switch_confirmed: bool,
    /// HPDET0 and HPDET1, as last sensed.
    sensed: [bool; 2],
    was_sensing: bool,
    /// What the receiver is locking to, and since when.
    training: Option<(Timing, Duration)>,
    settings: Settings,
}

pub struct Ch7319 {
    address: u16,
    first_wired: usize,
    /// Whether each port's DDC lines go to a bus of their own, and not to the chip.
    pub own_ddc: [bool; 2],
    pub proms: Vec<Prom>,
    options: Options,
    state: State,
}

impl Ch7319 {
    pub fn new(as_high: bool) -> Self {
        Self {
            address: if as_high { 0x70 >> 1 } else { 0x72 >> 1 },
            first_wired: A,
            own_ddc: [false; 2],
            proms: Vec::new(),
            options: Options::default(),
            state: State::default(),
        }
    }

    /// Whether hot-plug and DDC work.
    fn is_alert(&self) -> bool {
        self.is_powered() || self.options.live_in_power_down
    }

    /// The port that a chip with one output chooses.
    fn steered(&self, pins: &Pins) -> usize {
        let favourite = self.options.favourite;
        match pins.monitors[favourite] {
            Some(_) => favourite,
            None => 1 - favourite,
        }
    }

    /// Ends the running command if its time has come.
    fn advance(&mut self, pins: &mut Pins) {
        let opcode = self.state.registers[OPCODE];
        let over = |running: &mut Running| {
            running.reads == 0
                && pins.now >= running.since + self.options.latency
                && !self.options.stuck.contains(&opcode)
        };
        if self.state.running.take_if(over).is_some() {
            let mut arguments = [0; 8];
            arguments.copy_from_slice(&self.state.registers[..OPCODE]);
            arguments.reverse();
            let (status, returns) = self.execute(pins, opcode, arguments);
            self.follow_link(pins);
            self.state.registers[STATUS] = status;
            self.state.registers[RETURNS..][..returns.len()].copy_from_slice(&returns);
        }
    }

    fn begin(&mut self, pins: &mut Pins, opcode: u8) {
        let written = std::mem::take(&mut self.state.written);
        let detail = format!("opcode {opcode:02x}h");
        match opcodes::argument_count(opcode) {
            None => pins.violate(Violation::UnknownOpcode, detail),
            Some(count) if written[..count].contains(&false) => {
                pins.violate(Violation::MissingArgument, detail)
            }
            Some(_) => {}
        }
        let is_switch = opcode == SWITCH;
        (self.state.switching, self.state.switch_confirmed) = (is_switch, false);
        self.state.registers[STATUS] = match self.options.busy_as_untargeted {
            true => UNTARGETED,
            false => PENDING,
        };
        // Until the end, the return bytes are anything but the answer.
        self.state.registers[RETURNS..].fill(0xff);
        self.state.running = Some(Running {
            since: pins.now,
            // Its status cannot be polled, so only time can delay the switch.
            reads: if is_switch {
                0
            } else {
                self.options.pending_reads
            },
        });
        self.advance(pins);
    }

    fn begin_posted(&mut self, pins: &mut Pins) {
        if std::mem::take(&mut self.state.posted) {
            self.begin(pins, self.state.registers[OPCODE]);
        }
    }

    fn write(&mut self, pins: &mut Pins, register: u8, value: u8) {
        self.begin_posted(pins);
        let (at, detail) = (
            usize::from(register),
            format!("{register:02x}h = {value:02x}h"),
        );
        if at >= HOST_REGISTERS {
            return pins.violate(Violation::Factory, detail);
        }
        if at > OPCODE {
            return pins.violate(Violation::ReadOnly, detail);
        }
        if self.state.route.is_some() {
            return pins.violate(Violation::Switched, detail);
        }
        if self
            .state
            .running
            .take()
            .is_some_and(|running| pins.now < running.since + PATIENCE)
        {
            pins.violate(Violation::Busy, detail);
        }
        self.state.registers[at] = value;
        match at {
            OPCODE if value == SWITCH || self.options.starts_at_opcode => self.begin(pins, value),
            // No shipping driver believes a status from before the STOP, so it is the old one.
            OPCODE => self.state.posted = true,
            _ => self.state.written[7 - at] = true,
        }
    }

    fn read(&mut self, pins: &mut Pins) -> u8 {
        let at = usize::from(self.state.index);
        let value = self.state.registers.get(at).copied().unwrap_or(0xff);
        self.state.switch_confirmed |= at == STATUS && self.state.switching;
        match (at, &mut self.state.running) {
            (HOST_REGISTERS.., _) => pins.violate(Violation::Factory, format!("read of {at:02x}h")),
            (RETURNS.., Some(_)) => pins.violate(Violation::Stale, format!("{at:02x}h")),
            (STATUS, Some(running)) => running.reads = running.reads.saturating_sub(1),
            _ => {}
        }
        value
    }

    /// Passes a message for another address on to where the bus is switched.
    fn pass_on(&mut self, pins: &mut Pins, message: &mut Message) -> bool {
        if !self.state.is_off_prom {
            // A video BIOS reads the PROM before it has sent any command.
            let is_confirmed = self.state.switch_confirmed || !self.options.prom_needs_status;
            let is_open = (self.is_alert() && is_confirmed) || self.state.settings.power.is_none();
            return is_open
                && self
                    .proms
                    .iter_mut()
                    .any(|prom| prom.message(pins.now, message));
        }
        let open = self.state.switch_confirmed && !self.state.switching && self.is_alert();
        let port = self.state.route.filter(|&port| open && !self.own_ddc[port]);
        port.and_then(|port| pins.monitors[port].as_mut())
            .is_some_and(|monitor| monitor.message(message))
    }
}

impl Model for Ch7319 {
    fn reset(&mut self, _pins: &mut Pins) {
        self.state = State::default();
    }

    fn preset(&mut self, register: u8, value: u8) -> Result<()> {
        ensure!(
            usize::from(register) < HOST_REGISTERS,
            "the host has no register {register:02x}h; it has 00h to 11h"
        );
        self.state.registers[usize::from(register)] = value;
        Ok(())
    }

    fn restore(&mut self, device: &capture::Device) -> Result<()> {
        self.take_state_of(device)
    }

    fn option(&mut self, name: &str, value: &str) -> Result<()> {
        if name == "running" {
            self.leave_running(options::choice(name, value, ["a", "b"])?.into());
            return Ok(());
        }
        self.options.set(name, value)
    }

    fn registers(&self, _pins: &Pins) -> BTreeMap<u8, u8> {
        (0..).zip(self.state.registers).collect()
    }

    fn update(&mut self, pins: &mut Pins) {
        self.follow_link(pins);
        self.advance(pins);
        let sensing = self.is_alert();
        for port in [A, B] {
            let level = sensing && !self.options.hpdet_open && pins.hot_plug(port);
            let changed = std::mem::replace(&mut self.state.sensed[port], level) != level;
            // A change during power-down is never reported.
            if changed && sensing && self.state.was_sensing {
                let output = self.output_of(port);
                self.state.settings.hot_plug(output);
            }
        }
        self.state.was_sensing = sensing;
    }

    fn message(&mut self, pins: &mut Pins, message: &mut Message) -> bool {
        self.update(pins);
        if message.address != self.address {
            return self.pass_on(pins, message);
        }
        self.state.is_off_prom |= !self.state.switching || self.options.prom_ends_at_once;
        match (message.read, &mut message.data[..]) {
            (true, [value]) => *value = self.read(pins),
            (false, [index]) => self.state.index = *index,
            (false, [index, value]) => self.write(pins, *index, *value),
            (_, []) => {}
            (_, more) => pins.violate(Violation::Burst, format!("{} bytes", more.len())),
        }
        true
    }

    /// The route outlasts the STOP of its own command, and ends at the next, whoever sends that.
    fn stop(&mut self, pins: &mut Pins) {
        self.begin_posted(pins);
        if std::mem::take(&mut self.state.switching) {
            return;
        }
        if let Some(monitor) = self
            .state
            .route
            .take()
            .and_then(|port| pins.monitors[port].as_mut())
        {
            monitor.stop();
        }
    }

    fn interrupt(&self) -> bool {
        self.state.settings.events != 0
    }

    /// With one output, a monitor shows up on the first connector, whichever port it is on.
    fn can_sense(&self, pins: &Pins, output: usize) -> bool {
        let is_told = output == self.first_wired && pins.monitors[1 - output].is_none();
        !self.options.hpdet_open && (!self.options.one_output || is_told)
    }

    fn picture(&self, pins: &Pins, output: usize) -> Result<Picture, String> {
        self.show(pins, output).map_err(|dark| dark.explain(pins))
    }
}
