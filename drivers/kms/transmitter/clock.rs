// SPDX-License-Identifier: GPL-2.0

//! The chip's clock output, from which a display controller can take its pixel clock.
//!
//! A controller keeps the clock as it keeps the bridges, so the clock is parked with those.

use super::state::{Provider, State, Transmitter};
use crate::{
    prelude::*,
    pure::{Board, Chip},
    sys::{clk, Node, Text},
};

struct ClockOutput<C: Chip>(Arc<Transmitter<C>>);

impl<C: Chip> Provider for clk::Registration<ClockOutput<C>> {}

impl<C: Chip> State<C> {
    /// Tells the chip what its clock output is to do. This makes no transfer.
    pub(super) fn pass_clock_on(&mut self) {
        let hz = self.is_clock_on.then_some(self.clock_hz);
        if let Ok(chip) = self.chip() {
            chip.set_clock(hz);
        }
    }
}

impl<C: Chip> ClockOutput<C> {
    /// A failure is logged and retried, but not returned: most controllers would go on, and then
    /// unprepare a clock that the framework does not count as prepared.
    fn change(&self, change: impl FnOnce(&mut State<C>)) {
        self.0.with_chip(|state| {
            let was_on = state.is_clock_on;
            change(state);
            state.pass_clock_on();
            if was_on || state.is_clock_on {
                let _ = state.apply();
            }
        });
    }
}

impl<C: Chip> clk::Clock for ClockOutput<C> {
    fn rate(&self) -> u32 {
        self.0.state.lock().clock_hz
    }

    fn round_rate(&self, hz: u32) -> u32 {
        self.0.board.round_clock(hz)
    }

    fn set_rate(&self, hz: u32) {
        self.change(|state| state.clock_hz = hz);
    }

    fn set_prepared(&self, is_prepared: bool) {
        self.change(|state| state.is_clock_on = is_prepared);
    }
}

impl<C: Chip> Transmitter<C> {
    /// Offers the clock output as the clock of `node`, unless an earlier binding has parked it.
    pub(super) fn add_clock(this: &Arc<Self>, node: &Node<'_>, pin: &str) -> Result {
        // Else a consumer would switch regulators under the lock of the clock framework.
        this.state.lock().keeps_power = true;
        if this.drm.lock().clock.is_some() {
            return Ok(());
        }
        this.state.lock().clock_hz = this.board.round_clock(0);
        let (dev, clock) = (Text(node.dev().name()), ClockOutput(this.clone()));
        let clock = clk::Registration::new(node, fmt!("{dev}-{pin}"), clock).map_err(|error| {
            node.error(error, fmt!("cannot register the clock of #clock-cells"))
        })?;
        this.drm.lock().clock = Some(Arc::new(clock, GFP_KERNEL)?);
        Ok(())
    }
}
