// SPDX-License-Identifier: GPL-2.0

//! Probes that must fail.

use super::{dual, nth, set};
use crate::support::{
    overlay::{self, assert_bad_nodes, Chip, Judge::*},
    *,
};
use sim::{board::Board, guest::session::Session};

#[test]
fn bad_nodes() {
    let properties = [
        ("reset-gpios = \"pin 15\";", "reset-gpios", DriverAndSchema),
        (
            "interrupts-extended = \"sdvo\";",
            "interrupts",
            DriverAndSchema,
        ),
        (
            "dvdd-supply = \"2.5 V\";",
            "dvdd-supply must be",
            DriverAndSchema,
        ),
        ("vdd-supply = <0x999>;", "vdd-supply does not point", Driver),
        ("avdd-supply;", "avdd-supply must be", DriverAndSchema),
        (
            "avdd-int-supply = <1 2>;",
            "avdd-int-supply must be",
            DriverAndSchema,
        ),
        (
            "avdd-pll-supply = \"on\";",
            "avdd-pll-supply must be",
            DriverAndSchema,
        ),
        ("tvdd-supply;", "tvdd-supply must be", DriverAndSchema),
    ];
    let mut cases = vec![
        (
            Chip {
                i2c: Some((0, 0x70)),
                ..dual(0)
            },
            "reg must be 0x38",
            DriverAndSchema,
        ),
        (nth(1), "no output port is wired", DriverAndSchema),
        (
            nth(2).output(1, "a", "vga", ""),
            "port@1 must lead to a dvi-connector",
            Driver,
        ),
        (
            nth(3).output(2, "b", "vga", ""),
            "port@2 must lead to a dvi-connector",
            Driver,
        ),
    ];
    for (text, words, judge) in properties {
        cases.push((dual(cases.len()).with(text), words, judge));
    }
    let inverted = dual(cases.len()).input("chrontel,invert-clock;");
    cases.push((inverted, "SDVO has no edge to choose", DriverAndSchema));
    assert_bad_nodes("dvdd-supply", &cases);
}

#[test]
fn no_input_no_answer_and_unfit_chips() {
    let causes = [
        ("", "port@0 (the SDVO input) has no endpoint"),
        ("", "no answer on the bus"),
        ("stuck=02", "opcode 02h failed with status 04h"),
        ("missing=02", "opcode 02h failed with status 02h"),
        ("clocks=170-200", "no clock from 25 to 165 MHz"),
    ];
    let chips: Vec<Chip> = (0..causes.len()).map(dual).collect();
    let source = overlay::source(&chips, "")
        .replace("port@0 { reg = <0>; input0", "port@9 { reg = <9>; input0");
    let mut board = Board::from_source(&source).unwrap();
    board.world.sockets[1].faults.absent = true;
    for (chip, (options, _)) in board.world.sockets.iter_mut().zip(causes) {
        set(chip, options);
    }
    let mut s = Session::boot(board, "").unwrap();
    s.sh("insmod display-connector.ko && insmod ch7319.ko");
    for (n, (_, cause)) in causes.into_iter().enumerate() {
        let lines = s.sh(&format!("dmesg | grep '{}: error -'", chips[n].device(n)));
        assert!(
            lines.lines().count() == 1 && lines.contains(cause),
            "{lines}"
        );
    }
    assert!(!s.sh("i2cdetect -l").contains("ch7319"));
    s.done();
}
