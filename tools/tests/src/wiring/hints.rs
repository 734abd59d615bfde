// SPDX-License-Identifier: GPL-2.0

//! What the log and the properties tell of an output that a desktop leaves dark.

use super::*;

/// Probes `output` a few times, and asserts that the log then has `line` once.
#[track_caller]
fn assert_logged_once(s: &mut Session, output: &str, line: &str) {
    for _ in 0..3 {
        s.probe(output).unwrap();
    }
    let log = s.sh("dmesg");
    assert_eq!(log.matches(line).count(), 1, "{line}\n{log}");
}

#[test]
fn the_log_says_why_a_display_has_no_edid_or_no_mode() {
    let chips = [
        chip("ch7303", 0).output(2, "bare", "vga", ""),
        chip("ch7303", 1).output(1, "silent", "dvi", &ddc(1)),
        chip("ch7319", 2).output(1, "corrupt", "dvi", &ddc(2)),
        chip("ch8438", 3)
            .output(1, "odd", "vga", &ddc(3))
            .source("sim,width-step = <1000>;"),
    ];
    let mut s = Session::start(board(&chips, "", "")).unwrap();
    assert_eq!(s.sh("dmesg | awk '/has no EDID/'"), "");
    let mut corrupt = digital(VGA_60);
    corrupt[127] ^= 1;
    let cases = [
        ("bare", None, "its connector has no ddc-i2c-bus"),
        ("silent", None, "it does not answer on DDC"),
        (
            "corrupt",
            Some(&corrupt[..]),
            "what it answers on DDC is corrupt",
        ),
    ];
    for (output, edid, why) in cases {
        s.plug(output, edid).unwrap();
        let name = s.connector(output).unwrap().name;
        assert_logged_once(&mut s, output, &format!("on {name} has no EDID: {why}"));
    }
    s.plug("odd", Some(&analog(VGA_60))).unwrap();
    assert_logged_once(&mut s, "odd", "VGA-2 has no mode");
    assert_logged_once(&mut s, "odd", "another bridge on the way, does not take it");
    s.done();
}

#[test]
fn the_log_says_how_to_force_a_jack_that_cannot_sense() {
    let chips = [
        chip("ch8438", 0).output(1, "blind", "vga", ""),
        chip("ch8438", 1).output(1, "forced", "vga", ""),
        chip("ch7303", 2).output(2, "sensed", "vga", ""),
    ];
    let mut s = Session::boot(board(&chips, "", ""), "video=VGA-2:e").unwrap();
    s.load().unwrap();
    assert_logged_once(&mut s, "blind", "boot with video=VGA-1:e");
    assert_logged_once(&mut s, "forced", "cannot sense a display");
    assert_eq!(s.connector("forced").unwrap().status, "connected");
    s.done();
}

#[test]
fn the_log_says_that_the_controller_has_no_format_for_an_output() {
    let front = |code| format!("sim,bus-formats = <{code}>;");
    let chips = [
        // 8-bit grey.
        chip("ch7303", 0)
            .output(1, "never", "dvi", "")
            .source(&front("0x2001")),
        chip("ch7303", 1)
            .output(2, "fine", "vga", "")
            .source(&front("0x100c")),
    ];
    let mut s = Session::start(board(&chips, "", "")).unwrap();
    s.plug("fine", None).unwrap();
    s.light("fine", timing(VGA_60));
    for _ in 0..2 {
        assert!(s.show("never", &VGA_60.parse().unwrap()).is_err());
        s.eventually("the line", |s| s.sh("dmesg").contains("DVI cannot be lit"));
    }
    s.sh("sleep 2");
    assert_logged_once(
        &mut s,
        "never",
        "cannot be lit: the controller sends no bus",
    );
    s.done();
}

#[test]
fn of_two_displays_on_one_encoder_the_later_is_unknown_and_keeps_its_modes() {
    let more = "&display { sim,driver-name = \"rockchip\"; };";
    let mut s = Session::start(overlay::amended("ch7303-dvi-vga", more)).unwrap();
    let statuses = |s: &mut Session| ["dvi", "vga"].map(|it| s.connector(it).unwrap().status);
    s.plug("vga", Some(&analog(SVGA_60))).unwrap();
    assert_eq!(statuses(&mut s), ["disconnected", "connected"]);
    s.plug("dvi", Some(&digital(VGA_60))).unwrap();
    assert_eq!(statuses(&mut s), ["connected", "unknown"]);
    assert_logged_once(&mut s, "vga", "VGA-1 gives way to DVI-D-1");
    assert_eq!(show(&mut s, "vga", 0), timing(SVGA_60));
    s.unplug("dvi").unwrap();
    s.eventually("VGA's turn", |s| {
        statuses(s) == ["disconnected", "connected"]
    });
    s.done();
}

#[test]
fn outputs_that_can_be_cloned_are_both_connected_under_a_console() {
    for (arguments, status) in [(CONSOLE, "connected"), ("", "unknown")] {
        let mut s = Session::boot(Board::load("ch7303-dvi-vga").unwrap(), arguments).unwrap();
        s.load().unwrap();
        s.plug("dvi", Some(&digital(VGA_60))).unwrap();
        s.plug("vga", Some(&analog(VGA_60))).unwrap();
        assert_eq!(s.probe("vga").unwrap().status, status);
        s.done();
    }
}

#[test]
fn a_tv_jack_names_its_subconnector() {
    let mut s = start("ch7017-tv");
    for (output, value) in [("composite", "Composite"), ("svideo", "SVIDEO")] {
        assert_eq!(
            s.connector(output).unwrap().properties["subconnector"],
            value
        );
    }
    s.done();
    let mut s = start("ch7303-ypbpr");
    assert_eq!(
        s.connector("ypbpr").unwrap().properties["subconnector"],
        "Component"
    );
    s.done();
}
