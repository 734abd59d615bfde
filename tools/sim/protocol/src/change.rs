// SPDX-License-Identifier: GPL-2.0

//! What one atomic commit asks of a connector.

use crate::Timing;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Picture {
    Keep,
    /// Turns the connector's CRTC off.
    Off,
    /// Lights the connector with black, and takes all others off the CRTC.
    Black(Timing),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub connector: usize,
    pub picture: Picture,
    /// The connector's properties, with their raw values.
    pub properties: Vec<(String, u64)>,
}
