// SPDX-License-Identifier: GPL-2.0

//! A clock that a chip provides.
//!
//! C header: [`include/linux/clk-provider.h`](srctree/include/linux/clk-provider.h)

use super::{device, Node, NodeRef};
use crate::{
    bindings::{clk_hw, clk_ops, clk_rate_request},
    prelude::*,
};
use kernel::ffi::c_ulong;

/// A clock without a parent. All operations may sleep, and run under the framework's prepare lock.
pub(crate) trait Clock: Send + Sync + 'static {
    /// Returns the rate in Hz.
    fn rate(&self) -> u32;

    /// Returns the rate that the clock would have if it were asked for `hz`.
    fn round_rate(&self, hz: u32) -> u32;

    /// Changes the rate to one that [`Clock::round_rate`] has returned.
    fn set_rate(&self, hz: u32);

    /// Starts or stops the clock.
    fn set_prepared(&self, is_prepared: bool);
}

#[repr(C)]
struct Inner<T> {
    raw: Opaque<clk_hw>,
    clock: T,
}

/// A registered `clk_hw`. Dropping it waits for a running operation, and fails later ones.
///
/// # Invariants
///
/// `inner.raw` is registered for `_dev`, with `OPS`, and as the provider of `node`.
pub(crate) struct Registration<T: Clock> {
    inner: KBox<Inner<T>>,
    node: NodeRef,
    _dev: ARef<Device>,
}

// SAFETY: `T` is `Send`, and a clock can be unregistered by any thread.
unsafe impl<T: Clock> Send for Registration<T> {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl<T: Clock> Sync for Registration<T> {}

impl<T: Clock> Registration<T> {
    const OPS: &'static clk_ops = &clk_ops {
        prepare: Some(Self::prepare),
        unprepare: Some(Self::unprepare),
        recalc_rate: Some(Self::recalc_rate),
        determine_rate: Some(Self::determine_rate),
        set_rate: Some(Self::set_rate),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { core::mem::zeroed() }
    };

    /// Registers `clock` as the one that a reference to `node` gets.
    pub(crate) fn new(node: &Node<'_>, name: Arguments<'_>, clock: T) -> Result<Self> {
        let (name, raw) = (CString::try_from_fmt(name)?, Opaque::zeroed());
        let inner = KBox::new(Inner { raw, clock }, GFP_KERNEL)?;
        let (dev, node) = (node.dev(), node.to_ref());
        // SAFETY: The `clk_hw` is zeroed, unshared and does not move. `Self` keeps it, the device
        // and the node alive until it is unregistered. The name is a C string, which is copied.
        to_result(unsafe {
            let (dev, node, name) = (device::raw(dev), node.device_node(), name.as_char_ptr());
            bindings::kms_clk_register(dev, node, inner.raw.get(), name, Self::OPS)
        })?;
        let _dev = dev.into();
        // INVARIANT: The clock was just registered.
        Ok(Self { inner, node, _dev })
    }
}

/// Each hook has one contract: `raw` is the `clk_hw` in a live `Inner<T>`, as when the framework
/// calls it.
#[allow(clippy::missing_safety_doc)]
impl<T: Clock> Registration<T> {
    unsafe fn clock<'a>(raw: *mut clk_hw) -> &'a T {
        // SAFETY: By the contract `raw` is in a live `Inner<T>`, whose first field it is.
        unsafe { &(*raw.cast::<Inner<T>>()).clock }
    }

    unsafe extern "C" fn prepare(raw: *mut clk_hw) -> c_int {
        // SAFETY: The framework calls back only with the clock that `new` has registered.
        unsafe { Self::clock(raw) }.set_prepared(true);
        0
    }

    unsafe extern "C" fn unprepare(raw: *mut clk_hw) {
        // SAFETY: The framework calls back only with the clock that `new` has registered.
        unsafe { Self::clock(raw) }.set_prepared(false);
    }

    unsafe extern "C" fn recalc_rate(raw: *mut clk_hw, _parent: c_ulong) -> c_ulong {
        // SAFETY: The framework calls back only with the clock that `new` has registered.
        unsafe { Self::clock(raw) }.rate() as c_ulong
    }

    unsafe extern "C" fn determine_rate(raw: *mut clk_hw, request: *mut clk_rate_request) -> c_int {
        // SAFETY: The framework calls back only with the clock that `new` has registered, and
        // lends the request to this call alone.
        let (clock, rate) = unsafe { (Self::clock(raw), &mut (*request).rate) };
        *rate = clock.round_rate((*rate).try_into().unwrap_or(u32::MAX)) as c_ulong;
        0
    }

    unsafe extern "C" fn set_rate(raw: *mut clk_hw, rate: c_ulong, _parent: c_ulong) -> c_int {
        // SAFETY: The framework calls back only with the clock that `new` has registered.
        unsafe { Self::clock(raw) }.set_rate(rate.try_into().unwrap_or(u32::MAX));
        0
    }
}

impl<T: Clock> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: `new` has registered the clock, and only this undoes that. The call replaces the
        // hooks under the prepare lock, so none runs or can start when `inner` is freed.
        unsafe { bindings::kms_clk_unregister(self.node.device_node(), self.inner.raw.get()) };
    }
}
