// SPDX-License-Identifier: GPL-2.0

//! What the simulator reads from disk, and where it is.

pub mod compiler;
pub mod devicetree;
mod flat;
pub mod panels;
pub mod paths;
pub(crate) mod text;
pub(crate) mod time;
mod tool;
