// SPDX-License-Identifier: GPL-2.0

//! System sleep and runtime PM for drivers on any bus.
//!
//! C header: [`include/linux/pm.h`](srctree/include/linux/pm.h)

use super::{device, UnbindGuard};
use crate::prelude::*;
use core::marker::PhantomData;
use kernel::{
    device::CoreInternal,
    driver::{DriverLayout, RegistrationOps},
};

/// Implemented by a driver's device data to follow the system into sleep and out of it.
pub trait Sleep {
    /// Quiesces the device, which may then lose power.
    fn suspend(&self);

    /// Brings the device back.
    fn resume(&self);
}

/// The bus adapter `A`, with the driver's [`Sleep`] hooked up and its probes in the background.
///
/// Use it in `module_driver!`.
pub struct Sleeping<A>(PhantomData<A>);

// SAFETY: The layout is that of `A`, which upholds the same contract.
unsafe impl<A: DriverLayout> DriverLayout for Sleeping<A> {
    type DriverType = A::DriverType;
    type DriverData<'bound> = A::DriverData<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = A::DEVICE_DRIVER_OFFSET;
}

// SAFETY: Registration is left to `A`, which upholds the same contract.
unsafe impl<A: RegistrationOps> RegistrationOps for Sleeping<A>
where
    for<'bound> A::DriverData<'bound>: Sleep,
{
    unsafe fn register(
        driver: &Opaque<A::DriverType>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: By the contract of `DriverLayout` a `struct device_driver` is at this offset, and
        // nobody else sees it yet. The caller upholds the contract of `A::register`.
        unsafe {
            let base = driver.get().byte_add(A::DEVICE_DRIVER_OFFSET);
            let base = base.cast::<bindings::device_driver>();
            (*base).pm = Self::OPS;
            (*base).probe_type = bindings::PROBE_PREFER_ASYNCHRONOUS;
            A::register(driver, name, module)
        }
    }

    unsafe fn unregister(driver: &Opaque<A::DriverType>) {
        // SAFETY: The caller upholds the contract of `A::unregister`.
        unsafe { A::unregister(driver) }
    }
}

impl<A: DriverLayout> Sleeping<A>
where
    for<'bound> A::DriverData<'bound>: Sleep,
{
    const OPS: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::callback::<true>),
        resume: Some(Self::callback::<false>),
        freeze: Some(Self::callback::<true>),
        thaw: Some(Self::callback::<false>),
        poweroff: Some(Self::callback::<true>),
        restore: Some(Self::callback::<false>),
        runtime_suspend: Some(runtime_callback::<true>),
        runtime_resume: Some(runtime_callback::<false>),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { core::mem::zeroed() }
    };

    /// # Safety
    ///
    /// `dev` must be bound to this driver, with its device lock held.
    unsafe extern "C" fn callback<const SUSPEND: bool>(dev: *mut bindings::device) -> c_int {
        // SAFETY: By the contract, the probe has stored a `DriverData`, and the lock keeps it
        // there.
        let data = unsafe {
            Device::<CoreInternal<'_>>::from_raw(dev.cast()).drvdata_borrow::<A::DriverData<'_>>()
        };
        if SUSPEND {
            data.suspend();
        } else {
            data.resume();
        }
        0
    }
}

/// The callbacks of runtime PM. They may run on any thread, and cannot fail.
pub(crate) trait Runtime: Send + Sync {
    /// Nobody has held the device for the autosuspend delay.
    fn runtime_suspend(&self);

    /// Somebody needs the device again.
    fn runtime_resume(&self);
}

/// # Safety
///
/// The PM core must be calling this for `dev`.
unsafe extern "C" fn runtime_callback<const SUSPEND: bool>(dev: *mut bindings::device) -> c_int {
    // SAFETY: `dev` is alive. Its data is null or the `ops` of a `Registration`, which waits for
    // this callback and withdraws the pointer before it frees them.
    let ops = unsafe {
        bindings::kms_runtime_data(dev)
            .cast::<Arc<dyn Runtime>>()
            .as_ref()
    };
    match ops {
        Some(ops) if SUSPEND => ops.runtime_suspend(),
        Some(ops) => ops.runtime_resume(),
        None => {}
    }
    0
}

/// Runtime PM of a device whose driver is [`Sleeping`]. Dropping it waits for a running callback.
///
/// No other method waits, so they may be called under a lock that the callbacks take.
///
/// # Invariants
///
/// `kms_runtime_enable()` has been given `ops`. We have one usage count exactly if `is_held`.
pub(crate) struct Registration {
    guard: UnbindGuard,
    ops: KBox<Arc<dyn Runtime>>,
    is_held: bool,
}

impl Registration {
    /// Enables runtime PM with autosuspend. The device starts active, and held.
    pub(crate) fn new(guard: UnbindGuard, ops: Arc<dyn Runtime>, delay_ms: u16) -> Result<Self> {
        let ops = KBox::new(ops, GFP_KERNEL)?;
        let (dev, data) = (device::raw(guard.dev()), ptr::from_ref(&*ops));
        // SAFETY: The guard keeps the device bound. `ops` stays in its box until `drop`.
        to_result(unsafe { bindings::kms_runtime_enable(dev, data.cast(), delay_ms.into()) })?;
        // INVARIANT: That call has taken a usage count.
        let is_held = true;
        Ok(Self {
            guard,
            ops,
            is_held,
        })
    }

    fn raw(&self) -> *mut bindings::device {
        device::raw(self.guard.dev())
    }

    /// Takes our usage count and queues a resume, or puts the count and starts the delay.
    pub(crate) fn hold(&mut self, is_held: bool) {
        // INVARIANT: The count changes with the flag.
        if core::mem::replace(&mut self.is_held, is_held) != is_held {
            // SAFETY: The guard keeps the device alive, and a count that is put is ours.
            unsafe { bindings::kms_runtime_hold(self.raw(), is_held) };
        }
    }

    /// Starts the autosuspend delay again.
    pub(crate) fn mark_last_busy(&self) {
        // SAFETY: The guard keeps the device alive.
        unsafe { bindings::kms_runtime_mark_last_busy(self.raw()) };
    }

    /// Queues a resume, after which the device suspends again unless it is held.
    pub(crate) fn request_resume(&self) {
        // SAFETY: The guard keeps the device alive.
        unsafe { bindings::kms_runtime_request_resume(self.raw()) };
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let data = ptr::from_ref(&*self.ops);
        // SAFETY: The guard keeps the device bound, and `new` has enabled it with `data`.
        unsafe { bindings::kms_runtime_disable(self.raw(), data.cast(), self.is_held) };
    }
}
