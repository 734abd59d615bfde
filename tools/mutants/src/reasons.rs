// SPDX-License-Identifier: GPL-2.0

//! Reads a module's `survivors.txt`: lines of the report, each group followed by its indented reason.

use anyhow::{bail, ensure, Result};
use std::{collections::BTreeSet, fs, path::Path};

/// Returns the keys of the faults that have a reason.
pub fn read(path: &Path) -> Result<BTreeSet<String>> {
    let (mut keys, mut waiting) = (BTreeSet::new(), None);
    if !path.exists() {
        return Ok(keys);
    }
    let name = path.display();
    // An empty line ends a group, and so does the end of the file.
    for (number, line) in (1..).zip(fs::read_to_string(path)?.lines().chain([""])) {
        if line.trim().is_empty() {
            if let Some(number) = waiting {
                bail!("{name}:{number}: no indented reason follows");
            }
        } else if line.starts_with([' ', '\t']) {
            waiting = None;
        } else if !line.starts_with('#') {
            let Some((place, rest)) = line.trim_end().split_once(" | ") else {
                bail!("{name}:{number}: neither a survivor nor an indented reason");
            };
            let file = place.split_once(':').map_or(place, |(file, _line)| file);
            ensure!(
                keys.insert(format!("{file} | {rest}")),
                "{name}:{number}: listed twice"
            );
            waiting = Some(number);
        }
    }
    Ok(keys)
}
