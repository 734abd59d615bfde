// SPDX-License-Identifier: GPL-2.0

//! What a chip can do on one board, and what it is asked to do.

use super::{
    bus::BusFormat,
    control::{Control, Values},
    mode::{Mode, Refusal},
    sampling::Sampling,
};
use core::ffi::CStr;

/// A picture on its way from the display controller. It has passed the checks of [`Board`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// The mode that user space asked for.
    pub mode: Mode,
    /// The mode as the controller sends it. It may round the clock or change a sync polarity, and
    /// does so after the checks.
    pub adjusted: Mode,
    /// The negotiated format.
    pub format: BusFormat,
    /// The format that the driver of the output's panel has named, if any.
    pub panel_format: Option<BusFormat>,
}

/// What one output is to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OutputState {
    /// The picture to show, or `None` for off.
    pub stream: Option<Stream>,
    /// The values of the output's controls.
    pub controls: Values,
}

/// How to learn that a display has come or gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// Do nothing: the chip will interrupt, or cannot tell.
    Wait,
    /// Look once now, since an interrupt may have been missed.
    Once,
    /// Look every so many milliseconds.
    Poll(u32),
}

/// The abilities of a chip as its devicetree wires it.
///
/// Every refusal happens here, so that a commit can fail only on the bus. DRM may ask after the
/// driver is unbound, which is why this is apart from the chip's registers.
///
/// An `output` is a number below [`Board::OUTPUTS`] that the driver gives each of its outputs.
pub trait Board: Send + Sync + 'static {
    /// The folder of each output in sysfs.
    const NAMES: &[&CStr];

    /// How many outputs the chip has, wired or not.
    const OUTPUTS: usize = Self::NAMES.len();

    /// How long the pixel data must be stable before and after the edge, in picoseconds.
    ///
    /// Some controllers choose their own edge by this. 0 leaves it unsaid.
    const SETUP_HOLD_PS: [u32; 2] = [0; 2];

    /// Returns the formats that the wiring can bring to `output`, the best first.
    ///
    /// They are the same for all outputs of one input.
    fn formats(&self, output: usize) -> impl Iterator<Item = BusFormat>;

    /// Returns how the input of `output` is clocked.
    fn sampling(&self, output: usize) -> Sampling;

    /// Refuses a mode that `output` can never show.
    fn check_mode(&self, output: usize, mode: &Mode) -> Result<(), Refusal>;

    /// Refuses a panel whose driver has named `format`, or none so far.
    fn check_panel(&self, _output: usize, _format: Option<BusFormat>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Returns the timing to offer in place of one that the panel on `output` has named.
    fn adapt_to_panel(&self, _output: usize, mode: &Mode) -> Mode {
        *mode
    }

    /// Says why `output` cannot have these control values in any mode.
    fn check_values(&self, _output: usize, _values: &Values) -> Result<(), &'static str> {
        Ok(())
    }

    /// Refuses control values that do not go with `mode`.
    fn check_controls(
        &self,
        _output: usize,
        _mode: &Mode,
        _values: &Values,
    ) -> Result<(), Refusal> {
        Ok(())
    }

    /// Returns the timing that the controller must send in place of `mode`, if that is another.
    fn retime(&self, _output: usize, _mode: &Mode, _values: &Values) -> Option<Mode> {
        None
    }

    /// Returns whether going from `old` to `new` takes a mode set, as [`Board::retime`] looks at it.
    ///
    /// A new TV standard always does.
    fn changes_timing(&self, _output: usize, _old: &Values, _new: &Values) -> bool {
        false
    }

    /// Refuses two outputs of one input that cannot show its picture at the same time.
    fn check_pair(&self, _a: usize, _b: usize) -> Result<(), Refusal> {
        Err(Refusal::Because("the chip lights one output at a time"))
    }

    /// Returns the modes of an output that has no EDID to read, the preferred one first.
    fn modes(&self, _output: usize, _values: &Values) -> impl Iterator<Item = Mode> {
        core::iter::empty()
    }

    /// Returns the controls of `output`. Only the first [`MAX_CONTROLS`] count.
    ///
    /// [`MAX_CONTROLS`]: super::control::MAX_CONTROLS
    fn controls(&self, _output: usize) -> impl Iterator<Item = Control> {
        core::iter::empty()
    }

    /// Returns how many times faster than the pixel clock the controller must run its link.
    ///
    /// The atomic check puts the product in `adjusted_mode.crtc_clock`.
    fn link_multiplier(&self, _mode: &Mode) -> u8 {
        1
    }

    /// Returns the rate nearest to `hz` that the chip's clock output can have.
    fn round_clock(&self, _hz: u32) -> u32 {
        0
    }
}
