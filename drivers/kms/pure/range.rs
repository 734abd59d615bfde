// SPDX-License-Identifier: GPL-2.0

//! The rates that a display can bear, from the range limits in its EDID (VESA E-EDID 1.4, 3.10.3.3).
//!
//! DRM uses them to make up further modes, but refuses none for them.

use super::mode::Mode;

const REVISION: usize = 19;
const DESCRIPTORS: core::ops::Range<usize> = 54..126;
const DESCRIPTOR_SIZE: usize = 18;
const RANGE_LIMITS: [u8; 4] = [0, 0, 0, 0xfd];

/// The limits of one display. Each pair is the lowest and the highest rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// Fields a second.
    pub vertical_hz: [u32; 2],
    /// Thousands of lines a second.
    pub horizontal_khz: [u32; 2],
    /// The highest pixel clock, if the EDID gives one.
    pub clock_mhz: Option<u32>,
}

impl Range {
    /// Reads the limits in an EDID's base block, unless it has none or they make no sense.
    pub fn of(block: &[u8]) -> Option<Self> {
        let mut descriptors = block.get(DESCRIPTORS)?.chunks_exact(DESCRIPTOR_SIZE);
        let limits = descriptors.find_map(|it| it.strip_prefix(&RANGE_LIMITS))?;
        let &[offsets, v_min, v_max, h_min, h_max, clock] = limits.first_chunk()?;
        let offsets = if *block.get(REVISION)? >= 4 {
            offsets
        } else {
            0
        };
        let rate = |value: u8, bit: u8| u32::from(value) + 255 * u32::from((offsets >> bit) & 1);
        let vertical_hz = [rate(v_min, 0), rate(v_max, 1)];
        let horizontal_khz = [rate(h_min, 2), rate(h_max, 3)];
        let is_sound = |[min, max]: [u32; 2]| min <= max && max != 0;
        (is_sound(vertical_hz) && is_sound(horizontal_khz)).then_some(Self {
            vertical_hz,
            horizontal_khz,
            clock_mhz: (clock != 0).then(|| 10 * u32::from(clock)),
        })
    }

    /// Returns whether the display can bear `mode`.
    pub fn contains(&self, mode: &Mode) -> bool {
        // The limits are whole numbers, and makers round them either way: 59.94 Hz is "60 to 75".
        let is_within = |[min, max]: [u32; 2], dividend: u64, divisor: u64| {
            u64::from(min) * divisor < dividend + divisor
                && dividend < (u64::from(max) + 1) * divisor
        };
        let (khz, line) = (u64::from(mode.clock_khz), u64::from(mode.h.total));
        let fields = 1 + u64::from(mode.interlaced);
        let frame = line * u64::from(mode.v.total);
        is_within(self.horizontal_khz, khz, line)
            && is_within(self.vertical_hz, 1000 * khz * fields, frame)
            && (self.clock_mhz).is_none_or(|mhz| khz <= 1000 * u64::from(mhz))
    }
}
