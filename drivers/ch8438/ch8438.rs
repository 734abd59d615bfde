// SPDX-License-Identifier: GPL-2.0

//! DRM bridge driver for the Chrontel CH8438 video DAC and source switch.
//!
//! # Limitations
//!
//! - The driver is written from an incomplete datasheet and has not run on a real chip.
//!   `Documentation/ch8438.rst` lists what it assumes, the bit order of the serial port above all.
//! - The chip never answers, so the probe succeeds without one, and a brown-out goes unnoticed.
//! - If the source switch needs CLK, the analog input shows only after a first picture.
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
    sys::{of::Node, pm::Sleeping},
    transmitter::{Power, Probe, Registration},
};

struct Ch8438;

impl Ch8438 {
    fn start(dev: &platform::Device<Core<'_>>) -> Result<Registration<Chip>> {
        let dev = dev.as_ref();
        let node = Node::of(dev)?;
        let (config, input) = devicetree::read(&node)?;
        let power = Power::get(&node, devicetree::SUPPLIES)?;
        let chip = Chip::new(dev, config)?;

        let probe = Probe::new(&node, config, chip, power, [input])?;
        probe.add_debugfs("ch8438", debugfs::fill)?;
        probe.register(None)
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"chrontel,ch8438"), ())]);

impl platform::Driver for Ch8438 {
    type IdInfo = ();
    type Data<'bound> = Registration<Chip>;

    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    #[allow(refining_impl_trait)]
    fn probe<'bound>(
        dev: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> Result<Registration<Chip>> {
        Self::start(dev)
    }
}

kernel::module_driver!(<T>, Sleeping<platform::Adapter<T>>, {
    type: Ch8438,
    name: "ch8438",
    description: "Chrontel CH8438 video DAC and source switch",
    license: "GPL",
});
