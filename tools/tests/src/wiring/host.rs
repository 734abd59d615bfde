// SPDX-License-Identifier: GPL-2.0

//! What needs no guest: the reading of a jack's sensors, and the bindings.

use super::*;
use kms::pure::presence::{
    DetectResult, EdidFingerprint, Half, Halves, HpdPin, Reading, Sensors, Status, Wiring,
};
use std::{fs, process::Command};

/// What the sensors say, and what DDC answers each time that it is asked. The last answer stays.
struct Jack(Reading, Reading, Vec<Option<EdidFingerprint>>);

impl Sensors for Jack {
    fn pin(&mut self) -> Reading {
        self.0
    }

    fn load(&mut self) -> Reading {
        self.1
    }

    fn fingerprint(&mut self) -> Option<EdidFingerprint> {
        match self.2[..] {
            [last] => last,
            _ => self.2.remove(0),
        }
    }
}

fn fingerprint(edid: &[u8]) -> Option<EdidFingerprint> {
    EdidFingerprint::read(&mut |offset, data| {
        let part = edid.get(offset.into()..usize::from(offset) + data.len());
        part.map(|part| data.copy_from_slice(part)).is_some()
    })
}

const HIGH: Reading = Reading::Is(Status::Connected);
const LOW: Reading = Reading::Is(Status::Disconnected);
const DIGITAL: Halves = Halves {
    digital: true,
    analog: false,
};
const DVI: Wiring = Wiring {
    own: DIGITAL,
    others: Halves {
        digital: false,
        analog: false,
    },
    pin: HpdPin::Wired,
};

#[test]
fn a_mark_tells_an_edid_from_an_eeprom_and_from_silence() {
    let mut dented = analog(VGA_60);
    dented[1..3].fill(0);
    let mut broken = dented.clone();
    broken[3] = 0;
    let half = |edid: &[u8]| fingerprint(edid).map(EdidFingerprint::half);
    assert_eq!(half(&digital(VGA_60)), Some(Some(Half::Digital)));
    assert_eq!(half(&dented), Some(Some(Half::Analog)));
    assert_eq!(
        [half(&broken), half(&dented[..100]), half(&[])],
        [Some(None), Some(None), None]
    );
}

#[test]
fn ddc_keeps_a_display_that_a_wired_pin_has_found_and_no_other() {
    let (first, second) = (fingerprint(&digital(VGA_60)), fingerprint(&digital(XGA_60)));
    let look = |wiring: Wiring, known: &DetectResult, pin, marks: &[_]| {
        wiring.detect(known, false, &mut Jack(pin, LOW, marks.into()))
    };
    let found = look(DVI, &DetectResult::default(), HIGH, &[first]);
    let shared = Wiring {
        others: DIGITAL,
        ..DVI
    };
    for (wiring, known, pin, marks, is_news) in [
        (DVI, found, LOW, &[first][..], false),
        (DVI, found, LOW, &[second], true),
        (shared, found, LOW, &[first], true),
        // DDC that is off in standby, noise, and a chip that does not answer.
        (DVI, found, HIGH, &[None], false),
        (DVI, found, HIGH, &[second, first], false),
        (DVI, found, LOW, &[None, first], false),
        (DVI, found, Reading::Failed, &[None], false),
        (DVI, found, HIGH, &[second], true),
    ] {
        let seen = look(wiring, &known, pin, marks);
        assert_eq!(seen.differs(&known), is_news, "{pin:?} {marks:?}");
        assert_eq!(seen.needs_polling, pin == LOW && !is_news);
    }
    let stranger = look(DVI, &DetectResult::default(), LOW, &[first]);
    assert_eq!(stranger.status, Status::Disconnected);
}

#[test]
fn hpd_gpios_on_an_endpoint_passes_the_kernels_own_bindings() {
    let folder = tempfile::tempdir().unwrap();
    let passes = |board: &str, node: &str, flags: &[&str]| {
        let more = format!("&{node} {{ hpd-gpios = <&gpio 9 0>; }};");
        let file = folder.path().join("board.dtb");
        fs::write(&file, overlay::amended(board, &more).blob).unwrap();
        let mut bindings = Command::new(sim::files::paths::top().join("scripts/bindings"));
        bindings
            .args(flags)
            .arg(file)
            .output()
            .unwrap()
            .status
            .success()
    };
    for (board, endpoint) in [
        ("ch7303-vga", "vga_out"),
        ("ch7319-dual", "dvi_b_out"),
        ("ch7017-tv", "svideo_out"),
        ("ch8438-vga", "vga_out"),
    ] {
        assert!(passes(board, endpoint, &["--strict"]), "{board}");
    }
    // In the connector it still works, and the simulator still takes it.
    assert!(!passes("ch7303-vga", "vga", &["--strict"]));
    assert!(passes("ch7303-vga", "vga", &[]));
}
