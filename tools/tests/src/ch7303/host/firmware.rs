// SPDX-License-Identifier: GPL-2.0

//! The driver on a chip that other drivers' sequences have lit.

use super::{
    driver::config::{Config, DVI, VGA, YPBPR},
    rig::*,
};
use crate::support::{bench::Port, *};
use kms::pure::{board::Watch, fault::Fault};
use sim::wires::{glitch::Glitch, signal::Signal};

const PLL: [(u8, u8); 3] = [(0x33, 0x08), (0x34, 0x16), (0x36, 0x60)];

/// A driver that has only identified a chip to which firmware has sent `writes`.
fn found(config: Config, writes: &[(u8, u8)]) -> Rig {
    let mut rig = cold(config);
    rig.port.pins.inputs[0] = Some(Signal::test_picture(small_at(40_000), 0));
    Port::write_all(&mut *rig.port, &[&PLL, writes].concat());
    rig.identify().unwrap();
    rig.traffic();
    rig
}

/// Does what `kms` does: after a fault it asks again, applies, and repeats.
fn detect(rig: &mut Rig, output: usize) -> bool {
    let found = rig.detect(output).or_else(|_| {
        assert_eq!(rig.inherit(), Ok(true));
        rig.apply(&[])?;
        rig.detect(output)
    });
    found.unwrap().or(rig.is_inherited(output)).unwrap()
}

#[test]
fn what_counts_as_a_picture() {
    for (pm, dc, res, is_lit) in [
        (0xce, 0x00, 0x18, true),
        (0x00, 0x09, 0x18, true),
        (0x0c, 0x09, 0x18, true),
        (0x20, 0x00, 0x18, true),
        (0xc1, 0x09, 0x18, false),
        (0xc0, 0x09, 0x10, false),
        (0x8e, 0x09, 0x18, false),
        (0x4e, 0x09, 0x18, false),
        (0x00, 0x00, 0x18, false),
    ] {
        let mut rig = found(PLAIN, &[(0x49, pm), (0x21, dc), (0x48, res)]);
        assert_eq!(rig.inherit(), Ok(is_lit), "{pm:02x} {dc:02x} {res:02x}");
        assert_eq!(rig.traffic().writes, []);
    }
}

#[test]
fn looking_for_displays_leaves_it_as_it_is_whatever_fails() {
    // Xilinx's, Freescale's, and DVI with the DACs off. The last two let the loads be sensed.
    for (pm, dc, lit) in [
        (0xc0, 0x09, &[DVI, VGA][..]),
        (0xc0, 0x00, &[DVI]),
        (0xce, 0x09, &[DVI]),
    ] {
        for (after, lands) in (0..24).flat_map(|after| [(after, false), (after, true)]) {
            let mut rig = found(PLAIN, &[(0x21, dc), (0x49, pm)]);
            let (lightings, registers) = (rig.port.lightings.clone(), [0x21, 0x48, 0x49, 0x23]);
            assert_eq!(rig.inherit(), Ok(true));
            rig.apply(&[]).unwrap();
            rig.port.glitch = Some(Glitch { after, lands });
            let seen = [DVI, VGA, YPBPR].map(|output| detect(&mut rig, output));
            assert_eq!(seen, [true, true, !lit.contains(&VGA)]);
            rig.port.glitch = None;
            rig.apply(&[]).unwrap();
            rig.assert_lit(lit);
            assert_eq!(rig.port.lightings, lightings);
            assert_eq!(registers.map(|at| rig.register(at)), [dc, 0x18, pm, 0x00]);
        }
    }
}

#[test]
fn a_sensing_that_has_failed_is_undone() {
    let mut rig = found(PLAIN, &[(0x49, 0xce)]);
    assert_eq!(rig.inherit(), Ok(true));
    rig.port.glitch = Some(Glitch {
        after: 4,
        lands: true,
    });
    assert!(rig.detect(VGA).is_err());
    assert_eq!((rig.register(0x49), rig.inherit()), (0xe0, Ok(true)));
    rig.apply(&[]).unwrap();
    assert_eq!([0x49, 0x20].map(|at| rig.register(at) & 0xcf), [0xce, 0x0e]);
    assert!(rig.traffic().writes.iter().all(|&(at, _)| at != 0x48));
}

#[test]
fn an_output_that_the_board_lacks_does_not_count() {
    let with = |jacks, pm, dc| found(Config { jacks, ..PLAIN }, &[(0x21, dc), (0x49, pm)]);
    assert_eq!(with([false, false, true], 0xc0, 0x09).inherit(), Ok(false));
    assert_eq!(with([false, true, false], 0x20, 0x00).inherit(), Ok(false));

    // Xilinx's values on a board with DVI and YPbPr.
    let mut rig = with([true, false, true], 0xc0, 0x09);
    rig.port.pins.monitors[VGA] = None;
    assert_eq!(rig.inherit(), Ok(true));
    assert_eq!(rig.detect(YPBPR), Ok(Some(true)));
    rig.assert_lit(&[DVI]);
}

#[test]
fn a_lit_ypbpr_counts_as_connected_and_dvi_follows_its_pin() {
    let mut rig = found(PLAIN, &[(0x14, 0x83), (0x49, 0x20)]);
    rig.port.pins.monitors.fill(None);
    assert_eq!(rig.inherit(), Ok(true));
    assert_eq!(
        [DVI, VGA, YPBPR].map(|output| detect(&mut rig, output)),
        [false, false, true]
    );
}

#[test]
fn firmwares_interrupt_is_turned_off_and_its_gpios_stay_until_the_end() {
    let mut rig = found(PLAIN, &[(0x1e, 0x30), (0x20, 0x80), (0x49, 0xce)]);
    rig.port.pins.monitors[DVI] = None;
    rig.port.update(true);
    assert!(rig.port.asserts_interrupt());
    assert_eq!(rig.inherit(), Ok(true));
    rig.apply(&[]).unwrap();
    assert_eq!(rig.acknowledge(), Ok(false));
    assert!(!rig.port.asserts_interrupt() && rig.watch(DVI) == Watch::Poll(1000));
    for (asked, is_taken, driven) in [
        ([None; 2], [false; 2], [Some(true); 2]),
        (
            [Some(false), None],
            [true, false],
            [Some(false), Some(true)],
        ),
        (
            [None, Some(false)],
            [false, true],
            [Some(true), Some(false)],
        ),
        ([None; 2], [true; 2], [None; 2]),
        ([Some(true), None], [true; 2], [Some(true), None]),
        ([None, Some(true)], [true; 2], [None, Some(true)]),
    ] {
        (rig.extras.gpio, rig.extras.is_taken) = (asked, is_taken);
        rig.apply(&[]).unwrap();
        assert_eq!(rig.port.model.gpio_drives(), driven);
    }
    rig.take_over().unwrap();
    rig.apply(&[]).unwrap();
    assert_eq!(rig.port.model.gpio_drives()[0], None);

    let mut rig = found(POLLED, &[(0x49, 0xce)]);
    (rig.extras.gpio, rig.extras.is_taken) = ([Some(true); 2], [true; 2]);
    assert_eq!(rig.inherit(), Ok(true));
    rig.apply(&[]).unwrap();
    assert_eq!(rig.port.model.gpio_drives(), rig.extras.gpio);
}

#[test]
fn a_chip_that_loses_the_picture_is_noticed() {
    for output in [DVI, VGA] {
        let mut rig = found(PLAIN, &[(0x21, 0x09), (0x49, 0xc0)]);
        assert_eq!(rig.inherit(), Ok(true));
        rig.port.power_cycle();
        assert_eq!(rig.detect(output), Err(Fault::Reset));
        assert_eq!(rig.inherit(), Ok(false));
    }
}

#[test]
fn the_first_picture_is_that_of_a_cold_chip() {
    let mut warm = found(PLAIN, &[(0x21, 0x09), (0x05, 0x07), (0x49, 0xc0)]);
    assert_eq!(warm.inherit(), Ok(true));
    warm.take_over().unwrap();
    let [warm, cold] = [warm, started(PLAIN)].map(|mut rig| {
        rig.light(&[DVI], small_at(100_000));
        rig.port.model.registers(&rig.port.pins)
    });
    assert_eq!(warm, cold);
}
