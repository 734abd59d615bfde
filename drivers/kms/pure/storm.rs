// SPDX-License-Identifier: GPL-2.0

//! When to leave an interrupt line that fires too often.
//!
//! The line is freed, not masked, as other devices may share it.

/// More interrupts than this, within [`PERIOD_US`] or without a pause, are a storm.
pub const LIMIT: u8 = 20;

/// The length of a burst, and how long the line is left alone after a storm.
pub const PERIOD_US: i64 = 1_000_000;

/// A line that is quiet for longer than this is not stuck.
pub const PAUSE_US: i64 = 50_000;

/// The recent interrupts of one line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Storm {
    burst_at: i64,
    burst: u8,
    served_at: i64,
    has_happened: bool,
    /// When to request the line again.
    over_at: Option<i64>,
    /// Whether the line has been freed for this storm.
    is_freed: bool,
}

impl Storm {
    /// Notes that an interrupt has come.
    pub fn begin_interrupt(&mut self, now: i64) {
        // On a slow bus even a stuck line interrupts seldom, but it never pauses.
        if now - self.burst_at > PERIOD_US && now - self.served_at > PAUSE_US {
            (self.burst_at, self.burst) = (now, 0);
        }
    }

    /// Notes that the interrupt has been served. Returns whether it starts the line's first storm.
    pub fn end_interrupt(&mut self, now: i64) -> bool {
        self.served_at = now;
        self.burst = self.burst.saturating_add(1);
        if self.burst <= LIMIT {
            return false;
        }
        self.over_at = Some(now + PERIOD_US);
        !core::mem::replace(&mut self.has_happened, true)
    }

    /// Returns whether a storm has begun, and [`Storm::wants_line`] has not ended it.
    pub fn is_raging(&self) -> bool {
        self.over_at.is_some()
    }

    /// Returns whether the line is to be requested from now on, which the caller then sees to.
    pub fn wants_line(&mut self, now: i64) -> bool {
        if self.over_at.take_if(|at| *at <= now).is_some() {
            // A line that is still stuck gives no pause, and is freed again at once.
            (self.served_at, self.burst) = (now, LIMIT - 1);
        }
        self.is_freed = self.is_raging();
        !self.is_freed
    }

    /// Returns when [`Storm::wants_line`] will have another answer.
    pub fn due_at(&self, now: i64) -> Option<i64> {
        self.over_at.map(|at| if self.is_freed { at } else { now })
    }
}
