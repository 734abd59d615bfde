// SPDX-License-Identifier: GPL-2.0

//! What follows an output of a chip: other bridges, then a connector or a panel.

use crate::{
    files::devicetree::Node,
    wires::gpio::{nth_wire, supply_switches, wire, Line, Wire},
};

/// Buffers that `simple-bridge` drives. They hide the monitor's load from the chip.
pub const AMPLIFIERS: [&str; 4] = ["ti,opa362", "ti,ths8134", "ti,ths8135", "adi,adv7123"];
pub const LEVEL_SHIFTER: &str = "ti,tpd12s015";
pub const LVDS_DECODER: &str = "lvds-decoder";

/// The lines that must be active for something to pass.
#[derive(Clone, Default)]
pub struct Gates {
    /// Each with the reason why the monitor is dark without it.
    picture: Vec<(Wire, &'static str)>,
    /// The same for the switches of regulators.
    supplies: Vec<(Wire, &'static str)>,
    pub ddc: Vec<Wire>,
    pub hpd: Vec<Wire>,
    pub hides_load: bool,
}

impl Gates {
    /// Why no picture passes, if none does.
    pub fn obstacle(&self, lines: &[Line]) -> Option<&'static str> {
        // Until the guest takes a supply's line over, it is as firmware left it: on.
        let unsupplied = self
            .supplies
            .iter()
            .find(|(wire, _)| wire.inverted().is_active(lines));
        let disabled = self.picture.iter().find(|(wire, _)| !wire.is_active(lines));
        unsupplied.or(disabled).map(|&(_, why)| why)
    }

    fn need_line(&mut self, wire: Option<Wire>, why: &'static str) {
        self.picture.extend(wire.map(|wire| (wire, why)));
    }

    fn need_supplies(&mut self, node: Node<'_>, why: &'static str) {
        let switches = supply_switches(node).into_iter();
        self.supplies.extend(switches.map(|wire| (wire, why)));
    }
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
        if node.is_compatible(LEVEL_SHIFTER) {
            // CT_CP_HPD gives the monitor its 5 V, and LS_OE lets DDC through.
            let [power, shifters, hpd] = [0, 1, 2].map(|at| nth_wire(node, "gpios", at));
            gates.ddc.extend(power.into_iter().chain(shifters));
            gates.hpd.extend(power);
            self.hpd = self.hpd.or(hpd);
        } else if AMPLIFIERS.iter().any(|name| node.is_compatible(name)) {
            let why = "the amplifier behind the chip is off";
            gates.need_supplies(node, why);
            gates.need_line(wire(node, "enable-gpios"), why);
            gates.hides_load = true;
        } else if node.is_compatible(LVDS_DECODER) {
            let why = "the LVDS decoder behind the chip is off";
            gates.need_supplies(node, why);
            gates.need_line(wire(node, "powerdown-gpios").map(Wire::inverted), why);
        } else if !node.is_connector() {
            gates.need_supplies(node, "the panel's supply is off");
            gates.need_line(wire(node, "enable-gpios"), "the panel's enable line is off");
        }
    }
}
