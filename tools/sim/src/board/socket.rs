// SPDX-License-Identifier: GPL-2.0

//! A chip's place on the board: its power, its reset, its bus, and what can go wrong with them.

use crate::{
    chips::model::{Family, Model, Picture, Pins},
    controllers::clock::Clock,
    wires::{drawn::held_still, gpio::Wire, i2c::Message},
};
use strum::{Display, EnumIter};

/// Why no model is asked for a picture.
#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Dark {
    #[strum(to_string = "no monitor is plugged in")]
    Unplugged,
    #[strum(to_string = "the chip has no power")]
    Unpowered,
    #[strum(to_string = "the chip's reset pin is low")]
    InReset,
}

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Violation {
    #[strum(to_string = "bus traffic while the chip has no power")]
    Unpowered,
    #[strum(to_string = "bus traffic while the chip's reset pin is low")]
    InReset,
}

/// Faults that a test can turn on.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    /// Nothing answers at the chip's address, and the chip loses its state.
    pub absent: bool,
    /// Nothing answers at the chip's address, but the chip runs on.
    pub deaf: bool,
    /// The interrupt line is held asserted.
    pub stuck_interrupt: bool,
}

pub struct Socket {
    pub family: &'static Family,
    /// The `compatible` of the chip's node.
    pub compatible: String,
    pub model: Box<dyn Model>,
    pub pins: Pins,
    pub faults: Faults,
    /// The I2C bus and the address.
    pub i2c: Option<(usize, u16)>,
    /// The lines that switch the chip's supplies.
    pub supplies: Vec<Wire>,
    pub reset: Option<usize>,
    pub interrupt: Option<Wire>,
    /// Where the chip's own GPIO pins are among the board's lines.
    pub first_line: Option<usize>,
    /// Its clock output, if the board uses that.
    pub clock: Option<Clock>,
    /// How often each output has lit up.
    pub lightings: Vec<usize>,
    /// Which outputs had a picture at the last update.
    pub(super) lit: Vec<bool>,
    down: Option<Dark>,
    /// Whether the transfer in progress has been counted.
    addressed: bool,
}

impl Socket {
    /// Holds a chip that is always powered, on no bus.
    pub fn new(family: &'static Family, compatible: &str, model: Box<dyn Model>) -> Self {
        let outputs = family.outputs.len();
        let mut socket = Self {
            family,
            compatible: compatible.into(),
            model,
            pins: Pins {
                inputs: vec![None; family.inputs.len()],
                monitors: vec![None; outputs],
                gpios: vec![None; crate::wires::gpio::COUNT],
                ..Pins::default()
            },
            faults: Faults::default(),
            i2c: None,
            supplies: vec![],
            reset: None,
            interrupt: None,
            first_line: None,
            clock: None,
            lightings: vec![0; outputs],
            lit: vec![false; outputs],
            down: None,
            addressed: false,
        };
        socket.power_cycle();
        socket
    }

    pub fn power_cycle(&mut self) {
        self.model.reset(&mut self.pins);
    }

    /// Why the chip is not running, if it is not.
    pub fn down(&self) -> Option<Dark> {
        self.down
    }

    /// Follows a change of the pins. `board_on` is false while the system sleeps.
    pub fn update(&mut self, board_on: bool) {
        // Until the guest takes a line over, it is as firmware left it: the chip is running.
        let is_off = |wire: &Wire| self.pins.gpios[wire.line] == Some(wire.active_low);
        let down = if !board_on || self.faults.absent || self.supplies.iter().any(is_off) {
            Some(Dark::Unpowered)
        } else {
            self.reset
                .filter(|&line| self.pins.gpios[line] == Some(false))
                .map(|_| Dark::InReset)
        };
        if std::mem::replace(&mut self.down, down) != down {
            self.power_cycle();
        }
        if down.is_none() {
            self.model.update(&mut self.pins);
        }
        for output in 0..self.lit.len() {
            let lit = self.picture(output).is_ok();
            self.lightings[output] += usize::from(lit && !self.lit[output]);
            self.lit[output] = lit;
        }
    }

    /// Takes a message on the chip's bus, and returns whether it is acknowledged.
    pub fn message(&mut self, message: &mut Message) -> bool {
        if self
            .i2c
            .is_some_and(|(_, address)| address == message.address)
        {
            if !std::mem::replace(&mut self.addressed, true) {
                self.pins.traffic.transfers += 1;
            }
            self.pins.traffic.bytes += 1 + message.data.len();
            let detail = format!("address {:02x}h", message.address);
            match self.down {
                _ if self.faults.absent => {}
                Some(Dark::InReset) => self.pins.violate(Violation::InReset, detail),
                Some(_) => self.pins.violate(Violation::Unpowered, detail),
                None => {}
            }
            if let (false, [first, values @ ..]) = (message.read, message.data.as_slice()) {
                let writes = values
                    .iter()
                    .enumerate()
                    .map(|(at, &value)| (first.wrapping_add(at as u8), value));
                self.pins.traffic.writes.extend(writes);
            }
        }
        self.down.is_none() && !self.faults.deaf && self.model.message(&mut self.pins, message)
    }

    pub fn stop(&mut self) {
        self.addressed = false;
        if self.down.is_none() {
            self.model.stop(&mut self.pins);
        }
    }

    /// Runs a whole transfer on a chip that stands alone, and returns whether all was acknowledged.
    pub fn transfer(&mut self, messages: &mut [Message]) -> bool {
        self.update(true);
        let acknowledged = messages.iter_mut().all(|message| self.message(message));
        self.stop();
        self.update(true);
        acknowledged
    }

    pub fn asserts_interrupt(&self) -> bool {
        self.faults.stuck_interrupt || (self.down.is_none() && self.model.interrupt())
    }

    /// As [`Socket::picture`], but rendered from and compared with the same reading of the pixels.
    pub fn still_picture(&mut self, output: usize) -> Result<Picture, String> {
        let live = self.pins.inputs.clone();
        for signal in self.pins.inputs.iter_mut().flatten() {
            signal.scanout = held_still(signal.scanout.clone(), signal.timing.height());
        }
        let picture = self.picture(output);
        self.pins.inputs = live;
        picture
    }

    /// What the monitor on `output` shows, or why it is dark.
    pub fn picture(&self, output: usize) -> Result<Picture, String> {
        match self.down.or(self.pins.monitors[output]
            .is_none()
            .then_some(Dark::Unplugged))
        {
            Some(dark) => Err(dark.to_string()),
            None => self.model.picture(&self.pins, output),
        }
    }
}
