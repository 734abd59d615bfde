// SPDX-License-Identifier: GPL-2.0

//! A simulated board with Chrontel display chips, under a real kernel in QEMU.
//!
//! A devicetree overlay ([`board`]) becomes a [`world::World`] of chip models and monitors, which
//! the guest reaches through virtio I2C and GPIO. A [`session::Session`] boots it and drives it.

pub mod board;
pub mod chips;
pub mod colour;
pub mod devicetree;
pub mod edid;
pub mod gpio;
pub mod image;
pub mod layout;
mod machine;
pub mod mode;
pub mod model;
pub mod monitor;
pub mod paths;
pub mod report;
pub mod session;
pub mod signal;
pub mod socket;
mod source;
pub mod steps;
mod text;
mod vhost;
pub mod world;

pub use protocol::Timing;
pub use vhost::Shared;
