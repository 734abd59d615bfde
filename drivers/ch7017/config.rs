// SPDX-License-Identifier: GPL-2.0

//! How a board wires the chip, and what the chip can therefore show.

use super::{
    input::Bus,
    panel::{Panel, MAX_SIZE},
    tv::{self, Row, Standard},
};
use core::ffi::CStr;
use kms::pure::{
    board::Board,
    bus::{BusFormat, Edge},
    control::{Control, Property, Values},
    mode::{Mode, Refusal},
};

pub(crate) const COMPOSITE: usize = 0;
pub(crate) const SVIDEO: usize = 1;
pub(crate) const SCART: usize = 2;
pub(crate) const COMPONENT: usize = 3;
pub(crate) const VGA: usize = 4;
pub(crate) const LVDS: usize = 5;

/// The controls of a TV output.
pub(crate) const STANDARD: usize = 0;
pub(crate) const FLICKER: usize = 1;
pub(crate) const CONTRAST: usize = 2;
pub(crate) const BRIGHTNESS: usize = 3;
pub(crate) const HPOS: usize = 4;
pub(crate) const VPOS: usize = 5;

/// The highest value of every control but the standard.
pub(crate) const FULL: u16 = 100;

/// The value at which a control leaves a mode's or a standard's own setting.
pub(crate) const NEUTRAL: u16 = 50;

/// The limit of one input port (datasheet section 3.1).
const MAX_KHZ: u32 = 165_000;

const STANDARDS: u32 = {
    let (mut mask, mut index) = (0, 0);
    while index < Standard::ALL.len() {
        mask |= 1 << Standard::ALL[index] as u32;
        index += 1;
    }
    mask
};

const fn control(property: &'static Property, default: u16) -> Control {
    Control { property, default }
}

/// The controls, with the defaults that the devicetree may replace.
pub(crate) const CONTROLS: [Control; 6] = [
    control(&Property::TvMode(STANDARDS), Standard::Ntsc as u16),
    control(&Property::FlickerReduction, FULL),
    control(&Property::Contrast, NEUTRAL),
    control(&Property::Brightness, NEUTRAL),
    control(&Property::Range(c"hpos", FULL), NEUTRAL),
    control(&Property::Range(c"vpos", FULL), NEUTRAL),
];

/// The parts, by their device IDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Ch7017 = 0x1b,
    Ch7019 = 0x19,
}

impl Part {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ch7017 => "CH7017",
            Self::Ch7019 => "CH7019",
        }
    }
}

/// A set of DAC pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bank {
    A,
    B,
}

/// What the board does with HPD, which tells of a VGA monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hotplug {
    Unwired,
    Polled,
    /// HPINT is wired too.
    Interrupt,
}

/// The board, as its devicetree describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Config {
    pub(crate) part: Part,
    /// D1. While D2 is in use, the two have the same format and clock mode.
    pub(crate) bus: Bus,
    /// The bank of each analog output, where the board names it.
    pub(crate) banks: [Option<Bank>; LVDS],
    /// Which analog outputs have a jack.
    pub(crate) jacks: [bool; LVDS],
    pub(crate) hotplug: Hotplug,
    /// Whether the composite jack is on DAC0, not DAC3.
    pub(crate) composite_on_dac0: bool,
    pub(crate) untried_modes: bool,
    pub(crate) controls: [Control; 6],
    pub(crate) panel: Option<Panel>,
}

impl Config {
    /// Returns a board that asks for nothing.
    pub(crate) fn new(part: Part) -> Self {
        Self {
            part,
            bus: Bus::PLAIN,
            banks: [None; LVDS],
            jacks: [false; LVDS],
            hotplug: Hotplug::Unwired,
            composite_on_dac0: false,
            untried_modes: false,
            controls: CONTROLS,
            panel: None,
        }
    }

    /// Returns the rows that the standard in `values` can use.
    fn rows(&self, values: &Values) -> impl Iterator<Item = &'static Row> + use<> {
        let standard = Standard::from_property(values[STANDARD]);
        tv::rows(self.untried_modes)
            .iter()
            .filter(move |row| standard.is_some_and(|standard| row.fits(standard)))
    }

    fn panel_refuses(&self, mode: &Mode) -> Option<&'static str> {
        let (panel, size) = (self.panel?, [mode.h.active, mode.v.active]);
        Some(if mode.interlaced {
            "a panel cannot be interlaced"
        } else if panel.size.is_some_and(|native| native != size) {
            "that is not the panel's size, and the up-scaler's registers are not public"
        } else if size[0].max(size[1]) > MAX_SIZE {
            "the chip counts to 2047 pixels and lines"
        } else if panel.dual && (size[0] | mode.h.total) % 2 != 0 {
            "two links need an even number of pixels"
        } else {
            return None;
        })
    }

    fn check_tv_mode(&self, mode: &Mode) -> Result<(), Refusal> {
        let among = |untried| {
            let mut rows = tv::rows(untried).iter();
            rows.find(|row| row.has_raster(mode) && !mode.interlaced)
        };
        match among(self.untried_modes) {
            Some(row) => mode.check_clock(row.clocks_khz()),
            None => Err(Refusal::Because(match among(true) {
                Some(_) => "this TV mode needs chrontel,untried-modes",
                None => "the timing is not a TV mode whose registers are known",
            })),
        }
    }
}

impl Board for Config {
    const NAMES: &[&CStr] = &[c"composite", c"svideo", c"scart", c"ypbpr", c"vga", c"lvds"];

    fn formats(&self, _output: usize) -> impl Iterator<Item = BusFormat> {
        self.bus.formats().map(|format| format.code)
    }

    fn edge(&self, _output: usize) -> Edge {
        self.bus.edge
    }

    fn check_mode(&self, output: usize, mode: &Mode) -> Result<(), Refusal> {
        mode.check_clock(1..=MAX_KHZ)?;
        match output {
            VGA => Ok(()),
            LVDS => self
                .panel_refuses(mode)
                .map_or(Ok(()), |why| Err(Refusal::Because(why))),
            _ => self.check_tv_mode(mode),
        }
    }

    fn check_controls(&self, output: usize, mode: &Mode, values: &Values) -> Result<(), Refusal> {
        if output < VGA && !self.rows(values).any(|row| row.has_size(mode)) {
            return Err(Refusal::Because("the TV standard has no mode of this size"));
        }
        Ok(())
    }

    /// Keeps the size when the standard changes, so that a lit output can go from NTSC to PAL.
    fn retime(&self, output: usize, mode: &Mode, values: &Values) -> Option<Mode> {
        if output >= VGA || self.rows(values).any(|row| row.has_raster(mode)) {
            return None;
        }
        self.rows(values)
            .find(|row| row.has_size(mode))
            .map(Row::mode)
    }

    fn check_pair(&self, a: usize, b: usize) -> Result<(), Refusal> {
        if a.max(b) > SVIDEO {
            return Err(Refusal::Because(
                "only composite and S-Video can share the DACs",
            ));
        }
        Ok(())
    }

    fn modes(&self, output: usize, values: &Values) -> impl Iterator<Item = Mode> {
        self.rows(values)
            .filter(move |_| output < VGA)
            .map(Row::mode)
    }

    fn controls(&self, output: usize) -> &[Control] {
        if output < VGA {
            &self.controls
        } else {
            &[]
        }
    }
}
