// SPDX-License-Identifier: GPL-2.0

//! DRM bridge driver for the Chrontel CH7319, an SDVO to DVI transmitter with two ports.
//!
//! # Limitations
//!
//! - The datasheet has no opcodes, so the driver speaks the protocol of other SDVO chips. It has not
//!   run on a real CH7319. `Documentation/ch7319.rst` lists what it assumes.
//! - One port is lit at a time. A chip that reports one output chooses which.
//! - Nothing promises the interrupt in power-down, so the ports are polled while both are off.
//! - HDCP has no public commands, and stays off.

mod chip;
mod command;
mod config;
mod debugfs;
mod devicetree;
mod mux;
mod presence;
mod program;
mod regs;
mod switch;
mod timing;

use chip::Chip;
use config::Config;
use kernel::{
    device::{Core, Device},
    i2c::{self, I2cClient},
    of,
    prelude::*,
    sync::{Arc, SetOnce},
};
use kms::{
    sys::{
        log::Text,
        of::Node,
        pm::{Sleep, Sleeping},
    },
    transmitter::{Client, Power, Probe, Registration},
};
use mux::Quiet;
use program::{PORTS, PORT_A, PORT_B};
use regs::Route;
use switch::Switch;

struct Ch7319;

impl Ch7319 {
    /// Returns how to reach what the board has behind the chip's switch, and logs what is amiss.
    fn way_through(dev: &Device, client: &Client, has_ddc: bool, has_prom: bool) -> Option<Quiet> {
        let way = (has_ddc || has_prom).then(|| switch::way(client.bus(), client.address()))?;
        let is_above = |max| client.bus_hz().is_some_and(|hz| hz > max);
        match way {
            Err(why) if has_ddc => dev_warn!(
                dev,
                "no EDID through the chip: {why}; wire DDC to a ddc-i2c-bus\n"
            ),
            Ok(_) if has_ddc && is_above(switch::DDC_MAX_HZ) => {
                dev_warn!(
                    dev,
                    "the bus's clock-frequency is above the 100 kHz of DDC\n"
                )
            }
            _ => {}
        }
        match way {
            Err(why) if has_prom => dev_warn!(dev, "i2c-prom is left out: {why}\n"),
            Ok(_) if has_prom && is_above(switch::PROM_MAX_HZ) => {
                dev_warn!(
                    dev,
                    "the bus's clock-frequency is above the 400 kHz of i2c-prom\n"
                )
            }
            _ => {}
        }
        way.ok()
    }

    fn start(dev: &I2cClient<Core<'_>>) -> Result<Registration<Chip>> {
        let client = Client::new(dev)?;
        let (dev, irq) = (dev.as_ref(), client.irq());
        let (bus, address) = (client.bus().clone(), client.address());
        let node = Node::of(dev)?;
        let (wiring, input) = devicetree::read(&node, &client)?;
        let power = Power::get(&node, devicetree::SUPPLIES)?;
        let prom = node.child(c"i2c-prom");
        let quiet = Self::way_through(dev, &client, wiring.ddc != [false; PORTS], prom.is_some());
        let has_switch = quiet.is_some();

        let clocks = Arc::new(SetOnce::new(), GFP_KERNEL)?;
        let config = Config {
            clocks: clocks.clone(),
        };
        let own_ddc = [PORT_A, PORT_B].map(|port| input.ddc(port));
        let chip = Chip::new(client, wiring, own_ddc, quiet);
        let mut probe = Probe::new(&node, config, chip, power, [input])?;
        probe.add_debugfs("ch7319", debugfs::fill)?;
        let abilities = probe.handle().peek(|chip| chip.encoder.abilities)?;
        clocks.populate(abilities.clocks);

        let is_one_bus = abilities.steers && wiring.ports == [true; PORTS];
        let name = Text(dev.name());
        let behind = |probe: &Probe<'_, Chip>, route| {
            let chip = probe.handle();
            (
                bus.clone(),
                Switch {
                    chip,
                    route,
                    address,
                },
            )
        };
        if has_switch && prom.is_some() {
            probe.add_bus(
                behind(&probe, Route::Prom),
                fmt!("ch7319 {name} PROM"),
                prom.as_ref(),
            )?;
        }
        for (port, letter) in [(PORT_A, "A"), (PORT_B, "B")] {
            if has_switch && wiring.ddc[port] {
                let ddc = behind(&probe, abilities.ddc(port));
                probe.add_ddc(port, ddc, fmt!("ch7319 {name} DDC {letter}"), is_one_bus)?;
            }
            if irq.is_some() && abilities.interrupts_for(port) {
                probe.use_own_pin(port);
            }
        }
        let registration = probe.register(irq)?;

        let [vendor, device, revision] = abilities.id;
        let outputs = if abilities.steers {
            "one output"
        } else {
            "two outputs"
        };
        let (min, max) = (abilities.clocks.min_khz, abilities.clocks.max_khz);
        dev_info!(
            dev,
            "found {vendor:02x}:{device:02x} revision {revision:02x}, {outputs}, {min} to {max} kHz\n"
        );
        Ok(registration)
    }
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"chrontel,ch7319"), ())]);

impl i2c::Driver for Ch7319 {
    type IdInfo = ();
    type Data<'bound> = Registration<Chip>;

    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    #[allow(refining_impl_trait)]
    fn probe<'bound>(
        dev: &'bound I2cClient<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> Result<Registration<Chip>> {
        Self::start(dev)
    }

    fn shutdown<'bound>(_dev: &'bound I2cClient<Core<'_>>, chip: Pin<&Registration<Chip>>) {
        chip.suspend();
    }
}

kernel::module_driver!(<T>, Sleeping<i2c::Adapter<T>>, {
    type: Ch7319,
    name: "ch7319",
    description: "Chrontel CH7319 SDVO to DVI bridge",
    license: "GPL",
});
