// SPDX-License-Identifier: GPL-2.0

//! The LVDS path, its power sequencer and the panel (datasheet section 3.4).

use super::{input::is_ganged, map::*, need, Ch7017, Dark, Violation, LVDS_INPUT};
use crate::{
    chips::model::{Picture, Pins},
    files::{devicetree::Node, panels::Named},
    wires::{drawn::Depth, image::Image},
};
use serde_json::json;
use std::{collections::BTreeMap, time::Duration};

/// No source gives this. It is long enough for a driver's first look to find no lock.
const LOCK_TIME: Duration = Duration::from_millis(3);

/// The longest T1 to T4 of Table 15, less a step. A longer one is up to the driver.
const COUNTABLE_MS: [u32; 4] = [511, 254, 254, 511];

/// The registers of a PLL set. Of 73h, only the charge pump and the links belong to it.
const SET: [u8; 8] = [0x6f, 0x70, 0x71, 0x72, 0x73, 0x74, 0x78, 0x7d];

/// The sets that drivers write, with their range in MHz. `--` is a register that one leaves alone.
const SETS: [(&str, u32, u32); 10] = [
    ("-- -- ad a3 08 -- 20 --", 0, 100),
    ("-- -- a3 ad 1b -- 60 --", 100, 160),
    ("-- -- a3 9d 0b -- 60 --", 100, 165),
    ("00 c0 ad ad 08 f3 20 --", 0, 165),
    ("00 c0 e3 ad 1b f6 20 --", 0, 165),
    ("07 40 ed a3 08 c7 e0 02", 64, 66),
    ("07 40 ed a3 08 c7 60 02", 64, 66),
    ("00 40 e3 ad 1b f6 e0 02", 107, 123),
    ("00 40 ef ad 1b f6 60 02", 107, 123),
    ("00 40 e3 ad 1e f6 60 1a", 160, 165),
];

/// The panel, and how it is wired.
#[derive(Clone, Copy)]
pub struct Panel {
    pub size: (u16, u16),
    pub dual: bool,
    pub bits24: bool,
    /// Whether the fourth pair has the top bits, as in SPWG, and not the bottom ones.
    pub spwg: bool,
    pub on_d1: bool,
    /// The least that it needs for T1 to T5.
    pub needs_ms: [u32; 5],
}

impl Panel {
    /// Reads the panel behind the chip's `lvds` node.
    pub(super) fn behind(path: Node<'_>) -> Option<Self> {
        let (link, name) = (path.endpoint(1)?, "data-mapping");
        let (far, nodes) = (link.remote()?, link.path());
        let named = Named::of(*nodes.last()?);
        // A decoder has it on its endpoint.
        let places = [*nodes.first()?, far, link];
        let mapping = places.iter().find_map(|node| node.string(name));
        let mapping = mapping.or(named.and_then(|named| named.mapping))?;
        let size = match nodes.last()?.child("panel-timing") {
            Some(timing) => (
                timing.typical("hactive")? as u16,
                timing.typical("vactive")? as u16,
            ),
            None => named?.size,
        };
        let delays = [
            "power-on",
            "backlight-on",
            "backlight-off",
            "power-off",
            "power-cycle",
        ];
        Some(Self {
            size,
            dual: path.endpoint(2).and_then(Node::remote).is_some(),
            bits24: mapping != "jeida-18",
            spwg: mapping == "vesa-24",
            on_d1: path.has("chrontel,input-d1") || path.endpoint(0).is_some_and(is_ganged),
            needs_ms: delays
                .map(|name| path.cell(&format!("chrontel,{name}-delay-ms")).unwrap_or(0)),
        })
    }

    /// What the panel makes of a colour's six bits on the first pairs and two on the fourth.
    fn receive(&self, six: u8, two: u8) -> u8 {
        match (self.bits24, self.spwg) {
            (false, _) => (six << 2) | (six >> 4),
            (true, true) => (two << 6) | six,
            (true, false) => (six << 2) | two,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Pll {
    #[default]
    Locks,
    AfterReset,
    Never,
    /// It locks, but 66h does not say so.
    Unreported,
}

pub const PLLS: [Pll; 4] = [Pll::Locks, Pll::AfterReset, Pll::Never, Pll::Unreported];

/// Where the power sequencer is, with the times at which it moves on.
#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Off,
    Up {
        power: Duration,
        /// These two come no sooner, but also wait for their bits.
        signal: Duration,
        backlight: Duration,
    },
    Down {
        /// Until then the backlight may glow, unless the protection has cut in.
        signal: Option<Duration>,
        power: Duration,
    },
}

#[derive(Default)]
pub struct State {
    pub pll: Pll,
    /// 1 in the reading in which a delay is a step longer than its field says.
    pub extra_step: u16,
    /// The reading of i915's source, in which one link without the charge pump ends at 100 MHz.
    pub needs_high_set: bool,
    phase: Phase,
    /// Since when the PLL has had a clock and a set.
    pll_start: Option<Duration>,
    /// Whether the PLL has been reset while its path had power.
    pll_kicked: bool,
    /// Since when PANEN has been set with the PLL locked.
    ready: Option<Duration>,
    /// The end of T5, which a reset forgets.
    rest_end: Duration,
    /// When the panel last lost power.
    power_lost: Option<Duration>,
    /// The registers that shaped the signal when the panel got power.
    tuning: [u8; 14],
    /// The links that had power at the last step.
    links: u8,
    /// Since when the backlight bit has been clear.
    unlit: Option<Duration>,
    /// When the links last got their power, or lost it.
    links_at: Duration,
    /// Whether T1 and T2 have been measured since the panel got power.
    is_measured: bool,
}

fn ms(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

/// Reports those of two delays, from T`first` on, that the driver had to time and has cut short.
fn measure(pins: &mut Pins, panel: &Panel, first: usize, lengths: [Duration; 2]) {
    for (t, length) in (first - 1..).zip(lengths) {
        if panel.needs_ms[t] > COUNTABLE_MS[t] && length < ms(panel.needs_ms[t]) {
            let detail = format!("T{} is {} ms", t + 1, length.as_millis());
            pins.violate(Violation::ShortDelay, detail);
        }
    }
}

impl Ch7017 {
    fn set(&self) -> [u8; 8] {
        SET.map(|at| self.byte(at) & if at == 0x73 { 0x1f } else { 0xff })
    }

    fn tuning(&self) -> [u8; 14] {
        // The dither comes before the encoder (section 3.4.4), and changes only the pixels.
        let encoding = NO_DITHER.with(DITHER_2D.with(self.byte(0x64), 0), 0);
        let sizes = [0x5f, 0x60, 0x61, 0x62, 0x63].map(|at| self.byte(at));
        let mut all = self.set().into_iter().chain(sizes);
        std::array::from_fn(|_| all.next().unwrap_or(encoding))
    }

    /// T1 to T5 in milliseconds (Table 15).
    fn delays(&self) -> [u32; 5] {
        [
            (self.wide(T1_HIGH, 0x67), 1),
            (self.get(T2).into(), 2),
            (self.get(T3).into(), 2),
            (self.wide(T4_HIGH, 0x6a), 1),
            (self.get(T5).into(), 100),
        ]
        .map(|(count, step)| u32::from(count + self.lvds.extra_step) * step)
    }

    /// Whether the PLL has all that it needs but time.
    fn pll_runs(&self, pins: &Pins) -> Result<(), Dark> {
        need(!self.on(LVDS_DOWN), Dark::LvdsOff)?;
        let on_d1 = self.wiring.panel.is_some_and(|panel| panel.on_d1);
        need(
            self.get(ROUTING) == if on_d1 { 0 } else { 2 },
            Dark::Routing,
        )?;
        let signal = pins.inputs[LVDS_INPUT].as_ref().ok_or(Dark::NoSignal)?;
        need(signal.timing.clock_khz <= 165_000, Dark::ClockRange)?;
        let fits = |&(text, low, high): &(&str, u32, u32)| {
            let same = |(word, value)| u8::from_str_radix(word, 16).map_or(true, |v| v == value);
            (low * 1000..=high * 1000).contains(&signal.timing.clock_khz)
                && text.split(' ').zip(self.set()).all(same)
        };
        let is_too_slow = self.lvds.needs_high_set
            && self.byte(0x73) & 7 == 0
            && signal.timing.clock_khz >= 100_000;
        need(SETS.iter().any(fits) && !is_too_slow, Dark::PllSet)?;
        let willing = match self.lvds.pll {
            Pll::Locks | Pll::Unreported => true,
            Pll::AfterReset => self.lvds.pll_kicked,
            Pll::Never => false,
        };
        need(willing && self.on(PLL_RUNS), Dark::PllUnlocked)
    }

    pub(super) fn locked(&self, pins: &Pins) -> bool {
        self.pll_runs(pins).is_ok()
            && (self.lvds.pll_start).is_some_and(|start| pins.now >= start + LOCK_TIME)
    }

    /// Runs the PLL and the sequencer up to now.
    pub(super) fn step_panel(&mut self, pins: &mut Pins) {
        let Some(panel) = self.wiring.panel else {
            return;
        };
        let now = pins.now;
        self.lvds.pll_kicked = !self.on(LVDS_DOWN) && (self.lvds.pll_kicked || !self.on(PLL_RUNS));
        let runs = self.pll_runs(pins).is_ok();
        self.lvds.pll_start = runs.then(|| self.lvds.pll_start.unwrap_or(now));
        let ready = self.on(PANEN) && self.locked(pins);
        self.lvds.ready = ready.then(|| self.lvds.ready.unwrap_or(now));

        let delays = self.delays();
        let [t1, t2, t3, t4, t5] = delays.map(ms);
        // sisfb powers the links after PANEN, and takes them down once the backlight is off.
        let links = self.get(LINKS_POWERED);
        let before = std::mem::replace(&mut self.lvds.links, links);
        let dropped = before & !links != 0;
        if before != links {
            self.lvds.links_at = now;
        }
        let retuned = !self.on(PLL_RUNS) || self.tuning() != self.lvds.tuning;
        let was_unlit = self.lvds.unlit.is_some();
        self.lvds.unlit = (!self.on(BACKLIGHT)).then(|| self.lvds.unlit.unwrap_or(now));
        let dark_at = self.lvds.unlit.unwrap_or(now) + ms(panel.needs_ms[2]);
        let down = |signal| Phase::Down {
            signal,
            power: now + t3 + t4,
        };
        match self.lvds.phase {
            Phase::Up { .. } if retuned || dropped => {
                if self.on(BACKLIGHT) || now < dark_at {
                    pins.violate(Violation::SignalCut, "while the panel is on");
                }
                // The sequencer does not watch the links, so the panel keeps its power without them.
                if retuned {
                    self.lvds.phase = down(None);
                }
            }
            Phase::Up { .. } if !self.on(PANEN) => {
                let signal_end = if links == 0 {
                    self.lvds.links_at
                } else {
                    now + t3
                };
                let dark = signal_end.saturating_sub(self.lvds.unlit.unwrap_or(now));
                // A panel that was never lit has no T3.
                if self.lvds.is_measured {
                    measure(
                        pins,
                        &panel,
                        3,
                        [dark, (now + t3 + t4).saturating_sub(signal_end)],
                    );
                }
                self.lvds.phase = down(Some(dark_at));
            }
            // Panel protection (section 3.4.6).
            Phase::Up { .. } if !ready => self.lvds.phase = down(None),
            Phase::Up {
                power,
                signal,
                backlight,
            } if !self.lvds.is_measured && links != 0 && self.on(BACKLIGHT) => {
                let signal = signal.max(self.lvds.links_at);
                let backlight = if was_unlit {
                    backlight.max(now)
                } else {
                    backlight
                };
                measure(
                    pins,
                    &panel,
                    1,
                    [signal - power, backlight.saturating_sub(signal)],
                );
                self.lvds.is_measured = true;
            }
            Phase::Down {
                signal: Some(end),
                power,
            } if now < end && (retuned || dropped || !runs) => {
                pins.violate(Violation::SignalCut, "during T3");
                self.lvds.phase = Phase::Down {
                    signal: None,
                    power,
                };
            }
            Phase::Down { power, .. } if now >= power => {
                self.lvds.phase = Phase::Off;
                (self.lvds.power_lost, self.lvds.rest_end) = (Some(power), power + t5);
            }
            _ => {}
        }

        let start = self.lvds.ready.map(|ready| ready.max(self.lvds.rest_end));
        if let (Phase::Off, Some(start)) = (self.lvds.phase, start.filter(|&start| now >= start)) {
            if let Some(t) =
                (0..4).find(|&t| (delays[t] + 1..=COUNTABLE_MS[t]).contains(&panel.needs_ms[t]))
            {
                let detail = format!("T{} is {} ms", t + 1, delays[t]);
                pins.violate(Violation::ShortDelay, detail);
            }
            let rest = self.lvds.power_lost.map(|lost| start.saturating_sub(lost));
            if let Some(rest) = rest.filter(|&rest| rest < ms(panel.needs_ms[4])) {
                pins.violate(Violation::ShortRest, format!("{} ms", rest.as_millis()));
            }
            self.lvds.tuning = self.tuning();
            self.lvds.is_measured = false;
            self.lvds.phase = Phase::Up {
                power: start,
                signal: start + t1,
                backlight: start + t1 + t2,
            };
        }
    }

    /// The chip's power or reset takes the panel's power away at once.
    pub(super) fn cut_panel(&mut self, pins: &mut Pins) {
        let power_lost = match self.lvds.phase {
            Phase::Off => self.lvds.power_lost,
            Phase::Up { .. } => Some(pins.now),
            Phase::Down { power, .. } => {
                if pins.now < power {
                    pins.violate(Violation::PowerCut, "during T3 or T4");
                }
                Some(power.min(pins.now))
            }
        };
        self.lvds = State {
            pll: self.lvds.pll,
            extra_step: self.lvds.extra_step,
            needs_high_set: self.lvds.needs_high_set,
            power_lost,
            ..State::default()
        };
    }

    pub(super) fn show_panel(&self, pins: &Pins) -> Result<Picture, Dark> {
        let panel = self.wiring.panel.ok_or(Dark::PanelOff)?;
        self.pll_runs(pins)?;
        let signal = self.incoming(pins, LVDS_INPUT)?;
        need(self.suits_a_panel(), Dark::InputFormat)?;
        let (timing, links) = (signal.timing, if panel.dual { 0b11 } else { 0b01 });
        need(
            self.on(DUAL) == panel.dual
                && self.get(LINKS_ENABLED) == links
                && self.get(LINKS_POWERED) & links == links
                && !(panel.dual && (timing.h[0] | timing.h[3]) & 1 == 1),
            Dark::Links,
        )?;
        let sizes = [
            (IN_WIDTH_HIGH, 0x5f),
            (OUT_WIDTH_HIGH, 0x62),
            (LINES_HIGH, 0x61),
        ];
        // Only i915 sets the sizes, so they cannot matter without the up-scaler.
        let sizes = sizes.map(|(high, low)| self.wide(high, low));
        need(!self.on(SCALER), Dark::Scaler)?;
        need(
            (timing.h[0], timing.v[0]) == panel.size && !timing.interlaced(),
            Dark::PanelSize,
        )?;
        let Phase::Up { backlight, .. } = self.lvds.phase else {
            return Err(Dark::PanelOff);
        };
        need(
            self.on(BACKLIGHT) && pins.now >= backlight,
            Dark::BacklightOff,
        )?;

        // Table 12. The dither's pattern is not published, so it only drops the low bits here.
        let (bits24, openldi, dither) = (self.on(BITS_24), self.on(OPENLDI), !self.on(NO_DITHER));
        let colour = move |value: u8| {
            let value = if dither { value & !3 } else { value };
            match (bits24, openldi) {
                (false, _) => panel.receive(value >> 2, 0),
                (true, false) => panel.receive(value & 63, value >> 6),
                (true, true) => panel.receive(value >> 2, value & 3),
            }
        };
        let bits = if panel.bits24 && !dither { 8 } else { 6 };
        let lines = self.lines(signal);
        let line = move |y| {
            lines(y)
                .into_iter()
                .map(|pixel| pixel.map(colour))
                .collect()
        };
        Ok(Picture {
            timing,
            details: BTreeMap::from([
                ("links", json!(1 + u8::from(panel.dual))),
                ("bits", json!(if bits24 { 24 } else { 18 })),
                ("dither", json!(dither)),
                ("dither_2d", json!(dither && self.on(DITHER_2D))),
                ("sizes", json!(sizes)),
                ("delays_ms", json!(self.delays())),
            ]),
            drawn: self.drawn(signal, Depth::rgb([bits; 3])),
            render: Box::new(move || Image::from_lines(timing.width(), timing.height(), line)),
        })
    }
}
