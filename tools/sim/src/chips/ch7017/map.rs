// SPDX-License-Identifier: GPL-2.0

//! The register map, as far as drivers for the CH7017, the CH7019 and their siblings reveal it.

pub use crate::chips::model::Field;

/// The first and the last of each run of registers that some driver names or writes.
pub const WRITABLE: [(u8, u8); 8] = [
    (0x00, 0x11),
    (0x14, 0x17),
    (0x1c, 0x22),
    (0x47, 0x49),
    (0x53, 0x53),
    (0x55, 0x78),
    (0x7d, 0x7d),
    (0x7f, 0x7f),
];

/// Register, mask and value of the bits that every driver writes alike.
const USUAL: [(u8, u8, u8); 8] = [
    (0x09, 0x80, 0x80),
    (0x15, 0xff, 0x00),
    (0x1d, 0xf0, 0x40),
    (0x1f, 0x80, 0x80),
    (0x48, 0xf4, 0x10),
    (0x71, 0x80, 0x80),
    (0x72, 0x80, 0x80),
    (0x76, 0xf8, 0xa8),
];

/// The CH7017's own reset values are unknown. These are its siblings', with everything off.
const POWER_ON: [(u8, u8); 16] = [
    (0x01, 0x27),
    (0x02, 0xbe),
    (0x04, 0x50),
    (0x05, 0x50),
    (0x07, 0x83),
    (0x08, 0x03),
    (0x09, 0x80),
    (0x0a, 0x3f),
    (0x0b, 0x7e),
    (0x10, 0x01),
    (0x1d, 0x48),
    (0x1e, 0xc0),
    (0x1f, 0x80),
    (0x48, 0x18),
    (0x49, 0x01),
    (0x63, 0x48),
];

pub fn is_writable(register: u8) -> bool {
    WRITABLE
        .iter()
        .any(|&(first, last)| (first..=last).contains(&register))
}

pub fn is_readable(register: u8) -> bool {
    is_writable(register) || matches!(register, VERSION_ID | DEVICE_ID)
}

pub fn is_usual(register: u8, value: u8) -> bool {
    USUAL
        .iter()
        .all(|&(at, mask, usual)| at != register || value & mask == usual)
}

pub fn power_on() -> [u8; 0x80] {
    let mut registers = [0; 0x80];
    for (register, value) in POWER_ON {
        registers[usize::from(register)] = value;
    }
    registers
}

pub const GPIO: u8 = 0x1e;
pub const DETECT: u8 = 0x20;
pub const RESET: u8 = 0x48;
pub const VERSION_ID: u8 = 0x4a;
pub const DEVICE_ID: u8 = 0x4b;
pub const SEQUENCER: u8 = 0x66;

pub const SIZE: Field = Field::new(0x00, 7, 5);
pub const VOS: Field = Field::new(0x00, 4, 3);
pub const SCALE: Field = Field::new(0x00, 2, 0);
pub const OUTPUT_FORMAT: Field = Field::new(0x01, 7, 6);
pub const LUMA_FLICKER: Field = Field::new(0x01, 3, 2);
pub const CHROMA_FLICKER: Field = Field::new(0x01, 5, 4);
pub const SECOND_LUMA_FLICKER: Field = Field::new(0x01, 1, 0);
pub const CFRB: Field = Field::bit(0x02, 6);
pub const CVBS_COLOUR: Field = Field::bit(0x02, 5);
pub const CHROMA_BANDWIDTH: Field = Field::bit(0x02, 4);
pub const SVIDEO_BANDWIDTH: Field = Field::new(0x02, 3, 2);
pub const CVBS_BANDWIDTH: Field = Field::new(0x02, 1, 0);
pub const ROUTING: Field = Field::new(0x03, 7, 6);
pub const SAV8: Field = Field::bit(0x03, 5);
pub const HP8: Field = Field::bit(0x03, 4);
pub const VP8: Field = Field::bit(0x03, 3);
pub const TEXT_ENHANCEMENT: Field = Field::new(0x03, 2, 0);
pub const CONTRAST: Field = Field::new(0x08, 2, 0);
pub const N_HIGH: Field = Field::new(0x09, 4, 3);
pub const M_HIGH: Field = Field::bit(0x09, 2);
pub const CAPACITOR: Field = Field::bit(0x09, 0);
pub const PAL_N: Field = Field::bit(0x10, 1);
pub const CIV: Field = Field::bit(0x10, 0);
pub const CLOCK_MASTER: Field = Field::bit(0x1c, 3);
pub const MCP: Field = Field::bit(0x1c, 2);
pub const XCM: Field = Field::bit(0x1c, 0);
pub const SKEW_BEHIND: Field = Field::bit(0x1d, 3);
pub const SKEW_STEPS: Field = Field::new(0x1d, 2, 0);
pub const GPIO_IS_INPUT: [Field; 2] = [Field::bit(GPIO, 6), Field::bit(GPIO, 7)];
pub const GPIO_LEVEL: [Field; 2] = [Field::bit(GPIO, 4), Field::bit(GPIO, 5)];
pub const HPIR: Field = Field::bit(GPIO, 3);
pub const P_OUT: Field = Field::bit(GPIO, 1);
pub const DES: Field = Field::bit(0x1f, 6);
pub const SYO: Field = Field::bit(0x1f, 5);
pub const VSP: Field = Field::bit(0x1f, 4);
pub const HSP: Field = Field::bit(0x1f, 3);
pub const IDF: Field = Field::new(0x1f, 2, 0);
pub const HPIE: Field = Field::bit(DETECT, 7);
pub const HPD: Field = Field::bit(DETECT, 5);
pub const LOADS: Field = Field::new(DETECT, 4, 1);
pub const SENSE: Field = Field::bit(DETECT, 0);
pub const HSYNC_PIN: Field = Field::new(0x21, 4, 3);
pub const YCRCB_GAIN: Field = Field::bit(0x21, 2);
pub const GAIN: Field = Field::bit(0x21, 1);
pub const BYPASS: Field = Field::bit(0x21, 0);
pub const VSYNC_PIN: Field = Field::new(0x22, 4, 0);
pub const OWN_VSYNC: Field = Field::bit(0x47, 7);
pub const DATA_PATH: Field = Field::bit(RESET, 3);
pub const PATTERN: Field = Field::new(RESET, 1, 0);
pub const TV_PATH: Field = Field::bit(0x49, 5);
pub const DACS_DOWN: Field = Field::new(0x49, 4, 1);
pub const TV_DOWN: Field = Field::bit(0x49, 0);
pub const LINES_HIGH: Field = Field::new(0x60, 5, 3);
pub const IN_WIDTH_HIGH: Field = Field::new(0x60, 2, 0);
pub const SCALER: Field = Field::bit(0x63, 7);
pub const LVDS_DOWN: Field = Field::bit(0x63, 6);
pub const OUT_WIDTH_HIGH: Field = Field::new(0x63, 2, 0);
pub const BITS_24: Field = Field::bit(0x64, 5);
pub const DUAL: Field = Field::bit(0x64, 4);
pub const NO_DITHER: Field = Field::bit(0x64, 3);
pub const DITHER_2D: Field = Field::bit(0x64, 2);
pub const OPENLDI: Field = Field::bit(0x64, 0);
pub const SYNCS_STABLE: Field = Field::bit(SEQUENCER, 6);
pub const BACKLIGHT: Field = Field::bit(SEQUENCER, 5);
pub const LOCKED: Field = Field::bit(SEQUENCER, 2);
pub const PANEN: Field = Field::bit(SEQUENCER, 0);
pub const T1_HIGH: Field = Field::bit(0x68, 7);
pub const T2: Field = Field::new(0x68, 6, 0);
pub const T4_HIGH: Field = Field::bit(0x69, 7);
pub const T3: Field = Field::new(0x69, 6, 0);
pub const T5: Field = Field::new(0x6b, 5, 0);
pub const SECOND_DDC: Field = Field::bit(0x73, 7);
/// For bank A and bank B, by i915's names.
pub const SWITCHES: [Field; 2] = [Field::bit(0x73, 5), Field::bit(0x73, 6)];
pub const LINKS_ENABLED: Field = Field::new(0x73, 4, 3);
pub const PLL_RUNS: Field = Field::bit(0x76, 2);
pub const LINKS_POWERED: Field = Field::new(0x76, 1, 0);
