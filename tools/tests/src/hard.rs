// SPDX-License-Identifier: GPL-2.0

//! What only `make test-hard` runs: it needs the kernel with KASAN, or starts desktops many times.

mod desktops;

use crate::support::*;

#[test]
#[ignore = "make test-hard"]
fn kasan_lockdep_and_the_sleep_check_catch_planted_bugs() {
    let reports = [
        ("use-after-free", "BUG: KASAN: slab-use-after-free"),
        ("lock-order", "possible circular locking dependency"),
        (
            "sleep-in-atomic",
            "sleeping function called from invalid context",
        ),
    ];
    for (bug, report) in reports {
        let mut s = start("ch7303-dvi");
        let ran = s.run(&format!("insmod sim-bugs.ko bug={bug}"));
        assert_refused(ran.and_then(|_| s.finish()), report);
    }
}

#[test]
#[ignore = "make test-hard"]
fn kmemleak_catches_a_planted_leak() {
    let mut s = start("ch7303-dvi");
    s.sh("insmod sim-bugs.ko bug=leak");
    assert!(leaks(&mut s).contains("sim_bugs"));
}
