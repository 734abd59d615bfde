// SPDX-License-Identifier: GPL-2.0

//! Safe Rust for display transmitters that sit behind a DRM controller.
//!
//! The crate knows no chip. Each layer uses only those before it:
//!
//! - [`pure`]: plain data, the traits that a driver implements, and the state machines for power,
//!   retries and hot-plug. It also builds on the host.
//! - [`sys`] and `drm`: wrappers for C that the `kernel` crate does not cover. All `unsafe` code is
//!   here, and decides nothing.
//! - [`transmitter`]: every decision that the drivers share. A driver implements
//!   [`pure::board::Board`] and [`pure::chip::Chip`], and gets bridges, connectors, hot-plug,
//!   recovery from bus errors, suspend and unbind.

mod bindings;
mod drm;
mod prelude;
pub mod pure;
pub mod sys;
pub mod transmitter;
