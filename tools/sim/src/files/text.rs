// SPDX-License-Identifier: GPL-2.0

//! Files as users hand them over.

use super::time;
use anyhow::{ensure, Context, Result};
use std::{fs::File, io::Read, path::Path};

/// Reads a file of at most `limit` bytes. It may be a pipe, which can block even when it is opened.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let path = path.to_owned();
    let bytes = time::limited("waiting for its data", move || {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
            .context("cannot read it")?;
        Ok(bytes)
    })?;
    ensure!(
        bytes.len() as u64 <= limit,
        "it is larger than the limit of {} KiB",
        limit / 1024
    );
    Ok(bytes)
}
