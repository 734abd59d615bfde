// SPDX-License-Identifier: GPL-2.0

//! The encoder, the DAC switches and load sensing, with the driver.

use super::{
    driver::{
        config::{Bank, Config, Part, COMPONENT, COMPOSITE, LVDS, SCART, SVIDEO, VGA},
        controls,
        tv::{self, Standard},
    },
    rig::*,
    shipped::{bytes, SISFB, VIA},
};
use crate::{
    ch7017::{assert_standard_at, STANDARDS},
    support::{bench, timing},
};
use ::kms::pure::{
    board::Board,
    mode::{Mode, Refusal},
};
use sim::displays::monitor::Monitor;

#[test]
fn a_clock_that_is_half_a_percent_off_keeps_its_colour() {
    let mut rig = Rig::new(false, |_| ());
    for row in tv::rows(false) {
        let standards = Standard::ALL.into_iter().zip(STANDARDS);
        for (standard, (name, ..)) in standards.filter(|pair| row.fits(pair.0)) {
            assert!(rig.show(COMPOSITE, row.mode(), under(standard)));
            for pace in [0.995, 1.005] {
                // The controller does not tell the driver.
                let signal = rig.signal(COMPOSITE);
                signal.timing.clock_khz = (f64::from(row.mode().clock_khz) * pace).round() as u32;
                assert_standard_at(&rig.check()[0], name, pace);
            }
        }
    }
}

#[test]
fn a_mode_may_be_half_a_percent_off_or_is_refused_for_its_clock() {
    let mut rig = Rig::new(false, |_| ());
    let at = |clock_khz, mode| Mode { clock_khz, ..mode };
    for (output, mode, clocks) in [
        (COMPOSITE, tv_mode(), [28_055, 28_337]),
        (VGA, panel_mode(), [25_049, 25_301]),
        (LVDS, panel_mode(), [25_049, 25_301]),
    ] {
        for clock_khz in clocks {
            assert!(rig.show(output, at(clock_khz, mode), under(Standard::Ntsc)));
            rig.check();
            let sent = rig.outputs[output].stream.unwrap().adjusted;
            assert_eq!(sent.clock_khz, clock_khz);
        }
    }
    for (output, mode, refusal) in [
        (COMPOSITE, at(28_054, tv_mode()), Refusal::ClockLow(28_055)),
        (COMPOSITE, at(28_338, tv_mode()), Refusal::ClockHigh(28_337)),
        (VGA, at(0, tv_mode()), Refusal::ClockLow(1)),
        (VGA, at(165_001, tv_mode()), Refusal::ClockHigh(165_000)),
    ] {
        assert_eq!(rig.config.check_mode(output, &mode), Err(refusal));
    }
}

#[test]
fn sav_counts_from_the_leading_edge_of_any_pulse() {
    let mut rig = Rig::new(false, |_| ());
    for (start, end, high) in [(656, 752, false), (656, 660, true), (700, 784, true)] {
        let mut mode = tv_mode();
        (mode.h.sync_start, mode.h.sync_end, mode.h.sync_high) = (start, end, high);
        assert!(rig.show(COMPOSITE, mode, under(Standard::Ntsc)));
        assert_eq!(rig.check()[0]["sav_error"], 1);
    }
}

#[test]
fn vp_has_nine_bits_and_goes_round() {
    let mut rig = Rig::new(false, |_| ());
    // Register 00h, the control, and VP.
    for (dm, vpos, expected) in [
        (0x6a, 50, 260),
        (0x6a, 45, 255),
        (0x6a, 52, 262),
        (0x6a, 53, 0),
        (0x4a, 52, 256),
        (0xed, 49, 262),
        (0xcf, 49, 276),
        (0xcf, 50, 277),
        (0xcf, 51, 15),
        (0x61, 55, 312),
        (0x61, 56, 0),
        (0xe5, 100, 67),
    ] {
        let row = tv::rows(false).iter().find(|row| row.dm == dm).unwrap();
        let mut values = under([Standard::Pal, Standard::Ntsc][usize::from(dm & 8 != 0)]);
        values[controls::VPOS] = vpos;
        assert!(rig.show(COMPOSITE, row.mode(), values));
        assert_eq!(rig.check()[0]["vpos"], expected, "{dm:02x}h at {vpos}");
    }
}

#[test]
fn each_jack_is_found_and_lit_in_both_readings_of_the_switches() {
    for (reading, loads) in [("bit5", "all"), ("bit6", "all"), ("bit6", "luma")] {
        let mut rig = Rig::new(false, |chip| {
            chip.model.option("bank-a", reading).unwrap();
            chip.model.option("loads", loads).unwrap();
        });
        for output in 0..LVDS {
            rig.chip().pins.monitors.fill(None);
            assert_eq!(rig.detect(output), Some(false));
            rig.chip().pins.monitors[output] = Some(Monitor::new(None));
            assert_eq!(rig.detect(output), Some(true), "{output} with {reading}");
            assert!(rig.show(output, tv_mode(), under(Standard::Ntsc)));
            rig.check();
            rig.off(output);
        }
    }
}

#[test]
fn sensing_lights_nothing_while_the_controller_runs_on() {
    for with_panel in [false, true] {
        let mut rig = Rig::new(false, |_| ());
        assert!(!with_panel || rig.show(LVDS, panel_mode(), Default::default()));
        for output in 0..LVDS {
            assert!(rig.show(output, tv_mode(), under(Standard::Ntsc)));
            rig.check();
            rig.outputs[output].stream = None;
            rig.apply();
            let lightings = rig.chip().lightings.clone();
            (0..LVDS).for_each(|jack| assert_eq!(rig.detect(jack), Some(true)));
            rig.check();
            assert_eq!(rig.chip().lightings, lightings);
        }
    }
}

#[test]
fn jacks_on_both_banks_are_sensed_apart_without_names() {
    let board = |jacks: [usize; 2], names, reading| {
        let mut config = Config::new(Part::Ch7017);
        jacks.iter().for_each(|&jack| config.jacks[jack] = true);
        config.banks = names;
        Rig::with(config, |chip| chip.model.option("bank-a", reading).unwrap())
    };
    let found = |rig: &mut Rig, plugged: usize, jacks: [usize; 2]| {
        rig.chip().pins.monitors.fill(None);
        rig.chip().pins.monitors[plugged] = Some(Monitor::new(None));
        jacks.map(|jack| rig.detect(jack).unwrap())
    };
    for a in [COMPOSITE, SVIDEO, SCART] {
        for jacks in [[a, COMPONENT], [a, VGA]] {
            let mut rig = board(jacks, [None; LVDS], "bit5");
            assert_eq!(found(&mut rig, jacks[0], jacks), [true, false]);
            assert_eq!(found(&mut rig, jacks[1], jacks), [false, true]);
            // The picture does not depend on the reading.
            for mut rig in [rig, board(jacks, [None; LVDS], "bit6")] {
                for jack in jacks {
                    rig.chip().pins.monitors[jack] = Some(Monitor::new(None));
                    assert!(rig.show(jack, tv_mode(), under(Standard::Ntsc)));
                    rig.check();
                }
            }
        }
    }
    // Nor does the status, on one bank or beside a jack that has a name.
    let named = [None, None, None, None, Some(Bank::A)];
    for (jacks, names) in [
        ([COMPOSITE, SCART], [None; LVDS]),
        ([COMPONENT, VGA], [None; LVDS]),
        ([COMPOSITE, VGA], named),
    ] {
        assert!(found(&mut board(jacks, names, "bit6"), jacks[0], jacks)[0]);
    }
}

#[test]
fn banks_that_have_names_are_switched_apart() {
    let mut config = config();
    config.banks = [Bank::B, Bank::A, Bank::B, Bank::A, Bank::A].map(Some);
    let mut rig = Rig::with(config, |chip| chip.pins.monitors[SCART] = None);
    assert_eq!(
        [SCART, COMPONENT].map(|jack| rig.detect(jack)),
        [Some(false), Some(true)]
    );
    for (output, switches) in [(COMPOSITE, 0x48), (VGA, 0x28), (SVIDEO, 0x28)] {
        assert!(rig.show(output, tv_mode(), under(Standard::Ntsc)));
        rig.check();
        assert_eq!(rig.register(0x73), switches);
    }
    // The second jack joins without a blink, and the first one's standard wins.
    rig.outputs[COMPOSITE] = rig.outputs[SVIDEO];
    rig.outputs[SVIDEO].controls = under(Standard::PalM);
    rig.apply();
    assert_eq!(rig.check()[1]["standard"], "NTSC");
    assert_eq!(
        (rig.register(0x73), rig.chip().lightings[SVIDEO]),
        (0x68, 1)
    );
    rig.outputs[COMPOSITE].controls = under(Standard::Pal);
    rig.apply();
    assert_eq!(rig.check()[0]["standard"], "PAL-M");
    rig.off(SVIDEO);
    assert_eq!(rig.register(0x73), 0x08);
}

#[test]
fn a_jack_has_only_its_own_dacs_and_loads() {
    // Register 49h, and the jacks that its display alone makes look connected.
    for (on_dac0, output, power, found) in [
        (false, COMPOSITE, 0x2e, 0b00001),
        (true, COMPOSITE, 0x3c, 0b00001),
        (false, SVIDEO, 0x32, 0b11010),
        (false, SCART, 0x20, 0b11111),
        (true, COMPONENT, 0x20, 0b11110),
        (true, VGA, 0x00, 0b11110),
    ] {
        let mut config = config();
        config.composite_on_dac0 = on_dac0;
        let mut rig = Rig::with(config, |chip| chip.pins.monitors.fill(None));
        rig.chip().pins.monitors[output] = Some(Monitor::new(None));
        for jack in 0..LVDS {
            assert_eq!(
                rig.detect(jack),
                Some((found >> jack) & 1 == 1),
                "{output} as {jack}"
            );
        }
        assert!(rig.show(output, tv_mode(), under(Standard::Ntsc)));
        rig.check();
        assert_eq!(rig.register(0x49), power);
    }
}

#[test]
fn the_picture_registers_are_the_shipped_ones_with_a_free_subcarrier() {
    let mut rig = Rig::new(false, |_| ());
    let only_sisfb = SISFB.iter().filter(|row| row.2[3] == 400).map(|row| row.0);
    for mut shipped in VIA.iter().map(|row| row.0).chain(only_sisfb).map(bytes) {
        let row = tv::rows(false)
            .iter()
            .find(|row| row.dm == shipped[0])
            .unwrap();
        let is_pal = row.fits(Standard::Pal);
        let [usual, other] = [
            [Standard::Ntsc, Standard::PalM],
            [Standard::Pal, Standard::PalN],
        ][usize::from(is_pal)];
        assert!(rig.show(COMPOSITE, row.mode(), under(usual)));
        shipped[1] = 0x7f;
        shipped[2] &= !0x40;
        (shipped[7], shipped[8]) = (if is_pal { 0x6e } else { 0x83 }, 3);
        assert_eq!(
            (0..9).map(|at| rig.register(at)).collect::<Vec<_>>(),
            shipped[..9]
        );
        for (standard, fsci) in [usual, other].into_iter().zip(row.fsci) {
            assert!(rig.show(COMPOSITE, row.mode(), under(standard)));
            assert_eq!(
                [0x0c, 0x0d, 0x0e, 0x0f].map(|at| rig.register(at)),
                fsci.to_be_bytes()
            );
        }
    }
}

#[test]
fn controls_change_under_the_picture() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::NtscJ)));
    assert_eq!(rig.register(0x07), 0x66);
    for (control, value, register, expected) in [
        (controls::FLICKER, 0, 0x01, 0x40),
        (controls::FLICKER, 100, 0x01, 0x7f),
        (controls::FLICKER, 16, 0x01, 0x40),
        (controls::FLICKER, 17, 0x01, 0x57),
        (controls::FLICKER, 50, 0x01, 0x6b),
        (controls::CONTRAST, 99, 0x08, 6),
        (controls::CONTRAST, 100, 0x08, 7),
        (controls::BRIGHTNESS, 0, 0x07, 0x66 - 25),
        (controls::BRIGHTNESS, 100, 0x07, 0x66 + 25),
        (controls::HPOS, 100, 0x05, 0x2e + 50),
        (controls::HPOS, 0, 0x05, 0),
    ] {
        rig.outputs[COMPOSITE].controls[control] = value;
        rig.writes();
        rig.apply();
        assert_eq!(rig.writes(), [(register, expected)]);
    }
}

#[test]
fn what_each_output_offers() {
    let (plain, ntsc, pal) = (
        Config::new(Part::Ch7017),
        under(Standard::Ntsc),
        under(Standard::Pal),
    );
    for output in 0..=LVDS {
        let counts = [(&plain, ntsc), (&plain, pal), (&config(), ntsc)]
            .map(|(config, values)| config.modes(output, &values).count());
        let is_tv = output < VGA;
        assert_eq!(counts, if is_tv { [8, 7, 15] } else { [0; 3] });
        assert_eq!(plain.controls(output).count(), [10, 9, 9, 9, 0, 1][output]);
        assert_eq!(plain.retime(output, &tv_mode(), &pal).is_some(), is_tv);
        assert_eq!(
            plain.check_pair(COMPOSITE, output).is_ok(),
            output <= SVIDEO || output == LVDS
        );
    }
    let standards = controls::TV[controls::STANDARD].property.choices();
    let names: Vec<_> = standards.map(|(_, name)| name.to_str().unwrap()).collect();
    assert_eq!(names, STANDARDS.map(|standard| standard.0));

    let untried = |dm| {
        tv::rows(true)
            .iter()
            .find(|row| row.dm == dm)
            .unwrap()
            .mode()
    };
    let e5 = plain.modes(COMPOSITE, &pal).nth(4).unwrap();
    for (mode, modeline) in [
        (
            tv_mode(),
            "28.196 640 752 768 784 480 520 522 600 -hsync -vsync",
        ),
        (e5, "70 1024 1208 1272 1400 768 785 787 1000 -hsync -vsync"),
        (
            untried(0x89),
            "27.755 720 802 842 882 480 502 504 525 -hsync -vsync",
        ),
    ] {
        assert_eq!(bench::timing_of(mode), timing(modeline));
    }
    let interlaced = Mode {
        interlaced: true,
        ..tv_mode()
    };
    for (mode, words) in [
        (untried(0x89), "untried-modes"),
        (interlaced, "not a TV mode"),
    ] {
        let refusal = plain.check_mode(COMPOSITE, &mode);
        assert!(matches!(refusal, Err(Refusal::Because(why)) if why.contains(words)));
    }
}

#[test]
fn the_dacs_are_down_while_the_timing_changes() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    rig.outputs[COMPOSITE].controls = under(Standard::NtscJ);
    rig.writes();
    rig.apply();
    let registers: Vec<u8> = rig.writes().iter().map(|write| write.0).collect();
    assert_eq!(registers, [0x49, 0x00, 0x21, 0x07, 0x48, 0x48, 0x49]);
    rig.check();
}

#[test]
fn a_jack_takes_only_its_own_standards() {
    let mut board = config();
    assert_eq!(board.check_pair(COMPOSITE, SVIDEO), Ok(()));
    board.standards[COMPOSITE] = 1 << Standard::Pal as u32;
    assert_eq!(board.check_pair(COMPOSITE, SVIDEO), Ok(()));
    let mut apart = board;
    apart.standards[SVIDEO] = 1 << Standard::Ntsc as u32;
    assert!(apart.check_pair(COMPOSITE, SVIDEO).is_err());
    let first = |output| board.controls(output).next().unwrap().default;
    assert_eq!(
        [COMPOSITE, SVIDEO].map(first),
        [Standard::Pal as u16, Standard::Ntsc as u16]
    );
    let mut chosen = board;
    chosen.tv_defaults[controls::STANDARD] = Standard::PalN as u16;
    let first = |output| chosen.controls(output).next().unwrap().default;
    assert_eq!(
        [COMPOSITE, SVIDEO].map(first),
        [Standard::Pal as u16, Standard::PalN as u16]
    );
    for standard in Standard::ALL {
        let values = under(standard);
        let mode = board.modes(SVIDEO, &values).next().unwrap();
        let is_allowed = board.check_values(COMPOSITE, &values).is_ok();
        assert_eq!(is_allowed, standard == Standard::Pal);
        assert_eq!(
            board.check_mode(COMPOSITE, &mode).is_ok(),
            standard.has_625_lines()
        );
        assert_eq!(board.check_values(SVIDEO, &values), Ok(()));
        assert_eq!(board.check_values(VGA, &values), Ok(()));
    }
}

#[test]
fn ntsc_640x400_has_832_pixels_a_line_also_for_a_client_that_asks_for_840() {
    let old = bench::mode(timing(
        "26.434 640 718 779 840 400 448 450 525 -hsync -vsync",
    ));
    let new = timing("26.182 640 710 771 832 400 448 450 525 -hsync -vsync");
    let (mut rig, ntsc) = (Rig::new(false, |_| ()), under(Standard::Ntsc));
    let listed = Vec::from_iter(rig.config.modes(COMPOSITE, &ntsc));
    assert!(listed.contains(&bench::mode(new)) && !listed.contains(&old));
    let at = |clock_khz| Mode { clock_khz, ..old };
    for mode in [bench::mode(new), at(26_301), at(26_567)] {
        assert!(rig.show(COMPOSITE, mode, ntsc));
        assert_standard_at(&rig.check()[0], "NTSC", 1.);
        assert_eq!(rig.signal(COMPOSITE).timing, new);
    }
    rig.chip().model.option("ntsc-640x400", "840").unwrap();
    assert!(rig.chip().picture(COMPOSITE).is_err());
    let interlaced = Mode {
        interlaced: true,
        ..old
    };
    for mode in [at(26_300), at(26_568), interlaced] {
        assert!(rig.config.check_mode(COMPOSITE, &mode).is_err());
    }
    let pal = rig.config.retime(COMPOSITE, &old, &under(Standard::Pal));
    assert_eq!(pal.unwrap().h.total, 1008);
    assert_eq!(rig.config.retime(VGA, &old, &ntsc), None);
}
