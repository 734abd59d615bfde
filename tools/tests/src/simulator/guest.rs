// SPDX-License-Identifier: GPL-2.0

//! What the tests rely on in the guest.

use crate::support::*;
use sim::{board::Board, guest::session::Session};

#[test]
fn any_failed_command_fails_a_test_but_not_a_run_step() {
    let mut s = Session::boot(Board::load("ch7303-dvi").unwrap(), "").unwrap();
    for script in [
        "false; echo on",
        "false | cat; echo on",
        "echo 1 >/sys/none; echo on",
        "value=$(false); echo on",
        "for i in 1 2; do [ $i = 2 ]; done; echo on",
        "(false; true); echo on",
    ] {
        assert_refused(s.shell(script), "failed with status 1");
        // As `scripts/sim --run` does it.
        let lenient = s.run(script).unwrap();
        assert_eq!((lenient.status, &lenient.stdout[..]), (0, &b"on\n"[..]));
    }
    assert_eq!(s.sh("false || echo expected | cat"), "expected");
    s.done();
}

/// With one, most races could not happen.
#[test]
fn both_cpus_run_although_one_has_booted() {
    let mut s = Session::boot(on_two_cpus(Board::load("ch7303-dvi").unwrap()), "").unwrap();
    assert_eq!(s.sh("cat /sys/devices/system/cpu/online"), "0-1");
    let allowed = "awk '/^Cpus_allowed_list/ { print $2 }' /proc/self/status";
    assert_eq!(s.sh(allowed), "0-1");
    s.done();
}
