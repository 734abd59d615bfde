// SPDX-License-Identifier: GPL-2.0

//! DRM bridge driver for the Chrontel CH7017 and CH7019 TV encoders and LVDS transmitters.
//!
//! # Limitations
//!
//! - The datasheet has no register map, and the driver has not run on a real chip.
//!   `Documentation/ch7017.rst` names its sources and lists what it assumes.
//! - The up-scaler, input formats 8 and 9, D2's format and clock, GPIO[5:2] and Macrovision have no
//!   public registers. Whatever needs them is refused.
//! - P-Out has only the clocks of the TV modes.
//! - Loads cannot be sensed while any analog output shows a picture.

mod chip;
mod config;
mod controls;
mod debugfs;
mod devicetree;
mod encoder;
mod firmware;
mod gpio;
mod input;
mod panel;
mod program;
mod regs;
mod sequence;
mod tv;

use chip::{Chip, Wire};
use config::Part;
use kernel::{device::Core, i2c, of, prelude::*};
use kms::{
    sys::{
        of::Node,
        pm::{Sleep, Sleeping},
    },
    transmitter::{Client, Power, Probe, Registration},
};

struct Ch7017;

impl Ch7017 {
    fn start(dev: &i2c::I2cClient<Core<'_>>, part: Part) -> Result<Registration<Chip>> {
        let client = Client::new(dev)?;
        let (dev, irq) = (dev.as_ref(), client.irq());
        let node = Node::of(dev)?;
        let has_gpios = devicetree::has_gpios(&node)?;
        let has_patterns = node.flag(c"chrontel,test-patterns")?;
        let (config, inputs) = devicetree::read(&node, part, &client)?;
        let has_clock = devicetree::has_clock(&node, &config)?;
        let power = Power::get(&node, devicetree::SUPPLIES)?;

        let chip = Chip::new(Wire::new(dev, client), config);
        let probe = Probe::new(&node, config, chip, power, inputs.into_iter().flatten())?;
        probe.add_debugfs("ch7017", |chip, dir| debugfs::fill(chip, dir, has_patterns))?;
        if has_gpios {
            probe.add_gpios(gpio::Pins(probe.handle()))?;
        }
        if has_clock {
            probe.add_clock("p-out")?;
        }
        let irq = irq.filter(|_| config.hotplug == config::Hotplug::Interrupt);
        let registration = probe.register(irq)?;
        dev_info!(dev, "found a {}\n", part.name());
        Ok(registration)
    }
}

kernel::of_device_table!(
    OF_TABLE,
    Part,
    [
        (of::DeviceId::new(c"chrontel,ch7017"), Part::Ch7017),
        (of::DeviceId::new(c"chrontel,ch7019"), Part::Ch7019),
    ]
);

impl i2c::Driver for Ch7017 {
    type IdInfo = Part;
    type Data<'bound> = Registration<Chip>;

    const OF_ID_TABLE: Option<of::IdTable<Part>> = Some(&OF_TABLE);

    #[allow(refining_impl_trait)]
    fn probe<'bound>(
        dev: &'bound i2c::I2cClient<Core<'_>>,
        part: Option<&'bound Part>,
    ) -> Result<Registration<Chip>> {
        part.ok_or(ENODEV).and_then(|&part| Self::start(dev, part))
    }

    fn shutdown<'bound>(_dev: &'bound i2c::I2cClient<Core<'_>>, chip: Pin<&Registration<Chip>>) {
        chip.suspend();
    }
}

kernel::module_driver!(<T>, Sleeping<i2c::Adapter<T>>, {
    type: Ch7017,
    name: "ch7017",
    description: "Chrontel CH7017/CH7019 TV, VGA and LVDS bridge",
    license: "GPL",
});
