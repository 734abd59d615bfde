// SPDX-License-Identifier: GPL-2.0

//! `scripts/sim`: its flags and its JSON are a public interface.

use crate::support::*;
use serde_json::{json, Value};
use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
    time::Duration,
};

pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(sim::files::paths::top().join("scripts/sim"));
    command
        .args(arguments)
        .current_dir(folder)
        .env("TMPDIR", folder);
    command
}

/// Standard output if the run succeeds, and standard error if not.
pub fn run(folder: &Path, arguments: &[&str]) -> anyhow::Result<String> {
    let output = command(folder, arguments).output()?;
    anyhow::ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

#[test]
fn kernel_arguments_and_firmware_reach_the_guest() {
    let folder = tempfile::tempdir().unwrap();
    let overlay =
        "#include \"ch7303-dvi.dtso\"\n&{/} { chosen { bootargs = \"video=DVI-D-1:e\"; }; };";
    fs::write(folder.path().join("board.dtso"), overlay).unwrap();
    fs::write(folder.path().join("edid"), digital(SVGA_60)).unwrap();
    let run = |steps: &[&str]| run(folder.path(), &[&["board.dtso"], steps].concat());
    let (cmdline, firmware) = (
        "--cmdline=drm.edid_firmware=a/b.bin",
        "--firmware=a/b.bin=edid",
    );
    let report = run(&[cmdline, firmware, "--plug=dvi", "--unplug=dvi", "--report"]).unwrap();
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!(report["outputs"]["dvi"]["status"], "connected");
    assert_eq!(report["outputs"]["dvi"]["modes"][0]["width"], 800);

    assert_refused(run(&["--report", cmdline]), "comes before the other steps");
    assert_refused(run(&["--firmware=../b=edid"]), "a path below /lib/firmware");
    assert_refused(run(&["--cmdline", &"x".repeat(900)]), "limit of 800 bytes");
}

#[test]
fn every_step_and_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let edid: String = digital(XGA_60)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect::<Vec<_>>()
        .concat();
    fs::write(folder.path().join("my monitor.txt"), &edid).unwrap();
    let steps = [
        "ch7303-dvi",
        "--preset",
        "49=C0",
        "--option",
        "power-down-hotplug=live",
        "--report",
        "--plug",
        "dvi=my monitor.txt",
        "--show",
        "dvi",
        "--set",
        "dvi.link-status=Good",
        "--suspend",
        "--run",
        "sleep 1",
        "--report",
        "--report",
        "--png",
        "dvi=out.png",
        "--run",
        "i2cget -f -y 0 0x75 0x4b; echo noise >&2",
        "--report",
        "--show",
        &format!("dvi={SVGA_60}"),
        "--show",
        "dvi=1024x768@60",
        "--off",
        "dvi",
        "--unplug",
        "dvi",
        "--plug",
        "dvi",
        "--report",
    ];
    let stdout = run(folder.path(), &steps).unwrap();
    let lines: Vec<&str> = stdout.lines().collect();
    assert_eq!((lines.len(), lines[3]), (6, "0x39"));
    let [cold, lit, idle, read, last] =
        [0, 1, 2, 4, 5].map(|line| serde_json::from_str::<Value>(lines[line]).unwrap());

    assert_eq!(
        (&cold["outputs"]["dvi"]["status"], &cold["registers"]["49"]),
        (&json!("disconnected"), &json!("01"))
    );
    let expected = json!({
        "connector": "DVI-D-1", "status": "connected", "edid": edid,
        "modes": [{"width": 1024, "height": 768, "clock_khz": 65000, "htotal": 1344, "vtotal": 806,
            "interlaced": false, "preferred": true, "modeline": XGA_60}],
        "properties": {"DPMS": "On", "link-status": "Good"},
        "picture": {"width": 1024, "height": 768, "clock_khz": 65000, "as_drawn": true},
        "no_picture": null,
        "dark_ms": lit["outputs"]["dvi"]["dark_ms"].as_u64().filter(|&ms| ms >= 1000).unwrap(),
    });
    assert_eq!(idle["outputs"]["dvi"]["dark_ms"], 0);
    assert_eq!(lit["outputs"]["dvi"], expected);
    assert_eq!(
        (
            lit["registers"].as_object().unwrap().len(),
            &lit["registers"]["36"]
        ),
        (23, &json!("60"))
    );
    assert!(lit["bus"]["writes"]
        .as_array()
        .unwrap()
        .contains(&json!(["49", "ce"])));
    assert_eq!(
        idle["bus"],
        json!({"transfers": 0, "bytes": 0, "writes": []})
    );
    assert_eq!(
        read["bus"],
        json!({"transfers": 1, "bytes": 4, "writes": []})
    );
    let dvi = &last["outputs"]["dvi"];
    assert_eq!(
        [&dvi["status"], &dvi["edid"], &dvi["picture"]],
        [&json!("connected"), &Value::Null, &Value::Null]
    );
    assert_eq!(
        (&dvi["no_picture"], &last["violations"]),
        (&json!("the chip is powered down (FPD)"), &json!([]))
    );

    let mut png = png::Decoder::new(fs::File::open(folder.path().join("out.png")).unwrap())
        .read_info()
        .unwrap();
    let mut pixels = vec![0; png.output_buffer_size()];
    png.next_frame(&mut pixels).unwrap();
    assert!(
        pixels
            == sim::wires::image::Image::test_picture(1024, 768, 0)
                .pixels
                .as_flattened()
    );
}

#[test]
fn bad_arguments_name_the_cause_and_the_choices() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("bad.dtso"),
        "#include \"ch7303-dvi.dtso\"\n&bridge_in { bus-width = <24>; };",
    )
    .unwrap();
    let cases: &[(&[&str], &str)] = &[
        (&[], "Usage"),
        (&["ch7304"], "ch7302-dvi, ch7303-dvi"),
        (&["ch7303-dvi", "--plugg"], "'--plugg' is not a step"),
        (&["ch7303-dvi", "--plug"], "--plug needs an argument"),
        (
            &["ch7303-dvi-vga", "--show", "hdmi"],
            "no output 'hdmi'; it has: dvi, vga",
        ),
        (
            &["ch7303-dvi", "--plug", "dvi=none.bin"],
            "'none.bin': cannot read it: No such file",
        ),
        (&["ch7303-dvi", "--show", "dvi=big"], "1920x1080i@50"),
        (
            &["ch7303-dvi", "--png", "dvi=none/a.png"],
            "folder does not exist",
        ),
        (&["ch7303-dvi", "--set", "dvi=1"], "OUT.PROPERTY=VALUE"),
        (
            &["ch7303-dvi", "--preset", "49=100"],
            "'100' is not a hexadecimal byte",
        ),
        (
            &["ch7303-dvi", "--preset", "4a=00"],
            "no writable register 4ah; it has: 00, 03",
        ),
        (
            &["ch7303-dvi", "--report", "--preset", "49=00"],
            "presets come before",
        ),
        (
            &["ch7303-dvi", "--option", "colour=red"],
            "power-down-hotplug",
        ),
        (&["bad.dtso"], "bus-width: 24 is not one of [8, 12, 15, 16]"),
        // These take a boot.
        (
            &["bad.dtso", "--unchecked"],
            "bus-width must be 8, 12, 15 or 16",
        ),
        (
            &["ch7303-dvi", "--plug", "dvi", "--show", "dvi=1x1"],
            "it has: 1024x768@60, 800x600",
        ),
        (&["ch7303-dvi", "--run", "exit 3"], "status 3"),
        (
            &[
                "ch7303-dvi",
                "--run",
                "echo '<4>WARNING: planted' >/dev/kmsg",
            ],
            "the kernel reported a fault",
        ),
    ];
    for (arguments, cause) in cases {
        assert_refused(run(folder.path(), arguments), cause);
    }
}

#[test]
fn failed_steps_and_a_hung_guest() {
    let mut s = start("ch7303-dvi");
    assert_refused(
        s.show("dvi", &sim::displays::mode::Choice::Default),
        "--plug a monitor first",
    );
    assert_refused(s.image("dvi"), "no monitor is plugged in");
    assert_refused(s.set("dvi", "hue", "1"), "the connector has: link-status");
    assert_refused(s.set("dvi", "link-status", "fine"), "Good, Bad");
    assert_refused(
        s.show("dvi", &"100 9000 9000 9000 9000 8 8 8 8".parse().unwrap()),
        "refuses a 9000x8 picture",
    );
    s.set_timeout(Duration::from_secs(1));
    assert_refused(s.run("sleep 1000"), "timed out");
}

#[test]
fn two_runs_at_once_and_a_killed_one_leave_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = command(
        folder.path(),
        &["ch7303-dvi", "--run", "echo up", "--run", "sleep 100"],
    )
    .stdout(Stdio::piped())
    .spawn()
    .unwrap();
    assert_eq!(
        BufReader::new(first.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap(),
        "up"
    );
    assert_eq!(
        run(folder.path(), &["ch7302-dvi", "--run", "echo second"]).unwrap(),
        "second\n"
    );

    // Every process of the two runs has this in its environment.
    let mark = format!("TMPDIR={}\0", folder.path().display());
    let processes = || {
        let environments = fs::read_dir("/proc")
            .unwrap()
            .filter_map(|entry| fs::read(entry.unwrap().path().join("environ")).ok());
        environments
            .filter(|environment| String::from_utf8_lossy(environment).contains(&mark))
            .count()
    };
    assert_eq!(processes(), 2, "the simulator and QEMU");
    first.kill().unwrap();
    first.wait().unwrap();
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        processes() == 0
    }));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
