// SPDX-License-Identifier: GPL-2.0

//! The pixel bus between the display controller and the chip.

use crate::bindings;

/// A media bus code from `<linux/media-bus-format.h>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFormat(pub u32);

macro_rules! bus_formats {
    ($($name:ident)*) => { kernel::macros::paste! {
        impl BusFormat { $(
            #[doc = concat!("`MEDIA_BUS_FMT_", stringify!($name), "`.")]
            pub const $name: Self = Self(bindings::[<MEDIA_BUS_FMT_ $name>]);
        )* }
    } };
}

bus_formats! {
    FIXED
    RGB555_2X8_PADHI_LE RGB565_2X8_LE RGB565_1X16 RGB888_2X12_LE BGR888_1X24
    UYVY8_2X8 YUYV8_1X16 VUY8_1X24 YUV8_1X24
}

/// The clock edge on which the chip samples a pixel, or the first word of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// Low to high.
    Rising,
    /// High to low.
    Falling,
}
