// SPDX-License-Identifier: GPL-2.0

//! The clock that a controller makes its pixel clock from.

use super::memory::{Block, Memory};
use crate::files::devicetree::Node;
use anyhow::{Context, Result};

pub const COMPATIBLE: &str = "sim,clock";

const ENABLED: u64 = 0;
const RATE: u64 = 4;

/// Where the chips' own clock outputs are kept for the controllers' models, and how many fit.
const CHIP_CLOCKS: u64 = 0x5fff_0100;
const MOST_CHIP_CLOCKS: usize = 480;

#[derive(Clone, Copy)]
pub enum Clock {
    /// A `fixed-clock` of this many Hz.
    Fixed(u32),
    /// `fixture/sim-clock.c`, or the output of a chip.
    Programmable(Block),
}

impl Clock {
    /// The first clock of a device.
    pub fn of(device: Node<'_>) -> Result<Self> {
        Self::nth(device, 0)
    }

    /// The clock that a device lists in `clock-names`.
    pub fn named(device: Node<'_>, name: &str) -> Result<Self> {
        let mut names = device.strings("clock-names");
        let index = names.position(|known| known == name);
        Self::nth(
            device,
            index.with_context(|| format!("'{}' needs the clock '{name}'", device.name()))?,
        )
    }

    /// The clock output of the chip with this node.
    pub fn of_chip(chip: Node<'_>) -> Self {
        Self::Programmable(Block(
            CHIP_CLOCKS + 8 * (chip.index() % MOST_CHIP_CLOCKS) as u64,
        ))
    }

    /// Says what the output of a chip does now.
    pub fn drive(self, memory: &Memory, hz: Option<u32>) {
        if let Self::Programmable(block) = self {
            block.write(memory, RATE, hz.unwrap_or(0));
            block.write(memory, ENABLED, hz.is_some().into());
        }
    }

    fn nth(device: Node<'_>, index: usize) -> Result<Self> {
        // No kind takes arguments, so each cell is one clock.
        match device.nth_reference("clocks", index) {
            Some(clock) if clock.is_compatible(COMPATIBLE) => {
                Block::of(clock).map(Self::Programmable)
            }
            Some(chip)
                if chip
                    .strings("compatible")
                    .any(|it| it.starts_with("chrontel,")) =>
            {
                Ok(Self::of_chip(chip))
            }
            clock => clock
                .and_then(|clock| clock.cell("clock-frequency"))
                .map(Self::Fixed)
                .context(
                    "the controller needs a fixed-clock or a sim,clock, or the clock output of a chip",
                ),
        }
    }

    /// The rate, unless the clock is stopped.
    pub fn hz(self, memory: &Memory) -> Option<u32> {
        match self {
            Self::Fixed(hz) => Some(hz),
            Self::Programmable(block) => {
                (block.read(memory, ENABLED).0 != 0).then(|| block.read(memory, RATE).0)
            }
        }
    }

    /// Never 0, as the models divide by it.
    pub fn khz(self, memory: &Memory) -> Option<u32> {
        Some(self.hz(memory)?.saturating_add(500) / 1000).filter(|&khz| khz != 0)
    }
}
