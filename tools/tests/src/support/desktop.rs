// SPDX-License-Identifier: GPL-2.0

//! Debian's udev, Xorg, Weston and Sway. The desktops are told a colour and to draw in software.
//!
//! `scripts/test` packs their image only for the modules that its `needs_desktops` names.

use super::Checks;
use sim::{board::Board, displays::monitor::Monitor, guest::session::Session, wires::image::Image};
use std::time::{Duration, Instant};

const COLOUR: [u8; 3] = [0x20, 0x60, 0xa0];

/// What 16 lines, or an analog TV signal, lose of it.
const TOLERANCE: u8 = 7;

/// A desktop is slow to start under emulation and KASAN.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Desktop {
    Xorg,
    Weston,
    Sway,
}

pub const DESKTOPS: [Desktop; 3] = [Desktop::Xorg, Desktop::Weston, Desktop::Sway];

impl Desktop {
    fn program(self) -> &'static str {
        match self {
            Self::Xorg => "Xorg",
            Self::Weston => "weston",
            Self::Sway => "sway",
        }
    }

    pub fn start(self, s: &mut Session) {
        let arguments = match self {
            Self::Xorg => "-noreset -verbose 3",
            Self::Weston => "--renderer=pixman --shell=kiosk --continue-without-input",
            Self::Sway => "--verbose",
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

    pub fn stop(self, s: &mut Session) {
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
    pub fn wait(
        self,
        s: &mut Session,
        what: &str,
        mut condition: impl FnMut(&mut Session) -> bool,
    ) {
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
    pub fn assert_on(self, s: &mut Session, output: &str, width: Option<usize>) {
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
    pub fn connect(self, s: &mut Session, output: &str, edid: Option<Vec<u8>>) {
        let (seen, jack) = (s.events().unwrap(), s.world().jack(output).unwrap());
        s.world()
            .connect(jack, edid.map(|edid| Monitor::new(Some(edid))));
        self.wait(s, "a hot-plug event", |s| s.events().unwrap() > seen);
        if self == Self::Xorg {
            s.sh("xrandr -d :0 --auto");
        }
    }
}

/// Boots `board` with these monitors and kernel `arguments`. Starts no program and loads no driver.
pub fn boot(mut board: Board, monitors: &[(&str, Option<Vec<u8>>)], arguments: &str) -> Session {
    for (output, edid) in monitors {
        let jack = board.world.jack(output).unwrap();
        board.world.connect(jack, Some(Monitor::new(edid.clone())));
    }
    let mut s = Session::boot_image(board, arguments, "desktops").unwrap();
    s.set_timeout(PATIENCE);
    s.sh("mkdir -p -m 700 /run/user /dev/shm ~/.config/sway");
    s.sh("printf '[shell]\\nbackground-color=0xff2060a0\\n' >~/.config/weston.ini");
    s.sh("printf 'xwayland disable\\noutput * bg #2060a0 solid_color\\n' >~/.config/sway/config");
    s
}

pub fn start_udev(s: &mut Session) {
    s.sh("systemd-udevd --daemon --resolve-names=never");
}
