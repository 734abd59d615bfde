// SPDX-License-Identifier: GPL-2.0

//! What `scripts/sim` tells an engineer whose board is not right yet.

use super::command::{command, run};
use crate::support::*;
use serde_json::Value;
use sim::files::paths;
use std::{
    fs::{self, File, Permissions},
    os::unix::fs::PermissionsExt,
    path::Path,
    process::Command,
};

struct Outcome {
    succeeded: bool,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        println!("{stderr}");
        Self {
            succeeded: output.status.success(),
            stdout,
            stderr,
        }
    }

    /// What each report says of `output`.
    fn reports(&self, output: &str) -> Vec<Value> {
        let lines = self.stdout.lines().filter(|line| line.starts_with('{'));
        lines
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["outputs"][output].take())
            .collect()
    }

    fn warnings(&self) -> Vec<&str> {
        self.stderr
            .lines()
            .filter(|line| line.starts_with("warning: "))
            .collect()
    }
}

/// Runs `steps` on `board` with `more` source behind it.
fn amended(folder: &Path, board: &str, more: &str, steps: &[&str]) -> Outcome {
    let overlay = format!("#include \"{board}.dtso\"\n{more}");
    fs::write(folder.join("board.dtso"), overlay).unwrap();
    Outcome::of(command(
        folder,
        &[&["board.dtso", "--unchecked"], steps].concat(),
    ))
}

#[test]
fn false_colours_are_told() {
    let folder = tempfile::tempdir().unwrap();
    // This controller sends RGB whatever it is asked for.
    let more = "&bridge_in { chrontel,lanes = \"bgr888\"; };";
    let steps = [
        "--plug=dvi",
        "--show=dvi",
        "--off=dvi",
        "--report",
        "--show=dvi",
        "--report",
        "--report",
    ];
    let outcome = amended(folder.path(), "stm-ch7303", more, &steps);
    assert!(outcome.succeeded);
    let as_drawn = Vec::from_iter(
        outcome
            .reports("dvi")
            .iter()
            .map(|it| it["picture"]["as_drawn"].as_bool()),
    );
    assert_eq!(as_drawn, [None, Some(false), Some(false)]);
    // Once for each time that it lights up, the first of which no report has seen.
    let warning = "warning: 'dvi' does not show what was drawn: red shows blue, blue shows red; \
        compare chrontel,lanes, bus-width and the formats with what the controller sends";
    assert_eq!(outcome.warnings(), [warning; 2]);
}

#[test]
fn a_control_is_not_taken_for_wrong_wires() {
    let folder = tempfile::tempdir().unwrap();
    let steps = [
        "ch8438-vga",
        "--plug=vga",
        "--show=vga=640x480",
        "--report",
        "--set=vga.red_gain=0",
        "--report",
        "--set=vga.red_gain=8",
        "--report",
        "--set=vga.source=analog",
    ];
    let outcome = Outcome::of(command(folder.path(), &steps));
    assert!(outcome.succeeded);
    let as_drawn = Vec::from_iter(
        outcome
            .reports("vga")
            .iter()
            .map(|it| it["picture"]["as_drawn"].clone()),
    );
    assert_eq!(as_drawn, [true, false, true]);
    let [gain, source] = outcome.warnings()[..] else {
        panic!("not two warnings")
    };
    assert!(
        gain.ends_with(": red is off by up to 64 of 255; a gain is not at its neutral value, 8")
    );
    assert!(source.ends_with("; the chip shows its analog input"));
}

/// The second boot turns off the regulator above the panel's, which lacks `regulator-boot-on`.
#[test]
fn files_outlast_a_splash_and_a_panels_supply_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let mut data = vec![0; 5 << 20];
    fastrand::Rng::with_seed(1).fill(&mut data);
    fs::write(folder.path().join("it's data"), data).unwrap();
    fs::write(folder.path().join("empty"), "").unwrap();
    let program = folder.path().join("program");
    fs::copy(
        paths::guest().unwrap().join("root/usr/sbin/i2cdetect"),
        &program,
    )
    .unwrap();
    fs::set_permissions(&program, Permissions::from_mode(0o700)).unwrap();
    let mut md5sum = Command::new("md5sum");
    md5sum.arg("it's data").current_dir(&folder);
    let expected = Outcome::of(md5sum).stdout + "0 644\n";

    let more = "&video_3v3 { regulator-boot-on; }; &panel { power-supply = <&near>; }; &{/} { \
        near: near { compatible = \"regulator-fixed\"; regulator-name = \"near\"; vin-supply = <&far>; }; \
        far: far { compatible = \"regulator-fixed\"; regulator-name = \"far\"; gpio = <&gpio 9 0>; enable-active-high; }; };";
    let look = "--run=cd /tmp && md5sum it* && stat -c '%s %a' empty && ./program -V";
    let copy = format!("--copy={}", program.display());
    let steps = [
        "--copy",
        "it's data",
        "--cmdline=quiet",
        "--show=lvds",
        "--copy=empty",
        &copy,
        look,
        "--run=sleep 1",
        "--report",
        "--splash",
        look,
        "--report",
    ];
    let outcome = amended(folder.path(), "ch7017-lvds", more, &steps);
    assert!(outcome.succeeded);
    assert_eq!(
        outcome.stdout.matches(&expected).count(),
        2,
        "{}",
        outcome.stdout
    );
    assert_eq!(outcome.stderr.matches("i2cdetect version").count(), 2);
    let reports = outcome.reports("lvds");
    assert_eq!(reports[0]["picture"]["as_drawn"], true);
    assert_eq!(reports[1]["no_picture"], "the panel's supply is off");
}

#[test]
fn files_that_cannot_be_copied() {
    let folder = tempfile::tempdir().unwrap();
    for (name, size) in [("huge", (64 << 20) + 1), ("large", 33 << 20)] {
        File::create(folder.path().join(name))
            .unwrap()
            .set_len(size)
            .unwrap();
    }
    for (files, cause) in [
        (
            &["--copy=none"][..],
            "--copy none: cannot read it: No such file",
        ),
        (&["--copy=."], "it is a folder"),
        (&["--copy=/dev/null"], "it is not a regular file"),
        (
            &["--copy=huge"],
            "--copy huge: it is larger than the limit of 64 MiB",
        ),
        (
            &["--copy=large"; 2],
            "larger together than the limit of 64 MiB",
        ),
    ] {
        let steps = [&["ch7303-dvi", "--run=echo booted"], files].concat();
        let outcome = Outcome::of(command(folder.path(), &steps));
        assert_eq!((outcome.succeeded, &*outcome.stdout), (false, ""));
        assert!(outcome.stderr.contains(cause), "{cause}");
    }
}

#[test]
fn a_failed_probe_can_be_looked_into() {
    let folder = tempfile::tempdir().unwrap();
    let more = "&bridge_in { bus-width = <24>; };";
    let look = ["--run=dmesg | grep bus-width && i2cdetect -l", "--report"];
    let outcome = amended(folder.path(), "ch7303-dvi", more, &look);
    assert!(!outcome.succeeded);
    assert!(outcome.stdout.contains("bus-width must be") && outcome.stdout.contains("i2c-0"));
    assert!(outcome.stderr.contains("error: no display came up:"));
    assert_eq!(outcome.reports("dvi")[0]["connector"], Value::Null);

    let outcome = amended(
        folder.path(),
        "ch7303-dvi",
        more,
        &["--plug=dvi", "--run=echo on"],
    );
    assert_eq!((outcome.succeeded, &*outcome.stdout), (false, ""));
    assert!(outcome
        .stderr
        .contains("error: --plug dvi: no display came up"));
}

#[test]
fn help_needs_no_cache() {
    let folder = tempfile::tempdir().unwrap();
    // Nothing can make a folder below a file, so a run that goes on fails there.
    let without_cache = |arguments: &[&str]| {
        let mut command = command(folder.path(), arguments);
        command.env("CHRONTEL_CACHE", "/dev/null/cache");
        Outcome::of(command)
    };
    let boards = sim::board::names().unwrap().join(", ");
    let help = format!("{}\nBoards: {boards}\n", sim::steps::USAGE);
    for arguments in [
        &["--help"][..],
        &["-h"],
        &["none", "--run", "ls", "--report", "-h"],
    ] {
        let outcome = without_cache(arguments);
        assert_eq!(
            (outcome.succeeded, &outcome.stdout, &*outcome.stderr),
            (true, &help, "")
        );
    }
    let bare = without_cache(&[]);
    assert!(!bare.succeeded && bare.stderr.ends_with(&help));
    assert_refused(
        run(folder.path(), &["ch7303-dvi", "--copy", "--help"]),
        "--copy --help: cannot read it",
    );
}

#[test]
fn an_output_that_the_console_hides_takes_every_step() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("edid"), analog(SVGA_60)).unwrap();
    let steps = [
        "vc4-ch7303",
        "--cmdline",
        CONSOLE,
        "--plug=dvi",
        "--plug=vga",
        "--plug=vga=edid",
        "--unplug=vga",
        "--report",
        "--plug=vga=edid",
        "--show=vga",
        "--run=sleep 1",
        "--report",
        "--unplug=dvi",
        "--report",
    ];
    let outcome = Outcome::of(command(folder.path(), &steps));
    assert!(outcome.succeeded && outcome.stderr.contains("give way to 'dvi'"));
    let [unplugged, shown, alone] = &outcome.reports("vga")[..] else {
        panic!("not three reports")
    };
    assert_eq!(unplugged["no_picture"], "no monitor is plugged in");
    assert_eq!(shown["status"], "disconnected");
    assert_eq!(shown["picture"]["width"], 800);
    assert_eq!(shown["picture"]["as_drawn"], true);
    assert_eq!(alone["status"], "connected");
}

#[test]
fn an_overlay_boots_on_its_base() {
    let folder = tempfile::tempdir().unwrap();
    let overlay = paths::top().join("Documentation/overlays/rpi4-ch7303.dtso");
    let (overlay, base) = (overlay.to_str().unwrap(), "bcm2711-rpi-4-b");
    let steps = [
        overlay,
        "--plug=dvi",
        "--base",
        base,
        "--show=dvi",
        "--report",
    ];
    let outcome = Outcome::of(command(folder.path(), &steps));
    assert!(outcome.succeeded);
    assert_eq!(outcome.reports("dvi")[0]["picture"]["as_drawn"], true);
    let stand_ins = sim::board::Board::load_on(overlay, base).unwrap().stand_ins;
    let notes = String::from_iter(stand_ins.iter().map(|line| format!("note: {line}\n")));
    assert!(!notes.is_empty() && outcome.stderr.contains(&notes));

    for (arguments, cause) in [
        (
            &[overlay, "--base=a", "--base=b"][..],
            "--base b: there can be only one",
        ),
        (&[overlay, "--base="], "the name of a mainline board"),
        (&["ch7303-dvi", "--base", base], "the path of an overlay"),
    ] {
        assert_refused(run(folder.path(), arguments), cause);
    }
}
