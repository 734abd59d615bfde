// SPDX-License-Identifier: GPL-2.0

//! Finds closures that would fail the check of CFI, without running them.
//!
//! rustc types a closure by the trait that it has inferred, which need not be that of the `dyn`
//! through which it is called. A trait's method in the place of a closure goes wrong alike.

use crate::support::inspect;
use sim::files::paths;
use std::{collections::BTreeSet, fs, process::Command};

fn hex(text: &str) -> usize {
    usize::from_str_radix(text, 16).unwrap()
}

/// The types that the indirect calls expect. arm64 loads each into w17, in two halves.
fn expected_types(module: &str) -> BTreeSet<usize> {
    let code = inspect("llvm-objdump", &["-d", "--no-show-raw-insn"], module);
    let half = |line: &str| {
        let (_, rest) = line.split_once("movk\tw17, #0x")?;
        rest.split([',', ' ']).next().map(hex)
    };
    // Other code may use that register too.
    Vec::from_iter(code.lines())
        .windows(3)
        .filter(|lines| lines[2].ends_with("cmp\tw16, w17"))
        .filter_map(|lines| Some(half(lines[0])? | (half(lines[1])? << 16)))
        .collect()
}

/// Asserts that each closure in a vtable of `module` has a type that some call expects.
pub fn assert_closures_are_callable(module: &str) {
    let text = tempfile::NamedTempFile::new().unwrap();
    let mut objcopy = Command::new("llvm-objcopy");
    objcopy
        .args(["-Obinary", "-j.text"])
        .arg(paths::built_module(module).unwrap())
        .arg(text.path());
    assert!(objcopy.status().unwrap().success());
    let (text, expected) = (fs::read(text).unwrap(), expected_types(module));

    let relocations = inspect("llvm-objdump", &["-r"], module);
    let targets = relocations
        .lines()
        .filter_map(|line| line.split_once("R_AARCH64_ABS64")?.1.split_once(".text+0x"));
    let targets = BTreeSet::from_iter(targets.map(|(_, offset)| hex(offset)));

    let mut count = 0;
    for line in inspect("llvm-objdump", &["-t"], module).lines() {
        // The names are those of `scripts/shorten-symbols`.
        let has = |word| line.split('.').any(|part| part == word);
        let is_closure = (has("closure") || has("call_mut") || has("call")) && !has("shim");
        if is_closure && line.contains(" .text\t") && targets.contains(&hex(&line[..16])) {
            // A function's type stands just before it.
            let at = hex(&line[..16]);
            let kind = u32::from_le_bytes(text[at - 4..at].try_into().unwrap());
            assert!(
                expected.contains(&(kind as usize)),
                "nothing can call {line}"
            );
            count += 1;
        }
    }
    assert!(count > 0, "{module} has no closure");
}
