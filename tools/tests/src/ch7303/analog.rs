// SPDX-License-Identifier: GPL-2.0

//! VGA and YPbPr, alone and beside DVI.

use super::{nth, PM};
use crate::support::{overlay, *};
use protocol::Request;
use sim::{
    displays::{edid::Kind, mode::Choice, monitor::Monitor},
    guest::session::Session,
    wires::image::Image,
    Timing,
};
use std::collections::BTreeSet;

fn sense_pulses(s: &Session) -> usize {
    s.traffic()
        .writes
        .iter()
        .filter(|&&(register, value)| register == 0x20 && value & 1 != 0)
        .count()
}

#[test]
fn vga_monitors() {
    let mut s = start("ch7303-vga");
    assert_eq!(s.connector("vga").unwrap().name, "VGA-1");
    s.assert_monitors(
        "vga",
        &monitors(Kind::Analog, |edid| !is_digital(edid)),
        25_000..=165_000,
    );
    assert_eq!(
        [0x21, PM].map(|register| s.register("vga", register)),
        [0x09, 0x00]
    );
    s.done();
}

#[test]
fn load_sensing_spares_a_live_picture() {
    let mut s = start("ch7303-vga");
    for (edid, load, status) in [
        (true, false, "connected"),
        (false, true, "connected"),
        (false, false, "disconnected"),
    ] {
        let mut monitor = Monitor::new(edid.then(|| analog(XGA_60)));
        monitor.load = load;
        s.connect("vga", Some(monitor)).unwrap();
        assert_eq!(s.connector("vga").unwrap().status, status);
        assert_eq!(s.register("vga", PM), 0x01);
    }
    assert!(sense_pulses(&s) > 0);

    s.plug("vga", None).unwrap();
    s.light("vga", timing(XGA_60));
    s.traffic();
    s.sh("sleep 4");
    assert_eq!(s.probe("vga").unwrap().status, "connected");
    assert_eq!((sense_pulses(&s), s.lightings("vga")), (0, 1));

    s.off("vga").unwrap();
    assert!(s.unplug("vga").unwrap());
    s.done();
}

#[test]
fn every_row_of_table_14() {
    // Mode, register 00h, width, height, totals, interlaced, kHz.
    let rows = [
        (48, 0x00, 720, 480, 858, 525, false, 27_000),
        (49, 0x20, 720, 483, 858, 525, false, 27_027),
        (50, 0x11, 1280, 720, 1650, 750, false, 74_250),
        (50, 0x11, 1280, 720, 1650, 750, false, 74_176),
        (51, 0x09, 1920, 1080, 2376, 1250, true, 74_250),
        (52, 0x34, 1920, 1080, 2376, 1250, false, 148_500),
        (53, 0x29, 1920, 1080, 2200, 1125, true, 74_250),
        (53, 0x29, 1920, 1080, 2200, 1125, true, 74_176),
        (54, 0x49, 1920, 1080, 2640, 1125, true, 74_250),
        (55, 0x54, 1920, 1080, 2200, 1125, false, 148_500),
        (55, 0x54, 1920, 1080, 2200, 1125, false, 148_352),
        (56, 0x74, 1920, 1080, 2640, 1125, false, 148_500),
        (57, 0x91, 1920, 1080, 2200, 1125, false, 74_250),
        (57, 0x91, 1920, 1080, 2200, 1125, false, 74_176),
        (58, 0xb1, 1920, 1080, 2750, 1125, false, 74_250),
        (58, 0xb1, 1920, 1080, 2750, 1125, false, 74_176),
        (59, 0xd1, 1920, 1080, 2640, 1125, false, 74_250),
        (60, 0x40, 720, 576, 864, 625, false, 27_000),
        (63, 0x02, 720, 480, 856, 525, false, 26_937),
        (64, 0x22, 720, 483, 856, 525, false, 26_964),
        (65, 0x13, 1280, 720, 1648, 750, false, 74_160),
        (66, 0xb3, 1920, 1080, 2752, 1125, false, 74_304),
    ];
    let mut s = start("ch7303-ypbpr");
    s.plug("ypbpr", None).unwrap();
    let connector = s.connector("ypbpr").unwrap();
    assert_eq!(
        (connector.name.as_str(), connector.modes.len()),
        ("Component-1", rows.len())
    );
    for (mode, code, width, height, h_total, v_total, interlaced, khz) in rows {
        let summary = |t: Timing| (t.h[0], t.v[0], t.h[3], t.v[3], t.interlaced(), t.clock_khz);
        let found = connector
            .modes
            .iter()
            .find(|m| summary(m.timing) == (width, height, h_total, v_total, interlaced, khz));
        s.light(
            "ypbpr",
            found
                .unwrap_or_else(|| panic!("mode {mode} is not offered"))
                .timing,
        );
        assert_eq!(
            [0x00, 0x14, PM].map(|register| s.register("ypbpr", register)),
            [code, 0x83, 0x20]
        );
        assert_eq!(s.world().picture(0).unwrap().details["hdtv_mode"], mode);
    }
    assert_eq!(
        rows.iter().map(|row| row.1).collect::<BTreeSet<_>>().len(),
        17
    );

    s.light("ypbpr", timing(HD_720_60));
    s.traffic();
    let near_misses = [XGA_60, "74.25 1280 1720 1760 1980 720 725 730 750"];
    for modeline in near_misses {
        assert_refused(
            s.show("ypbpr", &modeline.parse().unwrap()),
            "not one of the chip's HDTV modes",
        );
    }
    for (modeline, cause) in [
        (
            "26.86 720 736 798 858 480 489 495 525",
            "the pixel clock is below 26865 kHz",
        ),
        (
            "148.5 1920 2008 2052 2200 1080 1084 1094 1125 interlace",
            "the pixel clock is above 74622 kHz",
        ),
    ] {
        assert_refused(s.show("ypbpr", &modeline.parse().unwrap()), cause);
    }
    assert_eq!(s.traffic().writes, []);
    s.assert_shows("ypbpr", timing(HD_720_60), 0);

    // A near clock is taken, and the controller is given the syncs that centre the picture.
    let asked = "74.6 1280 1300 1340 1650 720 740 745 750 +hsync +vsync";
    s.show("ypbpr", &asked.parse().unwrap()).unwrap();
    s.assert_shows(
        "ypbpr",
        Timing {
            clock_khz: 74_600,
            ..timing(HD_720_60)
        },
        0,
    );
    s.done();
}

#[test]
fn controls_apply_at_once_and_survive_suspend() {
    let mut s = start("ch7303-ypbpr");
    s.plug("ypbpr", None).unwrap();
    s.set("ypbpr", "brightness", "25").unwrap();
    let sd = s.show("ypbpr", &Choice::Default).unwrap();
    assert_eq!(
        (sd.name().as_str(), s.register("ypbpr", 0x07)),
        ("720x480@59.94", 127)
    );

    s.traffic();
    for (name, value, writes) in [
        ("brightness", "100", &[(0x07, 157)][..]),
        ("hpos", "300", &[(0x03, 0x50), (0x05, 44)]),
        ("vpos", "10", &[(0x06, 10)]),
        ("vpos", "10", &[]),
    ] {
        assert!(
            !s.set("ypbpr", name, value).unwrap(),
            "{name} took a mode set"
        );
        assert_eq!(s.traffic().writes, writes);
    }
    let (shown, drawn) = (s.image("ypbpr").unwrap(), Image::test_picture(720, 480, 0));
    assert_eq!(
        shown.line(400)[220..],
        drawn.line(410)[..500],
        "moved right and up"
    );

    for (name, value) in [("brightness", "101"), ("hpos", "512"), ("vpos", "65536")] {
        assert_refused(s.set("ypbpr", name, value), "takes: 0 to");
    }
    // A refused commit must not leave its values behind for the next one.
    assert_refused(s.show("ypbpr", &XGA_60.parse().unwrap()), "HDTV");
    assert_eq!((s.traffic().writes, s.lightings("ypbpr")), (vec![], 1));

    s.suspend(|_| ()).unwrap();
    assert!(s.image("ypbpr").unwrap() == shown);
    assert_eq!(s.register("ypbpr", 0x07), 157);
    assert_eq!(s.connector("ypbpr").unwrap().properties["hpos"], "300");
    s.done();
}

#[test]
fn ypbpr_moves_down_with_a_mode_set_on_any_connector() {
    let on_vc4 = "#include \"parts/vc4.dtsi\"\n&bridge_in { bus-width = <16>; };";
    for more in [on_vc4, "&display_out { sim,no-connector; };"] {
        let more = format!("{more} &bridge {{ chrontel,vpos-down = <2>; }};");
        let mut s = Session::start(overlay::amended("ch7303-ypbpr", &more)).unwrap();
        s.plug("ypbpr", None).unwrap();
        s.show("ypbpr", &Choice::Default).unwrap();
        let lines_up =
            |s: &Session| s.quiet_world().picture(0).unwrap().details["lines_up"].clone();
        assert_eq!(lines_up(&s), -2);
        s.sh("echo 8 >/sys/bus/i2c/devices/0-0075/ypbpr/vpos_down");
        assert_eq!(lines_up(&s), -8);
        s.suspend(|_| ()).unwrap();
        assert_eq!(lines_up(&s), -8);
        s.sh("cd /sys/bus/i2c/devices/0-0075/ypbpr; echo 0 >vpos_down; echo 3 >vpos");
        assert_eq!(lines_up(&s), 3);
        s.done();
    }
}

#[test]
fn dvi_and_vga_clone() {
    let mut s = start("ch7303-dvi-vga");
    s.plug("dvi", Some(&digital(XGA_60))).unwrap();
    s.light("dvi", timing(XGA_60));
    s.plug("vga", None).unwrap();
    s.unplug("vga").unwrap();
    s.plug("vga", Some(&analog(XGA_60))).unwrap();
    assert_eq!(
        (s.lightings("dvi"), s.register("dvi", PM)),
        (1, 0xce),
        "sensing disturbed DVI"
    );

    s.light("vga", timing(SVGA_60));
    assert!(s.image("dvi").unwrap() == s.image("vga").unwrap());
    assert_eq!(s.register("dvi", PM), 0xc0);
    s.unplug("dvi").unwrap();
    s.plug("dvi", None).unwrap();
    assert_eq!(s.lightings("vga"), 1, "hot-plug disturbed VGA");

    s.suspend(|_| ()).unwrap();
    s.assert_shows("vga", timing(SVGA_60), 0);
    assert!(s.image("dvi").unwrap() == s.image("vga").unwrap());
    s.off("dvi").unwrap();
    s.assert_shows("vga", timing(SVGA_60), 0);
    assert_eq!(s.register("vga", PM), 0x00);
    s.done();
}

#[test]
fn three_outputs_and_their_limits() {
    let chip = |n: usize, source: &str| {
        nth(n)
            .with("chrontel,hpos = <80>; chrontel,brightness = <50>;")
            .source(source)
            .output(1, &format!("dvi{n}"), "dvi", "")
            .output(2, &format!("vga{n}"), "vga", "")
            .output(3, &format!("ypbpr{n}"), "component-video", "")
    };
    let alone = nth(2)
        .with("chrontel,hpos = <300>; chrontel,vpos = <2>; chrontel,dac-gain0;")
        .source("sim,no-connector;");
    let chips = [
        chip(0, "sim,spare-crtc;"),
        chip(1, "sim,no-connector;"),
        alone.output(3, "ypbpr2", "component-video", ""),
    ];
    let mut s = Session::start(overlay::board(&chips)).unwrap();
    let hd = timing(HD_720_60);
    for jack in 0..7 {
        s.world().connect(jack, Some(Monitor::new(None)));
    }

    for n in 0..2 {
        let [dvi, vga, ypbpr] = ["dvi", "vga", "ypbpr"].map(|name| format!("{name}{n}"));
        let clones = [&dvi, &vga, &ypbpr].map(|output| s.connector(output).unwrap().clones);
        assert_eq!(
            clones,
            [vec![3 * n + 1, 3 * n + 2], vec![3 * n], vec![3 * n]]
        );
        s.light(&vga, hd);
        assert_refused(
            s.show(&ypbpr, &Choice::Modeline(hd)),
            "cannot be lit together",
        );
        s.assert_shows(&vga, hd, 0);
        s.off(&vga).unwrap();
        s.light(&dvi, hd);
        s.light(&ypbpr, hd);
        assert!(s.image(&dvi).unwrap() == s.image(&ypbpr).unwrap());
        assert_eq!(s.register(&ypbpr, 0x07), 137);
        assert_refused(s.show(&dvi, &XGA_60.parse().unwrap()), "YPbPr refuses");
    }

    s.off("dvi0").unwrap();
    s.traffic();
    for (connector, cause) in [(0, "must share a CRTC"), (1, "share the DACs")] {
        assert_refused(
            s.ask::<()>(&Request::Show {
                connectors: vec![connector],
                timing: hd,
                seed: 0,
                crtc: 1,
            }),
            cause,
        );
    }
    assert_eq!(s.traffic().writes, []);
    s.assert_shows("ypbpr0", hd, 0);

    // The controller owns this connector, so the devicetree gives the controls.
    assert_eq!(s.probe("ypbpr2").unwrap().modes.len(), 22);
    s.show("ypbpr2", &Choice::Default).unwrap();
    assert_eq!(
        [0x03, 0x05, 0x06, 0x21].map(|register| s.register("ypbpr2", register)),
        [0x50, 44, 2, 0x02]
    );
    s.done();
}

/// `arcpgu` takes any mode within 0.5 % of its clock, and does not tell what it sends.
#[test]
fn ypbpr_from_a_controller_whose_clock_is_only_near() {
    let controller = r#"
        &display { status = "disabled"; };
        &bridge_in { remote-endpoint = <&pgu_out>; };
        &{/} {
            #address-cells = <1>; #size-cells = <1>;
            near: clock-pixel { compatible = "fixed-clock"; #clock-cells = <0>; clock-frequency = <27120000>; };
            display@5fff2000 {
                compatible = "snps,arcpgu"; reg = <0x5fff2000 0x400>; dma-coherent;
                clocks = <&near>; clock-names = "pxlclk";
                port { pgu_out: endpoint { remote-endpoint = <&bridge_in>; }; };
            };
        };"#;
    let mut s = Session::start(overlay::amended("ch7303-ypbpr", controller)).unwrap();
    s.plug("ypbpr", None).unwrap();
    let mode = s.show("ypbpr", &Choice::Default).unwrap();
    assert_eq!(mode.clock_khz, 27_000);
    s.assert_shows(
        "ypbpr",
        Timing {
            clock_khz: 27_120,
            ..mode
        },
        0,
    );
    s.done();
}
