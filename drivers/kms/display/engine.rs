// SPDX-License-Identifier: GPL-2.0

//! Keeps a chip in the state that DRM wants, through bus errors and sleep.

use super::{
    hardware::{Hardware, Operation, Owner, Stage, ATTEMPTS},
    Chip, Fault, Power, Watch,
};
use crate::{
    drm::outputs::Settings,
    log::probe_error,
    pure::{
        board::{Board, OutputState, Stream},
        control::{self, Values},
    },
};
use kernel::{device::Device, prelude::*, sync::aref::ARef};

pub(super) struct Engine<C> {
    dev: ARef<Device>,
    /// `None` after unbind.
    hardware: Option<KBox<Hardware<C>>>,
    wanted: KVec<OutputState>,
    /// All outputs off, with no allocation on the way to sleep.
    dark: KVec<OutputState>,
    /// The commit that each output's controls came from.
    serials: KVec<u64>,
    asleep: bool,
    lost: bool,
    muted: bool,
}

impl<C: Chip> Engine<C> {
    /// Identifies the chip, or says why the probe fails.
    pub(super) fn start(dev: &Device, board: &C::Board, chip: C, power: Power) -> Result<Self> {
        let mut hardware = KBox::new(Hardware::new(chip, power), GFP_KERNEL)?;
        let mut wanted = KVec::from_elem(OutputState::default(), C::Board::OUTPUTS, GFP_KERNEL)?;
        for (output, state) in wanted.iter_mut().enumerate() {
            state.controls = control::defaults(board.controls(output));
        }
        let mut dark = KVec::new();
        dark.extend_from_slice(&wanted, GFP_KERNEL)?;
        let serials = KVec::from_elem(0, wanted.len(), GFP_KERNEL)?;

        hardware
            .identify()
            .map_err(|failure| probe_error(dev, failure.errno(), fmt!("{failure}")))?;
        let hardware = Some(hardware);
        Ok(Self {
            dev: dev.into(),
            hardware,
            wanted,
            dark,
            serials,
            asleep: false,
            lost: false,
            muted: false,
        })
    }

    fn execute(&mut self, operation: Operation<'_, C>) -> Result {
        let hardware = self.hardware.as_mut().ok_or(ENODEV)?;
        if self.asleep {
            return Err(EBUSY);
        }
        let was_lost = self.lost;
        let result = hardware.persist(if was_lost { 1 } else { ATTEMPTS }, &self.wanted, operation);
        self.lost =
            result.as_ref().is_err_and(Fault::is_transient) || hardware.stage < Stage::Apply;
        if self.lost {
            // It may be without power by now, so nothing that it was told counts.
            hardware.stage = hardware.stage.min(Stage::Start);
        }
        match &result {
            Err(failure) if !was_lost => dev_err!(self.dev, "{failure} ({:?})\n", failure.errno()),
            Ok(()) if was_lost => dev_info!(self.dev, "the chip answers again\n"),
            _ => {}
        }
        result.map_err(|failure| failure.errno())
    }

    /// Runs `operation` on a chip that is up to date.
    pub(super) fn run<R>(
        &mut self,
        mut operation: impl FnMut(&mut C) -> Result<R, C::Fault>,
    ) -> Result<R> {
        let mut value = None;
        self.execute(&mut |chip| operation(chip).map(|result| value = Some(result)))?;
        value.ok_or(EIO)
    }

    /// Brings the chip up to date now, or at the resume if it sleeps.
    pub(super) fn refresh(&mut self) -> Result {
        let hardware = self.hardware.as_mut().ok_or(ENODEV)?;
        hardware.stage = hardware.stage.min(Stage::Apply);
        if self.asleep {
            return Ok(());
        }
        self.execute(&mut |_| Ok(()))
    }

    /// Returns whether nobody has looked yet at what firmware has left.
    pub(super) fn is_new(&self) -> bool {
        let owner = self.hardware.as_ref().map(|hardware| hardware.owner);
        !self.lost && matches!(owner, Some(Owner::Unknown | Owner::Passing))
    }

    /// Takes the chip from firmware, if that still has it. Returns whether it had a picture.
    pub(super) fn take_over(&mut self) -> bool {
        let Some(hardware) = &mut self.hardware else {
            return false;
        };
        let was_lit = hardware.owner == Owner::Firmware;
        if hardware.claim() {
            // A failure is logged, and leaves the chip lost, to be tried again.
            let _ = self.refresh();
        }
        was_lit
    }

    pub(super) fn chip(&self) -> Result<&C> {
        Ok(&self.hardware.as_ref().ok_or(ENODEV)?.chip)
    }

    pub(super) fn change(
        &mut self,
        change: impl FnOnce(&mut C, &[OutputState]) -> Result,
    ) -> Result {
        change(
            &mut self.hardware.as_mut().ok_or(ENODEV)?.chip,
            &self.wanted,
        )?;
        self.refresh()
    }

    /// Passes on [`Chip::hold`].
    pub(super) fn hold(&mut self, held: bool) -> bool {
        self.hardware
            .as_mut()
            .is_some_and(|hardware| hardware.chip.hold(held))
    }

    /// Passes on [`Chip::mute`] and applies it. Returns whether that is news.
    pub(super) fn mute(&mut self, muted: bool) -> bool {
        let is_news = core::mem::replace(&mut self.muted, muted) != muted;
        if is_news {
            // A failure is logged, and leaves the chip lost, to be tried again.
            let _ = self.change(|chip, _| {
                chip.mute(muted);
                Ok(())
            });
        }
        is_news
    }

    /// Notes the picture that `output` is to show, and returns whether that is news.
    pub(super) fn want_stream(&mut self, output: usize, stream: Option<Stream>) -> bool {
        self.wanted
            .get_mut(output)
            .is_some_and(|state| core::mem::replace(&mut state.stream, stream) != stream)
    }

    /// Notes the controls of `output` unless a later commit has. Returns the old ones if they differ.
    pub(super) fn want_controls(
        &mut self,
        output: usize,
        Settings { values, serial }: Settings,
    ) -> Option<Values> {
        match (self.wanted.get_mut(output), self.serials.get_mut(output)) {
            (Some(state), Some(latest)) if serial >= *latest => {
                *latest = serial;
                Some(core::mem::replace(&mut state.controls, values)).filter(|old| *old != values)
            }
            _ => None,
        }
    }

    pub(super) fn wanted(&self, output: usize) -> OutputState {
        self.wanted.get(output).copied().unwrap_or_default()
    }

    /// Returns whether the chip has stopped answering, and should be tried again.
    pub(super) fn is_lost(&self) -> bool {
        self.lost && !self.asleep && self.hardware.is_some()
    }

    pub(super) fn watch(&self, output: usize) -> Watch {
        match &self.hardware {
            Some(hardware) if !self.asleep && !self.lost => hardware.chip.watch(output),
            _ => Watch::Wait,
        }
    }

    /// Turns everything off, and remembers what was wanted.
    pub(super) fn sleep(&mut self) {
        let Some(hardware) = self.hardware.as_mut().filter(|_| !self.asleep) else {
            return;
        };
        self.asleep = true;
        // A panel of firmware's needs its sequence too.
        if hardware.claim() || hardware.stage >= Stage::Apply {
            hardware.stage = Stage::Apply;
            // Neither failure is a reason to keep the system awake.
            // The closure must stay: for CFI, rustc gives a bare trait method the wrong type.
            if let Err(failure) = hardware.persist(ATTEMPTS, &self.dark, &mut |chip| chip.release())
            {
                dev_warn!(self.dev, "cannot turn the outputs off: {failure}\n");
            }
        }
        (hardware.stage, hardware.owner) = (Stage::Power, Owner::Driver);
        if let Err(error) = hardware.power.down() {
            dev_warn!(self.dev, "cannot power the chip down ({error:?})\n");
        }
    }

    pub(super) fn wake(&mut self) {
        self.asleep = false;
        // A failure is logged, and leaves the chip lost, to be tried again.
        let _ = self.refresh();
    }

    pub(super) fn unbind(&mut self) {
        self.sleep();
        self.hardware = None;
    }
}
