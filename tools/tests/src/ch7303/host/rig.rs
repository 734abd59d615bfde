// SPDX-License-Identifier: GPL-2.0

//! The driver's sequences wired to the model, on a simulated clock.

use super::{
    chip,
    driver::{
        config::{self, Config, Hotplug},
        format,
        part::Part,
        sequence::{Port, Sequencer},
    },
};
use crate::support::bench::{mode, timing_of, Wired};
use kms::pure::{
    board::{Board, OutputState, Stream},
    bus::Edge,
    control,
    fault::Fault,
    register::Write,
};
use sim::{
    chips::{ch7303 as model, model::Traffic},
    wires::{i2c::Message, layout::Layout, signal::Signal},
    Timing,
};
use std::time::Duration;

pub const PLAIN: Config = Config {
    part: Part::Ch7303,
    bus_width: 12,
    data_shift: 0,
    format: None,
    lanes: None,
    embedded_sync: false,
    double_clock: false,
    edge: Edge::Rising,
    invert_clock: false,
    deskew: 0,
    dac_gain: false,
    charge_pump: false,
    hotplug: Hotplug::Interrupt,
    jacks: [true; 3],
    controls: config::controls(0, 80, 0, 0),
};

pub const POLLED: Config = Config {
    hotplug: Hotplug::Polled,
    ..PLAIN
};

pub const CH7301: Config = Config {
    part: Part::Ch7301,
    ..POLLED
};

impl Port for Wired {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        let mut messages = [Message::write(0x75, &[address]), Message::read(0x75, 1)];
        let answered = self.send(&mut messages);
        answered
            .then(|| messages[1].data[0])
            .ok_or(Fault::Bus(address, kernel::error::Error))
    }

    fn write(&mut self, Write { address, value }: Write) -> Result<(), Fault> {
        let answered = self.send(&mut [Message::write(0x75, &[address, value])]);
        answered
            .then_some(())
            .ok_or(Fault::Bus(address, kernel::error::Error))
    }

    fn sleep(&mut self, us: u16) {
        self.pins.now += Duration::from_micros(us.into());
    }
}

pub type Rig = Sequencer<Wired>;

/// A driver that has not yet touched its chip.
pub fn cold(config: Config) -> Rig {
    let part = match config.part {
        Part::Ch7301 => model::Part::Ch7301,
        Part::Ch7302 => model::Part::Ch7302,
        Part::Ch7303 => model::Part::Ch7303,
    };
    Sequencer::new(Wired::new(chip(part)), config)
}

/// A driver as its probe leaves it.
pub fn started(config: Config) -> Rig {
    let mut rig = cold(config);
    rig.start().unwrap();
    rig.apply(&[]).unwrap();
    rig
}

impl Rig {
    /// Has the controller send `timing` as DRM would arrange it, and returns what the driver is told.
    pub fn feed(&mut self, outputs: &[usize], timing: Timing) -> [OutputState; 3] {
        let (config, mode) = (self.config, mode(timing));
        let retimed = outputs.iter().find_map(|&output| {
            config.retime(output, &mode, &control::defaults(config.controls(output)))
        });
        let format = config.usable_formats().next().unwrap();
        let name = format::ALL
            .iter()
            .find(|known| known.1.idf == format.idf)
            .unwrap()
            .0;
        self.port.pins.inputs[0] = Some(Signal {
            layout: Layout::by_code(format.code.0).or(Layout::by_name(name.to_str().unwrap())),
            rising_edge: (config.edge == Edge::Rising) != config.invert_clock,
            double_clock: config.double_clock,
            embedded_sync: config.embedded_sync,
            ..Signal::test_picture(retimed.map_or(timing, timing_of), 0)
        });
        let stream = Stream {
            mode,
            adjusted: retimed.unwrap_or(mode),
            format: format.code,
            panel_format: None,
        };
        std::array::from_fn(|output| OutputState {
            stream: outputs.contains(&output).then_some(stream),
            controls: control::defaults(config.controls(output)),
        })
    }

    /// Lights just `outputs`, and asserts that it works.
    #[track_caller]
    pub fn light(&mut self, outputs: &[usize], timing: Timing) -> [OutputState; 3] {
        let states = self.feed(outputs, timing);
        self.apply(&states).unwrap();
        self.assert_lit(outputs);
        states
    }

    #[track_caller]
    pub fn assert_lit(&self, outputs: &[usize]) {
        for output in 0..3 {
            let dark = self.port.picture(output).err();
            assert_eq!(
                dark.is_none(),
                outputs.contains(&output),
                "output {output} of {outputs:?}: {dark:?}, {:?}",
                self.config
            );
        }
        assert_eq!(self.port.pins.violations, [""; 0]);
    }

    pub fn register(&self, address: u8) -> u8 {
        self.port.model.registers(&self.port.pins)[&address]
    }

    /// The traffic since the last call.
    pub fn traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.port.pins.traffic)
    }
}
