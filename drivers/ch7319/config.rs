// SPDX-License-Identifier: GPL-2.0

//! What the chip can show.

use super::{regs::Multiplier, timing::Clocks};
use core::ffi::CStr;
use kernel::sync::{Arc, SetOnce};
use kms::pure::{
    board::Board,
    bus::{BusFormat, Edge},
    mode::{Mode, Refusal},
    sampling::Sampling,
};

pub(crate) struct Config {
    /// From the chip, which starts after this is built. It is set before DRM can ask.
    pub(crate) clocks: Arc<SetOnce<Clocks>>,
}

impl Board for Config {
    const NAMES: &[&CStr] = &[c"dvi-a", c"dvi-b"];

    /// SDVO carries 24-bit RGB in one way only, which has no media bus code.
    fn formats(&self, _output: usize) -> impl Iterator<Item = BusFormat> {
        core::iter::once(BusFormat::FIXED)
    }

    /// A character starts at the falling edge (section 2.1.3). A source has no choice in that.
    fn sampling(&self, _output: usize) -> Sampling {
        Sampling {
            edge: Edge::Falling,
            ..Sampling::default()
        }
    }

    fn check_mode(&self, _output: usize, mode: &Mode) -> Result<(), Refusal> {
        self.clocks.copy().unwrap_or(Clocks::DATASHEET).check(mode)
    }

    fn link_multiplier(&self, mode: &Mode) -> u8 {
        Multiplier::of(mode).factor()
    }
}
