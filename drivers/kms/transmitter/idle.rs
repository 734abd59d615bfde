// SPDX-License-Identifier: GPL-2.0

//! Runtime PM: what happens to a chip whose outputs are all off.
//!
//! Its registers are in their lowest state as soon as the last picture ends. The device suspends a
//! little later, and then the supplies go off too, unless the chip is what notices a display. Such
//! a chip is polled while the device stays suspended.
//!
//! The callbacks take the `state` lock, so nobody waits for one. Whoever needs a chip without power
//! powers it up under that lock, and [`State::follow_use`] then tells the PM core.

use super::{
    power::Power,
    state::{State, Transmitter},
};
use crate::{
    prelude::*,
    pure::{Chip, Hardware, OutputState},
    sys::{pm, UnbindGuard},
};

/// Outlasts the gap between two pictures, and the polls of a display whose DDC needs the chip.
const AUTOSUSPEND_MS: u16 = 2000;

impl<C: Chip> State<C> {
    fn is_in_use(&self) -> bool {
        let hardware = self.hardware.as_ref();
        self.is_clock_on || hardware.is_some_and(|it| it.is_in_use(&self.wanted))
    }

    /// Returns whether a plug would be noticed, and nothing else lost, with the supplies off.
    fn can_do_without_power(&self) -> bool {
        let hardware = self.hardware.as_ref();
        !self.keeps_power
            && !self.slots.iter().any(|slot| slot.schedule.needs_chip())
            && hardware.is_some_and(|it| it.can_do_without_power(&self.wanted))
    }

    pub(super) fn is_off(&self) -> bool {
        self.hardware.as_ref().is_some_and(|it| it.is_off())
    }

    /// Returns whether the chip has no power, and needs none to do what is wanted.
    pub(super) fn stays_off(&self) -> bool {
        self.is_suspended && self.is_off() && self.can_do_without_power()
    }

    /// Puts off the cutting of the power, as the chip is about to be used.
    pub(super) fn mark_busy(&self) {
        if let Some(pm) = self.pm.as_ref().filter(|_| self.can_do_without_power()) {
            pm.mark_last_busy();
        }
    }

    /// Keeps the device active exactly while the chip is in use.
    pub(super) fn follow_use(&mut self) {
        let is_in_use = self.is_in_use();
        let is_wasting = self.is_suspended && !self.is_off() && self.can_do_without_power();
        if let Some(pm) = &mut self.pm {
            pm.hold(is_in_use);
            // Only a suspend cuts the power, and only an active device can have one.
            if is_wasting {
                pm.request_resume();
            }
        }
    }
}

impl<C: Chip> Transmitter<C> {
    /// Brings the chip to `dark` and cuts its power. What was wanted is kept for the resume.
    pub(super) fn power_down(&self, hardware: &mut Hardware<C, Power>, dark: &[OutputState]) {
        // Neither failure is a reason to keep the system awake, and an outage has been logged.
        let (darkened, unpowered) = hardware.power_down(dark);
        if let (Err(failure), false) = (darkened, hardware.outage.is_lost()) {
            dev_warn!(self.dev, "cannot turn the outputs off: {failure}\n");
        }
        if let Err(error) = unpowered {
            dev_warn!(self.dev, "cannot power the chip down ({error:?})\n");
        }
    }

    /// Lets the device of `guard` suspend, from the end of the next [`Transmitter::with_chip`].
    pub(super) fn enable_runtime_pm(this: &Arc<Self>, guard: UnbindGuard) -> Result {
        let pm = pm::Registration::new(guard, this.clone(), AUTOSUSPEND_MS)?;
        this.state.lock().pm = Some(pm);
        Ok(())
    }
}

impl<C: Chip> pm::Runtime for Transmitter<C> {
    fn runtime_suspend(&self) {
        self.with_chip(|state| {
            state.is_suspended = true;
            // A picture may have come while this waited for the lock. A resume is queued then.
            let is_wanted = state.can_do_without_power();
            if let Some(hardware) = state.hardware.as_mut().filter(|_| is_wanted) {
                self.power_down(hardware, &state.wanted);
            }
        });
    }

    fn runtime_resume(&self) {
        self.with_chip(|state| {
            state.is_suspended = false;
            if state.is_off() {
                // A failure is logged, and retried. The PM core would give the device up for one.
                let _ = state.apply();
            }
        });
    }
}
