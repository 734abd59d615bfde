// SPDX-License-Identifier: GPL-2.0

//! How a display controller puts pixels on its data lines.
//!
//! The layouts that have a code follow the kernel's `subdev-formats.rst`. The others are what a
//! controller must be made to send, and are chosen by `sim,layout` on its endpoint.

use crate::wires::{colour::Matrix, drawn::Depth, image::Rgb};

/// What one pixel's words are made from.
#[derive(Clone, Copy, Default)]
struct Pixel {
    r: u32,
    g: u32,
    b: u32,
    y: u32,
    cb: u32,
    cr: u32,
    /// Cb on even pixels and Cr on odd ones, both of the even pixel.
    c: u32,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub name: &'static str,
    /// The `MEDIA_BUS_FMT_*` value.
    pub code: Option<u32>,
    is_ycbcr: bool,
    /// The first and the second word of a pixel; one that is not multiplexed has only a first.
    words: fn(Pixel) -> [u32; 2],
}

/// Splits a value into its low `bits` and the rest.
fn halves(value: u32, bits: u32) -> [u32; 2] {
    [value & ((1 << bits) - 1), value >> bits]
}

fn rgb565(p: Pixel) -> u32 {
    ((p.r >> 3) << 11) | ((p.g >> 2) << 5) | (p.b >> 3)
}

/// The top `bits` of three colours, the last on line 0 and the others `step` lines apart.
fn packed(colours: [u32; 3], bits: u32, step: u32) -> [u32; 2] {
    let add = |word, colour| (word << step) | (colour >> (8 - bits));
    [colours.into_iter().fold(0, add), 0]
}

/// Spreads 16 bits over the top five, six and five lines of three bytes, as if they were RGB565.
fn on_565(word: u32) -> u32 {
    ((word >> 11) << 19) | (((word >> 5) & 63) << 10) | ((word & 31) << 3)
}

/// Packs five bits of each ten-bit colour, as `pick` chooses them.
fn fives(p: Pixel, pick: impl Fn(u32) -> u32) -> u32 {
    [p.r, p.g, p.b]
        .iter()
        .fold(0, |word, &value| (word << 5) | (pick(ten(value)) & 31))
}

fn ten(value: u32) -> u32 {
    (value << 2) | (value >> 6)
}

fn even_bits(value: u32) -> u32 {
    (0..5).map(|bit| ((value >> (2 * bit)) & 1) << bit).sum()
}

const fn rgb(name: &'static str, code: Option<u32>, words: fn(Pixel) -> [u32; 2]) -> Layout {
    Layout {
        name,
        code,
        is_ycbcr: false,
        words,
    }
}

const fn ycbcr(name: &'static str, code: Option<u32>, words: fn(Pixel) -> [u32; 2]) -> Layout {
    Layout {
        name,
        code,
        is_ycbcr: true,
        words,
    }
}

pub const LAYOUTS: &[Layout] = &[
    rgb("RGB888_2X12_LE", Some(0x100c), |p| {
        halves((p.r << 16) | (p.g << 8) | p.b, 12)
    }),
    rgb("RGB888_2X12_BE", Some(0x100b), |p| {
        let [low, high] = halves((p.r << 16) | (p.g << 8) | p.b, 12);
        [high, low]
    }),
    rgb("RGB888_1X24", Some(0x100a), |p| {
        [(p.r << 16) | (p.g << 8) | p.b, 0]
    }),
    rgb("BGR888_1X24", Some(0x1013), |p| {
        [(p.b << 16) | (p.g << 8) | p.r, 0]
    }),
    rgb("RGB565_1X16", Some(0x1017), |p| [rgb565(p), 0]),
    rgb("RGB565_1X24_CPADHI", Some(0x1022), |p| {
        [((p.r >> 3) << 16) | ((p.g >> 2) << 8) | (p.b >> 3), 0]
    }),
    rgb("RGB666_1X18", Some(0x1009), |p| {
        packed([p.r, p.g, p.b], 6, 6)
    }),
    rgb("BGR666_1X18", Some(0x1023), |p| {
        packed([p.b, p.g, p.r], 6, 6)
    }),
    rgb("RGB666_1X24_CPADHI", Some(0x1015), |p| {
        packed([p.r, p.g, p.b], 6, 8)
    }),
    rgb("BGR666_1X24_CPADHI", Some(0x1024), |p| {
        packed([p.b, p.g, p.r], 6, 8)
    }),
    rgb("RGB444_1X12", Some(0x1016), |p| {
        packed([p.r, p.g, p.b], 4, 4)
    }),
    rgb("RGB565_2X8_LE", Some(0x1008), |p| halves(rgb565(p), 8)),
    rgb("RGB555_2X8_PADHI_LE", Some(0x1004), |p| {
        halves(((p.r >> 3) << 10) | ((p.g >> 3) << 5) | (p.b >> 3), 8)
    }),
    ycbcr("UYVY8_2X8", Some(0x2006), |p| [p.c, p.y]),
    ycbcr("YUYV8_1X16", Some(0x2011), |p| [(p.y << 8) | p.c, 0]),
    ycbcr("YUV8_1X24", Some(0x2025), |p| {
        [(p.y << 16) | (p.cb << 8) | p.cr, 0]
    }),
    // RGB565 on the upper eight lines, and the bits that it drops on the lower four.
    rgb("rgb888-scheme2", None, |p| {
        let [low, high] = halves(rgb565(p), 8);
        [
            (low << 4) | ((p.g & 1) << 3) | (p.b & 7),
            (high << 4) | ((p.r & 7) << 1) | ((p.g >> 1) & 1),
        ]
    }),
    rgb("rgb101010-half-half", None, |p| {
        halves((ten(p.r) << 20) | (ten(p.g) << 10) | ten(p.b), 15)
    }),
    rgb("rgb101010-half-color", None, |p| {
        [fives(p, |value| value), fives(p, |value| value >> 5)]
    }),
    rgb("rgb101010-edge-pair", None, |p| {
        [fives(p, even_bits), fives(p, |value| even_bits(value >> 1))]
    }),
    ycbcr("yvu888", None, |p| [(p.y << 16) | (p.cr << 8) | p.cb, 0]),
    // Luma in the middle, and chroma in two's complement.
    ycbcr("uyv888-signed", None, |p| {
        [((p.cb ^ 0x80) << 16) | (p.y << 8) | (p.cr ^ 0x80), 0]
    }),
    ycbcr("yc-on-565", None, |p| [on_565((p.y << 8) | p.c), 0]),
    ycbcr("cy-on-565", None, |p| [on_565((p.c << 8) | p.y), 0]),
];

impl Layout {
    pub fn by_code(code: u32) -> Option<Self> {
        LAYOUTS
            .iter()
            .copied()
            .find(|layout| layout.code == Some(code))
    }

    pub fn by_name(name: &str) -> Option<Self> {
        LAYOUTS.iter().copied().find(|layout| layout.name == name)
    }

    /// Finds out which bits of a pixel reach the lines.
    pub fn depth(&self) -> Depth {
        let black = Pixel::default();
        let is_sent = |pixel| (self.words)(pixel) != (self.words)(black);
        let bits = |with: &dyn Fn(u32) -> Pixel| {
            (0..8).filter(|bit| is_sent(with(1 << bit))).count() as u32
        };
        match self.is_ycbcr {
            true if is_sent(Pixel { c: 255, ..black }) => Depth::YCBCR_422,
            true => Depth::YCBCR_444,
            false => Depth::rgb([
                bits(&|r| Pixel { r, ..black }),
                bits(&|g| Pixel { g, ..black }),
                bits(&|b| Pixel { b, ..black }),
            ]),
        }
    }

    /// Returns the words of each pixel of `line`.
    pub fn encode(&self, line: &[Rgb], matrix: Matrix) -> Vec<[u32; 2]> {
        let mut even = [0; 2];
        let pixel = |(x, &rgb): (usize, &Rgb)| {
            let [r, g, b] = rgb.map(u32::from);
            let [y, cb, cr] = if self.is_ycbcr {
                matrix.encode(rgb).map(u32::from)
            } else {
                [0; 3]
            };
            if x % 2 == 0 {
                even = [cb, cr];
            }
            (self.words)(Pixel {
                r,
                g,
                b,
                y,
                cb,
                cr,
                c: even[x % 2],
            })
        };
        line.iter().enumerate().map(pixel).collect()
    }
}
