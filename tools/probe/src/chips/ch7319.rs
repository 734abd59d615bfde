// SPDX-License-Identifier: GPL-2.0

//! The CH7319. Its registers are only a mailbox, so all that it can tell takes a command.

use super::*;
use crate::{
    analysis::{Comparison, Difference},
    drivers::ch7319::{
        command::{self, Bus, Mailbox},
        regs::*,
        timing::{self, Clocks, Descriptor},
    },
    link::retry,
};
use capture::Answer;
use kernel::error::{code::EIO, Error};
use std::sync::LazyLock;

pub static FAMILY: Family = Family {
    addresses: ADDRESSES,
    id_registers: &[STATUS],
    identify,
    layouts: |_| &*MAILBOX,
    describe,
    plan: |_, experiment| {
        match experiment {
        Experiment::Commands => Ok(Plan {
            words: "ask the chip what it is and what it does. No setting changes, but the last question and its answer stay in registers 08h to 11h",
            steps: ask_all,
        }),
        _ => Err("the CH7319 has no DACs and no test pattern"),
    }
    },
};

const CHRONTEL: u8 = 0x02;

/// The commands that only read, with the length of each answer. The first tells an SDVO chip.
const QUESTIONS: [(Opcode, usize); 13] = [
    (Opcode::Capabilities, 8),
    (Opcode::TrainedInputs, 1),
    (Opcode::ActiveOutputs, 2),
    (Opcode::AttachedDisplays, 2),
    (Opcode::HotplugSupport, 2),
    (Opcode::InputTiming1, 8),
    (Opcode::InputTiming2, 8),
    (Opcode::OutputTiming1, 8),
    (Opcode::OutputTiming2, 8),
    (Opcode::InputClockRange, 4),
    (Opcode::Multiplier, 1),
    (Opcode::PowerStates, 1),
    (Opcode::PowerState, 1),
];

static MAILBOX: LazyLock<Vec<Layout>> = LazyLock::new(|| {
    let name = |address: u8| match address {
        ..=FIRST_ARGUMENT => format!("argument{}", FIRST_ARGUMENT - address),
        OPCODE => "opcode".into(),
        STATUS => "status".into(),
        _ => format!("return{}", address - FIRST_RETURN),
    };
    let layout = |address| Layout {
        address,
        default: 0,
        text: name(address).leak(),
    };
    (0..FIRST_RETURN + MAX_BYTES as u8).map(layout).collect()
});

/// Returns what the chip has answered to `opcode`, if that has succeeded.
fn answer<const N: usize>(device: &Device, opcode: Opcode) -> Option<[u8; N]> {
    let answer = device.answers.get(&(opcode as u8))?;
    answer
        .bytes
        .first_chunk()
        .copied()
        .filter(|_| Status(answer.status) == Status::DONE)
}

fn outputs(device: &Device, opcode: Opcode) -> Option<Outputs> {
    answer(device, opcode).map(Outputs::from_bytes)
}

fn identify(device: &Device) -> Option<&'static str> {
    let is_ours = match answer::<8>(device, Opcode::Capabilities) {
        Some([vendor, .., low, high]) => {
            vendor == CHRONTEL && Outputs::from_bytes([low, high]).has(Outputs::TMDS0)
        }
        None => {
            let status = Status(*device.registers.get(&STATUS)?);
            device.address.is_some()
                && device.answers.is_empty()
                && status.0 <= Status::NO_SCALING.0
        }
    };
    is_ours.then_some("CH7319")
}

pub fn remark_on_unknown(device: &Device) -> Option<String> {
    let [vendor, id, ..] = answer::<8>(device, Opcode::Capabilities)?;
    Some(format!(
        "It is the SDVO chip {vendor:02x}:{id:02x}, which is no DVI transmitter of Chrontel's."
    ))
}

fn names(outputs: Option<Outputs>, none: &str) -> String {
    let Some(outputs) = outputs else {
        return "no answer".into();
    };
    let all = [(Outputs::TMDS0, "TMDS0"), (Outputs::TMDS1, "TMDS1")].into_iter();
    list(
        &Vec::from_iter(all.filter(|&(it, _)| outputs.has(it)).map(|(_, name)| name)),
        none,
    )
}

fn descriptor(device: &Device, [first, second]: [Opcode; 2]) -> Option<Descriptor> {
    Some([answer(device, first)?, answer(device, second)?])
}

const INPUT_TIMING: [Opcode; 2] = [Opcode::InputTiming1, Opcode::InputTiming2];
const OUTPUT_TIMING: [Opcode; 2] = [Opcode::OutputTiming1, Opcode::OutputTiming2];

fn describe(device: &Device, analysis: &mut Analysis) -> Result<(), Fault> {
    let Some([vendor, id, revision, .., low, high]) = answer::<8>(device, Opcode::Capabilities)
    else {
        let how =
            "It may be another device: only a command can tell, so run again with --try commands.";
        analysis.remark = Some(how.into());
        return Ok(());
    };
    analysis.revision = Some(revision);
    analysis.remark = Some(format!(
        "Its ID is {vendor:02x}:{id:02x}. That of the CH7319 is not public, so please add the marking on the chip to your report."
    ));
    analysis.find(
        "Protocol",
        true,
        "the chip answers SDVO's commands, with one register in each message",
    );

    let power = answer(device, Opcode::PowerState).map(|[state]| state);
    let is_on = power.map(|state| state & Power::On as u8 != 0);
    analysis.say(
        "Power",
        is_on.map_or("no answer; firmware may have chosen no target", |is_on| {
            either(is_on, "up", "down")
        }),
    );
    let active = outputs(device, Opcode::ActiveOutputs);
    let is_active = active.is_some_and(|active| active != Outputs::NONE);
    let timing = descriptor(device, OUTPUT_TIMING).or(descriptor(device, INPUT_TIMING));
    let mode = timing.filter(|_| is_active).map(timing::mode);
    let mode_name = mode.map(
        |Mode {
             h,
             v,
             clock_khz,
             interlaced,
         }| {
            format!(
                "{}x{}{} at {}",
                h.active,
                v.active,
                either(interlaced, "i", ""),
                mhz(clock_khz)
            )
        },
    );
    let clocks = answer(device, Opcode::InputClockRange).and_then(Clocks::from_bytes);
    let clocks = clocks.map(|it| format!(", for {} to {}", mhz(it.min_khz), mhz(it.max_khz)));
    let input = mode_name.as_deref().unwrap_or("no mode");
    analysis.say(
        "Input",
        format!("SDVO{}: {input}", clocks.unwrap_or_default()),
    );
    let present = names(Some(Outputs::from_bytes([low, high])), "none");
    analysis.say(
        "Outputs",
        format!("{present}; on: {}", names(active, "none")),
    );
    let is_trained =
        answer(device, Opcode::TrainedInputs).is_some_and(|[it]| it & INPUT_0_TRAINED != 0);
    analysis.say(
        "PLL",
        either(
            is_trained,
            "locked to the link",
            "it reports no lock to the link",
        ),
    );
    let attached = names(outputs(device, Opcode::AttachedDisplays), "none");
    analysis.say("Hot-plug", format!("monitors: {attached}"));

    if let Some(is_on) = is_on.filter(|&is_on| is_active && (is_on || is_trained)) {
        let evidence = format!(
            "an output is on, and the chip says that it is {}",
            either(is_on, "up", "down")
        );
        analysis.find("Firmware's picture", is_on, evidence);
    }
    if let Some((mode, name)) = mode.zip(mode_name) {
        analysis.comparison = compare(device, &mode, name);
        weigh(&mode, analysis);
    }
    Ok(())
}

fn compare(device: &Device, mode: &Mode, name: String) -> Option<Comparison> {
    let ([first, second], multiplier) = (timing::descriptor(mode)?, [Multiplier::of(mode) as u8]);
    let settings: [(_, _, &[u8]); 5] = [
        (Opcode::InputTiming1, "INPUT TIMING 1", &first),
        (Opcode::InputTiming2, "INPUT TIMING 2", &second),
        (Opcode::OutputTiming1, "OUTPUT TIMING 1", &first),
        (Opcode::OutputTiming2, "OUTPUT TIMING 2", &second),
        (Opcode::Multiplier, "MULTIPLIER", &multiplier),
    ];
    let differences = settings.into_iter().filter_map(|(opcode, name, driver)| {
        let firmware = device
            .answers
            .get(&(opcode as u8))?
            .bytes
            .get(..driver.len())?;
        (firmware != driver).then(|| Difference {
            address: opcode as u8,
            name: name.into(),
            firmware: firmware.into(),
            driver: driver.into(),
            fields: Vec::new(),
        })
    });
    Some(Comparison {
        mode: name,
        differences: differences.collect(),
    })
    .filter(|_| answer::<1>(device, Opcode::Multiplier).is_some())
}

fn weigh(mode: &Mode, analysis: &mut Analysis) {
    if [50_000, 100_000].contains(&mode.clock_khz) {
        analysis.find_same(
            "Exactly 50 and 100 MHz",
            &[Opcode::Multiplier as u8],
            "the link",
        );
    }
    // The lines of a frame and of a field, in the broadcast standards.
    let is_frame = [480, 576, 1080].contains(&mode.v.active);
    if mode.interlaced && (is_frame || [240, 288, 540].contains(&mode.v.active)) {
        let evidence = format!(
            "the descriptor has the lines of a {}",
            either(is_frame, "frame", "field")
        );
        analysis.find("Interlaced modes", is_frame, evidence);
    }
}

/// The mailbox's way to the chip. Only opcodes are written, and they cannot be taken back.
struct Port<'a, 'b> {
    journal: &'a mut Journal<'b>,
    /// How long the mailbox has paused.
    us: u32,
}

impl Bus for Port<'_, '_> {
    fn exchange(&mut self, writes: &[[u8; 2]], register: Option<u8>) -> Result<u8, Error> {
        for &[address, value] in writes {
            // Not retried here: the command may have started, and the mailbox must wait for it.
            if let Err(error) = self.journal.link.write(address, value) {
                self.journal.fail(address, error);
                return Err(EIO);
            }
        }
        register.map_or(Ok(0), |register| self.journal.read(register).or(Err(EIO)))
    }

    fn pause(&mut self, us: u32) {
        self.journal.link.sleep(Duration::from_micros(us.into()));
        self.us = self.us.saturating_add(us);
    }

    fn now_ms(&self) -> u32 {
        self.us / 1000
    }
}

fn ask(
    port: &mut Port<'_, '_>,
    mailbox: &mut Mailbox,
    opcode: Opcode,
    length: usize,
) -> Result<Answer, Fault> {
    let mut bytes = vec![0; length];
    match mailbox.fetch(port, opcode, &mut bytes) {
        Ok(()) => Ok(Answer {
            status: Status::DONE.0,
            bytes,
        }),
        Err(command::Fault::Command(_, status)) => Ok(Answer {
            status: status.0,
            bytes: Vec::new(),
        }),
        Err(command::Fault::Common(fault)) => Err(fault),
        Err(_) => Err(Fault::Reset),
    }
}

/// Asks for whichever targets firmware has chosen, as those cannot be read and so not put back.
fn ask_all(journal: &mut Journal<'_>, device: &mut Device, _: Duration) -> Result<String, Fault> {
    let (mut port, mut mailbox) = (Port { journal, us: 0 }, Mailbox::default());
    for (opcode, length) in QUESTIONS {
        if port.journal.is_stopped() {
            break;
        }
        let answer = retry(|| ask(&mut port, &mut mailbox, opcode, length))?;
        device.answers.insert(opcode as u8, answer);
        if self::answer::<8>(device, Opcode::Capabilities).is_none() {
            // To any other device, that was a plain register.
            let value = *device.registers.get(&OPCODE).ok_or(Fault::Reset)?;
            port.journal.note(Write {
                address: OPCODE,
                value,
            });
            return Ok("the device takes no commands, so it is not a CH7319".into());
        }
    }
    Ok(format!(
        "the chip has been asked {} questions",
        device.answers.len()
    ))
}
