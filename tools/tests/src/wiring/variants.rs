// SPDX-License-Identifier: GPL-2.0

//! Variants of a board, in which some outputs lead nowhere.

use super::*;

fn left_out(s: &mut Session) -> String {
    s.sh("dmesg | sed -n 's/.*: \\(port@.*\\) is left out.*/\\1/p' | sort -u | xargs")
}

fn connector_count(s: &mut Session) -> String {
    s.sh("ls -d /sys/class/drm/card0-* | wc -l")
}

#[test]
fn an_empty_endpoint_or_a_disabled_node_leaves_its_output_out() {
    let chips = [
        chip("ch7303", 0)
            .output(1, "dvi", "dvi", &ddc(0))
            .output(2, "empty", "vga", ""),
        chip("ch7303", 1)
            .with(&interrupt(0))
            .output(1, "disabled", "dvi", "status = \"disabled\";")
            .output(2, "vga", "vga", &ddc(1)),
        chip("ch7319", 2)
            .leads(1, "shifter_in")
            .output(2, "second", "dvi", ""),
    ];
    let root = bridge("shifter", &level_shifter(10), "out2_1", "out2_1");
    let emptied = ["out0_2", "jack0_2", "shifter_out"];
    let more = emptied.map(|label| format!("&{label} {{ /delete-property/ remote-endpoint; }};"));
    let mut s = Session::start(board(&chips, &root, &more.concat())).unwrap();
    assert_eq!(outputs(&s), ["dvi", "vga", "second"]);
    assert_eq!(connector_count(&mut s), "3");
    assert_eq!(left_out(&mut s), "port@1 (DVI) port@2 (VGA)");
    assert_works(&mut s, &["dvi", "second"], &digital(VGA_60), 0);
    assert_works(&mut s, &["vga"], &analog(VGA_60), 0);
    s.done();
}

/// The controller feeds both paths, and must not wait for the idle one.
#[test]
fn either_path_of_a_ch7017_works_without_the_other() {
    for (absent, port, output, tolerance) in [
        ("panel", "port@1 (LVDS)", "composite", 0),
        ("composite", "port@1 (composite)", "lvds", 3),
    ] {
        let more = format!("&{absent} {{ status = \"disabled\"; }};");
        let board = overlay::amended("ch7017-lvds-tv", &more);
        let subject = Subject {
            output,
            tolerance,
            monitor: subject::ch7017_tv().monitor.filter(|_| output != "lvds"),
            ..subject::ch7017_tv()
        };
        let (mut s, shown) = subject.start_on(subject.plugged(board));
        assert_eq!(connector_count(&mut s), "1");
        assert_eq!(left_out(&mut s), port);
        s.suspend(|_| ()).unwrap();
        subject.assert_shows(&mut s, shown);
        s.sh(&subject.sysfs("unbind"));
        s.eventually("rmmod", |s| s.shell("rmmod ch7017").is_ok());
        s.done();
    }
}

#[test]
fn an_analog_output_ends_in_a_panel_with_one_timing() {
    let tube = |n: usize, port: u32, hz: u32| {
        format!(
            "tube-{n} {{ compatible = \"sim,tube\", \"panel-dpi\"; label = \"tube{n}\"; \
            panel-timing {{ clock-frequency = <{hz}>; hactive = <640>; hfront-porch = <16>; \
            hsync-len = <96>; hback-porch = <48>; vactive = <400>; vfront-porch = <12>; \
            vsync-len = <2>; vback-porch = <35>; }}; \
            port {{ tube{n}: endpoint {{ remote-endpoint = <&out{n}_{port}>; }}; }}; }};"
        )
    };
    let chips = [
        chip("ch7303", 0).leads(2, "tube0"),
        chip("ch8438", 1).leads(1, "tube1").source(NO_CONNECTOR),
        chip("ch7303", 2).leads(2, "tube2"),
    ];
    let root = tube(0, 2, 25_175_000) + &tube(1, 1, 25_175_000) + &tube(2, 2, 12_587_000);
    let mut s = Session::start(board(&chips, &root, "")).unwrap();
    let native = timing("25.175 640 656 752 800 400 412 414 449 -hsync -vsync");
    for (output, name) in [("tube0", "VGA-1"), ("tube1", "VGA-2")] {
        let connector = s.probe(output).unwrap();
        assert_eq!((&*connector.name, &*connector.status), (name, "connected"));
        assert_eq!(connector.modes.len(), 1);
        assert_eq!(show(&mut s, output, 0), native);
        assert_refused(s.show(output, &VGA_60.parse().unwrap()), "panel's size");
        s.assert_shows(output, native, 0);
    }
    assert!(s.probe("tube2").unwrap().modes.is_empty());
    assert_eq!(s.sh("dmesg | grep -c 'VGA-3 has no mode'"), "1");
    s.sh("dmesg | grep 'VGA refuses 640x400 at 12587 kHz: the pixel clock is below 25000'");
    s.done();
}
