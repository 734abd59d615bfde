// SPDX-License-Identifier: GPL-2.0

//! A way into a DRM device from outside its callbacks, such as from a work item or from sysfs.

use super::{Connector, DrmDevice, Setup};
use crate::{prelude::*, sys::Bus};
use core::{cell::Cell, ops::DerefMut};
use kernel::{
    new_mutex,
    sync::{
        lock::{mutex::MutexBackend, Guard},
        Mutex,
    },
};

/// A mutex that `drm_dev_unregister()` waits for, on each device that a [`WeakDevice`] ties to it.
///
/// It comes before all of DRM's locks.
#[pin_data]
pub(crate) struct DeviceLock<T> {
    #[pin]
    data: Mutex<T>,
}

impl<T> DeviceLock<T> {
    /// Puts `data` behind a new lock.
    pub(crate) fn new(data: T) -> Result<Arc<Self>> {
        let lock = pin_init!(Self { data <- new_mutex!(data, "kms::drm") });
        Arc::pin_init(lock, GFP_KERNEL)
    }

    /// Takes the lock.
    pub(crate) fn lock(&self) -> DeviceGuard<'_, T> {
        DeviceGuard {
            lock: self,
            data: self.data.lock(),
            _thread: NotThreadSafe,
        }
    }
}

/// Proof that this thread holds `lock`.
pub(crate) struct DeviceGuard<'a, T> {
    lock: &'a DeviceLock<T>,
    data: Guard<'a, T, MutexBackend>,
    _thread: NotThreadSafe,
}

impl<T> Deref for DeviceGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T: Unpin> DerefMut for DeviceGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.data
    }
}

/// A pointer to a DRM device that expires when the controller unregisters or releases that.
///
/// # Invariants
///
/// - `lock` guards both cells.
/// - `drm` is null, or has neither finished `drm_dev_unregister()` nor been freed.
/// - `ddc` has each adapter that [`WeakDevice::set_ddc`] has left in a connector, with its ID.
pub(crate) struct WeakDevice<T> {
    lock: Arc<DeviceLock<T>>,
    drm: Cell<*mut bindings::drm_device>,
    ddc: Cell<KVec<(u32, Bus)>>,
}

// SAFETY: A DRM device and an adapter belong to no thread.
unsafe impl<T: Send> Send for WeakDevice<T> {}
// SAFETY: The cells are used only with a guard of `lock`, which cannot be shared between threads.
unsafe impl<T: Send> Sync for WeakDevice<T> {}

/// Makes a [`WeakDevice`] expire when it is dropped.
struct Expiry<T>(Arc<WeakDevice<T>>);

impl<T> Drop for Expiry<T> {
    fn drop(&mut self) {
        let guard = self.0.lock.lock();
        self.0.clear_ddc(&guard);
        self.0.drm.set(ptr::null_mut());
    }
}

impl<T> WeakDevice<T> {
    /// Ties `lock`, which the caller must not hold, to the device of `setup`.
    pub(crate) fn new(setup: &Setup<'_>, lock: Arc<DeviceLock<T>>) -> Result<Arc<Self>>
    where
        T: Send + 'static,
    {
        let (drm, ddc) = (Cell::new(setup.drm.as_raw()), Cell::new(KVec::new()));
        let this = Arc::new(Self { lock, drm, ddc }, GFP_KERNEL)?;
        // INVARIANT: Whichever of the two comes first clears `drm`.
        setup.drop_at_unregister(Expiry(this.clone()))?;
        setup.drop_before_release(Expiry(this.clone()))?;
        Ok(this)
    }

    fn raw(&self, guard: &DeviceGuard<'_, T>) -> *mut bindings::drm_device {
        if !ptr::eq(guard.lock, &*self.lock) {
            return ptr::null_mut();
        }
        self.drm.get()
    }

    /// Returns whether the controller has unregistered or released the device.
    pub(crate) fn has_expired(&self, guard: &DeviceGuard<'_, T>) -> bool {
        self.raw(guard).is_null()
    }

    /// Returns the device, if it is registered.
    pub(crate) fn get<'a>(&self, guard: &'a DeviceGuard<'_, T>) -> Option<&'a DrmDevice> {
        let raw = self.raw(guard);
        // SAFETY: A device that has not expired is not freed. One that is registered keeps its
        // mode configuration until `drm_dev_unregister()` has returned, which waits for the guard.
        unsafe {
            let is_registered = !raw.is_null() && (&raw const (*raw).registered).read_volatile();
            is_registered.then(|| DrmDevice::from_raw(raw))
        }
    }

    /// Makes `bus` the DDC adapter of `connector`, until [`WeakDevice::clear_ddc`] or the expiry.
    ///
    /// DRM takes no count on the adapter, so this holds one for as long.
    pub(crate) fn set_ddc(
        &self,
        guard: &DeviceGuard<'_, T>,
        connector: &Connector,
        bus: Bus,
    ) -> Result {
        self.get(guard)
            .filter(|&drm| ptr::eq(drm, connector.drm()))
            .ok_or(ENODEV)?;
        let (adapter, mut held) = (bus.as_raw(), self.ddc.take());
        let pushed = held.push((connector.id(), bus), GFP_KERNEL);
        self.ddc.set(held);
        pushed?;
        // SAFETY: The connector is initialised, and `ddc` counts the adapter until it is taken out.
        unsafe { bindings::kms_connector_set_ddc(connector.as_raw(), adapter) };
        Ok(())
    }

    /// Takes all those adapters out of their connectors.
    pub(crate) fn clear_ddc(&self, guard: &DeviceGuard<'_, T>) {
        let raw = self.raw(guard);
        if raw.is_null() {
            return;
        }
        for (id, _bus) in self.ddc.take() {
            // SAFETY: The device was registered when the adapter was set, and has not expired, so
            // its connectors are still there.
            unsafe {
                if let Some(it) = DrmDevice::from_raw(raw)
                    .connectors()
                    .find(|it| it.id() == id)
                {
                    bindings::kms_connector_set_ddc(it.as_raw(), ptr::null_mut());
                }
            }
        }
    }
}
