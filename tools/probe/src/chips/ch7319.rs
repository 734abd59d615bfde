// SPDX-License-Identifier: GPL-2.0

//! The CH7319. Its registers are only a mailbox, so all that it can tell takes a command.

use super::*;
use crate::{
    analysis::{Comparison, Difference},
    drivers::ch7319::{
        command::{self, Bus, Mailbox},
        regs::*,
        timing::{self, Descriptor},
    },
    link::retry,
};
use capture::Answer;
use kernel::error::{code::EIO, Error};
use std::sync::LazyLock;

pub static FAMILY: Family = Family {
    addresses: ADDRESSES,
    id_registers: &[0, 1, 2, 3, STATUS],
    identify,
    layouts: |_| &*MAILBOX,
    unnamed: |_| Vec::new(),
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

/// The device IDs of its relatives. That of the CH7307 is inferred from the age of a board.
const CH7307: u8 = 0x3c;
const CH7312: u8 = 0x43;

/// Other makers' display chips at 38h, by 00h to 03h as i915 knows them. An opcode in 08h would turn them off.
const NEIGHBOURS: [(&str, [u8; 4]); 3] = [
    ("SiI164", [0x01, 0x00, 0x06, 0x00]),
    ("TFP410", [0x4c, 0x01, 0x10, 0x04]),
    ("NS2501", [0x05, 0x13, 0x26, 0x67]),
];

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

/// Returns the vendor, the device ID, the revision and the outputs, if an SDVO 1.x chip has told them.
fn capabilities(device: &Device) -> Option<([u8; 3], Outputs)> {
    let [vendor, id, revision, major, _, _, low, high] = answer(device, Opcode::Capabilities)?;
    (major == 1).then(|| ([vendor, id, revision], Outputs::from_bytes([low, high])))
}

fn neighbour(device: &Device) -> Option<&'static str> {
    let ids = [0, 1, 2, 3].map(|at| device.registers.get(&at).copied());
    NEIGHBOURS
        .iter()
        .find(|(_, known)| known.map(Some) == ids)
        .map(|&(name, _)| name)
}

fn identify(device: &Device) -> Option<&'static str> {
    let is_ours = match capabilities(device) {
        Some(([vendor, id, _], outputs)) => {
            vendor == CHRONTEL && id != CH7312 && outputs.has(Outputs::TMDS0)
        }
        None => {
            let status = Status(*device.registers.get(&STATUS)?);
            let is_unknown = device.answers.is_empty() && neighbour(device).is_none();
            device.address.is_some() && is_unknown && status.0 <= Status::NO_SCALING.0
        }
    };
    is_ours.then_some("CH7319")
}

pub fn remark_on_unknown(device: &Device) -> Option<String> {
    Some(match capabilities(device) {
        Some(([CHRONTEL, CH7312, _], _)) => "It is a CH7312, a relative of the CH7319.".into(),
        Some(([vendor, id, _], _)) => format!(
            "It is the SDVO chip {vendor:02x}:{id:02x}, which is no DVI transmitter of Chrontel's."
        ),
        None => format!("It has the IDs of the {}.", neighbour(device)?),
    })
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
    let Some(([vendor, id, revision], present)) = capabilities(device) else {
        let how = "Only a command can tell. If this is the bus of an SDVO port, run again with --try commands.";
        (analysis.is_unsure, analysis.remark) = (true, Some(how.into()));
        return Ok(());
    };
    analysis.revision = Some(revision);
    let doubt = either(id == CH7307, ", as is probably that of the CH7307", "");
    analysis.remark = Some(format!(
        "Its ID is {vendor:02x}:{id:02x}{doubt}. The CH7319's is not public, so all below depends on the marking of the chip: please add that to your report."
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
        is_on.map_or(
            "the chip does not say until an output has been set up",
            |is_on| either(is_on, "up", "down"),
        ),
    );
    let active = outputs(device, Opcode::ActiveOutputs);
    let is_active = active.is_some_and(|active| active != Outputs::NONE);
    let timing = descriptor(device, OUTPUT_TIMING)
        .filter(|it| *it != Descriptor::default())
        .or(descriptor(device, INPUT_TIMING));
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
    let clocks = answer(device, Opcode::InputClockRange).map(|[a, b, c, d]| {
        let [min, max] = [[a, b], [c, d]].map(|it| mhz(10 * u32::from(u16::from_le_bytes(it))));
        format!(", for {min} to {max}")
    });
    let input = mode_name.as_deref().unwrap_or("no mode");
    analysis.say(
        "Input",
        format!("SDVO{}: {input}", clocks.unwrap_or_default()),
    );
    let present = names(Some(present), "none");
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
        // The chip answers for the output that was last chosen, which may be one that has never been set up.
        let is_of_another = OUTPUT_TIMING.contains(&opcode)
            && descriptor(device, OUTPUT_TIMING) == Some(Descriptor::default());
        (firmware != driver && !is_of_another).then(|| Difference {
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

/// The mailbox's way to the chip. Only opcodes are written.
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
    let result = mailbox.fetch(port, opcode, &mut bytes);
    // i915 talks to its chip without holding the address, and the answer may be to a command of its own.
    if result.is_ok() && port.journal.read(OPCODE)? != opcode as u8 {
        return Err(port.journal.fail(
            OPCODE,
            std::io::Error::other("another driver is using the chip"),
        ));
    }
    match result {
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
        if opcode == Opcode::Capabilities {
            // To any other device, this is a plain register.
            let value = *device.registers.get(&OPCODE).ok_or(Fault::Reset)?;
            port.journal.note(Write {
                address: OPCODE,
                value,
            });
        }
        let answer = retry(|| ask(&mut port, &mut mailbox, opcode, length))?;
        device.answers.insert(opcode as u8, answer);
        if capabilities(device).is_none() {
            return Ok("the device takes no commands, so it is not a CH7319".into());
        }
        // To this one, it would be the last command once more.
        port.journal.forget();
    }
    Ok(format!(
        "the chip has been asked {} questions",
        device.answers.len()
    ))
}
