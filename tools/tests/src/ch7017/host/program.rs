// SPDX-License-Identifier: GPL-2.0

//! Whole stories: every mode, any order, failed transfers, and the panel's times.

use super::{
    driver::{
        config::{Config, Part, LVDS, VGA},
        controls,
        sequence::{Port, LOCK_MS},
        tv::{self, Standard},
    },
    rig::*,
    scramble,
};
use crate::{
    ch7017::{assert_standard, STANDARDS},
    support::bench,
};
use ::kms::pure::{
    control::Values,
    fault::{Fault, Id},
    mode::Mode,
};
use fastrand::Rng;
use sim::wires::glitch::Glitch;

#[test]
fn clocks_and_subcarriers_are_those_of_the_shipping_tables() {
    // Register 00h, kHz, the PLL in 09h to 0Bh, FSCI, and FSCI for PAL-M or PAL-N.
    let listed: [(u8, u32, u32, u32, u32); 15] = [
        (0x41, 31_500, 0x81_0309, 0x2007_452d, 0x19e0_70f9),
        (0x49, 26_182, 0x81_213e, 0x1f1c_71c7, 0x1f13_b13b),
        (0x4a, 30_210, 0x80_59be, 0x1af6_84be, 0x1aee_eeef),
        (0x60, 21_000, 0x81_0d14, 0x300a_e7c4, 0x26d0_a975),
        (0x61, 26_250, 0x81_0409, 0x266f_1fd0, 0x1f0d_545e),
        (0x69, 24_671, 0x80_3f6e, 0x2524_9249, 0x251a_1f59),
        (0x6a, 28_196, 0x80_3f7e, 0x2080_0000, 0x2076_db6e),
        (0xc1, 29_500, 0x94_3987, 0x2679_8c0c, 0x1f15_c01e),
        (0xc3, 36_000, 0x81_2156, 0x1f87_2818, 0x1978_ef35),
        (0xce, 43_636, 0x81_133e, 0x1c00_0000, 0x1bf8_1f82),
        (0xcf, 47_832, 0x88_592e, 0x198b_3a63, 0x1984_0ac7),
        (0xe4, 61_250, 0x81_104b, 0x250f_ba1b, 0x1df1_6cc8),
        (0xe5, 70_000, 0x81_072a, 0x206d_c2d7, 0x1a33_3f2f),
        (0xed, 58_406, 0x90_8935, 0x1f61_1a7c, 0x1f58_469f),
        (0xee, 65_706, 0x88_474d, 0x1be4_8951, 0x1bdc_b08d),
    ];
    let mut rig = Rig::new(false, |_| ());
    for (dm, clock_khz, pll, usual, other) in listed {
        let row = tv::rows(false).iter().find(|row| row.dm == dm).unwrap();
        assert_eq!(
            (row.mode().clock_khz, row.fsci),
            (clock_khz, [usual, other])
        );
        let standard = if dm & 8 == 0 {
            Standard::Pal
        } else {
            Standard::Ntsc
        };
        assert!(rig.show(0, row.mode(), under(standard)));
        let held = [0x00, 0x09, 0x0a, 0x0b].map(|at| rig.chip().read(at).unwrap());
        assert_eq!(u32::from_be_bytes(held), (u32::from(dm) << 24) | pll);
    }
}

#[test]
fn every_row_standard_and_jack() {
    let mut rig = Rig::new(false, |_| ());
    for row in tv::rows(true) {
        for (standard, (name, ..)) in Standard::ALL.into_iter().zip(STANDARDS) {
            for output in 0..VGA {
                let has_timing = row.fits(standard) || row.dm != 0x89;
                assert_eq!(rig.show(output, row.mode(), under(standard)), has_timing);
                if has_timing {
                    assert_standard(&rig.check()[0], name);
                }
            }
        }
    }
}

/// A mode that is often near one that `output` takes.
fn any_mode(rng: &mut Rng, output: usize) -> Mode {
    let wild = bench::mode(bench::random_timing(rng));
    let mut mode = match output {
        _ if rng.u8(..5) == 0 => return wild,
        VGA => return wild,
        LVDS => Mode {
            clock_khz: wild.clock_khz,
            ..panel_mode()
        },
        _ => rng.choice(tv::rows(true)).unwrap().mode(),
    };
    mode.clock_khz += rng.u32(..8);
    mode.h.sync_start = rng.u16(mode.h.active..mode.h.total);
    mode.h.sync_end = rng.u16(mode.h.sync_start..=mode.h.total);
    mode.h.total += u16::from(rng.u8(..8) == 0);
    (mode.h.sync_high, mode.v.sync_high) = (rng.bool(), rng.bool());
    mode
}

#[test]
fn any_sequence_from_any_state_is_refused_or_shown() {
    let mut shown = [0; 6];
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let dual = rng.bool();
        let mut rig = Rig::new(dual, |chip| scramble(chip, rng));
        let reading = ["exact", "plus-one"][rng.usize(..2)];
        rig.chip().model.option("delay-steps", reading).unwrap();
        rig.check();
        for _ in 0..25 {
            let output = rng.usize(..8).min(LVDS);
            let other_path = if output == LVDS { 0..LVDS } else { LVDS..6 };
            let lightings = rig.chip().lightings[other_path.clone()].to_vec();
            match rng.u8(..6) {
                0 => rig.off(output),
                1 if output != LVDS => assert_ne!(rig.detect(output), Some(false)),
                _ => {
                    let mut values = Values::default().map(|_| rng.u16(..=100));
                    values[controls::STANDARD] = rng.choice(Standard::ALL).unwrap() as u16;
                    shown[output] += u32::from(rig.show(output, any_mode(rng, output), values));
                }
            }
            let measured = rig.check();
            assert_eq!(rig.chip().lightings[other_path], lightings, "seed {seed}");

            // Writing everything to a cold chip gives what writing the changes gave.
            let mut fresh = Rig::new(dual, |chip| {
                chip.model.option("delay-steps", reading).unwrap()
            });
            (fresh.outputs, fresh.chip().pins.inputs) =
                (rig.outputs, rig.chip().pins.inputs.clone());
            fresh.apply();
            assert_eq!(fresh.check(), measured, "seed {seed}");
        }
    }
    assert!(shown.iter().all(|&count| count > 10), "{shown:?}");
}

#[test]
fn a_failed_transfer_anywhere_is_healed() {
    let story = |glitch: Option<Glitch>| {
        let mut rig = Rig::new(false, |chip| chip.glitch = glitch);
        let pal = under(Standard::Pal);
        let mut measured = Vec::new();
        for first in [LVDS, 0] {
            assert_eq!(rig.detect(0), Some(true));
            for output in [first, LVDS - first] {
                let mode = if output == LVDS {
                    panel_mode()
                } else {
                    tv_mode()
                };
                assert!(rig.show(output, mode, pal));
                measured.push(rig.check());
            }
            assert_eq!(rig.detect(1), None);
            for output in [first, LVDS - first] {
                rig.off(output);
                measured.push(rig.check());
            }
        }
        (measured, rig.chip().pins.traffic.transfers)
    };
    let (expected, transfers) = story(None);
    for after in 0..transfers {
        for lands in [false, true] {
            let glitch = Glitch { after, lands };
            assert_eq!(story(Some(glitch)).0, expected, "{glitch:?}");
        }
    }
}

#[test]
fn a_lit_panel_is_taken_over_in_order_and_a_reset_is_noticed() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(LVDS, panel_mode(), Values::default()));
    let outputs = rig.outputs;
    let mut rig = Rig::new(false, |chip| *chip = rig.driver.port);
    rig.check();
    rig.outputs = outputs;
    assert!(rig.show(0, tv_mode(), under(Standard::Ntsc)));
    let before = rig.check();

    rig.chip().power_cycle();
    assert_eq!(rig.driver.verify(), Err(Fault::Reset));
    rig.apply();
    assert_eq!(rig.check(), before);

    // While the panel is off, only its next mode set can notice.
    rig.off(0);
    assert!(rig.stage(LVDS, panel_mode(), Values::default()));
    rig.chip().power_cycle();
    rig.apply();
    rig.check();
}

#[test]
fn off_and_on_takes_eight_writes_and_only_the_panels_time() {
    let mut rig = Rig::new(true, |_| ());
    rig.show(LVDS, panel_mode(), Values::default());
    let (start, _) = (
        rig.chip().now(),
        std::mem::take(&mut rig.chip().pins.traffic),
    );
    rig.show(LVDS, panel_mode(), Values::default());
    rig.check();
    assert_eq!(rig.chip().pins.traffic.writes.len(), 8);
    // T1 to T5, each with one step more. The PLL locks during T5.
    assert_eq!(rig.chip().now() - start, 11 + 22 + 22 + 11 + 300);
}

#[test]
fn a_lock_bit_that_stays_clear_is_logged_once_and_the_panel_is_started() {
    let mut rig = Rig::new(false, |chip| chip.sleep(1000));
    for (pll, warnings) in [
        ("unreported", 1),
        ("unreported", 1),
        ("locks", 1),
        ("unreported", 2),
    ] {
        rig.chip().model.option("pll", pll).unwrap();
        assert!(rig.show(LVDS, panel_mode(), for_panel()));
        rig.check();
        assert_eq!(rig.chip().warnings, warnings);
    }
}

#[test]
fn a_pll_that_locks_late_lights_the_panel_by_itself() {
    let mut rig = Rig::new(false, |chip| chip.model.option("pll", "never").unwrap());
    let start = rig.chip().now();
    assert!(rig.show(LVDS, panel_mode(), for_panel()));
    assert!(rig.chip().now() - start < 4 * i64::from(LOCK_MS));
    assert!(rig.chip().picture(LVDS).is_err());
    assert_eq!((rig.register(0x66), rig.chip().warnings), (0x21, 1));
    rig.writes();
    rig.apply();
    assert_eq!(rig.writes(), []);

    rig.chip().model.option("pll", "locks").unwrap();
    [5, 100].into_iter().for_each(|ms| rig.chip().sleep(ms));
    rig.check();
}

#[test]
fn each_part_is_known_by_its_id() {
    for (part, name, other, [expected, found]) in [
        (Part::Ch7017, "CH7017", "ch7019", [0x1b, 0x19]),
        (Part::Ch7019, "CH7019", "ch7018", [0x19, 0x1a]),
    ] {
        let mut rig = Rig::with(Config { part, ..config() }, |_| ());
        assert!(rig.show(LVDS, panel_mode(), Values::default()));
        assert!(rig.show(0, tv_mode(), under(Standard::Ntsc)));
        rig.check();
        rig.chip().model.option("part", other).unwrap();
        let fault = Fault::Identity {
            part: name,
            version: None,
            device: Id { found, expected },
        };
        assert_eq!(rig.driver.start(), Err(fault));
    }
}
