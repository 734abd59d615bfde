// SPDX-License-Identifier: GPL-2.0

//! Sharpness, bandwidths, monochrome, dither and the DDC pair, from the devicetree and user space.

use super::{
    details,
    wiring::{board, lvds, tv},
};
use crate::support::*;
use serde_json::json;
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

#[test]
fn the_devicetree_gives_the_first_values_and_no_change_blinks() {
    let firsts = "chrontel,text-sharpness = <7>; chrontel,luma-bandwidth = <0>; \
        chrontel,chroma-bandwidth = <0>; chrontel,monochrome; chrontel,flicker-reduction = <0>;";
    let chip = lvds(1, "jeida-18").tv(&["composite"]).with("tv", firsts);
    let boards = [board(&[chip.with("lvds", "chrontel,dither = \"1D\";")])];
    assert_eq!(Board::check_bindings(&boards).unwrap(), [""]);
    let [board] = boards;
    let mut s = Session::start(board).unwrap();
    s.plug("composite0", None).unwrap();
    for output in ["lvds0", "composite0"] {
        s.show(output, &Choice::Default).unwrap();
    }
    let measure = |s: &Session| {
        let (tv, panel) = (details(s, "composite0"), details(s, "lvds0"));
        let names = [
            "text_sharpness",
            "luma_bandwidth",
            "chroma_bandwidth",
            "colour",
            "flicker_filters",
        ];
        json!([
            names.map(|name| &tv[name]),
            [panel["dither"], panel["dither_2d"]]
        ])
    };
    assert_eq!(
        measure(&s),
        json!([[7, 0, 0, false, [0, 0, 0]], [true, false]])
    );

    s.set("composite0", "text sharpness", "auto").unwrap();
    s.set("composite0", "luma bandwidth", "3").unwrap();
    s.set("lvds0", "dither", "off").unwrap();
    s.sh("cd /sys/bus/i2c/devices/0-0075/composite; echo auto >chroma_bandwidth; echo off >monochrome");
    let changed = json!([[5, 3, 1, true, [0, 0, 0]], [false, false]]);
    assert_eq!(measure(&s), changed);
    assert_eq!(
        ["lvds0", "composite0"].map(|output| s.lightings(output)),
        [1, 1]
    );
    assert_eq!(s.sh("cat /sys/bus/i2c/devices/0-0075/lvds/dither"), "off");
    s.suspend(|_| ()).unwrap();
    assert_eq!(measure(&s), changed);
    s.done();
}

#[test]
fn the_edid_comes_through_either_ddc_pair_also_after_a_resume() {
    let chip = |pair: usize| {
        tv(&["vga"])
            .with("chip", &format!("chrontel,ddc-pair = <{pair}>;"))
            .with("vga", &format!("ddc-i2c-bus = <&i2c{pair}>;"))
    };
    let mut board = board(&[chip(1), chip(2)]);
    board.world.sockets[0].model.preset(0x73, 0x80).unwrap();
    let (mut s, edid) = (Session::start(board).unwrap(), analog(VGA_60));
    for output in ["vga0", "vga1"] {
        s.plug(output, Some(&edid)).unwrap();
        assert_eq!(s.connector(output).unwrap().edid, edid);
    }
    s.suspend(|_| ()).unwrap();
    for output in ["vga0", "vga1"] {
        assert_eq!(s.probe(output).unwrap().edid, edid);
    }
    s.done();
}
