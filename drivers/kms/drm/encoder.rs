// SPDX-License-Identifier: GPL-2.0

//! Encoders: the controller's, and those that we add.
//!
//! C header: [`include/drm/drm_encoder.h`](srctree/include/drm/drm_encoder.h)

use super::{DisplayMode, DrmDevice, ModeStatus, Setup};
use crate::{bindings::drm_encoder, prelude::*};
use core::mem;

/// A `struct drm_encoder`.
///
/// # Invariants
///
/// The encoder is initialised, and its device's mode configuration is not being torn down.
#[repr(transparent)]
pub(crate) struct Encoder(Opaque<drm_encoder>);

impl Encoder {
    /// # Safety
    ///
    /// `raw` must be initialised, and its device's mode configuration must stay whole during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_encoder) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract is its invariant.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut drm_encoder {
        self.0.get()
    }

    pub(super) fn drm(&self) -> &DrmDevice {
        // SAFETY: The encoder's invariant includes that of its device.
        unsafe { DrmDevice::from_raw((*self.as_raw()).dev) }
    }

    /// Returns the encoder's bit in a set of encoders.
    pub(crate) fn mask(&self) -> u32 {
        // SAFETY: The encoder is initialised, which gives it an index below 32.
        1 << (unsafe { (*self.as_raw()).index } % 32)
    }

    /// Returns the mask of the CRTCs that the encoder can use. Some controllers set it late.
    pub(crate) fn possible_crtcs(&self) -> u32 {
        // SAFETY: The encoder is initialised. Only the thread that sets its device up writes this.
        unsafe { (*self.as_raw()).possible_crtcs }
    }

    /// Asks the encoder's driver whether it takes `mode`.
    pub(crate) fn mode_valid(&self, mode: &DisplayMode) -> ModeStatus {
        // SAFETY: The encoder is initialised, so its helpers are null or its driver's table. The
        // hook only reads the mode.
        unsafe {
            let helpers = (*self.as_raw()).helper_private.as_ref();
            let hook = helpers.and_then(|helpers| helpers.mode_valid);
            hook.map_or(ModeStatus::MODE_OK, |hook| hook(self.as_raw(), mode))
        }
    }
}

/// Our encoders are not DRM-managed: a controller that calls `drm_mode_config_cleanup()` itself
/// needs a `destroy` on each.
const FUNCS: &bindings::drm_encoder_funcs = &bindings::drm_encoder_funcs {
    destroy: Some(destroy),
    // SAFETY: The structure holds only optional function pointers.
    ..unsafe { mem::zeroed() }
};

/// # Safety
///
/// `raw` must come from [`Setup::add_encoder`], and must not be used again.
unsafe extern "C" fn destroy(raw: *mut drm_encoder) {
    // SAFETY: By the contract, `raw` is an initialised encoder in a leaked box that is now ours.
    unsafe {
        bindings::drm_encoder_cleanup(raw);
        drop(KBox::from_raw(raw.cast::<Encoder>()));
    }
}

impl<'a> Setup<'a> {
    /// Returns the C encoder, if it is in this device.
    pub(super) fn own(&self, encoder: &Encoder) -> Result<*mut drm_encoder> {
        let is_own = ptr::eq(encoder.drm(), self.drm);
        is_own.then(|| encoder.as_raw()).ok_or(EINVAL)
    }

    /// Adds an encoder of the `DRM_MODE_ENCODER_*` type `kind`, which lasts as long as the device.
    pub(crate) fn add_encoder(&self, kind: u32, possible_crtcs: u32) -> Result<&'a Encoder> {
        let encoder = KBox::new(Encoder(Opaque::zeroed()), GFP_KERNEL)?;
        let (drm, raw) = (self.drm.as_raw(), encoder.as_raw());
        // SAFETY: A `Setup` may add objects, and keeps `FUNCS` loaded. The encoder is zeroed and
        // does not move. Once it is initialised the device owns it, and frees it through `destroy`.
        unsafe {
            let (kind, name) = (kind as c_int, ptr::null());
            to_result(bindings::drm_encoder_init(drm, raw, FUNCS, kind, name))?;
            (*raw).possible_crtcs = possible_crtcs;
            Ok(Encoder::from_raw(KBox::into_raw(encoder).cast()))
        }
    }

    /// Declares that `a` and `b` can show one picture together.
    pub(crate) fn allow_clone(&self, a: &Encoder, b: &Encoder) -> Result {
        for encoder in [self.own(a)?, self.own(b)?] {
            // SAFETY: The encoder is in the device that this thread is setting up.
            unsafe { (*encoder).possible_clones |= a.mask() | b.mask() };
        }
        Ok(())
    }
}
