// SPDX-License-Identifier: GPL-2.0

//! Several chips on one board.

use crate::support::{
    overlay::{self, Chip},
    *,
};
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

/// Two chips on each bus, one of which is also a DDC bus, with one supply, reset and interrupt.
fn crowded_board(more: &str) -> Board {
    let shared =
        "dvdd-supply = <&shared>; reset-gpios = <&gpio 1 1>; interrupts-extended = <&gpio 0 8>;";
    let i2c = |compatible, address| Chip::new(compatible, Some((0, address))).with(shared);
    let chips = [
        i2c("chrontel,ch7303", 0x75).output(1, "ch7303", "dvi", "ddc-i2c-bus = <&i2c0>;"),
        i2c("chrontel,ch7302", 0x76).output(1, "ch7302", "dvi", ""),
        Chip::new("chrontel,ch7319", Some((1, 0x38)))
            .with(shared)
            .output(1, "ch7319", "dvi", ""),
        Chip::new("chrontel,ch8438", None)
            .with("dvdd-supply = <&shared>; sc-gpios = <&gpio 4 0>; sd-gpios = <&gpio 5 0>;")
            .output(1, "ch8438", "vga", "ddc-i2c-bus = <&i2c2>;"),
    ];
    let root = r#"
        shared: regulator { compatible = "regulator-fixed"; regulator-name = "shared"; gpio = <&gpio 2 0>; enable-active-high; };
        jack { compatible = "composite-video-connector"; label = "ch7017"; port { jack: endpoint { remote-endpoint = <&tv_out>; }; }; };"#;
    let ch7017 = r#"
        &display { ports { port@4 { reg = <4>; tv_source: endpoint { remote-endpoint = <&tv_in>; }; }; }; };
        &i2c1 { bridge@75 {
            compatible = "chrontel,ch7017"; reg = <0x75>; dvdd-supply = <&shared>; reset-gpios = <&gpio 1 1>;
            tv { ports {
                #address-cells = <1>; #size-cells = <0>;
                port@0 { reg = <0>; tv_in: endpoint { remote-endpoint = <&tv_source>; }; };
                port@1 { reg = <1>; tv_out: endpoint { remote-endpoint = <&jack>; }; };
            }; };
        }; };"#;
    Board::from_source(&(overlay::source(&chips, root) + ch7017 + more)).unwrap()
}

#[test]
fn five_chips_share_buses_a_supply_a_reset_and_an_interrupt() {
    share(crowded_board(""));
}

/// Then each chip could be running, and none may reset the others to take its own over.
#[test]
fn they_share_a_supply_that_is_on_from_the_boot() {
    share(crowded_board("&shared { regulator-boot-on; };"));
}

fn share(board: Board) {
    let mut s = Session::start(on_two_cpus(board)).unwrap();
    let monitors = [
        ("ch7303", Some(digital(SVGA_60))),
        ("ch7302", None),
        ("ch7319", Some(digital(XGA_60))),
        ("ch8438", Some(analog(SVGA_60))),
        ("ch7017", None),
    ];
    let mut shown = Vec::new();
    for (output, edid) in &monitors {
        s.plug(output, edid.as_deref()).unwrap();
        assert_eq!(
            s.connector(output).unwrap().edid,
            edid.clone().unwrap_or_default()
        );
        shown.push((*output, s.show(output, &Choice::Default).unwrap()));
    }
    let assert_all = |s: &mut Session| {
        shown
            .iter()
            .for_each(|&(output, timing)| s.assert_shows(output, timing, 0))
    };
    assert_all(&mut s);

    // Each of the three on the interrupt line is heard, and leaves the others alone.
    for (output, edid) in &monitors[..3] {
        s.unplug(output).unwrap();
        s.plug(output, edid.as_deref()).unwrap();
    }
    assert_all(&mut s);
    assert_eq!(
        monitors.each_ref().map(|(output, _)| s.lightings(output)),
        [2, 2, 2, 1, 1]
    );
    s.suspend(|world| assert_eq!(world.lines[2].driven(), Some(false)))
        .unwrap();
    assert_all(&mut s);

    // One that goes takes neither the supply, the reset nor the interrupt from the others.
    s.ask::<()>(&protocol::Request::Hold(true)).unwrap();
    s.sh("echo 0-0076 >/sys/bus/i2c/drivers/ch7303/unbind");
    assert!(s
        .world()
        .sockets
        .iter()
        .all(|socket| socket.down().is_none()));
    s.sh("echo 0-0076 >/sys/bus/i2c/drivers/ch7303/bind");
    // Until this the old device has the others' bridges.
    s.ask::<()>(&protocol::Request::Hold(false)).unwrap();
    s.wait_for_card().unwrap();
    s.light("ch7303", timing(SVGA_60));
    s.unplug("ch7303").unwrap();
    s.done();
}
