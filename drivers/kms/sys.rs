// SPDX-License-Identifier: GPL-2.0

//! Wrappers for the C interfaces outside DRM that the `kernel` crate does not cover.

pub(crate) mod clk;
pub(crate) mod device;
pub(crate) mod devres;
pub mod gpio;
pub mod i2c;
pub mod irq;
pub mod log;
pub(crate) mod module;
pub mod of;
pub mod pm;
pub(crate) mod sysfs;
pub(crate) mod work;

pub(crate) use devres::{Supplier, UnbindGuard};
pub(crate) use i2c::{locked::Locked, Bus, Message, Transfer};
pub(crate) use log::{probe_error, List, Text};
pub(crate) use module::ModuleRef;
pub(crate) use of::{Node, NodeRef};
pub(crate) use sysfs::Folder;
pub(crate) use work::{now_us, DelayedWork, WorkItem};
