// SPDX-License-Identifier: GPL-2.0

//! When a chip that does not answer is tried again.

use super::{any_time, driver::retry::Outage, for_each_seed, MS, SECOND};

#[test]
fn a_chip_gets_three_attempts_and_a_lost_one_gets_one() {
    let mut outage = Outage::default();
    assert_eq!((outage.is_lost(), outage.attempts()), (false, 3));
    outage.record(0, true);
    assert_eq!((outage.is_lost(), outage.attempts()), (true, 1));
    assert!(outage.take_retry(SECOND));
    assert_eq!((outage.is_lost(), outage.attempts()), (true, 1));
    outage.record(SECOND, false);
    assert_eq!((outage.is_lost(), outage.attempts()), (false, 3));
}

#[test]
fn a_retry_is_due_after_one_second_and_only_once() {
    let mut outage = Outage::default();
    outage.record(7, true);
    assert!(!outage.take_retry(7 + SECOND - 1));
    assert!(outage.take_retry(7 + SECOND));
    assert!(!outage.take_retry(7 + SECOND));
}

#[test]
fn failing_clients_neither_hasten_nor_delay_the_retries() {
    for_each_seed(|rng| {
        let (mut outage, mut now) = (Outage::default(), any_time(rng));
        outage.record(now, true);
        for _ in 0..10 {
            let due = now + SECOND;
            while now < due {
                assert!(!outage.take_retry(now));
                outage.record(now, true);
                assert_eq!(outage.retry_at(), Some(due));
                now += rng.i64(1..400 * MS);
            }
            assert!(outage.take_retry(now), "a late timer still retries");
            // However long the bus takes to time out, it gets a second's rest.
            now += rng.i64(0..3 * SECOND);
            outage.record(now, true);
        }
    });
}

#[test]
fn a_retry_is_pending_exactly_while_the_chip_is_lost() {
    for_each_seed(|rng| {
        let (mut outage, mut now) = (Outage::default(), any_time(rng));
        let mut lost_at = None;
        for _ in 0..50 {
            now += rng.i64(0..700 * MS);
            if outage.take_retry(now) {
                let lost_at = lost_at.expect("a chip that answers is not retried");
                assert!(now >= lost_at + SECOND, "left over from an earlier outage");
            }
            let fails = rng.u8(..4) != 0;
            outage.record(now, fails);
            lost_at = fails.then(|| lost_at.unwrap_or(now));
            assert_eq!(outage.is_lost(), fails);
            assert_eq!(outage.retry_at().is_some(), fails);
            assert!(outage.retry_at().is_none_or(|at| at <= now + SECOND));
        }
    });
}
