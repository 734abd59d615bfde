// SPDX-License-Identifier: GPL-2.0

//! Hot-plug. `plug` and `unplug` fail unless the kernel sends an event by itself.

use super::{dual, nth, set, with_interrupt};
use crate::support::{overlay, *};
use sim::guest::session::Session;

#[test]
fn by_interrupt_gpio_and_polling() {
    let with_gpios = |n: usize| {
        let gpio = |tens: usize| format!("hpd-gpios = <&gpio {tens}{n} 0>;");
        nth(n).output(1, &format!("a{n}"), "dvi", &gpio(1)).output(
            2,
            &format!("b{n}"),
            "dvi",
            &gpio(2),
        )
    };
    let cases = [
        (with_interrupt(0), "", false),
        (
            with_gpios(1)
                .with("interrupts-extended = <&gpio 1 2>;")
                .source("sim,no-connector;"),
            "interrupt-release=read power-down=live",
            false,
        ),
        (with_gpios(2), "", false),
        // Only the GPIOs can tell this chip's ports apart.
        (
            with_gpios(3).with("interrupts-extended = <&gpio 3 8>;"),
            "outputs=one",
            false,
        ),
        (dual(4), "", true),
        (with_interrupt(5), "missing=0d", true),
    ];
    let mut board = overlay::board(&cases.clone().map(|case| case.0));
    for (chip, case) in board.world.sockets.iter_mut().zip(&cases) {
        set(chip, case.1);
    }
    let mut s = Session::start(board).unwrap();
    for n in 0..cases.len() {
        let (a, b) = (format!("a{n}"), format!("b{n}"));
        s.plug(&a, None).unwrap();
        s.light(&a, timing(VGA_60));
        s.plug(&b, None).unwrap();
        assert!(s.has_display(&b).unwrap());
        s.unplug(&b).unwrap();
        s.assert_shows(&a, timing(VGA_60), 0);
        assert_eq!(s.lightings(&a), 1);
        assert!(!s.quiet_world().sockets[n].asserts_interrupt());
    }
    assert_eq!(s.sh("awk '/0-0038/ { print $2 }' /proc/interrupts"), "2");

    s.sh("sleep 1");
    s.report().unwrap();
    s.sh("sleep 2");
    let polled: Vec<bool> = s
        .world()
        .sockets
        .iter()
        .map(|chip| chip.pins.traffic.transfers > 0)
        .collect();
    assert_eq!(polled, cases.map(|case| case.2));

    // A change just before the picture raises no interrupt, and must not be lost.
    s.off("a0").unwrap();
    let seen = s.events().unwrap();
    s.world().connect(0, None);
    s.show("a0", &VGA_60.parse().unwrap()).unwrap();
    s.wait_for_event("a0", seen, false).unwrap();

    // This chip keeps its power and its senses after the unbind, but leaves the line alone.
    assert!(s.image("a1").is_ok());
    s.sh("echo 0-0039 >/sys/bus/i2c/drivers/ch7319/unbind");
    s.assert_dark("a1", "powered down");
    s.world().connect(2, None);
    assert!(!s.world().sockets[1].asserts_interrupt());
    s.done();
}
