// SPDX-License-Identifier: GPL-2.0

//! Tables in reStructuredText, and their places in `Documentation/performance.rst`.

use sim::files::paths;
use std::fs;

pub fn table(rows: &[Vec<String>]) -> String {
    let widths: Vec<usize> = (0..rows[0].len())
        .map(|column| rows.iter().map(|row| row[column].len()).max().unwrap())
        .collect();
    let line = |cells: &Vec<String>| {
        let padded: Vec<String> = cells
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}"))
            .collect();
        padded.join("  ").trim_end().to_owned()
    };
    let rule = line(&widths.iter().map(|&width| "=".repeat(width)).collect());
    let body = Vec::from_iter(rows[1..].iter().map(line)).join("\n");
    format!("{rule}\n{}\n{rule}\n{body}\n{rule}", line(&rows[0]))
}

/// Puts `table` in the place of the paragraph after the comment `.. bench: NAME`.
pub fn replace_table(name: &str, table: &str) {
    let file = paths::top().join("Documentation/performance.rst");
    let page = fs::read_to_string(&file).unwrap();
    let mut paragraphs = Vec::from_iter(page.trim_end().split("\n\n"));
    let mark = format!(".. bench: {name}");
    let at = paragraphs.iter().position(|&paragraph| paragraph == mark);
    paragraphs[at.unwrap_or_else(|| panic!("the page lacks '{mark}'")) + 1] = table;
    fs::write(file, paragraphs.join("\n\n") + "\n").unwrap();
}
