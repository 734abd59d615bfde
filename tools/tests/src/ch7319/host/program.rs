// SPDX-License-Identifier: GPL-2.0

//! The driver's commands, against real logs and against the model.

use super::{
    driver::{
        command::{Bus, Fault, Mailbox},
        program::Encoder,
        regs::{Multiplier, Opcode, Status, ADDRESSES},
        timing::{descriptor, mode as mode_of, Clocks},
    },
    feed,
    rig::Rig,
};
use crate::{
    ch7319::{set, TEXT_70, TRACES},
    support::{bench::*, *},
};
use kms::pure::{board::Stream, bus::BusFormat, mode::Refusal};
use sim::{wires::glitch::Glitch, Timing};

#[test]
fn a_descriptor_gives_its_mode_back() {
    let (mut rng, mut tried) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let wanted = mode(random_timing(&mut rng));
        let Some(mut bytes) = descriptor(&wanted) else {
            continue;
        };
        // Reserved bits.
        bytes[1][6] |= 0x3f;
        let mut found = mode_of(bytes);
        assert!(found.clock_khz.abs_diff(wanted.clock_khz) < 10);
        found.clock_khz = wanted.clock_khz;
        assert_eq!(timing_of(found), timing_of(wanted));
        tried += 1;
    }
    assert!(tried > 100, "{tried}");
}

#[test]
fn the_addresses_are_those_of_both_straps() {
    use sim::chips::ch7319::{Ch7319, FAMILY};
    let at = |as_high| address_of(&FAMILY, Ch7319::new(as_high));
    assert_eq!(ADDRESSES, [true, false].map(at));
}

#[test]
fn a_mode_can_be_read_back() {
    let (mut rig, mut mailbox) = (Rig::new(""), Mailbox::default());
    rig.show(0, timing(XGA_60)).unwrap();
    let mut ask = |opcode| {
        let mut bytes = [0; 8];
        assert!(mailbox.fetch(&mut rig.chip, opcode, &mut bytes).is_ok());
        bytes
    };
    let wanted = mode(timing(XGA_60));
    for opcodes in [
        [Opcode::InputTiming1, Opcode::InputTiming2],
        [Opcode::OutputTiming1, Opcode::OutputTiming2],
    ] {
        assert_eq!(Some(opcodes.map(&mut ask)), descriptor(&wanted));
    }
    assert_eq!(ask(Opcode::Multiplier)[0], Multiplier::of(&wanted) as u8);
}

#[test]
fn mode_sets_equal_the_traces() {
    let mut rig = Rig::new("");
    rig.show(0, timing(XGA_60)).unwrap();
    for (modeline, trace) in TRACES {
        rig.commands();
        rig.show(0, timing(modeline)).unwrap();
        assert_eq!(rig.chip.pins.traffic.bytes, 213);
        let first = ["05 00 00", "07 01 00 00 00", "10 00", "11 01 00"];
        assert_eq!(
            rig.commands(),
            [&first, &trace[..], &["03", "05 01 00"]].concat()
        );
    }
    rig.apply().unwrap();
    assert_eq!(rig.commands(), [""; 0]);
}

#[test]
fn each_field_is_used_to_its_limit_and_no_further() {
    let largest = timing("100 4095 5118 6141 8190 4095 4350 4413 8190 +hsync -vsync");
    let mut rig = Rig::new("");
    assert_eq!(Clocks::DATASHEET.check(&mode(largest)), Ok(()));
    rig.show(0, largest).unwrap();
    assert_eq!(rig.pictures(), [Some(largest), None]);
    // One more of active, offset, width and blank, with the other three as they were.
    for more in [[1, 1, 1, 1], [0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]] {
        let grown = |axis: [u16; 4]| std::array::from_fn(|n| axis[n] + more[n]);
        for timing in [
            Timing {
                h: grown(largest.h),
                ..largest
            },
            Timing {
                v: grown(largest.v),
                ..largest
            },
        ] {
            let refusal = Refusal::Because("the timing is too large for the SDVO descriptor");
            assert_eq!(
                Clocks::DATASHEET.check(&mode(timing)),
                Err(refusal),
                "{timing}"
            );
            assert!(rig.show(0, timing).unwrap_err().contains("does not fit"));
            assert!(rig
                .chip
                .picture(0)
                .is_err_and(|why| why.contains("powered down")));
        }
    }
}

#[test]
fn the_monitor_gets_the_polarities_of_the_mode_and_not_of_the_link() {
    let (mut rig, asked) = (Rig::new(""), timing(VGA_60));
    let link = Timing {
        flags: Timing::PHSYNC | Timing::PVSYNC,
        ..asked
    };
    feed(&mut rig.chip, link, 4);
    rig.wanted[0].stream = Some(Stream {
        mode: mode(asked),
        adjusted: mode(link),
        format: BusFormat::FIXED,
        panel_format: None,
    });
    rig.apply().unwrap();
    assert_eq!(rig.pictures(), [Some(asked), None]);
}

#[test]
fn the_multiplier_changes_exactly_at_50_and_100_mhz() {
    let mut rig = Rig::new("");
    for (khz, command) in [
        (49_999, "21 08"),
        (50_000, "21 02"),
        (99_999, "21 02"),
        (100_000, "21 01"),
    ] {
        rig.show(0, small_at(khz)).unwrap();
        assert_eq!(rig.pictures(), [Some(small_at(khz)), None]);
        assert_eq!(rig.commands().iter().nth_back(2).unwrap(), command);
    }
}

#[test]
fn the_clock_range_is_the_chips_within_the_datasheets() {
    for (options, range) in [
        ("clocks=10-200", (25_000, 165_000)),
        ("clocks=40-110", (40_000, 110_000)),
        ("missing=1d", (25_000, 165_000)),
    ] {
        let clocks = Rig::new(options).encoder.abilities.clocks;
        assert_eq!((clocks.min_khz, clocks.max_khz), range);
    }
}

#[test]
fn works_with_every_habit_of_real_chips() {
    for options in [
        "",
        "pending-reads=12",
        "latency-ms=52",
        "latency-ms=245",
        "trained=never device=00",
        "missing=07,16,17",
        "missing=14,15 rejected=9f",
        "missing=03,0c,0d,0f,1d,2a,2c",
        "missing=2a power-status=zero",
        "interrupt-release=read power-down=live",
        "busy-status=no-target pending-reads=3",
        "encoding=hdmi",
    ] {
        for reading in [
            "",
            "settings=kept",
            "outputs=one",
            "outputs=one favourite=b",
        ] {
            println!("{options} {reading}");
            Rig::new(&format!("{options} {reading}")).exercise();
        }
    }
}

/// The easiest chip: each test below makes it hard in one way.
const EASY: &str = "training=instant command-start=opcode settings=kept";

#[test]
fn the_output_waits_for_two_frames_and_little_more() {
    let mut rig = Rig::new(&format!("{EASY} training=two-frames"));
    rig.exercise();
    // 119.7 ms for two frames.
    let slow = timing("25 1280 1300 1400 1496 960 970 980 1000 +hsync +vsync");
    let start = rig.chip.now_ms();
    rig.show(0, slow).unwrap();
    assert_eq!(rig.pictures(), [Some(slow), None]);
    assert_eq!(rig.chip.now_ms() - start, 121);
}

#[test]
fn the_status_is_read_after_the_stop() {
    Rig::new(&format!("{EASY} command-start=stop")).exercise();
}

#[test]
fn nothing_is_trusted_across_a_disable_or_power_down() {
    for more in ["", "encoding=hdmi"] {
        let mut rig = Rig::new(&format!("{EASY} settings=lost {more}"));
        rig.exercise();
        rig.exercise();
    }
}

#[test]
fn a_refused_optional_command_is_a_feature_that_is_absent() {
    for refusal in ["missing", "rejected"] {
        for opcode in ["03", "07", "0c", "0d", "0f", "1d", "2a", "2c", "9f"] {
            println!("{refusal}={opcode}");
            Rig::new(&format!("{EASY} {refusal}={opcode}")).exercise();
        }
    }
}

#[test]
fn the_clocks_that_i915_reaches_at_the_limits_give_a_picture() {
    // The nearest that the PLL of a 915G has.
    for (khz, real) in [
        (25_000, 24_960),
        (50_000, 49_920),
        (100_000, 99_840),
        (165_000, 165_120),
    ] {
        let (mut rig, asked) = (Rig::new(""), mode(small_at(khz)));
        feed(
            &mut rig.chip,
            small_at(real),
            Multiplier::of(&asked).factor(),
        );
        rig.wanted[0].stream = Some(Stream {
            mode: asked,
            adjusted: asked,
            format: BusFormat::FIXED,
            panel_format: None,
        });
        rig.apply().unwrap();
        assert_eq!(rig.pictures(), [Some(small_at(real)), None]);
    }
}

#[test]
fn a_mode_refused_after_a_reset_in_its_mode_set_works_the_next_time() {
    let (mut rig, vga) = (Rig::new(""), timing(VGA_60));
    rig.show(0, vga).unwrap();
    rig.stop_link().unwrap();
    rig.chip.power_cycle();
    assert!(rig.show(0, vga).is_err());
    // A client answers the bad link with another mode set.
    rig.show(0, vga).unwrap();
    assert_eq!(rig.pictures(), [Some(vga), None]);
}

#[test]
fn a_clock_half_a_percent_off_gives_a_picture_or_is_named() {
    // The mode's clock, and whether the datasheet allows one that is slower, and one that is faster.
    for (khz, takes) in [
        (25_000, [false, true]),
        (25_175, [true, true]),
        (49_900, [true, false]),
        (50_000, [false, true]),
        (65_000, [true, true]),
        (100_000, [false, true]),
        (162_000, [true, true]),
        (165_000, [true, false]),
    ] {
        for (real, takes) in [khz - khz / 200, khz + khz / 200].into_iter().zip(takes) {
            // A source may or may not own up to its clock in the adjusted mode.
            let cases = [(0, khz), (0, real), (1, khz), (1, real)];
            let readings = [("clock-limits=loose", true), ("clock-limits=exact", takes)];
            for ((port, admitted), (options, takes)) in cases
                .into_iter()
                .flat_map(|case| readings.map(|reading| (case, reading)))
            {
                let (mut rig, asked) = (Rig::new(options), mode(small_at(khz)));
                feed(
                    &mut rig.chip,
                    small_at(real),
                    Multiplier::of(&asked).factor(),
                );
                rig.wanted[port].stream = Some(Stream {
                    mode: asked,
                    adjusted: mode(small_at(admitted)),
                    format: BusFormat::FIXED,
                    panel_format: None,
                });
                rig.apply().unwrap();
                match rig.chip.picture(port) {
                    Ok(picture) => assert!(takes && picture.timing == small_at(real), "{real}"),
                    Err(why) => assert!(
                        !takes && why.contains(&format!("clock {real} kHz")),
                        "{why}"
                    ),
                }
            }
        }
    }
}

#[test]
fn a_stuck_or_refused_command_is_named_and_the_next_one_works() {
    for opcode in [
        "03", "05", "07", "0b", "0d", "0f", "10", "11", "14", "15", "16", "17", "21", "2c", "7a",
    ] {
        for (option, status, ms) in [
            ("stuck", "04h, still pending", 250),
            ("rejected", "03h, bad argument", 0),
        ] {
            if option == "rejected" && ["03", "07", "0d", "0f", "2c"].contains(&opcode) {
                continue;
            }
            let mut rig = Rig::new("");
            set(&mut rig.chip, &format!("{option}={opcode}"));
            let result = rig
                .show(0, timing(VGA_60))
                .and_then(|()| rig.detect(0))
                .and_then(|_| rig.edid_byte(0));
            assert_eq!(
                result,
                Err(format!("opcode {opcode}h failed with status {status}"))
            );
            let training_ms = if ["03", "0b", "7a"].contains(&opcode) {
                34
            } else {
                0
            };
            assert_eq!(rig.chip.now_ms(), ms + training_ms, "{opcode}");
            set(&mut rig.chip, &format!("{option}=none"));
            assert_eq!(rig.detect(1), Ok(true));
            rig.off().unwrap();
            rig.exercise();
        }
    }
}

#[test]
fn a_failed_transfer_at_any_point_is_healed() {
    for (options, lands) in [
        ("", false),
        ("", true),
        ("outputs=one encoding=hdmi", true),
        ("latency-ms=1 power-status=zero", true),
    ] {
        for transfer in 0.. {
            let mut rig = Rig {
                attempts: 2,
                ..Rig::cold(options)
            };
            rig.chip.glitch = Some(Glitch {
                after: transfer,
                lands,
            });
            rig.start().unwrap();
            rig.exercise();
            if rig.chip.glitch.is_some() {
                assert!(transfer > 50);
                break;
            }
        }
    }
}

#[test]
fn the_chip_can_be_asked_which_outputs_are_active() {
    let mut rig = Rig::new("");
    assert!(rig.show(1, timing(VGA_60)).is_ok());
    rig.commands();
    assert_eq!(rig.ask(Opcode::ActiveOutputs), Some([0, 1]));
    // The map, 06h, would read the same.
    assert_eq!(rig.commands(), ["04"]);
    assert!(rig.off().is_ok());
    assert_eq!(rig.ask(Opcode::ActiveOutputs), Some([0, 0]));
}

#[test]
fn a_reset_is_noticed_by_whatever_comes_next() {
    let operations: [fn(&mut Rig) -> bool; 7] = [
        |rig| rig.show(0, timing(VGA_60)).is_ok(),
        |rig| rig.run(|encoder, chip| encoder.verify(chip)).is_ok(),
        |rig| rig.ask(Opcode::ActiveOutputs) == Some([1, 0]),
        |rig| rig.detect(1) == Ok(true),
        |rig| rig.edid_byte(1) == Ok(Some(0xb0)),
        |rig| rig.run(|encoder, chip| encoder.acknowledge(chip)).is_ok(),
        |rig| rig.apply().is_ok(),
    ];
    for operation in operations {
        let mut rig = Rig {
            attempts: 2,
            ..Rig::new("")
        };
        rig.show(0, timing(VGA_60)).unwrap();
        rig.chip.power_cycle();
        assert!(operation(&mut rig));
        assert_eq!(rig.pictures(), [Some(timing(VGA_60)), None]);
    }
}

#[test]
fn any_starting_state_ends_as_a_cold_start_does() {
    let mut rng = fastrand::Rng::with_seed(7319);
    let mut cold = Rig::new("");
    cold.exercise();
    let expected = cold.commands();
    for _ in 0..20 {
        let mut rig = Rig::cold(rng.choice(["", "running=a", "running=b"]).unwrap());
        feed(&mut rig.chip, timing(TEXT_70), 4);
        for register in 0x00..=0x11 {
            let most = if register == 0x09 { 7 } else { 255 };
            rig.chip.model.preset(register, rng.u8(..=most)).unwrap();
        }
        rig.start().unwrap();
        assert!(!rig.chip.asserts_interrupt());
        assert!(rig
            .chip
            .picture(0)
            .is_err_and(|why| why.contains("powered down")));
        rig.exercise();
        assert_eq!(rig.commands(), expected);
    }
}

#[test]
fn any_sequence_is_refused_or_accepted_by_the_model() {
    let (mut rng, mut shown) = (fastrand::Rng::with_seed(7319), 0);
    for _ in 0..40 {
        let options = rng
            .choice([
                "",
                "outputs=one",
                "outputs=one favourite=b",
                "clocks=40-110",
            ])
            .unwrap();
        let mut rig = Rig::new(options);
        for _ in 0..30 {
            let (port, mut timing) = (rng.usize(..2), random_timing(&mut rng));
            if rng.bool() {
                // Few random timings have a vertical sync that fits.
                let start = timing.v[0].saturating_add(rng.u16(..270));
                let end = start.saturating_add(rng.u16(..70));
                timing.v = [timing.v[0], start, end, timing.v[3].max(end)];
            }
            match rng.u8(..8) {
                0 => rig.off().unwrap(),
                1 => assert_eq!(rig.detect(port), Ok(true)),
                2 => assert!(rig.edid_byte(port).unwrap().is_some()),
                _ if rig.encoder.abilities.clocks.check(&mode(timing)).is_err() => {}
                _ => {
                    rig.show(port, timing).unwrap();
                    let lit = match options {
                        "outputs=one" => 0,
                        "outputs=one favourite=b" => 1,
                        _ => port,
                    };
                    assert_eq!(
                        rig.pictures(),
                        [0, 1].map(|port| (port == lit).then_some(timing))
                    );
                    shown += 1;
                }
            }
            // One chip gets the changes, and its twin everything.
            let mut twin = Rig {
                wanted: rig.wanted,
                ..Rig::cold(options)
            };
            twin.chip.pins.inputs = rig.chip.pins.inputs.clone();
            twin.start().unwrap();
            assert_eq!(rig.pictures(), twin.pictures());
        }
    }
    assert!(shown > 80, "too few were accepted: {shown}");
}

#[test]
fn a_link_that_stops_for_the_same_mode_is_trained_again() {
    let (mut rig, vga) = (Rig::new(""), timing(VGA_60));
    rig.show(0, vga).unwrap();
    rig.stop_link().unwrap();
    // As a retry would, or a look at the other port.
    rig.apply().unwrap();
    assert_eq!(rig.detect(1), Ok(true));
    assert!(rig
        .chip
        .picture(0)
        .is_err_and(|why| why.contains("not active")));
    rig.show(0, vga).unwrap();
    assert_eq!(rig.pictures(), [Some(vga), None]);

    // The look for a reset is left out only once.
    rig.chip.power_cycle();
    rig.apply().unwrap();
    assert_eq!(rig.pictures(), [Some(vga), None]);
}

#[test]
fn on_off_and_a_poll_send_only_what_they_need() {
    let mut rig = Rig::cold("");
    rig.start().unwrap();
    let (wake, trace) = ("10 00,11 01 00,2C 01", TRACES[0].1.join(","));
    let expect = |rig: &mut Rig, commands: &str| assert_eq!(rig.commands().join(","), commands);
    expect(
        &mut rig,
        "02,10 00,11 01 00,1D,0C,2A,2C 01,05 00 00,0F,0D 00 00,2C 08",
    );
    rig.apply().unwrap();
    expect(&mut rig, "");
    rig.detect(1).unwrap();
    expect(&mut rig, &format!("{wake},11 00 01,0B,2C 08"));
    rig.run(|encoder, chip| encoder.acknowledge(chip)).unwrap();
    expect(&mut rig, &format!("{wake},0F,0D 00 00,2C 08"));
    rig.show(1, timing(SXGA_60)).unwrap();
    let picture = format!("07 00 01 00 00,10 00,11 00 01,9F 00,{trace},03,05 00 01");
    expect(&mut rig, &format!("{wake},05 00 00,0F,0D 01 01,{picture}"));
    rig.detect(1).unwrap();
    expect(&mut rig, "0B");
    rig.off().unwrap();
    expect(&mut rig, "05 00 00,0F,0D 00 00,2C 08");

    for (interrupts, arming) in [
        ([false; 2], ",05 00 00,0D 00 00,"),
        ([false, true], "0F,0D 00 01,"),
    ] {
        rig.encoder = Encoder::new(interrupts);
        rig.off().and_then(|()| rig.start()).unwrap();
        rig.commands();
        rig.show(0, timing(VGA_60)).unwrap();
        assert!(rig.commands().join(",").contains(arming), "{arming}");
    }
}

#[test]
fn only_its_own_interrupt_is_claimed_and_a_muted_chip_raises_none() {
    let mut rig = Rig::new("");
    let acknowledge = |rig: &mut Rig| rig.run(|encoder, chip| encoder.acknowledge(chip));
    let pulse = |rig: &mut Rig, port: usize| {
        let monitor = rig.chip.pins.monitors[port].take();
        rig.chip.update(true);
        rig.chip.pins.monitors[port] = monitor;
        rig.chip.update(true);
        rig.chip.asserts_interrupt()
    };
    // Without a picture it is off anyway.
    rig.commands();
    rig.encoder.mute(true);
    rig.apply().unwrap();
    rig.encoder.mute(false);
    assert_eq!(rig.commands(), [""; 0]);

    rig.show(0, timing(VGA_60)).unwrap();
    for port in [0, 1] {
        assert_eq!(acknowledge(&mut rig), Ok(false));
        assert!(pulse(&mut rig, port));
        assert_eq!(acknowledge(&mut rig), Ok(true));
    }
    rig.detect(0).unwrap();
    for (muted, watched) in [(false, Some(true)), (true, None), (false, Some(false))] {
        rig.encoder.mute(muted);
        rig.apply().unwrap();
        assert_eq!(
            (rig.encoder.watched(0), pulse(&mut rig, 0)),
            (watched, !muted)
        );
    }
}

#[test]
fn no_target_is_waited_out_and_then_asked_again_without_a_blink() {
    let (mut rig, vga) = (Rig::new("busy-status=no-target"), timing(VGA_60));
    rig.show(0, vga).unwrap();
    set(&mut rig.chip, "stuck=0b");
    assert_eq!(
        rig.detect(0),
        Err("opcode 0bh failed with status 05h, no target".into())
    );
    set(&mut rig.chip, "stuck=none");
    rig.commands();
    rig.apply().unwrap();
    assert_eq!(rig.detect(0), Ok(true));
    assert_eq!(rig.commands(), ["11 01 00", "0B"]);

    // From any other command it means that the chip has lost its settings.
    set(&mut rig.chip, "stuck=0d");
    assert!(rig.run(|encoder, chip| encoder.acknowledge(chip)).is_err());
    set(&mut rig.chip, "stuck=none");
    rig.apply().unwrap();
    assert!(rig.commands().contains(&"21 08".into()));
    assert_eq!(rig.pictures(), [Some(vga), None]);
}

#[test]
fn only_a_refused_mode_or_switch_is_final() {
    use Opcode::*;
    let last = [
        SetInputTiming1,
        SetInputTiming2,
        SetOutputTiming1,
        SetOutputTiming2,
        SetMultiplier,
        SwitchBus,
    ];
    let names = [
        "reset",
        "done",
        "not implemented",
        "bad argument",
        "still pending",
        "no target",
        "no scaling",
        "undefined",
    ];
    for opcode in last
        .into_iter()
        .chain([SetActiveOutputs, AttachedDisplays, SetTargetOutput])
    {
        for (code, name) in (0..).zip(names) {
            let fault = Fault::Command(opcode, Status(code));
            let is_final = last.contains(&opcode) && [2, 3, 6].contains(&code);
            assert_eq!(fault.may_pass(), !is_final, "{fault}");
            assert!(fault.to_string().ends_with(name), "{fault}");
        }
    }
    assert!(!Fault::Timing.may_pass() && Fault::Unfit("").may_pass());
}

#[test]
fn the_probe_learns_what_the_chip_is() {
    for (options, steers, interrupts) in [
        ("", false, true),
        ("outputs=one", true, false),
        ("rejected=0c", false, false),
    ] {
        let abilities = Rig::new(&format!("{options} device=5a")).encoder.abilities;
        assert_eq!(
            (abilities.id, abilities.steers),
            ([0x02, 0x5a, 0x06], steers)
        );
        assert_eq!(
            [0, 1].map(|port| abilities.interrupts_for(port)),
            [interrupts; 2]
        );
    }
    assert!(Rig::cold("clocks=166-200")
        .start()
        .is_err_and(|why| why.contains("no clock")));
    assert_eq!(
        Rig::new("clocks=165-200").encoder.abilities.clocks.min_khz,
        165_000
    );
    for (khz, refusal) in [
        (24_999, Refusal::ClockLow(25_000)),
        (165_001, Refusal::ClockHigh(165_000)),
    ] {
        assert_eq!(Clocks::DATASHEET.check(&mode(small_at(khz))), Err(refusal));
    }
}
