// SPDX-License-Identifier: GPL-2.0

//! Supplies and the reset line. `pure::power` says when they are switched.

use crate::{
    prelude::*,
    pure::Supplies,
    sys::{
        device,
        gpio::{self, Line},
        probe_error, Node, Text,
    },
};
use kernel::regulator::{Disabled, Enabled, Regulator};

// No datasheet gives either time. These chips have no firmware to load, so both are generous.
const RESET_PULSE: Delta = Delta::from_millis(1);
const START_UP: Delta = Delta::from_millis(2);

/// Makes `dev` sleep before the mux or the expander that it needs, and wake after that.
///
/// The driver core orders the two only if it has made the supplier's device in time.
pub(super) fn sleep_before(dev: &Device, supplier: Option<ARef<Device>>) {
    // It fails if the supplier depends on `dev`, which settles the order too.
    let _ = supplier.map(|supplier| device::add_sleep_link(dev, &supplier));
}

impl Line {
    fn optional(dev: &Device, name: &CStr, active: Option<bool>) -> Result<Option<Self>> {
        let fail = |error| probe_error(dev, error, fmt!("cannot get {}-gpios", Text(name)));
        let line = Self::request(dev, name, active).map_err(fail)?;
        sleep_before(dev, line.as_ref().and_then(Self::provider));
        Ok(line)
    }

    /// Requests the line in `<name>-gpios`. Without a level, it stays as firmware has left it.
    pub fn required(dev: &Device, name: &CStr, active: Option<bool>) -> Result<Self> {
        let why = "is missing or empty; it takes one GPIO line";
        let fail = || probe_error(dev, EINVAL, fmt!("{}-gpios {why}", Text(name)));
        Self::optional(dev, name, active)?.ok_or_else(fail)
    }
}

/// Whichever supplies and reset line the devicetree gives. Dropping it turns the supplies off.
pub struct Power {
    /// The next to turn on is last.
    off: KVec<Regulator<Disabled>>,
    /// The next to turn off is last.
    on: KVec<Regulator<Enabled>>,
    reset: Option<Line>,
    /// Whether the chip may still be as firmware has left it.
    was_on: bool,
    /// Whether the chip has been through [`Supplies::power_up`].
    is_restarted: bool,
}

impl Power {
    /// Gets `<name>-supply` for each of `supplies`, in the order of turning on, and `reset-gpios`.
    ///
    /// The supplies stay as they are. The chip is held in reset only if one of them is off, or the
    /// line is shared.
    pub fn get(node: &Node<'_>, supplies: &[&CStr]) -> Result<Self> {
        let dev = node.dev();
        let mut off = KVec::with_capacity(supplies.len(), GFP_KERNEL)?;
        for &name in supplies.iter().rev() {
            let property = CString::try_from_fmt(fmt!("{name}-supply", name = Text(name)))?;
            if node.reference(&property)? {
                let fail = |error| probe_error(dev, error, fmt!("cannot get {}", Text(&property)));
                let supply = Regulator::<Disabled>::get(dev, name).map_err(fail)?;
                off.push(supply, GFP_KERNEL)?;
            }
        }
        let mut is_down = !off.iter().all(|supply| supply.is_enabled());
        // The first user of a shared line must set its direction before a second requests it.
        let reset = gpio::one_at_a_time(|| -> Result<_> {
            let mut reset = Line::optional(dev, c"reset", None)?;
            if let Some(line) = &mut reset {
                // That user's level needs all votes, and no chip may reset the others.
                is_down |= line.is_shared();
                line.set(is_down)
                    .map_err(|error| probe_error(dev, error, fmt!("cannot get reset-gpios")))?;
            }
            Ok(reset)
        })?;
        Ok(Self {
            on: KVec::with_capacity(off.len(), GFP_KERNEL)?,
            off,
            reset,
            was_on: !is_down,
            is_restarted: false,
        })
    }

    fn enable_supplies(&mut self) -> Result {
        // Both vectors have room for every supply, so no push fails.
        while let Some(supply) = self.off.pop() {
            match supply.try_into_enabled() {
                Ok(supply) => self.on.push(supply, GFP_KERNEL)?,
                Err(failure) => {
                    self.off.push(failure.regulator, GFP_KERNEL)?;
                    return Err(failure.error);
                }
            }
        }
        Ok(())
    }

    fn wait(&self) {
        if self.reset.is_some() || !self.on.is_empty() {
            fsleep(START_UP);
        }
    }
}

impl Supplies for Power {
    fn was_on(&self) -> bool {
        self.was_on
    }

    fn owes_reset(&self) -> bool {
        self.reset.is_some() && !self.is_restarted
    }

    fn has_supplies(&self) -> bool {
        !(self.on.is_empty() && self.off.is_empty())
    }

    fn keep_on(&mut self) -> Result {
        self.enable_supplies()?;
        // The reset may have ended just now, or a neighbour may have turned the supplies on.
        self.wait();
        Ok(())
    }

    fn power_up(&mut self) -> Result {
        self.enable_supplies()?;
        if let Some(reset) = &mut self.reset {
            reset.set(true)?;
            fsleep(RESET_PULSE);
            reset.set(false)?;
        }
        self.is_restarted = true;
        self.wait();
        Ok(())
    }

    fn power_down(&mut self) -> Result {
        let reset = self.reset.as_mut().map_or(Ok(()), |reset| reset.set(true));
        while let Some(supply) = self.on.pop() {
            match supply.try_into_disabled() {
                Ok(supply) => self.off.push(supply, GFP_KERNEL)?,
                Err(failure) => {
                    self.on.push(failure.regulator, GFP_KERNEL)?;
                    return Err(failure.error);
                }
            }
        }
        reset
    }
}

impl Drop for Power {
    fn drop(&mut self) {
        // A probe that fails or defers must not cut firmware's picture off.
        if !self.is_restarted {
            self.reset = None;
        }
        // A supply that refuses is tried once more by its own `drop`.
        let _ = self.power_down();
    }
}
