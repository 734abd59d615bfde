// SPDX-License-Identifier: GPL-2.0

//! The readings of what is unknown, and the habits of real SDVO chips.

use anyhow::{bail, Context, Result};
use std::time::Duration;

pub struct Options {
    pub one_output: bool,
    /// The port that one output goes to when both have a monitor.
    pub favourite: usize,
    pub live_in_power_down: bool,
    /// Whether HPDET0 and HPDET1 are left to their pull-downs.
    pub hpdet_open: bool,
    /// Whether reading the source releases the interrupt. If not, arming it does.
    pub released_by_read: bool,
    pub never_trained: bool,
    /// Whether an output may come on before the link has run for two frames.
    pub trains_at_once: bool,
    /// Whether a command starts at its opcode. If not, only the switch does; the others wait for the STOP.
    pub starts_at_opcode: bool,
    /// Whether turning the outputs off loses the picture's settings, and power-down all of them.
    pub forgetful: bool,
    /// Whether the chip is an HDMI part, which sends HDMI until it is told otherwise.
    pub hdmi: bool,
    /// Whether even a read of the status before the STOP of 7Ah ends the route to the PROM.
    pub prom_ends_at_once: bool,
    /// Whether that route needs this read, as DDC does on another vendor's chips.
    pub prom_needs_status: bool,
    /// Whether a running command shows "no target" in place of "pending".
    pub busy_as_untargeted: bool,
    /// Whether a change of the power state leaves the status at 00h.
    pub silent_power: bool,
    pub latency: Duration,
    pub pending_reads: u32,
    /// Opcodes that never end, that answer 02h, and that answer 03h.
    pub stuck: Vec<u8>,
    pub missing: Vec<u8>,
    pub rejected: Vec<u8>,
    /// In units of 10 kHz.
    pub clocks: [u16; 2],
    /// Whether a clock just beyond a limit ends the picture.
    pub exact_limits: bool,
    pub device: u8,
}

/// The clocks and the device ID are those logged for a Chrontel part with one DVI port.
impl Default for Options {
    fn default() -> Self {
        Self {
            one_output: false,
            favourite: super::A,
            live_in_power_down: false,
            hpdet_open: false,
            released_by_read: false,
            never_trained: false,
            trains_at_once: false,
            starts_at_opcode: false,
            forgetful: false,
            hdmi: false,
            prom_ends_at_once: true,
            prom_needs_status: false,
            busy_as_untargeted: false,
            silent_power: false,
            latency: Duration::ZERO,
            pending_reads: 0,
            stuck: vec![],
            missing: vec![],
            rejected: vec![],
            clocks: [2500, 20000],
            exact_limits: false,
            device: 0x3c,
        }
    }
}

/// Whether `value` is the second of two words.
pub fn choice(name: &str, value: &str, [first, second]: [&str; 2]) -> Result<bool> {
    if value != first && value != second {
        bail!("'{name}' is {first} or {second}");
    }
    Ok(value == second)
}

impl Options {
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let either = |words| choice(name, value, words);
        let number = |text: &str| {
            text.parse::<u16>()
                .ok()
                .with_context(|| format!("'{name}' takes numbers from 0 to 65535"))
        };
        let byte = |text: &str| {
            u8::from_str_radix(text, 16)
                .ok()
                .with_context(|| format!("'{name}' takes hexadecimal bytes"))
        };
        let opcodes = || match value {
            "none" => Ok(vec![]),
            _ => value.split(',').map(byte).collect(),
        };
        match name {
            "outputs" => self.one_output = either(["two", "one"])?,
            "favourite" => self.favourite = either(["a", "b"])?.into(),
            "power-down" => self.live_in_power_down = either(["dead", "live"])?,
            "hpdet" => self.hpdet_open = either(["wired", "open"])?,
            "interrupt-release" => self.released_by_read = either(["arm", "read"])?,
            "trained" => self.never_trained = either(["truly", "never"])?,
            "training" => self.trains_at_once = either(["two-frames", "instant"])?,
            "command-start" => self.starts_at_opcode = either(["stop", "opcode"])?,
            "settings" => self.forgetful = either(["kept", "lost"])?,
            "prom-route" => self.prom_ends_at_once = !either(["fragile", "firm"])?,
            "prom-status" => self.prom_needs_status = either(["optional", "needed"])?,
            "encoding" => self.hdmi = either(["dvi", "hdmi"])?,
            "busy-status" => self.busy_as_untargeted = either(["pending", "no-target"])?,
            "power-status" => self.silent_power = either(["done", "zero"])?,
            "clock-limits" => self.exact_limits = either(["loose", "exact"])?,
            "latency-ms" => self.latency = Duration::from_millis(number(value)?.into()),
            "pending-reads" => self.pending_reads = number(value)?.into(),
            "stuck" => self.stuck = opcodes()?,
            "missing" => self.missing = opcodes()?,
            "rejected" => self.rejected = opcodes()?,
            "device" => self.device = byte(value)?,
            "clocks" => {
                let (min, max) = value
                    .split_once('-')
                    .context("'clocks' is MIN-MAX in MHz")?;
                self.clocks = [number(min)?, number(max)?].map(|mhz| mhz.saturating_mul(100));
            }
            _ => bail!(
                "the model has no option '{name}'; it has: outputs, favourite, power-down, hpdet, prom-route, \
                prom-status, \
                 interrupt-release, trained, training, command-start, settings, encoding, \
                 busy-status, power-status, latency-ms, pending-reads, stuck, \
                 missing, rejected, device, clocks, clock-limits, running"
            ),
        }
        Ok(())
    }
}
