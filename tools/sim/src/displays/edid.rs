// SPDX-License-Identifier: GPL-2.0

//! EDIDs: read from what users have, or made up for a simulated monitor.

mod dump;
mod make;

pub use make::{make, Kind};

use anyhow::{bail, ensure, Context, Result};
use std::path::Path;

pub const BLOCK: usize = 128;
pub const HEADER: [u8; 8] = [0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00];

/// Room for the longest EDID as a dump, with a log around it.
pub const MAX_FILE_BYTES: u64 = 1 << 20;
const MAX_BYTES: usize = 256 * BLOCK;

pub fn load(path: &Path) -> Result<Vec<u8>> {
    crate::files::text::read(path, MAX_FILE_BYTES)
        .and_then(|bytes| parse(&bytes))
        .with_context(|| format!("EDID file '{}'", path.display()))
}

/// Takes a binary EDID as it is, faults and all, or finds one in a hex dump.
pub fn parse(bytes: &[u8]) -> Result<Vec<u8>> {
    ensure!(
        !bytes.is_empty(),
        "it is empty; sysfs has an EDID only while the monitor is connected"
    );
    let edid = match capture::text::decode(bytes).filter(|_| !bytes.starts_with(&HEADER)) {
        Some(text) => dump::parse(&text)?,
        None if bytes.starts_with(&HEADER) || bytes.len() % BLOCK == 0 => bytes.to_vec(),
        None => bail!("it is neither a binary EDID nor a hex dump of one"),
    };
    ensure!(
        edid.len() <= MAX_BYTES,
        "it has more than the 256 blocks that an EDID can have"
    );
    Ok(edid)
}

/// The monitor's name from its descriptor, if it has one.
pub fn name(edid: &[u8]) -> Option<String> {
    let descriptor = edid
        .get(54..126)?
        .chunks(18)
        .find(|d| d.starts_with(&[0, 0, 0, 0xfc]))?;
    Some(String::from_utf8_lossy(&descriptor[5..]).trim().into())
}
