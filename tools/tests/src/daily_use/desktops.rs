// SPDX-License-Identifier: GPL-2.0

//! The recipes that need the image with udev and the desktops.

use super::{backlight, board, page, CH7017, CH8438};
use crate::support::{
    desktop::{self, Desktop, DESKTOPS},
    *,
};
use protocol::Request;
use serde_json::{json, Value};
use sim::{
    displays::{edid, mode::Choice},
    guest::session::Session,
    wires::gpio,
};

/// Lights the TV and the VGA monitor, and returns the standard, the contrast and red's level in mV.
fn measure(s: &mut Session) -> Value {
    let [tv, vga] = ["composite", "vga"].map(|output| {
        s.show(output, &Choice::Default).unwrap();
        let jack = s.world().jack(output).unwrap();
        s.quiet_world().picture(jack).unwrap().details
    });
    json!([tv["standard"], tv["contrast"], vga["white_mv"][0]])
}

fn rebind(s: &mut Session, chip: &str) {
    let (driver, device) = chip.rsplit_once('/').unwrap();
    s.sh(&format!(
        "cd {driver}; echo {device} >unbind; echo {device} >bind"
    ));
}

#[test]
fn udev_keeps_the_controls() {
    let [rules, apply_now] = page::blocks("Keeping controls across boots");
    let monitors = [("composite", None), ("vga", Some(analog(VGA_60)))];
    let mut s = desktop::boot(board(""), &monitors, "");
    let (defaults, kept) = (json!(["NTSC", 3, 660]), json!(["PAL", 7, 805]));
    let assert_kept = |s: &mut Session, when: &str| {
        s.wait_for_card().unwrap();
        s.sh("udevadm settle");
        assert_eq!(measure(s), kept, "{when}");
    };
    let forget = |s: &mut Session| {
        s.sh(&format!(
            "cd {CH7017}/composite; echo NTSC >tv_mode; echo 50 >contrast; echo 8 >{CH8438}/vga/red_gain"
        ));
        assert_eq!(measure(s), defaults);
    };

    // The drivers come before udev, as from an initramfs. The trigger is that of systemd's boot.
    page::install(&mut s, &rules);
    s.load().unwrap();
    assert_eq!(measure(&mut s), defaults);
    desktop::start_udev(&mut s);
    s.sh("udevadm trigger --type=all --action=add");
    assert_kept(&mut s, "after the coldplug");

    for chip in [CH7017, CH8438] {
        forget(&mut s);
        rebind(&mut s, chip);
        assert_kept(&mut s, chip);
    }

    // A client that holds the old device delays the new connectors until long after the chips' bind.
    s.ask::<()>(&Request::Hold(true)).unwrap();
    for chip in [CH7017, CH8438] {
        rebind(&mut s, chip);
    }
    s.ask::<()>(&Request::Hold(false)).unwrap();
    assert_kept(&mut s, "after a rebind under a client");

    let load_again = |s: &mut Session| {
        for output in ["composite", "vga"] {
            s.off(output).unwrap();
        }
        s.eventually("rmmod", |s| s.shell("rmmod sim-display").is_ok());
        s.sh("rmmod ch7017; rmmod ch8438");
        s.sh("insmod ch7017.ko; insmod ch8438.ko; insmod sim-display.ko");
    };
    load_again(&mut s);
    assert_kept(&mut s, "with the drivers after udev");

    s.sh("rm /etc/udev/rules.d/*; udevadm control --reload");
    load_again(&mut s);
    s.wait_for_card().unwrap();
    s.sh("udevadm settle");
    assert_eq!(measure(&mut s), defaults, "without the rules");
    page::install(&mut s, &rules);
    s.sh(&apply_now);
    assert_eq!(measure(&mut s), kept);
    s.done();
}

/// For `ch7017-lvds-tv`: a CH7303 with `dvi` and `vga` on a third port.
const CH7303: &str = r#"
    &display { ports { port@2 { reg = <2>; third_source: endpoint { remote-endpoint = <&third_in>; }; }; }; };
    &{/} {
        connector-dvi {
            compatible = "dvi-connector"; label = "dvi"; digital; ddc-i2c-bus = <&i2c1>;
            port { dvi_in: endpoint { remote-endpoint = <&dvi_out>; }; };
        };
        connector-vga {
            compatible = "vga-connector"; label = "vga"; ddc-i2c-bus = <&i2c2>;
            port { vga_in: endpoint { remote-endpoint = <&vga_out>; }; };
        };
    };
    &i2c0 { bridge@76 {
        compatible = "chrontel,ch7303"; reg = <0x76>;
        ports {
            #address-cells = <1>; #size-cells = <0>;
            port@0 { reg = <0>; third_in: endpoint { remote-endpoint = <&third_source>; }; };
            port@1 { reg = <1>; dvi_out: endpoint { remote-endpoint = <&dvi_in>; }; };
            port@2 { reg = <2>; vga_out: endpoint { remote-endpoint = <&vga_in>; }; };
        };
    }; };"#;

#[test]
fn each_desktop_takes_its_outputs_and_modes_from_the_page() {
    let [list] = page::blocks("Choosing outputs and modes");
    let [weston] = page::blocks("Weston");
    let [sway, swaymsg] = page::blocks("Sway");
    let [xorg, xrandr] = page::blocks("Xorg");
    let [ignore_dvi, argument, undo] = page::blocks("Two outputs of one input");
    let [node, own_pin, commands] = page::blocks("A GPIO");

    let board = overlay::amended("ch7017-lvds-tv", &[CH7303, &node, &own_pin].join("\n"));
    // The page's mode is neither the preferred nor the largest.
    let modes = [VGA_60, SVGA_60, XGA_60].map(timing);
    let dvi = edid::make("Three modes", edid::Kind::Digital, &modes, 1);
    let monitors = [("dvi", Some(dvi)), ("vga", Some(analog(VGA_60)))];
    let mut s = desktop::boot(board, &monitors, &argument);
    desktop::start_udev(&mut s);
    s.load().unwrap();
    let statuses = |s: &mut Session| ["dvi", "vga"].map(|output| s.probe(output).unwrap().status);
    assert_eq!(statuses(&mut s), ["disconnected", "connected"]);
    s.sh(&undo);
    assert_eq!(statuses(&mut s), ["connected", "unknown"]);

    // The chip's own lines come after the machine's.
    let light = gpio::COUNT;
    assert!(s.world().lines[light].level(), "the pin has a pull-up");
    s.show("lvds", &Choice::Default).unwrap();
    s.off("lvds").unwrap();
    backlight::assert_works(&mut s, light, &commands);

    assert_eq!(
        s.sh(&list),
        "/sys/class/drm/card0-DVI-D-1/status\n/sys/class/drm/card0-LVDS-1/status\n640x480\n1024x768\n800x600"
    );
    for block in [&weston, &sway, &xorg] {
        page::install(&mut s, block);
    }
    let unwanted = |s: &Session, other| ["lvds", other].map(|output| s.lightings(output));
    for desktop in DESKTOPS {
        let before = unwanted(&s, "vga");
        desktop.start(&mut s);
        desktop.assert_on(&mut s, "dvi", Some(800));
        s.assert_dark("lvds", "");
        assert_eq!(unwanted(&s, "vga"), before, "{desktop:?}");
        let back_to_the_panel = match desktop {
            Desktop::Xorg => Some(format!("export DISPLAY=:0; {xrandr}")),
            Desktop::Sway => Some(format!(
                "export SWAYSOCK=$(ls /run/user/sway-ipc.*); {swaymsg}"
            )),
            Desktop::Weston => None,
        };
        if let Some(command) = back_to_the_panel {
            s.sh(&command);
            desktop.assert_on(&mut s, "lvds", Some(1024));
            desktop.wait(&mut s, "up DVI for a lit panel", |s| {
                s.image("dvi").is_err() && s.world().lines[light].level()
            });
        }
        desktop.stop(&mut s);
    }

    s.sh(&ignore_dvi);
    for desktop in DESKTOPS {
        let before = unwanted(&s, "dvi");
        desktop.start(&mut s);
        desktop.assert_on(&mut s, "vga", Some(640));
        desktop.stop(&mut s);
        assert_eq!(unwanted(&s, "dvi"), before, "{desktop:?}");
    }
    s.sh(&undo);
    assert_eq!(statuses(&mut s), ["connected", "unknown"]);
    s.done();
}
