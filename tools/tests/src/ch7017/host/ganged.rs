// SPDX-License-Identifier: GPL-2.0

//! D1 and D2 as one input, with the driver.

use super::{
    colours,
    driver::{
        config::{COMPOSITE, LVDS, VGA},
        input::Bus,
        panel::Mapping,
        tv::Standard,
    },
    input::{bus, named, on, pins},
    rig::*,
};
use ::kms::pure::{
    board::Board,
    bus::{BusFormat, Lanes},
};
use sim::{
    chips::ch7017::Dark,
    wires::{image::Image, layout::Layout},
};

/// Lights `output` from a controller that sends `layout`.
fn light(rig: &mut Rig, output: usize, layout: &str) {
    let (bus, layout) = (rig.config.bus, Layout::by_name(layout).unwrap());
    rig.format = rig.config.formats(output).next().unwrap();
    assert_eq!(rig.format, layout.code.map_or(BusFormat::FIXED, BusFormat));
    let values = if output == LVDS {
        for_panel()
    } else {
        under(Standard::Ntsc)
    };
    assert!(rig.stage(output, tv_mode(), values));
    let signal = rig.signal(output);
    (signal.layout, signal.shift) = (Some(layout), bus.shift.into());
    (signal.embedded_sync, signal.scanout) =
        (bus.embedded_sync, std::sync::Arc::new(|_| colours()));
    rig.apply();
}

fn loss(rig: &mut Rig, output: usize) -> u8 {
    rig.image(output)
        .distance(&Image::from_lines(640, 480, |_| colours()))
}

fn embedded(bus: Bus) -> Bus {
    Bus {
        embedded_sync: true,
        ..bus
    }
}

#[test]
fn each_format_gives_its_colours_with_either_set_of_syncs() {
    for (bus, output, layout, idf, most) in [
        (pins(24, 0), VGA, "RGB888_1X24", 0x85, 0),
        (pins(24, 0), COMPOSITE, "RGB888_1X24", 0x85, 0),
        (named("rgb888-24bit"), LVDS, "RGB888_1X24", 0x85, 0),
        (named("ycrcb-24bit"), COMPOSITE, "yvu888", 0x86, 3),
        (embedded(pins(24, 0)), COMPOSITE, "YUV8_1X24", 0xc6, 3),
        (named("ycrcb-16bit"), COMPOSITE, "YUYV8_1X16", 0x87, 3),
        (embedded(pins(16, 8)), COMPOSITE, "YUYV8_1X16", 0xc7, 3),
    ] {
        for set in ["d1", "d2"] {
            let mut rig = on(bus, output);
            rig.chip().model.option("timing-set", set).unwrap();
            light(&mut rig, output, layout);
            rig.check();
            assert_eq!(rig.register(0x1f), idf);
            assert!(loss(&mut rig, output) <= most, "{layout}");
        }
    }
}

#[test]
fn lanes_change_only_what_the_controller_is_asked_for() {
    let bus = Bus {
        lanes: Some(Lanes::RGB666),
        ..pins(24, 0)
    };
    let offered = Vec::from_iter(bus.formats().map(|format| (format.idf, format.code)));
    assert_eq!(offered, [(5, BusFormat::RGB666_1X18)]);
    assert_eq!(bus.format(BusFormat::RGB666_1X18).idf, 5);
}

#[test]
fn the_panel_and_the_dacs_take_turns_and_no_load_is_sensed_beside_the_panel() {
    let mut rig = on(pins(24, 0), LVDS);
    assert!(rig.config.check_pair(VGA, LVDS).is_err());
    for (output, sensed) in [(LVDS, None), (VGA, None), (LVDS, None)] {
        light(&mut rig, output, "RGB888_1X24");
        assert_eq!(rig.detect(COMPOSITE), sensed);
        rig.check();
        rig.off(output);
        assert_eq!(rig.detect(COMPOSITE), Some(true));
    }
    assert_eq!(rig.chip().lightings[LVDS], 2);
}

#[test]
fn an_18_bit_panel_gets_no_dither_by_itself() {
    let mut config = on(pins(24, 0), LVDS).config;
    config.panel.as_mut().unwrap().mapping = Some(Mapping::Bits18);
    let mut rig = Rig::with(config, |_| ());
    light(&mut rig, LVDS, "RGB888_1X24");
    assert_eq!(rig.check()[0]["dither"], false);
}

/// No value serves both readings of these points.
#[test]
fn the_other_readings_show_as_the_manual_says() {
    let mut rig = on(pins(24, 0), LVDS);
    light(&mut rig, LVDS, "RGB888_1X24");
    for (name, other, usual, dark) in [
        ("ganged-lvds", "format8", "format5", Dark::InputFormat),
        ("ganged-clock", "xcm1", "xcm0", Dark::Clocking),
    ] {
        rig.chip().model.option(name, other).unwrap();
        assert_eq!(rig.chip().picture(LVDS).err(), Some(dark.to_string()));
        rig.chip().model.option(name, usual).unwrap();
    }
    let mut rig = on(bus(|bus| (bus.width, bus.double_clock) = (24, true)), VGA);
    rig.chip().model.option("ganged-clock", "xcm1").unwrap();
    light(&mut rig, VGA, "RGB888_1X24");
    rig.check();

    for (bus, layout, reading) in [
        (named("ycrcb-24bit"), "yvu888", "table8"),
        (embedded(pins(24, 0)), "YUV8_1X24", "table7"),
    ] {
        let mut rig = on(bus, COMPOSITE);
        rig.chip().model.option("format6", reading).unwrap();
        light(&mut rig, COMPOSITE, layout);
        assert!(loss(&mut rig, COMPOSITE) > 100);
    }
}
