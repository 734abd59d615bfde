// SPDX-License-Identifier: GPL-2.0

//! The regulators behind a panel.

use crate::support::overlay;

#[test]
fn each_switch_up_the_chain_darkens_a_panel() {
    let regulator = |name: &str, more: &str| {
        format!("{name}: {name} {{ compatible = \"regulator-fixed\"; {more} }};")
    };
    // The last one closes a loop.
    let chain = [
        regulator(
            "near",
            "gpio = <&gpio 10 0>; enable-active-high; vin-supply = <&plain>;",
        ),
        regulator("plain", "vin-supply = <&far>;"),
        regulator("far", "gpios = <&gpio 11 1>; vin-supply = <&near>;"),
    ];
    let more = format!(
        "&{{/}} {{ {} }}; &panel {{ power-supply = <&near>; }};",
        chain.concat()
    );
    let mut world = overlay::amended("ch7017-lvds", &more).world;
    for (levels, is_lit) in [
        ([None, None], true),
        ([Some(true), Some(false)], true),
        ([Some(false), None], false),
        ([Some(true), Some(true)], false),
    ] {
        for (line, level) in world.lines[10..].iter_mut().zip(levels) {
            (line.is_output, line.value) = (level.is_some(), level == Some(true));
        }
        let why = (!is_lit).then_some("the panel's supply is off");
        assert_eq!(
            world.jacks[0].gates.obstacle(&world.lines),
            why,
            "{levels:?}"
        );
    }
}
