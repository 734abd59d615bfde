// SPDX-License-Identifier: GPL-2.0

//! Debian's Xorg, Weston and Sway. They are told a colour and to draw in software, and nothing of outputs.

use crate::support::*;
use sim::{board::Board, displays::monitor::Monitor, guest::session::Session, wires::image::Image};
use std::time::{Duration, Instant};

const COLOUR: [u8; 3] = [0x20, 0x60, 0xa0];

/// What 16 lines, or an analog TV signal, lose of it.
const TOLERANCE: u8 = 7;

/// A desktop is slow to start under emulation and KASAN.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Desktop {
    Xorg,
    Weston,
    Sway,
}

const DESKTOPS: [Desktop; 3] = [Desktop::Xorg, Desktop::Weston, Desktop::Sway];

impl Desktop {
    fn program(self) -> &'static str {
        match self {
            Self::Xorg => "Xorg",
            Self::Weston => "weston",
            Self::Sway => "sway",
        }
    }

    fn start(self, s: &mut Session) {
        let arguments = match self {
            Self::Xorg => "-noreset -verbose 3",
            Self::Weston => {
                "--renderer=pixman --shell=kiosk --continue-without-input --config=/tmp/weston.ini"
            }
            Self::Sway => "--verbose --config=/tmp/sway.conf",
        };
        s.sh(&format!(
            "XDG_RUNTIME_DIR=/run/user LIBSEAT_BACKEND=noop WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 \
             {} {arguments} >/tmp/log 2>&1 &",
            self.program()
        ));
        if self == Self::Xorg {
            self.wait(s, "a socket", |s| s.shell("ls /tmp/.X11-unix/X0").is_ok());
            self.wait(s, "an answer", |s| {
                s.shell("xsetroot -d :0 -solid '#2060a0'").is_ok()
            });
        }
    }

    fn stop(self, s: &mut Session) {
        let program = self.program();
        s.sh(&format!(
            "killall {program}; while killall -0 {program}; do usleep 50000; done"
        ));
        // A compositor leaves its last frame up, which would pass for the next one's.
        let outputs = Vec::from_iter(s.world().jacks.iter().map(|jack| jack.name.clone()));
        for output in outputs {
            s.off(&output).unwrap();
            s.assert_dark(&output, "");
        }
    }

    #[track_caller]
    fn wait(self, s: &mut Session, what: &str, mut condition: impl FnMut(&mut Session) -> bool) {
        let start = Instant::now();
        while !condition(s) {
            let is_alive = s.shell(&format!("killall -0 {}", self.program())).is_ok();
            assert!(
                is_alive && start.elapsed() < PATIENCE,
                "{self:?} has not given {what}:\n{}",
                s.sh("grep -v dbus-core /tmp/log; grep . /sys/class/drm/*/status")
            );
            std::thread::sleep(Duration::from_millis(500));
        }
    }

    /// Waits for the background on `output`, which may be "a or b", and `width` pixels of it.
    #[track_caller]
    fn assert_on(self, s: &mut Session, output: &str, width: Option<usize>) {
        let is_near =
            |pixel: &[u8; 3]| (0..3).all(|at| pixel[at].abs_diff(COLOUR[at]) <= TOLERANCE);
        let is_background = |image: Image| {
            // The rest may be a pointer.
            let count = image.pixels.iter().filter(|it| is_near(it)).count();
            width.is_none_or(|width| image.width == width) && count > image.pixels.len() * 99 / 100
        };
        self.wait(s, &format!("a picture on {output}"), |s| {
            let mut outputs = output.split(" or ");
            outputs.any(|output| s.image(output).is_ok_and(is_background))
        });
    }

    /// Changes a cable. A bare X server leaves it to a client to answer that.
    fn connect(self, s: &mut Session, output: &str, edid: Option<Vec<u8>>) {
        let (seen, jack) = (s.events().unwrap(), s.world().jack(output).unwrap());
        s.world()
            .connect(jack, edid.map(|edid| Monitor::new(Some(edid))));
        self.wait(s, "a hot-plug event", |s| s.events().unwrap() > seen);
        if self == Self::Xorg {
            s.sh("xrandr -d :0 --auto");
        }
    }
}

/// Boots `board` with these monitors, and the framebuffer console if `arguments` has it.
fn boot(board: &str, monitors: &[(&str, Option<Vec<u8>>)], arguments: &str) -> Session {
    let mut board = Board::load(board).unwrap();
    for (output, edid) in monitors {
        let jack = board.world.jack(output).unwrap();
        board.world.connect(jack, Some(Monitor::new(edid.clone())));
    }
    let mut s = Session::boot_image(board, arguments, "desktops").unwrap();
    s.set_timeout(PATIENCE);
    s.sh("systemd-udevd --daemon --resolve-names=never");
    s.load().unwrap();
    s.sh("printf '[shell]\\nbackground-color=0xff2060a0\\n' >/tmp/weston.ini");
    s.sh("printf 'xwayland disable\\noutput * bg #2060a0 solid_color\\n' >/tmp/sway.conf");
    s.sh("mkdir -p -m 700 /run/user /dev/shm");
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
