// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{chip::Chip, regs};
use kernel::{debugfs::Scope, device::Device, fmt, prelude::*, str::CString};
use kms::display::Handle;

/// Creates `ch8438-<device>`, which lasts as long as the result.
pub(crate) fn create(dev: &Device, chip: Handle<Chip>) -> Result<Pin<KBox<Scope<Handle<Chip>>>>> {
    let name = CString::try_from_fmt(fmt!("ch8438-{}", dev.name()))?;
    let scope = Scope::dir(Ok::<_, Error>(chip), &name, |chip, dir| {
        dir.read_callback_file(c"registers", chip, &registers);
    });
    KBox::pin_init(scope, GFP_KERNEL)
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    kms::log::dump_registers(f, regs::LAYOUTS, &mut |address| {
        chip.run(|chip| Ok(chip.loader.sent(address)))?.ok_or(EIO)
    })
}
