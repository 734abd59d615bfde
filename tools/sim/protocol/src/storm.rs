// SPDX-License-Identifier: GPL-2.0

//! The plan of a storm: actors that run side by side, each doing things at random.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// Fixes what each actor chooses. How the actors interleave is up to the scheduler.
    pub seed: u64,
    /// The storm goes on beyond this until each needed step has succeeded.
    pub seconds: u64,
    pub actors: Vec<Actor>,
}

/// Rests, picks one of its rounds, runs all steps of that in order, and starts again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Actor {
    /// The longest rest, in steps of the others, so that the mix is the same on a slow machine.
    pub rest: u32,
    pub rounds: Vec<Vec<Step>>,
}

/// What may run beside a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Company {
    #[default]
    Any,
    /// The step opens the DRM device.
    IsClient,
    /// The step waits for the clients to end, and keeps new ones away.
    NoClients,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Step {
    pub name: String,
    /// A shell command, which may fail. `$SEED` is a new number each time.
    pub command: String,
    pub company: Company,
    /// Whether it is sometimes stopped and continued, or killed.
    pub gets_signals: bool,
    /// Whether the storm proves nothing unless it has succeeded.
    pub is_needed: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Count {
    pub tried: u32,
    pub succeeded: u32,
    pub signalled: u32,
}

/// By the name of the step.
pub type Tally = BTreeMap<String, Count>;
