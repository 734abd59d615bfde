// SPDX-License-Identifier: GPL-2.0

//! Sharpness, bandwidths, monochrome and dither, with the driver.

use super::{
    driver::{
        config::{COMPONENT, COMPOSITE, LVDS, SVIDEO},
        controls::*,
        panel::Mapping,
        tv::Standard,
    },
    rig::*,
};
use ::kms::pure::board::Board;
use serde_json::json;

#[test]
fn the_names_choices_and_defaults() {
    let board = config();
    let described = board
        .controls(COMPOSITE)
        .skip(SHARPNESS)
        .chain(board.controls(LVDS))
        .map(|control| {
            let names = Vec::from_iter(
                control
                    .property
                    .choices()
                    .map(|(_, name)| name.to_str().unwrap()),
            );
            let name = control.property.name().to_str().unwrap();
            format!(
                "{name}: {} ({})",
                names.join(" "),
                names[usize::from(control.default)]
            )
        });
    assert_eq!(
        Vec::from_iter(described),
        [
            "text sharpness: 0 1 2 3 4 5 6 7 auto (auto)",
            "luma bandwidth: 0 1 2 3 auto (auto)",
            "chroma bandwidth: 0 1 auto (auto)",
            "monochrome: off on (off)",
            "dither: off 1D 2D auto (auto)",
        ]
    );
    let named = [Dither::Off, Dither::OneD, Dither::TwoD, Dither::Auto];
    assert_eq!(named.map(|dither| dither as u16), [0, 1, 2, 3]);
}

#[test]
fn each_changes_one_register_under_the_picture() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    for (control, value, write, detail, measured) in [
        (SHARPNESS, 0, (0x03, 0x88), "text_sharpness", json!(0)),
        (SHARPNESS, 7, (0x03, 0x8f), "text_sharpness", json!(7)),
        (SHARPNESS, 8, (0x03, 0x8d), "text_sharpness", json!(5)),
        (LUMA_BANDWIDTH, 0, (0x02, 0x30), "luma_bandwidth", json!(0)),
        (LUMA_BANDWIDTH, 3, (0x02, 0x3f), "luma_bandwidth", json!(3)),
        (LUMA_BANDWIDTH, 4, (0x02, 0x3e), "luma_bandwidth", json!(2)),
        (
            CHROMA_BANDWIDTH,
            0,
            (0x02, 0x2e),
            "chroma_bandwidth",
            json!(0),
        ),
        (
            CHROMA_BANDWIDTH,
            2,
            (0x02, 0x3e),
            "chroma_bandwidth",
            json!(1),
        ),
        (MONOCHROME, 1, (0x02, 0x1e), "colour", json!(false)),
        (MONOCHROME, 0, (0x02, 0x3e), "colour", json!(true)),
        (
            FLICKER,
            0,
            (0x01, 0x40),
            "flicker_filters",
            json!([0, 0, 0]),
        ),
    ] {
        rig.outputs[COMPOSITE].controls[control] = value;
        rig.writes();
        rig.apply();
        assert_eq!(rig.writes(), [write]);
        assert_eq!(rig.check()[0][detail], measured);
    }
    assert_eq!(rig.chip().lightings[COMPOSITE], 1);
}

#[test]
fn composite_and_svideo_keep_their_own_luma_and_colour() {
    let mut rig = Rig::new(false, |_| ());
    let mut values = under(Standard::Pal);
    (values[LUMA_BANDWIDTH], values[CHROMA_BANDWIDTH]) = (2, 1);
    rig.outputs[COMPOSITE].controls[MONOCHROME] = 1;
    assert!(rig.show(COMPONENT, tv_mode(), values));
    assert_eq!(rig.register(0x02), 0xba);

    assert!(rig.show(SVIDEO, tv_mode(), values));
    rig.outputs[COMPOSITE] = rig.outputs[SVIDEO];
    let own = &mut rig.outputs[COMPOSITE].controls;
    (own[LUMA_BANDWIDTH], own[MONOCHROME]) = (1, 1);
    rig.apply();
    let measured = rig
        .check()
        .into_iter()
        .map(|it| json!([it["luma_bandwidth"], it["colour"]]));
    assert_eq!(
        Vec::from_iter(measured),
        [json!([1, false]), json!([2, true])]
    );
}

#[test]
fn the_dither_changes_under_the_picture() {
    // 64h for off, 1D, 2D and auto.
    for (mapping, encodings) in [
        (Mapping::Bits18, [0x0c, 0x00, 0x04, 0x04]),
        (Mapping::Spwg24, [0x2c, 0x20, 0x24, 0x2c]),
    ] {
        let mut config = config();
        config.panel.as_mut().unwrap().mapping = Some(mapping);
        let mut rig = Rig::with(config, |_| ());
        assert!(rig.show(LVDS, panel_mode(), for_panel()));
        for (value, encoding) in (0..).zip(encodings) {
            rig.outputs[LVDS].controls[DITHER] = value;
            rig.apply();
            assert_eq!(rig.register(0x64), encoding);
            assert_eq!(rig.check()[0]["dither_2d"], encoding & 0x0c == 0x04);
        }
        assert_eq!(rig.chip().lightings[LVDS], 1);
    }
}
