// SPDX-License-Identifier: GPL-2.0

//! Gives each GPIO line and interrupt of a real board one of the machine's lines.

use crate::{files::devicetree::Node, wires::gpio::COUNT};
use anyhow::{ensure, Context, Result};
use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
};

/// `CONTROLLER_IRQ` of `boards/parts/soc.dtsi`.
const CONTROLLER_IRQS: RangeInclusive<u32> = 16..=18;

/// A provider, or none for an empty place in a list, and its arguments.
pub type Specifier<'a> = (Option<Node<'a>>, Vec<u32>);

/// Whether a property of `node` names GPIO lines of another node.
pub fn is_gpio_list(node: Node<'_>, name: &str) -> bool {
    let last_word = name.rsplit('-').next().unwrap_or("");
    ["gpio", "gpios"].contains(&last_word) && !name.ends_with("nr-gpios") && !node.has("gpio-hog")
}

pub fn gpios<'a>(node: Node<'a>, name: &str) -> Result<Vec<Specifier<'a>>> {
    node.specifiers(name, "#gpio-cells").with_context(|| {
        format!(
            "{name} of {} needs a GPIO controller, with as many cells as its #gpio-cells",
            node.title()
        )
    })
}

/// The interrupts of `node`, in either notation. `None` if they cannot be read.
pub fn interrupts(node: Node<'_>) -> Option<Vec<Specifier<'_>>> {
    if node.has("interrupts-extended") || !node.has("interrupts") {
        return node.specifiers("interrupts-extended", "#interrupt-cells");
    }
    let parent = node.ancestry().find_map(|above| {
        let is_parent = above != node && above.has("#interrupt-cells");
        is_parent
            .then_some(above)
            .or(above.reference("interrupt-parent"))
    })?;
    let length = parent
        .cell("#interrupt-cells")
        .filter(|&cells| cells != 0)? as usize;
    let cells = node.cells("interrupts");
    let list = cells.chunks(length).map(|one| (Some(parent), one.into()));
    (cells.len() % length == 0).then(|| list.collect())
}

/// Splits a specifier's arguments into those that name the line, and the flags.
pub fn split(arguments: &[u32]) -> (&[u32], u32) {
    match arguments {
        [line @ .., flags] if !line.is_empty() => (line, *flags),
        line => (line, 0),
    }
}

/// Fails if the devicetree shows that `bank` has no such line.
pub fn ensure_exists(bank: Node<'_>, line: &[u32]) -> Result<()> {
    let ranges = bank.cells("gpio-ranges");
    let ends = ranges
        .chunks_exact(4)
        .map(|range| range[1].saturating_add(range[3]));
    let count = bank.cell("ngpios").or(bank.cell("ti,ngpio")).or(ends.max());
    if let (&[line], Some(count @ 1..)) = (line, count) {
        ensure!(
            line < count,
            "{} has no line {line}; its last is {}",
            bank.title(),
            count - 1
        );
    }
    Ok(())
}

#[derive(Default)]
pub struct Lines {
    /// By the provider's place in the tree, and its arguments.
    real: BTreeMap<(usize, Vec<u32>), u32>,
    taken: BTreeSet<u32>,
}

impl Lines {
    /// Takes the line `wish`, or else the highest that is free. Few wishes are that high.
    pub fn take(&mut self, wish: Option<u32>) -> Result<u32> {
        let all = 0..COUNT as u32;
        let is_free = |line: &u32| {
            all.contains(line) && !CONTROLLER_IRQS.contains(line) && !self.taken.contains(line)
        };
        let line = wish.into_iter().chain(all.clone().rev()).find(is_free);
        let line = line.with_context(|| {
            format!(
                "it needs more than the simulator's {} GPIO lines",
                self.taken.len()
            )
        })?;
        self.taken.insert(line);
        Ok(line)
    }

    /// The stand-in for a real line. It has the same number if it can.
    pub fn stand_in(&mut self, provider: Node<'_>, line: &[u32]) -> Result<u32> {
        let key = (provider.index(), line.to_vec());
        if !self.real.contains_key(&key) {
            let own = self.take(line.last().copied())?;
            self.real.insert(key.clone(), own);
        }
        Ok(self.real[&key])
    }
}
