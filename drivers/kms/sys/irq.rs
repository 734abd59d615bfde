// SPDX-License-Identifier: GPL-2.0

//! Threaded interrupts that can be given back and taken again.
//!
//! [`kernel::irq`] has no way to name an I2C client's interrupt, nor to free one for a while.
//!
//! C header: [`include/linux/interrupt.h`](srctree/include/linux/interrupt.h)

use super::device;
use crate::prelude::*;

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
    pub(super) unsafe fn new(number: u32) -> Self {
        // INVARIANT: By the contract.
        Self(number)
    }

    /// Returns whether the line is on a controller that is itself read over a bus.
    pub(crate) fn is_nested(self) -> bool {
        // SAFETY: The function looks the number up, and accepts any.
        unsafe { bindings::kms_irq_is_nested(self.0) }
    }
}

/// Returns the device of the controller that has the first interrupt of `dev`.
pub(crate) fn provider(dev: &Device) -> Option<ARef<Device>> {
    // SAFETY: The reference keeps `dev` alive. The function returns null or a counted device.
    unsafe { device::adopt(bindings::kms_irq_provider(device::raw(dev))) }
}

/// The receiver of an interrupt.
pub(crate) trait Handler: Send + Sync {
    /// Runs in a thread, with the line masked. Returns whether the interrupt was the device's.
    fn handle_irq(&self) -> bool;
}

/// A handler for a line. Dropping it waits for the handler and frees the line.
///
/// # Invariants
///
/// While `is_requested`, `line` has the address of `*handler` as its cookie and the name of `dev`.
pub(crate) struct Registration<T: Handler> {
    line: Line,
    handler: Arc<T>,
    dev: ARef<Device>,
    is_requested: bool,
}

impl<T: Handler> Registration<T> {
    /// Prepares to serve `line`, which is not requested yet.
    pub(crate) fn new(dev: &Device, line: Line, handler: Arc<T>) -> Self {
        Self {
            line,
            handler,
            dev: dev.into(),
            is_requested: false,
        }
    }

    /// Requests the line with the trigger that the devicetree gives, or frees it and waits for the
    /// handler. Other devices may share it.
    pub(crate) fn set_requested(&mut self, wanted: bool) -> Result {
        let (line, cookie) = (
            self.line.0,
            ptr::from_ref::<T>(&self.handler).cast_mut().cast(),
        );
        let flags = (bindings::IRQF_ONESHOT | bindings::IRQF_SHARED) as c_ulong;
        match (self.is_requested, wanted) {
            // SAFETY: `Self` keeps the cookie and the device's name alive until it frees the line.
            (false, true) => to_result(unsafe {
                let name = bindings::kms_dev_name(device::raw(&self.dev));
                bindings::request_threaded_irq(line, None, Some(Self::thread), flags, name, cookie)
            })?,
            // SAFETY: `is_requested` says that the line has been requested with this cookie.
            (true, false) => _ = unsafe { bindings::free_irq(line, cookie) },
            _ => {}
        }
        // INVARIANT: The call above has made it so.
        self.is_requested = wanted;
        Ok(())
    }

    /// # Safety
    ///
    /// `cookie` must point to a live `T`.
    unsafe extern "C" fn thread(_irq: c_int, cookie: *mut c_void) -> bindings::irqreturn_t {
        // SAFETY: The cookie is the `T` of a `Registration`, which frees the line before its `Arc`.
        if unsafe { &*cookie.cast::<T>() }.handle_irq() {
            bindings::irqreturn::IRQ_HANDLED
        } else {
            bindings::irqreturn::IRQ_NONE
        }
    }
}

impl<T: Handler> Drop for Registration<T> {
    fn drop(&mut self) {
        // Only a request can fail.
        let _ = self.set_requested(false);
    }
}
