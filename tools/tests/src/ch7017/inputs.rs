// SPDX-License-Identifier: GPL-2.0

//! Ganged input, and one input for both paths.

use super::{
    assert_standard, details,
    wiring::{board, lvds, tv, Wiring},
};
use crate::support::*;
use protocol::Request;
use sim::{
    board::Board,
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
};

const NTSC_640: &str = "28.196 640 752 768 784 480 520 522 600 -hsync -vsync";

/// Starts `chips`, which must follow the binding, with a display on each jack.
fn plugged(chips: &[Wiring]) -> Session {
    let boards = [board(chips)];
    assert_eq!(Board::check_bindings(&boards).unwrap(), [""]);
    let [mut board] = boards;
    for jack in 0..board.world.jacks.len() {
        board.world.connect(jack, Some(Monitor::new(None)));
    }
    Session::start(board).unwrap()
}

#[test]
fn every_ganged_format() {
    // The chip's endpoint, the controller's, 1Fh, and what the wiring loses of a colour.
    let cases = [
        ("bus-width = <24>;", "", 0x85, 0),
        (
            "bus-width = <24>; pclk-sample = <0>; data-shift = <4>;",
            "",
            0x85,
            0,
        ),
        ("bus-width = <18>;", "", 0x85, 3),
        ("bus-width = <16>;", "", 0x85, 7),
        ("chrontel,lanes = \"bgr888\";", "", 0x85, 0),
        (
            "chrontel,lanes = \"rgb888\"; bus-width = <18>;",
            "",
            0x85,
            3,
        ),
        (
            "chrontel,input-format = \"ycrcb-24bit\";",
            "sim,layout = \"yvu888\";",
            0x86,
            3,
        ),
        (
            "bus-width = <24>; bus-type = <6>;",
            "bus-type = <6>;",
            0xc6,
            3,
        ),
        ("chrontel,input-format = \"ycrcb-16bit\";", "", 0x87, 3),
        (
            "chrontel,input-format = \"ycrcb-16bit\"; bus-width = <24>;",
            "",
            0x87,
            3,
        ),
        (
            "bus-width = <16>; bus-type = <6>;",
            "bus-type = <6>;",
            0xc7,
            3,
        ),
    ];
    let mut s = plugged(
        &cases.map(|(near, far, ..)| tv(&["svideo"]).with("tv-near", near).with("tv-far", far)),
    );
    for (n, (near, _, idf, loss)) in cases.into_iter().enumerate() {
        let output = format!("svideo{n}");
        s.show(&output, &Choice::Default).unwrap();
        s.assert_shows(&output, timing(NTSC_640), loss);
        assert_eq!(s.register(&output, 0x1f), idf, "{near}");
        s.off(&output).unwrap();
    }
    s.done();
}

#[test]
fn a_panel_and_the_dacs_on_one_input() {
    let shared = |kind| lvds(1, "vesa-24").tv(&[kind]).shared();
    let mut s = plugged(&[
        shared("vga").with("lvds", "chrontel,input-d1;"),
        shared("composite")
            .with("lvds", "chrontel,input-d1; chrontel,dither = \"off\";")
            .with("tv", "chrontel,tv-mode = \"PAL-M\";"),
        shared("vga")
            .with("lvds-near", "bus-width = <24>;")
            .with("chip", "interrupts-extended = <&gpio 0 8>;"),
    ]);
    let together = |s: &mut Session, chip: usize, modeline| {
        let (connectors, timing) = (vec![2 * chip, 2 * chip + 1], timing(modeline));
        s.ask::<()>(&Request::Show {
            connectors,
            timing,
            seed: 0,
            crtc: 0,
        })
    };
    let assert_both = |s: &mut Session| {
        for [panel, other] in [["lvds0", "vga0"], ["lvds1", "composite1"]] {
            assert!(s.image(panel).unwrap() == s.image(other).unwrap());
        }
        assert_standard(&details(s, "composite1"), "PAL-M");
    };
    together(&mut s, 0, VGA_60).unwrap();
    together(&mut s, 1, NTSC_640).unwrap();
    assert_both(&mut s);
    assert_refused(together(&mut s, 0, SVGA_60), "the panel's size");
    assert_refused(together(&mut s, 1, VGA_60), "not a TV mode");
    assert_both(&mut s);
    s.suspend(|_| ()).unwrap();
    assert_both(&mut s);

    s.off("lvds0").unwrap();
    s.light("vga0", timing(SVGA_60));
    s.assert_dark("lvds0", "powered down");

    assert!(together(&mut s, 2, VGA_60).is_err());
    for output in ["lvds2", "vga2", "lvds2"] {
        s.light(output, timing(VGA_60));
        s.off(output).unwrap();
    }
    s.light("lvds2", timing(VGA_60));
    assert!(s.unplug("vga2").unwrap());
    assert_eq!(s.lightings("lvds2"), 3);
    s.done();
}
