// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{
    chip::Chip,
    regs::{Opcode, Outputs, INPUT_0_TRAINED},
};
use kernel::{
    debugfs::ScopedDir,
    fmt::{self, Formatter},
    prelude::*,
};
use kms::transmitter::Handle;

pub(crate) fn fill<'a>(chip: &'a Handle<Chip>, dir: &ScopedDir<'a, '_>) {
    dir.read_callback_file(c"status", chip, &status);
}

fn status(chip: &Handle<Chip>, f: &mut Formatter<'_>) -> fmt::Result {
    let answers = chip.run(|chip| {
        chip.talk(|encoder, bus| {
            let trained = encoder.ask(bus, Opcode::TrainedInputs)?;
            Ok((trained, encoder.ask(bus, Opcode::ActiveOutputs)?))
        })
    });
    let Ok((trained, active)) = answers else {
        return f.write_str("unreadable\n");
    };
    let input = match trained {
        Some([inputs]) if inputs & INPUT_0_TRAINED != 0 => "trained",
        Some(_) => "not trained",
        None => "unknown",
    };
    let active = match active.map(Outputs::from_bytes) {
        Some(Outputs::NONE) => "none",
        Some(Outputs::TMDS0) => "TMDS0",
        Some(Outputs::TMDS1) => "TMDS1",
        _ => "unknown",
    };
    f.write_fmt(fmt!("input: {input}\nactive output: {active}\n"))
}
