// SPDX-License-Identifier: GPL-2.0

use crate::support::assert_refused;
use sim::board::{self, Board};

#[test]
fn all_follow_the_bindings() {
    let names = board::names().unwrap();
    let boards: Vec<Board> = names
        .iter()
        .map(|name| Board::load(name).unwrap())
        .collect();
    assert!(!boards.is_empty());
    for (name, findings) in names.iter().zip(Board::check_bindings(&boards).unwrap()) {
        assert_eq!(findings, "", "{name}");
    }
}

#[test]
fn overlays_are_read_however_they_were_saved() {
    let clean = Board::load("ch7303-dvi").unwrap().blob;
    let text = std::fs::read_to_string(board::locate("ch7303-dvi").unwrap()).unwrap();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        std::fs::write(&file, bytes).unwrap();
        assert!(Board::load(file.path().to_str().unwrap()).unwrap().blob == clean);
    }
}

#[test]
fn bad_overlays_are_refused_with_the_cause() {
    let header = "/dts-v1/;\n/plugin/;\n";
    assert_refused(
        Board::from_source(&format!("{header}&i2c0 {{\nbroken }};")),
        ":4.",
    );
    assert_refused(
        Board::from_source(&format!("{header}&i2c99 {{ a; }};")),
        "the labels i2c0 to i2c15",
    );
    assert_refused(
        Board::from_source(&format!("{header}&i2c0 {{ a; }};")),
        "chrontel,ch7303",
    );
    assert_refused(
        Board::from_source(&" ".repeat(2 << 20)),
        "limit of 1024 KiB",
    );
    assert_refused(
        Board::from_source("\0\0\0\0"),
        "neither devicetree source nor",
    );
    assert_refused(Board::load("/dev/zero"), "limit of 1024 KiB");
    assert_refused(
        Board::from_source("#include \"ch7303-dvi.dtso\"\n&display_out { sim,layout = \"x\"; };"),
        "RGB888_2X12_LE",
    );
}
