// SPDX-License-Identifier: GPL-2.0

//! What has been read from a chip: the report of `chrontel-probe`, or the output of `i2cdump`.
//!
//! The probe and the simulator both read these, so nothing here knows what a register means.

mod i2cdump;
pub mod json;
pub mod text;

use anyhow::{ensure, Context, Result};
use std::collections::BTreeMap;

/// A report has some 40 KiB for each chip.
pub const MAX_FILE_BYTES: u64 = 1 << 20;

/// How a chip has answered a command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub status: u8,
    /// Empty unless the command has succeeded.
    pub bytes: Vec<u8>,
}

/// One device on a bus.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    /// A dump may not say.
    pub address: Option<u8>,
    /// As they were before any experiment.
    pub registers: BTreeMap<u8, u8>,
    /// By opcode.
    pub answers: BTreeMap<u8, Answer>,
    /// For each set of DAC pins that has been sensed, a mask of the DACs with a load.
    pub loads: BTreeMap<String, u8>,
    /// How each experiment has ended, by its name.
    pub experiments: BTreeMap<String, String>,
    /// The pixel clock of the picture, if the owner has given it.
    pub clock_khz: Option<u32>,
}

/// Reads the contents of a file of either kind.
pub fn parse(bytes: &[u8]) -> Result<Vec<Device>> {
    let text = text::decode(bytes).context("it is not text")?;
    ensure!(!text.trim().is_empty(), "it is empty");
    let lines = Vec::from_iter(text.lines().map(text::unquote));
    let text = lines.join("\n");
    // The mail around a report may have braces too.
    let opens_object = |&at: &usize| text[at + 1..].trim_start().starts_with('"');
    let start = text.match_indices('{').map(|(at, _)| at).find(opens_object);
    match start.filter(|_| text.contains(json::FORMAT_KEY)) {
        Some(start) => json::parse(&text[start..]),
        None => i2cdump::parse(&lines),
    }
}
