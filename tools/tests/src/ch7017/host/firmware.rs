// SPDX-License-Identifier: GPL-2.0

//! A new driver on a chip that is lit already.

use super::{
    driver::{
        config::{Bank, Config, Hotplug, COMPONENT, COMPOSITE, LVDS, SCART, SVIDEO, VGA},
        sequence::Sequencer,
        tv::Standard,
    },
    rig::*,
    wait, PANEL,
};
use crate::support::bench::Wired;
use sim::wires::glitch::Glitch;

fn config() -> Config {
    Config {
        jacks: [true; LVDS],
        ..super::rig::config()
    }
}

/// Lights `output`, lets firmware change `presets`, and starts another driver on the chip.
fn found(config: Config, output: usize, presets: &[(u8, u8)]) -> Rig {
    let mut rig = Rig::with(config, |_| ());
    let mode = if output >= VGA {
        panel_mode()
    } else {
        tv_mode()
    };
    assert!(rig.show(output, mode, under(Standard::Ntsc)));
    wait(rig.chip(), 100);
    for &(register, value) in presets {
        rig.chip().model.preset(register, value).unwrap();
    }
    let chip = std::mem::replace(rig.chip(), Wired::new(super::chip(PANEL)));
    rig.driver = Sequencer::new(chip, config);
    rig.outputs = Default::default();
    rig.driver.start().unwrap();
    rig.writes();
    rig
}

fn inherited(config: Config, output: usize, presets: &[(u8, u8)]) -> Rig {
    let mut rig = found(config, output, presets);
    assert_eq!(rig.driver.inherit(), Ok(true));
    rig.apply();
    rig
}

/// Does what `kms` does: after a fault it asks again, applies, and repeats.
fn detect(rig: &mut Rig, output: usize) -> bool {
    let found = rig.driver.detect(output).or_else(|_| {
        assert_eq!(rig.driver.inherit(), Ok(true));
        rig.driver.apply(&[])?;
        rig.driver.detect(output)
    });
    found.unwrap().or(rig.driver.is_inherited(output)).unwrap()
}

#[test]
fn what_counts_as_a_picture() {
    let svideo = Config {
        jacks: [false, true, false, false, false],
        ..config()
    };
    for (config, presets, is_lit) in [
        (config(), &[(0x49, 0x20)][..], true),
        (config(), &[(0x49, 0x3e)], false),
        (config(), &[(0x49, 0x21)], false),
        // As VIA's driver sets it to sense loads.
        (config(), &[(0x49, 0x40)], false),
        (config(), &[(0x48, 0x10)], false),
        (svideo, &[], false),
        (svideo, &[(0x63, 0x08), (0x76, 0xad)], true),
        (svideo, &[(0x63, 0x08)], false),
        (svideo, &[(0x76, 0xad)], false),
    ] {
        let mut rig = found(config, COMPOSITE, presets);
        assert_eq!(rig.driver.inherit(), Ok(is_lit), "{presets:02x?}");
        assert_eq!(rig.writes(), []);
    }
}

#[test]
fn a_lit_analog_output_counts_as_connected_and_no_other() {
    for lit in [COMPOSITE, SVIDEO, SCART, COMPONENT, VGA] {
        let mut rig = inherited(config(), lit, &[]);
        for output in 0..LVDS {
            assert_eq!(
                detect(&mut rig, output),
                output == lit,
                "{output} beside {lit}"
            );
        }
        assert_eq!(rig.writes(), [(0x20, 0x40)]);
        assert_eq!(rig.chip().picture(lit).err(), None);
    }
}

#[test]
fn with_every_dac_on_both_composite_and_svideo_count() {
    let mut rig = inherited(config(), COMPOSITE, &[(0x49, 0x20)]);
    let seen = [COMPOSITE, SVIDEO, SCART, COMPONENT, VGA].map(|output| detect(&mut rig, output));
    assert_eq!(seen, [true, true, false, false, false]);
}

#[test]
fn firmwares_sensing_and_switches_do_not_mislead_ours() {
    let mut config = config();
    (config.banks[SVIDEO], config.banks[COMPONENT]) = (Some(Bank::A), Some(Bank::B));
    for (plugged, empty) in [(SVIDEO, COMPONENT), (COMPONENT, SVIDEO)] {
        let mut rig = inherited(config, LVDS, &[(0x73, 0x68), (0x20, 0x41)]);
        assert_eq!(rig.writes(), [(0x20, 0x40)]);
        for output in (0..LVDS).filter(|&output| output != plugged) {
            rig.chip().pins.monitors[output] = None;
        }
        assert!(detect(&mut rig, plugged) && !detect(&mut rig, empty));
    }
}

#[test]
fn loads_are_sensed_beside_a_lit_panel_whatever_fails() {
    for (after, lands) in (0..28).flat_map(|after| [(after, false), (after, true)]) {
        let mut rig = inherited(config(), LVDS, &[(0x21, 0x85), (0x20, 0x00)]);
        let registers = |rig: &mut Rig| {
            let chip = rig.chip();
            let all = chip.model.registers(&chip.pins);
            (
                [0x03, 0x1c, 0x21, 0x49, 0x66, 0x73].map(|at| all[&at]),
                all[&0x20] & 0xc1,
            )
        };
        let (before, lightings) = (registers(&mut rig), rig.chip().lightings.clone());
        rig.chip().pins.monitors[..LVDS].fill(None);
        rig.chip().glitch = Some(Glitch { after, lands });
        assert!(!detect(&mut rig, COMPOSITE));
        rig.chip().pins.monitors[VGA] = rig.chip().pins.monitors[LVDS].clone();
        assert!(detect(&mut rig, VGA));
        assert_eq!(registers(&mut rig), before);
        assert_eq!(rig.chip().picture(LVDS).err(), None);
        assert_eq!(rig.chip().lightings, lightings);
        assert_eq!(rig.chip().pins.violations, [""; 0]);
    }
}

#[test]
fn the_panel_is_down_before_the_reset_and_rests_before_its_next_picture() {
    let mut rig = inherited(config(), LVDS, &[]);
    rig.driver.take_over().unwrap();
    assert_eq!(rig.register(0x66) & 0x21, 0x00);
    rig.chip().power_cycle();
    rig.driver.start().unwrap();
    assert!(rig.show(LVDS, panel_mode(), under(Standard::Ntsc)));
    rig.check();

    let mut rig = inherited(config(), VGA, &[]);
    rig.driver.take_over().unwrap();
    assert_eq!(rig.register(0x22), 0x00);

    // Without a reset line, and for another output.
    let mut rig = inherited(config(), LVDS, &[]);
    rig.driver.take_over().unwrap();
    assert!(rig.show(SVIDEO, tv_mode(), under(Standard::Ntsc)));
    rig.check();
}

#[test]
fn firmwares_interrupt_is_turned_off_and_its_gpios_stay() {
    let config = Config {
        hotplug: Hotplug::Interrupt,
        ..config()
    };
    let mut rig = found(config, VGA, &[(0x1e, 0x30)]);
    rig.chip().pins.monitors[VGA] = None;
    rig.chip().update(true);
    assert!(rig.chip().asserts_interrupt());
    assert_eq!(rig.driver.inherit(), Ok(true));
    rig.apply();
    assert_eq!(rig.driver.acknowledge(), Ok(false));
    assert!(!rig.chip().asserts_interrupt() && !detect(&mut rig, VGA));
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
        (rig.driver.extras.gpio, rig.driver.extras.is_taken) = (asked, is_taken);
        rig.apply();
        assert_eq!(rig.chip().model.gpio_drives(), driven);
    }

    let mut rig = inherited(config, VGA, &[]);
    assert_eq!(rig.writes(), [(0x20, 0x40)]);
    (rig.driver.extras.gpio, rig.driver.extras.is_taken) = ([Some(true); 2], [true; 2]);
    rig.apply();
    assert_eq!(rig.chip().model.gpio_drives(), [Some(true); 2]);
}

#[test]
fn a_chip_that_loses_the_picture_is_noticed() {
    let mut rig = inherited(config(), SVIDEO, &[]);
    rig.chip().power_cycle();
    assert!(rig.driver.detect(SVIDEO).is_err());
    assert_eq!(rig.driver.inherit(), Ok(false));
}
