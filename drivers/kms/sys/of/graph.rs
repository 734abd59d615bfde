// SPDX-License-Identifier: GPL-2.0

//! How nodes refer to each other: ports and endpoints, GPIOs, and shared buses.
//!
//! C header: [`include/linux/of_graph.h`](srctree/include/linux/of_graph.h)

use super::Node;
use crate::{prelude::*, sys::device};
use core::{iter, mem::ManuallyDrop};

impl Node<'_> {
    /// Returns the endpoint of port number `port`.
    pub fn endpoint(&self, port: u32) -> Option<Self> {
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node.
        unsafe { self.adopt(bindings::kms_graph_endpoint(self.node.device_node(), port)) }
    }

    /// Returns the device node at the other end of this endpoint, if there is one.
    pub(crate) fn peer(&self) -> Option<Self> {
        let raw = self.node.raw();
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node.
        unsafe { self.adopt(bindings::fwnode_graph_get_remote_port_parent(raw)) }
    }

    /// Returns the device node at the other end of this endpoint, which must be there.
    pub fn remote(&self) -> Result<Self> {
        self.peer().ok_or_else(|| self.dangles())
    }

    /// Returns the endpoint at the other end of this one.
    pub fn remote_endpoint(&self) -> Result<Self> {
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node.
        unsafe { self.adopt(bindings::fwnode_graph_get_remote_endpoint(self.node.raw())) }
            .ok_or_else(|| self.dangles())
    }

    fn dangles(&self) -> Error {
        let why = "remote-endpoint is missing or leads nowhere; it must name an endpoint";
        self.error(EINVAL, fmt!("{why}"))
    }

    /// Returns the port at the other end of this endpoint.
    pub fn remote_port(&self) -> Result<Self> {
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node.
        unsafe { self.adopt(bindings::fwnode_graph_get_remote_port(self.node.raw())) }
            .ok_or_else(|| self.dangles())
    }

    /// Returns the device node that this endpoint belongs to.
    pub(crate) fn owner(&self) -> Option<Self> {
        // SAFETY: `self` counts the node. The lookup returns null or a counted devicetree node.
        unsafe { self.adopt(bindings::fwnode_graph_get_port_parent(self.node.raw())) }
    }

    pub(crate) fn endpoint_count(&self) -> u32 {
        // SAFETY: `self` counts the node.
        unsafe { bindings::fwnode_graph_get_endpoint_count(self.node.raw(), 0) }
    }

    /// Returns the devicetree's enabled nodes, or those of them that have the property `with`.
    pub(crate) fn enabled_nodes(
        &self,
        with: Option<&'static CStr>,
    ) -> impl Iterator<Item = Self> + '_ {
        let next = move |previous: Option<&Self>| {
            // SAFETY: The node is null or valid, and the name is a C string. Either lookup takes
            // over the count that it is given, and returns null or a counted devicetree node.
            unsafe {
                let counted = previous.map(|node| ManuallyDrop::new(node.clone()));
                let from = counted.map_or(ptr::null_mut(), |it| it.node.device_node());
                self.adopt_node(match with {
                    Some(name) => bindings::of_find_node_with_property(from, name.as_char_ptr()),
                    None => bindings::of_find_all_nodes(from),
                })
            }
        };
        iter::successors(next(None), move |previous| next(Some(previous))).filter(Self::is_enabled)
    }

    /// Returns whether this node names a GPIO of the device that is being probed.
    pub(crate) fn borrows_gpio(&self) -> bool {
        // SAFETY: `self` counts the node, and borrows the device.
        unsafe { bindings::kms_node_takes_gpio(self.node.device_node(), device::raw(self.dev)) }
    }
}
