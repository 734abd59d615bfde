// SPDX-License-Identifier: GPL-2.0

//! The pixel inputs (datasheet sections 3.1 and 3.2), and the test patterns.

use super::{map::*, need, Ch7017, Dark, LVDS_INPUT, TV_INPUT};
use crate::{
    chips::model::{data_shift, Pins},
    files::devicetree::Node,
    wires::{
        colour::Matrix,
        drawn::{Depth, Drawn},
        image::Rgb,
        signal::Signal,
    },
};

const YCRCB: u8 = 4;
const GANGED_RGB: u8 = 5;
const GANGED_YCRCB_444: u8 = 6;
const GANGED_YCRCB_422: u8 = 7;

/// What the datasheet leaves open about ganged input.
#[derive(Default)]
pub struct Readings {
    /// The clock and the syncs of D2 count.
    pub has_second_set: bool,
    /// XCM chooses one edge, and not twice the pixel rate.
    pub needs_xcm: bool,
    /// LVDS takes format 8, as section 3.2.2 says, and not the 5 of section 3.4.
    pub needs_format_8: bool,
    /// Whether format 6 has Cb on the middle pins, unless that goes by Tables 7 and 8.
    pub cb_first: Option<bool>,
}

fn format_of(input: Node<'_>) -> &str {
    input.string("chrontel,input-format").unwrap_or("")
}

/// Whether the input with this endpoint has pins of both D1 and D2.
pub(super) fn is_ganged(input: Node<'_>) -> bool {
    input.cell("bus-width").is_some_and(|width| width > 12)
        || input.has("chrontel,lanes")
        || format_of(input).ends_with("bit")
}

pub(super) fn is_ganged_rgb(input: Node<'_>) -> bool {
    is_ganged(input) && !format_of(input).starts_with("ycrcb") && input.cell("bus-type") != Some(6)
}

/// The pins of a ganged input count from D2[0] up to D1[11]. Format 7 has the top 16.
pub(super) fn first_pin(input: Node<'_>) -> Option<u32> {
    let has_16 = input.cell("bus-width") == Some(16) || format_of(input) == "ycrcb-16bit";
    match is_ganged(input) {
        true => (has_16 && !is_ganged_rgb(input)).then_some(8),
        false => data_shift(input),
    }
}

/// Half of Table 2's total set-up and hold time.
const SETUP_HOLD_PS: i64 = 250;

/// The middle of the CH7303's range for a step of XCMD.
const STEP_PS: i64 = 65;

/// Decodes a pixel of an RGB format (Tables 3 and 4).
fn rgb(idf: u8, words: [u32; 2]) -> Rgb {
    let [a, b] = words.map(|word| word & if idf < 2 { 0xfff } else { 0xff0 });
    let blue = (((a >> 4) & 31) << 3) | (a & 7);
    match idf {
        0 => [b >> 4, ((b & 15) << 4) | (a >> 8), a],
        3 => [(b >> 6) << 3, ((b >> 4) << 6) | ((a >> 9) << 3), blue],
        _ => [
            ((b >> 7) << 3) | ((b >> 1) & 7),
            ((b >> 4) << 5) | ((a >> 9) << 2) | ((b & 1) << 1) | ((a >> 3) & 1),
            blue,
        ],
    }
    .map(|value| value as u8)
}

/// Decodes a line of format 4 (Table 5). A standard-definition encoder knows only BT.601.
fn ycrcb(words: &[[u32; 2]]) -> Vec<Rgb> {
    let pixel = |(x, &[_, luma]): (usize, &[u32; 2])| {
        let chroma = |at: usize| words.get(at).map_or(128, |word| word[0]);
        Matrix::BT601.decode([luma, chroma(x & !1), chroma(x | 1)].map(|value| value as u8))
    };
    words.iter().enumerate().map(pixel).collect()
}

/// Decodes a line of a ganged format (Tables 7 and 8).
fn ganged(idf: u8, cb_first: bool, words: Vec<[u32; 2]>) -> Vec<Rgb> {
    let bytes = words
        .into_iter()
        .map(|[word, _]| [16, 8, 0].map(|low| (word >> low) as u8));
    match idf {
        GANGED_RGB => bytes.collect(),
        GANGED_YCRCB_444 if cb_first => bytes.map(|pixel| Matrix::BT601.decode(pixel)).collect(),
        GANGED_YCRCB_444 => bytes
            .map(|[y, cr, cb]| Matrix::BT601.decode([y, cb, cr]))
            .collect(),
        _ => ycrcb(&Vec::from_iter(bytes.map(|[y, c, _]| [c.into(), y.into()]))),
    }
}

/// A pixel of a test pattern. The CH7303's datasheet names them, and does not draw them.
fn pattern(tstp: u8, x: usize, width: usize) -> Rgb {
    const BARS: [u8; 8] = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];
    match tstp {
        1 => [2, 1, 0].map(|bit| 255 * ((BARS[x * 8 / width] >> bit) & 1)),
        2 => [(x * 256 / width) as u8; 3],
        _ => [0; 3],
    }
}

impl Ch7017 {
    pub(super) fn is_ycrcb(&self) -> bool {
        matches!(self.get(IDF), YCRCB | GANGED_YCRCB_444 | GANGED_YCRCB_422)
    }

    /// Table 4 would allow a panel 16 bits, but section 3.4 does not.
    pub(super) fn suits_a_panel(&self) -> bool {
        self.get(IDF) < 2 || (self.get(IDF) == GANGED_RGB && !self.ganged.needs_format_8)
    }

    /// Whether H and V are outputs, which they are only while the encoder runs (Table 1).
    pub(super) fn makes_syncs(&self) -> bool {
        self.on(SYO) && self.on(TV_PATH) && !self.on(TV_DOWN) && !self.on(BYPASS)
    }

    /// What is on the pins that feed the path of `input`.
    pub(super) fn signal<'a>(&self, pins: &'a Pins, input: usize) -> Option<&'a Signal> {
        pins.inputs[if self.wiring.shared {
            LVDS_INPUT
        } else {
            input
        }]
        .as_ref()
    }

    /// The signal on `input`, if it gets as far as the data path.
    ///
    /// D2's own clock and format bits have not been found, so those of D1 are taken to count for
    /// both. Its skew is in 53h, whose layout is unknown.
    pub(super) fn incoming<'a>(&self, pins: &'a Pins, input: usize) -> Result<&'a Signal, Dark> {
        need(self.on(DATA_PATH), Dark::DataPathReset)?;
        let signal = self.signal(pins, input).ok_or(Dark::NoSignal)?;
        let is_ganged = self.wiring.ganged;
        let is_other_on = match input {
            TV_INPUT => !self.on(LVDS_DOWN),
            _ => !self.on(TV_DOWN),
        };
        need(!(is_ganged && is_other_on), Dark::BothPaths)?;
        let khz = signal.timing.clock_khz;
        need((1..=165_000).contains(&khz), Dark::ClockRange)?;
        let xcm = if is_ganged {
            self.ganged.needs_xcm
        } else {
            signal.double_clock
        };
        need(
            (self.on(XCM), !self.on(MCP)) == (xcm, signal.rising_edge)
                && !(is_ganged && signal.double_clock),
            Dark::Clocking,
        )?;

        // A word lasts half a pixel, or a whole one, and the controller aims its clock at the middle.
        let on_d2 = match is_ganged {
            true => self.ganged.has_second_set,
            false => input == LVDS_INPUT && self.get(ROUTING) != 0,
        };
        let steps = if on_d2 { 0 } else { self.get(SKEW_STEPS) };
        let delay_ps = i64::from(steps)
            * if self.on(SKEW_BEHIND) {
                STEP_PS
            } else {
                -STEP_PS
            };
        let room_ps = (250_000_000 << u8::from(is_ganged)) / i64::from(khz) - SETUP_HOLD_PS;
        need(
            (i64::from(signal.skew_ps) - delay_ps).abs() <= room_ps,
            Dark::Skew,
        )?;

        need(
            (self.get(IDF) >= GANGED_RGB) == is_ganged,
            Dark::InputFormat,
        )?;
        need(
            self.on(DES) == signal.embedded_sync && (!self.on(DES) || self.is_ycrcb()),
            Dark::SyncSource,
        )?;
        need(!signal.sync_slave || self.makes_syncs(), Dark::NoSyncMaster)?;
        Ok(signal)
    }

    /// What the data path ought to pass on to a display that keeps `depth`.
    pub(super) fn drawn(&self, signal: &Signal, depth: Depth) -> Drawn {
        let format = match self.get(IDF) {
            2 => Depth::rgb([5, 6, 5]),
            3 => Depth::rgb([5; 3]),
            YCRCB | GANGED_YCRCB_422 => Depth::YCBCR_422,
            GANGED_YCRCB_444 => Depth::YCBCR_444,
            _ => Depth::FULL,
        };
        Drawn::through(signal, format.and(depth))
            .changed_if(self.on(PATTERN), "the chip shows its own test pattern")
    }

    /// Reads the lines that the data path passes on.
    pub(super) fn lines(&self, signal: &Signal) -> impl Fn(usize) -> Vec<Rgb> + Send + 'static {
        let (signal, idf, tstp) = (signal.clone(), self.get(IDF), self.get(PATTERN));
        let cb_first = self.ganged.cb_first.unwrap_or(self.on(DES));
        move |y| {
            let width = signal.timing.width();
            if tstp != 0 {
                return (0..width).map(|x| pattern(tstp, x, width)).collect();
            }
            let words = signal.words_by(y, Matrix::BT601);
            match idf {
                YCRCB => ycrcb(&words),
                GANGED_RGB.. => ganged(idf, cb_first, words),
                _ => words.into_iter().map(|pixel| rgb(idf, pixel)).collect(),
            }
        }
    }
}
