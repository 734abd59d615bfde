// SPDX-License-Identifier: GPL-2.0

//! A chip that stops answering, with and without its registers.

use super::{
    driver::{
        config::{Config, DVI, VGA, YPBPR},
        program::Pattern,
    },
    rig::*,
};
use crate::support::{bench::Wired, outage::*, *};
use kms::pure::board::OutputState;
use sim::wires::glitch::Glitch;

struct Lit(Rig, [OutputState; 3]);

impl Driver for Lit {
    fn chip(&mut self) -> &mut Wired {
        &mut self.0.port
    }

    fn has_kept_picture(&mut self) -> Option<bool> {
        self.0.has_kept_picture().ok()
    }

    fn start(&mut self) -> bool {
        self.0.start().is_ok()
    }

    fn apply(&mut self) -> bool {
        self.0.apply(&self.1).is_ok()
    }

    fn assert_shows_wanted(&mut self) {
        let outputs = (0..3).filter(|&output| self.1[output].stream.is_some());
        self.0.assert_lit(&Vec::from_iter(outputs));
    }
}

fn lit(config: Config, outputs: &[usize]) -> Lit {
    let mut rig = started(config);
    let states = rig.light(outputs, timing(HD_720_60));
    Lit(rig, states)
}

const PICTURES: [(Config, &[usize]); 7] = [
    (PLAIN, &[DVI]),
    (POLLED, &[DVI]),
    (PLAIN, &[VGA]),
    (PLAIN, &[YPBPR]),
    (PLAIN, &[DVI, VGA]),
    (CH7301, &[DVI]),
    (CH7301, &[VGA]),
];

#[test]
fn a_lit_chip_is_restarted_only_after_a_power_cycle() {
    for (config, outputs) in PICTURES {
        assert_is_restarted_only_after_a_power_cycle(&mut lit(config, outputs));
    }
}

#[test]
fn a_dark_chip_has_no_picture_to_keep() {
    assert!(!recover(&mut lit(PLAIN, &[])));
    let mut driver = lit(PLAIN, &[DVI]);
    driver.1 = driver.0.light(&[], timing(HD_720_60));
    assert!(!recover(&mut driver));
}

#[test]
fn no_outage_in_a_poll_or_an_interrupt_blinks_the_picture() {
    for (config, outputs) in PICTURES {
        assert_no_outage_blinks(
            || lit(config, outputs),
            |Lit(rig, _)| {
                rig.detect(DVI).is_ok() && rig.detect(VGA).is_ok() && rig.acknowledge().is_ok()
            },
        );
    }
}

#[test]
fn no_outage_in_a_change_of_settings_blinks_the_picture() {
    for (config, outputs) in PICTURES {
        assert_no_outage_blinks(
            || lit(config, outputs),
            |driver| {
                (driver.0.extras.muted, driver.0.extras.pattern) = (true, Pattern::Bars);
                driver.apply()
            },
        );
    }
}

/// As Matrox's driver has it, the data path starts last on a new clock.
#[test]
fn a_new_clock_gets_its_data_path_reset_through_any_outage() {
    let change = |driver: &mut Lit| {
        driver.0.traffic();
        driver.1 = driver.0.feed(&[VGA], timing(XGA_60));
        driver.apply()
    };
    for_each_outage(
        || lit(POLLED, &[VGA]),
        change,
        |mut driver| {
            assert!(driver.apply());
            assert!(driver.0.traffic().writes.contains(&(0x48, 0x10)));
            driver.assert_shows_wanted();
        },
    );
}

#[test]
fn the_old_clock_gets_one_too_if_a_failed_write_has_started_the_new() {
    let change = |driver: &mut Lit| {
        driver.1 = driver.0.feed(&[VGA], timing(XGA_60));
        driver.apply()
    };
    let mut driver = lit(POLLED, &[VGA]);
    driver.0.traffic();
    assert!(change(&mut driver));
    let after = driver.0.traffic().transfers - 1;

    let mut driver = lit(POLLED, &[VGA]);
    driver.chip().glitch = Some(Glitch { after, lands: true });
    assert!(!change(&mut driver));
    assert_eq!(driver.0.traffic().writes.last(), Some(&(0x48, 0x18)));
    driver.0.light(&[VGA], timing(HD_720_60));
    assert_eq!(driver.0.traffic().writes[0], (0x48, 0x10));
}

#[test]
fn an_answer_with_the_wrong_identity_proves_nothing() {
    let mut driver = lit(PLAIN, &[DVI]);
    driver.chip().model.option("part", "ch7302").unwrap();
    assert_eq!(driver.has_kept_picture(), None);
}

#[test]
fn an_outage_in_a_mode_set_is_healed() {
    for (config, before) in PICTURES {
        for after in [&[][..], &[DVI], &[DVI, VGA]] {
            assert_every_outage_is_healed(
                || lit(config, before),
                |driver| {
                    driver.1 = driver.0.feed(after, timing(XGA_60));
                    driver.apply()
                },
            );
        }
    }
}
