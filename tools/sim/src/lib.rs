// SPDX-License-Identifier: GPL-2.0

//! A simulated board with Chrontel display chips, under a real kernel in QEMU.
//!
//! Each module uses only those below it:
//!
//! - [`steps`]: the command line.
//! - [`warnings`]: what standard error says of false colours.
//! - [`guest`]: boots a kernel, joins it to the board through virtio, and drives it.
//! - [`report`]: the state of the board as JSON.
//! - [`board`]: turns a devicetree overlay into a world of the parts below.
//! - [`chips`]: the models of the bridges.
//! - [`controllers`]: the models of the display controllers that feed them.
//! - [`displays`]: the monitors that they feed.
//! - [`wires`]: what passes between those three.
//! - [`files`]: overlays, users' text files, and paths.

pub mod board;
pub mod chips;
pub mod controllers;
pub mod displays;
pub mod files;
pub mod guest;
pub mod report;
pub mod steps;
pub mod warnings;
pub mod wires;

pub use protocol::Timing;
