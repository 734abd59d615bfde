// SPDX-License-Identifier: GPL-2.0

//! The sequences, on the kernel's bus and clock.

use super::{
    config::Config,
    sequence::{Failure, Port, Sequencer},
};
use kernel::{
    fmt,
    prelude::*,
    time::{delay::fsleep, Delta, Instant, Monotonic},
};
use kms::{
    display::{self, Watch},
    drm::connector::Status,
    i2c::Client,
    pure::{board::OutputState, register::Write},
};

const LOAD_POLL_MS: u32 = 3000;

/// A failure, and the bus's last error.
pub(crate) struct Fault(Failure, Error);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Failure::Bus(address) => {
                f.write_fmt(fmt!("no answer on the bus for register {address:02x}h"))
            }
            Failure::Identity(id) => {
                f.write_fmt(fmt!("wrong chip ID: device {id:02x}h; a CH7017 has 1bh"))
            }
            Failure::Reset => f.write_str("the chip keeps losing its settings"),
            Failure::NoLock => f.write_str("the LVDS PLL does not lock, so the panel stays off"),
        }
    }
}

impl display::Fault for Fault {
    fn errno(&self) -> Error {
        match self.0 {
            Failure::Bus(_) => self.1,
            Failure::Identity(_) => ENODEV,
            Failure::Reset => EIO,
            Failure::NoLock => ETIMEDOUT,
        }
    }

    /// A restart would not help the PLL, and would take the TV's picture away.
    fn is_transient(&self) -> bool {
        self.0 != Failure::NoLock
    }
}

struct Wire {
    client: Client,
    epoch: Instant<Monotonic>,
    error: Error,
}

impl Wire {
    fn fail(&mut self, address: u8, error: Error) -> Failure {
        self.error = error;
        Failure::Bus(address)
    }
}

impl Port for Wire {
    fn read(&mut self, address: u8) -> Result<u8, Failure> {
        let result = self.client.read_byte(address);
        result.map_err(|error| self.fail(address, error))
    }

    fn write(&mut self, write: Write) -> Result<(), Failure> {
        let result = self.client.write(write);
        result.map_err(|error| self.fail(write.address, error))
    }

    fn sleep(&mut self, ms: u16) {
        if ms != 0 {
            fsleep(Delta::from_millis(ms.into()));
        }
    }

    fn now(&self) -> i64 {
        self.epoch.elapsed().as_millis()
    }
}

pub(crate) struct Chip(Sequencer<Wire>);

impl Chip {
    pub(crate) fn new(client: Client, config: Config) -> Self {
        let wire = Wire {
            client,
            epoch: Instant::now(),
            error: EIO,
        };
        Self(Sequencer::new(wire, config))
    }

    fn fault(&self, failure: Failure) -> Fault {
        Fault(failure, self.0.port.error)
    }

    pub(crate) fn read_byte(&mut self, address: u8) -> Result<u8, Fault> {
        self.0.port.read(address).map_err(|why| self.fault(why))
    }
}

impl display::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    fn start(&mut self) -> Result<(), Fault> {
        self.0.start().map_err(|why| self.fault(why))
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        self.0.apply(outputs).map_err(|why| self.fault(why))
    }

    fn detect(&mut self, output: usize) -> Result<Option<Status>, Fault> {
        let found = self.0.verify().and_then(|()| self.0.sense(output));
        Ok(found.map_err(|why| self.fault(why))?.map(Status::found))
    }

    fn verify(&mut self) -> Result<(), Fault> {
        self.0.verify().map_err(|why| self.fault(why))
    }

    fn watch(&self, _output: usize) -> Watch {
        Watch::Poll(LOAD_POLL_MS)
    }
}
