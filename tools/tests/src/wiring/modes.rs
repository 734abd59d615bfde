// SPDX-License-Identifier: GPL-2.0

//! Which modes are offered, and what becomes of those that users ask for.

use super::*;
use sim::displays::edid::{self, Kind};

const ARCADE: &str = "6.4 320 334 364 406 240 243 246 262 -hsync -vsync";
const HD_1080I_60: &str = "74.25 1920 2008 2052 2200 1080 1084 1094 1125 +hsync +vsync interlace";

/// A tube with these modes, that bears 49 to 65 Hz and `khz`.
fn limited(modelines: &[&str], khz: [u8; 2]) -> Vec<u8> {
    let timings = Vec::from_iter(modelines.iter().copied().map(timing));
    let mut edid = edid::make("Tube", Kind::Analog, &timings, 1);
    edid[108..126].fill(0);
    edid[111..118].copy_from_slice(&[0xfd, 0, 49, 65, khz[0], khz[1], 8]);
    edid[127] = edid[..127]
        .iter()
        .fold(0, |sum: u8, &byte| sum.wrapping_sub(byte));
    edid
}

fn offered(s: &mut Session, output: &str) -> Vec<sim::Timing> {
    let modes = s.probe(output).unwrap().modes;
    modes.iter().map(|mode| mode.timing).collect()
}

#[test]
fn no_mode_is_beyond_the_range_in_an_edid() {
    let chips = [
        chip("ch7303", 0).output(2, "fast", "vga", &ddc(0)),
        chip("ch8438", 1)
            .output(1, "slow", "vga", &ddc(1))
            .source(NO_CONNECTOR),
    ];
    let mut s = Session::boot(board(&chips, "", ""), "video=1280x720@60").unwrap();
    s.load().unwrap();
    let both = ["fast", "slow"];
    swap(
        &mut s,
        &both,
        monitor(&limited(&[ARCADE, VGA_60], [15, 16])),
    );
    assert_eq!(offered(&mut s, "slow"), [timing(ARCADE)]);
    show(&mut s, "slow", 0);
    for _ in 0..2 {
        assert_eq!(offered(&mut s, "fast"), []);
    }
    assert_eq!(s.sh("dmesg | grep -c 'has no mode'"), "1");
    s.sh("dmesg | grep 'limits it to 15 to 16 kHz and 49 to 65 Hz'");

    // Of DRM's fallback modes, those that a multi-sync tube can bear.
    swap(&mut s, &both, monitor(&limited(&[ARCADE], [15, 32])));
    let sizes = offered(&mut s, "fast")
        .into_iter()
        .map(|it| (it.width(), it.height()));
    assert_eq!(Vec::from_iter(sizes), [(848, 480), (640, 480)]);

    // The native mode counts for more than limits that contradict it.
    swap(
        &mut s,
        &both,
        monitor(&limited(&[SVGA_60, XGA_60], [30, 32])),
    );
    assert_eq!(offered(&mut s, "fast"), [timing(SVGA_60)]);

    // A digital display whose limits leave it no picture gets the modes that it lists.
    let mut edid = limited(&[WQXGA_60, XGA_60], [185, 185]);
    swap(&mut s, &both, monitor(&edid));
    assert_eq!(offered(&mut s, "fast"), []);
    edid[20] |= 0x80;
    edid[127] ^= 0x80;
    swap(&mut s, &both, monitor(&edid));
    assert_eq!(offered(&mut s, "fast"), [timing(XGA_60)]);
    s.done();
}

#[test]
fn a_controller_without_interlace_is_offered_none() {
    let timings = [HD_1080I_60, HD_720_60, VGA_60].map(timing);
    let tv = edid::make("TV", Kind::Digital, &timings, 1);
    for board in ["stm-ch7303", "mxsfb-ch7303"] {
        let mut s = start(board);
        s.plug("dvi", Some(&tv)).unwrap();
        let modes = offered(&mut s, "dvi");
        assert!(!modes.iter().any(sim::Timing::interlaced), "{modes:?}");
        assert_eq!(show(&mut s, "dvi", 7), timing(HD_720_60), "{board}");
        let interlaced = Choice::Modeline(timings[0]);
        assert_refused(s.show("dvi", &interlaced), "cannot send interlace");
        s.done();
    }
}

#[test]
fn video_gets_the_progressive_broadcast_timing_unless_it_says_interlace() {
    let hd_50 = "148.5 1920 2448 2492 2640 1080 1084 1089 1125 +hsync +vsync";
    let timings = [HD_1080I_60, HD_1080_60].map(timing);
    let tv = edid::make("TV", Kind::Digital, &timings, 1);
    for (board, output, argument, wanted) in [
        (
            "ch7303-ypbpr",
            "ypbpr",
            "Component-1:1920x1080@60",
            HD_1080_60,
        ),
        ("ch7303-ypbpr", "ypbpr", "Component-1:1920x1080@50", hd_50),
        (
            "ch7303-ypbpr",
            "ypbpr",
            "Component-1:1920x1080@60i",
            HD_1080I_60,
        ),
        ("ch7319-dual", "dvi-a", "DVI-D-1:1920x1080@60", HD_1080_60),
        // Without an EDID.
        ("ch7303-dvi", "dvi", "DVI-D-1:1920x1080@50", hd_50),
        ("ch7303-vga", "vga", "VGA-1:1280x720", HD_720_60),
    ] {
        let mut board = Board::load(board).unwrap();
        let jack = board.world.jack(output).unwrap();
        let edid = (output == "dvi-a").then(|| tv.clone());
        board.world.connect(jack, Some(Monitor::new(edid)));
        let mut s = Session::boot(board, &format!("{CONSOLE} video={argument}")).unwrap();
        s.load().unwrap();
        s.eventually("the console", |s| s.world().picture(jack).is_ok());
        let shown = s.world().picture(jack).unwrap().timing;
        assert_eq!(shown, timing(wanted), "{argument}");
        s.done();
    }
}

#[test]
fn a_modeline_without_polarities_has_low_syncs_behind_any_controller() {
    let bare = "65 1024 1048 1184 1344 768 771 777 806".parse().unwrap();
    for (board, output, tolerance) in [
        ("tidss-ch7303", "dvi", 7),
        ("vc4-ch7303", "vga", 7),
        ("atmel-ch7303", "dvi", 7),
        ("tidss-ch8438", "vga", 0),
    ] {
        let mut s = start(board);
        s.plug(output, None).unwrap();
        s.show(output, &bare).unwrap();
        assert_lit(&mut s, output, timing(XGA_60), tolerance);
        s.done();
    }
}
