// SPDX-License-Identifier: GPL-2.0

//! The source switch and the DACs: what the monitor shows.

use super::{driven, map::*, pixels, Ch8438, Rc};
use crate::{
    chips::model::{Picture, Pins},
    wires::{
        colour::Matrix,
        drawn::{Depth, Drawn},
        image::{Image, Rgb},
        signal::Signal,
    },
    Timing,
};
use serde_json::json;
use std::sync::Arc;
use strum::{Display, EnumIter};

/// The seed of the test picture on the analog input.
pub const ANALOG_SEED: u32 = 0xa0;

/// The analog source follows the controller's syncs, and makes these when there are none.
const FREE_RUNNING: Timing = Timing {
    clock_khz: 25_175,
    h: [640, 656, 752, 800],
    v: [480, 490, 492, 525],
    flags: Timing::NHSYNC | Timing::NVSYNC,
};

/// Table 2. The monitor shows this as full white, and 0 V as black.
const FULL_SCALE_MV: f32 = 660.0;
const HIGHEST_BLACK_MV: f32 = 164.0;

/// The sum of t4 and t5 in Table 15.
const SETUP_AND_HOLD_PS: u64 = 3000 + 2500;

#[derive(Clone, Copy, Debug, Display, EnumIter, PartialEq, Eq)]
pub enum Dark {
    #[strum(to_string = "the chip is in its power saver")]
    PowerSaver,
    #[strum(to_string = "RTEST or a bit that must be 0 is set")]
    Reserved,
    #[strum(to_string = "nothing drives COM, which has no pull-up")]
    ComFloats,
    #[strum(to_string = "the analog input is selected, and has no signal")]
    NoAnalogSignal,
    #[strum(to_string = "the switch has had no CLK since the analog input was selected")]
    SwitchStuck,
    #[strum(to_string = "no pixels arrive")]
    NoSignal,
    #[strum(to_string = "the pixels are not there for each rising edge of CLK")]
    Clock,
    #[strum(to_string = "the pixels miss their set-up or hold time")]
    SetupAndHold,
    #[strum(to_string = "the syncs are embedded, and the chip cannot extract them")]
    EmbeddedSync,
    #[strum(to_string = "DIF selects a mode that does not exist")]
    NoSuchMode,
    #[strum(to_string = "HREF on R/C flips mode 0 between RGB and 4:4:4")]
    RcToggles,
    #[strum(to_string = "R/C is low, which blanks 4:2:2")]
    Blanked,
    #[strum(to_string = "4:2:2 has no HREF on R/C to start its lines")]
    NoHref,
}

impl Dark {
    /// The reason, with the clock where that is the cause.
    pub(super) fn explain(self, pins: &Pins) -> String {
        match (self, &pins.inputs[0]) {
            (Self::SetupAndHold, Some(signal)) => {
                format!("{self} (pixel clock {} kHz)", signal.timing.clock_khz)
            }
            _ => self.to_string(),
        }
    }
}

/// Puts the middle half of each line of `window` over `ground`.
fn overlay(window: Image, ground: Image) -> Image {
    let columns = ground.width / 4..ground.width * 3 / 4;
    Image::from_lines(ground.width, ground.height(), |y| {
        let mut line = ground.line(y).to_vec();
        line[columns.clone()].copy_from_slice(&window.line(y)[columns.clone()]);
        line
    })
}

/// Table 9 has the codes 0, 8 and 15. Those between are put on straight lines.
fn gain(code: u8) -> f32 {
    match f32::from(code) - 8.0 {
        steps if steps < 0.0 => 1.0 + 0.25 * steps / 8.0,
        steps => 1.0 + 0.22 * steps / 7.0,
    }
}

/// What the monitor makes of the channels R/V, G/Y and B/U.
fn colour(mode: u8, channels: [u8; 3], gains: [f32; 3], black_mv: f32) -> Rgb {
    let scale =
        |channel: usize, zero: f32| zero + (f32::from(channels[channel]) - zero) * gains[channel];
    let rgb = match mode {
        0 => [0, 1, 2].map(|channel| scale(channel, 0.0)),
        _ => Matrix::BT601
            .decode([scale(1, 16.0), scale(2, 128.0), scale(0, 128.0)].map(|v| (v + 0.5) as u8))
            .map(f32::from),
    };
    rgb.map(|value| (value + 255.0 * black_mv / FULL_SCALE_MV + 0.5) as u8)
}

fn check_input(signal: &Signal) -> Result<(), Dark> {
    // At best the pixel is centred on its window, and skew takes it off either end.
    let needed_ps = SETUP_AND_HOLD_PS + 2 * u64::from(signal.skew_ps.unsigned_abs());
    if !signal.rising_edge || signal.double_clock {
        Err(Dark::Clock)
    } else if needed_ps.saturating_mul(signal.timing.clock_khz.into()) > 1_000_000_000 {
        Err(Dark::SetupAndHold)
    } else if signal.embedded_sync {
        Err(Dark::EmbeddedSync)
    } else {
        Ok(())
    }
}

impl Ch8438 {
    pub(super) fn show(&self, pins: &Pins) -> Result<Picture, Dark> {
        // Whether the analog input passes in the power saver is not known, so it does not.
        if self.get(PS) == 1 {
            return Err(Dark::PowerSaver);
        }
        if self
            .registers
            .iter()
            .zip(MUST_BE_ZERO)
            .any(|(value, zero)| value & zero != 0)
        {
            return Err(Dark::Reserved);
        }
        let (digital, clock) = (self.wants_digital(pins)?, pins.inputs[0].is_some());
        let stuck = self.clocked_switch && !clock && digital != self.latched_digital;
        let mut picture = match (digital, stuck) {
            _ if self.keyed && clock => self.both(pins, digital),
            (false, true) => Err(Dark::SwitchStuck),
            (true, false) => self.digital(pins),
            (false, false) | (true, true) => self.analog(pins),
        }?;
        picture.details.insert("switch_delay", self.get(MDS).into());
        Ok(picture)
    }

    /// Whether COM and COM_INV ask for the digital source. With a key, that is outside its window.
    pub(super) fn wants_digital(&self, pins: &Pins) -> Result<bool, Dark> {
        let com = self.com.map_or(Some(self.com_strap != self.keyed), |wire| {
            driven(pins, wire)
        });
        Ok(com.ok_or(Dark::ComFloats)? != (self.get(COM_INV) == 1))
    }

    /// One source in the key's window, and the other around it.
    fn both(&self, pins: &Pins, digital_around: bool) -> Result<Picture, Dark> {
        let mut picture = self.digital(pins)?;
        let (width, height) = (picture.timing.width(), picture.timing.height());
        let (digital, analog) = (picture.render, self.analog(pins).ok());
        picture.render = Box::new(move || {
            let black = || Image::from_lines(width, height, |_| vec![[0; 3]; width]);
            let analog = analog.map_or_else(black, |analog| (analog.render)());
            match digital_around {
                true => overlay(analog, digital()),
                false => overlay(digital(), analog),
            }
        });
        picture.drawn = (picture.drawn).changed_if(true, "the key lets the analog input in");
        picture.details.insert("source", json!("keyed"));
        picture.details.insert("attenuation", json!(self.get(AA)));
        Ok(picture)
    }

    fn analog(&self, pins: &Pins) -> Result<Picture, Dark> {
        if !self.has_analog_input {
            return Err(Dark::NoAnalogSignal);
        }
        let timing = pins.inputs[0]
            .as_ref()
            .map_or(FREE_RUNNING, |signal| signal.timing);
        let drawn = match &pins.inputs[0] {
            Some(signal) => Drawn::exactly(signal.scanout.clone()),
            None => Drawn::exactly(Arc::new(move |_| vec![[0; 3]; timing.width()])),
        };
        Ok(Picture {
            timing,
            drawn: drawn.changed_if(true, "the chip shows its analog input"),
            details: [
                ("source", json!("analog")),
                ("attenuation", json!(self.get(AA))),
            ]
            .into(),
            render: Box::new(move || {
                Image::test_picture(timing.width(), timing.height(), ANALOG_SEED)
            }),
        })
    }

    /// Table 3.
    fn mode(&self) -> Result<u8, Dark> {
        match (self.get(DIF), self.rc) {
            (0, Rc::High) => Ok(0),
            (0, Rc::Low) | (1, _) => Ok(1),
            (0, Rc::Href) => Err(Dark::RcToggles),
            (mode @ 2..=LAST_MODE, Rc::Href) => Ok(mode),
            (2..=LAST_MODE, Rc::Low) => Err(Dark::Blanked),
            (2..=LAST_MODE, Rc::High) => Err(Dark::NoHref),
            _ => Err(Dark::NoSuchMode),
        }
    }

    fn digital(&self, pins: &Pins) -> Result<Picture, Dark> {
        let signal = pins.inputs[0].clone().ok_or(Dark::NoSignal)?;
        check_input(&signal)?;
        let (mode, timing) = (self.mode()?, signal.timing);
        let codes = [RV_G, GY_G, BU_G].map(|field| self.get(field));
        let gains = codes.map(gain);
        let black_mv = HIGHEST_BLACK_MV * f32::from(self.get(DVB)) / 7.0;
        // White has no chroma, so behind the matrix it is all Y.
        let white_mv = if mode >= 2 { [gains[1]; 3] } else { gains }
            .map(|gain| (black_mv + FULL_SCALE_MV * gain).round() as u32);
        let tabulated =
            codes.iter().all(|code| matches!(code, 0 | 8 | 15)) && matches!(self.get(DVB), 0 | 7);
        let details = [
            ("source", json!("digital")),
            ("mode", json!(mode)),
            ("signal", json!(if mode == 1 { "YUV" } else { "RGB" })),
            ("pins_checked", json!(pixels::pins_are_known(mode))),
            ("delay_clocks", json!(if mode >= 2 { 5 } else { 0 })),
            ("black_mv", json!(black_mv.round() as u32)),
            ("white_mv", json!(white_mv)),
            ("levels_estimated", json!(!tabulated)),
        ];
        let depth = match mode {
            0 => Depth::FULL,
            1 => Depth::YCBCR_444,
            _ => Depth::YCBCR_422,
        };
        let drawn = Drawn::through(&signal, depth)
            .changed_if(codes != [8; 3], "a gain is not at its neutral value, 8")
            .changed_if(self.get(DVB) != 0, "the brightness lifts the black level");
        let line = move |y| {
            let channels = pixels::line(&signal, mode, y).into_iter();
            channels
                .map(|pixel| colour(mode, pixel, gains, black_mv))
                .collect()
        };
        Ok(Picture {
            timing,
            details: details.into(),
            drawn,
            render: Box::new(move || Image::from_lines(timing.width(), timing.height(), line)),
        })
    }
}
