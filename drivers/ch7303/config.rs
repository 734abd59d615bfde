// SPDX-License-Identifier: GPL-2.0

//! How a board wires the chip, and what the chip can therefore show.

use super::{
    format::{self, Format},
    hdtv,
    part::Part,
};
use core::ffi::CStr;
use kms::pure::{
    board::Board,
    bus::{BusFormat, Edge, Lanes},
    control::{Control, Property, Values},
    mode::{Mode, Refusal},
    sampling::{Inverter, Sampling},
};

pub(crate) const DVI: usize = 0;
pub(crate) const VGA: usize = 1;
pub(crate) const YPBPR: usize = 2;

/// The controls of [`YPBPR`].
pub(crate) const BRIGHTNESS: usize = 0;
pub(crate) const HPOS: usize = 1;
pub(crate) const VPOS: usize = 2;
pub(crate) const VPOS_DOWN: usize = 3;

/// HP and VP have nine bits. VP must stay within a field, and the shortest has 525 lines.
pub(crate) const MAX_POSITION: u16 = 511;

/// The longest front porch of any YPbPr mode, less the line that must stay.
pub(crate) const MAX_LINES_DOWN: u16 = 9;

/// The limits of XCLK (section 4.5).
const XCLK_MIN_KHZ: u32 = 25_000;
const XCLK_MAX_KHZ: u32 = 165_000;

/// Where DVI hot-plug comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hotplug {
    /// HPDET, with HPINT wired to an interrupt.
    Interrupt,
    /// A GPIO, or a bridge behind the chip. HPDET may then be unconnected.
    Gpio,
    /// HPDET, by reading DVIT.
    Polled,
}

/// The board, as its devicetree describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Config {
    pub(crate) part: Part,
    /// How many data pins are wired, from `data_shift` up.
    pub(crate) bus_width: u8,
    pub(crate) data_shift: u8,
    /// The only format to use, if the devicetree names one.
    pub(crate) format: Option<Format>,
    /// What the controller sends in its place, if the board takes the lines colour by colour.
    pub(crate) lanes: Option<Lanes>,
    pub(crate) embedded_sync: bool,
    pub(crate) double_clock: bool,
    pub(crate) edge: Edge,
    /// Whether the chip samples on the other edge than the controller is told.
    pub(crate) invert_clock: bool,
    /// Steps by which XCLK is delayed, from -7 to 7.
    pub(crate) deskew: i8,
    /// DACG0, whose effect the datasheet does not give.
    pub(crate) dac_gain: bool,
    /// Whether the board asks for TPCP1 in the high band.
    pub(crate) charge_pump: bool,
    pub(crate) hotplug: Hotplug,
    /// Which outputs lead anywhere.
    pub(crate) jacks: [bool; 3],
    pub(crate) controls: [Control; 4],
}

/// Returns the controls of [`YPBPR`] with these defaults.
pub(crate) const fn controls(brightness: u16, hpos: u16, vpos: u16, down: u16) -> [Control; 4] {
    [
        Control {
            property: &Property::Brightness,
            default: brightness,
        },
        Control {
            property: &Property::Range(c"hpos", MAX_POSITION),
            default: hpos,
        },
        Control {
            property: &Property::Range(c"vpos", MAX_POSITION),
            default: vpos,
        },
        Control {
            property: &Property::Range(c"vpos down", MAX_LINES_DOWN),
            default: down,
        },
    ]
}

impl Config {
    /// Returns whether the wiring and the kind of sync allow `format`.
    fn carries(&self, format: Format) -> bool {
        match self.format {
            // The name is the board's word that the controller drives those very pins.
            Some(named) => format == named,
            // A controller puts a format on its lowest lines, wherever those are wired.
            None => {
                format.code != BusFormat::FIXED
                    && format.shift == self.data_shift
                    && format.width <= self.bus_width
                    && (format.can_embed_sync() || !self.embedded_sync)
            }
        }
    }

    /// Returns the usable formats. Those that fill the bus lead, as most controllers take the first.
    ///
    /// With a VGA jack all RGB comes first: the datasheet disagrees with itself on YCrCb there.
    pub(crate) fn usable_formats(&self) -> impl Iterator<Item = Format> + '_ {
        let leads = |format: Format| {
            format.width == self.bus_width && !(self.jacks[VGA] && format.is_ycrcb())
        };
        [true, false]
            .into_iter()
            .flat_map(move |is_first| {
                let all = format::ALL.iter().map(|&(_, format)| format);
                all.filter(move |&format| leads(format) == is_first && self.carries(format))
            })
            .map(|format| Format {
                code: self.lanes.map_or(format.code, |lanes| lanes.code),
                ..format
            })
    }

    /// Returns the format that was negotiated as `code`.
    pub(crate) fn format(&self, code: BusFormat) -> Format {
        self.usable_formats()
            .find(|format| format.code == code)
            .unwrap_or(format::DEFAULT)
    }

    /// Refuses a pixel clock that would take XCLK beyond its limits.
    pub(crate) fn check_clock(&self, mode: &Mode) -> Result<(), Refusal> {
        mode.check_clock(XCLK_MIN_KHZ..=XCLK_MAX_KHZ >> u8::from(self.double_clock))
    }
}

impl Board for Config {
    const NAMES: &[&CStr] = &[c"dvi", c"vga", c"ypbpr"];

    fn formats(&self, _output: usize) -> impl Iterator<Item = BusFormat> {
        self.usable_formats().map(|format| format.code)
    }

    fn sampling(&self, _output: usize) -> Sampling {
        Sampling {
            edge: self.edge,
            inverter: Inverter::Chip,
            is_inverted: self.invert_clock,
            deskew: Some(self.deskew),
        }
    }

    fn check_mode(&self, output: usize, mode: &Mode) -> Result<(), Refusal> {
        self.check_clock(mode)?;
        if output == YPBPR {
            hdtv::find(mode)?;
        }
        Ok(())
    }

    fn retime(&self, output: usize, mode: &Mode, values: &Values) -> Option<Mode> {
        let placed = hdtv::find(mode).ok()?.place(mode, values[VPOS_DOWN]);
        (output == YPBPR && placed != *mode).then_some(placed)
    }

    fn changes_timing(&self, output: usize, old: &Values, new: &Values) -> bool {
        output == YPBPR && old[VPOS_DOWN] != new[VPOS_DOWN]
    }

    fn check_pair(&self, a: usize, b: usize) -> Result<(), Refusal> {
        if a != DVI && b != DVI {
            return Err(Refusal::Because("VGA and YPbPr share the DACs"));
        }
        Ok(())
    }

    fn modes(&self, output: usize, _values: &Values) -> impl Iterator<Item = Mode> {
        hdtv::modes().filter(move |_| output == YPBPR)
    }

    fn controls(&self, output: usize) -> impl Iterator<Item = Control> {
        let all = self.controls.iter().copied();
        all.filter(move |_| output == YPBPR)
    }
}
