// SPDX-License-Identifier: GPL-2.0

//! The connectors that we make.
//!
//! They are no `drm_bridge_connector`, which has no room for a driver's properties and is built
//! only if some other driver selects it.

use super::{Connector, ConnectorState};
use crate::{
    bindings::{
        drm_atomic_commit, drm_connector, drm_connector_state, drm_connector_status, drm_property,
    },
    drm::{
        property::ControlState, Commit, DisplayMode, Encoder, ModeStatus, ProbedConnector, Setup,
    },
    prelude::*,
    pure::{control::MAX_CONTROLS, Control, Status, Values},
};
use core::{any::TypeId, mem};
use kernel::alloc::flags::__GFP_ZERO;

/// The hooks of `drm_connector_funcs` and `drm_connector_helper_funcs`. All may sleep.
pub(crate) trait ConnectorOps: Send + Sync + Sized + 'static {
    /// Returns the controls that become the connector's properties.
    fn controls(&self) -> impl Iterator<Item = Control>;

    /// Returns their values for a first state.
    fn values(&self) -> Values;

    /// User space can see the connector from now on, or no longer.
    fn set_registered(&self, is_registered: bool);

    /// Finds out whether a display is plugged in.
    fn detect(&self, connector: &ProbedConnector) -> Status;

    /// Adds the display's modes, and returns their number. With none, DRM adds its own.
    fn get_modes(&self, connector: &ProbedConnector) -> i32;

    /// Refuses a mode that the connector cannot show through any encoder.
    fn mode_valid(&self, connector: &Connector, mode: &DisplayMode) -> ModeStatus;

    /// Returns the mask of the encoder for a commit that has the connector on a CRTC.
    fn atomic_best_encoder(&self, connector: &Connector, commit: &Commit) -> Option<u32>;

    /// Checks a commit in which the connector takes part.
    fn atomic_check(&self, connector: &Connector, commit: &Commit) -> Result;

    /// `state` is about to be freed: it has been replaced, or its commit was not applied.
    fn atomic_destroy_state(&self, state: &ConnectorState);
}

/// A connector with the driver's hooks.
///
/// # Invariants
///
/// The connector has the tables below, so all its states are a [`ControlState`].
#[repr(C)]
struct DriverConnector<T> {
    raw: Opaque<drm_connector>,
    /// That of `T`, at the same place whatever that is.
    kind: TypeId,
    properties: [*mut drm_property; MAX_CONTROLS],
    ops: T,
}

impl Connector {
    /// Returns the connector's hooks, if this module has made it with a `T`.
    pub(crate) fn ops<T: ConnectorOps>(&self) -> Option<&T> {
        ControlState::is_used_by(self).then_some(())?;
        let this = self.as_raw().cast::<DriverConnector<T>>();
        // SAFETY: Only a `DriverConnector` uses a `ControlState`, and its `kind` says of what.
        unsafe { ((*this).kind == TypeId::of::<T>()).then(|| &(*this).ops) }
    }
}

impl<'a> Setup<'a> {
    /// Adds a connector of the `DRM_MODE_CONNECTOR_*` type `kind`. The device owns it.
    pub(crate) fn add_connector<T: ConnectorOps>(
        &self,
        kind: c_int,
        encoders: &[&Encoder],
        allows_interlace: bool,
        ops: T,
    ) -> Result<&'a Connector> {
        let mut properties = [ptr::null_mut(); MAX_CONTROLS];
        for (property, control) in properties.iter_mut().zip(ops.controls()) {
            *property = self.property(control.property)?.as_ptr();
        }
        // In place, as a C connector is too large for the stack.
        let mut this = KBox::<DriverConnector<T>>::new_uninit(GFP_KERNEL | __GFP_ZERO)?;
        // SAFETY: The memory is ours. `raw` stays zeroed, and every other field is written.
        let this = unsafe {
            (&raw mut (*this.as_mut_ptr()).kind).write(TypeId::of::<T>());
            (&raw mut (*this.as_mut_ptr()).properties).write(properties);
            (&raw mut (*this.as_mut_ptr()).ops).write(ops);
            this.assume_init()
        };
        let (drm, raw) = (self.drm.as_raw(), this.raw.get());
        let funcs = DriverConnector::<T>::FUNCS;
        // SAFETY: A `Setup` may add objects and attach their properties and encoders, and keeps the
        // tables loaded. The connector is zeroed and does not move. Once it is initialised the
        // device owns it, and frees it through `destroy`.
        unsafe {
            to_result(bindings::drm_connector_init(drm, raw, funcs, kind))?;
            let ops = &(*KBox::into_raw(this)).ops;
            (*raw).helper_private = DriverConnector::<T>::HELPERS;
            (*raw).interlace_allowed = allows_interlace;
            (*raw).polled = bindings::DRM_CONNECTOR_POLL_HPD as u8;
            for (property, control) in properties.into_iter().zip(ops.controls()) {
                if !property.is_null() {
                    let (object, default) = (&raw mut (*raw).base, control.default.into());
                    bindings::drm_object_attach_property(object, property, default);
                }
            }
            for encoder in encoders {
                let encoder = self.own(encoder)?;
                to_result(bindings::drm_connector_attach_encoder(raw, encoder))?;
            }
            Ok(Connector::from_raw(raw))
        }
    }
}

/// Each hook has one contract: DRM calls it through these tables, as their documentation describes.
/// Its `raw` is therefore the start of a live `Self`, in a mode configuration that is whole.
#[allow(clippy::missing_safety_doc)]
impl<T: ConnectorOps> DriverConnector<T> {
    const FUNCS: &'static bindings::drm_connector_funcs = &bindings::drm_connector_funcs {
        detect: Some(Self::detect),
        fill_modes: Some(bindings::drm_helper_probe_single_connector_modes),
        late_register: Some(Self::late_register),
        early_unregister: Some(Self::early_unregister),
        destroy: Some(Self::destroy),
        reset: Some(Self::reset),
        atomic_duplicate_state: Some(ControlState::duplicate),
        atomic_destroy_state: Some(Self::atomic_destroy_state),
        atomic_set_property: Some(Self::atomic_set_property),
        atomic_get_property: Some(Self::atomic_get_property),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { mem::zeroed() }
    }
    .with_atomic_create_state(Self::atomic_create_state);

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            get_modes: Some(Self::get_modes),
            mode_valid: Some(Self::mode_valid),
            atomic_best_encoder: Some(Self::atomic_best_encoder),
            atomic_check: Some(Self::atomic_check),
            // SAFETY: The structure holds only optional function pointers.
            ..unsafe { mem::zeroed() }
        };

    unsafe fn ops<'a>(raw: *mut drm_connector) -> &'a T {
        // SAFETY: `raw` is the start of a live `Self`.
        unsafe { &(*raw.cast::<Self>()).ops }
    }

    /// Returns the number of the control behind `property`.
    unsafe fn control(raw: *mut drm_connector, property: *mut drm_property) -> Result<usize> {
        // SAFETY: `raw` is the start of a live `Self`.
        let mut all = unsafe { (*raw.cast::<Self>()).properties.iter() };
        all.position(|&known| known == property).ok_or(EINVAL)
    }

    unsafe extern "C" fn detect(raw: *mut drm_connector, _force: bool) -> drm_connector_status {
        // SAFETY: The probe helpers call this hook of a live `Self`.
        unsafe { Self::ops(raw).detect(ProbedConnector::from_raw(raw)) }.as_raw()
    }

    unsafe extern "C" fn get_modes(raw: *mut drm_connector) -> c_int {
        // SAFETY: The probe helpers call this hook of a live `Self`.
        unsafe { Self::ops(raw).get_modes(ProbedConnector::from_raw(raw)) }
    }

    unsafe extern "C" fn mode_valid(
        raw: *mut drm_connector,
        mode: bindings::connector_mode_ptr,
    ) -> ModeStatus {
        // SAFETY: `raw` is a live `Self`, and DRM lends the mode for the call.
        unsafe { Self::ops(raw).mode_valid(Connector::from_raw(raw), &*mode) }
    }

    unsafe extern "C" fn atomic_best_encoder(
        raw: *mut drm_connector,
        commit: *mut drm_atomic_commit,
    ) -> *mut bindings::drm_encoder {
        // SAFETY: `raw` is a live `Self`, and is in `commit`, which this thread is checking.
        unsafe {
            let mask = Self::ops(raw)
                .atomic_best_encoder(Connector::from_raw(raw), Commit::from_raw(commit));
            bindings::kms_connector_encoder(raw, mask.unwrap_or(0))
        }
    }

    unsafe extern "C" fn atomic_check(
        raw: *mut drm_connector,
        commit: *mut drm_atomic_commit,
    ) -> c_int {
        // SAFETY: `raw` is a live `Self`, and is in `commit`, which this thread is checking.
        unsafe { Self::ops(raw).atomic_check(Connector::from_raw(raw), Commit::from_raw(commit)) }
            .map_or_else(Error::to_errno, |()| 0)
    }

    unsafe extern "C" fn late_register(raw: *mut drm_connector) -> c_int {
        // SAFETY: `raw` is a live `Self`.
        unsafe { Self::ops(raw) }.set_registered(true);
        0
    }

    unsafe extern "C" fn early_unregister(raw: *mut drm_connector) {
        // SAFETY: `raw` is a live `Self`.
        unsafe { Self::ops(raw) }.set_registered(false);
    }

    unsafe extern "C" fn atomic_create_state(raw: *mut drm_connector) -> *mut drm_connector_state {
        // SAFETY: `raw` is a live `Self`.
        let (ops, connector) = unsafe { (Self::ops(raw), Connector::from_raw(raw)) };
        ControlState::create(connector, ops.controls(), ops.values()).unwrap_or_else(Error::to_ptr)
    }

    unsafe extern "C" fn reset(raw: *mut drm_connector) {
        // SAFETY: `raw` is a live `Self`, and no commit runs during a reset. The old state is null
        // or a `ControlState`, and is replaced before it is freed.
        unsafe {
            let new = from_err_ptr(Self::atomic_create_state(raw)).unwrap_or(ptr::null_mut());
            ControlState::free(ptr::replace(&raw mut (*raw).state, new));
        }
    }

    unsafe extern "C" fn atomic_destroy_state(
        raw: *mut drm_connector,
        state: *mut drm_connector_state,
    ) {
        // SAFETY: The caller counts `raw`, and gives up `state`, which is a `ControlState`. It is
        // not the current one, which only `reset` and `destroy` free.
        unsafe {
            Self::ops(raw).atomic_destroy_state(ConnectorState::from_raw(state));
            ControlState::free(state);
        }
    }

    unsafe extern "C" fn atomic_set_property(
        raw: *mut drm_connector,
        state: *mut drm_connector_state,
        property: *mut drm_property,
        value: u64,
    ) -> c_int {
        // SAFETY: `raw` is a live `Self`, and `state` a new `ControlState` of this thread's.
        from_result(|| unsafe {
            ControlState::set(state, Self::control(raw, property)?, value.try_into()?);
            Ok(0)
        })
    }

    unsafe extern "C" fn atomic_get_property(
        raw: *mut drm_connector,
        state: *const drm_connector_state,
        property: *mut drm_property,
        value: *mut u64,
    ) -> c_int {
        // SAFETY: `raw` is a live `Self`, and `state` its current `ControlState`, which the caller
        // has locked. `value` is the caller's to be written.
        from_result(|| unsafe {
            let values = ControlState::values(state.cast_mut());
            *value = (*values.get(Self::control(raw, property)?).ok_or(EINVAL)?).into();
            Ok(0)
        })
    }

    unsafe extern "C" fn destroy(raw: *mut drm_connector) {
        // SAFETY: The last count is gone, and `raw` is the box that `add_connector` has leaked.
        unsafe {
            ControlState::free(ptr::replace(&raw mut (*raw).state, ptr::null_mut()));
            bindings::drm_connector_cleanup(raw);
            drop(KBox::from_raw(raw.cast::<Self>()));
        }
    }
}
