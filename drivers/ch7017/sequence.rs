// SPDX-License-Identifier: GPL-2.0

//! The order of transfers and waits. It needs only a [`Port`], so host tests run it too.
//!
//! A sequence may stop at any transfer. The next [`Sequencer::apply`] finishes or undoes it.

use super::{
    config::{Config, Hotplug, LVDS, VGA},
    controls::{Dither, DITHER},
    encoder,
    firmware::Firmware,
    panel::{self, Mapping, Panel},
    program::{self, Extras, Program, GPIOS},
    regs::{self, *},
    tv,
};
use kms::pure::{
    board::{OutputState, Watch},
    fault::{Fault, Id},
    mode::Mode,
    register::{Register, Shadow, Write},
};

/// How long the PLL gets to lock, and how long its reset lasts, as in the CH7305's driver.
pub(crate) const LOCK_MS: u16 = 100;

/// The sequencer starts only after it has seen syncs for some frames. This is five, at 50 Hz.
const SYNC_DETECT_MS: u16 = 100;

/// No source gives a time for the DACs to settle under SENSE; one driver does not wait at all.
const SENSE_MS: u16 = 1;

const PIN_POLL_MS: u32 = 1000;
const LOAD_POLL_MS: u32 = 3000;

type Result<T = ()> = core::result::Result<T, Fault>;

/// The chip's serial port, and time.
pub(crate) trait Port {
    fn read(&mut self, address: u8) -> Result<u8>;
    fn write(&mut self, write: Write) -> Result;
    fn sleep(&mut self, ms: u16);
    /// Returns the milliseconds since some fixed moment.
    fn now(&self) -> i64;
    /// Logs that the LVDS PLL reports no lock.
    fn warn_of_no_lock(&mut self);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PanelState {
    Off,
    /// It may have power, so it must be taken down in order.
    Unsure,
    On(Mode),
}

pub(crate) struct Sequencer<P> {
    pub(crate) port: P,
    pub(crate) extras: Extras,
    pub(crate) config: Config,
    shadow: Shadow<{ regs::COUNT }>,
    /// Whether the registers that are kept in part have been read since the chip's last reset.
    surveyed: bool,
    /// 63h and 73h for a chip with everything off.
    lpd: Lpd,
    oe: Oe,
    /// The board's DDC pair, or else the first one found, which outlasts resets.
    ddc2: Option<bool>,
    /// Whether the log says that the LVDS PLL has no lock, and it has had none since.
    is_unlocked: bool,
    /// How long the power-down sequence that the chip holds may take.
    power_down_ms: u16,
    panel: PanelState,
    /// When the panel last lost its power, at the latest. The chip forgets that in a reset.
    off_since: i64,
    dacs_lit: bool,
    /// HPD as it was last read, and as it was last reported.
    hpd: [Option<bool>; 2],
    /// Set while the picture is firmware's.
    firmware: Option<Firmware>,
}

impl<P: Port> Sequencer<P> {
    pub(crate) fn new(port: P, config: Config) -> Self {
        Self {
            port,
            extras: Extras::default(),
            config,
            shadow: Shadow::default(),
            surveyed: false,
            lpd: Lpd::DEFAULT,
            oe: Oe::DEFAULT,
            ddc2: config.ddc2,
            is_unlocked: false,
            power_down_ms: 0,
            // Firmware may have it on, or on its way down.
            panel: PanelState::Unsure,
            off_since: 0,
            dacs_lit: false,
            hpd: [None; 2],
            firmware: None,
        }
    }

    fn read<R: Register>(&mut self) -> Result<R> {
        self.port.read(R::ADDRESS).map(R::from)
    }

    fn write(&mut self, writes: &[Write]) -> Result {
        writes
            .iter()
            .try_for_each(|&write| self.shadow.update(write, |write| self.port.write(write)))
    }

    fn holds(&self, writes: &[Write]) -> bool {
        writes.iter().all(|&write| self.shadow.holds(write))
    }

    fn forget(&mut self) {
        self.shadow.forget();
        (self.surveyed, self.dacs_lit) = (false, false);
        if let PanelState::On(_) = self.panel {
            self.panel = PanelState::Unsure;
        }
    }

    /// Checks the chip's identity, and assumes nothing else about it.
    pub(crate) fn start(&mut self) -> Result {
        self.forget();
        let part = self.config.part;
        let (found, expected) = (self.read::<Did>()?.into(), part as u8);
        if found != expected {
            return Err(Fault::Identity {
                part: part.name(),
                version: None,
                device: Id { found, expected },
            });
        }
        Ok(())
    }

    /// Returns whether firmware has left an output lit, which then stays so until [`Self::take_over`].
    pub(crate) fn inherit(&mut self) -> Result<bool> {
        let pm = self.read::<Pm>()?;
        let firmware = match self.firmware {
            // After a failure, the registers may be those of our own sensing.
            Some(known) => known,
            None => Firmware {
                pm,
                dc: self.read()?,
                oe: self.read()?,
                cd: self.read()?,
                cm: self.read()?,
                ff: self.read()?,
                gpio: self.read()?,
            },
        };
        let is_analog = firmware.pm == pm && firmware.is_analog(&self.config);
        let is_lit = (is_analog || self.has_panel_on()?) && self.read::<Res>()?.run();
        if is_lit && self.firmware.is_none() {
            self.shadow.assume(&firmware.writes(&Extras::default()));
            let oe = firmware
                .oe
                .with_ddc2(self.ddc2.unwrap_or(firmware.oe.ddc2()));
            self.firmware = Some(Firmware { oe, ..firmware });
            self.oe = oe.with_daca(false).with_dacb(false);
        }
        Ok(is_lit)
    }

    /// i915 goes by the LVDS path alone, and a board may power its panel without the sequencer.
    pub(crate) fn has_panel_on(&mut self) -> Result<bool> {
        Ok(self.read::<Seq>()?.panen()
            || (!self.read::<Lpd>()?.down() && self.read::<Lpw>()?.links() != 0))
    }

    /// Returns whether the picture of firmware's, if there is one, is on the analog `output`.
    pub(crate) fn is_inherited(&self, output: usize) -> Option<bool> {
        Some(self.firmware?.feeds(&self.config, output))
    }

    /// Takes the panel down in order, after which the chip may be reset.
    pub(crate) fn take_over(&mut self) -> Result {
        self.firmware = None;
        self.survey()?;
        self.panel_down()?;
        // No picture on the panel would end a VGA sync.
        self.write(&[Bco::DEFAULT.write()])
    }

    /// Reads what must be kept or waited for, as a reset would cut a lit panel off.
    fn survey(&mut self) -> Result {
        self.power_down_ms = 0;
        if self.read::<Seq>()?.panen() || self.panel == PanelState::Unsure {
            self.panel = PanelState::Unsure;
            self.power_down_ms = panel::power_down_ms(self.read()?, self.read()?);
        }
        self.lpd = Lpd::DEFAULT.with_keep(self.read::<Lpd>()?.keep());
        let ddc2 = match self.ddc2 {
            Some(known) => known,
            None => self.read::<Oe>()?.ddc2(),
        };
        (self.ddc2, self.oe) = (Some(ddc2), Oe::DEFAULT.with_ddc2(ddc2));
        self.tune_switches(0);
        let tvs = self.read::<Tvs>()?.with_internal(false);
        self.write(&[tvs.write()])?;
        // Waking the TV block must not make the chip drive the controller's syncs.
        if self.read::<Idf>()?.syo() {
            self.write(&[Idf::DEFAULT.write()])?;
        }
        self.surveyed = true;
        Ok(())
    }

    /// Notes the panel's part of 73h for this clock. The analog path writes it with its own.
    fn tune_switches(&mut self, clock_khz: u32) {
        if let Some(panel) = self.config.panel {
            self.oe = panel.switches(self.oe, clock_khz);
        }
    }

    /// Notices a reset behind our back. Reset values are unknown, so two registers are witnesses.
    pub(crate) fn verify(&mut self) -> Result {
        for address in [Pm::ADDRESS, Cm::ADDRESS] {
            let value = self.port.read(address)?;
            if !self.shadow.holds(Write { address, value }) {
                self.forget();
                return Err(Fault::Reset);
            }
        }
        Ok(())
    }

    /// Returns whether the chip holds `R` as it was last written, if that write is known to have landed.
    fn still_holds<R: Register>(&mut self) -> Result<Option<bool>> {
        let known = self.shadow.get::<R>().map(R::write);
        known
            .map(|write| Ok(self.port.read(write.address)? == write.value))
            .transpose()
    }

    /// Returns whether a picture was up, and the chip is proved to have kept its settings.
    pub(crate) fn has_kept_picture(&mut self) -> Result<bool> {
        let has_panel = matches!(self.panel, PanelState::On(_));
        if !has_panel && !self.dacs_lit {
            return Ok(false);
        }
        let (pm, cm) = (self.still_holds::<Pm>()?, self.still_holds::<Cm>()?);
        if pm == Some(false) || cm == Some(false) {
            return Ok(false);
        }
        // Under a panel alone, PM may well hold what a reset leaves there.
        if has_panel {
            return Ok(self.read::<Seq>()?.panen());
        }
        Ok(pm.is_some())
    }

    /// Resets the data path, which would tear any picture.
    fn reset_data_path(&mut self) -> Result {
        let res = self.extras.res();
        self.write(&[res.with_run(false).write(), res.write()])
    }

    /// Times a T3 or a T4 that the chip cannot count, with the steps that sisfb takes.
    fn outlast_sequencer(&mut self, panel: &Panel) -> Result {
        let ([.., is_t3_long, is_t4_long, _], [.., t3, t4, _]) =
            (panel.too_long(), panel.delays_ms);
        if (is_t3_long || is_t4_long) && self.read::<Seq>()?.panen() {
            self.write(&[Seq::DEFAULT.with_panen(true).write()])?;
            self.port.sleep(t3);
            if is_t4_long {
                self.write(&[Lpw::DEFAULT.write()])?;
                self.port.sleep(t4);
            }
        }
        Ok(())
    }

    fn panel_down(&mut self) -> Result {
        if let PanelState::On(_) = self.panel {
            self.panel = PanelState::Unsure;
        }
        if let (Some(panel), PanelState::Unsure) = (self.config.panel, self.panel) {
            self.outlast_sequencer(&panel)?;
        }
        let written = self.write(&[Seq::DEFAULT.write()]);
        if self.panel == PanelState::Unsure {
            // The links, the pixel clock and the supplies must outlast the chip's sequence.
            // A write that has lost only its acknowledge starts that too.
            self.port.sleep(self.power_down_ms);
            if written.is_ok() {
                (self.panel, self.off_since) = (PanelState::Off, self.port.now());
            }
        }
        written?;
        self.write(&[Lpw::DEFAULT.write(), self.lpd.write()])
    }

    fn locks(&mut self) -> Result<bool> {
        let deadline = self.port.now().saturating_add(LOCK_MS.into());
        loop {
            // Asked first, so that the last read comes after the PLL has had its time.
            let late = self.port.now() > deadline;
            let locked = self.read::<Seq>()?.locked();
            if locked || late {
                return Ok(locked);
            }
            self.port.sleep(1);
        }
    }

    fn panel_up(&mut self, panel: &Panel, mode: &Mode) -> Result {
        self.write(&panel.setup(mode))?;
        if let Some((t3, t4)) = self.shadow.get().zip(self.shadow.get()) {
            self.power_down_ms = panel::power_down_ms(t3, t4);
        }
        self.lpd = self.lpd.with_width(low(mode.h.active >> 8));
        let links = panel.links();
        self.write(&[self.lpd.with_down(false).write(), links.write()])?;
        if !self.dacs_lit {
            self.reset_data_path()?;
        }
        let mut is_locked = self.locks()?;
        if !is_locked {
            self.write(&[links.with_run(false).write()])?;
            self.port.sleep(LOCK_MS);
            self.write(&[links.write()])?;
            is_locked = self.locks()?;
        }
        // No shipping driver gives up here. The chip holds the panel's power back until it has lock.
        if !core::mem::replace(&mut self.is_unlocked, !is_locked) && !is_locked {
            self.port.warn_of_no_lock();
        }

        let rested = self.port.now().saturating_sub(self.off_since);
        let rested = u16::try_from(rested).unwrap_or(u16::MAX);
        self.port.sleep(panel.rest_ms().saturating_sub(rested));
        self.panel = PanelState::Unsure;
        let (on, [t1, t2]) = (Seq::DEFAULT.with_panen(true), panel.power_up_ms());
        // As in sisfb, the links and the backlight can come after PANEN, at a time of our choice.
        let [is_t1_long, is_t2_long, ..] = panel.too_long();
        let is_timed_here = is_t1_long || is_t2_long;
        if is_t1_long {
            self.write(&[Lpw::DEFAULT.write()])?;
        }
        self.write(&[on.with_backlight(!is_timed_here).write()])?;
        let lag = if is_timed_here { SYNC_DETECT_MS } else { 0 };
        self.port.sleep(t1.saturating_add(lag));
        self.write(&[links.write()])?;
        // The panel's own driver turns its backlight on next.
        self.port.sleep(t2);
        self.write(&[on.with_backlight(true).write()])?;
        self.panel = PanelState::On(*mode);
        Ok(())
    }

    /// Turns the analog path off, or leaves it as firmware has it.
    fn analog_rest(&mut self) -> Result {
        if let Some(firmware) = self.firmware {
            // HPINT stays off, as releasing it may need the analog path woken.
            self.write(&[firmware.quiet_cd().write()])?;
            return self.write(&firmware.writes(&self.extras));
        }
        self.dacs_lit = false;
        let te = self.shadow.get().unwrap_or(Te::DEFAULT);
        // P-Out comes from the TV block's PLL.
        let pm = self.extras.pout.map_or(Pm::DEFAULT, |_| program::power(0));
        self.write(&[
            pm.write(),
            self.oe.write(),
            encoder::route(&self.config, te).write(),
        ])?;
        if let Some(row) = self.extras.pout {
            self.write(&encoder::pll(row))?;
        }
        if self.config.panel.is_some() {
            self.write(&[program::idle_dacs(&self.config).write()])?;
        }
        Ok(())
    }

    fn analog_up(&mut self, program: &Program) -> Result {
        let (timing, picture): (&[Write], &[Write]) = match &program.encoder {
            Some(encoder) => (&encoder.timing, &encoder.picture),
            None => (&[], &[encoder::route(&self.config, Te::DEFAULT).write()]),
        };
        let fixed = [timing, &program.path];
        if !(self.dacs_lit && fixed.iter().all(|writes| self.holds(writes))) {
            self.dacs_lit = false;
            self.write(&[program::power(0).write()])?;
            fixed.iter().try_for_each(|writes| self.write(writes))?;
        }
        self.write(picture)?;
        if !self.dacs_lit && !matches!(self.panel, PanelState::On(_)) {
            self.reset_data_path()?;
        }
        self.write(&[program.oe.write(), program.pm.write()])?;
        if !self.dacs_lit && self.config.hotplug == Hotplug::Interrupt {
            self.hpd[0] = Some(self.read::<Cd>()?.hpd());
        }
        self.dacs_lit = true;
        Ok(())
    }

    /// Makes each output do what `outputs` says. A path that has no news is left alone.
    pub(crate) fn apply(&mut self, outputs: &[OutputState]) -> Result {
        if self.firmware.is_some() {
            return self.analog_rest();
        }
        let stream = outputs.get(LVDS).and_then(|state| state.stream);
        let mode = stream.map(|stream| stream.adjusted);

        // Nothing polls a chip that has only a panel, so look before building on the shadow.
        let witnessed = self.shadow.get::<Pm>().is_some() && self.shadow.get::<Cm>().is_some();
        if witnessed && outputs.iter().any(|state| state.stream.is_some()) {
            match self.verify() {
                Err(Fault::Reset) => {}
                other => other?,
            }
        }
        if !self.surveyed {
            self.survey()?;
        }
        if mode.map(PanelState::On) != Some(self.panel) {
            self.panel_down()?;
        }
        if let Some(mode) = mode {
            self.tune_switches(mode.clock_khz);
        }
        let program = Program::new(&self.config, &self.extras, self.oe, outputs);
        if program.is_none() {
            self.analog_rest()?;
        }
        self.write(&program::board(&self.config, &self.extras))?;
        if let Some(program) = &program {
            self.analog_up(program)?;
        }
        let (Some(mut panel), Some(stream)) = (self.config.panel, stream) else {
            return Ok(());
        };
        panel.mapping = panel.mapping.or(stream.panel_format.and_then(Mapping::of));
        let dither = Dither::from_property(outputs[LVDS].controls[DITHER]);
        self.write(&[panel.encoding(dither, self.config.bus.is_ganged()).write()])?;
        if self.panel != PanelState::Off {
            return Ok(());
        }
        if program.is_none() {
            let idf = low(self.config.bus.format(stream.format).idf.into());
            self.write(&[Idf::DEFAULT.with_idf(idf).write()])?;
        }
        self.panel_up(&panel, &stream.adjusted)
    }

    /// Has P-Out run at `hz`, or stop, from the next [`Self::apply`] on.
    pub(crate) fn set_clock(&mut self, hz: Option<u32>) {
        self.extras.pout = hz.map(|hz| tv::nearest(self.config.untried_modes, hz));
    }

    /// Returns whether the idle DACs see a load on `output`.
    pub(crate) fn sense(&mut self, output: usize) -> Result<bool> {
        let (cd, dc) = match self.firmware {
            Some(found) => (found.quiet_cd(), found.dc.with_bypass(false)),
            None => (
                self.extras.cd(&self.config),
                program::idle_dacs(&self.config),
            ),
        };
        // The DACs are on before and after SENSE, and the controller may be sending the last mode.
        self.write(&[
            program::parked().write(),
            dc.write(),
            program::connect_to_sense(&self.config, self.oe, output).write(),
            program::power(0b1111).write(),
            cd.with_sense(true).write(),
        ])?;
        self.port.sleep(SENSE_MS);
        self.write(&[cd.write()])?;
        let loads = self.read::<Cd>()?.dact().get();
        self.analog_rest()?;
        let (_, needed) = program::dacs(&self.config, output);
        Ok(loads & needed == needed)
    }

    /// Returns whether the analog `output` has a display, or `None` if looking would spoil a picture.
    pub(crate) fn detect(&mut self, output: usize) -> Result<Option<bool>> {
        self.verify()?;
        if output == VGA && self.config.hotplug != Hotplug::Unwired {
            let level = Some(self.read::<Cd>()?.hpd());
            self.hpd = [level; 2];
            return Ok(level);
        }
        let is_inherited = self
            .firmware
            .is_some_and(|found| found.is_analog(&self.config));
        // Ganged input feeds one path at a time, and waking the other might take it from the panel.
        let has_panel = self.config.bus.is_ganged() && self.panel != PanelState::Off;
        (!self.dacs_lit && !is_inherited && !has_panel)
            .then(|| self.sense(output))
            .transpose()
    }

    /// The CH7303 promises its interrupt only under a picture, so the pin is polled without one.
    pub(crate) fn watch(&self, output: usize) -> Watch {
        let [read, reported] = self.hpd;
        match (
            output,
            self.config.hotplug,
            self.dacs_lit && !self.extras.muted,
        ) {
            (VGA, Hotplug::Interrupt, true) if read == reported => Watch::Wait,
            // The pin moved between the last poll and the picture.
            (VGA, Hotplug::Interrupt, true) => Watch::Once,
            (VGA, Hotplug::Interrupt | Hotplug::Polled, _) => Watch::Poll(PIN_POLL_MS),
            _ => Watch::Poll(LOAD_POLL_MS),
        }
    }

    /// Releases HPINT. The CH7303 must be awake for that, so the TV block is woken.
    ///
    /// Returns whether HPD has moved. No register shows a pulse that is over.
    pub(crate) fn acknowledge(&mut self) -> Result<bool> {
        if self.firmware.is_some() {
            return Ok(false);
        }
        if !self.dacs_lit {
            self.write(&[program::power(0).write()])?;
        }
        let level = Some(self.read::<Cd>()?.hpd());
        let gpio = self.extras.gpio();
        self.write(&[gpio.with_hpir(true).write(), gpio.write()])?;
        if !self.dacs_lit {
            self.analog_rest()?;
        }
        Ok(level != self.hpd[1])
    }

    pub(crate) fn gpio_levels(&mut self) -> Result<[bool; GPIOS]> {
        let gpio = self.read::<Gpio>()?;
        Ok([gpio.gpiol0(), gpio.gpiol1()])
    }
}
