// SPDX-License-Identifier: GPL-2.0

//! The short names that `scripts/shorten-symbols` gives, and an oops that shows them.

use crate::support::*;
use sim::guest::session::Session;

/// Where `function` starts in the file of `module`.
fn file_offset(module: &str, function: &str) -> usize {
    let sections = inspect("llvm-readelf", &["-SW"], module);
    let text = sections.split_once("] .text ").unwrap().1;
    let symbols = inspect("llvm-nm", &[], module);
    let symbol = symbols
        .lines()
        .find(|line| line.split(' ').nth(2) == Some(function));
    let hex = |word: Option<&str>| usize::from_str_radix(word.unwrap(), 16).unwrap();
    // After a section's name come its type, its address and its offset.
    hex(text.split_whitespace().nth(2)) + hex(symbol.expect(function).split(' ').next())
}

#[test]
fn an_oops_names_the_function_and_its_caller() {
    let mut s = Session::boot(subject::ch7303_dvi().load(), "").unwrap();
    // An undefined instruction, in the guest's copy of the module.
    let at = file_offset("ch7303", "Ch7303.probe");
    s.sh(&format!(
        "echo ffffffff | xxd -r -p | dd of=ch7303.ko bs=1 seek={at} conv=notrunc"
    ));
    assert_refused(s.shell("insmod ch7303.ko"), "the kernel reported a fault");
    s.eventually("the end of the oops", |s| {
        s.console().iter().any(|line| line.contains("Kernel panic"))
    });

    let oops = s.console().join("\n");
    for frame in [" Ch7303.probe+0x0/", " Adapter.probe"] {
        let is_frame = |line: &str| line.contains(frame) && line.ends_with("[ch7303]");
        assert!(oops.lines().any(is_frame), "no '{frame}' in:\n{oops}");
    }
}

#[test]
fn no_symbol_keeps_its_mangled_name() {
    for module in ["ch7303", "ch7319", "ch7017", "ch8438"] {
        let names = inspect("llvm-nm", &["--defined-only", "-j"], module);
        assert!(names.lines().any(|name| name.ends_with(".drop")), "{names}");
        for name in names.lines() {
            let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.$".contains(c);
            assert!(
                !name.starts_with("_R") && name.chars().all(is_plain),
                "{module} has {name}"
            );
        }
    }
}
