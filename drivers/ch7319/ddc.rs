// SPDX-License-Identifier: GPL-2.0

//! A port's DDC lines as an I2C adapter.

use super::chip::Chip;
use kernel::prelude::*;
use kms::{
    display::Handle,
    i2c::{adapter::Gate, Message},
};

/// DDC runs on the clock of the control bus, and takes no more than this (section 2.4).
pub(crate) const MAX_HZ: u32 = 100_000;

pub(crate) struct Ddc {
    pub(crate) chip: Handle<Chip>,
    pub(crate) port: usize,
    /// The chip's own.
    pub(crate) address: u16,
}

impl Gate for Ddc {
    fn transfer(&self, messages: &mut [Message<'_>]) -> Result {
        // The chip would answer in the monitor's place, and take commands behind our back.
        if messages
            .iter()
            .any(|message| message.address() == self.address)
        {
            return Err(ENXIO);
        }
        let mut outcome = None;
        let result = self
            .chip
            .run(|chip| chip.forward(self.port, messages, &mut outcome));
        outcome.unwrap_or(result)
    }
}
