// SPDX-License-Identifier: GPL-2.0

//! What most files of the crate take from `core`, the `kernel` crate and the C declarations.

pub(crate) use crate::bindings;
pub(crate) use core::{
    ops::Deref,
    ptr::{self, NonNull},
};
pub(crate) use kernel::{
    container_of,
    device::Device,
    error::{from_err_ptr, from_result, to_result},
    fmt::Arguments,
    prelude::*,
    str::CString,
    sync::{aref::ARef, Arc},
    time::{delay::fsleep, Delta},
    types::{NotThreadSafe, Opaque},
};
