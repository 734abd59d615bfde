// SPDX-License-Identifier: GPL-2.0

//! Boots of overlays on real boards' devicetrees.

use super::own::{self, PI_4};
use crate::support::*;
use sim::{board::Board, displays::mode::Choice, files::paths, guest::session::Session};
use std::fs;

/// What five bits of a colour lose, and what six do.
const RGB565: u8 = 7;
const RGB666: u8 = 3;

/// Plugs a monitor into each output in turn, and checks its picture.
fn show_each(s: &mut Session, tolerance: u8) {
    let jacks = s.world().jacks.clone();
    assert!(!jacks.is_empty());
    for (index, jack) in jacks.iter().enumerate() {
        let output = jack.name.as_str();
        let edid = match output {
            "dvi" => Some(digital(XGA_60)),
            "vga" => Some(analog(XGA_60)),
            "composite" | "lvds" => None,
            _ => panic!("none of our boards has an output '{output}'"),
        };
        if !jack.is_panel {
            assert!(s.plug(output, edid.as_deref()).unwrap(), "{output}");
            assert_eq!(s.connector(output).unwrap().edid, edid.unwrap_or_default());
        }
        let timing = s.show(output, &Choice::Default).unwrap();
        s.eventually("a picture", |s| s.world().picture(index).is_ok());
        s.assert_shows(output, timing, tolerance);
        s.off(output).unwrap();
    }
}

/// Boots those overlays of `Documentation/overlays` whose board is `wanted`.
fn boot_shipped(wanted: impl Fn(&str) -> bool) {
    let mut booted = 0;
    for entry in fs::read_dir(paths::top().join("Documentation/overlays")).unwrap() {
        let path = entry.unwrap().path();
        let source = fs::read_to_string(&path).unwrap();
        let mut words = source.split_whitespace();
        let base = words.find_map(|word| word.trim_end_matches(['.', ',']).strip_suffix(".dtb"));
        let base = base.unwrap_or_else(|| panic!("{path:?} does not name its board's .dtb"));
        if !wanted(base) {
            continue;
        }
        println!("{path:?} on {base}");
        let board = Board::load_on(path.to_str().unwrap(), base).unwrap();
        assert_eq!(board.world.jacks.len(), source.matches("label = ").count());
        let mut s = Session::start(board).unwrap();
        show_each(
            &mut s,
            if source.contains("\"rgb666\"") {
                RGB666
            } else {
                RGB565
            },
        );
        s.done();
        booted += 1;
    }
    assert_ne!(booted, 0);
}

/// Older kernels lack this board.
#[test]
fn pocketbeagle_2() {
    boot_shipped(|base| base.contains("pocketbeagle"));
}

#[test]
fn all_others() {
    boot_shipped(|base| !base.contains("pocketbeagle"));
}

#[test]
fn a_users_own_with_a_mux_an_expander_and_supplies() {
    let mut s = Session::start(own::load(&own::crowded_pi_4(), PI_4).unwrap()).unwrap();
    assert_eq!(s.sh("cat /sys/bus/i2c/devices/6-0070/name"), "pca9548");
    assert!(s.sh("cat /proc/interrupts").contains("-0075"));
    show_each(&mut s, RGB565);

    // The driver lets go of the supplies, up to the first of the chain.
    s.sh("cd /sys/bus/i2c/drivers/ch7303; echo *-0075 >unbind");
    let supplies = s.world().sockets[0].supplies.clone();
    assert_eq!(supplies.len(), 2);
    assert!(!supplies.iter().any(|wire| wire.is_active(&s.world().lines)));
    s.done();
}

#[test]
#[ignore = "make test-hard"]
fn other_socs() {
    for (base, source, _) in own::on_other_socs() {
        println!("{base}");
        let mut s = Session::start(own::load(&source, base).unwrap()).unwrap();
        show_each(&mut s, RGB565);
        s.done();
    }
}
