// SPDX-License-Identifier: GPL-2.0

//! Lines that do not go straight to the SoC: the chip's own GPIOs, an expander, a shared interrupt.

use super::*;
use crate::field::on;

/// `&expander`, on a bus of its own, which interrupts on `line`.
fn expander(line: usize) -> String {
    format!(
        "&i2c7 {{ {CELLS} expander: gpio@20 {{ compatible = \"nxp,pca9554\"; reg = <0x20>; {CONTROLLER} \
        interrupt-controller; #interrupt-cells = <2>; {} }}; }};",
        interrupt(line)
    )
}

fn rebind(s: &mut Session, chip: &Subject) {
    s.sh(&chip.sysfs("unbind"));
    s.sh(&chip.sysfs("bind"));
    s.wait_for_card().unwrap();
}

fn hot_plug_on_own_gpio(board: &str, tolerance: u8, connector_last: bool) -> Session {
    let more =
        "&bridge { /delete-property/ interrupts-extended; }; &dvi { hpd-gpios = <&bridge 0 0>; };";
    let mut board = overlay::amended(board, more);
    board.world.sockets[0]
        .model
        .option("hpdet", "open")
        .unwrap();
    if connector_last {
        board.modules.rotate_left(1);
    }
    let mut s = Session::start(board).unwrap();
    let bound = "readlink /sys/bus/platform/devices/connector-dvi/driver";
    assert!(s.sh(bound).ends_with("display-connector"));
    assert_works(&mut s, &["dvi"], &digital(XGA_60), tolerance);
    s.off("dvi").unwrap();

    // The connector's driver must let go of the old binding's line.
    rebind(&mut s, &subject::ch7303_dvi());
    s.eventually("the monitor", |s| {
        s.probe("dvi").unwrap().status == "connected"
    });
    swap(&mut s, &["dvi"], None);
    swap(&mut s, &["dvi"], Some(Monitor::new(None)));

    s.sh("rmmod display-connector && insmod display-connector.ko");
    s.wait_for_card().unwrap();
    s.eventually("the monitor", |s| {
        s.probe("dvi").unwrap().status == "connected"
    });
    s
}

#[test]
fn hot_plug_on_own_gpio_with_the_fixture() {
    let mut s = hot_plug_on_own_gpio("ch7303-dvi", 0, false);
    // Whoever has a line keeps the module in use.
    s.sh(&subject::ch7303_dvi().sysfs("unbind"));
    s.eventually("one user", |s| s.sh("cat /sys/module/ch7303/refcnt") == "1");
    assert!(s.shell("rmmod ch7303").is_err());
    s.sh("rmmod display-connector");
    s.eventually("rmmod", |s| s.shell("rmmod ch7303").is_ok());
    s.done();
}

/// Its probe is deferred by our attach, and it stays through the unbind.
#[test]
fn hot_plug_on_own_gpio_behind_atmel() {
    hot_plug_on_own_gpio("atmel-ch7303", 7, true).done();
}

/// Its components are bound before they attach.
#[test]
fn hot_plug_on_own_gpio_behind_mediatek() {
    hot_plug_on_own_gpio("mediatek-ch7303", 0, true).done();
}

#[test]
fn a_panel_and_a_tv_jack_take_the_gpios_of_a_ch7017() {
    let more = format!(
        "&bridge {{ {CONTROLLER} }}; &panel {{ enable-gpios = <&bridge 0 0>; }}; \
        &composite_out {{ hpd-gpios = <&bridge 1 0>; }};"
    );
    let mut s = Session::start(overlay::amended("ch7017-lvds-tv", &more)).unwrap();
    for round in 0..2 {
        let timing = show(&mut s, "lvds", 3);
        let mut unterminated = Monitor::new(None);
        unterminated.load = false;
        swap(&mut s, &["composite"], Some(unterminated));
        swap(&mut s, &["composite"], None);
        s.suspend(|_| ()).unwrap();
        assert_lit(&mut s, "lvds", timing, 3);
        if round == 0 {
            rebind(&mut s, &subject::ch7017_lvds());
        }
    }
    s.done();
}

#[test]
fn a_level_shifter_takes_them_and_a_connector_only_names_one() {
    let chips = [
        chip("ch7303", 0)
            .with(CONTROLLER)
            .leads(1, "shifter_in")
            .source(NO_CONNECTOR),
        chip("ch7303", 1)
            .with(CONTROLLER)
            .output(1, "dvi", "dvi", "unused-gpios = <&chip1 0 0>;"),
    ];
    let shifter = "compatible = \"ti,tpd12s015\"; gpios = <&chip0 0 0>, <&chip0 1 0>, <&gpio 0 0>;";
    let root = bridge("shifter", shifter, "out0_1", "h")
        + &jack(
            "h",
            "hdmi",
            &format!("type = \"a\"; {}", ddc(0)),
            "shifter_out",
        );
    let mut s = Session::start(board(&chips, &root, "")).unwrap();
    assert_works(&mut s, &["h"], &digital(VGA_60), 0);
    rebind(&mut s, &subject::ch7303_dvi());
    show(&mut s, "h", 0);
    swap(&mut s, &["h"], None);
    s.done();
}

#[test]
fn reset_hot_plug_interrupt_and_serial_port_on_an_expander() {
    let on_expander = |reset: usize, interrupt: usize| {
        format!(
            "reset-gpios = <&expander {reset} 1>; interrupts-extended = <&expander {interrupt} 2>;"
        )
    };
    let chips = [
        chip("ch7303", 0)
            .with(&on_expander(0, 1))
            .output(1, "a", "dvi", &ddc(0)),
        chip("ch7319", 1)
            .with(&on_expander(2, 3))
            .output(1, "b", "dvi", ""),
        chip("ch7303", 2).output(
            1,
            "c",
            "dvi",
            &format!("hpd-gpios = <&expander 4 0>; {}", ddc(2)),
        ),
        Chip::new("chrontel,ch8438", None)
            .with("sc-gpios = <&expander 5 0>; sd-gpios = <&expander 6 0>;")
            .output(1, "d", "vga", &ddc(3)),
    ];
    let more = expander(0) + "&out3_1 { hpd-gpios = <&expander 7 0>; };";
    let mut board = board(&chips, "", &more);
    board.world.sockets[3]
        .model
        .option("hpdet", "open")
        .unwrap();
    let mut s = Session::start(board).unwrap();
    assert_works(&mut s, &["a", "b", "c", "d"], &digital(VGA_60), 0);
    // The driver core has missed these links, without which the expander may wake up last.
    assert_eq!(
        s.sh("ls /sys/class/devlink | grep -c '^i2c:7-0020--.*\\(0-0075\\|1-0038\\|bridge-3\\)'"),
        "3"
    );
    // The polls of the other lines make the expander lose edges, but not all.
    let served = s.sh("awk '/0-0075|1-0038/ && $2 + $3 > 0' /proc/interrupts | wc -l");
    assert_eq!(served, "2");
    s.done();
}

on!(a_shared_interrupt_is_neither_claimed_nor_masked: ch7303_dvi, ch7319_dvi, ch7017_vga);
fn a_shared_interrupt_is_neither_claimed_nor_masked(subject: &Subject) {
    let more = format!("{} &bridge {{ {} }};", expander(0), interrupt(0));
    let mut s = Session::start(subject.plugged(overlay::amended(subject.board, &more))).unwrap();
    let timing = subject.show(&mut s);
    let line = s.world().expanders[0].first_line;
    let press = |s: &mut Session| {
        let level = s.world().lines[line].level();
        s.world().hold_line(line, !level);
        s.eventually("the neighbour's handler", |s| {
            let world = s.world();
            !world.expanders[0].asserts_interrupt(&world.lines)
        });
    };
    let handlers = |s: &mut Session| s.sh("grep 7-0020 /proc/interrupts");

    subject.log(&mut s);
    assert_quiet(&mut s, |s| {
        for _ in 0..5 {
            press(s);
            s.sh("usleep 200000");
        }
    });
    assert!(handlers(&mut s).contains(subject.device));
    assert_eq!(subject.log(&mut s), [""; 0]);

    // A busy neighbour is left alone with the line, and we poll.
    assert_quiet(&mut s, |s| {
        s.eventually("the line given back", |s| {
            (0..25).for_each(|_| press(s));
            !handlers(s).contains(subject.device)
        });
        (0..25).for_each(|_| press(s));
    });
    assert!(handlers(&mut s).contains(subject.device));
    swap(&mut s, &[subject.output], None);
    swap(&mut s, &[subject.output], subject.monitor());
    subject.assert_shows(&mut s, timing);

    // Nor does a chip that has kept its power hold the line after the unbind.
    s.world().sockets[0].supplies.clear();
    s.world().sockets[0].reset = None;
    let name = if subject.module == "ch7319" {
        "power-down"
    } else {
        "power-down-hotplug"
    };
    s.world().sockets[0].model.option(name, "live").unwrap();
    s.sh(&subject.sysfs("unbind"));
    s.world().connect(0, None);
    assert!(s.world().lines[0].level());
    s.done();
}

#[test]
fn a_line_that_its_owner_does_not_share_is_polled() {
    let chips = [
        chip("ch7303", 0)
            .with("interrupts-extended = <&gpio 0 3>;")
            .output(1, "dvi", "dvi", &ddc(0)),
        chip("ch7303", 1).output(1, "owner", "dvi", "hpd-gpios = <&gpio 0 0>;"),
    ];
    let mut s = Session::start(board(&chips, "", "")).unwrap();
    assert_eq!(
        s.sh("dmesg | grep -c '0-0075: another device does not share'"),
        "1"
    );
    assert_works(&mut s, &["dvi"], &digital(VGA_60), 0);
    s.done();
}

/// The connector's interrupt is taken only at the attach, which a controller that stays does not repeat.
#[test]
fn the_connectors_line_is_heard_from_the_attach_on() {
    let jack = format!("hpd-gpios = <&gpio 0 0>; {}", ddc(0));
    let chips = [chip("ch7303", 0).output(1, "a", "dvi", &jack)];
    let stays = "&display { sim,driver-name = \"pl111\"; };";
    let mut s = Session::boot(board(&chips, "", stays), "").unwrap();
    let edid = digital(VGA_60);
    s.sh("insmod display-connector.ko && insmod ch7303.ko");
    s.world().connect(0, monitor(&edid));
    s.sh("insmod sim-display.ko");
    s.wait_for_card().unwrap();
    assert_eq!(s.probe("a").unwrap().status, "connected");

    let device = chips[0].device(0);
    for _ in 0..2 {
        let timing = show(&mut s, "a", 0);
        assert_quiet(&mut s, |_| ());
        swap(&mut s, &["a"], None);
        swap(&mut s, &["a"], monitor(&edid));
        s.sh(&format!(
            "cd /sys/bus/i2c/drivers/ch7303 && echo {device} >unbind && echo {device} >bind"
        ));
        assert_lit(&mut s, "a", timing, 0);
    }
    s.sh("dmesg | grep 'it stays'");
    s.done();
}
