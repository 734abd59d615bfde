// SPDX-License-Identifier: GPL-2.0

//! The program in the guest, on each chip.

use super::{probe, KEEP_SUPPLIES};
use crate::{field::on, simulator::command::command, support::*};
use serde_json::{json, Value};
use sim::{guest::session::Session, wires::glitch::Glitch};
use std::fs;

/// What the program calls the chip, what it says of the picture, and the experiments that suit it.
fn expected(subject: &Subject) -> (&'static str, &'static str, &'static str) {
    match (subject.module, subject.output) {
        ("ch7303", _) => ("75h: CH7303, revision 80h", "Outputs:   DVI", "load"),
        ("ch7319", _) => ("38h: perhaps a CH7319", "800x600 at 40 MHz", "commands"),
        (_, "lvds") => (
            "75h: CH7017, revision",
            "panel of 18 bits on one link",
            "load",
        ),
        _ => ("75h: CH7017, revision", "composite in 640x480 NTSC", ""),
    }
}

fn cold_and_absent(subject: &Subject, s: &mut Session) {
    let (name, ..) = expected(subject);
    let before = subject.settings(s);
    probe(s, "0").expect(0, &[name, "nothing is compared", "not shown"]);
    assert_eq!((s.traffic().writes, subject.settings(s)), (vec![], before));

    let others: &[&str] = match subject.module {
        "ch7303" => &["ch7302", "ch7301", "ch7303"],
        "ch7017" => &["ch7019", "ch7017"],
        _ => &[],
    };
    for part in others {
        s.world().sockets[0].model.option("part", part).unwrap();
        // The last register read may be one that this part lacks.
        s.sh("i2cget -y 0 0x75 0x4b");
        probe(s, "/dev/i2c-0").expect(0, &[&format!("75h: {}, revision", part.to_uppercase())]);
    }

    s.world().sockets[0].faults.absent = true;
    let run = probe(s, "0 --try load,commands")
        .expect(1, &["None of our chips was found", "supplies on"]);
    assert_eq!((run.stdout, s.traffic().writes), (String::new(), vec![]));
    s.world().sockets[0].faults.absent = false;
}

fn with_each_transfer_failing(subject: &Subject, s: &mut Session, arguments: &str) {
    let (good, settings) = (probe(s, arguments), subject.settings(s));
    for after in 0.. {
        let lands = after % 2 == 0;
        s.world().glitch = Some(Glitch { after, lands });
        assert_eq!(probe(s, arguments), good, "transfer {after}");
        assert_eq!(subject.settings(s), settings, "transfer {after}");
        if s.world().glitch.take().is_some() {
            return assert!(after > 20, "{after}");
        }
    }
}

on!(cold_absent_lit_and_failing: ch7303_dvi, ch7319_dvi, ch7017_lvds, ch7017_tv);
fn cold_absent_lit_and_failing(subject: &Subject) {
    let (_, picture, experiment) = expected(subject);
    let mut s = Session::boot(crate::handover::board(subject, ""), KEEP_SUPPLIES).unwrap();
    cold_and_absent(subject, &mut s);

    s.load().unwrap();
    let timing = subject.show(&mut s);
    let held = format!(
        "left alone, as the kernel driver {} holds it",
        subject.module
    );
    assert_eq!(probe(&mut s, "0").expect(1, &[&held]).stdout, "");
    probe(&mut s, "0 --force").expect(0, &["Registers:"]);

    let mut s = s.splash().unwrap();
    let (settings, lightings) = (subject.settings(&s), s.lightings(subject.output));
    s.traffic();
    probe(&mut s, "0").expect(0, &[]);
    assert_eq!(s.traffic().writes, []);

    let arguments = match experiment {
        "" => "0".into(),
        name => format!("0 --try {name}"),
    };
    // The picture is the driver's own, from the boot before.
    let topics = [
        "Power:",
        "Input:",
        "PLL:",
        "Hot-plug:",
        picture,
        "They agree.",
        "confirmed",
    ];
    let live = probe(&mut s, &format!("{arguments} --json /tmp/report")).expect(0, &topics);
    assert_eq!(live.stderr.contains("about to"), !experiment.is_empty());
    assert_eq!(probe(&mut s, "/tmp/report").stdout, live.stdout);
    let report: Value = serde_json::from_str(&s.sh("cat /tmp/report")).unwrap();
    assert_eq!(report["format_version"], 1);
    assert_eq!(report["devices"][0]["comparison"]["differences"], json!([]));

    if !experiment.is_empty() {
        with_each_transfer_failing(subject, &mut s, &arguments);
    }
    assert_eq!(subject.settings(&s), settings);
    s.load().unwrap();
    subject.assert_shows(&mut s, timing);
    assert_eq!(s.lightings(subject.output), lightings);
    s.done();
}

#[test]
fn the_simulator_starts_from_an_owners_report() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("report.json"), super::host::STORED).unwrap();
    fs::write(folder.path().join("edid"), digital(SVGA_60)).unwrap();
    let sim = |board, steps: &[&str]| {
        let steps = [&[board, "--from", "report.json"], steps].concat();
        let output = command(folder.path(), &steps).output().unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    // The report's firmware has set the PLL for clocks up to 65 MHz, and positive syncs.
    let fast = "--show=dvi=108 800 840 968 1056 600 601 605 628 +hsync +vsync";
    let steps = [
        "--report",
        "--plug=dvi=edid",
        "--show=dvi",
        "--splash",
        "--report",
        fast,
        "--splash",
    ];
    let [reports, notes] = sim("ch7301-dvi", &steps);
    let reports = Vec::from_iter(reports.lines().map(|line| line.parse::<Value>().unwrap()));
    for report in &reports {
        assert_eq!(
            [&report["registers"]["49"], &report["registers"]["33"]],
            ["c0", "08"]
        );
    }
    assert_eq!(
        reports[1]["outputs"]["dvi"]["picture"]["as_drawn"], true,
        "{notes}"
    );
    let losses = notes.matches("the splash on 'dvi' is gone with --from report.json");
    assert_eq!(losses.count(), 1, "{notes}");

    for (board, cause) in [
        (
            "ch7303-dvi",
            "it has the device ID 17h, and the board's chip has 39h",
        ),
        ("ch7319-dual", "it is not of an SDVO chip"),
        (
            "ch8438-vga",
            "not one that chrontel-probe or i2cdump can read",
        ),
    ] {
        let [_, error] = sim(board, &[]);
        assert!(error.contains(cause), "{error}");
    }
}
