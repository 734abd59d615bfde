// SPDX-License-Identifier: GPL-2.0

//! The driver's register map, which debugfs shows and by which a reset is noticed.

use super::{
    driver::{config::Config, part::Part},
    rig::*,
};

#[test]
fn the_fields_are_those_of_table_13() {
    // From bit 7 down. TPCP1 is from Table 12, and TV from the table of power states.
    let table = [
        "00 ir ir ir vos vos sr sr sr",
        "03 - - - hp8 vp8 - - -",
        "05 hp hp hp hp hp hp hp hp",
        "06 vp vp vp vp vp vp vp vp",
        "07 bl bl bl bl bl bl bl bl",
        "14 - - - - - - - hdtv",
        "1c - - - - - mcp - xcm",
        "1d - - - - xcmd xcmd xcmd xcmd",
        "1e goenb1 goenb0 gpiol1 gpiol0 hpir - - -",
        "1f - des - vsp hsp idf idf idf",
        "20 hpie - dvit - dact dact dact sense",
        "21 - - idf3 - synco dacg1 dacg0 dacbp",
        "23 - - - - - hpdd - -",
        "31 - - - - ctl ctl ctl ctl",
        "33 dvid dvid dvid dvii tppsd tppsd tpcp1 tpcp0",
        "34 - - tpffd tpffd tpfbd tpfbd tpfbd tpfbd",
        "36 tplpf tplpf tplpf tplpf - - - -",
        "48 - - - resetib resetdb - tstp tstp",
        "49 dvip dvil tv - dacpd dacpd dacpd fpd",
        "4a vid vid vid vid vid vid vid vid",
        "4b did did did did did did did did",
        "4d - - - - - lockst - -",
        "56 - - tmsyo - - - - t_rgb",
    ];
    for (part, rows) in [(Part::Ch7303, &table[..]), (Part::Ch7301, &table[6..])] {
        let describe = |layout: &kms::pure::register::Layout| {
            let names = [7, 6, 5, 4, 3, 2, 1, 0].map(|bit| {
                let field = layout.fields(1 << bit).find(|field| field.1 != 0);
                String::from_utf8_lossy(field.map_or(b"-", |field| field.0))
            });
            format!("{:02x} {}", layout.address, names.join(" "))
        };
        assert_eq!(
            part.layouts().iter().map(describe).collect::<Vec<_>>(),
            rows
        );
    }
}

#[test]
fn the_defaults_are_those_of_a_cold_chip() {
    let mut rig = cold(Config {
        part: Part::Ch7302,
        ..PLAIN
    });
    for pin in ["gpio0", "gpio1"] {
        rig.port.model.option(pin, "low").unwrap();
    }
    for layout in Part::Ch7302.layouts() {
        // DACT has no default.
        let known = if layout.address == 0x20 { 0xf1 } else { 0xff };
        assert_eq!(
            rig.register(layout.address) & known,
            layout.default,
            "{}",
            layout.text
        );
    }
    assert_eq!(rig.verify(), Ok(()));
}

#[test]
fn the_addresses_are_those_of_both_straps() {
    use sim::chips::ch7303::{Ch7303, Part, FAMILY};
    let at =
        |as_high| crate::support::bench::address_of(&FAMILY, Ch7303::new(Part::Ch7303, as_high));
    assert_eq!(super::driver::regs::ADDRESSES, [true, false].map(at));
}
