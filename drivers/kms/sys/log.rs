// SPDX-License-Identifier: GPL-2.0

//! Messages that name the cause of a failure, and register dumps.

use super::device;
use crate::{prelude::*, pure::Layout};
use kernel::fmt::{Formatter, Write};

/// The C format that prints an [`Arguments`] on a line.
pub(super) const LINE: &CStr = c"%pA\n";

/// Logs why a probe fails, and returns `error`.
///
/// [`EPROBE_DEFER`] is not logged; its reason goes to `devices_deferred` in debugfs.
pub fn probe_error(dev: &Device, error: Error, why: Arguments<'_>) -> Error {
    let (dev, format) = (device::raw(dev), LINE.as_char_ptr());
    // SAFETY: `dev` is alive, and `LINE` takes a pointer to `Arguments`.
    unsafe { bindings::dev_err_probe(dev, error.to_errno(), format, ptr::from_ref(&why)) };
    error
}

/// Logs a line that `drm.debug=0x4` turns on.
///
/// Refusals go here: compositors try configurations freely, and must not fill the log.
pub(crate) fn kms_debug(dev: &Device, what: Arguments<'_>) {
    let (dev, format, what) = (device::raw(dev), LINE.as_char_ptr(), ptr::from_ref(&what));
    // SAFETY: `dev` is alive, the descriptor may be null, and `LINE` takes a pointer to `Arguments`.
    unsafe { bindings::__drm_dev_dbg(ptr::null_mut(), dev, bindings::DRM_UT_KMS, format, what) };
}

/// Prints a C string, which the formatting of older kernels cannot.
#[derive(Clone, Copy)]
pub struct Text<'a>(pub &'a CStr);

impl kernel::fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> kernel::fmt::Result {
        let mut bytes = self.0.to_bytes().iter();
        bytes.try_for_each(|&byte| f.write_char(byte.into()))
    }
}

/// Prints C strings with commas between.
pub(crate) struct List<I>(pub(crate) I);

impl<'a, I: Iterator<Item = &'a CStr> + Clone> kernel::fmt::Display for List<I> {
    fn fmt(&self, f: &mut Formatter<'_>) -> kernel::fmt::Result {
        self.0.clone().enumerate().try_for_each(|(at, name)| {
            let comma = if at == 0 { "" } else { ", " };
            f.write_fmt(fmt!("{comma}{name}", name = Text(name)))
        })
    }
}

/// Prints each register of `layouts` on a line, with its fields by name, as `read` returns it.
pub fn dump_registers(
    f: &mut Formatter<'_>,
    layouts: &[Layout],
    read: &mut dyn FnMut(u8) -> Result<u8>,
) -> kernel::fmt::Result {
    let upper = |f: &mut Formatter<'_>, name: &[u8]| {
        f.write_str(" ")?;
        name.iter()
            .try_for_each(|byte| f.write_char(byte.to_ascii_uppercase().into()))
    };
    for layout in layouts {
        f.write_fmt(fmt!("{:02x}h", layout.address))?;
        upper(f, layout.name())?;
        match read(layout.address) {
            Ok(value) => {
                f.write_fmt(fmt!(" = {value:02x}h:"))?;
                for (name, field) in layout.fields(value) {
                    upper(f, name)?;
                    f.write_fmt(fmt!("={field}"))?;
                }
            }
            Err(error) => f.write_fmt(fmt!(" is unreadable ({error:?})"))?,
        }
        f.write_str("\n")?;
    }
    Ok(())
}
