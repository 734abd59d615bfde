// SPDX-License-Identifier: GPL-2.0

//! The devicetree's graph: the way from an output to its connector or panel.

use super::signal::{Signal, DVI};
use crate::{
    prelude::*,
    pure::Halves,
    sys::{Node, NodeRef},
};

const DDC: &CStr = c"ddc-i2c-bus";
const HPD: &CStr = c"hpd-gpios";

/// More nodes than this behind an output are a loop.
const LONGEST_PATH: usize = 8;

/// The ports on which bridges have their output. Those with two links in have it on the second.
const OUTPUT_PORTS: [u32; 2] = [1, 2];

impl Node<'_> {
    /// Returns the nodes that this endpoint of an output leads through, and last its end.
    fn downstream(&self) -> Result<KVec<Self>> {
        let (mut nodes, mut before, mut next) = (KVec::new(), self.owner(), Some(self.remote()?));
        while let Some(node) = next {
            if nodes.len() == LONGEST_PATH {
                let why = "leads into a loop; it must end at a connector or a panel";
                return Err(self.invalid(c"remote-endpoint", why));
            }
            next = OUTPUT_PORTS
                .into_iter()
                .filter_map(|port| node.endpoint(port)?.peer())
                .find(|peer| !before.as_ref().is_some_and(|before| before.is(peer)))
                .filter(|_| !node.is_end());
            before = Some(node.clone());
            nodes.push(node, GFP_KERNEL)?;
        }
        Ok(nodes)
    }

    /// Returns the connector or the panel that this endpoint of an output leads to in the end.
    pub fn sink(&self) -> Result<Self> {
        self.downstream()?.pop().ok_or(EINVAL)
    }

    /// Returns whether this endpoint names another. One that a board does not use is left empty.
    pub fn is_linked(&self) -> bool {
        self.has(c"remote-endpoint")
    }

    /// Returns whether this endpoint of an output reaches an end, through enabled nodes alone.
    pub fn leads_anywhere(&self) -> Result<bool> {
        if !self.is_linked() {
            return Ok(false);
        }
        let nodes = self.downstream()?;
        // A bridge whose own output is empty. The second link of a panel may be empty too.
        let is_open = |last: &Self| {
            let is_empty = |port| last.endpoint(port).is_some_and(|it| !it.is_linked());
            let is_panel = last.has(c"backlight") || last.has(c"power-supply");
            !last.is_end() && !is_panel && OUTPUT_PORTS.into_iter().any(is_empty)
        };
        Ok(nodes.iter().all(Node::is_enabled) && !nodes.last().is_some_and(is_open))
    }

    /// Returns whether the node is one whose ports are all inputs.
    fn is_end(&self) -> bool {
        let compatible = self.bytes(c"compatible").unwrap_or_default();
        compatible.ends_with(b"-connector\0") || self.child(c"panel-timing").is_some()
    }

    /// Returns whether any enabled node takes a GPIO of the device that is being probed.
    pub(super) fn lends_gpios(&self) -> bool {
        let own = self.dev().fwnode();
        own.is_some_and(|own| own.property_present(c"gpio-controller"))
            && self.enabled_nodes(None).any(|node| node.borrows_gpio())
    }
}

/// Who reads the jack's hot-plug line.
pub(super) enum HpdLine {
    /// The devicetree names none, but a bridge on the way may have one.
    Unnamed,
    /// `display-connector`, which does so only for digital jacks.
    Connector,
    /// We do, from the `hpd-gpios` of this node.
    Own(NodeRef),
}

/// The way from one output to its end.
pub(super) struct Path {
    /// The node that has the output's port, and the number of that.
    pub(super) start: (NodeRef, u32),
    /// The bridges on the way, the nearest first, and then the end.
    pub(super) stops: KVec<NodeRef>,
    /// The signal of the connector at the end, or `None` for a panel.
    pub(super) jack: Option<Signal>,
    pub(super) line: HpdLine,
    /// The signals that the output puts on the jack.
    pub(super) own: Halves,
    /// Those of other outputs whose displays answer on the same DDC bus.
    pub(super) others: Halves,
    /// Whether a bridge on the way hides the display's load from the DACs.
    pub(super) is_buffered: bool,
    /// How many stops there are up to the last whose driver takes a GPIO of the chip.
    pub(super) borrowers: usize,
}

/// Returns the signals that a connector node has pins for.
fn halves(jack: &Node<'_>) -> Halves {
    match Signal::of(jack) {
        _ if jack.is_compatible(DVI) => Halves {
            digital: jack.has(c"digital"),
            analog: jack.has(c"analog"),
        },
        signal => Halves {
            digital: signal == Some(Signal::Dvi),
            analog: signal == Some(Signal::Vga),
        },
    }
}

/// Returns the signals of the other outputs that reach `jack`, or another jack on its DDC bus.
fn others(jack: &Node<'_>, own: Halves) -> Halves {
    let pins = halves(jack);
    let mut others = Halves {
        digital: pins.digital && !own.digital,
        // The analog pins may be left open, and then any display is the digital half's.
        analog: pins.analog && !own.analog && jack.endpoint_count() > 1,
    };
    let shares_bus = |it: &Node<'_>| !it.is(jack) && it.bytes(DDC) == jack.bytes(DDC);
    for other in jack.enabled_nodes(Some(DDC)).filter(shares_bus) {
        let theirs = halves(&other);
        others.digital |= theirs.digital;
        others.analog |= theirs.analog;
    }
    others
}

impl Path {
    /// Returns the way of a `port` that leads nowhere.
    pub(super) fn dead_end(node: &Node<'_>, port: u32, signal: Signal) -> Self {
        Self {
            start: (node.to_ref(), port),
            stops: KVec::new(),
            jack: Some(signal),
            line: HpdLine::Unnamed,
            own: Halves::default(),
            others: Halves::default(),
            is_buffered: false,
            borrowers: 0,
        }
    }

    /// Follows `port` of `node`. Returns `None` if it has no endpoint, or that leads nowhere.
    pub(super) fn follow(node: &Node<'_>, port: u32, signal: Signal) -> Result<Option<Self>> {
        let Some(endpoint) = node.endpoint(port) else {
            return Ok(None);
        };
        if !endpoint.leads_anywhere()? {
            let (name, why) = (
                signal.name(),
                "ends at an empty endpoint or a disabled node",
            );
            dev_info!(node.dev(), "port@{port} ({name}) is left out: it {why}\n");
            return Ok(None);
        }
        let nodes = endpoint.downstream()?;
        let (end, bridges) = nodes.split_last().ok_or(EINVAL)?;
        // A bridge may make any other signal of ours.
        if bridges.is_empty() && !signal.suits(end) {
            let sinks = signal.sinks();
            return Err(node.error(
                EINVAL,
                fmt!("port@{port} must lead to a {sinks}, or to a bridge that has an output"),
            ));
        }
        let jack = Signal::of(end);
        let is_digital =
            jack == Some(Signal::Dvi) && (signal != Signal::Vga || !end.has(c"analog"));
        let own = Halves {
            digital: is_digital,
            analog: !is_digital,
        };
        let line = match jack {
            Some(_) if endpoint.has(HPD) && end.has(HPD) => {
                return Err(endpoint.invalid(HPD, "may be here or in the connector, not in both"))
            }
            Some(_) if endpoint.has(HPD) => HpdLine::Own(endpoint.to_ref()),
            Some(_) if is_digital && end.has(HPD) => HpdLine::Connector,
            // An analog display need not raise the pin of a DVI jack.
            Some(jack) if jack != Signal::Dvi && end.has(HPD) => HpdLine::Own(end.to_ref()),
            _ => HpdLine::Unnamed,
        };
        let mut stops = KVec::new();
        for stop in nodes.iter() {
            stops.push(stop.to_ref(), GFP_KERNEL)?;
        }
        let takes_gpios = |stop: &Node<'_>| {
            Signal::of(stop).is_none_or(|s| s == Signal::Dvi) && stop.borrows_gpio()
        };
        Ok(Some(Self {
            start: (node.to_ref(), port),
            stops,
            jack,
            line,
            own,
            others: others(end, own),
            is_buffered: !bridges.is_empty() && !is_digital,
            borrowers: nodes.iter().rposition(takes_gpios).map_or(0, |at| at + 1),
        }))
    }

    pub(super) fn is_dead_end(&self) -> bool {
        self.stops.is_empty()
    }

    /// Returns whether other drivers' bridges stand between the output and the end.
    pub(super) fn has_bridges(&self) -> bool {
        self.stops.len() > 1
    }

    /// Returns whether the stops join the chain of bridges.
    pub(super) fn is_chained(&self) -> bool {
        self.has_bridges() || self.jack.is_none()
    }

    pub(super) fn has_same_end(&self, other: &Self) -> bool {
        self.stops.last() == other.stops.last()
    }

    /// Makes `analog`, which has the same end, the other half of this output.
    pub(super) fn join(&mut self, analog: &mut Self) -> Result<(), &'static str> {
        if !self.own.digital || !analog.own.analog || self.jack != Some(Signal::Dvi) {
            return Err("only the digital and the analog half of a dvi-connector can");
        }
        if analog.has_bridges() {
            // Each would attach the connector's bridge, which can be done once.
            if self.has_bridges() {
                return Err("then only one of them can pass through another bridge");
            }
            (self.stops, self.borrowers) = (core::mem::take(&mut analog.stops), analog.borrowers);
        }
        (self.own.analog, self.is_buffered) = (true, analog.is_buffered);
        Ok(())
    }
}
