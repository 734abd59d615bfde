// SPDX-License-Identifier: GPL-2.0

//! Whether a monitor shows what was drawn.

use crate::support::{bench::Port, overlay, *};
use sim::{
    board::world::World,
    displays::monitor::Monitor,
    wires::{
        drawn::{Depth, Drawn},
        image::{Image, Rgb},
        lanes::{Colours, Lanes},
        layout::{Layout, LAYOUTS},
        signal::Signal,
    },
};
use std::sync::{
    atomic::{AtomicU8, Ordering},
    Arc,
};

/// Every pixel differs from its neighbours, which those of the test picture do not.
fn noise() -> Signal {
    let line = |y: usize| {
        let mut rng = fastrand::Rng::with_seed(y as u64);
        Vec::from_iter((0..640).map(|_| [(); 3].map(|()| rng.u8(..))))
    };
    Signal::new(timing(VGA_60), Arc::new(line))
}

/// The fault of a monitor that shows each pixel of `signal` changed.
fn fault(signal: &Signal, change: impl Fn(Rgb) -> Rgb) -> String {
    let line = |y| (signal.scanout)(y).into_iter().map(&change).collect();
    let fault = Drawn::through(signal, Depth::FULL).fault_of(&Image::from_lines(640, 480, line));
    fault.unwrap_or_default().split(';').next().unwrap().into()
}

#[test]
fn wrong_channels_are_named() {
    let signal = noise();
    assert_eq!(fault(&signal, |pixel| pixel), "");
    assert_eq!(
        fault(&signal, |[r, g, b]| [b, g, r]),
        "red shows blue, blue shows red"
    );
    assert_eq!(fault(&signal, |[r, _, b]| [r, 0, b]), "green is missing");
    assert_eq!(
        fault(&signal, |[r, g, b]| [r, g, b & !1]),
        "blue is off by up to 1 of 255"
    );

    // One pixel counts, even among lines that repeat.
    let mut shown = Image::from_lines(640, 480, |_| vec![[9; 3]; 640]);
    let grey = Drawn::exactly(Arc::new(|_| vec![[9; 3]; 640]));
    assert_eq!(grey.fault_of(&shown), None);
    shown.pixels[640 * 333 + 77][0] = 19;
    assert!(grey
        .fault_of(&shown)
        .unwrap()
        .starts_with("red is off by up to 10 of 255;"));
}

#[test]
fn only_the_bits_without_a_wire_may_be_lost() {
    let on_16_wires = Lanes::new(Colours::RGB888, Colours::RGB888, 16);
    for signal in [
        Signal {
            lanes: Some(on_16_wires),
            ..noise()
        },
        Signal {
            layout: Layout::by_name("RGB565_1X16"),
            ..noise()
        },
    ] {
        assert_eq!(fault(&signal, |[r, g, b]| [r & !7, g & !3, b & !7]), "");
        assert_eq!(
            fault(&signal, |pixel| pixel.map(|value| value & !7)),
            "green is off by up to 7 of 255"
        );
        assert_eq!(
            fault(&signal, |[r, g, b]| [b & !7, g & !3, r & !7]),
            "red shows blue, blue shows red"
        );
    }
}

/// A CH7303 that sends DVI from `signal`, which it takes to be in the format `idf`.
fn ch7303(signal: Signal, idf: u8) -> World {
    let mut world = overlay::amended("ch7303-dvi", "").world;
    world.connect(0, Some(Monitor::new(None)));
    let chip = &mut world.sockets[0];
    chip.pins.inputs[0] = Some(signal);
    chip.write_all(&[
        (0x1c, 0x00),
        (0x1d, 0x48),
        (0x1f, 0x80 | idf),
        (0x56, (idf == 4).into()),
    ]);
    chip.write_all(&[(0x33, 0x08), (0x34, 0x16), (0x36, 0x60), (0x49, 0xc0)]);
    world
}

#[test]
fn only_the_chips_own_format_is_as_drawn() {
    for (idf, shift, right) in [
        (0, 0, "RGB888_2X12_LE"),
        (2, 4, "RGB565_2X8_LE"),
        (4, 0, "UYVY8_2X8"),
    ] {
        for &layout in LAYOUTS {
            let signal = Signal {
                layout: Some(layout),
                shift,
                ..noise()
            };
            let fault = ch7303(signal, idf).picture(0).unwrap().fault();
            assert_eq!(
                fault.is_none(),
                layout.name == right,
                "{} as {idf}: {fault:?}",
                layout.name
            );
        }
    }
}

#[test]
fn a_picture_that_moves_is_as_drawn_and_a_test_pattern_is_not() {
    let reads = AtomicU8::new(0);
    let line = move |_| vec![[reads.fetch_add(1, Ordering::Relaxed); 3]; 640];
    let mut world = ch7303(Signal::new(timing(VGA_60), Arc::new(line)), 0);
    assert_eq!(world.picture(0).unwrap().fault(), None);
    world.sockets[0].write(0x48, 0x19);
    let fault = world.picture(0).unwrap().fault().unwrap();
    assert!(
        fault.ends_with("; the chip shows its own test pattern"),
        "{fault}"
    );
}
