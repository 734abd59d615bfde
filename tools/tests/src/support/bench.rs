// SPDX-License-Identifier: GPL-2.0

//! A chip model on its own, with no guest.

use ::kms::pure::mode::{Axis, Mode};
use sim::{
    board::socket::Socket,
    chips::model::{Family, Model},
    wires::{glitch::Glitch, i2c::Message},
    Timing,
};
use std::{
    fmt::Debug,
    ops::{Deref, DerefMut},
};
use strum::IntoEnumIterator;

/// Byte-wide register access to a chip that stands alone.
pub trait Port {
    fn write(&mut self, register: u8, value: u8);
    fn read(&mut self, register: u8) -> u8;

    fn write_all(&mut self, writes: &[(u8, u8)]) {
        writes
            .iter()
            .for_each(|&(register, value)| self.write(register, value));
    }
}

impl Port for Socket {
    fn write(&mut self, register: u8, value: u8) {
        assert!(self.transfer(&mut [Message::write(self.i2c.unwrap().1, &[register, value])]));
    }

    fn read(&mut self, register: u8) -> u8 {
        let address = self.i2c.unwrap().1;
        let mut messages = [
            Message::write(address, &[register]),
            Message::read(address, 1),
        ];
        assert!(self.transfer(&mut messages));
        messages[1].data[0]
    }
}

/// A chip that stands alone, on a bus that can fail as a board's does.
pub struct Wired {
    chip: Socket,
    pub glitch: Option<Glitch>,
    /// How many lines the driver has asked its port to log.
    pub warnings: usize,
}

impl Wired {
    pub fn new(chip: Socket) -> Self {
        Self {
            chip,
            glitch: None,
            warnings: 0,
        }
    }

    /// Runs a whole transfer, and returns whether all was acknowledged.
    pub fn send(&mut self, messages: &mut [Message]) -> bool {
        let Some(lands) = Glitch::strikes(&mut self.glitch) else {
            return self.chip.transfer(messages);
        };
        // The adapter gives up at the first acknowledge that it misses.
        self.chip.transfer(&mut messages[..usize::from(lands)]);
        false
    }
}

impl Deref for Wired {
    type Target = Socket;

    fn deref(&self) -> &Socket {
        &self.chip
    }
}

impl DerefMut for Wired {
    fn deref_mut(&mut self) -> &mut Socket {
        &mut self.chip
    }
}

/// Asserts that the cases of a test leave no variant out.
#[track_caller]
pub fn assert_covers<E: IntoEnumIterator + PartialEq + Debug>(tried: impl IntoIterator<Item = E>) {
    let tried: Vec<E> = tried.into_iter().collect();
    let missing: Vec<E> = E::iter()
        .filter(|variant| !tried.contains(variant))
        .collect();
    assert!(missing.is_empty(), "no case provokes {missing:?}");
}

/// What a driver sees of `timing`.
pub fn mode(timing: Timing) -> Mode {
    Mode {
        clock_khz: timing.clock_khz,
        h: Axis::new(timing.h, timing.has(Timing::PHSYNC)),
        v: Axis::new(timing.v, timing.has(Timing::PVSYNC)),
        interlaced: timing.interlaced(),
    }
}

/// What a controller sends for a driver's `mode`.
pub fn timing_of(mode: Mode) -> Timing {
    let numbers = |axis: Axis| [axis.active, axis.sync_start, axis.sync_end, axis.total];
    let flags = if mode.h.sync_high {
        Timing::PHSYNC
    } else {
        Timing::NHSYNC
    } | if mode.v.sync_high {
        Timing::PVSYNC
    } else {
        Timing::NVSYNC
    } | if mode.interlaced {
        Timing::INTERLACE
    } else {
        0
    };
    Timing {
        clock_khz: mode.clock_khz,
        h: numbers(mode.h),
        v: numbers(mode.v),
        flags,
    }
}

/// Any mode that DRM lets through, with a clock that is often near the chips' range.
pub fn random_timing(rng: &mut fastrand::Rng) -> Timing {
    let mut axis = || {
        let most = if rng.u8(..8) == 0 { u16::MAX } else { 2500 };
        let mut numbers = [(); 4].map(|()| rng.u16(1..=most));
        numbers.sort();
        numbers
    };
    let (h, v) = (axis(), axis());
    let clock_khz = if rng.u8(..8) == 0 {
        rng.u32(1..=i32::MAX as u32)
    } else {
        rng.u32(15_000..180_000)
    };
    timing_of(Mode {
        clock_khz,
        h: Axis::new(h, rng.bool()),
        v: Axis::new(v, rng.bool()),
        interlaced: rng.u8(..8) == 0,
    })
}

/// Returns the one address at which `model` answers.
pub fn address_of(family: &'static Family, model: impl Model + 'static) -> u8 {
    let mut chip = Socket::new(family, "", Box::new(model));
    let answers = |&address: &u8| chip.transfer(&mut [Message::write(address.into(), &[])]);
    let [address] = Vec::from_iter((0..0x80).filter(answers))[..] else {
        panic!("it answers at no address, or at several");
    };
    address
}
