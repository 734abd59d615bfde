// SPDX-License-Identifier: GPL-2.0

//! A pixel input: its formats and its clock (datasheet sections 3.1 and 3.2).
//!
//! A ganged input is D1 and D2 as one. Its pins are numbered from D2[0] up to D1[11].

use super::regs::{low, Ic};
use core::ffi::CStr;
use kms::pure::bus::{BusFormat, Edge, Lanes};

/// The data pins of one input.
pub(crate) const PINS: u8 = 12;

/// One layout of a pixel: in two words, or in one if it takes more than [`PINS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    pub(crate) idf: u8,
    /// What the controller is asked for: `FIXED` where the kernel has no code for the layout.
    pub(crate) code: BusFormat,
    /// How many pins it uses, and the lowest of them.
    pub(crate) width: u8,
    pub(crate) shift: u8,
}

impl Format {
    pub(crate) fn is_ycrcb(self) -> bool {
        matches!(self.idf, 4 | 6 | 7)
    }
}

const fn format(idf: u8, code: BusFormat, width: u8, shift: u8) -> Format {
    Format {
        idf,
        code,
        width,
        shift,
    }
}

pub(crate) const RGB888: Format = format(0, BusFormat::RGB888_2X12_LE, 12, 0);
pub(crate) const YCRCB: Format = format(4, BusFormat::UYVY8_2X8, 8, 0);
pub(crate) const RGB888_24BIT: Format = format(5, BusFormat::RGB888_1X24, 24, 0);
const YCRCB_16BIT: Format = format(7, BusFormat::YUYV8_1X16, 16, 8);

/// Table 7 has Cr on the middle pins, as no media bus code has. Table 8, for embedded sync, has Cb.
const YCRCB_24BIT: Format = format(6, BusFormat::FIXED, 24, 0);

/// Every format with its name in `chrontel,input-format`, the best picture first.
pub(crate) const FORMATS: [(&CStr, Format); 8] = [
    (c"rgb888-24bit", RGB888_24BIT),
    (c"rgb888", RGB888),
    (c"rgb888-scheme2", format(1, BusFormat::FIXED, 12, 0)),
    (c"rgb565", format(2, BusFormat::RGB565_2X8_LE, 8, 4)),
    (c"rgb555", format(3, BusFormat::RGB555_2X8_PADHI_LE, 8, 4)),
    (c"ycrcb-24bit", YCRCB_24BIT),
    (c"ycrcb-16bit", YCRCB_16BIT),
    (c"ycrcb", YCRCB),
];

pub(crate) const SYNC_MASTER: &CStr = c"chrontel,sync-master";

/// What the board does with an input.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Role {
    pub(crate) is_d2: bool,
    /// Whether this is D1, and D2 is in use too.
    pub(crate) beside_d2: bool,
    pub(crate) feeds_panel: bool,
    pub(crate) feeds_vga: bool,
}

/// How an input is wired.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bus {
    /// How many data pins are wired, from `shift` up.
    pub(crate) width: u8,
    pub(crate) shift: u8,
    /// The only format to use, if the devicetree names one.
    pub(crate) named: Option<Format>,
    /// What the controller sends in its place, if the board takes the lines colour by colour.
    pub(crate) lanes: Option<Lanes>,
    pub(crate) embedded_sync: bool,
    /// Whether the chip makes H and V for the controller.
    pub(crate) sync_master: bool,
    pub(crate) double_clock: bool,
    pub(crate) edge: Edge,
    /// Whether the chip is to sample on the other edge than the controller drives for.
    pub(crate) invert_clock: bool,
    /// Steps by which XCLK is delayed, from -7 to 7.
    pub(crate) deskew: i8,
}

impl Bus {
    /// What every shipping driver uses.
    pub(crate) const PLAIN: Self = Self {
        width: RGB888.width,
        shift: RGB888.shift,
        named: None,
        lanes: None,
        embedded_sync: false,
        sync_master: false,
        double_clock: false,
        edge: Edge::Rising,
        invert_clock: false,
        deskew: 0,
    };

    pub(crate) fn is_ganged(self) -> bool {
        self.width > PINS
    }

    /// Returns the formats that the devicetree asks for, by name or by filling the wired pins.
    pub(crate) fn formats(self) -> impl Iterator<Item = Format> {
        let embedded = match self.width {
            24 => YCRCB_24BIT,
            16 => YCRCB_16BIT,
            _ => YCRCB,
        };
        let only = self.named.or(self.embedded_sync.then_some(embedded));
        let all = FORMATS.iter().map(|&(_, format)| format);
        all.filter(move |&format| match only {
            Some(only) => format == only,
            None => {
                format.code != BusFormat::FIXED
                    && (format.width, format.shift) == (self.width, self.shift)
            }
        })
        .map(move |format| match self.lanes {
            Some(Lanes { code, .. }) => Format { code, ..format },
            None if self.embedded_sync && format == YCRCB_24BIT => Format {
                code: BusFormat::YUV8_1X24,
                ..format
            },
            None => format,
        })
    }

    /// Returns the format that was negotiated as `code`.
    pub(crate) fn format(self, code: BusFormat) -> Format {
        self.formats()
            .find(|format| format.code == code)
            .unwrap_or(RGB888)
    }

    pub(crate) fn ic(self) -> Ic {
        let behind = if self.deskew > 0 { 8 } else { 0 };
        Ic::DEFAULT.with_xcmd(low(behind + u16::from(self.deskew.unsigned_abs())))
    }

    /// Returns the property that does not go with the others or with `role`, and why.
    pub(crate) fn objection(self, role: Role) -> Option<(&'static CStr, &'static str)> {
        let chooser = match (self.named, self.embedded_sync) {
            (Some(_), _) => c"chrontel,input-format",
            (None, true) => c"bus-type",
            (None, false) => c"bus-width",
        };
        let any = |test: &dyn Fn(Format) -> bool| self.formats().any(test);
        let pins = self.shift..=self.shift + self.width;
        // D1's bits for the clock and the format may count for D2 too.
        let uses_d2 = role.is_d2 || role.beside_d2;

        Some(
            if self.shift != 0 && !matches!((self.width, self.shift), (8, 4) | (16, 8)) {
                (c"data-shift", "needs a bus-width of 8")
            } else if uses_d2 && self.is_ganged() {
                (
                    chooser,
                    "asks for ganged input, which leaves no pins for a second one",
                )
            } else if self.is_ganged() && any(&|format| format.width <= PINS) {
                (
                    chooser,
                    "takes one input, but bus-width asks for ganged input",
                )
            } else if any(&|f| !(pins.contains(&f.shift) && pins.contains(&(f.shift + f.width)))) {
                (
                chooser,
                "needs pins that bus-width and data-shift leave out; without those it sets them itself",
            )
            } else if self.embedded_sync && any(&|format| !format.is_ycrcb()) {
                (c"bus-type", "asks for embedded sync, which needs YCrCb")
            } else if uses_d2 && self.edge == Edge::Falling {
                (
                c"pclk-sample",
                "cannot be 0 while D2 is in use, only 1 or 2: its clock's register is not public",
            )
            } else if uses_d2 && self.double_clock {
                (
                    c"chrontel,double-clock",
                    "needs D2 idle: its clock's register is not public",
                )
            } else if uses_d2 && any(&|format| format != RGB888) {
                (
                    chooser,
                    "must give rgb888 while D2 is in use: its format's register is not public",
                )
            } else if role.is_d2 && self.deskew != 0 {
                (
                    c"chrontel,deskew",
                    "works only on D1: the register for D2 is not public",
                )
            } else if self.sync_master && self.embedded_sync {
                (
                    SYNC_MASTER,
                    "makes the syncs, but bus-type takes them from the data",
                )
            } else if self.sync_master && (role.feeds_panel || role.feeds_vga) {
                (
                    SYNC_MASTER,
                    "works only for TV, but this input also feeds VGA or a panel",
                )
            } else if self.sync_master && uses_d2 {
                (
                    SYNC_MASTER,
                    "needs D2 idle: the register that chooses the pins is not public",
                )
            } else if role.feeds_panel && any(&|format| format.is_ycrcb() || format.width < PINS) {
                (chooser, "must give 24-bit RGB for a panel")
            } else if role.feeds_vga && any(&|format| format.is_ycrcb()) {
                (chooser, "gives YCrCb, but port@5 (VGA) needs RGB")
            } else {
                return None;
            },
        )
    }
}
