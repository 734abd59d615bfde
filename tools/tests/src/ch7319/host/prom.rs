// SPDX-License-Identifier: GPL-2.0

//! The route to the PROM.

use super::{chip, driver::regs::Route, edid_byte, rig::Rig, ADDRESS, PROM};
use crate::support::{bench::Port, *};
use sim::{board::socket::Socket, wires::i2c::Message};

/// The first byte of the PROM, if the next transfer reaches that.
fn first_byte(chip: &mut Socket) -> Option<u8> {
    let mut messages = [Message::write(PROM, &[0]), Message::read(PROM, 1)];
    chip.transfer(&mut messages).then(|| messages[1].data[0])
}

#[test]
fn the_model_starts_on_the_prom_and_leaves_it_at_an_access_to_the_registers() {
    for (reading, after_early_read) in [("fragile", None), ("firm", Some(0xee))] {
        let mut chip = chip(&format!("prom-route={reading}"));
        assert_eq!(
            [first_byte(&mut chip), first_byte(&mut chip)],
            [Some(0xee); 2]
        );
        chip.read(0x09);
        assert_eq!(first_byte(&mut chip), None);
        let writes =
            [&[0x07, 0x01][..], &[0x08, 0x7a], &[0x09]].map(|data| Message::write(ADDRESS, data));
        let mut switch = Vec::from_iter(writes.into_iter().chain([Message::read(ADDRESS, 1)]));
        assert!(chip.transfer(&mut switch));
        assert_eq!(first_byte(&mut chip), after_early_read);
    }
}

#[test]
fn the_prom_answers_for_one_transfer_with_and_without_a_picture() {
    for options in ["", "prom-route=firm", "latency-ms=20", "outputs=one"] {
        let mut rig = Rig::new(options);
        for is_lit in [false, true] {
            if is_lit {
                rig.show(0, timing(VGA_60)).unwrap();
            }
            let read = rig.run(|encoder, chip| {
                encoder.wake(chip)?;
                encoder.switch(chip, Route::Prom)?;
                let inside = [edid_byte(chip), first_byte(chip)];
                encoder.switch_back(chip, Route::Prom)?;
                let after = first_byte(chip);
                encoder.rest(chip).map(|()| (inside, after))
            });
            assert_eq!(read, Ok(([None, Some(0xee)], None)), "{options}");
            assert_eq!(rig.edid_byte(0), Ok(Some(0xa0)));
            assert_eq!(rig.pictures()[0].is_some(), is_lit);
        }
        assert_eq!(rig.chip.lightings[0], 1);
    }
}

#[test]
fn the_way_back_from_ddc_costs_nothing() {
    let mut rig = Rig::new("");
    rig.commands();
    rig.run(|encoder, chip| encoder.switch_back(chip, Route::FirstDdc))
        .unwrap();
    assert_eq!(rig.chip.pins.traffic.transfers, 0);
}

/// No sequence serves both this reading and the fragile route.
#[test]
fn a_chip_that_needs_the_status_read_keeps_its_prom_to_itself() {
    let mut rig = Rig::new("prom-route=firm prom-status=needed");
    let read = rig.run(|encoder, chip| {
        encoder.wake(chip)?;
        encoder.switch(chip, Route::Prom).map(|()| first_byte(chip))
    });
    assert_eq!(read, Ok(None));
}
