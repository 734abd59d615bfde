// SPDX-License-Identifier: GPL-2.0

//! From the registers back to the board and the modes that the driver would set them for.

use super::{either, mhz, part, plain_mode, Clocking};
use crate::{
    analysis::Comparison,
    drivers::ch7017::{
        config::{Config, COMPOSITE, LVDS, VGA},
        controls::STANDARD,
        encoder,
        input::{Bus, Format, FORMATS},
        panel::{Mapping, Panel, BACKLIGHT_STEP_MS, HIGH_SET_KHZ, REST_STEP_MS},
        regs::*,
        sequence::Sequencer,
        tv::{self, Row, Standard},
    },
    replica::{get, Replica},
};
use capture::Device;
use kms::pure::{
    board::{Board, OutputState},
    control::defaults,
    fault::Fault,
    register::Register,
};
use std::ffi::CStr;

fn wide(high: u8, low: u8) -> u16 {
    u16::from_be_bytes([high, low])
}

/// Returns N and M of the TV PLL.
pub fn tv_dividers(device: &Device) -> Result<(u16, u16), Fault> {
    let tpc = get::<Tpc>(device)?;
    let (n, m) = (
        get::<Plln>(device)?.n().get(),
        get::<Pllm>(device)?.m().get(),
    );
    Ok((wide(tpc.n().get(), n), wide(tpc.m().get(), m)))
}

fn panel(device: &Device) -> Result<Panel, Fault> {
    let (enc, lpd, api) = (
        get::<Enc>(device)?,
        get::<Lpd>(device)?,
        get::<Api>(device)?,
    );
    let (t2, t3) = (get::<T2>(device)?, get::<T3>(device)?);
    Ok(Panel {
        dual: enc.dual(),
        mapping: Some(match (enc.bits24(), enc.openldi()) {
            (false, _) => Mapping::Bits18,
            (true, false) => Mapping::Spwg24,
            (true, true) => Mapping::OpenLdi24,
        }),
        padding: [0; 3],
        size: Some([
            wide(lpd.width().get(), get::<Hapo>(device)?.width().get()),
            wide(api.lines().get(), get::<Valo>(device)?.lines().get()),
        ]),
        on_d1: get::<Te>(device)?.route().get() == 0,
        delays_ms: [
            wide(t2.t1().get(), get::<T1>(device)?.t1().get()),
            u16::from(t2.t2().get()) * BACKLIGHT_STEP_MS,
            u16::from(t3.t3().get()) * BACKLIGHT_STEP_MS,
            wide(t3.t4().get(), get::<T4>(device)?.t4().get()),
            u16::from(get::<T5>(device)?.t5().get()) * REST_STEP_MS,
        ],
    })
}

/// Returns the row and the standard for which the driver would write this register 00h.
fn tv_mode(device: &Device) -> Result<Option<(&'static Row, Standard)>, Fault> {
    let (dm, is_paln) = (get::<Dm>(device)?, get::<Civc>(device)?.paln());
    let rows = tv::rows(true).iter();
    let mut all = rows.flat_map(|row| Standard::ALL.map(|standard| (row, standard)));
    Ok(all.find(|&(row, standard)| {
        let is_its_pal = !standard.has_625_lines() || is_paln == (standard == Standard::PalN);
        row.fits(standard) && is_its_pal && encoder::display_mode(row, standard) == dm
    }))
}

pub struct State {
    pub config: Config,
    pub(in crate::chips) clocking: Clocking,
    pub format: Option<(&'static CStr, Format)>,
    /// Which outputs have a picture.
    pub lit: [bool; LVDS + 1],
    /// It may be blanked all the same.
    pub has_panel_power: bool,
    /// That of the TV outputs, if they are lit and the driver knows it.
    pub tv_mode: Option<(&'static Row, Standard)>,
}

impl State {
    pub fn of(device: &Device) -> Result<Self, Fault> {
        let mut config = Config::new(part(device).ok_or(Fault::Reset)?);
        let (cm, ic, idf) = (get::<Cm>(device)?, get::<Ic>(device)?, get::<Idf>(device)?);
        let syncs = [idf.des(), idf.hsp(), idf.vsp()];
        let clocking = Clocking::new([cm.mcp(), cm.xcm()], ic.xcmd().get(), syncs);
        let format = FORMATS
            .into_iter()
            .find(|(_, format)| format.idf == idf.idf().get());
        let named = format.map(|(_, format)| format);
        config.bus = Bus {
            width: named.map_or(Bus::PLAIN.width, |format| format.width),
            shift: named.map_or(Bus::PLAIN.shift, |format| format.shift),
            named,
            embedded_sync: clocking.is_embedded,
            sync_master: idf.syo(),
            double_clock: clocking.is_double,
            edge: clocking.edge,
            deskew: clocking.deskew,
            ..Bus::PLAIN
        };
        // Composite is on DAC0 if DAC3, its usual place, is down.
        config.composite_on_dac0 = get::<Pm>(device)?.dacpd().get() & 0b1001 == 0b1000;
        (config.jacks, config.untried_modes) = ([true; LVDS], true);

        let mut driver = Sequencer::new(Replica::new(device), config);
        let is_lit = driver.inherit()?;
        let mut lit = std::array::from_fn(|output| driver.is_inherited(output) == Some(true));
        let has_panel_power = is_lit && driver.has_panel_on()?;
        // i915 blanks a panel with this bit alone.
        lit[LVDS] = has_panel_power && !get::<Lpd>(device)?.down();
        config.panel = lit[LVDS].then(|| panel(device)).transpose()?;
        let tv_mode = tv_mode(device)?.filter(|_| lit[..VGA].contains(&true));
        Ok(Self {
            config,
            clocking,
            format,
            lit,
            has_panel_power,
            tv_mode,
        })
    }

    pub fn has_tv(&self) -> bool {
        self.lit[..VGA].contains(&true)
    }

    /// Describes each output that is lit.
    pub fn outputs(&self, device: &Device) -> Result<Vec<String>, Fault> {
        let tv = self
            .tv_mode
            .map_or("an unknown mode".into(), |(row, standard)| {
                let mode = row.mode();
                let name = Config::new(self.config.part)
                    .controls(COMPOSITE)
                    .nth(STANDARD);
                let mut names = name.iter().flat_map(|control| control.property.choices());
                let name = names
                    .find(|&(value, _)| value == standard as u16)
                    .map(|(_, name)| name.to_string_lossy());
                format!(
                    "{}x{} {} at {}",
                    mode.h.active,
                    mode.v.active,
                    name.unwrap_or_default(),
                    mhz(mode.clock_khz)
                )
            });
        let mut outputs = Vec::new();
        for (output, name) in ["composite", "S-Video", "SCART", "YPbPr"]
            .into_iter()
            .enumerate()
        {
            outputs.extend(self.lit[output].then(|| format!("{name} in {tv}")));
        }
        outputs.extend(self.lit[VGA].then(|| "VGA".into()));
        if let Some(Panel {
            dual,
            mapping,
            size: Some([width, lines]),
            on_d1,
            ..
        }) = self.config.panel
        {
            let (links, input) = (
                either(dual, "two links", "one link"),
                either(on_d1, "D1", "D2"),
            );
            let bits = either(mapping == Some(Mapping::Bits18), "18", "24");
            let scaler = either(get::<Lpd>(device)?.scaler(), " through the up-scaler", "");
            // Not every firmware sets the size.
            let size = match width.min(lines) {
                0 => String::new(),
                _ => format!("{width}x{lines} "),
            };
            outputs.push(format!(
                "a {size}panel of {bits} bits on {links} from {input}{scaler}"
            ));
        }
        Ok(outputs)
    }

    fn compare_at(
        &self,
        device: &Device,
        panel_khz: u32,
        mode: String,
    ) -> Result<Option<Comparison>, Fault> {
        let Some(format) = self
            .config
            .formats(COMPOSITE)
            .next()
            .filter(|_| self.format.is_some())
        else {
            return Ok(None);
        };
        let size = self
            .config
            .panel
            .and_then(|panel| panel.size)
            .unwrap_or_default();
        let outputs: [_; LVDS + 1] = std::array::from_fn(|output| {
            let (mut controls, tv_mode) = (
                defaults(self.config.controls(output)),
                self.tv_mode.filter(|_| output < VGA),
            );
            if let Some((_, standard)) = tv_mode {
                controls[STANDARD] = standard as u16;
            }
            let mode = tv_mode.map_or(plain_mode(size, panel_khz), |(row, _)| row.mode());
            OutputState {
                stream: self.lit[output].then(|| self.clocking.stream(mode, format)),
                controls,
            }
        });
        let mut driver = Sequencer::new(Replica::new(device), self.config);
        let is_master = get::<Cm>(device)?.master();
        driver.extras.pout = self.tv_mode.filter(|_| is_master).map(|(row, _)| row);
        driver.apply(&outputs)?;
        // The pins and the interrupt are the board's business, and the sequencer also shows its state.
        let mask = |address| match address {
            Gpio::ADDRESS => Gpio::POUT_MASK,
            Cd::ADDRESS => 0,
            Seq::ADDRESS => Seq::PANEN_MASK | Seq::BACKLIGHT_MASK,
            _ => u8::MAX,
        };
        let differences = driver.port.differences(LAYOUTS, mask);
        Ok(Some(Comparison { mode, differences }))
    }

    /// Runs the driver for the lit `outputs`, unless it could not be asked for them.
    pub fn compare(&self, device: &Device, outputs: String) -> Result<Option<Comparison>, Fault> {
        if !self.lit.contains(&true) || self.has_tv() != self.tv_mode.is_some() {
            return Ok(None);
        }
        if let Some(khz) = device.clock_khz.filter(|_| self.lit[LVDS]) {
            return self.compare_at(device, khz, format!("{outputs} at {}", mhz(khz)));
        }
        // No register has the panel's clock, so it gets whichever of the driver's PLL sets is nearer.
        let low = self.compare_at(device, HIGH_SET_KHZ - 1, outputs.clone())?;
        let both = [low, self.compare_at(device, HIGH_SET_KHZ, outputs)?];
        Ok(both
            .into_iter()
            .flatten()
            .min_by_key(|it| it.differences.len()))
    }
}
