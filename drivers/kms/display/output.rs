// SPDX-License-Identifier: GPL-2.0

//! One output of a chip, as DRM needs it.

use super::{detect, input::Port, shared::Core, state::State, Chip};
use crate::{
    drm::{
        connector::{Connector, Status},
        outputs::{self, Link, Output as _, Settings},
        probe::Probe,
        sink::{End, Signal, Sink},
    },
    log::{kms_debug, Accepted, Text},
    pure::{
        board::{Board, Stream},
        bus::BusFormat,
        control::{Control, Property, Values},
        mode::{Mode, Refusal},
    },
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

pub(super) struct Output<C: Chip> {
    /// Of the binding that has made the output, for what never changes.
    core: Arc<Core<C>>,
    /// Of the latest binding.
    live: Pin<KBox<Mutex<Arc<Core<C>>>>>,
    /// The number that the driver gives the output.
    pub(super) index: usize,
    /// That of the analog half, if the jack has both.
    pub(super) twin: Option<usize>,
    /// The number of its port in the devicetree.
    pub(super) port: u32,
    signal: Signal,
    is_chained: bool,
    /// Held while the sink is completed, or taken away for good.
    pub(super) binding: Pin<KBox<Mutex<()>>>,
    /// `None` after unbind, and while it is completed.
    pub(super) sink: Pin<KBox<Mutex<Option<KBox<Sink>>>>>,
}

impl<C: Chip> Output<C> {
    pub(super) fn new(core: Arc<Core<C>>, port: Port<'_>) -> Result<Self> {
        let (index, twin, mut sink) = (port.output, port.twin, port.sink);
        let watch = detect::watch(&sink);
        core.locked(|state| {
            state
                .hotplug
                .edit(index, |p| (p.watch, p.twin) = (watch, twin))
        });
        sink.listen(core.clone())?;
        Ok(Self {
            live: KBox::pin_init(new_mutex!(core.clone(), "kms::live"), GFP_KERNEL)?,
            core,
            index,
            twin,
            port: port.number,
            signal: sink.signal(),
            is_chained: sink.is_chained(),
            binding: KBox::pin_init(new_mutex!((), "kms::binding"), GFP_KERNEL)?,
            sink: KBox::pin_init(new_mutex!(Some(sink), "kms::sink"), GFP_KERNEL)?,
        })
    }

    pub(super) fn locked<R>(&self, access: impl FnOnce(&mut State<C>) -> R) -> R {
        self.live.lock().locked(access)
    }

    pub(super) fn board(&self) -> &C::Board {
        &self.core.board
    }

    /// Refuses what either half refuses, so that the picture can follow any display to the other.
    fn check_halves(&self, check: impl Fn(usize) -> Result<(), Refusal>) -> Result<(), Refusal> {
        check(self.index).and(self.twin.map_or(Ok(()), &check))
    }

    pub(super) fn dev(&self) -> &Device {
        &self.core.dev
    }

    pub(super) fn name(&self) -> &'static CStr {
        C::Board::NAMES.get(self.index).copied().unwrap_or_default()
    }

    /// Returns why the running picture does not allow `value` for control number `control`.
    pub(super) fn objection(&self, control: usize, value: u16) -> Option<&'static str> {
        let mut now = self.locked(|state| state.engine.wanted(self.index));
        *now.controls.get_mut(control)? = value;
        match self.check(&now.stream?.mode, &now.controls) {
            Err(Refusal::Because(why)) => Some(why),
            _ => None,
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
}

impl<C: Chip> outputs::Output for Output<C> {
    fn signal(&self) -> Signal {
        self.signal
    }

    fn is_chained(&self) -> bool {
        self.is_chained
    }

    fn end(&self) -> Result<End> {
        self.complete()?;
        let (_binding, sink) = (self.binding.lock(), self.sink.lock());
        sink.as_deref().map(Sink::end).ok_or(EPROBE_DEFER)
    }

    fn formats(&self) -> impl Iterator<Item = BusFormat> {
        self.core.board.formats(self.index)
    }

    fn check_format(&self, format: BusFormat) -> Result<(), Refusal> {
        self.check_halves(|half| self.board().check_format(half, format))
    }

    fn check_mode(&self, mode: &Mode) -> Result<(), Refusal> {
        self.check_halves(|half| self.board().check_mode(half, mode))
    }

    fn check_pair(&self, other: &Self) -> Result<(), Refusal> {
        self.check_halves(|a| other.check_halves(|b| self.board().check_pair(a, b)))
    }

    fn check(&self, mode: &Mode, values: &Values) -> Result<Link, Refusal> {
        let board = &self.core.board;
        board.check_controls(self.index, mode, values)?;
        Ok(Link {
            timing: board.retime(self.index, mode, values),
            multiplier: board.link_multiplier(mode),
        })
    }

    fn prepare(&self) {
        self.locked(State::take_over);
    }

    fn enable(&self, stream: Stream, settings: Option<Settings>) {
        self.locked(|state| {
            state.want_stream(self.index, Some(stream));
            if let Some(settings) = settings {
                self.want_controls(state, settings);
            }
            state.engine.hold(false);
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
            return self.locked(|state| {
                if state.engine.hold(true) {
                    // The engine logs a failure, and tries again later.
                    let _ = state.engine.refresh();
                }
            });
        }
        self.locked(|state| {
            if state.want_stream(self.index, None) {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.refresh();
            }
            state
                .hotplug
                .edit(self.index, |presence| presence.link_bad &= restart);
        });
    }

    fn adjust(&self, settings: Settings) {
        self.locked(|state| {
            if self.want_controls(state, settings) {
                // The engine logs a failure, and tries again later.
                let _ = state.engine.refresh();
            }
        });
    }

    fn controls(&self) -> &[Control] {
        self.core.board.controls(self.index)
    }

    fn values(&self) -> Values {
        self.locked(|state| state.engine.wanted(self.index).controls)
    }

    fn unbind(&self) {
        let _binding = self.binding.lock();
        let sink = self.sink.lock().take();
        // Outside the lock: this waits for a hot-plug callback.
        drop(sink);
    }

    fn is_attached(&self) -> bool {
        self.sink.lock().as_deref().is_some_and(Sink::is_attached)
    }

    fn rebind(&self, new: Self) {
        let mut sink = new.sink.lock().take();
        // The controller does not attach again. After a failure, the visit below tries once more.
        let _ = sink.as_deref_mut().map(Sink::subscribe);
        *self.sink.lock() = sink;
        let mut live = self.live.lock();
        let (stream, values, old) = live.locked(|state| {
            let values = state.engine.wanted(self.index).controls;
            (
                state.stream(self.index),
                values,
                state.hotplug.get(self.index),
            )
        });
        new.core.locked(|state| {
            state.hotplug.edit(self.index, |presence| {
                (presence.listening, presence.forced) = (old.listening, old.forced);
                presence.seen.half = old.seen.half;
            });
            state.want_stream(self.index, stream);
            let serial = 0;
            state
                .engine
                .want_controls(self.index, Settings { values, serial });
            // The engine logs a failure, and tries again later.
            let _ = state.engine.refresh();
            state.hotplug.revisit(self.index, true);
        });
        *live = new.core;
    }

    fn request_standard(&self, standard: u32) {
        let mut values = self.values();
        for (value, control) in values.iter_mut().zip(self.controls()) {
            if let Property::TvMode(_) = control.property {
                let mut choices = control.property.choices().map(|(choice, _)| choice);
                match choices.find(|&choice| u32::from(choice) == standard) {
                    Some(choice) => *value = choice,
                    None => dev_warn!(
                        self.dev(),
                        "tv_mode in video= is ignored; {} takes: {}\n",
                        Text(self.name()),
                        Accepted(control.property)
                    ),
                }
            }
        }
        self.adjust(Settings::now(values));
    }

    fn look(&self, connector: Option<&Connector>) -> Status {
        self.search(connector)
    }

    fn is_link_bad(&self) -> bool {
        self.locked(|state| state.hotplug.get(self.index).link_bad)
    }

    fn add_modes(&self, connector: &Probe, values: &Values) -> i32 {
        self.find_modes(connector, values)
    }

    fn listen(&self, listening: bool) {
        self.locked(|state| {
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
