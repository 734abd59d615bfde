// SPDX-License-Identifier: GPL-2.0

//! EDIDs, and the I2C adapters behind the control bus switch.

use super::{dual, nth, set, with_interrupt};
use crate::support::{overlay, *};
use sim::{
    board::Board,
    displays::{edid, monitor::Monitor},
    guest::session::Session,
};

fn monitors_on(output: &str) {
    let mut s = start("ch7319-dual");
    s.assert_monitors(
        output,
        &monitors(edid::Kind::Digital, is_digital),
        25_000..=165_000,
    );
    s.done();
}

#[test]
fn monitors_on_port_a() {
    monitors_on("dvi-a");
}

#[test]
fn monitors_on_port_b() {
    monitors_on("dvi-b");
}

#[test]
fn i2c_tools_on_a_busy_bus() {
    let direct = nth(2).output(1, "direct", "dvi", "ddc-i2c-bus = <&i2c2>;");
    let source = overlay::source(&[with_interrupt(0), dual(1), direct], "")
        + "&i2c0 { clock-frequency = <400000>; }; &i2c1 { clock-frequency = <400000>; };";
    let mut s = Session::start(Board::from_source(&source).unwrap()).unwrap();
    assert_eq!(s.sh("dmesg | grep -c 'above the 100 kHz of DDC'"), "2");
    assert_eq!(s.sh("i2cdetect -l | grep -c ch7319"), "4");
    let edids = ["A", "B"].map(|name| edid::make(name, edid::Kind::Digital, &[timing(VGA_60)], 4));
    let buses = ["A", "B"].map(|port| {
        s.sh(&format!(
            "i2cdetect -l | awk '/0-0038 DDC {port}/ {{ print substr($1, 5) }}'"
        ))
    });

    // Neither an empty port nor the chip's own address is a fault of the chip.
    for address in ["0x50", "0x38"] {
        assert!(s
            .shell(&format!("i2cget -y {} {address} 0", buses[0]))
            .is_err());
    }
    s.world()
        .connect(4, Some(Monitor::new(Some(edids[0].clone()))));
    assert_eq!(s.probe("direct").unwrap().edid, edids[0]);
    for (output, (edid, bus)) in ["a0", "b0"].into_iter().zip(edids.iter().zip(&buses)) {
        s.plug(output, Some(edid)).unwrap();
        assert_eq!(
            s.sh(&format!("i2cget -y {bus} 0x50 127")),
            format!("{:#04x}", edid[127])
        );
        assert!(s
            .sh(&format!("i2cdetect -y {bus} 0x50 0x57"))
            .contains("50: 50 --"));
    }

    // Both adapters are read while modes change, and another device on the bus is polled.
    let repeat = |command: &str, log: &str| {
        format!("(until [ -e /tmp/stop ]; do {command} || echo failed; done; touch /tmp/{log}.end) >/tmp/{log} 2>&1 &")
    };
    for bus in &buses {
        s.sh(&repeat(
            &format!("i2ctransfer -y {bus} w1@0x30 1 w1@0x50 0 r256"),
            bus,
        ));
    }
    s.sh(&repeat("i2cdump -f -y -r 0-9 0 0x39 b >/dev/null", "other"));
    // Slow transfers make the others queue up for the bus.
    s.world().bus_khz = Some(100);
    let mut clocks = [30_000, 60_000, 120_000].into_iter().cycle();
    s.eventually("ten reads on each port", |s| {
        s.light("a0", small_at(clocks.next().unwrap()));
        assert_eq!(s.probe("b0").unwrap().edid, edids[1]);
        buses
            .iter()
            .all(|bus| s.sh(&format!("cat /tmp/{bus}")).lines().count() >= 10)
    });
    s.sh("touch /tmp/stop");
    s.eventually("the end of the loops", |s| {
        s.sh("find /tmp -name '*.end' | wc -l") == "3"
    });
    for (edid, bus) in edids.iter().zip(&buses) {
        let bytes: Vec<String> = edid[256..]
            .iter()
            .map(|byte| format!("{byte:#04x}"))
            .collect();
        assert_eq!(s.sh(&format!("uniq /tmp/{bus}")), bytes.join(" "));
    }
    assert_eq!(s.sh("cat /tmp/other"), "");

    // The switch itself may be slow.
    set(&mut s.world().sockets[0], "latency-ms=20");
    assert_eq!(s.probe("a0").unwrap().edid, edids[0]);
    let others = "dmesg | awk '/ch7319 0-/ && !/found|100 kHz|gives way/'";
    assert_eq!(s.sh(others), "");
    s.done();
}
