// SPDX-License-Identifier: GPL-2.0

//! The chip as clock master, behind unmodified controllers, and as sync master.

use super::{assert_standard, details};
use crate::support::{overlay, *};
use protocol::Request;
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

/// `ch7017-tv` on 24 lines of `controller`, which has these `clocks`.
fn on_p_out(controller: &str, clocks: &str) -> Session {
    let more = format!(
        "#include \"parts/{controller}.dtsi\"
        &bridge {{ #clock-cells = <0>; }}; &bridge_in {{ bus-width = <24>; }};
        &bridge_tv {{ post-init-providers = <&controller>; }};
        &controller {{ clocks = {clocks}; }};"
    );
    let boards = [overlay::amended("ch7017-tv", &more)];
    assert_eq!(Board::check_bindings(&boards).unwrap(), [""]);
    let [board] = boards;
    subject::ch7017_tv()
        .start_on(subject::ch7017_tv().plugged(board))
        .0
}

fn p_out(s: &Session) -> Option<u32> {
    s.quiet_world().sockets[0].model.clock_out()
}

#[track_caller]
fn assert_master(s: &mut Session, standard: &str, khz: u32) {
    subject::ch7017_tv().wait_for_light(s);
    let measured = details(s, "composite");
    assert_standard(&measured, standard);
    assert_eq!(measured["clock_master"], true);
    assert!(p_out(s).unwrap().abs_diff(1000 * khz) < 1000);
    let rate = s.sh("cat /sys/kernel/debug/clk/0-0075-p-out/clk_rate");
    assert_eq!(rate, format!("{khz}000"));
}

/// `stays` says that the controller is not unbound under a client.
fn run(mut s: Session, stays: bool) {
    let chip = subject::ch7017_tv();
    assert_master(&mut s, "NTSC", 28_196);
    assert_eq!(s.probe("composite").unwrap().modes.len(), 8);
    s.sh("echo PAL >/sys/bus/i2c/devices/0-0075/composite/tv_mode");
    assert_master(&mut s, "PAL", 26_250);
    s.probe("composite").unwrap();
    s.show("composite", &"800x600".parse().unwrap()).unwrap();
    assert_master(&mut s, "PAL", 36_000);
    s.suspend(|_| ()).unwrap();
    assert_master(&mut s, "PAL", 36_000);
    s.off("composite").unwrap();
    // stm keeps its clock prepared.
    let count = s.sh("cat /sys/kernel/debug/clk/0-0075-p-out/clk_prepare_count");
    assert_eq!(p_out(&s).is_some(), count != "0");

    // A controller that stays keeps the clock, and any other gets a new one.
    s.ask::<()>(&Request::Hold(true)).unwrap();
    s.show("composite", &Choice::Default).unwrap();
    s.sh(&chip.sysfs("unbind"));
    assert_eq!(
        (p_out(&s), s.shell("ls /dev/dri/card*").is_ok()),
        (None, stays)
    );
    s.sh(&chip.sysfs("bind"));
    if stays {
        assert_master(&mut s, "PAL", 26_250);
    }
    s.ask::<()>(&Request::Hold(false)).unwrap();
    s.wait_for_card().unwrap();
    s.sh("echo NTSC >/sys/bus/i2c/devices/0-0075/composite/tv_mode");
    s.probe("composite").unwrap();
    s.show("composite", &Choice::Default).unwrap();
    assert_master(&mut s, "NTSC", 28_196);
    s.off("composite").unwrap();

    s.sh(&chip.sysfs("unbind"));
    s.eventually("rmmod", |s| s.shell("rmmod ch7017").is_ok());
    assert_eq!(s.sh("dmesg | awk 'tolower($0) ~ /timed out|timeout/'"), "");
    s.done();
}

#[test]
fn p_out_clocks_vc4() {
    run(on_p_out("vc4", "<&bus_clock>, <&bridge>"), false);
}

#[test]
fn p_out_clocks_tidss() {
    run(
        on_p_out("tidss", "<&bus_clock>, <&bus_clock>, <&bridge>"),
        true,
    );
}

/// It lists only the modes whose clock it can have to within 50 Hz.
#[test]
fn p_out_clocks_stm() {
    run(on_p_out("stm", "<&bridge>"), true);
}

/// The controller has no pixel clock meanwhile.
#[test]
fn a_controller_can_be_turned_off_while_p_out_is_unbound() {
    let (chip, mut s) = (
        subject::ch7017_tv(),
        on_p_out("tidss", "<&bus_clock>, <&bus_clock>, <&bridge>"),
    );
    s.sh(&chip.sysfs("unbind"));
    s.off("composite").unwrap();
    s.sh(&chip.sysfs("bind"));
    assert_eq!(p_out(&s), None);
    s.probe("composite").unwrap();
    chip.show(&mut s);
    assert_master(&mut s, "NTSC", 28_196);
    s.done();
}

#[test]
fn the_chip_makes_the_syncs_of_a_controller_that_waits_for_them() {
    let more = "&bridge_in { chrontel,sync-master; }; &display_out { sim,sync-slave; };";
    let chip = subject::ch7017_tv();
    let (mut s, shown) = chip.start_on(chip.plugged(overlay::amended("ch7017-tv", more)));
    s.suspend(|_| ()).unwrap();
    chip.assert_shows(&mut s, shown);
    assert_eq!(s.register("composite", 0x1f), 0xa0);
    s.done();
}
