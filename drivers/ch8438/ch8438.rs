// SPDX-License-Identifier: GPL-2.0

//! DRM bridge driver for the Chrontel CH8438 video DAC and source switch.
//!
//! # Limitations
//!
//! - The driver is written from an incomplete datasheet and has not run on a real chip.
//!   `Documentation/ch8438.rst` lists what it assumes, the bit order of the serial port above all.
//! - The chip never answers, so the probe succeeds without one, and a brown-out goes unnoticed.
//! - It senses no load: a monitor without DDC has an unknown status.
//! - The syncs do not pass through it, and nothing makes up for the five clocks that 4:2:2 takes.

mod chip;
mod config;
mod debugfs;
mod devicetree;
mod format;
mod port;
mod program;
mod regs;

use chip::Chip;
use kernel::{device::Core, of, platform, prelude::*};
use kms::{
    display::{Display, Handle, Power},
    of::Node,
    pm::{Sleep, Sleeping},
};

struct Ch8438 {
    _debugfs: Pin<KBox<kernel::debugfs::Scope<Handle<Chip>>>>,
    display: Display<Chip>,
}

impl Ch8438 {
    fn new(dev: &platform::Device<Core<'_>>) -> Result<Self> {
        let dev = dev.as_ref();
        let node = Node::of(dev)?;
        let (config, input) = devicetree::read(&node)?;
        let power = Power::get(&node, devicetree::SUPPLIES)?;
        let chip = Chip::new(dev, config)?;

        let display = Display::new(dev, config, chip, power, None)?;
        let this = Self {
            _debugfs: debugfs::create(dev, display.handle())?,
            display,
        };
        this.display.publish(dev, input)?;
        Ok(this)
    }
}

impl Sleep for Ch8438 {
    fn suspend(&self) {
        self.display.suspend();
    }

    fn resume(&self) {
        self.display.resume();
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"chrontel,ch8438"), ())]);

impl platform::Driver for Ch8438 {
    type IdInfo = ();
    type Data<'bound> = Self;

    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        dev: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        Self::new(dev)
    }
}

kernel::module_driver!(<T>, Sleeping<platform::Adapter<T>>, {
    type: Ch8438,
    name: "ch8438",
    description: "Chrontel CH8438 video DAC and source switch",
    license: "GPL",
});
