// SPDX-License-Identifier: GPL-2.0

//! TV and VGA.

use super::{
    assert_standard, details,
    wiring::{board, tv},
    PM, STANDARDS,
};
use crate::support::*;
use sim::{
    board::Board,
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
    Timing,
};

/// Changes a cable and probes, without waiting for a poll. Returns whether it counts as connected.
fn cable(s: &mut Session, output: &str, plugged: bool) -> bool {
    let jack = s.world().jack(output).unwrap();
    s.world().connect(jack, plugged.then(|| Monitor::new(None)));
    s.probe(output).unwrap();
    s.has_display(output).unwrap()
}

fn modes(s: &mut Session, output: &str) -> Vec<Timing> {
    let modes = s.connector(output).unwrap().modes;
    modes.iter().map(|mode| mode.timing).collect()
}

#[test]
fn each_tv_mode_under_each_standard() {
    let mut s = start("ch7017-tv");
    s.plug("composite", None).unwrap();
    for (standard, lines, ..) in STANDARDS {
        // From the second round on, this is under the picture of the standard before.
        let lit = s.image("composite").is_ok();
        assert_eq!(s.set("composite", "TV mode", standard).unwrap(), lit);
        if lit {
            assert_standard(&details(&s, "composite"), standard);
        }
        let modes = modes(&mut s, "composite");
        assert_eq!(modes.len(), if lines == 525 { 8 } else { 7 });
        for mode in modes {
            s.light("composite", mode);
            assert_standard(&details(&s, "composite"), standard);
        }
    }
    assert_refused(
        s.set("composite", "TV mode", "SECAM"),
        "NTSC, NTSC-J, PAL, PAL-M, PAL-N",
    );
    for (modeline, cause) in [
        (VGA_60, "not a TV mode"),
        (
            "13.5 720 732 795 864 576 580 586 625 interlace",
            "not a TV mode",
        ),
        (
            "26.5 640 792 816 840 480 529 531 625",
            "clock is above 26382 kHz",
        ),
        (
            "31.5 640 664 792 840 480 600 602 750",
            "chrontel,untried-modes",
        ),
    ] {
        assert_refused(s.show("composite", &modeline.parse().unwrap()), cause);
    }
    s.done();
}

#[test]
fn two_jacks_properties_and_resume() {
    let board = Board::load("ch7017-tv").unwrap();
    let mut s = Session::boot(board, "video=Composite-1:640x480,tv_mode=PAL-M").unwrap();
    s.load().unwrap();
    assert!(cable(&mut s, "svideo", true) && !cable(&mut s, "composite", false));
    assert!(cable(&mut s, "composite", true));
    assert_eq!(s.register("svideo", PM), 0x3f);
    let mode = s.show("composite", &Choice::Default).unwrap();
    assert_standard(&details(&s, "composite"), "PAL-M");
    s.assert_dark("svideo", "DAC of this output is powered down");

    for (property, value, measure, expected) in [
        ("flicker reduction", "0", "flicker_filter", 0),
        ("contrast", "100", "contrast", 7),
        ("brightness", "0", "black_level", 0x83 - 25),
        ("hpos", "60", "hpos", 0x2e + 10),
        ("vpos", "0", "vpos", 260 - 50),
    ] {
        assert!(!s.set("composite", property, value).unwrap(), "a mode set");
        assert_eq!(details(&s, "composite")[measure], expected);
        assert_refused(s.set("composite", property, "101"), "0 to 100");
    }
    s.traffic();
    assert!(cable(&mut s, "svideo", false), "the last status stays");
    assert_eq!((s.traffic().writes, s.lightings("composite")), (vec![], 1));

    let before = details(&s, "composite");
    s.suspend(|_| ()).unwrap();
    s.assert_shows("composite", mode, 0);
    assert_eq!(details(&s, "composite"), before);

    cable(&mut s, "svideo", true);
    s.light("svideo", mode);
    assert!(s.image("composite").unwrap() == s.image("svideo").unwrap());
    s.set("composite", "TV mode", "PAL").unwrap();
    assert_standard(&details(&s, "svideo"), "PAL");
    s.off("composite").unwrap();
    assert_standard(&details(&s, "svideo"), "NTSC");
    assert_eq!(s.register("svideo", PM), 0x32);
    s.off("svideo").unwrap();
    assert_eq!(s.register("svideo", PM), 0x3f);
    s.done();
}

#[test]
fn other_wirings() {
    let defaults = "chrontel,tv-mode = \"PAL-N\"; chrontel,flicker-reduction = <33>; \
        chrontel,contrast = <0>; chrontel,brightness = <100>; chrontel,hpos = <49>; \
        chrontel,vpos = <51>;";
    let composite = || tv(&["composite"]);
    let chips = [
        tv(&["scart", "component", "vga"])
            .with("tv-near", "bus-type = <7>; data-shift = <6>;")
            .with("tv-far", "sim,first-pin = <0>;"),
        composite()
            .with("tv", defaults)
            .with("tv-far", "sim,no-connector;"),
        composite()
            .with("tv", "chrontel,composite-on-dac0; chrontel,untried-modes;")
            .with("tv-near", "pclk-sample = <0>;"),
        tv(&["vga"])
            .with("vga", "hpd-gpios = <&gpio 5 0>;")
            .with("vga-near", "chrontel,dac-bank = \"a\";"),
    ];
    let board = board(&chips);
    let findings = Board::check_bindings(std::slice::from_ref(&board));
    assert_eq!(findings.unwrap(), [""]);
    let mut s = Session::start(board).unwrap();

    // The banks are sensed apart, although the board names none.
    assert!(cable(&mut s, "scart0", true) && !cable(&mut s, "component0", false));
    assert!(cable(&mut s, "component0", true) && !cable(&mut s, "scart0", false));
    for (output, other) in [("scart0", "component0"), ("component0", "scart0")] {
        assert!(cable(&mut s, output, true));
        let mode = s.show(output, &Choice::Default).unwrap();
        s.assert_shows(output, mode, 0);
        assert_refused(s.show(other, &Choice::Modeline(mode)), "possible_clones");
        s.off(output).unwrap();
    }

    assert!(cable(&mut s, "composite1", true));
    let mode = s.show("composite1", &Choice::Default).unwrap();
    s.assert_shows("composite1", mode, 0);
    let measured = details(&s, "composite1");
    assert_standard(&measured, "PAL-N");
    let names = ["flicker_filter", "contrast", "black_level", "hpos", "vpos"];
    assert_eq!(
        names.map(|name| measured[name].clone()),
        [1, 0, 0x6e + 25, 0x34, 0x134]
    );

    assert!(cable(&mut s, "composite2", true));
    assert_eq!(modes(&mut s, "composite2").len(), 15);
    let mode = s.show("composite2", &"720x480".parse().unwrap()).unwrap();
    s.assert_shows("composite2", mode, 0);
    assert_refused(
        s.set("composite2", "TV mode", "PAL"),
        "no mode of this size",
    );

    // Only the line can tell of a cable that goes under a picture.
    s.plug("vga3", None).unwrap();
    s.light("vga3", timing(VGA_60));
    assert_eq!(s.register("vga3", 0x73) & 0x60, 0x20, "bank A alone");
    s.unplug("vga3").unwrap();
    assert_eq!(s.connector("vga3").unwrap().status, "disconnected");
    s.done();
}

#[test]
fn vga() {
    let mut s = start("ch7017-vga");
    assert!(cable(&mut s, "vga", true) && !cable(&mut s, "vga", false));
    let edid = analog(SVGA_60);
    s.plug("vga", Some(&edid)).unwrap();
    assert_eq!(s.connector("vga").unwrap().edid, edid);
    for mode in [small_at(165_000), small_at(12_000), timing(SVGA_60)] {
        s.light("vga", mode);
    }
    let too_fast = Choice::Modeline(small_at(165_001));
    assert_refused(s.show("vga", &too_fast), "above 165000");
    s.suspend(|_| ()).unwrap();
    s.assert_shows("vga", timing(SVGA_60), 0);
    s.off("vga").unwrap();
    assert_eq!([PM, 0x63].map(|at| s.register("vga", at)), [0x3f, 0x48]);
    s.done();
}
