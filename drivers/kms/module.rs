// SPDX-License-Identifier: GPL-2.0

//! References on the module that this copy of the crate is linked into.

use crate::bindings;
use kernel::prelude::*;

/// Keeps `rmmod` from removing code that a C object still points to.
///
/// # Invariants
///
/// An instance owns one count of this module.
pub(crate) struct ModuleRef(());

impl ModuleRef {
    /// Takes a reference, unless the module is already being removed.
    pub(crate) fn get() -> Result<Self> {
        // SAFETY: The module is valid while its code runs.
        if unsafe { bindings::kms_try_module_get(bindings::kms_this_module()) } {
            // INVARIANT: The call above took a count.
            Ok(Self(()))
        } else {
            Err(ENODEV)
        }
    }

    /// Takes back a reference that was given up with [`core::mem::forget`].
    ///
    /// # Safety
    ///
    /// The caller must own such a reference.
    pub(crate) unsafe fn reclaim() -> Self {
        // INVARIANT: By the contract.
        Self(())
    }
}

impl Drop for ModuleRef {
    fn drop(&mut self) {
        // SAFETY: By the type invariant, `self` owns a count.
        unsafe { bindings::kms_module_put(bindings::kms_this_module()) };
    }
}
