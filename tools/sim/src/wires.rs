// SPDX-License-Identifier: GPL-2.0

//! What passes between the parts of a board: pixels, I2C messages and levels.

pub mod colour;
pub mod drawn;
pub mod glitch;
pub mod gpio;
pub mod i2c;
pub mod image;
pub mod lanes;
pub mod layout;
pub mod signal;
