// SPDX-License-Identifier: GPL-2.0

//! Picture controls as DRM properties.

use crate::{
    bindings::{self, drm_connector, drm_property},
    pure::control::{Control, Property, MAX_CONTROLS},
};
use core::ptr;
use kernel::{error::to_result, prelude::*};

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
                *slot = create((*connector).dev, *control.property)?;
                let object = &raw mut (*connector).base;
                bindings::drm_object_attach_property(object, *slot, control.default.into());
            }
        }
        Ok(())
    }

    /// Returns the number of the control behind `property`.
    pub(super) fn index(&self, property: *mut drm_property) -> Option<usize> {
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
