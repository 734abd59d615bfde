// SPDX-License-Identifier: GPL-2.0

//! The board's GPIO lines, with their interrupts.

use crate::files::devicetree::Node;

/// The lines of `&gpio`, which come first.
pub const COUNT: usize = 64;

/// How many follow for each other controller: an expander, or a chip's own pins.
pub const BANK: usize = 8;

// Trigger bits, which virtio and the devicetree share.
pub const RISING: u32 = 1;
pub const FALLING: u32 = 2;
pub const HIGH: u32 = 4;
pub const LOW: u32 = 8;

/// Completes the guest's wait for an interrupt, with whether one has come.
pub type Waiter = Box<dyn FnOnce(bool) + Send>;

#[derive(Default)]
pub struct Line {
    pub is_output: bool,
    /// What the guest drives while the line is an output.
    pub value: bool,
    level: bool,
    trigger: u32,
    /// An edge that came while the interrupt was masked.
    latched: bool,
    waiter: Option<Waiter>,
}

impl Line {
    pub fn driven(&self) -> Option<bool> {
        self.is_output.then_some(self.value)
    }

    pub fn level(&self) -> bool {
        self.level
    }

    /// Sets what the board puts on the line, which counts while the guest does not drive it.
    pub fn set_input(&mut self, level: bool) {
        let level = self.driven().unwrap_or(level);
        let edge = if level { RISING } else { FALLING };
        self.latched |= level != self.level && self.trigger & edge != 0;
        self.level = level;
        self.deliver();
    }

    pub fn set_trigger(&mut self, trigger: u32) {
        (self.trigger, self.latched) = (trigger, false);
        if let Some(waiter) = self.waiter.take_if(|_| trigger == 0) {
            waiter(false);
        }
        self.deliver();
    }

    /// The guest is gone, and nobody waits for an answer.
    pub fn forget_interrupt(&mut self) {
        (self.trigger, self.latched, self.waiter) = (0, false, None);
    }

    /// The guest unmasks the interrupt.
    pub fn wait(&mut self, waiter: Waiter) {
        if self.trigger == 0 {
            return waiter(false);
        }
        self.waiter = Some(waiter);
        self.deliver();
    }

    fn deliver(&mut self) {
        let active = self.latched || self.trigger & if self.level { HIGH } else { LOW } != 0;
        if let Some(waiter) = self.waiter.take_if(|_| active) {
            self.latched = false;
            waiter(true);
        }
    }
}

/// A line as a devicetree property names it.
#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub line: usize,
    pub active_low: bool,
}

impl Wire {
    pub fn inverted(self) -> Self {
        Self {
            active_low: !self.active_low,
            ..self
        }
    }

    /// Whether the guest drives it to its active level.
    pub fn is_active(self, lines: &[Line]) -> bool {
        lines[self.line].driven() == Some(!self.active_low)
    }
}

fn is_machines(controller: Node<'_>) -> bool {
    controller.is_compatible("virtio,device29")
}

/// Where the lines of a controller other than `&gpio` are among the board's.
pub fn first_line(controller: Node<'_>) -> Option<usize> {
    let has_bank = |node: &Node<'_>| node.has("gpio-controller") && !is_machines(*node);
    has_bank(&controller).then(|| COUNT + BANK * controller.earlier().filter(has_bank).count())
}

/// The line and the flags in a specifier.
fn line(controller: Option<Node<'_>>, cells: &[u32]) -> Option<(usize, u32)> {
    let (first, count) = match controller? {
        machines if is_machines(machines) => (0, COUNT),
        other => (first_line(other)?, BANK),
    };
    match *cells {
        [line, flags, ..] if (line as usize) < count => Some((first + line as usize, flags)),
        _ => None,
    }
}

/// Number `index` of the lines that a property names. A 0 there stands for none.
pub fn nth_wire(node: Node<'_>, property: &str, index: usize) -> Option<Wire> {
    let cells = node.cells(property);
    let at = (0..index).fold(0, |at, _| {
        at + if cells.get(at) == Some(&0) { 1 } else { 3 }
    });
    let (line, flags) = line(node.nth_reference(property, at), cells.get(at + 1..)?)?;
    Some(Wire {
        line,
        active_low: flags & 1 != 0,
    })
}

/// The line that a property names. One that names anything else is not wired.
pub fn wire(node: Node<'_>, property: &str) -> Option<Wire> {
    nth_wire(node, property, 0)
}

/// The lines that switch the supplies of a device, or those that feed them.
pub fn supply_switches<'a>(node: Node<'a>) -> Vec<Wire> {
    /// More regulators than this in a row are a loop.
    const LONGEST_CHAIN: usize = 8;
    let supplies = node
        .property_names()
        .filter(|name| name.ends_with("-supply"));
    let switch = |regulator: Node<'_>| {
        let wire = wire(regulator, "gpio").or(wire(regulator, "gpios"))?;
        Some(Wire {
            active_low: !regulator.has("enable-active-high"),
            ..wire
        })
    };
    supplies
        .flat_map(|name| {
            let above = |regulator: &Node<'a>| regulator.reference("vin-supply");
            std::iter::successors(node.reference(name), above).take(LONGEST_CHAIN)
        })
        .filter_map(switch)
        .collect()
}

/// The line on which a device interrupts.
pub fn interrupt(node: Node<'_>) -> Option<Wire> {
    let (line, trigger) = match node.cells("interrupts-extended").get(1..) {
        Some(cells) => line(node.reference("interrupts-extended"), cells),
        None => line(
            node.reference("interrupt-parent"),
            &node.cells("interrupts"),
        ),
    }?;
    Some(Wire {
        line,
        active_low: trigger & (HIGH | RISING) == 0,
    })
}
