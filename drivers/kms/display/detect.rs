// SPDX-License-Identifier: GPL-2.0

//! Looks for the display on an output, and for its modes.

use super::{
    hotplug::{Forced, Suspicion, POLL_MS},
    output::Output,
    Chip, Watch,
};
use crate::{
    drm::{
        connector::{Connector, Force},
        edid::{self, Edid},
        outputs::Output as _,
        probe::Probe,
        sink::Sink,
    },
    i2c::Bus,
    pure::{
        board::Board,
        control::Values,
        presence::{Half, Mark, Reading, Sighting, Signs, Status, Wiring},
    },
};
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta},
};

const DDC_RETRY: Delta = Delta::from_millis(50);

struct Sensors<'a, C: Chip> {
    output: &'a Output<C>,
    sink: &'a Sink,
    connector: Option<&'a Connector>,
    /// Whether nothing is known of the jack yet.
    is_first: bool,
    has_asked_chip: bool,
}

impl<C: Chip> Sensors<'_, C> {
    fn ask_chip(&mut self, index: usize) -> Reading {
        self.has_asked_chip = true;
        self.output.locked(|state| state.sense(index))
    }
}

impl<C: Chip> Signs for Sensors<'_, C> {
    fn pin(&mut self) -> Reading {
        match self.sink.line_interrupts() {
            Some(_) => self.sink.read_line(self.connector),
            None => self.ask_chip(self.output.index),
        }
    }

    fn load(&mut self) -> Reading {
        if self.sink.is_buffered() {
            return Reading::Is(Status::Unknown);
        }
        let index = self.output.twin.unwrap_or(self.output.index);
        match self.ask_chip(index) {
            Reading::Blind if self.is_first => self.output.locked(|state| state.presume(index)),
            reading => reading,
        }
    }

    fn mark(&mut self) -> Option<Mark> {
        edid::mark(self.sink.ddc()?)
    }
}

/// Says how the output with `sink` must be watched, unless that is up to the chip.
pub(super) fn watch(sink: &Sink) -> Option<Watch> {
    match sink.line_interrupts() {
        _ if !sink.has_parts() => Some(Watch::Poll(POLL_MS)),
        _ if sink.is_panel() => Some(Watch::Wait),
        Some(true) => Some(Watch::Wait),
        Some(false) => Some(Watch::Poll(POLL_MS)),
        None => sink.is_buffered().then_some(Watch::Poll(POLL_MS)),
    }
}

impl<C: Chip> Output<C> {
    /// Has the sink take what other drivers have bound since the probe, and listen to their lines.
    ///
    /// That takes a bridge's hot-plug lock, which comes before DRM's locks and so before the sink's.
    pub(super) fn complete(&self) -> Result {
        let _binding = self.binding.lock();
        let Some(mut sink) = self.sink.lock().take_if(|sink| !sink.is_complete()) else {
            return Ok(());
        };
        let result = sink.take_parts().and_then(|()| sink.subscribe());
        // A visit tries again.
        let watch = result.map_or(Some(Watch::Poll(POLL_MS)), |()| watch(&sink));
        *self.sink.lock() = Some(sink);
        self.locked(|state| state.hotplug.edit(self.index, |p| p.watch = watch));
        result
    }

    pub(super) fn search(&self, connector: Option<&Connector>) -> Status {
        let sink = self.sink.lock();
        let presence = self.locked(|state| state.hotplug.get(self.index));
        let fixed = |status| Sighting {
            status,
            ..Sighting::default()
        };
        let (seen, has_asked_chip) = match sink.as_ref().filter(|sink| sink.has_parts()) {
            None => (fixed(Status::Disconnected), false),
            Some(sink) if sink.is_panel() => (fixed(Status::Connected), false),
            Some(sink) => {
                let mut sensors = Sensors {
                    output: self,
                    sink,
                    connector,
                    is_first: presence.seen.status == Status::Unknown,
                    has_asked_chip: false,
                };
                let moved = presence.suspicion != Suspicion::None;
                let seen = sink.wiring().search(&presence.seen, moved, &mut sensors);
                (seen, sensors.has_asked_chip)
            }
        };
        self.locked(|state| {
            if !has_asked_chip && state.stream(self.index).is_some() {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.run(C::verify);
            }
            state.hotplug.record(self.index, seen);
            state.follow_display(self.index);
        });
        seen.status
    }

    fn read_edid(&self, connector: &Probe, ddc: &Bus, wiring: Wiring) -> Option<Edid> {
        let edid = loop {
            // Asked first, so that the last read starts after the display has had its time.
            let waking_up = self.locked(|state| state.hotplug.is_waking_up(self.index));
            match Edid::read(connector, ddc) {
                None if waking_up => fsleep(DDC_RETRY),
                edid => break edid?,
            }
        };
        if wiring.is_others(edid.half()) {
            return None;
        }
        // The client has this EDID now, so the next look must not take it for news.
        let seen = self.locked(|state| state.hotplug.get(self.index).seen);
        if seen.status == Status::Connected && !seen.has_edid() && self.twin.is_none() {
            let mark = edid::mark(ddc);
            self.locked(|state| state.hotplug.edit(self.index, |p| p.seen.mark = mark));
        }
        Some(edid)
    }

    /// DRM does not ask a forced connector for its status, so the force is noted with its modes.
    fn follow_force(&self, connector: &Probe, edid: Option<&Edid>) {
        let forced = match connector.force() {
            Some(Force::Digital) => Forced::Always(Half::Digital),
            Some(Force::On) => Forced::Alone(edid.map_or(Half::Analog, Edid::half)),
            _ => Forced::No,
        };
        self.locked(|state| {
            state.hotplug.edit(self.index, |p| p.forced = forced);
            state.follow_display(self.index);
        });
    }

    pub(super) fn find_modes(&self, connector: &Probe, values: &Values) -> i32 {
        let sink = self.sink.lock();
        let edid = Edid::replacement(connector).or_else(|| {
            let sink = sink.as_ref()?;
            match sink.ddc() {
                Some(ddc) => self.read_edid(connector, ddc, sink.wiring()),
                None => sink.read_edid(connector),
            }
        });
        self.follow_force(connector, edid.as_ref());
        let count = connector.add_edid(edid.as_ref());
        if connector.has_mode(|mode| self.check_mode(mode).is_ok()) {
            return count;
        }
        let mut count = sink
            .as_ref()
            .map_or(0, |sink| sink.add_panel_modes(connector));
        for mode in self.board().modes(self.index, values) {
            count += i32::from(connector.add_mode(&mode, count == 0));
        }
        count
    }
}
