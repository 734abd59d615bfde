// SPDX-License-Identifier: GPL-2.0

//! A board's wires from the RGB lines of a controller to the pins of a chip.

use crate::wires::drawn::Depth;

/// For red, green and blue: the line of the top bit, and the number of bits.
#[derive(Clone, Copy)]
pub struct Colours([(u32, u32); 3]);

/// The values of `chrontel,lanes`.
const NAMES: [(&str, Colours); 8] = [
    ("rgb888", Colours::RGB888),
    ("bgr888", Colours::BGR888),
    ("rgb666", Colours::RGB666),
    ("bgr666", Colours([(5, 6), (11, 6), (17, 6)])),
    ("rgb666-padhi", Colours([(21, 6), (13, 6), (5, 6)])),
    ("bgr666-padhi", Colours([(5, 6), (13, 6), (21, 6)])),
    ("rgb565", Colours::RGB565),
    ("rgb565-padhi", Colours([(20, 5), (13, 6), (4, 5)])),
];

impl Colours {
    pub const RGB888: Self = Self([(23, 8), (15, 8), (7, 8)]);
    pub const BGR888: Self = Self([(7, 8), (15, 8), (23, 8)]);
    pub const RGB565: Self = Self([(15, 5), (10, 6), (4, 5)]);
    const RGB666: Self = Self([(17, 6), (11, 6), (5, 6)]);

    /// The lines that a board takes by its `chrontel,lanes` and `bus-width`, unless it is wired
    /// straight. So is one with an unknown name, which is for the driver to refuse.
    pub fn wired(lanes: Option<&str>, width: u32) -> Option<Self> {
        match (lanes, width) {
            (Some(lanes), _) => Some(NAMES.iter().find(|(name, _)| *name == lanes)?.1),
            (None, 18) => Some(Self::RGB666),
            (None, 16) => Some(Self::RGB565),
            _ => None,
        }
    }
}

/// For each colour: its lowest line, its lowest pin, and the number of wires.
#[derive(Clone, Copy)]
pub struct Lanes([(u32, u32, u32); 3]);

impl Lanes {
    /// Joins the top of each colour's `lines` to the top of its `pins`, with at most `width` wires.
    pub fn new(lines: Colours, pins: Colours, width: u32) -> Self {
        let wires = match width {
            16 => [5, 6, 5],
            18 => [6; 3],
            _ => [8; 3],
        };
        Self([0, 1, 2].map(|colour| {
            let ((line, sent), (pin, taken)) = (lines.0[colour], pins.0[colour]);
            let count = sent.min(taken).min(wires[colour]);
            (line + 1 - count, pin + 1 - count, count)
        }))
    }

    pub fn depth(self) -> Depth {
        Depth::rgb(self.0.map(|(_, _, count)| count))
    }

    /// The levels on the pins for those on the lines. A pin without a wire is tied low.
    pub fn route(self, word: u32) -> u32 {
        let colour =
            |(line, pin, count): (u32, u32, u32)| ((word >> line) & ((1 << count) - 1)) << pin;
        self.0.map(colour).iter().sum()
    }
}
