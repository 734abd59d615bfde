// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{chip::Chip, regs::LAYOUTS};
use kernel::{debugfs::ScopedDir, fmt};
use kms::{display::Handle, log::dump_registers};

pub(crate) fn fill<'a>(chip: &'a Handle<Chip>, dir: &ScopedDir<'a, '_>) {
    dir.read_callback_file(c"registers", chip, &registers);
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    dump_registers(f, LAYOUTS, &mut |at| chip.run(|chip| chip.read_byte(at)))
}
