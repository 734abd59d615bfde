// SPDX-License-Identifier: GPL-2.0

//! From what the analog outputs are to do, to the registers that make them do it.

use super::{
    config::*,
    regs::*,
    tv::{self, Row, Standard},
};
use kms::pure::{
    board::OutputState,
    bus::Edge,
    control::Values,
    mode::Mode,
    register::{Register, Write},
};

/// The PLL needs its larger loop capacitor for an N below this.
const SMALL_N: u16 = 108;

/// Returns the DACs that `output` drives, and those on which its display is a load (Table 10).
pub(crate) fn dacs(config: &Config, output: usize) -> (u8, u8) {
    match output {
        COMPOSITE if config.composite_on_dac0 => (0b0001, 0b0001),
        COMPOSITE => (0b1000, 0b1000),
        SVIDEO => (0b0110, 0b0010),
        SCART => (0b1111, 0b1110),
        // Only the place of green and luma is certain.
        _ => (0b1111, 0b0010),
    }
}

/// Returns `switches` with the DACs connected to the pins of `output`.
pub(crate) fn connect(switches: Oe, output: usize) -> Oe {
    switches
        .with_daca(output < COMPONENT)
        .with_dacb(output >= COMPONENT)
}

/// Returns the power register with the encoder running, and these DACs.
pub(crate) fn power(dacs: u8) -> Pm {
    Pm::DEFAULT.with_tvpd(false).with_dacpd(low((!dacs).into()))
}

/// Returns the registers that depend on the board alone.
pub(crate) fn board(config: &Config) -> [Write; 6] {
    [
        R15::DEFAULT.write(),
        Cm::DEFAULT.with_mcp(config.edge == Edge::Falling).write(),
        Ic::DEFAULT.write(),
        Gpio::DEFAULT.write(),
        Cd::DEFAULT.write(),
        Res::DEFAULT.write(),
    ]
}

/// Returns `te` with the inputs routed as the board wires them.
pub(crate) fn route(config: &Config, te: Te) -> Te {
    let shared = config.panel.is_some_and(|panel| panel.on_d1);
    te.with_route(low(if shared { 0 } else { 2 }))
}

/// Returns `value` moved by as much as `control` is off its neutral value, as far as a byte goes.
fn nudge(value: u8, control: u16) -> u8 {
    let moved = (u16::from(value) + control.min(FULL)).saturating_sub(NEUTRAL);
    moved.try_into().unwrap_or(u8::MAX)
}

/// The registers of the TV encoder.
pub(crate) struct Encoder {
    /// These change only while the DACs are down.
    pub(crate) timing: [Write; 10],
    /// These may change under a picture.
    pub(crate) picture: [Write; 7],
}

impl Encoder {
    fn new(
        config: &Config,
        output: usize,
        (row, mode): (&Row, &Mode),
        standard: Standard,
        controls: &Values,
    ) -> Self {
        let [bandwidth, te, sav, hp, vp] = row.picture;
        let (vos, black) = match standard {
            Standard::Pal | Standard::PalN => (0, 0x6e),
            Standard::Ntsc => (1, 0x83),
            Standard::PalM => (2, 0x83),
            Standard::NtscJ => (3, 0x66),
        };
        let format = match output {
            COMPONENT => 2,
            SCART => 3,
            _ => 1,
        };
        // The one driver with PAL-N lets the chip find that sub-carrier. FSCI agrees with it.
        let paln = standard == Standard::PalN;
        let fsci = row.fsci[usize::from(paln || standard == Standard::PalM)].to_be_bytes();

        // SAV counts from the end of HSYNC, which a modeline may have moved.
        let te = Te::from(te);
        let sav = u16::from_be_bytes([te.sav8().into(), sav]) + row.mode().h.sync_end;
        let [sav8, sav] = sav.saturating_sub(mode.h.sync_end).to_be_bytes();

        let control = |index: usize| controls[index].min(FULL);
        let flicker = low((control(FLICKER) * 3 + FULL / 2) / FULL);
        Self {
            timing: [
                Dm::from(row.dm).with_vos(low(vos)).write(),
                Vbw::from(bandwidth).with_cfrb(!paln).write(),
                Tpc::DEFAULT
                    .with_n(low(row.n >> 8))
                    .with_m(low(row.m >> 8))
                    .with_cap(row.n < SMALL_N)
                    .write(),
                Pllm::DEFAULT.with_m(low(row.m)).write(),
                Plln::DEFAULT.with_n(low(row.n)).write(),
                Fsci3::from(fsci[0]).write(),
                Fsci2::from(fsci[1]).write(),
                Fsci1::from(fsci[2]).write(),
                Fsci0::from(fsci[3]).write(),
                Civc::DEFAULT.with_civ(paln).with_paln(paln).write(),
            ],
            picture: [
                Ff::DEFAULT
                    .with_vof(low(format))
                    .with_cff(flicker)
                    .with_yff(flicker)
                    .write(),
                route(config, te.with_sav8(sav8 != 0)).write(),
                Sav::DEFAULT.with_sav(sav).write(),
                Hp::DEFAULT.with_hp(nudge(hp, control(HPOS))).write(),
                Vp::DEFAULT.with_vp(nudge(vp, control(VPOS))).write(),
                // Half steps keep black well clear of the sync tips.
                Bl::DEFAULT
                    .with_bl(nudge(black, (control(BRIGHTNESS) + NEUTRAL) / 2))
                    .write(),
                Ce::DEFAULT
                    .with_ce(low(control(CONTRAST) * 7 / FULL))
                    .write(),
            ],
        }
    }
}

/// The registers of the analog path while it shows a picture.
pub(crate) struct Program {
    /// The first output that is lit, which decides the bank of pins.
    pub(crate) output: usize,
    pub(crate) path: [Write; 3],
    /// `None` in bypass.
    pub(crate) encoder: Option<Encoder>,
    pub(crate) pm: Pm,
}

impl Program {
    /// Returns `None` if all analog outputs are off.
    pub(crate) fn new(config: &Config, outputs: &[OutputState]) -> Option<Self> {
        let lit = || {
            let analog = outputs.iter().take(LVDS).enumerate();
            analog.filter(|(_, state)| state.stream.is_some())
        };
        let (output, first) = lit().next()?;
        let mode = &first.stream.as_ref()?.adjusted;
        let idf = Idf::DEFAULT
            .with_hsp(mode.h.sync_high)
            .with_vsp(mode.v.sync_high);
        let pm = power(lit().fold(0, |mask, (output, _)| mask | dacs(config, output).0));

        let (dc, bco, encoder) = if output == VGA {
            (
                Dc::DEFAULT.with_bypass(true).with_const_synco::<1>(),
                Bco::DEFAULT.with_enable(true).with_const_source::<6>(),
                None,
            )
        } else {
            let row = tv::rows(true).iter().find(|row| row.has_raster(mode))?;
            // There is one encoder, so two jacks follow the first whose standard has this timing.
            let (standard, controls) = lit().find_map(|(_, OutputState { controls, .. })| {
                let standard = Standard::from_property(controls[STANDARD])?;
                row.fits(standard).then_some((standard, controls))
            })?;
            let encoder = Encoder::new(config, output, (row, mode), standard, controls);
            let has_setup = matches!(standard, Standard::Ntsc | Standard::PalM);
            (
                Dc::DEFAULT.with_gain(!has_setup),
                Bco::DEFAULT,
                Some(encoder),
            )
        };
        Some(Self {
            output,
            path: [idf.write(), dc.write(), bco.write()],
            pm: pm.with_tv(encoder.is_some()),
            encoder,
        })
    }
}
