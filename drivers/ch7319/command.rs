// SPDX-License-Identifier: GPL-2.0

//! Runs one command: arguments, opcode, status, return bytes.

use super::regs::*;
use kernel::{error::Error, fmt, prelude::*};
use kms::pure::fault::Fault as Common;

/// The longest that any known SDVO driver waits for a command.
const TIMEOUT_MS: u32 = 250;

/// Most commands take microseconds and some take tens of milliseconds, so the pauses grow.
const FIRST_PAUSE_US: u32 = 15;
const LONGEST_PAUSE_US: u32 = 8000;

/// The most writes in one transfer: the arguments and the opcode.
pub(crate) const MAX_WRITES: usize = MAX_BYTES + 1;

/// The chip's serial port, and a clock.
pub(crate) trait Bus {
    /// Sends each pair of register and value, then reads `register` if given, all in one transfer.
    ///
    /// An adapter with limits may take several, but never parts the last pair from the read.
    fn exchange(&mut self, writes: &[[u8; 2]], register: Option<u8>) -> Result<u8, Error>;

    fn pause(&mut self, us: u32);

    /// Returns the milliseconds since any fixed time.
    fn now_ms(&self) -> u32;
}

pub(crate) enum Fault {
    /// A reset shows as the power-on value in the status register.
    Common(Common),
    /// A command has ended with this status, or has timed out with it.
    Command(Opcode, Status),
    /// The chip says that it cannot do what a CH7319 does.
    Unfit(&'static str),
    /// The controller has adjusted the mode to one that does not fit the descriptor.
    Timing,
}

impl Fault {
    /// A restart does not change the chip's mind about a mode or a DDC bus, and would take the
    /// other port with it. Any other refusal means that the chip is not well.
    pub(crate) fn may_pass(&self) -> bool {
        match *self {
            Self::Command(
                Opcode::SetInputTiming1
                | Opcode::SetInputTiming2
                | Opcode::SetOutputTiming1
                | Opcode::SetOutputTiming2
                | Opcode::SetMultiplier
                | Opcode::SwitchBus,
                status,
            ) => !status.is_refusal(),
            Self::Timing => false,
            _ => true,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Common(fault) => fault.fmt(f),
            Self::Command(opcode, status) => {
                let (opcode, code, name) = (opcode as u8, status.0, status.name());
                f.write_fmt(fmt!(
                    "opcode {opcode:02x}h failed with status {code:02x}h, {name}"
                ))
            }
            Self::Unfit(why) => f.write_str(why),
            Self::Timing => f.write_str("the controller's timing does not fit the descriptor"),
        }
    }
}

/// Turns a refusal into `None`. Chips differ in how they say that they lack a feature.
pub(crate) fn optional<T>(result: Result<T, Fault>) -> Result<Option<T>, Fault> {
    match result {
        Err(Fault::Command(_, status)) if status.is_refusal() => Ok(None),
        result => result.map(Some),
    }
}

fn read(bus: &mut dyn Bus, register: u8) -> Result<u8, Fault> {
    bus.exchange(&[], Some(register))
        .map_err(|error| Fault::Common(Common::Bus(register, error)))
}

/// Reads the status again for as long as it is busy, or until the time is up.
fn wait(bus: &mut dyn Bus, mut status: Status) -> Result<Status, Fault> {
    let (start, mut pause_us) = (bus.now_ms(), FIRST_PAUSE_US);
    let mut left_ms = TIMEOUT_MS;
    while status.is_busy() && left_ms > 0 {
        bus.pause(pause_us.min(left_ms * 1000));
        pause_us = LONGEST_PAUSE_US.min(pause_us * 2);
        // Before the read, so that a thread that was kept waiting still has a last look.
        left_ms = TIMEOUT_MS.saturating_sub(bus.now_ms().wrapping_sub(start));
        status = Status(read(bus, STATUS)?);
    }
    Ok(status)
}

/// What is known of the chip's command registers.
#[derive(Default)]
pub(crate) struct Mailbox {
    /// Whether the last command was followed to its end, and the bus leads to the registers.
    settled: bool,
    /// Whether only a reset can bring the status back to its power-on value.
    used: bool,
}

impl Mailbox {
    /// Waits for a command that was left running, and fails if the chip has been reset.
    ///
    /// The read also ends a route that was left open.
    pub(crate) fn check(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        let mut status = Status(read(bus, STATUS)?);
        if !self.settled {
            // If it is stuck, the next opcode takes its place.
            status = wait(bus, status)?;
            self.settled = true;
        }
        if status == Status::POWER_ON && core::mem::take(&mut self.used) {
            return Err(Fault::Common(Common::Reset));
        }
        Ok(())
    }

    /// Starts `command`, and returns what the register `early` holds before the STOP, if any.
    fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: Command,
        early: Option<u8>,
    ) -> Result<u8, Fault> {
        if !self.settled {
            self.check(bus)?;
        }
        let mut writes = [[OPCODE, command.opcode as u8]; MAX_WRITES];
        let mut count = 1;
        for ((write, value), index) in writes.iter_mut().zip(command.arguments()).zip(0..) {
            *write = [FIRST_ARGUMENT - index, value];
            count += 1;
        }
        self.settled = false;
        // This one may leave the power-on value.
        self.used &= command.opcode != Opcode::SetPower;
        bus.exchange(writes.get(..count).unwrap_or(&writes), early)
            .map_err(|error| Fault::Common(Common::Bus(OPCODE, error)))
    }

    /// Starts `command`, and returns its first status.
    fn post(&mut self, bus: &mut dyn Bus, command: Command) -> Result<Status, Fault> {
        // Before the STOP the status may be that of the last command. Only the switch must be
        // asked then, as a transfer of its own would use the route up.
        let early = (command.opcode == Opcode::SwitchBus).then_some(STATUS);
        let status = self.send(bus, command, early)?;
        match early {
            Some(_) => Ok(Status(status)),
            None => read(bus, STATUS).map(Status),
        }
    }

    /// Follows the command that has answered `status` to its end.
    fn finish(&mut self, bus: &mut dyn Bus, opcode: Opcode, status: Status) -> Result<(), Fault> {
        let status = wait(bus, status)?;
        (self.settled, self.used) = (true, status != Status::POWER_ON);
        match (opcode, status) {
            (_, Status::DONE) | (Opcode::SetPower, Status::POWER_ON) => Ok(()),
            _ => Err(Fault::Command(opcode, status)),
        }
    }

    pub(crate) fn run(&mut self, bus: &mut dyn Bus, command: Command) -> Result<(), Fault> {
        let status = self.post(bus, command)?;
        self.finish(bus, command.opcode, status)
    }

    /// Runs a command that has no arguments, and returns its first `N` bytes.
    pub(crate) fn query<const N: usize>(
        &mut self,
        bus: &mut dyn Bus,
        opcode: Opcode,
    ) -> Result<[u8; N], Fault> {
        const_assert!(N <= MAX_BYTES);
        let mut bytes = [0; N];
        self.fetch(bus, opcode, &mut bytes).map(|()| bytes)
    }

    /// Does the same for as many bytes as `bytes` has.
    pub(crate) fn fetch(
        &mut self,
        bus: &mut dyn Bus,
        opcode: Opcode,
        bytes: &mut [u8],
    ) -> Result<(), Fault> {
        self.run(bus, Command::query(opcode))?;
        for (byte, register) in bytes.iter_mut().zip(FIRST_RETURN..) {
            *byte = read(bus, register)?;
        }
        Ok(())
    }

    /// Leads the next transfer on the bus along `route`. The caller must keep others off the bus.
    pub(crate) fn switch(&mut self, bus: &mut dyn Bus, route: Route) -> Result<(), Fault> {
        let (command, start) = (Command::switch(route), bus.now_ms());
        let status = self.post(bus, command)?;
        self.finish(bus, command.opcode, status)?;
        // Polling has used the route up, but has shown how long the chip takes. So the switch is
        // sent again, and gets twice that without a look.
        let took_ms = bus.now_ms().wrapping_sub(start).saturating_add(1);
        let mut is_slow = status.is_busy();
        if matches!(route, Route::Prom) {
            // Any access to the registers ends this route, maybe even that early read.
            self.send(bus, command, None)?;
        } else if is_slow {
            let status = self.post(bus, command)?;
            is_slow = status.is_busy();
            if !is_slow {
                self.finish(bus, command.opcode, status)?;
            }
        }
        if is_slow {
            bus.pause(took_ms.saturating_mul(2).min(TIMEOUT_MS) * 1000);
        }
        // The transfer may fail before its START, and leave the route open.
        self.settled = false;
        Ok(())
    }
}
