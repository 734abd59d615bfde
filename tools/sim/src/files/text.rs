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

/// Decodes UTF-8, UTF-16 or a legacy code page, with any line ends. Returns `None` for binary data.
///
/// Only ASCII matters to the callers, so other characters may come out wrong.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes
            .chunks_exact(2)
            .map(|pair| unit([pair[0], pair[1]]))
            .collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    (!text.contains('\0')).then(|| {
        text.replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ")
    })
}
