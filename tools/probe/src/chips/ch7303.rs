// SPDX-License-Identifier: GPL-2.0

//! The CH7301, CH7302 and CH7303.

use super::*;
use crate::{
    analysis::Comparison,
    drivers::ch7303::{
        config::{self, Config, Hotplug, DVI, VGA, YPBPR},
        format::{self, Format},
        hdtv::{self, Row},
        part::Part,
        program::{Pattern, LOW_BAND_MAX_KHZ},
        regs::*,
        sequence::{Port, Sequencer},
    },
    replica::{get, Replica},
};
use kms::pure::{
    board::{Board, OutputState},
    control::defaults,
};

pub static FAMILY: Family = Family {
    addresses: ADDRESSES,
    id_registers: &IDS,
    identify: |device| part(device).map(Part::name),
    layouts: |device| part(device).map_or(&[], Part::layouts),
    unnamed: |device| match part(device) {
        Some(Part::Ch7301) => vec![0x22, 0x32, 0x35, 0x37, 0x70],
        _ => Vec::new(),
    },
    describe,
    plan,
};

pub const IDS: [u8; 2] = [Did::ADDRESS, Vid::ADDRESS];

/// The registers of Table 16.
const PLL: [u8; 3] = [Tpcp::ADDRESS, Tpd::ADDRESS, Tlpf::ADDRESS];

impl Port for Replica<'_> {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        Replica::read(self, address)
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        Replica::write(self, write)
    }

    fn sleep(&mut self, _us: u16) {}
}

impl Port for &mut Journal<'_> {
    fn read(&mut self, address: u8) -> Result<u8, Fault> {
        Journal::read(self, address)
    }

    fn write(&mut self, write: Write) -> Result<(), Fault> {
        Journal::write(self, write)
    }

    fn sleep(&mut self, us: u16) {
        self.link.sleep(Duration::from_micros(us.into()));
    }
}

/// Returns a board that has every jack of `part`, and asks for nothing.
fn plain(part: Part) -> Config {
    Config {
        part,
        bus_width: format::DEFAULT.width,
        data_shift: format::DEFAULT.shift,
        format: None,
        lanes: None,
        embedded_sync: false,
        double_clock: false,
        edge: Edge::Rising,
        invert_clock: false,
        deskew: 0,
        dac_gain: false,
        charge_pump: false,
        hotplug: Hotplug::Polled,
        jacks: [true, true, part.has_hdtv()],
        controls: config::controls(0, Hp::DEFAULT.hp().into(), 0, 0),
    }
}

/// Returns the part that the driver would take `device` for.
fn part(device: &Device) -> Option<Part> {
    let accepts = |&part: &Part| {
        Sequencer::new(Replica::new(device), plain(part))
            .identify()
            .is_ok()
    };
    [Part::Ch7301, Part::Ch7302, Part::Ch7303]
        .into_iter()
        .find(accepts)
}

/// What the registers say.
struct State {
    config: Config,
    clocking: Clocking,
    format: Option<(&'static std::ffi::CStr, Format)>,
    idf: u8,
    /// Which outputs have a picture.
    lit: [bool; 3],
    row: Option<&'static Row>,
}

impl State {
    fn of(device: &Device) -> Result<Self, Fault> {
        let part = part(device).ok_or(Fault::Reset)?;
        let (cm, ic, idf) = (get::<Cm>(device)?, get::<Ic>(device)?, get::<Idf>(device)?);
        let (pm, dc) = (get::<Pm>(device)?, get::<Dc>(device)?);
        let syncs = [idf.des(), idf.hsp(), idf.vsp()];
        let clocking = Clocking::new([cm.mcp(), cm.xcm()], ic.xcmd().get(), syncs);
        let idf = (u8::from(dc.idf3()) << 3) | idf.idf().get();
        let format = format::ALL
            .into_iter()
            .find(|(_, format)| format.idf == idf);
        let config = Config {
            format: format.map(|(_, format)| format),
            embedded_sync: clocking.is_embedded,
            double_clock: clocking.is_double,
            edge: clocking.edge,
            deskew: clocking.deskew,
            dac_gain: dc.dacg0(),
            hotplug: if get::<Hpd>(device)?.hpdd() {
                Hotplug::Gpio
            } else {
                Hotplug::Polled
            },
            ..plain(part)
        };

        let runs = !pm.fpd() && get::<Res>(device)?.resetdb();
        let has_dacs = runs && pm.dacpd().get() != 0b111;
        // Either bit counts, as the place of each is an assumption.
        let is_hdtv = part.has_hdtv() && (pm.tv() || get::<Hdtvm>(device)?.hdtv());
        let lit = [
            runs && pm.dvip() && pm.dvil(),
            has_dacs && dc.dacbp(),
            has_dacs && !dc.dacbp() && is_hdtv,
        ];
        let code = lit[YPBPR]
            .then(|| get::<Dm>(device).map(u8::from))
            .transpose()?;
        let row = hdtv::ROWS.iter().find(|row| Some(row.code) == code);
        Ok(Self {
            config,
            clocking,
            format,
            idf,
            lit,
            row,
        })
    }

    /// Runs the driver for these outputs at `clock_khz`, unless it could not be asked for them.
    fn compare(
        &self,
        device: &Device,
        clock_khz: u32,
        mode_name: String,
    ) -> Result<Option<Comparison>, Fault> {
        let Some((_, format)) = self
            .format
            .filter(|_| self.row.is_some() == self.lit[YPBPR])
        else {
            return Ok(None);
        };
        let mode = self
            .row
            .map_or(plain_mode([0; 2], clock_khz), |row| row.mode);
        let outputs = [DVI, VGA, YPBPR].map(|output| OutputState {
            stream: self.lit[output].then(|| self.clocking.stream(mode, format.code)),
            controls: defaults(self.config.controls(output)),
        });
        let mut driver = Sequencer::new(Replica::new(device), self.config);
        driver.apply(&outputs)?;
        // The pins and the interrupt are the board's business.
        let mask = |address| match address {
            Gpio::ADDRESS | Cd::ADDRESS => 0,
            _ => u8::MAX,
        };
        let differences = driver.port.differences(self.config.part.layouts(), mask);
        Ok(Some(Comparison {
            mode: mode_name,
            differences,
        }))
    }
}

/// Returns whether the DVI PLL is nearer to the high band of Table 16 than to the low one.
fn is_high_band(device: &Device) -> Result<bool, Fault> {
    Ok(get::<Tpd>(device)?.tpffd().get() > Tpd::DEFAULT.tpffd().get())
}

fn is_shut_off(device: &Device) -> Result<bool, Fault> {
    Ok(!get::<Cd>(device)?.dvit() && !get::<Hpd>(device)?.hpdd())
}

fn describe(device: &Device, analysis: &mut Analysis) -> Result<(), Fault> {
    analysis.revision = get::<Vid>(device).ok().map(Vid::vid);
    analysis.find(
        "Serial port",
        true,
        "the IDs have been read, one register in each transfer",
    );
    let state = State::of(device)?;
    let (pm, res, cd) = (get::<Pm>(device)?, get::<Res>(device)?, get::<Cd>(device)?);
    analysis.say(
        "Power",
        match (pm.fpd(), res.resetdb()) {
            (true, _) => "down; only the I2C port is awake",
            (false, false) => "up, with the data path held in reset",
            (false, true) => "up",
        },
    );
    analysis.say(
        "Input",
        state
            .clocking
            .describe(state.format.map(|(name, _)| name), state.idf),
    );
    let ypbpr = state.row.map_or(
        "YPbPr in an unknown mode".into(),
        |Row { number, mode, .. }| {
            let scan = either(mode.interlaced, "i", "p");
            format!(
                "YPbPr in mode {number}, {}x{}{scan}",
                mode.h.active, mode.v.active
            )
        },
    );
    let names = [
        either(
            is_shut_off(device)?,
            "DVI, which the chip shuts off until a monitor is plugged in",
            "DVI",
        ),
        "VGA",
        &ypbpr,
    ]
    .into_iter()
    .zip(state.lit);
    let outputs = list(
        &Vec::from_iter(names.filter_map(|(name, lit)| lit.then_some(name))),
        "all off",
    );
    let pattern = either(res.tstp().get() != 0, ", with a test pattern", "");
    analysis.say("Outputs", format!("{outputs}{pattern}"));
    let is_high = is_high_band(device)?;
    if state.lit[DVI] {
        let lock = match get::<Lock>(device).map(Lock::lockst) {
            Ok(true) => "locked",
            Ok(false) => "it reports no lock",
            Err(_) => "its lock is not in the dump",
        };
        let band = either(is_high, "above", "up to");
        analysis.say(
            "PLL",
            format!("set for clocks {band} {}; {lock}", mhz(LOW_BAND_MAX_KHZ)),
        );
    } else {
        analysis.say("PLL", "off, as DVI is");
    }
    let pin = either(cd.dvit(), "a DVI monitor is plugged in", "no DVI monitor");
    let doubt = either(pm.fpd(), ", which may be out of date in power-down", "");
    analysis.say(
        "Hot-plug",
        format!(
            "{pin}{doubt}; the interrupt is {}",
            either(cd.hpie(), "on", "off")
        ),
    );
    describe_loads(device, analysis);

    if state.lit.contains(&true) {
        let (clock_khz, mode) = match (device.clock_khz, state.row) {
            (_, Some(row)) => (row.mode.clock_khz, outputs),
            (Some(khz), _) => (khz, format!("{outputs} at {}", mhz(khz))),
            _ if state.lit[DVI] => (
                LOW_BAND_MAX_KHZ + u32::from(is_high),
                format!("{outputs} in the same band of the PLL"),
            ),
            _ => (LOW_BAND_MAX_KHZ, outputs),
        };
        analysis.comparison = state.compare(device, clock_khz, mode)?;
    }
    weigh(device, &state, analysis)
}

/// Finds the evidence for the rows of `first-silicon.rst`.
fn weigh(device: &Device, state: &State, analysis: &mut Analysis) -> Result<(), Fault> {
    let ([dvi, vga, ypbpr], part) = (state.lit, state.config.part);
    let dvi = dvi && !is_shut_off(device)?;
    let (pm, is_high) = (get::<Pm>(device)?, is_high_band(device)?);
    if dvi && device.clock_khz == Some(LOW_BAND_MAX_KHZ) {
        analysis.find_same("Exactly 65 MHz", &PLL, "DVI");
    }
    if dvi && !is_high && device.clock_khz.is_none() {
        analysis.support(
            "Exactly 65 MHz",
            false,
            "if the picture is 1024x768 at 60 Hz, add --clock 65",
        );
    }
    if dvi && is_high && part != Part::Ch7301 {
        let is_set = get::<Tpcp>(device)?.tpcp1();
        let evidence = format!(
            "the high band runs {} TPCP1",
            either(is_set, "with", "without")
        );
        analysis.support("Charge pump", !is_set, evidence);
    }
    if (vga || ypbpr) && !pm.dvip() && get::<Cd>(device)?.dvit() {
        analysis.find(
            "Hot-plug beside an analog picture",
            true,
            "DVIT is set although DVI has no power",
        );
    }
    if state.row.is_some() {
        let (hdtv, tv) = (get::<Hdtvm>(device)?.hdtv(), pm.tv());
        let evidence = format!(
            "YPbPr runs with HDTV={} and TV={}",
            u8::from(hdtv),
            u8::from(tv)
        );
        analysis.find("HDTV and TV bits", hdtv && tv, evidence);
    }
    if part == Part::Ch7301 {
        if vga && !pm.dvip() {
            analysis.find("VGA on the CH7301", true, "it runs without DVI's power");
        }
        // The others show pins, or what the chip is.
        let is_setting = |layout: &&Layout| {
            ![Gpio::ADDRESS, Cd::ADDRESS, Vid::ADDRESS, Did::ADDRESS].contains(&layout.address)
        };
        let mut settings = part.layouts().iter().filter(is_setting);
        if settings.all(|layout| device.registers.get(&layout.address) == Some(&layout.default)) {
            analysis.find(
                "Reset values of the CH7301",
                true,
                "every setting has the reset value of the CH7303",
            );
        }
    }
    Ok(())
}

fn plan(device: &Device, experiment: Experiment) -> Result<Plan, &'static str> {
    let [dvi, vga, ypbpr] = State::of(device).or(Err(INCOMPLETE))?.lit;
    match experiment {
        Experiment::Commands => Err(NO_COMMANDS),
        Experiment::Load if vga || ypbpr => Err(ANALOG_IS_LIT),
        Experiment::Load => Ok(Plan {
            words: "power the DACs for a moment and sense their loads, through registers 14h, 20h, 21h, 48h and 49h",
            steps: sense,
        }),
        Experiment::Bars(_) if !(dvi || vga || ypbpr) => Err(NO_PICTURE),
        Experiment::Bars(_) => Ok(Plan {
            words: BARS,
            steps: |journal, device, time| {
                let res = get::<Res>(device)?.with_const_tstp::<{ Pattern::Bars as u8 }>();
                show_bars(journal, res.write(), time)
            },
        }),
    }
}

fn sense(journal: &mut Journal<'_>, device: &mut Device, _: Duration) -> Result<String, Fault> {
    let state = State::of(device)?;
    let mut driver = Sequencer::new(&mut *journal, state.config);
    if state.lit[DVI] {
        // This keeps the picture.
        driver.inherit()?;
    }
    driver.detect(VGA)?;
    let cd = Cd::from(*journal.seen.get(&Cd::ADDRESS).ok_or(Fault::Reset)?);
    device
        .loads
        .insert("the analog pins".into(), cd.dact().get());
    Ok("the loads have been sensed".into())
}
