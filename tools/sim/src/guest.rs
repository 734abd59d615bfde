// SPDX-License-Identifier: GPL-2.0

//! The kernel in QEMU, and its ways to the board.

mod machine;
pub mod session;
mod splash;
pub mod upload;
mod vhost;

pub use vhost::Shared;
