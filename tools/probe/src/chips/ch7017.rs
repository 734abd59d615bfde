// SPDX-License-Identifier: GPL-2.0

//! The CH7017 and CH7019.

mod evidence;
mod state;

use super::*;
use crate::{
    drivers::ch7017::{
        config::{Bank, Config, Part, COMPOSITE, LVDS},
        regs::*,
        sequence::{Port, Sequencer},
    },
    replica::{get, Replica},
};
use state::State;

pub static FAMILY: Family = Family {
    addresses: ADDRESSES,
    id_registers: &[Did::ADDRESS, Vid::ADDRESS],
    identify: |device| part(device).map(Part::name),
    layouts: |_| LAYOUTS,
    unnamed: |_| {
        (0x00..=0x11)
            .chain(0x14..=0x17)
            .chain(0x55..=0x78)
            .chain([0x53, 0x7d, 0x7f])
            .collect()
    },
    describe,
    plan,
};

impl Port for Replica<'_> {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        Replica::read(self, address)
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        Replica::write(self, write)
    }

    fn sleep(&mut self, ms: u16) {
        self.ms += i64::from(ms);
    }

    fn now(&self) -> i64 {
        self.ms
    }

    fn warn_of_no_lock(&mut self) {}
}

/// No experiment runs a panel's sequence, which alone asks for the time or the lock.
impl Port for &mut Journal<'_> {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        Journal::read(self, address)
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        Journal::write(self, write)
    }

    fn sleep(&mut self, ms: u16) {
        self.link.sleep(Duration::from_millis(ms.into()));
    }

    fn now(&self) -> i64 {
        0
    }

    fn warn_of_no_lock(&mut self) {}
}

/// Returns the part that the driver would take `device` for.
fn part(device: &Device) -> Option<Part> {
    let accepts = |&part: &Part| {
        Sequencer::new(Replica::new(device), Config::new(part))
            .start()
            .is_ok()
    };
    [Part::Ch7017, Part::Ch7019].into_iter().find(accepts)
}

fn describe(device: &Device, analysis: &mut Analysis) -> Result<(), Fault> {
    analysis.revision = get::<Vid>(device).ok().map(u8::from);
    let state = State::of(device)?;
    let (pm, seq, cd) = (get::<Pm>(device)?, get::<Seq>(device)?, get::<Cd>(device)?);
    let (tv, lvds) = (!pm.tvpd(), !get::<Lpd>(device)?.down());
    let [tv, lvds, panel] = [tv, lvds, seq.panen()].map(|is_on| either(is_on, "on", "off"));
    let reset = either(
        get::<Res>(device)?.run(),
        "",
        "; the data path is held in reset",
    );
    analysis.say(
        "Power",
        format!("TV block {tv}, LVDS {lvds}, panel {panel}{reset}"),
    );
    let name = state.format.map(|(name, _)| name);
    let input = state
        .clocking
        .describe(name, get::<Idf>(device)?.idf().get());
    analysis.say("Input", format!("D1 has {input}"));
    let outputs = state.outputs(device)?;
    analysis.say(
        "Outputs",
        list(
            &Vec::from_iter(outputs.iter().map(String::as_str)),
            "all off",
        ),
    );

    if let Some(panel) = state.config.panel {
        let delays = panel.delays_ms.map(|ms| ms.to_string()).join(", ");
        analysis.say(
            "Panel",
            format!("T1 to T5 of its power sequence are {delays} ms"),
        );
    }
    if state.has_tv() {
        let (n, m) = state::tv_dividers(device)?;
        let role = either(get::<Cm>(device)?.master(), "master", "slave");
        analysis.say("PLL", format!("TV: N={n}, M={m}, as clock {role}"));
    }
    if state.lit[LVDS] {
        analysis.say(
            "PLL",
            either(seq.locked(), "LVDS: locked", "LVDS: it reports no lock"),
        );
    } else if !state.has_tv() {
        analysis.say("PLL", "neither is in use");
    }
    let (pin, interrupt) = (
        either(cd.hpd(), "high", "low"),
        either(cd.hpie(), "on", "off"),
    );
    analysis.say(
        "Hot-plug",
        format!("the HPD pin is {pin}; the interrupt is {interrupt}"),
    );
    describe_loads(device, analysis);

    analysis.comparison = state.compare(device, outputs.join(", "))?;
    evidence::weigh(device, &state, analysis)
}

/// Returns the bits of a register that may bear on a panel's power, its links or its pixels.
fn panels_bits(address: u8) -> u8 {
    match address {
        Oe::ADDRESS => !(Oe::DACA_MASK | Oe::DACB_MASK),
        Te::ADDRESS => Te::ROUTE_MASK,
        // A laptop may switch its backlight with a GPIO.
        Gpio::ADDRESS | Hapi::ADDRESS.. => u8::MAX,
        _ => 0,
    }
}

fn plan(device: &Device, experiment: Experiment) -> Result<Plan, &'static str> {
    let state = State::of(device).or(Err(INCOMPLETE))?;
    match experiment {
        Experiment::Commands => Err(NO_COMMANDS),
        Experiment::Load if state.lit[..LVDS].contains(&true) => Err(ANALOG_IS_LIT),
        Experiment::Load if state.has_panel_power && state.config.bus.is_ganged() => {
            Err("sensing might take the ganged input away from the panel")
        }
        // The TV block would wake as sync master, and drive against the graphics chip.
        Experiment::Load if state.config.bus.sync_master => Err("the chip is set to make the sync signals, and could drive them against the graphics chip"),
        Experiment::Load => Ok(Plan {
            words: "power the DACs for a moment and sense the loads on each bank, through registers 00h, 03h, 20h, 21h, 49h and the bank switches in 73h. A panel keeps its power, but no real chip has shown that it does not flicker",
            steps: sense,
        }),
        Experiment::Bars(_) if !state.lit.contains(&true) => Err(NO_PICTURE),
        Experiment::Bars(_) => Ok(Plan {
            words: BARS,
            steps: |journal, device, time| {
                journal.guarded = panels_bits;
                show_bars(journal, get::<Res>(device)?.with_const_tstp::<1>().write(), time)
            },
        }),
    }
}

fn sense(journal: &mut Journal<'_>, device: &mut Device, _: Duration) -> Result<String, Fault> {
    journal.guarded = panels_bits;
    let mut config = State::of(device)?.config;
    for (bank, pins) in [(Bank::A, "bank A"), (Bank::B, "bank B")] {
        config.banks[COMPOSITE] = Some(bank);
        let mut driver = Sequencer::new(&mut *journal, config);
        // This keeps what a lit panel depends on.
        driver.inherit()?;
        driver.sense(COMPOSITE)?;
        let cd = Cd::from(*journal.seen.get(&Cd::ADDRESS).ok_or(Fault::Reset)?);
        device.loads.insert(pins.into(), cd.dact().get());
    }
    Ok("the loads have been sensed".into())
}
