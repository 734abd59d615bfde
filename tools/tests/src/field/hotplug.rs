// SPDX-License-Identifier: GPL-2.0

//! Cables that move at the worst moment.

use super::on;
use crate::support::{overlay, *};
use sim::{
    displays::monitor::{Drowsy, Monitor},
    guest::session::Session,
};
use std::{
    thread,
    time::{Duration, Instant},
};

on!(suspend_with_and_without_a_swap: ch7303_dvi, ch7303_vga, ch7303_ypbpr, ch8438_vga, ch7319_dvi, ch7017_vga, ch7017_tv, ch7017_lvds);
fn suspend_with_and_without_a_swap(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let (output, jack) = (subject.output, subject.jack(&s));
    s.sh("echo 1 >/sys/module/suspend/parameters/pm_test_delay");
    let registers = subject.settings(&s);
    let lightings = s.lightings(output);
    s.suspend(|_| ()).unwrap();
    subject.assert_shows(&mut s, timing);
    assert_eq!(
        s.lightings(output),
        lightings + 1,
        "the chip kept its power"
    );
    assert_eq!(subject.settings(&s), registers);

    if subject.has_ddc {
        let (seen, other) = (s.events().unwrap(), subject.edid(XGA_60));
        s.suspend(|world| *world.monitor(jack) = Some(Monitor::new(Some(other.clone()))))
            .unwrap();
        s.wait_for_event(output, seen, true).unwrap();
        assert_eq!(s.probe(output).unwrap().edid, other);
        subject.assert_shows(&mut s, timing);
        // Hot-plug is armed again.
        assert!(s.unplug(output).unwrap());
    }
    s.done();
}

fn bounce(subject: &Subject, s: &mut Session) {
    let (seen, jack) = (s.events().unwrap(), subject.jack(s));
    let start = Instant::now();
    for _ in 0..500 {
        for monitor in [None, subject.monitor()] {
            s.world().connect(jack, monitor);
            thread::sleep(Duration::from_millis(1));
        }
    }
    s.sh("sleep 2");
    assert_eq!(s.connector(subject.output).unwrap().status, "connected");
    // No more than one for each debounce period, however slowly the host ran.
    let (events, most) = (
        s.events().unwrap() - seen,
        start.elapsed().as_millis() as u64 / 50,
    );
    assert!(events <= most, "{events} events");
}

on!(bouncing_then_stuck_interrupt: ch7303_dvi, ch7319_dvi);
fn bouncing_then_stuck_interrupt(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let irq = s.sh(&format!(
        "awk '/{}/ {{ print $1 + 0 }}' /proc/interrupts",
        subject.device
    ));
    subject.log(&mut s);
    bounce(subject, &mut s);
    subject.assert_shows(&mut s, timing);

    let seen = s.events().unwrap();
    s.world().hold_interrupt(0, true);
    let is_served = format!("grep {} /proc/interrupts", subject.device);
    s.eventually("the line given back", |s| s.shell(&is_served).is_err());
    let count = |s: &mut Session| -> u64 {
        let counts = s.sh(&format!("cat /sys/kernel/irq/{irq}/per_cpu_count"));
        counts
            .split(',')
            .map(|count| count.parse::<u64>().unwrap())
            .sum()
    };
    let (start, interrupts) = (Instant::now(), count(&mut s));
    s.sh("sleep 3");
    let more = count(&mut s) - interrupts;
    assert!(
        (1..=22 * (1 + start.elapsed().as_secs())).contains(&more),
        "{more} interrupts"
    );
    assert_eq!(s.events().unwrap(), seen, "an event without a change");
    s.unplug(subject.output).unwrap();
    s.connect(subject.output, subject.monitor()).unwrap();
    let log = subject.log(&mut s);
    assert!(
        matches!(&log[..], [line] if line.contains("stuck or bouncing")),
        "{log:?}"
    );

    // Once the line is well again, the polling stops.
    s.world().hold_interrupt(0, false);
    s.sh("sleep 2");
    s.traffic();
    s.sh("sleep 2");
    assert_eq!(s.traffic().transfers, 0);
    assert_eq!(s.events().unwrap(), seen + 2, "one unplug and one plug");
    s.unplug(subject.output).unwrap();
    s.done();
}

#[test]
fn bouncing_hpd_gpio() {
    let subject = subject::ch7303_dvi();
    let chip = overlay::Chip::new("chrontel,ch7303", Some((0, 0x75))).output(
        1,
        "dvi",
        "dvi",
        "hpd-gpios = <&gpio 5 0>;",
    );
    let mut s = Session::start(subject.plugged(overlay::board(&[chip]))).unwrap();
    bounce(&subject, &mut s);
    s.done();
}

#[test]
fn stuck_interrupt_on_a_slow_chip() {
    let (mut s, _) = subject::ch7319_dvi().start();
    // Each interrupt then takes over 100 ms.
    s.world().sockets[0]
        .model
        .option("latency-ms", "60")
        .unwrap();
    s.world().hold_interrupt(0, true);
    s.eventually("the storm", |s| {
        s.shell("dmesg | grep 'stuck or bouncing'").is_ok()
    });
    s.unplug("dvi-a").unwrap();
    s.done();
}

on!(ddc_wakes_up_late: ch7303_dvi, ch7303_vga, ch8438_vga, ch7319_dvi, ch7017_vga);
fn ddc_wakes_up_late(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let (output, jack) = (subject.output, subject.jack(&s));
    // Off, so that an analog monitor is found by its load while its DDC is still down.
    for lit in [true, false] {
        for drowsy in [Drowsy::Refuses, Drowsy::Zeros] {
            s.unplug(output).unwrap();
            let mut monitor = subject.monitor().unwrap();
            monitor.drowsy = Some((drowsy, Instant::now() + Duration::from_millis(100)));
            let seen = s.events().unwrap();
            s.world().connect(jack, Some(monitor));
            // A client that probes at once, and one that waits for the event.
            let eager = s.probe(output).unwrap().edid;
            assert!(
                eager.is_empty() || eager == subject.edid(SVGA_60),
                "{drowsy:?} was published"
            );
            s.wait_for_event(output, seen, true).unwrap();
            let connector = s.probe(output).unwrap();
            assert_eq!(
                (connector.edid, connector.modes[0].timing),
                (subject.edid(SVGA_60), timing),
                "{drowsy:?}, lit: {lit}"
            );
        }
        s.off(output).unwrap();
    }
    s.done();
}
