// SPDX-License-Identifier: GPL-2.0

//! The making of a bridge of ours, and its time in DRM's global list.

use super::{Bridge, BridgeOps, MARK};
use crate::{
    drm::{AnyBridge, Setup},
    prelude::*,
    pure::{Edge, Status},
    sys::{device, Node},
};
use core::{
    any::TypeId,
    mem::{self, offset_of},
    sync::atomic::{AtomicPtr, AtomicU32, Ordering::SeqCst},
};

/// Returns the `DRM_BUS_FLAG_*` of an input that samples on `edge`.
pub(crate) fn bus_flags(edge: Edge) -> u32 {
    use bindings::*;
    let sampling = match edge {
        Edge::Rising => DRM_BUS_FLAG_PIXDATA_SAMPLE_POSEDGE | DRM_BUS_FLAG_SYNC_SAMPLE_POSEDGE,
        Edge::Falling => DRM_BUS_FLAG_PIXDATA_SAMPLE_NEGEDGE | DRM_BUS_FLAG_SYNC_SAMPLE_NEGEDGE,
    };
    sampling | DRM_BUS_FLAG_DE_HIGH
}

/// The owner of a bridge of ours. Dropping it takes the bridge off the list.
///
/// # Invariants
///
/// `bridge` is a whole [`Bridge`] with no other owner, and is on the list exactly if `is_added`.
pub(crate) struct Registration {
    bridge: ARef<AnyBridge>,
    is_added: bool,
}

impl Registration {
    /// Makes a bridge for `node`, which nobody can find before [`Registration::add`].
    ///
    /// `input` is its sampling edge, and its set-up and hold times in picoseconds. A bridge without
    /// an input only finds displays and their modes.
    pub(crate) fn new<T: BridgeOps>(
        node: &Node<'_>,
        input: Option<(Edge, [u32; 2])>,
        ops: T,
    ) -> Result<Self> {
        // `kzalloc()` aligns no further.
        const_assert!(align_of::<Bridge<T>>() <= 8);
        let funcs = input.map_or(Bridge::<T>::DETECT_ONLY, |_| Bridge::<T>::FUNCS);
        // SAFETY: A `Node` proves that its device is being probed, and the table is static.
        let this = from_err_ptr(unsafe {
            let (size, offset) = (size_of::<Bridge<T>>(), offset_of!(Bridge<T>, raw));
            bindings::__devm_drm_bridge_alloc(device::raw(node.dev()), size, offset, funcs)
        })?
        .cast::<Bridge<T>>();

        // SAFETY: `this` is zeroed memory for a `Bridge<T>` around an initialised C bridge, which
        // nobody else sees yet. Each pointer stored in that is kept valid by a field of the
        // `Bridge`.
        let bridge = unsafe {
            (&raw mut (*this).kind).write(TypeId::of::<T>());
            (&raw mut (*this).node).write(node.to_ref());
            (&raw mut (*this).ops).write(ops);
            let raw = this.cast::<bindings::drm_bridge>();
            // INVARIANT: All fields are written; `timings` may be zero.
            (*raw).driver_private = ptr::from_ref(&MARK).cast_mut().cast();
            if let Some((edge, [setup_ps, hold_ps])) = input {
                let timings = &mut (*this).timings;
                timings.input_bus_flags = bus_flags(edge);
                (timings.setup_time_ps, timings.hold_time_ps) = (setup_ps, hold_ps);
                (*raw).timings = &raw mut (*this).timings;
            }
            (*raw).of_node = (*this).node.device_node();
            (*raw).interlace_allowed = true;
            // The EDID is read in `get_modes` too: `edid_read` could not fall back to DRM's own
            // modes when the chip can show none of the display's.
            (*raw).ops = bindings::DRM_BRIDGE_OP_DETECT
                | bindings::DRM_BRIDGE_OP_HPD
                | bindings::DRM_BRIDGE_OP_MODES;
            AnyBridge::from_raw(raw).into()
        };
        // INVARIANT: The bridge is new, and not on the list.
        let is_added = false;
        Ok(Self { bridge, is_added })
    }

    /// Lets display controllers find the bridge, unless they can already.
    pub(crate) fn add(&mut self) {
        if !mem::replace(&mut self.is_added, true) {
            // SAFETY: The bridge is counted, and was not on the list.
            unsafe { bindings::drm_bridge_add(self.bridge.as_raw()) };
        }
    }

    /// Takes the bridge off the list, if it is on it.
    pub(crate) fn remove(&mut self) {
        if mem::take(&mut self.is_added) {
            // SAFETY: The bridge is counted, and was on the list.
            unsafe { bindings::drm_bridge_remove(self.bridge.as_raw()) };
        }
    }

    /// Returns whether display controllers can find the bridge.
    pub(crate) fn is_added(&self) -> bool {
        self.is_added
    }

    /// Returns the bridge.
    pub(crate) fn bridge(&self) -> &AnyBridge {
        &self.bridge
    }

    /// Sets the `DRM_MODE_CONNECTOR_*` type that a controller gives a connector for this bridge.
    pub(crate) fn set_connector_type(&self, _setup: &Setup<'_>, kind: c_int) {
        // SAFETY: The bridge is counted. Only the controller that has attached it reads the type,
        // while it sets its device up, which this thread is doing.
        unsafe { (*self.bridge.as_raw()).type_ = kind };
    }

    /// Changes the sampling edge that the controller finds in its next mode set.
    pub(crate) fn set_edge(&self, edge: Edge) {
        // SAFETY: The bridge is counted, and `timings` is null or points to its own field, which
        // may be written. `atomic_check` loads this word atomically, and C reads it whole.
        unsafe {
            if let Some(timings) = NonNull::new((*self.bridge.as_raw()).timings.cast_mut()) {
                AtomicU32::from_ptr(&raw mut (*timings.as_ptr()).input_bus_flags)
                    .store(bus_flags(edge), SeqCst);
            }
        }
    }

    /// Tells the controller's connector, if that listens, of a new status.
    pub(crate) fn notify(&self, status: Status) {
        if self.is_added {
            // SAFETY: The bridge is on the list, so its hot-plug lock is initialised.
            unsafe { bindings::drm_bridge_hpd_notify(self.bridge.as_raw(), status.as_raw()) };
        }
    }

    /// Takes a bridge off the list during `rmmod`, and makes it harmless to stale pointers.
    ///
    /// It is never freed, and every attach fails before it reaches a hook. So this module may go.
    /// DRM has no lock for an attach, so one that has just found `dev` null is missed.
    pub(crate) fn abandon(self) {
        let (raw, poison) = (self.bridge.as_raw(), NonNull::dangling().as_ptr());
        // SAFETY: The bridge is counted. DRM uses `dev` only of a bridge in a chain; for any other,
        // `drm_bridge_attach()` only compares it with null.
        let dev = unsafe {
            (*raw).ops = 0;
            AtomicPtr::from_ptr(&raw mut (*raw).dev)
        };
        // An attach that is about to fail has set it, and clears it once it has left our hook.
        while dev
            .compare_exchange(ptr::null_mut(), poison, SeqCst, SeqCst)
            .is_err()
        {
            fsleep(Delta::from_millis(1));
        }
        mem::forget(self.bridge.clone());
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.remove();
    }
}
