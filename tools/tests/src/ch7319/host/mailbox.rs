// SPDX-License-Identifier: GPL-2.0

//! The waits within a command, and answers that no option of the model gives.

use super::{
    driver::{
        command::Bus,
        regs::{Opcode, Route, INPUT_0_TRAINED},
        timing::training_ms,
    },
    rig::Rig,
};
use crate::{
    ch7319::set,
    support::{bench::*, *},
};
use kernel::error::Error;
use sim::wires::glitch::Glitch;
use std::cell::RefCell;

/// Gets the chip, the last opcode and the register that is about to be read. It may give the value.
type Meddle<'a> = &'a dyn Fn(&mut Wired, u8, u8) -> Option<u8>;

/// A bus that notes its pauses, and lets a test meddle with reads.
struct Tap<'a> {
    chip: &'a mut Wired,
    meddle: Meddle<'a>,
    pauses: Vec<u32>,
    /// How much longer than asked the first pause takes.
    late_us: u32,
}

impl<'a> Tap<'a> {
    fn new(chip: &'a mut Wired, meddle: Meddle<'a>) -> Self {
        Self {
            chip,
            meddle,
            pauses: vec![],
            late_us: 0,
        }
    }
}

impl Bus for Tap<'_> {
    fn exchange(&mut self, writes: &[[u8; 2]], register: Option<u8>) -> Result<u8, Error> {
        let opcode = self.chip.model.registers(&self.chip.pins)[&0x08];
        let forged = register.and_then(|register| (self.meddle)(self.chip, opcode, register));
        self.chip
            .exchange(writes, register)
            .map(|value| forged.unwrap_or(value))
    }

    fn pause(&mut self, us: u32) {
        self.pauses.push(us);
        self.chip.pause(us + std::mem::take(&mut self.late_us));
    }

    fn now_ms(&self) -> u32 {
        self.chip.now_ms()
    }
}

fn lit(options: &str) -> Rig {
    let mut rig = Rig::new(options);
    rig.show(0, timing(VGA_60)).unwrap();
    rig
}

#[test]
fn pauses_double_up_to_a_limit_and_end_with_the_time() {
    let doubling = |count| (0..count).map(|n| 15 << n);
    for (late_us, pauses) in [
        (
            0,
            Vec::from_iter(doubling(10).chain([8000; 29]).chain([3000])),
        ),
        (249_000, Vec::from_iter(doubling(7))),
    ] {
        let mut rig = lit("stuck=0b");
        let mut tap = Tap {
            late_us,
            ..Tap::new(&mut rig.chip, &|_, _, _| None)
        };
        assert!(rig.encoder.detect(&mut tap, 0).is_err());
        assert_eq!(tap.pauses, pauses);
    }
}

#[test]
fn a_slow_switch_gets_twice_the_time_that_it_took() {
    let mut rig = lit("");
    set(&mut rig.chip, "latency-ms=20");
    let mut tap = Tap::new(&mut rig.chip, &|_, _, _| None);
    assert!(rig.encoder.switch(&mut tap, Route::FirstDdc).is_ok());
    let (last, polling) = tap.pauses.split_last().unwrap();
    assert_eq!(*last, 2000 * polling.iter().sum::<u32>().div_ceil(1000));
}

#[test]
fn a_route_that_was_left_open_is_used_up_once() {
    let mut rig = Rig::new("");
    rig.run(|encoder, chip| {
        encoder.wake(chip)?;
        encoder.switch(chip, Route::FirstDdc)?;
        encoder.rest(chip)
    })
    .unwrap();
    assert_eq!(rig.pictures(), [None; 2]);

    let mut rig = lit("");
    rig.edid_byte(0).unwrap();
    rig.commands();
    rig.detect(0).unwrap();
    // A look at the status, the opcode, its status and two return bytes.
    assert_eq!(rig.chip.pins.traffic.transfers, 5);
}

#[test]
fn status_00h_after_a_lost_transfer_is_a_reset_unless_the_power_was_set() {
    let verify = |rig: &mut Rig| rig.run(|encoder, chip| encoder.verify(chip));
    // After a look at the status and two targets, 2Ch goes out and its status is lost.
    let mut rig = Rig::new("power-status=zero");
    rig.chip.glitch = Some(Glitch {
        after: 6,
        lands: false,
    });
    assert!(rig.detect(0).is_err());
    assert_eq!(rig.commands().last().unwrap(), "2C 01");
    assert_eq!(verify(&mut rig), Ok(()));

    let mut rig = lit("");
    rig.chip.glitch = Some(Glitch {
        after: 2,
        lands: false,
    });
    assert!(rig.detect(0).is_err());
    rig.chip.power_cycle();
    assert!(verify(&mut rig).is_err_and(|why| why.contains("losing its settings")));
}

#[test]
fn a_reset_within_a_command_or_before_a_restart_brings_a_reload() {
    let mut rig = lit("");
    let reset = |chip: &mut Wired, opcode, _| {
        if opcode == 0x0b {
            chip.power_cycle();
        }
        None
    };
    assert!(rig
        .encoder
        .detect(&mut Tap::new(&mut rig.chip, &reset), 0)
        .is_err());
    rig.apply().unwrap();
    assert_eq!(rig.pictures(), [Some(timing(VGA_60)), None]);

    rig.chip.power_cycle();
    rig.start().unwrap();
    assert_eq!(rig.pictures(), [Some(timing(VGA_60)), None]);
    assert_eq!(rig.ask(Opcode::TrainedInputs).unwrap()[0], INPUT_0_TRAINED);
}

#[test]
fn the_chip_rests_in_the_deepest_state_that_it_offers() {
    for (states, last) in [
        (0x0f, "2C 08"),
        (0x07, "2C 04"),
        (0x03, "2C 02"),
        (0x01, "0D 00 00"),
    ] {
        let mut rig = Rig::cold("");
        let offer = |_: &mut Wired, opcode, register| {
            ((opcode, register) == (0x2a, 0x0a)).then_some(states)
        };
        assert!(rig
            .encoder
            .start(&mut Tap::new(&mut rig.chip, &offer))
            .is_ok());
        rig.apply().unwrap();
        assert_eq!(rig.commands().last().unwrap(), last);
    }
}

#[test]
fn a_chip_with_no_dvi_output_is_unfit() {
    let mut rig = Rig::cold("outputs=one");
    // The outputs of a logged part for TV and VGA.
    let tv = |_: &mut Wired, opcode, register| ((opcode, register) == (0x02, 0x10)).then_some(0x3e);
    let result = rig.encoder.start(&mut Tap::new(&mut rig.chip, &tv));
    assert!(result.is_err_and(|fault| fault.to_string().contains("no DVI output")));
}

#[test]
fn the_wait_for_the_lock_suits_any_frame_and_any_clock() {
    let largest = timing("25 4095 5118 6141 8190 4095 4350 4413 8190");
    let waits = [timing(SXGA_60), largest, small_at(0)].map(|timing| training_ms(&mode(timing)));
    assert_eq!(waits, [34, 5420, 34]);
}

#[test]
fn a_failure_that_no_later_command_would_show_is_reported() {
    let mut rig = lit("");
    rig.chip.glitch = Some(Glitch {
        after: 0,
        lands: false,
    });
    assert!(rig.apply().is_err_and(|why| why.contains("no answer")));

    // A slow switch is sent twice, and the second is refused.
    let statuses = RefCell::new([0x04, 0x01, 0x03].into_iter());
    let next = |_: &mut Wired, _, _| statuses.borrow_mut().next();
    let result = rig
        .encoder
        .switch(&mut Tap::new(&mut rig.chip, &next), Route::FirstDdc);
    assert!(result.is_err_and(|fault| fault.to_string().contains("7ah failed with status 03h")));
}
