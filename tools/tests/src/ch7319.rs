// SPDX-License-Identifier: GPL-2.0

//! The CH7319.

mod ddc;
mod devicetree;
mod dvi;
mod faults;
pub mod host;
mod hotplug;
mod one_output;
mod prom;

use crate::support::overlay::Chip;
use sim::{board::socket::Socket, chips::model::Traffic};

/// The text mode in which a logged video BIOS left a Chrontel SDVO chip.
pub const TEXT_70: &str = "28.32 720 765 873 900 400 412 414 449 -hsync +vsync";

/// Opcodes 14h to 17h and 21h as logged on that chip, for 1280x1024 and for the text mode.
const TRACES: [(&str, [&str; 5]); 2] = [
    (
        crate::support::SXGA_60,
        [
            "16 30 2A 00 98 51 00 2A 40",
            "17 30 70 13 00 1E 00 00 00",
            "14 30 2A 00 98 51 00 2A 40",
            "15 30 70 13 00 1E 00 00 00",
            "21 01",
        ],
    ),
    (
        TEXT_70,
        [
            "16 10 0B D0 B4 20 90 31 10",
            "17 2D 6C C2 00 1C 00 00 00",
            "14 10 0B D0 B4 20 90 31 10",
            "15 2D 6C C2 00 1C 00 00 00",
            "21 08",
        ],
    ),
];

/// Chip number `n` of a crowded board.
fn nth(n: usize) -> Chip {
    Chip::new("chrontel,ch7319", Some((n / 2, 0x38 + n as u16 % 2)))
}

/// That chip with the outputs `aN` and `bN`.
fn dual(n: usize) -> Chip {
    nth(n)
        .output(1, &format!("a{n}"), "dvi", "")
        .output(2, &format!("b{n}"), "dvi", "")
}

fn with_interrupt(n: usize) -> Chip {
    dual(n).with(&format!("interrupts-extended = <&gpio {n} 8>;"))
}

/// Sets options that are given as `NAME=VALUE`, with spaces between.
#[track_caller]
fn set(chip: &mut Socket, options: &str) {
    for option in options.split_whitespace() {
        let (name, value) = option.split_once('=').unwrap();
        chip.model.option(name, value).unwrap();
    }
}

/// Each command in `traffic`, as its opcode and arguments in hexadecimal.
fn commands(traffic: &Traffic) -> Vec<String> {
    let text = |writes: &[(u8, u8)]| {
        let (&(_, opcode), arguments) = writes.split_last().unwrap();
        let mut text = format!("{opcode:02X}");
        for (&(register, value), expected) in arguments.iter().zip((0..8).rev()) {
            assert_eq!(register, expected);
            text += &format!(" {value:02X}");
        }
        text
    };
    traffic
        .writes
        .split_inclusive(|&(register, _)| register == 0x08)
        .map(text)
        .collect()
}
