// SPDX-License-Identifier: GPL-2.0

//! The kernel's `at24` on the bus of the PROM.

use super::{dual, set};
use crate::support::{overlay, *};
use sim::{board::Board, guest::session::Session};

fn prom(kind: &str) -> String {
    format!(
        "i2c-prom {{ #address-cells = <1>; #size-cells = <0>; \
        eeprom@50 {{ compatible = \"atmel,{kind}\"; reg = <0x50>; pagesize = <8>; }}; }};"
    )
}

#[test]
fn an_at24_at_the_address_of_the_edid() {
    let chips = [dual(0).with(&prom("24c02")), dual(2).with(&prom("24c32"))];
    let source = overlay::source(&chips, "") + "&i2c1 { clock-frequency = <1000000>; };";
    let boards = [Board::from_source(&source).unwrap()];
    assert_eq!(Board::check_bindings(&boards).unwrap(), [""]);
    let [mut board] = boards;
    set(&mut board.world.sockets[1], "prom-route=firm latency-ms=2");
    let mut s = Session::start(board).unwrap();
    assert_eq!(s.sh("dmesg | grep -c '400 kHz of i2c-prom'"), "1");
    assert_eq!(s.sh("i2cdetect -l | grep -c 'ch7319 .-0038 PROM'"), "2");

    let (files, text) = (
        "/sys/bus/i2c/devices/?-0038/i2c-*/*-0050/eeprom",
        "more than a page",
    );
    let read = |s: &mut Session| s.sh(&format!("for file in {files}; do head -c 16 $file; done"));
    s.sh(&format!(
        "for file in {files}; do printf '{text}' >$file; done"
    ));
    let edid = digital(VGA_60);
    s.plug("a0", Some(&edid)).unwrap();
    s.light("a0", timing(VGA_60));
    assert_eq!(read(&mut s), text.repeat(2));
    assert!(
        s.shell("i2cget -y 0 0x50 0").is_err(),
        "the route is left open"
    );
    assert_eq!((s.probe("a0").unwrap().edid, s.lightings("a0")), (edid, 1));

    s.suspend(|_| ()).unwrap();
    assert_eq!(read(&mut s), text.repeat(2));
    s.sh("echo 0-0038 >/sys/bus/i2c/drivers/ch7319/unbind");
    assert_eq!(read(&mut s), text);
    s.sh("echo 0-0038 >/sys/bus/i2c/drivers/ch7319/bind");
    assert_eq!(read(&mut s), text.repeat(2));
    s.done();
}
