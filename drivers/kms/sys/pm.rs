// SPDX-License-Identifier: GPL-2.0

//! System sleep for drivers on any bus.
//!
//! C header: [`include/linux/pm.h`](srctree/include/linux/pm.h)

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
