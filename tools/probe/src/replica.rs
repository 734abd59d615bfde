// SPDX-License-Identifier: GPL-2.0

//! A copy of a chip's registers, on which a driver can run without touching the chip.

use crate::analysis::Difference;
use capture::Device;
use kms::pure::{
    fault::Fault,
    register::{Layout, Register, Write},
};
use std::collections::BTreeMap;

pub struct Replica<'a> {
    pub device: &'a Device,
    written: BTreeMap<u8, u8>,
    /// How long the driver has slept.
    pub ms: i64,
}

impl<'a> Replica<'a> {
    pub fn new(device: &'a Device) -> Self {
        Self {
            device,
            written: BTreeMap::new(),
            ms: 0,
        }
    }

    pub fn read(&self, address: u8) -> Result<u8, Fault> {
        let value = self
            .written
            .get(&address)
            .or(self.device.registers.get(&address));
        value
            .copied()
            .ok_or(Fault::Bus(address, kernel::error::code::EIO))
    }

    pub fn write(&mut self, Write { address, value }: Write) -> Result<(), Fault> {
        self.written.insert(address, value);
        Ok(())
    }

    /// Returns where the driver has left something else than the chip has, in the bits of `mask`.
    pub fn differences(&self, layouts: &[Layout], mask: fn(u8) -> u8) -> Vec<Difference> {
        let compare = |layout: &Layout| {
            let (address, mask) = (layout.address, mask(layout.address));
            let firmware = *self.device.registers.get(&address)?;
            let driver = (self.written.get(&address)? & mask) | (firmware & !mask);
            (driver != firmware).then(|| Difference::of(layout, firmware, driver))
        };
        layouts.iter().filter_map(compare).collect()
    }
}

/// Returns the register `R` as it was captured.
pub fn get<R: Register>(device: &Device) -> Result<R, Fault> {
    Replica::new(device).read(R::ADDRESS).map(R::from)
}
