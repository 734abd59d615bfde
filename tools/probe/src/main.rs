// SPDX-License-Identifier: GPL-2.0

//! Finds Chrontel display chips on an I2C bus, and says what they are doing.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(chrontel_probe::command::run(std::env::args_os().skip(1)) as u8)
}
