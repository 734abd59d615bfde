// SPDX-License-Identifier: GPL-2.0

//! What each command does.

use super::{Ch7319, Violation, A, B};
use crate::chips::model::Pins;

pub const SWITCH: u8 = 0x7a;
const SET_POWER: u8 = 0x2c;

pub const DONE: u8 = 0x01;
pub const UNKNOWN: u8 = 0x02;
const REFUSED: u8 = 0x03;
pub const UNTARGETED: u8 = 0x05;

pub const TMDS: [u16; 2] = [0x0001, 0x0100];
pub const POWER_ON: u8 = 0x01;
const POWER_OFF: u8 = 0x08;

/// Both parts of a timing descriptor.
pub type Dtd = [[u8; 8]; 2];

/// Whether the active output has a trained link behind it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Lock {
    #[default]
    Missed,
    Held,
    /// Firmware has seen to it, before the simulation began.
    Inherited,
}

/// What the commands set. Nobody knows the values after a reset, so they are of no use.
#[derive(Default)]
pub struct Settings {
    pub power: Option<u8>,
    pub input_targeted: bool,
    /// An index into `TMDS`, as for `output_timings`.
    pub target: Option<usize>,
    pub map: u16,
    pub active: u16,
    pub input_timing: Dtd,
    pub output_timings: [Dtd; 2],
    pub multiplier: u8,
    /// Whether an HDMI part has been told to send DVI.
    pub dvi: bool,
    pub lock: Lock,
    enabled: u16,
    /// Whether the interrupt has fired, and must be armed before it does so again.
    spent: bool,
    /// The outputs for which the interrupt is asserted.
    pub events: u16,
}

impl Settings {
    pub fn hot_plug(&mut self, output: usize) {
        if self.enabled & TMDS[output] != 0 && !std::mem::replace(&mut self.spent, true) {
            self.events |= TMDS[output];
        }
    }
}

pub fn has(mask: u16, output: usize) -> bool {
    mask & TMDS[output] != 0
}

/// `None` for an opcode that the model does not know.
pub fn argument_count(opcode: u8) -> Option<usize> {
    Some(match opcode {
        0x01..=0x04 | 0x06 | 0x0b | 0x0c | 0x0e | 0x0f | 0x12 | 0x13 | 0x18 | 0x19 => 0,
        0x1d..=0x20 | 0x2a | 0x2b | 0x86 | 0x8d | 0x8f | 0x9d | 0x9e => 0,
        0x10 | 0x21 | SET_POWER | SWITCH | 0x7d | 0x8e | 0x9f => 1,
        0x05 | 0x0d | 0x11 => 2,
        0x07 => 4,
        0x14..=0x17 => 8,
        _ => return None,
    })
}

fn words<const N: usize>(words: [u16; N]) -> Vec<u8> {
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

impl Ch7319 {
    /// A chip that cannot be told its power state is always on.
    pub(super) fn is_powered(&self) -> bool {
        self.state.settings.power == Some(POWER_ON) || self.ignores(SET_POWER)
    }

    pub(super) fn lacks(&self, opcode: u8) -> bool {
        self.options.missing.contains(&opcode)
    }

    /// Whether the chip never obeys `opcode`, and so does without what that sets.
    pub(super) fn ignores(&self, opcode: u8) -> bool {
        self.lacks(opcode) || self.options.rejected.contains(&opcode)
    }

    /// The output that feeds `port`.
    pub(super) fn output_of(&self, port: usize) -> usize {
        if self.options.one_output {
            0
        } else {
            port
        }
    }

    fn mask(&self, of: impl Fn(usize) -> bool) -> u16 {
        let ports = [A, B].into_iter().filter(|&port| of(port));
        ports.fold(0, |mask, port| mask | TMDS[self.output_of(port)])
    }

    /// Sets the chip up as a logged video BIOS left one: 720x400 at 4x.
    pub(super) fn leave_running(&mut self, port: usize) {
        let text = [
            [0x10, 0x0b, 0xd0, 0xb4, 0x20, 0x90, 0x31, 0x10],
            [0x2d, 0x6c, 0xc2, 0x00, 0x1c, 0x00, 0x00, 0x00],
        ];
        let output = self.output_of(port);
        self.state.settings = Settings {
            power: Some(POWER_ON),
            input_targeted: true,
            target: Some(output),
            map: TMDS[output],
            active: TMDS[output],
            input_timing: text,
            output_timings: [text; 2],
            multiplier: 0x08,
            dvi: true,
            lock: Lock::Inherited,
            enabled: TMDS[output],
            spent: true,
            events: TMDS[output],
        };
    }

    /// Returns the status and the return bytes.
    pub(super) fn execute(
        &mut self,
        pins: &mut Pins,
        opcode: u8,
        arguments: [u8; 8],
    ) -> (u8, Vec<u8>) {
        if self.lacks(opcode) {
            return (UNKNOWN, vec![]);
        }
        if self.options.rejected.contains(&opcode) {
            return (REFUSED, vec![]);
        }
        let settings = &self.state.settings;
        let needs_input = matches!(opcode, 0x12..=0x15 | 0x1d | 0x2a | 0x2b);
        let needs_output = matches!(opcode, 0x0b | 0x16..=0x19 | 0x1e | 0x2a | 0x2b);
        if (needs_input && !settings.input_targeted) || (needs_output && settings.target.is_none())
        {
            return (UNTARGETED, vec![]);
        }
        // Intel's EMGD chooses its targets before it powers a chip on, and sets nothing else.
        let is_setting = matches!(opcode, 0x05 | 0x07 | 0x0d | 0x14..=0x17 | 0x21 | 0x9f);
        if is_setting && self.options.forgetful && !self.is_powered() {
            return (REFUSED, vec![]);
        }
        if matches!(opcode, 0x07 | 0x14..=0x17 | 0x21) && settings.active != 0 {
            pins.violate(Violation::WhileActive, format!("opcode {opcode:02x}h"));
        }
        match self.get(pins, opcode) {
            Some(returns) => (DONE, returns),
            None => (self.set(pins, opcode, arguments), vec![]),
        }
    }

    fn get(&mut self, pins: &Pins, opcode: u8) -> Option<Vec<u8>> {
        let (settings, present) = (&self.state.settings, self.mask(|_| true));
        let part = usize::from(opcode & 1);
        Some(match opcode {
            // Chrontel, SDVO 1.1, one input.
            0x02 => [
                vec![0x02, self.options.device, 0x06, 1, 1, 1],
                words([present]),
            ]
            .concat(),
            0x03 => vec![u8::from(
                !self.options.never_trained && self.link(pins).is_ok(),
            )],
            0x04 => words([settings.active]),
            0x06 => words([settings.map, 0]),
            0x0b => words([self.mask(|port| self.state.sensed[port])]),
            0x0c => words([present]),
            0x0e => words([settings.enabled]),
            0x0f => {
                let source = [words([settings.events]), vec![0]].concat();
                if self.options.released_by_read {
                    self.state.settings.events = 0;
                }
                source
            }
            0x12 | 0x13 => settings.input_timing[part].into(),
            0x18 | 0x19 => settings.output_timings[settings.target?][part].into(),
            0x1d | 0x1e => words(self.options.clocks),
            0x1f => vec![0x01 | 0x02 | 0x08],
            0x20 => vec![settings.multiplier],
            0x2a => vec![POWER_ON | POWER_OFF],
            0x2b => vec![if self.is_powered() {
                POWER_ON
            } else {
                POWER_OFF
            }],
            // DVI 1.0 and HDMI 1.0.
            0x9d if self.options.hdmi => vec![0x10, 0x10],
            0x9e if self.options.hdmi => vec![u8::from(!settings.dvi)],
            _ => return None,
        })
    }

    fn set(&mut self, pins: &mut Pins, opcode: u8, arguments: [u8; 8]) -> u8 {
        let [first, second, third, fourth, ..] = arguments;
        let mask = u16::from_le_bytes([first, second]);
        let exists = mask & !self.mask(|_| true) == 0;
        let part = usize::from(opcode & 1);
        // There is no scaler and no stereo, and the syncs are digital and separate.
        let plain = part == 0
            || matches!(arguments, [.., flags, 0, high, 0] if flags & 0x79 == 0x18 && high & 0x3f == 0);
        let (one_output, steered) = (self.options.one_output, self.steered(pins));
        let (trained, forgetful) = (self.is_trained(pins), self.options.forgetful);
        let settings = &mut self.state.settings;
        match (opcode, first) {
            (0x01, _) => *settings = Settings::default(),
            (0x05, _) if exists && mask.count_ones() > 1 => {
                pins.violate(Violation::BothPorts, "opcode 05h");
                return REFUSED;
            }
            (0x05, _) if exists => {
                settings.active = mask;
                settings.lock = if trained { Lock::Held } else { Lock::Missed };
                if mask == 0 && forgetful {
                    (settings.map, settings.multiplier) = (0, 0);
                    (settings.input_timing, settings.output_timings) = Default::default();
                }
            }
            (0x07, _) if exists && [third, fourth] == [0, 0] => settings.map = mask,
            (0x0d, _) if exists => {
                (settings.enabled, settings.spent) = (mask, false);
                if !self.options.released_by_read {
                    settings.events = 0;
                }
            }
            (0x10, 0) => settings.input_targeted = true,
            (0x11, _) if exists && mask.count_ones() == 1 => {
                settings.target = Some(has(mask, 1).into())
            }
            (0x14 | 0x15, _) if plain => settings.input_timing[part] = arguments,
            (0x16 | 0x17, _) if plain => {
                settings.output_timings[settings.target.unwrap_or(0)][part] = arguments
            }
            (0x21, 0x01 | 0x02 | 0x08) => settings.multiplier = first,
            (SET_POWER, POWER_ON | POWER_OFF) => {
                if first == POWER_OFF && forgetful {
                    *settings = Settings::default();
                }
                settings.power = Some(first);
                if self.options.silent_power {
                    return 0x00;
                }
            }
            (0x9f, 0x00 | 0x01) if self.options.hdmi => settings.dvi = first == 0x00,
            (SWITCH, 0x01) => self.state.is_off_prom = false,
            (SWITCH, 0x02) => self.state.route = Some(if one_output { steered } else { A }),
            (SWITCH, 0x04) if !one_output => self.state.route = Some(B),
            (0x05 | 0x07 | 0x0d | 0x10 | 0x11 | 0x14..=0x17 | 0x21 | SET_POWER | SWITCH, _) => {
                return REFUSED
            }
            // The HDMI commands are among these, as on Chrontel's other DVI part.
            _ => return UNKNOWN,
        }
        DONE
    }
}
