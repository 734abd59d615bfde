// SPDX-License-Identifier: GPL-2.0

//! A chip that is slow, stuck, unwilling or forgetful.

use super::set;
use crate::support::*;
use sim::guest::session::Session;

fn link_status(s: &mut Session) -> String {
    s.probe("dvi-a").unwrap().properties["link-status"].clone()
}

#[test]
fn slow_stuck_refused_and_reset() {
    let mut s = start("ch7319-dual");
    let options = |s: &mut Session, options: &str| set(&mut s.world().sockets[0], options);
    let edid = digital(VGA_60);

    // The stale bytes would say that both ports have a monitor.
    options(&mut s, "latency-ms=15");
    s.plug("dvi-a", Some(&edid)).unwrap();
    assert_eq!(s.connector("dvi-a").unwrap().edid, edid);
    assert_eq!(s.probe("dvi-b").unwrap().status, "disconnected");
    s.light("dvi-a", timing(VGA_60));

    options(&mut s, "latency-ms=0 stuck=0b");
    assert_eq!(s.probe("dvi-b").unwrap().status, "disconnected");
    assert!(s
        .sh("dmesg")
        .contains("opcode 0bh failed with status 04h, still pending"));
    options(&mut s, "stuck=none");
    s.plug("dvi-b", None).unwrap();
    s.light("dvi-a", timing(SVGA_60));

    options(&mut s, "rejected=21");
    s.show("dvi-a", &XGA_60.parse().unwrap()).unwrap();
    s.assert_dark("dvi-a", "not active");
    assert_eq!(link_status(&mut s), "Bad");
    assert_eq!(
        s.sh("dmesg | grep -c 'opcode 21h failed with status 03h, bad argument'"),
        "1"
    );
    assert_eq!(s.probe("dvi-a").unwrap().edid, edid);
    options(&mut s, "rejected=none");
    s.light("dvi-a", timing(VGA_60));

    s.quiet_world().sockets[0].power_cycle();
    s.probe("dvi-b").unwrap();
    assert!(s.has_display("dvi-b").unwrap());
    s.assert_shows("dvi-a", timing(VGA_60), 0);
    s.unplug("dvi-b").unwrap();
    s.done();
}
