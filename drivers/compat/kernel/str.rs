// SPDX-License-Identifier: GPL-2.0

//! C strings, as the type of `core`.

// Not the whole prelude, whose `CStr` would hide the one below.
use crate::{
    fmt,
    prelude::{c_char, KVec, Result, ENOMEM, GFP_KERNEL},
};
use core::{ffi, ops::Deref};

// The real macros name their own `CStr` through this module.
pub use kernel::str::*;

/// The kernel's `char` is unsigned, whatever that of `core` is.
pub trait CStrExt {
    /// Returns a pointer for C.
    fn as_char_ptr(&self) -> *const c_char;

    /// Borrows a string from C.
    ///
    /// # Safety
    ///
    /// `raw` must end with a zero, and stay unchanged during `'a`.
    unsafe fn from_char_ptr<'a>(raw: *const c_char) -> &'a Self;
}

// The kernel forbids the two methods of `core` in favour of these very wrappers.
#[allow(clippy::disallowed_methods)]
impl CStrExt for ffi::CStr {
    fn as_char_ptr(&self) -> *const c_char {
        self.as_ptr().cast()
    }

    unsafe fn from_char_ptr<'a>(raw: *const c_char) -> &'a Self {
        // SAFETY: By the contract.
        unsafe { Self::from_ptr(raw.cast()) }
    }
}

/// An owned C string.
pub struct CString(KVec<u8>);

impl CString {
    /// Prints `arguments` into a new string.
    pub fn try_from_fmt(arguments: fmt::Arguments<'_>) -> Result<Self> {
        let mut this = Self(KVec::new());
        fmt::Write::write_fmt(&mut this, arguments).or(Err(ENOMEM))?;
        this.0.push(0, GFP_KERNEL)?;
        Ok(this)
    }
}

impl fmt::Write for CString {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0
            .extend_from_slice(text.as_bytes(), GFP_KERNEL)
            .or(Err(fmt::Error))
    }
}

impl Deref for CString {
    type Target = ffi::CStr;

    fn deref(&self) -> &ffi::CStr {
        ffi::CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }
}
