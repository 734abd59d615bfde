// SPDX-License-Identifier: GPL-2.0

//! Devicetree nodes: checked properties, and in `graph` the references between nodes.
//!
//! A reader that finds a bad value logs one line that names the property, and fails with `EINVAL`.
//!
//! C header: [`include/linux/property.h`](srctree/include/linux/property.h)

mod graph;

use crate::{
    bindings, device,
    log::{probe_error, Text},
    pure::bus::{Edge, Lanes},
};
use core::{
    ops::{Deref, RangeInclusive},
    ptr::{self, NonNull},
};
use kernel::{
    container_of,
    device::{property::FwNode, Core, Device},
    fmt::{self, Arguments},
    prelude::*,
    sync::aref::ARef,
    types::NotThreadSafe,
};

/// A devicetree node that the driver of `dev` reads.
///
/// # Invariants
///
/// - `fwnode` is embedded in a `struct device_node`.
/// - This thread is probing `dev` during `'a`.
#[derive(Clone)]
pub struct Node<'a> {
    dev: &'a Device,
    fwnode: ARef<FwNode>,
    _thread: NotThreadSafe,
}

impl<'a> Node<'a> {
    /// Returns the node of `dev`. Fails in any callback but the probe.
    pub fn of(dev: &'a Device<Core<'_>>) -> Result<Self> {
        if !device::is_probing(dev) {
            return Err(EINVAL);
        }
        match dev.fwnode().filter(|fwnode| fwnode.is_of_node()) {
            // INVARIANT: Both were just checked. A `Core` borrow ends with the bus's callback, and
            // cannot leave its thread.
            Some(fwnode) => Ok(Self {
                dev,
                fwnode: fwnode.into(),
                _thread: NotThreadSafe,
            }),
            None => Err(probe_error(
                dev,
                ENODEV,
                fmt!("the device has no devicetree node"),
            )),
        }
    }

    /// Returns the device that is being probed.
    pub fn dev(&self) -> &'a Device {
        self.dev
    }

    pub(crate) fn raw(&self) -> *mut bindings::fwnode_handle {
        ptr::from_ref::<FwNode>(&self.fwnode).cast_mut().cast()
    }

    /// Returns the C node, which is valid while `self` is.
    pub(crate) fn device_node(&self) -> *mut bindings::device_node {
        // SAFETY: By the type invariant.
        unsafe { container_of!(self.raw(), bindings::device_node, fwnode) }
    }

    /// Takes over a reference that a lookup from `self` returned.
    ///
    /// # Safety
    ///
    /// `raw` must be null, or a devicetree node on which the caller owns a reference.
    unsafe fn adopt(&self, raw: *mut bindings::fwnode_handle) -> Option<Self> {
        // SAFETY: `FwNode` is a transparent wrapper, and the caller gives up its reference.
        let fwnode = unsafe { ARef::from_raw(NonNull::new(raw)?.cast()) };
        // INVARIANT: By the contract.
        Some(Self { fwnode, ..*self })
    }

    /// # Safety
    ///
    /// As for [`Node::adopt`].
    unsafe fn adopt_node(&self, raw: *mut bindings::device_node) -> Option<Self> {
        // SAFETY: By the contract.
        NonNull::new(raw).and_then(|node| unsafe { self.adopt(&raw mut (*node.as_ptr()).fwnode) })
    }

    /// Keeps the node alive beyond the probe.
    pub(crate) fn keep(&self) -> Kept {
        // INVARIANT: By that of `Self`.
        Kept(self.fwnode.clone())
    }

    /// Returns the enabled child called `name`, whatever its unit address.
    pub fn child(&self, name: &CStr) -> Option<Self> {
        // INVARIANT: A devicetree node has devicetree children.
        let fwnode = self.fwnode.get_child_by_name(name)?;
        Some(Self { fwnode, ..*self })
    }

    /// Returns the enabled children.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a, '_> {
        // INVARIANT: A devicetree node has devicetree children.
        self.fwnode
            .children()
            .map(|fwnode| Self { fwnode, ..*self })
    }

    /// Returns whether `other` is the same node.
    pub fn is(&self, other: &Self) -> bool {
        self.raw() == other.raw()
    }

    /// Returns whether `status` leaves the node enabled.
    pub fn is_enabled(&self) -> bool {
        // SAFETY: The node is valid.
        unsafe { bindings::fwnode_device_is_available(self.raw()) }
    }

    /// Returns whether `compatible` lists `name`.
    pub fn is_compatible(&self, name: &CStr) -> bool {
        self.fwnode
            .property_match_string(c"compatible", name)
            .is_ok()
    }

    /// Returns whether the property is there.
    pub fn has(&self, name: &CStr) -> bool {
        self.fwnode.property_present(name)
    }

    /// Returns the raw value of a property. The typed C readers accept values that are too long.
    fn bytes(&self, name: &CStr) -> Option<&[u8]> {
        let mut length = 0;
        // SAFETY: The node is valid, `name` is a C string and `length` is writable.
        let property = unsafe {
            bindings::of_find_property(self.device_node(), name.as_char_ptr(), &mut length)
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

    /// Reads a property that has no value.
    pub fn flag(&self, name: &CStr) -> Result<bool> {
        match self.bytes(name) {
            None => Ok(false),
            Some([]) => Ok(true),
            Some(_) => Err(self.invalid(name, "is a flag and takes no value")),
        }
    }

    /// Reads `N` cells.
    pub fn cells<const N: usize>(&self, name: &CStr) -> Result<Option<[u32; N]>> {
        let Some(bytes) = self.bytes(name) else {
            return Ok(None);
        };
        if bytes.len() != 4 * N {
            return Err(self.error(
                EINVAL,
                fmt!("{name} must be {N} 32-bit cell(s)", name = Text(name)),
            ));
        }
        let mut cells = [0; N];
        for (cell, bytes) in cells.iter_mut().zip(bytes.chunks_exact(4)) {
            *cell = bytes
                .iter()
                .fold(0, |cell, &byte| (cell << 8) | u32::from(byte));
        }
        Ok(Some(cells))
    }

    /// Returns whether the property is there, which must then point to a node.
    ///
    /// The regulator core would put a dummy in the place of a broken reference.
    pub fn reference(&self, name: &CStr) -> Result<bool> {
        let Some([phandle]) = self.cells(name)? else {
            return Ok(false);
        };
        // SAFETY: The lookup takes any number, and returns null or a counted devicetree node.
        let target = unsafe { self.adopt_node(bindings::of_find_node_by_phandle(phandle)) };
        target
            .map(|_| true)
            .ok_or_else(|| self.invalid(name, "does not point to a node; it takes a phandle"))
    }

    /// Reads one cell, as a signed number within `range`.
    pub fn number(&self, name: &CStr, range: RangeInclusive<i32>) -> Result<Option<i32>> {
        match self.cells(name)?.map(|[cell]| cell as i32) {
            Some(value) if !range.contains(&value) => {
                let (min, max) = range.into_inner();
                Err(self.error(
                    EINVAL,
                    fmt!(
                        "{name} is {value}, outside {min} to {max}",
                        name = Text(name)
                    ),
                ))
            }
            value => Ok(value),
        }
    }

    /// Reads one cell from 0 to `max`.
    pub fn up_to(&self, name: &CStr, max: u16) -> Result<Option<u16>> {
        Ok(self.number(name, 0..=max.into())?.map(|value| value as u16))
    }

    /// Reads a string, and returns what `choices` pairs it with.
    pub fn choice<T: Copy>(&self, name: &CStr, choices: &[(&CStr, T)]) -> Result<Option<T>> {
        let Some(bytes) = self.bytes(name) else {
            return Ok(None);
        };
        match choices
            .iter()
            .find(|(text, _)| text.to_bytes_with_nul() == bytes)
        {
            Some(&(_, value)) => Ok(Some(value)),
            None => {
                let names = Names(choices);
                Err(self.error(
                    EINVAL,
                    fmt!("{name} is not one of: {names}", name = Text(name)),
                ))
            }
        }
    }

    /// Reads `pclk-sample` of an endpoint. Without it, or for both edges, the rising one leads.
    pub fn sampling_edge(&self) -> Result<Edge> {
        Ok(match self.up_to(c"pclk-sample", 2)? {
            Some(0) => Edge::Falling,
            _ => Edge::Rising,
        })
    }

    /// Reads `chrontel,lanes` of an endpoint.
    pub fn lanes(&self) -> Result<Option<Lanes>> {
        self.choice(c"chrontel,lanes", &Lanes::ALL)
    }

    /// Logs that the property `name` is wrong, and returns `EINVAL`.
    pub fn invalid(&self, name: &CStr, why: &str) -> Error {
        self.error(EINVAL, fmt!("{name} {why}", name = Text(name)))
    }

    /// Logs a fault of this node, and returns `error`.
    pub fn error(&self, error: Error, what: Arguments<'_>) -> Error {
        probe_error(self.dev, error, fmt!("{}: {what}", &*self.fwnode))
    }
}

/// Prints the strings of a choice.
struct Names<'a, T>(&'a [(&'a CStr, T)]);

impl<T> fmt::Display for Names<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(at, (name, _))| {
            let comma = if at == 0 { "" } else { ", " };
            f.write_fmt(fmt!("{comma}{name}", name = Text(name)))
        })
    }
}

/// A devicetree node that outlasts the probe.
///
/// # Invariants
///
/// The `FwNode` is embedded in a `struct device_node`.
#[derive(Clone)]
pub(crate) struct Kept(ARef<FwNode>);

// SAFETY: A node belongs to no thread, and its count is atomic.
unsafe impl Send for Kept {}
// SAFETY: The devicetree functions do their own locking.
unsafe impl Sync for Kept {}

impl Kept {
    pub(crate) fn raw(&self) -> *mut bindings::fwnode_handle {
        ptr::from_ref::<FwNode>(&self.0).cast_mut().cast()
    }

    /// Returns the C node, which is valid while `self` is.
    pub(crate) fn device_node(&self) -> *mut bindings::device_node {
        // SAFETY: By the type invariant.
        unsafe { container_of!(self.raw(), bindings::device_node, fwnode) }
    }

    /// Returns the device that this node is, or is a part of, if the kernel has made it.
    pub(crate) fn device(&self) -> Option<ARef<Device>> {
        // SAFETY: The node is valid.
        unsafe { device::of_node(self.device_node()) }
    }
}

impl Deref for Kept {
    type Target = FwNode;

    fn deref(&self) -> &FwNode {
        &self.0
    }
}

impl PartialEq for Kept {
    fn eq(&self, other: &Self) -> bool {
        self.raw() == other.raw()
    }
}
