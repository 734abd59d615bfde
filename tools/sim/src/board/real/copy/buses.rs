// SPDX-License-Identifier: GPL-2.0

//! The I2C buses of a real board. Muxes with a model are copied, and other buses get a stand-in.

use super::{kind, label, Copier};
use crate::{
    board::real::{
        ensure_live,
        lines::{self, is_gpio_list},
    },
    files::devicetree::Node,
    wires::i2c::{GPIO_MUX, ROOTS, SWITCH},
};
use anyhow::{bail, ensure, Context, Result};

const BUS_CELLS: &str = "#address-cells = <1>; #size-cells = <0>;";

/// The bindings call a bus `i2c`, and drivers have that in their names.
fn is_i2c_bus(node: Node<'_>) -> bool {
    let is_channel = node
        .parent()
        .is_some_and(|mux| mux.has("i2c-parent") || mux.is_compatible(SWITCH));
    let mut names = node.strings("compatible").chain([node.name()]);
    is_channel || names.any(|name| name.contains("i2c"))
}

impl<'a> Copier<'a, '_> {
    pub(super) fn place_on_bus(&mut self, node: Node<'a>) -> Result<()> {
        let (bus, address) = (
            node.parent().context("the root is on no bus")?,
            node.cell("reg"),
        );
        let label = self.bus(bus, &format!("the I2C bus of {}", node.title()))?;
        let mut others = bus
            .children()
            .filter(|&other| other != node && other.is_enabled());
        if let Some(other) = others.find(|other| other.cell("reg") == address) {
            bail!(
                "{} and {} have the same I2C address",
                node.title(),
                other.title()
            );
        }
        self.place(node, &label, node.name(), |_| true);
        self.count(node)
    }

    /// Returns the label of what stands for an I2C bus.
    pub(super) fn bus(&mut self, bus: Node<'a>, role: &str) -> Result<String> {
        if let Some(label) = self.labels.get(&bus.index()) {
            return Ok(label.clone());
        }
        ensure!(is_i2c_bus(bus), "{}, {role}, is no I2C bus", bus.title());
        ensure_live(bus, role)?;
        let has_model = |mux: &Node<'_>| mux.is_compatible(SWITCH) || mux.is_compatible(GPIO_MUX);
        let Some(mux) = bus.parent().filter(has_model) else {
            return self.own_bus(bus);
        };
        if !self.labels.contains_key(&mux.index()) {
            match mux.is_compatible(SWITCH) {
                true => self.place_on_bus(mux)?,
                false => self.place_at_root(mux, |_| true)?,
            }
        }
        self.place(bus, &label(mux), bus.name(), |_| true);
        self.count(bus)?;
        Ok(label(bus))
    }

    /// Gives `bus` one of the machine's buses, with the number of its alias if it has one.
    fn own_bus(&mut self, bus: Node<'a>) -> Result<String> {
        let mux = bus.parent().filter(|_| !bus.has("compatible"));
        if let Some(above) = mux.and_then(|mux| mux.reference("i2c-parent")) {
            ensure_live(above, &format!("the I2C bus above {}", bus.title()))?;
        }
        for name in bus.property_names().filter(|name| is_gpio_list(bus, name)) {
            for specifier in lines::gpios(bus, name)? {
                Self::check_line(bus, name, &specifier)?;
            }
        }

        let (aliases, location) = (self.tree.root().child("aliases"), bus.location());
        let alias = |number: usize| aliases?.string(&format!("i2c{number}"));
        let free = (0..ROOTS).filter(|number| !self.buses.contains(number));
        let number = free
            .min_by_key(|&number| (alias(number) != Some(&location), alias(number).is_some()))
            .with_context(|| format!("it needs more than the simulator's {ROOTS} I2C buses"))?;
        let label = format!("i2c{number}");
        self.buses.insert(number);
        self.labels.insert(bus.index(), label.clone());
        self.add(&label, BUS_CELLS);
        let what = match mux {
            Some(mux) => format!("a channel of {}", kind(mux)),
            None => kind(bus).into(),
        };
        self.note(format!(
            "{} ({what}) is the simulator's I2C bus {number}",
            bus.title()
        ));
        mux.into_iter()
            .chain([bus])
            .try_for_each(|node| self.count(node))?;
        Ok(label)
    }

    pub(super) fn note_others_on_buses(&mut self) {
        let buses = self
            .done
            .devices
            .iter()
            .filter(|node| !node.has("i2c-parent") && is_i2c_bus(**node));
        let others = buses.flat_map(|bus| bus.children()).filter(|node| {
            node.is_enabled() && node.has("compatible") && !self.done.devices.contains(node)
        });
        let notes = Vec::from_iter(
            others.map(|node| format!("{} ({}) is left off its I2C bus", node.title(), kind(node))),
        );
        self.done.notes.extend(notes);
    }
}
