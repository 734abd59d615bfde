// SPDX-License-Identifier: GPL-2.0

//! The atomic state of a connector of ours, which has the values of the controls.
//!
//! DRM calls a bridge only for a mode set, and a control must not need one. But every commit
//! destroys the state that it replaces, once the hardware is up to date. So the check leaves the new
//! values in the old state, and its destruction hands them to the driver. A commit that is only
//! tested, or fails, never destroys the old state.

use super::output::Settings;
use crate::{
    bindings::{self, drm_connector, drm_connector_state},
    pure::control::{Control, Property, Values},
};
use core::ptr;
use kernel::{prelude::*, types::Opaque};

#[repr(C)]
struct State {
    raw: Opaque<drm_connector_state>,
    /// The standard properties are not here, but in `raw.tv`.
    own: Settings,
    /// What the latest check has proposed to replace this state with.
    successor: Option<Settings>,
}

/// Allocates a state whose C part is zeroed.
fn alloc(own: Settings) -> Result<*mut drm_connector_state> {
    let state = State {
        raw: Opaque::zeroed(),
        own,
        successor: None,
    };
    Ok(KBox::into_raw(KBox::new(state, GFP_KERNEL)?).cast())
}

/// Returns where DRM keeps the value of a standard property.
///
/// # Safety
///
/// `state` must be valid.
unsafe fn standard(state: *mut drm_connector_state, property: &Property) -> Option<*mut c_uint> {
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

/// Returns a new state for `connector`, in which `controls` have `values`.
///
/// # Safety
///
/// `connector` must be initialised.
pub(super) unsafe fn create(
    connector: *mut drm_connector,
    controls: &[Control],
    values: Values,
) -> Result<*mut drm_connector_state> {
    let state = alloc(Settings { values, serial: 0 })?;
    // SAFETY: By the contract. The state is zeroed, is from this module, and is not shared yet.
    unsafe {
        bindings::__drm_atomic_helper_connector_state_init(state, connector);
        for (index, &value) in values.iter().enumerate() {
            set(state, controls, index, value);
        }
    }
    Ok(state)
}

/// Returns a copy of the current state of `connector`, or null.
///
/// # Safety
///
/// That state must be null or from this module, and the caller must hold `connection_mutex`.
pub(super) unsafe extern "C" fn duplicate(
    connector: *mut drm_connector,
) -> *mut drm_connector_state {
    // SAFETY: By the contract. A commit in flight reads `own`, but never `successor`.
    unsafe {
        let current = (*connector).state.cast::<State>();
        if current.is_null() {
            return ptr::null_mut();
        }
        (*current).successor = None;
        alloc((*current).own).map_or(ptr::null_mut(), |state| {
            bindings::__drm_atomic_helper_connector_duplicate_state(connector, state);
            state
        })
    }
}

/// Returns the values of `controls` in `state`.
///
/// # Safety
///
/// `state` must be from this module, and nobody may change its values meanwhile.
pub(super) unsafe fn settings(state: *mut drm_connector_state, controls: &[Control]) -> Settings {
    // SAFETY: By the contract.
    unsafe {
        let mut settings = (*state.cast::<State>()).own;
        for (value, control) in settings.values.iter_mut().zip(controls) {
            if let Some(standard) = standard(state, control.property) {
                *value = *standard as u16;
            }
        }
        settings
    }
}

/// Gives number `index` of `controls` a new value.
///
/// # Safety
///
/// `state` must be from this module, and this thread's alone.
pub(super) unsafe fn set(
    state: *mut drm_connector_state,
    controls: &[Control],
    index: usize,
    value: u16,
) {
    // SAFETY: By the contract.
    unsafe {
        let own = (*state.cast::<State>()).own.values.get_mut(index);
        if let (Some(own), Some(control)) = (own, controls.get(index)) {
            *own = value;
            if let Some(standard) = standard(state, control.property) {
                *standard = value.into();
            }
        }
    }
}

/// Notes in `old` that a commit of `new` is being checked.
///
/// # Safety
///
/// Both must be from this module, and be the states of one connector in a commit that this thread
/// is checking.
pub(super) unsafe fn propose(
    old: *mut drm_connector_state,
    new: *mut drm_connector_state,
    controls: &[Control],
) {
    // SAFETY: By the contract `connection_mutex` is held, which guards `successor`, and `new` is
    // this thread's alone.
    unsafe {
        let settings = Settings::now(settings(new, controls).values);
        (*new.cast::<State>()).own = settings;
        (*old.cast::<State>()).successor = Some(settings);
    }
}

/// Frees `state`, and returns what a check has proposed in its place.
///
/// # Safety
///
/// `state` must be null or from this module, and must not be used again.
pub(super) unsafe fn free(state: *mut drm_connector_state) -> Option<Settings> {
    if state.is_null() {
        return None;
    }
    // SAFETY: By the contract, `state` is the start of a box that `alloc` leaked.
    unsafe {
        bindings::__drm_atomic_helper_connector_destroy_state(state);
        KBox::from_raw(state.cast::<State>()).successor
    }
}
