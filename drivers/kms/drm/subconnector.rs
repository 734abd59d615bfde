// SPDX-License-Identifier: GPL-2.0

//! The `subconnector` property, which tells user space what signal a DVI-I or a TV jack has.
//!
//! C header: [`include/drm/drm_connector.h`](srctree/include/drm/drm_connector.h)

use super::{Connector, LockedConnector, Setup};
use crate::{prelude::*, pure::Half};

impl Connector {
    /// Returns the `DRM_MODE_CONNECTOR_*` type.
    fn kind(&self) -> u32 {
        // SAFETY: The connector is initialised, and its type never changes.
        unsafe { (*self.as_raw()).connector_type as u32 }
    }
}

impl Setup<'_> {
    /// Gives `connector` the property, if DRM has one for its type. That of a TV never changes.
    pub(crate) fn add_subconnector(&self, connector: &Connector) -> Result {
        let value = match connector.kind() {
            bindings::DRM_MODE_CONNECTOR_DVII => bindings::DRM_MODE_SUBCONNECTOR_Unknown,
            bindings::DRM_MODE_CONNECTOR_Composite => bindings::DRM_MODE_SUBCONNECTOR_Composite,
            bindings::DRM_MODE_CONNECTOR_SVIDEO => bindings::DRM_MODE_SUBCONNECTOR_SVIDEO,
            bindings::DRM_MODE_CONNECTOR_Component => bindings::DRM_MODE_SUBCONNECTOR_Component,
            bindings::DRM_MODE_CONNECTOR_TV => bindings::DRM_MODE_SUBCONNECTOR_SCART,
            _ => return Ok(()),
        };
        if !ptr::eq(connector.drm(), self.drm) {
            return Err(EINVAL);
        }
        let (drm, no_modes) = (self.drm.as_raw(), ptr::null());
        // SAFETY: A `Setup` may create properties, and attach them to a connector of its device.
        // Both functions leave a property that is already there.
        unsafe {
            let property = if connector.kind() == bindings::DRM_MODE_CONNECTOR_DVII {
                to_result(bindings::drm_mode_create_dvi_i_properties(drm))?;
                (*drm).mode_config.dvi_i_subconnector_property
            } else {
                let create = bindings::drm_mode_create_tv_properties_legacy;
                to_result(create(drm, 0, no_modes))?;
                (*drm).mode_config.tv_subconnector_property
            };
            let property = NonNull::new(property).ok_or(ENOMEM)?.as_ptr();
            let object = &raw mut (*connector.as_raw()).base;
            bindings::drm_object_attach_property(object, property, value.into());
        }
        Ok(())
    }
}

impl LockedConnector {
    /// Says which half of a DVI-I jack the display takes, if the connector has that property.
    pub(crate) fn set_subconnector(&self, half: Option<Half>) {
        let value = match half {
            Some(Half::Digital) => bindings::DRM_MODE_SUBCONNECTOR_DVID,
            Some(Half::Analog) => bindings::DRM_MODE_SUBCONNECTOR_DVIA,
            None => bindings::DRM_MODE_SUBCONNECTOR_Unknown,
        };
        // SAFETY: The device owns the property, if there is one. That is immutable, so its value is
        // the connector's and not a state's, and user space reads it under `connection_mutex`,
        // which we hold. The call fails and does nothing for a connector without the property.
        unsafe {
            let property = (*self.drm().as_raw())
                .mode_config
                .dvi_i_subconnector_property;
            if !property.is_null() {
                let object = &raw mut (*self.as_raw()).base;
                bindings::drm_object_property_set_value(object, property, value.into());
            }
        }
    }
}
