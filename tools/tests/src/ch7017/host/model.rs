// SPDX-License-Identifier: GPL-2.0

//! Each check of the model fires, with registers set as VIA's driver sets them.

use super::{chip, colours, wait, wired, PANEL};
use crate::support::{bench::*, *};
use sim::{
    board::socket::Socket,
    chips::ch7017::{Dark, Panel, Violation, Wiring, COMPOSITE, LVDS, SCART, VGA},
    wires::{i2c::Message, image::Image, signal::Signal},
};
use std::sync::Arc;

const NTSC_640: &str = "28.196 640 752 768 784 480 520 522 600 -hsync -vsync";

fn burst(chip: &mut Socket, bytes: &[u8]) {
    assert!(chip.transfer(&mut [Message::write(0x75, bytes)]));
}

/// A chip that has all it needs to show a picture on `output`.
fn set_up(output: usize, panel: Panel) -> Socket {
    let mut c = chip(panel);
    let modeline = if output < VGA { NTSC_640 } else { VGA_60 };
    c.pins
        .inputs
        .fill(Some(Signal::test_picture(timing(modeline), 0)));
    c.write_all(&[(0x03, 0x8d), (0x48, 0x10), (0x48, 0x18)]);
    match output {
        LVDS => {
            burst(&mut c, &[0x5f, 0x80, 0x0a, 0xe0, 0x80, 0x0a, 0x28]);
            burst(&mut c, &[0x67, 10, 10, 10, 10, 2]);
            burst(&mut c, &[0x6f, 0x00, 0xc0, 0xad, 0xad, 0xc8, 0xf3]);
            c.write_all(&[(0x76, 0xad), (0x78, 0x20), (0x66, 0x21)]);
            wait(&mut c, 5);
            wait(&mut c, 30);
        }
        VGA => c.write_all(&[(0x21, 0x09), (0x22, 0x16), (0x73, 0x40), (0x49, 0x00)]),
        _ => {
            burst(&mut c, &[0x00, 0x6a, 0x7f, 0x7e, 0x8d, 0x21, 0x2e, 0x04]);
            burst(&mut c, &[0x09, 0x80, 0x3f, 0x7e, 0x20, 0x80, 0, 0, 0]);
            c.write_all(&[(0x73, 0x20), (0x49, 0x20)]);
        }
    }
    c
}

fn showing(output: usize) -> Socket {
    let chip = set_up(output, PANEL);
    assert_eq!(chip.picture(output).err(), None);
    assert_eq!(chip.pins.violations, [""; 0]);
    chip
}

#[test]
fn every_reason_for_a_dark_screen() {
    let writes = [
        (Dark::DataPathReset, VGA, 0x48, 0x10),
        (Dark::Routing, COMPOSITE, 0x03, 0x4d),
        (Dark::Routing, LVDS, 0x03, 0x0d),
        (Dark::Clocking, VGA, 0x1c, 0x44),
        (Dark::Clocking, LVDS, 0x1c, 0x41),
        (Dark::ClockMaster, COMPOSITE, 0x1c, 0x48),
        (Dark::ClockMaster, VGA, 0x1c, 0x48),
        (Dark::InputFormat, LVDS, 0x1f, 0x82),
        (Dark::InputFormat, COMPOSITE, 0x1f, 0x85),
        (Dark::SyncSource, COMPOSITE, 0x1f, 0xc4),
        (Dark::DacGain, COMPOSITE, 0x1f, 0x84),
        (Dark::DacGain, COMPOSITE, 0x21, 0x04),
        (Dark::SyncPolarity, VGA, 0x1f, 0x88),
        (Dark::TvOff, VGA, 0x49, 0x01),
        (Dark::TvOff, COMPOSITE, 0x49, 0x00),
        (Dark::DacOff, COMPOSITE, 0x49, 0x32),
        (Dark::WrongBank, VGA, 0x73, 0x20),
        (Dark::Sensing, COMPOSITE, 0x20, 0x41),
        (Dark::OutputFormat, COMPOSITE, 0x01, 0xbf),
        (Dark::OutputFormat, VGA, 0x21, 0x08),
        (Dark::NoSyncOutput, VGA, 0x22, 0x00),
        (Dark::NoSuchMode, COMPOSITE, 0x00, 0xa1),
        (Dark::WrongMode, COMPOSITE, 0x00, 0x69),
        (Dark::FreeRunning, COMPOSITE, 0x47, 0x80),
        (Dark::ActiveStart, COMPOSITE, 0x04, 32 + 34),
        (Dark::ActiveStart, COMPOSITE, 0x04, 32 - 28),
        (Dark::NoVsync, COMPOSITE, 0x06, 22),
        (Dark::DacGain, COMPOSITE, 0x21, 0x02),
        (Dark::LvdsOff, LVDS, 0x63, 0x4a),
        (Dark::PllSet, LVDS, 0x71, 0xed),
        (Dark::PllUnlocked, LVDS, 0x76, 0xa9),
        (Dark::Links, LVDS, 0x64, 0x38),
        (Dark::Links, LVDS, 0x76, 0xac),
        (Dark::Scaler, LVDS, 0x63, 0x8a),
        (Dark::PanelOff, LVDS, 0x66, 0x20),
        (Dark::BacklightOff, LVDS, 0x66, 0x01),
    ];
    let mut cases = Vec::new();
    for (dark, output, register, value) in writes {
        let mut chip = showing(output);
        chip.write(register, value);
        cases.push((dark, output, chip));
    }
    for (dark, output, clock_khz) in [
        (Dark::NoSignal, VGA, None),
        (Dark::ClockRange, LVDS, Some(165_001)),
        (Dark::FieldRate, COMPOSITE, Some(28_600)),
        (Dark::FieldRate, COMPOSITE, Some(27_800)),
    ] {
        let mut chip = showing(output);
        for input in &mut chip.pins.inputs {
            *input = input.take().zip(clock_khz).map(|(mut signal, clock_khz)| {
                signal.timing.clock_khz = clock_khz;
                signal
            });
        }
        cases.push((dark, output, chip));
    }
    let after = |output, writes: &[(u8, u8)]| {
        let mut chip = showing(output);
        chip.write_all(writes);
        chip
    };
    let master = |write| after(COMPOSITE, &[(0x1c, 0x48), (0x1e, 0xd2), write]);
    let mut late = showing(VGA);
    late.pins.inputs[0].as_mut().unwrap().skew_ps = 9_700;
    let size = (800, 600);
    let mut waiting = showing(COMPOSITE);
    waiting.pins.inputs[0].as_mut().unwrap().sync_slave = true;
    let mut both = wired(Wiring {
        ganged: true,
        ..Wiring::default()
    });
    both.pins.inputs = showing(VGA).pins.inputs;
    both.write_all(&[(0x21, 0x09), (0x73, 0x40), (0x49, 0x00), (0x63, 0x08)]);
    let mut fast = showing(LVDS);
    fast.model.option("low-pll-set", "below-100").unwrap();
    fast.pins.inputs[1].as_mut().unwrap().timing.clock_khz = 100_000;
    cases.extend([
        (Dark::Skew, VGA, late),
        (Dark::NoSyncMaster, COMPOSITE, waiting),
        (Dark::BothPaths, VGA, both),
        (Dark::PllSet, LVDS, fast),
        (Dark::ClockMaster, COMPOSITE, master((0x0b, 0x7f))),
        (Dark::LoopCapacitor, COMPOSITE, master((0x09, 0x81))),
        (
            Dark::InputFormat,
            VGA,
            after(VGA, &[(0x1f, 0x84), (0x21, 0x0d)]),
        ),
        (Dark::OutputFormat, SCART, showing(COMPOSITE)),
        (Dark::PanelSize, LVDS, set_up(LVDS, Panel { size, ..PANEL })),
    ]);
    for (dark, output, chip) in &cases {
        assert_eq!(chip.picture(*output).err(), Some(dark.to_string()));
    }
    assert_covers(cases.iter().map(|case| case.0));
}

#[test]
fn every_violation() {
    type Misdeed = fn(&mut Socket);
    let cases: &[(Violation, usize, Misdeed)] = &[
        (Violation::Undocumented, VGA, |c| c.write(0x30, 0)),
        (Violation::Undocumented, VGA, |c| {
            assert_eq!(c.read(0x4c), 0)
        }),
        (Violation::ReadOnly, VGA, |c| c.write(0x4b, 0x1b)),
        (Violation::Reserved, VGA, |c| c.write(0x71, 0x2d)),
        (Violation::SenseUnprepared, LVDS, |c| c.write(0x20, 0x41)),
        (Violation::SenseWhileLive, COMPOSITE, |c| {
            c.write(0x20, 0x41)
        }),
        (Violation::SyncContention, COMPOSITE, |c| {
            c.write(0x1f, 0xa0)
        }),
        (Violation::HpirUnread, VGA, |c| c.write(0x1e, 0xd8)),
        (Violation::SignalCut, LVDS, |c| c.write(0x76, 0xac)),
        (Violation::SignalCut, LVDS, |c| {
            c.write_all(&[(0x66, 0x01), (0x76, 0xac)])
        }),
        (Violation::ResetWhileLive, LVDS, |c| c.write(0x48, 0x10)),
        (Violation::ResetWhileLive, VGA, |c| c.write(0x48, 0x10)),
        (Violation::SignalCut, LVDS, |c| c.write(0x63, 0x4a)),
        (Violation::SignalCut, LVDS, |c| {
            c.write(0x66, 0);
            c.pins.inputs.fill(None);
            wait(c, 1);
        }),
        (Violation::PowerCut, LVDS, |c| {
            c.write(0x66, 0);
            wait(c, 25);
            c.power_cycle();
        }),
        (Violation::ShortDelay, LVDS, |c| {
            c.write_all(&[(0x66, 0), (0x68, 9), (0x66, 0x21)]);
            wait(c, 500);
        }),
        (Violation::ShortRest, LVDS, |c| {
            c.write_all(&[(0x66, 0), (0x6b, 1), (0x66, 0x21)]);
            wait(c, 500);
        }),
    ];
    for &(violation, output, misdeed) in cases {
        let mut chip = showing(output);
        misdeed(&mut chip);
        let seen = &chip.pins.violations;
        let is_it = seen.len() == 1 && seen[0].starts_with(&violation.to_string());
        assert!(is_it, "{violation:?}: {seen:?}");
    }
    assert_covers(cases.iter().map(|case| case.0));
}

#[test]
fn the_sequencer_keeps_its_times_in_both_readings() {
    // T3 + T4 + T5 + T1 + T2.
    for (reading, total) in [("exact", 260), ("plus-one", 366)] {
        let mut chip = showing(LVDS);
        chip.model.option("delay-steps", reading).unwrap();
        chip.write_all(&[(0x66, 0), (0x66, 0x21)]);
        wait(&mut chip, total - 1);
        assert_eq!(
            chip.picture(LVDS).err(),
            Some(Dark::BacklightOff.to_string())
        );
        wait(&mut chip, 1);
        assert!(chip.picture(LVDS).is_ok());
    }
}

#[test]
fn a_wrong_depth_mapping_dither_or_subcarrier_gives_wrong_colours() {
    let drawn = Image::from_lines(640, 480, |_| colours());
    for (output, register, value, exact) in [
        (LVDS, 0x64, 0x28, true),
        (LVDS, 0x64, 0x29, false),
        (LVDS, 0x64, 0x20, false),
        (LVDS, 0x64, 0x08, false),
        (COMPOSITE, 0x02, 0x5e, false),
        (COMPOSITE, 0x0e, 0x40, true),
        (COMPOSITE, 0x0d, 0x81, false),
        (COMPOSITE, 0x10, 0x03, false),
    ] {
        let mut chip = showing(output);
        chip.write(register, value);
        for signal in chip.pins.inputs.iter_mut().flatten() {
            signal.scanout = Arc::new(|_| colours());
        }
        wait(&mut chip, 500);
        let shown = (chip.picture(output).unwrap().render)();
        assert_eq!(shown == drawn, exact, "{value:02x}");
    }
}

#[test]
fn off_its_clock_only_a_calculated_and_free_subcarrier_has_colour() {
    for (civ, bandwidth, colour) in [
        (0, 0x7e, false),
        (0, 0x3e, false),
        (1, 0x7e, false),
        (1, 0x3e, true),
    ] {
        let mut chip = showing(COMPOSITE);
        chip.pins.inputs[0].as_mut().unwrap().timing.clock_khz = 28_125;
        chip.write_all(&[(0x10, civ), (0x02, bandwidth)]);
        assert_eq!(chip.picture(COMPOSITE).unwrap().details["colour"], colour);
    }
}

#[test]
fn the_other_reading_swaps_the_banks() {
    let mut chip = showing(COMPOSITE);
    chip.model.option("bank-a", "bit6").unwrap();
    assert_eq!(
        chip.picture(COMPOSITE).err(),
        Some(Dark::WrongBank.to_string())
    );
}

#[test]
fn loads_are_true_only_once_settled() {
    for (loads, ms, expected) in [("all", 0, 0b1111), ("all", 1, 0b1110), ("luma", 1, 0b0010)] {
        let mut chip = chip(PANEL);
        chip.model.option("loads", loads).unwrap();
        chip.write_all(&[(0x73, 0x40), (0x49, 0x20), (0x20, 0x41)]);
        wait(&mut chip, ms);
        chip.write(0x20, 0x40);
        assert_eq!((chip.read(0x20) >> 1) & 15, expected);
    }
}

#[test]
fn hpint_needs_hpie_and_in_one_reading_the_tv_block() {
    for (reading, detect, power, expected) in [
        ("frozen", 0x80, 0x3e, true),
        ("frozen", 0x00, 0x3e, false),
        ("frozen", 0x80, 0x3f, false),
        ("live", 0x80, 0x3f, true),
    ] {
        let mut chip = wired(Wiring {
            has_hpd: true,
            ..Wiring::default()
        });
        chip.pins.monitors[VGA] = None;
        chip.model.option("power-down-hotplug", reading).unwrap();
        chip.write_all(&[(0x49, power), (0x20, detect)]);
        assert!(!chip.asserts_interrupt());
        chip.pins.monitors[VGA] = chip.pins.monitors[SCART].clone();
        assert_eq!(chip.read(0x20) & 0x20, 0x20);
        assert_eq!(chip.asserts_interrupt(), expected);
        chip.write_all(&[(0x49, 0x3f), (0x1e, 0xd8), (0x1e, 0xd0)]);
        assert_eq!(chip.asserts_interrupt(), expected && reading == "frozen");
    }
}

#[test]
fn a_delay_beyond_the_chips_count_is_measured() {
    for at in 0..4 {
        let mut panel = PANEL;
        panel.needs_ms[at] = 600;
        let mut chip = set_up(LVDS, panel);
        chip.write(0x66, 0);
        wait(&mut chip, 1000);
        let seen = &chip.pins.violations;
        let start = format!("{} (T{} is", Violation::ShortDelay, at + 1);
        assert!(seen.len() == 1 && seen[0].starts_with(&start), "{seen:?}");
    }
}
