// SPDX-License-Identifier: GPL-2.0

//! The boards that the field scenarios run on.

use crate::support::*;
use sim::{
    board::Board,
    displays::{edid::Kind, mode::Choice, monitor::Monitor},
    guest::session::Session,
    Timing,
};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub struct Subject {
    pub board: &'static str,
    pub module: &'static str,
    /// The device's name in the guest.
    pub device: &'static str,
    pub output: &'static str,
    /// What can be plugged in; `None` for a panel.
    pub monitor: Option<Kind>,
    pub has_ddc: bool,
    /// What the output loses of a colour.
    pub tolerance: u8,
    /// A property, a value that changes the registers, and its default.
    pub property: Option<[&'static str; 3]>,
    /// What a controller that does not negotiate must be built to send.
    pub fixed_source: &'static str,
    /// The chip's endpoint, the controller's and the tolerance, on an LCDIF's few formats.
    pub on_lcdif: (&'static str, &'static str, u8),
    /// Registers and bits that only hold the result of an earlier question.
    pub leftovers: &'static [(u8, u8)],
}

pub fn ch7303_dvi() -> Subject {
    Subject {
        board: "ch7303-dvi",
        module: "ch7303",
        device: "0-0075",
        output: "dvi",
        monitor: Some(Kind::Digital),
        has_ddc: true,
        tolerance: 0,
        property: None,
        fixed_source: "",
        on_lcdif: ("bus-width = <16>; pclk-sample = <0>;", "", 7),
        // DACT
        leftovers: &[(0x20, 0x0e)],
    }
}

pub fn ch7303_vga() -> Subject {
    Subject {
        board: "ch7303-vga",
        output: "vga",
        monitor: Some(Kind::Analog),
        ..ch7303_dvi()
    }
}

pub fn ch7303_ypbpr() -> Subject {
    Subject {
        board: "ch7303-ypbpr",
        output: "ypbpr",
        has_ddc: false,
        property: Some(["hpos", "300", "80"]),
        ..ch7303_vga()
    }
}

pub fn ch8438_vga() -> Subject {
    Subject {
        board: "ch8438-vga",
        module: "ch8438",
        device: "bridge",
        property: Some(["red gain", "3", "8"]),
        leftovers: &[],
        fixed_source: "sim,layout = \"BGR888_1X24\";",
        on_lcdif: ("", "sim,layout = \"BGR888_1X24\";", 0),
        ..ch7303_vga()
    }
}

pub fn ch7319_dvi() -> Subject {
    // Its registers are only a mailbox; the picture shows its settings.
    const MAILBOX: [(u8, u8); 0x12] = {
        let mut all = [(0, 0xff); 0x12];
        let mut at = 0;
        while at < all.len() {
            all[at].0 = at as u8;
            at += 1;
        }
        all
    };
    Subject {
        board: "ch7319-dual",
        module: "ch7319",
        device: "0-0038",
        output: "dvi-a",
        leftovers: &MAILBOX,
        ..ch7303_dvi()
    }
}

pub fn ch7017_vga() -> Subject {
    Subject {
        board: "ch7017-vga",
        module: "ch7017",
        leftovers: &[(0x20, 0x1e)],
        on_lcdif: ("", "sim,layout = \"RGB888_2X12_LE\";", 0),
        ..ch7303_vga()
    }
}

pub fn ch7017_tv() -> Subject {
    Subject {
        board: "ch7017-tv",
        output: "composite",
        has_ddc: false,
        property: Some(["contrast", "100", "50"]),
        ..ch7017_vga()
    }
}

pub fn ch7017_lvds() -> Subject {
    Subject {
        board: "ch7017-lvds",
        output: "lvds",
        monitor: None,
        has_ddc: false,
        tolerance: 3,
        on_lcdif: ("", "sim,layout = \"RGB888_2X12_LE\";", 3),
        ..ch7017_vga()
    }
}

impl Subject {
    /// The driver's folder in sysfs.
    pub fn driver(&self) -> String {
        let bus = if self.device.starts_with("0-") {
            "i2c"
        } else {
            "platform"
        };
        format!("/sys/bus/{bus}/drivers/{}", self.module)
    }

    /// The command that binds or unbinds the chip.
    pub fn sysfs(&self, action: &str) -> String {
        format!("echo {} >{}/{action}", self.device, self.driver())
    }

    pub fn edid(&self, modeline: &str) -> Vec<u8> {
        sim::displays::edid::make("Field", self.monitor.unwrap(), &[timing(modeline)], 1)
    }

    /// A monitor that prefers a mode which is quick to draw.
    pub fn monitor(&self) -> Option<Monitor> {
        Some(Monitor::new(self.has_ddc.then(|| self.edid(SVGA_60))))
    }

    pub fn jack(&self, s: &Session) -> usize {
        s.world().jack(self.output).unwrap()
    }

    /// Plugs the monitor into `board` before the boot.
    pub fn plugged(&self, mut board: Board) -> Board {
        if self.monitor.is_some() {
            let jack = board.world.jack(self.output).unwrap();
            board.world.connect(jack, self.monitor());
        }
        board
    }

    pub fn load(&self) -> Board {
        self.plugged(Board::load(self.board).unwrap())
    }

    /// Boots, and shows the default mode.
    pub fn start(&self) -> (Session, Timing) {
        self.start_on(self.load())
    }

    pub fn start_on(&self, board: Board) -> (Session, Timing) {
        let mut s = Session::start(board).unwrap();
        s.sh("echo 0 >/sys/module/suspend/parameters/pm_test_delay");
        let timing = self.show(&mut s);
        (s, timing)
    }

    #[track_caller]
    pub fn show(&self, s: &mut Session) -> Timing {
        let timing = s.show(self.output, &Choice::Default).unwrap();
        self.assert_shows(s, timing);
        timing
    }

    /// Waits for the picture, which may have a power sequence to go through, and checks it.
    #[track_caller]
    pub fn assert_shows(&self, s: &mut Session, timing: Timing) {
        self.wait_for_light(s);
        s.assert_shows(self.output, timing, self.tolerance);
    }

    #[track_caller]
    pub fn wait_for_light(&self, s: &mut Session) {
        let (jack, mut last) = (self.jack(s), None);
        s.eventually("a picture", |s| {
            let dark = s.world().picture(jack).err();
            if let Some(why) = dark.as_ref().filter(|_| dark != last) {
                println!("{} is dark: {why}", self.output);
            }
            last = dark;
            last.is_none()
        });
    }

    /// Asserts that the framebuffer console is on the output, and returns its mode.
    #[track_caller]
    pub fn assert_console(&self, s: &mut Session) -> Timing {
        // If the agent was master at the console's first mode set, that comes only when the agent
        // closes the device, which it does before a command.
        s.sh(":");
        self.wait_for_light(s);
        let mut last = None;
        // A red screen, which a dark or a stale one cannot be taken for.
        s.eventually("a red console", |s| {
            // The palette is reset, as it stays black if a client was master when it was first set.
            s.sh("printf '\\033]R\\033[41m\\033[2J' >/dev/tty0");
            s.image(self.output)
                .inspect_err(|why| println!("{why:#}"))
                .is_ok_and(|image| {
                    let [red, green, blue] = image.line(image.height() / 2)[image.width / 2];
                    let shown = [red, green, blue];
                    if last.replace(shown) != Some(shown) {
                        println!("the console shows {shown:?}");
                    }
                    red > 150 && green < 20 && blue < 20
                })
        });
        let jack = self.jack(s);
        s.world().picture(jack).unwrap().timing
    }

    /// The chip's registers, less what is left over from earlier.
    pub fn settings(&self, s: &Session) -> BTreeMap<u8, u8> {
        let world = s.quiet_world();
        let mut registers = world.sockets[0].model.registers(&world.sockets[0].pins);
        for (register, mask) in self.leftovers {
            registers
                .entry(*register)
                .and_modify(|value| *value &= !mask);
        }
        registers
    }

    /// The driver's lines in the kernel log since the last call.
    pub fn log(&self, s: &mut Session) -> Vec<String> {
        s.sh("dmesg -c")
            .lines()
            .filter(|line| line.contains(&format!("{} {}:", self.module, self.device)))
            .map(String::from)
            .collect()
    }
}
