// SPDX-License-Identifier: GPL-2.0

//! The pure part of `drivers/kms`.

mod host;
