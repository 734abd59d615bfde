// SPDX-License-Identifier: GPL-2.0

//! From a bootloader's picture to the first commit.

use crate::{
    field::on,
    simulator::command::run,
    support::{overlay::Chip, *},
};
use serde_json::Value;
use sim::{board::Board, displays::mode::Choice, guest::session::Session, Timing};
use std::time::Duration;

/// The subject's board, with supplies that stay on through the boot.
pub fn board(subject: &Subject, more: &str) -> Board {
    let supplies: &[&str] = match subject.module {
        "ch7319" => &["video_3v3", "video_2v5"],
        "ch8438" => &["video_5v"],
        _ => &["video_3v3"],
    };
    let source: Vec<String> = supplies
        .iter()
        .map(|supply| format!("&{supply} {{ regulator-boot-on; }};"))
        .collect();
    subject.plugged(overlay::amended(subject.board, &(source.concat() + more)))
}

fn first_boot(subject: &Subject) -> (Session, Timing) {
    let mut s = Session::start(board(subject, "")).unwrap();
    let timing = subject.show(&mut s);
    (s, timing)
}

/// Boots into a picture, and loads the drivers.
fn with_splash(subject: &Subject) -> (Session, Timing) {
    let (s, timing) = first_boot(subject);
    let mut s = s.splash().unwrap();
    s.load().unwrap();
    (s, timing)
}

fn dark_time(s: &Session, output: &str) -> Duration {
    let mut world = s.world();
    let jack = world.jack(output).unwrap();
    world.jacks[jack].darkness.take()
}

on!(the_splash_lasts_until_the_first_commit:
    ch7303_dvi, ch7303_vga, ch7303_ypbpr, ch7319_dvi, ch7017_lvds, ch7017_tv, ch7017_vga, ch8438_vga);
fn the_splash_lasts_until_the_first_commit(subject: &Subject) {
    let (s, timing) = first_boot(subject);
    let (output, cold) = (subject.output, subject.settings(&s));
    let mut s = s.splash().unwrap();
    // The chip first, so that its probe defers.
    s.sh(&format!("insmod {}.ko", subject.module));
    for module in s.modules().into_iter().filter(|&m| m != subject.module) {
        s.sh(&format!("insmod {module}.ko"));
    }
    s.wait_for_card().unwrap();
    // Longer than any polling period.
    s.sh("usleep 3300000");
    let connector = s.probe(output).unwrap();
    assert_eq!(connector.status, "connected");
    if subject.has_ddc {
        assert_eq!(connector.edid, subject.edid(SVGA_60));
    }
    s.assert_shows(output, timing, subject.tolerance);
    assert_eq!(dark_time(&s, output), Duration::ZERO);

    if subject.has_ddc {
        assert!(s.unplug(output).unwrap());
        assert!(s.plug(output, Some(&subject.edid(SVGA_60))).unwrap());
        s.assert_shows(output, timing, subject.tolerance);
    }
    assert_eq!(subject.show(&mut s), timing);
    assert_eq!(subject.settings(&s), cold);
    s.done();
}

on!(sleep_and_unbind_end_it_in_order: ch7303_dvi, ch7017_lvds);
fn sleep_and_unbind_end_it_in_order(subject: &Subject) {
    // The panel's sequencer is stopped, or the chip is powered down, while it still has its supply.
    let last_words = if subject.monitor.is_none() {
        (0x66, 0x00)
    } else {
        (0x49, 0x01)
    };
    let (mut s, _) = with_splash(subject);
    s.sh(&subject.sysfs("unbind"));
    s.assert_dark(subject.output, "no power");
    assert!(s.traffic().writes.contains(&last_words));
    s.done();

    let (mut s, _) = with_splash(subject);
    s.suspend(|world| assert!(world.sockets[0].pins.traffic.writes.contains(&last_words)))
        .unwrap();
    s.assert_dark(subject.output, "");
    subject.show(&mut s);
    s.done();
}

#[test]
fn the_first_commit_leaves_nothing_of_firmwares() {
    // Registers of the TV paths, which these pictures never write.
    for (subject, register) in [
        (subject::ch7303_dvi(), 0x05),
        (subject::ch7017_lvds(), 0x08),
    ] {
        let (s, _) = first_boot(&subject);
        let cold = s.register(subject.output, register);
        s.world().sockets[0].model.preset(register, 0x02).unwrap();
        let mut s = s.splash().unwrap();
        s.load().unwrap();
        assert_eq!(s.register(subject.output, register), 0x02);
        subject.show(&mut s);
        assert_eq!(s.register(subject.output, register), cold);
        s.done();
    }
}

/// The controller stops its clock for the new mode, so the panel must be down by then.
#[test]
fn a_panel_goes_down_before_a_mainline_controller_restarts() {
    let subject = Subject {
        board: "mediatek-ch7017",
        ..subject::ch7017_lvds()
    };
    let mut s = Session::start(board(&subject, "")).unwrap();
    s.show("lvds", &Choice::Default).unwrap();
    subject.wait_for_light(&mut s);
    let mut s = s.splash().unwrap();
    s.load().unwrap();
    assert_eq!(dark_time(&s, "lvds"), Duration::ZERO);
    let shared = s.shared_world();
    let watcher = std::thread::spawn(move || loop {
        let mut world = shared.lock();
        if let Err(why) = world.picture(0) {
            return (why, world.sockets[0].pins.inputs[1].is_some());
        }
        drop(world);
        std::thread::sleep(Duration::from_millis(1));
    });
    s.show("lvds", &Choice::Default).unwrap();
    subject.wait_for_light(&mut s);
    let (why, has_clock) = watcher.join().unwrap();
    assert!(has_clock && !why.contains("reset"), "{why}");
    s.done();
}

#[test]
fn simpledrm_hands_the_console_to_a_mainline_controller() {
    let subject = Subject {
        board: "mxsfb-ch7303",
        ..subject::ch7303_dvi()
    };
    let mut s = Session::boot(subject.load(), CONSOLE).unwrap();
    s.load().unwrap();
    subject.assert_console(&mut s);
    let mut s = s.splash().unwrap();
    let console = |s: &mut Session| s.sh("dmesg | grep -o 'fb0: [a-z-]*' | tail -n 1");
    assert_eq!(console(&mut s), "fb0: simpledrmdrmfb");
    subject.assert_console(&mut s);

    s.sh("insmod display-connector.ko && insmod ch7303.ko && usleep 200000");
    subject.assert_console(&mut s);
    assert_eq!(dark_time(&s, "dvi"), Duration::ZERO);

    let lightings = s.lightings("dvi");
    s.sh("insmod sim-clock.ko && insmod sim-registers.ko && insmod mxsfb.ko");
    s.eventually("the controller's console", |s| {
        console(s) == "fb0: mxsfb-drmdrmfb"
    });
    s.eventually("its picture", |s| s.lightings("dvi") > lightings);
    subject.assert_console(&mut s);
    assert_eq!(s.lightings("dvi"), lightings + 1);
    s.done();
}

/// VIA's firmware powers the DACs of composite and S-Video alike.
#[test]
fn the_console_ends_on_the_jack_that_has_the_tv() {
    let subject = Subject {
        output: "svideo",
        ..subject::ch7017_tv()
    };
    let mut s = Session::boot(
        board(&subject, "&display { sim,driver-name = \"unknown\"; };"),
        CONSOLE,
    )
    .unwrap();
    s.load().unwrap();
    subject.assert_console(&mut s);
    s.world().sockets[0].model.preset(0x49, 0x20).unwrap();
    let mut s = s.splash().unwrap();
    s.load().unwrap();
    s.eventually("the empty jack's turn to end", |s| {
        s.connector("composite").unwrap().status == "disconnected"
    });
    subject.assert_console(&mut s);
    s.done();
}

#[test]
fn a_chip_without_a_picture_is_powered_down_at_once() {
    // Awake, but with the data path in reset, and with every DAC off.
    for (subject, presets, down) in [
        (subject::ch7303_dvi(), [(0x49, 0xc0), (0x48, 0x10)], 0x01),
        (subject::ch7017_tv(), [(0x49, 0x3e), (0x63, 0x08)], 0x3f),
    ] {
        let mut board = board(&subject, "");
        for (register, value) in presets {
            board.world.sockets[0]
                .model
                .preset(register, value)
                .unwrap();
        }
        let mut s = Session::boot(board, "").unwrap();
        // No controller, and so nothing that asks for the chip.
        s.sh(&format!(
            "insmod display-connector.ko; insmod {}.ko",
            subject.module
        ));
        s.eventually("the power-down", |s| {
            s.register(subject.output, 0x49) == down
        });
        s.done();
    }
}

#[test]
fn a_probe_that_finds_another_part_does_not_reset_it() {
    let subject = subject::ch7017_lvds();
    let board = board(&subject, "&video_3v3 { regulator-always-on; };");
    let mut s = Session::start(board).unwrap();
    let timing = subject.show(&mut s);
    s.world().sockets[0].model.option("part", "ch7019").unwrap();
    let mut s = s.splash().unwrap();
    s.sh("insmod panel-lvds.ko && insmod ch7017.ko && dmesg | grep 'wrong chip ID'");
    s.assert_shows("lvds", timing, subject.tolerance);
    s.done();
}

#[test]
fn the_ch8438_is_left_alone_until_it_has_something_to_show() {
    let (mut s, _) = with_splash(&subject::ch8438_vga());
    let folder = "/sys/bus/platform/devices/bridge/vga";
    s.sh(&format!("echo 3 >{folder}/red_gain"));
    assert_eq!(s.traffic().writes, []);
    s.sh(&format!("echo analog >{folder}/source"));
    assert_eq!(s.traffic().writes.len(), 7);
    assert_eq!(s.register("vga", 2), 3);
    s.done();
}

#[test]
fn the_probe_reads_the_identity_in_the_background() {
    let chip = Chip::new("chrontel,ch7303", Some((0, 0x75))).output(1, "dvi", "dvi", "");
    let mut board = overlay::board(&[chip]);
    board.world.sockets[0].model.preset(0x49, 0xce).unwrap();
    let mut s = Session::boot(board, "").unwrap();
    s.sh("insmod display-connector.ko");

    // The bus stands still while the world is locked.
    let shared = s.shared_world();
    let world = shared.lock();
    s.sh("insmod ch7303.ko >/dev/null 2>&1 & echo $! >/tmp/pid");
    s.eventually("insmod waits for another thread", |s| {
        s.shell("grep async_synchronize /proc/$(cat /tmp/pid)/wchan")
            .is_ok()
    });
    drop(world);
    s.eventually("the look at the outputs", |s| {
        s.world().sockets[0].pins.traffic.transfers > 5
    });
    // The device ID, four registers that say what is lit, and the interrupt turned off.
    let traffic = s.traffic();
    assert_eq!((traffic.transfers, traffic.writes), (6, vec![(0x20, 0x00)]));
    s.done();
}

#[test]
fn the_report_says_for_how_long_a_monitor_was_dark() {
    let folder = tempfile::tempdir().unwrap();
    let report = |board| {
        let steps = [
            board,
            "--plug=dvi",
            "--show=dvi=800x600",
            "--splash",
            "--report",
        ];
        let report: Value = serde_json::from_str(&run(folder.path(), &steps).unwrap()).unwrap();
        let dvi = &report["outputs"]["dvi"];
        (dvi["dark_ms"] != 0, dvi["picture"]["width"].as_u64())
    };
    assert_eq!(report("mxsfb-ch7303"), (false, Some(800)));
    // Its regulator lacks regulator-boot-on, so the kernel turns that off.
    assert_eq!(report("ch7303-dvi"), (true, None));
    assert_refused(
        run(folder.path(), &["ch7303-dvi", "--splash"]),
        "nothing is showing",
    );
}
