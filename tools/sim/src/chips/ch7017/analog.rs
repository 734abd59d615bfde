// SPDX-License-Identifier: GPL-2.0

//! The DACs, their switches and load sensing, and the bypass (datasheet section 3.3.3).

use super::{map::*, need, Ch7017, Dark, COMPONENT, COMPOSITE, LVDS, SCART, SVIDEO, VGA};
use crate::{
    chips::model::{Picture, Pins},
    wires::{drawn::Depth, image::Image},
    Timing,
};
use std::{collections::BTreeMap, time::Duration};

/// No source gives this. One driver does not wait, so it is less than a write at 400 kbit/s.
const SETTLING: Duration = Duration::from_micros(50);

impl Ch7017 {
    /// The DACs that the cable of `output` is on (Table 10).
    fn wired_dacs(&self, output: usize) -> u8 {
        match output {
            COMPOSITE => 1 << if self.wiring.composite_on_dac0 { 0 } else { 3 },
            SVIDEO => 0b0110,
            SCART => 0b1111,
            _ => 0b1110,
        }
    }

    /// Table 10 has component and VGA on bank B, unless the board says otherwise.
    fn switched_to(&self, output: usize) -> bool {
        let on_b = self.wiring.on_bank_b[output].unwrap_or(matches!(output, COMPONENT | VGA));
        self.on(SWITCHES[usize::from(on_b != self.switches_swapped)])
    }

    pub(super) fn ready_to_sense(&self) -> bool {
        self.on(TV_PATH) && !(self.on(TV_DOWN) || self.on(DACS_DOWN) || self.on(BYPASS))
    }

    /// The DACs that see a load as SENSE falls. One that has not settled is still low, as if loaded.
    pub(super) fn sense(&self, pins: &Pins) -> u8 {
        if pins.now < self.sense_since + SETTLING {
            return 0b1111;
        }
        let terminated = |output| match output {
            SVIDEO | COMPONENT | VGA if self.luma_load_only => 0b0010,
            _ => self.wired_dacs(output),
        };
        (0..LVDS)
            .filter(|&output| self.ready_to_sense() && self.switched_to(output))
            .filter(|&output| pins.monitors[output].as_ref().is_some_and(|m| m.load))
            .fold(0, |loads, output| loads | terminated(output))
    }

    pub(super) fn show_analog(&self, pins: &Pins, output: usize) -> Result<Picture, Dark> {
        need(
            !self.on(TV_DOWN) && (output == VGA || self.on(TV_PATH)),
            Dark::TvOff,
        )?;
        need(
            self.get(DACS_DOWN) & self.wired_dacs(output) == 0,
            Dark::DacOff,
        )?;
        need(self.switched_to(output), Dark::WrongBank)?;
        need(!self.on(SENSE), Dark::Sensing)?;
        let carried = match (self.on(BYPASS), self.get(OUTPUT_FORMAT)) {
            (true, _) => output == VGA,
            (_, 1) => matches!(output, COMPOSITE | SVIDEO),
            (_, 2) => output == COMPONENT,
            (_, format) => format == 3 && output == SCART,
        };
        need(carried, Dark::OutputFormat)?;
        need(matches!(self.get(ROUTING), 0 | 2), Dark::Routing)?;

        let signal = self.incoming(pins, super::TV_INPUT)?;
        let (timing, is_ycrcb) = (signal.timing, self.is_ycrcb());
        need(self.on(YCRCB_GAIN) == is_ycrcb, Dark::DacGain)?;
        let mut details = BTreeMap::new();
        if output == VGA {
            need(!is_ycrcb, Dark::InputFormat)?;
            need(!self.on(CLOCK_MASTER), Dark::ClockMaster)?;
            need(
                [HSP, VSP].map(|f| self.on(f))
                    == [Timing::PHSYNC, Timing::PVSYNC].map(|f| timing.has(f)),
                Dark::SyncPolarity,
            )?;
            need(
                (self.get(HSYNC_PIN), self.get(VSYNC_PIN)) == (1, 0x16),
                Dark::NoSyncOutput,
            )?;
        } else {
            details = self.encode(&timing)?;
            let luma = if output == SVIDEO {
                SVIDEO_BANDWIDTH
            } else {
                CVBS_BANDWIDTH
            };
            details.insert("luma_bandwidth", self.get(luma).into());
        }

        // SCART and component carry their colour with no sub-carrier.
        let grey = details.get_mut("colour").is_some_and(|colour| {
            let sent = output != COMPOSITE || self.on(CVBS_COLOUR);
            let shown = output > SVIDEO || (sent && *colour == true);
            *colour = shown.into();
            !shown
        });
        let lines = self.lines(signal);
        let line = move |y| {
            let mut line = lines(y);
            for pixel in line.iter_mut().filter(|_| grey) {
                *pixel = [pixel[1]; 3];
            }
            line
        };
        Ok(Picture {
            timing,
            details,
            drawn: self
                .drawn(signal, Depth::FULL)
                .changed_if(grey, "the TV finds no colour sub-carrier"),
            render: Box::new(move || Image::from_lines(timing.width(), timing.height(), line)),
        })
    }
}
