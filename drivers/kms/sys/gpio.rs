// SPDX-License-Identifier: GPL-2.0

//! GPIO lines that a driver drives or reads, and in [`chip`] those that it provides.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

pub mod chip;

use super::{device, of::NodeRef};
use crate::prelude::*;

/// A GPIO line. Its values are logical: the devicetree says which level is active.
///
/// # Invariants
///
/// The descriptor is requested, and owned by this instance.
pub struct Line {
    desc: NonNull<bindings::gpio_desc>,
    /// Whether it has been made an output.
    is_driven: bool,
}

// SAFETY: A descriptor belongs to no thread.
unsafe impl Send for Line {}

impl Line {
    /// Requests the line in the property `<name>-gpios`, if that is there, and sets it to `active`.
    ///
    /// Without a level, the line stays as firmware has left it until the first [`Line::set`].
    pub(crate) fn request(dev: &Device, name: &CStr, active: Option<bool>) -> Result<Option<Self>> {
        let flags = match active {
            Some(true) => bindings::GPIOD_OUT_HIGH,
            Some(false) => bindings::GPIOD_OUT_LOW,
            None => bindings::GPIOD_ASIS,
        };
        let (dev, name, is_driven) = (device::raw(dev), name.as_char_ptr(), active.is_some());
        // SAFETY: The reference keeps `dev` alive, and the function copies the C string `name`.
        let desc = from_err_ptr(unsafe { bindings::gpiod_get_optional(dev, name, flags) })?;
        // INVARIANT: The request has succeeded.
        Ok(NonNull::new(desc).map(|desc| Self { desc, is_driven }))
    }

    /// Returns the device of the line's controller.
    pub(crate) fn provider(&self) -> Option<ARef<Device>> {
        // SAFETY: `self` owns the descriptor. The function returns null or a counted device.
        unsafe { device::adopt(bindings::kms_gpiod_provider(self.desc.as_ptr())) }
    }

    /// Returns whether other devices have the line too, and vote on its level.
    pub(crate) fn is_shared(&self) -> bool {
        // SAFETY: `self` owns the descriptor, which therefore is still requested.
        unsafe { bindings::kms_gpiod_is_shared(self.desc.as_ptr()) }
    }

    /// Requests the line in the property `<name>-gpios` of `node`, as an input.
    pub(crate) fn input(node: &NodeRef, name: &'static CStr) -> Result<Self> {
        let (name, flags) = (name.as_char_ptr(), bindings::GPIOD_IN);
        // SAFETY: `node` is counted. The line keeps `name` as its label, which is static.
        let desc = unsafe { bindings::fwnode_gpiod_get_index(node.raw(), name, 0, flags, name) };
        // INVARIANT: The request succeeded.
        let (desc, is_driven) = (NonNull::new(from_err_ptr(desc)?).ok_or(ENOENT)?, false);
        Ok(Self { desc, is_driven })
    }

    /// Reads the line. This may sleep.
    pub(crate) fn is_active(&self) -> Result<bool> {
        // SAFETY: `self` owns the descriptor, which therefore is still requested.
        let level = unsafe { bindings::gpiod_get_value_cansleep(self.desc.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }

    /// Makes the line an output, and sets it. This may sleep.
    pub fn set(&mut self, active: bool) -> Result {
        let (desc, value) = (self.desc.as_ptr(), active.into());
        // SAFETY: `self` owns the descriptor, which therefore is still requested.
        to_result(unsafe {
            if self.is_driven {
                bindings::gpiod_set_value_cansleep(desc, value)
            } else {
                bindings::gpiod_direction_output(desc, value)
            }
        })?;
        self.is_driven = true;
        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // SAFETY: `self` owns the descriptor, and this is its last use.
        unsafe { bindings::gpiod_put(self.desc.as_ptr()) };
    }
}

/// Runs `request` while no other chip of this module runs one.
pub(crate) fn one_at_a_time<R>(request: impl FnOnce() -> R) -> R {
    // SAFETY: The mutex is static, and the thread that locks it unlocks it.
    unsafe { bindings::kms_mutex_lock(bindings::kms_gpio_request_lock()) };
    let result = request();
    // SAFETY: This thread has locked the mutex above.
    unsafe { bindings::kms_mutex_unlock(bindings::kms_gpio_request_lock()) };
    result
}
