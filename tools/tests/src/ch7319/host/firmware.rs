// SPDX-License-Identifier: GPL-2.0

//! The driver on a chip that a video BIOS has left running.

use super::{driver::regs::Opcode, feed, rig::Rig};
use crate::{ch7319::TEXT_70, support::*};
use sim::wires::i2c::Message;

fn found(options: &str) -> Rig {
    let mut rig = Rig::cold(options);
    feed(&mut rig.chip, timing(TEXT_70), 4);
    rig.chip.update(true);
    rig.run(|encoder, chip| encoder.start(chip)).unwrap();
    rig
}

fn inherit(rig: &mut Rig) -> bool {
    rig.run(|encoder, chip| encoder.inherit(chip)).unwrap()
}

#[test]
fn detection_and_ddc_leave_it_alone() {
    for (option, port) in [("running=a", 0), ("running=b", 1)] {
        let mut rig = found(option);
        let lightings = rig.chip.lightings.clone();
        rig.commands();
        assert!(inherit(&mut rig));
        let target = ["11 01 00", "11 00 01"][port];
        assert_eq!(rig.commands(), ["04", "10 00", target, "2B"]);
        rig.apply().unwrap();
        assert!(!rig.chip.asserts_interrupt());
        for (port, byte) in [(0, 0xa0), (1, 0xb0)] {
            assert_eq!(
                (rig.detect(port), rig.edid_byte(port)),
                (Ok(true), Ok(Some(byte)))
            );
        }
        assert_eq!(rig.pictures()[port], Some(timing(TEXT_70)));
        assert_eq!(rig.chip.lightings, lightings);
        // Setting the power state that is in force can make a picture flicker.
        let commands = rig.commands();
        assert!(
            !commands.iter().any(|command| command.starts_with("2C")),
            "{commands:?}"
        );

        rig.encoder.take_over();
        assert_eq!(rig.encoder.watched(port), None);
        rig.apply().unwrap();
        assert_eq!(rig.ask(Opcode::ActiveOutputs), Some([0, 0]));
        rig.exercise();
    }
}

#[test]
fn what_counts_as_a_picture() {
    assert!(!inherit(&mut found("")));
    assert!(inherit(&mut found("running=a missing=2b")));
    assert!(!inherit(&mut found("running=a missing=04")));

    // An active output in power-down.
    let mut rig = found("running=a settings=kept");
    let off = [[0x07, 0x08], [0x08, 0x2c]];
    assert!(rig
        .chip
        .transfer(&mut off.map(|write| Message::write(super::ADDRESS, &write))));
    assert!(!inherit(&mut rig));

    let mut rig = found("running=a");
    assert!(inherit(&mut rig));
    rig.chip.power_cycle();
    assert!(rig.detect(0).is_err() && !inherit(&mut rig));
}

#[test]
fn a_reset_after_an_edid_read_fails_neither_question() {
    for asks_identity in [false, true] {
        let mut rig = found("running=a");
        assert!(inherit(&mut rig) && rig.edid_byte(0).is_ok());
        rig.chip.power_cycle();
        if asks_identity {
            rig.run(|encoder, chip| encoder.start(chip)).unwrap();
        }
        assert!(!inherit(&mut rig));
    }
}
