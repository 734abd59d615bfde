// SPDX-License-Identifier: GPL-2.0

//! Delayed work that can be moved and stopped, which [`kernel::workqueue`] cannot do yet.
//!
//! C header: [`include/linux/workqueue.h`](srctree/include/linux/workqueue.h)

use crate::prelude::*;

/// Returns the monotonic clock, in microseconds.
pub(crate) fn now_us() -> i64 {
    // SAFETY: Reading the clock has no precondition.
    unsafe { bindings::kms_now_us() }
}

fn us_until(time: i64) -> u32 {
    let left = time.saturating_sub(now_us());
    left.clamp(0, i32::MAX.into()) as u32
}

/// Sleeps until [`now_us`] has reached `time`, and hardly longer.
pub(crate) fn sleep_until(time: i64) {
    if let left @ 1.. = us_until(time) {
        // SAFETY: The function takes any time, and all code of this crate may sleep.
        unsafe { bindings::kms_sleep_us(left) };
    }
}

/// What a [`DelayedWork`] does.
pub(crate) trait WorkItem: Send + Sync + 'static {
    /// Runs in process context, never twice at once, and never while the system sleeps.
    fn run(this: &Arc<Self>);
}

#[repr(C)]
struct Inner<T> {
    work: Opaque<bindings::delayed_work>,
    item: Arc<T>,
}

/// A work item on a timer. Dropping it cancels the next run, and waits for a running one.
///
/// # Invariants
///
/// `work` is initialised, with [`DelayedWork::callback`] as its function.
pub(crate) struct DelayedWork<T>(KBox<Inner<T>>);

// SAFETY: An `Arc<T>` may then go to any thread, and a work item belongs to none.
unsafe impl<T: Send + Sync> Send for DelayedWork<T> {}

impl<T: WorkItem> DelayedWork<T> {
    /// Creates the work, which is not due yet.
    pub(crate) fn new(item: Arc<T>) -> Result<Self> {
        let work = Opaque::zeroed();
        let inner = KBox::new(Inner { work, item }, GFP_KERNEL)?;
        // SAFETY: The work is not shared yet, and never leaves its box.
        unsafe { bindings::kms_init_delayed_work(inner.work.get(), Some(Self::callback)) };
        // INVARIANT: The call above has initialised it so.
        Ok(Self(inner))
    }

    /// Runs the item when [`now_us`] reaches `time`, give or take a jiffy, and not when it was due.
    pub(crate) fn schedule_at(&self, time: i64) {
        // SAFETY: `new` has initialised the work, and `drop` cancels it before it is freed.
        unsafe { bindings::kms_mod_freezable_work(self.0.work.get(), us_until(time)) };
    }

    /// # Safety
    ///
    /// `work` must be the `work_struct` inside a live `Inner<T>`.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        // SAFETY: `work` is in the `delayed_work` that starts an `Inner<T>`, and `drop` waits for
        // this function before it frees that.
        let inner =
            unsafe { &*container_of!(work, bindings::delayed_work, work).cast::<Inner<T>>() };
        T::run(&inner.item);
    }
}

impl<T> Drop for DelayedWork<T> {
    fn drop(&mut self) {
        // SAFETY: `new` has initialised the work.
        unsafe { bindings::disable_delayed_work_sync(self.0.work.get()) };
    }
}
