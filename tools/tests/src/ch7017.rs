// SPDX-License-Identifier: GPL-2.0

//! The CH7017.

mod analog;
mod controls;
mod devicetree;
mod extras;
mod host;
mod inputs;
mod lvds;
mod master;
mod panels;
mod wiring;

use crate::support::Checks;
use serde_json::Value;
use sim::{guest::session::Session, wires::image::Image};
use std::collections::BTreeMap;

const PM: u8 = 0x49;

/// Each standard's name, lines, field rate and sub-carrier, from ITU-R BT.470.
const STANDARDS: [(&str, u32, f64, f64); 5] = [
    ("NTSC", 525, 59.940_06, 3_579_545.),
    ("NTSC-J", 525, 59.940_06, 3_579_545.),
    ("PAL", 625, 50., 4_433_618.75),
    ("PAL-M", 525, 59.940_06, 3_575_611.9),
    ("PAL-N", 625, 50., 3_582_056.25),
];

type Details = BTreeMap<&'static str, Value>;

/// Asserts that a TV measures `standard` in colour, from a clock that is `pace` times the mode's.
#[track_caller]
fn assert_standard_at(details: &Details, standard: &str, pace: f64) {
    let &(_, lines, fields, subcarrier) = STANDARDS.iter().find(|s| s.0 == standard).unwrap();
    assert_eq!(details["standard"], standard);
    assert_eq!(details["colour"], true, "{details:?}");
    assert_eq!(details["sav_error"], 1);
    let has_setup = matches!(standard, "NTSC" | "PAL-M");
    assert_eq!(details["dac_gain"], u8::from(!has_setup));
    // A clock is known to a kHz. The TV PLL, which FSCI counts on as clock master, is up to 7 ppm off.
    let colour = if details["clock_master"] == true {
        8e-6
    } else {
        1e-6
    };
    for (name, expected, tolerance) in [
        ("field_rate_hz", pace * fields, 50e-6),
        ("line_rate_hz", pace * fields * f64::from(lines) / 2., 50e-6),
        ("subcarrier_hz", subcarrier, colour),
    ] {
        let measured = details[name].as_f64().unwrap();
        assert!(
            (measured / expected - 1.).abs() < tolerance,
            "{name} {measured}"
        );
    }
}

#[track_caller]
fn assert_standard(details: &Details, standard: &str) {
    assert_standard_at(details, standard, 1.);
}

fn details(s: &Session, output: &str) -> Details {
    let jack = s.world().jack(output).unwrap();
    let picture = s.quiet_world().picture(jack);
    picture
        .unwrap_or_else(|why| panic!("{output}: {why}"))
        .details
}

/// What a panel with six bits a colour makes of `image`.
fn six_bits(mut image: Image) -> Image {
    for value in image.pixels.as_flattened_mut() {
        *value = (*value & 0xfc) | (*value >> 6);
    }
    image
}

/// Asserts that the panel `output` has every bit that it can take of its test picture.
#[track_caller]
fn assert_panel(s: &mut Session, output: &str, bits: u8) {
    let (shown, jack) = (s.image(output).unwrap(), s.world().jack(output).unwrap());
    let drawn = Image::test_picture(shown.width, shown.height(), jack as u32);
    let expected = if bits == 18 { six_bits(drawn) } else { drawn };
    assert_eq!(shown.distance(&expected), 0, "{output}");
    let details = details(s, output);
    assert_eq!(details["bits"], bits);
    let sizes = [shown.width, shown.width, shown.height()];
    assert_eq!(details["sizes"], serde_json::json!(sizes));
    assert_eq!(details["dither"], bits == 18);
    assert_eq!(s.register(output, 0x66) & 0x25, 0x25);
}
