// SPDX-License-Identifier: GPL-2.0

//! What must not outlast a driver's binding, even if the driver forgets it.
//!
//! C header: [`include/linux/device/devres.h`](srctree/include/linux/device/devres.h)

use super::{device, of::Node};
use crate::prelude::*;
use core::sync::atomic::{AtomicUsize, Ordering};

/// A C callback that takes one pointer.
pub(crate) type Action = Option<unsafe extern "C" fn(*mut c_void)>;

/// Has `add` give `owner` an action that drops `value`. If that fails, `value` is dropped at once.
///
/// # Safety
///
/// `owner` must be valid for `add`. The action must be run with the pointer at most once, while this
/// module is loaded, and only if `add` returns 0.
#[inline(always)] // So that `add` is called directly, and CFI has no type to compare.
pub(crate) unsafe fn drop_in_action<T: Send + 'static, O>(
    value: T,
    owner: *mut O,
    add: unsafe extern "C" fn(*mut O, Action, *mut c_void) -> c_int,
) -> Result {
    /// # Safety
    ///
    /// `data` must be a leaked `KBox<T>` that nobody uses again.
    unsafe extern "C" fn action<T>(data: *mut c_void) {
        // SAFETY: By the contract this is the box's one owner.
        drop(unsafe { KBox::from_raw(data.cast::<T>()) });
    }

    let data = KBox::into_raw(KBox::new(value, GFP_KERNEL)?).cast();
    // SAFETY: By the contract `owner` suits `add`, and nobody else runs the action after a failure.
    unsafe { to_result(add(owner, Some(action::<T>), data)).inspect_err(|_| action::<T>(data)) }
}

/// Drops `value` when the device that is being probed is unbound, or its probe fails.
///
/// That comes after the driver's own data is dropped, and before any earlier such value is.
pub(crate) fn drop_at_unbind<T: Send + 'static>(node: &Node<'_>, value: T) -> Result {
    // SAFETY: A `Node` proves that our probe is running. The driver core runs the action once, when
    // that binding ends, and `rmmod` waits for that.
    unsafe {
        drop_in_action(
            value,
            device::raw(node.dev()),
            bindings::kms_devm_add_action,
        )
    }
}

/// Waits, when dropped, until every [`UnbindGuard`] with this counter has been.
struct Waiter(Arc<AtomicUsize>);

impl Drop for Waiter {
    fn drop(&mut self) {
        while self.0.load(Ordering::Acquire) != 0 {
            fsleep(Delta::from_millis(1));
        }
    }
}

/// Keeps the unbind of a device of ours from ending. The driver's `remove()` must drop it.
///
/// # Invariants
///
/// `guards` counts this instance, and a [`Waiter`] on it is a managed resource of `dev`.
pub(crate) struct UnbindGuard {
    dev: ARef<Device>,
    guards: Arc<AtomicUsize>,
}

impl UnbindGuard {
    /// Guards the device that is being probed.
    pub(crate) fn new(node: &Node<'_>) -> Result<Self> {
        let guards = Arc::new(AtomicUsize::new(0), GFP_KERNEL)?;
        drop_at_unbind(node, Waiter(guards.clone()))?;
        // INVARIANT: The waiter cannot run before the probe has ended.
        guards.store(1, Ordering::Relaxed);
        let dev = node.dev().into();
        Ok(Self { dev, guards })
    }

    /// Returns the device.
    pub(crate) fn dev(&self) -> &Device {
        &self.dev
    }

    /// Links the device to `supplier`, or fails with `EPROBE_DEFER` unless that has a driver.
    ///
    /// The device's next probe waits for the supplier too, unless the link is only `for_now`.
    pub(crate) fn depend_on(&self, supplier: ARef<Device>, for_now: bool) -> Result<Supplier> {
        // An unbind of either that began before the link would not heed it.
        let is_steady = || device::is_bound(&supplier) && !device::is_unbinding(&self.dev);
        let flags = u32::from(for_now) * bindings::KMS_DL_FLAG_AUTOREMOVE_CONSUMER;
        let linked = is_steady().then(|| device::add_link(&self.dev, &supplier, flags));
        linked.filter(|_| is_steady()).ok_or(EPROBE_DEFER)??;
        // INVARIANT: The link is managed, and both ends were steady after it was made.
        Ok(Supplier {
            dev: supplier,
            _consumer: self.clone(),
        })
    }
}

impl Clone for UnbindGuard {
    fn clone(&self) -> Self {
        // INVARIANT: `self` keeps the count above zero, so the waiter has not returned.
        self.guards.fetch_add(1, Ordering::Relaxed);
        Self {
            dev: self.dev.clone(),
            guards: self.guards.clone(),
        }
    }
}

impl Drop for UnbindGuard {
    fn drop(&mut self) {
        self.guards.fetch_sub(1, Ordering::Release);
    }
}

/// A device whose driver stays bound for as long as this lives.
///
/// # Invariants
///
/// A device link makes the unbind of `dev` wait for that of the device which `_consumer` guards.
#[derive(Clone)]
pub(crate) struct Supplier {
    dev: ARef<Device>,
    _consumer: UnbindGuard,
}

impl Supplier {
    /// Returns whether the device's driver is called `name`.
    pub(crate) fn has_driver(&self, name: &CStr) -> bool {
        // SAFETY: The unbind of `dev` waits for that of the consumer, which waits for `self`.
        unsafe { device::has_driver(&self.dev, name) }
    }
}
