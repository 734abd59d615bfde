// SPDX-License-Identifier: GPL-2.0

//! Each check of the model fires, with registers set by hand from the datasheet.

use super::chip;
use crate::support::{bench::*, *};
use sim::{
    board::socket::{self, Socket},
    chips::ch7303::{Dark, Part, Violation, DVI, VGA, YPBPR},
    displays::monitor::Monitor,
    wires::{i2c::Message, image::Image, layout::Layout, signal::Signal},
    Timing,
};
use std::time::Duration;

/// A chip that shows 720p on `output`.
fn showing(output: usize) -> Socket {
    let mut chip = chip(Part::Ch7303);
    chip.pins.inputs[0] = Some(Signal::test_picture(timing(HD_720_60), 0));
    chip.write(0x1f, 0x98);
    chip.write_all(match output {
        DVI => &[(0x33, 0x04), (0x34, 0x26), (0x36, 0xa0), (0x49, 0xce)],
        VGA => &[(0x21, 0x09), (0x49, 0x00)],
        _ => &[(0x00, 0x11), (0x14, 0x83), (0x49, 0x20)],
    });
    assert!(chip.picture(output).is_ok());
    chip
}

fn signal(chip: &mut Socket) -> &mut Signal {
    chip.pins.inputs[0].as_mut().unwrap()
}

fn image(chip: &Socket, output: usize) -> Image {
    (chip.picture(output).unwrap().render)()
}

type Change = fn(&mut Socket);

#[test]
fn every_reason_for_a_dark_screen() {
    let cases: &[(Dark, usize, Change)] = &[
        (Dark::PoweredDown, DVI, |c| c.write(0x49, 0xc1)),
        (Dark::DataPathReset, DVI, |c| c.write(0x48, 0x10)),
        (Dark::NoSignal, DVI, |c| c.pins.inputs[0] = None),
        (Dark::ClockRange, DVI, |c| {
            signal(c).timing.clock_khz = 165_001
        }),
        (Dark::ClockRange, VGA, |c| {
            signal(c).timing.clock_khz = 24_999
        }),
        (Dark::ClockRange, VGA, |c| {
            (signal(c).timing.clock_khz, signal(c).double_clock) = (82_501, true)
        }),
        (Dark::ClockMode, DVI, |c| c.write(0x1c, 0x01)),
        (Dark::ClockEdge, DVI, |c| c.write(0x1c, 0x04)),
        (Dark::ClockEdge, DVI, |c| signal(c).rising_edge = false),
        (Dark::Skew, DVI, |c| signal(c).skew_ps = 3000),
        (Dark::NoSuchFormat, DVI, |c| c.write(0x21, 0x20)),
        (Dark::EmbeddedSyncFormat, DVI, |c| c.write(0x1f, 0xd8)),
        (Dark::SyncSource, DVI, |c| signal(c).embedded_sync = true),
        (Dark::SyncPolarity, DVI, |c| c.write(0x1f, 0x90)),
        (Dark::SyncPolarity, VGA, |c| c.write(0x1f, 0x88)),
        (Dark::DviOff, DVI, |c| c.write(0x49, 0x8e)),
        (Dark::DviOff, DVI, |c| c.write(0x49, 0x4e)),
        (Dark::HpdetLow, DVI, |c| {
            c.model.option("hpdet", "open").unwrap()
        }),
        (Dark::DviInverted, DVI, |c| c.write(0x33, 0x14)),
        (Dark::Pll, DVI, |c| c.write(0x33, 0xe4)),
        (Dark::Pll, DVI, |c| c.write(0x34, 0x16)),
        (Dark::Pll, DVI, |c| c.write(0x36, 0x60)),
        (Dark::Pll, DVI, |c| {
            c.model.option("part", "ch7301").unwrap()
        }),
        (Dark::Pll, DVI, |c| signal(c).timing.clock_khz = 64_349),
        (Dark::ControlBits, DVI, |c| c.write(0x31, 0x81)),
        (Dark::DacOff, VGA, |c| c.write(0x49, 0x04)),
        (Dark::Sensing, YPBPR, |c| c.write(0x20, 0x01)),
        (Dark::DacGain, VGA, |c| c.write(0x21, 0x0d)),
        (Dark::NotBypassed, VGA, |c| c.write(0x21, 0x08)),
        (Dark::NoSyncOutput, VGA, |c| c.write(0x21, 0x01)),
        (Dark::BypassSyncs, VGA, |c| {
            signal(c).embedded_sync = true;
            c.write_all(&[(0x1f, 0xdc), (0x21, 0x0d)])
        }),
        (Dark::BypassFormat, VGA, |c| {
            c.model.option("ycrcb-vga", "dark").unwrap();
            c.write_all(&[(0x1f, 0x9c), (0x21, 0x0d)])
        }),
        (Dark::NotHdtv, YPBPR, |c| c.write(0x14, 0x82)),
        (Dark::NotHdtv, YPBPR, |c| c.write(0x21, 0x01)),
        (Dark::NoSuchMode, YPBPR, |c| c.write(0x00, 0xff)),
        (Dark::WrongMode, YPBPR, |c| c.write(0x00, 0x13)),
        (Dark::WrongClock, YPBPR, |c| {
            signal(c).timing.clock_khz = 74_623
        }),
        (Dark::WrongClock, YPBPR, |c| {
            signal(c).timing.clock_khz = 73_804
        }),
        (Dark::TvOff, YPBPR, |c| c.write(0x49, 0x00)),
        (Dark::HdtvBesideBypass, VGA, |c| c.write(0x14, 0x83)),
        (Dark::HdtvBesideBypass, VGA, |c| c.write(0x49, 0x20)),
        (Dark::NoSuchFormat, VGA, |c| {
            c.model.option("part", "ch7301").unwrap();
            c.write(0x1f, 0x9d);
        }),
        (Dark::ClockChanged, DVI, |c| {
            signal(c).timing.clock_khz = 80_000
        }),
    ];
    for (dark, output, change) in cases {
        let mut chip = showing(*output);
        change(&mut chip);
        chip.update(true);
        let reason = chip.picture(*output).err().unwrap_or_default();
        assert!(reason.starts_with(&dark.to_string()), "{dark:?}: {reason}");
        if matches!(dark, Dark::ClockRange | Dark::WrongClock) {
            assert!(reason.ends_with(&format!(" {} kHz", signal(&mut chip).timing.clock_khz)));
        }
    }
    assert_covers(cases.iter().map(|case| case.0));
}

#[test]
fn every_violation() {
    let cases: &[(Violation, usize, Change)] = &[
        (Violation::Undocumented, DVI, |c| c.write(0x32, 0x23)),
        (Violation::Undocumented, DVI, |c| {
            assert_eq!(c.read(0x22), 0)
        }),
        (Violation::ReadOnly, DVI, |c| c.write(0x4b, 0x39)),
        (Violation::Reserved, DVI, |c| c.write(0x1f, 0x18)),
        (Violation::Reserved, DVI, |c| c.write(0x49, 0xde)),
        (Violation::Undocumented, DVI, |c| {
            c.model.option("part", "ch7301").unwrap();
            c.write(0x14, 0x82);
        }),
        (Violation::Reserved, DVI, |c| {
            c.model.option("part", "ch7301").unwrap();
            c.write(0x49, 0xe0);
        }),
        (Violation::SenseWithoutTv, DVI, |c| {
            c.write_all(&[(0x49, 0xc0), (0x20, 0x01)])
        }),
        (Violation::SenseInReset, DVI, |c| {
            c.write_all(&[(0x49, 0xe0), (0x48, 0x10), (0x20, 0x01)])
        }),
        (Violation::Burst, DVI, |c| {
            assert!(c.transfer(&mut [Message::write(0x75, &[0x33, 0x04, 0x26])]))
        }),
        (Violation::HeldInReset, DVI, |c| {
            c.write_all(&[(0x48, 0x01), (0x49, 0xc0)])
        }),
        (Violation::BlackLevel, YPBPR, |c| c.write(0x07, 158)),
        (Violation::HpirUnpowered, VGA, |c| c.write(0x1e, 0xc8)),
        (Violation::HpirUnread, DVI, |c| c.write(0x1e, 0xc8)),
        (Violation::SenseUnprepared, DVI, |c| c.write(0x20, 0x01)),
        (Violation::SenseWhileLive, YPBPR, |c| c.write(0x20, 0x01)),
    ];
    for (violation, output, change) in cases {
        let mut chip = showing(*output);
        assert_eq!(chip.pins.violations, [""; 0]);
        change(&mut chip);
        assert!(
            matches!(&chip.pins.violations[..], [one] if one.starts_with(&violation.to_string())),
            "{violation:?}"
        );
    }
    assert_covers(cases.iter().map(|case| case.0));
}

#[test]
fn power_and_reset_darken_the_chip_and_forbid_traffic() {
    use socket::{Dark, Violation};
    let cases = [
        (0, Dark::Unpowered, Violation::Unpowered),
        (1, Dark::InReset, Violation::InReset),
    ];
    for (line, dark, violation) in cases {
        let mut chip = showing(DVI);
        (chip.supplies, chip.reset) = (
            vec![sim::wires::gpio::Wire {
                line: 0,
                active_low: false,
            }],
            Some(1),
        );
        chip.pins.gpios[line] = Some(false);
        assert!(!chip.transfer(&mut [Message::write(0x75, &[0x49, 0xc0])]));
        assert_eq!(chip.picture(DVI).err(), Some(dark.to_string()));
        assert!(chip.pins.violations[0].starts_with(&violation.to_string()));
        chip.pins.gpios[line] = Some(true);
        assert_eq!(chip.read(0x49), 0x01, "the registers are lost");
    }
    let mut chip = showing(DVI);
    chip.pins.monitors[DVI] = None;
    assert_eq!(chip.picture(DVI).err(), Some(Dark::Unplugged.to_string()));
    assert_covers(cases.iter().map(|case| case.1).chain([Dark::Unplugged]));
    assert_covers(cases.iter().map(|case| case.2));
}

#[test]
fn a_wrong_format_or_wiring_gives_wrong_colours() {
    let small = || {
        let mut chip = showing(DVI);
        let tiny = timing("74.25 64 70 80 90 48 50 52 54 +hsync +vsync");
        *signal(&mut chip) = Signal::test_picture(tiny, 0);
        chip
    };
    let drawn = Image::test_picture(64, 48, 0);
    assert!(image(&small(), DVI) == drawn);
    let changes: [Change; 4] = [
        |c| c.write(0x1f, 0x99),
        |c| c.write(0x56, 0x01),
        |c| signal(c).layout = Layout::by_name("RGB888_1X24"),
        |c| signal(c).shift = 1,
    ];
    for change in changes {
        let mut chip = small();
        change(&mut chip);
        assert!(image(&chip, DVI).distance(&drawn) > 64);
    }
}

#[test]
fn hot_plug_in_both_readings() {
    for (reading, seen_while_down) in [("frozen", false), ("live", true)] {
        let mut chip = chip(Part::Ch7303);
        chip.pins.monitors[DVI] = None;
        chip.model.option("power-down-hotplug", reading).unwrap();
        chip.write_all(&[(0x1e, 0x60), (0x20, 0x80)]);
        chip.pins.monitors[DVI] = Some(Monitor::new(None));
        assert_eq!(chip.read(0x20) & 0x20 != 0, seen_while_down);
        chip.write(0x49, 0xce);
        assert_eq!(
            (chip.read(0x20) & 0x20, chip.asserts_interrupt()),
            (0x20, seen_while_down)
        );

        chip.pins.monitors[DVI] = None;
        assert_eq!(
            (chip.read(0x20) & 0x20, chip.asserts_interrupt()),
            (0, true)
        );
        chip.write_all(&[(0x1e, 0x68), (0x1e, 0x60)]);
        assert!(!chip.asserts_interrupt());
        chip.write(0x1e, 0x40);
        assert!(
            chip.asserts_interrupt(),
            "an output with GPIOL1 = 0 pulls the line low"
        );
    }
}

#[test]
fn a_reset_or_a_power_down_lets_the_data_path_follow_a_new_clock() {
    for restart in [[(0x48, 0x10), (0x48, 0x18)], [(0x49, 0x01), (0x49, 0xc0)]] {
        let mut chip = showing(DVI);
        for khz in [80_000, 74_250] {
            signal(&mut chip).timing.clock_khz = khz;
            chip.update(true);
            assert!(chip.picture(DVI).is_err(), "{khz} kHz");
        }
        chip.write_all(&restart);
        assert!(chip.picture(DVI).is_ok());
    }
}

#[test]
fn either_band_takes_a_clock_within_one_per_cent_of_65_mhz() {
    for (khz, low, high) in [
        (64_349, true, false),
        (64_350, true, true),
        (65_650, true, true),
        (65_651, false, true),
    ] {
        for ([tpcp, tpd, tlpf], shows) in [
            ([0x08, 0x16, 0x60], low),
            ([0x04, 0x26, 0xa0], high),
            ([0x06, 0x26, 0xa0], high),
            ([0x0a, 0x16, 0x60], false),
        ] {
            let mut chip = showing(DVI);
            signal(&mut chip).timing.clock_khz = khz;
            chip.write_all(&[
                (0x48, 0x10),
                (0x33, tpcp),
                (0x34, tpd),
                (0x36, tlpf),
                (0x48, 0x18),
            ]);
            assert_eq!(chip.picture(DVI).is_ok(), shows, "{khz} kHz, {tpcp:02x}h");
            assert_eq!(chip.pins.violations, [""; 0]);
        }
    }
}

#[test]
fn tmsyo_turns_the_syncs_on_the_link() {
    let (high, low) = (
        Timing::PHSYNC | Timing::PVSYNC,
        Timing::NHSYNC | Timing::NVSYNC,
    );
    for (idf, dsp, flags) in [
        (0x98, 0x00, high),
        (0x98, 0x20, low),
        (0xc4, 0x00, low),
        (0xc4, 0x20, high),
    ] {
        let mut chip = showing(DVI);
        signal(&mut chip).embedded_sync = idf == 0xc4;
        chip.write_all(&[(0x1f, idf), (0x56, dsp)]);
        assert_eq!(chip.picture(DVI).unwrap().timing.flags, flags);
    }
}

#[test]
fn the_syncs_place_the_ypbpr_picture() {
    let mut chip = showing(YPBPR);
    // The picture starts 6 pixels and 2 lines later after the syncs than that of CTA-861.
    let late = timing("27 720 730 798 858 480 487 495 525 +hsync +vsync");
    *signal(&mut chip) = Signal::test_picture(late, 0);
    chip.write_all(&[(0x48, 0x10), (0x00, 0x00), (0x48, 0x18)]);
    let place = |chip: &Socket| {
        let details = chip.picture(YPBPR).unwrap().details;
        ["pixels_right", "lines_up"].map(|name| details[name].as_i64().unwrap())
    };
    assert_eq!(place(&chip), [6, -2]);
    let (shown, drawn) = (image(&chip, YPBPR), Image::test_picture(720, 480, 0));
    assert_eq!(shown.line(1), [[0; 3]; 720]);
    assert_eq!(shown.line(2)[6..], drawn.line(0)[..714]);
    chip.write_all(&[(0x05, 74), (0x06, 2)]);
    assert_eq!(place(&chip), [0, 0]);
}

#[test]
fn a_load_shows_on_its_own_dac_once_that_has_settled() {
    for (load, us, dact) in [
        ("all", 99, 0),
        ("all", 100, 0x0e),
        ("dac0", 100, 0x02),
        ("dac2", 100, 0x08),
    ] {
        let mut chip = chip(Part::Ch7303);
        chip.model.option("load", load).unwrap();
        chip.write_all(&[(0x49, 0x20), (0x20, 0x01)]);
        chip.pins.now += Duration::from_micros(us);
        chip.write(0x20, 0x00);
        assert_eq!(chip.read(0x20) & 0x0e, dact);
    }
}
