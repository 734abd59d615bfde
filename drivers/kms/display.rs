// SPDX-License-Identifier: GPL-2.0

//! The life of a display transmitter: probe, pictures, hot-plug, faults, sleep and unbind.
//!
//! A driver's probe reads the devicetree into a [`Board`] and an [`Input`], gets its [`Power`],
//! identifies the chip with [`Display::new`] and hands the input to [`Display::publish`]. In that
//! order, a bad devicetree or a deferral leaves the chip untouched.
//!
//! # Hand-over
//!
//! Right after the probe, [`Chip::inherit`] looks for a picture of firmware's. A chip without one is
//! taken over at once. One that has it is left alone until the first mode set, sleep or unbind.
//!
//! # Locks
//!
//! An output's `binding` comes first, then DRM's locks, then an output's sink, then a DDC adapter, then the output's `live`,
//! then the chip's state, then the chip's bus.
//! The interrupt's registration comes before the chip's state. DRM is notified with none of these held.

#![forbid(unsafe_code)]

mod detect;
mod engine;
mod files;
mod hardware;
mod hotplug;
mod input;
mod interrupt;
mod output;
mod power;
mod shared;
mod state;
mod storm;

pub use crate::pure::board::Watch;
pub use input::Input;
pub use power::Power;

use crate::{
    device::Supplier,
    drm::{connector::Status, outputs::Outputs},
    irq,
    log::Text,
    pm::Sleep,
    pure::{
        self,
        board::{Board, OutputState},
    },
    sysfs::Folder,
};
use engine::Engine;
use kernel::{
    debugfs::{Scope, ScopedDir},
    device::{Bound, Device},
    fmt,
    prelude::*,
    str::CString,
    sync::Arc,
};
use output::Output;
use shared::{Core, Shared};

/// A failure of the chip. It is logged once for each outage, so it should name the cause.
pub trait Fault: fmt::Display {
    /// Returns the error code for callers.
    fn errno(&self) -> Error;

    /// Returns whether it may pass, as a bus error does.
    ///
    /// Such a fault is retried, and if it persists the chip is restarted until it answers. Any
    /// other is final: the chip stays as it is until the next commit.
    fn is_transient(&self) -> bool {
        true
    }
}

impl Fault for pure::fault::Fault {
    fn errno(&self) -> Error {
        match *self {
            Self::Bus(_, error) | Self::Line(_, error) => error,
            Self::Identity { .. } => ENODEV,
            Self::Reset => EIO,
        }
    }
}

/// The registers of a chip.
///
/// Calls never overlap, and are made only while the chip is powered and its driver is bound. After
/// any transient fault, [`Chip::apply`] runs again before anything else.
pub trait Chip: Send + Unpin + 'static {
    /// The chip's abilities.
    type Board: Board;

    /// The chip's failures.
    type Fault: Fault;

    /// Whether [`Chip::apply`] can go from one picture straight to the next. If not, each mode set
    /// turns the output off first.
    const SEAMLESS: bool = false;

    /// Checks the chip's identity, and changes nothing that a picture depends on.
    fn identify(&mut self) -> Result<(), Self::Fault>;

    /// Returns whether firmware may have left an output lit. It is asked again after each fault.
    ///
    /// If so, every call leaves that picture alone until [`Chip::seize`], and [`Chip::apply`] ignores
    /// the outputs.
    fn inherit(&mut self) -> Result<bool, Self::Fault>;

    /// Returns whether firmware has put its picture on the analog `output`, while that stays.
    ///
    /// No load can be sensed under it, so firmware is believed as to where the display is.
    fn is_inherited(&self, _output: usize) -> Option<bool> {
        None
    }

    /// Returns whether the chip is to show something although no output has a stream.
    fn has_own_picture(&self, _outputs: &[OutputState]) -> bool {
        false
    }

    /// Readies a chip that is as firmware has left it for [`Chip::apply`], or for a reset.
    fn seize(&mut self) -> Result<(), Self::Fault>;

    /// Readies a chip that has been reset or lost: checks its identity, and forgets any shadow.
    fn start(&mut self) -> Result<(), Self::Fault>;

    /// Makes each output do what `outputs` says, sending only what has changed.
    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Self::Fault>;

    /// Tells a [`Chip::SEAMLESS`] chip that its input is about to change mode, or has done so.
    ///
    /// This makes no transfer. It returns whether [`Chip::apply`] is to run before the change too.
    fn hold(&mut self, _held: bool) -> bool {
        false
    }

    /// Readies a chip whose outputs are off for losing its power, and for getting it back.
    fn release(&mut self) -> Result<(), Self::Fault> {
        Ok(())
    }

    /// Looks for a display on `output`, or returns `None` if that would disturb a picture.
    ///
    /// This is not called for a panel, for a jack whose hot-plug line goes elsewhere, or to sense
    /// the load of a display that answers on DDC.
    fn detect(&mut self, output: usize) -> Result<Option<Status>, Self::Fault>;

    /// Fails, having forgotten its shadow, if the chip has lost its settings.
    ///
    /// This takes the place of [`Chip::detect`] for a lit output whose display is found another way.
    fn verify(&mut self) -> Result<(), Self::Fault> {
        Ok(())
    }

    /// Says how `output` must be watched in the chip's present state.
    fn watch(&self, output: usize) -> Watch;

    /// Releases the interrupt line, and arms it again. Returns whether the chip knows it to be its own.
    fn acknowledge(&mut self) -> Result<bool, Self::Fault> {
        Ok(false)
    }

    /// Says whether the chip is to keep off its interrupt line, from the next [`Chip::apply`] on.
    ///
    /// This makes no transfer. A chip starts unmuted.
    fn mute(&mut self, _muted: bool) {}
}

/// A running chip. Dropping it powers the chip down, and nothing reaches the chip after that.
pub struct Display<C: Chip> {
    core: Arc<Core<C>>,
    debugfs: Option<Pin<KBox<Scope<Handle<C>>>>>,
    folders: KVec<Folder<files::File<C>>>,
    /// Dropped last. The probe that they queue waits for us, and unbinding a controller may wait for it.
    suppliers: KVec<Supplier>,
}

impl<C: Chip> Display<C> {
    /// Gives `chip` power, checks its identity, and takes its interrupt.
    #[inline(never)] // Keeps the probe's stack frame small.
    pub fn new(
        dev: &Device<Bound>,
        board: C::Board,
        chip: C,
        power: Power,
        irq: Option<irq::Line>,
    ) -> Result<Self> {
        let engine = Engine::start(dev, &board, chip, power)?;
        let core = Arc::pin_init(Core::new(Shared::new(dev, board, engine)), GFP_KERNEL)?;
        let this = Self {
            core,
            debugfs: None,
            folders: KVec::new(),
            suppliers: KVec::new(),
        };
        if let Some(line) = irq {
            Core::start_interrupt(&this.core, line)?;
        }
        Ok(this)
    }

    /// Offers `input` and its outputs to display controllers.
    #[inline(never)] // Keeps the probe's stack frame small.
    pub fn publish(&mut self, input: Input<'_>) -> Result {
        let edge = self
            .core
            .board
            .edge(input.ports.first().ok_or(EINVAL)?.output);
        let (mut outputs, mut endpoints) = (KVec::new(), KVec::new());
        for port in input.ports {
            for supplier in port.sink.suppliers() {
                self.suppliers.push(supplier, GFP_KERNEL)?;
            }
            endpoints.push(port.endpoint.clone(), GFP_KERNEL)?;
            outputs.push(Output::new(self.core.clone(), port)?, GFP_KERNEL)?;
        }
        let outputs = Arc::new(
            Outputs::new(
                &input.node,
                edge,
                C::Board::SETUP_HOLD_PS,
                outputs,
                &endpoints,
            )?,
            GFP_KERNEL,
        )?;
        for (index, _) in outputs.iter() {
            let folder = files::folder(&self.core.dev, &outputs, index)?;
            self.folders.push(folder, GFP_KERNEL)?;
        }
        self.core.add_input(outputs)
    }

    /// Makes the folder `<driver>-<device>` in debugfs, and lets `fill` put files into it.
    pub fn add_debugfs(
        &mut self,
        driver: &str,
        fill: impl for<'data, 'dir> FnOnce(&'data Handle<C>, &'dir ScopedDir<'data, 'dir>),
    ) -> Result {
        if cfg!(CONFIG_DEBUG_FS) {
            let name = CString::try_from_fmt(fmt!("{driver}-{}", Text(self.core.dev.name())))?;
            let folder = Scope::dir(Ok::<_, Error>(self.handle()), &name, fill);
            self.debugfs = Some(KBox::pin_init(folder, GFP_KERNEL)?);
        }
        Ok(())
    }

    /// Returns a way to the chip for its other interfaces, such as GPIOs or DDC.
    pub fn handle(&self) -> Handle<C> {
        Handle(self.core.clone())
    }
}

impl<C: Chip> Sleep for Display<C> {
    fn suspend(&self) {
        self.core.locked(|state| state.hotplug.suspend());
        // A chip without power may pull the line. Giving it back cannot fail.
        let _ = self.core.tend_line();
        self.core.locked(|state| state.engine.sleep());
    }

    fn resume(&self) {
        self.core.locked(|state| {
            state.engine.wake();
            state.hotplug.resume();
        });
        // Without the line, the chip is polled.
        let _ = self.core.tend_line();
    }
}

impl<C: Chip> Drop for Display<C> {
    fn drop(&mut self) {
        self.debugfs = None;
        self.folders.clear();
        self.core.stop_interrupt();
        self.core.stop();
        drop(self.core.take_inputs());
        self.core.locked(|state| state.engine.unbind());
    }
}

/// A way to the chip that may outlive its [`Display`].
///
/// Calls fail with `ENODEV` after unbind, and with `EBUSY` while the system sleeps.
pub struct Handle<C: Chip>(Arc<Core<C>>);

impl<C: Chip> Clone for Handle<C> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<C: Chip> Handle<C> {
    /// Returns the chip's device.
    pub fn dev(&self) -> &Device {
        &self.0.dev
    }

    /// Returns the chip's abilities.
    pub fn board(&self) -> &C::Board {
        &self.0.board
    }

    /// Runs `operation` on the chip, again if it meets a transient fault.
    pub fn run<R>(&self, operation: impl FnMut(&mut C) -> Result<R, C::Fault>) -> Result<R> {
        self.0.locked(|state| state.engine.run(operation))
    }

    /// Reads what the driver knows of the chip, without bus traffic.
    pub fn peek<R>(&self, read: impl FnOnce(&C) -> R) -> Result<R> {
        self.0.locked(|state| state.engine.chip().map(read))
    }

    /// Lets `change` edit the driver's own settings, without bus traffic, and then applies them.
    ///
    /// While the system sleeps, that is left to the resume.
    pub fn change(&self, change: impl FnOnce(&mut C, &[OutputState]) -> Result) -> Result {
        self.0.locked(|state| state.engine.change(change))
    }
}
