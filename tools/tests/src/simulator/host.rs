// SPDX-License-Identifier: GPL-2.0

mod boards;
mod controllers;
mod edid;
mod lanes;
mod limits;
mod parsers;
mod verdict;
