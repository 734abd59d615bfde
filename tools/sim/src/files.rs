// SPDX-License-Identifier: GPL-2.0

//! What the simulator reads from disk, and where it is.

pub mod devicetree;
pub mod panels;
pub mod paths;
pub(crate) mod text;
