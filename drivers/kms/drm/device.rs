// SPDX-License-Identifier: GPL-2.0

//! The display controller's DRM device.
//!
//! We hold no count on it beyond `drm_dev_unregister()`. The last one would run the controller's
//! release, whose module may be gone by then.
//!
//! C header: [`include/drm/drm_device.h`](srctree/include/drm/drm_device.h)

use crate::{prelude::*, sys::devres::drop_in_action};

/// A `struct drm_device`.
///
/// # Invariants
///
/// The mode configuration is initialised, and is not being torn down.
#[repr(transparent)]
pub(crate) struct DrmDevice(Opaque<bindings::drm_device>);

impl DrmDevice {
    /// # Safety
    ///
    /// The mode configuration of `raw` must be initialised, and stay whole during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::drm_device) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract is its invariant.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::drm_device {
        self.0.get()
    }

    /// Returns whether user space can open the device.
    pub(crate) fn is_registered(&self) -> bool {
        // SAFETY: The device is not released yet. DRM itself reads this flag without a lock.
        unsafe { (&raw const (*self.as_raw()).registered).read_volatile() }
    }

    /// Returns whether the driver has started DRM's polling, and it does not run all the same.
    ///
    /// That is the only trace of `drm_kms_helper.poll=0`, and is also so during a suspend.
    pub(crate) fn is_polling_off(&self) -> bool {
        // SAFETY: The mode configuration is whole. DRM itself writes these flags without a lock.
        unsafe {
            let config = &raw const (*self.as_raw()).mode_config;
            (&raw const (*config).poll_enabled).read_volatile()
                && !(&raw const (*config).poll_running).read_volatile()
        }
    }

    /// Returns the number of CRTCs.
    pub(crate) fn crtc_count(&self) -> c_int {
        // SAFETY: The mode configuration is whole, and only its set-up and teardown change this.
        unsafe { (*self.as_raw()).mode_config.num_crtc }
    }

    /// Returns whether the framebuffer console drives displays, as with `fbdev_emulation=1`.
    ///
    /// Fails with `ENODEV` while there is none, and with `EBUSY` while it is at work.
    pub(crate) fn has_console(&self) -> Result<bool> {
        // SAFETY: The device is not released yet, and the function takes the lock that it needs.
        let answer = unsafe { bindings::kms_drm_has_console(self.as_raw()) };
        to_result(answer).map(|()| answer != 0)
    }

    /// Returns whether a descriptor, an exported buffer or an open `/dev/fb` holds the device.
    pub(crate) fn is_in_use(&self) -> bool {
        // SAFETY: The device is not released yet, and the function takes the lock that it needs.
        unsafe { bindings::kms_drm_is_in_use(self.as_raw()) }
    }

    /// Has every open of the device fail, or not. Returns whether it did so before.
    pub(crate) fn set_unplugged(&self, is_unplugged: bool) -> bool {
        // SAFETY: The device is not released yet. DRM reads the flag without a lock.
        unsafe { bindings::kms_drm_set_unplugged(self.as_raw(), is_unplugged) }
    }

    /// Drops `value` when all objects of the device are gone. This module stays loaded until then.
    ///
    /// Fails with `EPROBE_DEFER` if the module is being removed.
    pub(super) fn drop_after_release<T: Send + 'static>(&self, value: T) -> Result {
        // SAFETY: The device is not released yet. The function runs the action at most once, with
        // the module held, and not after a failure.
        unsafe { drop_in_action(value, self.as_raw(), bindings::kms_drm_after_release) }
    }
}

/// A device to which objects may still be added.
///
/// # Invariants
///
/// During `'a` this thread is setting `drm` up, which is not registered. This module stays loaded
/// until `drm` is released.
pub(crate) struct Setup<'a> {
    pub(super) drm: &'a DrmDevice,
    _thread: NotThreadSafe,
}

impl<'a> Setup<'a> {
    /// # Safety
    ///
    /// This thread must be setting `drm` up during `'a`, and [`DrmDevice::drop_after_release`] must
    /// have succeeded on it.
    pub(super) unsafe fn new(drm: &'a DrmDevice) -> Self {
        let _thread = NotThreadSafe;
        // INVARIANT: By the contract.
        Self { drm, _thread }
    }

    /// Returns the controller's device.
    pub(crate) fn parent(&self) -> ARef<Device> {
        // SAFETY: A DRM device counts its parent until it is released.
        unsafe { Device::get_device((*self.drm.as_raw()).dev.cast()) }
    }

    /// Returns the name of the controller's DRM driver.
    pub(crate) fn driver_name(&self) -> &'a CStr {
        // SAFETY: The controller's driver is running in this thread, and DRM requires its name.
        unsafe { CStr::from_char_ptr((*(*self.drm.as_raw()).driver).name) }
    }

    /// Drops `value` at the end of `drm_dev_unregister()`, if that is ever called, or else late.
    pub(super) fn drop_at_unregister<T: Send + 'static>(&self, value: T) -> Result {
        // SAFETY: The module is held for the device. The function takes a count for the action,
        // runs it at most once, and not after a failure.
        unsafe { drop_in_action(value, self.drm.as_raw(), bindings::kms_drm_on_unregister) }
    }

    /// Drops `value` during the device's release, before its mode configuration is cleaned up.
    pub(super) fn drop_before_release<T: Send + 'static>(&self, value: T) -> Result {
        // SAFETY: The module is held until the release has ended. The function runs the action
        // once, and not after a failure.
        unsafe { drop_in_action(value, self.drm.as_raw(), bindings::kms_drm_before_release) }
    }
}
