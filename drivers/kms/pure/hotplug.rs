// SPDX-License-Identifier: GPL-2.0

//! When to look for the display on an output, and when to send a hot-plug event.

use super::{
    board::Watch,
    presence::{DetectResult, Status},
};

/// How long a hot-plug line must be quiet before it is believed.
pub const DEBOUNCE_US: i64 = 50_000;

/// How long before the end of the debounce the detection starts, so that the event is not late.
pub const LEAD_US: i64 = 15_000;

/// How long a display that was just plugged in may take to answer on DDC.
pub const DDC_WAKE_UP_US: i64 = 400_000;

/// How long a new connector is left to its clients, which mostly probe it at once.
pub const FIRST_DETECT_US: i64 = 100_000;

/// How often a line without an interrupt is read, or DDC where no line tells of the display.
pub const POLL_MS: u32 = 1000;

/// Whether the hot-plug line has moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pulse {
    /// Nothing says so.
    #[default]
    None,
    /// There was an interrupt, which may have been another device's.
    Possible,
    /// It has.
    Certain,
}

/// The hot-plug schedule of one output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Schedule {
    /// Whether the output has a connector. Without one, nothing is ever due.
    pub has_connector: bool,
    /// Whether the user has turned polling off, or the connector.
    pub is_polling_barred: bool,
    /// What the latest detection has found.
    pub known: DetectResult,
    /// Whether it has had to ask the chip for that.
    pub has_asked_chip: bool,
    /// What has happened since the last [`Schedule::take_news`].
    pulse: Pulse,
    /// Whether the line has moved since the last [`Schedule::take_due`].
    has_bounced: bool,
    /// Whether nothing but a poll has made the latest detection due.
    is_poll: bool,
    has_news: bool,
    plugged_at: i64,
    /// When the line counts as quiet, or a detection was asked for.
    detect_at: Option<i64>,
    poll_at: Option<i64>,
    /// When to detect for a new connector, unless somebody has by then.
    first_at: Option<i64>,
}

impl Schedule {
    /// Notes that the output has got a connector.
    pub fn add_connector(&mut self, now: i64) {
        (self.has_connector, self.first_at) = (true, Some(now + FIRST_DETECT_US));
    }

    /// Notes that the hot-plug line has moved, or may have.
    pub fn pulse(&mut self, now: i64, pulse: Pulse) {
        self.pulse = self.pulse.max(pulse);
        self.has_bounced |= pulse == Pulse::Certain;
        // A busy neighbour on the interrupt line must not put the detection off for ever.
        if pulse == Pulse::Certain || self.detect_at.is_none() {
            self.detect_at = Some(now + DEBOUNCE_US);
        }
    }

    /// Returns whether another display may have been plugged in since the last event.
    pub fn may_have_moved(&self) -> bool {
        self.pulse != Pulse::None
    }

    /// Asks for a detection as soon as the line is quiet.
    pub fn request_detect(&mut self, now: i64) {
        self.detect_at.get_or_insert(now);
    }

    /// Asks for a detection, and for an event whatever that finds.
    pub fn request_event(&mut self, now: i64) {
        self.has_news = true;
        self.request_detect(now);
    }

    /// Records what a detection has found, be it the work item's or a client's.
    pub fn record(&mut self, now: i64, found: DetectResult) {
        let is_news = core::mem::replace(&mut self.known, found).differs(&found);
        // Nobody has been told anything else of a new connector.
        let is_first = self.first_at.take().is_some();
        self.has_news |= is_news && !is_first;
        if is_news || self.pulse == Pulse::Certain {
            self.plugged_at = now;
        }
    }

    /// Returns whether the next poll is likely to ask the chip.
    pub fn needs_chip(&self) -> bool {
        self.has_connector && self.has_asked_chip && !self.is_polling_barred
    }

    /// Returns whether the display is so new that its DDC may not be up yet.
    pub fn is_waking_up(&self, now: i64) -> bool {
        self.known.status == Status::Connected && now - self.plugged_at < DDC_WAKE_UP_US
    }

    /// If a detection is due, returns the time from which its result can be believed.
    ///
    /// The caller detects, waits for that time, and drops the result if [`Schedule::has_bounced`].
    pub fn take_due(&mut self, now: i64) -> Option<i64> {
        let is_asked_for = self.detect_at.or(self.first_at).is_some() || self.has_news;
        let poll_at = self.poll_at.take_if(|at| *at <= now);
        let poll_at = poll_at.or(self.first_at.filter(|at| *at <= now));
        let due = match self.detect_at {
            // A poll waits for a bouncing line.
            Some(_) => self.detect_at.take_if(|at| *at - LEAD_US <= now),
            None => poll_at.or(self.has_news.then_some(now)),
        };
        self.is_poll = !is_asked_for;
        self.has_bounced = false;
        // What the work item finds is news, as no client has seen it.
        self.first_at = self.first_at.filter(|_| due.is_none());
        due.filter(|_| self.has_connector)
    }

    /// Returns whether the detection of [`Schedule::take_due`] is a poll that must be left out.
    pub fn is_barred(&self) -> bool {
        self.is_poll && self.is_polling_barred
    }

    /// Returns whether the line has moved since [`Schedule::take_due`]. Another detection follows.
    pub fn has_bounced(&self) -> bool {
        self.has_bounced
    }

    /// Ends a detection of the work item. Returns the status to announce, if there is news.
    pub fn take_news(&mut self) -> Option<Status> {
        let status = self.known.status;
        // Without an EDID there is no telling whether it is the same display.
        let may_be_swapped = core::mem::take(&mut self.pulse) == Pulse::Certain
            && status == Status::Connected
            && !self.known.has_edid();
        (core::mem::take(&mut self.has_news) || may_be_swapped).then_some(status)
    }

    /// Returns when the next detection is due.
    ///
    /// `may_miss` says that the interrupt on which `watch` relies can get lost.
    pub fn plan(&mut self, now: i64, watch: Watch, may_miss: bool) -> Option<i64> {
        if !self.has_connector {
            return None;
        }
        let after = |ms: u32| self.poll_at.or(Some(now + i64::from(ms) * 1000));
        self.poll_at = match watch {
            // Nothing tells us when the bar is lifted, so the timer goes on.
            Watch::Once if self.is_polling_barred => after(POLL_MS),
            Watch::Wait if may_miss || self.known.needs_polling => after(POLL_MS),
            Watch::Wait => None,
            Watch::Once => Some(now),
            Watch::Poll(ms) => after(ms),
        };
        let start_at = self.detect_at.map(|at| at - LEAD_US);
        let start_at = start_at.or(self.has_news.then_some(now));
        start_at.or(self.first_at).or(self.poll_at)
    }
}
