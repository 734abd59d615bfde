// SPDX-License-Identifier: GPL-2.0

//! The stages from a chip as it is found, or without power, to one that does what is wanted.

use super::{
    board::{OutputState, Watch},
    chip::{Chip, ChipError},
    retry::{Outage, ATTEMPTS},
};
use kernel::{error::Error, fmt};

/// A chip's supplies and reset line.
pub trait Supplies {
    /// Returns whether the chip may have been running before the probe.
    fn was_on(&self) -> bool;

    /// Returns whether there is a reset line that has yet to clear what firmware has set.
    fn owes_reset(&self) -> bool;

    /// Returns whether there is any supply to turn off.
    fn has_supplies(&self) -> bool;

    /// Turns the supplies on, and leaves the reset line alone.
    fn keep_on(&mut self) -> Result<(), Error>;

    /// Turns the supplies on, and resets the chip.
    fn power_up(&mut self) -> Result<(), Error>;

    /// Asserts the reset, and turns the supplies off.
    fn power_down(&mut self) -> Result<(), Error>;
}

/// What the chip needs next. Each stage leads to a later one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    PowerUp,
    Start,
    /// The chip was lost, and may or may not have kept its registers.
    Verify,
    Apply,
    Ready,
}

/// Whose settings the chip has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    /// Firmware's, which may or may not make a picture.
    Unknown,
    /// Firmware's, and its picture is to stay.
    Firmware,
    /// Firmware's, and the next attempt takes the chip over.
    TakingOver,
    Driver,
}

/// Why an operation has failed.
#[derive(Debug, PartialEq)]
pub enum Failure<F> {
    /// A supply or the reset line could not be switched.
    Power(Error),
    /// The chip itself has failed.
    Chip(F),
}

impl<F: ChipError> ChipError for Failure<F> {
    fn errno(&self) -> Error {
        match self {
            Self::Power(error) => *error,
            Self::Chip(fault) => fault.errno(),
        }
    }

    fn is_transient(&self) -> bool {
        match self {
            Self::Power(_) => true,
            Self::Chip(fault) => fault.is_transient(),
        }
    }

    fn is_wrong_chip(&self) -> bool {
        matches!(self, Self::Chip(fault) if fault.is_wrong_chip())
    }
}

impl<F: ChipError> fmt::Display for Failure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Power(_) => f.write_str("cannot power the chip up"),
            Self::Chip(fault) => fault.fmt(f),
        }
    }
}

/// Something to do on a chip that is up to date.
pub type Operation<'a, C> = &'a mut dyn FnMut(&mut C) -> Result<(), <C as Chip>::Fault>;

/// How an [`Operation`] has ended.
pub type Outcome<C> = Result<(), Failure<<C as Chip>::Fault>>;

/// A chip with its supplies.
pub struct Hardware<C, S> {
    /// The chip. Only [`Hardware::run`] may reach its bus.
    pub chip: C,
    /// Whether the chip answers.
    pub outage: Outage,
    supplies: S,
    stage: Stage,
    owner: Owner,
}

impl<C: Chip, S: Supplies> Hardware<C, S> {
    /// Touches nothing yet. [`Hardware::identify`] comes next.
    pub fn new(chip: C, supplies: S) -> Self {
        Self {
            chip,
            outage: Outage::default(),
            owner: if supplies.was_on() {
                Owner::Unknown
            } else {
                Owner::TakingOver
            },
            supplies,
            stage: Stage::Apply,
        }
    }

    fn retry(
        &mut self,
        attempts: usize,
        step: &mut dyn FnMut(&mut Self) -> Outcome<C>,
    ) -> Outcome<C> {
        for _ in 1..attempts {
            match step(self) {
                Err(failure) if failure.is_transient() => {}
                outcome => return outcome,
            }
        }
        step(self)
    }

    fn ask_identity(&mut self) -> Outcome<C> {
        self.retry(ATTEMPTS, &mut |this| {
            this.chip.identify().map_err(Failure::Chip)
        })
    }

    /// Gives the chip power, and checks its identity. A chip that was running is not disturbed.
    pub fn identify(&mut self) -> Outcome<C> {
        if self.supplies.was_on() {
            self.supplies.keep_on().map_err(Failure::Power)?;
            match self.ask_identity() {
                // Firmware may have powered the chip, and never reset it.
                Err(failure) if !failure.is_wrong_chip() && self.supplies.owes_reset() => {}
                outcome => return outcome,
            }
            self.owner = Owner::TakingOver;
        }
        self.supplies.power_up().map_err(Failure::Power)?;
        self.ask_identity()
    }

    /// Returns whether nobody has looked yet at what firmware has left.
    pub fn is_unexamined(&self) -> bool {
        !self.outage.is_lost() && matches!(self.owner, Owner::Unknown | Owner::TakingOver)
    }

    /// Returns whether the chip shows a picture of firmware's.
    pub fn is_firmwares(&self) -> bool {
        self.owner == Owner::Firmware
    }

    /// Has the next operation take the chip over from firmware. Returns whether that is needed.
    pub fn claim(&mut self) -> bool {
        let is_needed = self.owner != Owner::Driver;
        if is_needed {
            self.owner = Owner::TakingOver;
        }
        is_needed
    }

    /// Has the next operation start with [`Chip::apply`].
    pub fn mark_stale(&mut self) {
        self.stage = self.stage.min(Stage::Apply);
    }

    /// Says how the chip wants `output` watched. A lost chip is only retried.
    pub fn watch(&self, output: usize) -> Watch {
        if self.outage.is_lost() {
            return Watch::Wait;
        }
        self.chip.watch(output)
    }

    fn has_picture(&self, wanted: &[OutputState]) -> bool {
        wanted.iter().any(|output| output.stream.is_some()) || self.chip.has_own_picture(wanted)
    }

    /// Returns whether the chip may have a picture, is to have one, or is being retried.
    pub fn is_in_use(&self, wanted: &[OutputState]) -> bool {
        self.owner != Owner::Driver || self.outage.is_lost() || self.has_picture(wanted)
    }

    /// Returns whether there are supplies to turn off, and the chip has no use for them.
    pub fn can_do_without_power(&self, wanted: &[OutputState]) -> bool {
        self.supplies.has_supplies() && !self.chip.needs_power() && !self.is_in_use(wanted)
    }

    /// Returns whether the next operation has to power the chip up.
    pub fn is_off(&self) -> bool {
        self.stage == Stage::PowerUp
    }

    /// Leaves the chip to firmware while that has a picture, and nothing of ours is to be shown.
    fn settle_owner(&mut self, wanted: &[OutputState]) -> Result<(), C::Fault> {
        if self.has_picture(wanted) {
            self.claim();
        }
        if self.owner == Owner::Unknown {
            self.owner = if self.chip.inherit()? {
                Owner::Firmware
            } else {
                Owner::TakingOver
            };
            self.stage = Stage::Apply;
        }
        if self.owner == Owner::TakingOver {
            self.chip.take_over()?;
            self.owner = Owner::Driver;
            self.mark_stale();
            if self.supplies.owes_reset() {
                self.stage = Stage::PowerUp;
            }
        }
        Ok(())
    }

    /// Goes through the stages that are left, then runs `operation`.
    fn attempt(&mut self, wanted: &[OutputState], operation: Operation<'_, C>) -> Outcome<C> {
        self.settle_owner(wanted).map_err(Failure::Chip)?;
        if self.stage == Stage::PowerUp {
            self.supplies.power_up().map_err(Failure::Power)?;
            self.stage = Stage::Start;
        }
        // A restart puts the picture out, so a chip that has only been deaf is spared it.
        if self.stage == Stage::Verify {
            match self.chip.has_kept_picture() {
                Ok(true) => {}
                Err(fault) if fault.is_transient() => return Err(Failure::Chip(fault)),
                _ => self.stage = Stage::Start,
            }
        }
        if self.stage == Stage::Start {
            self.chip.start().map_err(Failure::Chip)?;
        }
        let applied = match core::mem::replace(&mut self.stage, Stage::Ready) {
            Stage::Ready => Ok(()),
            _ => self.chip.apply(wanted),
        };
        let result = applied.and_then(|()| operation(&mut self.chip));
        if result.as_ref().is_err_and(ChipError::is_transient) {
            // The operation may have stopped halfway, or the chip may have lost its picture.
            self.stage = Stage::Apply;
            if self.owner == Owner::Firmware {
                self.owner = Owner::Unknown;
            }
        }
        result.map_err(Failure::Chip)
    }

    /// Brings the chip to `wanted`, then runs `operation`, both again after a transient failure.
    ///
    /// If that does not help, the chip counts as lost from the time that `clock` gives then.
    pub fn run(
        &mut self,
        clock: impl FnOnce() -> i64,
        wanted: &[OutputState],
        operation: Operation<'_, C>,
    ) -> Outcome<C> {
        let attempts = self.outage.attempts();
        let outcome = self.retry(attempts, &mut |this| this.attempt(wanted, operation));
        let is_lost =
            outcome.as_ref().is_err_and(ChipError::is_transient) || self.stage < Stage::Ready;
        if is_lost {
            self.stage = self.stage.min(Stage::Verify);
        }
        self.outage.record(clock(), is_lost);
        outcome
    }

    /// Brings the chip to `dark`, in which no output is lit, and cuts its power.
    ///
    /// Returns how each of the two has ended. The next [`Hardware::run`] powers the chip up.
    pub fn power_down(&mut self, dark: &[OutputState]) -> (Outcome<C>, Result<(), Error>) {
        let mut darkened = Ok(());
        // A panel of firmware's needs its sequence too. A chip without power shows nothing.
        if self.claim() || self.stage > Stage::PowerUp {
            self.mark_stale();
            // The closure must stay: for CFI, rustc gives a bare trait method the wrong type.
            darkened = self.retry(ATTEMPTS, &mut |this| {
                this.attempt(dark, &mut |chip| chip.release())
            });
        }
        (self.stage, self.owner) = (Stage::PowerUp, Owner::Driver);
        (darkened, self.supplies.power_down())
    }
}
