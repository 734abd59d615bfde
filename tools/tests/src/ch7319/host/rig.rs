// SPDX-License-Identifier: GPL-2.0

//! The driver's sequences on the model's bus, with no guest.

use super::{
    chip,
    driver::{
        command::{Bus, Fault},
        program::Encoder,
        regs::{Multiplier, Opcode},
    },
    edid_byte, feed, ADDRESS,
};
use crate::{
    ch7319::commands,
    support::{bench::*, *},
};
use kernel::error::Error;
use kms::pure::{
    board::{OutputState, Stream},
    bus::BusFormat,
};
use sim::{wires::i2c::Message, Timing};
use std::time::Duration;

/// Time passes only in pauses.
impl Bus for Wired {
    fn exchange(&mut self, writes: &[[u8; 2]], register: Option<u8>) -> Result<u8, Error> {
        let mut messages: Vec<_> = writes
            .iter()
            .map(|write| Message::write(ADDRESS, write))
            .collect();
        if let Some(register) = register {
            messages.extend([
                Message::write(ADDRESS, &[register]),
                Message::read(ADDRESS, 1),
            ]);
        }
        let acknowledged = self.send(&mut messages);
        let value = register.map_or(0, |_| messages[writes.len() + 1].data[0]);
        acknowledged.then_some(value).ok_or(Error)
    }

    fn pause(&mut self, us: u32) {
        self.pins.now += Duration::from_micros(us.into());
    }

    fn now_ms(&self) -> u32 {
        self.pins.now.as_millis() as u32
    }
}

/// The driver and a chip, with the retries that `kms` makes.
pub struct Rig {
    pub chip: Wired,
    pub encoder: Encoder,
    pub wanted: [OutputState; 2],
    pub attempts: usize,
}

impl Rig {
    /// The chip keeps no setting that it might lose, unless `options` say so.
    pub fn cold(options: &str) -> Self {
        let encoder = Encoder::new([true; 2]);
        Self {
            chip: Wired::new(chip(&format!("settings=lost {options}"))),
            encoder,
            wanted: Default::default(),
            attempts: 1,
        }
    }

    pub fn new(options: &str) -> Self {
        let mut rig = Self::cold(options);
        rig.start().unwrap();
        rig
    }

    pub fn start(&mut self) -> Result<(), String> {
        let mut started = self.encoder.start(&mut self.chip);
        for _ in 1..self.attempts {
            started = started.or_else(|_| self.encoder.start(&mut self.chip));
        }
        started.map_err(|fault| fault.to_string())?;
        self.apply()
    }

    pub fn run<R>(
        &mut self,
        operation: impl Fn(&mut Encoder, &mut Wired) -> Result<R, Fault>,
    ) -> Result<R, String> {
        let Self {
            chip,
            encoder,
            wanted,
            ..
        } = self;
        let mut result = operation(encoder, chip);
        for _ in 1..self.attempts {
            result = result.or_else(|_| {
                encoder
                    .apply(chip, wanted)
                    .and_then(|()| operation(encoder, chip))
            });
        }
        result.map_err(|fault| fault.to_string())
    }

    pub fn apply(&mut self) -> Result<(), String> {
        let wanted = self.wanted;
        self.run(|encoder, chip| encoder.apply(chip, &wanted))
    }

    /// The first half of a mode set.
    pub fn stop_link(&mut self) -> Result<(), String> {
        self.encoder.hold(true);
        let result = self.apply();
        self.chip.pins.inputs[0] = None;
        self.chip.update(true);
        result
    }

    pub fn show(&mut self, port: usize, timing: Timing) -> Result<(), String> {
        if self.wanted[port].stream.is_some() && self.chip.pins.inputs[0].is_some() {
            self.stop_link()?;
        }
        self.encoder.hold(false);
        let mode = mode(timing);
        feed(&mut self.chip, timing, Multiplier::of(&mode).factor());
        self.wanted = Default::default();
        self.wanted[port].stream = Some(Stream {
            mode,
            adjusted: mode,
            format: BusFormat::FIXED,
            panel_format: None,
        });
        self.apply()
    }

    pub fn off(&mut self) -> Result<(), String> {
        self.wanted = Default::default();
        self.apply()
    }

    pub fn detect(&mut self, port: usize) -> Result<bool, String> {
        self.run(|encoder, chip| encoder.detect(chip, port))
    }

    pub fn edid_byte(&mut self, port: usize) -> Result<Option<u8>, String> {
        self.run(|encoder, chip| {
            encoder.wake(chip)?;
            encoder.switch(chip, encoder.abilities.ddc(port))?;
            let byte = edid_byte(chip);
            encoder.rest(chip).map(|()| byte)
        })
    }

    /// What each monitor shows, once no rule is found broken.
    #[track_caller]
    pub fn pictures(&self) -> [Option<Timing>; 2] {
        assert_eq!(self.chip.pins.violations, [""; 0]);
        [0, 1].map(|port| self.chip.picture(port).ok().map(|picture| picture.timing))
    }

    pub fn commands(&mut self) -> Vec<String> {
        commands(&std::mem::take(&mut self.chip.pins.traffic))
    }

    pub fn ask(&mut self, opcode: Opcode) -> Option<[u8; 2]> {
        self.run(|encoder, chip| encoder.ask(chip, opcode)).unwrap()
    }

    /// Uses every operation on both ports, and asserts each result.
    #[track_caller]
    pub fn exercise(&mut self) {
        let (vga, sxga) = (timing(VGA_60), timing(SXGA_60));
        let steers = self.encoder.abilities.steers;
        let monitors = self.chip.pins.monitors.clone();
        // A chip with one output follows the cable.
        let turn_to = |rig: &mut Self, port: usize| {
            for other in [0, 1] {
                rig.chip.pins.monitors[other] =
                    monitors[other].clone().filter(|_| !steers || other == port);
            }
        };
        assert_eq!(self.pictures(), [None; 2]);
        turn_to(self, 1);
        assert_eq!(self.detect(1), Ok(true));
        assert_eq!(self.edid_byte(1), Ok(Some(0xb0)));
        turn_to(self, 0);
        self.show(0, vga).unwrap();
        assert_eq!(self.pictures(), [Some(vga), None]);
        self.show(0, sxga).unwrap();
        self.chip.pins.monitors[1] = None;
        self.run(|encoder, chip| encoder.acknowledge(chip)).unwrap();
        assert!(!self.chip.asserts_interrupt());
        assert_eq!([self.detect(0), self.detect(1)], [Ok(true), Ok(steers)]);
        assert_eq!(self.edid_byte(0), Ok(Some(0xa0)));
        assert_eq!(self.pictures(), [Some(sxga), None]);
        turn_to(self, 1);
        self.show(1, sxga).unwrap();
        assert_eq!(self.pictures(), [None, Some(sxga)]);
        self.off().unwrap();
        assert_eq!(self.pictures(), [None; 2]);
        self.chip.pins.monitors = monitors;
    }
}
