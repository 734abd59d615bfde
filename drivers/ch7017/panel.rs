// SPDX-License-Identifier: GPL-2.0

//! An LVDS panel, and the registers that drive it.

use super::{controls::Dither, regs::*};
use kms::pure::{
    bus::BusFormat,
    mode::Mode,
    register::{Register, Write},
};

/// The size fields have eleven bits.
pub(crate) const MAX_SIZE: u16 = 2047;

/// The steps of T2 and T3, and of T5 (datasheet Table 15). T1 and T4 count milliseconds.
pub(crate) const BACKLIGHT_STEP_MS: u16 = 2;
pub(crate) const REST_STEP_MS: u16 = 100;

/// The longest T1 to T5 that the chip can count. The driver times a longer one.
const COUNTABLE_MS: [u16; 5] = [511, 254, 254, 511, 400];

/// The longest delay that a board may ask for.
pub(crate) const MAX_DELAY_MS: u16 = 5000;

/// The limit for all five, which one mode set can take. DRM waits ten seconds for a commit.
pub(crate) const MAX_CYCLE_MS: u32 = 8000;

/// From this clock on, one link takes the high PLL set.
pub(crate) const HIGH_SET_KHZ: u32 = 100_000;

/// The values of the LVDS PLL and of the drivers behind it. Only whole sets are known.
struct PllSet {
    dividers: u8,
    oscillator: u8,
    pump: u16,
    amplitude: u8,
    filter: u16,
}

/// How the colour bits lie on the pairs (datasheet Table 12).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mapping {
    Bits18,
    Spwg24,
    OpenLdi24,
}

impl Mapping {
    /// Returns the mapping of a panel whose driver names `format`.
    pub(crate) fn of(format: BusFormat) -> Option<Self> {
        match format {
            BusFormat::RGB666_1X7X3_SPWG => Some(Self::Bits18),
            BusFormat::RGB888_1X7X4_SPWG => Some(Self::Spwg24),
            BusFormat::RGB888_1X7X4_JEIDA => Some(Self::OpenLdi24),
            _ => None,
        }
    }
}

/// The pixel that makes an odd line even: what it adds to the front porch, the sync and the back
/// porch.
pub(crate) type Padding = [i16; 3];

/// Returns the padding that stays within the least, typical and greatest length of those three.
///
/// A panel that states no tolerance gets a longer front porch, as LVDS panels go by DE.
pub(crate) fn padding(lengths: [[u32; 3]; 3]) -> Padding {
    let room = |at: usize| match lengths[at] {
        [_, typical, max] if typical < max => Some((at, 1)),
        [min, typical, _] if min < typical => Some((at, -1)),
        _ => None,
    };
    let (at, step) = [0, 2, 1].into_iter().find_map(room).unwrap_or((0, 1));
    core::array::from_fn(|part| if part == at { step } else { 0 })
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Panel {
    pub(crate) dual: bool,
    /// `None` leaves it to the panel's driver.
    pub(crate) mapping: Option<Mapping>,
    pub(crate) padding: Padding,
    /// Width and lines, if the devicetree has the panel's timing.
    pub(crate) size: Option<[u16; 2]>,
    /// Whether the pixels come from D1, or from both inputs ganged, and not from D2.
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
    /// Returns `mode` with a line that the links can carry.
    pub(crate) fn pad(&self, mode: &Mode) -> Mode {
        let mut padded = *mode;
        if self.dual && mode.h.total % 2 != 0 {
            let ([front, sync, back], h) = (self.padding, &mut padded.h);
            h.sync_start = h.sync_start.saturating_add_signed(front);
            h.sync_end = h.sync_end.saturating_add_signed(front + sync);
            h.total = h.total.saturating_add_signed(front + sync + back);
        }
        padded
    }

    /// Returns which of T1 to T5 are longer than the chip can count.
    pub(crate) fn too_long(&self) -> [bool; 5] {
        core::array::from_fn(|at| self.delays_ms[at] > COUNTABLE_MS[at])
    }

    fn steps(&self) -> [u16; 5] {
        let [t1, t2, t3, t4, t5] =
            core::array::from_fn(|at| self.delays_ms[at].min(COUNTABLE_MS[at]));
        let backlight = |ms: u16| ms.div_ceil(BACKLIGHT_STEP_MS);
        [
            t1,
            backlight(t2),
            backlight(t3),
            t4,
            t5.div_ceil(REST_STEP_MS),
        ]
    }

    /// Returns how long T1 and T2 may each take.
    pub(crate) fn power_up_ms(&self) -> [u16; 2] {
        let ([t1, t2, ..], [least1, least2, ..]) = (self.steps(), self.delays_ms);
        [least1.max(t1 + 1), least2.max((t2 + 1) * BACKLIGHT_STEP_MS)]
    }

    /// Returns how long T5 may take.
    pub(crate) fn rest_ms(&self) -> u16 {
        self.delays_ms[4].max((self.steps()[4] + 1) * REST_STEP_MS)
    }

    /// Returns VIA's set for the number of links, or for a fast single one that of i915.
    fn pll(&self, clock_khz: u32) -> PllSet {
        let (dividers, oscillator, pump, filter) = match self.dual {
            true => (0xe3, 0xad, 3, 1),
            false if clock_khz >= HIGH_SET_KHZ => (0xa3, 0x9d, 3, 3),
            false => (0xad, 0xad, 0, 1),
        };
        let amplitude = if self.dual { 0xf6 } else { 0xf3 };
        PllSet {
            dividers,
            oscillator,
            pump,
            amplitude,
            filter,
        }
    }

    /// Returns `switches` with the part of the PLL set that shares their register.
    pub(crate) fn switches(&self, switches: Oe, clock_khz: u32) -> Oe {
        switches
            .with_linka(true)
            .with_linkb(self.dual)
            .with_pump(low(self.pll(clock_khz).pump))
    }

    /// Returns the LVDS encoding. Its dither may change under a picture.
    ///
    /// By itself only an 18-bit panel gets dither, and only on one input: the datasheet has none
    /// for ganged input (section 3.2.2).
    pub(crate) fn encoding(&self, dither: Dither, is_ganged: bool) -> Enc {
        let bits24 = self.mapping != Some(Mapping::Bits18);
        Enc::DEFAULT
            .with_dual(self.dual)
            .with_bits24(bits24)
            .with_nodither(
                dither == Dither::Off || (dither == Dither::Auto && (bits24 || is_ganged)),
            )
            .with_dither2d(dither != Dither::OneD)
            .with_openldi(self.mapping == Some(Mapping::OpenLdi24))
    }

    /// Returns the LVDS power register with the links on.
    pub(crate) fn links(&self) -> Lpw {
        Lpw::DEFAULT.with_links(low(if self.dual { 0b11 } else { 0b01 }))
    }

    /// Returns the registers to load while the path is down.
    pub(crate) fn setup(&self, mode: &Mode) -> [Write; 15] {
        let (width, lines) = (mode.h.active, mode.v.active);
        let [t1, t2, t3, t4, t5] = self.steps();
        let pll = self.pll(mode.clock_khz);
        [
            Hapi::DEFAULT.with_width(low(width)).write(),
            Api::DEFAULT
                .with_width(low(width >> 8))
                .with_lines(low(lines >> 8))
                .write(),
            Valo::DEFAULT.with_lines(low(lines)).write(),
            Hapo::DEFAULT.with_width(low(width)).write(),
            T1::DEFAULT.with_t1(low(t1)).write(),
            T2::DEFAULT.with_t1(low(t1 >> 8)).with_t2(low(t2)).write(),
            T3::DEFAULT.with_t4(low(t4 >> 8)).with_t3(low(t3)).write(),
            T4::DEFAULT.with_t4(low(t4)).write(),
            T5::DEFAULT.with_t5(low(t5)).write(),
            R6f::DEFAULT.write(),
            R70::DEFAULT.write(),
            Ldiv::from(pll.dividers).write(),
            Lvco::from(pll.oscillator).write(),
            Lamp::from(pll.amplitude).write(),
            Llf::DEFAULT.with_filter(low(pll.filter)).write(),
        ]
    }
}
