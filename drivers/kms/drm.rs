// SPDX-License-Identifier: GPL-2.0

//! Wrappers for DRM mode setting as a bridge driver meets it, one object in each file.
//!
//! A reference to one of these objects lasts only as long as the hook or the lock that lends it.

pub(crate) mod atomic;
pub(crate) mod bridge;
pub(crate) mod chain;
pub(crate) mod connector;
pub(crate) mod device;
pub(crate) mod device_lock;
pub(crate) mod edid;
pub(crate) mod encoder;
pub(crate) mod mode;
pub(crate) mod property;
pub(crate) mod subconnector;

pub(crate) use atomic::{Check, Commit};
pub(crate) use bridge::{
    foreign::{ForeignBridge, HpdListener, HpdSubscription, Op},
    BridgeOps,
};
pub(crate) use chain::{AnyBridge, Attach};
pub(crate) use connector::{
    driver::ConnectorOps,
    probe::{ModeEdit, ProbedConnector},
    Connector, ConnectorRef, ConnectorState, Force, LockedConnector,
};
pub(crate) use device::{DrmDevice, Setup};
pub(crate) use device_lock::{DeviceGuard, DeviceLock, WeakDevice};
pub(crate) use edid::Edid;
pub(crate) use encoder::Encoder;
pub(crate) use mode::{DisplayMode, ModeStatus};
