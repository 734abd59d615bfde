// SPDX-License-Identifier: GPL-2.0

//! The command line, and all that can be wrong with a bus.

use super::{probe, run, KEEP_SUPPLIES};
use crate::support::*;
use serde_json::Value;
use sim::guest::session::Session;

/// Bus 0 also has a switch at one of our addresses, and is reached by two lesser adapters.
const NEIGHBOURS: &str = r#"
    &video_3v3 { regulator-boot-on; };
    &i2c0 { i2c-mux@76 { compatible = "nxp,pca9548"; reg = <0x76>; #address-cells = <1>; #size-cells = <0>;
        i2c@0 { reg = <0>; #address-cells = <1>; #size-cells = <0>; }; }; };
    &{/} {
        i2c-smbus { compatible = "sim,i2c"; i2c-parent = <&i2c0>; sim,smbus-only; sim,smbus-byte; sim,smbus-byte-data; };
        i2c-bytes { compatible = "sim,i2c"; i2c-parent = <&i2c0>; sim,smbus-only; sim,smbus-byte; };
    };"#;

/// A guest with no driver loaded, whose CH7303 has been lit.
fn lit() -> Session {
    let mut board = overlay::amended("ch7303-dvi", NEIGHBOURS);
    for (register, value) in [(0x33, 0x08), (0x36, 0x60), (0x49, 0xc0)] {
        board.world.sockets[0]
            .model
            .preset(register, value)
            .unwrap();
    }
    Session::boot(board, KEEP_SUPPLIES).unwrap()
}

fn arguments(s: &mut Session) {
    probe(s, "--help").expect(0, &["Usage: chrontel-probe", "Exit status"]);
    let version = include_str!("../../../../VERSION");
    probe(s, "--version").expect(0, &[&format!("chrontel-probe {version}")]);
    probe(s, "").expect(0, &["  0  "]);
    for (arguments, status, cause) in [
        ("--frob", 2, "--frob"),
        ("0 1", 2, "one bus or one file"),
        ("--try load", 2, "name a bus"),
        ("0 --try smoke", 2, "no experiment 'smoke'"),
        ("0 --try bars --seconds 0", 2, "from 1 to 600"),
        ("0 --clock 65000", 2, "1 to 400 MHz"),
        ("/tmp/none", 2, "'/tmp/none': No such file"),
        ("/init", 2, "neither a report"),
        ("--decode /dev/zero", 2, "larger than the limit"),
        ("/init --force", 2, "need a bus"),
        ("99", 3, "there is no /dev/i2c-99"),
        ("/dev/null", 3, "not an I2C bus"),
    ] {
        probe(s, arguments).expect(status, &[cause]);
    }
    assert_eq!(s.traffic().transfers, 0);
    probe(s, "0 --json /nowhere/report").expect(2, &["CH7303", "cannot write '/nowhere/report'"]);
    probe(s, "0 --try commands").expect(4, &["only the CH7319 takes commands"]);
}

fn buses(s: &mut Session) {
    s.sh("mv /dev/i2c-0 /dev/away");
    probe(s, "0").expect(3, &["modprobe i2c-dev"]);
    s.sh("mv /dev/away /dev/i2c-0");
    s.sh("mkdir -p /etc; echo nobody:x:65534:65534::/:/bin/sh >>/etc/passwd");
    let as_nobody = "busybox start-stop-daemon -S -c 65534:65534 -x /usr/bin/chrontel-probe -- 0";
    run(s, as_nobody).expect(3, &["no permission to open /dev/i2c-0"]);

    // The switch takes a register's number for its channels, and must get them back.
    s.sh("i2cset -f -y 0 0x76 0x21");
    probe(s, "0 --force").expect(0, &["75h: CH7303", "76h: unknown device"]);
    assert_eq!(s.sh("i2cget -f -y 0 0x76"), "0x21");

    s.sh("insmod sim-i2c.ko");
    let bus = |name| format!("$(basename /sys/devices/platform/i2c-{name}/i2c-[0-9]*)");
    probe(s, &bus("smbus")).expect(0, &["75h: CH7303", "speaks only SMBus"]);
    probe(s, &bus("bytes")).expect(3, &["speaks only SMBus", "use another adapter"]);
}

fn reports(s: &mut Session) {
    let live = probe(s, "0").stdout;
    let dumped = run(
        s,
        "i2cdump 0 0x75 b <<EOF 2>&1 | chrontel-probe --decode -\ny\nEOF",
    );
    let first = |text: &str| {
        text.split("\n\nAddress")
            .next()
            .unwrap()
            .trim_end()
            .to_owned()
    };
    assert_eq!(first(&dumped.expect(0, &[]).stdout), first(&live));
    // `i2cdump` reads undocumented registers too, and stops at one.
    s.sh("i2cget -y 0 0x75 0x4b");
    s.world().sockets[0].pins.violations.clear();

    // Nothing else, and so nothing of the machine or its owner.
    let report: Value = probe(s, "0 --json").stdout.parse().unwrap();
    let keys = |value: &Value| Vec::from_iter(value.as_object().unwrap().keys().cloned()).join(" ");
    assert_eq!(keys(&report), "devices format_version program");
    assert_eq!(
        keys(&report["devices"][0]),
        "address answers assumptions clock_khz comparison decoded experiments loads part registers remark revision state unsure"
    );
}

fn interruptions(s: &mut Session) {
    let subject = subject::ch7303_dvi();
    let before = subject.settings(s);
    let start = |s: &mut Session| {
        s.sh("(chrontel-probe 0 --try bars --seconds 600 || echo status $?) >/tmp/log 2>&1 &");
        s.eventually("the bars", |s| s.register("dvi", 0x48) == 0x19);
        assert!(s
            .sh("cat /tmp/log")
            .contains("about to replace the picture with colour bars"));
    };
    let stop = |s: &mut Session, signal| {
        s.sh(&format!("killall -{signal} chrontel-probe; until grep -q ^status /tmp/log; do usleep 50000; done; cat /tmp/log"))
    };
    for signal in ["INT", "TERM", "HUP"] {
        start(s);
        assert!(stop(s, signal).ends_with("status 130"));
        assert_eq!(subject.settings(s), before, "{signal}");
    }

    // The bus dies meanwhile, and the user runs what the program prints.
    start(s);
    s.world().sockets[0].faults.deaf = true;
    assert!(stop(s, "INT").ends_with("status 5"));
    s.world().sockets[0].faults.deaf = false;
    assert_ne!(subject.settings(s), before);
    s.sh("grep i2cset /tmp/log | sh");
    assert_eq!(subject.settings(s), before);
}

#[test]
fn arguments_buses_reports_and_interruptions() {
    let mut s = lit();
    arguments(&mut s);
    buses(&mut s);
    reports(&mut s);
    interruptions(&mut s);
    s.done();
}
