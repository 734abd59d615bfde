// SPDX-License-Identifier: GPL-2.0

//! The tests. Those in a module called `host` need no guest; all others boot one.

#![cfg(test)]

mod ch7303;
mod kms;
mod simulator;
mod support;
