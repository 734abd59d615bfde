// SPDX-License-Identifier: GPL-2.0

//! Nine boards with unmodified mainline controllers.

use super::RGB565;
use crate::support::{overlay, *};
use protocol::Request;
use sim::{displays::mode::Choice, guest::session::Session};

struct Case {
    board: &'static str,
    /// The name of the controller's DRM driver.
    driver: &'static str,
    chip: Subject,
    outputs: &'static [&'static str],
    tolerance: u8,
    /// Whether DVI and VGA can be lit together.
    clones: bool,
}

impl Case {
    fn ch7303(board: &'static str, driver: &'static str, tolerance: u8, clones: bool) -> Self {
        Self {
            board,
            driver,
            chip: subject::ch7303_dvi(),
            outputs: &["dvi", "vga"],
            tolerance,
            clones,
        }
    }

    fn single(board: &'static str, driver: &'static str, chip: Subject) -> Self {
        Self {
            board,
            driver,
            chip,
            outputs: if chip.monitor.is_some() {
                &["vga"]
            } else {
                &["lvds"]
            },
            tolerance: chip.tolerance,
            clones: false,
        }
    }

    fn plug(&self, s: &mut Session, output: &str) {
        let edid = match output {
            "dvi" => digital(XGA_60),
            "vga" => analog(XGA_60),
            _ => return,
        };
        assert!(s.plug(output, Some(&edid)).unwrap());
        assert_eq!(s.connector(output).unwrap().edid, edid);
    }

    fn assert_shows(&self, s: &mut Session, output: &'static str) {
        Subject {
            output,
            ..self.chip
        }
        .wait_for_light(s);
        s.assert_shows(output, timing(XGA_60), self.tolerance);
    }

    fn show(&self, s: &mut Session, output: &'static str) {
        assert_eq!(s.show(output, &Choice::Default).unwrap().clock_khz, 65_000);
        self.assert_shows(s, output);
    }

    fn show_each(&self, s: &mut Session) {
        for output in self.outputs {
            self.show(s, output);
            s.off(output).unwrap();
            s.assert_dark(output, "");
        }
    }
}

fn has_card(s: &mut Session) -> bool {
    s.shell("ls /dev/dri/card*").is_ok()
}

/// Under a picture, with a client that holds on. Only vc4 can be unbound so.
fn unbind_in_use(case: &Case, s: &mut Session) {
    for &output in case.outputs {
        s.ask::<()>(&Request::Hold(true)).unwrap();
        case.show(s, output);
        s.sh(&case.chip.sysfs("unbind"));
        s.assert_dark(output, "");
        assert!(s.shell(&format!("rmmod {}", case.chip.module)).is_err());
        assert_eq!(has_card(s), case.driver != "vc4");
        if case.driver == "vc4" {
            s.ask::<()>(&Request::Hold(false)).unwrap();
            s.sh(&case.chip.sysfs("bind"));
            s.wait_for_card().unwrap();
            case.show(s, output);
        } else {
            assert_eq!(s.probe(output).unwrap().status, "disconnected");
            let seen = s.events().unwrap();
            s.sh(&case.chip.sysfs("bind"));
            s.wait_for_event(output, seen, true).unwrap();
            case.assert_shows(s, output);
            assert!(!s.probe(output).unwrap().modes.is_empty());
            s.suspend(|_| ()).unwrap();
            case.assert_shows(s, output);
        }
        s.off(output).unwrap();
        s.ask::<()>(&Request::Hold(false)).unwrap();
    }
}

/// With no client the controller goes with the chip, unless it cannot be unbound at all.
fn unbind_idle(case: &Case, s: &mut Session) {
    let (module, stays) = (case.chip.module, case.driver == "atmel-hlcdc");
    for round in 0..if is_hard() { 4 } else { 2 } {
        s.sh(&case.chip.sysfs("unbind"));
        assert_eq!(has_card(s), stays);
        if round % 2 == 0 || stays {
            s.sh(&case.chip.sysfs("bind"));
        } else {
            s.eventually("rmmod", |s| s.shell(&format!("rmmod {module}")).is_ok());
            s.sh(&format!("insmod {module}.ko"));
        }
        s.wait_for_card().unwrap();
        case.show_each(s);
    }
}

fn run(case: &Case) {
    let mut s = start(case.board);
    s.sh("echo 0 >/sys/module/suspend/parameters/pm_test_delay");
    for &output in case.outputs {
        case.plug(&mut s, output);
        case.show(&mut s, output);
        s.suspend(|_| ()).unwrap();
        case.assert_shows(&mut s, output);
        if case.chip.monitor.is_some() {
            assert!(s.unplug(output).unwrap());
            case.plug(&mut s, output);
            case.assert_shows(&mut s, output);
        }
        s.off(output).unwrap();
        s.assert_modetest(output, case.driver, case.tolerance);
    }

    if let &[dvi, vga] = case.outputs {
        case.show(&mut s, vga);
        case.show(&mut s, dvi);
        if case.clones {
            assert!(s.image(dvi).unwrap() == s.image(vga).unwrap());
            let picture = s.image(vga).unwrap();
            s.off(dvi).unwrap();
            assert!(s.image(vga).unwrap() == picture);
            s.off(vga).unwrap();
        } else {
            s.assert_dark(vga, "");
            let both = Request::Show {
                connectors: vec![0, 1],
                timing: timing(XGA_60),
                seed: 0,
                crtc: 0,
            };
            assert_refused(s.ask::<()>(&both), "cannot be lit together");
            case.assert_shows(&mut s, dvi);
            s.off(dvi).unwrap();
        }
    }

    unbind_in_use(case, &mut s);
    unbind_idle(case, &mut s);
    assert_eq!(s.sh("dmesg | grep -i 'timed out\\|timeout' || true"), "");
    s.done();
}

#[test]
fn vc4_ch7303() {
    run(&Case::ch7303("vc4-ch7303", "vc4", RGB565, false));
}

#[test]
fn vc4_ch8438() {
    run(&Case::single("vc4-ch8438", "vc4", subject::ch8438_vga()));
}

#[test]
fn tidss_ch7303() {
    run(&Case::ch7303("tidss-ch7303", "tidss", RGB565, false));
}

#[test]
fn tidss_ch8438() {
    run(&Case::single(
        "tidss-ch8438",
        "tidss",
        subject::ch8438_vga(),
    ));
}

#[test]
fn mxsfb_ch7303() {
    run(&Case::ch7303("mxsfb-ch7303", "mxsfb-drm", RGB565, true));
}

#[test]
fn stm_ch7303() {
    run(&Case::ch7303("stm-ch7303", "stm", RGB565, true));
}

#[test]
fn atmel_ch7303() {
    run(&Case::ch7303("atmel-ch7303", "atmel-hlcdc", RGB565, false));
}

#[test]
fn mediatek_ch7303() {
    run(&Case::ch7303("mediatek-ch7303", "mediatek", 0, false));
}

#[test]
fn mediatek_ch7017() {
    run(&Case::single(
        "mediatek-ch7017",
        "mediatek",
        subject::ch7017_lvds(),
    ));
}

/// tidss frees its encoder early when an attach fails, too.
#[test]
fn tidss_meets_a_parked_bridge() {
    let case = Case::single("tidss-ch8438", "tidss", subject::ch8438_vga());
    let mut s = start(case.board);
    case.plug(&mut s, "vga");
    case.show(&mut s, "vga");
    s.sh(&case.chip.sysfs("unbind"));
    s.off("vga").unwrap();
    s.sh("rmmod tidss && insmod tidss.ko");
    assert!(!has_card(&mut s));
    s.sh(&case.chip.sysfs("bind"));
    s.wait_for_card().unwrap();
    case.show(&mut s, "vga");
    s.done();
}

#[test]
fn console_alone_does_not_keep_mxsfb() {
    let chip = subject::ch7303_dvi();
    let board = chip.plugged(sim::board::Board::load("mxsfb-ch7303").unwrap());
    let mut s = Session::boot(board, CONSOLE).unwrap();
    s.load().unwrap();
    chip.assert_console(&mut s);
    s.sh(&chip.sysfs("unbind"));
    assert!(!has_card(&mut s));
    s.sh(&chip.sysfs("bind"));
    chip.assert_console(&mut s);
    s.done();
}

/// The connector's interrupt is taken in the attach, under whatever locks the controller has then.
#[test]
fn hot_plug_on_the_connectors_gpio() {
    let more =
        "&bridge { /delete-property/ interrupts-extended; }; &dvi { hpd-gpios = <&gpio 20 0>; };";
    for case in [
        Case::ch7303("vc4-ch7303", "vc4", RGB565, false),
        Case::ch7303("tidss-ch7303", "tidss", RGB565, false),
    ] {
        let mut s = Session::start(overlay::amended(case.board, more)).unwrap();
        case.plug(&mut s, "dvi");
        case.show(&mut s, "dvi");
        assert!(s.unplug("dvi").unwrap());
        case.plug(&mut s, "dvi");
        case.assert_shows(&mut s, "dvi");
        s.done();
    }
}
