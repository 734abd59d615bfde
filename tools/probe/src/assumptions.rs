// SPDX-License-Identifier: GPL-2.0

//! The assumptions that only a chip can settle. The manual has the one list of them.

use crate::analysis::{Finding, Verdict};

const PAGE: &str = include_str!("../../../Documentation/first-silicon.rst");

/// Returns the first column of the table in the section whose title has `part`.
fn of(part: &str) -> impl Iterator<Item = &'static str> + '_ {
    let mut title = "";
    let rows = PAGE
        .lines()
        .zip(PAGE.lines().skip(1))
        .filter_map(move |(line, next)| {
            if next.starts_with("===") && next.len() == line.len() && !line.starts_with('=') {
                title = line;
            }
            line.strip_prefix("   * - ")
                .filter(|_| title.contains(part))
        });
    // The first row has the headings.
    rows.skip(1)
}

/// Returns a finding for each assumption about `part`, from those that have `evidence`.
pub fn complete(part: &str, mut evidence: Vec<Finding>) -> Vec<Finding> {
    let mut all = Vec::from_iter(of(part).map(|assumption| {
        match evidence.iter().position(|it| it.assumption == assumption) {
            Some(at) => evidence.remove(at),
            None => Finding {
                assumption,
                verdict: Verdict::NotShown,
                evidence: String::new(),
            },
        }
    }));
    debug_assert!(evidence.is_empty(), "not in the manual: {evidence:?}");
    all.append(&mut evidence);
    all
}
