// SPDX-License-Identifier: GPL-2.0

//! The way to one address on a bus.

use std::{io, time::Duration};

/// How often a transfer is tried. Buses that a graphics chip bit-bangs lose some.
const ATTEMPTS: usize = 3;

/// Each method but `sleep` is one transfer.
pub trait Link {
    /// Reads a byte without naming a register.
    fn receive(&mut self) -> io::Result<u8>;

    /// Writes a byte without naming a register.
    fn send(&mut self, byte: u8) -> io::Result<()>;

    fn read(&mut self, register: u8) -> io::Result<u8>;

    fn write(&mut self, register: u8, value: u8) -> io::Result<()>;

    fn sleep(&mut self, time: Duration) {
        std::thread::sleep(time);
    }
}

/// Runs `step`, which must bear that, until it succeeds or the attempts are used up.
pub(crate) fn retry<T, E>(mut step: impl FnMut() -> Result<T, E>) -> Result<T, E> {
    (1..ATTEMPTS)
        .find_map(|_| step().ok())
        .map_or_else(step, Ok)
}
