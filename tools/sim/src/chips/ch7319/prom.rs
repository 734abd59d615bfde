// SPDX-License-Identifier: GPL-2.0

//! A serial EEPROM of the 24Cxx kind, on the chip's PROM pins.

use crate::{files::devicetree::Node, wires::i2c::Message};
use std::time::Duration;

/// The ends of the `compatible` of those that can be simulated.
pub const KINDS: [&str; 6] = ["24c01", "24c02", "24c32", "24c64", "24c128", "24c256"];

/// How long it programs its cells after a write, and answers nobody.
const WRITE_CYCLE: Duration = Duration::from_millis(5);

pub struct Prom {
    address: u16,
    pub cells: Vec<u8>,
    pointer: usize,
    busy_until: Duration,
}

impl Prom {
    /// A blank one.
    pub fn new(address: u16, bytes: usize) -> Self {
        Self {
            address,
            cells: vec![0xff; bytes],
            pointer: 0,
            busy_until: Duration::ZERO,
        }
    }

    pub(super) fn from_node(node: Node<'_>) -> Option<Self> {
        let is_it = |kind: &&str| node.strings("compatible").any(|name| name.ends_with(kind));
        let kilobits: usize = KINDS.into_iter().find(is_it)?["24c".len()..].parse().ok()?;
        Some(Self::new(node.cell("reg")? as u16, kilobits * 128))
    }

    /// Takes a message at the time `now`, and returns whether it acknowledges it.
    pub(super) fn message(&mut self, now: Duration, message: &mut Message) -> bool {
        if message.address != self.address || now < self.busy_until {
            return false;
        }
        let pointer_bytes = if self.cells.len() > 256 { 2 } else { 1 };
        let mut data = &mut message.data[..];
        if !message.read {
            let Some((pointer, rest)) = data.split_at_mut_checked(pointer_bytes) else {
                return true;
            };
            self.pointer = pointer
                .iter()
                .fold(0, |at, &byte| (at << 8) | usize::from(byte));
            data = rest;
        }
        for byte in data {
            self.pointer %= self.cells.len();
            if message.read {
                *byte = self.cells[self.pointer];
            } else {
                (self.cells[self.pointer], self.busy_until) = (*byte, now + WRITE_CYCLE);
            }
            self.pointer += 1;
        }
        true
    }
}
