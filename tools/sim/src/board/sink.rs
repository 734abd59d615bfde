// SPDX-License-Identifier: GPL-2.0

//! What follows an output of a chip: other bridges, then a connector or a panel.

use crate::{
    files::devicetree::Node,
    wires::gpio::{nth_wire, supply_switches, wire, Wire},
};

/// Buffers that `simple-bridge` drives. They hide the monitor's load from the chip.
pub const AMPLIFIERS: [&str; 4] = ["ti,opa362", "ti,ths8134", "ti,ths8135", "adi,adv7123"];
pub const LEVEL_SHIFTER: &str = "ti,tpd12s015";
pub const LVDS_DECODER: &str = "lvds-decoder";

/// The lines that must be active for something to pass.
#[derive(Clone, Default)]
pub struct Gates {
    /// Each with the reason why the monitor is dark without it.
    pub picture: Vec<(Wire, &'static str)>,
    pub ddc: Vec<Wire>,
    pub hpd: Vec<Wire>,
    pub hides_load: bool,
}

pub struct Sink<'a> {
    /// The connector or the panel.
    pub end: Node<'a>,
    pub hpd: Option<Wire>,
    pub gates: Gates,
}

impl<'a> Sink<'a> {
    /// Follows an output's `endpoint`, unless it leads nowhere or to a disabled node.
    pub fn behind(endpoint: Node<'a>) -> Option<Self> {
        let path = endpoint.path();
        let end = *path.last()?;
        let is_empty = |output: Node<'_>| output.remote().is_none();
        if !end.is_connector()
            && end.child("panel-timing").is_none()
            && end.endpoint(1).is_some_and(is_empty)
        {
            return None;
        }
        let mut sink = Self {
            end,
            hpd: wire(endpoint, "hpd-gpios").or(wire(end, "hpd-gpios")),
            gates: Gates::default(),
        };
        for node in path {
            node.is_enabled().then(|| sink.add(node))?;
        }
        Some(sink)
    }

    fn add(&mut self, node: Node<'_>) {
        let gates = &mut self.gates;
        let mut need = |wires: Vec<Wire>, why| {
            gates
                .picture
                .extend(wires.into_iter().map(|wire| (wire, why)))
        };
        if node.is_compatible(LEVEL_SHIFTER) {
            // CT_CP_HPD gives the monitor its 5 V, and LS_OE lets DDC through.
            let [power, shifters, hpd] = [0, 1, 2].map(|at| nth_wire(node, "gpios", at));
            gates.ddc.extend(power.into_iter().chain(shifters));
            gates.hpd.extend(power);
            self.hpd = self.hpd.or(hpd);
        } else if AMPLIFIERS.iter().any(|name| node.is_compatible(name)) {
            let mut wires = supply_switches(node);
            wires.extend(wire(node, "enable-gpios"));
            need(wires, "the amplifier behind the chip is off");
            gates.hides_load = true;
        } else if node.is_compatible(LVDS_DECODER) {
            let mut wires = supply_switches(node);
            wires.extend(wire(node, "powerdown-gpios").map(Wire::inverted));
            need(wires, "the LVDS decoder behind the chip is off");
        } else if !node.is_connector() {
            let wires = Vec::from_iter(wire(node, "enable-gpios"));
            need(wires, "the panel's enable line is off");
        }
    }
}
