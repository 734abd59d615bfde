// SPDX-License-Identifier: GPL-2.0

//! The hooks of the bridges and the connectors, and what they do in a commit.
//!
//! Each output has a bridge. The controller attaches the first one's, the head. That of a further
//! output is for an encoder of its own, and stays unattached if the outputs share the controller's.
//! So a hook goes by the commit's connector, and not by the bridge that it is called on.

use super::state::{Output, OutputBridge, OutputConnector, State};
use crate::{
    drm::{
        bridge::registration::bus_flags, Attach, BridgeOps, Check, Commit, Connector, ConnectorOps,
        ConnectorState, DisplayMode, LockedConnector, ModeStatus, ProbedConnector,
    },
    prelude::*,
    pure::{Board, Chip, Control, Half, Mode, Reading, Refusal, Status, Stream, Values},
    sys::{log::kms_debug, now_us},
};

impl<C: Chip> Output<C> {
    /// Refuses what either half refuses, so that the picture can follow any display to the other.
    fn check_halves(&self, check: impl Fn(usize) -> Result<(), Refusal>) -> Result<(), Refusal> {
        check(self.index).and(self.twin.map_or(Ok(()), &check))
    }

    /// Refuses a mode that the output can never show.
    pub(super) fn check_mode(&self, mode: &DisplayMode) -> Result<(), Refusal> {
        const NOT_PLAIN: &str = "repeated pixels or lines and stereo are not supported";
        if !mode.is_plain() {
            return Err(Refusal::Because(NOT_PLAIN));
        }
        if self.is_dead_end {
            return Err(Refusal::Because("the output leads nowhere"));
        }
        let (board, timing) = (self.board(), mode.timing());
        self.check_halves(|half| board.check_mode(half, &timing))?;
        let (panel, quirks) = self.notes(|notes| (notes.panel, notes.quirks));
        if timing.interlaced && quirks.is_progressive_only {
            return Err(Refusal::Because("the controller cannot send interlace"));
        }
        board.check_panel(self.index, panel.format)?;
        panel.check_mode(mode)
    }

    /// Returns the media bus codes that the output takes, the best first.
    fn formats(&self) -> Result<KVec<u32>> {
        let mut formats = KVec::new();
        for format in self.board().formats(self.index) {
            formats.push(format.0, GFP_KERNEL)?;
        }
        Ok(formats)
    }

    /// Refuses an output of the same input that cannot be lit together with this one.
    pub(super) fn check_pair(&self, other: &Self) -> Result<(), Refusal> {
        self.check_halves(|a| other.check_halves(|b| self.board().check_pair(a, b)))
    }

    /// Returns the timing that another output, which the commit leaves lit, needs in place of `mode`.
    fn retimed_for_siblings(&self, check: &Check<'_>, mode: &Mode) -> Option<Mode> {
        self.siblings(check.connector())
            .find_map(|(other, connector)| {
                let state = check.commit().state_after(&connector)?;
                state.crtc_mask()?;
                let values = other.values_under(&connector, Some(state));
                self.board().retime(other.index, mode, &values)
            })
    }

    /// Refuses a commit that leaves another output lit which does not go with this one.
    ///
    /// `retimed` is what the controller is to send in place of the mode.
    fn check_siblings(
        &self,
        check: &Check<'_>,
        values: &Values,
        retimed: Option<&Mode>,
    ) -> Result<(), Refusal> {
        const TWO_CRTCS: &str = "outputs that share an input must share a CRTC";
        for (other, connector) in self.siblings(check.connector()) {
            if let crtc @ Some(_) = check.commit().crtc_after(&connector) {
                self.check_pair(&other)?;
                other
                    .check_values_of(self, values)
                    .map_err(Refusal::Because)?;
                retimed.map_or(Ok(()), |mode| self.board().check_mode(other.index, mode))?;
                if crtc != check.state().crtc_mask() {
                    return Err(Refusal::Because(TWO_CRTCS));
                }
            }
        }
        Ok(())
    }

    /// Says in the debug log why `mode` was refused.
    fn explain(&self, mode: &Mode, refusal: Refusal) {
        let dev = &self.transmitter.dev;
        self.word_refusal(mode, refusal, &|line| kms_debug(dev, line));
    }

    /// Hands `print` a line that says why `mode` was refused.
    pub(super) fn word_refusal(
        &self,
        mode: &Mode,
        refusal: Refusal,
        print: &dyn Fn(Arguments<'_>),
    ) {
        let (name, khz) = (self.signal.name(), mode.clock_khz);
        let (w, h) = (u32::from(mode.h.active), u32::from(mode.v.active));
        let say = |why: Arguments<'_>| print(fmt!("{name} refuses {w}x{h} at {khz} kHz: {why}"));
        match refusal {
            Refusal::ClockLow(khz) => say(fmt!("the pixel clock is below {khz} kHz")),
            Refusal::ClockHigh(khz) => say(fmt!("the pixel clock is above {khz} kHz")),
            Refusal::Because(why) => say(fmt!("{why}")),
        }
    }

    /// Tells controllers that look at the connector what the output's input takes.
    ///
    /// A panel overwrites that with its own bus in each probe, and a client may commit before any.
    pub(super) fn describe_bus(&self, connector: &LockedConnector) -> Result {
        connector.set_bus(
            &self.formats()?,
            bus_flags(self.sampling().controller_edge()),
        )
    }

    /// Stops showing the picture. If the commit `restarts`, it enables the output again.
    pub(super) fn disable(&self, restarts: bool) {
        self.with_chip(|state| {
            let is_news = match restarts && C::SEAMLESS {
                true => state.chip().is_ok_and(|chip| chip.hold(true)),
                false => state.want_stream(self.index, None),
            };
            if is_news {
                let _ = state.apply();
            }
            if !restarts {
                state.slots[self.index].link.off();
            }
        });
    }
}

impl<C: Chip> State<C> {
    /// Wakes the chip or takes it over, and checks the displays that firmware has vouched for.
    ///
    /// The DACs are idle only now: a commit that lights an empty jack would hide the right one.
    fn take_over(&mut self) {
        let Some(hardware) = &mut self.hardware else {
            return;
        };
        let had_picture = hardware.is_firmwares();
        if hardware.claim() {
            let _ = self.apply();
        } else if hardware.is_off() {
            // The controller is about to drive the chip's pins.
            let _ = self.run(|_| Ok(()));
        }
        for index in (0..C::Board::OUTPUTS).filter(|_| had_picture) {
            let slot = &self.slots[index];
            let known = slot.schedule.known;
            let sensor = slot.twin.filter(|_| known.half == Half::Analog);
            if slot.watch.is_none()
                && (known.status, known.fingerprint) == (Status::Connected, None)
                && self.sense(sensor.unwrap_or(index)) == Reading::Is(Status::Disconnected)
            {
                let schedule = &mut self.slots[index].schedule;
                schedule.known.status = Status::Disconnected;
                schedule.request_event(now_us());
            }
        }
    }
}

impl<C: Chip> OutputBridge<C> {
    /// Returns the output behind `connector`. The controller's own connector is the head's.
    fn output_for<'a>(&'a self, connector: &'a Connector) -> &'a Output<C> {
        let own = connector.ops::<OutputConnector<C>>();
        own.map_or(&self.output, |own| &own.output)
    }

    /// Returns whether a commit can route `connector` through this bridge.
    ///
    /// A connector also lists the encoders of its clones, whose chains say nothing of its modes.
    fn can_feed(&self, connector: &Connector) -> bool {
        connector.ops::<OutputConnector<C>>().is_none_or(|own| {
            let is_lent = self.is_head && own.clone_encoder.is_some();
            !own.can_clone || is_lent || *own.output == *self.output
        })
    }
}

impl<C: Chip> BridgeOps for OutputBridge<C> {
    fn attach(&self, attach: &Attach<'_>) -> Result {
        match self.is_head {
            true => self.output.attach(attach),
            false => Ok(()),
        }
    }

    fn detach(&self) {
        self.is_head.then(|| self.output.detach());
    }

    fn drm_released(&self) {
        self.is_head.then(|| self.output.probe_consumers_again());
    }

    fn mode_valid(&self, connector: Option<&Connector>, mode: &DisplayMode) -> ModeStatus {
        if connector.is_some_and(|connector| !self.can_feed(connector)) {
            return ModeStatus::MODE_BAD;
        }
        let Some(connector) = connector else {
            // The mode may be meant for any output. The atomic check will know.
            let outcomes = self.output.family().map(|any| any.check_mode(mode));
            return outcomes.reduce(Result::or).unwrap_or(Ok(())).into();
        };
        let output = self.output_for(connector);
        let explain = |refusal: &Refusal| output.explain(&mode.timing(), *refusal);
        let outcome = output.check_mode(mode);
        let outcome = outcome.and(output.check_cmdline_mode(connector, mode));
        outcome.inspect_err(explain).into()
    }

    fn atomic_get_input_bus_fmts(&self, check: &Check<'_>) -> Result<KVec<u32>> {
        let output = self.output_for(check.connector());
        output.formats().inspect(|_| output.offer_formats())
    }

    fn atomic_check(&self, check: &Check<'_>) -> Result {
        let (connector, mode) = (check.connector(), check.mode());
        let (output, board) = (self.output_for(connector), self.output.board());
        output.notes(|notes| notes.logged.settle_formats());
        output.describe_bus(connector)?;
        let values = output.values_under(connector, Some(check.state()));
        let retimed = board
            .retime(output.index, &mode, &values)
            .or_else(|| output.retimed_for_siblings(check, &mode));
        let outcome = output.check_siblings(check, &values, retimed.as_ref());
        if let Err(refusal) = outcome.and(board.check_controls(output.index, &mode, &values)) {
            output.explain(&mode, refusal);
            return Err(EINVAL);
        }
        // An output that counts as off may still be lit, by a commit in flight on another CRTC.
        // Being off, it brings no CRTC or bridge along, for whose checks it would be too late.
        for (_, other) in output.siblings(connector) {
            if check.needs_modeset() && check.commit().crtc_after(&other).is_none() {
                check.commit().add(&other)?;
            }
        }
        let quirks = output.notes(|notes| notes.quirks);
        // This also takes back what an earlier commit has put in the mode's place.
        let timing = retimed.unwrap_or(mode);
        let in_mode_too = quirks.ignores_adjusted_clock && timing.clock_khz != check.clock_khz();
        if retimed.is_some() || in_mode_too {
            check.retime(&timing, in_mode_too);
        }
        // Controllers differ in what they make of a mode without polarities.
        check.state_polarities(quirks.ignores_adjusted_syncs);
        match board.link_multiplier(&mode) {
            1 => Ok(()),
            factor => check.multiply_clock(factor),
        }
    }

    fn mode_set(&self) {
        self.output.with_chip(State::take_over);
    }

    fn atomic_enable(&self, connector_state: &ConnectorState, mut stream: Stream) {
        let output = self.output_for(connector_state.connector());
        output.apply_cmdline(connector_state.connector());
        let values = output.new_values(connector_state);
        stream.panel_format = output.notes(|notes| notes.panel.format);
        output.with_chip(|state| {
            state.want_stream(output.index, Some(stream));
            if let Some(values) = values {
                output.want_values(state, values);
            }
            if let Ok(chip) = state.chip() {
                chip.hold(false);
            }
            let is_up = state.apply().is_ok();
            let slot = &mut state.slots[output.index];
            if is_up {
                slot.link.up();
            } else if slot.link.fail() {
                slot.schedule.request_event(now_us());
            }
        });
    }

    fn atomic_disable(&self, connector: &Connector, restarts: bool) {
        self.output_for(connector).disable(restarts);
    }

    fn detect(&self, connector: &ProbedConnector) -> Status {
        self.output.detect_connector(connector)
    }

    fn get_modes(&self, connector: &ProbedConnector) -> i32 {
        self.output.get_modes(connector)
    }

    fn hpd_enable(&self, is_enabled: bool) {
        self.output.slot(|slot| slot.hpd_enabled = is_enabled);
    }
}

impl<C: Chip> OutputConnector<C> {
    /// Puts all other outputs into `commit`, and returns whether it lights an earlier one.
    fn add_siblings(&self, connector: &Connector, commit: &Commit) -> Result<bool> {
        let (position, mut is_behind) = (self.output.position, false);
        for (other, theirs) in self.output.siblings(connector) {
            commit.add(&theirs)?;
            is_behind |= other.position < position && commit.crtc_after(&theirs).is_some();
        }
        Ok(is_behind)
    }
}

impl<C: Chip> ConnectorOps for OutputConnector<C> {
    fn controls(&self) -> impl Iterator<Item = Control> {
        self.output.board().controls(self.output.index)
    }

    /// A connector starts from the values that the chip has, which sysfs may have set.
    fn values(&self) -> Values {
        self.output.wanted().controls
    }

    fn set_registered(&self, is_registered: bool) {
        self.output.set_has_connector(is_registered);
    }

    fn detect(&self, connector: &ProbedConnector) -> Status {
        self.output.detect_connector(connector)
    }

    fn get_modes(&self, connector: &ProbedConnector) -> i32 {
        self.output.get_modes(connector)
    }

    /// DRM lists a mode that any encoder takes, but a lent one is always in the way.
    fn mode_valid(&self, connector: &Connector, mode: &DisplayMode) -> ModeStatus {
        let lent = self.clone_encoder.and(connector.encoder(self.encoder));
        lent.map_or(ModeStatus::MODE_OK, |lent| lent.mode_valid(mode))
    }

    fn atomic_best_encoder(&self, connector: &Connector, commit: &Commit) -> Option<u32> {
        // DRM refuses any other CRTC next. That of the other outputs is not locked then, and a
        // failure to lock it could not be passed on from here.
        let crtcs = connector.encoder(self.encoder)?.possible_crtcs();
        let is_on_its_crtc = commit.crtc_after(connector) == Some(crtcs);
        match self.clone_encoder {
            Some(own) if is_on_its_crtc && self.add_siblings(connector, commit).ok()? => Some(own),
            _ => Some(self.encoder),
        }
    }

    fn atomic_check(&self, connector: &Connector, commit: &Commit) -> Result {
        let old = commit.state_before(connector).ok_or(EINVAL)?;
        let new = commit.state_after(connector).ok_or(EINVAL)?;
        if let Some(values) = new.values().filter(|&new| old.values() != Some(new)) {
            let output = &self.output;
            output
                .board()
                .check_values(output.index, &values)
                .map_err(|why| {
                    kms_debug(
                        &output.transmitter.dev,
                        fmt!("{} refuses a property: {why}", output.signal.name()),
                    );
                    EINVAL
                })?;
        }
        let values = old.values().zip(new.values());
        if values.is_some_and(|(old, new)| self.output.changes_timing(&old, &new)) {
            commit.force_modeset(connector);
        }
        // A later output takes the controller's encoder over. DRM routes it after this one.
        if self.clone_encoder.is_some() && old.crtc_mask().is_some() && new.crtc_mask().is_none() {
            self.add_siblings(connector, commit)?;
        }
        Ok(())
    }

    /// DRM calls a bridge only for a mode set, and a control must not need one. But every commit
    /// destroys the state that it has replaced, once the hardware is up to date.
    fn atomic_destroy_state(&self, old: &ConnectorState) {
        if old.successor().is_some() {
            // Read again under the lock, so that two commits cannot bring theirs out of order.
            let latest = |values| old.successor().unwrap_or(values);
            self.output.change_values(latest);
        }
    }
}
