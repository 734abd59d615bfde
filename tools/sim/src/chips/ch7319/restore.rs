// SPDX-License-Identifier: GPL-2.0

//! From what a real chip has answered back to the state that gives those answers.

use super::{
    opcodes::{has, Lock, Settings, DONE, POWER_ON, TMDS, UNKNOWN, UNTARGETED},
    Ch7319, STATUS,
};
use anyhow::{ensure, Result};
use capture::Device;

fn answer<const N: usize>(device: &Device, opcode: u8) -> Option<[u8; N]> {
    let answer = device.answers.get(&opcode).filter(|it| it.status == DONE)?;
    answer.bytes.first_chunk().copied()
}

fn settings(device: &Device) -> Settings {
    let active = answer(device, 0x04).map_or(0, u16::from_le_bytes);
    let timing = |opcodes: [u8; 2]| opcodes.map(|it| answer(device, it).unwrap_or_default());
    let has_target = |opcode| {
        device
            .answers
            .get(&opcode)
            .is_some_and(|it| it.status != UNTARGETED)
    };
    let mut settings = Settings::default();
    settings.power = answer(device, 0x2b)
        .map(|[state]| state)
        .or((active != 0).then_some(POWER_ON));
    settings.input_targeted = has_target(0x12);
    settings.target = has_target(0x18).then_some(has(active, 1).into());
    (settings.active, settings.map) = (active, active);
    settings.input_timing = timing([0x12, 0x13]);
    settings.output_timings = [timing([0x18, 0x19]); 2];
    settings.multiplier = answer(device, 0x20).map_or(0, |[code]| code);
    if active != 0 {
        (settings.dvi, settings.lock) = (true, Lock::Inherited);
    }
    settings
}

impl Ch7319 {
    /// A dump has no answers, and so gives only the contents of the mailbox.
    pub(super) fn take_state_of(&mut self, device: &Device) -> Result<()> {
        let status = device.registers.get(&(STATUS as u8));
        ensure!(
            status.is_some_and(|&status| status <= 0x06)
                && device.address.is_none_or(|at| at & !1 == 0x38),
            "it is not of an SDVO chip, as the board's CH7319 is; choose another board"
        );
        for (at, register) in (0..).zip(&mut self.state.registers) {
            *register = device.registers.get(&at).copied().unwrap_or(*register);
        }
        if let Some([_, id, .., low, high]) = answer::<8>(device, 0x02) {
            self.options.device = id;
            self.options.one_output = u16::from_le_bytes([low, high]) & TMDS[1] == 0;
            self.state.settings = settings(device);
        }
        if let Some([a, b, c, d]) = answer(device, 0x1d) {
            self.options.clocks = [[a, b], [c, d]].map(u16::from_le_bytes);
        }
        let missing = device.answers.iter().filter(|(_, it)| it.status == UNKNOWN);
        self.options
            .missing
            .extend(missing.map(|(&opcode, _)| opcode));
        Ok(())
    }
}
