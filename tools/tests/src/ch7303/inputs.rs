// SPDX-License-Identifier: GPL-2.0

//! The pixel input.

use super::{nth, IDF};
use crate::support::{overlay, *};
use sim::{
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
};

fn plugged(chips: &[overlay::Chip]) -> Session {
    let mut board = overlay::board(chips);
    for jack in 0..board.world.jacks.len() {
        board.world.connect(jack, Some(Monitor::new(None)));
    }
    Session::start(board).unwrap()
}

#[test]
fn every_format() {
    let named = |name: &str| {
        (
            format!("chrontel,input-format = \"{name}\";"),
            format!("sim,layout = \"{name}\";"),
        )
    };
    let wired = |input: &str, source: &str| (input.to_owned(), source.to_owned());
    // IDF, the wiring, and what the format loses of a colour.
    let cases = [
        (0, wired("", ""), 0),
        (1, named("rgb888-scheme2"), 0),
        (2, wired("bus-width = <8>; data-shift = <4>;", ""), 7),
        (
            3,
            wired(
                "bus-width = <8>; data-shift = <4>;",
                "sim,bus-formats = <0x1004>;",
            ),
            7,
        ),
        (4, wired("bus-width = <8>;", ""), 3),
        (4, wired("bus-type = <6>;", "bus-type = <6>;"), 3),
        (5, named("rgb101010-half-half"), 0),
        (6, named("rgb101010-half-color"), 0),
        (7, named("rgb101010-edge-pair"), 0),
        (10, wired("bus-width = <16>;", ""), 7),
        (
            12,
            wired("bus-width = <16>;", "sim,bus-formats = <0x100a 0x2011>;"),
            3,
        ),
        (
            0,
            wired("bus-width = <16>;", "sim,bus-formats = <0x2006 0x100c>;"),
            0,
        ),
        (
            3,
            wired(
                "bus-width = <12>; chrontel,input-format = \"rgb555\"; data-shift = <0>;",
                "sim,first-pin = <4>;",
            ),
            7,
        ),
    ];
    let chip = |(n, (_, (input, source), _)): (usize, &(u8, (String, String), u8))| {
        nth(n)
            .input(input)
            .source(source)
            .output(1, &format!("dvi{n}"), "dvi", "")
    };
    let mut s = plugged(&cases.iter().enumerate().map(chip).collect::<Vec<_>>());
    for (n, (idf, _, tolerance)) in cases.into_iter().enumerate() {
        let output = format!("dvi{n}");
        // YCrCb is BT.601 in the first and BT.709 in the second.
        for modeline in [VGA_60, HD_720_60] {
            s.show(&output, &modeline.parse().unwrap()).unwrap();
            s.assert_shows(&output, timing(modeline), tolerance);
        }
        assert_eq!(
            (s.register(&output, IDF) & 7) | ((s.register(&output, 0x21) >> 2) & 8),
            idf,
            "{output}"
        );
        s.off(&output).unwrap();
    }
    s.done();
}

#[test]
fn clocks_skew_and_formats_that_an_output_cannot_take() {
    let dvi = |n: usize, input: &str, source: &str| {
        nth(n)
            .input(input)
            .source(source)
            .output(1, &format!("dvi{n}"), "dvi", "")
    };
    let mut s = plugged(&[
        dvi(
            0,
            "chrontel,double-clock; pclk-sample = <0>;",
            "sim,double-clock;",
        ),
        dvi(1, "", "sim,skew-ps = <1300>;"),
        dvi(2, "chrontel,deskew = <6>;", "sim,skew-ps = <1300>;"),
        dvi(3, "chrontel,deskew = <(-6)>;", "sim,skew-ps = <(-1300)>;"),
        dvi(4, "", "sim,bus-formats = <0x100a>;"),
        nth(5)
            .source("sim,bus-formats = <0x2006>;")
            .output(2, "vga", "vga", ""),
        nth(6)
            .input("bus-width = <8>;")
            .output(3, "ypbpr", "component-video", ""),
        nth(7)
            .input("bus-width = <16>;")
            .output(2, "vga565", "vga", ""),
    ]);
    s.light("dvi0", small_at(82_500));
    assert_refused(
        s.show("dvi0", &Choice::Modeline(small_at(82_520))),
        "above 82500 kHz",
    );

    s.show("dvi1", &Choice::Modeline(small_at(165_000)))
        .unwrap();
    s.assert_dark("dvi1", "set-up or hold");
    s.light("dvi2", small_at(165_000));
    s.light("dvi3", small_at(165_000));

    assert_refused(
        s.show("dvi4", &VGA_60.parse().unwrap()),
        "the commit failed",
    );
    s.assert_dark("dvi4", "powered down");
    s.show("vga", &VGA_60.parse().unwrap()).unwrap();
    s.assert_shows("vga", timing(VGA_60), 3);
    assert_eq!(s.register("vga", 0x56), 0x01, "T_RGB");
    s.show("ypbpr", &HD_720_60.parse().unwrap()).unwrap();
    s.assert_shows("ypbpr", timing(HD_720_60), 3);
    assert_eq!(s.register("ypbpr", 0x21), 0x04, "DACG1 for YCrCb");
    s.show("vga565", &VGA_60.parse().unwrap()).unwrap();
    s.assert_shows("vga565", timing(VGA_60), 7);
    s.done();
}
