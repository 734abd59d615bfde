// SPDX-License-Identifier: GPL-2.0

//! Picture controls, which user space sees as connector properties and as files in sysfs.

use core::ffi::CStr;

/// The most controls that one output can have.
pub const MAX_CONTROLS: usize = 10;

/// The values of an output's controls, in the order of [`Board::controls`].
///
/// [`Board::controls`]: super::board::Board::controls
pub type Values = [u16; MAX_CONTROLS];

/// The property behind a control. DRM refuses a value outside its range.
#[derive(Clone, Copy, Debug)]
pub enum Property {
    /// The standard `brightness`, 0 to 100.
    Brightness,
    /// The standard `contrast`, 0 to 100.
    Contrast,
    /// The standard `flicker reduction`, 0 to 100.
    FlickerReduction,
    /// The standard `TV mode`, offering this mask of `1 << DRM_MODE_TV_MODE_*`. A change is a mode
    /// set, and `video=...,tv_mode=` overrides the default.
    TvMode(u32),
    /// A number from 0 to this maximum, under the driver's own name.
    Range(&'static CStr, u16),
    /// An index into these choices, under the driver's own name.
    Choice(&'static CStr, &'static [&'static CStr]),
}

/// DRM's names for the values of `enum drm_connector_tv_mode`.
const TV_MODES: &[&CStr] = &[
    c"NTSC",
    c"NTSC-443",
    c"NTSC-J",
    c"PAL",
    c"PAL-M",
    c"PAL-N",
    c"SECAM",
    c"Mono",
];

impl Property {
    /// Returns the name of the DRM property.
    pub fn name(&self) -> &'static CStr {
        match *self {
            Self::Brightness => c"brightness",
            Self::Contrast => c"contrast",
            Self::FlickerReduction => c"flicker reduction",
            Self::TvMode(_) => c"TV mode",
            Self::Range(name, _) | Self::Choice(name, _) => name,
        }
    }

    /// Returns the names of the values, of which a number has none.
    fn names(&self) -> &'static [&'static CStr] {
        match *self {
            Self::TvMode(_) => TV_MODES,
            Self::Choice(_, names) => names,
            _ => &[],
        }
    }

    /// Returns the highest value of a number, or `None` for a choice.
    pub fn max(&self) -> Option<u16> {
        match *self {
            Self::TvMode(_) | Self::Choice(..) => None,
            Self::Range(_, max) => Some(max),
            _ => Some(100),
        }
    }

    /// Returns the values of a choice, with their names.
    pub fn choices(&self) -> impl Iterator<Item = (u16, &'static CStr)> + Clone + '_ {
        let offered = move |value: u16| match *self {
            Self::TvMode(mask) => (mask >> value) & 1 != 0,
            _ => true,
        };
        (0..)
            .zip(self.names().iter().copied())
            .filter(move |&(value, _)| offered(value))
    }

    /// Reads a value as a user writes it, or returns `None` if it is not one of this property's.
    pub fn parse(&self, text: &[u8]) -> Option<u16> {
        let text = text.trim_ascii();
        match self.max() {
            Some(max) => {
                let digit = |number: u16, &byte: &u8| {
                    let digit = byte.is_ascii_digit().then(|| byte - b'0')?;
                    number.checked_mul(10)?.checked_add(digit.into())
                };
                let number = text.iter().try_fold(0, digit)?;
                (!text.is_empty() && number <= max).then_some(number)
            }
            None => self
                .choices()
                .find(|(_, name)| name.to_bytes().eq_ignore_ascii_case(text))
                .map(|(value, _)| value),
        }
    }
}

/// One picture control.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    /// How user space reaches it.
    pub property: &'static Property,
    /// The first value.
    pub default: u16,
}

/// Returns the defaults of `controls`.
pub fn defaults(mut controls: impl Iterator<Item = Control>) -> Values {
    core::array::from_fn(|_| controls.next().map_or(0, |control| control.default))
}
