// SPDX-License-Identifier: GPL-2.0

//! Joins the command sequences to the kernel's I2C bus, and to `kms`.

use super::{
    command::{Bus, Fault, MAX_WRITES},
    config::Config,
    mux::Quiet,
    presence::{Signs, Wiring},
    program::{Encoder, PORTS},
    regs::{Route, STATUS},
};
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta, Instant, Monotonic},
};
use kms::{
    pure::{
        board::{OutputState, Watch},
        chip::{self, ChipError},
        fault::Fault as Common,
        presence::Status,
        transfer::EDID_ADDRESS,
    },
    sys::i2c::{Message, Transfer},
    transmitter::{Client, Ddc},
};

impl ChipError for Fault {
    fn errno(&self) -> Error {
        match *self {
            Self::Common(fault) => fault.errno(),
            Self::Command(_, status) if status.is_busy() => ETIMEDOUT,
            Self::Command(..) => EIO,
            Self::Unfit(_) => ENODEV,
            Self::Timing => ERANGE,
        }
    }

    fn is_transient(&self) -> bool {
        self.may_pass()
    }

    fn is_wrong_chip(&self) -> bool {
        matches!(self, Self::Unfit(_))
    }
}

/// Does what `Locked::send` does.
type Sender<'a> = &'a mut dyn FnMut(&mut [Message<'_>], usize) -> Result;

/// The serial port for the length of one operation, with or without the bus locked.
struct Port<'a> {
    address: u16,
    send: Sender<'a>,
    start: Instant<Monotonic>,
}

impl<'a> Port<'a> {
    fn new(address: u16, send: Sender<'a>) -> Self {
        Self {
            address,
            send,
            start: Instant::now(),
        }
    }
}

impl Bus for Port<'_> {
    // One register for each message: nothing says that the index advances by itself.
    fn exchange(&mut self, writes: &[[u8; 2]], register: Option<u8>) -> Result<u8> {
        let (index, mut value) = ([register.unwrap_or(0)], [0]);
        let mut messages: [_; MAX_WRITES + 2] = core::array::from_fn(|n| {
            Message::write(self.address, writes.get(n).unwrap_or(&[0; 2]))
        });
        let count = writes.len() + register.map_or(0, |_| 2);
        let messages = messages.get_mut(..count).ok_or(EINVAL)?;
        if let (Some(_), [.., select, read]) = (register, &mut *messages) {
            *select = Message::write(self.address, &index);
            *read = Message::read(self.address, &mut value);
        }
        // The last write and a read that follows it cannot be parted; see `switch::way`.
        let is_switch = register.is_some() && !writes.is_empty();
        (self.send)(messages, if is_switch { 3 } else { 1 })?;
        Ok(value[0])
    }

    fn pause(&mut self, us: u32) {
        // A long sleep counts jiffies, and ends early if they were behind when it began.
        let start = Instant::<Monotonic>::now();
        let mut left = i64::from(us);
        while left > 0 {
            fsleep(Delta::from_micros(left));
            left = i64::from(us).saturating_sub(start.elapsed().as_micros_ceil());
        }
    }

    fn now_ms(&self) -> u32 {
        self.start.elapsed().as_millis() as u32
    }
}

pub(crate) struct Chip {
    client: Client,
    wiring: Wiring,
    /// The `ddc-i2c-bus` of each port's connector.
    own_ddc: [Option<Ddc>; PORTS],
    /// How to reach DDC and the PROM through the chip, if that can be done.
    quiet: Option<Quiet>,
    pub(crate) encoder: Encoder,
}

impl Chip {
    pub(crate) fn new(
        client: Client,
        wiring: Wiring,
        own_ddc: [Option<Ddc>; PORTS],
        quiet: Option<Quiet>,
    ) -> Self {
        let interrupts = wiring.ports.map(|wired| wired && client.irq().is_some());
        Self {
            client,
            wiring,
            own_ddc,
            quiet,
            encoder: Encoder::new(interrupts),
        }
    }

    /// Runs `operation` with the bus free for others between its transfers.
    pub(crate) fn talk<R>(&mut self, operation: impl FnOnce(&mut Encoder, &mut dyn Bus) -> R) -> R {
        let address = self.client.address();
        operation(
            &mut self.encoder,
            &mut Port::new(address, &mut |messages, joined| {
                self.client.bus().lock().send(messages, joined)
            }),
        )
    }

    /// Sends `transfer` along `route`, unless `outcome` shows that this has been done.
    ///
    /// So a fault of the chip can be retried without the far end getting a message twice, and a
    /// device that does not answer is no fault of the chip.
    pub(crate) fn forward(
        &mut self,
        route: Route,
        transfer: &mut Transfer<'_, '_>,
        outcome: &mut Option<Result>,
    ) -> Result<(), Fault> {
        if outcome.is_some() {
            return Ok(());
        }
        self.talk(Encoder::wake)?;
        let switched = self.switch_and_send(route, transfer, outcome);
        switched.and(self.talk(Encoder::rest))
    }

    fn switch_and_send(
        &mut self,
        route: Route,
        transfer: &mut Transfer<'_, '_>,
        outcome: &mut Option<Result>,
    ) -> Result<(), Fault> {
        let address = self.client.address();
        // Anybody's transfer would use the route up, even a mux's own.
        let (mut own, mut above) = (self.client.bus().lock(), None);
        if let Some(Quiet::Above(parent)) = &self.quiet {
            Port::new(address, &mut |messages, joined| own.send(messages, joined))
                .exchange(&[], Some(STATUS))
                .map_err(|error| Fault::Common(Common::Bus(STATUS, error)))?;
            above = Some(parent.lock());
        }
        let bus = above.as_mut().unwrap_or(&mut own);
        self.encoder.switch(
            &mut Port::new(address, &mut |messages, joined| bus.send(messages, joined)),
            route,
        )?;
        *outcome = Some(bus.transfer(transfer));
        self.encoder.switch_back(
            &mut Port::new(address, &mut |messages, joined| bus.send(messages, joined)),
            route,
        )
    }
}

impl Signs for Chip {
    fn is_attached(&mut self, port: usize) -> Result<bool, Fault> {
        self.talk(|encoder, bus| encoder.detect(bus, port))
    }

    fn answers(&mut self, port: usize) -> Result<bool, Fault> {
        if let Some(Some(ddc)) = self.own_ddc.get(port) {
            return Ok(ddc.answers());
        }
        if self.quiet.is_none() {
            return Ok(false);
        }
        let (mut byte, mut outcome) = ([0], None);
        let mut messages = [
            Message::write(EDID_ADDRESS, &[0]),
            Message::read(EDID_ADDRESS, &mut byte),
        ];
        let route = self.encoder.abilities.ddc(port);
        self.forward(route, &mut Transfer::new(&mut messages), &mut outcome)?;
        Ok(matches!(outcome, Some(Ok(()))))
    }
}

impl chip::Chip for Chip {
    type Board = Config;
    type Fault = Fault;

    // A mode set turns the output off through `hold`, and need not power the chip down on the way.
    const SEAMLESS: bool = true;

    fn identify(&mut self) -> Result<(), Fault> {
        self.start()
    }

    fn inherit(&mut self) -> Result<bool, Fault> {
        self.talk(Encoder::inherit)
    }

    fn take_over(&mut self) -> Result<(), Fault> {
        self.encoder.take_over();
        Ok(())
    }

    fn start(&mut self) -> Result<(), Fault> {
        self.talk(Encoder::start)
    }

    fn has_kept_picture(&mut self) -> Result<bool, Fault> {
        self.talk(Encoder::has_kept_picture)
    }

    fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        self.talk(|encoder, bus| encoder.apply(bus, outputs))
    }

    fn hold(&mut self, held: bool) -> bool {
        self.encoder.hold(held);
        true
    }

    fn detect(&mut self, output: usize) -> Result<Option<Status>, Fault> {
        let (wiring, steers) = (self.wiring, self.encoder.abilities.steers);
        Ok(Some(Status::found(wiring.detect(steers, output, self)?)))
    }

    fn verify(&mut self) -> Result<(), Fault> {
        self.talk(Encoder::verify)
    }

    fn watch(&self, output: usize) -> Watch {
        self.wiring.watch(&self.encoder, output)
    }

    fn acknowledge(&mut self) -> Result<bool, Fault> {
        self.talk(Encoder::acknowledge)
    }

    fn mute(&mut self, muted: bool) {
        self.encoder.mute(muted);
    }
}
