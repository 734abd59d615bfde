// SPDX-License-Identifier: GPL-2.0

//! One output of a chip, as the operations of a DRM bridge.

use super::{
    hotplug::{Finding, GPIO_POLL_MS},
    shared::{Core, State},
    Chip, Watch,
};
use crate::{
    drm::{
        bridge::{Attach, Operations, Settings},
        commit::{Check, Route},
        connector::{ddc_answers, Connector, Status},
        sink::{Signal, Sink},
    },
    i2c::Bus,
    log::kms_debug,
    pure::{
        board::{Board, Stream},
        bus::BusFormat,
        control::{Control, Property, Values},
        mode::{Mode, Refusal},
    },
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    time::{delay::fsleep, Delta},
};

const DDC_RETRY: Delta = Delta::from_millis(50);

/// Returns the bit of `output` in a set of outputs.
pub(super) fn bit(output: usize) -> u32 {
    1 << (output % 32)
}

pub(super) struct Output<C: Chip> {
    core: Arc<Core<C>>,
    index: usize,
    signal: Signal,
    /// The outputs that share this one's input, itself included.
    group: u32,
    /// Whether this is the one that the display controller attaches.
    first: bool,
    /// `None` after unbind.
    sink: Pin<KBox<Mutex<Option<Sink>>>>,
}

impl<C: Chip> Output<C> {
    pub(super) fn new(
        core: Arc<Core<C>>,
        index: usize,
        group: u32,
        first: bool,
        mut sink: Sink,
    ) -> Result<Self> {
        let signal = sink.signal();
        let watch = if signal == Signal::Lvds || sink.hpd_gpio_interrupts() {
            Some(Watch::Wait)
        } else {
            sink.has_hpd_gpio().then_some(Watch::Poll(GPIO_POLL_MS))
        };
        core.locked(|state| state.hotplug.edit(index, |presence| presence.watch = watch));
        sink.listen(core.clone())?;
        let sink = KBox::pin_init(new_mutex!(Some(sink), "kms::sink"), GFP_KERNEL)?;
        Ok(Self {
            core,
            index,
            signal,
            group,
            first,
            sink,
        })
    }

    /// Lets go of the sink, once no probe is using it.
    pub(super) fn unbind(&self) {
        let sink = self.sink.lock().take();
        // Outside the lock: this waits for a hot-plug callback.
        drop(sink);
    }

    /// Looks for the display, and records what it finds.
    pub(super) fn look(&self) -> Status {
        let sink = self.sink.lock();
        let found = match &*sink {
            None => Some(Finding::Sensed(Status::Disconnected)),
            Some(sink) => match self.signal {
                Signal::Lvds => Some(Finding::Sensed(Status::Connected)),
                _ if sink.has_hpd_gpio() => sink.hpd_gpio().map(Finding::Sensed),
                Signal::Dvi => None,
                _ => sink.ddc().is_some_and(ddc_answers).then_some(Finding::Ddc),
            },
        };
        self.core.locked(|state| {
            if found.is_some() && state.engine.is_lit(self.index) {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.run(C::verify);
            }
            let finding = found.unwrap_or_else(|| state.sense(self.index));
            state.hotplug.record(self.index, finding)
        })
    }

    /// Publishes the EDID and adds its modes. Returns their number, or 0 if the chip can show none.
    fn add_edid_modes(&self, connector: &Connector, ddc: &Bus) -> i32 {
        let edid = loop {
            // Asked first, so that the last read starts after the display has had its time.
            let waking_up = self
                .core
                .locked(|state| state.hotplug.is_waking_up(self.index));
            match connector.read_edid(ddc) {
                None if waking_up => fsleep(DDC_RETRY),
                edid => break edid,
            }
        };
        let count = connector.add_edid(edid.as_ref());
        if connector.has_mode(|mode| self.check_mode(mode).is_ok()) {
            count
        } else {
            0
        }
    }

    /// Notes new control values, and returns whether they are news.
    fn want_controls(&self, state: &mut State<C>, settings: Settings) -> bool {
        let Some(old) = state.engine.want_controls(self.index, settings) else {
            return false;
        };
        let mut changes = self.controls().iter().zip(old.iter().zip(&settings.values));
        // Each TV standard has its own modes, for which clients should ask again.
        if changes.any(|(control, (old, new))| {
            matches!(control.property, Property::TvMode(_)) && old != new
        }) {
            state.hotplug.revisit(self.index, true);
        }
        true
    }

    /// Returns the other outputs of this input.
    fn others(&self) -> impl Iterator<Item = usize> + '_ {
        (0..C::Board::OUTPUTS).filter(|&other| other != self.index && self.group & bit(other) != 0)
    }

    fn route(&self, check: &Check<'_>, other: usize) -> Route {
        self.core
            .bridge(other)
            .map_or(Route::Off, |bridge| check.route(bridge.bridge()))
    }

    /// Refuses outputs that cannot be lit together with this one.
    fn check_others(&self, check: &Check<'_>) -> Result<(), Refusal> {
        self.others()
            .try_for_each(|other| match self.route(check, other) {
                Route::Off => Ok(()),
                Route::SameCrtc => self.core.board.check_pair(self.index, other),
                Route::OtherCrtc => {
                    self.core
                        .board
                        .check_pair(self.index, other)
                        .and(Err(Refusal::Because(
                            "outputs that share an input must share a CRTC",
                        )))
                }
            })
    }

    /// Refuses a format unless every output that shows the picture can take it.
    fn check_format(&self, check: &Check<'_>, format: BusFormat) -> Result<(), Refusal> {
        self.core.board.check_format(self.index, format)?;
        self.others()
            .filter(|&other| self.route(check, other) == Route::SameCrtc)
            .try_for_each(|output| self.core.board.check_format(output, format))
    }
}

impl<C: Chip> Operations for Output<C> {
    fn attach(&self, attach: &Attach<'_, Self>) -> Result {
        if !self.first {
            return Ok(());
        }
        for a in self.others() {
            let added = self.core.bridge(a).ok_or(ENODEV)?;
            attach.add_output(added.bridge())?;
            if self.core.board.check_pair(self.index, a).is_ok() {
                attach.allow_clone(attach.bridge(), added.bridge());
            }
            for b in self
                .others()
                .filter(|&b| b < a && self.core.board.check_pair(b, a).is_ok())
            {
                attach.allow_clone(self.core.bridge(b).ok_or(ENODEV)?.bridge(), added.bridge());
            }
        }
        Ok(())
    }

    fn check_mode(&self, mode: &Mode) -> Result<(), Refusal> {
        self.core.board.check_mode(self.index, mode)
    }

    fn input_formats(&self, check: &Check<'_>) -> Result<KVec<u32>> {
        let mut formats = KVec::new();
        let mut refusal = Refusal::Because("the wiring carries no pixel format");
        for format in self.core.board.formats(self.index) {
            match self.check_format(check, format) {
                Ok(()) => formats.push(format.0, GFP_KERNEL)?,
                Err(why) => refusal = why,
            }
        }
        if formats.is_empty() {
            self.explain(&check.mode(), refusal);
        }
        Ok(formats)
    }

    fn check(&self, check: &Check<'_>, values: &Values) -> Result<u8> {
        let (board, mode) = (&self.core.board, check.mode());
        self.check_others(check)
            .and_then(|()| board.check_controls(self.index, &mode, values))
            .inspect_err(|&refusal| self.explain(&mode, refusal))
            .map_err(|_| EINVAL)?;
        Ok(board.link_multiplier(&mode))
    }

    fn retime(&self, mode: &Mode, values: &Values) -> Option<Mode> {
        self.core.board.retime(self.index, mode, values)
    }

    fn enable(&self, stream: Stream, settings: Settings) {
        self.core.locked(|state| {
            state.engine.want_stream(self.index, Some(stream));
            self.want_controls(state, settings);
            let failed = state.engine.refresh().is_err();
            let mut was_bad = false;
            state.hotplug.edit(self.index, |presence| {
                was_bad = core::mem::replace(&mut presence.link_bad, failed);
            });
            // Only the first failure: clients answer the event with another mode set.
            if failed && !was_bad {
                state.hotplug.revisit(self.index, true);
            }
        });
    }

    fn disable(&self, restart: bool) {
        if restart && C::SEAMLESS {
            return;
        }
        self.core.locked(|state| {
            if state.engine.want_stream(self.index, None) {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.refresh();
            }
            state
                .hotplug
                .edit(self.index, |presence| presence.link_bad &= restart);
        });
    }

    fn adjust(&self, settings: Settings) {
        self.core.locked(|state| {
            if self.want_controls(state, settings) {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.refresh();
            }
        });
    }

    fn controls(&self) -> &[Control] {
        self.core.board.controls(self.index)
    }

    fn detect(&self, connector: &Connector) -> Status {
        let status = self.look();
        if self
            .core
            .locked(|state| state.hotplug.get(self.index).is_some_and(|p| p.link_bad))
        {
            connector.set_link_bad();
        }
        status
    }

    fn add_modes(&self, connector: &Connector, values: &Values) -> i32 {
        let sink = self.sink.lock();
        if let Some(ddc) = sink.as_ref().and_then(Sink::ddc) {
            return self.add_edid_modes(connector, ddc);
        }
        let mut count = sink
            .as_ref()
            .map_or(0, |sink| sink.add_panel_modes(connector));
        for mode in self.core.board.modes(self.index, values) {
            count += i32::from(connector.add_mode(&mode, count == 0));
        }
        count
    }

    fn listen(&self, listening: bool) {
        self.core.locked(|state| {
            state
                .hotplug
                .edit(self.index, |presence| presence.listening = listening);
            state.hotplug.revisit(self.index, false);
        });
    }

    fn explain(&self, mode: &Mode, refusal: Refusal) {
        let (why, limit) = match refusal {
            Refusal::ClockLow(khz) => ("the pixel clock is below", Some(khz)),
            Refusal::ClockHigh(khz) => ("the pixel clock is above", Some(khz)),
            Refusal::Because(why) => (why, None),
        };
        let say = |tail: kernel::fmt::Arguments<'_>| {
            let (
                name,
                Mode {
                    clock_khz, h, v, ..
                },
            ) = (self.signal.name(), mode);
            let (width, height) = (u32::from(h.active), u32::from(v.active));
            kms_debug(
                &self.core.dev,
                fmt!("{name} refuses {width}x{height} at {clock_khz} kHz: {why}{tail}"),
            );
        };
        match limit {
            Some(khz) => say(fmt!(" {khz} kHz")),
            None => say(fmt!("")),
        }
    }
}
