// SPDX-License-Identifier: GPL-2.0

//! The picture controls of the TV outputs and of the panel.

use super::tv::Standard;
use core::ffi::CStr;
use kms::pure::control::{Control, Property};

/// The controls of a TV output. Only composite has the last.
pub(crate) const STANDARD: usize = 0;
pub(crate) const FLICKER: usize = 1;
pub(crate) const CONTRAST: usize = 2;
pub(crate) const BRIGHTNESS: usize = 3;
pub(crate) const HPOS: usize = 4;
pub(crate) const VPOS: usize = 5;
pub(crate) const SHARPNESS: usize = 6;
pub(crate) const LUMA_BANDWIDTH: usize = 7;
pub(crate) const CHROMA_BANDWIDTH: usize = 8;
pub(crate) const MONOCHROME: usize = 9;

/// The control of a panel.
pub(crate) const DITHER: usize = 0;

/// The highest value of the controls from [`FLICKER`] to [`VPOS`].
pub(crate) const FULL: u16 = 100;

/// The value at which one of those leaves a mode's or a standard's own setting.
pub(crate) const NEUTRAL: u16 = 50;

/// All the standards, as a mask of `1 << Standard`.
pub(crate) const STANDARDS: u32 = {
    let (mut mask, mut index) = (0, 0);
    while index < Standard::ALL.len() {
        mask |= 1 << Standard::ALL[index] as u32;
        index += 1;
    }
    mask
};

const fn control(property: &'static Property, default: u16) -> Control {
    Control { property, default }
}

/// Returns a control that starts at its last choice, which is `auto`.
macro_rules! automatic {
    ($name:literal: $($choice:literal)*) => {{
        const CHOICES: &[&CStr] = &[$($choice,)* c"auto"];
        control(&Property::Choice($name, CHOICES), CHOICES.len() as u16 - 1)
    }};
}

/// The controls of a TV output, with the defaults that the devicetree may replace.
pub(crate) const TV: [Control; 10] = [
    control(&Property::TvMode(STANDARDS), Standard::Ntsc as u16),
    control(&Property::FlickerReduction, FULL),
    control(&Property::Contrast, NEUTRAL),
    control(&Property::Brightness, NEUTRAL),
    control(&Property::Range(c"hpos", FULL), NEUTRAL),
    control(&Property::Range(c"vpos", FULL), NEUTRAL),
    automatic!(c"text sharpness": c"0" c"1" c"2" c"3" c"4" c"5" c"6" c"7"),
    automatic!(c"luma bandwidth": c"0" c"1" c"2" c"3"),
    automatic!(c"chroma bandwidth": c"0" c"1"),
    control(&Property::Choice(c"monochrome", &[c"off", c"on"]), 0),
];

/// The values of [`DITHER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dither {
    Off = 0,
    OneD = 1,
    TwoD = 2,
    Auto = 3,
}

/// The control of a panel, with the default that the devicetree may replace.
pub(crate) const PANEL: Control = automatic!(c"dither": c"off" c"1D" c"2D");

impl Dither {
    pub(crate) fn from_property(value: u16) -> Self {
        let chosen = [Self::Off, Self::OneD, Self::TwoD];
        chosen
            .get(usize::from(value))
            .copied()
            .unwrap_or(Self::Auto)
    }
}

/// Returns the value of the TV control number `control`, or `None` for `auto`.
pub(crate) fn chosen(values: &[u16], control: usize) -> Option<u16> {
    Some(values[control]).filter(|&value| value < TV[control].default)
}
