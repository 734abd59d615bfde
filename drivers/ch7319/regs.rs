// SPDX-License-Identifier: GPL-2.0

//! The host's registers, 00h to 11h, and the SDVO commands that pass through them.
//!
//! The datasheet lists no opcodes. These are the ones in the kernel's `intel_sdvo_regs.h`.

/// On the bus, with AS high and low.
pub(crate) const ADDRESSES: [u8; 2] = [0x38, 0x39];

/// Argument 0. The others follow at falling addresses.
pub(crate) const FIRST_ARGUMENT: u8 = 0x07;
/// A write starts the command.
pub(crate) const OPCODE: u8 = 0x08;
pub(crate) const STATUS: u8 = 0x09;
/// Return byte 0. The others follow at rising addresses.
pub(crate) const FIRST_RETURN: u8 = 0x0a;

/// The number of argument registers, and of return registers.
pub(crate) const MAX_BYTES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(dead_code)] // Only `chrontel-probe` reads the timings and the multiplier back.
pub(crate) enum Opcode {
    Capabilities = 0x02,
    TrainedInputs = 0x03,
    ActiveOutputs = 0x04,
    SetActiveOutputs = 0x05,
    SetMap = 0x07,
    AttachedDisplays = 0x0b,
    HotplugSupport = 0x0c,
    SetHotplugInterrupts = 0x0d,
    InterruptSource = 0x0f,
    SetTargetInput = 0x10,
    SetTargetOutput = 0x11,
    InputTiming1 = 0x12,
    InputTiming2 = 0x13,
    SetInputTiming1 = 0x14,
    SetInputTiming2 = 0x15,
    SetOutputTiming1 = 0x16,
    SetOutputTiming2 = 0x17,
    OutputTiming1 = 0x18,
    OutputTiming2 = 0x19,
    InputClockRange = 0x1d,
    Multiplier = 0x20,
    SetMultiplier = 0x21,
    PowerStates = 0x2a,
    PowerState = 0x2b,
    SetPower = 0x2c,
    SwitchBus = 0x7a,
    SetEncoding = 0x9f,
}

/// The contents of [`STATUS`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Status(pub(crate) u8);

impl Status {
    pub(crate) const POWER_ON: Self = Self(0x00);
    pub(crate) const DONE: Self = Self(0x01);
    pub(crate) const NOT_IMPLEMENTED: Self = Self(0x02);
    pub(crate) const BAD_ARGUMENT: Self = Self(0x03);
    pub(crate) const PENDING: Self = Self(0x04);
    pub(crate) const NO_TARGET: Self = Self(0x05);
    pub(crate) const NO_SCALING: Self = Self(0x06);

    /// Returns whether the status may yet change. Real chips pass through "no target" too.
    pub(crate) fn is_busy(self) -> bool {
        matches!(self, Self::PENDING | Self::NO_TARGET)
    }

    /// Returns whether the chip has understood the command, and will not do it.
    pub(crate) fn is_refusal(self) -> bool {
        matches!(
            self,
            Self::NOT_IMPLEMENTED | Self::BAD_ARGUMENT | Self::NO_SCALING
        )
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::POWER_ON => "reset",
            Self::DONE => "done",
            Self::NOT_IMPLEMENTED => "not implemented",
            Self::BAD_ARGUMENT => "bad argument",
            Self::PENDING => "still pending",
            Self::NO_TARGET => "no target",
            Self::NO_SCALING => "no scaling",
            _ => "undefined",
        }
    }
}

/// A set of the chip's outputs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Outputs(pub(crate) u16);

impl Outputs {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const TMDS0: Self = Self(1 << 0);
    pub(crate) const TMDS1: Self = Self(1 << 8);

    pub(crate) fn from_bytes(bytes: [u8; 2]) -> Self {
        Self(u16::from_le_bytes(bytes))
    }

    pub(crate) fn has(self, output: Self) -> bool {
        self.0 & output.0 != 0
    }
}

/// The SDVO clock as a multiple of the pixel clock. The values are the chip's codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Multiplier {
    X1 = 0x01,
    X2 = 0x02,
    X4 = 0x08,
}

/// The encoder's power states, which are also the bits that [`Opcode::PowerStates`] returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Power {
    On = 0x01,
    Standby = 0x02,
    Suspend = 0x04,
    Off = 0x08,
}

/// Where the control bus can be switched to. The datasheet calls the DDC pins DDC0 and DDC1.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    Prom = 0x01,
    FirstDdc = 0x02,
    SecondDdc = 0x04,
}

/// The only SDVO input, as the argument of [`Opcode::SetTargetInput`].
const INPUT_0: u8 = 0x00;

/// The bit of that input in what [`Opcode::TrainedInputs`] returns.
pub(crate) const INPUT_0_TRAINED: u8 = 1 << 0;

const ENCODING_DVI: u8 = 0x00;

/// An opcode with its arguments.
#[derive(Clone, Copy)]
pub(crate) struct Command {
    pub(crate) opcode: Opcode,
    /// Argument 0 is the lowest byte.
    arguments: u64,
    count: u8,
}

impl Command {
    pub(crate) const TARGET_INPUT: Self = Self::new(Opcode::SetTargetInput, INPUT_0 as u64, 1);
    pub(crate) const ENCODE_DVI: Self = Self::new(Opcode::SetEncoding, ENCODING_DVI as u64, 1);

    const fn new(opcode: Opcode, arguments: u64, count: u8) -> Self {
        Self {
            opcode,
            arguments,
            count,
        }
    }

    pub(crate) fn query(opcode: Opcode) -> Self {
        Self::new(opcode, 0, 0)
    }

    pub(crate) fn target(output: Outputs) -> Self {
        Self::new(Opcode::SetTargetOutput, output.0.into(), 2)
    }

    /// Feeds `outputs` from input 0, and nothing from input 1.
    pub(crate) fn map(outputs: Outputs) -> Self {
        Self::new(Opcode::SetMap, outputs.0.into(), 4)
    }

    pub(crate) fn activate(outputs: Outputs) -> Self {
        Self::new(Opcode::SetActiveOutputs, outputs.0.into(), 2)
    }

    pub(crate) fn arm(outputs: Outputs) -> Self {
        Self::new(Opcode::SetHotplugInterrupts, outputs.0.into(), 2)
    }

    /// Sets the timing of the target output, then that of the target input.
    pub(crate) fn timings([first, second]: [[u8; MAX_BYTES]; 2]) -> [Self; 4] {
        let part = |opcode, bytes| Self::new(opcode, u64::from_le_bytes(bytes), MAX_BYTES as u8);
        [
            part(Opcode::SetOutputTiming1, first),
            part(Opcode::SetOutputTiming2, second),
            part(Opcode::SetInputTiming1, first),
            part(Opcode::SetInputTiming2, second),
        ]
    }

    pub(crate) fn multiplier(multiplier: Multiplier) -> Self {
        Self::new(Opcode::SetMultiplier, multiplier as u64, 1)
    }

    pub(crate) fn power(state: Power) -> Self {
        Self::new(Opcode::SetPower, state as u64, 1)
    }

    pub(crate) fn switch(route: Route) -> Self {
        Self::new(Opcode::SwitchBus, route as u64, 1)
    }

    pub(crate) fn arguments(&self) -> impl Iterator<Item = u8> {
        self.arguments
            .to_le_bytes()
            .into_iter()
            .take(self.count.into())
    }
}
