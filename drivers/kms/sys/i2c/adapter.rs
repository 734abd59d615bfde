// SPDX-License-Identifier: GPL-2.0

//! An I2C bus that is reached through a chip.
//!
//! C header: [`include/linux/i2c.h`](srctree/include/linux/i2c.h)

use super::{Bus, Transfer};
use crate::{
    prelude::*,
    sys::{device, NodeRef},
};
use core::{mem, slice};
use kernel::alloc::flags::__GFP_ZERO;

/// The way to the far side of a chip.
pub trait Gate: Send + Sync + 'static {
    /// Carries `transfer` to the far side. This may sleep.
    ///
    /// The adapter's own lock is held, and the parent's is not. Lockdep tells the two apart by
    /// their depth in the tree of devices.
    fn transfer(&self, transfer: &mut Transfer<'_, '_>) -> Result;
}

#[repr(C)]
struct Inner<T> {
    raw: Opaque<bindings::i2c_adapter>,
    parent: Bus,
    gate: T,
}

/// A registered `i2c_adapter`.
///
/// Dropping it waits until every reference is gone: each [`Bus`] from [`Registration::bus`], which
/// must therefore be dropped first, and each open `/dev/i2c-*`, which also holds off `rmmod`.
///
/// # Invariants
///
/// `inner.raw` has been added, with `ALGORITHM`, and with `_node` if that is some.
pub(crate) struct Registration<T: Gate> {
    inner: KBox<Inner<T>>,
    _node: Option<NodeRef>,
}

// SAFETY: `T` is `Send`, and an adapter can be deleted by any thread.
unsafe impl<T: Gate> Send for Registration<T> {}
// SAFETY: A shared reference can only count a reference on the device, which is atomic.
unsafe impl<T: Gate> Sync for Registration<T> {}

impl<T: Gate> Registration<T> {
    const ALGORITHM: &'static bindings::i2c_algorithm = &{
        // SAFETY: The structure holds only optional function pointers.
        let mut algorithm: bindings::i2c_algorithm = unsafe { mem::zeroed() };
        algorithm.__bindgen_anon_1.xfer = Some(Self::transfer);
        algorithm.functionality = Some(Self::functionality);
        algorithm
    };

    /// Registers the bus behind `gate`, which is part of the chip `dev` on the bus `parent`.
    ///
    /// It has the limits of the parent, which must take I2C messages. The children of `node`
    /// become its devices, and may be probed before this returns.
    pub(crate) fn new(
        dev: &Device,
        parent: Bus,
        name: Arguments<'_>,
        node: Option<NodeRef>,
        gate: T,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(name)?;
        // In place, as a C adapter is too large for the stack.
        let mut inner = KBox::<Inner<T>>::new_uninit(GFP_KERNEL | __GFP_ZERO)?;
        // SAFETY: The memory is ours. `raw` stays zeroed, and both other fields are written.
        let inner = unsafe {
            (&raw mut (*inner.as_mut_ptr()).parent).write(parent);
            (&raw mut (*inner.as_mut_ptr()).gate).write(gate);
            inner.assume_init()
        };
        let raw = inner.raw.get();
        // SAFETY: The adapter is zeroed, unshared and does not move, and its name keeps its last
        // zero. `Self` keeps it and the node alive until it is deleted. Adding it counts a
        // reference on `dev`. The parent, and so its quirks, stay valid for as long as `inner`.
        to_result(unsafe {
            let [room @ .., _zero] = &mut (*raw).name;
            for (to, &from) in room.iter_mut().zip(name.to_bytes()) {
                *to = from;
            }
            (*raw).owner = bindings::kms_this_module();
            (*raw).algo = Self::ALGORITHM;
            (*raw).quirks = (*inner.parent.as_raw()).quirks;
            (*raw).dev.parent = device::raw(dev);
            if let Some(node) = &node {
                bindings::device_set_node(&raw mut (*raw).dev, node.raw());
            }
            bindings::i2c_add_adapter(raw)
        })?;
        // INVARIANT: The adapter was just added.
        Ok(Self { inner, _node: node })
    }

    /// Returns a reference to the adapter.
    pub(crate) fn bus(&self) -> Option<Bus> {
        // SAFETY: `new` has added the adapter, and only `drop` deletes it.
        unsafe { Bus::from_raw(self.inner.raw.get()) }
    }

    /// # Safety
    ///
    /// `raw` must be the adapter in a live `Inner<T>`, and `messages` must be `count` messages with
    /// valid buffers that are this call's alone. So it is whenever the I2C core calls back.
    unsafe extern "C" fn transfer(
        raw: *mut bindings::i2c_adapter,
        messages: *mut bindings::i2c_msg,
        count: c_int,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The adapter is the first field of a live `Inner<T>`.
            let inner = unsafe { &*raw.cast::<Inner<T>>() };
            // SAFETY: `Message` is a transparent wrapper of `i2c_msg`, and the core lends the
            // messages and their buffers for the call.
            let messages = unsafe { slice::from_raw_parts_mut(messages.cast(), count.try_into()?) };
            inner.gate.transfer(&mut Transfer(messages)).map(|()| count)
        })
    }

    /// # Safety
    ///
    /// `raw` must be the adapter in a live `Inner<T>`. It is, whenever the I2C core calls back.
    unsafe extern "C" fn functionality(raw: *mut bindings::i2c_adapter) -> u32 {
        // SAFETY: The adapter is the first field of a live `Inner<T>`, whose `Bus` keeps the parent
        // from being deleted.
        let parents =
            unsafe { bindings::kms_i2c_functionality((*raw.cast::<Inner<T>>()).parent.as_raw()) };
        // Only what plain messages can do.
        parents & (bindings::I2C_FUNC_I2C | bindings::I2C_FUNC_SMBUS_EMUL)
    }
}

impl<T: Gate> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: `new` has added the adapter. The call returns once nobody
        // holds a reference, so no callback runs or can start when `inner` is freed.
        unsafe { bindings::i2c_del_adapter(self.inner.raw.get()) };
    }
}
