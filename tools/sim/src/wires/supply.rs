// SPDX-License-Identifier: GPL-2.0

//! The regulators behind a device.

use crate::{
    files::devicetree::Node,
    wires::gpio::{supply_switches, Wire},
};

/// The lines that switch a device's supplies, and the supplies of those in turn.
pub fn switches(device: Node<'_>) -> Vec<Wire> {
    let (mut chain, mut at) = (vec![device], 0);
    while let Some(&node) = chain.get(at) {
        let names = node
            .property_names()
            .filter(|name| name.ends_with("-supply"));
        for regulator in names.filter_map(|name| node.reference(name)) {
            // A faulty devicetree may have a loop.
            if !chain.contains(&regulator) {
                chain.push(regulator);
            }
        }
        at += 1;
    }
    chain.into_iter().flat_map(supply_switches).collect()
}
