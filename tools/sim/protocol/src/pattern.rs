// SPDX-License-Identifier: GPL-2.0

//! The test picture: colour bars, four ramps, and noise that exercises every bit.
//!
//! Colour changes sharply only at even columns, so the picture survives 4:2:2 almost whole. Each
//! line is a slice of one of a few rows, which keeps drawing fast under emulation.

const BARS: [u32; 8] = [
    0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, 0,
];
const RAMPS: [u32; 4] = [0x010000, 0x000100, 0x000001, 0x010101];

/// Lines of XRGB8888 pixels.
pub struct Pattern {
    height: usize,
    bars: Vec<u8>,
    ramps: [Vec<u8>; 4],
    noise: Vec<u8>,
}

fn row(width: usize, pixel: impl Fn(usize) -> u32) -> Vec<u8> {
    (0..width).flat_map(|x| pixel(x).to_le_bytes()).collect()
}

impl Pattern {
    /// Pictures with different seeds differ in their noise.
    pub fn new(width: usize, height: usize, seed: u32) -> Self {
        let noise = |x: usize| {
            let mixed = ((x as u32 / 2) ^ (seed << 16)).wrapping_mul(0x9e37_79b1);
            (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b) >> 8
        };
        Self {
            height,
            bars: row(width, |x| BARS[(x & !1) * BARS.len() / width]),
            ramps: RAMPS.map(|step| row(width, |x| step * (x * 256 / width) as u32)),
            noise: row(width + 2 * height, noise),
        }
    }

    pub fn line(&self, y: usize) -> &[u8] {
        match y * 12 / self.height {
            0..6 => &self.bars,
            band @ 6..10 => &self.ramps[band - 6],
            _ => &self.noise[8 * y..][..self.bars.len()],
        }
    }
}
