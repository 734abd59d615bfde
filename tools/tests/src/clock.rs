// SPDX-License-Identifier: GPL-2.0

//! A pixel clock that arrives inverted or late: `chrontel,invert-clock`, and `input` in debugfs.

use crate::support::{overlay::amended, *};
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

const INPUT: &str = "/sys/kernel/debug/ch*-*/input";

fn tell(s: &mut Session, line: &str) -> anyhow::Result<String> {
    s.shell(&format!("echo '{line}' >$(ls {INPUT})"))
}

fn read(s: &mut Session) -> String {
    s.sh(&format!("cat {INPUT}"))
}

#[track_caller]
fn assert_refuses(s: &mut Session, line: &str, cause: &str) {
    let before = read(s);
    assert_refused(tell(s, line), "Invalid argument");
    let log = s.sh("dmesg -c");
    assert!(log.contains(cause), "{line}: no '{cause}' in\n{log}");
    assert_eq!(read(s), before, "{line}");
}

fn start_checked(mut board: Board) -> Session {
    assert_eq!(
        Board::check_bindings(std::slice::from_ref(&board)).unwrap(),
        [""]
    );
    for jack in 0..board.world.jacks.len() {
        board
            .world
            .connect(jack, Some(sim::displays::monitor::Monitor::new(None)));
    }
    Session::start(board).unwrap()
}

/// The steps of `Documentation/bring-up.rst`.
#[test]
fn from_a_speckled_picture_to_the_devicetree() {
    let fault = "&display_out { sim,invert-clock; sim,skew-ps = <(-1300)>; };";
    let mut s = start_checked(amended("ch7303-dvi", fault));
    assert!(read(&mut s).contains("format: none"));
    let mode = timing(HD_1080_60);
    s.show("dvi", &Choice::Modeline(mode)).unwrap();
    s.assert_dark("dvi", "wrong edge");
    let manual =
        std::fs::read_to_string(sim::files::paths::top().join("Documentation/bring-up.rst"));
    let manual = Vec::from_iter(manual.as_ref().unwrap().lines().map(str::trim)).join("\n");
    let is_in_manual = |text: &str| manual.contains(&text.replace('\t', ""));

    tell(&mut s, "invert-clock=1").unwrap();
    s.assert_dark("dvi", "set-up or hold");
    let good = Vec::from_iter((-7..=7).filter(|steps| {
        tell(&mut s, &format!("deskew={steps}")).unwrap();
        s.image("dvi").is_ok()
    }));
    assert_eq!(good, [-7, -6, -5, -4, -3, -2]);
    tell(&mut s, "dvi invert-clock=1  deskew=-5").unwrap();
    s.assert_shows("dvi", mode, 0);
    let file = read(&mut s);
    assert!(is_in_manual(&file), "{file}");

    let lightings = s.lightings("dvi");
    for line in ["deskew=8", "deskew=1 edge=1", "vga deskew=1"] {
        assert_refuses(&mut s, line, "input: the settings are");
    }
    assert_refuses(&mut s, &"deskew=1 ".repeat(20), "too long");
    assert_eq!(s.lightings("dvi"), lightings);
    s.suspend(|_| ()).unwrap();
    s.assert_shows("dvi", mode, 0);
    s.done();

    let (_, lines) = file.split_once("endpoint:").unwrap();
    let mut s = start_checked(amended(
        "ch7303-dvi",
        &format!("{fault} &bridge_in {{ {lines} }};"),
    ));
    s.light("dvi", mode);
    assert_eq!(read(&mut s), file);
    s.done();
}

/// Boots a board whose clock is inverted and mended, and undoes and redoes the cure.
fn invert(board: &str, (source, habit): (&str, &str), output: &str, edges: [&str; 2]) -> Session {
    let more = format!(
        "&{source} {{ sim,invert-clock; {habit} }}; &bridge_in {{ chrontel,invert-clock; }};"
    );
    let mut s = start_checked(amended(board, &more));
    let mode = timing(XGA_60);
    s.show(output, &Choice::Modeline(mode)).unwrap();
    s.assert_shows(output, mode, 3);
    let [theirs, ours] = edges;
    let text = format!(
        "hsync: negative\nvsync: negative\ncontroller's edge: {theirs}\nchip's edge: {ours}\n"
    );
    assert!(read(&mut s).contains(&text), "{}", read(&mut s));

    tell(&mut s, &format!("{output} invert-clock=0")).unwrap();
    s.assert_dark(output, "edge");
    assert!(read(&mut s).contains("/* no chrontel,invert-clock */"));
    tell(&mut s, &format!("{output} invert-clock=1")).unwrap();
    s.eventually("the picture", |s| {
        let drawn = sim::wires::image::Image::test_picture(
            1024,
            768,
            s.world().jack(output).unwrap() as u32,
        );
        s.image(output)
            .is_ok_and(|image| image.distance(&drawn) <= 3)
    });
    s
}

const FIXTURE: (&str, &str) = ("display_out", "");
const MAINLINE: (&str, &str) = ("controller_out", "");
const BY_CHIP: [&str; 2] = ["rising", "falling"];
const BY_CONTROLLER: [&str; 2] = ["falling", "rising"];

#[test]
fn a_ch7017_turns_its_own_edge() {
    let mut s = invert("vc4-ch7017", MAINLINE, "vga", BY_CHIP);
    tell(&mut s, "deskew=3").unwrap();
    assert_eq!(s.register("vga", 0x1d), 0x4b);
    s.done();
}

#[test]
fn with_d2_in_use_each_port_of_the_controller_turns_by_itself() {
    let mut s = invert("ch7017-lvds-tv", FIXTURE, "lvds", BY_CONTROLLER);
    let mode = s.show("composite", &Choice::Default).unwrap();
    s.assert_shows("composite", mode, 0);
    let lightings = s.lightings("lvds");
    tell(&mut s, "composite invert-clock=1 deskew=-2").unwrap();
    s.assert_dark("composite", "edge");
    assert_eq!(s.register("composite", 0x1d), 0x42);
    assert_refuses(&mut s, "invert-clock=1", "name an output first");
    assert_refuses(&mut s, "lvds deskew=1", "has no de-skew");
    s.assert_shows("lvds", timing(XGA_60), 3);
    assert_eq!(s.lightings("lvds"), lightings);
    s.done();
}

#[test]
fn a_ch8438_asks_the_controller_wherever_that_looks() {
    let by_timings = (
        "display_out",
        "sim,bus-from = \"timings\"; sim,layout = \"BGR888_1X24\";",
    );
    invert("ch8438-vga", by_timings, "vga", BY_CONTROLLER).done();
    invert("vc4-ch8438", MAINLINE, "vga", BY_CONTROLLER).done();
    invert("tidss-ch8438", MAINLINE, "vga", BY_CONTROLLER).done();
}
