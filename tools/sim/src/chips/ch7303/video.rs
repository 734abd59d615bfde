// SPDX-License-Identifier: GPL-2.0

//! What a monitor on each output shows.

use super::{
    hdtv::Standard,
    map::*,
    pixels::{self, Decoder},
    Ch7303, DVI, VGA,
};
use crate::{
    chips::model::{Picture, Pins},
    wires::{colour::Matrix, drawn::Drawn, image::Image, signal::Signal},
    Timing,
};
use serde_json::json;
use std::collections::BTreeMap;
use strum::{Display, EnumIter};

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Dark {
    #[strum(to_string = "the chip is powered down (FPD)")]
    PoweredDown,
    #[strum(to_string = "the data path is held in reset (ResetDB)")]
    DataPathReset,
    #[strum(to_string = "the display controller sends no signal")]
    NoSignal,
    #[strum(to_string = "XCLK is outside 25 to 165 MHz")]
    ClockRange,
    #[strum(to_string = "XCM does not match the controller's 1X or 2X clock")]
    ClockMode,
    #[strum(to_string = "the data is latched on the wrong edge of XCLK (MCP)")]
    ClockEdge,
    #[strum(to_string = "the data misses its set-up or hold time (XCMD)")]
    Skew,
    #[strum(to_string = "IDF names no input format")]
    NoSuchFormat,
    #[strum(to_string = "embedded sync works only in input format 4 (DES)")]
    EmbeddedSyncFormat,
    #[strum(to_string = "the syncs are not where DES looks for them")]
    SyncSource,
    #[strum(to_string = "HSP or VSP does not match the incoming syncs")]
    SyncPolarity,
    #[strum(to_string = "the DVI transmitter is off (DVIP, DVIL)")]
    DviOff,
    #[strum(to_string = "HPDET is low, which shuts the DVI outputs off (HPDD)")]
    HpdetLow,
    #[strum(to_string = "the DVI outputs are inverted (DVII)")]
    DviInverted,
    #[strum(to_string = "the DVI PLL is not set as Table 16 says for this clock")]
    Pll,
    #[strum(to_string = "the DVI control bits are not zero (CTL)")]
    ControlBits,
    #[strum(to_string = "a DAC is powered down (DACPD)")]
    DacOff,
    #[strum(to_string = "load sensing holds the DACs at a fixed level (SENSE)")]
    Sensing,
    #[strum(to_string = "the DAC gain does not suit the input format (DACG1)")]
    DacGain,
    #[strum(to_string = "the DACs are not bypassed for VGA (DACBP)")]
    NotBypassed,
    #[strum(to_string = "the VGA sync outputs are off (SYNCO)")]
    NoSyncOutput,
    #[strum(to_string = "the bypass needs RGB input")]
    BypassFormat,
    #[strum(to_string = "the bypass needs the syncs on H and V (DES)")]
    BypassSyncs,
    #[strum(to_string = "the DACs do not carry YPbPr (HDTV, DACBP)")]
    NotHdtv,
    #[strum(to_string = "register 00h names no mode of Table 14")]
    NoSuchMode,
    #[strum(to_string = "the incoming timing is not that of the mode in register 00h")]
    WrongMode,
    #[strum(to_string = "the pixel clock is more than 0.5 % off that of the mode in register 00h")]
    WrongClock,
    #[strum(to_string = "the HDTV path has no power (TV)")]
    TvOff,
    #[strum(to_string = "the HDTV path is on beside the bypass (HDTV, TV)")]
    HdtvBesideBypass,
    #[strum(to_string = "the pixel clock has changed with no reset of the data path (ResetDB)")]
    ClockChanged,
}

impl Dark {
    /// The reason in words, with the clock where that is the cause.
    pub(super) fn explain(self, pins: &Pins) -> String {
        match (self, &pins.inputs[0]) {
            (Self::ClockRange | Self::WrongClock | Self::Pll, Some(signal)) => {
                format!(
                    "{self}; the controller's pixel clock is {} kHz",
                    signal.timing.clock_khz
                )
            }
            _ => self.to_string(),
        }
    }
}

fn require(condition: bool, otherwise: Dark) -> Result<(), Dark> {
    condition.then_some(()).ok_or(otherwise)
}

/// Section 4.5: the set-up and the hold time, and the middle of the range of a de-skew step.
const SETUP_HOLD_PS: i64 = 500;
const STEP_PS: i64 = 65;

impl Ch7303 {
    fn format(&self) -> u8 {
        (self.get(IDF3) << 3) | self.get(IDF)
    }

    /// Checks the clock and the syncs, which even a test pattern needs.
    fn input<'a>(&self, pins: &'a Pins) -> Result<&'a Signal, Dark> {
        require(!self.is(FPD), Dark::PoweredDown)?;
        require(self.is(RESET_DB), Dark::DataPathReset)?;
        let signal = pins.inputs[0].as_ref().ok_or(Dark::NoSignal)?;
        let (timing, khz) = (signal.timing, u64::from(signal.timing.clock_khz));
        require(
            (25_000..=165_000).contains(&(khz << u8::from(signal.double_clock))),
            Dark::ClockRange,
        )?;
        require(self.is(XCM) == signal.double_clock, Dark::ClockMode)?;
        require(self.is(MCP) != signal.rising_edge, Dark::ClockEdge)?;

        // The controller centres its clock on each word, which lasts half a pixel.
        let steps = i64::from(self.get(XCMD) & 7) * if self.get(XCMD) < 8 { -1 } else { 1 };
        let margin_ps = 250_000_000 / khz as i64 - SETUP_HOLD_PS;
        require(
            (i64::from(signal.skew_ps) - steps * STEP_PS).abs() <= margin_ps,
            Dark::Skew,
        )?;

        let has_pins = self.part != Part::Ch7301 || self.format() <= 4;
        require(
            pixels::is_format(self.format()) && has_pins,
            Dark::NoSuchFormat,
        )?;
        require(
            !self.is(DES) || self.format() == 4,
            Dark::EmbeddedSyncFormat,
        )?;
        require(self.is(DES) == signal.embedded_sync, Dark::SyncSource)?;
        let polarities = (timing.has(Timing::PHSYNC), timing.has(Timing::PVSYNC));
        require(
            self.is(DES) || (self.is(HSP), self.is(VSP)) == polarities,
            Dark::SyncPolarity,
        )?;
        Ok(signal)
    }

    fn pll_fits(&self, signal: &Signal) -> bool {
        let set = [0x33, 0x34, 0x36].map(|register| self.registers[register]);
        let high = match set {
            [0x08, 0x16, 0x60] => false,
            [0x06, 0x26, 0xa0] => true,
            [0x04, 0x26, 0xa0] if self.part != Part::Ch7301 => true,
            _ => return false,
        };
        // Both bands have shown 65 MHz on a CH7301, from clocks that were only near it.
        let khz = signal.timing.clock_khz;
        khz.abs_diff(65_000) <= 650 || high == (khz > 65_000)
    }

    /// The timing with the polarities that the DVI link carries.
    ///
    /// H and V of the embedded codes are 1 in the blanking, and TMSYO = 0 flips them. Syncs from the
    /// pins pass as they are with TMSYO = 0, which is all that has been tried.
    fn on_link(&self, mut timing: Timing) -> Timing {
        for (high, low) in [
            (Timing::PHSYNC, Timing::NHSYNC),
            (Timing::PVSYNC, Timing::NVSYNC),
        ] {
            let is_high = (timing.has(high) && !self.is(DES)) != self.is(TMSYO);
            if is_high != timing.has(high) {
                timing.flags = (timing.flags & !(high | low)) | if is_high { high } else { low };
            }
        }
        timing
    }

    pub(super) fn pll_locks(&self, pins: &Pins) -> bool {
        self.dvi_powered()
            && pins.inputs[0]
                .as_ref()
                .is_some_and(|signal| self.pll_fits(signal))
    }

    fn check_dvi(&self, pins: &Pins, signal: &Signal) -> Result<(), Dark> {
        require(self.dvi_powered(), Dark::DviOff)?;
        require(self.hpdet(pins) || self.is(HPDD), Dark::HpdetLow)?;
        require(!self.is(DVII), Dark::DviInverted)?;
        require(self.pll_fits(signal), Dark::Pll)?;
        require(!self.is(CTL), Dark::ControlBits)
    }

    fn check_dacs(&self) -> Result<(), Dark> {
        require(self.dacs_powered(), Dark::DacOff)?;
        require(!self.is(SENSE), Dark::Sensing)?;
        // Nothing is said of format 12.
        require(
            self.format() == 12 || self.is(DACG1) == (self.format() == 4),
            Dark::DacGain,
        )
    }

    fn check_vga(&self) -> Result<(), Dark> {
        require(self.is(DACBP), Dark::NotBypassed)?;
        require(!self.is(HDTV) && !self.is(TV), Dark::HdtvBesideBypass)?;
        require(self.is(SYNCO), Dark::NoSyncOutput)?;
        require(!self.is(DES), Dark::BypassSyncs)?;
        require(
            !(self.bypass_needs_rgb && pixels::is_ycrcb(self.format())),
            Dark::BypassFormat,
        )
    }

    fn check_ypbpr(&self, timing: &Timing) -> Result<&'static Standard, Dark> {
        require(self.is(HDTV) && !self.is(DACBP), Dark::NotHdtv)?;
        require(self.is(TV), Dark::TvOff)?;
        let standard = Standard::with_code([self.get(IR), self.get(VOS), self.get(SR)])
            .ok_or(Dark::NoSuchMode)?;
        require(standard.has_raster(timing), Dark::WrongMode)?;
        require(standard.takes_clock(timing.clock_khz), Dark::WrongClock)?;
        Ok(standard)
    }

    pub(super) fn show(&self, pins: &Pins, output: usize) -> Result<Picture, Dark> {
        let signal = self.input(pins)?;
        let mut timing = signal.timing;
        let (mut details, mut right, mut up) = (BTreeMap::new(), 0, 0);
        let mut converts = pixels::is_ycrcb(self.format());
        if output == DVI {
            self.check_dvi(pins, signal)?;
            timing = self.on_link(timing);
            converts = self.is(T_RGB);
        } else if output == VGA {
            self.check_dacs().and_then(|()| self.check_vga())?;
            converts = self.is(T_RGB);
        } else {
            let standard = self.check_dacs().and_then(|()| self.check_ypbpr(&timing))?;
            let nine_bits = |high: Field, low: Field| {
                (usize::from(self.get(high)) << 8) | usize::from(self.get(low))
            };
            let (hp, vp) = (nine_bits(HP8, HP), nine_bits(VP8, VP));
            let values = [
                ("hdtv_mode", standard.mode.into()),
                ("hpos", hp),
                ("vpos", vp),
                ("black_level", self.get(BLACK).into()),
            ];
            details.extend(values.map(|(name, value)| (name, json!(value))));
            // The datasheet gives the directions. The model takes a step for one pixel or line.
            // Embedded syncs mark the picture itself.
            let [x, y] = if self.is(DES) {
                [0, 0]
            } else {
                standard.lateness(&timing)
            };
            (right, up) = (x + hp as isize - 0x50, vp as isize - y);
            details.extend([("pixels_right", json!(right)), ("lines_up", json!(up))]);
        }
        require(!self.slipped, Dark::ClockChanged)?;

        let (signal, format, tstp) = (signal.clone(), self.format(), self.get(TSTP));
        let drawn = Drawn::through(&signal, pixels::depth(format))
            .changed_if(tstp != 0, "the chip shows its own test pattern")
            .changed_if((right, up) != (0, 0), "the picture is moved (hpos, vpos)");
        let render = move || {
            let (width, height) = (timing.width(), timing.height());
            let (decoder, matrix) = (Decoder::new(format), Matrix::for_lines(height));
            Image::from_lines(width, height, |y| {
                let Some(y) = y.checked_add_signed(up).filter(|&y| y < height) else {
                    return vec![[0; 3]; width];
                };
                let mut line = match tstp {
                    0 if converts => decoder
                        .line(&signal, y)
                        .into_iter()
                        .map(|p| matrix.decode(p))
                        .collect(),
                    0 => decoder.line(&signal, y),
                    _ => pixels::pattern(tstp, width),
                };
                if right != 0 {
                    let moved = |x: usize| {
                        x.checked_add_signed(-right)
                            .and_then(|x| line.get(x).copied())
                    };
                    line = (0..width).map(|x| moved(x).unwrap_or([0; 3])).collect();
                }
                line
            })
        };
        Ok(Picture {
            timing,
            details,
            render: Box::new(render),
            drawn,
        })
    }
}
