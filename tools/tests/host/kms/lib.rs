// SPDX-License-Identifier: GPL-2.0

//! The pure part of `drivers/kms`.

use kernel::bindings;

#[path = "../../../../drivers/kms"]
mod drivers {
    pub mod pure;
}

pub use drivers::pure;
