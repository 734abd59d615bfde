// SPDX-License-Identifier: GPL-2.0

//! The muxes above the chip, whose own traffic would turn its switch back from DDC.

use core::iter::successors;
use kernel::{
    device::{property::FwNode, Device},
    sync::aref::ARef,
    time::{delay::fsleep, Delta},
};
use kms::sys::i2c::Bus;

/// The `idle-state` of a mux that stays on the last channel.
const AS_IS: u32 = u32::MAX;

/// How to make two transfers with no other traffic between them, not even a mux's own.
pub(crate) enum Quiet {
    /// Lock the bus.
    Locked,
    /// Lock the bus, and select it with a transfer. Then lock this one above it, and use that.
    Above(Bus),
}

/// A bus that is a channel of a mux.
struct Channel {
    bus: Bus,
    parent: Bus,
    mux: Option<ARef<Device>>,
}

impl Channel {
    fn of(bus: &Bus) -> Option<Self> {
        Some(Self {
            parent: bus.parent()?,
            mux: bus.provider(),
            bus: bus.clone(),
        })
    }

    fn node(&self) -> Option<&FwNode> {
        self.mux.as_ref()?.fwnode()
    }

    /// Returns whether the mux leaves the channel after each transfer.
    fn is_left(&self) -> bool {
        let cell = |node: Option<&FwNode>, name| node?.property_read::<u32>(name).optional();
        let node = self.node();
        let own = cell(self.bus.dev().fwnode(), c"reg");
        match (own, cell(node, c"idle-state")) {
            // A gate or an arbitrator.
            (None, _) => true,
            (Some(own), Some(idle)) => idle != own && idle != AS_IS,
            _ => node.is_some_and(|node| node.property_present(c"i2c-mux-idle-disconnect")),
        }
    }

    /// Returns whether the channel's lock leaves the parent free. The kernel has no call to ask.
    fn is_mux_locked(&self) -> bool {
        // Somebody else may have the parent for a moment.
        (0..10).any(|_| {
            fsleep(Delta::from_millis(1));
            let _channel = self.bus.lock();
            self.parent.try_lock().is_some()
        })
    }
}

impl Quiet {
    /// Returns how to keep `bus` quiet between two transfers, unless a mux rules that out.
    pub(crate) fn on(bus: &Bus) -> Option<Self> {
        let mut quiet = Self::Locked;
        let channels = successors(Channel::of(bus), |channel| Channel::of(&channel.parent));
        for (level, channel) in channels.enumerate() {
            let node = channel.node();
            if channel.is_mux_locked() {
                // Others have no setting here that says whether they stay on the channel.
                node?
                    .property_match_string(c"compatible", c"i2c-mux-gpio")
                    .ok()?;
                if level > 0 || channel.is_left() {
                    return None;
                }
                quiet = Self::Above(channel.parent);
            } else if channel.is_left() && !node?.property_present(c"i2c-parent") {
                // It is a device on the bus, and the chip hears the write that deselects it.
                return None;
            }
        }
        Some(quiet)
    }
}
