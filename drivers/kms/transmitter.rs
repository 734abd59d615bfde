// SPDX-License-Identifier: GPL-2.0

//! The life of a display transmitter: probe, pictures, hot-plug, faults, sleep and unbind.
//!
//! A driver's probe reads the devicetree into a [`Board`](crate::pure::board::Board) and an
//! [`Input`], gets its [`Power`], identifies the chip with [`Probe::new`], and ends with
//! [`Probe::register`]. In that order, a bad devicetree or a deferral leaves the chip untouched.
//!
//! `state.rs` has the data and its locks. Each other file adds one job to the same `Transmitter`.

#![forbid(unsafe_code)]

mod attach;
mod clock;
mod controls;
mod ddc;
mod detect;
mod devicetree;
mod hints;
mod hpd;
mod i2c;
mod idle;
mod input;
mod modes;
mod modeset;
mod notes;
mod power;
mod probe;
mod quirks;
mod remove;
mod rivals;
mod signal;
mod sink;
mod state;
mod topology;

pub use ddc::Ddc;
pub use i2c::Client;
pub use power::Power;
pub use probe::{Probe, Registration};
pub use signal::Signal;
pub use sink::Input;
pub use state::Handle;
