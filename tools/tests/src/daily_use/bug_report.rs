// SPDX-License-Identifier: GPL-2.0

//! `scripts/bug-report` gives the sections that the page lists, and no others.

use super::{page, CH7017, CH8438};
use crate::support::*;
use sim::{displays::mode::Choice, guest::session::Session};
use std::collections::BTreeSet;

/// Not in every series of Linux.
const OPTIONAL: &str = "/sys/kernel/debug/dri/bridges";

/// Returns the names of the sections that a line of the page's list stands for.
fn expand(s: &mut Session, name: &str) -> Vec<String> {
    let outputs = format!("{CH7017}/lvds/* {CH7017}/composite/* {CH8438}/vga/*");
    let pattern = match name.strip_prefix("<chip>/") {
        Some("<output>/*") => outputs,
        Some(file) => format!("{CH7017}/{file} {CH8438}/{file}"),
        None if name.starts_with('/') => name.into(),
        None => return vec![name.into()],
    };
    // A folder stands for its files, so one that a driver adds must be reported too.
    match s.shell(&format!("find {pattern} -type f")) {
        Err(_) if name == OPTIONAL => Vec::new(),
        found => found.unwrap().lines().map(String::from).collect(),
    }
}

pub fn assert_complete(s: &mut Session) {
    let [command, list] = page::blocks("Reporting a bug");
    let edid = analog(VGA_60);
    s.plug("vga", Some(&edid)).unwrap();
    let shown = ["lvds", "vga"].map(|output| (output, s.show(output, &Choice::Default).unwrap()));
    let lightings = shown.map(|(output, _)| s.lightings(output));
    s.sh("echo 'a line for the report' >/dev/kmsg");

    let errors = s.sh(&format!(
        "cd /tmp; cp /usr/bin/bug-report .; ({command}) 2>&1"
    ));
    assert_eq!(errors, "");
    let report = s.sh("cat /tmp/report.txt");
    let sections = Vec::from_iter(report.split("\n=== ").skip(1).map(|section| {
        let (name, text) = section.split_once('\n').unwrap_or((section, ""));
        (name, text.trim_end())
    }));
    let names = list.lines().map(|line| line.split("  ").next().unwrap());
    let listed = BTreeSet::from_iter(names.flat_map(|name| expand(s, name)));
    let given = BTreeSet::from_iter(sections.iter().map(|it| it.0.to_owned()));
    assert_eq!(given, listed);

    // One program reads them all again, as each is slow to start.
    let changing = ["/proc/interrupts", "/sys/kernel/debug/gpio"];
    let is_copy =
        |name: &str| name.starts_with('/') && !name.ends_with("/edid") && !changing.contains(&name);
    let (names, texts): (Vec<_>, Vec<_>) =
        sections.iter().copied().filter(|it| is_copy(it.0)).unzip();
    let files = s.sh(&format!(
        "echo @@ >/tmp/mark; cat {}",
        names.join(" /tmp/mark ")
    ));
    assert_eq!(
        Vec::from_iter(files.split("@@\n").map(str::trim_end)),
        texts
    );

    let at = |end: &str| sections.iter().rposition(|it| it.0.ends_with(end)).unwrap();
    let text = |end: &str| sections[at(end)].1;
    let bytes = text("VGA-1/edid").split_whitespace();
    let bytes = bytes.map(|byte| u8::from_str_radix(byte, 16).unwrap());
    assert_eq!(Vec::from_iter(bytes), edid);
    for (section, wanted) in [
        ("system", s.sh("uname -r").as_str()),
        (
            "system",
            &s.sh("tr -d '\\0' </sys/firmware/devicetree/base/model"),
        ),
        ("devicetree", "compatible = chrontel,ch7017"),
        ("devicetree", "compatible = chrontel,ch8438"),
        ("devicetree", "compatible = vga-connector"),
        ("devicetree", "data-mapping = jeida-18"),
        ("devicetree", "compatible = gpio-backlight"),
        ("devicetree", "/bridge@75/reg = 00 00 00 75\n"),
        ("bound devices", CH7017),
        ("bound devices", CH8438),
        ("/proc/interrupts", "CPU0"),
        ("debug/gpio", "backlight"),
        ("ch7017-0-0075/registers", "PANEN=1"),
        ("dmesg", "a line for the report"),
    ] {
        assert!(
            text(section).contains(wanted),
            "no '{wanted}' in {section}:\n{}",
            text(section)
        );
    }
    let first_to_wake = sections.iter().position(|it| it.0.contains("/debug/ch"));
    assert!(at("/power/runtime_status") < first_to_wake.unwrap());

    for (output, timing) in shown {
        s.assert_shows(output, timing, 3);
    }
    assert_eq!(shown.map(|(output, _)| s.lightings(output)), lightings);
}
