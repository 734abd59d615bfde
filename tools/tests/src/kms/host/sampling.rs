// SPDX-License-Identifier: GPL-2.0

use super::driver::sampling::{Inverter, Sampling};
use kms::pure::bus::{
    BusFormat,
    Edge::{Falling, Rising},
};

const TUNABLE: Sampling = Sampling {
    edge: Rising,
    inverter: Inverter::Chip,
    is_inverted: false,
    deskew: Some(0),
};

#[test]
fn an_inverted_clock_turns_the_edge_of_one_side() {
    for (edge, inverter, is_inverted, controller, chip) in [
        (Rising, Inverter::Chip, false, Rising, Rising),
        (Falling, Inverter::Chip, false, Falling, Falling),
        (Rising, Inverter::Chip, true, Rising, Falling),
        (Falling, Inverter::Chip, true, Falling, Rising),
        (Rising, Inverter::Controller, false, Rising, Rising),
        (Rising, Inverter::Controller, true, Falling, Rising),
    ] {
        let sampling = Sampling {
            edge,
            inverter,
            is_inverted,
            deskew: None,
        };
        let edges = (sampling.controller_edge(), sampling.chip_edge());
        assert_eq!(edges, (controller, chip), "{sampling:?}");
    }
}

#[test]
fn a_setting_changes_only_itself() {
    let inverted = TUNABLE.with("invert-clock=1").unwrap();
    assert_eq!(
        inverted,
        Sampling {
            is_inverted: true,
            ..TUNABLE
        }
    );
    assert_eq!(inverted.with("invert-clock=0"), Ok(TUNABLE));
    for (text, steps) in [("-7", -7), ("0", 0), ("+3", 3), ("7", 7)] {
        let deskew = Some(steps);
        assert_eq!(
            inverted.with(&format!("deskew={text}")),
            Ok(Sampling { deskew, ..inverted })
        );
    }
}

#[test]
fn a_bad_setting_is_refused_with_its_cause() {
    for text in [
        "",
        "=",
        "deskew",
        "deskew=",
        "=1",
        "deskew=8",
        "deskew=-8",
        "deskew=263",
        "deskew=1=2",
        "deskew=\u{2212}1",
        "invert-clock=2",
        "invert-clock=-1",
        "edge=1",
    ] {
        assert!(
            TUNABLE.with(text).unwrap_err().contains("deskew=-7 to 7"),
            "{text}"
        );
    }
    let fixed = Sampling {
        deskew: None,
        ..TUNABLE
    };
    assert_eq!(fixed.with("deskew=0"), Err("this input has no de-skew"));
    let serial = Sampling::default().with("invert-clock=1");
    assert!(serial.unwrap_err().contains("serial link"));
}

#[test]
fn formats_have_the_kernels_names() {
    let codes = [0x0001, 0x100c, 0x2025, 0x7777].map(|code| BusFormat(code).name());
    assert_eq!(codes, ["FIXED", "RGB888_2X12_LE", "YUV8_1X24", "unknown"]);
}
