// SPDX-License-Identifier: GPL-2.0

//! Reads the literal blocks of the page.

use crate::support::*;
use sim::guest::session::Session;
use std::fs;

pub fn text() -> String {
    fs::read_to_string(sim::files::paths::top().join("Documentation/daily-use.rst")).unwrap()
}

/// Returns each literal block of reStructuredText without its indent, after the heading above it.
pub fn parse(text: &str) -> Vec<(&str, String)> {
    let (mut lines, mut blocks) = (text.lines().peekable(), Vec::new());
    let mut heading = "";
    while let Some(line) = lines.next() {
        let underlines = |next: &&str| ["=", "-"].iter().any(|c| **next == c.repeat(line.len()));
        if !line.is_empty() && lines.next_if(underlines).is_some() {
            heading = line;
        } else if line.ends_with("::") || line.starts_with(".. code") {
            let mut block = Vec::new();
            while let Some(line) = lines.next_if(|next| next.is_empty() || next.starts_with("  ")) {
                block.push(line.get(2..).unwrap_or(""));
            }
            blocks.push((heading, block.join("\n").trim().into()));
        }
    }
    blocks
}

/// Returns the blocks under `heading`. The caller says how many, so that a new one gets a test.
#[track_caller]
pub fn blocks<const N: usize>(heading: &str) -> [String; N] {
    let text = text();
    let found = parse(&text).into_iter().filter(|it| it.0 == heading);
    match Vec::from_iter(found.map(|(_, block)| block)).try_into() {
        Ok(blocks) => blocks,
        Err(other) => panic!("'{heading}' does not have {N} blocks, but {other:#?}"),
    }
}

/// Adds `block` to the guest's file that its first line names.
pub fn install(s: &mut Session, block: &str) {
    let file = block.lines().next().and_then(|it| it.strip_prefix("# "));
    let file = file.expect("the block does not start with its file's name");
    s.sh(&format!(
        "mkdir -p $(dirname {file}); cat >>{file} <<'END'\n{block}\nEND"
    ));
}
