// SPDX-License-Identifier: GPL-2.0

//! Any connector, while DRM probes it for its status and its modes.
//!
//! C headers: [`include/drm/drm_connector.h`](srctree/include/drm/drm_connector.h),
//! [`include/drm/drm_edid.h`](srctree/include/drm/drm_edid.h)

use super::mode;
use crate::{bindings, i2c::Bus, pure::mode::Mode};
use core::ptr::{self, NonNull};
use kernel::{container_of, types::Opaque};

/// Whether a display is plugged in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// One is.
    Connected,
    /// None is.
    Disconnected,
    /// There is no telling.
    Unknown,
}

impl Status {
    /// Returns the status for a sensor that has or has not found a display.
    pub fn found(display: bool) -> Self {
        if display {
            Self::Connected
        } else {
            Self::Disconnected
        }
    }

    pub(super) fn from_raw(raw: bindings::drm_connector_status) -> Self {
        match raw {
            bindings::connector_status_connected => Self::Connected,
            bindings::connector_status_disconnected => Self::Disconnected,
            _ => Self::Unknown,
        }
    }

    pub(super) fn as_raw(self) -> bindings::drm_connector_status {
        match self {
            Self::Connected => bindings::connector_status_connected,
            Self::Disconnected => bindings::connector_status_disconnected,
            Self::Unknown => bindings::connector_status_unknown,
        }
    }
}

/// A connector that is being probed.
///
/// # Invariants
///
/// The connector is initialised, and whoever lent out the reference holds its device's
/// `mode_config.mutex` and `mode_config.connection_mutex`.
#[repr(transparent)]
pub struct Connector(Opaque<bindings::drm_connector>);

impl Connector {
    /// Borrows a connector.
    ///
    /// # Safety
    ///
    /// The type invariant must hold for `raw` during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::drm_connector) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and `raw` is valid by the contract.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::drm_connector {
        self.0.get()
    }

    /// Sets `link-status` to bad, which asks user space for another mode set.
    pub fn set_link_bad(&self) {
        // SAFETY: By the type invariant `connection_mutex` is held, which guards `state`.
        unsafe {
            let state = (*self.as_raw()).state;
            if !state.is_null() {
                (*state).link_status = bindings::DRM_LINK_STATUS_BAD;
            }
        }
    }

    /// Reads the display's EDID on `ddc`, or the one that the user has put in its place.
    pub fn read_edid(&self, ddc: &Bus) -> Option<Edid> {
        // SAFETY: The connector and the adapter are valid by their invariants.
        let edid = unsafe { bindings::drm_edid_read_ddc(self.as_raw(), ddc.as_raw()) };
        // INVARIANT: The function returns null or an EDID that the caller owns.
        NonNull::new(edid.cast_mut()).map(Edid)
    }

    /// Publishes `edid`, or that there is none. Adds its modes and returns their number.
    pub fn add_edid(&self, edid: Option<&Edid>) -> i32 {
        let edid = edid.map_or(ptr::null(), |edid| edid.0.as_ptr());
        // SAFETY: The connector is valid and locked. The EDID is valid or null, and is copied.
        unsafe {
            bindings::drm_edid_connector_update(self.as_raw(), edid);
            bindings::drm_edid_connector_add_modes(self.as_raw())
        }
    }

    /// Returns whether `test` holds for any of the modes that have been added in this probe.
    pub fn has_mode(&self, test: impl Fn(&Mode) -> bool) -> bool {
        // SAFETY: `mode_config.mutex` is held by the type invariant, and guards the list. Each of its
        // entries is the `head` of a mode.
        unsafe {
            let list = &raw mut (*self.as_raw()).probed_modes;
            let mut entry = (*list).next;
            while entry != list {
                let raw = &*container_of!(entry, bindings::drm_display_mode, head);
                if mode::check_plain(raw).is_ok() && test(&mode::timing(raw)) {
                    return true;
                }
                entry = (*entry).next;
            }
        }
        false
    }

    /// Adds `timing` to the connector's modes. Returns `false` if there is no memory for it.
    pub fn add_mode(&self, timing: &Mode, preferred: bool) -> bool {
        // SAFETY: The connector, and so its device, is valid. A new mode is zeroed and unshared.
        let Some(raw) = (unsafe { bindings::drm_mode_create((*self.as_raw()).dev).as_mut() })
        else {
            return false;
        };
        mode::fill(raw, timing);
        raw.type_ = bindings::DRM_MODE_TYPE_DRIVER as u8;
        if preferred {
            raw.type_ |= bindings::DRM_MODE_TYPE_PREFERRED as u8;
        }
        // SAFETY: `mode_config.mutex` is held by the type invariant. The list takes the mode over.
        unsafe {
            bindings::drm_mode_set_name(raw);
            bindings::drm_mode_probed_add(self.as_raw(), raw);
        }
        true
    }
}

/// Returns whether a display answers on `ddc`.
pub fn ddc_answers(ddc: &Bus) -> bool {
    // SAFETY: The adapter is usable by the invariant of `Bus`.
    unsafe { bindings::drm_probe_ddc(ddc.as_raw()) }
}

/// An EDID whose base block is valid.
///
/// # Invariants
///
/// The instance owns the `struct drm_edid`.
pub struct Edid(NonNull<bindings::drm_edid>);

impl Drop for Edid {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::drm_edid_free(self.0.as_ptr()) };
    }
}
