// SPDX-License-Identifier: GPL-2.0

mod boards;
mod controllers;
mod drawn;
mod edid;
mod lanes;
mod limits;
mod parsers;
mod supplies;
mod verdict;
