// SPDX-License-Identifier: GPL-2.0

//! DRM bridge driver for the Chrontel CH7301, CH7302 and CH7303 DVI, VGA and HDTV transmitters.
//!
//! # Limitations
//!
//! - The driver is written from the datasheet and has not run on a real chip.
//!   `Documentation/ch7303.rst` lists what it assumes where the datasheet is silent.
//! - There is no scaler, and one pixel input: all outputs that are lit show the same timing.
//! - The hot-plug interrupt is promised only while DVI is on, so DVI is polled while it is off.
//! - The CH7301 has no YPbPr, and only the input formats on twelve pins.
//! - Macrovision has no public registers, and stays off.

mod chip;
mod config;
mod debugfs;
mod devicetree;
mod firmware;
mod format;
mod gpio;
mod hdtv;
mod part;
mod program;
mod regs;
mod sequence;

use chip::Chip;
use kernel::{
    device::Core,
    i2c::{self, I2cClient},
    of,
    prelude::*,
};
use kms::{
    sys::{
        of::Node,
        pm::{Sleep, Sleeping},
    },
    transmitter::{Client, Power, Probe, Registration},
};
use part::Part;

struct Ch7303;

impl Ch7303 {
    fn start(dev: &I2cClient<Core<'_>>, part: Part) -> Result<Registration<Chip>> {
        let client = Client::new(dev)?;
        let (dev, irq) = (dev.as_ref(), client.irq());
        let node = Node::of(dev)?;
        let has_gpios = node.flag(c"gpio-controller")?;
        if has_gpios && node.cells(c"#gpio-cells")? != Some([2]) {
            return Err(node.invalid(c"#gpio-cells", "must be 2"));
        }
        let (config, input) = devicetree::read(&node, &client, part)?;
        let power = Power::get(&node, devicetree::SUPPLIES)?;

        let probe = Probe::new(&node, config, Chip::new(client, config), power, [input])?;
        probe.add_debugfs("ch7303", debugfs::fill)?;
        if has_gpios {
            probe.add_gpios(gpio::Pins {
                chip: probe.handle(),
                has_interrupt: irq.is_some(),
            })?;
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
        (of::DeviceId::new(c"chrontel,ch7301"), Part::Ch7301),
        (of::DeviceId::new(c"chrontel,ch7302"), Part::Ch7302),
        (of::DeviceId::new(c"chrontel,ch7303"), Part::Ch7303),
    ]
);

impl i2c::Driver for Ch7303 {
    type IdInfo = Part;
    type Data<'bound> = Registration<Chip>;

    const OF_ID_TABLE: Option<of::IdTable<Part>> = Some(&OF_TABLE);

    #[allow(refining_impl_trait)]
    fn probe<'bound>(
        dev: &'bound I2cClient<Core<'_>>,
        part: Option<&'bound Part>,
    ) -> Result<Registration<Chip>> {
        part.ok_or(ENODEV).and_then(|&part| Self::start(dev, part))
    }

    fn shutdown<'bound>(_dev: &'bound I2cClient<Core<'_>>, chip: Pin<&Registration<Chip>>) {
        chip.suspend();
    }
}

kernel::module_driver!(<T>, Sleeping<i2c::Adapter<T>>, {
    type: Ch7303,
    name: "ch7303",
    description: "Chrontel CH7301/CH7302/CH7303 DVI, VGA and HDTV bridge",
    license: "GPL",
});
