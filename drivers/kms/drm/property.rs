// SPDX-License-Identifier: GPL-2.0

//! Picture controls as properties in the atomic state of an [`Owned`] connector.
//!
//! DRM calls a bridge only for a mode set, and a control must not need one. But every commit
//! destroys the state that it replaces, once the hardware is up to date. So the check leaves the new
//! values in the old state, and its destruction hands them to the driver. A commit that is only
//! tested, or fails, never destroys the old state.
//!
//! Every callback has one contract: DRM calls it for the C connector of a live `Owned<T>`, as the
//! documentation of `struct drm_connector_funcs` describes. Its states are therefore [`State`]s.

use super::{
    bridge::{Bridge, Operations, Settings},
    owned::Owned,
};
use crate::{
    bindings::{self, drm_connector, drm_connector_state, drm_property},
    pure::control::{self, Control, Property, Values, MAX_CONTROLS},
};
use core::{ptr, sync::atomic::Ordering};
use kernel::{error::to_result, prelude::*, types::Opaque};

#[repr(C)]
struct State {
    raw: Opaque<drm_connector_state>,
    /// The standard properties are not here, but in `raw.tv`.
    own: Settings,
    /// What the latest check has proposed to replace this state with.
    successor: Option<Settings>,
}

impl State {
    /// Allocates a state whose C part is zeroed, or returns null.
    fn alloc(own: Settings) -> *mut drm_connector_state {
        KBox::new(
            Self {
                raw: Opaque::zeroed(),
                own,
                successor: None,
            },
            GFP_KERNEL,
        )
        .map_or(ptr::null_mut(), |state| KBox::into_raw(state).cast())
    }
}

/// The DRM property of each control of one connector.
pub(super) struct Properties([*mut drm_property; MAX_CONTROLS]);

impl Properties {
    pub(super) fn new() -> Self {
        Self([ptr::null_mut(); MAX_CONTROLS])
    }

    /// Creates the properties of `controls`, which the device owns, and attaches them.
    ///
    /// # Safety
    ///
    /// This thread must be setting up the device of `connector`, which is not registered yet.
    pub(super) unsafe fn attach(
        &mut self,
        connector: *mut drm_connector,
        controls: &[Control],
    ) -> Result {
        for (slot, control) in self.0.iter_mut().zip(controls) {
            // SAFETY: By the contract, properties may be added to the device and the connector.
            unsafe {
                *slot = create((*connector).dev, control.property)?;
                let object = &raw mut (*connector).base;
                bindings::drm_object_attach_property(object, *slot, control.default.into());
            }
        }
        Ok(())
    }

    fn index(&self, property: *mut drm_property) -> Option<usize> {
        self.0.iter().position(|&known| known == property)
    }
}

/// Returns the DRM property for `property`, creating it if need be.
///
/// # Safety
///
/// This thread must be setting up `drm`, which is not registered yet.
unsafe fn create(drm: *mut bindings::drm_device, property: Property) -> Result<*mut drm_property> {
    // SAFETY: By the contract. The names are C strings, which DRM copies.
    let created = unsafe {
        let config = &raw mut (*drm).mode_config;
        let standard = || {
            to_result(bindings::drm_mode_create_tv_properties_legacy(
                drm,
                0,
                ptr::null(),
            ))
        };
        match property {
            Property::Brightness => standard().map(|()| (*config).tv_brightness_property)?,
            Property::Contrast => standard().map(|()| (*config).tv_contrast_property)?,
            Property::FlickerReduction => {
                standard().map(|()| (*config).tv_flicker_reduction_property)?
            }
            Property::TvMode(mask) => {
                to_result(bindings::drm_mode_create_tv_properties(drm, mask))?;
                (*config).tv_mode_property
            }
            Property::Range(name, max) => {
                bindings::drm_property_create_range(drm, 0, name.as_char_ptr(), 0, max.into())
            }
            Property::Choice(name, choices) => {
                let (flags, count) = (bindings::DRM_MODE_PROP_ENUM, choices.len().try_into()?);
                let created = bindings::drm_property_create(drm, flags, name.as_char_ptr(), count);
                for (value, choice) in (0..).zip(choices).filter(|_| !created.is_null()) {
                    to_result(bindings::drm_property_add_enum(
                        created,
                        value,
                        choice.as_char_ptr(),
                    ))?;
                }
                created
            }
        }
    };
    if created.is_null() {
        return Err(ENOMEM);
    }
    Ok(created)
}

/// Returns where DRM keeps the value of a standard property.
///
/// # Safety
///
/// `state` must be valid.
unsafe fn standard_value(
    state: *mut drm_connector_state,
    property: Property,
) -> Option<*mut c_uint> {
    // SAFETY: By the contract, these fields are in bounds.
    unsafe {
        match property {
            Property::Brightness => Some(&raw mut (*state).tv.brightness),
            Property::Contrast => Some(&raw mut (*state).tv.contrast),
            Property::FlickerReduction => Some(&raw mut (*state).tv.flicker_reduction),
            Property::TvMode(_) => Some(&raw mut (*state).tv.mode),
            Property::Range(..) | Property::Choice(..) => None,
        }
    }
}

/// Returns the first values of `controls` on `connector`.
///
/// # Safety
///
/// `connector` must be initialised.
unsafe fn initial(controls: &[Control], connector: *mut drm_connector) -> Values {
    let mut values = control::defaults(controls);
    // SAFETY: By the contract. The command line is parsed once, when the connector is initialised.
    let cmdline = unsafe { &(*connector).cmdline_mode };
    for (value, control) in values.iter_mut().zip(controls) {
        if let (Property::TvMode(mask), true) = (control.property, cmdline.tv_mode_specified) {
            if mask
                .checked_shr(cmdline.tv_mode)
                .is_some_and(|mask| mask & 1 != 0)
            {
                *value = cmdline.tv_mode as u16;
            }
        }
    }
    values
}

/// Returns the control values in `state`, or the first ones if `connector` is the controller's.
///
/// # Safety
///
/// `connector` must be initialised. `state` must be null, or one of its states that nobody changes
/// meanwhile.
pub(super) unsafe fn settings<T: Operations>(
    bridge: &Bridge<T>,
    connector: *mut drm_connector,
    state: *mut drm_connector_state,
) -> Settings {
    let controls = bridge.ops.controls();
    // SAFETY: By the contract. If the connector is the bridge's own, its state is a `State`.
    unsafe {
        if state.is_null() || connector != bridge.connector.load(Ordering::Acquire) {
            return Settings {
                values: initial(controls, connector),
                serial: 0,
            };
        }
        let mut settings = (*state.cast::<State>()).own;
        for (value, control) in settings.values.iter_mut().zip(controls) {
            if let Some(standard) = standard_value(state, control.property) {
                *value = *standard as u16;
            }
        }
        settings
    }
}

/// Frees the current state of `raw` without acting on what a test has left in it.
///
/// # Safety
///
/// `raw` must be the C connector of an `Owned`, and nobody else may use its state.
pub(super) unsafe fn discard(raw: *mut drm_connector) {
    // SAFETY: By the contract, the state is null or a `State` that is the caller's to free.
    unsafe {
        let state = ptr::replace(&raw mut (*raw).state, ptr::null_mut());
        if !state.is_null() {
            free(state);
        }
    }
}

/// Frees `state`, and returns its successor.
///
/// # Safety
///
/// `state` must be a `State`, and must not be used again.
unsafe fn free(state: *mut drm_connector_state) -> Option<Settings> {
    // SAFETY: By the contract, `state` is the start of a box that `State::alloc` leaked.
    unsafe {
        bindings::__drm_atomic_helper_connector_destroy_state(state);
        KBox::from_raw(state.cast::<State>()).successor
    }
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn reset<T: Operations>(raw: *mut drm_connector) {
    // SAFETY: By the contract, nobody else uses the state. The new one is null or valid.
    unsafe {
        discard(raw);
        let controls = Owned::<T>::from_raw(raw).bridge.ops.controls();
        let values = initial(controls, raw);
        let state = State::alloc(Settings { values, serial: 0 });
        bindings::__drm_atomic_helper_connector_reset(raw, state);
        for (&value, control) in values.iter().zip(controls).filter(|_| !state.is_null()) {
            if let Some(standard) = standard_value(state, control.property) {
                *standard = value.into();
            }
        }
    }
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn duplicate(raw: *mut drm_connector) -> *mut drm_connector_state {
    // SAFETY: By the contract `connection_mutex` is held, which guards the current state. A commit
    // in flight reads `own`, but never `successor`.
    unsafe {
        let current = (*raw).state.cast::<State>();
        if current.is_null() {
            return ptr::null_mut();
        }
        (*current).successor = None;
        let state = State::alloc((*current).own);
        if !state.is_null() {
            bindings::__drm_atomic_helper_connector_duplicate_state(raw, state);
        }
        state
    }
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn check<T: Operations>(
    raw: *mut drm_connector,
    commit: *mut bindings::drm_atomic_commit,
) -> c_int {
    // SAFETY: By the contract the connector is in `commit`, so both states exist, as does the new
    // state of its CRTC. `connection_mutex` is held, which guards them.
    unsafe {
        let bridge = &Owned::<T>::from_raw(raw).bridge;
        let old = bindings::kms_old_connector_state(commit, raw);
        let new = bindings::kms_new_connector_state(commit, raw);
        // The clock never goes back, not even when a resume resets the states.
        (*new.cast::<State>()).own.serial = bindings::ktime_get().unsigned_abs();
        (*old.cast::<State>()).successor = Some(settings(bridge, raw, new));
        if (*old).tv.mode != (*new).tv.mode && !(*new).crtc.is_null() {
            (*bindings::kms_new_crtc_state(commit, (*new).crtc)).set_mode_changed(true);
        }
    }
    0
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn retire<T: Operations>(
    raw: *mut drm_connector,
    state: *mut drm_connector_state,
) {
    // SAFETY: By the contract, this is the last use of `state`. Freeing it may drop the last
    // reference to the connector, so the bridge is counted first.
    let (bridge, successor) = unsafe { (Owned::<T>::from_raw(raw).bridge.clone(), free(state)) };
    if let Some(settings) = successor {
        bridge.ops.adjust(settings);
    }
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn set<T: Operations>(
    raw: *mut drm_connector,
    state: *mut drm_connector_state,
    property: *mut drm_property,
    value: u64,
) -> c_int {
    // SAFETY: By the contract, `state` is a new state that this thread alone may change.
    let (owned, values) = unsafe {
        (
            Owned::<T>::from_raw(raw),
            &mut (*state.cast::<State>()).own.values,
        )
    };
    let slot = owned
        .properties
        .index(property)
        .and_then(|index| values.get_mut(index));
    match (slot, value.try_into()) {
        (Some(slot), Ok(value)) => {
            *slot = value;
            0
        }
        _ => EINVAL.to_errno(),
    }
}

/// # Safety
///
/// See the module's documentation.
pub(super) unsafe extern "C" fn get<T: Operations>(
    raw: *mut drm_connector,
    state: *const drm_connector_state,
    property: *mut drm_property,
    value: *mut u64,
) -> c_int {
    // SAFETY: By the contract, `state` does not change meanwhile and `value` is writable.
    unsafe {
        let values = &(*state.cast::<State>()).own.values;
        match Owned::<T>::from_raw(raw)
            .properties
            .index(property)
            .and_then(|index| values.get(index))
        {
            Some(&found) => *value = found.into(),
            None => return EINVAL.to_errno(),
        }
    }
    0
}
