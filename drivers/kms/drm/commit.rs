// SPDX-License-Identifier: GPL-2.0

//! A commit as the atomic check sees it.
//!
//! C header: [`include/drm/drm_atomic.h`](srctree/include/drm/drm_atomic.h)

use super::{
    bridge::{Bridge, Operations},
    mode,
};
use crate::{bindings, pure::mode::Mode};
use core::{marker::PhantomData, mem::MaybeUninit, ptr, sync::atomic::Ordering};

/// Where a commit leaves another output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// On no CRTC.
    Off,
    /// On the CRTC that is being checked.
    SameCrtc,
    /// On some other CRTC.
    OtherCrtc,
}

/// The check of one CRTC's new state.
///
/// # Invariants
///
/// During `'a`, `crtc` is a new state in a commit that this thread is checking with
/// `connection_mutex` held.
pub struct Check<'a> {
    crtc: *mut bindings::drm_crtc_state,
    _commit: PhantomData<&'a ()>,
}

impl Check<'_> {
    /// Wraps the state that a bridge's check receives.
    ///
    /// # Safety
    ///
    /// The type invariant must hold.
    pub(super) unsafe fn new(crtc: *mut bindings::drm_crtc_state) -> Self {
        // INVARIANT: By the contract.
        Self {
            crtc,
            _commit: PhantomData,
        }
    }

    /// Returns the mode that user space asks for.
    pub fn mode(&self) -> Mode {
        // SAFETY: By the type invariant, the state is valid and this thread's alone.
        mode::timing(unsafe { &(*self.crtc).mode })
    }

    /// Returns where `bridge` will be once the commit is done, whether or not it takes part.
    pub fn route<T: Operations>(&self, bridge: &Bridge<T>) -> Route {
        let mut iter = MaybeUninit::uninit();
        let mut crtc = ptr::null_mut();
        // SAFETY: By the type invariant the commit and its device are valid, and the lock that
        // guards every connector's state is held. The iterator counts the connector it is at. A
        // bridge that is attached to this device keeps its encoder until the device is released.
        unsafe {
            let commit = (*self.crtc).state;
            if bridge.attached.load(Ordering::Acquire) != (*commit).dev {
                return Route::Off;
            }
            bindings::drm_connector_list_iter_begin((*commit).dev, iter.as_mut_ptr());
            loop {
                let connector = bindings::drm_connector_list_iter_next(iter.as_mut_ptr());
                if connector.is_null() {
                    break;
                }
                let mut state = bindings::kms_new_connector_state(commit, connector);
                if state.is_null() {
                    state = (*connector).state;
                }
                if !state.is_null() && (*state).best_encoder == (*bridge.as_raw()).encoder {
                    crtc = (*state).crtc;
                }
            }
            bindings::drm_connector_list_iter_end(iter.as_mut_ptr());

            if crtc.is_null() {
                Route::Off
            } else if crtc == (*self.crtc).crtc {
                Route::SameCrtc
            } else {
                Route::OtherCrtc
            }
        }
    }
}
