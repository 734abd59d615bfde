// SPDX-License-Identifier: GPL-2.0

//! Devices, and the links that order their binding and their sleep.
//!
//! C header: [`include/linux/device.h`](srctree/include/linux/device.h)

use crate::bindings;
use core::ptr;
use kernel::{
    device::{Device, DeviceContext},
    prelude::*,
};

/// Returns the `struct device` behind `dev`, which is a transparent wrapper of it.
pub(crate) fn raw<Ctx: DeviceContext>(dev: &Device<Ctx>) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}

/// Makes `consumer` depend on `supplier`.
///
/// From then on the consumer suspends first and resumes last. It is unbound before the supplier,
/// and probed again when the supplier returns. This fails if the supplier depends on the consumer.
///
/// # Safety
///
/// The caller must be probing `consumer`, or setting it up on behalf of its probe.
pub(crate) unsafe fn link(consumer: &Device, supplier: &Device) -> Result {
    let flags = bindings::KMS_DL_FLAG_AUTOPROBE_CONSUMER;
    // SAFETY: Both devices are valid. The driver core owns a managed link.
    let link = unsafe { bindings::device_link_add(raw(consumer), raw(supplier), flags) };
    if link.is_null() {
        return Err(EINVAL);
    }
    // The core keeps the flags of a link that fw_devlink has made from the graph, which lack this.
    // SAFETY: The link lives while both devices do. Its flags change only when one of the two is
    // probed or unbound. By the contract this thread probes the consumer, and the supplier's unbind waits.
    unsafe { (*link).flags |= flags };
    Ok(())
}
