// SPDX-License-Identifier: GPL-2.0

//! `chrontel-probe`. Each module uses only those below it:
//!
//! - [`command`]: the command line, and the exit status.
//! - `print`: an analysis as text and as JSON.
//! - `adapter`: `/dev/i2c-N`.
//! - [`survey`]: reads a device, and runs the experiments.
//! - [`chips`]: what each chip's registers mean, and how to experiment on it.
//! - [`analysis`]: the result of that, and `assumptions`: the rows of `first-silicon.rst`.
//! - [`link`] and `journal`: the way to a real chip. `replica`: a stand-in for one.
//! - `drivers`: the pure parts of the kernel's drivers, which know every register.

mod adapter;
pub mod analysis;
mod assumptions;
pub mod chips;
pub mod command;
mod drivers;
mod journal;
pub mod link;
mod options;
mod print;
mod replica;
pub mod survey;
