// SPDX-License-Identifier: GPL-2.0

//! GPIO lines that a chip provides.
//!
//! C header: [`include/linux/gpio/driver.h`](srctree/include/linux/gpio/driver.h)

use crate::{
    bindings::{gpio_chip, gpio_set_result},
    prelude::*,
    sys::device,
};

/// The lines of a GPIO controller. All operations may sleep.
pub trait Lines: Send + Sync + 'static {
    /// Returns how many lines there are.
    fn count(&self) -> u16;

    /// Returns the level that `line` drives, or `None` for an input.
    fn drive(&self, line: u32) -> Result<Option<bool>>;

    /// Drives `line` to a level, or makes it an input.
    fn set_drive(&self, line: u32, level: Option<bool>) -> Result;

    /// Returns the level of `line`.
    fn level(&self, line: u32) -> Result<bool>;
}

#[repr(C)]
struct Inner<T> {
    raw: Opaque<gpio_chip>,
    lines: T,
}

/// A registered `gpio_chip`. Dropping it waits for running operations, and fails later ones.
///
/// # Invariants
///
/// `inner.raw` has been added, with the callbacks below and the name of `_dev` as its label.
pub(crate) struct Registration<T: Lines> {
    inner: KBox<Inner<T>>,
    _dev: ARef<Device>,
}

// SAFETY: `T` is `Send`, and a GPIO chip can be removed by any thread.
unsafe impl<T: Lines> Send for Registration<T> {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl<T: Lines> Sync for Registration<T> {}

impl<T: Lines> Registration<T> {
    /// Registers `lines` as the GPIOs of `dev`.
    pub(crate) fn new(dev: &Device, lines: T) -> Result<Self> {
        let raw = Opaque::zeroed();
        let inner = KBox::new(Inner { raw, lines }, GFP_KERNEL)?;
        let raw = inner.raw.get();
        // SAFETY: The chip is zeroed, unshared and does not move. `Self` keeps it and the label
        // alive until it is removed. The lock classes matter only to chips that interrupt.
        to_result(unsafe {
            (*raw).label = bindings::kms_dev_name(device::raw(dev));
            (*raw).parent = device::raw(dev);
            (*raw).owner = bindings::kms_this_module();
            (*raw).base = -1;
            (*raw).ngpio = inner.lines.count();
            (*raw).can_sleep = true;
            (*raw).get_direction = Some(Self::get_direction);
            (*raw).direction_input = Some(Self::direction_input);
            (*raw).direction_output = Some(Self::direction_output);
            (*raw).get = Some(Self::get);
            (*raw).set = Some(Self::set);
            let no_key = ptr::null_mut();
            bindings::gpiochip_add_data_with_key(raw, ptr::null_mut(), no_key, no_key)
        })?;
        let _dev = dev.into();
        // INVARIANT: The chip was just added.
        Ok(Self { inner, _dev })
    }
}

/// Each hook has one contract: `raw` is the chip in a live `Inner<T>`, as when gpiolib calls it.
#[allow(clippy::missing_safety_doc)]
impl<T: Lines> Registration<T> {
    unsafe fn call(raw: *mut gpio_chip, operation: impl FnOnce(&T) -> Result<bool>) -> c_int {
        // SAFETY: By the contract `raw` is in a live `Inner<T>`, whose first field it is.
        let inner = unsafe { &*raw.cast::<Inner<T>>() };
        from_result(|| operation(&inner.lines).map(c_int::from))
    }

    unsafe extern "C" fn get_direction(raw: *mut gpio_chip, line: c_uint) -> c_int {
        const_assert!(bindings::GPIO_LINE_DIRECTION_IN == 1);
        // SAFETY: gpiolib calls back only with the chip that `new` has added.
        unsafe { Self::call(raw, |lines| Ok(lines.drive(line)?.is_none())) }
    }

    unsafe extern "C" fn direction_input(raw: *mut gpio_chip, line: c_uint) -> c_int {
        // SAFETY: gpiolib calls back only with the chip that `new` has added.
        unsafe { Self::call(raw, |lines| lines.set_drive(line, None).map(|()| false)) }
    }

    unsafe extern "C" fn get(raw: *mut gpio_chip, line: c_uint) -> c_int {
        // SAFETY: gpiolib calls back only with the chip that `new` has added.
        unsafe { Self::call(raw, |lines| lines.level(line)) }
    }

    unsafe extern "C" fn set(raw: *mut gpio_chip, line: c_uint, level: c_int) -> gpio_set_result {
        // SAFETY: gpiolib calls back only with the chip that `new` has added.
        bindings::to_gpio_set_result(unsafe { Self::direction_output(raw, line, level) })
    }

    unsafe extern "C" fn direction_output(
        raw: *mut gpio_chip,
        line: c_uint,
        level: c_int,
    ) -> c_int {
        let level = Some(level != 0);
        // SAFETY: gpiolib calls back only with the chip that `new` has added.
        unsafe { Self::call(raw, |lines| lines.set_drive(line, level).map(|()| false)) }
    }
}

impl<T: Lines> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: `new` has added the chip, and only this removes it. The call waits for callbacks.
        unsafe { bindings::gpiochip_remove(self.inner.raw.get()) };
    }
}
