// SPDX-License-Identifier: GPL-2.0

//! That no recipe of the page goes without a test.

use super::page;

#[test]
fn every_section_with_a_recipe_has_a_test() {
    let text = page::text();
    let mut headings = Vec::from_iter(page::parse(&text).into_iter().map(|it| it.0));
    headings.dedup();
    let tested = [
        "Keeping controls across boots",
        "Choosing outputs and modes",
        "Weston",
        "Sway",
        "Xorg",
        "Two outputs of one input",
        "A GPIO",
        "Reporting a bug",
    ];
    assert_eq!(headings, tested);
}

#[test]
fn a_block_keeps_its_blank_lines_and_its_inner_indent() {
    let text =
        "One\n===\n\nRun::\n\n  a\n\n    b\n\nText\n\nTwo\n---\n\n.. code-block:: sh\n\n  c\n";
    assert_eq!(
        page::parse(text),
        [("One", "a\n\n  b".into()), ("Two", "c".into())]
    );
}
