// SPDX-License-Identifier: GPL-2.0

//! What arrives at a chip's pixel input.

use crate::{
    wires::{
        colour::Matrix,
        image::{Image, Rgb},
        lanes::Lanes,
        layout::Layout,
    },
    Timing,
};
use std::sync::Arc;

/// Reads a line of the picture that is being scanned out.
pub type Scanout = Arc<dyn Fn(usize) -> Vec<Rgb> + Send + Sync>;

/// Where a picture lies in the guest's memory.
#[derive(Clone, Copy)]
pub struct Framebuffer {
    pub address: u32,
    pub pitch: u32,
    /// Its width and height.
    pub size: [u32; 2],
    /// As `simple-framebuffer` names it.
    pub format: &'static str,
}

#[derive(Clone)]
pub struct Signal {
    pub timing: Timing,
    /// The clock of a serial link, which may be a multiple of the pixel clock.
    pub link_khz: u32,
    /// `None` if the controller was asked for a format that it has no layout for.
    pub layout: Option<Layout>,
    /// Whether a pixel's first word is there to be sampled on the rising edge.
    pub rising_edge: bool,
    /// Whether the clock has one cycle for each word, not for each pixel.
    pub double_clock: bool,
    /// Whether the syncs are codes in the data, with the sync lines idle.
    pub embedded_sync: bool,
    /// Whether the controller takes H and V from the chip, and does not drive them.
    pub sync_slave: bool,
    /// How much later than the clock the data arrives.
    pub skew_ps: i32,
    /// The chip's pin that the controller's lowest line is wired to.
    pub shift: u32,
    /// How many lines are wired. The chip's other pins are tied low.
    pub width: u32,
    /// Where each line goes, unless they are wired in order.
    pub lanes: Option<Lanes>,
    pub scanout: Scanout,
    pub framebuffer: Option<Framebuffer>,
}

impl Signal {
    /// The test picture as 24-bit RGB on twelve lines, for trying a model on its own.
    pub fn test_picture(timing: Timing, seed: u32) -> Self {
        let image = std::sync::LazyLock::new(move || {
            Image::test_picture(timing.width(), timing.height(), seed)
        });
        Self::new(timing, Arc::new(move |y| image.line(y).to_vec()))
    }

    /// 24-bit RGB on twelve lines, to be sampled on the rising edge.
    pub fn new(timing: Timing, scanout: Scanout) -> Self {
        Self {
            timing,
            link_khz: timing.clock_khz,
            layout: Layout::by_name("RGB888_2X12_LE"),
            rising_edge: true,
            double_clock: false,
            embedded_sync: false,
            sync_slave: false,
            skew_ps: 0,
            shift: 0,
            width: 24,
            lanes: None,
            scanout,
            framebuffer: None,
        }
    }

    /// The levels on the chip's data pins during both words of each pixel of line `y`.
    pub fn words(&self, y: usize) -> Vec<[u32; 2]> {
        self.words_by(y, Matrix::for_lines(self.timing.height()))
    }

    /// The same from a controller that makes YCbCr by `matrix` in every mode.
    pub fn words_by(&self, y: usize, matrix: Matrix) -> Vec<[u32; 2]> {
        let Some(layout) = self.layout else {
            return vec![[0; 2]; self.timing.width()];
        };
        let mut words = layout.encode(&(self.scanout)(y), matrix);
        for word in words.as_flattened_mut() {
            let wired = match self.lanes {
                Some(lanes) => lanes.route(*word),
                None => *word & ((1 << self.width.min(24)) - 1),
            };
            *word = wired << self.shift.min(8);
        }
        words
    }
}
