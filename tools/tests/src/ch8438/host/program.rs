// SPDX-License-Identifier: GPL-2.0

//! The driver's packets against the model, with no guest.

use super::{
    driver::{
        config::{self, Com, Config, ANALOG, DIGITAL, SOURCE},
        format::{self, Format, Rc},
        port::{Lines, Pin},
        program::{Loader, Program},
    },
    *,
};
use crate::support::{
    bench::{mode, random_timing, timing_of},
    small_at,
};
use ::kms::pure::{
    board::{Board, OutputState, Stream, Watch},
    bus::{BusFormat, Edge, Lanes},
    control::{self, Values},
    fault::Fault,
    mode::Refusal,
};
use fastrand::Rng;
use sim::{chips::ch8438::Dark, wires::signal::Signal};

/// The chip's pins. Time passes only in pauses.
struct Gpios<'a> {
    chip: &'a mut Socket,
    /// How many writes succeed before one fails.
    failing: usize,
    /// Whether that one reaches the pin.
    late: bool,
}

impl Lines for Gpios<'_> {
    fn set(&mut self, pin: Pin, level: bool) -> Result<(), Fault> {
        let fails = self.failing == 0;
        self.failing = self.failing.wrapping_sub(1);
        if self.late || !fails {
            let line = match pin {
                Pin::Sc => SC,
                Pin::Sd => SD,
                Pin::Com => COM,
            };
            self.chip.pins.gpios[line] = Some(level);
            self.chip.update(true);
        }
        (!fails)
            .then_some(())
            .ok_or(Fault::Line("", kernel::error::Error))
    }

    fn pause(&mut self, us: u32) {
        self.chip.pins.now += Duration::from_micros(us.into());
    }
}

/// A chip, and the driver on the other end of its lines.
struct Bench {
    config: Config,
    chip: Socket,
    loader: Loader,
}

impl Bench {
    /// Any wiring that the driver accepts, and any contents of the registers.
    fn new(seed: u64) -> Self {
        let (mut rng, mut chip) = (Rng::with_seed(seed), chip());
        let (format, rc) = loop {
            let format = rng.choice(format::ALL).unwrap().1;
            let (rc, name) = rng
                .choice([(Rc::High, "high"), (Rc::Low, "low"), (Rc::Href, "href")])
                .unwrap();
            if format.check(rc, 24).is_ok() {
                break (format, name);
            }
        };
        let config = Config {
            format,
            lanes: None,
            max_clock_khz: 135_000,
            invert_clock: false,
            com: rng.choice([Com::High, Com::Low, Com::Gpio]).unwrap(),
            keyed: false,
            switch_delay: rng.u16(..8),
            lsb_first: rng.bool(),
            has_ddc: false,
            controls: config::controls([0; 6]),
        };
        let order = if config.lsb_first {
            "lsb-first"
        } else {
            "msb-first"
        };
        chip.model.option("bit-order", order).unwrap();
        chip.model.option("rc", rc).unwrap();
        set(&mut chip, COM, config.com == Com::High);
        for register in 0..7 {
            chip.model.preset(register, rng.u8(..16)).unwrap();
        }
        Self {
            config,
            chip,
            loader: Loader::new(&config),
        }
    }

    /// Loads `state`. GPIO write number `failing` fails, after it has reached the pin if `late`.
    fn try_load(&mut self, state: &OutputState, failing: usize, late: bool) -> Result<(), Fault> {
        // The controller starts before the chip is told, and stops after that.
        let signal = state
            .stream
            .map(|stream| Signal::test_picture(timing_of(stream.mode), 0));
        let input = &mut self.chip.pins.inputs[0];
        *input = signal.clone().or(input.take());
        let mut gpios = Gpios {
            chip: &mut self.chip,
            failing,
            late,
        };
        let result = self
            .loader
            .load(&Program::new(&self.config, state), &mut gpios);
        self.chip.pins.inputs[0] = signal;
        result
    }

    /// The output on or off, with the first controls but for `source`.
    fn turn(&mut self, on: bool, source: u16) -> Result<String, String> {
        let mode = mode(small_at(25_175));
        let mut state = OutputState {
            stream: on.then(|| Stream {
                mode,
                adjusted: mode,
                format: self.config.format.code(),
                panel_format: None,
            }),
            controls: control::defaults(self.config.controls(0)),
        };
        state.controls[SOURCE] = source;
        self.load(&state);
        assert_eq!(self.chip.pins.violations, [""; 0]);
        Ok(self.chip.picture(0)?.details["source"]
            .as_str()
            .unwrap()
            .into())
    }

    fn load(&mut self, state: &OutputState) {
        self.try_load(state, usize::MAX, false).unwrap();
    }

    /// Any state that the board's checks let through.
    fn random_state(&self, rng: &mut Rng) -> OutputState {
        let mode = mode(random_timing(rng));
        let lit = rng.bool() && self.config.check_mode(0, &mode).is_ok();
        let mut controls = Values::default();
        for (value, max) in controls.iter_mut().zip([15, 15, 15, 100, 3, 1]) {
            *value = if rng.bool() { max } else { rng.u16(..=max) / 2 };
        }
        let stream = lit.then(|| Stream {
            mode,
            adjusted: mode,
            format: self.config.format.code(),
            panel_format: None,
        });
        OutputState { stream, controls }
    }

    /// Asserts that the chip shows `state`, and is as if `state` were all that it had been sent.
    fn assert_holds(&self, seed: u64, state: &OutputState) {
        let mut fresh = Self::new(seed);
        fresh.load(state);
        assert_eq!(registers(&self.chip), registers(&fresh.chip), "seed {seed}");
        assert_eq!(self.chip.pins.violations, [""; 0], "seed {seed}");
        let shown = self
            .chip
            .picture(0)
            .map(|picture| picture.details["source"].clone());
        let wanted = match state.stream {
            _ if state.controls[SOURCE] == ANALOG => Ok("analog".into()),
            Some(_) => Ok("digital".into()),
            None => Err(Dark::PowerSaver.to_string()),
        };
        assert_eq!(shown, wanted, "seed {seed}");
        let [red, green, blue, _, attenuation, ..] = state.controls.map(|value| value as u8);
        let held = registers(&self.chip);
        assert_eq!(held[0], self.config.switch_delay as u8);
        assert_eq!(held[2..6], [red, green, blue, attenuation]);
        assert_eq!(held[6] & 7, self.config.format as u8);
        let sent: Vec<_> = (0..7)
            .map(|address| self.loader.sent(address).unwrap())
            .collect();
        assert_eq!(sent, held[..7]);
    }
}

#[test]
fn any_sequence_sends_only_changes_and_ends_the_same() {
    for seed in 0..60 {
        let (mut bench, mut rng) = (Bench::new(seed), Rng::with_seed(!seed));
        for step in 0..10 {
            let (state, before) = (bench.random_state(&mut rng), registers(&bench.chip));
            bench.load(&state);
            bench.assert_holds(seed, &state);
            let changes = before
                .iter()
                .zip(registers(&bench.chip))
                .filter(|(old, new)| *old != new)
                .count();
            let sent = std::mem::take(&mut bench.chip.pins.traffic).transfers;
            assert_eq!(sent, if step == 0 { 7 } else { changes }, "seed {seed}");
        }
    }
}

#[test]
fn a_failed_gpio_write_never_breaks_a_packet() {
    for (seed, late) in (0..4).zip([false, true].into_iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        for failing in 0.. {
            let mut bench = Bench::new(seed);
            let [first, next] = [(); 2].map(|()| bench.random_state(&mut rng));
            if bench.try_load(&first, failing, late).is_ok() {
                assert!(failing >= 7 * 29);
                break;
            }
            // The repair fails too, and the chip may then count as lost.
            assert!(bench.try_load(&first, 0, !late).is_err());
            if rng.bool() {
                bench.loader.forget();
            }
            bench.load(&next);
            bench.assert_holds(seed, &next);
        }
    }
}

#[test]
fn brightness_reaches_every_code_in_order() {
    let (mut bench, mut state) = (Bench::new(0), OutputState::default());
    let mut codes = Vec::from_iter((0..=100).map(|percent| {
        state.controls[3] = percent;
        bench.load(&state);
        registers(&bench.chip)[1] & 7
    }));
    assert_eq!(codes[7..9], [0, 1], "rounded to the nearest");
    codes.dedup();
    assert_eq!(codes, [0, 1, 2, 3, 4, 5, 6, 7]);
}

#[test]
fn a_switch_that_needs_the_clock_is_left_where_it_is_of_use() {
    for seed in 0..20 {
        let mut bench = Bench::new(seed);
        bench.chip.model.option("switch", "clocked").unwrap();
        for last in [DIGITAL, ANALOG] {
            assert_eq!(bench.turn(true, DIGITAL), Ok("digital".into()));
            bench.turn(true, last).unwrap();
            assert_eq!(bench.turn(false, last).is_ok(), last == ANALOG);
            assert_eq!(
                bench.turn(false, DIGITAL),
                Err(Dark::PowerSaver.to_string())
            );
            assert_eq!(
                bench.turn(false, ANALOG),
                Ok("analog".into()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn power_comes_back_to_the_source_that_was_chosen() {
    for source in [DIGITAL, ANALOG] {
        let mut bench = Bench::new(0);
        bench.config.com = Com::Gpio;
        bench.turn(true, source).unwrap();
        let _ = bench.turn(false, source);
        let mut lines = Gpios {
            chip: &mut bench.chip,
            failing: usize::MAX,
            late: false,
        };
        bench.loader.release(&mut lines).unwrap();
        bench.chip.power_cycle();
        assert_eq!(bench.chip.picture(0).is_ok(), source == ANALOG);
    }
}

#[test]
fn a_key_keeps_its_analog_picture_while_the_output_is_off() {
    for (com, key) in [(Com::High, "key-high"), (Com::Low, "key-low")] {
        let mut bench = Bench::new(0);
        (bench.config.com, bench.config.keyed) = (com, true);
        bench.chip.model.option("com", key).unwrap();
        for (on, shown) in [(false, "analog"), (true, "keyed"), (false, "analog")] {
            assert_eq!(bench.turn(on, DIGITAL), Ok(shown.into()));
        }
    }
}

#[test]
fn the_power_saver_hides_a_load_and_each_step_has_its_time() {
    let mut bench = Bench::new(0);
    bench.config.com = Com::High;
    let mut order = |on: bool, forget: bool, gain: u16| {
        if forget {
            bench.loader.forget();
        }
        bench.config.controls[config::RED_GAIN].default = gain;
        let start = bench.chip.pins.now;
        let _ = bench.turn(on, DIGITAL);
        let writes = std::mem::take(&mut bench.chip.pins.traffic).writes;
        let packet = Duration::from_micros(29 * 5);
        assert_eq!(bench.chip.pins.now - start, packet * writes.len() as u32);
        Vec::from_iter(writes.into_iter().map(|(address, _)| address))
    };
    assert_eq!(order(false, false, 0), [1, 0, 2, 3, 4, 5, 6]);
    assert_eq!(order(true, false, 1), [2, 6, 1]);
    assert_eq!(order(false, false, 2), [6, 1, 2]);
    assert_eq!(order(true, true, 2), [0, 2, 3, 4, 5, 6, 1]);
}

#[test]
fn a_clock_half_a_percent_off_gives_a_picture_or_is_named() {
    let mut bench = Bench::new(0);
    bench.turn(true, DIGITAL).unwrap();
    for khz in [13_500, 25_175, 135_000, 181_818] {
        for real in [khz - khz / 200, khz + khz / 200] {
            bench.chip.pins.inputs[0].as_mut().unwrap().timing = small_at(real);
            match bench.chip.picture(0) {
                Ok(picture) => assert!(real <= 181_818 && picture.timing == small_at(real)),
                Err(why) => assert!(
                    real > 181_818 && why.contains(&format!("clock {real} kHz")),
                    "{why}"
                ),
            }
        }
    }
}

#[test]
fn each_format_has_its_wirings_and_its_code() {
    // For R/C high, low and HREF, the widths that carry it.
    let (all, whole, none): (&[u16], &[u16], &[u16]) = (&[16, 18, 24], &[24], &[]);
    let table = [
        (c"bgr888", BusFormat::BGR888_1X24, [all, none, none]),
        (c"yuv444", BusFormat::FIXED, [whole; 3]),
        (c"ycrcb-mode2", BusFormat::FIXED, [none, none, whole]),
        (c"ycrcb-mode3", BusFormat::FIXED, [none, none, whole]),
        (c"ycrcb-mode4", BusFormat::FIXED, [none, none, whole]),
        (
            c"ycrcb-16bit",
            BusFormat::YUYV8_1X16,
            [none, none, &[16, 24]],
        ),
    ];
    let wirings = [Rc::High, Rc::Low, Rc::Href];
    for (number, ((name, format), (wanted, code, widths))) in
        (0..).zip(format::ALL.into_iter().zip(table))
    {
        assert_eq!((name, format as u8, format.code()), (wanted, number, code));
        for (rc, widths) in wirings.into_iter().zip(widths) {
            let carried = all.iter().filter(|&&width| format.check(rc, width).is_ok());
            assert!(carried.eq(widths), "{name:?}");
        }
    }
    assert!(wirings.map(Format::negotiable) == [Some(Format::Rgb), None, Some(Format::Ycrcb16)]);
}

#[test]
fn what_drm_is_told() {
    let mut config = Config {
        format: Format::Rgb,
        controls: config::controls([1, 2, 3, 4, 5, 6]),
        ..Bench::new(0).config
    };
    assert_eq!(
        (config.sampling(0).controller_edge(), Config::SETUP_HOLD_PS),
        (Edge::Rising, [3000, 2500])
    );
    let inverted = Config {
        invert_clock: true,
        ..config
    }
    .sampling(0);
    assert_eq!(
        (inverted.controller_edge(), inverted.deskew),
        (Edge::Falling, None)
    );
    assert!(config.formats(0).eq([BusFormat::BGR888_1X24]));
    assert_eq!(config.watch(), Watch::Wait);
    (config.lanes, config.has_ddc) = (Some(Lanes::RGB565), true);
    assert!(config.formats(0).eq([BusFormat::RGB565_1X16]));
    assert_eq!(config.watch(), Watch::Poll(3000));
    assert_eq!(
        [0, 1, 135_000, 135_001].map(|khz| config.check_mode(0, &mode(small_at(khz)))),
        [
            Err(Refusal::ClockLow(1)),
            Ok(()),
            Ok(()),
            Err(Refusal::ClockHigh(135_000))
        ]
    );
    let controls = config.controls(0).map(|control| {
        (
            control.property.name(),
            control.property.max(),
            control.default,
        )
    });
    assert!(controls.eq([
        (c"red gain", Some(15), 1),
        (c"green gain", Some(15), 2),
        (c"blue gain", Some(15), 3),
        (c"brightness", Some(100), 4),
        (c"attenuation", Some(3), 5),
        (c"source", None, 6),
    ]));
    assert_eq!(Config::NAMES[config::VGA], c"vga");
    assert_eq!(
        config.controls[config::BRIGHTNESS].property.max(),
        Some(config::MAX_BRIGHTNESS)
    );
    let sources = config.controls[SOURCE].property.choices();
    assert!(sources.eq([(DIGITAL, c"digital"), (ANALOG, c"analog")]));
}

#[test]
fn com_is_driven_whenever_its_level_is_in_doubt_and_only_then() {
    let mut bench = Bench::new(0);
    bench.config.com = Com::Gpio;
    let mut analog = OutputState::default();
    analog.controls[SOURCE] = ANALOG;
    let digital = OutputState {
        stream: Some(Stream {
            mode: mode(small_at(25_175)),
            adjusted: mode(small_at(25_175)),
            format: BusFormat::FIXED,
            panel_format: None,
        }),
        ..OutputState::default()
    };
    bench.load(&analog);
    assert_eq!(
        bench.try_load(&analog, 0, false),
        Ok(()),
        "no line is touched"
    );

    // Only COM differs. The write fails, but has moved the pin.
    assert!(bench.try_load(&digital, 0, true).is_err());
    assert_eq!(bench.chip.pins.gpios[COM], Some(true));
    bench.load(&analog);
    assert_eq!(bench.chip.pins.gpios[COM], Some(false));

    // A GPIO controller may lose its levels in a suspend.
    bench.chip.pins.gpios[COM] = None;
    bench.loader.forget();
    bench.load(&analog);
    assert_eq!(bench.chip.pins.gpios[COM], Some(false));
}

#[test]
fn a_value_out_of_range_reaches_no_other_bit() {
    let mut bench = Bench::new(0);
    bench.config.switch_delay = u16::MAX;
    bench.load(&OutputState {
        stream: None,
        controls: [u16::MAX; kms::pure::control::MAX_CONTROLS],
    });
    assert_eq!(registers(&bench.chip)[..6], [7, 15, 15, 15, 15, 3]);
}
