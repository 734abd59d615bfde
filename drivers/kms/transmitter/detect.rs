// SPDX-License-Identifier: GPL-2.0

//! Finds the display on an output, and reads its EDID. `pure::presence` weighs the signs.

use super::{
    sink::Sink,
    state::{Forced, Output, OutputConnector, State},
};
use crate::{
    drm::{Connector, Edid, Force, LockedConnector, Op, ProbedConnector},
    prelude::*,
    pure::{Chip, DetectResult, EdidFingerprint, Half, Reading, Sensors, Status},
    sys::work::{now_us, sleep_until},
};

const DDC_RETRY: Delta = Delta::from_millis(50);

struct OutputSensors<'a, C: Chip> {
    output: &'a Output<C>,
    sink: &'a Sink,
    connector: Option<&'a Connector>,
    /// Whether nothing is known of the jack yet.
    is_first: bool,
    has_asked_chip: bool,
}

impl<C: Chip> OutputSensors<'_, C> {
    fn ask_chip(&mut self, index: usize) -> Reading {
        if !C::CAN_DETECT {
            // DDC is silent, which may still be a monitor. DRM offers its fallback modes for this.
            return Reading::Is(Status::Unknown);
        }
        self.has_asked_chip = true;
        self.output.with_chip(|state| state.sense(index))
    }
}

impl<C: Chip> Sensors for OutputSensors<'_, C> {
    fn pin(&mut self) -> Reading {
        match self.sink.line_interrupts() {
            Some(_) => self.sink.read_line(self.connector),
            None => self.ask_chip(self.output.index),
        }
    }

    fn load(&mut self) -> Reading {
        if self.sink.path.is_buffered {
            return Reading::Is(Status::Unknown);
        }
        let index = self.output.twin.unwrap_or(self.output.index);
        match self.ask_chip(index) {
            // Firmware's picture hides the load, but says where firmware has found one.
            Reading::Blind if self.is_first => {
                let mut state = self.output.transmitter.state.lock();
                let is_lit = state.chip().ok().and_then(|chip| chip.is_inherited(index));
                is_lit.map_or(Reading::Blind, |is_lit| Reading::Is(Status::found(is_lit)))
            }
            reading => reading,
        }
    }

    fn fingerprint(&mut self) -> Option<EdidFingerprint> {
        self.sink.ddc.as_ref()?.fingerprint()
    }
}

impl<C: Chip> State<C> {
    /// Moves a picture to the other half of a DVI-I jack, as a client need not set its mode again.
    fn follow_display(&mut self, index: usize) {
        if self.want_stream(index, self.stream(index)) {
            let _ = self.apply();
        }
    }
}

fn half_of(edid: &Edid) -> Half {
    match edid.is_digital() {
        true => Half::Digital,
        false => Half::Analog,
    }
}

impl Connector {
    /// Returns the status that the user has forced, if any.
    pub(super) fn forced_status(&self) -> Option<Status> {
        self.force().map(|force| Status::found(force != Force::Off))
    }
}

impl<C: Chip> Output<C> {
    /// Looks for the display, and records it. A chained output may need its `connector`.
    ///
    /// With a time at which the debounce ends, this waits for that, and returns `None` if the line
    /// has moved again.
    pub(super) fn detect(
        &self,
        connector: Option<&Connector>,
        quiet_at: Option<i64>,
    ) -> Option<Status> {
        let (index, sinks) = (self.index, self.transmitter.sinks.lock());
        let (known, moved) = self.slot(|s| (s.schedule.known, s.schedule.may_have_moved()));
        let (mut found, mut has_asked_chip) = (DetectResult::default(), false);
        found.half = known.half;
        match sinks.get(self.position).filter(|sink| sink.has_parts) {
            None => found.status = Status::Disconnected,
            Some(_) if self.is_dead_end => found.status = Status::Disconnected,
            Some(sink) if sink.is_panel() => found.status = Status::Connected,
            Some(sink) => {
                let mut sensors = OutputSensors {
                    output: self,
                    sink,
                    connector,
                    is_first: known.status == Status::Unknown,
                    has_asked_chip,
                };
                found = sink.wiring().detect(&known, moved, &mut sensors);
                has_asked_chip = sensors.has_asked_chip;
            }
        }
        if !has_asked_chip {
            // A chip that has reset itself would go unnoticed. A failure is logged, and retried.
            self.with_chip(|state| state.stream(index).map(|_| state.run(C::verify)));
        }
        sleep_until(quiet_at.unwrap_or(0));
        self.with_chip(|state| {
            let schedule = &mut state.slots[index].schedule;
            schedule.has_asked_chip = has_asked_chip;
            if quiet_at.is_some() && schedule.has_bounced() {
                return None;
            }
            schedule.record(now_us(), found);
            state.follow_display(index);
            Some(found.status)
        })
    }

    /// Returns the status, whatever the hot-plug line is doing.
    pub(super) fn detect_now(&self, connector: &Connector) -> Status {
        self.detect(Some(connector), None).unwrap_or_default()
    }

    /// The `detect` hook, of whichever connector the output has.
    pub(super) fn detect_connector(&self, connector: &ProbedConnector) -> Status {
        self.apply_cmdline(connector);
        self.follow_user(connector);
        let status = self.detect_now(connector);
        self.update_connector(connector);
        if status == Status::Unknown {
            self.hint_at_forcing(connector);
        }
        self.status_among_rivals(connector, status)
    }

    /// The `get_modes` hook. It is the only one that DRM calls for a forced connector.
    pub(super) fn get_modes(&self, connector: &ProbedConnector) -> i32 {
        self.apply_cmdline(connector);
        self.follow_user(connector);
        let sinks = self.transmitter.sinks.lock();
        let sink = sinks.get(self.position).map(|sink| &**sink);
        // With no display to read, DRM gives the EDID of `drm.edid_firmware` or debugfs, if any.
        let edid = Edid::read_custom(connector, &mut |_, _: &mut [u8]| Err(ENXIO));
        let edid = edid.or_else(|| self.read_edid(sink?, connector));
        sink.inspect(|sink| self.hint_at_edid(connector, sink, edid.is_some()));
        self.with_chip(|state| {
            state.slots[self.index].forced = match connector.force() {
                Some(Force::Digital) => Forced::Always(Half::Digital),
                Some(Force::On) => Forced::Alone(edid.as_ref().map_or(Half::Analog, half_of)),
                _ => Forced::No,
            };
            state.follow_display(self.index);
        });
        sink.inspect(|sink| self.ask_panel(connector, sink));
        let count = self.add_modes(connector, sink, edid.as_ref());
        self.update_connector(connector);
        count
    }

    fn read_edid(&self, sink: &Sink, connector: &ProbedConnector) -> Option<Edid> {
        let Some(ddc) = &sink.ddc else {
            return sink.last_with(Op::Edid)?.read_edid(connector);
        };
        let edid = loop {
            // Asked first, so that the last read starts after the display has had its time.
            let is_waking_up = self.slot(|slot| slot.schedule.is_waking_up(now_us()));
            match ddc.read_edid(connector) {
                None if is_waking_up => fsleep(DDC_RETRY),
                edid => break edid?,
            }
        };
        if sink.wiring().is_others(half_of(&edid)) {
            return None;
        }
        // The client has this EDID now, so the next detection must not take it for news.
        let known = self.slot(|slot| slot.schedule.known);
        if known.status == Status::Connected && !known.has_edid() && self.twin.is_none() {
            let fingerprint = ddc.fingerprint();
            self.slot(|slot| slot.schedule.known.fingerprint = fingerprint);
        }
        Some(edid)
    }

    /// Brings `display_info`, `subconnector` and `link-status` up to date.
    pub(super) fn update_connector(&self, connector: &LockedConnector) {
        // Out of memory. The check of a commit tries again, and can fail.
        let _ = self.describe_bus(connector);
        let (status, half) = self.slot(|slot| (slot.schedule.known.status, slot.half()));
        if connector.ops::<OutputConnector<C>>().is_some() {
            let status = connector.forced_status().unwrap_or(status);
            connector.set_subconnector((status == Status::Connected).then_some(half));
        }
        if let Some(is_bad) = self.slot(|slot| slot.link.report()) {
            connector.set_link_status(is_bad);
        }
    }
}
