// SPDX-License-Identifier: GPL-2.0

//! When to look for displays, and when to tell DRM. Times are milliseconds since the probe.

use super::Watch;
use crate::{drm::connector::Status, irq};
use kernel::{
    prelude::*,
    time::{Instant, Monotonic},
};

/// How long a hot-plug line must be quiet before it is believed.
const DEBOUNCE_MS: i64 = 50;

/// How long a display that was just plugged in may take to answer on DDC.
const DDC_WAKE_UP_MS: i64 = 400;

/// More interrupts than this, in [`STORM_MS`] or without a pause, mask the line for that long.
const STORM_LIMIT: u8 = 20;
const STORM_MS: i64 = 1000;

/// How often a chip that does not answer is tried again.
const RETRY_MS: i64 = 1000;

/// How often a `hpd-gpios` line without an interrupt is read.
pub(super) const GPIO_POLL_MS: u32 = 1000;

/// What is known of the display on one output.
#[derive(Clone, Copy)]
pub(super) struct Presence {
    /// Whether DRM takes notifications.
    pub(super) listening: bool,
    /// Whether the output should be lit and is not.
    pub(super) link_bad: bool,
    /// How to watch the output, if that is not up to the chip.
    pub(super) watch: Option<Watch>,
    status: Status,
    /// Whether DDC was what showed the display to be there.
    by_ddc: bool,
    plugged_at: i64,
    /// Whether DRM has yet to hear of a change.
    changed: bool,
    /// Whether the display may have been swapped, although the status is the same.
    suspect: bool,
    event_due: Option<i64>,
    poll_due: Option<i64>,
}

/// The outcome of looking for a display.
#[derive(Clone, Copy)]
pub(super) enum Finding {
    /// The display answers on DDC.
    Ddc,
    /// A pin or a load says this.
    Sensed(Status),
    /// Nothing answers on DDC, and the chip cannot look now.
    Blind,
    /// The chip did not answer.
    Failed,
}

pub(super) struct Hotplug {
    epoch: Instant<Monotonic>,
    outputs: KVec<Presence>,
    line: Option<irq::Line>,
    /// Whether we hold a `disable` on the line.
    masked: bool,
    asleep: bool,
    burst_start: i64,
    burst: u8,
    served_at: i64,
    stormy: bool,
    had_storm: bool,
    unmask_due: Option<i64>,
    retry_due: Option<i64>,
}

fn take_due(due: &mut Option<i64>, now: i64) -> bool {
    due.take_if(|due| *due <= now).is_some()
}

impl Hotplug {
    pub(super) fn new(outputs: usize) -> Result<Self> {
        let presence = Presence {
            listening: false,
            link_bad: false,
            watch: None,
            status: Status::Unknown,
            by_ddc: false,
            plugged_at: 0,
            changed: false,
            suspect: false,
            event_due: None,
            poll_due: None,
        };
        Ok(Self {
            epoch: Instant::now(),
            outputs: KVec::from_elem(presence, outputs, GFP_KERNEL)?,
            line: None,
            masked: false,
            asleep: false,
            burst_start: 0,
            burst: 0,
            served_at: 0,
            stormy: false,
            had_storm: false,
            unmask_due: None,
            retry_due: None,
        })
    }

    fn now(&self) -> i64 {
        self.epoch.elapsed().as_millis()
    }

    /// Changes the record of `output`.
    pub(super) fn edit(&mut self, output: usize, edit: impl FnOnce(&mut Presence)) {
        if let Some(presence) = self.outputs.get_mut(output) {
            edit(presence);
        }
    }

    pub(super) fn get(&self, output: usize) -> Option<&Presence> {
        self.outputs.get(output)
    }

    /// Sets the chip's interrupt. The previous one is left unmasked, for those who share it.
    pub(super) fn set_line(&mut self, line: Option<irq::Line>) {
        if let Some(previous) = core::mem::replace(&mut self.line, line).filter(|_| self.masked) {
            previous.enable();
        }
        self.masked = false;
    }

    fn update_mask(&mut self) {
        let masked = self.asleep || self.unmask_due.is_some();
        if let Some(line) = self.line.filter(|_| masked != self.masked) {
            self.masked = masked;
            if masked {
                line.disable();
            } else {
                line.enable();
            }
        }
    }

    /// Notes that a hot-plug line has moved; which one, nobody knows.
    pub(super) fn disturb(&mut self) {
        let (now, stormy) = (self.now(), self.stormy);
        for presence in self.outputs.iter_mut() {
            presence.suspect |= !stormy;
            presence.event_due = Some(now + DEBOUNCE_MS);
        }
    }

    /// Notes that an interrupt has come.
    pub(super) fn begin_interrupt(&mut self) {
        let now = self.now();
        // On a slow bus even a stuck line interrupts seldom, but it never pauses.
        if now - self.burst_start > STORM_MS && now - self.served_at > DEBOUNCE_MS {
            (self.burst_start, self.burst, self.stormy) = (now, 0, false);
        }
    }

    /// Notes that it has been served, and returns whether it starts the first storm.
    pub(super) fn end_interrupt(&mut self) -> bool {
        let now = self.now();
        self.served_at = now;
        self.disturb();
        self.burst = self.burst.saturating_add(1);
        if self.burst <= STORM_LIMIT {
            return false;
        }
        self.unmask_due = Some(now + STORM_MS);
        self.update_mask();
        self.stormy = true;
        !core::mem::replace(&mut self.had_storm, true)
    }

    /// Unmasks the line if its time is up, and returns whether it did.
    pub(super) fn end_storm(&mut self) -> bool {
        let now = self.now();
        let due = take_due(&mut self.unmask_due, now);
        if due {
            // A line that is stuck is masked again at once, which amounts to polling.
            (self.burst_start, self.burst) = (now, STORM_LIMIT - 1);
            self.update_mask();
            self.disturb();
        }
        due
    }

    pub(super) fn suspend(&mut self) {
        self.asleep = true;
        self.update_mask();
    }

    pub(super) fn resume(&mut self) {
        (self.asleep, self.stormy) = (false, false);
        self.update_mask();
        self.disturb();
    }

    /// Has `output` looked at now. With `announce`, DRM hears of it whatever is found.
    pub(super) fn revisit(&mut self, output: usize, announce: bool) {
        let now = self.now();
        self.edit(output, |presence| {
            presence.changed |= announce;
            presence.event_due.get_or_insert(now);
        });
    }

    /// Records `finding`, and returns the status of `output`.
    pub(super) fn record(&mut self, output: usize, finding: Finding) -> Status {
        let now = self.now();
        let Some(presence) = self.outputs.get_mut(output) else {
            return Status::Unknown;
        };
        let status = match finding {
            Finding::Ddc => Status::Connected,
            Finding::Sensed(status) => status,
            Finding::Blind if presence.by_ddc => Status::Disconnected,
            Finding::Blind | Finding::Failed => return presence.status,
        };
        let by_ddc = matches!(finding, Finding::Ddc);
        // An EDID that comes or goes is news too.
        if (status, by_ddc) != (presence.status, presence.by_ddc) {
            (presence.status, presence.by_ddc) = (status, by_ddc);
            presence.plugged_at = now;
            presence.changed = true;
            presence.event_due.get_or_insert(now);
        } else if presence.suspect {
            presence.plugged_at = now;
        }
        status
    }

    /// Returns whether the display on `output` is so new that its DDC may not be up yet.
    pub(super) fn is_waking_up(&self, output: usize) -> bool {
        self.get(output).is_some_and(|presence| {
            presence.status == Status::Connected
                && self.now() - presence.plugged_at < DDC_WAKE_UP_MS
        })
    }

    pub(super) fn take_retry(&mut self) -> bool {
        let now = self.now();
        take_due(&mut self.retry_due, now)
    }

    /// Returns whether it is time to look at `output`. A poll waits for a bouncing line.
    pub(super) fn take_visit(&mut self, output: usize) -> bool {
        let now = self.now();
        self.outputs.get_mut(output).is_some_and(|presence| {
            let due =
                take_due(&mut presence.poll_due, now) | take_due(&mut presence.event_due, now);
            due && presence.listening && presence.event_due.is_none()
        })
    }

    /// Returns the status to announce for `output` after a visit, if there is news.
    pub(super) fn take_news(&mut self, output: usize) -> Option<Status> {
        let now = self.now();
        let presence = self.outputs.get_mut(output)?;
        take_due(&mut presence.event_due, now);
        let swapped =
            core::mem::take(&mut presence.suspect) && presence.status == Status::Connected;
        (core::mem::take(&mut presence.changed) || swapped).then_some(presence.status)
    }

    /// Returns the milliseconds until something is due, given how the chip wants its outputs watched.
    pub(super) fn plan(&mut self, lost: bool, chip: impl Fn(usize) -> Watch) -> Option<u32> {
        let now = self.now();
        self.retry_due = lost.then(|| self.retry_due.unwrap_or(now + RETRY_MS));
        let mut next = self
            .retry_due
            .unwrap_or(i64::MAX)
            .min(self.unmask_due.unwrap_or(i64::MAX));
        for (output, presence) in self
            .outputs
            .iter_mut()
            .enumerate()
            .filter(|(_, p)| p.listening)
        {
            presence.poll_due = match presence.watch.unwrap_or_else(|| chip(output)) {
                Watch::Wait => None,
                Watch::Once => Some(now),
                Watch::Poll(period) => presence.poll_due.or(Some(now + i64::from(period))),
            };
            next = next.min(presence.event_due.or(presence.poll_due).unwrap_or(i64::MAX));
        }
        u32::try_from((next - now).max(0))
            .ok()
            .filter(|_| !self.asleep)
    }
}
