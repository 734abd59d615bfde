// SPDX-License-Identifier: GPL-2.0

//! How a board wires the chip, and what the chip can therefore show.

use super::{
    controls::{self, MONOCHROME, STANDARD, STANDARDS},
    input::Bus,
    panel::{Mapping, Panel, MAX_SIZE},
    tv::{self, Row, Standard},
};
use core::ffi::CStr;
use kms::pure::{
    board::Board,
    bus::BusFormat,
    control::{defaults, Control, Values},
    mode::{Mode, Refusal},
    sampling::{Inverter, Sampling},
};

pub(crate) const COMPOSITE: usize = 0;
pub(crate) const SVIDEO: usize = 1;
pub(crate) const SCART: usize = 2;
pub(crate) const COMPONENT: usize = 3;
pub(crate) const VGA: usize = 4;
pub(crate) const LVDS: usize = 5;

/// The limit of one input port, of the bypass and of every known LVDS PLL set.
const MAX_KHZ: u32 = 165_000;

const NOT_FOR_JACK: &str = "the connector's sdtv-standards lack that TV standard";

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
    /// Whether D2's clock is inverted, if that input is in use.
    pub(crate) invert_d2: bool,
    /// The bank of each analog output, where the board names it.
    pub(crate) banks: [Option<Bank>; LVDS],
    /// Which analog outputs have a jack.
    pub(crate) jacks: [bool; LVDS],
    pub(crate) hotplug: Hotplug,
    /// Whether the composite jack is on DAC0, not DAC3.
    pub(crate) composite_on_dac0: bool,
    pub(crate) untried_modes: bool,
    /// Whether the board wants DD2 and DC2 for DDC, if it says.
    pub(crate) ddc2: Option<bool>,
    /// The first values of the TV outputs' controls, and of the panel's.
    pub(crate) tv_defaults: Values,
    pub(crate) dither: u16,
    /// The part of [`STANDARDS`] that each TV output's jack is for.
    pub(crate) standards: [u32; VGA],
    pub(crate) panel: Option<Panel>,
}

impl Config {
    /// Returns a board that asks for nothing.
    pub(crate) fn new(part: Part) -> Self {
        Self {
            part,
            bus: Bus::PLAIN,
            invert_d2: false,
            banks: [None; LVDS],
            jacks: [false; LVDS],
            hotplug: Hotplug::Unwired,
            composite_on_dac0: false,
            untried_modes: false,
            ddc2: None,
            tv_defaults: defaults(controls::TV.into_iter()),
            dither: controls::PANEL.default,
            standards: [STANDARDS; VGA],
            panel: None,
        }
    }

    fn uses_d2(&self) -> bool {
        self.panel.is_some_and(|panel| !panel.on_d1)
    }

    /// Notes how the input of `output` is to be sampled. No register is known for D2.
    pub(crate) fn set_sampling(&mut self, output: usize, sampling: Sampling) {
        if let Some(deskew) = self.sampling(output).deskew.and(sampling.deskew) {
            (self.bus.invert_clock, self.bus.deskew) = (sampling.is_inverted, deskew);
        }
    }

    /// Returns the standards that the jack of `output` is for.
    fn standards(&self, output: usize) -> impl Iterator<Item = Standard> + use<> {
        let mask = self.standards.get(output).copied().unwrap_or(0);
        Standard::ALL
            .into_iter()
            .filter(move |&standard| (mask >> standard as u32) & 1 != 0)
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

    fn check_tv_mode(&self, output: usize, mode: &Mode) -> Result<(), Refusal> {
        let mode = &tv::corrected(mode);
        let among = |untried| {
            let mut rows = tv::rows(untried).iter();
            rows.find(|row| row.has_raster(mode) && !mode.interlaced)
        };
        match among(self.untried_modes) {
            Some(row) if !self.standards(output).any(|standard| row.fits(standard)) => {
                Err(Refusal::Because(NOT_FOR_JACK))
            }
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

    /// MCP may count for D2 too, so no edge of the chip's can be turned while that is in use.
    fn sampling(&self, output: usize) -> Sampling {
        let is_d2 = output == LVDS && self.uses_d2();
        Sampling {
            edge: self.bus.edge,
            inverter: if self.uses_d2() {
                Inverter::Controller
            } else {
                Inverter::Chip
            },
            is_inverted: if is_d2 {
                self.invert_d2
            } else {
                self.bus.invert_clock
            },
            deskew: (!is_d2).then_some(self.bus.deskew),
        }
    }

    fn check_mode(&self, output: usize, mode: &Mode) -> Result<(), Refusal> {
        mode.check_clock(1..=MAX_KHZ)?;
        match output {
            VGA => Ok(()),
            LVDS => self
                .panel_refuses(mode)
                .map_or(Ok(()), |why| Err(Refusal::Because(why))),
            _ => self.check_tv_mode(output, mode),
        }
    }

    fn check_panel(&self, output: usize, format: Option<BusFormat>) -> Result<(), Refusal> {
        let is_open = output == LVDS && self.panel.is_some_and(|panel| panel.mapping.is_none());
        match format {
            _ if !is_open || format.and_then(Mapping::of).is_some() => Ok(()),
            None => Err(Refusal::Because(
                "the panel's driver has named no mapping yet; probe the connector first",
            )),
            Some(_) => Err(Refusal::Because(
                "the panel's driver names no LVDS mapping; give port@1's endpoint a data-mapping",
            )),
        }
    }

    fn adapt_to_panel(&self, output: usize, mode: &Mode) -> Mode {
        self.panel
            .filter(|_| output == LVDS)
            .map_or(*mode, |panel| panel.pad(mode))
    }

    fn check_values(&self, output: usize, values: &Values) -> Result<(), &'static str> {
        let is_chosen = |standard| standard as u16 == values[STANDARD];
        match output >= VGA || self.standards(output).any(is_chosen) {
            true => Ok(()),
            false => Err(NOT_FOR_JACK),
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
        if output >= VGA {
            return None;
        }
        let corrected = tv::corrected(mode);
        if self.rows(values).any(|row| row.has_raster(&corrected)) {
            return (corrected != *mode).then_some(corrected);
        }
        self.rows(values)
            .find(|row| row.has_size(mode))
            .map(Row::mode)
    }

    fn check_pair(&self, a: usize, b: usize) -> Result<(), Refusal> {
        if a.max(b) == LVDS {
            let why = "ganged input feeds the panel or the DACs, not both";
            return match self.bus.is_ganged() {
                true => Err(Refusal::Because(why)),
                false => Ok(()),
            };
        }
        if a.max(b) > SVIDEO {
            return Err(Refusal::Because(
                "only composite and S-Video can share the DACs",
            ));
        }
        if self.standards[a] & self.standards[b] == 0 {
            return Err(Refusal::Because(
                "jacks that share the encoder need a common TV standard",
            ));
        }
        Ok(())
    }

    fn modes(&self, output: usize, values: &Values) -> impl Iterator<Item = Mode> {
        self.rows(values)
            .filter(move |_| output < VGA)
            .map(Row::mode)
    }

    fn controls(&self, output: usize) -> impl Iterator<Item = Control> {
        let mask = self.standards.get(output).copied();
        let tv = mask.into_iter().flat_map(move |mask| {
            let mut defaults = self.tv_defaults;
            // The board's standard, unless this jack is not for that.
            if (mask >> defaults[STANDARD]) & 1 == 0 {
                defaults[STANDARD] = mask.trailing_zeros() as u16;
            }
            let count = MONOCHROME + usize::from(output == COMPOSITE);
            controls::TV.iter().zip(defaults).take(count)
        });
        let panel = (output == LVDS).then_some((&controls::PANEL, self.dither));
        tv.chain(panel)
            .map(|(&control, default)| Control { default, ..control })
    }

    fn round_clock(&self, hz: u32) -> u32 {
        tv::nearest(self.untried_modes, hz).clock_hz()
    }
}
