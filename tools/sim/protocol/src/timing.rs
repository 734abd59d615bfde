// SPDX-License-Identifier: GPL-2.0

use serde::{Deserialize, Serialize};
use std::fmt;

/// A modeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    pub clock_khz: u32,
    /// Active, sync start, sync end and total.
    pub h: [u16; 4],
    pub v: [u16; 4],
    /// `DRM_MODE_FLAG_*`.
    pub flags: u32,
}

impl Timing {
    pub const PHSYNC: u32 = 1 << 0;
    pub const NHSYNC: u32 = 1 << 1;
    pub const PVSYNC: u32 = 1 << 2;
    pub const NVSYNC: u32 = 1 << 3;
    pub const INTERLACE: u32 = 1 << 4;
    pub const DOUBLESCAN: u32 = 1 << 5;

    /// The words that may end a modeline.
    pub const FLAG_NAMES: [(&str, u32); 6] = [
        ("+hsync", Self::PHSYNC),
        ("-hsync", Self::NHSYNC),
        ("+vsync", Self::PVSYNC),
        ("-vsync", Self::NVSYNC),
        ("interlace", Self::INTERLACE),
        ("doublescan", Self::DOUBLESCAN),
    ];

    pub fn width(&self) -> usize {
        self.h[0].into()
    }

    pub fn height(&self) -> usize {
        self.v[0].into()
    }

    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub fn interlaced(&self) -> bool {
        self.has(Self::INTERLACE)
    }

    /// Fields a second.
    pub fn refresh(&self) -> f64 {
        let fields = if self.interlaced() { 2.0 } else { 1.0 };
        f64::from(self.clock_khz) * 1000.0 * fields / (f64::from(self.h[3]) * f64::from(self.v[3]))
    }

    /// The short form, such as `1920x1080i@50`.
    pub fn name(&self) -> String {
        let scan = if self.interlaced() { "i" } else { "" };
        let rate = (self.refresh() * 100.0).round() / 100.0;
        format!("{}x{}{scan}@{rate}", self.width(), self.height())
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", f64::from(self.clock_khz) / 1000.0)?;
        for number in self.h.iter().chain(&self.v) {
            write!(f, " {number}")?;
        }
        for (name, _) in Self::FLAG_NAMES.iter().filter(|(_, flag)| self.has(*flag)) {
            write!(f, " {name}")?;
        }
        Ok(())
    }
}
