// SPDX-License-Identifier: GPL-2.0

//! The GPIO lines to the chip.

use super::{
    config::{Com, Config, DIGITAL, SOURCE, VGA},
    port::Pin,
    program::{Loader, Program},
};
use kernel::{
    device::Device,
    fmt,
    prelude::*,
    time::{delay::fsleep, Delta},
};
use kms::{
    display::{self, Watch},
    drm::connector::Status,
    gpio::Output,
    pure::board::OutputState,
};

const DDC_POLL_MS: u32 = 3000;

/// The chip needs only 50 ns for a cycle of SC, but an open-drain line rises on its weak pull-up.
const SETTLE: Delta = Delta::from_micros(5);

/// The line to this pin could not be set.
pub(crate) struct Fault(Pin, Error);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Pin::Sc => "cannot set sc-gpios",
            Pin::Sd => "cannot set sd-gpios",
            Pin::Com => "cannot set com-gpios",
        })
    }
}

impl display::Fault for Fault {
    fn errno(&self) -> Error {
        self.1
    }
}

struct Lines {
    sc: Output,
    sd: Output,
    com: Option<Output>,
}

impl Lines {
    fn drive(&mut self, pin: Pin, level: bool) -> Result<(), Fault> {
        let result = match pin {
            Pin::Sc => self.sc.set(level),
            Pin::Sd => self.sd.set(level),
            Pin::Com => self.com.as_mut().map_or(Ok(()), |com| com.set(level)),
        };
        fsleep(SETTLE);
        result.map_err(|error| Fault(pin, error))
    }
}

pub(crate) struct Chip {
    lines: Lines,
    config: Config,
    pub(crate) loader: Loader,
}

impl Chip {
    /// Takes the lines, and leaves the serial port idle.
    pub(crate) fn new(dev: &Device, config: Config) -> Result<Self> {
        // SC goes first: if firmware has left SD low, its rise is then a stop.
        let sc = Output::required(dev, c"sc", true)?;
        fsleep(SETTLE);
        let sd = Output::required(dev, c"sd", true)?;
        fsleep(SETTLE);
        let digital = config.controls[SOURCE].default == DIGITAL;
        let com = (config.com == Com::Gpio)
            .then(|| Output::required(dev, c"com", digital))
            .transpose()?;
        Ok(Self {
            lines: Lines { sc, sd, com },
            config,
            loader: Loader::new(&config),
        })
    }
}

impl display::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    // No register depends on the mode.
    const SEAMLESS: bool = true;

    fn start(&mut self) -> Result<(), Fault> {
        self.loader.forget();
        Ok(())
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        let Some(output) = outputs.get(VGA) else {
            return Ok(());
        };
        let program = Program::new(&self.config, output);
        self.loader
            .load(&program, &mut |pin, level| self.lines.drive(pin, level))
    }

    fn detect(&mut self, _output: usize) -> Result<Option<Status>, Fault> {
        // DDC is silent, which may still be a monitor. DRM offers its fallback modes for this.
        Ok(Some(Status::Unknown))
    }

    fn watch(&self, _output: usize) -> Watch {
        if self.config.has_ddc {
            Watch::Poll(DDC_POLL_MS)
        } else {
            Watch::Wait
        }
    }
}
