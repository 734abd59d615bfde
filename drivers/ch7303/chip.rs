// SPDX-License-Identifier: GPL-2.0

//! The sequences, on the kernel's bus and clock.

use super::{
    config::Config,
    sequence::{Port, Sequencer},
};
use kernel::time::{delay::fsleep, Delta};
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

impl Port for Client {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        self.read_byte(address)
            .map_err(|error| Fault::Bus(address, error))
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        Client::write(self, write).map_err(|error| Fault::Bus(write.address, error))
    }

    fn sleep(&mut self, us: u16) {
        fsleep(Delta::from_micros(us.into()));
    }
}

pub(crate) type Chip = Sequencer<Client>;

impl chip::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    // The program turns DVI off by itself where the PLL needs that, and `hold` covers the rest.
    const SEAMLESS: bool = true;

    fn identify(&mut self) -> Result<(), Fault> {
        Sequencer::identify(self)
    }

    fn inherit(&mut self) -> Result<bool, Fault> {
        Sequencer::inherit(self)
    }

    fn is_inherited(&self, output: usize) -> Option<bool> {
        Sequencer::is_inherited(self, output)
    }

    fn has_own_picture(&self, _outputs: &[OutputState]) -> bool {
        self.extras.forced.is_some()
    }

    fn needs_power(&self) -> bool {
        self.extras.is_taken.contains(&true)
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

    fn hold(&mut self, held: bool) -> bool {
        Sequencer::hold(self, held);
        true
    }

    fn verify(&mut self) -> Result<(), Fault> {
        Sequencer::verify(self)
    }

    fn detect(&mut self, output: usize) -> Result<Option<Status>, Fault> {
        Ok(Sequencer::detect(self, output)?.map(Status::found))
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

    fn set_sampling(&mut self, _output: usize, sampling: Sampling) {
        Sequencer::set_sampling(self, sampling);
    }
}
