// SPDX-License-Identifier: GPL-2.0

//! What the log says of an output that a desktop leaves dark, or gives a poor mode.
//!
//! Clients probe again and again, so each line comes once for as long as its cause lasts.

use super::{
    notes::{Formats, Logged},
    signal::Signal,
    sink::Sink,
    state::Output,
};
use crate::{
    drm::Connector,
    prelude::*,
    pure::{Chip, Mode, Range, Refusal, Status},
    sys::{now_us, Text},
};
use core::mem::replace;

/// How long an offer of bus formats waits for the atomic check that follows if one is taken.
const OFFER_US: i64 = 1_000_000;

/// Why a probe has left an output without modes.
pub(super) struct NoMode {
    /// A mode that was refused, and why.
    pub(super) example: Option<(Mode, Refusal)>,
    /// The limits in the display's EDID.
    pub(super) range: Option<Range>,
}

impl<C: Chip> Output<C> {
    /// Notes whether the cause of a `line` is there, and returns whether that is news.
    fn is_news(&self, line: fn(&mut Logged) -> &mut bool, has_cause: bool) -> bool {
        !self.notes(|notes| replace(line(&mut notes.logged), has_cause)) && has_cause
    }

    /// Says how to light an output whose status is unknown, as Wayland compositors leave it dark.
    pub(super) fn hint_at_forcing(&self, connector: &Connector) {
        let state = self.transmitter.state.lock();
        // That has a line of its own.
        let is_lost = state.hardware.as_ref().is_none_or(|it| it.outage.is_lost());
        drop(state);
        if !is_lost && self.is_news(|logged| &mut logged.forcing, true) {
            let (dev, name) = (&self.transmitter.dev, Text(connector.name()));
            let how = "to force it on, boot with";
            dev_info!(dev, "{name} cannot sense a display; {how} video={name}:e\n");
        }
    }

    /// Says why an output with a display does not report it, while its `rival` has one too.
    pub(super) fn hint_at_rival(&self, connector: &Connector, rival: &Connector) {
        if self.is_news(|logged| &mut logged.rival, true) {
            let (name, rival) = (Text(connector.name()), Text(rival.name()));
            dev_info!(
                &self.transmitter.dev,
                "{name} gives way to {rival} while both have a display; video={rival}:d turns that off\n"
            );
        }
    }

    /// Says why a monitor has no EDID, unless it has one.
    pub(super) fn hint_at_edid(&self, connector: &Connector, sink: &Sink, has_edid: bool) {
        let known = self.slot(|slot| slot.schedule.known);
        let is_monitor = matches!(sink.path.jack, Some(Signal::Dvi | Signal::Vga));
        if !is_monitor
            || known.status != Status::Connected
            || !self.is_news(|logged| &mut logged.no_edid, !has_edid)
        {
            return;
        }
        let why = match (&sink.ddc, known.fingerprint) {
            (None, _) => "its connector has no ddc-i2c-bus",
            (Some(_), Some(_)) => "what it answers on DDC is corrupt",
            (Some(_), None) => "it does not answer on DDC; check the pull-ups and the jack's 5 V",
        };
        let (dev, name) = (&self.transmitter.dev, Text(connector.name()));
        dev_info!(dev, "the display on {name} has no EDID: {why}\n");
    }

    /// Notes that a commit is looking for a bus format.
    pub(super) fn offer_formats(&self) {
        let is_first = self.notes(|notes| {
            let is_first = notes.logged.formats == Formats::Untried;
            if is_first {
                notes.logged.formats = Formats::Offered(now_us() + OFFER_US);
            }
            is_first
        });
        if is_first {
            self.transmitter.wake();
        }
    }

    /// Says that the output can never be lit, if no bus format has been taken.
    pub(super) fn hint_at_formats(&self) {
        let is_refused = self.notes(|notes| {
            let due = notes.logged.due_at().filter(|&at| at <= now_us());
            due.inspect(|_| notes.logged.settle_formats()).is_some()
        });
        if is_refused {
            dev_warn!(
                &self.transmitter.dev,
                "{} cannot be lit: the controller sends no bus format that the wiring takes; check the input's endpoint\n",
                self.signal.name()
            );
        }
    }

    /// Says why the output has no mode, if a probe has found a `cause` for that.
    pub(super) fn hint_at_modes(&self, connector: &Connector, cause: Option<NoMode>) {
        let is_news = self.is_news(|logged| &mut logged.no_mode, cause.is_some());
        let Some(NoMode { example, range }) = cause.filter(|_| is_news) else {
            return;
        };
        let (dev, name) = (&self.transmitter.dev, Text(connector.name()));
        let sides = "the display, the chip and the controller";
        dev_warn!(dev, "{name} has no mode that {sides} share\n");
        if let Some((mode, why)) = example {
            self.word_refusal(&mode, why, &|line| dev_warn!(dev, "{line}\n"));
        }
        if let Some(range) = range {
            let ([h_min, h_max], [v_min, v_max]) = (range.horizontal_khz, range.vertical_hz);
            let limits = "the display's EDID limits it to";
            dev_warn!(
                dev,
                "{limits} {h_min} to {h_max} kHz and {v_min} to {v_max} Hz\n"
            );
        }
    }
}
