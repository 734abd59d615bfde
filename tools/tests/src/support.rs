// SPDX-License-Identifier: GPL-2.0

//! What the tests share.

pub mod bench;
pub mod desktop;
pub mod outage;
pub mod overlay;
pub mod subject;
pub mod workshop;

pub use subject::Subject;

use sim::{
    board::Board,
    chips::model::Traffic,
    displays::{
        edid,
        mode::{self, Choice},
        monitor::Monitor,
    },
    guest::session::Session,
    wires::image::Image,
    Timing,
};
use std::{
    env, fs,
    process::Command,
    time::{Duration, Instant},
};

pub const VGA_60: &str = "25.175 640 656 752 800 480 490 492 525 -hsync -vsync";
pub const SVGA_60: &str = "40 800 840 968 1056 600 601 605 628 +hsync +vsync";
pub const XGA_60: &str = "65 1024 1048 1184 1344 768 771 777 806 -hsync -vsync";
pub const SXGA_60: &str = "108 1280 1328 1440 1688 1024 1025 1028 1066 +hsync +vsync";
pub const UXGA_60: &str = "162 1600 1664 1856 2160 1200 1201 1204 1250 +hsync +vsync";
pub const WQXGA_60: &str = "268.5 2560 2608 2640 2720 1600 1603 1609 1646 +hsync -vsync";
pub const HD_720_60: &str = "74.25 1280 1390 1430 1650 720 725 730 750 +hsync +vsync";
pub const HD_1080_60: &str = "148.5 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync";

/// The kernel argument that turns the framebuffer console on.
pub const CONSOLE: &str = "drm_kms_helper.fbdev_emulation=1";

/// Whether this is `make test-hard`, with KASAN and kmemleak in the kernel.
pub fn is_hard() -> bool {
    sim::files::paths::flavour() == "hard"
}

/// What one of LLVM's tools prints for a module of the guest.
pub fn inspect(tool: &str, arguments: &[&str], module: &str) -> String {
    let file = sim::files::paths::built_module(module).unwrap();
    let output = Command::new(tool).args(arguments).arg(file).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{tool} fails on {module}");
    String::from_utf8(output.stdout).unwrap()
}

/// Whether a file of the kernel's source has `text`.
pub fn kernel_has(file: &str, text: &str) -> bool {
    let file = sim::files::paths::kernel_source().unwrap().join(file);
    fs::read_to_string(file).unwrap().contains(text)
}

/// What kmemleak has to report. It ignores blocks younger than five seconds.
pub fn leaks(s: &mut Session) -> String {
    let file = "/sys/kernel/debug/kmemleak";
    let report = s.sh(&format!(
        "sleep 5; echo scan >{file}; echo scan >{file}; cat {file}"
    ));
    let theirs = [
        // atmel-hlcdc masks the interrupt that would end its suspend's commit, and so loses its event.
        [
            "drm_atomic_helper_setup_commit",
            "atmel_hlcdc_dc_drm_suspend",
        ],
        // gpiolib loses the label of a line that another driver gives back after its chip has gone.
        ["desc_set_label", "devm_gpiod_get"],
    ];
    let is_theirs = |leak: &&str| {
        let has = |calls: &[&str; 2]| calls.iter().all(|call| leak.contains(call));
        theirs.iter().any(has)
    };
    let leaks = report.split("unreferenced object ");
    leaks.filter(|leak| !is_theirs(leak)).collect()
}

pub fn timing(modeline: &str) -> Timing {
    mode::modeline(modeline).unwrap()
}

/// A small picture at any clock, which is quick to draw.
pub fn small_at(clock_khz: u32) -> Timing {
    Timing {
        clock_khz,
        ..timing(VGA_60)
    }
}

/// A made-up digital monitor that prefers `modeline`.
pub fn digital(modeline: &str) -> Vec<u8> {
    edid::make("Digital", edid::Kind::Digital, &[timing(modeline)], 1)
}

pub fn analog(modeline: &str) -> Vec<u8> {
    edid::make("Analog", edid::Kind::Analog, &[timing(modeline)], 1)
}

/// Made-up monitors with one to four blocks, and those of `EDID_DIR` for which `wanted` holds.
pub fn monitors(kind: edid::Kind, wanted: impl Fn(&[u8]) -> bool) -> Vec<(String, Vec<u8>)> {
    let modes = [(1, XGA_60), (2, SVGA_60), (3, VGA_60), (4, HD_720_60)];
    let made = modes.map(|(blocks, mode)| {
        (
            format!("{blocks} blocks"),
            edid::make("Made up", kind, &[timing(mode)], blocks),
        )
    });
    let mut real = Vec::new();
    if let Some(folder) = env::var_os("EDID_DIR").filter(|folder| !folder.is_empty()) {
        let paths = fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|e| e == "bin")) {
            real.push((path.display().to_string(), edid::load(&path).unwrap()));
        }
        assert!(!real.is_empty(), "EDID_DIR has no .bin file");
    }
    real.sort();
    real.retain(|(_, edid)| wanted(edid));
    made.into_iter().chain(real).collect()
}

pub fn is_digital(edid: &[u8]) -> bool {
    edid[20] & 0x80 != 0
}

/// The width, height and clock of an EDID's first detailed timing, read without the kernel.
pub fn native_mode(edid: &[u8]) -> Option<(usize, usize, u32)> {
    let d = &edid[54..72];
    let size = |low: u8, high: u8| usize::from(low) | (usize::from(high >> 4) << 8);
    let clock_khz = 10 * u32::from(u16::from_le_bytes([d[0], d[1]]));
    (clock_khz != 0).then(|| {
        (
            size(d[2], d[4]),
            size(d[5], d[7]) << (d[17] >> 7),
            clock_khz,
        )
    })
}

/// For a test of races. Any other has one CPU in `make test`.
pub fn on_two_cpus(board: Board) -> Board {
    Board { cpus: 2, ..board }
}

pub fn start(board: &str) -> Session {
    Session::start(Board::load(board).unwrap()).unwrap()
}

/// Runs its closure at the end of the scope, even when the test fails.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Asserts that `result` is an error that mentions `cause`.
#[track_caller]
pub fn assert_refused<T>(result: anyhow::Result<T>, cause: &str) {
    let error = format!(
        "{:#}",
        result
            .err()
            .unwrap_or_else(|| panic!("accepted, in spite of: {cause}"))
    );
    assert!(
        error.contains(cause),
        "'{error}' does not mention '{cause}'"
    );
}

/// Shorthands that fail the test on an error.
pub trait Checks {
    /// Runs a script in the guest, and fails if any of its commands does; see [`Session::shell`].
    fn sh(&mut self, command: &str) -> String;

    /// Shows a modeline, and asserts that the monitor has every pixel of it.
    fn light(&mut self, output: &str, timing: Timing);

    /// Asserts that `output` shows its own test picture in `timing`, within `tolerance`, and that
    /// the report would call it as drawn.
    fn assert_shows(&mut self, output: &str, timing: Timing, tolerance: u8);

    /// Asserts that `output` is dark, for a reason that mentions `cause`.
    fn assert_dark(&mut self, output: &str, cause: &str);

    /// A register of the chip behind `output`.
    fn register(&self, output: &str, register: u8) -> u8;

    /// How often `output` has lit up.
    fn lightings(&self, output: &str) -> usize;

    /// The first chip's traffic since the last call.
    fn traffic(&self) -> Traffic;

    /// Waits for something that the driver does by itself.
    fn eventually(&mut self, what: &str, condition: impl FnMut(&mut Self) -> bool);

    /// Asserts that each monitor's EDID arrives whole, keeps a native mode in `range`, and lights up.
    fn assert_monitors(
        &mut self,
        output: &str,
        monitors: &[(String, Vec<u8>)],
        range: std::ops::RangeInclusive<u32>,
    );

    /// Asserts that `modetest` gets its picture onto `output` of the DRM driver `driver`.
    fn assert_modetest(&mut self, output: &str, driver: &str, tolerance: u8);

    /// Ends the boot, and asserts that no rule was broken, lockdep was on to the end, and nothing leaked.
    fn done(self);
}

/// Returns `<device>=<lines>` for each I2C device that offers GPIOs.
pub fn gpio_counts(s: &mut Session) -> Vec<String> {
    let count = |line: &str| {
        let (lines, parent) = line.split_once(": ")?.1.split_once(", parent: i2c/")?;
        // Older kernels print the range of the numbers.
        let lines: u32 = match lines.strip_prefix("GPIOs ") {
            Some(range) => {
                let (first, last) = range.split_once('-')?;
                last.parse::<u32>().ok()? + 1 - first.parse::<u32>().ok()?
            }
            None => lines.strip_suffix(" GPIOs")?.parse().ok()?,
        };
        Some(format!("{}={lines}", parent.split(',').next()?))
    };
    let mut counts = Vec::from_iter(s.sh("cat /sys/kernel/debug/gpio").lines().filter_map(count));
    counts.sort();
    counts
}

impl Checks for Session {
    #[track_caller]
    fn sh(&mut self, command: &str) -> String {
        self.shell(command).unwrap().trim_end().into()
    }

    #[track_caller]
    fn light(&mut self, output: &str, timing: Timing) {
        self.show(output, &Choice::Modeline(timing)).unwrap();
        self.assert_shows(output, timing, 0);
    }

    #[track_caller]
    fn assert_shows(&mut self, output: &str, timing: Timing, tolerance: u8) {
        let jack = self.world().jack(output).unwrap();
        let picture = self
            .world()
            .picture(jack)
            .unwrap_or_else(|why| panic!("{output} is dark in {timing}: {why}"));
        // A sync that is not marked as high is low, and the next bit says so.
        let flags = timing.flags | ((!timing.flags & 0b0101) << 1);
        assert_eq!(picture.timing, Timing { flags, ..timing }, "{output}");
        let shown = (picture.render)();
        let distance = shown.distance(&Image::test_picture(
            timing.width(),
            timing.height(),
            jack as u32,
        ));
        assert!(
            distance <= tolerance,
            "{output} is off by {distance} in {timing}"
        );
        assert_eq!(picture.drawn.fault_of(&shown), None, "{output} in {timing}");
    }

    #[track_caller]
    fn assert_dark(&mut self, output: &str, cause: &str) {
        drop(self.quiet_world());
        assert_refused(self.image(output), cause);
    }

    fn register(&self, output: &str, register: u8) -> u8 {
        let world = self.quiet_world();
        let socket = &world.sockets[world.jacks[world.jack(output).unwrap()].socket];
        socket.model.registers(&socket.pins)[&register]
    }

    fn lightings(&self, output: &str) -> usize {
        let world = self.world();
        let jack = &world.jacks[world.jack(output).unwrap()];
        world.sockets[jack.socket].lightings[jack.output]
    }

    fn traffic(&self) -> Traffic {
        std::mem::take(&mut self.quiet_world().sockets[0].pins.traffic)
    }

    #[track_caller]
    fn eventually(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !condition(self) {
            assert!(
                start.elapsed() < Duration::from_secs(60),
                "never happened: {what}\n{}",
                self.console().join("\n")
            );
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn assert_monitors(
        &mut self,
        output: &str,
        monitors: &[(String, Vec<u8>)],
        range: std::ops::RangeInclusive<u32>,
    ) {
        let jack = self.world().jack(output).unwrap();
        self.plug(output, Some(&monitors[0].1)).unwrap();
        for (name, edid) in monitors {
            // Swapped in place, as waiting for two polls each time is slow.
            self.world()
                .connect(jack, Some(Monitor::new(Some(edid.clone()))));
            let connector = self.probe(output).unwrap();
            assert_eq!(&connector.edid, edid, "{name}");
            assert_eq!(
                self.run(&format!("cat /sys/class/drm/card*-{}/edid", connector.name))
                    .unwrap()
                    .stdout,
                *edid
            );
            assert!(
                connector
                    .modes
                    .iter()
                    .all(|mode| range.contains(&mode.timing.clock_khz)),
                "{name}"
            );
            if let Some(native) = native_mode(edid).filter(|native| range.contains(&native.2)) {
                // An EDID has the clock in steps of 10 kHz, and the kernel knows some better.
                let fits = |t: Timing| {
                    (t.width(), t.height()) == (native.0, native.1)
                        && t.clock_khz.abs_diff(native.2) < 10
                };
                assert!(
                    connector.modes.iter().any(|mode| fits(mode.timing)),
                    "{name} lost {native:?}"
                );
            }
            let timing = self
                .show(output, &Choice::Default)
                .unwrap_or_else(|error| panic!("{name}: {error:#}"));
            self.assert_shows(output, timing, 0);
        }
    }

    #[track_caller]
    fn assert_modetest(&mut self, output: &str, driver: &str, tolerance: u8) {
        let name = self.connector(output).unwrap().name;
        self.sh(&format!(
            "sleep 600 | modetest -M {driver} -s {name}:1024x768 -F plain >/tmp/log 2>&1 &"
        ));
        let grey = Image {
            width: 1024,
            pixels: vec![[0x77; 3]; 1024 * 768],
        };
        self.eventually("modetest's picture", |s| {
            s.image(output)
                .is_ok_and(|image| image.distance(&grey) <= tolerance)
        });
        self.sh("killall sleep; while killall -0 modetest; do usleep 20000; done");
    }

    #[track_caller]
    fn done(mut self) {
        assert_eq!(self.world().violations(), [""; 0]);
        if ["guest", "hard"].contains(&sim::files::paths::flavour().as_str()) {
            assert_eq!(
                self.sh("awk '/debug_locks:/ { print $2 }' /proc/lockdep_stats"),
                "1"
            );
        }
        if is_hard() {
            assert_eq!(leaks(&mut self), "");
        }
        self.finish().unwrap();
    }
}
