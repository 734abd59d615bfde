// SPDX-License-Identifier: GPL-2.0

//! Hot-plug: the interrupt, the work item and the event. `pure::hotplug` says when.
//!
//! The drivers poll with their own timer and not DRM's, as whether an output needs polling changes
//! when it goes on and off.

use super::state::{Output, Sleep, State, Transmitter};
use crate::{
    drm::{Connector, Force, HpdListener},
    prelude::*,
    pure::{Board, Chip, Pulse, Status},
    sys::{irq, now_us, WorkItem},
};
use core::sync::atomic::Ordering;

/// The line, which others may share, is masked while the handler waits for the chip. A panel's
/// sequence keeps that busy for most of a second, so the handler gives up after this many naps.
const PATIENCE: usize = 10;
const NAP: Delta = Delta::from_millis(1);

impl<C: Chip> State<C> {
    /// Notes that a hot-plug line has moved, or may have. Nobody knows which.
    pub(super) fn pulse(&mut self, pulse: Pulse) {
        let now = now_us();
        for slot in self.slots.iter_mut() {
            slot.schedule.pulse(now, pulse);
        }
    }

    /// Has the chip keep off its interrupt line, or not. Returns whether that is news.
    pub(super) fn mute(&mut self, is_muted: bool) -> bool {
        let is_news = core::mem::replace(&mut self.is_muted, is_muted) != is_muted;
        if let Some(chip) = self.chip().ok().filter(|_| is_news) {
            chip.mute(is_muted);
            let _ = self.apply();
        }
        is_news
    }

    /// Serves an interrupt, and returns whether the chip has raised it.
    fn serve_irq(&mut self) -> bool {
        // A failure is logged. If the line stays low for it, that becomes a storm.
        let is_ours = self.run(C::acknowledge).unwrap_or(false);
        self.pulse(match is_ours {
            true => Pulse::Certain,
            false => Pulse::Possible,
        });
        if self.storm.end_interrupt(now_us()) {
            let what = "the interrupt is stuck or bouncing, or its line is busy";
            dev_warn!(self.dev, "{what}; polling until it is quiet\n");
        }
        is_ours
    }

    /// Looks at what firmware has left, or tries a lost chip again, if it is time for that.
    fn tend_chip(&mut self) {
        let Some(hardware) = &mut self.hardware else {
            return;
        };
        let is_retry = hardware.outage.take_retry(now_us());
        if (is_retry || hardware.is_unexamined()) && self.apply().is_err() {
            // The outage has lasted, so clients should know.
            for index in 0..C::Board::OUTPUTS {
                if self.stream(index).is_some() && self.slots[index].link.fail() {
                    self.slots[index].schedule.request_event(now_us());
                }
            }
        }
    }

    /// Returns when the work item has something to do.
    fn next_due(&mut self) -> Option<i64> {
        let (now, hardware) = (now_us(), self.hardware.as_ref()?);
        let at_once = hardware.is_unexamined().then_some(now);
        let (retry_at, line_at) = (hardware.outage.retry_at(), self.storm.due_at(now));
        let outputs = self.slots.iter_mut().enumerate().map(|(index, slot)| {
            let may_miss = self.is_irq_lossy && slot.watch.is_none();
            let watch = slot.watch.unwrap_or_else(|| hardware.watch(index));
            slot.schedule.plan(now, watch, may_miss)
        });
        let all = Iterator::chain(outputs, [at_once, retry_at, line_at, self.setup_at]);
        all.flatten().min()
    }
}

impl<C: Chip> Transmitter<C> {
    /// Ends [`Transmitter::with_chip`]: has the work item run when something is due.
    pub(super) fn set_timer(&self, state: &mut State<C>) {
        // In this order. The IRQ handler sets the second flag, and then reads the first.
        self.is_busy.store(false, Ordering::SeqCst);
        let has_missed_irq = self.has_missed_irq.load(Ordering::SeqCst);
        if state.sleep == Sleep::Awake {
            let hint_at = self
                .notes
                .lock()
                .iter()
                .filter_map(|it| it.logged.due_at())
                .min();
            let due = [has_missed_irq.then(now_us), state.next_due(), hint_at];
            let due = due.into_iter().flatten().min();
            if let Some((work, due)) = state.work.as_ref().zip(due) {
                work.schedule_at(due);
            }
        }
    }

    /// Has the timer set for something that has come due. Whoever has the chip will do that.
    pub(super) fn wake(&self) {
        if !self.is_busy.load(Ordering::SeqCst) {
            self.with_chip(|_| ());
        }
    }

    /// Requests the interrupt, or frees it for a storm or for sleep.
    ///
    /// The chip pulls only a line that we serve, as nobody else could release it.
    pub(super) fn tend_irq(&self) -> Result {
        let mut binding = self.binding.lock();
        let Some(slot @ Some(_)) = (*binding).as_mut().map(|binding| &mut binding.irq) else {
            return Ok(());
        };
        let is_wanted = self.with_chip(|state| {
            let is_wanted = state.storm.wants_line(now_us()) && state.sleep == Sleep::Awake;
            // First, as freeing the line waits for handlers that our chip could keep running.
            if !is_wanted {
                state.mute(true);
            }
            is_wanted
        });
        let result = slot.as_mut().ok_or(ENODEV)?.set_requested(is_wanted);
        if result.is_err() {
            *slot = None;
        }
        if result == Err(EBUSY) {
            let why = "another device does not share the line in interrupts";
            dev_warn!(self.dev, "{why}; polling\n");
        }
        self.with_chip(|state| {
            if state.mute(!is_wanted || result.is_err()) {
                // The pin may have moved since the last poll.
                state.pulse(Pulse::Possible);
            }
        });
        result
    }
}

impl<C: Chip> Output<C> {
    /// Watches for displays exactly while the output has a connector.
    pub(super) fn set_has_connector(&self, has_connector: bool) {
        self.with_chip(|state| {
            let schedule = &mut state.slots[self.index].schedule;
            match has_connector {
                true => schedule.add_connector(now_us()),
                false => schedule.has_connector = false,
            }
        });
    }

    /// Stops or resumes polling as the user wants. Returns whether `connector` is forced off.
    pub(super) fn follow_user(&self, connector: &Connector) -> bool {
        let is_off = connector.force() == Some(Force::Off);
        let is_barred = is_off || connector.drm().is_polling_off();
        self.slot(|slot| slot.schedule.is_polling_barred = is_barred);
        is_off
    }

    /// Runs the work item's detection, and returns whether its result stands.
    fn detect_when_quiet(&self, quiet_at: i64) -> bool {
        let drm = self.transmitter.drm.lock();
        match self.connector(&drm) {
            Ok(Some(connector)) if self.follow_user(&connector) => return true,
            _ if self.slot(|slot| slot.schedule.is_barred()) => return false,
            Ok(Some(connector)) if self.is_chained => {
                return self.detect(Some(&connector), Some(quiet_at)).is_some()
            }
            _ if self.is_chained => return true,
            _ => {}
        }
        drop(drm);
        self.detect(None, Some(quiet_at)).is_some()
    }

    /// Looks for the display if that is due, and tells user space of any news.
    fn tend(&self) {
        let quiet_at = self.slot(|slot| slot.schedule.take_due(now_us()));
        let is_believed = quiet_at.is_some_and(|at| self.detect_when_quiet(at));
        if is_believed {
            let news = self.slot(|slot| slot.schedule.take_news());
            if news.is_some() || self.slot(|slot| slot.link.is_outdated()) {
                self.notify(news);
            }
        }
    }

    /// Brings the connector up to date, and sends an event if there is a `status`.
    ///
    /// DRM may call any hook before this returns.
    pub(super) fn notify(&self, status: Option<Status>) {
        let drm = self.transmitter.drm.lock();
        let Ok(Some(connector)) = self.connector(&drm) else {
            return;
        };
        let (mut link, hpd_enabled) = self.slot(|slot| (slot.link, slot.hpd_enabled));
        // On a copy, only to see whether the lock is worth waiting for.
        if link.report().is_some() {
            connector.with_lock(|connector| self.update_connector(connector));
        }
        let Some(status) = status.map(|status| self.status_among_rivals(&connector, status)) else {
            return;
        };
        let send = |connector: &Connector, status| {
            connector.send_hotplug_event(connector.forced_status().unwrap_or(status));
        };
        // What the later outputs report may follow from this one.
        let tell_of_rivals = || {
            for (later, theirs) in self.siblings(&connector) {
                let is_free = later.position > self.position && theirs.force().is_none();
                if is_free && self.status_of_rival(&theirs).is_some() {
                    let status = later.detect_now(&theirs);
                    if status != Status::Disconnected {
                        send(&theirs, later.status_among_rivals(&theirs, status));
                    }
                }
            }
        };
        // The output that loses the CRTC goes first, so that a compositor has it for the other.
        if status == Status::Connected {
            tell_of_rivals();
        }
        // Where the controller never starts DRM's polling, nobody listens to the bridges. And DRM's
        // own handler would overrule a forced status.
        if hpd_enabled && connector.force().is_none() {
            let bridges = &drm.inputs[self.input].bridges;
            bridges.iter().for_each(|bridge| bridge.notify(status));
        } else {
            send(&connector, status);
        }
        if status != Status::Connected {
            tell_of_rivals();
        }
    }
}

impl<C: Chip> irq::Handler for Transmitter<C> {
    fn handle_irq(&self) -> bool {
        // The time that an interrupt has waited for the chip is no pause of the line.
        let came_at = (!self.has_missed_irq.load(Ordering::SeqCst)).then(now_us);
        for _ in 0..PATIENCE {
            if self.is_busy.load(Ordering::SeqCst) {
                fsleep(NAP);
                continue;
            }
            let (is_ours, is_storm) = self.with_chip(|state| {
                came_at.inspect(|&time| state.storm.begin_interrupt(time));
                (state.serve_irq(), state.storm.is_raging())
            });
            if is_storm {
                // This thread outranks the work item that is to free the line.
                fsleep(NAP);
            }
            return is_ours;
        }
        self.has_missed_irq.store(true, Ordering::SeqCst);
        self.wake();
        // It may be ours, and the kernel would turn off a line that nobody claims for long.
        true
    }
}

impl<C: Chip> HpdListener for Transmitter<C> {
    fn hpd_notify(&self) {
        self.with_chip(|state| state.pulse(Pulse::Certain));
    }
}

impl<C: Chip> WorkItem for Transmitter<C> {
    fn run(this: &Arc<Self>) {
        let has_setup = this.with_chip(|state| {
            if this.has_missed_irq.swap(false, Ordering::SeqCst) {
                state.serve_irq();
            }
            state.tend_chip();
            state.setup_at.take().is_some()
        });
        // Without the line, the chip is polled.
        let _ = this.tend_irq();
        for output in Output::all(this) {
            if has_setup && output.is_first {
                output.finish_setup();
            }
            output.tend();
            output.hint_at_formats();
        }
        // For the next poll.
        this.with_chip(|_| ());
    }
}
