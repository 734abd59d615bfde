// SPDX-License-Identifier: GPL-2.0

//! The order of transfers and waits. It needs only a [`Port`], so host tests run it too.
//!
//! A sequence may stop at any transfer. The next [`Sequencer::apply`] finishes or undoes it.

use super::{
    config::{Config, DVI},
    firmware::Firmware,
    part::Part,
    program::{power, shut_off, Extras, Program, Shadow},
    regs::*,
};
use kms::pure::{
    board::{OutputState, Watch},
    fault::{Fault, Id},
    register::{Register, Write},
    sampling::Sampling,
};

const DVI_POLL_MS: u32 = 1000;
const LOAD_POLL_MS: u32 = 3000;

/// The datasheet gives no time for the DACs to settle under SENSE. sisfb waits 150 port reads.
const SENSE_US: u16 = 200;

/// The chip's serial port, and time.
pub(crate) trait Port {
    fn read(&mut self, address: u8) -> Result<u8, Fault>;
    fn write(&mut self, write: Write) -> Result<(), Fault>;
    fn sleep(&mut self, us: u16);
}

pub(crate) struct Sequencer<P> {
    pub(crate) port: P,
    pub(crate) config: Config,
    pub(crate) extras: Extras,
    shadow: Shadow,
    /// What the chip is running, apart from a sequence in progress.
    program: Program,
    /// The clock that the data path has last been started on.
    clock_khz: Option<u32>,
    /// Whether DVIT has been read since the last program, during which DVI may have been off.
    dvit_current: bool,
    /// Set while the picture is firmware's.
    firmware: Option<Firmware>,
}

impl<P: Port> Sequencer<P> {
    pub(crate) fn new(port: P, config: Config) -> Self {
        let extras = Extras::default();
        let program = Program::new(&config, &extras, &[]);
        Self {
            port,
            config,
            extras,
            shadow: Shadow::default(),
            program,
            clock_khz: None,
            dvit_current: false,
            firmware: None,
        }
    }

    pub(crate) fn read<R: Register>(&mut self) -> Result<R, Fault> {
        self.port.read(R::ADDRESS).map(R::from)
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        self.shadow.update(write, |write| self.port.write(write))
    }

    /// Returns a setting that a reset would have changed.
    fn witness(&self) -> Option<Write> {
        // These two also show the levels of pins.
        let is_plain = |write: &Write| !matches!(write.address, Cd::ADDRESS | Gpio::ADDRESS);
        self.shadow.witnesses(LAYOUTS).find(is_plain)
    }

    /// Returns whether the chip still has its settings, as far as that can be told.
    fn is_intact(&mut self) -> Result<bool, Fault> {
        self.witness().map_or(Ok(true), |Write { address, value }| {
            Ok(self.port.read(address)? == value)
        })
    }

    /// Returns whether a picture was up, and the chip is proved to have kept its settings.
    pub(crate) fn has_kept_picture(&mut self) -> Result<bool, Fault> {
        if self.clock_khz.is_none() || self.witness().is_none() {
            return Ok(false);
        }
        self.identify()?;
        self.is_intact()
    }

    fn require_intact(&mut self, intact: bool) -> Result<(), Fault> {
        if !intact {
            self.shadow.forget();
            return Err(Fault::Reset);
        }
        Ok(())
    }

    /// Reads CD, and notices a reset. HPIE gives that away for free, when it is set.
    fn read_cd(&mut self) -> Result<Cd, Fault> {
        let cd = self.read::<Cd>()?;
        let intact = if self.program.cd.hpie() {
            cd.hpie()
        } else {
            self.is_intact()?
        };
        self.require_intact(intact)?;
        self.extras.hpdet_low = !cd.dvit();
        Ok(cd)
    }

    /// Runs `sequence` with the chip awake, since DVIT and HPIR may be dead in full power-down.
    ///
    /// A chip that is powered down has its data path in reset, so this shows no picture.
    fn awake<R>(
        &mut self,
        sequence: impl FnOnce(&mut Self) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        if self.program.pm.fpd() {
            self.write(power(true, false).write())?;
        }
        let result = sequence(self)?;
        self.write(self.program.pm.write())?;
        Ok(result)
    }

    /// Senses the loads on the DACs, which must be idle (register 20h).
    fn sense_load(&mut self) -> Result<bool, Fault> {
        let (cd, dc) = (self.program.cd, self.shadow.get().unwrap_or(Dc::DEFAULT));
        // First, as writing CD would hide a reset from `read_cd`.
        self.verify()?;
        let has_hdtv = self.config.part.has_hdtv();
        // With neither path to the DACs, they show no picture although the clock may run.
        self.write(dc.with_dacbp(false).with_synco(false).write())?;
        if has_hdtv {
            self.write(Hdtvm::DEFAULT.write())?;
        }
        self.write(self.program.res.with_resetdb(true).write())?;
        self.write(power(self.program.dvi_on(), true).with_tv(has_hdtv).write())?;
        self.write(cd.with_sense(true).write())?;
        self.port.sleep(SENSE_US);
        self.write(cd.write())?;
        let loads = self.read::<Cd>()?.dact();
        self.write(self.program.pm.write())?;
        self.write(self.program.res.write())?;
        Ok(loads != 0)
    }

    /// Only the CH7301 needs its version ID read, as it shares its device ID with the CH7009.
    pub(crate) fn identify(&mut self) -> Result<(), Fault> {
        let [vid, did] = self.config.part.ids();
        let id = |found, expected| Id { found, expected };
        let device = id(self.read::<Did>()?.did(), did);
        if device.found == did && self.config.part != Part::Ch7301 {
            return Ok(());
        }
        let version = id(self.read::<Vid>()?.vid(), vid);
        if [version.found, device.found] != [vid, did] {
            return Err(Fault::Identity {
                part: self.config.part.name(),
                version: Some(version),
                device,
            });
        }
        Ok(())
    }

    /// Returns whether firmware has left an output lit, which then stays so until the next reset.
    pub(crate) fn inherit(&mut self) -> Result<bool, Fault> {
        let pm = self.read::<Pm>()?;
        // After a failure, the registers may be those of our own sensing.
        if pm.fpd() || self.firmware.is_some() {
            return Ok(!pm.fpd());
        }
        let (res, dc, gpio) = (self.read()?, self.read()?, self.read()?);
        let firmware = Firmware { pm, res, dc, gpio };
        self.shadow.assume(&firmware.writes(&Extras::default()));
        // HPINT stays off, as releasing it needs DVI on.
        (self.program.pm, self.program.res, self.program.cd) = (pm, res, Cd::DEFAULT);
        self.firmware = firmware.is_lit(&self.config).then_some(firmware);
        Ok(self.firmware.is_some())
    }

    /// Returns whether the picture of firmware's, if there is one, is on the analog `output`.
    pub(crate) fn is_inherited(&self, output: usize) -> Option<bool> {
        Some(self.firmware?.analog(&self.config) == Some(output))
    }

    /// Checks the chip's identity, and resets it.
    pub(crate) fn start(&mut self) -> Result<(), Fault> {
        self.identify()?;
        self.take_over()
    }

    /// Resets the chip.
    pub(crate) fn take_over(&mut self) -> Result<(), Fault> {
        (self.firmware, self.clock_khz) = (None, None);
        self.shadow.forget();
        // Firmware may have changed reserved bits and registers that have no description.
        self.write(Res::DEFAULT.with_resetib(false).with_resetdb(false).write())?;
        self.write(Res::DEFAULT.with_resetdb(false).write())
    }

    /// Says whether the next programs keep the data path in reset, as the controller changes mode.
    pub(crate) fn hold(&mut self, held: bool) {
        self.extras.held = held;
    }

    /// Has the next program sample so. Another edge is a new clock to the data path.
    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.clock_khz = self
            .clock_khz
            .filter(|_| self.config.invert_clock == sampling.is_inverted);
        self.config.invert_clock = sampling.is_inverted;
        self.config.deskew = sampling.deskew.unwrap_or(0);
    }

    pub(crate) fn apply(&mut self, outputs: &[OutputState]) -> Result<(), Fault> {
        if let Some(firmware) = self.firmware {
            self.write(self.program.cd.write())?;
            let writes = firmware.writes(&self.extras);
            return writes.into_iter().try_for_each(|write| self.write(write));
        }
        let next = Program::new(&self.config, &self.extras, outputs);
        // A picture must not rest on a stale shadow. With the interrupt, reading DVIT checks that.
        let checked_later = next.dvi_on() && self.shadow.get().is_some_and(Cd::hpie);
        self.program = next;
        // The program that ends a hold asks for DVIT again, and once is enough.
        self.dvit_current &= self.extras.held;
        if next.res.resetdb() && !checked_later && !self.is_intact()? {
            self.shadow.forget();
        }
        // A failed write, as in the sensing of a load, must not make a lit DVI pass for dark.
        if self.clock_khz.is_some() && self.shadow.get::<Pm>().is_none() {
            let pm = self.read::<Pm>()?;
            self.shadow.assume(&[pm.write()]);
        }
        // After a failure on a new clock, it is not known whether the data path has been reset.
        let was_khz = self.clock_khz;
        self.clock_khz = was_khz.filter(|_| was_khz == next.clock_khz);
        next.run(&mut self.shadow, was_khz, &mut |write| {
            self.port.write(write)
        })?;
        self.clock_khz = next.clock_khz;
        Ok(())
    }

    pub(crate) fn verify(&mut self) -> Result<(), Fault> {
        let intact = self.is_intact()?;
        self.require_intact(intact)
    }

    /// Returns whether `output` has a display, or `None` if that cannot be told now.
    pub(crate) fn detect(&mut self, output: usize) -> Result<Option<bool>, Fault> {
        let found = if let Some(firmware) = self.firmware {
            match firmware.analog(&self.config) {
                _ if output == DVI => self.read_cd()?.dvit(),
                Some(_) => return self.verify().map(|()| None),
                None => self.sense_load()?,
            }
        } else if output == DVI {
            let dvit = self.awake(Self::read_cd)?.dvit();
            self.write(shut_off(&self.config, &self.extras, self.program.dvi_on()).write())?;
            self.dvit_current = self.program.dvi_on();
            dvit
        } else if self.extras.held {
            // Sensing would end the reset.
            return Ok(None);
        } else if self.program.dacs_on() {
            // Nothing can be sensed, but a reset would have gone unnoticed.
            return self.verify().map(|()| None);
        } else {
            self.sense_load()?
        };
        Ok(Some(found))
    }

    pub(crate) fn watch(&self, output: usize) -> Watch {
        // The interrupt is promised only while DVI is on and HPDD is clear.
        let armed = self.program.cd.hpie() && self.program.dvi_on();
        match output {
            DVI if armed && !self.dvit_current => Watch::Once,
            DVI if armed && !self.extras.hpdet_low => Watch::Wait,
            DVI => Watch::Poll(DVI_POLL_MS),
            _ => Watch::Poll(LOAD_POLL_MS),
        }
    }

    /// Returns the level of a GPIO pin.
    pub(crate) fn gpio_level(&mut self, line: u32) -> Result<bool, Fault> {
        let gpio = self.read::<Gpio>()?;
        Ok(if line == 0 {
            gpio.gpiol0()
        } else {
            gpio.gpiol1()
        })
    }

    /// Releases HPINT, and returns whether HPDET has moved. No register shows a pulse that is over.
    pub(crate) fn acknowledge(&mut self) -> Result<bool, Fault> {
        // Then the line is not ours: it is shared, or was released since.
        if !self.program.cd.hpie() {
            return Ok(false);
        }
        let was_low = self.extras.hpdet_low;
        self.awake(|chip| {
            chip.read_cd()?;
            chip.write(chip.program.gpio.with_hpir(true).write())?;
            chip.write(chip.program.gpio.write())
        })?;
        Ok(self.extras.hpdet_low != was_low)
    }
}
