// SPDX-License-Identifier: GPL-2.0

//! Display controllers, as seen through their registers in the guest's memory.

mod arcpgu;
pub(crate) mod atmel;
pub mod clock;
mod fixture;
mod lcdif;
mod mediatek;
pub mod memory;
mod model;
mod mxsfb;
mod plane;
mod rules;
mod stm;
mod tidss;
mod vc4;

use crate::{
    files::devicetree::Node,
    wires::{
        lanes::{Colours, Lanes},
        layout::{Layout, LAYOUTS},
        signal::Signal,
    },
};
use anyhow::{bail, Context, Result};
use memory::Memory;
use model::{Controller, Kind};

static KINDS: [&Kind; 10] = [
    &fixture::KIND,
    &fixture::SUB_DEVICE,
    &arcpgu::KIND,
    &atmel::KIND,
    &lcdif::KIND,
    &mediatek::KIND,
    &mxsfb::KIND,
    &stm::KIND,
    &tidss::KIND,
    &vc4::KIND,
];

/// The modules that the controllers among `nodes` need, in the order of loading.
pub(crate) fn modules(nodes: &[Node<'_>]) -> Vec<&'static str> {
    let is_present = |compatible| nodes.iter().any(|node| node.is_compatible(compatible));
    let mut modules = Vec::from_iter(is_present(clock::COMPATIBLE).then_some("sim-clock"));
    for kind in KINDS.iter().filter(|kind| is_present(kind.compatible)) {
        for module in kind.modules {
            if !modules.contains(module) {
                modules.push(module);
            }
        }
    }
    modules
}

/// One port of a display controller, and the wires from it to a chip.
pub(crate) struct Source {
    controller: Box<dyn Controller>,
    /// What the port sends whatever it is asked for.
    layout: Option<Layout>,
    rising_edge: Option<bool>,
    double_clock: bool,
    embedded_sync: bool,
    sync_slave: bool,
    skew_ps: i32,
    shift: u32,
    width: u32,
    lanes: Option<Lanes>,
}

impl Source {
    /// Follows a chip's input endpoint to its controller, if it has one. `pins` is where the chip
    /// takes RGB in one word, and `first_pin` where lines that are wired in order start.
    pub fn behind(
        input: Node<'_>,
        pins: Option<Colours>,
        first_pin: Option<u32>,
    ) -> Result<Option<Self>> {
        let Some((endpoint, (device, port))) = input
            .remote()
            .and_then(|remote| Some((remote, remote.owner()?)))
        else {
            return Ok(None);
        };
        let Some(kind) = KINDS
            .iter()
            .find(|kind| device.is_compatible(kind.compatible))
        else {
            let mut known = KINDS.map(|kind| kind.compatible).to_vec();
            known.retain(|compatible| !compatible.starts_with("sim,"));
            bail!(
                "'{}' is not a display controller that can be simulated; use &display, or one of: {}",
                device.name(),
                known.join(" ")
            );
        };
        let layout = endpoint.string("sim,layout").map(|name| {
            let names: Vec<&str> = LAYOUTS.iter().map(|layout| layout.name).collect();
            Layout::by_name(name)
                .with_context(|| format!("sim,layout '{name}' is not one of: {}", names.join(", ")))
        });
        let layout = layout.transpose()?;
        let width = input.cell("bus-width").unwrap_or(24);
        let lanes = pins.and_then(|pins| {
            let lines = Colours::wired(input.string("chrontel,lanes"), width)?;
            // `sim,layout` says what reaches the pins, so it has been routed already.
            Some(Lanes::new(layout.map_or(lines, |_| pins), pins, width))
        });
        Ok(Some(Self {
            controller: (kind.build)(device, port)?,
            layout,
            rising_edge: endpoint.cell("pclk-sample").map(|edge| edge != 0),
            double_clock: endpoint.has("sim,double-clock"),
            embedded_sync: endpoint.cell("bus-type") == Some(6),
            sync_slave: endpoint.has("sim,sync-slave"),
            skew_ps: endpoint.cell("sim,skew-ps").unwrap_or(0) as i32,
            shift: endpoint.cell("sim,first-pin").or(first_pin).unwrap_or(0),
            width,
            lanes,
        }))
    }

    /// Prepares the controller's registers, before any driver has seen them.
    pub fn power_on(&self, memory: &Memory) {
        self.controller.reset(memory);
        rules::install(memory, &self.controller.rules());
    }

    /// What the port is sending now.
    pub fn signal(&self, memory: &Memory) -> Option<Signal> {
        let sent = self.controller.signal(memory)?;
        Some(Signal {
            layout: self.layout.or(sent.layout),
            rising_edge: self.rising_edge.unwrap_or(sent.rising_edge),
            double_clock: self.double_clock,
            embedded_sync: self.embedded_sync,
            sync_slave: self.sync_slave,
            skew_ps: self.skew_ps,
            shift: self.shift,
            width: self.width,
            lanes: self.lanes,
            ..sent
        })
    }

    pub fn has_vblank(&self) -> bool {
        self.controller.interrupt().is_some()
    }

    /// Ends a frame, and returns the line to pulse if the controller interrupts for it.
    pub fn vblank(&self, memory: &Memory) -> Option<usize> {
        let line = self.controller.interrupt()?;
        self.controller.end_frame(memory).then_some(line)
    }
}
