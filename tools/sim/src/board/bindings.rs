// SPDX-License-Identifier: GPL-2.0

//! Checks boards against the bindings, through `scripts/bindings`.

use crate::{board::Board, files::paths};
use anyhow::{ensure, Context, Result};
use std::{fs, process::Command};

/// The time limit for each tree.
const SECONDS_EACH: usize = 120;

/// The exit status of `timeout`.
const TIMED_OUT: i32 = 124;

const UNDECODED: &str = "dt-schema cannot decode a property";

/// Returns the findings for each board. Those that a real board has without the overlay do not count.
pub fn check(boards: &[Board]) -> Result<Vec<String>> {
    let trees = boards.iter().flat_map(|board| match &board.real_trees {
        Some(trees) => trees.as_slice(),
        None => std::slice::from_ref(&board.blob),
    });
    let mut found = findings(&Vec::from_iter(trees))?.into_iter();
    let mut next = || found.next().unwrap_or_default();
    let added = |board: &Board| {
        let known = board.real_trees.as_ref().map_or(vec![], |_| next());
        // The parts of the board that the simulator has taken over can still be checked.
        if known.iter().any(|finding| finding.starts_with(UNDECODED)) {
            next();
            return Ok(findings(&[&board.blob])?.concat().concat());
        }
        Ok(next()
            .into_iter()
            .filter(|new| !known.contains(new))
            .collect())
    };
    boards.iter().map(added).collect()
}

/// Returns what dt-schema has against each flattened tree.
fn findings(trees: &[&Vec<u8>]) -> Result<Vec<Vec<String>>> {
    let folder = tempfile::tempdir()?;
    let files: Vec<String> = (0..trees.len())
        .map(|index| format!("{index}.dtb"))
        .collect();
    for (tree, file) in trees.iter().zip(&files) {
        fs::write(folder.path().join(file), tree)?;
    }
    let seconds = SECONDS_EACH * trees.len();
    let output = Command::new("timeout")
        .arg(seconds.to_string())
        .arg(paths::top().join("scripts/bindings"))
        .args(&files)
        .current_dir(&folder)
        .output()?;
    ensure!(
        output.status.code() != Some(TIMED_OUT),
        "the check of the bindings takes longer than the limit of {seconds} s"
    );
    ensure!(
        matches!(output.status.code(), Some(0 | 1)),
        "the check of the bindings did not finish ({})",
        output.status
    );

    // dt-validate gives up on some properties of the wrong type, and skips the remaining files.
    let log = String::from_utf8_lossy(&output.stderr);
    if log.contains("Traceback") {
        if let [_] = trees {
            let cause = log.lines().last().unwrap_or("");
            return Ok(vec![vec![format!("{UNDECODED}: {cause}")]]);
        }
        let (front, back) = trees.split_at(trees.len() / 2);
        return Ok([findings(front)?, findings(back)?].concat());
    }

    // A finding starts with its file's name, and may go on for more lines.
    let (mut found, mut current) = (vec![Vec::<String>::new(); trees.len()], 0);
    let is_aside = |line: &str| line.starts_with("note: ") || line.starts_with("Waiting for");
    for line in log.lines().filter(|line| !is_aside(line)) {
        let start = line.split_once(".dtb: ");
        if let Some((file, _)) = start {
            let number = file.rsplit('/').next().and_then(|name| name.parse().ok());
            current = number.unwrap_or(0);
        }
        let list = found
            .get_mut(current)
            .context("dt-validate names an unknown file")?;
        match (start, list.last_mut()) {
            (None, Some(last)) => *last += &format!("{line}\n"),
            _ => list.push(format!("{}\n", start.map_or(line, |(_, rest)| rest))),
        }
    }
    Ok(found)
}
