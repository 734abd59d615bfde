// SPDX-License-Identifier: GPL-2.0

//! The GPIO pins and debugfs.

use super::{nth, PM};
use crate::support::{overlay, *};
use sim::{
    board::Board,
    guest::session::Session,
    wires::{image::Image, signal::Signal},
};

const DEBUGFS: &str = "/sys/kernel/debug/ch7303-0-0075";

#[test]
fn gpio_pins() {
    let controller = "gpio-controller; #gpio-cells = <2>;";
    let chips = [
        nth(0).with(controller).output(1, "both", "dvi", ""),
        nth(1)
            .with(controller)
            .with("interrupts-extended = <&gpio 0 8>;")
            .output(1, "one", "dvi", ""),
        nth(2).with(controller).output(1, "inputs", "dvi", ""),
        // This one's connector reads its hot-plug line through the chip before.
        nth(3).output(1, "user", "dvi", "hpd-gpios = <&chip2 1 0>;"),
    ];
    let switch = |name: &str, gpio: &str| {
        format!("{name} {{ compatible = \"regulator-fixed\"; regulator-name = \"{name}\"; regulator-always-on; gpio = <{gpio}>; }};")
    };
    let users = switch("low", "&chip0 0 1")
        + &switch("high", "&chip0 1 0").replace("gpio =", "enable-active-high; gpio =");
    let mut s =
        Session::start(Board::from_source(&overlay::source(&chips, &users)).unwrap()).unwrap();
    assert_eq!(gpio_counts(&mut s), ["0-0075=2", "0-0076=1", "1-0075=2"]);

    assert_eq!(s.register("both", 0x1e), 0x20);
    s.suspend(|_| ()).unwrap();
    assert_eq!(s.register("both", 0x1e), 0x20);

    assert!(s.plug("user", None).unwrap() && s.unplug("user").unwrap());
    s.done();
}

#[test]
fn debugfs() {
    let mut s = start("ch7303-dvi-vga");
    s.plug("dvi", None).unwrap();
    assert_eq!(s.sh(&format!("cat {DEBUGFS}/pll_lock")), "unlocked");
    s.light("dvi", timing(XGA_60));
    assert_eq!(s.sh(&format!("cat {DEBUGFS}/pll_lock")), "locked");
    let dump = s.sh(&format!("cat {DEBUGFS}/registers"));
    assert_eq!(dump.lines().count(), 23);
    assert!(
        dump.contains("49h PM = ceh: DVIP=1 DVIL=1 TV=0 DACPD=7 FPD=0\n"),
        "{dump}"
    );

    let set =
        |s: &mut Session, text: &str| s.shell(&format!("echo {text} >{DEBUGFS}/test_pattern"));
    for (name, left, right) in [
        ("bars", [255; 3], [0; 3]),
        ("ramp", [0; 3], [255; 3]),
        ("black", [0; 3], [0; 3]),
    ] {
        set(&mut s, name).unwrap();
        assert_eq!(s.sh(&format!("cat {DEBUGFS}/test_pattern")), name);
        let image: Image = s.image("dvi").unwrap();
        assert_eq!(
            (image.line(700)[0], image.line(700)[1023]),
            (left, right),
            "{name}"
        );
    }
    let refusals = [
        ("stripes", "the patterns are"),
        ("bars hdmi 65000", "the outputs are"),
        ("bars dvi", "needs a pixel clock"),
        ("bars dvi 99999999999", "needs a pixel clock"),
        ("bars dvi 166000", "outside the chip's range"),
        ("bars ypbpr 61", "48 to 60"),
        ("bars vga 40000 sync", "may follow"),
        ("bars vga 40000", "a picture is showing"),
        (&"x".repeat(100), "too long"),
    ];
    for (text, cause) in refusals {
        assert_refused(set(&mut s, text), "Invalid argument");
        assert!(s.sh("dmesg | tail -n 1").contains(cause), "{text}");
    }
    set(&mut s, "off").unwrap();
    s.assert_shows("dvi", timing(XGA_60), 0);

    // With no controller driver: only a clock and syncs, and nothing on the data lines.
    s.plug("vga", None).unwrap();
    s.off("dvi").unwrap();
    s.sh("rmmod sim_display");
    s.world().detach_controllers();
    s.world().sockets[0].pins.inputs[0] = Some(Signal {
        layout: None,
        ..Signal::test_picture(timing(SVGA_60), 0)
    });
    for (output, other) in [("dvi", "vga"), ("vga", "dvi")] {
        set(&mut s, &format!("bars {output} 40000 +hsync +vsync")).unwrap();
        assert_eq!(s.image(output).unwrap().line(0)[150], [255, 255, 0]);
        assert!(s.image(other).is_err());
    }
    set(&mut s, "ramp ypbpr 50").unwrap();
    assert_eq!(
        [0x00, 0x48].map(|register| s.register("dvi", register)),
        [0x11, 0x1a]
    );
    set(&mut s, "off").unwrap();
    assert_eq!(s.register("dvi", PM), 0x01);
    s.done();
}
