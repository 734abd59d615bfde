// SPDX-License-Identifier: GPL-2.0

//! An LVDS panel, and the registers that drive it.

use super::regs::*;
use kms::pure::{
    mode::Mode,
    register::{Register, Write},
};

/// The size fields have eleven bits.
pub(crate) const MAX_SIZE: u16 = 2047;

/// The steps of T2 and T3, and of T5 (datasheet Table 15). T1 and T4 count milliseconds.
const BACKLIGHT_STEP_MS: u16 = 2;
const REST_STEP_MS: u16 = 100;

/// How the colour bits lie on the pairs (datasheet Table 12).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mapping {
    Bits18,
    Spwg24,
    OpenLdi24,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Panel {
    pub(crate) dual: bool,
    pub(crate) mapping: Mapping,
    /// Width and lines, if the devicetree has the panel's timing.
    pub(crate) size: Option<[u16; 2]>,
    /// Whether the pixels come from D1, not D2.
    pub(crate) on_d1: bool,
    /// The least that T1 to T5 may last.
    pub(crate) delays_ms: [u16; 5],
}

/// Returns how long T3 and T4 may take together.
///
/// A field's value may mean that many steps or one more, so each wait allows for one more.
pub(crate) fn power_down_ms(t3: T3, t4: T4) -> u16 {
    let t4 = u16::from_be_bytes([t3.t4().get(), t4.t4().get()]);
    (u16::from(t3.t3().get()) + 1) * BACKLIGHT_STEP_MS + t4 + 1
}

impl Panel {
    fn steps(&self) -> [u16; 5] {
        let [t1, t2, t3, t4, t5] = self.delays_ms;
        let backlight = |ms: u16| ms.div_ceil(BACKLIGHT_STEP_MS);
        [
            t1,
            backlight(t2),
            backlight(t3),
            t4,
            t5.div_ceil(REST_STEP_MS),
        ]
    }

    /// Returns how long T1 and T2 may take together.
    pub(crate) fn power_up_ms(&self) -> u16 {
        let [t1, t2, ..] = self.steps();
        t1 + 1 + (t2 + 1) * BACKLIGHT_STEP_MS
    }

    /// Returns how long T5 may take.
    pub(crate) fn rest_ms(&self) -> u16 {
        (self.steps()[4] + 1) * REST_STEP_MS
    }

    /// Returns the part of the PLL set that shares a register with the DAC switches.
    pub(crate) fn switches(&self) -> Oe {
        let pump = if self.dual { 3 } else { 0 };
        Oe::DEFAULT
            .with_linka(true)
            .with_linkb(self.dual)
            .with_pump(low(pump))
    }

    /// Returns the LVDS power register with the links on.
    pub(crate) fn links(&self) -> Lpw {
        Lpw::DEFAULT.with_links(low(if self.dual { 0b11 } else { 0b01 }))
    }

    /// Returns the registers to load while the path is down.
    ///
    /// The PLL set is VIA's for the number of links. It alone was written for this very chip, and it
    /// serves every clock.
    pub(crate) fn setup(&self, mode: &Mode) -> [Write; 16] {
        let (width, lines) = (mode.h.active, mode.v.active);
        let [t1, t2, t3, t4, t5] = self.steps();
        let (dividers, amplitude) = if self.dual {
            (0xe3, 0xf6)
        } else {
            (0xad, 0xf3)
        };
        let bits24 = self.mapping != Mapping::Bits18;
        [
            Hapi::DEFAULT.with_width(low(width)).write(),
            Api::DEFAULT
                .with_width(low(width >> 8))
                .with_lines(low(lines >> 8))
                .write(),
            Valo::DEFAULT.with_lines(low(lines)).write(),
            Hapo::DEFAULT.with_width(low(width)).write(),
            Enc::DEFAULT
                .with_dual(self.dual)
                .with_bits24(bits24)
                .with_nodither(bits24)
                .with_openldi(self.mapping == Mapping::OpenLdi24)
                .write(),
            T1::DEFAULT.with_t1(low(t1)).write(),
            T2::DEFAULT.with_t1(low(t1 >> 8)).with_t2(low(t2)).write(),
            T3::DEFAULT.with_t4(low(t4 >> 8)).with_t3(low(t3)).write(),
            T4::DEFAULT.with_t4(low(t4)).write(),
            T5::DEFAULT.with_t5(low(t5)).write(),
            R6f::DEFAULT.write(),
            R70::DEFAULT.write(),
            Ldiv::from(dividers).write(),
            Lvco::DEFAULT.write(),
            Lamp::from(amplitude).write(),
            Llf::DEFAULT.write(),
        ]
    }
}
