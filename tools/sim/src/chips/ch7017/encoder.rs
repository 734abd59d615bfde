// SPDX-License-Identifier: GPL-2.0

//! The TV encoder (datasheet section 3.3), and what a TV measures behind it.

use super::{map::*, need, Ch7017, Dark, TV_INPUT};
use crate::{chips::model::Pins, Timing};
use serde_json::{json, Value};
use std::{collections::BTreeMap, time::Duration};

const CRYSTAL_HZ: f64 = 14_318_180.0;

/// sisfb and VIA each run a mode 1.3 % off its clock.
const CLOCK_TOLERANCE: f64 = 0.0135;

/// sisfb's sub-carriers are up to 71 ppm off, and a signal's clock is known only to a kHz.
const COLOUR_TOLERANCE: f64 = 100e-6;

/// How far sisfb's SAV strays from the distance between HSYNC's leading edge and the picture.
const SAV_SLACK: std::ops::RangeInclusive<i32> = -27..=33;

/// The highest VP that VIA ships, with 525 lines and with 625. The CH7006 stops at 262 and 312.
const MOST_VP: [u16; 2] = [277, 330];

/// The longest time from one VSYNC to the next.
const FIELD: Duration = Duration::from_millis(20);

/// The input sizes, by their code.
const SIZES: [(u16, u16); 8] = [
    (512, 384),
    (720, 400),
    (640, 400),
    (640, 480),
    (720, 480),
    (720, 576),
    (800, 600),
    (1024, 768),
];

/// A scale's code, and the pixels in a line.
type Scales = &'static [(u8, u16)];

/// For each size, the known scales with 625 lines and with 525.
const MODES: [[Scales; 2]; 8] = [
    [&[(0, 840), (1, 840)], &[(0, 800), (1, 784)]],
    [&[(0, 1125), (1, 1116)], &[(0, 945), (1, 936)]],
    [&[(0, 1000), (1, 1008)], &[(0, 840), (1, 832), (2, 840)]],
    [
        &[(0, 840), (1, 840), (3, 840)],
        &[(1, 784), (2, 784), (3, 800)],
    ],
    [&[], &[(1, 882)]],
    [&[], &[]],
    [&[(1, 944), (3, 960)], &[(6, 1040), (7, 1064)]],
    [&[(4, 1400), (5, 1400)], &[(5, 1160), (6, 1160)]],
];

/// TV lines for each input line.
fn scale(code: u8, width: u16) -> f64 {
    let sixth = if width == 1024 { 5. / 9. } else { 3. / 4. };
    [1.25, 1., 7. / 8., 5. / 6., 5. / 7., 5. / 8., sixth, 0.7][usize::from(code)]
}

/// The clock of the sub-carrier's accumulator, over the pixel clock.
fn sampling(size: (u16, u16), pal: bool) -> f64 {
    match (size, pal) {
        ((1024, _), _) => 0.5,
        ((800, _), false) => 0.75,
        ((800, _), true) | ((512, _) | (_, 480), false) => 1.,
        _ => 1.125,
    }
}

/// Each standard's name, VOS, sub-carrier in Hz, and the DAC gains that drivers give it.
const STANDARDS: [(&str, u8, f64, &[u8]); 5] = [
    ("PAL", 0, 4_433_618.75, &[0, 1]),
    ("PAL-N", 0, 3_582_056.25, &[1]),
    ("NTSC", 1, 3_579_545.45, &[0]),
    ("PAL-M", 2, 3_575_611.89, &[0]),
    ("NTSC-J", 3, 3_579_545.45, &[1]),
];

/// What the encoder's own VSYNC has taken from the input.
#[derive(Clone, Copy)]
pub struct Following {
    timing: Timing,
    since: Duration,
    in_step: bool,
}

impl Ch7017 {
    /// The internal VSYNC stays in step once it has followed this input for a field.
    pub(super) fn step_encoder(&mut self, pins: &Pins) {
        let signal = self.signal(pins, TV_INPUT).filter(|_| !self.on(TV_DOWN));
        self.following = signal.and_then(|signal| {
            let (timing, since) = (signal.timing, pins.now);
            match self.following.filter(|old| old.timing == timing) {
                Some(old) if old.in_step => Some(old),
                _ if self.on(OWN_VSYNC) => None,
                Some(old) => Some(Following {
                    in_step: pins.now >= old.since + FIELD,
                    ..old
                }),
                None => Some(Following {
                    timing,
                    since,
                    in_step: false,
                }),
            }
        });
    }

    /// The rate of the TV PLL.
    pub(super) fn pll_hz(&self) -> f64 {
        let (n, m) = (self.wide(N_HIGH, 0x0b), self.wide(M_HIGH, 0x0a));
        CRYSTAL_HZ * f64::from(n + 2) / f64::from(m + 2)
    }

    /// The pixel clock in Hz. As slave the chip leaves its dividers out: sisfb never sets them.
    fn tv_clock(&self, timing: &Timing) -> Result<f64, Dark> {
        let incoming = f64::from(timing.clock_khz) * 1000.;
        if !self.on(CLOCK_MASTER) {
            return Ok(incoming);
        }
        let (n, own) = (self.wide(N_HIGH, 0x0b), self.pll_hz());
        need(
            self.on(P_OUT) && (own - incoming).abs() < 1000.,
            Dark::ClockMaster,
        )?;
        need(self.on(CAPACITOR) == (n < 108), Dark::LoopCapacitor)?;
        Ok(own)
    }

    /// By how many pixels SAV is late. Under the wrong polarity, the pulse's end is the leading edge.
    fn sav_error(&self, timing: &Timing) -> i32 {
        let as_expected = self.on(DES) || self.on(HSP) == timing.has(Timing::PHSYNC);
        let edge = timing.h[if as_expected { 1 } else { 2 }];
        i32::from(self.wide(SAV8, 0x04)) - (i32::from(timing.h[3]) - i32::from(edge))
    }

    /// What a TV measures when `timing` goes through the encoder.
    pub(super) fn encode(&self, timing: &Timing) -> Result<BTreeMap<&'static str, Value>, Dark> {
        let (size, pal) = (SIZES[usize::from(self.get(SIZE))], self.get(VOS) == 0);
        let &(code, pixels) = MODES[usize::from(self.get(SIZE))][usize::from(!pal)]
            .iter()
            .find(|(code, _)| *code == self.get(SCALE))
            .ok_or(Dark::NoSuchMode)?;
        let pixels = if pixels == 832 && self.has_ch7005_line {
            840
        } else {
            pixels
        };
        let (tv_lines, nominal) = if pal {
            (625., 50.)
        } else {
            (525., 60. / 1.001)
        };
        let lines = (tv_lines / scale(code, size.0)).round();
        need(
            (timing.h[0], timing.v[0]) == size
                && (timing.h[3], f64::from(timing.v[3])) == (pixels, lines)
                && !timing.interlaced(),
            Dark::WrongMode,
        )?;
        let clock = self.tv_clock(timing)?;
        let field_rate = clock / f64::from(pixels) / lines;
        need(
            (field_rate / nominal - 1.).abs() < CLOCK_TOLERANCE,
            Dark::FieldRate,
        )?;
        let in_step = self.following.is_some_and(|vsync| vsync.in_step);
        need(!self.on(OWN_VSYNC) || in_step, Dark::FreeRunning)?;
        let (sav_error, vp) = (self.sav_error(timing), self.wide(VP8, 0x06));
        need(SAV_SLACK.contains(&sav_error), Dark::ActiveStart)?;
        need(vp <= MOST_VP[usize::from(pal)], Dark::NoVsync)?;

        let fsci = u32::from_be_bytes([0x0c, 0x0d, 0x0e, 0x0f].map(|at| self.byte(at)));
        let made = f64::from(fsci) / 2f64.powi(32) * sampling(size, pal) * clock;
        let is_n = pal
            && if self.on(CIV) {
                self.on(PAL_N)
            } else {
                made < 4e6
            };
        let &(name, _, wanted, gains) = STANDARDS
            .iter()
            .filter(|standard| standard.1 == self.get(VOS))
            .nth(is_n.into())
            .ok_or(Dark::NoSuchMode)?;
        need(gains.contains(&self.get(GAIN)), Dark::DacGain)?;
        let subcarrier = match (self.on(CIV), self.on(CFRB)) {
            (false, _) => made,
            _ if self.on(PAL_N) && !pal => STANDARDS[1].2,
            (true, false) => wanted,
            // CFRB ties the sub-carrier to the video again, and so to the clock's error.
            (true, true) => wanted * field_rate / nominal,
        };
        Ok(BTreeMap::from([
            ("standard", json!(name)),
            ("field_rate_hz", json!(field_rate)),
            ("line_rate_hz", json!(field_rate * tv_lines / 2.)),
            ("subcarrier_hz", json!(subcarrier)),
            (
                "colour",
                json!((subcarrier / wanted - 1.).abs() < COLOUR_TOLERANCE),
            ),
            ("sav_error", json!(sav_error)),
            ("dac_gain", json!(self.get(GAIN))),
            ("black_level", json!(self.byte(0x07))),
            ("contrast", json!(self.get(CONTRAST))),
            ("flicker_filter", json!(self.get(LUMA_FLICKER))),
            (
                "flicker_filters",
                json!([CHROMA_FLICKER, LUMA_FLICKER, SECOND_LUMA_FLICKER].map(|it| self.get(it))),
            ),
            ("text_sharpness", json!(self.get(TEXT_ENHANCEMENT))),
            ("chroma_bandwidth", json!(self.get(CHROMA_BANDWIDTH))),
            ("clock_master", json!(self.on(CLOCK_MASTER))),
            ("hpos", json!(self.wide(HP8, 0x05))),
            ("vpos", json!(vp)),
        ]))
    }
}
