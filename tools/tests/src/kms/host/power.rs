// SPDX-License-Identifier: GPL-2.0

//! The power stages, on a made-up chip that fails by a script or at random.

use super::{
    driver::power::{Failure, Hardware},
    fake::{
        Call::{self, *},
        Fake, Fault, Picture,
    },
    for_each_seed, SECOND,
};
use fastrand::Rng;
use kernel::error::code::EIO;
use kms::pure::{
    board::{OutputState, Stream, Watch},
    bus::BusFormat,
    chip::{Chip, ChipError},
    mode::{Axis, Mode},
};
use std::mem::take;

type Outcome = Result<(), Failure<Fault>>;

const NO_ANSWER: Outcome = Err(Failure::Chip(Fault::Bus));
const REFUSED: Outcome = Err(Failure::Chip(Fault::Refused));
const NOW: i64 = 7 * SECOND;

/// How the probe finds the chip.
#[derive(Clone, Copy, PartialEq)]
enum Found {
    Off,
    Dark,
    Lit,
}

struct Rig {
    hardware: Hardware<Fake, Fake>,
    fake: Fake,
    wanted: [OutputState; 2],
}

impl Rig {
    fn new(found: Found, has_reset: bool) -> Self {
        let fake = Fake::default();
        let mut state = fake.state();
        (state.was_on, state.owes_reset) = (found != Found::Off, has_reset);
        if found == Found::Lit {
            state.pictures[0] = Picture::Firmwares;
        }
        drop(state);
        Self {
            hardware: Hardware::new(fake.clone(), fake.clone()),
            fake,
            wanted: Default::default(),
        }
    }

    fn probed(found: Found, has_reset: bool) -> Self {
        let mut rig = Self::new(found, has_reset);
        rig.hardware.identify().unwrap();
        rig.calls();
        rig
    }

    fn any(rng: &mut Rng) -> Self {
        let found = rng.choice([Found::Off, Found::Dark, Found::Lit]).unwrap();
        Self::probed(found, rng.bool())
    }

    /// A chip that shows a picture of the driver's.
    fn lit() -> Self {
        let mut rig = Self::probed(Found::Off, false);
        rig.want(0, Some(65_000));
        rig.run().unwrap();
        rig.calls();
        rig
    }

    /// The same, after it has stopped answering.
    fn lost() -> Self {
        let mut rig = Self::lit();
        rig.fail(Detect, Fault::Bus, 3);
        assert_eq!(rig.run(), NO_ANSWER);
        rig.calls();
        rig
    }

    fn want(&mut self, output: usize, clock_khz: Option<u32>) {
        let axis = Axis::new([600, 610, 620, 630], true);
        let mode = clock_khz.map(|clock_khz| Mode {
            clock_khz,
            h: axis,
            v: axis,
            interlaced: false,
        });
        self.wanted[output].stream = mode.map(|mode| Stream {
            mode,
            adjusted: mode,
            format: BusFormat::RGB888_1X24,
            panel_format: None,
        });
        self.hardware.mark_stale();
    }

    fn fail(&self, call: Call, fault: Fault, times: usize) {
        self.fake.state().script.extend(vec![(call, fault); times]);
    }

    fn set_noise(&self, rng: &mut Rng, percent: u8) {
        self.fake.state().noise = Some((rng.fork(), percent));
    }

    fn run(&mut self) -> Outcome {
        (self.hardware).run(|| NOW, &self.wanted, &mut |chip| chip.detect(0).map(drop))
    }

    /// Returns whether the outputs were turned off first.
    fn power_down(&mut self) -> Outcome {
        let (darkened, _) = self.hardware.power_down(&[OutputState::default(); 2]);
        assert!(!self.fake.state().is_powered);
        darkened
    }

    /// The calls since the last time.
    fn calls(&self) -> Vec<Call> {
        take(&mut self.fake.state().calls)
    }

    fn pictures(&self) -> [Picture; 2] {
        self.fake.state().pictures
    }

    fn is_lost(&self) -> bool {
        self.hardware.outage.is_lost()
    }
}

/// The fake adds its own checks: no transfer without power, no restart under a picture, and no
/// program for a chip that has lost its registers and has not been restarted.
#[test]
fn a_chip_that_fails_at_random_ends_up_with_what_is_wanted() {
    for_each_seed(|rng| {
        let mut rig = Rig::any(rng);
        let mut is_firmwares = rig.fake.state().is_lit();
        for _ in 0..100 {
            let noise = rng.choice([0, 0, 10, 40, 100]).unwrap();
            rig.set_noise(rng, noise);
            match rng.u8(..12) {
                0..3 => rig.want(rng.usize(..2), rng.bool().then(|| rng.u32(1..4))),
                3..5 if rig.is_lost() => {
                    rig.fake.state().brown_out();
                    is_firmwares = false;
                }
                5 => {
                    let darkened = rig.power_down();
                    let was_cut_lit = take(&mut rig.fake.state().was_cut_lit);
                    assert!(darkened.is_ok() || noise > 0);
                    assert!(darkened.is_err() || !was_cut_lit);
                    is_firmwares = false;
                }
                _ => {}
            }
            is_firmwares &= rig.wanted.iter().all(|output| output.stream.is_none());

            let outcome = rig.run();
            assert!(outcome.is_ok() || noise > 0, "{outcome:?} on a good bus");
            assert_eq!(rig.is_lost(), outcome.is_err());
            assert!(!rig.fake.state().was_cut_lit);
            if is_firmwares {
                assert_eq!(rig.pictures(), [Picture::Firmwares, Picture::Dark]);
            } else if outcome.is_ok() {
                assert_eq!(rig.pictures(), rig.wanted.each_ref().map(Picture::wanted));
                assert!(!rig.fake.state().owes_reset);
            }
            if outcome.is_ok() {
                assert_eq!(rig.hardware.is_firmwares(), is_firmwares);
            }
        }
    });
}

#[test]
fn firmwares_picture_outlasts_any_noise_until_something_is_to_be_shown() {
    for_each_seed(|rng| {
        let has_reset = rng.bool();
        let mut rig = Rig::probed(Found::Lit, has_reset);
        for _ in 0..20 {
            let noise = rng.u8(..=100);
            rig.set_noise(rng, noise);
            rig.want(rng.usize(..2), None);
            assert_eq!(rig.run().is_ok(), rig.hardware.is_firmwares());
            assert_eq!(rig.pictures(), [Picture::Firmwares, Picture::Dark]);
        }
        rig.set_noise(rng, 0);
        rig.run().unwrap();
        rig.calls();
        match rng.u8(..3) {
            0 => rig.want(rng.usize(..2), Some(65_000)),
            1 => rig.fake.state().has_pattern = true,
            _ => assert!(rig.hardware.claim()),
        }
        rig.run().unwrap();
        match has_reset {
            true => assert_eq!(rig.calls(), [TakeOver, PowerUp, Start, Apply, Detect]),
            false => assert_eq!(rig.calls(), [TakeOver, Apply, Detect]),
        }
        assert!(!rig.hardware.is_firmwares() && !rig.hardware.claim());
    });
}

#[test]
fn the_probe_resets_only_a_chip_that_was_off_or_is_mute() {
    let thrice = [KeepOn, Identify, Identify, Identify];
    let reset = [&thrice[..], &[PowerUp, Identify]].concat();
    let wrong = Err(Failure::Chip(Fault::WrongChip));
    #[rustfmt::skip]
    let cases = [
        (Found::Off, true, Fault::Bus, 0, Ok(()), &[PowerUp, Identify][..]),
        (Found::Off, true, Fault::Bus, 3, NO_ANSWER, &[PowerUp, Identify, Identify, Identify]),
        (Found::Lit, true, Fault::Bus, 0, Ok(()), &[KeepOn, Identify]),
        (Found::Lit, true, Fault::Bus, 2, Ok(()), &thrice),
        (Found::Lit, false, Fault::Bus, 3, NO_ANSWER, &thrice),
        (Found::Lit, true, Fault::WrongChip, 3, wrong, &thrice),
        (Found::Dark, true, Fault::Bus, 3, Ok(()), &reset),
    ];
    for (found, has_reset, fault, times, outcome, calls) in cases {
        let mut rig = Rig::new(found, has_reset);
        rig.fail(Identify, fault, times);
        assert_eq!(rig.hardware.identify(), outcome);
        assert_eq!(rig.calls(), calls);
        if outcome.is_ok() {
            rig.run().unwrap();
            let was_reset = calls.contains(&PowerUp);
            let first = if was_reset { TakeOver } else { Inherit };
            assert_eq!(rig.calls(), [first, Apply, Detect]);
        }
    }
}

#[test]
fn a_supply_that_fails_ends_the_probe_and_is_named() {
    for (found, call) in [(Found::Off, PowerUp), (Found::Lit, KeepOn)] {
        let mut rig = Rig::new(found, true);
        rig.fail(call, Fault::Bus, 1);
        let failure = rig.hardware.identify().unwrap_err();
        assert_eq!(rig.calls(), [call]);
        assert_eq!(failure.to_string(), "cannot power the chip up");
        assert_eq!((failure.errno(), failure.is_wrong_chip()), (EIO, false));
    }
    assert_eq!(Failure::Chip(Fault::Refused).to_string(), "Refused");
}

#[test]
fn a_new_chip_is_examined_once_and_a_lost_one_waits_for_its_retry() {
    for found in [Found::Off, Found::Dark, Found::Lit] {
        let mut rig = Rig::probed(found, false);
        assert!(rig.hardware.is_unexamined());
        let first = if found == Found::Off {
            TakeOver
        } else {
            Inherit
        };
        rig.fail(first, Fault::Bus, 3);
        assert_eq!(rig.run(), NO_ANSWER);
        assert!(!rig.hardware.is_unexamined());
        rig.run().unwrap();
        assert!(!rig.hardware.is_unexamined());
    }
}

#[test]
fn a_chip_that_is_up_to_date_gets_only_the_operation() {
    let mut rig = Rig::lit();
    rig.run().unwrap();
    assert_eq!(rig.calls(), [Detect]);
    rig.want(1, Some(25_175));
    rig.run().unwrap();
    assert_eq!(rig.calls(), [Apply, Detect]);
}

#[test]
fn an_operation_is_tried_three_times_and_then_once_a_second() {
    for failures in [2, 3] {
        let mut rig = Rig::lit();
        rig.fail(Detect, Fault::Bus, failures);
        assert_eq!(rig.run().is_ok(), failures == 2);
        assert_eq!(rig.calls(), [Detect, Apply, Detect, Apply, Detect]);
    }
    let mut rig = Rig::lost();
    assert_eq!(rig.hardware.outage.retry_at(), Some(NOW + SECOND));
    rig.fail(HasKeptPicture, Fault::Bus, 3);
    assert_eq!(rig.run(), NO_ANSWER);
    assert_eq!(rig.calls(), [HasKeptPicture]);
}

#[test]
fn a_lost_chip_is_restarted_only_if_its_picture_has_gone() {
    let mut rig = Rig::lost();
    rig.run().unwrap();
    assert_eq!(rig.calls(), [HasKeptPicture, Apply, Detect]);

    let mut rig = Rig::lost();
    rig.fake.state().brown_out();
    rig.run().unwrap();
    assert_eq!(rig.calls(), [HasKeptPicture, Start, Apply, Detect]);
    assert_eq!(rig.pictures(), [Picture::Ours(65_000), Picture::Dark]);
}

#[test]
fn a_lost_chip_that_will_not_say_what_it_shows_is_restarted() {
    let mut rig = Rig::lost();
    rig.fake.state().brown_out();
    rig.fail(HasKeptPicture, Fault::Refused, 1);
    rig.run().unwrap();
    assert_eq!(rig.calls(), [HasKeptPicture, Start, Apply, Detect]);
}

#[test]
fn a_lost_chip_is_not_polled() {
    let watches = |rig: &Rig| [0, 1].map(|output| rig.hardware.watch(output));
    assert_eq!(watches(&Rig::lit()), [Watch::Poll(1000), Watch::Once]);
    assert_eq!(watches(&Rig::lost()), [Watch::Wait; 2]);
}

#[test]
fn a_refused_program_is_not_sent_again_until_the_next_commit() {
    let mut rig = Rig::lit();
    rig.want(0, Some(1));
    rig.fail(Apply, Fault::Refused, 1);
    assert_eq!((rig.run(), rig.is_lost()), (REFUSED, false));
    rig.run().unwrap();
    assert_eq!(rig.calls(), [Apply, Detect]);
    assert_eq!(rig.pictures()[0], Picture::Ours(65_000));
}

#[test]
fn a_chip_that_refuses_the_first_look_waits_for_its_retry() {
    let mut rig = Rig::probed(Found::Lit, false);
    rig.fail(Inherit, Fault::Refused, 1);
    assert_eq!((rig.run(), rig.is_lost()), (REFUSED, true));
    assert!(!rig.hardware.is_unexamined(), "the work item would spin");
}

#[test]
fn a_chip_that_refuses_to_start_counts_as_lost() {
    let mut rig = Rig::lit();
    rig.power_down().unwrap();
    rig.fail(Start, Fault::Refused, 1);
    assert_eq!((rig.run(), rig.is_lost()), (REFUSED, true));
    rig.calls();
    rig.run().unwrap();
    assert_eq!(rig.calls(), [Start, Apply, Detect]);
}

#[test]
fn sleep_turns_the_outputs_off_before_the_power() {
    let firmwares = Rig::probed(Found::Lit, false);
    for (mut rig, first) in [
        (Rig::lit(), &[][..]),
        (Rig::lost(), &[HasKeptPicture]),
        (firmwares, &[TakeOver]),
    ] {
        rig.fail(Release, Fault::Bus, 2);
        rig.power_down().unwrap();
        let attempts = [Apply, Release].repeat(3);
        assert_eq!(rig.calls(), [first, &attempts, &[PowerDown]].concat());
        // An unbind may follow, and must not wake the chip.
        rig.power_down().unwrap();
        assert_eq!(rig.calls(), [PowerDown]);
        rig.run().unwrap();
        assert_eq!(rig.calls(), [PowerUp, Start, Apply, Detect]);
    }
}

#[test]
fn a_chip_that_has_failed_to_restart_may_be_lit_and_is_turned_off_too() {
    let mut rig = Rig::lost();
    rig.fake.state().brown_out();
    rig.fail(Start, Fault::Bus, 1);
    assert_eq!(rig.run(), NO_ANSWER);
    rig.calls();
    rig.power_down().unwrap();
    assert_eq!(rig.calls(), [Start, Apply, Release, PowerDown]);
}

#[test]
fn a_dead_chip_loses_its_power_all_the_same_and_both_failures_are_told() {
    let mut rig = Rig::probed(Found::Lit, false);
    rig.fail(TakeOver, Fault::Bus, 3);
    rig.fail(PowerDown, Fault::Bus, 1);
    assert_eq!(rig.hardware.power_down(&rig.wanted), (NO_ANSWER, Err(EIO)));
    assert_eq!(rig.calls(), [TakeOver, TakeOver, TakeOver, PowerDown]);

    rig.fail(PowerUp, Fault::Bus, 2);
    rig.run().unwrap();
    let calls = [PowerUp, PowerUp, PowerUp, Start, Apply, Detect];
    assert_eq!(rig.calls(), calls);
}

#[test]
fn only_a_dark_chip_of_ours_that_answers_can_do_without_power() {
    let state = |rig: &Rig| {
        let (hardware, wanted) = (&rig.hardware, &rig.wanted);
        (
            hardware.is_in_use(wanted),
            hardware.can_do_without_power(wanted),
        )
    };
    const IN_USE: (bool, bool) = (true, false);
    for found in [Found::Off, Found::Dark, Found::Lit] {
        let mut rig = Rig::probed(found, true);
        assert_eq!(state(&rig), IN_USE);
        rig.run().unwrap();
        assert_eq!(state(&rig), (found == Found::Lit, found != Found::Lit));
    }

    let mut rig = Rig::lost();
    rig.want(0, None);
    assert_eq!(state(&rig), IN_USE);
    rig.run().unwrap();
    assert_eq!(state(&rig), (false, true));
    rig.fake.state().has_pattern = true;
    assert_eq!(state(&rig), IN_USE);
    rig.fake.state().has_pattern = false;
    for (is_always_on, needs_power) in [(true, false), (false, true)] {
        let mut fake = rig.fake.state();
        (fake.is_always_on, fake.needs_power) = (is_always_on, needs_power);
        drop(fake);
        assert_eq!(state(&rig), (false, false));
    }

    assert!(!rig.hardware.is_off());
    rig.power_down().unwrap();
    assert!(rig.hardware.is_off());
    rig.want(1, Some(25_175));
    assert_eq!(state(&rig), IN_USE);
    rig.run().unwrap();
    assert!(!rig.hardware.is_off());
}
