// SPDX-License-Identifier: GPL-2.0

//! Debian's Xorg, Weston and Sway, which are told nothing of outputs.

use crate::support::{
    desktop::{self, Desktop, DESKTOPS},
    *,
};
use sim::{board::Board, guest::session::Session};

/// Boots `board` with these monitors, and the framebuffer console if `arguments` has it.
fn boot(board: &str, monitors: &[(&str, Option<Vec<u8>>)], arguments: &str) -> Session {
    let mut s = desktop::boot(Board::load(board).unwrap(), monitors, arguments);
    desktop::start_udev(&mut s);
    s.load().unwrap();
    s
}

/// Starts each desktop with both cables in, then with VGA alone, and moves the cables under it.
fn follow_the_cables(board: &str, arguments: &str, can_clone: bool) {
    let (dvi, vga) = (digital(SVGA_60), analog(SVGA_60));
    let monitors = [("dvi", Some(dvi.clone())), ("vga", Some(vga.clone()))];
    let mut s = boot(board, &monitors, arguments);
    for desktop in DESKTOPS {
        desktop.start(&mut s);
        desktop.assert_on(&mut s, "dvi or vga", Some(800));
        if desktop == Desktop::Xorg && can_clone {
            s.sh("xrandr -d :0 --output DVI-D-1 --auto --output VGA-1 --auto --same-as DVI-D-1");
            desktop.assert_on(&mut s, "vga", Some(800));
            desktop.assert_on(&mut s, "dvi", Some(800));
        }
        desktop.connect(&mut s, "dvi", None);
        desktop.assert_on(&mut s, "vga", Some(800));

        desktop.stop(&mut s);
        desktop.start(&mut s);
        desktop.assert_on(&mut s, "vga", Some(800));
        desktop.connect(&mut s, "vga", None);
        desktop.wait(&mut s, "up its CRTC", |s| {
            s.sh("cat /sys/class/drm/card*-VGA-1/enabled") == "disabled"
        });
        desktop.connect(&mut s, "dvi", Some(digital(VGA_60)));
        desktop.assert_on(&mut s, "dvi", Some(640));
        desktop.stop(&mut s);

        for (output, edid) in [("dvi", &dvi), ("vga", &vga)] {
            s.plug(output, Some(edid)).unwrap();
        }
    }
    s.done();
}

#[test]
#[ignore = "make test-hard"]
fn follow_the_cables_on_the_fixture() {
    follow_the_cables("ch7303-dvi-vga", "", true);
}

#[test]
#[ignore = "make test-hard"]
fn follow_the_cables_behind_vc4() {
    follow_the_cables("vc4-ch7303", "", false);
}

#[test]
#[ignore = "make test-hard"]
fn follow_the_cables_behind_mxsfb() {
    follow_the_cables("mxsfb-ch7303", CONSOLE, true);
}

/// Starts each desktop with every cable in, and expects it on the `lit` outputs.
fn start_with_a_picture(board: &str, monitors: &[(&str, Option<Vec<u8>>)], lit: &[&str]) {
    let mut s = boot(board, monitors, "");
    for desktop in DESKTOPS {
        desktop.start(&mut s);
        for output in lit {
            desktop.assert_on(&mut s, output, None);
        }
        desktop.stop(&mut s);
    }
    s.done();
}

#[test]
#[ignore = "make test-hard"]
fn start_on_a_ch7319() {
    let monitors = ["dvi-a", "dvi-b"].map(|output| (output, Some(digital(VGA_60))));
    start_with_a_picture("ch7319-dual", &monitors, &["dvi-a"]);
}

#[test]
#[ignore = "make test-hard"]
fn start_on_a_ch7017_with_a_panel_and_a_tv() {
    start_with_a_picture(
        "ch7017-lvds-tv",
        &[("composite", None)],
        &["lvds", "composite"],
    );
}

#[test]
#[ignore = "make test-hard"]
fn start_on_a_ch8438_behind_tidss() {
    start_with_a_picture("tidss-ch8438", &[("vga", Some(analog(VGA_60)))], &["vga"]);
}

#[test]
#[ignore = "make test-hard"]
fn start_on_a_ch7017_behind_vc4() {
    let monitors = [("composite", None), ("vga", Some(analog(VGA_60)))];
    start_with_a_picture("vc4-ch7017", &monitors, &["composite"]);
}

#[test]
#[ignore = "make test-hard"]
fn start_on_a_ch7017_behind_tidss() {
    start_with_a_picture("tidss-ch7017", &[], &["lvds"]);
}
