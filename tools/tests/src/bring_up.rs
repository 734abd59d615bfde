// SPDX-License-Identifier: GPL-2.0

//! `Documentation/bring-up.rst`, step by step: each fault shows as the page says.

use crate::support::{overlay, subject, *};
use sim::{
    board::Board,
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
    wires::image::Image,
};
use std::collections::BTreeSet;

const CONNECTOR: &str = "cd /sys/class/drm/card0-DVI-D-1";
const DEBUGFS: &str = "cd /sys/kernel/debug/ch7303-0-0075";

#[track_caller]
fn assert_prints(s: &mut Session, command: &str, text: &str) {
    let output = s.sh(command);
    assert!(output.contains(text), "{command}: no '{text}' in\n{output}");
}

fn amended(more: &str) -> Board {
    subject::ch7303_dvi().plugged(overlay::amended("ch7303-dvi", more))
}

#[test]
fn from_no_driver_to_a_connector() {
    let mut s = Session::boot(amended(""), "").unwrap();
    let (bound, deferred) = (
        "ls /sys/bus/i2c/drivers/ch7303",
        "cat /sys/kernel/debug/devices_deferred",
    );
    assert_refused(s.shell(bound), "No such file");
    assert_prints(
        &mut s,
        "cat /sys/bus/i2c/devices/0-0075/modalias",
        "chrontel,ch7303",
    );

    s.sh("insmod ch7303.ko");
    assert_prints(
        &mut s,
        &format!("{deferred} | grep 0-0075"),
        "connector-dvi",
    );

    s.world().sockets[0].faults.absent = true;
    s.sh("insmod display-connector.ko");
    s.eventually("the probe", |s| {
        s.shell("dmesg | grep ch7303 | grep 'no answer on the bus'")
            .is_ok()
    });
    assert!(!s.sh(bound).contains("0-0075"));
    assert!(!s.sh("i2cdetect -y -r 0").contains("75"));
    assert_prints(&mut s, "chrontel-probe 0 2>&1 || true", "None of our chips");

    s.world().sockets[0].faults.absent = false;
    s.sh(&subject::ch7303_dvi().sysfs("bind"));
    assert_prints(&mut s, bound, "0-0075");
    assert!(!s.sh("ls /sys/class/drm").contains("card0"));
    s.sh("insmod sim-display.ko");
    assert_prints(&mut s, "ls /sys/class/drm", "card0-DVI-D-1");
    s.done();
}

#[test]
fn from_no_monitor_to_a_lit_output() {
    let mut s = start("ch7303-dvi");
    let detect =
        format!("{CONNECTOR}; echo detect >status; cat status; wc -c <edid; head -n 1 modes");
    assert_eq!(s.sh(&detect), "disconnected\n0");
    assert_eq!(
        s.sh(&format!("{CONNECTOR}; echo on >status; cat status")),
        "connected"
    );

    s.world().connect(0, Some(Monitor::new(None)));
    assert_eq!(s.sh(&detect), "connected\n0\n1024x768");
    assert_refused(s.shell("i2cget -y 1 0x50 1"), "Read failed");

    let too_fast = timing(WQXGA_60);
    let edid = sim::displays::edid::make(
        "Large",
        sim::displays::edid::Kind::Digital,
        &[too_fast, timing(XGA_60)],
        1,
    );
    s.world().connect(0, Some(Monitor::new(Some(edid))));
    assert_eq!(s.sh("i2cget -y 1 0x50 1"), "0xff");
    s.sh("echo 4 >/sys/module/drm/parameters/debug");
    assert_eq!(s.sh(&detect), "connected\n128\n1024x768");
    s.sh("echo 0 >/sys/module/drm/parameters/debug");
    assert_prints(
        &mut s,
        "dmesg | grep ch7303 | grep 2560x1600",
        "the pixel clock is above 165000",
    );

    let link = "modetest -M sim-display -c | grep -A4 link-status";
    assert_eq!(s.sh(&format!("{CONNECTOR}; cat enabled")), "disabled");
    s.light("dvi", timing(XGA_60));
    assert_eq!(s.sh(&format!("{CONNECTOR}; cat enabled")), "enabled");
    assert_prints(&mut s, link, "value: 0");
    s.world().sockets[0].faults.absent = true;
    s.probe("dvi").unwrap();
    assert_prints(&mut s, link, "value: 1");
    s.done();
}

#[test]
fn test_pattern_tells_the_data_from_the_clock() {
    let faults = [
        ("sim,layout = \"RGB565_2X8_LE\";", Some(8)),
        ("sim,skew-ps = <3000>;", None),
        ("sim,double-clock;", None),
    ];
    for (fault, bars) in faults {
        let mut s = Session::start(amended(&format!("&display_out {{ {fault} }};"))).unwrap();
        s.show("dvi", &Choice::Modeline(timing(SXGA_60))).unwrap();
        let wanted = Image::test_picture(1280, 1024, 0);
        assert!(
            !s.image("dvi")
                .is_ok_and(|image| image.distance(&wanted) == 0),
            "{fault}"
        );
        assert_eq!(
            s.sh(&format!("{DEBUGFS}; echo bars >test_pattern; cat pll_lock")),
            "locked",
            "{fault}"
        );
        let colours = s
            .image("dvi")
            .map(|image| BTreeSet::from_iter(image.pixels).len());
        assert_eq!(colours.ok(), bars, "{fault}");

        // With the controller off there is no XCLK.
        s.off("dvi").unwrap();
        let alone = "echo bars dvi 65000 -hsync -vsync >test_pattern; cat pll_lock";
        assert_eq!(s.sh(&format!("{DEBUGFS}; {alone}")), "unlocked");
        s.finish().unwrap();
    }
}

#[test]
fn interrupt_count_and_a_stuck_line() {
    let (mut s, _) = subject::ch7303_dvi().start();
    let count = |s: &mut Session| {
        s.sh("grep 0-0075 /proc/interrupts | awk '{ print $2 + $3 }'")
            .parse::<u32>()
            .unwrap()
    };
    let before = count(&mut s);
    s.unplug("dvi").unwrap();
    assert!(count(&mut s) > before);
    s.world().hold_interrupt(0, true);
    s.eventually("the warning", |s| {
        s.shell("dmesg | grep 'the interrupt is stuck or bouncing'")
            .is_ok()
    });
    s.done();
}

#[test]
fn bug_report_has_a_chip_on_either_bus_and_leaves_its_picture() {
    for subject in [subject::ch7303_dvi(), subject::ch8438_vga()] {
        let (mut s, timing) = subject.start();
        let report = s.sh("bug-report 2>&1");
        let Subject { module, device, .. } = subject;
        for text in [
            &format!("compatible = chrontel,{module}"),
            &format!("{}/{device}", subject.driver()),
            &format!("=== /sys/kernel/debug/{module}-{device}/registers"),
            "/status\nconnected",
            "=== dmesg",
        ] {
            assert!(report.contains(text), "no '{text}' in\n{report}");
        }
        assert!(!report.contains("bug-report: line"), "{report}");
        subject.assert_shows(&mut s, timing);
        s.done();
    }
}

#[test]
fn overlay_of_the_manual() {
    let path = sim::files::paths::top().join("Documentation/example.dtso");
    let mut s = start(path.to_str().unwrap());
    s.plug("monitor", None).unwrap();
    let timing = s.show("monitor", &Choice::Default).unwrap();
    s.assert_shows("monitor", timing, 7);
    s.done();
}
