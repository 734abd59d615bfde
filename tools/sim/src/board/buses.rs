// SPDX-License-Identifier: GPL-2.0

//! The I2C buses that hang off others: the channels of muxes, and adapters with limits.

use crate::{
    files::devicetree::Node,
    wires::{
        gpio::{nth_wire, Line, Wire},
        i2c::{bus_number, upstream, Message, GPIO_MUX, LIMITED_ADAPTER, SWITCH},
    },
};
use std::collections::BTreeMap;

/// What connects a bus to the one above it.
enum Link {
    Always,
    /// A bit in the register of the switch at this address.
    Switch(u16, u32),
    /// These lines, the lowest bit first, must make this number.
    Lines(Vec<Wire>, u32),
}

#[derive(Default)]
pub struct Buses {
    /// Each bus with the one above it.
    branches: Vec<(usize, usize, Link)>,
    /// By bus and address: the channels that are on, and those that will be at the next STOP.
    switches: BTreeMap<(usize, u16), [u8; 2]>,
}

impl Buses {
    /// Adds `node` if it is such a bus.
    pub fn add(&mut self, node: Node<'_>) -> Option<()> {
        let (above, mux) = (bus_number(upstream(node)?)?, node.parent()?);
        let link = if node.is_compatible(LIMITED_ADAPTER) {
            Link::Always
        } else if mux.is_compatible(SWITCH) {
            let address = mux.cell("reg")? as u16;
            self.switches.insert((above, address), [0; 2]);
            Link::Switch(address, node.cell("reg")?)
        } else {
            let wires = (0..u32::BITS as usize).map_while(|at| nth_wire(mux, "mux-gpios", at));
            mux.is_compatible(GPIO_MUX)
                .then_some(Link::Lines(wires.collect(), node.cell("reg")?))?
        };
        self.branches.push((bus_number(node)?, above, link));
        Some(())
    }

    /// The buses that a message on `root` reaches now.
    pub fn reach(&self, root: usize, lines: &[Line]) -> Vec<usize> {
        let mut reached = vec![root];
        let mut next = 0;
        while let Some(&bus) = reached.get(next) {
            let is_on = |link: &Link| match link {
                Link::Always => true,
                Link::Switch(address, bit) => self.switches[&(bus, *address)][0]
                    .checked_shr(*bit)
                    .is_some_and(|bits| bits & 1 != 0),
                Link::Lines(wires, number) => wires
                    .iter()
                    .enumerate()
                    .all(|(bit, wire)| wire.is_active(lines) == ((number >> bit) & 1 != 0)),
            };
            let below = self.branches.iter().filter(|(_, above, _)| *above == bus);
            reached.extend(
                below
                    .filter(|(.., link)| is_on(link))
                    .map(|branch| branch.0),
            );
            next += 1;
        }
        reached
    }

    /// Gives a message on `bus` to the switches there, and returns whether one acknowledges it.
    pub fn message(&mut self, bus: usize, message: &mut Message) -> bool {
        let Some([_, register]) = self.switches.get_mut(&(bus, message.address)) else {
            return false;
        };
        if message.read {
            message.data.fill(*register);
        } else {
            *register = *message.data.last().unwrap_or(register);
        }
        true
    }

    pub fn stop(&mut self, bus: usize) {
        for (_, [on, register]) in self.switches.iter_mut().filter(|(at, _)| at.0 == bus) {
            *on = *register;
        }
    }
}
