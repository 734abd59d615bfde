// SPDX-License-Identifier: GPL-2.0

//! Display modes.
//!
//! C header: [`include/drm/drm_modes.h`](srctree/include/drm/drm_modes.h)

use crate::{
    prelude::*,
    pure::{Axis, Mode, Refusal},
};

/// Whether a mode can be shown, as the `mode_valid` hooks say it.
pub(crate) type ModeStatus = bindings::drm_mode_status;

impl From<Result<(), Refusal>> for ModeStatus {
    fn from(outcome: Result<(), Refusal>) -> Self {
        match outcome {
            Ok(()) => Self::MODE_OK,
            Err(Refusal::ClockLow(_)) => Self::MODE_CLOCK_LOW,
            Err(Refusal::ClockHigh(_)) => Self::MODE_CLOCK_HIGH,
            Err(Refusal::Because(_)) => Self::MODE_BAD,
        }
    }
}

/// A `struct drm_display_mode`.
pub(crate) type DisplayMode = bindings::drm_display_mode;

impl DisplayMode {
    /// Returns a mode with the timing of one from user space.
    pub(super) fn from_user(mode: &bindings::drm_mode_modeinfo) -> Self {
        Self {
            clock: mode.clock.try_into().unwrap_or(0),
            hdisplay: mode.hdisplay,
            hsync_start: mode.hsync_start,
            hsync_end: mode.hsync_end,
            htotal: mode.htotal,
            vdisplay: mode.vdisplay,
            vsync_start: mode.vsync_start,
            vsync_end: mode.vsync_end,
            vtotal: mode.vtotal,
            flags: mode.flags,
            ..Self::default()
        }
    }

    /// Returns the mode's timing.
    pub(crate) fn timing(&self) -> Mode {
        let flag = |flag: u32| self.flags & flag != 0;
        Mode {
            clock_khz: self.clock.try_into().unwrap_or(0),
            h: Axis::new(
                [self.hdisplay, self.hsync_start, self.hsync_end, self.htotal],
                flag(bindings::DRM_MODE_FLAG_PHSYNC),
            ),
            v: Axis::new(
                [self.vdisplay, self.vsync_start, self.vsync_end, self.vtotal],
                flag(bindings::DRM_MODE_FLAG_PVSYNC),
            ),
            interlaced: flag(bindings::DRM_MODE_FLAG_INTERLACE),
        }
    }

    /// Returns whether the timing says it all: no repeated pixels or lines, and no stereo.
    pub(crate) fn is_plain(&self) -> bool {
        const OTHER: u32 = bindings::DRM_MODE_FLAG_DBLSCAN
            | bindings::DRM_MODE_FLAG_DBLCLK
            | bindings::DRM_MODE_FLAG_CLKDIV2
            | bindings::DRM_MODE_FLAG_3D_MASK;
        self.flags & OTHER == 0 && self.vscan <= 1
    }

    /// Returns whether the display prefers the mode.
    pub(crate) fn is_preferred(&self) -> bool {
        u32::from(self.type_) & bindings::DRM_MODE_TYPE_PREFERRED != 0
    }

    /// Returns whether the mode is marked as the user's alone, as one computed for `video=` is.
    pub(crate) fn is_users(&self) -> bool {
        u32::from(self.type_) == bindings::DRM_MODE_TYPE_USERDEF
    }

    /// Returns the rounded number of fields in a second.
    pub(crate) fn rate(&self) -> c_int {
        // SAFETY: The function only reads the mode, and takes any numbers.
        unsafe { bindings::drm_mode_vrefresh(self) }
    }

    /// Marks each sync whose polarity the mode leaves open as low, as [`Self::timing`] takes it.
    pub(super) fn state_polarities(&mut self) {
        for (high, low) in [
            (
                bindings::DRM_MODE_FLAG_PHSYNC,
                bindings::DRM_MODE_FLAG_NHSYNC,
            ),
            (
                bindings::DRM_MODE_FLAG_PVSYNC,
                bindings::DRM_MODE_FLAG_NVSYNC,
            ),
        ] {
            if self.flags & high == 0 {
                self.flags |= low;
            }
        }
    }

    /// Replaces the mode's timing.
    pub(super) fn set_timing(&mut self, mode: &Mode) {
        let Mode { h, v, .. } = mode;
        self.clock = mode.clock_khz.try_into().unwrap_or(0);
        (self.hdisplay, self.hsync_start) = (h.active, h.sync_start);
        (self.hsync_end, self.htotal) = (h.sync_end, h.total);
        (self.vdisplay, self.vsync_start) = (v.active, v.sync_start);
        (self.vsync_end, self.vtotal) = (v.sync_end, v.total);
        let hsync = match h.sync_high {
            true => bindings::DRM_MODE_FLAG_PHSYNC,
            false => bindings::DRM_MODE_FLAG_NHSYNC,
        };
        let vsync = match v.sync_high {
            true => bindings::DRM_MODE_FLAG_PVSYNC,
            false => bindings::DRM_MODE_FLAG_NVSYNC,
        };
        self.flags =
            hsync | vsync | (u32::from(mode.interlaced) * bindings::DRM_MODE_FLAG_INTERLACE);
    }
}
