// SPDX-License-Identifier: GPL-2.0

//! The connector that a bridge makes when the display controller does not.
//!
//! It is not a `drm_bridge_connector`, which has no room for a driver's properties and is built
//! only if some other driver selects it.
//!
//! Every callback has one contract: DRM calls it through the tables below, as their documentation
//! describes. Its `raw` is therefore the C connector of a live `Owned<T>`.

use super::{
    bridge::{Bridge, Operations},
    property::{self, Properties},
};
use crate::{
    bindings::{self, drm_connector},
    module::ModuleRef,
};
use core::{mem, ptr, sync::atomic::Ordering};
use kernel::{error::to_result, prelude::*, sync::aref::ARef, types::Opaque};

/// A connector at the end of `bridge`.
///
/// # Invariants
///
/// The connector's states are all made by [`property`].
#[repr(C)]
pub(super) struct Owned<T: Operations> {
    raw: Opaque<drm_connector>,
    pub(super) properties: Properties,
    pub(super) bridge: ARef<Bridge<T>>,
    _module: ModuleRef,
}

/// Adds a connector for `bridge` to `encoder`.
///
/// # Safety
///
/// This thread must be setting up the device of `encoder`, which is not registered yet.
pub(super) unsafe fn create<T: Operations>(
    bridge: &Bridge<T>,
    encoder: *mut bindings::drm_encoder,
) -> Result {
    let owned = Owned {
        raw: Opaque::zeroed(),
        properties: Properties::new(),
        bridge: bridge.into(),
        _module: ModuleRef::get()?,
    };
    let owned = KBox::new(owned, GFP_KERNEL)?;
    // SAFETY: By the contract, objects may be added to the device. The connector is zeroed and does
    // not move. Once it is initialised the device owns it, and frees it through `destroy`.
    unsafe {
        to_result(bindings::drm_connector_init_with_ddc(
            (*encoder).dev,
            owned.raw.get(),
            Owned::<T>::FUNCS,
            (*bridge.as_raw()).type_,
            (*bridge.as_raw()).ddc,
        ))?;
        let owned = KBox::into_raw(owned);
        let raw = owned.cast::<drm_connector>();
        // INVARIANT: `destroy` clears this.
        bridge.connector.store(raw, Ordering::Release);
        bindings::kms_connector_helper_add(raw, Owned::<T>::HELPERS);
        (*raw).interlace_allowed = true;
        (*raw).polled = bindings::DRM_CONNECTOR_POLL_HPD as u8;
        (*owned).properties.attach(raw, bridge.ops.controls())?;
        let panel = (*bridge.as_raw()).next_bridge;
        if !panel.is_null() && bindings::drm_bridge_is_panel(panel) {
            to_result(bindings::drm_panel_bridge_set_orientation(raw, panel))?;
        }
        to_result(bindings::drm_connector_attach_encoder(raw, encoder))
    }
}

impl<T: Operations> Owned<T> {
    const FUNCS: &'static bindings::drm_connector_funcs = &bindings::drm_connector_funcs {
        detect: Some(Self::detect),
        fill_modes: Some(bindings::drm_helper_probe_single_connector_modes),
        late_register: Some(Self::late_register),
        early_unregister: Some(Self::early_unregister),
        destroy: Some(Self::destroy),
        reset: Some(property::reset::<T>),
        atomic_duplicate_state: Some(property::duplicate),
        atomic_destroy_state: Some(property::retire::<T>),
        atomic_set_property: Some(property::set::<T>),
        atomic_get_property: Some(property::get::<T>),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            get_modes: Some(Self::get_modes),
            atomic_check: Some(property::check::<T>),
            // SAFETY: The structure holds only optional function pointers.
            ..unsafe { mem::zeroed() }
        };

    /// Borrows the connector around `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be the C connector of an `Owned<T>` that lives during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_connector) -> &'a Self {
        // SAFETY: By the contract. The C connector is the first field.
        unsafe { &*raw.cast() }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn detect(
        raw: *mut drm_connector,
        _force: bool,
    ) -> bindings::drm_connector_status {
        // SAFETY: By the contract. The connector keeps its bridge alive.
        unsafe { bindings::drm_bridge_detect(Self::from_raw(raw).bridge.as_raw(), raw) }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn get_modes(raw: *mut drm_connector) -> c_int {
        // SAFETY: By the contract. The connector keeps its bridge alive.
        unsafe { bindings::drm_bridge_get_modes(Self::from_raw(raw).bridge.as_raw(), raw) }
    }

    /// Listens for hot-plug exactly while user space can see the connector, so that it works with
    /// controllers that never start DRM's polling.
    ///
    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn late_register(raw: *mut drm_connector) -> c_int {
        // SAFETY: By the contract. `early_unregister` ends the calls while the connector is whole.
        unsafe {
            let bridge = Self::from_raw(raw).bridge.as_raw();
            bindings::drm_bridge_hpd_enable(bridge, Some(Self::hotplug), raw.cast());
        }
        0
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn early_unregister(raw: *mut drm_connector) {
        // SAFETY: By the contract. The call waits for a running `hotplug`.
        unsafe { bindings::drm_bridge_hpd_disable(Self::from_raw(raw).bridge.as_raw()) };
    }

    /// # Safety
    ///
    /// `data` must be a registered connector, and the caller must hold none of its device's locks.
    unsafe extern "C" fn hotplug(data: *mut c_void, status: bindings::drm_connector_status) {
        let raw = data.cast::<drm_connector>();
        // SAFETY: By the contract. `mode_config.mutex` guards the two fields.
        unsafe {
            let lock = &raw mut (*(*raw).dev).mode_config.mutex;
            bindings::mutex_lock(lock);
            if (*raw).force == bindings::DRM_FORCE_UNSPECIFIED {
                (*raw).status = status;
            }
            (*raw).epoch_counter = (*raw).epoch_counter.wrapping_add(1);
            bindings::mutex_unlock(lock);
            bindings::drm_kms_helper_connector_hotplug_event(raw);
        }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn destroy(raw: *mut drm_connector) {
        // SAFETY: The last reference is gone, and `raw` is the start of the box that `create` leaked.
        unsafe {
            property::discard(raw);
            // The bridge may already serve the connector of a newer device.
            let _ = Self::from_raw(raw).bridge.connector.compare_exchange(
                raw,
                ptr::null_mut(),
                Ordering::AcqRel,
                Ordering::Acquire,
            );
            bindings::drm_connector_cleanup(raw);
            drop(KBox::from_raw(raw.cast::<Self>()));
        }
    }
}
