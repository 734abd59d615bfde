// SPDX-License-Identifier: GPL-2.0

//! Outputs that share an input, and that a client would fail to light together.
//!
//! The console and desktops light every connected output, and may show nothing if that fails. So of
//! such rivals only the first with a display reports `connected`.

use super::state::{Output, OutputConnector};
use crate::{
    drm::Connector,
    prelude::*,
    pure::{Chip, Status},
};
use core::sync::atomic::Ordering;

impl<C: Chip> OutputConnector<C> {
    /// Returns whether a console drives the displays of `connector`, which has these hooks.
    fn has_console(&self, connector: &Connector) -> bool {
        match connector.drm().has_console() {
            Ok(answer) => self.is_console_active.store(answer, Ordering::Relaxed),
            Err(EBUSY) => {}
            Err(_) => return false,
        }
        self.is_console_active.load(Ordering::Relaxed)
    }
}

impl<C: Chip> Output<C> {
    /// Returns whether the two can show one picture, with the controls that they have now.
    fn goes_with(&self, other: &Self) -> bool {
        let takes = |a: &Self, b: &Self| a.check_values_of(b, &b.wanted().controls);
        self.check_pair(other).is_ok() && takes(self, other).and(takes(other, self)).is_ok()
    }

    /// Returns what a `later` output reports for its display while this one has a display too, if
    /// the two are rivals.
    pub(super) fn status_of_rival(&self, later: &Connector) -> Option<Status> {
        let own = later.ops::<OutputConnector<C>>()?;
        // Clients give each output a CRTC if they can, but an input takes one.
        let has_choice = later.possible_crtcs().count_ones() > 1;
        let confuses_console = match later.drm().crtc_count() {
            // It clones.
            1 => !own.can_clone || !self.goes_with(&own.output),
            _ => has_choice,
        };
        let has_console = own.has_console(later);
        if confuses_console && has_console {
            return Some(Status::Disconnected);
        }
        // Xorg takes connectors that share an encoder for clones. wlroots 0.18 crashes on two that
        // want one CRTC, unless it finds that lit. An unknown connector keeps its modes.
        (has_choice || !own.can_clone || !has_console).then_some(Status::Unknown)
    }

    /// Returns what to report for the output, whose own status is `status`.
    pub(super) fn status_among_rivals(&self, connector: &Connector, status: Status) -> Status {
        if status == Status::Disconnected {
            return status;
        }
        let mut reported = status;
        let siblings = self.siblings(connector);
        for (other, theirs) in siblings.filter(|(other, _)| other.position < self.position) {
            let Some(instead) = other.status_of_rival(connector) else {
                continue;
            };
            let forced = theirs.forced_status();
            if reported != Status::Disconnected
                && forced.unwrap_or_else(|| other.detect_now(&theirs)) == Status::Connected
            {
                reported = instead;
                if status == Status::Connected {
                    self.hint_at_rival(connector, &theirs);
                }
            }
        }
        reported
    }
}
