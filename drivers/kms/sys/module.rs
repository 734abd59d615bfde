// SPDX-License-Identifier: GPL-2.0

//! The module that this copy of the crate is linked into, and its parameter.

use super::devres::UnbindGuard;
use crate::{prelude::*, pure::Quirks};

/// Keeps `rmmod` from removing code that a C object still points to.
///
/// Dropping it leaks the count, as code that puts the last one may be unloaded before it returns.
///
/// # Invariants
///
/// An instance owns one count of this module.
#[must_use]
pub(crate) struct ModuleRef(());

impl ModuleRef {
    /// Takes a reference, unless the module is already being removed.
    pub(crate) fn get() -> Option<Self> {
        // SAFETY: The module exists while its code runs.
        let is_taken = unsafe { bindings::kms_try_module_get(bindings::kms_this_module()) };
        // INVARIANT: The call above has taken a count.
        is_taken.then_some(Self(()))
    }

    /// Gives the reference up, from a probe or an unbind.
    pub(crate) fn put(self, _bound: &UnbindGuard) {
        // SAFETY: `self` owns a count. If it is the last, `rmmod` still waits for the unbind of the
        // guarded device.
        unsafe { bindings::kms_module_put(bindings::kms_this_module()) };
    }
}

/// Returns `quirks` with what the parameter of that name says of `driver`.
pub(crate) fn overrule_quirks(quirks: Quirks, driver: &CStr) -> Quirks {
    // SAFETY: The parameter is a C string, which nobody changes or frees until it is unlocked.
    let overruled = unsafe {
        let parameter = CStr::from_char_ptr(bindings::kms_quirks_lock());
        let overruled = quirks.overruled(driver.to_bytes(), parameter.to_bytes());
        bindings::kms_quirks_unlock();
        overruled
    };
    // The parameter takes no value that fails.
    overruled.unwrap_or(quirks)
}

/// Returns what is wrong with a new value of the parameter, or null.
///
/// # Safety
///
/// `text` must be a C string that does not change during the call.
#[no_mangle]
unsafe extern "C" fn kms_quirks_error(text: *const c_char) -> *const c_char {
    // SAFETY: By the contract the string ends and is steady.
    let text = unsafe { CStr::from_char_ptr(text) };
    let checked = Quirks::default().overruled(b"", text.to_bytes());
    checked.map_or_else(|why| why.as_char_ptr(), |_| ptr::null())
}
