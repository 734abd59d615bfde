// SPDX-License-Identifier: GPL-2.0

//! What sisfb and VIA's driver write to a CH7019 gives a picture, with no violation.

use super::{wait, wired, PANEL};
use crate::support::{bench::Port, *};
use sim::{
    board::socket::Socket,
    chips::ch7017::{Panel, Wiring, COMPONENT, COMPOSITE, LVDS, SCART, SVIDEO},
    wires::{image::Image, signal::Signal},
    Timing,
};

/// Registers 00h to 10h, the clock of their PLL, the raster, and the end of HSYNC.
#[rustfmt::skip]
pub const VIA: [(&str, u32, [u16; 5], u16); 12] = [
    ("6a 7f 7e 8d 21 2e 04 83 03 80 3f 7e 20 80 00 00 00", 28_196, [640, 656, 784, 480, 600], 752),
    ("69 7f 7e 8d 10 19 00 83 03 80 3f 6e 25 24 92 49 00", 24_671, [640, 656, 784, 480, 525], 752),
    ("cf 7f 76 8f 59 3c 15 83 03 88 59 2e 19 8b 3a 63 00", 47_832, [800, 840, 1064, 600, 750], 976),
    ("ce 7f 76 8f 51 2e 10 83 03 81 13 3e 1c 00 00 00 00", 43_636, [800, 840, 1040, 600, 700], 960),
    ("ee 7f 7e 87 49 32 09 83 03 88 47 4d 1b e4 89 51 00", 65_706, [1024, 1032, 1160, 768, 945], 1088),
    ("ed 7f 7e 87 49 20 00 83 03 90 89 35 1f 61 1a 7c 00", 58_406, [1024, 1032, 1160, 768, 840], 1088),
    ("61 7f e0 8f 31 35 33 6e 03 81 04 09 26 6f 1f d0 00", 26_250, [640, 664, 840, 480, 625], 792),
    ("60 7f e0 8f 31 1b 2d 6e 03 81 0d 14 30 0a e7 c4 00", 21_000, [640, 664, 840, 480, 500], 792),
    ("c3 7f e0 8f 39 3f 38 70 03 81 21 56 1f 87 28 18 00", 36_000, [800, 824, 960, 600, 750], 904),
    ("c1 7f e0 8f 20 1d 36 70 03 94 39 87 26 79 8c 0c 00", 29_500, [800, 824, 944, 600, 625], 896),
    ("e5 7f e0 8f c1 3e 4a 70 00 81 07 2a 20 6d c2 d7 00", 70_000, [1024, 1048, 1400, 768, 1000], 1208),
    ("e4 7f a0 8f b1 28 37 70 00 81 10 4c 25 0f ba 1b 01", 62_045, [1024, 1056, 1400, 768, 875], 1208),
];

/// Registers 00h to 08h and 0Ch to 10h, the clock that the host makes, and the raster.
#[rustfmt::skip]
pub const SISFB: [(&str, u32, [u16; 5]); 14] = [
    ("4a 77 bb 84 94 48 fe 50 04 00 00 00 00 01", 30_210, [640, 688, 840, 400, 600]),
    ("49 77 bb 84 7b 34 00 50 04 00 00 00 00 01", 26_434, [640, 720, 832, 400, 525]),
    ("6a 77 bb 84 6e 2e 02 5a 04 20 7e 80 98 00", 28_202, [640, 688, 784, 480, 600]),
    ("69 77 bb 84 6e 1e 00 5a 04 25 1a 43 04 00", 24_699, [640, 704, 784, 480, 525]),
    ("cf 77 b7 84 c8 3b 02 5a 04 19 88 30 7f 00", 47_853, [800, 872, 1064, 600, 750]),
    ("ce 77 b7 83 b6 2c 02 5a 04 1c 00 82 97 00", 43_636, [800, 832, 1040, 600, 700]),
    ("ee 77 bb 87 66 32 01 5a 04 1b d3 f2 36 00", 65_864, [1024, 1072, 1160, 768, 945]),
    ("ed 77 bb 8c 66 21 02 5a 04 1f 9f c1 0c 00", 57_955, [1024, 1040, 1160, 768, 840]),
    ("41 7f b7 ad 34 50 34 83 05 00 00 00 00 01", 31_500, [640, 720, 1008, 400, 625]),
    ("61 7f b7 84 99 35 04 5a 05 26 2a 55 5d 00", 26_434, [640, 720, 840, 480, 625]),
    ("c3 7f b7 84 7a 40 02 5a 05 1f 84 3d 28 00", 36_012, [800, 840, 960, 600, 750]),
    ("c1 7f b7 8c 4d 1e 31 5a 05 26 78 19 34 00", 29_504, [800, 840, 944, 600, 625]),
    ("e5 7f b7 a7 1d 3e 04 5a 05 20 3e e4 22 00", 70_398, [1024, 1136, 1400, 768, 1000]),
    ("e4 7f b7 af 1e 29 37 5a 05 25 8c b2 2a 00", 60_455, [1024, 1144, 1400, 768, 875]),
];

/// Both drivers switch in 73h[6]. So either that is bank A, or their boards use bank B.
fn boards(panel: Option<Panel>, timing: Timing) -> [Socket; 2] {
    [("bit6", None), ("bit5", Some(true))].map(|(reading, on_b)| {
        let mut chip = wired(Wiring {
            is_ch7019: true,
            on_bank_b: [on_b; 5],
            panel,
            ..Wiring::default()
        });
        chip.model.option("bank-a", reading).unwrap();
        chip.pins.inputs.fill(Some(Signal::test_picture(timing, 0)));
        assert_eq!(chip.read(0x4b), 0x19);
        chip
    })
}

pub fn bytes(text: &str) -> Vec<u8> {
    let byte = |word| u8::from_str_radix(word, 16).unwrap();
    text.split(' ').map(byte).collect()
}

fn load(chip: &mut Socket, first: u8, values: &[u8]) {
    (first..)
        .zip(values)
        .for_each(|(at, &value)| chip.write(at, value));
}

fn change(chip: &mut Socket, register: u8, clear: u8, set: u8) {
    let value = chip.read(register);
    chip.write(register, (value & !clear) | set);
}

/// The width, the start of HSYNC and the total; the lines and their total. VSYNC is anywhere.
fn raster(clock_khz: u32, [width, start, total, lines, vtotal]: [u16; 5]) -> Timing {
    Timing {
        clock_khz,
        h: [width, start, start + 8, total],
        v: [lines, lines + 2, lines + 4, vtotal],
        flags: Timing::NHSYNC | Timing::NVSYNC,
    }
}

#[track_caller]
fn assert_tv(chip: &Socket, output: usize, standard: &str, colour: bool, row: &str) {
    let picture = chip
        .picture(output)
        .unwrap_or_else(|why| panic!("{row}: {why}"));
    assert_eq!(picture.details["standard"], standard, "{row}");
    assert_eq!(picture.details["colour"], colour, "{row}");
    assert_eq!(chip.pins.violations, [""; 0], "{row}");
}

#[test]
fn the_tv_modes_of_via() {
    for (row, clock_khz, numbers, sync_end) in VIA {
        let mut timing = raster(clock_khz, numbers);
        (timing.h[2], timing.flags) = (sync_end, Timing::PHSYNC | Timing::PVSYNC);
        for mut chip in boards(None, timing) {
            let values = bytes(row);
            chip.write_all(&[(0x73, 0xc8), (0x49, 0x3e), (0x1e, 0xd0)]);
            load(&mut chip, 0x00, &values);
            load(&mut chip, 0x1c, &bytes("48 40 d2 80 40 00 00"));
            chip.write(0x49, 0x20);
            let standard = if values[0] & 8 == 0 { "PAL" } else { "NTSC" };
            assert_tv(&chip, COMPOSITE, standard, true, row);
            assert_tv(&chip, SVIDEO, standard, true, row);
        }
    }
}

#[test]
fn the_tv_modes_of_sisfb() {
    for (row, clock_khz, numbers) in SISFB {
        for mut chip in boards(None, raster(clock_khz, numbers)) {
            let values = bytes(row);
            let is_pal = values[0] & 8 == 0;
            let standard = if is_pal { "PAL" } else { "NTSC" };
            load(&mut chip, 0x00, &values[..9]);
            chip.write_all(&[(0x73, 0xc8), (0x15, 0x00), (0x1f, 0x80)]);
            load(&mut chip, 0x0c, &values[9..]);
            chip.write(0x49, 0x20);
            change(&mut chip, 0x47, 0x80, 0);
            wait(&mut chip, 40);
            change(&mut chip, 0x47, 0, 0x80);
            assert_tv(&chip, COMPOSITE, standard, true, row);

            change(&mut chip, 0x21, 0, 0x02);
            let other = if is_pal {
                load(&mut chip, 0x0c, &[0, 0, 0, 0, 0x03]);
                "PAL-N"
            } else {
                change(&mut chip, 0x00, 0, 0x10);
                "NTSC-J"
            };
            assert_tv(&chip, SVIDEO, other, true, row);
            change(&mut chip, 0x01, 0, 0xc0);
            assert_tv(&chip, SCART, other, true, row);
            change(&mut chip, 0x01, 0x40, 0);
            change(&mut chip, 0x73, 0, 0x60);
            assert_tv(&chip, COMPONENT, other, true, row);
        }
    }
}

/// Its FSCI for PAL-M is that of the nominal clock, which its PLL makes for only one of these.
#[test]
fn the_pal_m_of_sisfb_has_colour_only_on_the_nominal_clock() {
    #[rustfmt::skip]
    let rows = [
        ("d6 77 f7 83 b6 2c 02 83 04 1b f8 1f 82 00", 43_636, [800, 832, 1040, 600, 700], true),
        ("f6 77 fb 87 66 32 01 83 04 1b dc b0 8d 00", 65_864, [1024, 1072, 1160, 768, 945], false),
    ];
    for (row, clock_khz, numbers, colour) in rows {
        let [mut chip, _] = boards(None, raster(clock_khz, numbers));
        load(&mut chip, 0x00, &bytes(row)[..9]);
        load(&mut chip, 0x0c, &bytes(row)[9..]);
        chip.write_all(&[(0x73, 0xc8), (0x49, 0x20)]);
        assert_tv(&chip, COMPOSITE, "PAL-M", colour, row);
    }
}

/// A chip with an 18-bit panel that asks for no delays.
fn with_panel(timing: Timing, on_d1: bool) -> Socket {
    let panel = Panel {
        size: (timing.h[0], timing.v[0]),
        dual: timing.clock_khz > 100_000,
        bits24: false,
        on_d1,
        needs_ms: [0; 5],
        ..PANEL
    };
    let [chip, _] = boards(Some(panel), timing);
    chip
}

#[test]
fn the_panels_of_via() {
    for (modeline, encoding, set, power) in [
        (VGA_60, 0x04, "00 c0 ad ad c8 f3", 0xad),
        (SXGA_60, 0x14, "00 c0 e3 ad db f6", 0xaf),
    ] {
        let mut chip = with_panel(timing(modeline), false);
        chip.write_all(&[(0x03, 0x80), (0x15, 0), (0x1c, 0x40), (0x21, 0x84)]);
        load(&mut chip, 0x67, &bytes("01 6e 01 01 09"));
        load(&mut chip, 0x6f, &bytes(set));
        chip.write_all(&[(0x64, encoding), (0x76, power), (0x78, 0x20)]);
        chip.write_all(&[(0x63, 0x4b), (0x66, 0x20), (0x63, 0x0b)]);
        wait(&mut chip, 5);
        assert_eq!(chip.read(0x66), 0x64);
        change(&mut chip, 0x66, 0, 0x01);
        chip.write_all(&[(0x48, 0x10), (0x48, 0x18)]);
        wait(&mut chip, 221);
        let picture = chip.picture(LVDS).unwrap();
        if modeline == VGA_60 {
            assert!((picture.render)().distance(&Image::test_picture(640, 480, 0)) < 4);
        }
        change(&mut chip, 0x66, 0x01, 0);
        change(&mut chip, 0x63, 0, 0x40);
        assert!(chip.picture(LVDS).is_err());
        assert_eq!(chip.pins.violations, [""; 0]);
    }
}

#[test]
fn the_panels_of_sisfb() {
    let sxga_plus = "122 1400 1488 1640 1880 1050 1052 1064 1082";
    // Registers 5Fh, 64h, 6Fh to 74h, 78h and 7Dh; and whether the host is the 740.
    for (modeline, row, is_740) in [
        (XGA_60, "02 00 07 40 ed a3 c8 c7 e0 02", true),
        (XGA_60, "02 00 07 40 ed a3 c8 c7 60 02", false),
        (SXGA_60, "03 11 00 40 e3 ad db f6 e0 02", true),
        (sxga_plus, "03 11 00 40 ef ad db f6 60 02", false),
        (UXGA_60, "04 11 00 40 e3 ad de f6 60 1a", true),
    ] {
        let (mut chip, values) = (with_panel(timing(modeline), is_740), bytes(row));
        chip.write_all(&[(0x1c, 0x60), (0x5f, values[0]), (0x64, values[1])]);
        load(&mut chip, 0x6f, &values[2..8]);
        chip.write_all(&[(0x76, 0xac), (0x78, values[8]), (0x7d, values[9])]);
        load(&mut chip, 0x67, &bytes("01 02 01 01 02"));
        change(&mut chip, 0x1e, 0, 0xc0);
        chip.write(0x63, 0x00);
        if is_740 {
            change(&mut chip, 0x64, 0, 0x40);
            chip.write_all(&[(0x5c, 0x00), (0x5c, 0x10), (0x5c, 0x00)]);
        } else {
            chip.write_all(&[(0x03, 0x80), (0x48, 0x10), (0x48, 0x18)]);
        }
        wait(&mut chip, 20);
        chip.write_all(&[
            (0x77, 0),
            (0x61, 1),
            (0x66, if is_740 { 0x45 } else { 0x5f }),
        ]);
        chip.write(0x76, 0xaf);
        wait(&mut chip, 20);
        change(&mut chip, 0x66, 0, 0x20);
        assert_eq!(chip.picture(LVDS).err(), None, "{row}");

        change(&mut chip, 0x66, 0x20, 0);
        wait(&mut chip, 20);
        chip.write_all(&[(0x76, 0xac), (0x66, 0x00)]);
        assert_eq!(chip.pins.violations, [""; 0], "{row}");
    }
}
