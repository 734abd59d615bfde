// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{chip::Chip, regs::LAYOUTS};
use kernel::{debugfs::Scope, device::Device, fmt, prelude::*, str::CString};
use kms::{display::Handle, log::dump_registers};

pub(crate) type Folder = Pin<KBox<Scope<Handle<Chip>>>>;

/// Creates `ch7017-<device>`, which lasts as long as the result.
pub(crate) fn create(dev: &Device, chip: Handle<Chip>) -> Result<Folder> {
    let name = CString::try_from_fmt(fmt!("ch7017-{}", dev.name()))?;
    let scope = Scope::dir(Ok::<_, Error>(chip), &name, |chip, dir| {
        dir.read_callback_file(c"registers", chip, &registers);
    });
    KBox::pin_init(scope, GFP_KERNEL)
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    dump_registers(f, LAYOUTS, &mut |at| chip.run(|chip| chip.read_byte(at)))
}
