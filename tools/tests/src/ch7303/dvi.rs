// SPDX-License-Identifier: GPL-2.0

//! Pictures over DVI.

use super::{nth, IDF, PM, RES};
use crate::support::{overlay, *};
use protocol::Request;
use sim::{
    board::Board,
    displays::{edid::Kind, mode::Choice},
    guest::session::Session,
    wires::image::Image,
    Timing,
};

#[test]
fn modes_polarities_and_refusals() {
    let mut s = start("ch7303-dvi");
    assert_eq!(s.register("dvi", PM), 0x01);
    s.plug("dvi", None).unwrap();
    let fallback: Vec<String> = s
        .connector("dvi")
        .unwrap()
        .modes
        .iter()
        .map(|m| m.timing.name())
        .collect();
    assert_eq!(
        fallback,
        [
            "1024x768@60",
            "800x600@60.32",
            "800x600@56.25",
            "848x480@60",
            "640x480@59.94"
        ]
    );

    for modeline in [VGA_60, XGA_60, SXGA_60, UXGA_60, HD_1080_60] {
        s.light("dvi", timing(modeline));
        assert_eq!(s.register("dvi", PM), 0xce, "DVI on, the DACs off");
    }
    s.light(
        "dvi",
        timing("74.25 1920 2008 2052 2200 1080 1084 1094 1125 +hsync +vsync interlace"),
    );
    for (flags, idf) in [("+hsync -vsync", 0x88), ("-hsync +vsync", 0x90), ("", 0x80)] {
        s.light(
            "dvi",
            timing(&format!("30 640 656 752 800 480 490 492 525 {flags}")),
        );
        assert_eq!(s.register("dvi", IDF), idf);
    }
    for (khz, tpcp) in [
        (25_000, 0x08),
        (65_010, 0x04),
        (65_000, 0x08),
        (165_000, 0x04),
    ] {
        s.light("dvi", small_at(khz));
        assert_eq!(s.register("dvi", 0x33), tpcp);
    }

    let lightings = s.lightings("dvi");
    let doubled = Timing {
        flags: Timing::DOUBLESCAN,
        ..small_at(50_000)
    };
    for (bad, cause) in [
        (small_at(165_050), "above 165000 kHz"),
        (small_at(24_999), "below 25000 kHz"),
        (doubled, "repeated"),
    ] {
        assert_refused(s.show("dvi", &Choice::Modeline(bad)), cause);
        s.assert_shows("dvi", small_at(165_000), 0);
    }
    assert_eq!(s.lightings("dvi"), lightings, "the picture blinked");

    s.off("dvi").unwrap();
    s.assert_dark("dvi", "powered down");
    s.done();
}

#[test]
fn bus_traffic_is_at_its_floor() {
    let mut s = start("ch7303-dvi");
    s.plug("dvi", Some(&digital(XGA_60))).unwrap();
    s.light("dvi", timing(XGA_60));
    s.sh("sleep 1");
    s.traffic();

    s.sh("sleep 4");
    assert_eq!(s.traffic().transfers, 0, "idle");
    s.ask::<()>(&Request::Flip {
        connector: 0,
        seed: 9,
    })
    .unwrap();
    assert!(s.image("dvi").unwrap() == Image::test_picture(1024, 768, 9));
    assert_eq!(s.traffic().transfers, 0, "page flip");

    // Each is followed by one look at DVIT.
    let (hold, release) = ((RES, 0x10), (RES, 0x18));
    let other_band = [
        hold,
        (PM, 0x01),
        (IDF, 0x80),
        (0x33, 0x04),
        (0x34, 0x26),
        (0x36, 0xa0),
        (PM, 0xce),
        release,
    ];
    for (next, writes) in [
        // The chip sees no change here: the reset starts before the controller stops.
        (small_at(65_000), &[hold, release][..]),
        (timing(SVGA_60), &[hold, (IDF, 0x98), release]),
        (small_at(100_000), &other_band),
    ] {
        s.light("dvi", next);
        let traffic = s.traffic();
        assert_eq!(traffic.writes, writes);
        assert_eq!(traffic.transfers, writes.len() + 1);
    }
    s.done();
}

#[test]
fn monitors_keep_their_edid_and_native_mode() {
    let mut s = start("ch7303-dvi");
    s.assert_monitors("dvi", &monitors(Kind::Digital, |_| true), 25_000..=165_000);
    s.done();
}

#[test]
fn ch7302_starts_from_what_firmware_left() {
    let mut board = Board::load("ch7302-dvi").unwrap();
    // VGA and YPbPr on, a test pattern, inverted outputs, and reserved bits upset.
    let left = [
        (0x49, 0xd0),
        (0x21, 0x2f),
        (0x14, 0x01),
        (0x48, 0x19),
        (0x33, 0x16),
        (0x1f, 0x47),
        (0x1c, 0x01),
        (0x03, 0xff),
        (0x31, 0x0f),
    ];
    for (register, value) in left {
        board.world.sockets[0]
            .model
            .preset(register, value)
            .unwrap();
    }
    let mut s = Session::start(board).unwrap();
    assert!(s.sh("dmesg").contains("0-0076: found a CH7302"));
    s.plug("dvi", Some(&digital(SVGA_60))).unwrap();
    assert_eq!(s.register("dvi", PM), 0xd0);
    s.light("dvi", timing(SVGA_60));
    assert_eq!(
        [PM, 0x03, 0x14].map(|register| s.register("dvi", register)),
        [0xce, 0x40, 0x82]
    );
    assert_eq!(
        s.register("dvi", 0x1c),
        0x04,
        "the board samples on the falling edge"
    );
    s.done();
}

#[test]
fn suspend_unbind_and_rmmod() {
    let mut s = start("ch7303-dvi");
    s.plug("dvi", Some(&digital(XGA_60))).unwrap();
    s.light("dvi", timing(XGA_60));
    let before = s.report().unwrap().chip.registers;
    let mut power_while_asleep = None;
    s.suspend(|world| power_while_asleep = Some([1, 2].map(|line| world.lines[line].driven())))
        .unwrap();
    assert_eq!(
        power_while_asleep,
        Some([Some(false); 2]),
        "reset asserted, supply off"
    );
    s.assert_shows("dvi", timing(XGA_60), 0);
    assert_eq!(s.report().unwrap().chip.registers, before);
    s.unplug("dvi").unwrap();
    s.plug("dvi", Some(&digital(SVGA_60))).unwrap();

    assert_refused(s.shell("rmmod ch7303"), "unload");
    s.assert_shows("dvi", timing(XGA_60), 0);
    for remove in [
        "echo 0-0075 >/sys/bus/i2c/drivers/ch7303/unbind",
        "rmmod sim_display",
    ] {
        if remove.starts_with("rmmod") {
            s.off("dvi").unwrap();
        }
        s.sh(remove);
        s.eventually("rmmod", |s| s.shell("rmmod ch7303").is_ok());
        s.assert_dark("dvi", "no power");
        s.sh("insmod ch7303.ko; [ -e /sys/module/sim_display ] || insmod sim-display.ko");
        s.wait_for_card().unwrap();
        s.light("dvi", timing(SVGA_60));
    }
    s.done();
}

#[test]
fn both_attach_styles_and_both_edges() {
    let chips: Vec<_> = (0..4)
        .map(|n| {
            nth(n)
                .with(&format!("interrupts-extended = <&gpio {n} 8>;"))
                .input(&format!("pclk-sample = <{}>;", n % 2))
                .source(if n < 2 { "sim,no-connector;" } else { "" })
                .output(
                    1,
                    &format!("dvi{n}"),
                    "dvi",
                    &format!("ddc-i2c-bus = <&i2c{}>;", 4 + n),
                )
        })
        .collect();
    let mut s = Session::start(overlay::board(&chips)).unwrap();
    for n in 0..4 {
        let output = format!("dvi{n}");
        s.assert_monitors(
            &output,
            &monitors(Kind::Digital, |_| false)[n..=n],
            25_000..=165_000,
        );
        assert_eq!(
            s.world().sockets[n].pins.inputs[0]
                .as_ref()
                .unwrap()
                .rising_edge,
            n % 2 == 1
        );
        assert_eq!(
            s.register(&output, 0x1c),
            if n % 2 == 1 { 0x00 } else { 0x04 }
        );
        // HPDET counts, not whether DDC answers.
        s.plug(&output, None).unwrap();
        assert_eq!(
            s.connector(&output).unwrap().modes[0].timing,
            timing(XGA_60)
        );
    }
    assert_eq!(s.sh("ls /sys/class/drm | grep -c DVI"), "4");
    s.done();
}
