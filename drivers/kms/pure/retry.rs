// SPDX-License-Identifier: GPL-2.0

//! How often, and when, a chip that does not answer is tried again.

/// How often an operation is tried at once before the chip counts as lost.
pub const ATTEMPTS: usize = 3;

/// How long a lost chip is left alone between two retries.
pub const INTERVAL_US: i64 = 1_000_000;

/// Whether the chip has stopped answering.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outage {
    is_lost: bool,
    retry_at: Option<i64>,
}

impl Outage {
    /// Returns whether the last operation has left the chip lost.
    pub fn is_lost(&self) -> bool {
        self.is_lost
    }

    /// Returns how often the next operation is to be tried. A lost chip must not hog the bus.
    pub fn attempts(&self) -> usize {
        if self.is_lost {
            1
        } else {
            ATTEMPTS
        }
    }

    /// Notes how an operation has ended. More failures do not put a retry off.
    pub fn record(&mut self, now: i64, is_lost: bool) {
        self.is_lost = is_lost;
        self.retry_at = is_lost.then(|| self.retry_at.unwrap_or(now + INTERVAL_US));
    }

    /// Returns when the next retry is due.
    pub fn retry_at(&self) -> Option<i64> {
        self.retry_at
    }

    /// Returns whether a retry is due. The next one counts from the [`Outage::record`] of this one.
    pub fn take_retry(&mut self, now: i64) -> bool {
        self.retry_at.take_if(|at| *at <= now).is_some()
    }
}
