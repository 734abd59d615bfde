// SPDX-License-Identifier: GPL-2.0

//! The modes of YPbPr.

use super::{
    driver::{
        config::{DVI, MAX_LINES_DOWN, VGA, VPOS, VPOS_DOWN, YPBPR},
        hdtv,
    },
    rig::*,
};
use crate::support::{bench::*, *};
use kms::pure::{board::Board, mode::Refusal};
use sim::Timing;

fn offered(output: usize) -> Vec<Timing> {
    PLAIN
        .modes(output, &Default::default())
        .map(timing_of)
        .collect()
}

/// The mode number, and how far right and up the picture is.
fn measure(rig: &Rig) -> [i64; 3] {
    let details = rig.port.picture(YPBPR).unwrap().details;
    ["hdtv_mode", "pixels_right", "lines_up"].map(|name| details[name].as_i64().unwrap())
}

#[test]
fn the_modes_are_those_of_the_standards() {
    let modelines = [
        // CTA-861's format 2, and the same raster with SMPTE 293M's 483 lines.
        "27 720 736 798 858 480 489 495 525 -hsync -vsync",
        "27.027 720 736 798 858 483 489 495 525 -hsync -vsync",
        // Format 4.
        "74.25 1280 1390 1430 1650 720 725 730 750 +hsync +vsync",
        // Formats 5, 20, 16, 31, 34, 32, 33 and 17.
        "74.25 1920 2008 2052 2200 1080 1084 1094 1125 +hsync +vsync interlace",
        "74.25 1920 2448 2492 2640 1080 1084 1094 1125 +hsync +vsync interlace",
        "148.5 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync",
        "148.5 1920 2448 2492 2640 1080 1084 1089 1125 +hsync +vsync",
        "74.25 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync",
        "74.25 1920 2558 2602 2750 1080 1084 1089 1125 +hsync +vsync",
        "74.25 1920 2448 2492 2640 1080 1084 1089 1125 +hsync +vsync",
        "27 720 732 796 864 576 581 586 625 -hsync -vsync",
        // SMPTE 295M.
        "74.25 1920 2067 2133 2376 1080 1090 1100 1250 +hsync +vsync interlace",
        "148.5 1920 2067 2133 2376 1080 1090 1095 1250 +hsync +vsync",
        // The chip's own totals, which change the front porch alone.
        "26.937 720 734 796 856 480 489 495 525 -hsync -vsync",
        "26.964 720 734 796 856 483 489 495 525 -hsync -vsync",
        "74.16 1280 1388 1428 1648 720 725 730 750 +hsync +vsync",
        "74.304 1920 2560 2604 2752 1080 1084 1089 1125 +hsync +vsync",
    ];
    let mut expected = modelines.map(timing).to_vec();
    for (row, clock_khz) in [
        (2, 74_176),
        (3, 74_176),
        (5, 148_352),
        (7, 74_176),
        (8, 74_176),
    ] {
        expected.push(Timing {
            clock_khz,
            ..expected[row]
        });
    }
    assert_eq!(offered(YPBPR), expected);
    assert_eq!([offered(DVI), offered(VGA)], [[]; 2]);
}

#[test]
fn each_offered_mode_is_centred() {
    let mut rig = started(PLAIN);
    for timing in offered(YPBPR) {
        assert_eq!(
            PLAIN.retime(YPBPR, &mode(timing), &Default::default()),
            None
        );
        rig.light(&[YPBPR], timing);
        let number = hdtv::find(&mode(timing)).unwrap().number;
        assert_eq!(measure(&rig), [number.into(), 0, 0], "{timing}");
    }
}

#[test]
fn a_modeline_with_other_syncs_is_centred_too() {
    let mut rig = started(PLAIN);
    for modeline in [
        "74.3 1280 1300 1400 1650 720 725 730 750 -hsync +vsync",
        "74.3 1280 1390 1430 1650 720 740 742 750 +hsync -vsync",
    ] {
        let asked = timing(modeline);
        rig.light(&[YPBPR], asked);
        assert_eq!(measure(&rig), [50, 0, 0]);
        let standard = timing(HD_720_60);
        assert_eq!(
            rig.port.picture(YPBPR).unwrap().timing,
            Timing {
                h: standard.h,
                v: standard.v,
                ..asked
            }
        );
        assert_eq!(PLAIN.retime(DVI, &mode(asked), &Default::default()), None);
    }
}

#[test]
fn half_a_per_cent_off_is_taken_on_every_output() {
    let mut rig = started(PLAIN);
    let vesa = [VGA_60, XGA_60, UXGA_60].map(timing).to_vec();
    for (output, modes) in [(DVI, vesa.clone()), (VGA, vesa), (YPBPR, offered(YPBPR))] {
        for exact in modes {
            for per_mille in [995, 1005] {
                let off = Timing {
                    clock_khz: exact.clock_khz * per_mille / 1000,
                    ..exact
                };
                assert_eq!(PLAIN.check_mode(output, &mode(off)), Ok(()), "{off}");
                rig.light(&[output], off);

                // The same from a controller that does not tell.
                rig.apply(&[]).unwrap();
                let told = rig.feed(&[output], exact);
                rig.feed(&[output], off);
                rig.apply(&told).unwrap();
                rig.assert_lit(&[output]);
            }
        }
    }
}

#[test]
fn a_refusal_names_the_clock_if_that_is_the_cause() {
    let check = |modeline, clock_khz| {
        PLAIN.check_mode(
            YPBPR,
            &mode(Timing {
                clock_khz,
                ..timing(modeline)
            }),
        )
    };
    assert_eq!(check(HD_720_60, 73_804), Err(Refusal::ClockLow(73_805)));
    assert_eq!(check(HD_720_60, 74_623), Err(Refusal::ClockHigh(74_622)));
    // This raster has two rows.
    assert_eq!(check(HD_1080_60, 80_000), Err(Refusal::ClockHigh(74_622)));
    assert_eq!(check(HD_1080_60, 140_000), Err(Refusal::ClockLow(147_610)));
    assert!(matches!(check(XGA_60, 74_250), Err(Refusal::Because(_))));
}

#[test]
fn the_picture_moves_down_as_far_as_the_front_porch_allows() {
    let mut rig = started(PLAIN);
    // The lines that are asked for, and those that each kind of mode gives.
    for (asked, expected) in [
        (1, [1, 1, 0, 1]),
        (3, [3, 3, 2, 3]),
        (MAX_LINES_DOWN, [8, 4, 2, 9]),
    ] {
        for (row, lines) in [0, 2, 3, 12].into_iter().zip(expected) {
            let mut board = PLAIN;
            board.controls[VPOS_DOWN].default = asked;
            rig = Rig::new(rig.port, board);
            let timing = offered(YPBPR)[row];
            rig.light(&[YPBPR], timing);
            assert_eq!(measure(&rig)[1..], [0, -lines], "{timing}");
            let sent = rig.port.picture(YPBPR).unwrap().timing.v;
            assert_eq!(sent[2] - sent[1], timing.v[2] - timing.v[1]);
        }
    }
    let changed = |control: usize| std::array::from_fn(|at| (at == control).into());
    let needs_mode_set =
        |(output, control)| PLAIN.changes_timing(output, &Default::default(), &changed(control));
    assert_eq!(
        [(YPBPR, VPOS_DOWN), (YPBPR, VPOS), (VGA, VPOS_DOWN)].map(needs_mode_set),
        [true, false, false]
    );
}
