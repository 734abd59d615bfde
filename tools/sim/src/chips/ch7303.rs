// SPDX-License-Identifier: GPL-2.0

//! The CH7302 and CH7303, from revision 2.2 of their datasheet: the serial port and hot-plug.
//!
//! The CH7301 is the same model less the HDTV path, with the registers that its drivers write.

mod hdtv;
mod map;
mod pixels;
mod video;

pub use map::Part;
pub use video::Dark;

use crate::{
    chips::model::{data_shift, restore_registers, Family, Model, OutputPort, Picture, Pins},
    files::devicetree::Node,
    wires::{i2c::Message, lanes::Colours},
};
use anyhow::{bail, Context, Result};
use map::*;
use std::{collections::BTreeMap, time::Duration};
use strum::{Display, EnumIter};

pub const DVI: usize = 0;
pub const VGA: usize = 1;
pub const YPBPR: usize = 2;

/// No source gives the time that the DACs need under SENSE. sisfb waits about this long.
const SETTLING: Duration = Duration::from_micros(100);

pub static FAMILY: Family = Family {
    module: "ch7303",
    compatibles: &["chrontel,ch7301", "chrontel,ch7302", "chrontel,ch7303"],
    inputs: &[""],
    rgb_pins: |_| Some(Colours::RGB565),
    first_pin: data_shift,
    outputs: &[
        OutputPort {
            name: "dvi",
            node: "",
            port: 1,
            input: 0,
        },
        OutputPort {
            name: "vga",
            node: "",
            port: 2,
            input: 0,
        },
        OutputPort {
            name: "ypbpr",
            node: "",
            port: 3,
            input: 0,
        },
    ],
    build: |node: Node<'_>| {
        let part = if node.is_compatible("chrontel,ch7301") {
            Part::Ch7301
        } else if node.is_compatible("chrontel,ch7302") {
            Part::Ch7302
        } else {
            Part::Ch7303
        };
        // The AS pin is strapped to match the node, as far as it can be.
        Ok(Box::new(Ch7303::new(part, node.cell("reg") != Some(0x76))))
    },
};

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Violation {
    #[strum(to_string = "access to an undocumented register")]
    Undocumented,
    #[strum(to_string = "write to a read-only register")]
    ReadOnly,
    #[strum(to_string = "a reserved bit was changed")]
    Reserved,
    #[strum(
        to_string = "more than one register in a message, though auto-increment is not documented"
    )]
    Burst,
    #[strum(to_string = "write while ResetIB holds the registers in reset")]
    HeldInReset,
    #[strum(to_string = "black level outside 117 to 157")]
    BlackLevel,
    #[strum(to_string = "HPIR set without DVIP and DVIL")]
    HpirUnpowered,
    #[strum(to_string = "HPIR set before DVIT was read")]
    HpirUnread,
    #[strum(to_string = "SENSE set without all DACs on and DACBP clear")]
    SenseUnprepared,
    #[strum(to_string = "SENSE set without the TV bit")]
    SenseWithoutTv,
    #[strum(to_string = "SENSE set while the data path is held in reset")]
    SenseInReset,
    #[strum(to_string = "SENSE set during an analog picture")]
    SenseWhileLive,
}

pub struct Ch7303 {
    part: Part,
    address: u16,
    /// The reading in which hot-plug detection runs on through power-down.
    always_detects: bool,
    hpdet_wired: bool,
    /// What the board puts on GPIO[1:0].
    gpio_inputs: [bool; 2],
    /// The DACs that a monitor terminates, as in DACT.
    terminated: u8,
    /// Whether LOCKST stays clear under a good picture, as it has on a CH7301.
    lockst_stuck: bool,
    /// The reading of section 2.1.2, in which the bypass takes no YCrCb.
    bypass_needs_rgb: bool,
    registers: [u8; 0x80],
    pointer: u8,
    dvit: bool,
    /// Whether DVI was on before the latest change of the pins or the registers.
    was_watching: bool,
    /// A change of HPDET that HPIR has not cleared.
    change: bool,
    /// Whether CD has been read since HPIR was last set.
    dvit_read: bool,
    dact: u8,
    /// When SENSE was last set.
    sense_since: Duration,
    /// The pixel clock that the data path has started on.
    started_khz: Option<u32>,
    /// Whether the clock has changed since, which only a reset or a power-down mends.
    slipped: bool,
}

impl Ch7303 {
    pub fn new(part: Part, as_high: bool) -> Self {
        Self {
            part,
            address: if as_high { 0x75 } else { 0x76 },
            always_detects: false,
            hpdet_wired: true,
            gpio_inputs: [true; 2],
            terminated: 0b111,
            lockst_stuck: false,
            bypass_needs_rgb: false,
            registers: part.defaults(),
            pointer: 0,
            dvit: false,
            was_watching: false,
            change: false,
            dvit_read: false,
            dact: 0,
            sense_since: Duration::ZERO,
            started_khz: None,
            slipped: false,
        }
    }

    fn get(&self, field: Field) -> u8 {
        field.of(self.registers[usize::from(field.register)])
    }

    fn is(&self, field: Field) -> bool {
        self.get(field) != 0
    }

    fn hpdet(&self, pins: &Pins) -> bool {
        self.hpdet_wired && pins.hot_plug(DVI)
    }

    fn dvi_powered(&self) -> bool {
        self.is(DVIP) && self.is(DVIL) && !self.is(FPD)
    }

    fn dacs_powered(&self) -> bool {
        !self.is(FPD) && self.get(DACPD) == 0
    }

    /// Why the DACs could not sense a load now, if they could not.
    fn unfit_to_sense(&self) -> Option<Violation> {
        if !self.dacs_powered() || self.is(DACBP) {
            Some(Violation::SenseUnprepared)
        } else if self.part != Part::Ch7301 && !self.is(TV) {
            Some(Violation::SenseWithoutTv)
        } else {
            (!self.is(RESET_DB)).then_some(Violation::SenseInReset)
        }
    }

    fn follow_clock(&mut self, pins: &Pins) {
        if self.is(FPD) || !self.is(RESET_DB) {
            (self.started_khz, self.slipped) = (None, false);
        } else if let Some(signal) = &pins.inputs[0] {
            let khz = signal.timing.clock_khz;
            self.slipped |= *self.started_khz.get_or_insert(khz) != khz;
        }
    }

    fn read(&self, pins: &Pins, register: u8) -> u8 {
        let stored = self
            .registers
            .get(usize::from(register))
            .copied()
            .unwrap_or(0);
        let pin = |value: u8, input: Field, level: Field, outside: bool| {
            if self.is(input) {
                level.with(value, outside.into())
            } else {
                value
            }
        };
        let [first, second] = [0, 1].map(|at| pins.own_gpios[at].unwrap_or(self.gpio_inputs[at]));
        match register {
            GPIO => pin(pin(stored, GOENB0, GPIOL0, first), GOENB1, GPIOL1, second),
            CD => DACT.with(DVIT.with(stored, self.dvit.into()), self.dact),
            VID => self.part.version(),
            DID => self.part.device(),
            LOCK => LOCKST.with(0, (self.pll_locks(pins) && !self.lockst_stuck).into()),
            _ => stored,
        }
    }

    fn write(&mut self, pins: &mut Pins, register: u8, mut value: u8) {
        let detail = format!("{register:02x}h = {value:02x}h");
        let Some(entry) = self.part.entry(register) else {
            return pins.violate(Violation::Undocumented, detail);
        };
        if entry.writable == 0 {
            return pins.violate(Violation::ReadOnly, detail);
        }
        if register != RES && !self.is(RESET_IB) {
            return pins.violate(Violation::HeldInReset, detail);
        }
        if (value ^ entry.default) & entry.reserved != 0 {
            pins.violate(Violation::Reserved, &detail);
        }
        match register {
            BL if !(117..=157).contains(&value) => pins.violate(Violation::BlackLevel, detail),
            GPIO if HPIR.of(value) == 1 && !self.is(HPIR) => {
                if !(self.is(DVIP) && self.is(DVIL)) {
                    pins.violate(Violation::HpirUnpowered, detail);
                    value = HPIR.with(value, 0);
                } else if !std::mem::take(&mut self.dvit_read) {
                    pins.violate(Violation::HpirUnread, detail);
                }
            }
            CD if SENSE.of(value) == 1 => {
                if [VGA, YPBPR]
                    .iter()
                    .any(|&output| self.show(pins, output).is_ok())
                {
                    pins.violate(Violation::SenseWhileLive, detail);
                } else if let Some(violation) = self.unfit_to_sense() {
                    pins.violate(violation, detail);
                }
                if !self.is(SENSE) {
                    self.sense_since = pins.now;
                }
            }
            CD if self.is(SENSE) => {
                let loaded = [VGA, YPBPR]
                    .iter()
                    .any(|&output| pins.monitors[output].as_ref().is_some_and(|m| m.load));
                let settled = pins.now >= self.sense_since + SETTLING;
                self.dact = if loaded && settled && self.unfit_to_sense().is_none() {
                    self.terminated
                } else {
                    0
                };
            }
            RES if RESET_IB.of(value) == 0 => {
                (self.registers, self.change) = (self.part.defaults(), false)
            }
            _ => {}
        }
        self.registers[usize::from(register)] = value & (entry.writable | entry.reserved);
    }
}

/// The meaning of an option's `value`.
fn choose<T: Copy>(name: &str, value: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|choice| choice.0 == value);
    found.map(|choice| choice.1).with_context(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        format!("'{name}' is {}", names.join(" or "))
    })
}

impl Model for Ch7303 {
    fn reset(&mut self, _pins: &mut Pins) {
        (self.registers, self.dvit, self.change, self.dvit_read) =
            (self.part.defaults(), false, false, false);
        (self.was_watching, self.started_khz, self.slipped) = (false, None, false);
        // DACT is undefined until a sensing has run, so it lies.
        self.dact = 0b111;
    }

    fn preset(&mut self, register: u8, value: u8) -> Result<()> {
        let writable = || self.part.map().filter(|entry| entry.writable != 0);
        let Some(entry) = writable().find(|entry| entry.address == register) else {
            let names: Vec<String> = writable()
                .map(|entry| format!("{:02x}", entry.address))
                .collect();
            bail!(
                "the chip has no writable register {register:02x}h; it has: {}",
                names.join(", ")
            );
        };
        self.registers[usize::from(register)] = value & (entry.writable | entry.reserved);
        Ok(())
    }

    fn restore(&mut self, device: &capture::Device) -> Result<()> {
        let id = self.part.device();
        restore_registers(self, device, DID, id)
    }

    fn option(&mut self, name: &str, value: &str) -> Result<()> {
        let flag = |no, yes| choose(name, value, &[(no, false), (yes, true)]);
        match name {
            "power-down-hotplug" => self.always_detects = flag("frozen", "live")?,
            "hpdet" => self.hpdet_wired = flag("open", "wired")?,
            "part" => {
                let parts = [("ch7301", Part::Ch7301), ("ch7302", Part::Ch7302), ("ch7303", Part::Ch7303)];
                self.part = choose(name, value, &parts)?;
            }
            "gpio0" => self.gpio_inputs[0] = flag("low", "high")?,
            "gpio1" => self.gpio_inputs[1] = flag("low", "high")?,
            "load" => {
                let dacs = [("all", 0b111), ("dac0", 0b001), ("dac1", 0b010), ("dac2", 0b100)];
                self.terminated = choose(name, value, &dacs)?;
            }
            "lockst" => self.lockst_stuck = flag("follows", "clear")?,
            "ycrcb-vga" => self.bypass_needs_rgb = flag("converted", "dark")?,
            _ => bail!("the model has no option '{name}'; it has: power-down-hotplug, hpdet, part, gpio0, gpio1, load, lockst, ycrcb-vga"),
        }
        Ok(())
    }

    fn registers(&self, pins: &Pins) -> BTreeMap<u8, u8> {
        self.part
            .map()
            .map(|entry| (entry.address, self.read(pins, entry.address)))
            .collect()
    }

    fn update(&mut self, pins: &mut Pins) {
        let hpdet = self.hpdet(pins);
        if self.always_detects || !self.is(FPD) {
            // In the stricter reading, a change that came during power-down raises no interrupt.
            self.change |= hpdet != self.dvit && (self.always_detects || self.was_watching);
            self.dvit = hpdet;
        }
        self.was_watching = self.dvi_powered();
        self.change &= !self.is(HPIR);
        self.follow_clock(pins);
    }

    fn message(&mut self, pins: &mut Pins, message: &mut Message) -> bool {
        if message.address != self.address {
            return false;
        }
        match (message.read, message.data.as_mut_slice()) {
            (_, []) => {}
            (false, [register]) => self.pointer = *register,
            (false, [register, value]) => self.write(pins, *register, *value),
            (true, [value]) => {
                if self.part.entry(self.pointer).is_none() {
                    pins.violate(
                        Violation::Undocumented,
                        format!("read of {:02x}h", self.pointer),
                    );
                }
                self.dvit_read |= self.pointer == CD;
                *value = self.read(pins, self.pointer);
            }
            (_, data) => pins.violate(Violation::Burst, format!("{} bytes", data.len())),
        }
        true
    }

    /// Table 1 wants the pin to be an output for HPINT. An output also pulls low for GPIOL1 = 0.
    fn interrupt(&self) -> bool {
        !self.is(GOENB1) && (!self.is(GPIOL1) || (self.is(HPIE) && self.change))
    }

    fn gpio_drives(&self) -> [Option<bool>; 2] {
        [(GOENB0, GPIOL0), (GOENB1, GPIOL1)]
            .map(|(input, level)| (!self.is(input)).then(|| self.is(level)))
    }

    fn can_sense(&self, _pins: &Pins, output: usize) -> bool {
        match output {
            DVI => self.hpdet_wired,
            _ => !(self.dacs_powered() && (self.is(DACBP) || self.is(HDTV))),
        }
    }

    fn picture(&self, pins: &Pins, output: usize) -> Result<Picture, String> {
        self.show(pins, output).map_err(|dark| dark.explain(pins))
    }
}
