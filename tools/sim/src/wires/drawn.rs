// SPDX-License-Identifier: GPL-2.0

//! Compares what a monitor shows with what is in the framebuffer.

use crate::wires::{
    image::{Image, Rgb},
    signal::{Scanout, Signal},
};
use std::sync::{Arc, OnceLock};

const CHANNELS: [&str; 3] = ["red", "green", "blue"];

/// How much of a picture survives a format, or a set of wires.
#[derive(Clone, Copy)]
pub struct Depth {
    /// Of red, green and blue.
    bits: [u32; 3],
    /// Whether two pixels share the chroma of the first.
    shares_chroma: bool,
}

impl Depth {
    pub const FULL: Self = Self::rgb([8; 3]);
    /// The rounding of the trip through YCbCr and back stays within two bits.
    pub const YCBCR_444: Self = Self::rgb([6; 3]);
    pub const YCBCR_422: Self = Self {
        shares_chroma: true,
        ..Self::YCBCR_444
    };

    pub const fn rgb(bits: [u32; 3]) -> Self {
        Self {
            bits,
            shares_chroma: false,
        }
    }

    /// What survives both.
    pub fn and(self, other: Self) -> Self {
        Self {
            bits: [0, 1, 2].map(|channel| self.bits[channel].min(other.bits[channel])),
            shares_chroma: self.shares_chroma || other.shares_chroma,
        }
    }

    fn tolerance(self, channel: usize) -> u8 {
        (0xff_u32 >> self.bits[channel]) as u8
    }
}

/// Returns `scanout` with each line kept as it is first read, although the guest draws on.
pub fn held_still(scanout: Scanout, height: usize) -> Scanout {
    let lines = vec![OnceLock::new(); height];
    Arc::new(move |y| lines[y].get_or_init(|| scanout(y)).clone())
}

/// The picture that a monitor ought to show.
pub struct Drawn {
    lines: Scanout,
    depth: Depth,
    /// How the chip is set to change the picture, if it is.
    change: Option<&'static str>,
}

impl Drawn {
    /// For a link that carries every bit.
    pub fn exactly(lines: Scanout) -> Self {
        Self {
            lines,
            depth: Depth::FULL,
            change: None,
        }
    }

    /// For the parallel lines of `signal`, and a chip and a monitor that keep `depth`.
    pub fn through(signal: &Signal, depth: Depth) -> Self {
        let sent = signal.layout.map(|layout| layout.depth());
        let wired = signal.lanes.map(|lanes| lanes.depth());
        Self {
            depth: sent.into_iter().chain(wired).fold(depth, Depth::and),
            ..Self::exactly(signal.scanout.clone())
        }
    }

    /// Names a setting that explains a difference, if `is_set` and none is named yet.
    pub fn changed_if(self, is_set: bool, change: &'static str) -> Self {
        Self {
            change: self.change.or(is_set.then_some(change)),
            ..self
        }
    }

    /// Calls `visit` with each pixel as shown and as drawn, but for those that have no chroma.
    fn each_pixel(&self, shown: &Image, mut visit: impl FnMut(Rgb, Rgb)) {
        let step = 1 + usize::from(self.depth.shares_chroma);
        let mut last = Vec::new();
        for y in 0..shown.height() {
            let (line, drawn) = (shown.line(y), (self.lines)(y));
            // Most lines repeat the one above.
            if y > 0 && drawn == last && line == shown.line(y - 1) {
                continue;
            }
            for (shown, drawn) in line.chunks_exact(step).zip(drawn.chunks_exact(step)) {
                visit(shown[0], drawn[0]);
            }
            last = drawn;
        }
    }

    /// Says which channels of `shown` are wrong, and how. Returns `None` if it is as drawn.
    pub fn fault_of(&self, shown: &Image) -> Option<String> {
        // For each channel of the monitor: its peak, and how far it is from each drawn channel.
        let (mut peaks, mut distances) = ([0; 3], [[0; 3]; 3]);
        self.each_pixel(shown, |shown, drawn| {
            for channel in 0..3 {
                peaks[channel] = shown[channel].max(peaks[channel]);
                for (distance, value) in distances[channel].iter_mut().zip(drawn) {
                    *distance = shown[channel].abs_diff(value).max(*distance);
                }
            }
        });

        let tolerance = |channel| self.depth.tolerance(channel);
        let describe = |channel: usize| {
            let (name, distances) = (CHANNELS[channel], distances[channel]);
            let fits =
                |&other: &usize| distances[other] <= tolerance(other).max(tolerance(channel));
            let mut sources = (0..3).filter(|&other| other != channel).filter(fits);
            match sources.next() {
                _ if peaks[channel] == 0 => format!("{name} is missing"),
                Some(other) if self.change.is_none() => format!("{name} shows {}", CHANNELS[other]),
                _ => format!("{name} is off by up to {} of 255", distances[channel]),
            }
        };
        let wrong = (0..3).filter(|&channel| distances[channel][channel] > tolerance(channel));
        let faults = Vec::from_iter(wrong.map(describe));
        let cause = self.change.unwrap_or(
            "compare chrontel,lanes, bus-width and the formats with what the controller sends",
        );
        (!faults.is_empty()).then(|| format!("{}; {cause}", faults.join(", ")))
    }
}
