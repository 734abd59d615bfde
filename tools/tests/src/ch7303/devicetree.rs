// SPDX-License-Identifier: GPL-2.0

//! Probes that must fail.

use super::nth;
use crate::support::{
    overlay::{self, assert_bad_nodes, Chip, Judge::*},
    *,
};
use sim::guest::session::Session;

fn dvi(n: usize) -> Chip {
    nth(n).output(1, "dvi", "dvi", "")
}

#[test]
fn bad_input_endpoints() {
    let cases = [
        (
            "bus-width = <24>;",
            "bus-width must be 8, 12, 15 or 16",
            DriverAndSchema,
        ),
        (
            "bus-width = \"twelve\";",
            "bus-width must be 1 32-bit cell",
            DriverAndSchema,
        ),
        (
            "bus-width = <12 12>;",
            "bus-width must be 1 32-bit cell",
            DriverAndSchema,
        ),
        (
            "bus-width = <8>; data-shift = <2>;",
            "data-shift must be 0 or 4",
            DriverAndSchema,
        ),
        (
            "data-shift;",
            "data-shift must be 1 32-bit cell",
            DriverAndSchema,
        ),
        (
            "bus-width = <12>; data-shift = <4>;",
            "data-shift needs a bus-width of 8",
            Driver,
        ),
        (
            "pclk-sample = <3>;",
            "pclk-sample is 3, outside 0 to 2",
            DriverAndSchema,
        ),
        (
            "pclk-sample = \"rising\";",
            "pclk-sample must be",
            DriverAndSchema,
        ),
        (
            "pclk-sample = <2>; chrontel,double-clock;",
            "pclk-sample asks for both edges",
            Driver,
        ),
        ("bus-type = <4>;", "bus-type is 4", DriverAndSchema),
        ("bus-type = \"bt656\";", "bus-type must be", DriverAndSchema),
        (
            "bus-type = <6>; chrontel,input-format = \"rgb565\";",
            "bus-type asks for embedded sync",
            Driver,
        ),
        (
            "chrontel,input-format = \"rgb666\";",
            "chrontel,input-format is not one of",
            DriverAndSchema,
        ),
        (
            "chrontel,input-format = <4>;",
            "chrontel,input-format is not one of",
            DriverAndSchema,
        ),
        (
            "chrontel,input-format = \"ycrcb-16bit\"; bus-width = <12>;",
            "chrontel,input-format needs pins",
            Driver,
        ),
        (
            "chrontel,double-clock = <1>;",
            "chrontel,double-clock is a flag",
            DriverAndSchema,
        ),
        (
            "chrontel,deskew = <8>;",
            "chrontel,deskew is 8, outside -7 to 7",
            DriverAndSchema,
        ),
        (
            "chrontel,deskew = <(-8)>;",
            "chrontel,deskew is -8",
            DriverAndSchema,
        ),
        (
            "chrontel,deskew = \"early\";",
            "chrontel,deskew must be",
            DriverAndSchema,
        ),
    ];
    let cases: Vec<_> = (0..)
        .zip(cases)
        .map(|(n, (input, words, judge))| (dvi(n).input(input), words, judge))
        .collect();
    assert_bad_nodes("dvdd-supply", &cases);
}

#[test]
fn bad_nodes() {
    let properties = [
        (
            "chrontel,brightness = <101>;",
            "chrontel,brightness is 101",
            DriverAndSchema,
        ),
        (
            "chrontel,brightness = \"dim\";",
            "chrontel,brightness",
            DriverAndSchema,
        ),
        (
            "chrontel,hpos = <512>;",
            "chrontel,hpos is 512",
            DriverAndSchema,
        ),
        ("chrontel,hpos;", "chrontel,hpos must be", DriverAndSchema),
        (
            "chrontel,vpos = <512>;",
            "chrontel,vpos is 512",
            DriverAndSchema,
        ),
        (
            "chrontel,vpos = <1 2>;",
            "chrontel,vpos must be",
            DriverAndSchema,
        ),
        (
            "chrontel,dac-gain0 = <1>;",
            "chrontel,dac-gain0 is a flag",
            DriverAndSchema,
        ),
        (
            "chrontel,charge-pump1 = <6>;",
            "chrontel,charge-pump1 is a flag",
            DriverAndSchema,
        ),
        ("gpio-controller;", "#gpio-cells must be 2", DriverAndSchema),
        (
            "gpio-controller; #gpio-cells = <1>;",
            "#gpio-cells must be 2",
            DriverAndSchema,
        ),
        (
            "gpio-controller = <1>; #gpio-cells = <2>;",
            "gpio-controller is a flag",
            DriverAndSchema,
        ),
        ("reset-gpios = \"reset\";", "reset-gpios", DriverAndSchema),
        (
            "interrupts-extended = \"hpint\";",
            "interrupts",
            DriverAndSchema,
        ),
        ("dvdd-supply = \"3.3 V\";", "dvdd-supply", DriverAndSchema),
        (
            "vddv-supply = <0x999>;",
            "vddv-supply does not point to a node",
            Driver,
        ),
        ("avdd-supply;", "avdd-supply must be", DriverAndSchema),
        (
            "tvdd-supply = <1 2>;",
            "tvdd-supply must be",
            DriverAndSchema,
        ),
        (
            "dac-vdd-supply = \"on\";",
            "dac-vdd-supply",
            DriverAndSchema,
        ),
    ];
    let mut cases: Vec<_> = (0..)
        .zip(properties)
        .map(|(n, (text, words, judge))| (dvi(n).with(text), words, judge))
        .collect();
    cases.extend([
        (
            Chip {
                i2c: Some((0, 0x74)),
                ..dvi(0)
            },
            "reg must be 0x75",
            DriverAndSchema,
        ),
        (nth(20), "no output port is wired", DriverAndSchema),
        (
            nth(21).output(1, "dvi", "vga", ""),
            "port@1 must lead to a dvi-connector",
            Driver,
        ),
        (
            nth(22)
                .with("chrontel,vpos-down = <10>;")
                .output(2, "vga", "vga", ""),
            "chrontel,vpos-down is 10",
            DriverAndSchema,
        ),
        (
            nth(31).input("bus-type = <6>;").output(2, "vga", "vga", ""),
            "port@2 (VGA) needs H and V",
            Driver,
        ),
        (
            nth(23)
                .with("interrupts-extended = <&gpio 0 8>;")
                .output(2, "vga", "vga", ""),
            "interrupts reports DVI",
            Driver,
        ),
    ]);
    assert_bad_nodes("dvdd-supply", &cases);
}

#[test]
fn wrong_id_no_answer_and_no_input() {
    let source = overlay::source(&[dvi(0), dvi(1), dvi(2)], "")
        .replace("port@0 { reg = <0>; input2", "port@9 { reg = <9>; input2");
    let mut board = sim::board::Board::from_source(&source).unwrap();
    board.world.sockets[0]
        .model
        .option("part", "ch7302")
        .unwrap();
    board.world.sockets[1].faults.absent = true;
    let mut s = Session::boot(board, "").unwrap();
    assert_refused(
        s.load(),
        "wrong chip ID: version 00h, device 38h; a CH7303 has 80h, 39h",
    );
    let errors = s.sh("dmesg | grep 'ch7303.*: error -' | sort -k 4");
    let causes = [
        "wrong chip ID",
        "no answer on the bus",
        "port@0 (the pixel input) has no endpoint",
    ];
    assert_eq!(errors.lines().count(), 3, "{errors}");
    assert!(
        errors
            .lines()
            .zip(causes)
            .all(|(line, cause)| line.contains(cause)),
        "{errors}"
    );
    assert_eq!(s.traffic().writes, [], "a stranger was written to");
    s.done();
}
