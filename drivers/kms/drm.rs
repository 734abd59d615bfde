// SPDX-License-Identifier: GPL-2.0

//! DRM mode setting as a bridge driver meets it.

pub mod bridge;
mod callbacks;
pub mod commit;
pub mod connector;
mod encoder;
mod mode;
mod owned;
mod property;
pub mod sink;
