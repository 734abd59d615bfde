// SPDX-License-Identifier: GPL-2.0

//! The timings that the YPbPr output can encode (datasheet Tables 3, 4 and 14).
//!
//! The datasheet gives sizes and clocks, but no sync positions. The encoder ignores DE, so these
//! place the picture: each row starts it as long after the syncs as CTA-861 or SMPTE 295M does.

use super::regs::Dm;
use core::ops::RangeInclusive;
use kms::pure::mode::{Axis, Mode, Refusal};

/// One row of Table 14.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// The datasheet's mode number.
    pub(crate) number: u8,
    pub(crate) code: u8,
    pub(crate) mode: Mode,
    /// Whether Table 3 also lists the row with its clock divided by 1.001.
    slow: bool,
}

const fn dm<const IR: u8, const VOS: u8, const SR: u8>() -> u8 {
    Dm::DEFAULT
        .with_const_ir::<IR>()
        .with_const_vos::<VOS>()
        .with_const_sr::<SR>()
        .into_raw()
}

const fn row(number: u8, code: u8, clock_khz: u32, h: [u16; 4], v: [u16; 4], slow: bool) -> Row {
    // HDTV has high syncs and EDTV low ones. VOS = 1 marks the interlaced rows of Table 3.
    let sync_high = h[0] > 720;
    let interlaced = code & Dm::VOS_MASK == dm::<0, 1, 0>();
    let mode = Mode {
        clock_khz,
        h: Axis::new(h, sync_high),
        v: Axis::new(v, sync_high),
        interlaced,
    };
    Row {
        number,
        code,
        mode,
        slow,
    }
}

/// Table 14, led by the row that every component display takes.
///
/// `video=` gets the first row of its size and rate, so CTA-861's come before those of 1250 lines.
#[rustfmt::skip]
pub(crate) static ROWS: [Row; 17] = [
    row(48, dm::<0, 0, 0>(),  27_000, [ 720,  736,  798,  858], [ 480,  489,  495,  525], false),
    row(49, dm::<1, 0, 0>(),  27_027, [ 720,  736,  798,  858], [ 483,  489,  495,  525], false),
    row(50, dm::<0, 2, 1>(),  74_250, [1280, 1390, 1430, 1650], [ 720,  725,  730,  750], true),
    row(53, dm::<1, 1, 1>(),  74_250, [1920, 2008, 2052, 2200], [1080, 1084, 1094, 1125], true),
    row(54, dm::<2, 1, 1>(),  74_250, [1920, 2448, 2492, 2640], [1080, 1084, 1094, 1125], false),
    row(55, dm::<2, 2, 4>(), 148_500, [1920, 2008, 2052, 2200], [1080, 1084, 1089, 1125], true),
    row(56, dm::<3, 2, 4>(), 148_500, [1920, 2448, 2492, 2640], [1080, 1084, 1089, 1125], false),
    row(57, dm::<4, 2, 1>(),  74_250, [1920, 2008, 2052, 2200], [1080, 1084, 1089, 1125], true),
    row(58, dm::<5, 2, 1>(),  74_250, [1920, 2558, 2602, 2750], [1080, 1084, 1089, 1125], true),
    row(59, dm::<6, 2, 1>(),  74_250, [1920, 2448, 2492, 2640], [1080, 1084, 1089, 1125], false),
    row(60, dm::<2, 0, 0>(),  27_000, [ 720,  732,  796,  864], [ 576,  581,  586,  625], false),
    row(51, dm::<0, 1, 1>(),  74_250, [1920, 2067, 2133, 2376], [1080, 1090, 1100, 1250], false),
    row(52, dm::<1, 2, 4>(), 148_500, [1920, 2067, 2133, 2376], [1080, 1090, 1095, 1250], false),
    // Table 14 says 858 pixels a line, but only Table 4's 856 give this clock.
    row(63, dm::<0, 0, 2>(),  26_937, [ 720,  734,  796,  856], [ 480,  489,  495,  525], false),
    row(64, dm::<1, 0, 2>(),  26_964, [ 720,  734,  796,  856], [ 483,  489,  495,  525], false),
    row(65, dm::<0, 2, 3>(),  74_160, [1280, 1388, 1428, 1648], [ 720,  725,  730,  750], false),
    row(66, dm::<5, 2, 3>(),  74_304, [1920, 2560, 2604, 2752], [1080, 1084, 1089, 1125], false),
];

impl Row {
    /// Returns the row's mode at the 1/1.001 rate, if it has one.
    fn slow_mode(&self) -> Option<Mode> {
        let clock_khz = (self.mode.clock_khz * 1000).div_ceil(1001);
        self.slow.then_some(Mode {
            clock_khz,
            ..self.mode
        })
    }

    /// Returns the clocks within 0.5 % of the row's rates. Few controllers can do better.
    fn clocks(&self) -> RangeInclusive<u32> {
        let (slow, fast) = (
            self.slow_mode().unwrap_or(self.mode).clock_khz,
            self.mode.clock_khz,
        );
        slow - slow.div_ceil(200)..=fast + fast.div_ceil(200)
    }

    /// Returns `mode` with its syncs where they put the picture `lines_down` below the centre.
    ///
    /// VP only moves it up. An earlier VSYNC moves it down, until one line of each field's front
    /// porch is left.
    pub(crate) fn place(&self, mode: &Mode, lines_down: u16) -> Mode {
        let (mut v, fields) = (self.mode.v, 1 + u16::from(self.mode.interlaced));
        let lines = lines_down.min(v.sync_start - v.active - fields) / fields * fields;
        (v.sync_start, v.sync_end) = (v.sync_start - lines, v.sync_end - lines);
        let axis = |own: Axis, asked: Axis| Axis {
            sync_high: asked.sync_high,
            ..own
        };
        Mode {
            h: axis(self.mode.h, mode.h),
            v: axis(v, mode.v),
            ..*mode
        }
    }
}

/// Returns every row's mode, then those at the 1/1.001 rates.
pub(crate) fn modes() -> impl Iterator<Item = Mode> {
    ROWS.iter()
        .map(|row| row.mode)
        .chain(ROWS.iter().filter_map(Row::slow_mode))
}

/// Returns the row with the size, totals and clock of `mode`. The syncs may be anywhere.
pub(crate) fn find(mode: &Mode) -> Result<&'static Row, Refusal> {
    let raster = |m: &Mode| (m.h.active, m.h.total, m.v.active, m.v.total, m.interlaced);
    let row = ROWS
        .iter()
        .filter(|row| raster(&row.mode) == raster(mode))
        .min_by_key(|row| row.mode.clock_khz.abs_diff(mode.clock_khz))
        .ok_or(Refusal::Because(
            "the timing is not one of the chip's HDTV modes",
        ))?;
    mode.check_clock(row.clocks()).map(|()| row)
}
