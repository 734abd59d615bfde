// SPDX-License-Identifier: GPL-2.0

//! What only the devicetree brings: other inputs, the hot-plug pin, GPIOs, patterns and the CH7019.

use super::{
    assert_panel, assert_standard_at, details,
    wiring::{board, lvds, tv, Wiring},
};
use crate::support::*;
use sim::{
    board::Board,
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
};

/// Boots `chips`, which must pass the schema, with a display on each jack.
fn plugged(chips: &[Wiring]) -> Session {
    let mut board = board(chips);
    assert_eq!(
        Board::check_bindings(std::slice::from_ref(&board)).unwrap(),
        [""]
    );
    for jack in 0..board.world.jacks.len() {
        board.world.connect(jack, Some(Monitor::new(None)));
    }
    Session::start(board).unwrap()
}

#[test]
fn colour_behind_a_controller_with_a_near_clock() {
    // 450 MHz / 16 for a mode of 28.196 MHz.
    let arcpgu = r#"
        &display { status = "disabled"; };
        &bridge_in { remote-endpoint = <&pgu_out>; };
        &{/} {
            #address-cells = <1>; #size-cells = <1>;
            near: clock-pixel { compatible = "fixed-clock"; #clock-cells = <0>; clock-frequency = <28125000>; };
            display@5fff2000 {
                compatible = "snps,arcpgu"; reg = <0x5fff2000 0x400>; dma-coherent;
                clocks = <&near>; clock-names = "pxlclk";
                port { pgu_out: endpoint { remote-endpoint = <&bridge_in>; }; };
            };
        };"#;
    let mut s = Session::start(overlay::amended("ch7017-tv", arcpgu)).unwrap();
    s.plug("composite", None).unwrap();
    let mut mode = s.show("composite", &Choice::Default).unwrap();
    assert_eq!(std::mem::replace(&mut mode.clock_khz, 28_125), 28_196);
    s.assert_shows("composite", mode, 0);
    assert_standard_at(&details(&s, "composite"), "NTSC", 28_125. / 28_196.);
    s.done();
}

#[test]
fn formats_and_clocks_of_d1() {
    let nibble = "bus-width = <8>; data-shift = <4>;";
    // The chip's endpoint, the controller's, register 1Fh, and what the format loses of a colour.
    let cases = [
        (nibble, "", 0x82, 7),
        (nibble, "sim,bus-formats = <0x1004>;", 0x83, 7),
        (
            "chrontel,input-format = \"rgb555\";",
            "sim,first-pin = <4>;",
            0x83,
            7,
        ),
        ("bus-width = <8>;", "", 0x84, 3),
        ("bus-type = <6>;", "bus-type = <6>;", 0xc4, 3),
        (
            "chrontel,input-format = \"rgb888-scheme2\";",
            "sim,layout = \"rgb888-scheme2\";",
            0x81,
            0,
        ),
        (
            "chrontel,double-clock; pclk-sample = <0>;",
            "sim,double-clock;",
            0x80,
            0,
        ),
        (
            "chrontel,deskew = <(-7)>;",
            "sim,skew-ps = <(-9000)>;",
            0x80,
            0,
        ),
    ];
    let chip = |&(near, far, ..): &(&str, &str, u8, u8)| {
        tv(&["svideo"]).with("tv-near", near).with("tv-far", far)
    };
    let mut s = plugged(&cases.iter().map(chip).collect::<Vec<_>>());
    for (n, (near, _, idf, loss)) in cases.into_iter().enumerate() {
        let output = format!("svideo{n}");
        let mode = s.show(&output, &Choice::Default).unwrap();
        s.assert_shows(&output, mode, loss);
        assert_eq!(s.register(&output, 0x1f), idf, "{near}");
        s.off(&output).unwrap();
    }
    s.done();
}

#[test]
fn the_hot_plug_pin_and_its_interrupt() {
    let mut s = plugged(&[
        tv(&["vga"]).with("chip", "interrupts-extended = <&gpio 0 8>;"),
        tv(&["vga"]).with("tv", "chrontel,hpd-pin;"),
    ]);
    let interrupts = |s: &mut Session| -> u32 {
        let count = s.sh("awk '/0-0075/ { print $2 }' /proc/interrupts");
        count.parse().unwrap()
    };
    for (output, expected) in [("vga0", 2), ("vga1", 0)] {
        s.light(output, timing(VGA_60));
        let before = interrupts(&mut s);
        // No load is sensed under a picture, so only the pin can tell.
        assert!(s.unplug(output).unwrap());
        assert_eq!(s.connector(output).unwrap().status, "disconnected");
        assert!(s.plug(output, None).unwrap());
        assert_eq!(s.connector(output).unwrap().status, "connected");
        assert_eq!(interrupts(&mut s) - before, expected);
    }
    s.suspend(|_| ()).unwrap();
    assert!(s.unplug("vga0").unwrap());
    s.off("vga0").unwrap();
    assert!(s.plug("vga0", None).unwrap());
    assert_eq!(
        [s.register("vga0", 0x20) >> 7, s.register("vga1", 0x20) >> 7],
        [1, 0]
    );
    s.sh("echo 0-0075 >/sys/bus/i2c/drivers/ch7017/unbind");
    assert_eq!(s.register("vga0", 0x20) >> 7, 0);
    s.done();
}

#[test]
fn gpios_patterns_and_the_ch7019() {
    let controller = "gpio-controller; #gpio-cells = <2>;";
    let switch = |name: &str, flags: &str| {
        format!("{name} {{ compatible = \"regulator-fixed\"; regulator-name = \"{name}\"; regulator-always-on; {flags}; }};")
    };
    let mut first = tv(&["vga"])
        .with("chip", controller)
        .with("chip", "chrontel,test-patterns;");
    first.root += &switch("low", "gpio = <&chip0 0 1>");
    first.root += &switch("high", "enable-active-high; gpio = <&chip0 1 0>");
    let mut second = lvds(1, "jeida-18")
        .tv(&["composite"])
        .with("chip", controller);
    second.compatible = Some("chrontel,ch7019");
    let mut s = plugged(&[
        first,
        second,
        tv(&["vga"]).with("vga", "hpd-gpios = <&chip1 1 0>;"),
    ]);

    assert_eq!(s.sh("dmesg | grep -c '0-0076: found a CH7019'"), "1");
    s.show("lvds1", &Choice::Default).unwrap();
    assert_panel(&mut s, "lvds1", 18);
    let mode = s.show("composite1", &Choice::Default).unwrap();
    s.assert_shows("composite1", mode, 0);

    let counts = gpio_counts(&mut s);
    assert_eq!(counts.iter().filter(|chip| chip.ends_with("=2")).count(), 2);
    assert!(s.unplug("vga2").unwrap() && s.plug("vga2", None).unwrap());

    let file = "/sys/kernel/debug/ch7017-0-0075/test_pattern";
    assert_eq!(s.sh("ls /sys/kernel/debug/ch7017-*/test_pattern"), file);
    s.light("vga0", timing(VGA_60));
    for (name, expected) in [
        ("black", [0; 3]),
        ("ramp", [40; 3]),
        ("bars", [255, 255, 0]),
    ] {
        assert_eq!(s.sh(&format!("echo {name} >{file}; cat {file}")), name);
        assert_eq!(s.image("vga0").unwrap().line(9)[100], expected);
    }
    for text in ["stripes", "bars vga", "", &"x".repeat(100)] {
        assert_refused(s.shell(&format!("echo {text} >{file}")), "Invalid argument");
        assert!(s.sh("dmesg | tail -n 1").contains("the patterns are"));
    }
    s.suspend(|_| ()).unwrap();
    assert_eq!([0x1e, 0x48].map(|at| s.register("vga0", at)), [0x20, 0x19]);
    s.sh(&format!("echo off >{file}"));
    s.assert_shows("vga0", timing(VGA_60), 0);
    s.done();
}
