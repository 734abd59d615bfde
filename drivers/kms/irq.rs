// SPDX-License-Identifier: GPL-2.0

//! Threaded interrupts that can be masked.
//!
//! [`kernel::irq`] has no way to name an I2C client's interrupt, nor to disable one.
//!
//! C header: [`include/linux/interrupt.h`](srctree/include/linux/interrupt.h)

use crate::{bindings, device};
use core::ptr;
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, Arc},
};

/// The interrupt line of a device.
///
/// # Invariants
///
/// The number is one that the kernel has mapped for the device.
#[derive(Clone, Copy)]
pub struct Line(u32);

impl Line {
    /// Wraps an interrupt number.
    ///
    /// # Safety
    ///
    /// The kernel must have mapped `number` for the device being probed.
    pub(crate) unsafe fn new(number: u32) -> Self {
        // INVARIANT: By the contract.
        Self(number)
    }

    /// Masks the line without waiting for its handler. Calls nest.
    pub(crate) fn disable(self) {
        // SAFETY: The function looks the number up, and accepts any.
        unsafe { bindings::disable_irq_nosync(self.0) };
    }

    /// Undoes one [`Line::disable`].
    pub(crate) fn enable(self) {
        // SAFETY: The function looks the number up, and accepts any.
        unsafe { bindings::enable_irq(self.0) };
    }
}

/// The receiver of an interrupt.
pub(crate) trait Handler: Send + Sync {
    /// Runs in a thread, with the line masked.
    fn handle(&self);
}

/// A requested interrupt. Dropping it waits for the handler and frees the line.
///
/// # Invariants
///
/// `line` is requested with the address of `*handler` as its cookie and the name of `_dev`.
pub(crate) struct Registration<T: Handler> {
    line: Line,
    handler: Arc<T>,
    _dev: ARef<Device>,
}

impl<T: Handler> Registration<T> {
    /// Requests `line` with the trigger that the devicetree gives. Other chips may share it.
    pub(crate) fn new(dev: &Device, line: Line, handler: Arc<T>) -> Result<Self> {
        let flags = bindings::IRQF_ONESHOT | bindings::IRQF_SHARED;
        // SAFETY: `Self` keeps the cookie and the device's name alive until it frees the line.
        kernel::error::to_result(unsafe {
            bindings::request_threaded_irq(
                line.0,
                None,
                Some(Self::thread),
                flags as c_ulong,
                bindings::dev_name(device::raw(dev)),
                Self::cookie(&handler),
            )
        })?;
        // INVARIANT: The request succeeded.
        Ok(Self {
            line,
            handler,
            _dev: dev.into(),
        })
    }

    fn cookie(handler: &T) -> *mut c_void {
        ptr::from_ref(handler).cast_mut().cast()
    }

    /// # Safety
    ///
    /// `cookie` must point to a live `T`.
    unsafe extern "C" fn thread(_irq: c_int, cookie: *mut c_void) -> bindings::irqreturn_t {
        // SAFETY: By the contract, which the type invariant upholds.
        unsafe { &*cookie.cast::<T>() }.handle();
        // These chips cannot tell whether they were the ones to pull the line.
        bindings::irqreturn::IRQ_HANDLED
    }
}

impl<T: Handler> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant, the line was requested with this cookie.
        unsafe { bindings::free_irq(self.line.0, Self::cookie(&self.handler)) };
    }
}
