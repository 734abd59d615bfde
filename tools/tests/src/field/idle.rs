// SPDX-License-Identifier: GPL-2.0

//! Runtime PM: the supplies and the bus of a chip whose outputs are all off.

use crate::support::{overlay::amended, subject::*, *};
use sim::{board::Board, displays::monitor::Monitor, guest::session::Session};
use std::{
    thread::sleep,
    time::{Duration, Instant},
};

fn file(subject: &Subject, name: &str) -> String {
    format!("{}/{}/power/{name}", subject.driver(), subject.device)
}

/// Waits for this runtime status, with the supplies so in the kernel's eyes and at the chip.
#[track_caller]
fn wait_for(s: &mut Session, subject: &Subject, status: &str, is_powered: bool) {
    let supplies = if is_powered { "enabled" } else { "disabled" };
    let command = format!(
        "cat {}; sort -u /sys/class/regulator/*/state",
        file(subject, "runtime_status")
    );
    s.eventually(&format!("{status}, with the supplies {supplies}"), |s| {
        s.sh(&command) == format!("{status}\n{supplies}")
            && s.world().sockets[0].down().is_none() == is_powered
    });
}

/// Boots, shows a picture, and turns that off.
fn go_dark(subject: &Subject, board: Board) -> Session {
    let (mut s, _) = subject.start_on(subject.plugged(board));
    assert_eq!(
        s.sh(&format!("cat {}", file(subject, "autosuspend_delay_ms"))),
        "2000"
    );
    s.sh(&format!(
        "echo 0 >{}",
        file(subject, "autosuspend_delay_ms")
    ));
    wait_for(&mut s, subject, "active", true);
    s.off(subject.output).unwrap();
    s
}

fn replug(s: &mut Session, subject: &Subject) {
    assert!(s.unplug(subject.output).unwrap());
    assert!(s.connect(subject.output, subject.monitor()).unwrap());
}

/// For a board on which something else than the chip notices a display.
fn loses_its_power(subject: &Subject, more: &str) {
    let mut s = go_dark(subject, amended(subject.board, more));
    wait_for(&mut s, subject, "suspended", false);
    s.traffic();
    // Longer than any poll.
    sleep(Duration::from_millis(3200));
    s.suspend(|_| ()).unwrap();
    if subject.module == "ch8438" {
        s.set("vga", "red gain", "3").unwrap();
        s.set("vga", "red gain", "8").unwrap();
    }
    // The CH7319 is woken for its DDC.
    if subject.monitor.is_some() && subject.module != "ch7319" {
        replug(&mut s, subject);
    }
    if subject.module == "ch7319" {
        replug(&mut s, subject);
        assert!(!s.connector(subject.output).unwrap().edid.is_empty());
    } else {
        assert_eq!(s.traffic().transfers, 0);
    }
    wait_for(&mut s, subject, "suspended", false);

    s.sh(&format!("echo on >{}", file(subject, "control")));
    wait_for(&mut s, subject, "active", true);
    s.sh(&format!("echo auto >{}", file(subject, "control")));
    wait_for(&mut s, subject, "suspended", false);
    let dump = s.sh(&format!(
        "cat /sys/kernel/debug/{}-{}/*",
        subject.module, subject.device
    ));
    assert!(!dump.contains("unreadable"), "{dump}");
    wait_for(&mut s, subject, "suspended", false);

    // With no delay, each picture races the suspend that the last one has started.
    for _ in 0..3 {
        subject.show(&mut s);
        s.off(subject.output).unwrap();
    }
    if subject.module == "ch8438" {
        s.set("vga", "source", "analog").unwrap();
        wait_for(&mut s, subject, "active", true);
        s.set("vga", "source", "digital").unwrap();
    }
    wait_for(&mut s, subject, "suspended", false);
    s.sh(&subject.sysfs("unbind"));
    assert_eq!(s.sh("sort -u /sys/class/regulator/*/state"), "disabled");
    s.done();
}

#[test]
fn a_panel_needs_no_chip() {
    loses_its_power(&ch7017_lvds(), "");
}

#[test]
fn ddc_needs_no_chip() {
    loses_its_power(&ch8438_vga(), "");
}

const NO_INTERRUPT: &str = "&bridge { /delete-property/ interrupts-extended; };";

#[test]
fn a_hot_plug_gpio_needs_no_ch7303() {
    loses_its_power(
        &ch7303_dvi(),
        &format!("{NO_INTERRUPT} &dvi {{ hpd-gpios = <&gpio 5 0>; }};"),
    );
}

#[test]
fn hot_plug_gpios_need_no_ch7319() {
    let lines = "&dvi_a { hpd-gpios = <&gpio 5 0>; }; &dvi_b { hpd-gpios = <&gpio 6 0>; };";
    loses_its_power(&ch7319_dvi(), &format!("{NO_INTERRUPT} {lines}"));
}

/// Asserts that the chip keeps its power, and has `transfers` on its bus in each `period`.
#[track_caller]
fn assert_polled(s: &mut Session, subject: &Subject, transfers: usize, period_ms: u64) {
    wait_for(s, subject, "suspended", true);
    s.traffic();
    let (start, mut total) = (Instant::now(), 0);
    // The polls of two outputs may come apart, so this counts until both have had a whole turn.
    s.eventually("two polls", |s| {
        total += s.traffic().transfers;
        total >= 2 * transfers
    });
    let most = start.elapsed().as_millis() as u64 / period_ms + 1;
    assert!(
        total <= most as usize * transfers,
        "{total} transfers in {most} periods"
    );
    assert_eq!(
        s.sh(&format!("cat {}", file(subject, "runtime_status"))),
        "suspended"
    );
}

#[test]
fn a_chip_that_senses_the_plug_keeps_its_power_and_is_polled() {
    for (subject, transfers, period_ms, power_register) in [
        (ch7303_dvi(), 3, 1000, Some(0x01)),
        (ch7319_dvi(), 28, 1000, None),
        (ch7017_tv(), 18, 3000, Some(0x3f)),
    ] {
        let mut s = go_dark(&subject, Board::load(subject.board).unwrap());
        s.unplug(subject.output).unwrap();
        assert_polled(&mut s, &subject, transfers, period_ms);
        s.eventually("the lowest state", |s| {
            power_register.is_none_or(|lowest| s.register(subject.output, 0x49) == lowest)
        });
        assert!(s.connect(subject.output, subject.monitor()).unwrap());
        subject.show(&mut s);
        wait_for(&mut s, &subject, "active", true);
        s.done();
    }
}

#[test]
fn an_analog_jack_needs_the_chip_only_while_ddc_is_silent() {
    let subject = ch7303_vga();
    let mut s = go_dark(&subject, Board::load(subject.board).unwrap());
    wait_for(&mut s, &subject, "suspended", false);
    s.unplug("vga").unwrap();
    assert_polled(&mut s, &subject, 8, 3000);
    assert!(s.connect("vga", Some(Monitor::new(None))).unwrap());
    wait_for(&mut s, &subject, "suspended", true);
    s.connect("vga", subject.monitor()).unwrap();
    wait_for(&mut s, &subject, "suspended", false);
    s.done();
}

#[test]
fn a_chip_keeps_its_power_for_a_gpio_that_is_in_use() {
    let subject = ch7303_vga();
    let hog = "&bridge { amplifier-hog { gpio-hog; gpios = <0 0>; output-high; }; };";
    let mut s = go_dark(&subject, amended(subject.board, hog));
    wait_for(&mut s, &subject, "suspended", true);
    assert_eq!(s.register("vga", 0x1e) & 0x50, 0x10);
    s.done();
}
