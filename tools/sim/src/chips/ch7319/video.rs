// SPDX-License-Identifier: GPL-2.0

//! From the SDVO link to a DVI port.

use super::{
    opcodes::{has, Dtd, Lock},
    Ch7319,
};
use crate::{
    chips::model::{Picture, Pins},
    wires::{drawn::Drawn, image::Image, signal::Signal},
    Timing,
};
use std::time::Duration;
use strum::{Display, EnumIter};

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Dark {
    #[strum(to_string = "the encoder is powered down")]
    PoweredDown,
    #[strum(to_string = "the port's output is not active")]
    Inactive,
    #[strum(to_string = "the chip has steered the picture to the other port")]
    OtherPort,
    #[strum(to_string = "the input is not mapped to the port's output")]
    Unmapped,
    #[strum(to_string = "the SDVO link is idle")]
    NoLink,
    #[strum(to_string = "the SDVO link is outside 1 to 2 Gbit/s")]
    LinkRate,
    #[strum(to_string = "the source and the chip disagree on the clock multiplier")]
    Multiplier,
    #[strum(to_string = "the pixel clock is outside the chip's range")]
    PixelRate,
    #[strum(to_string = "the input timing is not that of the link")]
    InputTiming,
    #[strum(to_string = "the output timing is not that of the link")]
    OutputTiming,
    #[strum(to_string = "the pixel clock is more than 0.5 % off that of the timing")]
    TimingClock,
    #[strum(to_string = "the chip sends HDMI, which a DVI monitor cannot decode")]
    Hdmi,
    #[strum(to_string = "the output came on before the link had run for two frames")]
    Untrained,
}

impl Dark {
    /// The reason, with the clocks where they are the cause.
    pub(super) fn explain(self, pins: &Pins) -> String {
        match (self, &pins.inputs[0]) {
            (Self::LinkRate | Self::PixelRate | Self::TimingClock, Some(signal)) => format!(
                "{self} (pixel clock {} kHz, SDVO clock {} kHz)",
                signal.timing.clock_khz, signal.link_khz
            ),
            _ => self.to_string(),
        }
    }
}

/// Whether the clock in `dtd` is near that of `timing`.
///
/// The chip runs on the link's clock, and i915 sends the mode's figure whatever its PLL has reached.
fn is_near([one, _]: Dtd, timing: &Timing) -> bool {
    let khz = 10 * u32::from(u16::from_le_bytes([one[0], one[1]]));
    // The descriptor has dropped up to 9 kHz.
    khz.abs_diff(timing.clock_khz) <= khz / 200 + 10
}

/// Whether `dtd` describes `timing`, apart from the clock and the polarities.
fn describes([one, two]: Dtd, timing: &Timing) -> bool {
    let bits = |byte: u8, low: u8, count: u8| u16::from(byte >> low) & ((1 << count) - 1);
    let wide = |low: u8, high: u16| u16::from(low) + 256 * high;
    let axis = |active: u16, blank: u16, offset: u16, width: u16| {
        [
            active,
            active + offset,
            active + offset + width,
            active + blank,
        ]
    };
    let h = axis(
        wide(one[2], bits(one[4], 4, 4)),
        wide(one[3], bits(one[4], 0, 4)),
        wide(two[0], bits(two[3], 6, 2)),
        wide(two[1], bits(two[3], 4, 2)),
    );
    let v = axis(
        wide(one[5], bits(one[7], 4, 4)),
        wide(one[6], bits(one[7], 0, 4)),
        bits(two[2], 4, 4) + 16 * bits(two[3], 2, 2) + 64 * bits(two[6], 6, 2),
        bits(two[2], 0, 4) + 16 * bits(two[3], 0, 2),
    );
    (h, v) == (timing.h, timing.v) && bits(two[4], 7, 1) == u16::from(timing.interlaced())
}

/// `timing` with the sync polarities that `dtd` asks for.
fn with_polarities(mut timing: Timing, dtd: Dtd) -> Timing {
    for (bit, high, low) in [
        (1, Timing::PHSYNC, Timing::NHSYNC),
        (2, Timing::PVSYNC, Timing::NVSYNC),
    ] {
        let wanted = dtd[1][4] & (1 << bit) != 0;
        if wanted != timing.has(high) {
            timing.flags = (timing.flags & !(high | low)) | if wanted { high } else { low };
        }
    }
    timing
}

impl Ch7319 {
    /// Whether the chip takes a clock of `khz` where its limits are `min` and `max`.
    ///
    /// i915 takes the nearest clock of its PLL, even beyond a limit: 99.84 MHz for a link of 100.
    fn takes(&self, khz: u32, min: u32, max: u32) -> bool {
        let slack = |limit| {
            if self.options.exact_limits {
                0
            } else {
                limit / 200
            }
        };
        (min - slack(min)..=max + slack(max)).contains(&khz)
    }

    /// The signal and its multiplier, if the receiver locks to it (Table 2).
    pub(super) fn link<'a>(&self, pins: &'a Pins) -> Result<(&'a Signal, u32), Dark> {
        let signal = pins.inputs[0].as_ref().ok_or(Dark::NoLink)?;
        if !self.takes(signal.link_khz, 100_000, 200_000) {
            return Err(Dark::LinkRate);
        }
        let factor = match self.state.settings.multiplier {
            0x01 => 1,
            0x02 => 2,
            0x08 => 4,
            _ => return Err(Dark::Multiplier),
        };
        if signal.timing.clock_khz != signal.link_khz / factor {
            return Err(Dark::Multiplier);
        }
        Ok((signal, factor))
    }

    /// Starts the training anew whenever the link, the multiplier or the power has changed.
    pub(super) fn follow_link(&mut self, pins: &Pins) {
        let link = self.link(pins).ok().filter(|_| self.is_powered());
        let timing = link.map(|(signal, _)| signal.timing);
        if timing != self.state.training.map(|(timing, _)| timing) {
            self.state.training = timing.map(|timing| (timing, pins.now));
            if self.state.settings.lock == Lock::Held {
                self.state.settings.lock = Lock::Missed;
            }
        }
    }

    /// The protocol allows a chip two vertical syncs for that.
    pub(super) fn is_trained(&self, pins: &Pins) -> bool {
        self.state.training.is_some_and(|(timing, since)| {
            let pixels = 2 * u64::from(timing.h[3]) * u64::from(timing.v[3]);
            pins.now >= since + Duration::from_millis(pixels) / timing.clock_khz
        })
    }

    pub(super) fn show(&self, pins: &Pins, port: usize) -> Result<Picture, Dark> {
        let require = |condition: bool, dark: Dark| condition.then_some(()).ok_or(dark);
        let (settings, output) = (&self.state.settings, self.output_of(port));
        require(self.is_powered(), Dark::PoweredDown)?;
        require(has(settings.active, output), Dark::Inactive)?;
        require(
            !self.options.one_output || self.steered(pins) == port,
            Dark::OtherPort,
        )?;
        // A chip that lacks a command does without the setting.
        require(
            self.ignores(0x07) || has(settings.map, output),
            Dark::Unmapped,
        )?;

        let (signal, factor) = self.link(pins)?;
        let mut timing = signal.timing;
        let [min, max] = self.options.clocks.map(|clock| 10 * u32::from(clock));
        require(
            self.takes(timing.clock_khz, min.max(25_000), max.min(165_000)),
            Dark::PixelRate,
        )?;
        if !self.lacks(0x14) && !self.lacks(0x15) {
            require(describes(settings.input_timing, &timing), Dark::InputTiming)?;
            require(is_near(settings.input_timing, &timing), Dark::TimingClock)?;
        }
        if !self.lacks(0x16) && !self.lacks(0x17) {
            require(
                describes(settings.output_timings[output], &timing),
                Dark::OutputTiming,
            )?;
            require(
                is_near(settings.output_timings[output], &timing),
                Dark::TimingClock,
            )?;
            timing = with_polarities(timing, settings.output_timings[output]);
        }
        require(!self.options.hdmi || settings.dvi, Dark::Hdmi)?;
        require(
            self.options.trains_at_once || settings.lock != Lock::Missed,
            Dark::Untrained,
        )?;

        let scanout = signal.scanout.clone();
        Ok(Picture {
            timing,
            details: [
                ("link_khz", signal.link_khz.into()),
                ("multiplier", factor.into()),
            ]
            .into(),
            drawn: Drawn::exactly(scanout.clone()),
            render: Box::new(move || {
                Image::from_lines(timing.width(), timing.height(), |y| scanout(y))
            }),
        })
    }
}
