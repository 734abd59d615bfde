// SPDX-License-Identifier: GPL-2.0

//! Picture controls, which user space sees as connector properties.

use core::ffi::CStr;

/// The most controls that one output can have.
pub const MAX_CONTROLS: usize = 8;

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

/// One picture control.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    /// How user space reaches it.
    pub property: Property,
    /// The first value, and the only one on a connector that the display controller owns.
    pub default: u16,
}

/// Returns the defaults of `controls`.
pub fn defaults(controls: &[Control]) -> Values {
    core::array::from_fn(|index| controls.get(index).map_or(0, |control| control.default))
}
