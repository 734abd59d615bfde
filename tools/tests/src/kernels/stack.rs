// SPDX-License-Identifier: GPL-2.0

//! Holds the modules to the kernel's limit for a stack frame, which rustc does not check.

use crate::support::inspect;

/// The bytes that an instruction of ARM or arm64 reserves for local values.
fn reserved(line: &str) -> Option<usize> {
    let operand = line.split_once("\tsub\tsp, sp, #")?.1;
    let shift = if operand.contains("lsl #12") { 12 } else { 0 };
    let number = operand.split([',', ' ']).next()?;
    let bytes = match number.strip_prefix("0x") {
        Some(digits) => usize::from_str_radix(digits, 16),
        None => number.parse(),
    };
    Some(bytes.unwrap() << shift)
}

#[test]
fn no_frame_is_above_the_default_of_frame_warn() {
    let mut large = Vec::new();
    for chip in ["ch7303", "ch7319", "ch7017", "ch8438"] {
        let code = inspect("llvm-objdump", &["-dC", "--no-show-raw-insn"], chip);
        let limit = if code.contains("format elf32") {
            1280
        } else {
            2048
        };
        let frames = Vec::from_iter(code.split("\n\n").filter_map(|function| {
            let bytes: usize = function.lines().filter_map(reserved).sum();
            Some((function.lines().next()?, bytes))
        }));
        assert!(frames.iter().any(|&(_, bytes)| bytes > 0), "{chip}");
        let above = frames.iter().filter(|&&(_, bytes)| bytes > limit);
        large.extend(above.map(|(name, bytes)| format!("{bytes} bytes: {name}")));
    }
    assert!(large.is_empty(), "{large:#?}");
}
