// SPDX-License-Identifier: GPL-2.0

//! Modes as the chip takes them: a timing descriptor and a clock multiplier.

use super::regs::{Multiplier, MAX_BYTES};
use kms::pure::mode::{Axis, Mode, Refusal};

/// The unit of every clock in a command.
const CLOCK_UNIT_KHZ: u32 = 10;

/// The slowest SDVO clock (section 4.5).
const LINK_MIN_KHZ: u32 = 100_000;

/// The flags in byte 4 of the descriptor's second part.
const HSYNC_HIGH: u16 = 1 << 1;
const VSYNC_HIGH: u16 = 1 << 2;
const DIGITAL_SEPARATE_SYNC: u16 = 0b11 << 3;
const INTERLACED: u16 = 1 << 7;

/// The two parts of a timing descriptor.
pub(crate) type Descriptor = [[u8; MAX_BYTES]; 2];

/// The pixel clocks that a chip takes.
#[derive(Clone, Copy)]
pub(crate) struct Clocks {
    pub(crate) min_khz: u32,
    pub(crate) max_khz: u32,
}

impl Clocks {
    /// Section 4.5. A real Chrontel DVI part claims 200 MHz, which a single link cannot carry.
    pub(crate) const DATASHEET: Self = Self {
        min_khz: 25_000,
        max_khz: 165_000,
    };

    /// Returns what the chip's answer and the datasheet both allow, if anything.
    pub(crate) fn from_bytes([a, b, c, d]: [u8; 4]) -> Option<Self> {
        let khz = |bytes| u32::from(u16::from_le_bytes(bytes)) * CLOCK_UNIT_KHZ;
        let min_khz = khz([a, b]).max(Self::DATASHEET.min_khz);
        let max_khz = khz([c, d]).min(Self::DATASHEET.max_khz);
        (min_khz <= max_khz).then_some(Self { min_khz, max_khz })
    }

    /// Refuses a mode that a chip with these clocks cannot show.
    pub(crate) fn check(self, mode: &Mode) -> Result<(), Refusal> {
        mode.check_clock(self.min_khz..=self.max_khz)?;
        descriptor(mode).map(|_| ()).ok_or(Refusal::Because(
            "the timing is too large for the SDVO descriptor",
        ))
    }
}

impl Multiplier {
    /// Returns the lowest that brings the link up to its range (Table 2).
    pub(crate) fn of(mode: &Mode) -> Self {
        if mode.clock_khz >= LINK_MIN_KHZ {
            Self::X1
        } else if mode.clock_khz >= LINK_MIN_KHZ / 2 {
            Self::X2
        } else {
            Self::X4
        }
    }

    pub(crate) fn factor(self) -> u8 {
        match self {
            Self::X1 => 1,
            Self::X2 => 2,
            Self::X4 => 4,
        }
    }
}

/// Returns how long a chip may take to lock to `mode`: two frames, of a clock up to 1 % slow.
pub(crate) fn training_ms(mode: &Mode) -> u32 {
    let frame = u32::from(mode.h.total) * u32::from(mode.v.total);
    // The adjusted clock is the controller's word, and the chip locks to nothing that is slower.
    let khz = mode.clock_khz.max(Clocks::DATASHEET.min_khz);
    frame
        .saturating_mul(2)
        .saturating_add(frame / 50)
        .div_ceil(khz)
}

/// Returns the active size, the blanking, and the sync's offset and width, if each fits its bits.
fn fields(axis: &Axis, offset_bits: u32, width_bits: u32) -> Option<[u16; 4]> {
    const SIZE_BITS: u32 = 12;
    let span = |from: u16, to: u16, bits: u32| to.checked_sub(from).filter(|n| n >> bits == 0);
    Some([
        span(0, axis.active, SIZE_BITS)?,
        span(axis.active, axis.total, SIZE_BITS)?,
        span(axis.active, axis.sync_start, offset_bits)?,
        span(axis.sync_start, axis.sync_end, width_bits)?,
    ])
}

/// Describes `mode`, unless a number is too large for its field.
///
/// Unlike an EDID, and as in i915, an interlaced mode counts the lines of a whole frame.
pub(crate) fn descriptor(mode: &Mode) -> Option<Descriptor> {
    let clock = u16::try_from(mode.clock_khz / CLOCK_UNIT_KHZ).ok()?;
    let [h_active, h_blank, h_offset, h_width] = fields(&mode.h, 10, 10)?;
    let [v_active, v_blank, v_offset, v_width] = fields(&mode.v, 8, 6)?;
    let flag = |set: bool, flag: u16| if set { flag } else { 0 };
    // Each entry gives its low byte.
    let parts = [
        [
            clock,
            clock >> 8,
            h_active,
            h_blank,
            ((h_active >> 8) << 4) | (h_blank >> 8),
            v_active,
            v_blank,
            ((v_active >> 8) << 4) | (v_blank >> 8),
        ],
        [
            h_offset,
            h_width,
            (v_offset << 4) | (v_width & 0xf),
            ((h_offset >> 8) << 6)
                | ((h_width >> 8) << 4)
                | ((v_offset & 0x30) >> 2)
                | (v_width >> 4),
            DIGITAL_SEPARATE_SYNC
                | flag(mode.h.sync_high, HSYNC_HIGH)
                | flag(mode.v.sync_high, VSYNC_HIGH)
                | flag(mode.interlaced, INTERLACED),
            0,
            v_offset & 0xc0,
            0,
        ],
    ];
    Some(parts.map(|part| part.map(|entry| entry as u8)))
}

/// Returns the mode that a descriptor stands for.
#[allow(dead_code)] // For `chrontel-probe`.
pub(crate) fn mode([first, second]: Descriptor) -> Mode {
    let [clock_low, clock_high, h_active, h_blank, h_high, v_active, v_blank, v_high] =
        first.map(u16::from);
    let [h_offset, h_width, v_sync, high, flags, _, v_offset_high, _] = second.map(u16::from);
    let axis = |[active, blank, offset, width]: [u16; 4], sync_high| {
        let start = active + offset;
        Axis::new(
            [active, start, start + width, active + blank],
            flags & sync_high != 0,
        )
    };
    let h = [
        ((h_high >> 4) << 8) | h_active,
        ((h_high & 0xf) << 8) | h_blank,
        ((high >> 6) << 8) | h_offset,
        ((high & 0x30) << 4) | h_width,
    ];
    let v = [
        ((v_high >> 4) << 8) | v_active,
        ((v_high & 0xf) << 8) | v_blank,
        (v_offset_high & 0xc0) | ((high & 0xc) << 2) | (v_sync >> 4),
        ((high & 0x3) << 4) | (v_sync & 0xf),
    ];
    Mode {
        clock_khz: u32::from((clock_high << 8) | clock_low) * CLOCK_UNIT_KHZ,
        h: axis(h, HSYNC_HIGH),
        v: axis(v, VSYNC_HIGH),
        interlaced: flags & INTERLACED != 0,
    }
}
