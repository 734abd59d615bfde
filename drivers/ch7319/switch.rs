// SPDX-License-Identifier: GPL-2.0

//! The buses behind the control bus switch, as I2C adapters: each port's DDC, and the PROM's.

use super::{chip::Chip, mux::Quiet, regs::Route};
use kernel::prelude::*;
use kms::{
    pure::transfer::Shape,
    sys::i2c::{adapter::Gate, Bus, Transfer},
    transmitter::Handle,
};

/// Both run on the clock of the control bus, and take no more than this (section 2.4).
pub(crate) const DDC_MAX_HZ: u32 = 100_000;
pub(crate) const PROM_MAX_HZ: u32 = 400_000;

/// Returns how they can be reached through the chip at `address` on `bus`, or why they cannot.
pub(crate) fn way(bus: &Bus, address: u16) -> Result<Quiet, &'static str> {
    // Some chips switch only if the status is read, and after the STOP that would end the route.
    let switch = [
        Shape::write(address, 2),
        Shape::write(address, 1),
        Shape::read(address, 1),
    ];
    if !bus.limits().takes(&switch) {
        return Err("the I2C adapter cannot join 3 messages with repeated starts");
    }
    Quiet::on(bus).ok_or("an I2C mux does not stay selected and silent between two transfers")
}

pub(crate) struct Switch {
    pub(crate) chip: Handle<Chip>,
    pub(crate) route: Route,
    /// The chip's own.
    pub(crate) address: u16,
}

impl Gate for Switch {
    fn transfer(&self, transfer: &mut Transfer<'_, '_>) -> Result {
        // The chip would answer in the far end's place, and take commands behind our back.
        if transfer.reaches(self.address) {
            return Err(ENXIO);
        }
        let mut outcome = None;
        let result = self
            .chip
            .run(|chip| chip.forward(self.route, transfer, &mut outcome));
        outcome.unwrap_or(result)
    }
}
