// SPDX-License-Identifier: GPL-2.0

//! Panels, alone and beside a TV.

use super::{
    assert_panel, assert_standard, details,
    wiring::{board, lvds},
    PM,
};
use crate::support::*;
use protocol::Request;
use serde_json::json;
use sim::{displays::mode::Choice, guest::session::Session};

fn show(s: &mut Session, output: &str, bits: u8) {
    s.show(output, &Choice::Default).unwrap();
    assert_panel(s, output, bits);
}

#[test]
fn one_link_from_cold_to_resume() {
    let mut s = start("ch7017-lvds");
    let connector = s.connector("lvds").unwrap();
    assert_eq!(
        (&*connector.name, &*connector.status),
        ("LVDS-1", "connected")
    );
    s.assert_dark("lvds", "powered down");
    show(&mut s, "lvds", 18);
    assert_eq!(
        details(&s, "lvds")["delays_ms"],
        json!([10, 100, 100, 10, 200])
    );
    assert_eq!(s.register("lvds", PM), 0x3f);

    s.traffic();
    for seed in [7, 0] {
        s.ask::<()>(&Request::Flip { connector: 0, seed }).unwrap();
    }
    assert_eq!(s.traffic().transfers, 0, "a page flip");
    s.off("lvds").unwrap();
    s.assert_dark("lvds", "powered down");
    show(&mut s, "lvds", 18);
    let writes = s.traffic().writes;
    assert!(writes.len() <= 9, "{writes:x?}");

    for (modeline, cause) in [
        (SVGA_60, "up-scaler"),
        (
            "165.001 1024 1048 1184 1344 768 771 777 806",
            "above 165000",
        ),
        (
            "65 1024 1048 1184 1344 768 771 777 806 interlace",
            "interlaced",
        ),
    ] {
        assert_refused(s.show("lvds", &modeline.parse().unwrap()), cause);
    }
    let dump = s.sh("cat /sys/kernel/debug/ch7017-0-0075/registers");
    assert!(
        dump.contains("66h SEQ = 65h: BACKLIGHT=1 LOCKED=1 PANEN=1\n"),
        "{dump}"
    );

    let registers = s.report().unwrap().chip.registers;
    s.suspend(|_| ()).unwrap();
    assert_panel(&mut s, "lvds", 18);
    assert_eq!(s.report().unwrap().chip.registers, registers);

    s.world().sockets[0].power_cycle();
    s.probe("lvds").unwrap();
    assert_panel(&mut s, "lvds", 18);
    s.sh("echo 0-0075 >/sys/bus/i2c/drivers/ch7017/unbind");
    s.assert_dark("lvds", "no power");
    s.done();
}

#[test]
fn two_links_at_162_mhz() {
    let mut s = start("ch7017-lvds-dual");
    let shown = s.show("lvds", &Choice::Default).unwrap();
    assert_eq!((shown.h, shown.clock_khz), (timing(UXGA_60).h, 162_000));
    assert_panel(&mut s, "lvds", 24);
    let odd = "162 1600 1664 1856 2161 1200 1201 1204 1250";
    assert_refused(s.show("lvds", &odd.parse().unwrap()), "even number");
    s.done();
}

#[test]
fn each_link_count_depth_and_mapping() {
    let mut cases = Vec::new();
    for links in [1, 2] {
        for (mapping, bits) in [("jeida-18", 18), ("vesa-24", 24), ("jeida-24", 24)] {
            cases.push((lvds(links, mapping), links, bits));
        }
    }
    let on_d1 = lvds(1, "vesa-24").with("lvds", "chrontel,input-d1;");
    cases.extend([
        (on_d1.with("lvds-near", "pclk-sample = <0>;"), 1, 24),
        (
            lvds(2, "vesa-24").with("lvds-far", "sim,no-connector;"),
            2,
            24,
        ),
    ]);
    let chips: Vec<_> = cases.iter().map(|case| case.0.clone()).collect();
    let mut board = board(&chips);
    let mut rng = fastrand::Rng::with_seed(7017);
    for socket in &mut board.world.sockets {
        super::host::scramble(socket, &mut rng);
        let reading = ["exact", "plus-one"][rng.usize(..2)];
        socket.model.option("delay-steps", reading).unwrap();
    }
    let mut s = Session::start(board).unwrap();
    for (n, &(_, links, bits)) in cases.iter().enumerate() {
        let output = format!("lvds{n}");
        show(&mut s, &output, bits);
        assert_eq!(details(&s, &output)["links"], links);
        assert_eq!(s.register(&output, PM), 0x3f);
    }
    s.done();
}

#[test]
fn panel_and_tv_leave_each_other_alone() {
    let mut s = start("ch7017-lvds-tv");
    show(&mut s, "lvds", 18);
    s.plug("composite", None).unwrap();
    for standard in ["PAL", "NTSC"] {
        s.off("composite").unwrap();
        s.probe("composite").unwrap();
        s.set("composite", "TV mode", standard).unwrap();
        let shown = s.show("composite", &"800x600".parse().unwrap()).unwrap();
        s.assert_shows("composite", shown, 0);
        assert_standard(&details(&s, "composite"), standard);
        assert_panel(&mut s, "lvds", 18);
    }
    assert_eq!(s.lightings("lvds"), 1);

    // A lock bit that stays clear costs neither picture.
    let tv_lightings = s.lightings("composite");
    for pll in ["unreported", "unreported", "after-reset"] {
        s.off("lvds").unwrap();
        s.world().sockets[0].model.option("pll", pll).unwrap();
        s.show("lvds", &Choice::Default).unwrap();
        s.assert_shows("lvds", timing(XGA_60), 3);
        assert_eq!(s.probe("lvds").unwrap().properties["link-status"], "Good");
    }
    assert_eq!(s.sh("dmesg | grep -c 'PLL does not lock'"), "1");
    s.set("composite", "contrast", "100").unwrap();
    assert_eq!(s.lightings("composite"), tv_lightings);

    s.suspend(|_| ()).unwrap();
    assert_panel(&mut s, "lvds", 18);
    assert_eq!(details(&s, "composite")["contrast"], 7);

    // The poll of the TV's jack notices this.
    s.world().sockets[0].power_cycle();
    s.eventually("both pictures return", |s| {
        let mut world = s.world();
        world.picture(0).is_ok() && world.picture(1).is_ok()
    });
    s.done();
}
