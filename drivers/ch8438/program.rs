// SPDX-License-Identifier: GPL-2.0

//! From the state of the output to packets and the level of COM.

use super::{
    config::*,
    port::{Drive, Pin, Port},
    regs::{self, *},
};
use kernel::num::Bounded;
use kms::pure::{
    board::OutputState,
    register::{Register, Shadow, Write},
};

/// Returns `value` as a field of `N` bits. DRM and the devicetree reader keep it in range.
fn field<const N: u32>(value: u16) -> Bounded<u8, N> {
    Bounded::from_expr(value as u8 & (u8::MAX >> (8 - N)))
}

/// All that the chip is to be told.
pub(crate) struct Program {
    r1: R1,
    others: [Write; 6],
    /// The level of COM, if it is ours to drive.
    com: Option<bool>,
}

impl Program {
    pub(crate) fn new(config: &Config, output: &OutputState) -> Self {
        let values = &output.controls;
        let digital = values[SOURCE] != ANALOG;
        // The pin is preferred, as only its name tells what COM_INV does.
        let (com, com_inv) = match config.com {
            Com::Gpio => (Some(digital), false),
            Com::High => (None, !digital),
            Com::Low => (None, digital),
        };
        let percent = values[BRIGHTNESS].min(MAX_BRIGHTNESS);
        let dvb = (percent * 7 + MAX_BRIGHTNESS / 2) / MAX_BRIGHTNESS;
        Self {
            // The analog input may not pass in the power saver, and needs no picture from DRM.
            r1: R1::DEFAULT
                .with_ps(digital && output.stream.is_none())
                .with_dvb(field(dvb)),
            others: [
                R0::DEFAULT.with_mds(field(config.switch_delay)).write(),
                R2::DEFAULT.with_rv_g(field(values[RED_GAIN])).write(),
                R3::DEFAULT.with_gy_g(field(values[GREEN_GAIN])).write(),
                R4::DEFAULT.with_bu_g(field(values[BLUE_GAIN])).write(),
                R5::DEFAULT.with_aa(field(values[ATTENUATION])).write(),
                R6::DEFAULT
                    .with_com_inv(com_inv)
                    .with_dif(field(config.format as u16))
                    .write(),
            ],
            com,
        }
    }
}

/// Sends programs, and remembers them, as nothing can be read back.
pub(crate) struct Loader {
    port: Port,
    shadow: Shadow<{ regs::COUNT }>,
    com: Option<bool>,
}

impl Loader {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            port: Port::new(config.lsb_first),
            shadow: Shadow::default(),
            com: None,
        }
    }

    /// Makes the next program go out in full.
    pub(crate) fn forget(&mut self) {
        self.shadow.forget();
        self.com = None;
    }

    /// Returns what was last sent to the register at `address`, unless that failed.
    pub(crate) fn sent(&self, address: u8) -> Option<u8> {
        (0..=0xf).find(|&value| self.shadow.holds(Write { address, value }))
    }

    /// Sends what differs. The power saver starts first and ends last, so it hides the rest.
    pub(crate) fn load<E>(&mut self, program: &Program, drive: Drive<'_, E>) -> Result<(), E> {
        if program.r1.ps() {
            self.write(program.r1.write(), drive)?;
        }
        for &write in &program.others {
            self.write(write, drive)?;
        }
        if let Some(level) = program.com.filter(|_| program.com != self.com) {
            self.com = None;
            drive(Pin::Com, level)?;
            self.com = Some(level);
        }
        self.write(program.r1.write(), drive)
    }

    fn write<E>(&mut self, write: Write, drive: Drive<'_, E>) -> Result<(), E> {
        self.shadow
            .update(write, |write| self.port.send(write, drive))
    }
}
