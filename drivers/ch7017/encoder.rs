// SPDX-License-Identifier: GPL-2.0

//! The registers of the TV encoder, for a mode, a standard and the controls.

use super::{
    config::{Config, COMPONENT, COMPOSITE, SCART, SVIDEO},
    controls::*,
    regs::*,
    tv::{Row, Standard},
};
use kms::pure::{
    board::OutputState,
    control::Values,
    mode::Mode,
    register::{Register, Write},
};

/// The PLL needs its larger loop capacitor for an N below this.
const SMALL_N: u16 = 108;

/// Returns `te` with the inputs routed as the board wires them.
pub(crate) fn route(config: &Config, te: Te) -> Te {
    let shared = config.panel.is_some_and(|panel| panel.on_d1);
    te.with_route(low(if shared { 0 } else { 2 }))
}

/// Returns register 00h for `row` under `standard`.
pub(crate) fn display_mode(row: &Row, standard: Standard) -> Dm {
    Dm::from(row.dm).with_vos(low(match standard {
        Standard::Pal | Standard::PalN => 0,
        Standard::Ntsc => 1,
        Standard::PalM => 2,
        Standard::NtscJ => 3,
    }))
}

/// Returns the registers that make the TV PLL run at the clock of `row`.
pub(crate) fn pll(row: &Row) -> [Write; 3] {
    [
        Tpc::DEFAULT
            .with_n(low(row.n >> 8))
            .with_m(low(row.m >> 8))
            .with_cap(row.n < SMALL_N)
            .write(),
        Pllm::DEFAULT.with_m(low(row.m)).write(),
        Plln::DEFAULT.with_n(low(row.n)).write(),
    ]
}

/// Returns the `tuned` bandwidths with those that the controls choose.
///
/// Composite and S-Video each have their own for luma, and only composite can lose its colour.
fn bandwidths(tuned: Vbw, controls: &Values, outputs: &[OutputState]) -> Vbw {
    let lit = |output: usize| outputs.get(output).filter(|state| state.stream.is_some());
    let luma = |output: usize| {
        let own = lit(output).map_or(controls, |state| &state.controls);
        chosen(own, LUMA_BANDWIDTH)
    };
    tuned
        .with_ycv(luma(COMPOSITE).map_or(tuned.ycv(), low))
        .with_ysv(luma(SVIDEO).map_or(tuned.ysv(), low))
        .with_cbw(chosen(controls, CHROMA_BANDWIDTH).map_or(tuned.cbw(), low))
        .with_colour(lit(COMPOSITE).is_none_or(|state| state.controls[MONOCHROME] == 0))
}

/// Returns `value` moved by as much as `control` is off its neutral value, down to 0.
fn nudge(value: u16, control: u16) -> u16 {
    (value + control).saturating_sub(NEUTRAL)
}

/// The same for VP, which counts the lines of a field and so goes round.
///
/// Some rows have a VP beyond the field. Only what lies below such a value is known to work too.
fn nudge_round(vp: u16, control: u16, standard: Standard) -> u16 {
    let lines = if standard.has_625_lines() { 313 } else { 263 };
    match (vp + control).checked_sub(NEUTRAL) {
        Some(moved) if moved <= vp => moved,
        _ => (vp + control + lines - NEUTRAL) % lines,
    }
}

/// The registers of the TV encoder.
pub(crate) struct Encoder {
    /// These change only while the DACs are down.
    pub(crate) timing: [Write; 9],
    /// These may change under a picture.
    pub(crate) picture: [Write; 8],
}

impl Encoder {
    /// `output` is the first of `outputs` that is lit. `is_master` says that P-Out makes the clock.
    pub(crate) fn new(
        config: &Config,
        (output, outputs): (usize, &[OutputState]),
        (row, mode): (&Row, &Mode),
        (standard, controls): (Standard, &Values),
        is_master: bool,
    ) -> Self {
        let [bandwidth, te, _, hp, vp] = row.picture;
        let black = match standard {
            Standard::Pal | Standard::PalN => 0x6e,
            Standard::Ntsc | Standard::PalM => 0x83,
            Standard::NtscJ => 0x66,
        };
        let format = match output {
            COMPONENT => 2,
            SCART => 3,
            _ => 1,
        };
        // Only P-Out is exact enough for FSCI. Else the chip finds the sub-carrier itself, as sisfb
        // always has it do for PAL-N, and FSCI agrees with it.
        let paln = standard == Standard::PalN;
        let uses_fsci = is_master && !paln;
        let fsci = row.fsci[usize::from(paln || standard == Standard::PalM)].to_be_bytes();

        let control = |index: usize| controls[index].min(FULL);
        let te = Te::from(te);
        let nine = |high: bool, low| u16::from_be_bytes([high.into(), low]);
        // SAV counts from the leading edge of HSYNC, which a modeline may have moved.
        let lead = mode.h.total.saturating_sub(mode.h.sync_start);
        let [sav8, sav] = lead.saturating_add(1).to_be_bytes();
        let [hp8, hp] = nudge(nine(te.hp8(), hp), control(HPOS)).to_be_bytes();
        let [vp8, vp] = nudge_round(nine(te.vp8(), vp), control(VPOS), standard).to_be_bytes();
        let te = te
            .with_te(chosen(controls, SHARPNESS).map_or(te.te(), low))
            .with_sav8(sav8 != 0)
            .with_hp8(hp8 != 0)
            .with_vp8(vp8 != 0);
        // Half steps keep black well clear of the sync tips.
        let [_, black] = nudge(black, (control(BRIGHTNESS) + NEUTRAL) / 2).to_be_bytes();
        let flicker = low::<2>((control(FLICKER) * 3 + FULL / 2) / FULL);
        // Every driver keeps the second luma filter at its most, so only "off" changes that.
        let filters = match flicker == 0 {
            true => Ff::DEFAULT.with_const_yff2::<0>(),
            false => Ff::DEFAULT.with_cff(flicker).with_yff(flicker),
        };
        let [tpc, pllm, plln] = pll(row);
        Self {
            timing: [
                display_mode(row, standard).write(),
                tpc,
                pllm,
                plln,
                Fsci3::from(fsci[0]).write(),
                Fsci2::from(fsci[1]).write(),
                Fsci1::from(fsci[2]).write(),
                Fsci0::from(fsci[3]).write(),
                Civc::DEFAULT.with_civ(!uses_fsci).with_paln(paln).write(),
            ],
            picture: [
                filters.with_vof(low(format)).write(),
                bandwidths(bandwidth.into(), controls, outputs)
                    .with_cfrb(uses_fsci)
                    .write(),
                route(config, te).write(),
                Sav::DEFAULT.with_sav(sav).write(),
                Hp::DEFAULT.with_hp(hp).write(),
                Vp::DEFAULT.with_vp(vp).write(),
                Bl::DEFAULT.with_bl(black).write(),
                Ce::DEFAULT
                    .with_ce(low(control(CONTRAST) * 7 / FULL))
                    .write(),
            ],
        }
    }
}
