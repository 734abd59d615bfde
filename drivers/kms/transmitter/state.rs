// SPDX-License-Identifier: GPL-2.0

//! The [`Transmitter`], its locks, and the one way to its chip.
//!
//! Locks are taken in this order, and taking one does nothing else:
//!
//! 1. `drm`, or `binding`; never both.
//! 2. DRM's own, then the prepare lock of the clock framework.
//! 3. `sinks`, then that of a DDC adapter or of an encoder's chain of bridges.
//! 4. `state`, then those of the chip's bus and supplies.
//! 5. `notes`.

use super::{notes::Notes, power::Power, signal::Signal, sink::Sink};
use crate::{
    drm::{
        bridge::registration::Registration, DeviceGuard, DeviceLock, HpdSubscription, WeakDevice,
    },
    prelude::*,
    pure::{
        control, Board, Chip, ChipError, Half, Hardware, Link, Operation, OutputState, Property,
        Reading, Schedule, Status, Storm, Stream, Values, Watch,
    },
    sys::{irq, now_us, pm, DelayedWork, Folder, ModuleRef, NodeRef, UnbindGuard},
};
use core::{
    mem::replace,
    sync::atomic::{AtomicBool, Ordering},
};
use kernel::{debugfs::Scope, new_mutex, sync::Mutex};

/// One chip, for as long as its driver is bound, its bridges are parked, or DRM holds any of them.
///
/// The bridges, the clock, the work item, the IRQ handler, runtime PM and the files in sysfs each
/// hold an `Arc` to this, and are owned by it. `remove()` breaks those cycles.
#[pin_data]
pub(super) struct Transmitter<C: Chip> {
    /// For messages.
    pub(super) dev: ARef<Device>,
    pub(super) board: C::Board,
    /// The outputs that are wired, input by input.
    pub(super) outputs: KVec<OutputInfo>,
    /// All outputs off, with no allocation on the way to sleep.
    pub(super) dark: KVec<OutputState>,
    pub(super) drm: Arc<DeviceLock<Pipelines<C>>>,
    /// `None` while the driver is unbound.
    #[pin]
    pub(super) binding: Mutex<Option<Binding<C>>>,
    /// One for each of `outputs`, and none while the driver is unbound.
    #[pin]
    pub(super) sinks: Mutex<KVec<KBox<Sink>>>,
    #[pin]
    pub(super) state: Mutex<State<C>>,
    /// One for each of `outputs`.
    #[pin]
    pub(super) notes: Mutex<KVec<Notes>>,
    /// Whether some thread is in [`Transmitter::with_chip`].
    pub(super) is_busy: AtomicBool,
    /// Whether the IRQ handler has found the chip busy, and left the interrupt to the work item.
    pub(super) has_missed_irq: AtomicBool,
}

/// What never changes of one output.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct OutputInfo {
    /// Its place in [`Transmitter::outputs`].
    pub(super) position: usize,
    /// The number that the driver gives it.
    pub(super) index: usize,
    /// That of the output which feeds the analog half of the same DVI-I jack.
    pub(super) twin: Option<usize>,
    /// The number of its pixel input.
    pub(super) input: usize,
    /// Whether it is the output of that input whose bridge the controller attaches.
    pub(super) is_first: bool,
    /// The number of its port in the devicetree.
    pub(super) port: u32,
    pub(super) signal: Signal,
    /// Whether other drivers' bridges, or a panel, join the chain behind it.
    pub(super) is_chained: bool,
    /// Whether it leads nowhere, and only stands in for an input that has no other.
    pub(super) is_dead_end: bool,
}

/// Something that the chip offers to other drivers: its GPIOs, its clock, or an I2C adapter.
pub(super) trait Provider: Send + Sync {}

/// What one binding of the driver has registered outside DRM.
pub(super) struct Binding<C: Chip> {
    pub(super) guard: UnbindGuard,
    pub(super) irq: Option<irq::Registration<Transmitter<C>>>,
    pub(super) debugfs: Option<Pin<KBox<Scope<Handle<C>>>>>,
    pub(super) folders: KVec<Folder<File<C>>>,
    pub(super) providers: KVec<Arc<dyn Provider>>,
    /// The devices behind the outputs. The unbind of any of them unbinds the chip first.
    pub(super) suppliers: KVec<ARef<Device>>,
}

/// What a file in an output's folder in sysfs has.
#[derive(Clone, Copy)]
pub(super) enum FileKind {
    /// The name of the output's DRM connector.
    Connector,
    /// The number of its port in the devicetree.
    Port,
    /// The value of the control of this number.
    Control(usize, &'static Property),
}

/// A file in sysfs.
pub(super) struct File<C: Chip> {
    pub(super) output: Output<C>,
    pub(super) kind: FileKind,
}

/// One output of a transmitter.
pub(super) struct Output<C: Chip> {
    pub(super) transmitter: Arc<Transmitter<C>>,
    info: OutputInfo,
}

impl<C: Chip> Clone for Output<C> {
    fn clone(&self) -> Self {
        let (transmitter, info) = (self.transmitter.clone(), self.info);
        Self { transmitter, info }
    }
}

impl<C: Chip> Deref for Output<C> {
    type Target = OutputInfo;

    fn deref(&self) -> &OutputInfo {
        &self.info
    }
}

impl<C: Chip> Output<C> {
    /// Returns the outputs of `transmitter`.
    pub(super) fn all(transmitter: &Arc<Transmitter<C>>) -> impl Iterator<Item = Self> + '_ {
        transmitter.outputs.iter().map(|&info| Self {
            transmitter: transmitter.clone(),
            info,
        })
    }

    /// Returns the outputs of the same input, this one among them.
    pub(super) fn family(&self) -> impl Iterator<Item = Self> + '_ {
        Self::all(&self.transmitter).filter(|other| other.input == self.input)
    }

    pub(super) fn board(&self) -> &C::Board {
        &self.transmitter.board
    }

    /// Reads or notes something, which neither reaches the chip nor makes anything due.
    pub(super) fn slot<R>(&self, access: impl FnOnce(&mut Slot) -> R) -> R {
        access(&mut self.transmitter.state.lock().slots[self.index])
    }

    /// Reads or changes the output's notes, without waiting for the chip.
    pub(super) fn notes<R>(&self, access: impl FnOnce(&mut Notes) -> R) -> R {
        access(&mut self.transmitter.notes.lock()[self.position])
    }

    /// Returns what the output is to do.
    pub(super) fn wanted(&self) -> OutputState {
        self.transmitter.state.lock().wanted[self.index]
    }

    /// See [`Transmitter::with_chip`].
    pub(super) fn with_chip<R>(&self, access: impl FnOnce(&mut State<C>) -> R) -> R {
        self.transmitter.with_chip(access)
    }
}

/// The hooks of a bridge of ours.
pub(super) struct OutputBridge<C: Chip> {
    pub(super) output: Output<C>,
    /// Whether this is the bridge that the controller attaches. It brings the input's others along.
    pub(super) is_head: bool,
}

/// The hooks of a connector of ours.
pub(super) struct OutputConnector<C: Chip> {
    pub(super) output: Output<C>,
    /// The mask of the encoder that is on whenever the output is.
    pub(super) encoder: u32,
    /// If that is lent by the controller, the mask of the one to use beside an earlier output.
    pub(super) clone_encoder: Option<u32>,
    /// As in [`Attachment`].
    pub(super) foreign_encoder: u32,
    /// Whether the input's further outputs have encoders of their own.
    pub(super) can_clone: bool,
    /// Whether a console drives displays. Its first probe comes before it can say.
    pub(super) is_console_active: AtomicBool,
}

/// A device that may point to a bridge of ours.
#[derive(Clone)]
pub(super) struct Consumer {
    pub(super) dev: ARef<Device>,
    /// Whether it suspends before the chip. If not, the chip depends on it, or it is deleted.
    pub(super) is_linked: bool,
}

/// An input's place in a DRM device, from the attach to the detach.
pub(super) struct Attachment<C: Chip> {
    pub(super) device: Arc<WeakDevice<Pipelines<C>>>,
    /// The name of the controller's DRM driver.
    pub(super) driver: CString,
    /// The mask of the controller's encoder if the controller makes the first connector, else 0.
    pub(super) foreign_encoder: u32,
}

/// One pixel input in DRM.
pub(super) struct Pipeline<C: Chip> {
    /// One for each output, the head first, and then maybe the tail. None once they are removed.
    pub(super) bridges: KVec<Registration>,
    /// The node at the other end of the input, whose driver looks the head up.
    pub(super) source_node: Option<NodeRef>,
    pub(super) source: Option<Consumer>,
    /// The controller of the latest attach, then the bridges in front of ours.
    pub(super) consumers: KVec<Consumer>,
    pub(super) attachment: Option<Attachment<C>>,
}

/// What the `drm` lock guards.
pub(super) struct Pipelines<C: Chip> {
    /// The chip, while a controller may attach its bridges.
    pub(super) chip: Option<ARef<Device>>,
    pub(super) inputs: KVec<Pipeline<C>>,
    pub(super) subscriptions: KVec<HpdSubscription<Transmitter<C>>>,
    /// The chip's clock output, which lasts as long as the bridges.
    pub(super) clock: Option<Arc<dyn Provider>>,
    /// Keeps `rmmod` away from bridges that are parked, or would have to be.
    pub(super) module: Option<ModuleRef>,
}

/// The `drm` lock, held.
pub(super) type DrmGuard<'a, C> = DeviceGuard<'a, Pipelines<C>>;

/// Which half of a DVI-I jack the user has asked for.
#[derive(Clone, Copy, Default)]
pub(super) enum Forced {
    #[default]
    No,
    /// This one, while no display is found.
    Alone(Half),
    Always(Half),
}

/// What is known of one output's display and connector.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub(super) schedule: Schedule,
    pub(super) link: Link,
    /// How to watch the output, if that is not up to the chip.
    pub(super) watch: Option<Watch>,
    /// As in [`OutputInfo`].
    pub(super) twin: Option<usize>,
    pub(super) forced: Forced,
    /// Whether the controller's connector listens to the bridge.
    pub(super) hpd_enabled: bool,
    /// Whether the `video=` option of the controller's connector has yet to be applied.
    pub(super) is_cmdline_pending: bool,
    /// The ID of a new state of the controller's connector, and the values that it is to bring.
    pub(super) proposal: Option<(usize, Values)>,
}

impl Slot {
    /// Returns the half of a DVI-I jack that is to have the picture.
    pub(super) fn half(&self) -> Half {
        match self.forced {
            _ if self.twin.is_none() => Half::Digital,
            Forced::Always(half) => half,
            Forced::Alone(half) if self.schedule.known.status != Status::Connected => half,
            _ => self.schedule.known.half,
        }
    }
}

/// How far the system has gone towards sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sleep {
    Awake,
    /// The chip still runs, but nothing is watched.
    Suspending,
    Asleep,
}

/// What the `state` lock guards. The vectors have an entry for each output that the chip has.
pub(super) struct State<C: Chip> {
    pub(super) dev: ARef<Device>,
    /// `None` while the driver is unbound, so that nothing can reach the chip then.
    pub(super) hardware: Option<KBox<Hardware<C, Power>>>,
    pub(super) wanted: KVec<OutputState>,
    pub(super) slots: KVec<Slot>,
    pub(super) sleep: Sleep,
    /// Like `work`, this is `None` before the end of the probe, and from the start of the unbind.
    pub(super) pm: Option<pm::Registration>,
    /// Whether runtime PM has suspended the device.
    pub(super) is_suspended: bool,
    /// Whether the supplies must stay on for the chip's interrupt line or its clock output.
    pub(super) keeps_power: bool,
    /// `None` before the end of the probe, and from the start of the unbind.
    pub(super) work: Option<DelayedWork<Transmitter<C>>>,
    /// When the work item is to go on with an attach, or with waiting for other drivers.
    pub(super) setup_at: Option<i64>,
    pub(super) storm: Storm,
    pub(super) is_muted: bool,
    /// Whether the interrupt is on an expander, which forgets a change when another line is read.
    pub(super) is_irq_lossy: bool,
    /// The rate of the clock output, and whether a consumer has prepared it.
    pub(super) clock_hz: u32,
    pub(super) is_clock_on: bool,
}

impl<C: Chip> Transmitter<C> {
    /// Creates a transmitter that has no chip yet.
    pub(super) fn new(
        dev: &Device,
        board: C::Board,
        outputs: KVec<OutputInfo>,
    ) -> Result<Arc<Self>> {
        let (mut wanted, mut dark, stream) = (KVec::new(), KVec::new(), None);
        for index in 0..C::Board::OUTPUTS {
            let controls = control::defaults(board.controls(index));
            wanted.push(OutputState { stream, controls }, GFP_KERNEL)?;
        }
        dark.extend_from_slice(&wanted, GFP_KERNEL)?;
        let mut slots = KVec::from_elem(Slot::default(), wanted.len(), GFP_KERNEL)?;
        for output in outputs.iter() {
            // All later indexing relies on this.
            slots.get(output.twin.unwrap_or(0)).ok_or(EINVAL)?;
            slots.get_mut(output.index).ok_or(EINVAL)?.twin = output.twin;
        }
        let state = State {
            dev: dev.into(),
            hardware: None,
            wanted,
            slots,
            sleep: Sleep::Awake,
            pm: None,
            is_suspended: false,
            keeps_power: false,
            work: None,
            setup_at: None,
            storm: Storm::default(),
            is_muted: false,
            is_irq_lossy: false,
            clock_hz: 0,
            is_clock_on: false,
        };
        let drm = DeviceLock::new(Pipelines {
            chip: None,
            inputs: KVec::new(),
            subscriptions: KVec::new(),
            clock: None,
            module: None,
        })?;
        let mut notes = KVec::from_elem(Notes::default(), outputs.len(), GFP_KERNEL)?;
        for (notes, output) in notes.iter_mut().zip(outputs.iter()) {
            notes.sampling = board.sampling(output.index);
        }
        let this = pin_init!(Self {
            dev: dev.into(),
            board,
            outputs,
            dark,
            drm,
            binding <- new_mutex!(None, "kms::binding"),
            sinks <- new_mutex!(KVec::new(), "kms::sinks"),
            state <- new_mutex!(state, "kms::state"),
            notes <- new_mutex!(notes, "kms::notes"),
            is_busy: AtomicBool::new(false),
            has_missed_irq: AtomicBool::new(false),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Runs `access`, which may use the bus or make something due. Runtime PM and the timer follow.
    ///
    /// Whoever only reads or notes something takes `state` directly.
    pub(super) fn with_chip<R>(&self, access: impl FnOnce(&mut State<C>) -> R) -> R {
        let mut state = self.state.lock();
        self.is_busy.store(true, Ordering::SeqCst);
        let result = access(&mut state);
        state.follow_use();
        self.set_timer(&mut state);
        result
    }
}

impl<C: Chip> State<C> {
    /// Runs `operation` on a chip that is up to date, and logs when an outage begins or ends.
    fn execute(&mut self, operation: Operation<'_, C>) -> Result {
        self.mark_busy();
        let hardware = self.hardware.as_mut().ok_or(ENODEV)?;
        if self.sleep == Sleep::Asleep {
            return Err(EBUSY);
        }
        let was_lost = hardware.outage.is_lost();
        let outcome = hardware.run(now_us, &self.wanted, operation);
        let is_lost = hardware.outage.is_lost();
        match &outcome {
            Err(failure) if !was_lost => dev_err!(self.dev, "{failure} ({:?})\n", failure.errno()),
            Ok(()) if was_lost => dev_info!(self.dev, "the chip answers again\n"),
            _ => {}
        }
        for index in (0..C::Board::OUTPUTS).filter(|_| is_lost != was_lost) {
            let is_lit = self.stream(index).is_some();
            let Slot { link, schedule, .. } = &mut self.slots[index];
            match outcome {
                Ok(()) if is_lit => link.up(),
                Err(_) if is_lit => link.doubt(),
                _ => {}
            }
            // A display may have come or gone meanwhile.
            if !is_lost {
                schedule.request_detect(now_us());
            }
        }
        outcome.map_err(|failure| failure.errno())
    }

    /// Runs `operation` on the chip, again if it meets a transient failure.
    pub(super) fn run<R>(
        &mut self,
        mut operation: impl FnMut(&mut C) -> Result<R, C::Fault>,
    ) -> Result<R> {
        let mut value = None;
        self.execute(&mut |chip| operation(chip).map(|result| value = Some(result)))?;
        value.ok_or(EIO)
    }

    /// Brings the chip to `wanted`: now, or when it next gets power.
    ///
    /// A failure is logged, and a chip that it leaves lost is retried by the work item.
    pub(super) fn apply(&mut self) -> Result {
        self.hardware.as_mut().ok_or(ENODEV)?.mark_stale();
        if self.sleep == Sleep::Asleep || self.stays_off() {
            return Ok(());
        }
        self.execute(&mut |_| Ok(()))?;
        for index in 0..C::Board::OUTPUTS {
            // The pin may have moved just before its interrupt was armed.
            if self.slots[index].watch.is_none() && self.chip()?.watch(index) == Watch::Once {
                let known = Status::found(self.slots[index].schedule.known.pin);
                if self.sense(index) != Reading::Is(known) {
                    self.slots[index].schedule.request_detect(now_us());
                }
            }
        }
        Ok(())
    }

    /// Returns the chip, for what makes no transfer.
    pub(super) fn chip(&mut self) -> Result<&mut C> {
        Ok(&mut self.hardware.as_mut().ok_or(ENODEV)?.chip)
    }

    /// Asks the chip for the display on output number `index`.
    pub(super) fn sense(&mut self, index: usize) -> Reading {
        match self.run(|chip| chip.detect(index)) {
            Ok(Some(status)) => Reading::Is(status),
            Ok(None) => Reading::Blind,
            Err(_) => Reading::Failed,
        }
    }

    /// Returns the picture that output number `index` is to show, on either half.
    pub(super) fn stream(&self, index: usize) -> Option<Stream> {
        let twin = || self.wanted[self.slots[index].twin?].stream;
        self.wanted[index].stream.or_else(twin)
    }

    /// Notes the picture for the half that an output's display takes. Returns whether it is news.
    pub(super) fn want_stream(&mut self, index: usize, stream: Option<Stream>) -> bool {
        let slot = &self.slots[index];
        let (lit, dark) = match (slot.twin, slot.half()) {
            (Some(twin), Half::Analog) => (twin, Some(index)),
            (twin, _) => (index, twin),
        };
        let mut want =
            |index: usize, stream| replace(&mut self.wanted[index].stream, stream) != stream;
        want(lit, stream) | dark.is_some_and(|dark| want(dark, None))
    }
}

/// A way to the chip for its other interfaces, such as GPIOs or DDC.
///
/// Calls fail with `ENODEV` after the unbind, and with `EBUSY` while the system sleeps.
pub struct Handle<C: Chip>(pub(super) Arc<Transmitter<C>>);

impl<C: Chip> Handle<C> {
    /// Returns the chip's device.
    pub fn dev(&self) -> &Device {
        &self.0.dev
    }

    /// Returns the chip's abilities.
    pub fn board(&self) -> &C::Board {
        &self.0.board
    }

    /// Runs `operation` on the chip, again if it meets a transient failure.
    pub fn run<R>(&self, operation: impl FnMut(&mut C) -> Result<R, C::Fault>) -> Result<R> {
        self.0.with_chip(|state| state.run(operation))
    }

    /// Reads what the driver knows of the chip, without bus traffic.
    pub fn peek<R>(&self, read: impl FnOnce(&C) -> R) -> Result<R> {
        self.0.state.lock().chip().map(|chip| read(chip))
    }

    /// Lets `change` edit the driver's own settings, without bus traffic, and then applies them.
    ///
    /// While the system sleeps, that is left to the resume.
    pub fn change(&self, change: impl FnOnce(&mut C, &[OutputState]) -> Result) -> Result {
        self.0.with_chip(|state| {
            let hardware = state.hardware.as_mut().ok_or(ENODEV)?;
            change(&mut hardware.chip, &state.wanted)?;
            state.apply()
        })
    }
}
