// SPDX-License-Identifier: GPL-2.0

//! How a board wires the chip, and what the chip can therefore show.

use super::format::Format;
use core::ffi::CStr;
use kms::pure::{
    board::{Board, Watch},
    bus::{BusFormat, Edge, Lanes},
    control::{Control, Property},
    mode::{Mode, Refusal},
    sampling::{Inverter, Sampling},
};

/// The only output.
pub(crate) const VGA: usize = 0;

/// The order of the controls.
pub(crate) const RED_GAIN: usize = 0;
pub(crate) const GREEN_GAIN: usize = 1;
pub(crate) const BLUE_GAIN: usize = 2;
pub(crate) const BRIGHTNESS: usize = 3;
pub(crate) const ATTENUATION: usize = 4;
pub(crate) const SOURCE: usize = 5;

pub(crate) const MAX_GAIN: u16 = 15;
pub(crate) const MAX_BRIGHTNESS: u16 = 100;
pub(crate) const MAX_ATTENUATION: u16 = 3;

/// The values of [`SOURCE`].
pub(crate) const DIGITAL: u16 = 0;
pub(crate) const ANALOG: u16 = 1;
const SOURCES: &[&CStr] = &[c"digital", c"analog"];

const DDC_POLL_MS: u32 = 3000;

/// What the board puts on the COM pin, or what a key puts there over the digital picture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Com {
    High,
    Low,
    Gpio,
}

/// The board, as its devicetree describes it.
#[derive(Clone, Copy)]
pub(crate) struct Config {
    /// No wiring of R/C suits two formats that have a media bus code, so there is never a choice.
    pub(crate) format: Format,
    /// What the controller sends, if the board takes the lines colour by colour.
    pub(crate) lanes: Option<Lanes>,
    pub(crate) max_clock_khz: u32,
    /// Whether the controller must drive its data for the falling edge.
    pub(crate) invert_clock: bool,
    pub(crate) com: Com,
    /// Whether other hardware drives COM, and may select the analog input at any time.
    pub(crate) keyed: bool,
    /// The value of MDS[2:0].
    pub(crate) switch_delay: u16,
    pub(crate) lsb_first: bool,
    /// Whether the connector has a DDC bus, the only sign of a monitor.
    pub(crate) has_ddc: bool,
    pub(crate) controls: [Control; 6],
}

impl Config {
    pub(crate) fn watch(&self) -> Watch {
        if self.has_ddc {
            Watch::Poll(DDC_POLL_MS)
        } else {
            Watch::Wait
        }
    }
}

/// Returns the controls with these defaults.
pub(crate) fn controls(
    [red, green, blue, brightness, attenuation, source]: [u16; 6],
) -> [Control; 6] {
    let control = |property, default| Control { property, default };
    [
        control(&Property::Range(c"red gain", MAX_GAIN), red),
        control(&Property::Range(c"green gain", MAX_GAIN), green),
        control(&Property::Range(c"blue gain", MAX_GAIN), blue),
        control(&Property::Brightness, brightness),
        control(
            &Property::Range(c"attenuation", MAX_ATTENUATION),
            attenuation,
        ),
        control(&Property::Choice(c"source", SOURCES), source),
    ]
}

impl Board for Config {
    const NAMES: &[&CStr] = &[c"vga"];

    /// t4 and t5 of Table 15.
    const SETUP_HOLD_PS: [u32; 2] = [3000, 2500];

    fn formats(&self, _output: usize) -> impl Iterator<Item = BusFormat> {
        core::iter::once(self.lanes.map_or(self.format.code(), |lanes| lanes.code))
    }

    fn sampling(&self, _output: usize) -> Sampling {
        Sampling {
            edge: Edge::Rising,
            inverter: Inverter::Controller,
            is_inverted: self.invert_clock,
            deskew: None,
        }
    }

    fn check_mode(&self, _output: usize, mode: &Mode) -> Result<(), Refusal> {
        mode.check_clock(1..=self.max_clock_khz)
    }

    fn controls(&self, _output: usize) -> impl Iterator<Item = Control> {
        self.controls.iter().copied()
    }
}
