// SPDX-License-Identifier: GPL-2.0

//! What the simulator and its agent in the guest say to each other: a line of JSON each way.

pub mod change;
pub mod pattern;
pub mod storm;
mod timing;

pub use timing::Timing;

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Connectors are numbered in the order of the devicetree.
#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// Runs a shell command. Answered by [`Output`].
    Run(String),
    /// Makes a file of the `length` bytes that follow the request's line. JSON would be too slow.
    Write {
        path: String,
        mode: u32,
        length: usize,
    },
    /// Answered by whether the kernel puts its framebuffer console on each DRM device.
    HasConsole,
    /// Forces a connector on for a moment. Answered by a list of the [`Mode`]s that it has then.
    ForcedModes { connector: usize },
    /// Lists the connectors, after probing the one given. Answered by a list of [`Connector`].
    Connectors { probe: Option<usize> },
    /// Lights connectors with a test picture. Others on the same CRTC stay lit and follow, unless
    /// they have the one encoder that is needed.
    Show {
        connectors: Vec<usize>,
        timing: Timing,
        seed: u32,
        /// Which of the CRTCs that the first connector can use.
        crtc: usize,
    },
    /// Replaces the picture of a connector, with no mode set.
    Flip { connector: usize, seed: u32 },
    /// Turns a connector off.
    Off { connector: usize },
    /// Sets a property, or else its file in sysfs. Answered by whether we had to allow a mode set.
    Set {
        connector: usize,
        property: String,
        value: String,
    },
    /// Waits until there have been more hot-plug events than `seen`. Answered by their count.
    Events { seen: u64, timeout_ms: u64 },
    /// Waits until the driver has handled another vblank of each CRTC that runs.
    NextFrame,
    /// Answered by how long the kernel took over the last `Show`, as a `Duration`.
    CommitTime,
    /// Makes the commits of `Show` and `Off` return before the hardware has followed, or wait again.
    Nonblocking(bool),
    /// Stays the DRM master and keeps the device open even when it is removed, or lets go again.
    Hold(bool),
    /// Has the kernel check a commit, and not make it.
    TestOnly(change::Change),
    /// Does many things at once and at random. Answered by a [`storm::Tally`].
    Storm(storm::Plan),
}

/// The outcome of a shell command.
#[derive(Debug, Serialize, Deserialize)]
pub struct Output {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mode {
    pub timing: Timing,
    pub preferred: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Connector {
    pub name: String,
    pub status: String,
    pub edid: Vec<u8>,
    pub modes: Vec<Mode>,
    /// Numbers and choices, as `--set` takes them.
    pub properties: BTreeMap<String, String>,
    /// The other connectors that `possible_clones` allows beside this one.
    pub clones: Vec<usize>,
}
