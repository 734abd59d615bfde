// SPDX-License-Identifier: GPL-2.0

//! What firmware's picture shows of the rows of `first-silicon.rst`.

use super::state::{tv_dividers, State};
use crate::{
    analysis::Analysis,
    drivers::ch7017::{
        config::{Part, LVDS, VGA},
        input::RGB888_24BIT,
        panel::{Mapping, Panel},
        regs::*,
        tv::{self, Row},
    },
    replica::get,
};
use capture::Device;
use kms::pure::{fault::Fault, register::Register};

/// Register 00h for 1024x768 PAL at 61.25 MHz.
const SLOW_XGA_PAL: u8 = 0xe4;

/// The bit of 66h that i915 calls the backlight's.
const I915_BACKLIGHT: u8 = 1 << 3;

fn weigh_panel(
    device: &Device,
    state: &State,
    panel: Panel,
    analysis: &mut Analysis,
) -> Result<(), Fault> {
    let seq = get::<Seq>(device)?;
    // The chip holds the panel's power back until the PLL has locked, so this panel may be dark.
    if !seq.locked() {
        analysis.support(
            "Lock bit",
            false,
            "it is clear; please say in your report whether the panel was lit",
        );
        return Ok(());
    }
    analysis.find("Lock bit", true, "it is set under a picture");
    // With neither bit, the board may switch its backlight itself.
    if seq.panen() && (seq.backlight() || u8::from(seq) & I915_BACKLIGHT != 0) {
        let evidence = format!("the panel is lit with 66h = {:02x}h", u8::from(seq));
        analysis.find("Backlight", seq.backlight(), evidence);
    }
    analysis.find_same(
        "LVDS PLL",
        &[Ldiv::ADDRESS, Lvco::ADDRESS, Llf::ADDRESS],
        "the panel",
    );
    if panel.on_d1 && state.config.bus.named == Some(RGB888_24BIT) {
        analysis.find("Ganged panel", true, "the panel runs on format 5");
    }
    if panel.on_d1 && state.lit[..LVDS].contains(&true) {
        analysis.find(
            "One input for both paths",
            true,
            "both are lit with 03h[7:6] = 0",
        );
    }
    if state.config.part == Part::Ch7019 && panel.mapping != Some(Mapping::Bits18) {
        analysis.find("CH7019", true, "it drives a panel of 24 bits");
    }
    Ok(())
}

fn weigh_tv(device: &Device, row: &Row, analysis: &mut Analysis) -> Result<(), Fault> {
    analysis.find(
        "Register 49h",
        true,
        "a TV mode runs with bit 5 set and bit 0 clear",
    );
    let (is_master, has_pout) = (get::<Cm>(device)?.master(), get::<Gpio>(device)?.pout());
    if is_master {
        let evidence = format!(
            "the TV runs with 1Ch[3] = 1 and 1Eh[1] = {}",
            u8::from(has_pout)
        );
        analysis.find("Clock master", has_pout, evidence);
    } else {
        analysis.find("Clock slave", true, "the TV runs with 1Ch[3] clear");
        let (civ, cfrb) = (get::<Civc>(device)?.civ(), get::<Vbw>(device)?.cfrb());
        let evidence = format!(
            "a clock slave runs with CIV={} and CFRB={}",
            u8::from(civ),
            u8::from(cfrb)
        );
        analysis.support("Sub-carrier", civ && !cfrb, evidence);
        // Some firmware never sets the PLL of a slave.
        return Ok(());
    }
    let (n, m) = tv_dividers(device)?;
    let (agrees, evidence) = (
        (n, m) == (row.n, row.m),
        format!("it runs with N={n} and M={m}"),
    );
    if row.dm == SLOW_XGA_PAL {
        analysis.support("1024x768 PAL", agrees, evidence);
    } else if !tv::rows(false).contains(row) {
        analysis.support("Untried modes", agrees, evidence);
    }
    Ok(())
}

pub fn weigh(device: &Device, state: &State, analysis: &mut Analysis) -> Result<(), Fault> {
    if let Some(panel) = state.config.panel {
        weigh_panel(device, state, panel, analysis)?;
    }
    if let Some((row, _)) = state.tv_mode {
        weigh_tv(device, row, analysis)?;
    }
    if state.lit[VGA] {
        analysis.find_same(
            "VGA",
            &[Dc::ADDRESS, Bco::ADDRESS, Pm::ADDRESS],
            "the bypass",
        );
    }
    // A panel on D2 says nothing of D1's bits.
    let uses_d1 =
        state.lit[..LVDS].contains(&true) || state.config.panel.is_some_and(|it| it.on_d1);
    if uses_d1 && state.config.bus.is_ganged() {
        let xcm = state.config.bus.double_clock;
        let evidence = format!("a ganged format runs with XCM={}", u8::from(xcm));
        analysis.find("Ganged input, ganged clock", !xcm, evidence);
    }
    Ok(())
}
