// SPDX-License-Identifier: GPL-2.0

// Part of the `bindings` of `kms`: the newest names for what `compat.h` and older kernels have.

pub use c::{
    compat_bridge_alloc as __devm_drm_bridge_alloc,
    compat_bridge_create_state as drm_atomic_helper_bridge_create_state,
    compat_bridge_funcs as drm_bridge_funcs, compat_bridge_get as drm_bridge_get,
    compat_bridge_put as drm_bridge_put,
};

#[cfg(LACKS_ATOMIC_COMMIT)]
pub use c::{
    drm_atomic_state as drm_atomic_commit, drm_atomic_state_alloc as drm_atomic_commit_alloc,
    drm_atomic_state_clear as drm_atomic_commit_clear,
};

#[cfg(LACKS_BRIDGE_COUNT)]
pub use c::{
    compat_bridge_add as drm_bridge_add, compat_bridge_remove as drm_bridge_remove,
    compat_of_get_bridge as devm_drm_of_get_bridge,
};

#[cfg(LACKS_BRIDGE_FIND_AND_GET)]
pub use c::compat_find_and_get_bridge as of_drm_find_and_get_bridge;

#[cfg(LACKS_BRIDGE_DETECT_CONNECTOR)]
pub use c::compat_bridge_detect as drm_bridge_detect;

#[cfg(LACKS_CONNECTOR_STATE_INIT)]
pub use c::__drm_atomic_helper_connector_state_reset as __drm_atomic_helper_connector_state_init;

#[cfg(LACKS_GPIOD_SET_RESULT)]
pub use c::compat_gpiod_set as gpiod_set_value_cansleep;
