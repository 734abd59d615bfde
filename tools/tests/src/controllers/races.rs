// SPDX-License-Identifier: GPL-2.0

//! Unbinds that meet something else half done.

use super::{lifetimes::is_bound, plugged};
use crate::support::{overlay, *};
use protocol::Request;
use sim::{board::Board, guest::session::Session};

/// mxsfb looks only at its first endpoint, so it never attaches the CH8438 on the second.
const IGNORED_CH8438: &str = r#"
    &{/} {
        ignored {
            compatible = "chrontel,ch8438";
            sc-gpios = <&gpio 40 0>; sd-gpios = <&gpio 41 0>;
            ports { #address-cells = <1>; #size-cells = <0>;
                port@0 { reg = <0>; ignored_in: endpoint { remote-endpoint = <&second>; }; };
                port@1 { reg = <1>; ignored_out: endpoint { remote-endpoint = <&ignored_jack>; }; };
            };
        };
        connector-ignored { compatible = "vga-connector"; label = "ignored";
            port { ignored_jack: endpoint { remote-endpoint = <&ignored_out>; }; }; };
    };
    &controller { port { #address-cells = <1>; #size-cells = <0>;
        second: endpoint@1 { reg = <1>; remote-endpoint = <&ignored_in>; }; }; };"#;

#[test]
fn a_chip_that_no_controller_has_attached_leaves_alone() {
    let board = overlay::amended("mxsfb-ch7303", IGNORED_CH8438);
    let mut s = Session::start(on_two_cpus(plugged(board, None))).unwrap();
    let driver = "/sys/bus/platform/drivers/ch8438";
    let unbind = format!("echo ignored >{driver}/unbind");
    let bind = format!("echo ignored >{driver}/bind");
    for (leave, come) in [("rmmod ch8438", "insmod ch8438.ko"), (&unbind, &bind)] {
        s.ask::<()>(&Request::Hold(true)).unwrap();
        // By its number in DRM, as the board's jacks count the ignored one too.
        let show = Request::Show {
            connectors: vec![0],
            timing: timing(XGA_60),
            seed: 0,
            crtc: 0,
        };
        s.ask::<()>(&show).unwrap();
        s.ask::<()>(&Request::NextFrame).unwrap();
        let (picture, lightings) = (s.image("dvi").unwrap(), s.lightings("dvi"));
        s.sh(leave);
        s.sh("[ ! -e /sys/bus/platform/devices/ignored/driver ]");
        assert!(is_bound(&mut s, "mxsfb"));
        assert!(s.image("dvi").unwrap() == picture);
        assert_eq!(s.lightings("dvi"), lightings);

        // The last close would run the release of a controller that had been unbound.
        s.ask::<()>(&Request::Hold(false)).unwrap();
        s.sh(come);
    }
    s.done();
}

/// A write in sysfs must not be the last to hold a DRM device whose driver has been unloaded.
#[test]
fn controls_are_written_while_the_controller_is_reloaded() {
    let board = plugged(Board::load("tidss-ch8438").unwrap(), None);
    let mut s = Session::start(on_two_cpus(board)).unwrap();
    let file = "/sys/bus/platform/devices/bridge/vga/red_gain";
    for value in [3, 5, 7] {
        // A write fails while the controller is being set up or taken down.
        s.sh(&format!(
            "(while [ ! -e /tmp/stop ]; do if echo {value} >{file}; then : >/tmp/wrote{value}; fi; done
            : >/tmp/ended{value}) 2>/dev/null &"
        ));
    }
    for _ in 0..20 {
        s.sh("rmmod tidss; insmod tidss.ko");
    }
    s.sh(": >/tmp/stop; until [ $(ls /tmp/ended* | wc -l) = 3 ]; do usleep 50000; done");
    s.sh("ls /tmp/wrote3 /tmp/wrote5 /tmp/wrote7");

    s.wait_for_card().unwrap();
    s.set("vga", "red gain", "8").unwrap();
    s.light("vga", timing(XGA_60));
    s.done();
}

#[test]
fn a_controller_that_attaches_during_the_unbind_defers() {
    let (chip, fixture) = (subject::ch7303_dvi(), "/sys/module/sim_display/parameters");
    let mut s = Session::boot(on_two_cpus(chip.load()), "").unwrap();
    s.sh("insmod display-connector.ko; insmod ch7303.ko");
    s.sh("insmod sim-display.ko stall=1 &");
    s.eventually("the lookup of the bridge", |s| {
        s.shell(&format!("grep Y {fixture}/stalled")).is_ok()
    });
    s.sh(&format!("({}; : >/tmp/unbound) &", chip.sysfs("unbind")));
    s.eventually("the unbind's wait for the controller", |s| {
        s.shell("grep -s kms_device_wait /proc/[0-9]*/wchan")
            .is_ok()
    });
    s.sh(&format!("echo 0 >{fixture}/stall"));
    s.eventually("the unbind", |s| s.shell("ls /tmp/unbound").is_ok());

    let deferred = "grep 5fff1000.display /sys/kernel/debug/devices_deferred";
    s.eventually("the deferral", |s| s.shell(deferred).is_ok());
    assert_eq!(s.sh("dmesg | awk '/failed with error|-19|ENODEV/'"), "");
    s.sh(&chip.sysfs("bind"));
    s.wait_for_card().unwrap();
    chip.show(&mut s);
    s.done();
}
