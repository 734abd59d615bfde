// SPDX-License-Identifier: GPL-2.0

//! Jacks with a digital and an analog half, and jacks that share a DDC bus.

use super::*;

const BOTH: &str = "compatible = \"dvi-connector\"; digital; analog;";

/// A DVI-I jack `j<n>` with two endpoints in its port, which lead back to `from`.
fn dvi_i(n: usize, from: [&str; 2]) -> String {
    let end = |at: usize| {
        format!(
            "j{n}_{at}: endpoint@{at} {{ reg = <{at}>; remote-endpoint = <&{}>; }};",
            from[at]
        )
    };
    let (digital, analog, ddc) = (end(0), end(1), ddc(n));
    format!("jack-{n} {{ {BOTH} label = \"j{n}\"; {ddc} port {{ {CELLS} {digital} {analog} }}; }};")
}

/// Which of DVI and VGA a CH7303 is driving for `output`.
fn halves(s: &Session, output: &str) -> [bool; 2] {
    let power = s.register(output, 0x49);
    [power & 0xc1 == 0xc0, power & 0x0f == 0]
}

#[test]
fn dvi_i_however_it_is_written() {
    let both =
        |n, digital: &str, analog: &str| chip("ch7303", n).leads(1, digital).leads(2, analog);
    let chips = [
        both(0, "j0_0", "j0_1").with(&interrupt(0)),
        both(1, "j1_0", "j1_1").source(NO_CONNECTOR),
        both(2, "j2", "j2"),
        both(3, "j3_0", "amp_in")
            .with(CONTROLLER)
            .source(NO_CONNECTOR),
    ];
    let two_ports = ports(&[("j1_0", "out1_1"), ("j1_1", "out1_2")]);
    let root = [
        dvi_i(0, ["out0_1", "out0_2"]),
        format!(
            "jack-1 {{ {BOTH} label = \"j1\"; {} {two_ports} }};",
            ddc(1)
        ),
        jack(
            "j2",
            "dvi",
            &format!("digital; analog; hpd-gpios = <&gpio 2 0>; {}", ddc(2)),
            "out2_1",
        ),
        dvi_i(3, ["out3_1", "amp_out"]),
        bridge(
            "amp",
            &amplifier(0).replace("&gpio", "&chip3"),
            "out3_2",
            "j3_1",
        ),
    ];
    let mut s = Session::start(board(&chips, &root.concat(), "")).unwrap();
    let all = outputs(&s);
    assert_eq!(all, ["j0", "j1", "j2", "j3"]);
    assert_eq!(
        s.sh("cd /sys/class/drm; echo card0-*"),
        "card0-DVI-I-1 card0-DVI-I-2 card0-DVI-I-3 card0-DVI-I-4"
    );
    let assert_half = |s: &mut Session, outputs: &[String], half: [bool; 2]| {
        for output in outputs {
            assert_lit(s, output, timing(VGA_60), 0);
            s.eventually("one half alone", |s| halves(s, output) == half);
            let properties = s.probe(output).unwrap().properties;
            let is_ours = ["j0", "j2"].contains(&output.as_str());
            assert_eq!(
                properties.get("subconnector").map(String::as_str),
                is_ours.then_some(if half[0] { "DVI-D" } else { "DVI-A" })
            );
        }
    };

    let seen = s.events().unwrap();
    swap(&mut s, &all, monitor(&analog(VGA_60)));
    all.iter().for_each(|output| _ = show(&mut s, output, 0));
    assert_half(&mut s, &all, [false, true]);
    assert_quiet(&mut s, |_| ());
    assert_eq!(s.events().unwrap() - seen, 4, "found more than once");
    s.suspend(|_| ()).unwrap();
    assert_half(&mut s, &all, [false, true]);

    // The picture follows the monitor, although no client sets a mode.
    swap(&mut s, &all, monitor(&digital(VGA_60)));
    assert_half(&mut s, &all, [true, false]);
    swap(&mut s, &all, None);
    assert_eq!(s.probe("j0").unwrap().properties["subconnector"], "Unknown");

    // Without DDC, the load tells. An amplifier hides that.
    let mut plain = Monitor::new(None);
    (plain.analog, plain.hpd) = (true, false);
    swap(&mut s, &all[..3], Some(plain));
    assert_half(&mut s, &all[..3], [false, true]);
    swap(&mut s, &all, Some(Monitor::new(None)));
    assert_half(&mut s, &all, [true, false]);
    s.done();
}

#[test]
fn a_monitor_on_a_shared_ddc_bus_is_found_once() {
    let chips = [
        chip("ch7303", 0)
            .output(1, "dvi", "dvi", &ddc(0))
            .output(2, "vga", "vga", &ddc(0)),
        // One jack for two chips.
        chip("ch7319", 1).leads(1, "j1_0"),
        chip("ch8438", 2).leads(1, "j1_1"),
        chip("ch8438", 3).leads(1, "dvia"),
    ];
    let root = dvi_i(1, ["out1_1", "out2_1"])
        + &jack("dvia", "dvi", &format!("analog; {}", ddc(3)), "out3_1");
    let mut s = Session::start(board(&chips, &root, "")).unwrap();
    let names = ["j1", "j1-3", "dvia"].map(|output| s.connector(output).unwrap().name);
    assert_eq!(names, ["DVI-I-1", "DVI-A-1", "DVI-A-2"]);
    let assert_found = |s: &mut Session, found: [&str; 2], others: [&str; 2]| {
        found.iter().for_each(|output| _ = show(s, output, 0));
        for output in others {
            assert_eq!(s.probe(output).unwrap().status, "disconnected", "{output}");
        }
    };

    swap(&mut s, &["dvi", "j1"], monitor(&digital(VGA_60)));
    assert_found(&mut s, ["dvi", "j1"], ["vga", "j1-3"]);
    // A second monitor, which is found by its load, does not get the first one's EDID.
    swap(&mut s, &["vga"], Some(Monitor::new(None)));
    assert_quiet(&mut s, |_| ());
    swap(&mut s, &["dvi", "j1", "vga"], None);
    s.off("dvi").unwrap();
    swap(&mut s, &["vga", "j1-3", "dvia"], monitor(&analog(VGA_60)));
    // An adapter to VGA raises the hot-plug pin.
    for jack in [0, 2] {
        s.world().connect(jack, Some(Monitor::new(None)));
    }
    assert_found(&mut s, ["vga", "j1-3"], ["dvi", "j1"]);
    show(&mut s, "dvia", 0);
    s.done();
}

#[test]
fn wiring_that_cannot_be_is_refused_with_what_is_accepted() {
    let chips = [
        chip("ch7303", 0).leads(2, "a"),
        chip("ch7319", 1).leads(1, "b").leads(2, "b"),
        chip("ch7303", 2).leads(1, "ring_in"),
        chip("ch7303", 3).leads(1, "d"),
        chip("ch7303", 4).leads(1, "one_in").leads(2, "two_in"),
        chip("ch7303", 5)
            .input("chrontel,lanes = \"rgb\";")
            .output(1, "f", "dvi", ""),
    ];
    let root = [
        jack("a", "dvi", "digital;", "out0_2"),
        jack("b", "dvi", "digital;", "out1_1"),
        bridge("ring", "", "out2_1", "more_in"),
        bridge("more", "", "ring_out", "last_in"),
        bridge("last", "", "more_out", "ring_in"),
        jack("d", "dvi", "digital; hpd-gpios = <&gpio 4 0>;", "out3_1"),
        bridge("one", &level_shifter(5), "out4_1", "j4_0"),
        bridge("two", &amplifier(8), "out4_2", "j4_1"),
        dvi_i(4, ["one_out", "two_out"]),
    ];
    let more = "&out3_1 { hpd-gpios = <&gpio 3 0>; };";
    // The driver core would wait for the loop's drivers.
    let mut s = Session::boot(board(&chips, &root.concat(), more), "fw_devlink=off").unwrap();
    for module in s
        .modules()
        .iter()
        .filter(|&&module| module != "sim-display")
    {
        s.sh(&format!("insmod {module}.ko"));
    }
    let causes = [
        "port@2 must lead to a vga-connector or an analog dvi-connector, or to a bridge",
        "port@1 and port@2 lead to one connector; only the digital and the analog half",
        "remote-endpoint leads into a loop; it must end at a connector or a panel",
        "hpd-gpios may be here or in the connector, not in both",
        "only one of them can pass through another bridge",
        "chrontel,lanes is not one of: rgb",
    ];
    for (n, (chip, cause)) in chips.iter().zip(causes).enumerate() {
        let lines = s.sh(&format!(
            "dmesg | grep ' {}: ' | grep -v 'probe with'",
            chip.device(n)
        ));
        assert!(
            lines.lines().count() == 1 && lines.contains(cause),
            "{lines}"
        );
    }
    s.done();
}
