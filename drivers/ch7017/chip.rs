// SPDX-License-Identifier: GPL-2.0

//! The sequences, on the kernel's bus and clock.

use super::{
    config::{Config, VGA},
    sequence::{Port, Sequencer},
};
use kernel::{
    device::Device,
    prelude::*,
    sync::aref::ARef,
    time::{delay::fsleep, Delta, Instant, Monotonic},
};
use kms::{
    pure::{
        board::{OutputState, Watch},
        chip,
        fault::Fault,
        presence::Status,
        register::Write,
        sampling::Sampling,
    },
    transmitter::Client,
};

pub(crate) struct Wire {
    dev: ARef<Device>,
    client: Client,
    epoch: Instant<Monotonic>,
}

impl Wire {
    pub(crate) fn new(dev: &Device, client: Client) -> Self {
        let (dev, epoch) = (dev.into(), Instant::now());
        Self { dev, client, epoch }
    }
}

impl Port for Wire {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        let result = self.client.read_byte(address);
        result.map_err(|error| Fault::Bus(address, error))
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        let result = self.client.write(write);
        result.map_err(|error| Fault::Bus(write.address, error))
    }

    fn sleep(&mut self, ms: u16) {
        if ms != 0 {
            fsleep(Delta::from_millis(ms.into()));
        }
    }

    fn now(&self) -> i64 {
        self.epoch.elapsed().as_millis()
    }

    fn warn_of_no_lock(&mut self) {
        let why = "the LVDS PLL does not lock; if the panel stays dark, check its pixel clock";
        dev_warn!(self.dev, "{why}\n");
    }
}

pub(crate) type Chip = Sequencer<Wire>;

impl chip::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    fn identify(&mut self) -> Result<(), Fault> {
        Sequencer::start(self)
    }

    fn inherit(&mut self) -> Result<bool, Fault> {
        Sequencer::inherit(self)
    }

    fn is_inherited(&self, output: usize) -> Option<bool> {
        Sequencer::is_inherited(self, output)
    }

    /// A monitor's DDC lines may pass through the chip, whether or not the devicetree says so.
    fn needs_power(&self) -> bool {
        self.config.jacks[VGA] || self.config.ddc2.is_some() || self.extras.is_taken.contains(&true)
    }

    fn take_over(&mut self) -> Result<(), Fault> {
        Sequencer::take_over(self)
    }

    fn start(&mut self) -> Result<(), Fault> {
        Sequencer::start(self)
    }

    fn has_kept_picture(&mut self) -> Result<bool, Fault> {
        Sequencer::has_kept_picture(self)
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        Sequencer::apply(self, outputs)
    }

    fn detect(&mut self, output: usize) -> Result<Option<Status>, Fault> {
        Ok(Sequencer::detect(self, output)?.map(Status::found))
    }

    fn verify(&mut self) -> Result<(), Fault> {
        Sequencer::verify(self)
    }

    fn watch(&self, output: usize) -> Watch {
        Sequencer::watch(self, output)
    }

    fn acknowledge(&mut self) -> Result<bool, Fault> {
        Sequencer::acknowledge(self)
    }

    fn mute(&mut self, muted: bool) {
        self.extras.muted = muted;
    }

    fn set_clock(&mut self, hz: Option<u32>) {
        Sequencer::set_clock(self, hz);
    }

    fn set_sampling(&mut self, output: usize, sampling: Sampling) {
        self.config.set_sampling(output, sampling);
    }
}
