// SPDX-License-Identifier: GPL-2.0

//! Formats, clocks and test patterns, with the driver.

use super::{
    driver::{
        config::{COMPOSITE, LVDS, VGA},
        input::{Bus, Format, Role, FORMATS},
        tv::Standard,
    },
    rig::*,
};
use ::kms::pure::{
    board::Board,
    bus::{BusFormat, Edge},
    mode::Mode,
};
use sim::{
    chips::ch7017::Dark,
    wires::{image::Image, layout::Layout},
};

fn format(name: &str) -> Format {
    let known = FORMATS.iter().find(|known| known.0.to_str() == Ok(name));
    known.unwrap().1
}

pub fn bus(edit: impl FnOnce(&mut Bus)) -> Bus {
    let mut bus = Bus::PLAIN;
    edit(&mut bus);
    bus
}

pub fn named(name: &str) -> Bus {
    let format = format(name);
    bus(|bus| (bus.named, bus.width, bus.shift) = (Some(format), format.width, format.shift))
}

pub fn pins(width: u8, shift: u8) -> Bus {
    bus(|bus| (bus.width, bus.shift) = (width, shift))
}

/// A chip with `bus` on D1, which feeds the path of `output`.
pub fn on(bus: Bus, output: usize) -> Rig {
    let mut config = config();
    config.bus = bus;
    config.panel = config.panel.filter(|_| output == LVDS);
    config.panel.iter_mut().for_each(|panel| panel.on_d1 = true);
    Rig::with(config, |_| ())
}

#[test]
fn each_format_gives_its_colours() {
    let embedded = bus(|bus| bus.embedded_sync = true);
    // The controller's layout, its first pin, and what the format loses of a colour.
    for (bus, choice, output, layout, shift, loss) in [
        (Bus::PLAIN, 0, VGA, "RGB888_2X12_LE", 0, 0),
        (named("rgb888-scheme2"), 0, VGA, "rgb888-scheme2", 0, 0),
        (named("rgb888-scheme2"), 0, LVDS, "rgb888-scheme2", 0, 0),
        (pins(8, 4), 0, VGA, "RGB565_2X8_LE", 4, 7),
        (pins(8, 4), 1, COMPOSITE, "RGB555_2X8_PADHI_LE", 4, 7),
        (pins(8, 0), 0, COMPOSITE, "UYVY8_2X8", 0, 3),
        (embedded, 0, COMPOSITE, "UYVY8_2X8", 0, 3),
    ] {
        let (mut rig, layout) = (on(bus, output), Layout::by_name(layout).unwrap());
        rig.format = rig.config.formats(output).nth(choice).unwrap();
        assert_eq!(rig.format, layout.code.map_or(BusFormat::FIXED, BusFormat));
        assert!(rig.stage(output, tv_mode(), under(Standard::Ntsc)));
        let signal = rig.signal(output);
        (signal.layout, signal.shift, signal.embedded_sync) =
            (Some(layout), shift, bus.embedded_sync);
        // Drawing is slow, so each line is the same one.
        let line = super::colours();
        signal.scanout = std::sync::Arc::new(move |_| line.clone());
        rig.apply();
        rig.check();
        let drawn = Image::from_lines(640, 480, |_| super::colours());
        assert!(
            rig.image(output).distance(&drawn) <= loss,
            "{}",
            layout.name
        );
    }
}

#[test]
fn only_what_the_devicetree_asks_for_is_offered() {
    for (bus, expected) in [
        (Bus::PLAIN, &[0][..]),
        (pins(8, 4), &[2, 3]),
        (pins(8, 0), &[4]),
        (named("rgb555"), &[3]),
        (bus(|bus| bus.embedded_sync = true), &[4]),
    ] {
        let offered: Vec<u8> = bus.formats().map(|format| format.idf).collect();
        assert_eq!(offered, expected);
    }
}

#[test]
fn what_does_not_go_together_is_named() {
    let role = |edit: fn(&mut Role)| {
        let mut role = Role::default();
        edit(&mut role);
        role
    };
    let (tv, vga) = (Role::default(), role(|r| r.feeds_vga = true));
    let (beside, d2) = (role(|r| r.beside_d2 = true), role(|r| r.is_d2 = true));
    let panel = role(|r| r.feeds_panel = true);
    let falling = bus(|bus| bus.edge = Edge::Falling);
    let double = bus(|bus| bus.double_clock = true);
    let skewed = bus(|bus| bus.deskew = -1);
    let master = bus(|bus| bus.sync_master = true);
    let embedded = |bus| Bus {
        embedded_sync: true,
        ..bus
    };
    let misfit = |name, width, shift| Bus {
        named: Some(format(name)),
        ..pins(width, shift)
    };
    for (bus, role, culprit) in [
        (Bus::PLAIN, d2, ""),
        (Bus::PLAIN, vga, ""),
        (pins(12, 4), tv, "data-shift"),
        (misfit("rgb565", 12, 0), vga, ""),
        (misfit("rgb565", 8, 0), tv, "chrontel,input-format"),
        (misfit("ycrcb", 8, 4), tv, "chrontel,input-format"),
        (embedded(pins(8, 0)), tv, ""),
        (embedded(pins(8, 4)), tv, "bus-type"),
        (embedded(named("rgb888")), tv, "bus-type"),
        (embedded(Bus::PLAIN), vga, "bus-type"),
        (falling, panel, ""),
        (falling, d2, "pclk-sample"),
        (falling, beside, "pclk-sample"),
        (double, panel, ""),
        (double, beside, "chrontel,double-clock"),
        (skewed, beside, ""),
        (skewed, d2, "chrontel,deskew"),
        (named("rgb888-scheme2"), panel, ""),
        (named("rgb888-scheme2"), d2, "chrontel,input-format"),
        (pins(8, 4), vga, ""),
        (pins(8, 4), beside, "bus-width"),
        (pins(8, 4), panel, "bus-width"),
        (pins(8, 0), vga, "bus-width"),
        (pins(8, 8), tv, "data-shift"),
        (pins(24, 0), vga, ""),
        (pins(24, 0), panel, ""),
        (pins(24, 0), beside, "bus-width"),
        (misfit("rgb888", 24, 0), tv, "chrontel,input-format"),
        (misfit("rgb888-24bit", 12, 0), tv, "chrontel,input-format"),
        (misfit("ycrcb-24bit", 23, 0), tv, "chrontel,input-format"),
        (misfit("ycrcb-16bit", 24, 0), tv, ""),
        (named("ycrcb-16bit"), tv, ""),
        (named("ycrcb-16bit"), vga, "chrontel,input-format"),
        (named("ycrcb-24bit"), panel, "chrontel,input-format"),
        (embedded(named("ycrcb-24bit")), tv, ""),
        (embedded(named("rgb888-24bit")), tv, "bus-type"),
        (master, tv, ""),
        (master, vga, "chrontel,sync-master"),
        (master, panel, "chrontel,sync-master"),
        (master, beside, "chrontel,sync-master"),
        (embedded(master), tv, "chrontel,sync-master"),
    ] {
        let name = bus
            .objection(role)
            .map_or("", |(name, _)| name.to_str().unwrap());
        assert_eq!(name, culprit, "{bus:?} {role:?}");
    }
}

#[test]
fn a_double_clock_a_falling_edge_and_skew() {
    let fastest = Mode {
        clock_khz: 165_000,
        ..panel_mode()
    };
    // At this clock the data may be 1265 ps off, so one step fewer would not do.
    for (double_clock, edge, deskew, skew_ps, xcmd) in [
        (true, Edge::Rising, 0, 0, 0x40),
        (false, Edge::Falling, 7, 1700, 0x4f),
        (true, Edge::Falling, -7, -1700, 0x47),
        (false, Edge::Rising, 1, 1300, 0x49),
    ] {
        for output in [VGA, LVDS] {
            let bus = bus(|b| (b.double_clock, b.edge, b.deskew) = (double_clock, edge, deskew));
            let mut rig = on(bus, output);
            assert_eq!(rig.config.sampling(output).controller_edge(), edge);
            assert!(rig.stage(output, fastest, Default::default()));
            let signal = rig.signal(output);
            (signal.double_clock, signal.skew_ps) = (double_clock, skew_ps);
            signal.rising_edge = edge == Edge::Rising;
            rig.apply();
            rig.check();
            assert_eq!(rig.register(0x1d), xcmd);
            rig.signal(output).skew_ps = if deskew < 0 { -1800 } else { 1800 };
            assert_eq!(
                rig.chip().picture(output).err(),
                Some(Dark::Skew.to_string())
            );
        }
    }
}

#[test]
fn a_pattern_replaces_the_pixels_and_outlasts_a_mode_set() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(VGA, panel_mode(), Default::default()));
    for (pattern, expected) in [(1, [255, 255, 0]), (2, [40; 3]), (3, [0; 3])] {
        rig.driver.extras.pattern = pattern;
        rig.apply();
        rig.check();
        assert_eq!(rig.image(VGA).line(7)[100], expected);
    }
    assert_eq!(rig.chip().lightings[VGA], 1);
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    assert_eq!(rig.register(0x48), 0x1b);
    rig.driver.extras.pattern = 0;
    rig.apply();
    assert_eq!(rig.register(0x48), 0x18);
}

#[test]
fn an_inverted_clock_turns_mcp_only_while_d2_is_idle() {
    let edges = |config: &super::driver::config::Config, output| {
        let sampling = config.sampling(output);
        (
            sampling.controller_edge(),
            sampling.chip_edge(),
            sampling.deskew,
        )
    };
    let mut rig = on(bus(|_| ()), LVDS);
    assert_eq!(
        edges(&rig.config, LVDS),
        (Edge::Rising, Edge::Rising, Some(0))
    );
    let tried = rig.config.sampling(LVDS).with("invert-clock=1").unwrap();
    rig.config
        .set_sampling(LVDS, tried.with("deskew=2").unwrap());
    assert_eq!(
        edges(&rig.config, LVDS),
        (Edge::Rising, Edge::Falling, Some(2))
    );
    rig.driver.config = rig.config;
    assert!(rig.stage(LVDS, panel_mode(), Default::default()));
    rig.signal(LVDS).rising_edge = false;
    rig.apply();
    rig.check();

    let mut two = rig.config;
    two.panel.as_mut().unwrap().on_d1 = false;
    assert_eq!(edges(&two, VGA), (Edge::Falling, Edge::Rising, Some(2)));
    assert_eq!(edges(&two, LVDS), (Edge::Rising, Edge::Rising, None));
    two.invert_d2 = true;
    assert_eq!(edges(&two, LVDS), (Edge::Falling, Edge::Rising, None));
    two.set_sampling(LVDS, two.sampling(LVDS).with("invert-clock=0").unwrap());
    assert_eq!(edges(&two, VGA), (Edge::Falling, Edge::Rising, Some(2)));
}
