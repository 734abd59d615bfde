// SPDX-License-Identifier: GPL-2.0

//! What `--base` makes of an overlay, and what it refuses.

use crate::{
    overlays::own::{self, load, on_pi_4, shipped, OUT, PI_4},
    support::assert_refused,
};
use sim::{
    board::Board,
    files::{compiler, devicetree::Tree, paths},
};
use std::fs;
use tempfile::NamedTempFile;

/// The compiled tree of a board, which saves compiling it for each overlay.
fn compiled(base: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, compiler::base(base).unwrap()).unwrap();
    file
}

#[track_caller]
fn assert_notes(board: &Board, wanted: &[&str]) {
    let notes = board.stand_ins.join("\n");
    for note in wanted {
        assert!(notes.contains(note), "no '{note}' in:\n{notes}");
    }
}

#[test]
fn it_says_what_it_has_replaced() {
    let board = load(&own::crowded_pi_4(), PI_4).unwrap();
    assert_notes(
        &board,
        &[
            "&dpi runs its own driver",
            "Pi 3 stand in for those of the Pi 4",
            "&dpi has no pinctrl-0",
            "&i2c6 (brcm,bcm2711-i2c) is the simulator's I2C bus 6",
            "line 26 of &gpio is the simulator's line 26, for interrupts of &bridge",
            "the supply &ldo is a regulator-fixed that the simulator's line 63 switches",
            // The controller interrupts on line 17.
            "line 17 of &gpio is the simulator's line 62, for gpio of &five",
            "pmic@48 (example,pmic) is left off its I2C bus",
        ],
    );
    let socket = &board.world.sockets[0];
    assert_eq!(
        Vec::from_iter(socket.supplies.iter().map(|wire| wire.line)),
        [63, 62]
    );
    assert_eq!(socket.interrupt.unwrap().line, 26);
    assert_eq!(socket.reset, Some(board.world.expanders[0].first_line + 2));
    assert_eq!(board.arguments, "drm.debug=0");
    assert!(Board::load("ch7303-dvi").unwrap().stand_ins.is_empty());
}

#[test]
fn a_base_is_a_name_or_a_file() {
    let source = on_pi_4("");
    let by_name = load(&source, PI_4).unwrap().blob;
    let dts = format!("arch/arm64/boot/dts/broadcom/{PI_4}.dts");
    let (dts, dtb) = (paths::kernel_source().unwrap().join(dts), compiled(PI_4));
    let with_vendor = format!("broadcom/{PI_4}.dtb");
    for base in [
        dts.to_str().unwrap(),
        dtb.path().to_str().unwrap(),
        &with_vendor,
    ] {
        assert!(load(&source, base).unwrap().blob == by_name, "{base}");
    }

    let overlay = NamedTempFile::new().unwrap();
    fs::write(&overlay, compiler::compile_tree(&source).unwrap()).unwrap();
    let overlay = overlay.path().to_str().unwrap();
    assert!(Board::load_on(overlay, PI_4).unwrap().blob == by_name);

    assert_refused(load(&source, "rpi-4-b"), "similar names: bcm2711-rpi-4-b");
    assert_refused(load(&source, overlay), "it is an overlay");
    let bare = NamedTempFile::new().unwrap();
    fs::write(&bare, "/dts-v1/; / { };").unwrap();
    assert_refused(load(&source, bare.path().to_str().unwrap()), "dtc -@");
    assert_refused(Board::from_source(&source), "name that board with --base");
}

#[test]
fn each_soc_gets_its_own_driver() {
    for (base, source, module) in own::on_other_socs() {
        let board = load(&source, base).unwrap();
        assert!(board.modules.contains(&module), "{base}");
        assert_eq!(board.world.jacks[0].name, "dvi");
    }
}

#[test]
fn what_would_be_dark_is_refused() {
    let pi = compiled(PI_4);
    let pi = pi.path().to_str().unwrap();
    let off = |label: &str| format!(r#"&{label} {{ status = "disabled"; }};"#);
    let pins = "&gpio { rgb: rgb { brcm,pins = <3 20>; brcm,function = <6>; }; };
        &dpi { pinctrl-names = \"default\"; pinctrl-0 = <&rgb>; };";
    for (more, cause) in [
        (off("dpi"), "&dpi, the display controller, is disabled"),
        (off("i2c6"), "is below &i2c6, which is disabled"),
        (
            off("pixelvalve0"),
            "&pixelvalve0, which the display controller needs",
        ),
        (off("bridge"), "no enabled node for a Chrontel chip"),
        (
            "&dvi { ddc-i2c-bus = <&i2c5>; };".into(),
            "&i2c5, which ddc-i2c-bus of &dvi names, is disabled",
        ),
        ("&dvi { ddc-i2c-bus = <&uart0>; };".into(), "is no I2C bus"),
        (
            "&main_i2c2 { a; };".into(),
            "the base has no label main_i2c2",
        ),
        (
            "&out { /delete-property/ remote-endpoint; };".into(),
            "from &in to &out goes one way",
        ),
        (
            "&dvi_in { remote-endpoint = <&in>; };".into(),
            "from &dvi_in to &in goes one way",
        ),
        (
            "&in { /delete-property/ remote-endpoint; };".into(),
            "no display controller feeds &bridge",
        ),
        (
            "&in { remote-endpoint = <&dpi>; };".into(),
            "is no endpoint",
        ),
        (
            "&bridge { reset-gpios = <&gpio 58 1>; };".into(),
            "&gpio has no line 58",
        ),
        (
            "&bridge { reset-gpios = <&gpio 5>; };".into(),
            "as many cells as its #gpio-cells",
        ),
        (
            "&i2c6 { rtc@75 { reg = <0x75>; }; };".into(),
            "the same I2C address",
        ),
        (pins.into(), "&dpi and &i2c1 both need pin 3"),
        (
            format!(
                "{pins} {} &bridge {{ reset-gpios = <&gpio 20 1>; }};",
                off("i2c1")
            ),
            "both need pin 20",
        ),
        (
            r#"&dvi { compatible = "example,scaler"; };"#.into(),
            "no model of &dvi (example,scaler)",
        ),
    ] {
        assert_refused(load(&on_pi_4(&more), pi), cause);
    }
    load(&on_pi_4(&(off("i2c1") + pins)), pi).unwrap();

    let lcdc = format!(r#"&lcdc {{ status = "okay"; port {{ {OUT} }}; }};"#);
    assert_refused(
        load(&own::ch7303("i2c1", &lcdc), "am335x-bone"),
        "no model of the display controller &lcdc (ti,am33xx-tilcdc)",
    );
}

#[test]
fn the_controllers_endpoint_keeps_its_properties() {
    let more = "&out { sim,skew-ps = <1300>; pclk-sample = <1>; };";
    let board = load(&on_pi_4(more), PI_4).unwrap();
    let tree = Tree::parse(&board.blob).unwrap();
    let dpi = tree
        .nodes()
        .find(|node| node.is_compatible("brcm,bcm2835-dpi"));
    let endpoint = dpi.unwrap().endpoint(0).unwrap();
    assert_eq!(endpoint.cell("sim,skew-ps"), Some(1300));
    assert!(!endpoint.has("pclk-sample"));
    assert_notes(&board, &["pclk-sample on the endpoint of &dpi is left out"]);
}

#[test]
fn parameters_for_the_firmware_do_no_harm() {
    // Only the Raspberry Pi's own devicetrees have this label.
    let more =
        r#"/ { __overrides__ { addr = <&bridge>, "reg:0"; bus = <&i2c_arm>, "status"; }; };"#;
    let [with, without] = [more, ""].map(|more| load(&on_pi_4(more), PI_4).unwrap());
    assert_eq!(with.stand_ins, without.stand_ins);
    assert_eq!(with.world.sockets[0].i2c, without.world.sockets[0].i2c);
}

#[test]
fn a_variant_may_leave_a_jack_out() {
    let pi = compiled(PI_4);
    let load = |more: &str| {
        load(
            &(shipped("rpi4-ch7303") + more),
            pi.path().to_str().unwrap(),
        )
        .unwrap()
    };
    let disabled = load(r#"&{/} { connector-vga { status = "disabled"; }; };"#);
    let empty = load("&vga_out { /delete-property/ remote-endpoint; };");
    assert_notes(
        &empty,
        &["&vga_in is left out, as &vga_out does not lead back"],
    );
    for board in [disabled, empty] {
        assert_eq!(
            Vec::from_iter(board.world.jacks.iter().map(|jack| &jack.name)),
            ["dvi"]
        );
    }
}

#[test]
fn pocketbeagle_with_a_backlight() {
    let more = r#"&{/} {
            light: backlight { compatible = "pwm-backlight"; pwms = <&ecap0 0 50000 0>; };
            panel { backlight = <&light>; };
        };"#;
    let load = |pwm| {
        load(
            &(shipped("pocketbeagle2-ch7017") + more + pwm),
            "k3-am62-pocketbeagle2",
        )
    };
    assert_refused(load(""), "&ecap0, the PWM of &light, is disabled");
    let board = load(r#"&ecap0 { status = "okay"; };"#).unwrap();
    assert_notes(&board, &["&light (pwm-backlight) is a gpio-backlight"]);
}

#[test]
fn the_bindings_judge_only_what_the_overlay_adds() {
    let base = NamedTempFile::new().unwrap();
    let faulty = format!(
        r#"#include <arm64/broadcom/{PI_4}.dts>
        / {{ connector {{ compatible = "vga-connector"; colour = "blue"; }}; }};"#
    );
    fs::write(&base, faulty).unwrap();
    let boards = ["", r#"&in { chrontel,lanes = "rgb667"; };"#]
        .map(|more| load(&on_pi_4(more), base.path().to_str().unwrap()).unwrap());
    let findings = Board::check_bindings(&boards).unwrap();
    assert_eq!(findings[0], "");
    assert!(
        findings[1].contains("rgb667") && !findings[1].contains("colour"),
        "{findings:?}"
    );
}
