// SPDX-License-Identifier: GPL-2.0

mod boards;
mod edid;
mod parsers;
