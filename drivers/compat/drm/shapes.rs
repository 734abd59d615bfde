// SPDX-License-Identifier: GPL-2.0

// Part of the `bindings` of `kms` on every kernel: differences that no renaming can hide.

/// The mode that `drm_connector_helper_funcs.mode_valid` is given.
#[cfg(not(LACKS_CONNECTOR_CONST_MODE))]
pub type connector_mode_ptr = *const drm_display_mode;
#[cfg(LACKS_CONNECTOR_CONST_MODE)]
pub type connector_mode_ptr = *mut drm_display_mode;

/// What `gpio_chip.set` returns.
#[cfg(not(LACKS_GPIO_CHIP_SET_RESULT))]
pub type gpio_set_result = kernel::ffi::c_int;
#[cfg(LACKS_GPIO_CHIP_SET_RESULT)]
pub type gpio_set_result = ();

/// Passes `status` on, if the kernel wants to hear it.
pub fn to_gpio_set_result(_status: kernel::ffi::c_int) -> gpio_set_result {
    #[cfg(not(LACKS_GPIO_CHIP_SET_RESULT))]
    return _status;
}

impl drm_connector_funcs {
    /// Sets `atomic_create_state`. A kernel without it calls `reset`.
    pub const fn with_atomic_create_state(
        self,
        _hook: unsafe extern "C" fn(*mut drm_connector) -> *mut drm_connector_state,
    ) -> Self {
        Self {
            #[cfg(not(LACKS_CONNECTOR_CREATE_STATE))]
            atomic_create_state: Some(_hook),
            ..self
        }
    }
}

/// In some kernels `vc4` oopses whenever it is unbound.
pub const VC4_SURVIVES_UNBIND: bool = !cfg!(LACKS_VC4_UNBIND);
