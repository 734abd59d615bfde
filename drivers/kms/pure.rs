// SPDX-License-Identifier: GPL-2.0

//! Plain data and pure functions. Nothing here calls the kernel, so host tests can run it.
//!
//! Whatever depends on time is given the time, in microseconds of a monotonic clock.

pub mod board;
pub mod bus;
pub mod chip;
pub mod control;
pub mod fault;
pub mod hotplug;
pub mod link;
pub mod mode;
pub mod power;
pub mod presence;
pub mod quirks;
pub mod range;
pub mod register;
pub mod retry;
pub mod sampling;
pub mod storm;
pub mod transfer;

pub use board::{Board, OutputState, Stream, Watch};
pub use bus::{BusFormat, Edge, Lanes};
pub use chip::{Chip, ChipError};
pub use control::{Control, Property, Values};
pub use hotplug::{Pulse, Schedule};
pub use link::Link;
pub use mode::{Axis, Mode, Refusal};
pub use power::{Hardware, Operation, Supplies};
pub use presence::{
    DetectResult, EdidFingerprint, Half, Halves, HpdPin, Reading, Sensors, Status, Wiring,
};
pub use quirks::{Encoders, Quirks, Unbind};
pub use range::Range;
pub use register::{Layout, Register, Write};
pub use sampling::{Inverter, Sampling};
pub use storm::Storm;
pub use transfer::{Limits, Shape, Way};
