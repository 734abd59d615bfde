// SPDX-License-Identifier: GPL-2.0

//! The chip models.

pub mod ch7303;
pub mod ch8438;
mod peers;

use crate::model::Family;

pub static FAMILIES: &[&Family] = &[
    &ch7303::FAMILY,
    &ch8438::FAMILY,
    &peers::CH7033,
    &peers::TFP410,
];
