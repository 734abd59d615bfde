// SPDX-License-Identifier: GPL-2.0

//! The GPIO lines to the chip.

use super::{
    config::{Com, Config, ANALOG, SOURCE, VGA},
    port::{Lines, Pin, SETTLE_US},
    program::{Loader, Program},
};
use kernel::{
    device::Device,
    prelude::*,
    time::{delay::fsleep, Delta},
};
use kms::{
    pure::{
        board::{OutputState, Watch},
        chip,
        fault::Fault,
        presence::Status,
    },
    sys::gpio::Line,
};

fn pause(us: u32) {
    fsleep(Delta::from_micros(us.into()));
}

struct Gpios {
    sc: Line,
    sd: Line,
    com: Option<Line>,
}

impl Lines for Gpios {
    fn set(&mut self, pin: Pin, level: bool) -> Result<(), Fault> {
        let (property, line) = match pin {
            Pin::Sc => ("sc-gpios", Some(&mut self.sc)),
            Pin::Sd => ("sd-gpios", Some(&mut self.sd)),
            Pin::Com => ("com-gpios", self.com.as_mut()),
        };
        line.map_or(Ok(()), |line| line.set(level))
            .map_err(|error| Fault::Line(property, error))
    }

    fn pause(&mut self, us: u32) {
        pause(us);
    }
}

pub(crate) struct Chip {
    lines: Gpios,
    config: Config,
    pub(crate) loader: Loader,
    is_inherited: bool,
}

impl Chip {
    /// Takes the lines, and leaves the serial port idle.
    pub(crate) fn new(dev: &Device, config: Config) -> Result<Self> {
        // SC goes first: if firmware has left SD low, its rise is then a stop.
        let sc = Line::required(dev, c"sc", Some(true))?;
        pause(SETTLE_US);
        let sd = Line::required(dev, c"sd", Some(true))?;
        pause(SETTLE_US);
        // Any other level than firmware's would switch its picture away.
        let com = (config.com == Com::Gpio)
            .then(|| Line::required(dev, c"com", None))
            .transpose()?;
        Ok(Self {
            lines: Gpios { sc, sd, com },
            config,
            loader: Loader::new(&config),
            is_inherited: false,
        })
    }
}

impl chip::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    // No register depends on the mode.
    const SEAMLESS: bool = true;

    const CAN_DETECT: bool = false;

    // The chip never answers.
    fn identify(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    /// There is no telling. A wrong yes costs some power, and a wrong no the picture.
    fn inherit(&mut self) -> Result<bool, Fault> {
        self.is_inherited = true;
        Ok(true)
    }

    /// Under a key the chip never sleeps, so its settings do not end firmware's picture.
    fn has_own_picture(&self, outputs: &[OutputState]) -> bool {
        self.config.keyed
            || outputs
                .iter()
                .any(|output| output.controls[SOURCE] == ANALOG)
    }

    /// With COM low, the chip would show its analog input whenever a neighbour turns a supply on.
    fn needs_power(&self) -> bool {
        self.config.com == Com::Low
    }

    fn take_over(&mut self) -> Result<(), Fault> {
        self.start()
    }

    fn start(&mut self) -> Result<(), Fault> {
        self.is_inherited = false;
        self.loader.forget();
        Ok(())
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        let Some(output) = outputs.get(VGA).filter(|_| !self.is_inherited) else {
            return Ok(());
        };
        let program = Program::new(&self.config, output);
        self.loader.load(&program, &mut self.lines)
    }

    fn release(&mut self) -> Result<(), Fault> {
        self.loader.release(&mut self.lines)
    }

    fn detect(&mut self, _output: usize) -> Result<Option<Status>, Fault> {
        Ok(Some(Status::Unknown))
    }

    fn watch(&self, _output: usize) -> Watch {
        self.config.watch()
    }
}
