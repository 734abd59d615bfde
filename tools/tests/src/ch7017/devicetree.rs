// SPDX-License-Identifier: GPL-2.0

//! Probes that must fail.

use super::wiring::{board, lvds, tv, Wiring};
use crate::support::{overlay::Judge, overlay::Judge::*, *};
use sim::{board::Board, guest::session::Session};

/// The chip has no mapping of ten bits, and nor has the panel's binding in an older kernel.
fn ten_bit_judge() -> Judge {
    let binding = "Documentation/devicetree/bindings/display/lvds-data-mapping.yaml";
    match kernel_has(binding, "jeida-30") {
        true => Driver,
        false => DriverAndSchema,
    }
}

/// Boots all `cases` at once. Each must log one line with its words, and leave its supply off.
fn assert_bad(cases: Vec<(Wiring, String, Judge)>) {
    let supplied = |(chip, words, _): &(Wiring, String, Judge)| match words.contains("dvdd") {
        true => chip.clone(),
        false => chip.clone().with("chip", "dvdd-supply = <&switched>;"),
    };
    let chips: Vec<Wiring> = cases.iter().map(supplied).collect();
    let singles: Vec<Board> = chips.chunks(1).map(board).collect();
    let findings = Board::check_bindings(&singles).unwrap();

    let mut s = Session::boot(board(&chips), "").unwrap();
    s.sh("insmod display-connector.ko && insmod panel-lvds.ko && insmod ch7017.ko");
    let log = s.sh("dmesg | grep 'ch7017.*: error -'");
    let mut wrong = String::new();
    for (n, ((chip, words, judge), finding)) in cases.iter().zip(findings).enumerate() {
        let (bus, address) = chip.place(n);
        let device = format!(" {bus}-{address:04x}: ");
        let said: Vec<_> = log.lines().filter(|line| line.contains(&device)).collect();
        let agrees = said.len() == 1 && said[0].contains(words);
        if !agrees || finding.is_empty() != (*judge == Driver) {
            wrong += &format!("'{words}': driver {said:?}, schema '{finding}'\n");
        }
    }
    assert_eq!(wrong, "");
    assert_eq!(
        s.sh("find /sys/bus/i2c/drivers/ch7017 -name '*-00*' | wc -l"),
        "0"
    );
    assert_ne!(s.world().lines[63].driven(), Some(true));
    s.done();
}

/// Cases in which both judges object to a property, and the driver names it.
fn bad_values(base: &Wiring, place: &str, properties: &[&str]) -> Vec<(Wiring, String, Judge)> {
    let case = |text: &&str| {
        let name = text.split(' ').next().unwrap();
        let chip = base.clone().with(place, &format!("{text};"));
        (chip, name.into(), DriverAndSchema)
    };
    properties.iter().map(case).collect()
}

#[test]
fn bad_tv_nodes() {
    let base = tv(&["composite"]);
    let mut texts: Vec<String> = [
        "chrontel,tv-mode = \"SECAM\"",
        "chrontel,tv-mode = <3>",
        "chrontel,untried-modes = <1>",
        "chrontel,composite-on-dac0 = <0>",
        "chrontel,text-sharpness = <8>",
        "chrontel,luma-bandwidth = <4>",
        "chrontel,chroma-bandwidth = <2>",
        "chrontel,monochrome = <1>",
    ]
    .map(String::from)
    .into();
    for name in [
        "flicker-reduction",
        "contrast",
        "brightness",
        "hpos",
        "vpos",
    ] {
        texts.extend(["<101>", "\"middle\""].map(|value| format!("chrontel,{name} = {value}")));
    }
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let mut cases = bad_values(&base, "tv", &texts);
    let chip = [
        "chrontel,test-patterns = <1>",
        "gpio-controller ",
        "chrontel,ddc-pair = <0>",
        "#clock-cells = <1>",
        "reset-gpios = \"reset\"",
        "dvdd-supply = \"3.3 V\"",
        "vddv-supply = <1 2>",
        "tvpll-vdd-supply ",
        "dac-vdd-supply = <1 2>",
        "lpll-vdd-supply = <1 2>",
        "lvdd-supply ",
        "v5v-supply = <1 2>",
    ];
    cases.extend(bad_values(&base, "chip", &chip));
    assert_bad(cases);
}

#[test]
fn bad_tv_endpoints_and_graphs() {
    let base = tv(&["composite"]);
    let endpoint = [
        "bus-width = <20>",
        "bus-width = \"twelve\"",
        "pclk-sample = <3>",
        "pclk-sample = \"rising\"",
        "data-shift = \"four lines\"",
        "bus-type = <8>",
        "chrontel,input-format = \"rgb565-16bit\"",
        "chrontel,double-clock = <1>",
        "chrontel,deskew = <8>",
        "chrontel,lanes = \"rgb444\"",
        "chrontel,sync-master = <1>",
    ];
    let mut cases = bad_values(&base, "tv-near", &endpoint);
    let bank = ["chrontel,dac-bank = \"c\""];
    cases.extend(bad_values(&base, "composite-near", &bank));
    let both = lvds(1, "jeida-18").tv(&["vga"]);
    let others = [
        (
            base.clone()
                .with("chip", "interrupts-extended = <&gpio 0 8>;"),
            "interrupts tells of a VGA monitor",
        ),
        (
            base.clone().with("tv", "chrontel,hpd-pin;"),
            "chrontel,hpd-pin tells of a VGA monitor",
        ),
        (
            base.clone()
                .with("tv-near", "chrontel,double-clock; pclk-sample = <2>;"),
            "asks for both edges",
        ),
        (
            base.clone()
                .with("tv-near", "bus-width = <8>; data-shift = <2>;"),
            "data-shift must be 0 or 4",
        ),
        (
            tv(&["vga"]).with("tv-near", "bus-width = <8>;"),
            "(VGA) needs RGB",
        ),
        (
            both.clone()
                .with("tv-near", "chrontel,input-format = \"rgb565\";"),
            "while D2 is in use",
        ),
        (
            both.clone().with("tv-near", "pclk-sample = <0>;"),
            "pclk-sample cannot be 0",
        ),
        (
            both.clone().with("tv-near", "bus-width = <24>;"),
            "leaves no pins for a second",
        ),
        (
            both.clone().with("lvds-near", "bus-width = <24>;"),
            "and so does ganged input",
        ),
        (both.clone().shared(), "port@0 (the pixel input) has no"),
        (
            tv(&["composite", "vga"]).with("chip", "#clock-cells = <0>;"),
            "only the clocks of TV modes",
        ),
        (
            tv(&["vga"]).with("tv-near", "chrontel,sync-master;"),
            "works only for TV",
        ),
        (
            base.clone()
                .with("tv-near", "chrontel,lanes = \"rgb565\"; bus-width = <18>;"),
            "at most the lines",
        ),
        (
            base.clone()
                .with("tv-near", "chrontel,lanes = \"rgb888\"; bus-type = <6>;"),
            "RGB in one word",
        ),
        (
            both.with("lvds", "chrontel,input-d1;"),
            "chrontel,input-d1 takes",
        ),
        (
            base.replace("composite-video", "svideo"),
            "must lead to a composite",
        ),
    ];
    cases.extend(others.map(|(chip, words)| (chip, words.into(), Driver)));
    assert_bad(cases);
}

#[test]
fn bad_lvds_nodes_and_graphs() {
    let (one, two) = (|| lvds(1, "jeida-18"), || lvds(2, "vesa-24"));
    let mut cases = bad_values(
        &one(),
        "lvds",
        &["chrontel,input-d1 = <1>", "chrontel,dither = \"3D\""],
    );
    for name in [
        "power-on",
        "backlight-on",
        "backlight-off",
        "power-off",
        "power-cycle",
    ] {
        let texts =
            ["<5001>", "\"a while\""].map(|value| format!("chrontel,{name}-delay-ms = {value}"));
        cases.extend(bad_values(&one(), "lvds", &[&texts[0], &texts[1]]));
    }
    let mappings = ["data-mapping = \"vesa-30\"", "data-mapping = <18>"];
    cases.extend(bad_values(&one(), "a-near", &mappings));
    let mut elsewhere = tv(&["composite"]);
    elsewhere.address = Some(0x74);
    let no_input = ("port@0 { reg = <0>; lvds", "port@9 { reg = <9>; lvds");
    let no_link = |name: &str, port: u8| {
        let old = format!("port@{port} {{ reg = <{port}>; {name}_near");
        two().replace(&old, &format!("port@9 {{ reg = <9>; {name}_near"))
    };
    let swapped = two()
        .replace("dual-lvds-odd-pixels; a", "dual-lvds-even-pixels; a")
        .replace("dual-lvds-even-pixels; b", "dual-lvds-odd-pixels; b");
    let slow = "chrontel,power-on-delay-ms = <3000>; chrontel,power-cycle-delay-ms = <5000>;";
    let astray = two().replace("<&b_far$>", "<&lvds_far$>");
    let others = [
        (elsewhere, "reg must be 0x75", DriverAndSchema),
        (Wiring::default(), "needs a tv or an lvds", DriverAndSchema),
        (tv(&[]), "no output port is wired", DriverAndSchema),
        (
            one().replace(no_input.0, no_input.1),
            "port@0 (the pixel",
            DriverAndSchema,
        ),
        (no_link("a", 1), "port@1 (link A) has no", DriverAndSchema),
        (
            one().with("lvds", slow),
            "add up to 8465, above 8000",
            Driver,
        ),
        (no_link("b", 2), "the panel has two links", Driver),
        (swapped, "cannot swap its links", Driver),
        (astray, "must lead to port@1's panel", Driver),
        (
            lvds(1, "jeida-30"),
            "data-mapping is not one of",
            ten_bit_judge(),
        ),
        (
            one().replace("data-mapping = \"jeida-18\";", ""),
            "data-mapping is needed",
            DriverAndSchema,
        ),
        (
            one().with("panel", "data-mirror;"),
            "data-mirror is unsupported",
            Driver,
        ),
        (
            one().with("lvds-near", "chrontel,deskew = <1>;"),
            "only on D1",
            Driver,
        ),
        (
            one()
                .with("lvds", "chrontel,input-d1;")
                .with("lvds-near", "bus-width = <8>;"),
            "24-bit RGB for a panel",
            DriverAndSchema,
        ),
        (one().replace("<640>", "<2048>"), "hactive is 2048", Driver),
        (
            one().with("lvds-near", "pclk-sample = <0>;"),
            "pclk-sample cannot be 0",
            Driver,
        ),
        (
            one().with("lvds-near", "chrontel,input-format = \"ycrcb-24bit\";"),
            "24-bit RGB for a panel",
            DriverAndSchema,
        ),
    ];
    cases.extend(others.map(|(chip, words, judge)| (chip, words.into(), judge)));
    assert_bad(cases);
}

#[test]
fn wrong_id_and_no_answer() {
    let mut board = board(&[tv(&["vga"]), tv(&["vga"])]);
    let sockets = &mut board.world.sockets;
    sockets[0].model.option("part", "ch7019").unwrap();
    sockets[1].faults.absent = true;
    let mut s = Session::boot(board, "").unwrap();
    let log = s.sh("insmod display-connector.ko && insmod ch7017.ko && dmesg");
    for line in [
        "wrong chip ID: device 19h",
        "no answer on the bus for register 4bh",
    ] {
        assert!(log.contains(line), "{log}");
    }
    assert_eq!(s.traffic().writes, [], "a stranger was written to");
    s.done();
}

mod host {
    use super::*;

    #[test]
    fn a_panel_with_ports_needs_one_of_the_two() {
        let renumber = |chip: Wiring, port: u8| {
            let name = |port| format!("port@{port} {{ reg = <{port}>; dual-lvds");
            chip.replace(&name(port), &name(port + 2))
        };
        let one = renumber(lvds(2, "vesa-24"), 1);
        let none = renumber(one.clone(), 0);
        let findings = Board::check_bindings(&[board(&[one]), board(&[none])]).unwrap();
        let lacks_a_port = |finding: &String| finding.contains("'port@0' is a required property");
        let verdicts = Vec::from_iter(findings.iter().map(lacks_a_port));
        assert_eq!(verdicts, [false, true], "{findings:?}");
    }
}
