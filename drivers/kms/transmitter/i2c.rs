// SPDX-License-Identifier: GPL-2.0

//! The way to a chip's registers, through whatever adapter and muxes the board has.

use super::power::sleep_before;
use crate::{
    prelude::*,
    pure::{Register, Way, Write},
    sys::{device, irq, probe_error, Bus, Locked, Message, Node, Transfer},
};
use core::iter::successors;
use kernel::{device::Core, i2c::I2cClient};

/// A chip on an I2C bus.
///
/// Its registers need `&mut self`, so only the owner of the client reaches them.
pub struct Client {
    bus: Bus,
    address: u16,
    irq: Option<irq::Line>,
}

impl Client {
    /// Creates the client of the device being probed, or says what its adapter lacks.
    pub fn new(dev: &I2cClient<Core<'_>>) -> Result<Self> {
        let (bus, address, irq) = Bus::of_client(dev).ok_or(ENODEV)?;
        let this = Self { bus, address, irq };
        if let Some(lack) = this.bus.limits().lack() {
            let what = "the I2C adapter cannot";
            return Err(probe_error(dev.as_ref(), EOPNOTSUPP, fmt!("{what} {lack}")));
        }
        let (dev, buses) = (
            dev.as_ref(),
            successors(Some(this.bus.clone()), Bus::parent),
        );
        for mux in buses.filter_map(|bus| bus.parent().and_then(|_| bus.provider())) {
            // Nothing orders a mux and the expander that switches it.
            for gpios in Node::of(dev)?.enabled_nodes(Some(c"gpio-controller")) {
                let gpios = gpios.to_ref().device();
                sleep_before(dev, gpios.filter(|gpios| device::takes_gpio(&mux, gpios)));
            }
            sleep_before(dev, Some(mux));
        }
        Ok(this)
    }

    /// Returns the chip's address.
    pub fn address(&self) -> u16 {
        self.address
    }

    /// Returns the chip's interrupt, if the devicetree gives one.
    pub fn irq(&self) -> Option<irq::Line> {
        self.irq
    }

    /// Returns the bus that the chip is on.
    pub fn bus(&self) -> &Bus {
        &self.bus
    }

    /// Returns the `clock-frequency` of the chip's bus, if the devicetree gives one.
    pub fn bus_hz(&self) -> Option<u32> {
        let node = self.bus.dev().fwnode()?;
        node.property_read(c"clock-frequency").optional()
    }

    /// Fails the probe if `node` names an interrupt that the kernel could not map.
    pub fn check_irq(&self, node: &Node<'_>) -> Result {
        if self.irq.is_none() && (node.has(c"interrupts") || node.has(c"interrupts-extended")) {
            let why =
                "names no usable interrupt; it takes a line and a trigger of an enabled controller";
            return Err(node.invalid(c"interrupts", why));
        }
        Ok(())
    }

    /// Reads the byte-wide register at `address`.
    pub fn read_byte(&mut self, address: u8) -> Result<u8> {
        let mut value = [0];
        let index = [address];
        let mut messages = [
            Message::write(self.address, &index),
            Message::read(self.address, &mut value),
        ];
        self.bus.lock().send(&mut messages, 1)?;
        Ok(value[0])
    }

    /// Reads the register `R`.
    pub fn read<R: Register>(&mut self) -> Result<R> {
        self.read_byte(R::ADDRESS).map(R::from)
    }

    /// Writes one register.
    pub fn write(&mut self, write: Write) -> Result {
        let bytes = [write.address, write.value];
        let message = Message::write(self.address, &bytes);
        self.bus.lock().send(&mut [message], 1)
    }
}

impl Locked<'_> {
    /// Sends `messages` as one transfer if the adapter can.
    ///
    /// If not, they go one by one until it can join the rest, of which there are at least `joined`.
    pub fn send(&mut self, mut messages: &mut [Message<'_>], joined: usize) -> Result {
        let limits = self.bus().limits();
        while !messages.is_empty() {
            let mut count = messages.len();
            if count > joined && limits.way::<Message<'_>>(messages).is_none() {
                count = 1;
            }
            let (part, rest) = messages.split_at_mut_checked(count).ok_or(EINVAL)?;
            match limits.way::<Message<'_>>(part).ok_or(EOPNOTSUPP)? {
                Way::Plain => self.transfer(&mut Transfer::new(part))?,
                way => self.smbus(way, part)?,
            }
            messages = rest;
        }
        Ok(())
    }
}
