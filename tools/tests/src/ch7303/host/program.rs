// SPDX-License-Identifier: GPL-2.0

//! The driver's register programs, against the datasheet's figures and against the model.

use super::{
    driver::{
        config::{Config, Hotplug, DVI, VGA, YPBPR},
        format, hdtv,
        part::Part,
    },
    rig::*,
};
use crate::support::{bench::*, *};
use kms::pure::{
    board::{Board, OutputState},
    bus::{BusFormat, Edge, Lanes},
    mode::Refusal,
};
use sim::{wires::image::Image, Timing};

/// A picture that is quick to draw.
const TINY: &str = "40 64 70 80 90 48 50 52 54";

#[test]
fn pll_sets_are_those_of_table_16_unless_the_board_or_the_part_differs() {
    let asked = Config {
        charge_pump: true,
        ..PLAIN
    };
    for (config, tpcp) in [(PLAIN, 0x04), (asked, 0x06), (CH7301, 0x06)] {
        let (low, high) = ([0x08, 0x16, 0x60], [tpcp, 0x26, 0xa0]);
        for (khz, set) in [
            (25_000, low),
            (65_000, low),
            (65_001, high),
            (165_000, high),
        ] {
            let mut rig = started(config);
            rig.light(&[DVI], small_at(khz));
            assert_eq!(
                [0x33, 0x34, 0x36].map(|at| rig.register(at)),
                set,
                "{khz} kHz"
            );
        }
    }
}

#[test]
fn clock_limits_hold_for_xclk() {
    let check = |config: &Config, khz| config.check_mode(DVI, &mode(small_at(khz)));
    let double = Config {
        double_clock: true,
        ..PLAIN
    };
    assert_eq!(check(&PLAIN, 24_999), Err(Refusal::ClockLow(25_000)));
    assert_eq!(check(&PLAIN, 165_001), Err(Refusal::ClockHigh(165_000)));
    assert_eq!(check(&double, 82_500), Ok(()));
    assert_eq!(check(&double, 82_501), Err(Refusal::ClockHigh(82_500)));
}

#[test]
fn deskew_is_sign_and_magnitude() {
    for (deskew, ic) in [(-7, 0x47), (-2, 0x42), (0, 0x48), (1, 0x49), (7, 0x4f)] {
        assert_eq!(started(Config { deskew, ..PLAIN }).register(0x1d), ic);
    }
}

#[test]
fn controls_fill_the_ranges_of_their_registers() {
    let limits = super::driver::config::controls(0, 0, 0, 0).map(|control| control.property.max());
    assert_eq!(limits, [Some(100), Some(511), Some(511), Some(9)]);
    for (values, expected) in [
        ([0, 80, 0], [117, 0x50, 0, 0x40]),
        ([99, 80, 0], [157, 0x50, 0, 0x40]),
        ([96, 80, 0], [155, 0x50, 0, 0x40]),
        ([1, 80, 0], [117, 0x50, 0, 0x40]),
        ([2, 80, 0], [118, 0x50, 0, 0x40]),
        ([50, 256, 255], [137, 0, 255, 0x50]),
        ([100, 511, 511], [157, 255, 255, 0x58]),
    ] {
        let mut rig = started(PLAIN);
        let mut outputs = rig.light(&[YPBPR], timing(HD_720_60));
        outputs[YPBPR].controls[..3].copy_from_slice(&values);
        rig.apply(&outputs).unwrap();
        assert_eq!(
            [0x07, 0x05, 0x06, 0x03].map(|at| rig.register(at)),
            expected
        );
        assert_eq!(rig.port.lightings[YPBPR], 1);
    }
}

#[test]
fn wiring_decides_the_formats_on_offer() {
    let offered = |bus_width, data_shift| {
        Config {
            bus_width,
            data_shift,
            jacks: [true, false, true],
            ..PLAIN
        }
        .usable_formats()
        .map(|format| format.idf)
        .collect::<Vec<_>>()
    };
    assert_eq!(offered(8, 0), [4]);
    assert_eq!(offered(8, 4), [2, 3]);
    assert_eq!(offered(12, 0), [0, 4]);
    assert_eq!(offered(15, 0), [0, 4]);
    assert_eq!(offered(16, 0), [10, 12, 0, 4]);
    let with_vga = Config {
        bus_width: 16,
        ..PLAIN
    };
    assert_eq!(
        Vec::from_iter(with_vga.usable_formats().map(|format| format.idf)),
        [10, 0, 12, 4]
    );
}

#[test]
fn the_controller_is_told_the_wiring() {
    let codes = |config: Config| config.formats(DVI).collect::<Vec<_>>();
    assert_eq!(
        codes(PLAIN),
        [BusFormat::RGB888_2X12_LE, BusFormat::UYVY8_2X8]
    );
    assert_eq!(
        codes(Config {
            embedded_sync: true,
            ..PLAIN
        }),
        [BusFormat::UYVY8_2X8]
    );
    let lanes = Config {
        bus_width: 16,
        format: Some(format::RGB565_16BIT),
        lanes: Some(Lanes::RGB666),
        ..PLAIN
    };
    assert_eq!(codes(lanes), [BusFormat::RGB666_1X18]);
    assert_eq!(lanes.format(BusFormat::RGB666_1X18).idf, 10);
    assert_eq!(PLAIN.format(BusFormat::UYVY8_2X8).idf, 4);
    assert_eq!(
        Config {
            edge: Edge::Falling,
            ..PLAIN
        }
        .sampling(DVI)
        .controller_edge(),
        Edge::Falling
    );
    assert_eq!(
        [DVI, VGA, YPBPR].map(|output| PLAIN.controls(output).count()),
        [0, 0, 4]
    );
}

#[test]
fn ycrcb_is_converted_for_vga() {
    for (name, format) in format::ALL.into_iter().filter(|it| it.1.is_ycrcb()) {
        let mut rig = started(Config {
            format: Some(format),
            ..PLAIN
        });
        rig.light(&[VGA], timing(VGA_60));
        let shown = (rig.port.picture(VGA).unwrap().render)();
        assert!(
            shown.distance(&Image::test_picture(640, 480, 0)) <= 3,
            "{name:?}"
        );
    }
}

#[test]
fn only_the_dacs_limit_pairs() {
    for (a, b, allowed) in [
        (DVI, VGA, true),
        (YPBPR, DVI, true),
        (VGA, YPBPR, false),
        (YPBPR, VGA, false),
    ] {
        assert_eq!(PLAIN.check_pair(a, b).is_ok(), allowed);
    }
}

#[test]
fn formats_have_the_numbers_and_the_pins_of_the_datasheet() {
    let summary = format::ALL.map(|(name, f)| {
        format!(
            "{} {} D{}:{}",
            name.to_str().unwrap(),
            f.idf,
            f.shift + f.width - 1,
            f.shift
        )
    });
    let expected = [
        "rgb101010-half-half 5 D14:0",
        "rgb101010-half-color 6 D14:0",
        "rgb101010-edge-pair 7 D14:0",
        "rgb888 0 D11:0",
        "rgb888-scheme2 1 D11:0",
        "rgb565-16bit 10 D15:0",
        "rgb565 2 D11:4",
        "rgb555 3 D11:4",
        "ycrcb-16bit 12 D15:0",
        "ycrcb 4 D7:0",
    ];
    assert_eq!(summary, expected);
}

#[test]
fn every_format_gives_true_colours() {
    for (name, format) in format::ALL {
        let mut rig = started(Config {
            format: Some(format),
            ..PLAIN
        });
        rig.light(&[DVI], timing(TINY));
        rig.port.pins.inputs[0].as_mut().unwrap().shift = format.shift.into();
        let shown = (rig.port.picture(DVI).unwrap().render)();
        let distance = shown.distance(&Image::test_picture(64, 48, 0));
        assert!(distance <= 7, "{name:?} is off by {distance}");
    }
}

#[test]
fn the_dac_gain_follows_the_format_and_the_board() {
    for (bus_width, dac_gain, dc) in [(12, false, 0x00), (12, true, 0x02), (8, false, 0x04)] {
        let mut rig = started(Config {
            bus_width,
            dac_gain,
            ..PLAIN
        });
        rig.light(&[YPBPR], timing(HD_720_60));
        assert_eq!([rig.register(0x21), rig.register(0x56)], [dc, 0x00]);
    }
}

#[test]
fn the_link_has_the_polarities_of_the_mode() {
    let embedded = Config {
        bus_width: 8,
        embedded_sync: true,
        ..PLAIN
    };
    for (config, asked, sent) in [
        (PLAIN, "+hsync -vsync", "+hsync -vsync"),
        (PLAIN, "-hsync +vsync", "-hsync +vsync"),
        (embedded, "-hsync -vsync", "-hsync -vsync"),
        (embedded, "+hsync +vsync", "+hsync +vsync"),
        // One bit turns both embedded syncs.
        (embedded, "+hsync -vsync", "+hsync +vsync"),
    ] {
        let mut rig = started(config);
        rig.light(&[DVI], timing(&format!("{TINY} {asked}")));
        assert_eq!(
            rig.port.picture(DVI).unwrap().timing,
            timing(&format!("{TINY} {sent}"))
        );
    }
}

#[test]
fn a_forced_output_yields_to_drm() {
    let mut rig = started(PLAIN);
    let stream = rig.feed(&[VGA], timing(TINY))[VGA].stream.unwrap();
    rig.extras.forced = Some((VGA, stream));
    rig.apply(&[OutputState::default(); 3]).unwrap();
    rig.assert_lit(&[VGA]);
    rig.light(&[DVI], timing(TINY));
}

#[test]
fn any_sequence_is_refused_or_accepted_by_the_model() {
    let (mut rng, mut shown) = (fastrand::Rng::with_seed(7303), [0; 3]);
    let hdtv: Vec<Timing> = hdtv::modes().map(timing_of).collect();
    for _ in 0..150 {
        let (_, format) = rng.choice(format::ALL).unwrap();
        let is_ch7301 = format.width <= 12 && rng.u8(..3) == 0;
        let config = Config {
            part: if is_ch7301 {
                Part::Ch7301
            } else {
                Part::Ch7302
            },
            format: Some(format),
            embedded_sync: format.can_embed_sync() && rng.bool(),
            double_clock: rng.u8(..4) == 0,
            edge: rng.choice([Edge::Rising, Edge::Falling]).unwrap(),
            invert_clock: rng.bool(),
            deskew: rng.i8(-7..=7),
            dac_gain: rng.bool(),
            charge_pump: rng.bool(),
            hotplug: rng
                .choice([Hotplug::Interrupt, Hotplug::Gpio, Hotplug::Polled])
                .unwrap(),
            ..PLAIN
        };
        // One chip gets the changes, and its twin everything each time.
        let (mut rig, mut twin) = (started(config), started(config));
        for _ in 0..12 {
            let on: Vec<usize> = (0..3 - usize::from(is_ch7301))
                .filter(|_| rng.bool())
                .collect();
            let timing = if rng.bool() {
                random_timing(&mut rng)
            } else {
                *rng.choice(&hdtv).unwrap()
            };
            let allowed = |&a: &usize| {
                on.iter()
                    .all(|&b| a == b || config.check_pair(a, b).is_ok())
                    && config.check_mode(a, &mode(timing)).is_ok()
                    && !(a == VGA && config.embedded_sync)
            };
            if !on.iter().all(allowed) {
                continue;
            }
            let mut outputs = rig.feed(&on, timing);
            outputs[YPBPR].controls[..3].copy_from_slice(&[
                rng.u16(..=100),
                rng.u16(..512),
                rng.u16(..512),
            ]);
            rig.apply(&outputs).unwrap();
            rig.assert_lit(&on);
            on.iter().for_each(|&output| shown[output] += 1);

            // A new driver, on a chip that keeps what it has.
            twin.feed(&on, timing);
            twin = Rig::new(twin.port, config);
            twin.apply(&outputs).unwrap();
            let registers = |rig: &Rig| rig.port.model.registers(&rig.port.pins);
            assert_eq!(registers(&rig), registers(&twin));
        }
    }
    assert!(
        shown.iter().all(|&count| count > 50),
        "too few were accepted: {shown:?}"
    );
}

#[test]
fn another_edge_restarts_the_data_path_and_another_deskew_does_not() {
    let mut rig = started(POLLED);
    let states = rig.light(&[DVI], timing(XGA_60));
    let mut set = |setting| {
        rig.traffic();
        rig.set_sampling(rig.config.sampling(DVI).with(setting).unwrap());
        rig.apply(&states).unwrap();
        assert_eq!(rig.config.sampling(DVI).controller_edge(), Edge::Rising);
        rig.traffic().writes
    };
    assert_eq!(set("deskew=-2"), [(0x1d, 0x42)]);
    assert_eq!(
        set("invert-clock=1"),
        [(0x48, 0x10), (0x1c, 0x04), (0x48, 0x18)]
    );
    assert_eq!(set("deskew=0"), [(0x1d, 0x48)]);
}
