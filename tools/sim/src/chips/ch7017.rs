// SPDX-License-Identifier: GPL-2.0

//! The CH7017 and CH7019, from revision 0.4 of the CH7017's datasheet, from what shipping drivers
//! write to them, and from the CH7303's datasheet, which has the same family of registers.
//!
//! This file has the serial port, hot-plug and the GPIOs.

mod analog;
mod encoder;
mod input;
mod lvds;
mod map;

pub use lvds::Panel;

use crate::{
    chips::model::{restore_registers, Family, Model, OutputPort, Picture, Pins},
    files::devicetree::Node,
    wires::{i2c::Message, lanes::Colours},
};
use anyhow::{bail, ensure, Result};
use map::*;
use std::{collections::BTreeMap, time::Duration};
use strum::{Display, EnumIter};

pub const COMPOSITE: usize = 0;
pub const SVIDEO: usize = 1;
pub const SCART: usize = 2;
pub const COMPONENT: usize = 3;
pub const VGA: usize = 4;
pub const LVDS: usize = 5;

/// The inputs of the `tv` and `lvds` nodes.
pub const TV_INPUT: usize = 0;
pub const LVDS_INPUT: usize = 1;

const fn jack(name: &'static str, port: u32) -> OutputPort {
    OutputPort {
        name,
        node: "tv",
        port,
        input: TV_INPUT,
    }
}

pub static FAMILY: Family = Family {
    module: "ch7017",
    compatibles: &["chrontel,ch7017", "chrontel,ch7019"],
    inputs: &["tv", "lvds"],
    rgb_pins: |input| input::is_ganged_rgb(input).then_some(Colours::RGB888),
    first_pin: input::first_pin,
    outputs: &[
        jack("composite", 1),
        jack("svideo", 2),
        jack("scart", 3),
        jack("component", 4),
        jack("vga", 5),
        OutputPort {
            node: "lvds",
            input: LVDS_INPUT,
            ..jack("lvds", 1)
        },
    ],
    build: |node: Node<'_>| {
        let tv = node.child("tv");
        let flag = |name| tv.is_some_and(|tv| tv.has(name));
        let on_bank_b = |port| Some(tv?.endpoint(port)?.string("chrontel,dac-bank")? == "b");
        let mut inputs = FAMILY
            .inputs
            .iter()
            .filter_map(|path| node.child(path)?.endpoint(0));
        let ganged = inputs.any(input::is_ganged);
        Ok(Box::new(Ch7017::new(Wiring {
            ganged,
            shared: tv.is_some_and(|tv| tv.endpoint(0).is_none()),
            second_ddc: node.cell("chrontel,ddc-pair").map(|pair| pair == 2),
            is_ch7019: node.is_compatible("chrontel,ch7019"),
            second_address: node.cell("reg") == Some(0x76),
            composite_on_dac0: flag("chrontel,composite-on-dac0"),
            on_bank_b: [1, 2, 3, 4, 5].map(on_bank_b),
            has_hpd: flag("chrontel,hpd-pin")
                || node.has("interrupts")
                || node.has("interrupts-extended"),
            panel: node.child("lvds").and_then(Panel::behind),
        })))
    },
};

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Violation {
    #[strum(to_string = "access to a register that no source describes")]
    Undocumented,
    #[strum(to_string = "write to a read-only register")]
    ReadOnly,
    #[strum(to_string = "a bit has a value that no driver gives it")]
    Reserved,
    #[strum(to_string = "SENSE set without the encoder and all DACs on and the bypass off")]
    SenseUnprepared,
    #[strum(to_string = "SENSE set during an analog picture")]
    SenseWhileLive,
    #[strum(to_string = "HPIR set before the level of HPD was read")]
    HpirUnread,
    #[strum(to_string = "the data path was reset under a picture")]
    ResetWhileLive,
    #[strum(to_string = "the LVDS signal was stopped or changed before the backlight was off")]
    SignalCut,
    #[strum(to_string = "the chip lost power in the middle of the panel's power-down")]
    PowerCut,
    #[strum(to_string = "one of T1 to T4 is shorter than the panel needs")]
    ShortDelay,
    #[strum(to_string = "the panel got power again before its shortest off time")]
    ShortRest,
    #[strum(to_string = "SYO makes the chip drive H and V against the controller")]
    SyncContention,
}

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Dark {
    #[strum(to_string = "the data path is held in reset")]
    DataPathReset,
    #[strum(to_string = "03h does not route this input here")]
    Routing,
    #[strum(to_string = "ganged input cannot feed both paths")]
    BothPaths,
    #[strum(to_string = "no signal comes in")]
    NoSignal,
    #[strum(to_string = "the pixel clock is above 165 MHz")]
    ClockRange,
    #[strum(to_string = "the input's clock mode or edge is not the controller's")]
    Clocking,
    #[strum(to_string = "the chip is clock master, but the pixel clock is not that of its P-Out")]
    ClockMaster,
    #[strum(to_string = "the data misses its set-up or hold time (XCMD)")]
    Skew,
    #[strum(to_string = "IDF names no input format that this output takes")]
    InputFormat,
    #[strum(to_string = "the syncs are not where DES looks for them")]
    SyncSource,
    #[strum(to_string = "the controller waits for H and V, which the chip does not make (SYO)")]
    NoSyncMaster,
    #[strum(to_string = "HSP or VSP is not the polarity of the incoming sync")]
    SyncPolarity,
    #[strum(to_string = "the TV block is powered down")]
    TvOff,
    #[strum(to_string = "a DAC of this output is powered down")]
    DacOff,
    #[strum(to_string = "the DACs are not switched to this output's pins")]
    WrongBank,
    #[strum(to_string = "SENSE holds the DACs at a fixed level")]
    Sensing,
    #[strum(to_string = "the DACs carry another kind of signal")]
    OutputFormat,
    #[strum(to_string = "the sync pins do not carry the VGA syncs")]
    NoSyncOutput,
    #[strum(to_string = "00h is not a known TV mode")]
    NoSuchMode,
    #[strum(to_string = "the incoming timing is not that of the TV mode")]
    WrongMode,
    #[strum(to_string = "the pixel clock is more than 1.3 % off that of the TV mode")]
    FieldRate,
    #[strum(to_string = "the TV PLL has the wrong loop capacitor")]
    LoopCapacitor,
    #[strum(to_string = "the TV's VSYNC runs free of the input")]
    FreeRunning,
    #[strum(to_string = "SAV is not where active video starts")]
    ActiveStart,
    #[strum(to_string = "VP is beyond the field, so the TV gets no VSYNC")]
    NoVsync,
    #[strum(to_string = "the DAC gain is not that of the standard and the input format")]
    DacGain,
    #[strum(to_string = "the LVDS path is powered down")]
    LvdsOff,
    #[strum(to_string = "the LVDS PLL registers are not one of the known sets")]
    PllSet,
    #[strum(to_string = "the LVDS PLL is not locked")]
    PllUnlocked,
    #[strum(to_string = "the links that are on are not the panel's")]
    Links,
    #[strum(to_string = "the up-scaler is on")]
    Scaler,
    #[strum(to_string = "the picture is not the panel's size")]
    PanelSize,
    #[strum(to_string = "the panel has no power")]
    PanelOff,
    #[strum(to_string = "the backlight is off")]
    BacklightOff,
}

/// What the board decides.
#[derive(Clone, Copy, Default)]
pub struct Wiring {
    pub is_ch7019: bool,
    pub second_address: bool,
    pub composite_on_dac0: bool,
    /// For each analog output, whether its jack is on DACB, if the board says.
    pub on_bank_b: [Option<bool>; 5],
    /// Whether a VGA monitor pulls HPD high.
    pub has_hpd: bool,
    pub panel: Option<Panel>,
    /// Whether D1 and D2 are wired as one input, with both sets of clock and syncs alike.
    pub ganged: bool,
    /// Whether the DACs have the input of the `lvds` node.
    pub shared: bool,
    /// Whether the monitor is on DD2 and DC2, if its DDC goes through the chip.
    pub second_ddc: Option<bool>,
}

pub struct Ch7017 {
    wiring: Wiring,
    id: u8,
    registers: [u8; 0x80],
    pointer: u8,
    /// The reading in which 73h[6] is bank A.
    switches_swapped: bool,
    /// The reading in which HPINT works while the TV block is powered down.
    always_detects: bool,
    /// Whether a display terminates only luma or green.
    luma_load_only: bool,
    /// The reading in which 640x400 NTSC at 1/1 has 840 pixels a line.
    has_ch7005_line: bool,
    ganged: input::Readings,
    /// What the board puts on GPIO[1:0].
    gpio_inputs: [bool; 2],
    loads: u8,
    sense_since: Duration,
    hpd: bool,
    /// A change of HPD that HPIR has not cleared.
    hpd_changed: bool,
    /// Whether HPD has been read since HPIR was last set.
    hpd_read: bool,
    /// Whether the chip and the controller both drive the syncs.
    fights: bool,
    following: Option<encoder::Following>,
    lvds: lvds::State,
}

/// Is dark for `reason` unless `condition` holds.
fn need(condition: bool, reason: Dark) -> Result<(), Dark> {
    condition.then_some(()).ok_or(reason)
}

impl Ch7017 {
    pub fn new(wiring: Wiring) -> Self {
        Self {
            wiring,
            id: if wiring.is_ch7019 { 0x19 } else { 0x1b },
            registers: power_on(),
            pointer: 0,
            switches_swapped: false,
            always_detects: false,
            luma_load_only: false,
            has_ch7005_line: false,
            ganged: input::Readings::default(),
            gpio_inputs: [true; 2],
            loads: 0,
            sense_since: Duration::ZERO,
            hpd: false,
            hpd_changed: false,
            hpd_read: false,
            fights: false,
            following: None,
            lvds: lvds::State::default(),
        }
    }

    fn byte(&self, register: u8) -> u8 {
        self.registers[usize::from(register)]
    }

    fn get(&self, field: Field) -> u8 {
        field.of(self.byte(field.register))
    }

    fn on(&self, field: Field) -> bool {
        self.get(field) != 0
    }

    /// A number whose low byte is `register` and whose top bits are `high`.
    fn wide(&self, high: Field, register: u8) -> u16 {
        u16::from_be_bytes([self.get(high), self.byte(register)])
    }

    fn step(&mut self, pins: &mut Pins) {
        let hpd = self.wiring.has_hpd && pins.hot_plug(VGA);
        let moved = std::mem::replace(&mut self.hpd, hpd) != hpd;
        if self.always_detects || !self.on(TV_DOWN) {
            self.hpd_changed = (self.hpd_changed || moved) && !self.on(HPIR);
        }
        let fights =
            self.makes_syncs() && self.signal(pins, TV_INPUT).is_some_and(|it| !it.sync_slave);
        if !std::mem::replace(&mut self.fights, fights) && fights {
            pins.violate(Violation::SyncContention, "1fh[5]");
        }
        self.step_encoder(pins);
        self.step_panel(pins);
    }

    fn show(&self, pins: &Pins, output: usize) -> Result<Picture, Dark> {
        match output {
            LVDS => self.show_panel(pins),
            _ => self.show_analog(pins, output),
        }
    }

    fn shows_analog(&self, pins: &Pins) -> bool {
        (0..LVDS).any(|output| self.show(pins, output).is_ok())
    }

    fn read(&self, pins: &Pins, register: u8) -> u8 {
        match register {
            GPIO => (0..2).filter(|&pin| self.on(GPIO_IS_INPUT[pin])).fold(
                self.byte(GPIO),
                |value, pin| {
                    let level = pins.own_gpios[pin].unwrap_or(self.gpio_inputs[pin]);
                    GPIO_LEVEL[pin].with(value, level.into())
                },
            ),
            DETECT => HPD.with(LOADS.with(self.byte(DETECT), self.loads), self.hpd.into()),
            DEVICE_ID => self.id,
            SEQUENCER => {
                let locked = (self.locked(pins) && self.lvds.pll != lvds::Pll::Unreported).into();
                SYNCS_STABLE.with(LOCKED.with(self.byte(SEQUENCER), locked), locked)
            }
            _ => self.byte(register & 0x7f),
        }
    }

    fn write(&mut self, pins: &mut Pins, register: u8, value: u8) {
        let detail = format!("{register:02x}h = {value:02x}h");
        if matches!(register, VERSION_ID | DEVICE_ID) {
            return pins.violate(Violation::ReadOnly, detail);
        } else if !is_writable(register) {
            return pins.violate(Violation::Undocumented, detail);
        } else if !is_usual(register, value) {
            pins.violate(Violation::Reserved, &detail);
        }
        match register {
            GPIO if HPIR.of(value) == 1 && !self.on(HPIR) => {
                if !std::mem::take(&mut self.hpd_read) {
                    pins.violate(Violation::HpirUnread, detail);
                }
            }
            DETECT if SENSE.of(value) == 1 => {
                self.sense_since = pins.now;
                if self.shows_analog(pins) {
                    pins.violate(Violation::SenseWhileLive, detail);
                } else if !self.ready_to_sense() {
                    pins.violate(Violation::SenseUnprepared, detail);
                }
            }
            DETECT if self.on(SENSE) => self.loads = self.sense(pins),
            RESET if DATA_PATH.of(value) == 0 => {
                if self.shows_analog(pins) || self.show(pins, LVDS).is_ok() {
                    pins.violate(Violation::ResetWhileLive, detail);
                }
            }
            _ => {}
        }
        self.registers[usize::from(register)] = value;
        self.step(pins);
    }
}

impl Model for Ch7017 {
    fn reset(&mut self, pins: &mut Pins) {
        self.cut_panel(pins);
        // The loads are undefined until a sensing has run, so they lie.
        (self.registers, self.loads, self.following) = (power_on(), 0b1111, None);
        (self.hpd_changed, self.hpd_read) = (false, false);
    }

    fn preset(&mut self, register: u8, value: u8) -> Result<()> {
        ensure!(
            is_writable(register),
            "the chip has no writable register {register:02x}h; it has: {}",
            WRITABLE
                .map(|(first, last)| format!("{first:02x}-{last:02x}"))
                .join(", ")
        );
        self.registers[usize::from(register)] = value;
        Ok(())
    }

    fn restore(&mut self, device: &capture::Device) -> Result<()> {
        let id = self.id;
        restore_registers(self, device, DEVICE_ID, id)
    }

    fn option(&mut self, name: &str, value: &str) -> Result<()> {
        let pick = |choices: &[&str]| match choices.iter().position(|&choice| choice == value) {
            Some(index) => Ok(index),
            None => bail!("'{name}' is one of: {}", choices.join(", ")),
        };
        match name {
            "pll" => {
                self.lvds.pll = lvds::PLLS[pick(&["locks", "after-reset", "never", "unreported"])?]
            }
            "low-pll-set" => self.lvds.needs_high_set = pick(&["any-clock", "below-100"])? == 1,
            "ntsc-640x400" => self.has_ch7005_line = pick(&["832", "840"])? == 1,
            "timing-set" => self.ganged.has_second_set = pick(&["d1", "d2"])? == 1,
            "ganged-clock" => self.ganged.needs_xcm = pick(&["xcm0", "xcm1"])? == 1,
            "ganged-lvds" => self.ganged.needs_format_8 = pick(&["format5", "format8"])? == 1,
            "format6" => {
                self.ganged.cb_first =
                    [None, Some(false), Some(true)][pick(&["by-table", "table7", "table8"])?]
            }
            "delay-steps" => self.lvds.extra_step = pick(&["exact", "plus-one"])? as u16,
            "part" => self.id = 0x1b - pick(&["ch7017", "ch7018", "ch7019"])? as u8,
            "bank-a" => self.switches_swapped = pick(&["bit5", "bit6"])? == 1,
            "loads" => self.luma_load_only = pick(&["all", "luma"])? == 1,
            "power-down-hotplug" => self.always_detects = pick(&["frozen", "live"])? == 1,
            "gpio0" => self.gpio_inputs[0] = pick(&["low", "high"])? == 1,
            "gpio1" => self.gpio_inputs[1] = pick(&["low", "high"])? == 1,
            _ => bail!(
                "the model has no option '{name}'; it has: pll, low-pll-set, ntsc-640x400, \
                timing-set, ganged-clock, ganged-lvds, format6, delay-steps, part, bank-a, loads, \
                power-down-hotplug, gpio0, gpio1"
            ),
        }
        Ok(())
    }

    fn registers(&self, pins: &Pins) -> BTreeMap<u8, u8> {
        let known = (0..0x80).filter(|&register| is_readable(register));
        known.map(|at| (at, self.read(pins, at))).collect()
    }

    fn update(&mut self, pins: &mut Pins) {
        self.step(pins);
    }

    fn message(&mut self, pins: &mut Pins, message: &mut Message) -> bool {
        if message.address != 0x75 + u16::from(self.wiring.second_address) {
            return false;
        }
        if message.read {
            // Only writes are known to auto-increment.
            if !is_readable(self.pointer) || message.data.len() > 1 {
                let detail = format!("read of {:02x}h", self.pointer);
                pins.violate(Violation::Undocumented, detail);
            }
            self.hpd_read |= self.pointer == DETECT;
            message.data.fill(self.read(pins, self.pointer));
        } else if let [first, values @ ..] = message.data.as_slice() {
            self.pointer = *first;
            for &value in values {
                self.write(pins, self.pointer, value);
                self.pointer = self.pointer.wrapping_add(1);
            }
        }
        true
    }

    fn interrupt(&self) -> bool {
        self.on(HPIE) && self.hpd_changed
    }

    fn gpio_drives(&self) -> [Option<bool>; 2] {
        [0, 1].map(|pin| (!self.on(GPIO_IS_INPUT[pin])).then(|| self.on(GPIO_LEVEL[pin])))
    }

    fn clock_out(&self) -> Option<u32> {
        (self.on(P_OUT) && !self.on(TV_DOWN)).then(|| self.pll_hz() as u32)
    }

    fn passes_ddc(&self, is_running: bool) -> bool {
        (self.wiring.second_ddc).is_none_or(|second| is_running && self.on(SECOND_DDC) == second)
    }

    fn can_sense(&self, pins: &Pins, output: usize) -> bool {
        let has_panel = self.wiring.ganged && !self.on(LVDS_DOWN);
        (output == VGA && self.wiring.has_hpd) || !(self.shows_analog(pins) || has_panel)
    }

    fn picture(&self, pins: &Pins, output: usize) -> Result<Picture, String> {
        self.show(pins, output).map_err(|dark| dark.to_string())
    }
}
