// SPDX-License-Identifier: GPL-2.0

//! What `make test-kernels` runs on each kernel.

mod backtrace;
mod cfi;
mod stack;

use crate::{
    field::on,
    support::{overlay::Chip, *},
};
use protocol::Request;
use sim::{files::paths, guest::session::Session, wires::glitch::Glitch};

fn is_bare() -> bool {
    paths::flavour() == "bare"
}

on!(picture_hot_plug_resume_and_unbind: ch7303_dvi, ch7319_dvi, ch7017_lvds, ch7017_vga, ch8438_vga);
fn picture_hot_plug_resume_and_unbind(subject: &Subject) {
    if paths::flavour() == "cfi" {
        cfi::assert_closures_are_callable(subject.module);
    }
    let (mut s, output) = (Session::start(subject.load()).unwrap(), subject.output);
    let timing = subject.show(&mut s);
    if subject.has_ddc {
        assert!(s.unplug(output).unwrap());
        assert!(s.plug(output, Some(&subject.edid(XGA_60))).unwrap());
        assert_eq!(s.connector(output).unwrap().edid, subject.edid(XGA_60));
    }
    if is_bare() {
        s.sh("[ ! -e /sys/power/pm_test -a ! -e /sys/class/regulator -a ! -e /sys/kernel/debug ]");
    } else {
        let lightings = s.lightings(output);
        s.suspend(|_| ()).unwrap();
        subject.assert_shows(&mut s, timing);
        assert!(s.lightings(output) > lightings, "the chip kept its power");
        let dump = s.sh(&format!("cat /sys/kernel/debug/{}-*/*", subject.module));
        assert!(dump.lines().count() > 1, "{dump}");
    }

    // The old device outlives the chip's binding, and its bridges are still called.
    s.sh("sleep 600 </dev/dri/card0 >/dev/null 2>&1 &");
    s.ask::<()>(&Request::Hold(true)).unwrap();
    s.sh(&subject.sysfs("unbind"));
    s.assert_dark(output, "");
    let rmmod = format!("rmmod {}", subject.module);
    assert!(s.shell(&rmmod).is_err());
    s.ask::<()>(&Request::Hold(false)).unwrap();
    s.sh("killall sleep");
    s.eventually("rmmod", |s| s.shell(&rmmod).is_ok());

    s.sh(&format!("insmod {}.ko", subject.module));
    s.wait_for_card().unwrap();
    subject.show(&mut s);
    s.done();
}

/// Under CFI, each callback must have just the type that its caller expects.
#[test]
fn the_callbacks_that_those_boards_leave_out() {
    let chips = [Chip::new("chrontel,ch7303", Some((0, 0x75)))
        .with("gpio-controller; #gpio-cells = <2>;")
        .source("sim,no-connector;")
        .output(
            1,
            "dvi",
            "dvi",
            "hpd-gpios = <&gpio 0 0>; ddc-i2c-bus = <&i2c2>;",
        )
        .output(2, "vga", "vga", "hpd-gpios = <&chip0 0 0>;")
        .output(3, "ypbpr", "component-video", "")];
    let mut s = Session::start(overlay::board(&chips)).unwrap();
    assert!(s.plug("dvi", Some(&digital(VGA_60))).unwrap() && s.plug("vga", None).unwrap());
    for output in ["dvi", "vga"] {
        s.light(output, timing(VGA_60));
    }
    s.set("ypbpr", "hpos", "300").unwrap();
    let file = "/sys/bus/i2c/devices/0-0075/ypbpr/hpos";
    assert_eq!(
        s.sh(&format!("cat {file}; echo 7 >{file}; cat {file}")),
        "300\n7"
    );
    if !is_bare() {
        let file = "/sys/kernel/debug/ch7303-0-0075/test_pattern";
        assert_eq!(s.sh(&format!("echo bars >{file}; cat {file}")), "bars");
    }
    // The first alias can directly follow another section's text, with no NUL between.
    let aliases = s.sh("tr '\\0' '\\n' <ch7303.ko | grep -c 'alias=of:N.T.Cchrontel,ch730[123]'");
    assert_eq!(aliases, "6");
    s.sh("rmmod display-connector");
    s.eventually("rmmod", |s| s.shell("rmmod ch7303").is_ok());
    s.done();
}

/// On 6.12 the controller's connector would read the EDID through the other output's connector.
#[test]
fn each_output_has_its_own_edid_behind_another_bridge() {
    let chips = [Chip::new("chrontel,ch7303", Some((0, 0x75)))
        .source("sim,no-connector;")
        .output(1, "dvi", "dvi", "ddc-i2c-bus = <&i2c1>;")
        .leads(2, "amplifier_in")];
    let root = r#"
        amplifier { compatible = "ti,ths8135"; ports { #address-cells = <1>; #size-cells = <0>;
            port@0 { reg = <0>; amplifier_in: endpoint { remote-endpoint = <&out0_2>; }; };
            port@1 { reg = <1>; amplifier_out: endpoint { remote-endpoint = <&vga_in>; }; };
        }; };
        vga { compatible = "vga-connector"; label = "vga"; ddc-i2c-bus = <&i2c2>;
            port { vga_in: endpoint { remote-endpoint = <&amplifier_out>; }; };
        };"#;
    let source = overlay::source(&chips, root) + "&display { sim,driver-name = \"unknown\"; };";
    let mut s = Session::start(sim::board::Board::from_source(&source).unwrap()).unwrap();
    for (output, edid) in [("vga", analog(VGA_60)), ("dvi", digital(XGA_60))] {
        assert!(s.plug(output, Some(&edid)).unwrap());
        let connector = s.connector(output).unwrap();
        assert_eq!((connector.edid, connector.modes.len()), (edid, 1));
    }
    s.done();
}

/// The first write of an enable sets COM. Some kernels' usual setter would hide that it has failed.
#[test]
fn a_failed_gpio_write_is_made_again() {
    let subject = subject::ch8438_vga();
    let mut s = Session::start(subject.load()).unwrap();
    subject.show(&mut s);
    s.off(subject.output).unwrap();
    s.quiet_world().glitch = Some(Glitch {
        after: 0,
        lands: false,
    });
    subject.show(&mut s);
    assert!(s.world().glitch.is_none());
    s.done();
}

/// Where the kernel counts no references to bridges, ours must.
#[test]
fn a_parked_bridge_outlasts_its_controller() {
    let subject = subject::ch7303_dvi();
    let board = overlay::amended(
        subject.board,
        "&display { sim,driver-name = \"unknown\"; };",
    );
    let mut s = Session::start(subject.plugged(board)).unwrap();
    s.sh("sleep 600 </dev/dri/card0 >/dev/null 2>&1 &");
    s.sh(&subject.sysfs("unbind"));
    s.sh("killall sleep; cd /sys/bus/platform/drivers/sim-display; echo *.display >unbind");
    s.eventually("the controller's end", |s| {
        s.shell("rmmod sim-display").is_ok()
    });
    s.sh(&format!("insmod sim-display.ko; {}", subject.sysfs("bind")));
    s.wait_for_card().unwrap();
    subject.show(&mut s);
    s.done();
}
