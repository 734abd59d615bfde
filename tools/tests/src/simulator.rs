// SPDX-License-Identifier: GPL-2.0

//! The simulator itself, as its users meet it.

pub mod command;
mod engineer;
mod guest;
mod host;
