// SPDX-License-Identifier: GPL-2.0

//! From the levels on D[15:0] to pixels (Tables 6 to 11), and the test patterns (Table 17).

use crate::wires::{drawn::Depth, image::Rgb, signal::Signal};

/// For each format, what its two words carry from the highest pin that it uses down to D[0].
///
/// `R7` is bit 7 of red, `C` is Cb or Cr in turn, and `-` is a pin that is not used.
const TABLES: [(u8, &str, &str); 10] = [
    (
        0,
        "G3 G2 G1 G0 B7 B6 B5 B4 B3 B2 B1 B0",
        "R7 R6 R5 R4 R3 R2 R1 R0 G7 G6 G5 G4",
    ),
    (
        1,
        "G4 G3 G2 B7 B6 B5 B4 B3 G0 B2 B1 B0",
        "R7 R6 R5 R4 R3 G7 G6 G5 R2 R1 R0 G1",
    ),
    (
        2,
        "G4 G3 G2 B7 B6 B5 B4 B3 - - - -",
        "R7 R6 R5 R4 R3 G7 G6 G5 - - - -",
    ),
    (
        3,
        "G5 G4 G3 B7 B6 B5 B4 B3 - - - -",
        "- R7 R6 R5 R4 R3 G7 G6 - - - -",
    ),
    (4, "C7 C6 C5 C4 C3 C2 C1 C0", "Y7 Y6 Y5 Y4 Y3 Y2 Y1 Y0"),
    (
        5,
        "G4 G3 G2 G1 G0 B9 B8 B7 B6 B5 B4 B3 B2 B1 B0",
        "R9 R8 R7 R6 R5 R4 R3 R2 R1 R0 G9 G8 G7 G6 G5",
    ),
    (
        6,
        "R4 R3 R2 R1 R0 G4 G3 G2 G1 G0 B4 B3 B2 B1 B0",
        "R9 R8 R7 R6 R5 G9 G8 G7 G6 G5 B9 B8 B7 B6 B5",
    ),
    (
        7,
        "R8 R6 R4 R2 R0 G8 G6 G4 G2 G0 B8 B6 B4 B2 B0",
        "R9 R7 R5 R3 R1 G9 G7 G5 G3 G1 B9 B7 B5 B3 B1",
    ),
    (10, "R7 R6 R5 R4 R3 G7 G6 G5 G4 G3 G2 B7 B6 B5 B4 B3", ""),
    (12, "Y7 Y6 Y5 Y4 Y3 Y2 Y1 Y0 C7 C6 C5 C4 C3 C2 C1 C0", ""),
];

pub fn is_format(idf: u8) -> bool {
    TABLES.iter().any(|table| table.0 == idf)
}

pub fn is_ycrcb(idf: u8) -> bool {
    idf == 4 || idf == 12
}

pub fn depth(idf: u8) -> Depth {
    match idf {
        2 | 10 => Depth::rgb([5, 6, 5]),
        3 => Depth::rgb([5; 3]),
        _ if is_ycrcb(idf) => Depth::YCBCR_422,
        _ => Depth::FULL,
    }
}

pub struct Decoder {
    idf: u8,
    /// For each word and each state of the pins, its share of three ten-bit channels.
    shares: [Vec<u32>; 2],
}

impl Decoder {
    pub fn new(idf: u8) -> Self {
        let (_, first, second) = TABLES
            .into_iter()
            .find(|table| table.0 == idf)
            .unwrap_or(TABLES[0]);
        let padding = if (5..=7).contains(&idf) { 0 } else { 2 };
        let shares = [first, second].map(|word| {
            // Each pin doubles the table.
            word.split_whitespace()
                .rev()
                .fold(vec![0], |mut shares, name| {
                    let share = match name.as_bytes() {
                        [b'R' | b'Y', bit] => 1 << (20 + bit - b'0' + padding),
                        [b'G' | b'C', bit] => 1 << (10 + bit - b'0' + padding),
                        [b'B', bit] => 1 << (bit - b'0' + padding),
                        _ => 0,
                    };
                    let high: Vec<u32> = shares.iter().map(|low| low | share).collect();
                    shares.extend(high);
                    shares
                })
        });
        Self { idf, shares }
    }

    /// The top eight bits of R, G and B, or of Y, Cb and Cr, for each pixel of line `y`.
    pub fn line(&self, signal: &Signal, y: usize) -> Vec<[u8; 3]> {
        let share =
            |word: usize, pins: u32| self.shares[word][pins as usize % self.shares[word].len()];
        let channels = |&[a, b]: &[u32; 2]| {
            [22, 12, 2].map(|shift| ((share(0, a) | share(1, b)) >> shift) as u8)
        };
        let mut line: Vec<[u8; 3]> = signal.words(y).iter().map(channels).collect();
        if is_ycrcb(self.idf) {
            for pair in line.chunks_mut(2) {
                let (cb, cr) = (pair[0][1], pair.get(1).map_or(128, |odd| odd[1]));
                pair.iter_mut()
                    .for_each(|pixel| *pixel = [pixel[0], cb, cr]);
            }
        }
        line
    }
}

/// A line of the pattern that TSTP selects. The datasheet names them and does not draw them.
pub fn pattern(tstp: u8, width: usize) -> Vec<Rgb> {
    let pixel = |x: usize| match tstp {
        1 => [2, 4, 1].map(|bit| if (x * 8 / width) & bit == 0 { 255 } else { 0 }),
        2 => [(x * 256 / width) as u8; 3],
        _ => [0; 3],
    };
    (0..width).map(pixel).collect()
}
