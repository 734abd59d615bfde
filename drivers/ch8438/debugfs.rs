// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{chip::Chip, regs};
use kernel::{debugfs::ScopedDir, fmt, prelude::*};
use kms::transmitter::Handle;

pub(crate) fn fill<'a>(chip: &'a Handle<Chip>, dir: &ScopedDir<'a, '_>) {
    dir.read_callback_file(c"registers", chip, &registers);
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    kms::sys::log::dump_registers(f, regs::LAYOUTS, &mut |address| {
        chip.run(|chip| Ok(chip.loader.sent(address)))?.ok_or(EIO)
    })
}
