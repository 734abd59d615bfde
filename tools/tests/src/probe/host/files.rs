// SPDX-License-Identifier: GPL-2.0

//! Reports and dumps, as people hand them over.

use super::*;
use capture::{json, parse};

/// What `i2cdump` prints of `device`, in the range `-r` of `shown`.
fn dump(device: &Device, shown: std::ops::RangeInclusive<u8>) -> String {
    let mut text =
        "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n".to_owned();
    for row in shown.start() / 16..=shown.end() / 16 {
        let cell = |column| match (
            16 * row + column,
            device.registers.get(&(16 * row + column)),
        ) {
            (at, _) if !shown.contains(&at) => "   ".into(),
            (_, Some(value)) => format!("{value:02x} "),
            _ => "XX ".into(),
        };
        // The characters at the right can look like cells.
        text += &format!(
            "{row:x}0: {}   ab cd ?.{{.......\n",
            String::from_iter((0..16).map(cell))
        );
    }
    text
}

fn real() -> Device {
    Line::to(freescale()).survey()
}

#[test]
fn a_report_of_the_first_release_still_opens() {
    assert_eq!(parse(STORED.as_bytes()).unwrap(), [real()]);
}

#[test]
fn a_report_keeps_all_that_was_read() {
    let mut device = Device {
        clock_khz: Some(25_175),
        ..real()
    };
    device.experiments.insert("bars".into(), "left out".into());
    device.loads.insert("bank A".into(), 5);
    device.answers.insert(
        2,
        capture::Answer {
            status: 1,
            bytes: vec![2, 0x3c],
        },
    );
    device.answers.insert(
        3,
        capture::Answer {
            status: 5,
            bytes: vec![],
        },
    );
    let devices = [device, Device::default()];
    let report = json::report(devices.iter().map(json::device).collect());
    assert_eq!(parse(report.to_string().as_bytes()).unwrap(), devices);
}

#[test]
fn pasted_text_is_read() {
    let dump = format!(
        "me@laptop:~$ sudo i2cdump -y 3 0x75\nNo size specified (using byte-data access)\n{}",
        dump(&real(), 0..=255)
    );
    for text in [&dump, STORED] {
        let prefixed = |prefix: &str| {
            text.lines()
                .flat_map(|line| [prefix, line, "\n"])
                .collect::<String>()
        };
        let utf16 = Vec::from_iter(
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        );
        let squeezed = text
            .lines()
            .map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
        let forms = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', "\n\n"),
            text.replace(' ', "\u{a0}"),
            text.trim_end().into(),
            format!("\u{feff}{text}"),
            format!("Hi {{all}},\nhere it is:\n```\n{text}```\nBest: Ada\n"),
            format!("[code]{text}[/code]"),
            prefixed("> > "),
            prefixed("    "),
            Vec::from_iter(squeezed).join("\n"),
        ];
        for bytes in forms.map(String::into_bytes).into_iter().chain([utf16]) {
            let found = parse(&bytes).map_err(|error| format!("{error:#}"));
            assert_eq!(
                found,
                Ok(vec![real()]),
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn dumps_of_a_range_and_of_several_chips() {
    let mut part = Device {
        address: None,
        ..real()
    };
    part.registers.retain(|at, _| (0x1c..=0x4b).contains(at));
    let table = dump(&real(), 0x1c..=0x4b);
    assert_eq!(parse(table.as_bytes()).unwrap(), [part.clone()]);

    let squeezed = table
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n");
    let squeezed = String::from_iter(squeezed);
    assert_refused(parse(squeezed.as_bytes()), "paste the command too");
    let both = format!(
        "i2cdump -y -r 0x1c-0x4b 1 0x76\n{squeezed}i2cdump 1 117 b\n{}",
        dump(&real(), 0..=255)
    );
    part.address = Some(0x76);
    assert_eq!(parse(both.as_bytes()).unwrap(), [part, real()]);
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    for (text, cause) in [
        (String::new(), "it is empty"),
        ("\0\0\0\0".into(), "not text"),
        ("Hello".into(), "neither a report"),
        (dump(&Device::default(), 0..=255), "nothing has answered"),
        (
            "     0,8  1,9\n00: 1700 9517 0000 0000 0000 0000 0000 0000\n".into(),
            "byte mode",
        ),
        (STORED[..STORED.len() - 9].into(), "the JSON is damaged"),
        (
            STORED.replace("\"format_version\": 1", "\"format_version\": 2"),
            "format version 2",
        ),
        (
            STORED.replace("\"49\": \"c0\"", "\"49\": \"1c0\""),
            "device 1: in \"registers\": \"1c0\"",
        ),
    ] {
        assert_refused(parse(text.as_bytes()), cause);
    }
}

#[test]
fn damaged_files_never_panic() {
    let (mut rng, mut opened) = (fastrand::Rng::with_seed(1), 0);
    let dump = format!(
        "i2cdump -r 0x1c-0x56 1 0x75\n{}",
        dump(&real(), 0x1c..=0x56)
    );
    for text in [&dump, STORED] {
        for _ in 0..2000 {
            let mut bytes = text.as_bytes().to_vec();
            let (at, other) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
            match rng.u8(..3) {
                0 => bytes[at] = bytes[other],
                1 => bytes[at] = rng.u8(..),
                _ => drop(bytes.drain(at.min(other)..at.max(other))),
            }
            opened += parse(&bytes)
                .iter()
                .flatten()
                .map(chrontel_probe::chips::analyse)
                .count();
        }
    }
    assert!((100..4000).contains(&opened), "{opened}");
}
