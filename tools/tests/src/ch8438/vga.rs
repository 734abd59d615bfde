// SPDX-License-Identifier: GPL-2.0

//! Monitors, modes and the life of the driver.

use super::*;
use crate::support::*;
use protocol::Request;
use sim::displays::{edid::Kind, mode::Choice};

#[test]
fn monitors_with_and_without_ddc() {
    let mut s = start("ch8438-vga");
    let connector = s.connector("vga").unwrap();
    assert_eq!((&*connector.name, &*connector.status), ("VGA-1", "unknown"));
    assert!(!s.plug("vga", None).unwrap(), "nothing can sense a load");
    let fallback = s.show("vga", &Choice::Default).unwrap();
    s.assert_shows("vga", timing(XGA_60), 0);
    assert_eq!(fallback, timing(XGA_60));

    s.traffic();
    s.assert_monitors(
        "vga",
        &monitors(Kind::Analog, |edid| !is_digital(edid)),
        1..=135_000,
    );
    assert_eq!(s.connector("vga").unwrap().status, "connected");
    assert!(s.unplug("vga").unwrap());
    let connector = s.connector("vga").unwrap();
    assert_eq!((&*connector.status, connector.edid.len()), ("unknown", 0));
    assert_eq!(packets(&s, "vga"), [], "a mode set or a poll sent packets");
    s.done();
}

#[test]
fn power_saver_resume_and_unbind() {
    let mut s = start("ch8438-vga");
    s.plug("vga", None).unwrap();
    assert_eq!(packets(&s, "vga"), FIRST_PACKETS);
    s.assert_dark("vga", "power saver");
    s.light("vga", timing(VGA_60));
    assert_eq!(packets(&s, "vga"), [(1, 0)]);
    s.ask::<()>(&Request::Flip {
        connector: 0,
        seed: 0,
    })
    .unwrap();
    assert_eq!(packets(&s, "vga"), [], "page flip");
    s.off("vga").unwrap();
    assert_eq!(packets(&s, "vga"), [(1, 8)]);
    s.assert_dark("vga", "power saver");

    s.set("vga", "blue gain", "3").unwrap();
    assert_eq!(packets(&s, "vga"), [(4, 3)]);
    s.show("vga", &Choice::Modeline(timing(VGA_60))).unwrap();
    let before = s.image("vga").unwrap();
    assert_eq!(
        s.sh("cat /sys/kernel/debug/ch8438-bridge/registers"),
        "00h R0 = 00h: MDS=0\n01h R1 = 00h: PS=0 DVB=0\n02h R2 = 08h: RV_G=8\n03h R3 = 08h: GY_G=8\n\
         04h R4 = 03h: BU_G=3\n05h R5 = 00h: AA=0\n06h R6 = 00h: COM_INV=0 DIF=0"
    );
    s.traffic();
    s.suspend(|_| ()).unwrap();
    let resume = [
        (1, 8),
        (0, 0),
        (2, 8),
        (3, 8),
        (4, 3),
        (5, 0),
        (6, 0),
        (1, 0),
    ];
    let sent = packets(&s, "vga");
    assert!(sent.ends_with(&resume), "{sent:?}");
    assert!(s.image("vga").unwrap() == before);

    s.ask::<()>(&Request::Hold(true)).unwrap();
    s.sh("echo bridge >/sys/bus/platform/drivers/ch8438/unbind");
    assert!(packets(&s, "vga").contains(&(1, 8)));
    s.assert_dark("vga", "no power");
    assert_eq!(s.sh("ls /sys/kernel/debug | awk /ch8438/ | wc -l"), "0");
    assert_eq!(s.probe("vga").unwrap().status, "disconnected");
    s.ask::<()>(&Request::Hold(false)).unwrap();

    s.sh("echo bridge >/sys/bus/platform/drivers/ch8438/bind");
    s.wait_for_card().unwrap();
    assert_eq!(packets(&s, "vga"), FIRST_PACKETS);
    s.light("vga", timing(SVGA_60));
    s.sh("echo bridge >/sys/bus/platform/drivers/ch8438/unbind");
    s.eventually("rmmod", |s| s.run("rmmod ch8438").unwrap().status == 0);
    s.assert_dark("vga", "no power");
    s.done();
}

#[test]
fn clock_limits_and_both_attach_styles() {
    let chips = [
        nth(0),
        nth(1).with("chrontel,max-pixel-clock-hz = <40000000>;"),
        nth(2).with("chrontel,max-pixel-clock-hz = <181818000>;"),
        nth(3).source("sim,no-connector;"),
    ];
    let mut s = Session::start(with_monitors(&chips)).unwrap();
    for (n, khz) in [135_000, 40_000, 181_818, 135_000].into_iter().enumerate() {
        let output = format!("vga{n}");
        let modes = s.connector(&output).unwrap().modes;
        assert_eq!(
            modes.iter().map(|mode| mode.timing.clock_khz).max(),
            Some(khz.min(65_000))
        );
        packets(&s, &output);
        assert_refused(
            s.show(&output, &Choice::Modeline(small_at(khz + 1))),
            &format!("the pixel clock is above {khz} kHz"),
        );
        assert_eq!(packets(&s, &output), []);
        s.light(&output, small_at(khz));
    }
    s.light(
        "vga0",
        timing("135 1280 1296 1440 1688 1024 1025 1028 1066 +hsync +vsync"),
    );
    s.light(
        "vga0",
        timing("13.5 720 739 801 858 480 488 494 525 interlace"),
    );

    // With no supply to switch, the unbind must leave the power saver on.
    s.sh("echo bridge-3 >/sys/bus/platform/drivers/ch8438/unbind");
    s.assert_dark("vga3", "power saver");
    s.done();
}

#[test]
fn whatever_firmware_left() {
    let chips: Vec<Chip> = (0..8).map(nth).collect();
    let mut board = with_monitors(&chips);
    let mut rng = fastrand::Rng::with_seed(8438);
    for socket in &mut board.world.sockets {
        for register in 0..7 {
            socket.model.preset(register, rng.u8(..16)).unwrap();
        }
    }
    let mut s = Session::start(board).unwrap();
    for n in 0..chips.len() {
        let output = format!("vga{n}");
        assert_eq!(packets(&s, &output), []);
        s.light(&output, timing(VGA_60));
        // COM is tied, so it is COM_INV that rests the switch on the analog input.
        assert_eq!(
            packets(&s, &output)[..7],
            [&FIRST_PACKETS[..6], &[(6, 8)]].concat()
        );
    }
    s.done();
}

#[test]
fn both_bit_orders_and_how_to_tell() {
    // Whether the driver, and then the chip, has the least significant bit first.
    let cases = [(false, false), (true, true), (false, true), (true, false)];
    let flag = |lsb_first| if lsb_first { "chrontel,lsb-first;" } else { "" };
    let chips: Vec<Chip> = (0..)
        .zip(cases)
        .map(|(n, (driver, _))| nth(n).with(flag(driver)))
        .collect();
    let mut board = with_monitors(&chips);
    for (socket, (_, chip)) in board.world.sockets.iter_mut().zip(cases) {
        let order = if chip { "lsb-first" } else { "msb-first" };
        socket.model.option("bit-order", order).unwrap();
    }
    let mut s = Session::start(board).unwrap();
    for (n, (driver, chip)) in cases.into_iter().enumerate() {
        let output = format!("vga{n}");
        s.show(&output, &Choice::Modeline(timing(VGA_60))).unwrap();
        if driver == chip {
            s.assert_shows(&output, timing(VGA_60), 0);
        } else {
            assert_eq!(measured(&s, &output, "signal"), "YUV");
        }
        // The test that the manual gives.
        s.set(&output, "blue gain", "1").unwrap();
        if driver == chip {
            let white = measured(&s, &output, "white_mv");
            assert!(
                white[0] == 660 && white[2].as_u64().unwrap() < 660,
                "{white}"
            );
        } else {
            s.assert_dark(&output, "power saver");
        }
    }
    s.done();
}
