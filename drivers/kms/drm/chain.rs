// SPDX-License-Identifier: GPL-2.0

//! Any bridge, whoever has made it, and the chain of bridges on an encoder.
//!
//! C header: [`include/drm/drm_bridge.h`](srctree/include/drm/drm_bridge.h)

use super::{Connector, Encoder, Setup};
use crate::{
    bindings::{drm_bridge, drm_bridge_attach_flags as Flags},
    prelude::*,
    sys::{device, NodeRef},
};
use core::iter;
use kernel::sync::aref::AlwaysRefCounted;

/// A `struct drm_bridge`.
#[repr(transparent)]
pub(crate) struct AnyBridge(Opaque<drm_bridge>);

// Nobody has one by value. Older kernels' `ARef` is only `Unpin` if its target is.
impl Unpin for AnyBridge {}

// SAFETY: A bridge belongs to no thread.
unsafe impl Send for AnyBridge {}
// SAFETY: A shared reference reads only what is fixed, or what DRM too reads without a lock.
unsafe impl Sync for AnyBridge {}

// SAFETY: The C count keeps the whole allocation alive.
unsafe impl AlwaysRefCounted for AnyBridge {
    fn inc_ref(&self) {
        // SAFETY: A shared reference proves that the count is not zero.
        unsafe { bindings::drm_bridge_get(self.as_raw()) };
    }

    unsafe fn dec_ref(this: NonNull<Self>) {
        // SAFETY: The caller gives up a count.
        unsafe { bindings::drm_bridge_put(this.as_ptr().cast()) };
    }
}

impl AnyBridge {
    /// # Safety
    ///
    /// Somebody must count `raw` during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_bridge) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and by the contract `raw` is alive.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut drm_bridge {
        self.0.get()
    }

    /// Returns the bridge that a driver has added for `node`.
    pub(crate) fn find(node: &NodeRef) -> Option<ARef<Self>> {
        // SAFETY: `node` is counted. The lookup returns null or a bridge that it has counted.
        unsafe {
            let raw = NonNull::new(bindings::of_drm_find_and_get_bridge(node.device_node()))?;
            Some(ARef::from_raw(raw.cast()))
        }
    }

    /// Returns whether the bridge is in a chain.
    pub(crate) fn is_attached(&self) -> bool {
        // SAFETY: The bridge is alive. DRM itself reads this pointer without a lock.
        !unsafe { (&raw const (*self.as_raw()).dev).read_volatile() }.is_null()
    }

    /// Returns whether the bridge passes interlaced modes.
    pub(crate) fn allows_interlace(&self) -> bool {
        // SAFETY: The bridge is alive, and this is set before it is added.
        unsafe { (*self.as_raw()).interlace_allowed }
    }

    /// Returns the device that the bridge's node is, or is a part of.
    pub(crate) fn device(&self) -> Option<ARef<Device>> {
        // SAFETY: The bridge is alive. Its node is null, or one that its driver's device counts.
        unsafe { device::of_node((*self.as_raw()).of_node) }
    }
}

/// A bridge's `attach` hook.
///
/// # Invariants
///
/// During `'a` this thread is attaching `bridge` to `encoder`, in whose chain it already is. This
/// module stays loaded until their device is released.
pub(crate) struct Attach<'a> {
    pub(super) encoder: &'a Encoder,
    pub(super) bridge: &'a AnyBridge,
    pub(super) flags: Flags,
}

impl<'a> Attach<'a> {
    /// Returns the encoder.
    pub(crate) fn encoder(&self) -> &'a Encoder {
        self.encoder
    }

    /// Returns the device for adding objects to, unless it is too late for that.
    pub(crate) fn setup(&self) -> Option<Setup<'a>> {
        let drm = self.encoder.drm();
        // SAFETY: Whoever attaches a bridge to a device that is not registered is setting that up,
        // and the module is held for it.
        (!drm.is_registered()).then(|| unsafe { Setup::new(drm) })
    }

    /// Returns whether the bridge is to make the connector.
    pub(crate) fn wants_connector(&self) -> bool {
        self.flags.0 & Flags::DRM_BRIDGE_ATTACH_NO_CONNECTOR.0 == 0
    }

    /// Returns the bridges between the encoder and this one, the encoder's own first.
    pub(crate) fn in_front(&self) -> impl Iterator<Item = &'a AnyBridge> {
        // SAFETY: Only this thread changes the chain, and only behind our bridge, at which the walk
        // ends. Each entry before it is the `chain_node` of a bridge that the chain counts.
        unsafe {
            let own = &raw mut (*self.bridge.as_raw()).chain_node;
            let first = (*self.encoder.as_raw()).bridge_chain.next;
            iter::successors(Some(first), |&entry| Some((*entry).next))
                .take_while(move |&entry| entry != own)
                .map(|entry| AnyBridge::from_raw(container_of!(entry, drm_bridge, chain_node)))
        }
    }
}

impl Setup<'_> {
    /// Puts `bridge` at the end of the chain of `encoder`, with whatever it brings along.
    pub(crate) fn append(&self, encoder: &Encoder, bridge: &AnyBridge) -> Result {
        let (encoder, flags) = (self.own(encoder)?, Flags::DRM_BRIDGE_ATTACH_NO_CONNECTOR);
        // SAFETY: Only this thread changes the chains of the device that it is setting up. The last
        // entry of one that is not empty is the `chain_node` of a bridge.
        to_result(unsafe {
            let chain = &raw mut (*encoder).bridge_chain;
            let last = match (*chain).prev {
                entry if entry == chain => ptr::null_mut(),
                entry => container_of!(entry, drm_bridge, chain_node),
            };
            bindings::drm_bridge_attach(encoder, bridge.as_raw(), last, flags)
        })
    }

    /// Gives `connector` the orientation of the panel behind `bridge`, if that is a panel's.
    pub(crate) fn set_orientation(&self, connector: &Connector, bridge: &AnyBridge) -> Result {
        let is_here = ptr::eq(connector.drm(), self.drm);
        let (connector, bridge) = (connector.as_raw(), bridge.as_raw());
        // SAFETY: Both are alive, and the connector is in the device that we are setting up.
        to_result(unsafe {
            match is_here && bindings::drm_bridge_is_panel(bridge) {
                true => bindings::drm_panel_bridge_set_orientation(connector, bridge),
                false => 0,
            }
        })
    }
}
