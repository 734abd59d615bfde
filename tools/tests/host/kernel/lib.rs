// SPDX-License-Identifier: GPL-2.0

//! The kernel's own `bitfield!` and `num`, with just enough around them to build on the host.
//!
//! Without a kernel's source, as under `cargo install`, those of `drivers/compat` stand in.

#![cfg_attr(kernels_own, feature(generic_arg_infer))]
// Most of this crate is the kernel's code, which has its own lints and configuration.
#![allow(warnings, clippy::all)]

extern crate self as kernel;

include!(concat!(env!("OUT_DIR"), "/parts.rs"));

pub mod bindings;

pub trait Zeroable: Default {
    fn zeroed() -> Self {
        Self::default()
    }
}

impl<T: Default> Zeroable for T {}

pub mod macros {
    pub use pastey::paste;
}

pub mod fmt {
    pub use core::fmt::*;
}

pub mod error {
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Error;

    pub type Result<T> = core::result::Result<T, Error>;

    pub mod code {
        pub const EIO: super::Error = super::Error;
        pub const ENODEV: super::Error = super::Error;
        pub const EOVERFLOW: super::Error = super::Error;
    }
}

pub mod build_assert {
    pub use core::assert as build_assert;
}

#[macro_export]
macro_rules! const_assert {
    ($($arguments:tt)*) => { const { assert!($($arguments)*) } };
}

#[macro_export]
macro_rules! static_assert {
    ($($arguments:tt)*) => { const _: () = assert!($($arguments)*); };
}

pub mod prelude {
    pub use crate::{const_assert, error::code::*, static_assert, Zeroable};
    pub use core::format_args as fmt;
}
