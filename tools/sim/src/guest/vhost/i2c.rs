// SPDX-License-Identifier: GPL-2.0

//! A virtio I2C adapter (`include/uapi/linux/virtio_i2c.h`).

use super::{Device, Request, Shared};
use crate::wires::{glitch::Glitch, i2c::Message};
use std::{io, thread, time::Duration};

const FEATURE_ZERO_LENGTH_REQUEST: u64 = 1 << 0;
/// Set on every message of a transfer but the last.
const FLAG_FAIL_NEXT: u8 = 1 << 0;
const FLAG_READ: u8 = 1 << 1;

pub struct I2c {
    bus: usize,
    /// Whether an earlier message of this transfer has failed.
    failed: bool,
    /// A transfer's messages are answered together, after its STOP.
    answers: Vec<(Request, Vec<u8>)>,
}

impl I2c {
    pub fn new(bus: usize) -> Self {
        Self {
            bus,
            failed: false,
            answers: vec![],
        }
    }
}

impl Device for I2c {
    const QUEUES: usize = 1;
    const FEATURES: u64 = FEATURE_ZERO_LENGTH_REQUEST;

    fn request(&mut self, world: &Shared, _queue: u16, request: Request) -> io::Result<()> {
        let bytes = request.bytes()?;
        let &[low, high, _, _, flags, _, _, _, ref data @ ..] = bytes.as_slice() else {
            return Err(io::Error::other("short I2C request"));
        };
        let address = u16::from_le_bytes([low, high]) >> 1;
        let mut message = match flags & FLAG_READ {
            0 => Message::write(address, data),
            _ => Message::read(address, request.room().saturating_sub(1)),
        };
        if !self.failed {
            let bus_khz = world.lock().bus_khz;
            if let Some(khz) = bus_khz {
                let bits = 9 * (1 + message.data.len() as u64);
                thread::sleep(Duration::from_micros(1000 * bits / u64::from(khz)));
            }
            let mut world = world.lock();
            let glitch = if self.answers.is_empty() {
                Glitch::strikes(&mut world.glitch)
            } else {
                None
            };
            self.failed =
                glitch == Some(false) || !world.message(self.bus, &mut message) || glitch.is_some();
        }
        let mut answer = if message.read {
            message.data
        } else {
            Vec::new()
        };
        answer.push(self.failed.into());
        self.answers.push((request, answer));

        if flags & FLAG_FAIL_NEXT == 0 {
            self.failed = false;
            world.lock().stop(self.bus);
            for (request, answer) in self.answers.drain(..) {
                request.answer(&answer)?;
            }
        }
        Ok(())
    }
}
