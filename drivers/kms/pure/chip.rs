// SPDX-License-Identifier: GPL-2.0

//! What a driver implements to reach its chip's registers.

use super::{
    board::{Board, OutputState, Watch},
    fault::Fault,
    presence::Status,
    sampling::Sampling,
};
use kernel::{error::Error, fmt, prelude::*};

/// A failure of the chip. It is logged once for each outage, so it should name the cause.
pub trait ChipError: fmt::Display {
    /// Returns the error code for callers.
    fn errno(&self) -> Error;

    /// Returns whether the failure may pass, as a bus error does.
    ///
    /// Such a failure is retried until the chip answers. Any other is final: the chip stays as it
    /// is until the next commit.
    fn is_transient(&self) -> bool {
        true
    }

    /// Returns whether a chip has answered, but is the wrong one. A reset would not help then.
    fn is_wrong_chip(&self) -> bool;
}

impl ChipError for Fault {
    fn errno(&self) -> Error {
        match *self {
            Self::Bus(_, error) | Self::Line(_, error) => error,
            Self::Identity { .. } => ENODEV,
            Self::Reset => EIO,
        }
    }

    fn is_wrong_chip(&self) -> bool {
        matches!(self, Self::Identity { .. })
    }
}

/// The registers of a chip.
///
/// Calls never overlap, and are made only while the chip is powered and its driver is bound. After
/// any transient failure, [`Chip::apply`] runs again before the chip is asked for anything new.
pub trait Chip: Send + Unpin + 'static {
    /// The chip's abilities.
    type Board: Board;

    /// The chip's failures.
    type Fault: ChipError;

    /// Whether [`Chip::apply`] can go from one picture straight to the next. If not, each mode set
    /// turns the output off first.
    const SEAMLESS: bool = false;

    /// Whether the chip can sense a display. If not, it is never woken for [`Chip::detect`].
    const CAN_DETECT: bool = true;

    /// Checks the chip's identity, and changes nothing that a picture depends on.
    fn identify(&mut self) -> Result<(), Self::Fault>;

    /// Returns whether firmware may have left an output lit. It is asked again after each failure.
    ///
    /// If so, every call leaves that picture alone until [`Chip::take_over`], and [`Chip::apply`]
    /// ignores the outputs.
    fn inherit(&mut self) -> Result<bool, Self::Fault>;

    /// Returns whether firmware has put its picture on the analog `output`, while that stays.
    ///
    /// No load can be sensed under a picture, so firmware is believed as to where the display is.
    fn is_inherited(&self, _output: usize) -> Option<bool> {
        None
    }

    /// Returns whether the chip is to show something although no output has a stream.
    fn has_own_picture(&self, _outputs: &[OutputState]) -> bool {
        false
    }

    /// Returns whether the board depends on the chip's power even while no output is lit.
    fn needs_power(&self) -> bool {
        false
    }

    /// Readies a chip that is as firmware has left it for [`Chip::apply`], or for a reset.
    fn take_over(&mut self) -> Result<(), Self::Fault>;

    /// Readies a chip that may hold anything: checks its identity, and forgets any shadow.
    fn start(&mut self) -> Result<(), Self::Fault>;

    /// Returns whether a chip that has not answered for a while still shows its picture.
    ///
    /// This writes nothing. After `false`, which is right whenever there is no proof,
    /// [`Chip::start`] runs and the chip is programmed afresh.
    fn has_kept_picture(&mut self) -> Result<bool, Self::Fault> {
        Ok(false)
    }

    /// Makes each output do what `outputs` says, sending only what has changed.
    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Self::Fault>;

    /// Tells a [`Chip::SEAMLESS`] chip that its input is about to change mode, or has done so.
    ///
    /// This makes no transfer. It returns whether [`Chip::apply`] is to run before the change too.
    fn hold(&mut self, _held: bool) -> bool {
        false
    }

    /// Readies a chip whose outputs are off for losing its power, and for getting it back.
    fn release(&mut self) -> Result<(), Self::Fault> {
        Ok(())
    }

    /// Looks for a display on `output`, or returns `None` if that would disturb a picture.
    ///
    /// This is not called for a panel, for a jack whose hot-plug line goes elsewhere, or to sense
    /// the load of a display that answers on DDC.
    fn detect(&mut self, output: usize) -> Result<Option<Status>, Self::Fault>;

    /// Fails, having forgotten its shadow, if the chip has lost its settings.
    ///
    /// This stands in for [`Chip::detect`] on a lit output whose display is found another way.
    fn verify(&mut self) -> Result<(), Self::Fault> {
        Ok(())
    }

    /// Says how `output` must be watched in the chip's present state.
    fn watch(&self, output: usize) -> Watch;

    /// Releases the interrupt line, and arms it again. Returns whether the chip raised it.
    fn acknowledge(&mut self) -> Result<bool, Self::Fault> {
        Ok(false)
    }

    /// Says whether the chip is to keep off its interrupt line, from the next [`Chip::apply`] on.
    ///
    /// This makes no transfer. A chip starts unmuted.
    fn mute(&mut self, _muted: bool) {}

    /// Says at which rate the clock output is to run, if at all, from the next [`Chip::apply`] on.
    ///
    /// This makes no transfer. The rate is one of [`Board::round_clock`].
    fn set_clock(&mut self, _hz: Option<u32>) {}

    /// Says how to sample the input of `output`, from the next [`Chip::apply`] on.
    ///
    /// This makes no transfer. Only the inversion and the de-skew differ from [`Board::sampling`].
    fn set_sampling(&mut self, _output: usize, _sampling: Sampling) {}
}
