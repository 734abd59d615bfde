// SPDX-License-Identifier: GPL-2.0

//! The chip as clock master and as sync master, with the driver.

use super::{
    driver::{
        config::{Config, Part, COMPOSITE, LVDS},
        tv::{self, Standard},
    },
    rig::*,
};
use crate::ch7017::{assert_standard, STANDARDS};
use ::kms::pure::board::Board;

/// Does what a controller does with its pixel clock, and returns the true rate.
fn start_clock(rig: &mut Rig, khz: u32) -> u32 {
    let hz = rig.config.round_clock(khz * 1000);
    assert_eq!(hz, khz * 1000);
    rig.driver.set_clock(Some(hz));
    rig.apply();
    rig.chip().model.clock_out().unwrap()
}

#[test]
fn p_out_makes_the_clock_of_every_mode_before_and_after_its_picture() {
    let mut rig = Rig::new(false, |_| ());
    for row in tv::rows(true) {
        let standards = Standard::ALL.into_iter().zip(STANDARDS);
        for (standard, (name, ..)) in standards.filter(|pair| row.fits(pair.0)) {
            assert_eq!(rig.chip().model.clock_out(), None);
            let hz = start_clock(&mut rig, row.mode().clock_khz);
            assert!(hz.abs_diff(row.mode().clock_khz * 1000) < 1000, "{hz}");
            rig.check();

            assert!(rig.show(COMPOSITE, row.mode(), under(standard)));
            let measured = rig.check().remove(0);
            assert_standard(&measured, name);
            assert_eq!(measured["clock_master"], true);
            // VIA's values, and sisfb's for PAL-N. GPIO1 reads as high.
            let subcarrier = if name == "PAL-N" {
                [0x03, 0x00]
            } else {
                [0x00, 0x40]
            };
            assert_eq!([0x1c, 0x1e].map(|at| rig.register(at)), [0x48, 0xf2]);
            assert_eq!([rig.register(0x10), rig.register(0x02) & 0x40], subcarrier);

            rig.off(COMPOSITE);
            assert_eq!(rig.detect(COMPOSITE), Some(true));
            assert_eq!(rig.chip().model.clock_out(), Some(hz));
            rig.driver.set_clock(None);
            rig.apply();
            rig.check();
            assert_eq!([0x1c, 0x1e].map(|at| rig.register(at)), [0x40, 0xf0]);
        }
    }
}

#[test]
fn any_other_rate_is_rounded_to_that_of_a_mode_on_offer() {
    let plain = Config::new(Part::Ch7017);
    let rates = [0, 28_000_000, u32::MAX];
    assert_eq!(
        rates.map(|hz| plain.round_clock(hz)),
        [21_000_000, 28_196_000, 70_000_000]
    );
    assert_eq!(config().round_clock(0), 20_140_000);
}

#[test]
fn p_out_returns_after_a_reset_and_leaves_the_panel_alone() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(LVDS, panel_mode(), for_panel()));
    let hz = start_clock(&mut rig, 36_000);
    rig.check();
    assert_eq!(rig.chip().lightings[LVDS], 1);
    rig.chip().power_cycle();
    rig.apply();
    assert_eq!(rig.chip().model.clock_out(), Some(hz));
}

#[test]
fn as_sync_master_the_chip_drives_h_and_v() {
    let mut config = Config::new(Part::Ch7017);
    config.bus.sync_master = true;
    let mut rig = Rig::with(config, |_| ());
    assert!(rig.stage(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    rig.signal(COMPOSITE).sync_slave = true;
    rig.apply();
    assert_standard(&rig.check()[0], "NTSC");
    assert_eq!(rig.register(0x1f), 0xa0);
}
