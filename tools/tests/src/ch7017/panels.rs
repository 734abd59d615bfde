// SPDX-License-Identifier: GPL-2.0

//! Panels and jacks as devicetrees describe them.

use super::{
    assert_panel, assert_standard, details,
    wiring::{board, lvds, tv, Wiring},
};
use crate::support::*;
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

/// A panel whose node has only its name.
fn named(links: usize, compatible: &str) -> Wiring {
    let mut wiring = lvds(links, "vesa-24");
    let root = &mut wiring.root;
    let (start, end) = (
        root.find("compatible").unwrap(),
        root.find("<33>; };").unwrap(),
    );
    let body = format!("compatible = \"{compatible}\"; label = \"lvds$\";");
    root.replace_range(start..end + "<33>; };".len(), &body);
    wiring
}

#[test]
fn a_named_panel_has_its_drivers_timing_and_mapping() {
    let cases = [
        (named(1, "tianma,tm070jvhg33"), 1280, 24),
        (named(1, "hannstar,hsd100pxn1"), 1024, 18),
        (
            named(1, "lg,lb070wv8").with("lvds-far", "sim,no-connector;"),
            800,
            24,
        ),
        (named(1, "sharp,lq101k1ly04"), 1280, 24),
        (named(2, "auo,g190ean01"), 1280, 24),
    ];
    let mut chips = Vec::from_iter(cases.iter().map(|case| case.0.clone()));
    chips.push(named(1, "innolux,at043tn24"));
    let mut s = Session::start(board(&chips)).unwrap();
    for (n, &(_, width, bits)) in cases.iter().enumerate() {
        let output = format!("lvds{n}");
        assert_eq!(s.show(&output, &Choice::Default).unwrap().width(), width);
        assert_panel(&mut s, &output, bits);
        assert_refused(s.show(&output, &VGA_60.parse().unwrap()), "panel's size");
        s.off(&output).unwrap();
    }
    // A panel with a parallel input.
    assert!(s.probe("lvds5").unwrap().modes.is_empty());
    assert_eq!(s.sh("dmesg | grep -c 'names no LVDS mapping'"), "1");
    s.done();
}

#[test]
fn triplets_odd_lines_and_slow_sequences() {
    let delays = [
        "power-on",
        "backlight-on",
        "backlight-off",
        "power-off",
        "power-cycle",
    ];
    let slow = delays.map(|name| format!("chrontel,{name}-delay-ms = <700>;"));
    let odd = || lvds(2, "vesa-24");
    let chips = [
        lvds(1, "vesa-24")
            .replace("<640>", "<640 640 640>")
            .replace("<480>", "<480 480 480>")
            .replace("<25175000>", "<24000000 25175000 27000000>")
            .replace("<16>", "<8 16 64>"),
        odd().replace("<48>", "<49>"),
        odd().replace("<48>", "<40 49 49>"),
        lvds(1, "vesa-24").with("lvds", &slow.concat()),
    ];
    let lines = [
        [640, 656, 752, 800],
        [640, 657, 753, 802],
        [640, 656, 752, 800],
        [640, 656, 752, 800],
    ];
    assert_eq!(Board::check_bindings(&[board(&chips)]).unwrap(), [""]);
    let mut s = Session::start(board(&chips)).unwrap();
    for (n, line) in lines.into_iter().enumerate() {
        let output = format!("lvds{n}");
        assert_eq!(s.show(&output, &Choice::Default).unwrap().h, line);
        assert_panel(&mut s, &output, 24);
    }
    s.suspend(|_| ()).unwrap();
    assert_panel(&mut s, "lvds3", 24);
    s.done();
}

#[test]
fn a_jacks_standards_limit_its_modes_and_set_its_default() {
    let for_pal = "sdtv-standards = <0x401>;";
    let chips = [
        tv(&["composite", "svideo"]).with("composite", for_pal),
        tv(&["svideo"])
            .with("svideo", for_pal)
            .with("tv-far", "sim,no-connector;"),
        tv(&["composite"]).with("composite", "sdtv-standards = <0x10000>;"),
    ];
    let arguments = "video=Composite-1:640x480,tv_mode=NTSC";
    let mut s = Session::boot(board(&chips), arguments).unwrap();
    s.load().unwrap();
    s.sh("dmesg | grep 'is ignored; composite takes: PAL, PAL-N$'");
    s.sh("dmesg | grep 'sdtv-standards of composite is ignored'");
    for (output, standard) in [
        ("svideo0", "NTSC"),
        ("svideo1", "PAL"),
        ("composite2", "NTSC"),
        ("composite0", "PAL"),
    ] {
        s.plug(output, None).unwrap();
        s.show(output, &Choice::Default).unwrap();
        assert_standard(&details(&s, output), standard);
        s.off(output).unwrap();
    }
    assert_refused(s.set("composite0", "TV mode", "NTSC"), "sdtv-standards");
    let ntsc = "28.196 640 752 768 784 480 520 522 600".parse().unwrap();
    assert_refused(s.show("composite0", &ntsc), "sdtv-standards");
    // The two jacks share the encoder, so S-Video joins only in a standard that both are for.
    let pal = s.show("composite0", &Choice::Default).unwrap();
    assert_refused(s.show("svideo0", &Choice::Modeline(pal)), "sdtv-standards");
    s.set("svideo0", "TV mode", "PAL").unwrap();
    s.show("svideo0", &Choice::Modeline(pal)).unwrap();
    assert!(s.image("composite0").is_ok() && s.image("svideo0").is_ok());
    s.set("composite0", "TV mode", "PAL-N").unwrap();
    let file = "/sys/bus/i2c/devices/0-0076/svideo/tv_mode";
    assert!(s.shell(&format!("echo NTSC >{file}")).is_err());
    s.sh("dmesg | grep 'svideo/tv_mode is refused: .*sdtv-standards'");
    assert_eq!(s.sh(&format!("cat {file}")), "PAL");
    s.done();
}
