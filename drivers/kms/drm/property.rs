// SPDX-License-Identifier: GPL-2.0

//! Picture controls as DRM properties, and the connector state that has their values.
//!
//! C header: [`include/drm/drm_property.h`](srctree/include/drm/drm_property.h)

use super::{Connector, ConnectorState, Setup};
use crate::{
    bindings::{drm_connector, drm_connector_state, drm_property},
    prelude::*,
    pure::{control::MAX_CONTROLS, Control, Property, Values},
};

impl Setup<'_> {
    /// Returns the DRM property for `property`, creating it if need be. The device owns it.
    pub(super) fn property(&self, property: &Property) -> Result<NonNull<drm_property>> {
        let drm = self.drm.as_raw();
        // SAFETY: A `Setup` may add properties. The names are C strings, which DRM copies.
        let created = unsafe {
            let config = &raw mut (*drm).mode_config;
            let create_legacy = bindings::drm_mode_create_tv_properties_legacy;
            let legacy = || to_result(create_legacy(drm, 0, ptr::null()));
            match *property {
                Property::Brightness => legacy().map(|()| (*config).tv_brightness_property)?,
                Property::Contrast => legacy().map(|()| (*config).tv_contrast_property)?,
                Property::FlickerReduction => {
                    legacy().map(|()| (*config).tv_flicker_reduction_property)?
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
                    let created =
                        bindings::drm_property_create(drm, flags, name.as_char_ptr(), count);
                    for (value, choice) in (0..).zip(choices).filter(|_| !created.is_null()) {
                        let choice = choice.as_char_ptr();
                        to_result(bindings::drm_property_add_enum(created, value, choice))?;
                    }
                    created
                }
            }
        };
        NonNull::new(created).ok_or(ENOMEM)
    }
}

/// What a state of ours has beyond the C structure.
#[derive(Clone, Copy)]
struct Controls {
    properties: [Option<&'static Property>; MAX_CONTROLS],
    /// Those of the standard properties are not here, but in the C structure's `tv`.
    values: Values,
    /// One more than that of the state which this one was duplicated from.
    serial: u32,
}

/// The state of a connector of ours. It is freed after an RCU grace period.
#[repr(C)]
pub(super) struct ControlState {
    raw: Opaque<drm_connector_state>,
    controls: Controls,
}

impl ControlState {
    /// Allocates a state whose C part is zeroed.
    fn alloc(controls: Controls) -> Result<*mut drm_connector_state> {
        let raw = Opaque::zeroed();
        Ok(KBox::into_raw(KBox::new(Self { raw, controls }, GFP_KERNEL)?).cast())
    }

    /// Returns a first state for `connector`, in which `controls` have `values`.
    pub(super) fn create(
        connector: &Connector,
        mut controls: impl Iterator<Item = Control>,
        values: Values,
    ) -> Result<*mut drm_connector_state> {
        let properties = core::array::from_fn(|_| Some(controls.next()?.property));
        let state = Self::alloc(Controls {
            properties,
            values,
            serial: 0,
        })?;
        // SAFETY: The connector is initialised. The state is a zeroed `Self` that nobody else has.
        unsafe {
            bindings::__drm_atomic_helper_connector_state_init(state, connector.as_raw());
            for (control, &value) in values.iter().enumerate() {
                Self::set(state, control, value);
            }
        }
        Ok(state)
    }

    /// The `atomic_duplicate_state` hook. Its address also tells our connectors from all others.
    ///
    /// # Safety
    ///
    /// The current state of `connector` must be null or a `Self`, and `connection_mutex` be held.
    #[inline(never)]
    pub(super) unsafe extern "C" fn duplicate(
        connector: *mut drm_connector,
    ) -> *mut drm_connector_state {
        // SAFETY: By the contract the current state is one of ours, and stays during the call.
        unsafe {
            let Some(current) = (*connector).state.cast::<Self>().as_ref() else {
                return ptr::null_mut();
            };
            let mut controls = current.controls;
            controls.serial = controls.serial.wrapping_add(1);
            Self::alloc(controls).map_or(ptr::null_mut(), |state| {
                bindings::__drm_atomic_helper_connector_duplicate_state(connector, state);
                state
            })
        }
    }

    /// Returns whether `connector` is one of this module's, all of whose states are a `Self`.
    pub(super) fn is_used_by(connector: &Connector) -> bool {
        let ours: unsafe extern "C" fn(_) -> _ = Self::duplicate;
        // SAFETY: An initialised connector has a table of hooks, which outlasts it.
        let theirs = unsafe { (*(*connector.as_raw()).funcs).atomic_duplicate_state };
        theirs.is_some_and(|theirs| theirs as usize == ours as usize)
    }

    /// # Safety
    ///
    /// `state` must be null or a `Self` that no connector points to, and must not be used again.
    pub(super) unsafe fn free(state: *mut drm_connector_state) {
        if !state.is_null() {
            // SAFETY: By the contract `state` is a box that `alloc` leaked, which suits `kfree()`.
            unsafe {
                bindings::__drm_atomic_helper_connector_destroy_state(state);
                bindings::kms_kfree_rcu(state.cast());
            }
        }
    }

    /// Returns where DRM keeps the value of number `control`, if that is a standard property.
    ///
    /// # Safety
    ///
    /// `state` must be a live `Self`.
    unsafe fn standard(state: *mut drm_connector_state, control: usize) -> Option<*mut c_uint> {
        // SAFETY: By the contract all these fields are in bounds, and `properties` never changes.
        unsafe {
            match (*(*state.cast::<Self>()).controls.properties.get(control)?)? {
                Property::Brightness => Some(&raw mut (*state).tv.brightness),
                Property::Contrast => Some(&raw mut (*state).tv.contrast),
                Property::FlickerReduction => Some(&raw mut (*state).tv.flicker_reduction),
                Property::TvMode(_) => Some(&raw mut (*state).tv.mode),
                Property::Range(..) | Property::Choice(..) => None,
            }
        }
    }

    /// # Safety
    ///
    /// `state` must be a live `Self` whose values nobody changes during the call.
    pub(super) unsafe fn values(state: *mut drm_connector_state) -> Values {
        // SAFETY: By the contract both parts of the state can be read.
        unsafe {
            let mut values = (*state.cast::<Self>()).controls.values;
            for (control, value) in values.iter_mut().enumerate() {
                *value = Self::standard(state, control).map_or(*value, |field| *field as u16);
            }
            values
        }
    }

    /// # Safety
    ///
    /// `state` must be a live `Self` that is this thread's alone.
    pub(super) unsafe fn set(state: *mut drm_connector_state, control: usize, value: u16) {
        // SAFETY: By the contract both parts of the state can be written.
        unsafe {
            if let Some(field) = Self::standard(state, control) {
                *field = value.into();
            } else if let Some(own) = (*state.cast::<Self>()).controls.values.get_mut(control) {
                *own = value;
            }
        }
    }
}

impl ConnectorState {
    /// Returns the values of the controls, if the connector is one of ours.
    pub(crate) fn values(&self) -> Option<Values> {
        let is_ours = ControlState::is_used_by(self.connector());
        // SAFETY: All states of such a connector are a `ControlState`, and this one holds still.
        is_ours.then(|| unsafe { ControlState::values(self.as_raw()) })
    }

    /// Returns the values in the connector's current state, if that has directly replaced this one.
    ///
    /// The state of a commit that was only tested, or has failed, is never replaced.
    pub(crate) fn successor(&self) -> Option<Values> {
        let connector = self.connector();
        ControlState::is_used_by(connector).then_some(())?;
        // SAFETY: All states of such a connector are a `ControlState`, which is freed only a grace
        // period after it has been replaced. The values and the serial of a current state never
        // change.
        unsafe {
            let serial =
                |state: *mut drm_connector_state| (*state.cast::<ControlState>()).controls.serial;
            bindings::kms_rcu_read_lock();
            let current = (&raw const (*connector.as_raw()).state).read_volatile();
            let is_next =
                !current.is_null() && serial(current) == serial(self.as_raw()).wrapping_add(1);
            let values = is_next.then(|| ControlState::values(current));
            bindings::kms_rcu_read_unlock();
            values
        }
    }
}
