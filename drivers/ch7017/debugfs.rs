// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{chip::Chip, regs::LAYOUTS, sequence::Port};
use kernel::{debugfs::ScopedDir, fmt, prelude::*, uaccess::UserSliceReader};
use kms::{sys::log::dump_registers, transmitter::Handle};

/// In the order of TSTP.
const PATTERNS: [&str; 4] = ["off", "bars", "ramp", "black"];

pub(crate) fn fill<'a>(chip: &'a Handle<Chip>, dir: &ScopedDir<'a, '_>, has_patterns: bool) {
    dir.read_callback_file(c"registers", chip, &registers);
    if has_patterns {
        dir.read_write_callback_file(c"test_pattern", chip, &pattern, &set_pattern);
    }
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    dump_registers(f, LAYOUTS, &mut |at| chip.run(|chip| chip.port.read(at)))
}

fn pattern(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let number = chip.run(|chip| Ok(chip.extras.pattern)).ok();
    let name = number.and_then(|number| PATTERNS.get(usize::from(number)));
    f.write_fmt(fmt!("{}\n", name.copied().unwrap_or("unreadable")))
}

fn set_pattern(chip: &Handle<Chip>, reader: &mut UserSliceReader) -> Result {
    let refuse = || {
        dev_err!(
            chip.dev(),
            "test_pattern: the patterns are off, bars, ramp and black\n"
        );
        EINVAL
    };
    let mut buffer = [0; 16];
    let text = buffer.get_mut(..reader.len()).ok_or_else(refuse)?;
    reader.read_slice(text)?;
    let (number, _) = (0..)
        .zip(PATTERNS)
        .find(|(_, name)| name.as_bytes() == text.trim_ascii())
        .ok_or_else(refuse)?;
    chip.change(|chip, _| {
        chip.extras.pattern = number;
        Ok(())
    })
}
