// SPDX-License-Identifier: GPL-2.0

//! Display timings.

use core::ops::RangeInclusive;

/// The timing along one axis, in pixels or lines from the start of the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    /// The visible size.
    pub active: u16,
    /// Where the sync pulse starts.
    pub sync_start: u16,
    /// Where the sync pulse ends.
    pub sync_end: u16,
    /// The size with blanking.
    pub total: u16,
    /// Whether the sync pulse is high. A mode that does not say has a low one.
    pub sync_high: bool,
}

impl Axis {
    /// Creates an axis from the four numbers of a modeline.
    pub const fn new([active, sync_start, sync_end, total]: [u16; 4], sync_high: bool) -> Self {
        Self {
            active,
            sync_start,
            sync_end,
            total,
            sync_high,
        }
    }
}

/// The timing in a `struct drm_display_mode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    /// The pixel clock.
    pub clock_khz: u32,
    /// The horizontal timing.
    pub h: Axis,
    /// The vertical timing of a whole frame.
    pub v: Axis,
    /// Whether a frame is sent as two fields.
    pub interlaced: bool,
}

impl Mode {
    /// Refuses a pixel clock outside `khz`.
    pub fn check_clock(&self, khz: RangeInclusive<u32>) -> Result<(), Refusal> {
        if self.clock_khz < *khz.start() {
            Err(Refusal::ClockLow(*khz.start()))
        } else if self.clock_khz > *khz.end() {
            Err(Refusal::ClockHigh(*khz.end()))
        } else {
            Ok(())
        }
    }
}

/// Why an output cannot show what was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The pixel clock is below this many kHz.
    ClockLow(u32),
    /// The pixel clock is above this many kHz.
    ClockHigh(u32),
    /// Any other cause, in words for the user.
    Because(&'static str),
}
