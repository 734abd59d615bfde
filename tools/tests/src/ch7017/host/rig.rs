// SPDX-License-Identifier: GPL-2.0

//! The driver's own sequences on the model, with a clock that only their sleeps move.

use super::{
    driver::{
        config::{Bank, Config, Hotplug, Part, LVDS},
        controls,
        panel::{Mapping, Panel},
        sequence::{Port, Sequencer},
        tv::{self, Standard},
    },
    wait, wired, PANEL,
};
use crate::{
    ch7017::Details,
    support::{bench, timing, VGA_60},
};
use ::kms::pure::{
    board::{Board, OutputState, Stream},
    bus::BusFormat,
    control::{defaults, Values},
    fault::Fault,
    mode::Mode,
    register::Write,
};
use kernel::error::Error;
use sim::{
    chips::ch7017 as model,
    wires::{i2c::Message, image::Image, signal::Signal},
};

impl Port for bench::Wired {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        let mut messages = [Message::write(0x75, &[address]), Message::read(0x75, 1)];
        let done = self.send(&mut messages);
        done.then(|| messages[1].data[0])
            .ok_or(Fault::Bus(address, Error))
    }

    fn write(&mut self, Write { address, value }: Write) -> Result<(), Fault> {
        let done = self.send(&mut [Message::write(0x75, &[address, value])]);
        done.then_some(()).ok_or(Fault::Bus(address, Error))
    }

    fn sleep(&mut self, ms: u16) {
        wait(self, ms.into());
    }

    fn now(&self) -> i64 {
        self.pins.now.as_millis() as i64
    }

    fn warn_of_no_lock(&mut self) {
        self.warnings += 1;
    }
}

/// The driver on a chip, and as much of the framework as it takes to run it.
pub struct Rig {
    pub driver: Sequencer<bench::Wired>,
    pub config: Config,
    pub outputs: [OutputState; 6],
    /// What the controller has agreed to.
    pub format: BusFormat,
}

fn retry<R>(rig: &mut Rig, mut step: impl FnMut(&mut Rig) -> Result<R, Fault>) -> R {
    step(rig).unwrap_or_else(|_| {
        rig.driver.apply(&rig.outputs).unwrap();
        step(rig).unwrap()
    })
}

/// A board with every jack and a panel.
pub fn config() -> Config {
    Config {
        untried_modes: true,
        panel: Some(Panel {
            dual: false,
            mapping: Some(Mapping::Spwg24),
            padding: [1, 0, 0],
            size: Some([640, 480]),
            on_d1: false,
            delays_ms: PANEL.needs_ms.map(|ms| ms as u16),
        }),
        ..Config::new(Part::Ch7017)
    }
}

fn is_shared(config: &Config) -> bool {
    config.panel.is_some_and(|panel| panel.on_d1)
}

/// The hardware that `config` describes.
fn wiring(config: &Config) -> model::Wiring {
    model::Wiring {
        is_ch7019: config.part == Part::Ch7019,
        second_address: false,
        ganged: config.bus.is_ganged(),
        shared: is_shared(config),
        second_ddc: config.ddc2,
        composite_on_dac0: config.composite_on_dac0,
        on_bank_b: config.banks.map(|bank| Some(bank? == Bank::B)),
        has_hpd: config.hotplug != Hotplug::Unwired,
        panel: config.panel.map(|panel| model::Panel {
            size: panel.size.unwrap().into(),
            dual: panel.dual,
            bits24: panel.mapping != Some(Mapping::Bits18),
            spwg: panel.mapping == Some(Mapping::Spwg24),
            on_d1: panel.on_d1,
            needs_ms: panel.delays_ms.map(u32::from),
        }),
    }
}

impl Rig {
    pub fn new(dual: bool, prepare: impl FnOnce(&mut bench::Wired)) -> Self {
        let mut config = config();
        config.panel.as_mut().unwrap().dual = dual;
        Self::with(config, prepare)
    }

    pub fn with(config: Config, prepare: impl FnOnce(&mut bench::Wired)) -> Self {
        let mut chip = bench::Wired::new(wired(wiring(&config)));
        prepare(&mut chip);
        let mut rig = Self {
            driver: Sequencer::new(chip, config),
            config,
            outputs: Default::default(),
            format: BusFormat::RGB888_2X12_LE,
        };
        rig.driver.start().or_else(|_| rig.driver.start()).unwrap();
        rig.apply();
        rig
    }

    pub fn chip(&mut self) -> &mut bench::Wired {
        &mut self.driver.port
    }

    pub fn apply(&mut self) {
        retry(self, |rig| rig.driver.apply(&rig.outputs));
    }

    pub fn detect(&mut self, output: usize) -> Option<bool> {
        retry(self, |rig| rig.driver.detect(output))
    }

    pub fn register(&mut self, address: u8) -> u8 {
        self.chip().read(address).unwrap()
    }

    /// The writes since the last call.
    pub fn writes(&mut self) -> Vec<(u8, u8)> {
        std::mem::take(&mut self.chip().pins.traffic).writes
    }

    fn input(&mut self, output: usize) -> &mut Option<Signal> {
        let input = usize::from(output == LVDS || is_shared(&self.config));
        &mut self.chip().pins.inputs[input]
    }

    /// What the controller of `output` sends.
    pub fn signal(&mut self, output: usize) -> &mut Signal {
        self.input(output).as_mut().unwrap()
    }

    pub fn image(&mut self, output: usize) -> Image {
        (self.chip().picture(output).unwrap().render)()
    }

    /// Turns off the path of `output`, and then its controller.
    pub fn off(&mut self, output: usize) {
        let path = if output == LVDS { LVDS..6 } else { 0..LVDS };
        self.outputs[path].fill(OutputState::default());
        self.apply();
        *self.input(output) = None;
    }

    /// Runs the checks, and starts the controller. Returns whether the mode is accepted.
    pub fn stage(&mut self, output: usize, mode: Mode, controls: Values) -> bool {
        let checks = self.config.check_mode(output, &mode);
        if checks
            .and(self.config.check_controls(output, &mode, &controls))
            .is_err()
        {
            return false;
        }
        self.off(output);
        let adjusted = self.config.retime(output, &mode, &controls).unwrap_or(mode);
        let signal = Signal::test_picture(bench::timing_of(adjusted), 0);
        *self.input(output) = Some(signal);
        let format = self.format;
        let stream = Some(Stream {
            mode,
            adjusted,
            format,
            panel_format: None,
        });
        self.outputs[output] = OutputState { stream, controls };
        true
    }

    pub fn show(&mut self, output: usize, mode: Mode, controls: Values) -> bool {
        let accepted = self.stage(output, mode, controls);
        self.apply();
        accepted
    }

    /// Asserts that just the wanted outputs are lit, and returns what they measure.
    #[track_caller]
    pub fn check(&mut self) -> Vec<Details> {
        let chip = &self.driver.port;
        assert_eq!(chip.pins.violations, [""; 0]);
        let mut measured = Vec::new();
        for (output, state) in self.outputs.iter().enumerate() {
            let picture = chip.picture(output).map(|picture| picture.details);
            assert_eq!(
                picture.is_ok(),
                state.stream.is_some(),
                "{state:?} {picture:?}"
            );
            measured.extend(picture);
        }
        let registers = chip.model.registers(&chip.pins);
        let dacs_off = self.outputs[..LVDS]
            .iter()
            .all(|state| state.stream.is_none());
        let idle = 0x3f - u8::from(self.driver.extras.pout.is_some());
        assert_eq!(registers[&0x49] == idle, dacs_off);
        assert_eq!(
            registers[&0x63] & 0x40 != 0,
            self.outputs[LVDS].stream.is_none()
        );
        measured
    }
}

pub fn under(standard: Standard) -> Values {
    let mut values = defaults(controls::TV.into_iter());
    values[controls::STANDARD] = standard as u16;
    values
}

pub fn for_panel() -> Values {
    defaults([controls::PANEL].into_iter())
}

pub fn panel_mode() -> Mode {
    bench::mode(timing(VGA_60))
}

pub fn tv_mode() -> Mode {
    tv::rows(false)[0].mode()
}
