// SPDX-License-Identifier: GPL-2.0

//! A made-up chip with its driver and supplies. It panics at what would harm a real one.

use super::driver::power::Supplies;
use fastrand::Rng;
use kernel::error::{code::EIO, Error};
use kms::pure::{
    board::{Board, OutputState, Watch},
    bus::BusFormat,
    chip::{Chip, ChipError},
    mode::{Mode, Refusal},
    presence::Status,
    sampling::Sampling,
};
use std::{
    ffi::CStr,
    fmt,
    sync::{Arc, Mutex, MutexGuard},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    KeepOn,
    PowerUp,
    PowerDown,
    Identify,
    Inherit,
    TakeOver,
    Start,
    HasKeptPicture,
    Apply,
    Detect,
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Bus,
    WrongChip,
    /// The only one that is final.
    Refused,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl ChipError for Fault {
    fn errno(&self) -> Error {
        EIO
    }

    fn is_transient(&self) -> bool {
        *self != Self::Refused
    }

    fn is_wrong_chip(&self) -> bool {
        *self == Self::WrongChip
    }
}

/// The register of one output.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Picture {
    #[default]
    Dark,
    Firmwares,
    /// The driver's, with this clock.
    Ours(u32),
}

impl Picture {
    pub fn wanted(output: &OutputState) -> Self {
        (output.stream).map_or(Self::Dark, |stream| Self::Ours(stream.mode.clock_khz))
    }
}

#[derive(Default)]
pub struct State {
    pub pictures: [Picture; 2],
    pub is_powered: bool,
    pub was_on: bool,
    /// Whether the devicetree names no supply.
    pub is_always_on: bool,
    /// Whether the board uses the chip for more than its pictures.
    pub needs_power: bool,
    /// Whether there is a reset line that the driver has not pulsed yet.
    pub owes_reset: bool,
    /// Whether the driver has a picture that needs no stream.
    pub has_pattern: bool,
    /// Whether the power has been cut under a picture, which harms a panel.
    pub was_cut_lit: bool,
    pub calls: Vec<Call>,
    /// The next calls of these kinds fail.
    pub script: Vec<(Call, Fault)>,
    /// Any other transfer fails so many times in a hundred.
    pub noise: Option<(Rng, u8)>,
    /// Whether the driver has readied the chip since it last lost its registers.
    is_started: bool,
    is_inherited: bool,
    /// Whether a transfer has failed since the last whole `apply`.
    is_in_doubt: bool,
    shadow: [Option<Picture>; 2],
}

impl State {
    pub fn is_lit(&self) -> bool {
        self.pictures != [Picture::Dark; 2]
    }

    fn shows_ours(&self) -> bool {
        (self.pictures.iter()).any(|picture| matches!(picture, Picture::Ours(_)))
    }

    /// The chip loses its registers, and the driver is not told.
    pub fn brown_out(&mut self) {
        (self.pictures, self.is_started) = Default::default();
    }

    fn is_unlucky(&mut self) -> bool {
        (self.noise.as_mut()).is_some_and(|(rng, percent)| rng.u8(..100) < *percent)
    }

    fn call(&mut self, call: Call) -> Result<(), Fault> {
        self.calls.push(call);
        match self.script.iter().position(|entry| entry.0 == call) {
            Some(index) => Err(self.script.remove(index).1),
            None if self.is_unlucky() => Err(Fault::Bus),
            None => Ok(()),
        }
    }

    fn transfer(&mut self, call: Call) -> Result<(), Fault> {
        assert!(self.is_powered, "{call:?} without power");
        let result = self.call(call);
        self.is_in_doubt |= result == Err(Fault::Bus);
        result
    }

    /// A write that fails may have arrived all the same.
    fn write(&mut self, output: usize, picture: Picture) -> Result<(), Fault> {
        if self.shadow[output] == Some(picture) {
            return Ok(());
        }
        let fails = self.is_unlucky();
        if !fails || self.is_unlucky() {
            self.pictures[output] = picture;
        }
        self.shadow[output] = (!fails).then_some(picture);
        self.is_in_doubt |= fails;
        (!fails).then_some(()).ok_or(Fault::Bus)
    }

    fn restart(&mut self, call: Call) -> Result<(), Fault> {
        assert!(!self.shows_ours(), "{call:?} blinks the picture");
        self.transfer(call)?;
        (self.shadow, self.is_inherited) = Default::default();
        (0..2).try_for_each(|output| self.write(output, Picture::Dark))?;
        self.is_started = true;
        Ok(())
    }
}

/// Stands for the chip and for its supplies, and lets a test look at both.
#[derive(Clone, Default)]
pub struct Fake(Arc<Mutex<State>>);

impl Fake {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl Supplies for Fake {
    fn was_on(&self) -> bool {
        self.state().was_on
    }

    fn owes_reset(&self) -> bool {
        self.state().owes_reset
    }

    fn has_supplies(&self) -> bool {
        !self.state().is_always_on
    }

    fn keep_on(&mut self) -> Result<(), Error> {
        let mut state = self.state();
        state.call(Call::KeepOn).map_err(|_| EIO)?;
        state.is_powered = true;
        Ok(())
    }

    fn power_up(&mut self) -> Result<(), Error> {
        let mut state = self.state();
        state.was_cut_lit |= state.is_lit();
        state.brown_out();
        state.is_powered = false;
        state.call(Call::PowerUp).map_err(|_| EIO)?;
        (state.is_powered, state.owes_reset) = (true, false);
        Ok(())
    }

    fn power_down(&mut self) -> Result<(), Error> {
        let mut state = self.state();
        state.was_cut_lit |= state.is_lit();
        state.brown_out();
        state.is_powered = false;
        state.call(Call::PowerDown).map_err(|_| EIO)
    }
}

impl Chip for Fake {
    type Board = NoBoard;
    type Fault = Fault;

    fn identify(&mut self) -> Result<(), Fault> {
        self.state().transfer(Call::Identify)
    }

    fn inherit(&mut self) -> Result<bool, Fault> {
        let mut state = self.state();
        state.transfer(Call::Inherit)?;
        state.is_inherited = state.is_lit();
        Ok(state.is_inherited)
    }

    fn has_own_picture(&self, _outputs: &[OutputState]) -> bool {
        self.state().has_pattern
    }

    fn needs_power(&self) -> bool {
        self.state().needs_power
    }

    fn take_over(&mut self) -> Result<(), Fault> {
        self.state().restart(Call::TakeOver)
    }

    fn start(&mut self) -> Result<(), Fault> {
        let mut state = self.state();
        assert!(!state.is_lit(), "a restart blinks the picture");
        state.restart(Call::Start)
    }

    fn has_kept_picture(&mut self) -> Result<bool, Fault> {
        let mut state = self.state();
        state.transfer(Call::HasKeptPicture)?;
        Ok(state.shows_ours())
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        let mut state = self.state();
        state.transfer(Call::Apply)?;
        if !state.is_inherited {
            assert!(state.is_started, "the chip has not been started");
            for (index, output) in outputs.iter().enumerate() {
                state.write(index, Picture::wanted(output))?;
            }
        }
        state.is_in_doubt = false;
        Ok(())
    }

    fn release(&mut self) -> Result<(), Fault> {
        let mut state = self.state();
        assert!(!state.is_lit(), "released under a picture");
        state.transfer(Call::Release)
    }

    fn detect(&mut self, _output: usize) -> Result<Option<Status>, Fault> {
        let mut state = self.state();
        assert!(!state.is_in_doubt, "no apply has followed a failure");
        state.transfer(Call::Detect).map(|()| None)
    }

    fn watch(&self, output: usize) -> Watch {
        [Watch::Poll(1000), Watch::Once][output]
    }
}

/// The power stages ask a board nothing.
pub enum NoBoard {}

impl Board for NoBoard {
    const NAMES: &[&CStr] = &[c"a", c"b"];

    fn formats(&self, _output: usize) -> impl Iterator<Item = BusFormat> {
        std::iter::empty()
    }

    fn sampling(&self, _output: usize) -> Sampling {
        match *self {}
    }

    fn check_mode(&self, _output: usize, _mode: &Mode) -> Result<(), Refusal> {
        match *self {}
    }
}
