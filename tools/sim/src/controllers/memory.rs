// SPDX-License-Identifier: GPL-2.0

//! The guest's memory, which has the controllers' registers and their pictures.

use crate::files::devicetree::Node;
use anyhow::{Context, Result};
use std::{
    ops::Range,
    sync::atomic::{AtomicU32, Ordering},
};
use vm_memory::{
    Bytes, GuestAddress, GuestAddressSpace, GuestMemoryAtomic, GuestMemoryBackend, GuestMemoryMmap,
    VolatileMemory,
};

pub type Memory = GuestMemoryAtomic<GuestMemoryMmap>;

/// Where QEMU's machine has its RAM.
const RAM: Range<u64> = 0x4000_0000..0x6000_0000;

/// The part of it that `boards/machine.dts` reserves for registers.
const REGISTERS: Range<u64> = 0x5fff_0000..RAM.end;

/// The machine's RAM with no guest in it, for trying a model on its own.
pub fn blank() -> Result<Memory> {
    let range = (GuestAddress(RAM.start), (RAM.end - RAM.start) as usize);
    Ok(Memory::new(GuestMemoryMmap::from_ranges(&[range])?))
}

/// The registers of the controllers, and the true values behind them.
pub const STATE: Range<u64> = 0x5ffe_0000..RAM.end;

/// Copies `range` from one guest's memory to the next. What lies outside the RAM is left out.
pub fn copy(from: &Memory, to: &Memory, range: &Range<u64>) {
    let (start, end) = (range.start.max(RAM.start), range.end.min(RAM.end));
    let mut bytes = vec![0; end.saturating_sub(start) as usize];
    let read = from.memory().read_slice(&mut bytes, GuestAddress(start));
    // Both guests have all of the RAM.
    let _ = read.and_then(|()| to.memory().write_slice(&bytes, GuestAddress(start)));
}

pub fn read_word(memory: &Memory, address: u64) -> u32 {
    memory.memory().read_obj(GuestAddress(address)).unwrap_or(0)
}

/// Changes a word and returns its old value. Atomic, as the guest may be changing other bits.
pub fn update_word(memory: &Memory, address: u64, change: impl Fn(u32) -> u32) -> u32 {
    let guest = memory.memory();
    let update = || {
        let slice = guest.get_slice(GuestAddress(address), 4).ok()?;
        let word = slice.get_atomic_ref::<AtomicU32>(0).ok()?;
        word.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |old| Some(change(old)))
            .ok()
    };
    update().unwrap_or(0)
}

/// The value of a register.
#[derive(Clone, Copy)]
pub struct Word(pub u32);

impl Word {
    /// Whether all bits of `mask` are set.
    pub fn has(self, mask: u32) -> bool {
        self.0 & mask == mask
    }

    pub fn bits(self, high: u32, low: u32) -> u32 {
        (self.0 << (31 - high)) >> (31 - high + low)
    }
}

/// The address of a block of registers.
#[derive(Clone, Copy)]
pub struct Block(pub u64);

impl Block {
    /// The first block of a device.
    pub fn of(device: Node<'_>) -> Result<Self> {
        Self::nth(device, 0)
    }

    /// The block that a device lists in `reg-names`.
    pub fn named(device: Node<'_>, name: &str) -> Result<Self> {
        let index = device.strings("reg-names").position(|known| known == name);
        Self::nth(
            device,
            index.with_context(|| format!("'{}' needs the registers '{name}'", device.name()))?,
        )
    }

    /// The first block of the device beside `device` that is `compatible`.
    pub fn beside(device: Node<'_>, compatible: &str) -> Result<Self> {
        Self::of(device.sibling(compatible)?)
    }

    fn nth(device: Node<'_>, index: usize) -> Result<Self> {
        let address = device.cells("reg").get(2 * index).copied().map(u64::from);
        let address = address.filter(|address| REGISTERS.contains(address) && address % 4 == 0);
        address.map(Self).with_context(|| {
            format!(
                "'{}' needs a reg in the reserved RAM; see boards/machine.dts",
                device.name()
            )
        })
    }

    pub fn read(self, memory: &Memory, offset: u64) -> Word {
        Word(read_word(memory, self.0 + offset))
    }

    pub fn write(self, memory: &Memory, offset: u64, value: u32) {
        update_word(memory, self.0 + offset, |_| value);
    }

    pub fn set(self, memory: &Memory, offset: u64, bits: u32) {
        update_word(memory, self.0 + offset, |old| old | bits);
    }

    /// Clears `bits`, and returns whether any of them was set.
    pub fn clear(self, memory: &Memory, offset: u64, bits: u32) -> bool {
        update_word(memory, self.0 + offset, |old| old & !bits) & bits != 0
    }
}
