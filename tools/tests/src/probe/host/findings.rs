// SPDX-License-Identifier: GPL-2.0

//! What the probe makes of a chip.

use super::*;
use chrontel_probe::{
    analysis::{Analysis, Verdict},
    chips::{analyse, Experiment},
};
use sim::{chips::ch7303::Part, files::paths};
use std::fs;

fn look(chip: Socket) -> Device {
    Line::to(chip).survey()
}

fn asked(chip: Socket) -> Device {
    let mut line = Line::to(chip);
    let mut device = line.survey();
    survey::experiment(
        &mut line,
        &mut device,
        Experiment::Commands,
        &AtomicBool::new(false),
        &mut |_| (),
    );
    device
}

/// Returns the assumptions that have `verdict`.
fn with(analysis: &Analysis, verdict: Verdict) -> Vec<&'static str> {
    let findings = analysis.findings.iter().filter(|it| it.verdict == verdict);
    findings.map(|it| it.assumption).collect()
}

fn state(analysis: &Analysis) -> Vec<String> {
    Vec::from_iter(
        analysis
            .state
            .iter()
            .map(|(topic, text)| format!("{topic}: {text}")),
    )
}

#[test]
fn each_cold_part_is_named_and_nothing_is_written() {
    for (chip, part) in [
        (cold_ch730x(Part::Ch7301), "CH7301"),
        (cold_ch730x(Part::Ch7302), "CH7302"),
        (cold_ch730x(Part::Ch7303), "CH7303"),
        (cold_ch701x(false), "CH7017"),
        (cold_ch701x(true), "CH7019"),
        (cold_ch7319(), "CH7319"),
    ] {
        let mut line = Line::to(chip);
        let analysis = analyse(&line.survey());
        assert_eq!(analysis.part, Some(part));
        assert!(analysis.comparison.is_none() && with(&analysis, Verdict::Contradicted).is_empty());
        assert_eq!(line.chip.pins.traffic.writes, []);
        // The first read names no register, to spare an I2C switch, and the CH7301 has no 00h.
        let read = "access to an undocumented register (read of 00h)";
        assert_eq!(
            line.chip.pins.violations,
            Vec::from_iter((part == "CH7301").then_some(read))
        );
    }
}

#[test]
fn other_devices_are_unknown() {
    let mut ch7018 = cold_ch701x(false);
    ch7018.model.option("part", "ch7018").unwrap();
    let mut other_vendor = asked(cold_ch7319());
    other_vendor.answers.get_mut(&0x02).unwrap().bytes[0] = 0x04;
    let elsewhere = Device {
        address: Some(0x50),
        ..look(freescale())
    };
    let mut ch7312 = cold_ch7319();
    ch7312.model.option("device", "43").unwrap();
    let mut tfp410 = look(cold_ch7319());
    tfp410.registers.extend((0..).zip([0x4c, 0x01, 0x10, 0x04]));
    for (device, remark) in [
        (asked(ch7312), "CH7312"),
        (tfp410, "TFP410"),
        (look(ch7018), "1ah"),
        (other_vendor, "04:3c"),
        (elsewhere, "this address"),
    ] {
        let analysis = analyse(&device);
        assert_eq!(analysis.part, None);
        assert!(
            analysis.remark.as_ref().unwrap().contains(remark),
            "{analysis:?}"
        );
    }
}

#[test]
fn u_boots_picture_on_a_ch7301() {
    let analysis = analyse(&look(freescale()));
    assert_eq!(analysis.revision, Some(0x95));
    assert_eq!(
        state(&analysis),
        [
            "Power: up",
            "Input: format 0 (rgb888), 1X clock, rising edge, de-skew 0, +hsync +vsync",
            "Outputs: DVI",
            "PLL: set for clocks up to 65 MHz; locked",
            "Hot-plug: a DVI monitor is plugged in; the interrupt is off"
        ]
    );
    let pm = analysis
        .registers
        .iter()
        .find(|it| it.address == 0x49)
        .unwrap();
    assert_eq!(pm.name, "PM");
    assert!(pm.fields.contains(&("DVIP".into(), 1)) && pm.fields.contains(&("FPD".into(), 0)));
    // U-Boot leaves the DACs on, and the driver does not.
    let differences = analysis.comparison.unwrap().differences;
    let pm = differences.iter().find(|it| it.address == 0x49).unwrap();
    assert_eq!(
        (&pm.firmware[..], &pm.driver[..]),
        (&[0xc0][..], &[0xce][..])
    );
    assert_eq!(pm.fields, ["DACPD"]);
}

#[test]
fn vias_pictures_on_a_ch7019() {
    let (panel, tv) = (analyse(&look(via_panel())), analyse(&look(via_tv())));
    let input = "Input: D1 has format 0 (rgb888), 1X clock, rising edge, de-skew 0, -hsync -vsync";
    let hotplug = "Hot-plug: the HPD pin is low; the interrupt is off";
    // The panel's writes set no size.
    assert_eq!(
        state(&panel),
        [
            "Power: TV block off, LVDS on, panel on",
            input,
            "Outputs: a panel of 18 bits on one link from D2",
            "Panel: T1 to T5 of its power sequence are 1, 220, 2, 1, 900 ms",
            "PLL: LVDS: locked",
            hotplug
        ]
    );
    assert_eq!(state(&tv), ["Power: TV block on, LVDS off, panel off", input, "Outputs: composite in 640x480 NTSC at 28.196 MHz, S-Video in 640x480 NTSC at 28.196 MHz", "PLL: TV: N=126, M=63, as clock master", hotplug]);
    assert_eq!(
        with(&panel, Verdict::Confirmed),
        ["Backlight", "LVDS PLL", "Lock bit"]
    );
    assert_eq!(
        with(&tv, Verdict::Confirmed),
        ["Register 49h", "Clock master"]
    );
}

#[test]
fn a_video_bioss_picture_on_a_ch7319() {
    let analysis = analyse(&asked(ch7319_text()));
    assert_eq!(
        state(&analysis),
        [
            "Power: up",
            "Input: SDVO, for 25 MHz to 200 MHz: 720x400 at 28.32 MHz",
            "Outputs: TMDS0, TMDS1; on: TMDS0",
            "PLL: locked to the link",
            "Hot-plug: monitors: TMDS0, TMDS1"
        ]
    );
    assert_eq!(
        with(&analysis, Verdict::Confirmed),
        ["Protocol", "Firmware's picture"]
    );
    assert!(analysis.comparison.unwrap().differences.is_empty());
}

#[test]
fn the_verdict_follows_the_evidence() {
    use Verdict::*;
    let at_65 = || Device {
        clock_khz: Some(65_000),
        ..look(ch7303_dvi())
    };
    let high_band = [(0x34, 0x26), (0x36, 0xa0)];
    let cases: [(_, &[(u8, u8)], _, _); 14] = [
        (look(ch7303_dvi()), &[], "Exactly 65 MHz", NotShown),
        (at_65(), &[], "Exactly 65 MHz", Confirmed),
        (at_65(), &high_band, "Exactly 65 MHz", NotShown),
        (at_65(), &[], "Charge pump", NotShown),
        (
            at_65(),
            &[(0x33, 0x04), high_band[0]],
            "Charge pump",
            Confirmed,
        ),
        (
            at_65(),
            &[(0x33, 0x06), high_band[0]],
            "Charge pump",
            NotShown,
        ),
        (
            look(via_panel()),
            &[(0x66, 0x4d)],
            "Backlight",
            Contradicted,
        ),
        (look(via_panel()), &[(0x66, 0x45)], "Backlight", NotShown),
        // Another way that works does not refute ours.
        (look(via_panel()), &[(0x71, 0xa3)], "LVDS PLL", NotShown),
        // Nor does a dark picture confirm anything: blanked, without a lock, or without a monitor.
        (look(via_panel()), &[(0x63, 0x4b)], "Backlight", NotShown),
        (look(via_panel()), &[(0x66, 0x21)], "Backlight", NotShown),
        (
            at_65(),
            &[(0x33, 0x04), high_band[0], (0x20, 0x00)],
            "Charge pump",
            NotShown,
        ),
        (
            look(via_tv()),
            &[(0x1e, 0xd0)],
            "Clock master",
            Contradicted,
        ),
        (look(via_tv()), &[(0x1c, 0x40)], "Clock slave", Confirmed),
    ];
    for (mut device, changes, assumption, verdict) in cases {
        device.registers.extend(changes.iter().copied());
        let analysis = analyse(&device);
        assert!(
            with(&analysis, verdict).contains(&assumption),
            "{assumption}, {verdict:?}: {analysis:?}"
        );
    }
}

#[test]
fn every_row_of_the_manual_gets_one_verdict_whatever_the_registers() {
    let page = fs::read_to_string(paths::top().join("Documentation/first-silicon.rst")).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for (title, real) in [
        ("CH7301, CH7302 and CH7303", look(freescale())),
        ("CH7301, CH7302 and CH7303", look(ch7303_dvi())),
        ("CH7017 and CH7019", look(via_panel())),
        ("CH7017 and CH7019", look(via_tv())),
        ("CH7319", asked(ch7319_text())),
    ] {
        let section = page
            .split_once(&format!("\n{title}\n="))
            .unwrap()
            .1
            .split("\n==")
            .next()
            .unwrap();
        let rows = Vec::from_iter(
            section
                .lines()
                .filter_map(|line| line.strip_prefix("   * - "))
                .skip(1),
        );
        assert!(rows.len() > 10);
        for round in 0..2000 {
            let mut device = Device {
                clock_khz: rng.bool().then(|| rng.u32(..)),
                ..real.clone()
            };
            let settings = device
                .registers
                .iter_mut()
                .filter(|(&at, _)| at & !1 != 0x4a);
            let answers = device
                .answers
                .range_mut(3..)
                .flat_map(|(_, it)| &mut it.bytes);
            for byte in settings.map(|(_, value)| value).chain(answers) {
                *byte = if rng.u8(..10) < round as u8 % 10 {
                    rng.u8(..)
                } else {
                    *byte
                };
            }
            if round % 7 == 0 {
                device.registers.remove(&rng.u8(..0x4a));
            }
            let findings = analyse(&device).findings;
            assert_eq!(
                Vec::from_iter(findings.iter().map(|it| it.assumption)),
                rows,
                "{device:?}"
            );
        }
    }
}

/// The model then answers as the chip did.
#[test]
fn a_model_takes_the_state_of_a_report() {
    let one_output = || {
        let mut chip = cold_ch7319();
        for (name, value) in [
            ("outputs", "one"),
            ("device", "41"),
            ("clocks", "25-165"),
            ("missing", "2a"),
            ("running", "a"),
        ] {
            chip.model.option(name, value).unwrap();
        }
        chip
    };
    for (real, mut model) in [
        (freescale(), cold_ch730x(Part::Ch7301)),
        (via_tv(), cold_ch701x(true)),
        (via_panel(), cold_ch701x(true)),
        (ch7319_text(), cold_ch7319()),
        (cold_ch7319(), cold_ch7319()),
        (one_output(), cold_ch7319()),
    ] {
        let lit = |chip: &Socket| {
            Vec::from_iter((0..chip.lightings.len()).map(|it| chip.picture(it).is_ok()))
        };
        model.pins.inputs.clone_from(&real.pins.inputs);
        let (pictures, report) = (lit(&real), asked(real));
        model.model.restore(&report).unwrap();
        for _ in 0..4 {
            model.pins.now += Duration::from_secs(1);
            model.update(true);
        }
        assert_eq!(lit(&model), pictures);
        assert_eq!(asked(model), report);
    }
}

/// A build without a kernel tree has only our table.
#[test]
fn the_bus_codes_are_the_kernels() {
    let header = paths::kernel_source()
        .unwrap()
        .join("include/uapi/linux/media-bus-format.h");
    let header = fs::read_to_string(header).unwrap();
    let table = include_str!("../../../host/kernel/bindings.rs");
    let codes = Vec::from_iter(
        table
            .lines()
            .filter_map(|line| line.strip_prefix("pub const ")?.split_once(": u32 = ")),
    );
    assert!(codes.len() > 10);
    for (name, code) in codes {
        let wanted = ["#define", name, code.trim_end_matches(';')];
        assert!(
            header
                .lines()
                .any(|line| line.split_whitespace().eq(wanted)),
            "{name}"
        );
    }
}
