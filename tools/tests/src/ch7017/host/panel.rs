// SPDX-License-Identifier: GPL-2.0

//! Panels, with the driver.

use super::{
    driver::{
        config::{Config, COMPOSITE, LVDS, VGA},
        panel::{padding, Mapping, Panel},
        sequence::Port,
        tv::Standard,
    },
    rig::*,
};
use ::kms::pure::{
    board::Board,
    bus::BusFormat,
    mode::{Axis, Mode},
};
use serde_json::json;
use sim::wires::glitch::Glitch;

fn with(edit: impl FnOnce(&mut Panel)) -> Config {
    let mut config = config();
    edit(config.panel.as_mut().unwrap());
    config
}

fn sized(width: u16, total: u16, lines: u16) -> Mode {
    Mode {
        h: Axis::new([width, width, width + 1, total], false),
        v: Axis::new([lines, lines, lines + 1, lines + 9], false),
        ..panel_mode()
    }
}

#[test]
fn depth_mapping_links_and_size() {
    // Registers 64h, 73h and 76h, with the links and the PLL as VIA has them.
    for (mapping, dual, [width, lines], registers) in [
        (Mapping::Bits18, false, [1366, 800], [0x04, 0x08, 0xad]),
        (Mapping::Spwg24, true, [1920, 1200], [0x3c, 0x1b, 0xaf]),
        (Mapping::OpenLdi24, false, [640, 480], [0x2d, 0x08, 0xad]),
    ] {
        let size = Some([width, lines]);
        let config =
            with(|panel| (panel.mapping, panel.dual, panel.size) = (Some(mapping), dual, size));
        let mut rig = Rig::with(config, |_| ());
        assert!(rig.show(LVDS, sized(width, width + 100, lines), for_panel()));
        assert_eq!(rig.check()[0]["sizes"], json!([width, width, lines]));
        assert_eq!([0x64, 0x73, 0x76].map(|at| rig.register(at)), registers);
    }
}

#[test]
fn the_longest_delays_fill_their_fields() {
    let config = with(|panel| panel.delays_ms = [511, 254, 254, 511, 400]);
    let mut rig = Rig::with(config, |_| ());
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    assert_eq!(
        rig.check()[0]["delays_ms"],
        json!([511, 254, 254, 511, 400])
    );
}

#[test]
fn long_delays_are_rounded_up_and_waited_for() {
    let config = with(|panel| panel.delays_ms = [300, 201, 253, 310, 301]);
    let mut rig = Rig::with(config, |_| ());
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    assert_eq!(
        rig.check()[0]["delays_ms"],
        json!([300, 202, 254, 310, 400])
    );
    let start = rig.chip().now();
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    assert_eq!(rig.chip().now() - start, 256 + 311 + 500 + 301 + 204);
}

#[test]
fn modes_that_a_panel_cannot_take() {
    let interlaced = Mode {
        interlaced: true,
        ..panel_mode()
    };
    for (size, dual, mode, accepted) in [
        (None, false, sized(2047, 2101, 2047), true),
        (None, false, sized(2048, 2100, 480), false),
        (None, false, sized(640, 800, 2048), false),
        (None, false, interlaced, false),
        (None, true, sized(640, 800, 481), true),
        (None, true, sized(641, 800, 480), false),
        (None, true, sized(640, 801, 480), false),
        (None, true, sized(641, 801, 480), false),
        (Some([640, 400]), false, panel_mode(), false),
    ] {
        let config = with(|panel| (panel.size, panel.dual) = (size, dual));
        assert_eq!(config.check_mode(LVDS, &mode).is_ok(), accepted, "{mode:?}");
    }
}

#[test]
fn a_pll_that_needs_a_reset_gets_one() {
    let mut rig = Rig::new(false, |chip| {
        chip.model.option("pll", "after-reset").unwrap()
    });
    rig.chip().sleep(1000);
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    rig.check();
    // The first wait for lock, the reset, the lock, then T1 and T2.
    assert_eq!(rig.chip().now() - 1000, 3 + 101 + 100 + 3 + 33);
}

#[test]
fn the_data_path_is_reset_only_while_both_paths_are_dark() {
    for outputs in [[LVDS, VGA], [VGA, LVDS]] {
        let mut rig = Rig::new(false, |_| ());
        for (output, expected) in outputs.into_iter().zip([&[0x10, 0x18][..], &[]]) {
            rig.writes();
            assert!(rig.show(output, panel_mode(), Default::default()));
            let resets = rig.writes().into_iter().filter(|write| write.0 == 0x48);
            assert_eq!(resets.map(|write| write.1).collect::<Vec<_>>(), expected);
        }
        rig.check();
    }
}

#[test]
fn bits_of_unknown_meaning_are_kept() {
    for (found, kept) in [(0xff, [0x7f, 0x58, 0x88]), (0x00, [0x00, 0x48, 0x08])] {
        let registers = [0x47, 0x63, 0x73];
        let mut rig = Rig::new(false, |chip| {
            registers
                .iter()
                .for_each(|&at| chip.model.preset(at, found).unwrap())
        });
        assert_eq!(registers.map(|at| rig.register(at)), kept);
    }
}

#[test]
fn the_delays_that_the_chip_can_count_are_left_to_it() {
    let config = with(|panel| panel.delays_ms = [511, 254, 254, 511, 400]);
    let mut rig = Rig::with(config, |_| ());
    rig.writes();
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    rig.off(LVDS);
    let mut writes = rig.writes();
    writes.retain(|&(at, _)| at == 0x66 || at == 0x76);
    // The links run before PANEN and after it, and the backlight's bit goes with PANEN.
    assert_eq!(
        writes,
        [(0x76, 0xad), (0x66, 0x21), (0x66, 0x00), (0x76, 0xac)]
    );
}

#[test]
fn a_delay_that_the_chip_cannot_count_is_timed_by_the_driver() {
    // The time for off and on again, which with the delays that the chip counts here is 366 ms.
    for (at, ms, cycle_ms) in [
        (0, 512, 366 - 11 + 512 + 100),
        (0, 900, 366 - 11 + 900 + 100),
        (1, 255, 366 - 22 + 256 + 100),
        (1, 900, 366 - 22 + 900 + 100),
        (2, 255, 366 - 22 + 256 + 255),
        (3, 512, 366 - 11 + 512 + 20 + 512),
        (4, 401, 366 - 300 + 500),
        (4, 900, 366 - 300 + 900),
    ] {
        for reading in ["exact", "plus-one"] {
            let config = with(|panel| panel.delays_ms[at] = ms);
            let mut rig = Rig::with(config, |chip| {
                chip.model.option("delay-steps", reading).unwrap()
            });
            assert!(rig.show(LVDS, panel_mode(), Default::default()));
            let start = rig.chip().now();
            assert!(rig.show(LVDS, panel_mode(), Default::default()));
            rig.check();
            assert_eq!(rig.chip().now() - start, cycle_ms, "T{} of {ms} ms", at + 1);
        }
    }
}

#[test]
fn a_slow_panel_survives_each_failed_transfer() {
    let config = with(|panel| panel.delays_ms = [600; 5]);
    for (after, lands) in (0..80).flat_map(|after| [(after, false), (after, true)]) {
        let mut rig = Rig::with(config, |_| ());
        rig.chip().glitch = Some(Glitch { after, lands });
        for _ in 0..2 {
            assert!(rig.show(LVDS, panel_mode(), Default::default()));
        }
        rig.check();
    }
}

#[test]
fn an_odd_line_on_two_links_is_padded_within_the_tolerance() {
    let (fixed, longer, shorter) = ([9; 3], [9, 9, 10], [8, 9, 9]);
    let line = |h| Mode {
        h: Axis::new(h, false),
        ..panel_mode()
    };
    let odd = line([640, 650, 660, 671]);
    for (lengths, padded) in [
        ([fixed; 3], [640, 651, 661, 672]),
        ([[8, 9, 10], longer, longer], [640, 651, 661, 672]),
        ([shorter, longer, longer], [640, 649, 659, 670]),
        ([fixed, longer, shorter], [640, 650, 660, 670]),
        ([fixed, longer, fixed], [640, 650, 661, 672]),
    ] {
        let config = with(|panel| (panel.dual, panel.padding) = (true, padding(lengths)));
        assert_eq!(config.adapt_to_panel(LVDS, &odd), line(padded));
        assert_eq!(config.adapt_to_panel(LVDS, &line(padded)), line(padded));
        assert_eq!(config.adapt_to_panel(VGA, &odd), odd);
    }
    assert_eq!(config().adapt_to_panel(LVDS, &odd), odd, "one link");
}

#[test]
fn the_panels_driver_chooses_the_mapping_unless_the_devicetree_does() {
    let open = with(|panel| panel.mapping = None);
    let formats = [
        (BusFormat::RGB666_1X7X3_SPWG, 0x04),
        (BusFormat::RGB888_1X7X4_SPWG, 0x2c),
        (BusFormat::RGB888_1X7X4_JEIDA, 0x2d),
    ];
    for (format, encoding) in formats {
        for (config, encoding) in [(open, encoding), (config(), 0x2c)] {
            assert_eq!(config.check_panel(LVDS, Some(format)), Ok(()));
            let mut rig = Rig::with(config, |_| ());
            assert!(rig.stage(LVDS, panel_mode(), for_panel()));
            rig.outputs[LVDS].stream.as_mut().unwrap().panel_format = Some(format);
            rig.apply();
            assert_eq!(rig.register(0x64), encoding);
        }
    }
    for format in [None, Some(BusFormat::RGB888_1X24)] {
        assert!(open.check_panel(LVDS, format).is_err());
        assert_eq!(open.check_panel(VGA, format), Ok(()));
        assert_eq!(config().check_panel(LVDS, format), Ok(()));
    }
}

#[test]
fn one_link_takes_the_high_pll_set_from_100_mhz() {
    // Registers 71h to 74h and 78h.
    let (low, high) = (
        [0xad, 0xad, 0x08, 0xf3, 0x20],
        [0xa3, 0x9d, 0x0b, 0xf3, 0x60],
    );
    let dual = [0xe3, 0xad, 0x1b, 0xf6, 0x20];
    for reading in ["any-clock", "below-100"] {
        for (is_dual, sets) in [(false, [low, high, high, low]), (true, [dual; 4])] {
            let mut rig = Rig::new(is_dual, |chip| {
                chip.model.option("low-pll-set", reading).unwrap()
            });
            assert!(rig.show(VGA, panel_mode(), Default::default()));
            for (clock_khz, set) in [99_999, 100_000, 165_000, 25_175].into_iter().zip(sets) {
                assert!(rig.show(
                    LVDS,
                    Mode {
                        clock_khz,
                        ..panel_mode()
                    },
                    for_panel()
                ));
                rig.check();
                let mut held = [0x71, 0x72, 0x73, 0x74, 0x78].map(|at| rig.register(at));
                held[2] &= 0x1f;
                assert_eq!(held, set, "{clock_khz} kHz");
            }
            assert_eq!(rig.chip().lightings[VGA], 1);
        }
    }
}

#[test]
fn the_panel_and_the_dacs_show_one_input_together() {
    for (analog, values) in [
        (VGA, Default::default()),
        (COMPOSITE, under(Standard::Ntsc)),
    ] {
        for [first, second] in [[LVDS, analog], [analog, LVDS]] {
            let mut rig = Rig::with(with(|panel| panel.on_d1 = true), |_| ());
            assert_eq!(rig.config.check_pair(first, second), Ok(()));
            let values = |output| if output == LVDS { for_panel() } else { values };
            assert!(rig.show(first, tv_mode(), values(first)));
            (rig.outputs[second].stream, rig.outputs[second].controls) =
                (rig.outputs[first].stream, values(second));
            rig.apply();
            assert_eq!((rig.check().len(), rig.register(0x03) >> 6), (2, 0));
            assert!(rig.image(first) == rig.image(second));
            rig.outputs[first].stream = None;
            rig.apply();
            rig.check();
            assert_eq!(
                [first, second].map(|output| rig.chip().lightings[output]),
                [1, 1]
            );
        }
    }
}
