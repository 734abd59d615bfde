// SPDX-License-Identifier: GPL-2.0

//! GPIO[1:0] as a GPIO controller.

use super::chip::Chip;
use kernel::prelude::*;
use kms::{sys::gpio::chip::Lines, transmitter::Handle};

pub(crate) struct Pins {
    pub(crate) chip: Handle<Chip>,
    /// Whether GPIO[1] is taken as HPINT.
    pub(crate) has_interrupt: bool,
}

impl Lines for Pins {
    fn count(&self) -> u16 {
        2 - u16::from(self.has_interrupt)
    }

    fn drive(&self, line: u32) -> Result<Option<bool>> {
        self.chip
            .peek(|chip| chip.extras.gpio.get(line as usize).copied())?
            .ok_or(EINVAL)
    }

    fn set_drive(&self, line: u32, level: Option<bool>) -> Result {
        self.chip.change(|chip, _| {
            *chip.extras.gpio.get_mut(line as usize).ok_or(EINVAL)? = level;
            *chip.extras.is_taken.get_mut(line as usize).ok_or(EINVAL)? = true;
            Ok(())
        })
    }

    fn level(&self, line: u32) -> Result<bool> {
        self.chip.run(|chip| chip.gpio_level(line))
    }
}
