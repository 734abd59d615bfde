// SPDX-License-Identifier: GPL-2.0

//! GPIO[1:0] as a GPIO controller.

use super::{chip::Chip, program::GPIOS};
use kernel::prelude::*;
use kms::{sys::gpio::chip::Lines, transmitter::Handle};

pub(crate) struct Pins(pub(crate) Handle<Chip>);

impl Lines for Pins {
    fn count(&self) -> u16 {
        GPIOS as u16
    }

    fn drive(&self, line: u32) -> Result<Option<bool>> {
        let drives = self.0.peek(|chip| chip.extras.gpio)?;
        drives.get(line as usize).copied().ok_or(EINVAL)
    }

    fn set_drive(&self, line: u32, level: Option<bool>) -> Result {
        self.0.change(|chip, _| {
            *chip.extras.gpio.get_mut(line as usize).ok_or(EINVAL)? = level;
            *chip.extras.is_taken.get_mut(line as usize).ok_or(EINVAL)? = true;
            Ok(())
        })
    }

    fn level(&self, line: u32) -> Result<bool> {
        let levels = self.0.run(Chip::gpio_levels)?;
        levels.get(line as usize).copied().ok_or(EINVAL)
    }
}
