// SPDX-License-Identifier: GPL-2.0

//! What an output leads to: a connector node or a panel, maybe through other drivers' bridges.
//!
//! Bridges and panels join the chain. A connector that is wired straight to the chip does not, as
//! it has nothing to do in a commit.

mod foreign;
mod path;
mod signal;

pub(super) use foreign::Foreign;
pub(crate) use foreign::Listener;
pub use signal::Signal;

use super::{connector::Connector, edid::Edid, probe::Probe};
use crate::{
    bindings,
    device::{self, Supplier},
    gpio,
    i2c::Bus,
    log::probe_error,
    of::{Kept, Node},
    pure::presence::{Pin as HpdPin, Reading, Status, Wiring},
};
use foreign::Subscription;
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, Arc},
};
use path::{Line, Path};

/// What the display controller is told of a sink.
pub struct End {
    /// The `DRM_MODE_CONNECTOR_*` type.
    pub(super) connector_type: c_int,
    pub(super) ddc: Option<Bus>,
    /// The bridge to attach behind ours.
    pub(super) next: Option<Foreign>,
    /// The last bridge that this brings along.
    pub(super) last: Option<Foreign>,
}

/// What a sink has of other drivers.
struct Parts {
    /// `None` until [`Sink::subscribe`].
    subscriptions: Option<KVec<Subscription>>,
    /// One for each stop, but for a connector that has no driver.
    bridges: KVec<Foreign>,
    line: Option<gpio::Input>,
}

/// The far end of an output. It must be dropped before the chip's `remove` returns.
///
/// # Invariants
///
/// While there are `parts`, a device link unbinds `dev` before the driver of any of their bridges.
pub(crate) struct Sink {
    dev: ARef<Device>,
    signal: Signal,
    path: Path,
    /// Whether the chip's probe must end before the other drivers can be bound.
    is_late: bool,
    /// Whether the board has wired the chip's own hot-plug pin.
    has_own_pin: bool,
    parts: Option<Parts>,
    ddc: Option<Bus>,
    listener: Option<Arc<dyn Listener>>,
}

impl Sink {
    /// Reads what is behind `port` of `node`. [`Sink::prepare`] comes next.
    ///
    /// Returns `None` if the port is not wired, or leads to a disabled node.
    pub(crate) fn find(node: &Node<'_>, port: u32, signal: Signal) -> Result<Option<KBox<Self>>> {
        let Some(path) = Path::follow(node, port, signal)? else {
            return Ok(None);
        };
        let sink = Self {
            dev: node.dev().into(),
            signal,
            path,
            is_late: node.lends_gpios(),
            has_own_pin: false,
            parts: None,
            ddc: None,
            listener: None,
        };
        Ok(Some(KBox::new(sink, GFP_KERNEL)?))
    }

    /// Returns whether both lead to one connector.
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.path.has_same_end(&other.path)
    }

    /// Makes `analog`, which [`Sink::meets`] this one, its other half. [`Sink::prepare`] comes next.
    pub(crate) fn join(&mut self, analog: &mut Self) -> Result<(), &'static str> {
        self.parts = None;
        self.path.join(&mut analog.path)
    }

    /// Defers the probe until the other drivers are bound, unless they may be waiting for the chip.
    pub(crate) fn prepare(&mut self) -> Result {
        if !self.is_late {
            return self.take_parts();
        }
        // What is bound already has the GPIOs of an earlier binding, which are dead. It has to stay
        // if a controller still has it in a chain, behind a parked bridge.
        let is_held = self.path.is_chained() && Foreign::find(&self.path.start.0).is_some();
        let stops = self.path.stops.iter().take(self.path.borrowers);
        for dev in stops.filter_map(Kept::device).filter(|_| !is_held) {
            // A link is left only before the chip's first binding, and an unbind would wait for us.
            if device::is_bound(&dev) && !device::may_be_linked(&self.dev, &dev) {
                device::unbind(&dev);
                device::probe_later(&dev);
            }
        }
        Ok(())
    }

    fn link(&self, index: usize, stop: &Kept) -> Result<Foreign> {
        let dev = stop.device().filter(|dev| device::is_bound(dev));
        let dev = dev.ok_or(EPROBE_DEFER)?;
        device::depend(&self.dev, &dev, self.is_late)?;
        // An unbind that began before the link would not wait for us.
        if !device::is_bound(&dev) {
            return Err(EPROBE_DEFER);
        }
        match (index, self.path.jack) {
            // SAFETY: A sink is made in the probe of `dev`, and dropped before its driver's data is.
            (0, None) => unsafe {
                Foreign::panel(&self.dev, &self.path.start.0, self.path.start.1)
            },
            _ => Foreign::find(stop).ok_or(EPROBE_DEFER),
        }
    }

    /// Takes what the other drivers have, or fails with `EPROBE_DEFER` while one is missing.
    pub(crate) fn take_parts(&mut self) -> Result {
        if self.parts.is_some() {
            return Ok(());
        }
        let fail = |node: &Kept, error: Error, what: &str| {
            probe_error(&self.dev, error, fmt!("{}: {what}", &**node))
        };
        let has_no_driver = self.path.jack.and_then(Signal::driverless_type).is_some();
        let count = self.path.stops.len().saturating_sub(has_no_driver.into());
        let mut bridges = KVec::new();
        for (index, stop) in self.path.stops.iter().take(count).enumerate() {
            let bridge = self.link(index, stop).map_err(|error| match error {
                EPROBE_DEFER => fail(stop, error, "has no driver yet"),
                _ => fail(stop, error, "cannot link to its device"),
            })?;
            bridges.push(bridge, GFP_KERNEL)?;
        }
        let line = match &self.path.line {
            Line::Own(node) => Some(
                gpio::Input::get(node, c"hpd")
                    .map_err(|error| fail(node, error, "cannot get hpd-gpios"))?,
            ),
            _ => None,
        };
        if self.ddc.is_none() {
            self.ddc = bridges.iter().rev().find_map(Foreign::ddc);
        }
        // INVARIANT: `link` has made a device link for each bridge.
        self.parts = Some(Parts {
            subscriptions: None,
            bridges,
            line,
        });
        Ok(())
    }

    pub(crate) fn has_parts(&self) -> bool {
        self.parts.is_some()
    }

    /// Returns whether it has the parts, and has subscribed to them.
    pub(crate) fn is_complete(&self) -> bool {
        let parts = self.parts.as_ref();
        parts.is_some_and(|parts| parts.subscriptions.is_some())
    }

    /// Names the receiver of the interrupts of the hot-plug lines.
    pub(crate) fn listen(&mut self, listener: Arc<dyn Listener>) -> Result {
        self.listener = Some(listener);
        // A level shifter's 5 V may keep firmware's picture up. A mere line can wait for a controller.
        if self.path.has_bridges() {
            self.subscribe()?;
        }
        Ok(())
    }

    /// Sends those interrupts to the listener until `self` is dropped. Needs the parts to have effect.
    pub(crate) fn subscribe(&mut self) -> Result {
        let with_connector = matches!(self.path.line, Line::Connector) && !self.has_own_pin;
        let count = self
            .path
            .stops
            .len()
            .saturating_sub((!with_connector).into());
        let (false, Some(parts), Some(listener)) =
            (self.is_complete(), &mut self.parts, &self.listener)
        else {
            return Ok(());
        };
        let mut subscriptions = KVec::new();
        for bridge in parts.bridges.iter().take(count) {
            if bridge.can(bindings::DRM_BRIDGE_OP_HPD) {
                // SAFETY: By the type invariant.
                let subscription = unsafe { Subscription::new(bridge.clone(), listener.clone()) };
                subscriptions.push(subscription?, GFP_KERNEL)?;
            }
        }
        parts.subscriptions = Some(subscriptions);
        Ok(())
    }

    /// Returns what brings the chip back with each stop, for the end of its unbind to drop.
    pub(crate) fn suppliers(&self) -> impl Iterator<Item = Supplier> + '_ {
        let devices = self.path.stops.iter().filter_map(Kept::device);
        devices.map(|supplier| Supplier::new(&self.dev, supplier))
    }

    pub(crate) fn signal(&self) -> Signal {
        self.signal
    }

    /// Returns whether the end is a panel.
    pub(crate) fn is_panel(&self) -> bool {
        self.path.jack.is_none()
    }

    /// Returns whether [`End`] will have a bridge to attach.
    pub(crate) fn is_chained(&self) -> bool {
        self.path.is_chained()
    }

    /// Returns whether the chip's own sensing is cut off from the display's load.
    pub(crate) fn is_buffered(&self) -> bool {
        self.path.is_buffered
    }

    /// Returns the bus on which the display's EDID can be read.
    pub(crate) fn ddc(&self) -> Option<&Bus> {
        self.ddc.as_ref()
    }

    /// Replaces the DDC bus that the connector node names. `is_shared` if another port has it too.
    pub(crate) fn set_ddc(&mut self, ddc: Bus, is_shared: bool) {
        self.ddc = Some(ddc);
        self.path.others.digital |= is_shared;
    }

    /// Returns whether something other than the chip may have the hot-plug line.
    pub(crate) fn may_have_line(&self) -> bool {
        !matches!(self.path.line, Line::Unnamed) || self.path.has_bridges()
    }

    /// Makes the chip's own pin count, whatever else has a hot-plug line.
    pub(crate) fn use_own_pin(&mut self) {
        self.has_own_pin = true;
    }

    fn bridges(&self) -> &[Foreign] {
        self.parts.as_ref().map_or(&[], |parts| &parts.bridges)
    }

    /// Returns the last bridge in front of the end that has the operation `op`.
    fn last_that_can(&self, op: u32) -> Option<&Foreign> {
        let count = self.path.stops.len().saturating_sub(1);
        self.bridges()
            .iter()
            .take(count)
            .rfind(|bridge| bridge.can(op))
    }

    /// Returns the bridge that reads the hot-plug line, if one does.
    fn detector(&self) -> Option<&Foreign> {
        match self.path.line {
            Line::Unnamed => self.last_that_can(bindings::DRM_BRIDGE_OP_DETECT),
            Line::Connector => self.bridges().last(),
            Line::Own(_) => None,
        }
    }

    /// Returns whether the hot-plug line interrupts, or `None` if [`Sink::read_line`] has none.
    pub(crate) fn line_interrupts(&self) -> Option<bool> {
        match self.path.line {
            _ if self.has_own_pin => None,
            Line::Own(_) => Some(false),
            _ => Some(self.detector()?.can(bindings::DRM_BRIDGE_OP_HPD)),
        }
    }

    /// Reads the hot-plug line. A bridge on the way can be asked only for a `connector`.
    pub(crate) fn read_line(&self, connector: Option<&Connector>) -> Reading {
        if let Some(line) = self.parts.as_ref().and_then(|parts| parts.line.as_ref()) {
            return Reading::Is(line.is_active().map_or(Status::Unknown, Status::found));
        }
        let can_ask = connector.is_some() || matches!(self.path.line, Line::Connector);
        match self.detector().filter(|_| can_ask) {
            // SAFETY: By the type invariant its driver is bound. `Line::Connector` is for the nodes
            // of `display-connector`.
            Some(bridge) => Reading::Is(unsafe { bridge.detect(connector) }),
            None => Reading::Failed,
        }
    }

    /// Returns how the jack is wired.
    pub(crate) fn wiring(&self) -> Wiring {
        let Path { own, others, .. } = self.path;
        let pin = match (self.line_interrupts(), own.digital && own.analog) {
            (Some(_), false) => HpdPin::Wired,
            (None, false) if self.has_own_pin && own.digital => HpdPin::Wired,
            (None, _) if !self.has_own_pin && self.signal != Signal::Dvi => HpdPin::Absent,
            _ => HpdPin::Doubtful,
        };
        Wiring { own, others, pin }
    }

    /// Describes the sink for the bridge in front of it.
    pub(crate) fn end(&self) -> End {
        let (path, last) = (&self.path, self.bridges().last());
        let connector_type = match path.jack {
            Some(Signal::Dvi) if !path.own.digital => Some(bindings::DRM_MODE_CONNECTOR_DVIA),
            jack => jack.and_then(Signal::driverless_type),
        };
        let chained = |bridge: Option<&Foreign>| bridge.filter(|_| path.is_chained()).cloned();
        End {
            connector_type: connector_type
                .map(|known| known as c_int)
                .or(last.map(Foreign::connector_type))
                .unwrap_or_default(),
            ddc: self.ddc.clone(),
            next: chained(self.bridges().first()),
            last: chained(last),
        }
    }

    /// Returns whether the first bridge on the way, if there is any, is in a controller's chain.
    pub(crate) fn is_attached(&self) -> bool {
        let first = self.path.stops.first().and_then(Foreign::find);
        !self.path.has_bridges() || first.is_some_and(|bridge| bridge.is_attached())
    }

    /// Has a bridge on the way read the EDID, if one can.
    pub(crate) fn read_edid(&self, connector: &Probe) -> Option<Edid> {
        let bridge = self.last_that_can(bindings::DRM_BRIDGE_OP_EDID)?;
        // SAFETY: By the type invariant.
        unsafe { bridge.read_edid(connector) }
    }

    /// Adds a panel's modes to `connector`, and returns their number.
    pub(crate) fn add_panel_modes(&self, connector: &Probe) -> i32 {
        let mut bridges = self.bridges().iter();
        let panel = bridges.rfind(|bridge| bridge.can(bindings::DRM_BRIDGE_OP_MODES));
        // SAFETY: By the type invariant.
        panel.map_or(0, |panel| unsafe { panel.add_modes(connector) })
    }
}
