// SPDX-License-Identifier: GPL-2.0

//! The side effects of registers, as a table that `fixture/sim-registers.c` applies in the guest.

use super::memory::{Block, Memory};

const TABLE: Block = Block(0x5fff_3000);

/// How far below a register with side effects its true value is kept.
const STATE_DISTANCE: u64 = 0x1_0000;

/// What an access does with a true value.
#[derive(Clone, Copy)]
pub enum Action {
    /// A read returns it.
    Read,
    ReadAndClear,
    /// A write replaces it.
    Store,
    /// A write sets the bits that are 1.
    Set,
    /// A write clears the bits that are 1.
    Clear,
    /// A write with any 1 clears all of it.
    Reset,
}

#[derive(Clone, Copy)]
pub struct Rule {
    address: u64,
    action: Action,
    target: u64,
    mask: u32,
}

impl Rule {
    /// An access at `offset` acts on the true value of the register at `target`.
    pub fn new(block: Block, offset: u64, action: Action, target: u64) -> Self {
        Self {
            address: block.0 + offset,
            action,
            target: block.0 + target,
            mask: !0,
        }
    }

    /// Only these bits of a write count.
    pub fn only(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// A register whose bits are cleared by writing 1 to them.
    pub fn one_clears(block: Block, offset: u64) -> [Self; 2] {
        [Action::Read, Action::Clear].map(|action| Self::new(block, offset, action, offset))
    }

    /// A register that is changed through two others.
    pub fn set_and_clear(block: Block, status: u64, set: u64, clear: u64) -> [Self; 3] {
        [
            (status, Action::Read),
            (set, Action::Set),
            (clear, Action::Clear),
        ]
        .map(|(offset, action)| Self::new(block, offset, action, status))
    }
}

/// The true values of those registers of `block` that are the target of a rule.
pub fn state(block: Block) -> Block {
    Block(block.0 - STATE_DISTANCE)
}

/// Adds `rules` to the table.
pub fn install(memory: &Memory, rules: &[Rule]) {
    for rule in rules {
        let count = TABLE.read(memory, 0).0;
        let words = [
            rule.address as u32,
            rule.action as u32,
            rule.target as u32,
            rule.mask,
        ];
        for (index, word) in (1 + 4 * u64::from(count)..).zip(words) {
            TABLE.write(memory, 4 * index, word);
        }
        TABLE.write(memory, 0, count.saturating_add(1));
    }
}
