// SPDX-License-Identifier: GPL-2.0

//! The range limits in an EDID.

use super::driver::range::Range;
use crate::support::{bench::mode, timing, VGA_60};

/// A base block of EDID 1.`revision`, with these bytes after the tag of descriptor number `at`.
fn block(revision: u8, at: usize, limits: [u8; 6]) -> [u8; 128] {
    let (mut block, start) = ([0; 128], 54 + 18 * at);
    (block[19], block[start + 3]) = (revision, 0xfd);
    block[start + 4..start + 10].copy_from_slice(&limits);
    block
}

fn range(vertical_hz: [u32; 2], horizontal_khz: [u32; 2], clock_mhz: Option<u32>) -> Range {
    Range {
        vertical_hz,
        horizontal_khz,
        clock_mhz,
    }
}

#[test]
fn limits_are_read_from_any_descriptor() {
    for at in 0..4 {
        let found = Range::of(&block(3, at, [0, 56, 75, 30, 81, 17]));
        assert_eq!(found, Some(range([56, 75], [30, 81], Some(170))));
    }
    let found = Range::of(&block(3, 0, [0, 1, 1, 15, 15, 0]));
    assert_eq!(found, Some(range([1, 1], [15, 15], None)));
}

#[test]
fn offsets_count_from_revision_four() {
    for (revision, offsets, vertical, horizontal) in [
        (3, 0b1111, [10, 20], [30, 40]),
        (4, 0b0010, [10, 275], [30, 40]),
        (4, 0b1011, [265, 275], [30, 295]),
        (4, 0b1100, [10, 20], [285, 295]),
    ] {
        let found = Range::of(&block(revision, 1, [offsets, 10, 20, 30, 40, 1]));
        assert_eq!(found, Some(range(vertical, horizontal, Some(10))));
    }
}

#[test]
fn nonsense_is_no_limit() {
    for limits in [
        [0, 0, 0, 30, 81, 17],
        [0, 56, 75, 0, 0, 17],
        [0, 75, 56, 30, 81, 17],
    ] {
        assert_eq!(Range::of(&block(3, 0, limits)), None);
    }
    assert_eq!(Range::of(&[0; 128]), None);
    assert_eq!(
        Range::of(&block(3, 0, [0, 56, 75, 30, 81, 17])[..100]),
        None
    );
}

#[test]
fn a_limit_may_be_rounded_either_way() {
    // 59.94 Hz and 31.47 kHz; exactly 50 Hz, 20 kHz and 10 MHz; 60 fields and 15.75 kHz.
    let (vga, even) = (VGA_60, "10 400 420 440 500 300 310 320 400");
    let (faster, fields) = (
        "10.001 400 420 440 500 300 310 320 400",
        "12.6 640 656 752 800 480 490 492 525 interlace",
    );
    for (modeline, vertical, horizontal, clock, is_in) in [
        (vga, [60, 60], [32, 32], None, true),
        (vga, [59, 59], [31, 31], Some(30), true),
        (vga, [61, 75], [31, 32], None, false),
        (vga, [50, 58], [31, 32], None, false),
        (vga, [50, 75], [33, 80], None, false),
        (vga, [50, 75], [15, 30], None, false),
        (even, [50, 50], [20, 20], Some(10), true),
        (even, [51, 60], [20, 20], None, false),
        (even, [40, 49], [20, 20], None, false),
        (faster, [50, 50], [20, 20], Some(10), false),
        (fields, [60, 60], [15, 16], None, true),
    ] {
        let range = range(vertical, horizontal, clock);
        assert_eq!(
            range.contains(&mode(timing(modeline))),
            is_in,
            "{modeline} in {range:?}"
        );
    }
}
