// SPDX-License-Identifier: GPL-2.0

//! What an atomic check needs of an output. It has its own lock, as `state` waits for the bus.

use crate::pure::{BusFormat, Quirks, Range, Sampling};

/// What the driver of an output's panel has told in a probe.
#[derive(Clone, Copy, Default)]
pub(super) struct PanelInfo {
    pub(super) format: Option<BusFormat>,
    /// Width and lines, if all its modes agree on them.
    pub(super) size: Option<[u16; 2]>,
}

/// What attaches and probes have found out about one output.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    pub(super) panel: PanelInfo,
    /// Those of the controller of the latest attach.
    pub(super) quirks: Quirks,
    /// The limits in the EDID of the latest probe.
    pub(super) range: Option<Range>,
    /// That of the output's input: the devicetree's, or what is being tried in debugfs.
    pub(super) sampling: Sampling,
    pub(super) logged: Logged,
}

/// Whether the bridges in front of an output can send it anything. DRM tells nobody if they cannot.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Formats {
    #[default]
    Untried,
    /// They are on offer, and count as refused from this time on.
    Offered(i64),
    /// One has been taken, or the log says that none was.
    Settled,
}

/// Which lines the log already has of an output.
#[derive(Clone, Copy, Default)]
pub(super) struct Logged {
    pub(super) formats: Formats,
    pub(super) forcing: bool,
    pub(super) rival: bool,
    pub(super) no_edid: bool,
    pub(super) no_mode: bool,
}

impl Logged {
    /// Returns when an offer of formats counts as refused.
    pub(super) fn due_at(&self) -> Option<i64> {
        match self.formats {
            Formats::Offered(at) => Some(at),
            _ => None,
        }
    }

    /// Notes that a commit has found a bus format.
    pub(super) fn settle_formats(&mut self) {
        self.formats = Formats::Settled;
    }
}
