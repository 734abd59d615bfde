// SPDX-License-Identifier: GPL-2.0

//! What each output leads to, and what we hold of the other drivers on the way.
//!
//! Bridges and panels join the chain. A connector that is wired straight to the chip does not, as
//! it has nothing to do in a commit.

use super::{
    ddc::Ddc,
    signal::Signal,
    topology::{HpdLine, Path},
};
use crate::{
    drm::{AnyBridge, Connector, ForeignBridge, Op},
    prelude::*,
    pure::{hotplug::POLL_MS, HpdPin, Reading, Status, Watch, Wiring},
    sys::{device, gpio::Line, probe_error, Node, NodeRef, UnbindGuard},
};

/// The far end of an output.
pub(super) struct Sink {
    chip: UnbindGuard,
    pub(super) signal: Signal,
    pub(super) path: Path,
    /// Whether the chip's probe must end before the other drivers can be bound.
    is_late: bool,
    /// Whether the board has wired the chip's own hot-plug pin.
    pub(super) has_own_pin: bool,
    /// Whether [`Sink::take_parts`] has filled the next three.
    pub(super) has_parts: bool,
    /// One for each stop, the nearest first, but for a connector that has no driver.
    pub(super) bridges: KVec<ForeignBridge>,
    hpd: Option<Line>,
    pub(super) ddc: Option<Ddc>,
    /// Whether hot-plug is enabled on [`Sink::hpd_bridges`].
    pub(super) is_subscribed: bool,
    /// Whether the output's present connector has been given `ddc`.
    pub(super) is_ddc_shown: bool,
}

impl Sink {
    /// Defers the probe until the other drivers are bound, unless they may be waiting for the chip.
    fn prepare(&mut self) -> Result {
        if !self.is_late {
            return self.take_parts();
        }
        // What is bound already has the GPIOs of an earlier binding, which are dead. It has to stay
        // if a DRM device still has it in a chain. A panel has no bridge of its own to ask.
        let mut bridges = self.path.stops.iter().filter_map(AnyBridge::find);
        let is_parked = self.path.is_chained() && AnyBridge::find(&self.path.start.0).is_some();
        let is_held = is_parked || bridges.any(|bridge| bridge.is_attached());
        let stops = self.path.stops.iter().take(self.path.borrowers);
        for dev in stops.filter_map(NodeRef::device).filter(|_| !is_held) {
            // A link is left only before the chip's first binding, and an unbind would wait for us.
            if device::is_bound(&dev) && !device::may_be_linked(self.chip.dev(), &dev) {
                device::unbind(&dev);
                device::probe_later(&dev);
            }
        }
        Ok(())
    }

    /// Takes what the other drivers have, or fails with `EPROBE_DEFER` while one is missing.
    pub(super) fn take_parts(&mut self) -> Result {
        if self.has_parts {
            return Ok(());
        }
        let (chip, path, is_late) = (&self.chip, &self.path, self.is_late);
        let fail = |node: &NodeRef, error: Error, what: &str| {
            probe_error(chip.dev(), error, fmt!("{}: {what}", &**node))
        };
        let has_no_driver = path.jack.is_some_and(Signal::has_no_driver);
        let count = path.stops.len().saturating_sub(has_no_driver.into());
        let mut bridges = KVec::new();
        for stop in path.stops.iter().take(count) {
            let bridge = match path.jack {
                None if bridges.is_empty() => {
                    ForeignBridge::get_panel(chip, &path.start.0, path.start.1, is_late)
                }
                _ => ForeignBridge::get(chip, stop, is_late),
            };
            let bridge = bridge.map_err(|error| match error {
                EPROBE_DEFER => fail(stop, error, "has no driver yet"),
                _ => fail(stop, error, "cannot link to its device"),
            })?;
            bridges.push(bridge, GFP_KERNEL)?;
        }
        if let HpdLine::Own(node) = &path.line {
            let line = Line::input(node, c"hpd");
            self.hpd = Some(line.map_err(|error| fail(node, error, "cannot get hpd-gpios"))?);
        }
        if self.ddc.is_none() {
            let bus = bridges.iter().rev().find_map(ForeignBridge::ddc);
            self.ddc = bus.map(Ddc::new);
        }
        (self.bridges, self.has_parts) = (bridges, true);
        Ok(())
    }

    /// Returns the bridges in front of the end.
    fn on_the_way(&self) -> &[ForeignBridge] {
        let count = self.path.stops.len().saturating_sub(1);
        self.bridges.get(..count).unwrap_or(&[])
    }

    /// Returns the bridges whose hot-plug interrupt tells of this output's display.
    pub(super) fn hpd_bridges(&self) -> impl Iterator<Item = &ForeignBridge> {
        let bridges = match self.path.line {
            HpdLine::Connector if !self.has_own_pin => &self.bridges,
            _ => self.on_the_way(),
        };
        bridges.iter().filter(|bridge| bridge.has(Op::Hpd))
    }

    /// Returns the last bridge in front of the end that has the hook `op`.
    pub(super) fn last_with(&self, op: Op) -> Option<&ForeignBridge> {
        self.on_the_way().iter().rfind(|bridge| bridge.has(op))
    }

    /// Returns whether the end is a panel.
    pub(super) fn is_panel(&self) -> bool {
        self.path.jack.is_none()
    }

    /// Returns the `DRM_MODE_CONNECTOR_*` type of the end.
    pub(super) fn connector_type(&self) -> c_int {
        let known = match self.path.jack {
            Some(jack) if self.path.is_dead_end() || jack.has_no_driver() => {
                Some(jack.connector_type())
            }
            Some(Signal::Dvi) if !self.path.own.digital => Some(bindings::DRM_MODE_CONNECTOR_DVIA),
            // `panel-dpi` would call a tube on VGA a DPI panel.
            None if !self.path.has_bridges() => Some(self.signal.connector_type()),
            _ => None,
        };
        let theirs = self.bridges.last().map(ForeignBridge::connector_type);
        known.map_or(theirs.unwrap_or(0), |known| known as c_int)
    }

    /// Returns the bridge that reads the hot-plug line, if one does.
    fn detector(&self) -> Option<&ForeignBridge> {
        match self.path.line {
            HpdLine::Unnamed => self.last_with(Op::Detect),
            HpdLine::Connector => self.bridges.last(),
            HpdLine::Own(_) => None,
        }
    }

    /// Returns whether the hot-plug line interrupts, or `None` if only the chip can read it.
    pub(super) fn line_interrupts(&self) -> Option<bool> {
        match self.path.line {
            _ if self.has_own_pin => None,
            HpdLine::Own(_) => Some(false),
            _ => Some(self.detector()?.has(Op::Hpd)),
        }
    }

    /// Reads the hot-plug line. A bridge on the way can be asked only for a `connector`.
    pub(super) fn read_line(&self, connector: Option<&Connector>) -> Reading {
        if let Some(line) = &self.hpd {
            return Reading::Is(line.is_active().map_or(Status::Unknown, Status::found));
        }
        let status = self.detector().and_then(|bridge| bridge.detect(connector));
        status.map_or(Reading::Failed, Reading::Is)
    }

    /// Says how the output must be watched, unless that is up to the chip.
    pub(super) fn watch(&self) -> Option<Watch> {
        match self.line_interrupts() {
            _ if !self.has_parts || self.is_panel() || self.path.is_dead_end() => Some(Watch::Wait),
            Some(true) => Some(Watch::Wait),
            Some(false) => Some(Watch::Poll(POLL_MS)),
            None => self.path.is_buffered.then_some(Watch::Poll(POLL_MS)),
        }
    }

    /// Returns how the jack is wired.
    pub(super) fn wiring(&self) -> Wiring {
        let Path { own, others, .. } = self.path;
        let pin = match (self.line_interrupts(), own.digital && own.analog) {
            (Some(_), false) => HpdPin::Wired,
            (None, false) if self.has_own_pin && own.digital => HpdPin::Wired,
            (None, _) if !self.has_own_pin && self.signal != Signal::Dvi => HpdPin::Absent,
            _ => HpdPin::Doubtful,
        };
        Wiring { own, others, pin }
    }
}

/// A port of the devicetree that leads somewhere.
pub(super) struct Port<'a> {
    /// The number that the driver gives the output.
    pub(super) output: usize,
    /// The output that feeds the analog half of the same DVI-I jack.
    pub(super) twin: Option<usize>,
    pub(super) endpoint: Node<'a>,
    pub(super) sink: KBox<Sink>,
}

/// One pixel input of a chip, and the outputs that the devicetree wires to it.
pub struct Input<'a> {
    pub(super) node: Node<'a>,
    pub(super) ports: KVec<Port<'a>>,
}

impl<'a> Input<'a> {
    /// Starts with no outputs. `node` holds the ports, and is where a controller finds the bridge.
    pub fn new(node: Node<'a>) -> Self {
        let ports = KVec::new();
        Self { node, ports }
    }

    /// Adds `output` if `port` leads anywhere, and returns whether it does.
    ///
    /// The first output added is the one that the display controller attaches. An analog one that
    /// leads to the jack of an earlier digital one becomes a half of that.
    pub fn wire(&mut self, output: usize, port: u32, signal: Signal) -> Result<bool> {
        self.wire_from(&self.node.clone(), output, port, signal)
    }

    /// Does what [`Input::wire`] does, for a `port` of another `node` of the chip.
    pub fn wire_from(
        &mut self,
        node: &Node<'a>,
        output: usize,
        port: u32,
        signal: Signal,
    ) -> Result<bool> {
        let Some(mut path) = Path::follow(node, port, signal)? else {
            return Ok(false);
        };
        let mut ports = self.ports.iter_mut();
        if let Some(first) = ports.find(|first| first.sink.path.has_same_end(&path)) {
            (first.sink.has_parts, first.sink.hpd) = (false, None);
            first.sink.path.join(&mut path).map_err(|why| {
                let other = first.sink.path.start.1;
                node.error(
                    EINVAL,
                    fmt!("port@{other} and port@{port} lead to one connector; {why}"),
                )
            })?;
            first.twin = Some(output);
            return first.sink.prepare().map(|()| true);
        }
        let endpoint = node.required_endpoint(port, signal.name())?;
        self.add(output, endpoint, signal, path).map(|()| true)
    }

    /// Lets a controller attach the input although none of its outputs leads anywhere.
    ///
    /// The controller may also feed another input, which would else wait with this one for ever.
    /// `output` stands in for the others. It is always disconnected, and has no connector of ours.
    pub fn allow_dead_end(&mut self, output: usize, port: u32, signal: Signal) -> Result {
        if self.has_output() {
            return Ok(());
        }
        let path = Path::dead_end(&self.node, port, signal);
        self.add(output, self.node.clone(), signal, path)
    }

    fn add(&mut self, output: usize, endpoint: Node<'a>, signal: Signal, path: Path) -> Result {
        let sink = Sink {
            chip: UnbindGuard::new(&self.node)?,
            signal,
            path,
            is_late: self.node.lends_gpios(),
            has_own_pin: false,
            has_parts: false,
            bridges: KVec::new(),
            hpd: None,
            ddc: None,
            is_subscribed: false,
            is_ddc_shown: false,
        };
        let mut sink = KBox::new(sink, GFP_KERNEL)?;
        sink.prepare()?;
        let port = Port {
            output,
            twin: None,
            endpoint,
            sink,
        };
        Ok(self.ports.push(port, GFP_KERNEL)?)
    }

    /// Returns whether any output has been added.
    pub fn has_output(&self) -> bool {
        !self.ports.is_empty()
    }

    /// Fails the probe unless some output is wired.
    pub fn require_output(&self) -> Result {
        if !self.has_output() {
            let why = "no output port is wired; one must lead to an enabled connector or panel";
            return Err(self.node.error(EINVAL, fmt!("{why}")));
        }
        Ok(())
    }

    /// Returns whether the hot-plug line of `output` may go to a GPIO or to another bridge.
    pub fn may_have_line(&self, output: usize) -> bool {
        let path = self.sink(output).map(|sink| &sink.path);
        path.is_some_and(|path| !matches!(path.line, HpdLine::Unnamed) || path.has_bridges())
    }

    /// Says that the chip's own hot-plug pin is wired for `output`, and counts before any other.
    pub fn use_own_pin(&mut self, output: usize) {
        if let Some(sink) = self.sink_mut(output) {
            sink.has_own_pin = true;
        }
    }

    /// Returns the `ddc-i2c-bus` of `output`.
    pub fn ddc(&self, output: usize) -> Option<Ddc> {
        Some(Ddc::new(self.sink(output)?.ddc.as_ref()?.bus.clone()))
    }

    fn sink(&self, output: usize) -> Option<&Sink> {
        Some(&self.ports.iter().find(|port| port.output == output)?.sink)
    }

    pub(super) fn sink_mut(&mut self, output: usize) -> Option<&mut Sink> {
        let mut ports = self.ports.iter_mut();
        Some(&mut ports.find(|port| port.output == output)?.sink)
    }
}
