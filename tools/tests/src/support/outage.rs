// SPDX-License-Identifier: GPL-2.0

//! A chip that stops answering for a while, and the way back that `kms` takes.

use super::bench::Wired;
use sim::wires::glitch::Glitch;

/// A driver on its chip's model. `false` and `None` stand for any failure.
pub trait Driver {
    fn chip(&mut self) -> &mut Wired;
    fn has_kept_picture(&mut self) -> Option<bool>;
    fn start(&mut self) -> bool;
    fn apply(&mut self) -> bool;

    /// Returns whether a setting has been written since the traffic was last cleared.
    fn has_written(&mut self) -> bool {
        !self.chip().pins.traffic.writes.is_empty()
    }

    /// Asserts that just the wanted outputs are lit, and that no rule has been broken.
    fn assert_shows_wanted(&mut self);
}

/// Runs `step` on a chip that answers nothing.
pub fn while_deaf<D: Driver, R>(driver: &mut D, step: impl FnOnce(&mut D) -> R) -> R {
    driver.chip().glitch = Some(Glitch {
        after: 0,
        lands: false,
    });
    let result = step(driver);
    driver.chip().glitch = None;
    result
}

/// Brings a lost chip back, and returns whether it was found to have kept its picture.
pub fn recover(driver: &mut impl Driver) -> bool {
    driver.chip().pins.traffic = Default::default();
    let has_kept_picture = driver.has_kept_picture().expect("the chip answers");
    assert!(!driver.has_written(), "the look has changed the chip");
    assert!((has_kept_picture || driver.start()) && driver.apply());
    driver.assert_shows_wanted();
    has_kept_picture
}

/// Hands `check` a driver from `make` for each transfer from which `operation` can go unanswered.
pub fn for_each_outage<D: Driver>(
    make: impl Fn() -> D,
    operation: impl Fn(&mut D) -> bool,
    check: impl Fn(D),
) {
    for lands in [false, true] {
        for after in 0.. {
            let mut driver = make();
            driver.chip().glitch = Some(Glitch { after, lands });
            let has_worked = operation(&mut driver);
            if driver.chip().glitch.is_some() {
                assert!(after > 0, "the operation makes no transfer");
                break;
            }
            assert!(!has_worked, "a failed transfer is ignored");
            println!("deaf after {after} transfers; the next one lands: {lands}");
            for _ in 0..2 {
                while_deaf(&mut driver, D::apply);
            }
            check(driver);
        }
    }
}

/// Asserts that a lit chip gets its picture back, with no write if it was only deaf.
pub fn assert_is_restarted_only_after_a_power_cycle(driver: &mut impl Driver) {
    let lightings = driver.chip().lightings.clone();
    for _ in 0..3 {
        while_deaf(driver, Driver::apply);
    }
    assert_eq!(while_deaf(driver, Driver::has_kept_picture), None);
    assert!(recover(driver) && !driver.has_written());
    assert_eq!(driver.chip().lightings, lightings);

    driver.chip().power_cycle();
    assert!(!recover(driver));
}

/// Asserts that no outage in `operation` blinks the picture, or hides a power cycle.
pub fn assert_no_outage_blinks<D: Driver>(
    make: impl Fn() -> D,
    operation: impl Fn(&mut D) -> bool,
) {
    let lightings = make().chip().lightings.clone();
    for_each_outage(&make, &operation, |mut driver| {
        assert!(recover(&mut driver), "a chip that was lit is restarted");
        assert_eq!(driver.chip().lightings, lightings, "a blink");
    });
    assert_no_outage_hides_a_power_cycle(make, operation);
}

/// Asserts that the chip ends up with what is wanted, wherever `operation` is cut short.
pub fn assert_every_outage_is_healed<D: Driver>(
    make: impl Fn() -> D,
    operation: impl Fn(&mut D) -> bool,
) {
    for_each_outage(&make, &operation, |mut driver| _ = recover(&mut driver));
    assert_no_outage_hides_a_power_cycle(make, operation);
}

fn assert_no_outage_hides_a_power_cycle<D: Driver>(
    make: impl Fn() -> D,
    operation: impl Fn(&mut D) -> bool,
) {
    for_each_outage(&make, &operation, |mut driver| {
        let chip = driver.chip();
        // A panel objects to the power cycle itself, which is not the driver's doing.
        let violations = chip.pins.violations.len();
        chip.power_cycle();
        chip.pins.violations.truncate(violations);
        assert!(!recover(&mut driver), "a power cycle goes unnoticed");
    });
    // Here the operation may write over what would have shown the power cycle.
    let cycled = || {
        let mut driver = make();
        driver.chip().power_cycle();
        driver
    };
    for_each_outage(cycled, operation, |mut driver| _ = recover(&mut driver));
}
