// SPDX-License-Identifier: GPL-2.0

//! Values and orders that the model cannot judge, against their sources.

use super::{
    driver::{
        config::{Config, Hotplug, Part, COMPOSITE, LVDS, VGA},
        sequence::{Port, Sequencer},
        tv::{self, Standard},
    },
    rig::*,
};
use sim::wires::glitch::Glitch;

#[test]
fn untried_modes_have_the_values_of_the_older_chips() {
    // Register 00h, the PLL in 09h to 0Bh, and FSCI.
    let listed: [(u8, u32, u32); 13] = [
        (0x00, 0x81_0d14, 0x300a_e7c4),
        (0x01, 0x81_0409, 0x266f_1fd0),
        (0x08, 0x80_597e, 0x2d80_0000),
        (0x09, 0x80_3f6e, 0x2524_9249),
        (0x20, 0x81_1a35, 0x23df_2ec2),
        (0x21, 0x88_8a53, 0x1ced_cade),
        (0x28, 0x81_3f6a, 0x223d_1a56),
        (0x29, 0x81_2146, 0x1ba7_8195),
        (0x40, 0x80_3d6c, 0x285b_149a),
        (0x48, 0x81_3f5e, 0x2684_bda1),
        (0x63, 0x81_0309, 0x2007_452d),
        (0x6b, 0x80_59be, 0x1e55_5555),
        (0x89, 0x80_3f7c, 0x2104_1041),
    ];
    let mut rig = Rig::new(false, |_| ());
    for (dm, pll, fsci) in listed {
        let row = tv::rows(true).iter().find(|row| row.dm == dm).unwrap();
        let (standard, bandwidth) =
            [(Standard::Pal, 0xa0), (Standard::Ntsc, 0x3e)][usize::from(dm & 8 != 0)];
        assert!(rig.show(COMPOSITE, row.mode(), under(standard)));
        let mut word = |at: [u8; 4]| u32::from_be_bytes(at.map(|at| rig.register(at)));
        assert_eq!(word([0x00, 0x09, 0x0a, 0x0b]), (u32::from(dm) << 24) | pll);
        assert_eq!(word([0x0c, 0x0d, 0x0e, 0x0f]), fsci);
        assert_eq!(
            word([0x02, 0x03, 0x05, 0x06]),
            (bandwidth << 24) | 0x87_5000
        );
    }
}

#[test]
fn vsync_starts_where_vp_was_tuned_for_it() {
    let starts: Vec<u16> = tv::rows(false)
        .iter()
        .map(|row| row.mode().v.sync_start)
        .collect();
    assert_eq!(
        starts,
        [520, 494, 604, 602, 780, 772, 529, 485, 638, 600, 785, 775, 488, 448, 504]
    );
}

#[test]
fn bits_without_a_name_are_those_of_the_shipping_drivers() {
    let mut rig = Rig::new(false, |chip| {
        super::scramble(chip, &mut fastrand::Rng::with_seed(1))
    });
    assert!(rig.show(LVDS, panel_mode(), Default::default()));
    let registers = [0x03, 0x15, 0x1c, 0x1f, 0x21, 0x60, 0x6b];
    assert_eq!(
        registers.map(|at| rig.register(at)),
        [0x80, 0, 0x40, 0x80, 0x84, 0x0a, 2]
    );
    rig.writes();
    rig.detect(COMPOSITE);
    assert!(rig.writes().iter().all(|write| write.0 != 0x21));
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::PalM)));
    assert_eq!([0x07, 0x10].map(|at| rig.register(at)), [0x83, 0x01]);
}

#[test]
fn sensing_parks_the_encoder_first() {
    let mut rig = Rig::with(Config::new(Part::Ch7017), |chip| {
        chip.model.preset(0x73, 0).unwrap()
    });
    rig.writes();
    rig.detect(COMPOSITE);
    let before = [(0x00, 0xe6), (0x21, 0x00), (0x73, 0x60), (0x49, 0x20)];
    let after = [(0x20, 0x41), (0x20, 0x40), (0x49, 0x3f), (0x73, 0x00)];
    assert_eq!(rig.writes(), [before, after].concat());
}

#[test]
fn no_dac_is_on_before_its_time() {
    let mut config = config();
    config.hotplug = Hotplug::Interrupt;
    let mut rig = Rig::with(config, |_| ());
    rig.writes();
    rig.driver.acknowledge().unwrap();
    assert!(rig.show(VGA, panel_mode(), Default::default()));
    let power = rig.writes().into_iter().filter(|write| write.0 == 0x49);
    assert_eq!(
        power.map(|write| write.1).collect::<Vec<_>>(),
        [0x3e, 0x3f, 0x3e, 0x00]
    );
    rig.check();
}

#[test]
fn a_start_forgets_everything() {
    let mut rig = Rig::new(false, |_| ());
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    for (register, value) in [(0x47, 0x80), (0x04, 0xff)] {
        rig.chip().model.preset(register, value).unwrap();
    }
    rig.driver.start().unwrap();
    rig.apply();
    rig.check();
    assert_eq!(rig.register(0x47), 0);
}

#[test]
fn the_witnesses_are_read_only_for_a_picture_and_must_answer() {
    let mut rig = Rig::new(false, |_| ());
    let reads = |rig: &mut Rig| rig.chip().pins.traffic.transfers - rig.writes().len();
    rig.writes();
    assert!(rig.show(COMPOSITE, tv_mode(), under(Standard::Ntsc)));
    assert_eq!((reads(&mut rig), rig.register(0x49)), (2, 0x2e));
    rig.chip().glitch = Some(Glitch {
        after: 0,
        lands: false,
    });
    assert!(rig.driver.apply(&rig.outputs).is_err());
    rig.writes();
    rig.off(COMPOSITE);
    assert_eq!(reads(&mut rig), 0);
}

#[test]
fn a_panel_that_is_found_on_after_a_restart_gets_its_time() {
    let mut rig = Rig::new(false, |_| ());
    for (register, value) in [(0x66, 0x21), (0x69, 9), (0x6a, 4)] {
        rig.chip().model.preset(register, value).unwrap();
    }
    let start = rig.chip().now();
    rig.driver.start().unwrap();
    rig.apply();
    assert_eq!(rig.chip().now() - start, 20 + 5);
}

#[test]
fn the_ddc_pair_is_the_boards_or_else_the_first_found_and_outlasts_a_reset() {
    for (ddc2, found, expected) in [
        (None, 0x80, 0x80),
        (None, 0, 0),
        (Some(true), 0, 0x80),
        (Some(false), 0x80, 0),
    ] {
        let mut rig = Rig::with(Config { ddc2, ..config() }, |chip| {
            chip.model.preset(0x73, found).unwrap()
        });
        for _ in 0..2 {
            assert!(rig.show(VGA, panel_mode(), Default::default()));
            assert_eq!(rig.register(0x73) & 0x80, expected);
            assert!(rig.chip().model.passes_ddc(true));
            rig.chip().power_cycle();
            assert_eq!(rig.chip().model.passes_ddc(true), ddc2 != Some(true));
            rig.driver.start().unwrap();
        }
    }
}

#[test]
fn the_boards_ddc_pair_is_chosen_under_a_picture_of_firmwares() {
    for (ddc2, found, expected) in [
        (Some(true), 0, 0x80),
        (Some(false), 0x80, 0),
        (None, 0x80, 0x80),
    ] {
        let mut firmware = Rig::with(config(), |chip| chip.model.preset(0x73, found).unwrap());
        assert!(firmware.show(LVDS, panel_mode(), for_panel()));
        let mut driver = Sequencer::new(firmware.driver.port, Config { ddc2, ..config() });
        assert_eq!(driver.inherit(), Ok(true));
        driver.apply(&[]).unwrap();
        assert_eq!(driver.port.read(0x73), Ok(0x08 | expected));
        assert_eq!(driver.detect(COMPOSITE), Ok(Some(true)));
        assert_eq!(driver.port.read(0x73), Ok(0x08 | expected));
        assert!(driver.port.picture(LVDS).is_ok() && driver.port.lightings[LVDS] == 1);
    }
}

#[test]
fn the_addresses_are_those_of_both_straps() {
    use sim::chips::ch7017::{Ch7017, Wiring, FAMILY};
    let at = |second_address| {
        let wiring = Wiring {
            second_address,
            ..Default::default()
        };
        crate::support::bench::address_of(&FAMILY, Ch7017::new(wiring))
    };
    assert_eq!(super::driver::regs::ADDRESSES, [false, true].map(at));
}
