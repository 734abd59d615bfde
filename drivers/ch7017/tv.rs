// SPDX-License-Identifier: GPL-2.0

//! The TV standards, and the input timings that the encoder takes (datasheet Table 9).

use super::regs::{Dm, Te};
use core::ops::RangeInclusive;
use kms::pure::mode::{Axis, Mode};

/// The standards, numbered as `enum drm_connector_tv_mode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    Ntsc = 0,
    NtscJ = 2,
    Pal = 3,
    PalM = 4,
    PalN = 5,
}

impl Standard {
    pub(crate) const ALL: [Self; 5] = [Self::Ntsc, Self::NtscJ, Self::Pal, Self::PalM, Self::PalN];

    /// Returns the standard for a value of the `TV mode` property.
    pub(crate) fn from_property(value: u16) -> Option<Self> {
        Self::ALL.into_iter().find(|&known| known as u16 == value)
    }

    pub(crate) fn has_625_lines(self) -> bool {
        matches!(self, Self::Pal | Self::PalN)
    }
}

/// The field rates in Hz, as fractions: with 525 lines, then with 625.
const FIELD_RATES: [[u128; 2]; 2] = [[60_000, 1001], [50, 1]];

/// The sub-carriers in Hz, as fractions: NTSC and PAL-M, then PAL and PAL-N.
const SUBCARRIERS: [[[u128; 2]; 2]; 2] = [
    [[315_000_000, 88], [1_022_625_000, 286]],
    [[17_734_475, 4], [14_328_225, 4]],
];

/// No source gives the length of the vertical sync; the datasheet wants a line at least.
const VSYNC_LINES: u16 = 2;

/// The length of the horizontal sync in the datasheet's figures.
const HSYNC_PIXELS: u16 = 64;

/// One input timing, with the register values that were tuned for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// Register 00h under NTSC or PAL.
    pub(crate) dm: u8,
    clock_khz: u32,
    /// Width and total.
    h: [u16; 2],
    /// Lines, sync start and total.
    v: [u16; 3],
    pub(crate) n: u16,
    pub(crate) m: u16,
    /// FSCI for NTSC or PAL, then for PAL-M or PAL-N.
    pub(crate) fsci: [u32; 2],
    /// Registers 02h to 06h.
    pub(crate) picture: [u8; 5],
}

const fn has_625_lines(dm: u8) -> bool {
    dm & Dm::VOS_MASK == 0
}

const fn rounded(dividend: u128, divisor: u128) -> u32 {
    ((dividend + divisor / 2) / divisor) as u32
}

/// Works out a row at compile time. The encoder samples at `eighths` / 8 of the pixel clock.
const fn row(dm: u8, h: [u16; 2], v: [u16; 3], [n, m, eighths]: [u16; 3], picture: [u8; 5]) -> Row {
    const fn fsci(subcarrier: [u128; 2], clock: [u128; 2], eighths: u16) -> u32 {
        rounded(
            (subcarrier[0] * clock[1] * 8) << 32,
            subcarrier[1] * clock[0] * eighths as u128,
        )
    }
    // N and M come within 7 ppm of this clock. Shipping drivers take FSCI from the exact one.
    let [fields, seconds] = FIELD_RATES[has_625_lines(dm) as usize];
    let clock = [h[1] as u128 * v[2] as u128 * fields, seconds];
    let [usual, other] = SUBCARRIERS[has_625_lines(dm) as usize];
    Row {
        dm,
        clock_khz: rounded(clock[0], clock[1] * 1000),
        h,
        v,
        n,
        m,
        fsci: [fsci(usual, clock, eighths), fsci(other, clock, eighths)],
        picture,
    }
}

/// Works out a row that is known only from older chips, and has no tuned values.
///
/// The syncs are near the middle of the blanking, the bandwidth is VIA's for the standard, and the
/// position is the CH7011's after reset.
const fn untried(dm: u8, [width, lines, htotal, vtotal]: [u16; 4], pll: [u16; 3]) -> Row {
    let bandwidth = if has_625_lines(dm) { 0xe0 } else { 0x7e };
    row(
        dm,
        [width, htotal],
        [lines, (lines + vtotal) / 2, vtotal],
        pll,
        [bandwidth, 0x87, ((htotal - width) / 2) as u8, 0x50, 0],
    )
}

/// How many of [`ROWS`] shipping drivers use.
const PROVEN: usize = 15;

/// For each standard the preferred row leads, and for each size the one with the most under-scan.
#[rustfmt::skip]
static ROWS: [Row; 28] = [
    // From VIA's driver.
    row(0x6a, [ 640,  784], [480, 520,  600], [126,  63, 8], [0x7e, 0x8d, 0x21, 0x2e, 0x04]),
    row(0x69, [ 640,  784], [480, 494,  525], [110,  63, 8], [0x7e, 0x8d, 0x10, 0x19, 0x00]),
    row(0xcf, [ 800, 1064], [600, 604,  750], [302,  89, 6], [0x76, 0x8f, 0x59, 0x3c, 0x15]),
    row(0xce, [ 800, 1040], [600, 602,  700], [ 62,  19, 6], [0x76, 0x8f, 0x51, 0x2e, 0x10]),
    row(0xee, [1024, 1160], [768, 780,  945], [333,  71, 4], [0x7e, 0x87, 0x49, 0x32, 0x09]),
    row(0xed, [1024, 1160], [768, 772,  840], [565, 137, 4], [0x7e, 0x87, 0x49, 0x20, 0x00]),
    row(0x61, [ 640,  840], [480, 529,  625], [  9,   4, 9], [0xe0, 0x8f, 0x31, 0x35, 0x33]),
    row(0x60, [ 640,  840], [480, 485,  500], [ 20,  13, 9], [0xe0, 0x8f, 0x31, 0x1b, 0x2d]),
    row(0xc3, [ 800,  960], [600, 638,  750], [ 86,  33, 8], [0xe0, 0x8f, 0x39, 0x3f, 0x38]),
    // VIA starts this VSYNC on line 599, inside the picture, which DRM does not allow.
    row(0xc1, [ 800,  944], [600, 600,  625], [647, 313, 8], [0xe0, 0x8f, 0x20, 0x1d, 0x36]),
    row(0xe5, [1024, 1400], [768, 785, 1000], [ 42,   7, 4], [0xe0, 0x8f, 0xc1, 0x3e, 0x4a]),
    // VIA's N of 76 is 1.3 % too fast for these totals.
    row(0xe4, [1024, 1400], [768, 775,  875], [ 75,  16, 4], [0xa0, 0x8f, 0xb1, 0x28, 0x37]),
    // From sisfb.
    row(0x4a, [ 640,  840], [400, 488,  600], [190,  89, 9], [0xbb, 0x84, 0x94, 0x48, 0xfe]),
    row(0x49, [ 640,  832], [400, 448,  525], [ 62,  33, 9], [0xbb, 0x84, 0x7b, 0x34, 0x00]),
    row(0x41, [ 640, 1008], [400, 504,  625], [  9,   3, 9], [0xb7, 0xad, 0x34, 0x50, 0x34]),
    // From the CH7006, CH7007 and CH7011.
    untried(0x01, [512, 384,  840, 625], [  9,   4, 9]),
    untried(0x00, [512, 384,  840, 500], [ 20,  13, 9]),
    untried(0x09, [512, 384,  784, 525], [110,  63, 8]),
    untried(0x08, [512, 384,  800, 420], [126,  89, 8]),
    untried(0x21, [720, 400, 1116, 625], [339, 138, 9]),
    untried(0x20, [720, 400, 1125, 500], [ 53,  26, 9]),
    untried(0x29, [720, 400,  936, 525], [ 70,  33, 9]),
    untried(0x28, [720, 400,  945, 420], [106,  63, 9]),
    untried(0x40, [640, 400, 1000, 500], [108,  61, 9]),
    untried(0x48, [640, 400,  840, 420], [ 94,  63, 9]),
    untried(0x63, [640, 480,  840, 750], [  9,   3, 9]),
    untried(0x6b, [640, 480,  800, 630], [190,  89, 8]),
    untried(0x89, [720, 480,  882, 525], [124,  63, 8]),
];

/// Returns the rows that shipping drivers use, and with `untried` the others too.
pub(crate) fn rows(untried: bool) -> &'static [Row] {
    &ROWS[..if untried { ROWS.len() } else { PROVEN }]
}

/// Returns the row whose clock is nearest to `hz`.
pub(crate) fn nearest(untried: bool, hz: u32) -> &'static Row {
    let rows = rows(untried).iter();
    rows.min_by_key(|row| row.clock_hz().abs_diff(hz))
        .unwrap_or(&ROWS[0])
}

/// Returns the timing that the encoder takes for `mode`.
///
/// Clients may have stored 640x400 NTSC with the 840 pixels a line that the CH7005 has.
pub(crate) fn corrected(mode: &Mode) -> Mode {
    let raster = (mode.h.active, mode.h.total, mode.v.active, mode.v.total);
    let is_old = raster == (640, 840, 400, 525)
        && !mode.interlaced
        && mode.check_clock(clocks_near(26_434)).is_ok();
    let row = ROWS.iter().find(|row| is_old && row.dm == 0x49);
    row.map_or(*mode, Row::mode)
}

/// Returns the clocks within 0.5 % of `khz`, rounded outwards. sisfb runs the encoder further off.
fn clocks_near(khz: u32) -> RangeInclusive<u32> {
    let slack = khz.div_ceil(200);
    khz - slack..=khz + slack
}

impl Row {
    /// Returns the rate of P-Out, as a mode has it: stm takes only a clock within 50 Hz of that.
    ///
    /// The true rate differs by about as much as the crystal may.
    pub(crate) fn clock_hz(&self) -> u32 {
        self.clock_khz * 1000
    }

    /// Returns the timing, with HSYNC starting where the row's SAV expects it.
    ///
    /// The pulse is short, so that little is lost if the chip counts from its end after all.
    pub(crate) fn mode(&self) -> Mode {
        let ([width, htotal], [lines, sync, total]) = (self.h, self.v);
        let [_, te, sav, ..] = self.picture;
        let lead = u16::from_be_bytes([Te::from(te).sav8().into(), sav]) - 1;
        let start = htotal - lead;
        let end = start + HSYNC_PIXELS.min(lead / 2);
        Mode {
            clock_khz: self.clock_khz,
            h: Axis::new([width, start, end, htotal], false),
            v: Axis::new([lines, sync, sync + VSYNC_LINES, total], false),
            interlaced: false,
        }
    }

    pub(crate) fn fits(&self, standard: Standard) -> bool {
        has_625_lines(self.dm) == standard.has_625_lines()
    }

    pub(crate) fn has_size(&self, mode: &Mode) -> bool {
        (self.h[0], self.v[0]) == (mode.h.active, mode.v.active)
    }

    /// Returns whether `mode` has the row's size and totals, which no other row has.
    pub(crate) fn has_raster(&self, mode: &Mode) -> bool {
        self.has_size(mode) && (self.h[1], self.v[2]) == (mode.h.total, mode.v.total)
    }

    /// Returns the clocks that the row takes.
    pub(crate) fn clocks_khz(&self) -> RangeInclusive<u32> {
        clocks_near(self.clock_khz)
    }
}
