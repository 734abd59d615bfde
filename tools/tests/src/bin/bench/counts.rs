// SPDX-License-Identifier: GPL-2.0

//! Bus traffic, which the simulator counts exactly.

use super::row;
use protocol::Request;
use sim::{chips::model::Traffic, displays::mode::Choice, guest::session::Session};
use tests::support::{subject, *};

fn traffic_of(s: &mut Session, work: impl FnOnce(&mut Session)) -> Traffic {
    s.traffic();
    work(s);
    s.traffic()
}

fn show<'a>(output: &'a str, modeline: &'a str) -> impl FnOnce(&mut Session) + 'a {
    move |s| {
        s.show(output, &Choice::Modeline(timing(modeline)))
            .map(drop)
            .unwrap()
    }
}

fn flip(s: &mut Session) {
    let request = Request::Flip {
        connector: 0,
        seed: 1,
    };
    s.ask::<()>(&request).unwrap();
}

fn idle(s: &mut Session) {
    s.sh("sleep 12");
}

pub fn measure() -> Vec<Vec<String>> {
    let mut rows = vec![row(["Work", "Transfers", "Bytes", "i915"])];
    let mut add = |work: &str, traffic: Traffic, i915: &str| {
        let [transfers, bytes] = [traffic.transfers, traffic.bytes].map(|count| count.to_string());
        rows.push(row([work, &transfers, &bytes, i915]));
    };

    let (mut s, _) = subject::ch7303_dvi().start();
    for (work, mode) in [
        ("CH7303 mode change, same band", XGA_60),
        ("CH7303 mode change, other band", SXGA_60),
    ] {
        let traffic = traffic_of(&mut s, show("dvi", mode));
        add(work, traffic, "13 transfers, 40 bytes");
    }
    add("CH7303 page flip", traffic_of(&mut s, flip), "");
    let traffic = traffic_of(&mut s, idle);
    add("CH7303 idle for 12 s", traffic, "4 transfers a poll");
    s.done();

    let (mut s, _) = subject::ch7319_dvi().start();
    let traffic = traffic_of(&mut s, show("dvi-a", SXGA_60));
    add("CH7319 mode change", traffic, "25 transfers, 271 bytes");
    add("CH7319 page flip", traffic_of(&mut s, flip), "");
    add("CH7319 idle for 12 s", traffic_of(&mut s, idle), "");
    s.done();

    let panel = subject::ch7017_lvds();
    let (mut s, _) = panel.start();
    let traffic = traffic_of(&mut s, |s| {
        s.off("lvds").unwrap();
        panel.show(s);
    });
    add(
        "CH7017 panel off and on",
        traffic,
        "18 transfers, 60 ms asleep",
    );
    add("CH7017 page flip", traffic_of(&mut s, flip), "");
    s.done();

    let (mut s, _) = subject::ch8438_vga().start();
    let traffic = traffic_of(&mut s, |s| s.set("vga", "red gain", "3").map(drop).unwrap());
    add("CH8438 property change", traffic, "");
    add("CH8438 page flip", traffic_of(&mut s, flip), "");
    s.done();
    rows
}
