// SPDX-License-Identifier: GPL-2.0

//! A chip that stops answering, with and without its settings.

use super::rig::Rig;
use crate::{
    ch7319::commands,
    support::{
        bench::{timing_of, Wired},
        outage::*,
        *,
    },
};

impl Driver for Rig {
    fn chip(&mut self) -> &mut Wired {
        &mut self.chip
    }

    fn has_kept_picture(&mut self) -> Option<bool> {
        self.encoder.has_kept_picture(&mut self.chip).ok()
    }

    fn start(&mut self) -> bool {
        self.encoder.start(&mut self.chip).is_ok()
    }

    fn apply(&mut self) -> bool {
        Rig::apply(self).is_ok()
    }

    /// Even a question is written to the chip. 04h asks for the active outputs.
    fn has_written(&mut self) -> bool {
        (commands(&self.chip.pins.traffic).iter()).any(|command| command != "04")
    }

    fn assert_shows_wanted(&mut self) {
        let wanted = (self.wanted).map(|output| Some(timing_of(output.stream?.mode)));
        assert_eq!(self.pictures(), wanted);
    }
}

fn lit(options: &str, port: usize) -> Rig {
    let mut rig = Rig::new(options);
    rig.show(port, timing(VGA_60)).unwrap();
    rig
}

const PICTURES: [(&str, usize); 5] = [
    ("", 0),
    ("", 1),
    ("outputs=one", 0),
    ("latency-ms=1 power-status=zero", 0),
    ("missing=04", 0),
];

#[test]
fn a_lit_chip_is_restarted_only_after_a_power_cycle() {
    for (options, port) in PICTURES {
        assert_is_restarted_only_after_a_power_cycle(&mut lit(options, port));
    }
}

#[test]
fn a_dark_chip_has_no_picture_to_keep() {
    assert!(!recover(&mut Rig::new("")));
    let mut rig = lit("", 0);
    rig.off().unwrap();
    assert!(!recover(&mut rig));
}

#[test]
fn no_outage_in_a_poll_an_interrupt_or_ddc_blinks_the_picture() {
    for (options, port) in PICTURES {
        assert_no_outage_blinks(
            || lit(options, port),
            |rig| {
                rig.detect(1 - port).is_ok()
                    && rig.run(|encoder, chip| encoder.acknowledge(chip)).is_ok()
                    && rig.edid_byte(port).is_ok()
            },
        );
    }
}

#[test]
fn an_outage_in_a_mode_set_is_healed() {
    for (options, port) in PICTURES {
        let make = || lit(options, port);
        let show = |rig: &mut Rig| rig.show(port, timing(SXGA_60)).is_ok();
        // The commit goes on after its first half has failed.
        assert_every_outage_is_healed(make, |rig| match rig.stop_link() {
            Ok(()) => show(rig),
            Err(_) => while_deaf(rig, show),
        });
        assert_every_outage_is_healed(make, |rig| rig.off().is_ok());
    }
}
