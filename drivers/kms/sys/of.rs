// SPDX-License-Identifier: GPL-2.0

//! Devicetree nodes, and in `graph` the references between them.
//!
//! C header: [`include/linux/property.h`](srctree/include/linux/property.h)

mod graph;

use super::{device, log::probe_error};
use crate::prelude::*;
use kernel::device::{property::FwNode, Core};

/// A devicetree node that the driver of `dev` reads.
///
/// # Invariants
///
/// This thread is probing `dev` during `'a`.
#[derive(Clone)]
pub struct Node<'a> {
    dev: &'a Device,
    node: NodeRef,
    _thread: NotThreadSafe,
}

impl<'a> Node<'a> {
    /// Returns the node of `dev`. Fails in any callback but the probe.
    pub fn of(dev: &'a Device<Core<'_>>) -> Result<Self> {
        const NO_NODE: &str = "the device has no devicetree node";
        if !device::is_probing(dev) {
            return Err(EINVAL);
        }
        match dev.fwnode().filter(|fwnode| fwnode.is_of_node()) {
            // INVARIANT: Both were just checked. A `Core` borrow ends with the bus's callback, and
            // cannot leave its thread.
            Some(fwnode) => Ok(Self {
                dev,
                node: NodeRef(fwnode.into()),
                _thread: NotThreadSafe,
            }),
            None => Err(probe_error(dev, ENODEV, fmt!("{NO_NODE}"))),
        }
    }

    /// Returns the device that is being probed.
    pub fn dev(&self) -> &'a Device {
        self.dev
    }

    /// Takes over a reference that a lookup from `self` returned.
    ///
    /// # Safety
    ///
    /// `raw` must be null, or a devicetree node on which the caller owns a reference.
    unsafe fn adopt(&self, raw: *mut bindings::fwnode_handle) -> Option<Self> {
        // SAFETY: `FwNode` is a transparent wrapper, and the caller gives up its reference.
        let node = NodeRef(unsafe { ARef::from_raw(NonNull::new(raw)?.cast()) });
        // INVARIANT: By the contract.
        Some(Self { node, ..*self })
    }

    /// # Safety
    ///
    /// As for [`Node::adopt`].
    unsafe fn adopt_node(&self, raw: *mut bindings::device_node) -> Option<Self> {
        // SAFETY: The caller's count on the node is one on the handle inside it.
        NonNull::new(raw).and_then(|node| unsafe { self.adopt(&raw mut (*node.as_ptr()).fwnode) })
    }

    /// Returns a reference that keeps the node alive beyond the probe.
    pub(crate) fn to_ref(&self) -> NodeRef {
        self.node.clone()
    }

    /// Returns the enabled child called `name`, whatever its unit address.
    pub fn child(&self, name: &CStr) -> Option<Self> {
        // INVARIANT: A devicetree node has devicetree children.
        let node = NodeRef(self.node.get_child_by_name(name)?);
        Some(Self { node, ..*self })
    }

    /// Returns the enabled children.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a, '_> {
        // INVARIANT: A devicetree node has devicetree children.
        let children = self.node.children().map(NodeRef);
        children.map(|node| Self { node, ..*self })
    }

    /// Returns whether `other` is the same node.
    pub fn is(&self, other: &Self) -> bool {
        self.node == other.node
    }

    /// Returns whether `status` leaves the node enabled.
    pub fn is_enabled(&self) -> bool {
        // SAFETY: `self` counts the node.
        unsafe { bindings::fwnode_device_is_available(self.node.raw()) }
    }

    /// Returns whether `compatible` lists `name`.
    pub fn is_compatible(&self, name: &CStr) -> bool {
        self.node.property_match_string(c"compatible", name).is_ok()
    }

    /// Returns whether the property is there.
    pub fn has(&self, name: &CStr) -> bool {
        self.node.property_present(name)
    }

    /// Returns the raw value of a property. The typed C readers accept values that are too long.
    pub(crate) fn bytes(&self, name: &CStr) -> Option<&[u8]> {
        let mut length = 0;
        // SAFETY: `self` counts the node, `name` is a C string and `length` is writable.
        let property = unsafe {
            bindings::of_find_property(self.node.device_node(), name.as_char_ptr(), &mut length)
        };
        let property = NonNull::new(property)?;
        Some(match usize::try_from(length) {
            // SAFETY: The value has `length` bytes, and a property lives as long as its node.
            Ok(length @ 1..) => unsafe {
                core::slice::from_raw_parts((*property.as_ptr()).value.cast(), length)
            },
            _ => &[],
        })
    }

    /// Returns the node that has `phandle`.
    pub(crate) fn by_phandle(&self, phandle: u32) -> Option<Self> {
        // SAFETY: The lookup takes any number, and returns null or a counted devicetree node.
        unsafe { self.adopt_node(bindings::of_find_node_by_phandle(phandle)) }
    }

    /// Logs a fault of this node, and returns `error`.
    pub fn error(&self, error: Error, what: Arguments<'_>) -> Error {
        probe_error(self.dev, error, fmt!("{}: {what}", &*self.node))
    }
}

/// A devicetree node that outlasts the probe.
///
/// # Invariants
///
/// The `FwNode` is embedded in a `struct device_node`.
#[derive(Clone)]
pub(crate) struct NodeRef(ARef<FwNode>);

// SAFETY: A node belongs to no thread, and its count is atomic.
unsafe impl Send for NodeRef {}
// SAFETY: The devicetree functions do their own locking.
unsafe impl Sync for NodeRef {}

impl NodeRef {
    pub(crate) fn raw(&self) -> *mut bindings::fwnode_handle {
        ptr::from_ref::<FwNode>(&self.0).cast_mut().cast()
    }

    /// Returns the C node, which is valid while `self` is.
    pub(crate) fn device_node(&self) -> *mut bindings::device_node {
        // SAFETY: The type invariant has the handle embedded in a `struct device_node`.
        unsafe { container_of!(self.raw(), bindings::device_node, fwnode) }
    }

    /// Returns the device that this node is, or is a part of, if the kernel has made it.
    pub(crate) fn device(&self) -> Option<ARef<Device>> {
        // SAFETY: `self` counts the node.
        unsafe { device::of_node(self.device_node()) }
    }

    /// Returns the enabled node that `port` leads to.
    pub(crate) fn remote(&self, port: u32) -> Option<Self> {
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node, and
        // `FwNode` is a transparent wrapper of the handle inside that.
        unsafe {
            let node = bindings::of_graph_get_remote_node(self.device_node(), port, u32::MAX);
            let fwnode = NonNull::new(&raw mut (*NonNull::new(node)?.as_ptr()).fwnode)?;
            // INVARIANT: The handle is the one inside `node`.
            Some(Self(ARef::from_raw(fwnode.cast())))
        }
    }
}

impl Deref for NodeRef {
    type Target = FwNode;

    fn deref(&self) -> &FwNode {
        &self.0
    }
}

impl PartialEq for NodeRef {
    fn eq(&self, other: &Self) -> bool {
        self.raw() == other.raw()
    }
}
