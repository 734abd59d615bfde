// SPDX-License-Identifier: GPL-2.0

//! The code and data in each module's file.

use super::{row, Rows};
use tests::support::inspect;

pub const OURS: [&str; 4] = ["ch7303", "ch7319", "ch7017", "ch8438"];
const PEERS: [&str; 2] = ["chrontel-ch7033", "ti-tfp410"];

pub fn kib(bytes: u64) -> String {
    format!("{:.1}", bytes as f64 / 1024.0)
}

/// The size and name of each function, the largest first.
fn functions(module: &str) -> Vec<(u64, String)> {
    let symbols = inspect("llvm-nm", &["-S", "-td", "--size-sort", "-r"], module);
    let function = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, bytes, "t" | "T", name] => Some((bytes.parse().unwrap(), name.into())),
        _ => None,
    };
    symbols.lines().filter_map(function).collect()
}

pub fn measure() -> Rows {
    let mut rows = vec![row(["Module", "Text plus data"])];
    for module in OURS.into_iter().chain(PEERS) {
        let text = inspect("llvm-size", &[], module);
        let columns = text.lines().nth(1).unwrap().split_whitespace();
        let bytes = columns.take(2).map(|column| column.parse::<u64>().unwrap());
        rows.push(row([module, &kib(bytes.sum())]));
    }
    rows
}

pub fn largest_functions() -> Rows {
    let mut rows = vec![row(["Module", "Function", "KiB"])];
    for module in OURS {
        for (bytes, name) in &functions(module)[..3] {
            rows.push(row([module, &format!("``{name}``"), &kib(*bytes)]));
        }
    }
    rows
}
