// SPDX-License-Identifier: GPL-2.0

//! The bridges of other drivers, whose hooks work only while those drivers are bound.

use crate::{
    drm::{AnyBridge, Connector, Edid, ProbedConnector},
    prelude::*,
    pure::Status,
    sys::{device, Bus, NodeRef, Supplier, UnbindGuard},
};

/// A hook that a bridge may or may not have.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum Op {
    Detect = bindings::DRM_BRIDGE_OP_DETECT,
    Edid = bindings::DRM_BRIDGE_OP_EDID,
    Hpd = bindings::DRM_BRIDGE_OP_HPD,
    Modes = bindings::DRM_BRIDGE_OP_MODES,
}

/// Another driver's bridge.
///
/// # Invariants
///
/// `driver` is the device whose driver has added `bridge`, or the panel behind that.
#[derive(Clone)]
pub(crate) struct ForeignBridge {
    bridge: ARef<AnyBridge>,
    driver: Supplier,
}

impl Deref for ForeignBridge {
    type Target = AnyBridge;

    fn deref(&self) -> &AnyBridge {
        &self.bridge
    }
}

impl ForeignBridge {
    /// Returns the bridge of `node`, or fails with `EPROBE_DEFER`.
    ///
    /// `consumer` and `for_now` are as for [`UnbindGuard::depend_on`].
    pub(crate) fn get(consumer: &UnbindGuard, node: &NodeRef, for_now: bool) -> Result<Self> {
        let driver = consumer.depend_on(node.device().ok_or(EPROBE_DEFER)?, for_now)?;
        let bridge = AnyBridge::find(node).ok_or(EPROBE_DEFER)?;
        // INVARIANT: A driver adds a bridge for its own node, or one below that.
        Ok(Self { bridge, driver })
    }

    /// Returns a bridge for the panel that `port` of `node` leads to, in the same way.
    pub(crate) fn get_panel(
        consumer: &UnbindGuard,
        node: &NodeRef,
        port: u32,
        for_now: bool,
    ) -> Result<Self> {
        let panel = node.remote(port).and_then(|panel| panel.device());
        let driver = consumer.depend_on(panel.ok_or(EPROBE_DEFER)?, for_now)?;
        // SAFETY: The guard keeps its device's driver, and `node` is counted. A panel's bridge is
        // counted by our device, and any other by `driver`, so another count can be taken.
        let bridge = unsafe {
            let (dev, node) = (device::raw(consumer.dev()), node.device_node());
            let raw = from_err_ptr(bindings::devm_drm_of_get_bridge(dev, node, port, u32::MAX))?;
            AnyBridge::from_raw(raw).into()
        };
        // INVARIANT: Both lookups have followed the same endpoint.
        Ok(Self { bridge, driver })
    }

    /// Returns whether the bridge has the hook `op`.
    pub(crate) fn has(&self, op: Op) -> bool {
        // SAFETY: The bridge is counted, and this is set before it is added.
        unsafe { (*self.as_raw()).ops & op as u32 != 0 }
    }

    /// Returns the `DRM_MODE_CONNECTOR_*` type of the bridge's output.
    pub(crate) fn connector_type(&self) -> c_int {
        // SAFETY: The bridge is counted, and this is set before it is added.
        unsafe { (*self.as_raw()).type_ }
    }

    /// Returns the bridge's DDC adapter.
    pub(crate) fn ddc(&self) -> Option<Bus> {
        // SAFETY: `driver` stays bound, and holds the adapter, if any, for as long.
        unsafe { Bus::from_raw((*self.as_raw()).ddc) }
    }

    /// Asks the bridge for a display. Only `display-connector` can answer without a `connector`.
    pub(crate) fn detect(&self, connector: Option<&Connector>) -> Option<Status> {
        let connector = match connector {
            Some(connector) => connector.as_raw(),
            None if self.driver.has_driver(c"display-connector") => ptr::null_mut(),
            None => return None,
        };
        // SAFETY: `driver` stays bound. The connector is initialised, or the hook ignores it.
        let status = unsafe { bindings::drm_bridge_detect(self.as_raw(), connector) };
        Some(Status::from_raw(status))
    }

    /// Has the bridge read the EDID.
    pub(crate) fn read_edid(&self, connector: &ProbedConnector) -> Option<Edid> {
        let (bridge, connector) = (self.as_raw(), connector.as_raw());
        // SAFETY: `driver` stays bound, and the connector is being probed. The function returns
        // null or an EDID that the caller owns.
        unsafe { Edid::adopt(bindings::drm_bridge_edid_read(bridge, connector)) }
    }

    /// Has the bridge add its modes.
    pub(crate) fn get_modes(&self, connector: &ProbedConnector) {
        // SAFETY: `driver` stays bound, and the connector is being probed.
        unsafe { bindings::drm_bridge_get_modes(self.as_raw(), connector.as_raw()) };
    }
}

/// The receiver of a bridge's hot-plug interrupts.
pub(crate) trait HpdListener: Send + Sync {
    /// The line has changed. This may sleep.
    fn hpd_notify(&self);
}

/// A bridge whose hot-plug interrupts go to a listener, until this is dropped.
pub(crate) struct HpdSubscription<T> {
    bridge: ForeignBridge,
    _listener: Arc<T>,
}

impl<T: HpdListener> HpdSubscription<T> {
    /// Enables hot-plug, with which a level shifter also gives the display its 5 V.
    pub(crate) fn new(bridge: ForeignBridge, listener: Arc<T>) -> Self {
        let data = ptr::from_ref::<T>(&listener).cast_mut().cast();
        // SAFETY: The bridge's driver stays bound, and `drop` disables the callback before it drops
        // the `Arc` behind `data`.
        unsafe { bindings::drm_bridge_hpd_enable(bridge.as_raw(), Some(Self::callback), data) };
        Self {
            bridge,
            _listener: listener,
        }
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn callback(data: *mut c_void, _: bindings::drm_connector_status) {
        // SAFETY: `data` is the listener of a subscription that has not been dropped.
        unsafe { &*data.cast::<T>() }.hpd_notify();
    }
}

impl<T> Drop for HpdSubscription<T> {
    fn drop(&mut self) {
        // SAFETY: The bridge's driver is still bound. The call waits for a running callback.
        unsafe { bindings::drm_bridge_hpd_disable(self.bridge.as_raw()) };
    }
}
