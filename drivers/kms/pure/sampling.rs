// SPDX-License-Identifier: GPL-2.0

//! When a chip samples its pixel input, and how a board corrects that.

use super::bus::Edge;
use core::ops::RangeInclusive;

/// The steps of de-skew that every chip with one has.
pub const DESKEW: RangeInclusive<i32> = -7..=7;

/// Who makes up for a clock that arrives inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Inverter {
    /// Nobody: the input is a serial link.
    #[default]
    None,
    /// The chip samples on the other edge.
    Chip,
    /// The chip's edge is fixed, so the controller is asked for the other.
    Controller,
}

/// The clocking of one pixel input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sampling {
    /// `pclk-sample`: the edge of both sides while the clock is not inverted.
    pub edge: Edge,
    /// The side that leaves that edge if it is.
    pub inverter: Inverter,
    /// `chrontel,invert-clock`.
    pub is_inverted: bool,
    /// `chrontel,deskew`, if the input has one.
    pub deskew: Option<i8>,
}

impl Sampling {
    fn edge_of(self, side: Inverter) -> Edge {
        match (self.edge, self.is_inverted && self.inverter == side) {
            (Edge::Rising, true) => Edge::Falling,
            (Edge::Falling, true) => Edge::Rising,
            (edge, false) => edge,
        }
    }

    /// Returns the edge for which the controller is asked to drive its data.
    pub fn controller_edge(self) -> Edge {
        self.edge_of(Inverter::Controller)
    }

    /// Returns the edge on which the chip samples.
    pub fn chip_edge(self) -> Edge {
        self.edge_of(Inverter::Chip)
    }

    /// Returns this with one more setting, `invert-clock=0|1` or `deskew=STEPS`, or says why not.
    pub fn with(mut self, setting: &str) -> Result<Self, &'static str> {
        const FORMS: &str = "the settings are invert-clock=0 or 1, and deskew=-7 to 7";
        let at = setting.bytes().position(|byte| byte == b'=');
        let (name, value) = at
            .and_then(|at| setting.split_at_checked(at))
            .ok_or(FORMS)?;
        let value = value.get(1..).and_then(|value| value.parse::<i8>().ok());
        match (name, value.ok_or(FORMS)?) {
            _ if self.inverter == Inverter::None => {
                return Err("a serial link has neither a clock edge nor a de-skew to set")
            }
            ("invert-clock", value @ (0 | 1)) => self.is_inverted = value == 1,
            ("deskew", steps) if DESKEW.contains(&steps.into()) => {
                *self.deskew.as_mut().ok_or("this input has no de-skew")? = steps;
            }
            _ => return Err(FORMS),
        }
        Ok(self)
    }
}
