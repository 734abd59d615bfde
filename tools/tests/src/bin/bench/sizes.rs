// SPDX-License-Identifier: GPL-2.0

//! The size of each module, as `size` counts it, and where it goes.

use super::{row, verdict};
use tests::support::inspect;

const TARGET: u64 = 45 * 1024;
const GOAL: u64 = 32 * 1024;

const OURS: [&str; 4] = ["ch7303", "ch7319", "ch7017", "ch8438"];

/// A function counts for the first part of which its name has a word. What is inlined goes with it.
const PARTS: [(&str, &[&str]); 7] = [
    (
        "Probe",
        &[">::start\n", ">::probe\n", ">::publish\n", "::devicetree::"],
    ),
    ("Destructors", &["drop_in_place"]),
    ("Chip", &["\n<ch", "\nch"]),
    ("DRM", &["\n<kms::drm", "\nkms::drm"]),
    (
        "Display",
        &["\n<kms::display", "\n<kms::work", "\n<kms::pure"],
    ),
    ("Wrappers", &["\n<kms::", "\nkms"]),
    ("Library", &[""]),
];

fn size(module: &str) -> u64 {
    let text = inspect("llvm-size", &[], module);
    let columns = text.lines().nth(1).unwrap().split_whitespace();
    columns
        .take(2)
        .map(|column| column.parse::<u64>().unwrap())
        .sum()
}

pub fn measure() -> Vec<Vec<String>> {
    let mut rows = vec![row(["Module", "Bytes", "Target", "Goal"])];
    for module in OURS {
        let bytes = size(module);
        let against = |limit| format!("{limit}: {}", verdict(bytes <= limit));
        rows.push(row([
            module,
            &bytes.to_string(),
            &against(TARGET),
            &against(GOAL),
        ]));
    }
    for module in ["ti-tfp410", "chrontel-ch7033"] {
        rows.push(row([module, &size(module).to_string(), "mainline", ""]));
    }
    rows
}

/// Returns the bytes of code in each of [`PARTS`].
fn code(module: &str) -> [u64; PARTS.len()] {
    let mut sums = [0; PARTS.len()];
    for line in inspect("llvm-nm", &["-SC", "-td"], module).lines() {
        if let [_, bytes, "t" | "T", name] = line.splitn(4, ' ').collect::<Vec<_>>()[..] {
            let name = format!("\n{name}\n");
            let has_word = |(_, words): &(_, &[&str])| words.iter().any(|word| name.contains(word));
            sums[PARTS.iter().position(has_word).unwrap()] += bytes.parse::<u64>().unwrap();
        }
    }
    sums
}

pub fn by_symbol() -> Vec<Vec<String>> {
    let names = PARTS.map(|(name, _)| name);
    let mut rows = vec![[row(["Module"]), row(names), row(["Data"])].concat()];
    for module in OURS {
        let code = code(module);
        let data = size(module) - code.iter().sum::<u64>();
        let cells = code
            .iter()
            .chain([&data])
            .map(|&bytes| format!("{:.1}", bytes as f64 / 1024.0));
        rows.push([row([module]), cells.collect()].concat());
    }
    rows
}
