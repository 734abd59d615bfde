// SPDX-License-Identifier: GPL-2.0

//! The kernel's own overrides: `video=` and `drm.edid_firmware`.

use super::*;

fn start_with(board: Board, arguments: &str, firmware: &[(&str, &[u8])]) -> Session {
    let mut s = Session::boot(board, arguments).unwrap();
    for (name, edid) in firmware {
        s.add_firmware(name, edid).unwrap();
    }
    s.load().unwrap();
    s
}

#[test]
fn outputs_are_forced_and_given_an_edid_with_or_without_ddc() {
    let chips = [
        chip("ch7303", 0)
            .with(&interrupt(0))
            .output(1, "dvi", "dvi", &ddc(0))
            .output(2, "vga", "vga", "")
            .output(3, "ypbpr", "component-video", ""),
        chip("ch7319", 1)
            .output(1, "a", "dvi", "")
            .output(2, "off", "dvi", "")
            .source(NO_CONNECTOR),
        chip("ch8438", 2).output(1, "unknown", "vga", ""),
        chip("ch8438", 3)
            .output(1, "silent", "vga", &ddc(3))
            .source(NO_CONNECTOR),
    ];
    let mut board = board(&chips, "", "");
    // Nothing can sense these monitors.
    let mut unseen = Monitor::new(None);
    (unseen.hpd, unseen.load) = (false, false);
    for jack in 0..board.world.jacks.len() {
        board.world.connect(jack, Some(unseen.clone()));
    }
    board.world.connect(4, monitor(&digital(VGA_60)));
    let (svga, hd) = (digital(SVGA_60), analog(HD_720_60));
    let arguments =
        "video=DVI-D-1:e video=VGA-1:e video=Component-1:e video=DVI-D-3:D video=DVI-D-2:d \
        drm.edid_firmware=Component-1:edid/hd.bin,edid/svga.bin";
    let mut s = start_with(
        board,
        arguments,
        &[("edid/svga.bin", &svga), ("edid/hd.bin", &hd)],
    );

    assert_eq!(s.probe("off").unwrap().status, "disconnected");
    for output in ["dvi", "vga", "a", "unknown", "silent"] {
        assert_eq!(s.probe(output).unwrap().edid, svga, "{output}");
        assert_eq!(show(&mut s, output, 0), timing(SVGA_60));
        s.off(output).unwrap();
    }
    assert_eq!(s.probe("ypbpr").unwrap().edid, hd);
    assert_eq!(
        s.show("ypbpr", &Choice::Default).unwrap(),
        timing(HD_720_60)
    );
    assert!(s.image("ypbpr").is_ok());

    // No cable changes a forced status.
    s.plug("dvi", None).unwrap();
    s.unplug("dvi").unwrap();
    s.sh("usleep 1300000");
    assert_eq!(s.connector("dvi").unwrap().status, "connected");
    s.done();
}

#[test]
fn a_forced_dvi_i_jack_is_analog_unless_it_is_forced_digital() {
    let both = |n| {
        chip("ch7303", n)
            .leads(1, &format!("j{n}"))
            .leads(2, &format!("j{n}"))
    };
    let jacks = (0..3).map(|n| {
        jack(
            &format!("j{n}"),
            "dvi",
            "digital; analog;",
            &format!("out{n}_1"),
        )
    });
    let mut board = board(&[0, 1, 2].map(both), &String::from_iter(jacks), "");
    for (jack, analog) in [true, false, false].into_iter().enumerate() {
        let mut unseen = Monitor::new(None);
        (unseen.hpd, unseen.load, unseen.analog) = (false, false, analog);
        board.world.connect(jack, Some(unseen));
    }
    let arguments =
        "video=DVI-I-1:e video=DVI-I-2:D video=DVI-I-3:e drm.edid_firmware=DVI-I-3:e.bin";
    let mut s = start_with(board, arguments, &[("e.bin", &digital(VGA_60))]);
    outputs(&s)
        .iter()
        .for_each(|output| s.light(output, timing(VGA_60)));
    s.done();
}

#[test]
fn the_standard_comes_from_chosen_and_a_panel_takes_an_edid() {
    let chosen = "&{/} { chosen { bootargs = \"video=Composite-1:640x480,tv_mode=PAL-N\"; }; };";
    let mut board = overlay::amended("ch7017-lvds-tv", chosen);
    let jack = board.world.jack("composite").unwrap();
    board.world.connect(jack, Some(Monitor::new(None)));
    let edid = digital(XGA_60);
    let mut s = start_with(
        board,
        "drm.edid_firmware=LVDS-1:panel.bin",
        &[("panel.bin", &edid)],
    );
    assert_eq!(
        s.connector("composite").unwrap().properties["TV mode"],
        "PAL-N"
    );
    show(&mut s, "composite", 0);
    assert_eq!(s.connector("lvds").unwrap().edid, edid);
    show(&mut s, "lvds", 3);
    s.done();
}

#[test]
fn a_standard_that_the_chip_lacks_is_ignored_aloud() {
    let mut s = start_with(
        Board::load("ch7017-tv").unwrap(),
        "video=SVIDEO-1:640x480,tv_mode=SECAM",
        &[],
    );
    assert_eq!(s.connector("svideo").unwrap().properties["TV mode"], "NTSC");
    let line = s.sh("dmesg | grep 'tv_mode in video='");
    assert!(
        line.ends_with("is ignored; svideo takes: NTSC, NTSC-J, PAL, PAL-M, PAL-N"),
        "{line}"
    );
    s.done();
}

#[test]
fn nothing_is_polled_against_the_users_will() {
    let chips = [
        chip("ch7303", 0).output(1, "dvi", "dvi", &ddc(0)),
        chip("ch7319", 1)
            .output(1, "a", "dvi", "")
            .source(NO_CONNECTOR),
    ];
    let is_polled = |s: &mut Session| {
        s.sh("usleep 1500000");
        let counts =
            |s: &Session| [0, 1].map(|n| s.quiet_world().sockets[n].pins.traffic.transfers);
        let before = counts(s);
        s.sh("usleep 3300000");
        [0, 1].map(|n| counts(s)[n] != before[n])
    };
    let mut s = start_with(board(&chips, "", ""), "drm_kms_helper.poll=0", &[]);
    s.world().connect(0, monitor(&digital(VGA_60)));
    assert_eq!(is_polled(&mut s), [false; 2]);
    assert_eq!(s.probe("dvi").unwrap().status, "connected");
    s.done();

    let mut s = start_with(board(&chips, "", ""), "video=DVI-D-1:d", &[]);
    assert_eq!(is_polled(&mut s), [false, true]);
    s.sh("cd /sys/class/drm; echo detect >card0-DVI-D-1/status; echo off >card0-DVI-D-2/status");
    assert_eq!(is_polled(&mut s), [true, false]);
    swap(&mut s, &["dvi"], monitor(&digital(VGA_60)));
    s.done();
}
