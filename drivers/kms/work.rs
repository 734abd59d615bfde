// SPDX-License-Identifier: GPL-2.0

//! Delayed work that can be moved and stopped, which [`kernel::workqueue`] cannot do yet.
//!
//! C header: [`include/linux/workqueue.h`](srctree/include/linux/workqueue.h)

use crate::bindings;
use kernel::{container_of, prelude::*, types::Opaque};

/// The job of a [`Timer`].
pub(crate) trait Job: Sized + Send + Sync {
    /// Runs in process context, never twice at once, and never while the system sleeps.
    fn run(timer: &Timer<Self>);
}

/// Data, and a job on it that runs after a delay.
///
/// # Invariants
///
/// `work` is initialised with [`Timer::callback`] as its function.
#[pin_data(PinnedDrop)]
pub(crate) struct Timer<T: Job> {
    #[pin]
    data: T,
    #[pin]
    work: Opaque<bindings::delayed_work>,
}

// SAFETY: `T` is `Send`, and a work item belongs to no thread.
unsafe impl<T: Job> Send for Timer<T> {}
// SAFETY: `T` is `Sync`, and the workqueue functions do their own locking.
unsafe impl<T: Job> Sync for Timer<T> {}

impl<T: Job> Timer<T> {
    /// Creates an idle timer.
    pub(crate) fn new(data: impl PinInit<T, Error>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            data <- data,
            work <- Opaque::ffi_init(|work| {
                // SAFETY: `work` is valid for writes and pinned.
                // INVARIANT: This initialises it with `callback`.
                unsafe { bindings::kms_init_delayed_work(work, Some(Self::callback)) }
            }),
        })
    }

    /// Runs the job `delay_ms` from now, in place of any run that was due.
    pub(crate) fn schedule(&self, delay_ms: u32) {
        // SAFETY: The work is initialised, and `drop` stops it before it is freed.
        unsafe { bindings::kms_mod_freezable_work(self.work.get(), delay_ms) };
    }

    /// Waits for a running job, and ignores [`Timer::schedule`] from then on.
    pub(crate) fn stop(&self) {
        // SAFETY: By the type invariant, the work is initialised.
        unsafe { bindings::disable_delayed_work_sync(self.work.get()) };
    }

    /// # Safety
    ///
    /// `work` must be the `work_struct` inside a live `Self`.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        // SAFETY: By the contract, `work` is nested in these two structures. `drop` waits for this
        // function, so the reference stays valid.
        T::run(unsafe {
            let delayed = container_of!(work, bindings::delayed_work, work);
            &*container_of!(Opaque::cast_from(delayed), Self, work)
        });
    }
}

impl<T: Job> core::ops::Deref for Timer<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

#[pinned_drop]
impl<T: Job> PinnedDrop for Timer<T> {
    fn drop(self: Pin<&mut Self>) {
        self.stop();
    }
}
