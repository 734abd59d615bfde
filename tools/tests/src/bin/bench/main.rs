// SPDX-License-Identifier: GPL-2.0

//! What `make bench` runs. `Documentation/performance.rst` describes the method.
//!
//! Usage: `bench [--write] NAME...`. `scripts/bench` chooses the kernel for each table.

mod contenders;
mod counts;
mod growth;
mod manual;
mod memory;
mod sizes;
mod times;
mod waits;

/// The heading, then the figures.
type Rows = Vec<Vec<String>>;

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

fn measure(name: &str) -> (&'static str, Rows) {
    match name {
        "waits" => (
            "Dark screens in ms at 100 kHz: median (first to third quartile)",
            waits::measure(),
        ),
        "counts" => ("Bus traffic", counts::measure()),
        "times" => (
            "Times in ms at 100 kHz: median (first to third quartile)",
            times::measure(),
        ),
        "growth" => ("Cost and kernel memory over many rounds", growth::measure()),
        "memory" => ("Memory on Debian's kernel, in KiB", memory::measure()),
        "sizes" => ("Code and data, in KiB", sizes::measure()),
        "symbols" => ("The largest functions", sizes::largest_functions()),
        _ => panic!("no table '{name}'"),
    }
}

fn main() {
    let (options, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word == "--write");
    for name in names {
        eprintln!("Measuring {name}");
        let (title, rows) = measure(&name);
        let table = manual::table(&rows);
        println!("{title}\n\n{table}\n");
        if !options.is_empty() {
            manual::replace_table(&name, &table);
        }
    }
}
