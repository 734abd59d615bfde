// SPDX-License-Identifier: GPL-2.0

//! Encoders for the outputs beyond a chip's first.
//!
//! They are not DRM-managed: a controller that calls `drm_mode_config_cleanup()` itself needs a
//! `destroy` callback on each encoder.
//!
//! C header: [`include/drm/drm_encoder.h`](srctree/include/drm/drm_encoder.h)

use super::bridge::{Bridge, Operations};
use crate::{bindings, module::ModuleRef};
use core::{mem, ptr};
use kernel::{error::to_result, prelude::*, types::Opaque};

#[repr(C)]
struct Encoder {
    raw: Opaque<bindings::drm_encoder>,
    _module: ModuleRef,
}

const FUNCS: &bindings::drm_encoder_funcs = &bindings::drm_encoder_funcs {
    destroy: Some(destroy),
    // SAFETY: The structure holds only optional function pointers.
    ..unsafe { mem::zeroed() }
};

/// Adds an encoder for the CRTCs in the mask `crtcs` to `drm`, and attaches `bridge` to it.
///
/// # Safety
///
/// This thread must be setting up `drm`, which is not registered yet.
pub(super) unsafe fn create<T: Operations>(
    drm: *mut bindings::drm_device,
    crtcs: u32,
    bridge: &Bridge<T>,
) -> Result {
    let encoder = Encoder {
        raw: Opaque::zeroed(),
        _module: ModuleRef::get()?,
    };
    let encoder = KBox::new(encoder, GFP_KERNEL)?;
    let (raw, kind) = (encoder.raw.get(), bridge.signal.encoder_type() as c_int);
    // SAFETY: By the contract, objects may be added to `drm`. The encoder is zeroed and does not
    // move. Once it is initialised the device owns it, and frees it through `destroy`.
    unsafe {
        to_result(bindings::drm_encoder_init(
            drm,
            raw,
            FUNCS,
            kind,
            ptr::null(),
        ))?;
        let raw = KBox::into_raw(encoder).cast::<bindings::drm_encoder>();
        (*raw).possible_crtcs = crtcs;
        to_result(bindings::drm_bridge_attach(
            raw,
            bridge.as_raw(),
            ptr::null_mut(),
            0,
        ))
    }
}

/// # Safety
///
/// `raw` must come from [`create`], and must not be used again.
unsafe extern "C" fn destroy(raw: *mut bindings::drm_encoder) {
    // SAFETY: By the contract, `raw` is an initialised encoder at the start of a leaked box.
    unsafe {
        bindings::drm_encoder_cleanup(raw);
        drop(KBox::from_raw(raw.cast::<Encoder>()));
    }
}
