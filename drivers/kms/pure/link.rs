// SPDX-License-Identifier: GPL-2.0

//! What user space is told, through `link-status`, of an output that should be lit and is not.
//!
//! A compositor answers a bad link with a mode set, which blinks a picture that is still there, and
//! fails again on a chip that is still dead. So a short outage gets no hot-plug event, and a long
//! one gets only one.

/// The link status of one output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    is_bad: bool,
    /// Whether the connector has been set to bad by us, and not back.
    is_reported: bool,
    /// Whether an event has been sent since the picture was last known to be up.
    is_announced: bool,
}

impl Link {
    /// Notes that the chip shows the output's picture.
    pub fn up(&mut self) {
        (self.is_bad, self.is_announced) = (false, false);
    }

    /// Notes that the output is to stay dark. That does not end an outage.
    pub fn off(&mut self) {
        self.is_bad = false;
    }

    /// Notes that the chip has stopped answering, though its picture may still be up.
    pub fn doubt(&mut self) {
        self.is_bad = true;
    }

    /// Notes that the chip has failed to show the picture. Returns whether to send an event.
    pub fn fail(&mut self) -> bool {
        self.is_bad = true;
        !core::mem::replace(&mut self.is_announced, true)
    }

    /// Returns whether the connector still says "bad", although that is over.
    pub fn is_outdated(&self) -> bool {
        self.is_reported && !self.is_bad
    }

    /// Returns whether to set the connector to bad or to good. Another driver's "bad" stays.
    pub fn report(&mut self) -> Option<bool> {
        let was_reported = core::mem::replace(&mut self.is_reported, self.is_bad);
        (self.is_bad || was_reported).then_some(self.is_bad)
    }
}
