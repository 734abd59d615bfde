// SPDX-License-Identifier: GPL-2.0

//! Transfers on a bus that is locked.

use super::{Bus, Message, Transfer};
use crate::{
    bindings::{I2C_SMBUS_BYTE_DATA, I2C_SMBUS_I2C_BLOCK_DATA, I2C_SMBUS_READ, I2C_SMBUS_WRITE},
    prelude::*,
    pure::Way,
};

impl Bus {
    /// Keeps everyone else off this segment of the bus until the result is dropped.
    pub fn lock(&self) -> Locked<'_> {
        // SAFETY: Our count on the adapter holds `i2c_del_adapter()` off.
        unsafe { bindings::kms_i2c_lock_segment(self.as_raw()) };
        // INVARIANT: This thread has just taken the lock.
        Locked(self, NotThreadSafe)
    }

    /// Does so if nobody else has the segment.
    pub fn try_lock(&self) -> Option<Locked<'_>> {
        // SAFETY: Our count on the adapter holds `i2c_del_adapter()` off.
        let is_taken = unsafe { bindings::kms_i2c_trylock_segment(self.as_raw()) };
        // INVARIANT: This thread has just taken the lock.
        is_taken.then(|| Locked(self, NotThreadSafe))
    }
}

/// A bus on which nobody else's transfer can come between two of ours.
///
/// # Invariants
///
/// This thread holds the segment lock of the bus.
pub struct Locked<'a>(&'a Bus, NotThreadSafe);

impl Locked<'_> {
    /// Makes a transfer that the adapter is known to take.
    pub fn transfer(&mut self, Transfer(messages): &mut Transfer<'_, '_>) -> Result {
        let count = c_int::try_from(messages.len())?;
        // SAFETY: The `Bus` holds `i2c_del_adapter()` off, and this thread has the lock. `Message`
        // is a transparent wrapper of `i2c_msg`, and its buffer is valid by its invariant.
        let done = unsafe {
            bindings::__i2c_transfer(self.0.as_raw(), messages.as_mut_ptr().cast(), count)
        };
        to_result(done)?;
        // Some adapters report a missing acknowledge as a short count.
        (done == count).then_some(()).ok_or(EIO)
    }

    /// Returns the bus.
    pub(crate) fn bus(&self) -> &Bus {
        self.0
    }

    /// Sends `messages` as the SMBus command that `way` names.
    pub(crate) fn smbus(&mut self, way: Way, messages: &mut [Message<'_>]) -> Result {
        let (first, rest) = messages.split_first_mut().ok_or(EINVAL)?;
        let answer = rest.first_mut().map_or(&mut [][..], Message::room);
        let (command, value) = match *first.sent() {
            [command, value] => (command, value),
            [command] => (command, answer.len().try_into()?),
            _ => return Err(EINVAL),
        };
        let (direction, protocol, start) = match way {
            Way::ReadBlock => (I2C_SMBUS_READ, I2C_SMBUS_I2C_BLOCK_DATA, 1),
            Way::ReadByte => (I2C_SMBUS_READ, I2C_SMBUS_BYTE_DATA, 0),
            _ => (I2C_SMBUS_WRITE, I2C_SMBUS_BYTE_DATA, 0),
        };
        // The first byte is the value, or the length of the block that follows it.
        let mut data = bindings::i2c_smbus_data { block: [value; 34] };
        let (bus, address) = (self.0.as_raw(), first.0.addr);
        let (direction, protocol) = (direction as c_char, protocol as c_int);
        // SAFETY: The `Bus` holds `i2c_del_adapter()` off, and this thread has the lock.
        // `data` is valid, and the core checks the length in it.
        to_result(unsafe {
            bindings::__i2c_smbus_xfer(bus, address, 0, direction, command, protocol, &mut data)
        })?;
        // SAFETY: All of `block` was initialised, and the union holds only integers.
        let block = unsafe { &data.block };
        if way == Way::ReadBlock && block[0] < value {
            return Err(EIO);
        }
        for (to, from) in answer.iter_mut().zip(block.iter().skip(start)) {
            *to = *from;
        }
        Ok(())
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        // SAFETY: `self` stands for the lock, and cannot have left the thread that took it.
        unsafe { bindings::kms_i2c_unlock_segment(self.0.as_raw()) };
    }
}
