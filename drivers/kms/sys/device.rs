// SPDX-License-Identifier: GPL-2.0

//! Devices, and the links that order their binding and their sleep.
//!
//! An unbound device is brought back by a probe that defers. That puts it on the deferred list,
//! from which the driver core takes it when another is bound. `DL_FLAG_AUTOPROBE_CONSUMER` would
//! not do: the core does not add it to the links that fw_devlink makes between neighbours in the OF
//! graph.
//!
//! C header: [`include/linux/device.h`](srctree/include/linux/device.h)

use crate::prelude::*;
use core::iter;
use kernel::device::DeviceContext;

/// Returns the `struct device` behind `dev`, which is a transparent wrapper of it.
pub(crate) fn raw<Ctx: DeviceContext>(dev: &Device<Ctx>) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}

/// # Safety
///
/// `dev` must be null, or a device on which the caller gives up a count.
pub(super) unsafe fn adopt(dev: *mut bindings::device) -> Option<ARef<Device>> {
    // SAFETY: `Device` is a transparent wrapper, and by the contract the count is ours.
    NonNull::new(dev).map(|dev| unsafe { ARef::from_raw(dev.cast()) })
}

/// Returns the device that `node` is, or is a part of, if the kernel has made it.
///
/// # Safety
///
/// `node` must be null or valid.
pub(crate) unsafe fn of_node(node: *mut bindings::device_node) -> Option<ARef<Device>> {
    // SAFETY: The function takes such a node, and returns null or a counted device.
    unsafe { adopt(bindings::kms_node_device(node)) }
}

fn status<Ctx: DeviceContext>(dev: &Device<Ctx>) -> bindings::dl_dev_state {
    // SAFETY: `dev` is alive. The driver core itself reads this word without a lock.
    unsafe { (&raw const (*raw(dev)).links.status).read_volatile() }
}

/// Returns whether a driver's probe of `dev` is running.
pub(crate) fn is_probing<Ctx: DeviceContext>(dev: &Device<Ctx>) -> bool {
    status(dev) == bindings::DL_DEV_PROBING
}

/// Returns whether `dev` has a driver, whose probe has ended and whose removal has not begun.
pub(crate) fn is_bound(dev: &Device) -> bool {
    status(dev) == bindings::DL_DEV_DRIVER_BOUND
}

/// Returns whether the removal of the driver of `dev` has begun, and not ended.
pub(crate) fn is_unbinding(dev: &Device) -> bool {
    status(dev) == bindings::DL_DEV_UNBINDING
}

/// Returns whether the driver of `dev` is called `name`.
///
/// # Safety
///
/// `dev` must stay bound during the call.
pub(super) unsafe fn has_driver(dev: &Device, name: &CStr) -> bool {
    // SAFETY: By the contract `driver` is set and registered, so its name is a C string.
    unsafe { CStr::from_char_ptr((*(*raw(dev)).driver).name) == name }
}

/// Links `consumer` to `supplier`, until either is deleted.
///
/// Fails if either is not registered, or if the supplier depends on it.
pub(super) fn add_link(consumer: &Device, supplier: &Device, flags: u32) -> Result {
    // SAFETY: The references keep both devices alive. The driver core itself reads the bit without
    // a lock, and frees the link with either device.
    let is_linked = unsafe {
        (*raw(consumer)).kobj.state_in_sysfs() != 0
            && (*raw(supplier)).kobj.state_in_sysfs() != 0
            && !bindings::device_link_add(raw(consumer), raw(supplier), flags).is_null()
    };
    is_linked.then_some(()).ok_or(EINVAL)
}

/// Adds a link that makes `consumer` suspend before `supplier`, and has no say in their binding.
pub(crate) fn add_sleep_link(consumer: &Device, supplier: &Device) -> Result {
    add_link(consumer, supplier, bindings::KMS_DL_FLAG_STATELESS)
}

/// Returns whether `consumer` has a link of any kind to `supplier`, or that cannot be told.
pub(crate) fn may_be_linked(consumer: &Device, supplier: &Device) -> bool {
    // SAFETY: The references keep both devices alive.
    unsafe { bindings::kms_device_may_be_linked(raw(consumer), raw(supplier)) }
}

/// Returns whether the node of `consumer` names a GPIO of `provider`.
pub(crate) fn takes_gpio(consumer: &Device, provider: &Device) -> bool {
    // SAFETY: The references keep both devices alive, and a device's node is null or counted.
    unsafe {
        let node = (*raw(consumer)).of_node;
        !node.is_null() && bindings::kms_node_takes_gpio(node, raw(provider))
    }
}

/// Returns whether `dev` is the parent of a registered DRM device.
pub(crate) fn has_drm_device(dev: &Device) -> bool {
    // SAFETY: The reference keeps the device alive, and the walk counts each child.
    unsafe { bindings::kms_device_has_drm(raw(dev), false) }
}

/// Returns whether `dev` is the parent of a registered DRM device that has a connector.
pub(crate) fn has_drm_connector(dev: &Device) -> bool {
    // SAFETY: The reference keeps the device alive, and the walk counts each child.
    unsafe { bindings::kms_device_has_drm(raw(dev), true) }
}

/// Returns the devices on the platform bus.
pub(crate) fn platform_devices() -> impl Iterator<Item = ARef<Device>> {
    let next = |previous: Option<&ARef<Device>>| {
        let previous = previous.map_or(ptr::null_mut(), |dev| raw(dev));
        // SAFETY: `previous` is null or alive. The function returns null or a counted device.
        unsafe { adopt(bindings::kms_next_platform_device(previous)) }
    };
    iter::successors(next(None), move |previous| next(Some(previous)))
}

/// Waits for a running probe or unbind of `dev`.
///
/// This takes the lock of `dev`, so no device whose lock the caller holds may depend on it.
pub(crate) fn wait_for_driver(dev: &Device) {
    // SAFETY: The reference keeps the device alive.
    unsafe { bindings::kms_device_wait(raw(dev)) };
}

/// Unbinds `dev`, if it has a driver. This takes its lock as [`wait_for_driver`] does.
pub(crate) fn unbind(dev: &Device) {
    // SAFETY: The reference keeps the device alive.
    unsafe { bindings::device_release_driver(raw(dev)) };
}

/// Has `dev` probed from another thread, unless it is bound by then.
pub(crate) fn probe_later(dev: &Device) {
    // SAFETY: The function takes a count of its own, and `rmmod` waits for the thread.
    unsafe { bindings::kms_device_attach_later(raw(dev)) };
}
