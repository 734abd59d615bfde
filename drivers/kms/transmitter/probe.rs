// SPDX-License-Identifier: GPL-2.0

//! A driver's probe, and the system's sleep.

use super::{
    ddc::Ddc,
    input,
    power::{sleep_before, Power},
    quirks,
    sink::{Input, Port, Sink},
    state::{
        Binding, Consumer, Handle, Output, OutputBridge, OutputInfo, Pipeline, Provider, Sleep,
        State, Transmitter,
    },
};
use crate::{
    drm::{bridge::registration as bridge, AnyBridge},
    prelude::*,
    pure::{Board, Chip, ChipError, Hardware, Pulse, Storm},
    sys::{
        devres,
        gpio::{self, chip::Lines},
        i2c::adapter,
        irq, now_us, pm, probe_error, Bus, DelayedWork, Node, NodeRef, Text, UnbindGuard,
    },
};
use core::mem::take;
use kernel::debugfs::{Scope, ScopedDir};

impl<T: Lines> Provider for gpio::chip::Registration<T> {}
impl<T: adapter::Gate> Provider for adapter::Registration<T> {}

/// A bound chip: the data of its driver. Dropping it is the driver's `remove()`.
pub struct Registration<C: Chip>(Arc<Transmitter<C>>);

impl<C: Chip> Drop for Registration<C> {
    fn drop(&mut self) {
        Transmitter::remove(&self.0);
    }
}

impl<C: Chip> pm::Sleep for Registration<C> {
    fn suspend(&self) {
        self.0.state.lock().sleep = Sleep::Suspending;
        // A chip without power may pull the line. Freeing that cannot fail.
        let _ = self.0.tend_irq();
        self.0.with_chip(|state| {
            state.sleep = Sleep::Asleep;
            if let Some(hardware) = &mut state.hardware {
                self.0.power_down(hardware, &self.0.dark);
            }
        });
    }

    fn resume(&self) {
        self.0.with_chip(|state| {
            state.sleep = Sleep::Awake;
            let _ = state.apply();
            state.pulse(Pulse::Certain);
        });
        // Without the line, the chip is polled.
        let _ = self.0.tend_irq();
    }
}

/// A chip that has been identified, and that no display controller can find yet.
pub struct Probe<'a, C: Chip> {
    node: Node<'a>,
    /// Dropped before `registration`, whose DDC adapters would wait for the sinks.
    inputs: KVec<Input<'a>>,
    registration: Registration<C>,
}

/// Lists the outputs that `inputs` have wired.
fn list_outputs(inputs: &[Input<'_>]) -> Result<KVec<OutputInfo>> {
    let mut outputs = KVec::new();
    for (input, Input { ports, .. }) in inputs.iter().enumerate() {
        for (number, port) in ports.iter().enumerate() {
            let output = OutputInfo {
                position: outputs.len(),
                index: port.output,
                twin: port.twin,
                input,
                is_first: number == 0,
                port: port.sink.path.start.1,
                signal: port.sink.signal,
                is_chained: port.sink.path.is_chained(),
                is_dead_end: port.sink.path.is_dead_end(),
            };
            outputs.push(output, GFP_KERNEL)?;
        }
    }
    Ok(outputs)
}

/// Returns the transmitter that an earlier binding has parked, if its bridges still suit `inputs`.
fn find_parked<C: Chip>(
    node: &Node<'_>,
    inputs: &[Input<'_>],
    outputs: &[OutputInfo],
) -> Result<Option<Arc<Transmitter<C>>>> {
    let parked = inputs.iter().find_map(|input| {
        let head = AnyBridge::find(&input.node.to_ref())?;
        Some(head.ops::<OutputBridge<C>>()?.output.transmitter.clone())
    });
    let Some(parked) = parked else {
        return Ok(None);
    };
    if *parked.outputs != *outputs || parked.binding.lock().is_some() {
        let why = "has other outputs than the controller still knows";
        return Err(node.error(EBUSY, fmt!("{why}")));
    }
    let is_in_chain = |sink: &Sink| {
        let first = sink.path.stops.first().and_then(AnyBridge::find);
        !sink.path.has_bridges() || first.is_some_and(|bridge| bridge.is_attached())
    };
    for (pipeline, input) in parked.drm.lock().inputs.iter().zip(inputs) {
        if pipeline.attachment.is_some() && !input.ports.iter().all(|port| is_in_chain(&port.sink))
        {
            let why = "the controller still has a bridge whose driver was unbound; rebind the controller, then this";
            return Err(input.node.error(EBUSY, fmt!("{why}")));
        }
    }
    Ok(Some(parked))
}

/// Makes the bridges of `input`, whose `first` output gets the head. That is not added yet.
fn make_pipeline<C: Chip>(first: &Output<C>, input: &Input<'_>) -> Result<Pipeline<C>> {
    let timings = Some((first.sampling().controller_edge(), C::Board::SETUP_HOLD_PS));
    let mut bridges = KVec::new();
    let mut make = |node, timings, output, is_head: bool| -> Result {
        let ops = OutputBridge { output, is_head };
        let mut bridge = bridge::Registration::new(node, timings, ops)?;
        // Nobody looks for a bridge at an endpoint.
        if !is_head {
            bridge.add();
        }
        Ok(bridges.push(bridge, GFP_KERNEL)?)
    };
    make(&input.node, timings, first.clone(), true)?;
    for (output, port) in first.family().zip(input.ports.iter()).skip(1) {
        make(&port.endpoint, timings, output, false)?;
    }
    if first.family().any(|output| output.is_chained) {
        let endpoint = &input.ports.first().ok_or(EINVAL)?.endpoint;
        make(endpoint, None, first.clone(), false)?;
    }
    Ok(Pipeline {
        bridges,
        source_node: input.source().as_ref().map(Node::to_ref),
        source: None,
        consumers: KVec::new(),
        attachment: None,
    })
}

impl<'a> Input<'a> {
    /// Returns the node at the other end of the pixel input.
    fn source(&self) -> Option<Node<'a>> {
        self.node.endpoint(0)?.peer()
    }

    /// Returns whether the source must not find the head yet, as an attach would defer.
    fn is_hidden(&self) -> bool {
        let would_defer = !self.ports.iter().all(|port| port.sink.has_parts);
        would_defer && self.source().as_ref().is_some_and(quirks::drops_deferral)
    }
}

impl<'a, C: Chip> Probe<'a, C> {
    /// Gives `chip` power, and checks its identity. `node` is the chip's own.
    #[inline(never)] // Keeps the probe's stack frame small.
    pub fn new(
        node: &Node<'a>,
        board: C::Board,
        chip: C,
        power: Power,
        wired: impl IntoIterator<Item = Input<'a>>,
    ) -> Result<Self> {
        let (dev, mut inputs) = (node.dev(), KVec::new());
        let mut hardware = KBox::new(Hardware::new(chip, power), GFP_KERNEL)?;
        for input in wired {
            inputs.push(input, GFP_KERNEL)?;
        }
        let outputs = list_outputs(&inputs)?;
        let this = match find_parked(node, &inputs, &outputs)? {
            Some(parked) => parked,
            None => Transmitter::new(dev, board, outputs)?,
        };
        let identified = hardware.identify();
        identified.map_err(|failure| probe_error(dev, failure.errno(), fmt!("{failure}")))?;

        let guard = UnbindGuard::new(node)?;
        // This one finds nothing left to do, unless the driver forgets the other.
        devres::drop_at_unbind(node, Registration(this.clone()))?;
        *this.binding.lock() = Some(Binding {
            guard,
            irq: None,
            debugfs: None,
            folders: KVec::new(),
            providers: KVec::new(),
            suppliers: KVec::new(),
        });
        let mut state = this.state.lock();
        (state.dev, state.hardware, state.sleep) = (dev.into(), Some(hardware), Sleep::Awake);
        (state.storm, state.is_muted) = (Storm::default(), false);
        (state.is_suspended, state.keeps_power) = (false, false);
        // After parking, the controller still goes by these.
        state.pass_clock_on();
        for first in Output::all(&this).filter(|output| output.is_first) {
            state.pass_sampling_on(first.index, first.sampling());
        }
        drop(state);
        Ok(Self {
            node: node.clone(),
            inputs,
            registration: Registration(this),
        })
    }

    /// Returns a way to the chip for its other interfaces.
    pub fn handle(&self) -> Handle<C> {
        Handle(self.registration.0.clone())
    }

    fn with_binding<R>(&self, access: impl FnOnce(&mut Binding<C>) -> Result<R>) -> Result<R> {
        let mut binding = self.registration.0.binding.lock();
        access((*binding).as_mut().ok_or(ENODEV)?)
    }

    /// Makes the folder `<driver>-<device>` in debugfs with `input`, and lets `fill` add files.
    pub fn add_debugfs(
        &self,
        driver: &str,
        fill: impl for<'data, 'dir> FnOnce(&'data Handle<C>, &'dir ScopedDir<'data, 'dir>),
    ) -> Result {
        if cfg!(CONFIG_DEBUG_FS) {
            let name = CString::try_from_fmt(fmt!("{driver}-{}", Text(self.node.dev().name())))?;
            let folder = Scope::dir(Ok::<_, Error>(self.handle()), &name, |chip, dir| {
                dir.read_write_callback_file(c"input", chip, &input::show, &input::store);
                fill(chip, dir);
            });
            let folder = KBox::pin_init(folder, GFP_KERNEL)?;
            self.with_binding(|binding| Ok(binding.debugfs.replace(folder)))?;
        }
        Ok(())
    }

    /// Registers `lines` as the chip's GPIOs. They last until its outputs are off.
    pub fn add_gpios(&self, lines: impl Lines) -> Result {
        let chip = gpio::chip::Registration::new(self.node.dev(), lines)?;
        let chip = Arc::new(chip, GFP_KERNEL)?;
        self.with_binding(|binding| Ok(binding.providers.push(chip, GFP_KERNEL)?))
    }

    /// Offers the chip's clock output to other drivers. `pin` ends its name.
    pub fn add_clock(&self, pin: &str) -> Result {
        Transmitter::add_clock(&self.registration.0, &self.node, pin)
    }

    /// Registers the bus behind `gate`, with the limits of `parent` and the devices in `node`.
    pub fn add_bus(
        &self,
        (parent, gate): (Bus, impl adapter::Gate),
        name: Arguments<'_>,
        node: Option<&Node<'_>>,
    ) -> Result<Option<Bus>> {
        let node = node.map(Node::to_ref);
        let adapter = adapter::Registration::new(self.node.dev(), parent, name, node, gate)?;
        let adapter = Arc::new(adapter, GFP_KERNEL)?;
        let owned = adapter.clone();
        self.with_binding(|binding| Ok(binding.providers.push(owned, GFP_KERNEL)?))?;
        Ok(adapter.bus())
    }

    /// Registers the bus behind `gate`, with the limits of `parent`, as the DDC of `output`.
    ///
    /// `is_shared` says that the display of another output may answer there too.
    pub fn add_ddc(
        &mut self,
        output: usize,
        (parent, gate): (Bus, impl adapter::Gate),
        name: Arguments<'_>,
        is_shared: bool,
    ) -> Result {
        let bus = self.add_bus((parent, gate), name, None)?;
        if let Some(sink) = self.inputs.iter_mut().find_map(|it| it.sink_mut(output)) {
            sink.ddc = bus.map(Ddc::new);
            sink.path.others.digital |= is_shared;
        }
        Ok(())
    }

    /// Does what [`Input::use_own_pin`] does, for a chip that had to be asked first.
    pub fn use_own_pin(&mut self, output: usize) {
        self.inputs.iter_mut().for_each(|it| it.use_own_pin(output));
    }

    /// Takes the chip's interrupt, and offers its inputs to display controllers.
    #[inline(never)] // Keeps the probe's stack frame small.
    pub fn register(mut self, irq: Option<irq::Line>) -> Result<Registration<C>> {
        let (this, dev) = (&self.registration.0, self.node.dev());
        let work = DelayedWork::new(this.clone())?;
        let guard = UnbindGuard::new(&self.node)?;
        let is_parked = !this.drm.lock().inputs.is_empty();
        let firsts = Output::all(this).filter(|output| output.is_first && !is_parked);
        for (first, input) in firsts.zip(self.inputs.iter()) {
            let pipeline = make_pipeline(&first, input)?;
            this.drm.lock().inputs.push(pipeline, GFP_KERNEL)?;
        }
        let mut is_hidden = KVec::new();
        for input in self.inputs.iter() {
            is_hidden.push(input.is_hidden(), GFP_KERNEL)?;
        }

        let (mut suppliers, mut folders) = (KVec::new(), KVec::new());
        let ports = self.inputs.iter_mut().flat_map(|of| take(&mut of.ports));
        for (output, Port { sink, .. }) in Output::all(this).zip(ports) {
            for supplier in sink.path.stops.iter().filter_map(NodeRef::device) {
                suppliers.push(supplier, GFP_KERNEL)?;
            }
            // A level shifter's 5 V may keep a picture up. A mere line can wait for a controller.
            let is_urgent = sink.has_parts && (is_parked || sink.path.has_bridges());
            output.slot(|slot| slot.watch = sink.watch());
            this.sinks.lock().push(sink, GFP_KERNEL)?;
            if is_urgent {
                output.complete_sink(&mut this.drm.lock())?;
            }
            if !output.is_dead_end {
                folders.push(output.add_folder(dev)?, GFP_KERNEL)?;
            }
        }
        sleep_before(dev, irq.and_then(|_| irq::provider(dev)));
        let mut state = this.state.lock();
        state.is_irq_lossy = irq.is_some_and(irq::Line::is_nested);
        // A chip without power may pull the line.
        state.keeps_power |= irq.is_some();
        drop(state);
        self.with_binding(|binding| {
            binding.irq = irq.map(|line| irq::Registration::new(dev, line, this.clone()));
            (binding.folders, binding.suppliers) = (folders, suppliers);
            Ok(())
        })?;
        if let Some(error) = this.tend_irq().err().filter(|&error| error != EBUSY) {
            let why = "cannot take the line in interrupts";
            return Err(probe_error(dev, error, fmt!("{why}")));
        }
        // Not `guard`, for which the I2C core would wait before it lets `remove()` run.
        Transmitter::enable_runtime_pm(this, self.with_binding(|it| Ok(it.guard.clone()))?)?;

        // Nothing fails from here on. A controller may attach as soon as the lock is free.
        let (mut drm, mut is_stuck) = (this.drm.lock(), false);
        drm.chip = Some(dev.into());
        for (pipeline, &is_hidden) in drm.inputs.iter_mut().zip(is_hidden.iter()) {
            // After parking, this may be a new device for the same node.
            for consumer in pipeline.consumers.iter_mut() {
                *consumer = Consumer::link(consumer.dev.clone(), dev);
            }
            pipeline.source = None;
            is_stuck |= pipeline.link_source(dev).is_some_and(|it| !it.is_linked);
            if let Some(head) = pipeline.bridges.first_mut().filter(|_| !is_hidden) {
                head.add();
            }
        }
        // `rmmod` could neither unbind a source that the chip depends on, nor park the bridges.
        drm.hold_module(is_stuck, &guard);
        drop(drm);

        this.with_chip(|state| {
            (state.work, state.setup_at) = (Some(work), Some(now_us()));
            if is_parked {
                state.go_on_after_parking();
            }
        });
        Ok(self.registration)
    }
}

impl<C: Chip> State<C> {
    /// Gives the chip the pictures and the controls that the controller has gone on committing.
    fn go_on_after_parking(&mut self) {
        let is_up = self.apply().is_ok();
        for slot in self.slots.iter_mut() {
            let half = take(&mut slot.schedule.known).half;
            slot.schedule.known.half = half;
            slot.schedule.request_event(now_us());
            if is_up {
                slot.link.up();
            }
        }
    }
}
