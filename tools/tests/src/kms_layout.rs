// SPDX-License-Identifier: GPL-2.0

//! The rules for the source of `drivers/kms`: no import circle, no `unsafe` in a decision, and no
//! telling kernels apart.

mod host;
mod imports;
