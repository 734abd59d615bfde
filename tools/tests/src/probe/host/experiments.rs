// SPDX-License-Identifier: GPL-2.0

//! Whatever befalls an experiment, the chip ends as it began.

use super::*;
use chrontel_probe::{chips::Experiment, survey::Outcome};
use sim::{chips::ch7303::Part, wires::glitch::Glitch};
use std::collections::BTreeMap;

const BARS: Experiment = Experiment::Bars(Duration::from_millis(100));

/// A chip that has power, and no picture.
fn awake(writes: &[(u8, u8)]) -> Socket {
    let mut chip = cold_ch730x(Part::Ch7303);
    chip.write_all(writes);
    chip.pins.traffic = Default::default();
    chip
}

const CASES: [(fn() -> Socket, Experiment); 13] = [
    (|| awake(&[(0x49, 0x00)]), Experiment::Load),
    (|| awake(&[(0x49, 0xc0), (0x48, 0x10)]), Experiment::Load),
    (|| cold_ch730x(Part::Ch7301), Experiment::Load),
    (|| cold_ch730x(Part::Ch7303), Experiment::Load),
    (freescale, Experiment::Load),
    (ch7303_dvi, Experiment::Load),
    (ch7303_dvi, BARS),
    (|| cold_ch701x(false), Experiment::Load),
    (via_panel, Experiment::Load),
    (via_panel, BARS),
    (via_tv, BARS),
    (cold_ch7319, Experiment::Commands),
    (ch7319_text, Experiment::Commands),
];

/// The registers, less the read-only results of sensing; and how often each output has lit up.
fn settings(chip: &Socket) -> (BTreeMap<u8, u8>, Vec<usize>) {
    let mut registers = chip.model.registers(&chip.pins);
    match chip.family.module {
        "ch7319" => registers.retain(|&at, _| at < 0x08),
        _ => *registers.get_mut(&0x20).unwrap() &= !0x3e,
    }
    (registers, chip.lightings.clone())
}

struct Trial {
    outcome: Outcome,
    device: Device,
    transfers: usize,
    writes: Vec<(u8, u8)>,
}

/// Runs `experiment` with `mishap` in store, and asserts that the chip is then as it was.
fn attempt(
    chip: Socket,
    experiment: Experiment,
    mishap: impl for<'a> FnOnce(&mut Line<'a>, &'a AtomicBool),
) -> Trial {
    let stop = AtomicBool::new(false);
    let mut line = Line::to(chip);
    let mut device = line.survey();
    let before = settings(&line.chip);
    (line.transfers, line.chip.pins.violations) = (0, Vec::new());
    mishap(&mut line, &stop);
    let mut words = String::new();
    let outcome = survey::experiment(&mut line, &mut device, experiment, &stop, &mut |it| {
        words = it.into()
    });
    let writes = line.chip.pins.traffic.writes.clone();
    for (register, _) in &writes {
        assert!(
            words.contains(&format!("{register:02x}h")),
            "{register:02x}h is not in '{words}'"
        );
    }
    if let Outcome::Stranded(left) = &outcome {
        left.iter()
            .for_each(|it| Port::write(&mut *line.chip, it.address, it.value));
    }
    assert_eq!(
        settings(&line.chip),
        before,
        "{experiment:?}, {outcome:?}, {writes:02x?}"
    );
    // A device that has not yet proved to be an SDVO chip gets its old 08h back, which to one is an opcode.
    if experiment == Experiment::Commands && device.answers.is_empty() {
        line.chip
            .pins
            .violations
            .retain(|it| !it.ends_with("(opcode 00h)"));
    }
    assert_eq!(
        line.chip.pins.violations, [""; 0],
        "{experiment:?}, {outcome:?}, {writes:02x?}"
    );
    Trial {
        outcome,
        device,
        transfers: line.transfers,
        writes,
    }
}

#[test]
fn one_failed_transfer_changes_nothing() {
    for (chip, experiment) in CASES {
        let good = attempt(chip(), experiment, |_, _| ());
        assert!(matches!(good.outcome, Outcome::Done(_)) && !good.writes.is_empty());
        for (after, lands) in (0..good.transfers).flat_map(|after| [(after, false), (after, true)])
        {
            let trial = attempt(chip(), experiment, |line, _| {
                line.chip.glitch = Some(Glitch { after, lands })
            });
            assert!(
                matches!(trial.outcome, Outcome::Done(_)),
                "{:?}",
                trial.outcome
            );
            assert_eq!(
                trial.device, good.device,
                "{experiment:?}, transfer {after}"
            );
        }
    }
}

#[test]
fn a_bus_that_fails_for_long_or_for_good() {
    for (chip, experiment) in CASES {
        let (mut failed, mut stranded) = (0, 0);
        for at in 0..attempt(chip(), experiment, |_, _| ()).transfers {
            let outcome = attempt(chip(), experiment, |line, _| line.outage = at..at + 30).outcome;
            assert!(!matches!(outcome, Outcome::Stranded(_)));
            failed += usize::from(matches!(outcome, Outcome::Failed(_)));
            let outcome =
                attempt(chip(), experiment, |line, _| line.outage = at..usize::MAX).outcome;
            assert!(!matches!(outcome, Outcome::Done(_)));
            stranded += usize::from(matches!(outcome, Outcome::Stranded(_)));
        }
        assert!(failed > 0 && stranded > 0);
    }
}

#[test]
fn a_signal_at_each_transfer() {
    for (chip, experiment) in CASES {
        for at in 0..attempt(chip(), experiment, |_, _| ()).transfers {
            let outcome = attempt(chip(), experiment, |line, stop| {
                line.signal = Some((at, stop))
            })
            .outcome;
            assert!(matches!(outcome, Outcome::Stopped), "{outcome:?}");
        }
    }
}

#[test]
fn a_panel_keeps_its_power_its_links_and_its_gpios() {
    for experiment in [Experiment::Load, BARS] {
        for (register, value) in attempt(via_panel(), experiment, |_, _| ()).writes {
            let is_bank_switch = register == 0x73 && value & !0x60 == 0x88;
            assert!(
                register != 0x1e && (register < 0x5f || is_bank_switch),
                "{register:02x}h = {value:02x}h"
            );
        }
    }
}

#[test]
fn sensing_finds_the_loads_that_are_there() {
    let loads = |mut chip: Socket, is_plugged: bool| {
        if !is_plugged {
            chip.pins.monitors[1..3].fill(None);
        }
        Vec::from_iter(
            attempt(chip, Experiment::Load, |_, _| ())
                .device
                .loads
                .into_values(),
        )
    };
    assert_eq!(loads(ch7303_dvi(), true), [0b111]);
    assert_eq!(loads(ch7303_dvi(), false), [0]);
    // Every jack of this board is on bank B.
    assert_eq!(loads(via_panel(), true), [0, 0b1111]);
}

#[test]
fn what_does_not_suit_a_chip_is_left_out() {
    for (chip, experiment, cause) in [
        (via_tv(), Experiment::Load, "would spoil"),
        (cold_ch701x(false), BARS, "no picture"),
        (cold_ch730x(Part::Ch7303), BARS, "no picture"),
        (freescale(), Experiment::Commands, "only the CH7319"),
        (ch7319_text(), Experiment::Load, "no DACs"),
    ] {
        let trial = attempt(chip, experiment, |_, _| ());
        assert!(matches!(trial.outcome, Outcome::Skipped(why) if why.contains(cause)));
        assert_eq!(trial.transfers, 0);
    }
}

/// Plain registers, such as those of another maker's chip.
struct Plain([u8; 256]);

impl Link for Plain {
    fn receive(&mut self) -> io::Result<u8> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn send(&mut self, _: u8) -> io::Result<()> {
        Ok(())
    }

    fn read(&mut self, register: u8) -> io::Result<u8> {
        Ok(self.0[usize::from(register)])
    }

    fn write(&mut self, register: u8, value: u8) -> io::Result<()> {
        self.0[usize::from(register)] = value;
        Ok(())
    }

    fn sleep(&mut self, _: Duration) {}
}

#[test]
fn a_device_that_only_looks_like_a_mailbox_gets_its_register_back() {
    for status in 0..=6 {
        let mut registers = [0x35; 256];
        registers[0x09] = status;
        let mut other = Plain(registers);
        let mut device = survey::read(&mut other, 0x38).unwrap().unwrap();
        assert!(chrontel_probe::chips::analyse(&device).is_unsure);
        survey::experiment(
            &mut other,
            &mut device,
            Experiment::Commands,
            &AtomicBool::new(false),
            &mut |_| (),
        );
        assert_eq!(other.0, registers);
        assert_eq!(
            chrontel_probe::chips::analyse(&device).part,
            None,
            "{status}"
        );
    }
}
