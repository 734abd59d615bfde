// SPDX-License-Identifier: GPL-2.0

//! A chip that stops answering, with and without its registers.

use super::{
    driver::{config::LVDS, tv::Standard},
    rig::*,
};
use crate::support::{bench::Wired, outage::*};
use sim::wires::glitch::Glitch;

const COMPOSITE: usize = 0;

impl Driver for Rig {
    fn chip(&mut self) -> &mut Wired {
        &mut self.driver.port
    }

    fn has_kept_picture(&mut self) -> Option<bool> {
        self.driver.has_kept_picture().ok()
    }

    fn start(&mut self) -> bool {
        self.driver.start().is_ok()
    }

    fn apply(&mut self) -> bool {
        self.driver.apply(&self.outputs).is_ok()
    }

    fn assert_shows_wanted(&mut self) {
        self.check();
    }
}

fn stage(rig: &mut Rig, output: usize) {
    let mode = if output == LVDS {
        panel_mode()
    } else {
        tv_mode()
    };
    assert!(rig.stage(output, mode, under(Standard::Ntsc)));
}

fn lit(outputs: &[usize]) -> Rig {
    let mut rig = Rig::new(false, |_| ());
    for &output in outputs {
        stage(&mut rig, output);
        rig.apply();
    }
    rig
}

const PICTURES: [&[usize]; 3] = [&[LVDS], &[COMPOSITE], &[LVDS, COMPOSITE]];

#[test]
fn a_lit_chip_is_restarted_only_after_a_power_cycle() {
    for outputs in PICTURES {
        assert_is_restarted_only_after_a_power_cycle(&mut lit(outputs));
    }
}

/// No source gives the values after a reset, so either register may come out of one unchanged.
#[test]
fn one_changed_witness_is_enough_for_a_restart() {
    for register in [0x1c, 0x49] {
        let mut rig = lit(&[COMPOSITE]);
        let changed = rig.register(register) ^ 1;
        rig.chip().model.preset(register, changed).unwrap();
        assert_eq!(rig.has_kept_picture(), Some(false));
    }
}

#[test]
fn a_dark_chip_has_no_picture_to_keep() {
    assert!(!recover(&mut lit(&[])));
    for output in [LVDS, COMPOSITE] {
        let mut rig = lit(&[output]);
        rig.off(output);
        assert!(!recover(&mut rig));
    }
}

#[test]
fn no_outage_in_a_poll_or_an_interrupt_blinks_the_picture() {
    for outputs in PICTURES {
        assert_no_outage_blinks(
            || lit(outputs),
            |rig| rig.driver.detect(COMPOSITE).is_ok() && rig.driver.acknowledge().is_ok(),
        );
    }
}

#[test]
fn no_outage_in_the_mode_set_of_one_path_blinks_the_other() {
    for (first, second) in [(LVDS, COMPOSITE), (COMPOSITE, LVDS)] {
        let staged = || {
            let mut rig = lit(&[first]);
            stage(&mut rig, second);
            rig
        };
        for_each_outage(staged, Driver::apply, |mut rig| {
            assert!(recover(&mut rig));
            assert_eq!(rig.chip().lightings[first], 1);
        });
        assert_every_outage_is_healed(staged, Driver::apply);
    }
}

#[test]
fn an_outage_on_the_way_up_or_down_is_healed() {
    for output in [LVDS, COMPOSITE] {
        let staged = || {
            let mut rig = lit(&[]);
            stage(&mut rig, output);
            rig
        };
        assert_every_outage_is_healed(staged, Driver::apply);
        assert_every_outage_is_healed(
            || lit(&[output]),
            |rig| {
                rig.outputs = Default::default();
                Driver::apply(rig)
            },
        );
    }
}

/// A suspend takes the chip's power even if turning the panel off has failed.
#[test]
fn a_lost_acknowledge_does_not_cut_the_power_down_short() {
    for after in 0.. {
        let mut rig = lit(&[LVDS]);
        rig.outputs = Default::default();
        rig.chip().glitch = Some(Glitch { after, lands: true });
        if Driver::apply(&mut rig) {
            return assert!(after > 0);
        }
        rig.chip().power_cycle();
        assert_eq!(rig.chip().pins.violations, [""; 0], "transfer {after}");
    }
}
