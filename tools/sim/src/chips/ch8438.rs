// SPDX-License-Identifier: GPL-2.0

//! The CH8438, from its datasheet of 1997: the registers, and how the board wires the pins.

mod map;
mod pixels;
mod serial;
mod video;

pub use video::{Dark, ANALOG_SEED};

use crate::{
    chips::model::{data_shift, Family, Model, OutputPort, Picture, Pins},
    files::devicetree::Node,
    wires::{
        gpio::{self, Wire},
        i2c::Message,
        lanes::Colours,
    },
};
use anyhow::{bail, ensure, Result};
use map::*;
use serial::Receiver;
use std::collections::BTreeMap;
use strum::{Display, EnumIter};

pub static FAMILY: Family = Family {
    module: "ch8438",
    compatibles: &["chrontel,ch8438"],
    inputs: &[""],
    rgb_pins: |input| (Rc::of(input) == Rc::High).then_some(Colours::BGR888),
    first_pin: data_shift,
    outputs: &[OutputPort {
        name: "vga",
        node: "",
        port: 1,
        input: 0,
    }],
    build: |node| Ok(Box::new(Ch8438::from_node(node))),
};

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Violation {
    #[strum(to_string = "SC and SD changed at the same moment")]
    Race,
    #[strum(to_string = "a cycle of SC took less than 50 ns")]
    TooFast,
    #[strum(to_string = "SC and SD changed less than 5 ns apart")]
    Unsettled,
    #[strum(to_string = "SC fell with no start before it")]
    NoStart,
    #[strum(to_string = "a start came in the middle of a packet")]
    NoStop,
    #[strum(to_string = "a packet did not have eight bits")]
    Length,
    #[strum(to_string = "the bit after the address was not 0")]
    Separator,
    #[strum(to_string = "write to the reserved register RTEST")]
    TestRegister,
    #[strum(to_string = "a bit that must be 0 was set")]
    Reserved,
    #[strum(to_string = "DIF was set to a mode that does not exist")]
    NoSuchMode,
}

/// What is on the R/C pin.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rc {
    High,
    Low,
    Href,
}

impl Rc {
    fn of(input: Node<'_>) -> Self {
        match input.string("chrontel,rc-pin") {
            Some("low") => Self::Low,
            Some("href") => Self::Href,
            _ => Self::High,
        }
    }
}

pub struct Ch8438 {
    sc: Option<Wire>,
    sd: Option<Wire>,
    com: Option<Wire>,
    /// The level of COM where no line drives it.
    com_strap: bool,
    /// Whether a key drives COM: to that level in a window of the picture, and else to the other.
    keyed: bool,
    /// Whether the source switch moves only on CLK.
    clocked_switch: bool,
    /// Whether the last edge of CLK has left the switch on the digital source.
    latched_digital: bool,
    rc: Rc,
    lsb_first: bool,
    /// Whether something feeds RAUX, GAUX and BAUX.
    has_analog_input: bool,
    receiver: Receiver,
    registers: [u8; 8],
}

/// The level that the guest puts on a pin. An active-low line has an inverter in it.
fn driven(pins: &Pins, wire: Wire) -> Option<bool> {
    (*pins.gpios.get(wire.line)?).map(|level| level != wire.active_low)
}

impl Ch8438 {
    /// A chip with R/C open, and with COM tied high unless it has a line.
    pub fn new(sc: Option<Wire>, sd: Option<Wire>, com: Option<Wire>) -> Self {
        Self {
            sc,
            sd,
            com,
            com_strap: true,
            keyed: false,
            clocked_switch: false,
            latched_digital: true,
            rc: Rc::High,
            lsb_first: false,
            has_analog_input: true,
            receiver: Receiver::new([true; 2]),
            registers: POWER_UP,
        }
    }

    fn from_node(node: Node<'_>) -> Self {
        let [sc, sd, com] =
            ["sc-gpios", "sd-gpios", "com-gpios"].map(|name| gpio::wire(node, name));
        Self {
            com_strap: !node.has("chrontel,com-low"),
            keyed: node.has("chrontel,com-key"),
            rc: node.endpoint(0).map_or(Rc::High, Rc::of),
            lsb_first: node.has("chrontel,lsb-first"),
            ..Self::new(sc, sd, com)
        }
    }

    fn get(&self, field: Field) -> u8 {
        field.of(self.registers[usize::from(field.register)])
    }

    /// The levels of SC and SD, which have pull-ups.
    fn port_levels(&self, pins: &Pins) -> [bool; 2] {
        [self.sc, self.sd].map(|wire| wire.and_then(|wire| driven(pins, wire)).unwrap_or(true))
    }

    /// Takes the eight bits of a packet, in the order in which they came.
    fn packet(&mut self, pins: &mut Pins, bits: [bool; 8]) {
        let number = |bits: &[bool]| {
            let append = |number: u8, &bit: &bool| 2 * number + u8::from(bit);
            match self.lsb_first {
                true => bits.iter().rev().fold(0, append),
                false => bits.iter().fold(0, append),
            }
        };
        let (address, data) = (number(&bits[..3]), number(&bits[4..]));
        pins.traffic.writes.push((address, data));
        let detail = format!("R{address} = {data:x}h");
        if bits[3] {
            return pins.violate(Violation::Separator, detail);
        }
        if address == RTEST {
            pins.violate(Violation::TestRegister, detail);
        } else if data & MUST_BE_ZERO[usize::from(address)] != 0 {
            pins.violate(Violation::Reserved, detail);
        } else if address == DIF.register && DIF.of(data) > LAST_MODE {
            pins.violate(Violation::NoSuchMode, detail);
        }
        self.registers[usize::from(address)] = data;
    }
}

impl Model for Ch8438 {
    fn reset(&mut self, pins: &mut Pins) {
        self.registers = POWER_UP;
        // Nobody knows, and this is the side that is of no use without a clock.
        self.latched_digital = true;
        self.receiver = Receiver::new(self.port_levels(pins));
    }

    fn preset(&mut self, register: u8, value: u8) -> Result<()> {
        ensure!(
            register < RTEST,
            "the chip has no writable register {register:02x}h; it has: 00 to 06"
        );
        ensure!(value <= 0xf, "the chip's registers have four bits");
        self.registers[usize::from(register)] = value;
        Ok(())
    }

    fn option(&mut self, name: &str, value: &str) -> Result<()> {
        match (name, value) {
            ("bit-order", "msb-first" | "lsb-first") => self.lsb_first = value == "lsb-first",
            ("bit-order", _) => bail!("'{name}' is msb-first or lsb-first"),
            ("rc", "high") => self.rc = Rc::High,
            ("rc", "low") => self.rc = Rc::Low,
            ("rc", "href") => self.rc = Rc::Href,
            ("rc", _) => bail!("'{name}' is high, low or href"),
            ("com", "high" | "low" | "key-high" | "key-low") => {
                (self.com, self.com_strap) = (None, value.ends_with("high"));
                self.keyed = value.starts_with("key");
            }
            ("com", _) => bail!("'{name}' is high, low, key-high or key-low"),
            ("switch", "free" | "clocked") => self.clocked_switch = value == "clocked",
            ("switch", _) => bail!("'{name}' is free or clocked"),
            ("analog-input", "picture" | "none") => self.has_analog_input = value == "picture",
            ("analog-input", _) => bail!("'{name}' is picture or none"),
            _ => {
                bail!("the model has no option '{name}'; it has: bit-order, rc, com, switch, analog-input")
            }
        }
        Ok(())
    }

    fn registers(&self, _pins: &Pins) -> BTreeMap<u8, u8> {
        (0..).zip(self.registers).collect()
    }

    fn update(&mut self, pins: &mut Pins) {
        if let Some(bits) = self.receiver.follow(self.port_levels(pins), pins) {
            self.packet(pins, bits);
        }
        // The power saver may well stop the clock inside the chip.
        if pins.inputs[0].is_some() && self.get(PS) == 0 {
            self.latched_digital = self.wants_digital(pins).unwrap_or(self.latched_digital);
        }
    }

    fn message(&mut self, _pins: &mut Pins, _message: &mut Message) -> bool {
        false
    }

    fn can_sense(&self, _pins: &Pins, _output: usize) -> bool {
        false
    }

    fn picture(&self, pins: &Pins, _output: usize) -> Result<Picture, String> {
        self.show(pins).map_err(|dark| dark.explain(pins))
    }
}
