// SPDX-License-Identifier: GPL-2.0

mod boards;
mod controllers;
mod edid;
mod lanes;
mod parsers;
mod verdict;
