// SPDX-License-Identifier: GPL-2.0

//! Boards with unmodified mainline controllers.

use super::RGB565;
use crate::support::{overlay, *};
use protocol::Request;
use sim::{displays::mode::Choice, guest::session::Session};

const NTSC_XGA: &str = "65.706 1024 1088 1124 1160 768 780 782 945 -hsync -vsync";

struct Case {
    board: &'static str,
    /// The name of the controller's DRM driver.
    driver: &'static str,
    chip: Subject,
    outputs: &'static [&'static str],
    mode: &'static str,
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
            mode: XGA_60,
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
            mode: XGA_60,
            tolerance: chip.tolerance,
            clones: false,
        }
    }

    /// Whether the chip's unbind takes the controller with it under a client.
    fn is_unplugged(&self) -> bool {
        self.driver == "vc4" && super::vc4_survives_unbind()
    }

    /// Whether the controller is never unbound.
    fn stays(&self) -> bool {
        self.driver == "atmel-hlcdc" || (self.driver == "vc4" && !self.is_unplugged())
    }

    fn plug(&self, s: &mut Session, output: &str) {
        let edid = match output {
            "dvi" => digital(XGA_60),
            "vga" => analog(XGA_60),
            "composite" => return assert!(s.plug(output, None).unwrap()),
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
        s.assert_shows(output, timing(self.mode), self.tolerance);
    }

    fn show(&self, s: &mut Session, output: &'static str) {
        let choice = match output {
            "composite" => "1024x768".parse().unwrap(),
            _ => Choice::Default,
        };
        assert_eq!(
            s.show(output, &choice).unwrap().clock_khz,
            timing(self.mode).clock_khz
        );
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
        assert_eq!(has_card(s), !case.is_unplugged());
        if case.is_unplugged() {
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
    let (module, stays) = (case.chip.module, case.stays());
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
        // A load cannot be sensed under a picture.
        if case.chip.has_ddc {
            assert!(s.unplug(output).unwrap());
            case.plug(&mut s, output);
            case.assert_shows(&mut s, output);
        }
        s.off(output).unwrap();
        if output == "composite" {
            assert!(s.unplug(output).unwrap());
            case.plug(&mut s, output);
        }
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
    assert_eq!(s.sh("dmesg | awk 'tolower($0) ~ /timed out|timeout/'"), "");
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

#[test]
fn vc4_ch7017() {
    run(&Case::single("vc4-ch7017", "vc4", subject::ch7017_vga()));
}

#[test]
fn vc4_ch7017_composite() {
    let case = Case {
        outputs: &["composite"],
        mode: NTSC_XGA,
        ..Case::single("vc4-ch7017", "vc4", subject::ch7017_tv())
    };
    run(&case);
}

#[test]
fn tidss_ch7017() {
    let case = Case {
        tolerance: 0,
        ..Case::single("tidss-ch7017", "tidss", subject::ch7017_lvds())
    };
    run(&case);
}

/// These take their clock from the mode, whatever the bridge has adjusted.
#[test]
fn a_tv_mode_is_retimed_with_its_clock() {
    let old_640x400 = "26.434 640 718 779 840 400 448 450 525 -hsync -vsync";
    let stm = "#include \"parts/stm.dtsi\"\n&bridge_in { bus-width = <24>; };";
    for board in [
        sim::board::Board::load("vc4-ch7017").unwrap(),
        overlay::amended("ch7017-tv", stm),
    ] {
        let chip = subject::ch7017_tv();
        let (mut s, ntsc) = chip.start_on(chip.plugged(board));
        let clock = |s: &mut Session| {
            let jack = chip.jack(s);
            s.world().picture(jack).unwrap().timing.clock_khz
        };
        s.set("composite", "TV mode", "PAL").unwrap();
        assert_eq!(clock(&mut s), 26_250);
        s.suspend(|_| ()).unwrap();
        assert_eq!(clock(&mut s), 26_250);
        s.set("composite", "TV mode", "NTSC").unwrap();
        chip.assert_shows(&mut s, ntsc);
        s.show("composite", &old_640x400.parse().unwrap()).unwrap();
        assert_eq!(clock(&mut s), 26_182);
        // The way back leads to the client's own mode, and not to the first of its size.
        for (standard, khz) in [("PAL", 31_500), ("NTSC", 26_182)] {
            s.set("composite", "TV mode", standard).unwrap();
            assert_eq!(clock(&mut s), khz);
        }
        s.done();
    }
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
