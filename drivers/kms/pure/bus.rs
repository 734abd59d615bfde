// SPDX-License-Identifier: GPL-2.0

//! The pixel bus between the display controller and the chip.

use crate::bindings;
use core::ffi::CStr;

/// A media bus code from `<linux/media-bus-format.h>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFormat(pub u32);

macro_rules! bus_formats {
    ($($name:ident)*) => { kernel::macros::paste! {
        impl BusFormat { $(
            #[doc = concat!("`MEDIA_BUS_FMT_", stringify!($name), "`.")]
            pub const $name: Self = Self(bindings::[<MEDIA_BUS_FMT_ $name>]);
        )*

            /// Returns the name of the code, without `MEDIA_BUS_FMT_`.
            pub fn name(self) -> &'static str {
                // One string and an array of codes take less room than a table of strings.
                let mut all = [$(Self::$name),*].into_iter().zip(
                    concat!($(stringify!($name), " "),*).split_ascii_whitespace(),
                );
                all.find(|&(code, _)| code == self).map_or("unknown", |(_, name)| name)
            }
        }
    } };
}

bus_formats! {
    FIXED
    RGB555_2X8_PADHI_LE RGB565_2X8_LE RGB565_1X16 RGB888_2X12_LE BGR888_1X24
    RGB888_1X24 RGB666_1X18 BGR666_1X18
    RGB666_1X24_CPADHI BGR666_1X24_CPADHI RGB565_1X24_CPADHI
    RGB666_1X7X3_SPWG RGB888_1X7X4_SPWG RGB888_1X7X4_JEIDA
    UYVY8_2X8 YUYV8_1X16 VUY8_1X24 YUV8_1X24
}

/// An RGB format of the controller whose lines the board takes to the chip colour by colour.
///
/// Each colour's top line goes to that colour's top pin, wherever the chip has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lanes {
    /// What the controller must send.
    pub code: BusFormat,
    /// How many of its lines carry a colour.
    pub bits: u8,
}

impl Lanes {
    /// Eight lines of each colour.
    pub const RGB888: Self = Self::new(BusFormat::RGB888_1X24, 24);

    /// Six lines of each colour, side by side.
    pub const RGB666: Self = Self::new(BusFormat::RGB666_1X18, 18);

    /// Five, six and five lines, side by side.
    pub const RGB565: Self = Self::new(BusFormat::RGB565_1X16, 16);

    /// Every format with its name in `chrontel,lanes`.
    #[rustfmt::skip]
    pub const ALL: [(&CStr, Self); 8] = [
        (c"rgb888", Self::RGB888),
        (c"bgr888", Self::new(BusFormat::BGR888_1X24, 24)),
        (c"rgb666", Self::RGB666),
        (c"bgr666", Self::new(BusFormat::BGR666_1X18, 18)),
        (c"rgb666-padhi", Self::new(BusFormat::RGB666_1X24_CPADHI, 18)),
        (c"bgr666-padhi", Self::new(BusFormat::BGR666_1X24_CPADHI, 18)),
        (c"rgb565", Self::RGB565),
        (c"rgb565-padhi", Self::new(BusFormat::RGB565_1X24_CPADHI, 16)),
    ];

    const fn new(code: BusFormat, bits: u8) -> Self {
        Self { code, bits }
    }
}

/// The clock edge on which the chip samples a pixel, or the first word of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edge {
    /// Low to high.
    #[default]
    Rising,
    /// High to low.
    Falling,
}
