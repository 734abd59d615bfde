// SPDX-License-Identifier: GPL-2.0

//! Atomic commits: as a check sees them, and made by the driver itself.
//!
//! C header: [`include/drm/drm_atomic.h`](srctree/include/drm/drm_atomic.h)

use super::{property::ControlState, Connector, ConnectorState, DisplayMode, LockedConnector};
use crate::{
    bindings::{drm_atomic_commit, drm_connector_state, drm_crtc_state, drm_mode_modeinfo},
    prelude::*,
    pure::Mode,
};
use core::mem::MaybeUninit;

/// A commit that has not been applied yet.
///
/// # Invariants
///
/// This thread is building or checking the commit, and holds its device's `connection_mutex`.
#[repr(transparent)]
pub(crate) struct Commit(Opaque<drm_atomic_commit>);

impl Commit {
    /// # Safety
    ///
    /// During `'a` this thread must be building or checking `raw`, with a connector in it.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_atomic_commit) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper. Adding a connector has taken `connection_mutex`.
        unsafe { &*raw.cast() }
    }

    /// Returns `connector` as locked, if it is in the commit's device.
    fn locked<'a>(&'a self, connector: &'a Connector) -> Option<&'a LockedConnector> {
        // SAFETY: The commit is alive, and we hold the one lock for all connectors of its device.
        unsafe {
            let is_here = (*self.0.get()).dev == connector.drm().as_raw();
            is_here.then(|| LockedConnector::from_raw(connector.as_raw()))
        }
    }

    fn new_state(&self, connector: &Connector) -> Option<NonNull<drm_connector_state>> {
        let connector = self.locked(connector)?.as_raw();
        // SAFETY: The commit is this thread's, and the connector is in its device.
        NonNull::new(unsafe { bindings::kms_new_connector_state(self.0.get(), connector) })
    }

    /// Returns the state that a connector has now.
    pub(crate) fn state_before<'a>(&'a self, of: &'a Connector) -> Option<&'a ConnectorState> {
        self.locked(of)?.state()
    }

    /// Returns the state that a connector will have, whether or not it takes part.
    pub(crate) fn state_after<'a>(&'a self, of: &'a Connector) -> Option<&'a ConnectorState> {
        match self.new_state(of) {
            // SAFETY: A new state is this thread's alone, and lasts until the commit is cleared.
            Some(state) => Some(unsafe { ConnectorState::from_raw(state.as_ptr()) }),
            None => self.state_before(of),
        }
    }

    /// Returns the bit of the CRTC that `connector` will be on, if any.
    pub(crate) fn crtc_after(&self, connector: &Connector) -> Option<u32> {
        self.state_after(connector)?.crtc_mask()
    }

    /// Has `connector` take part, with its CRTC. The commit then waits for any earlier one on it.
    pub(crate) fn add(&self, connector: &Connector) -> Result {
        let connector = self.locked(connector).ok_or(EINVAL)?.as_raw();
        // SAFETY: The commit is this thread's and still open, and the connector is in its device.
        from_err_ptr(unsafe { bindings::drm_atomic_get_connector_state(self.0.get(), connector) })?;
        Ok(())
    }

    /// Makes the commit a mode set, if `connector` takes part and is on a CRTC.
    pub(crate) fn force_modeset(&self, connector: &Connector) {
        if let Some(state) = self.new_state(connector) {
            // SAFETY: New states are this thread's alone. The CRTC of one is in the commit too.
            unsafe {
                if let Some(crtc) = NonNull::new((*state.as_ptr()).crtc) {
                    (*bindings::kms_new_crtc_state(self.0.get(), crtc.as_ptr()))
                        .set_mode_changed(true);
                }
            }
        }
    }

    /// Sets number `control` of `connector`, if that is one of ours and takes part.
    pub(crate) fn set_control(&self, connector: &Connector, control: usize, value: u16) {
        let is_ours = ControlState::is_used_by(connector);
        if let Some(state) = self.new_state(connector).filter(|_| is_ours) {
            // SAFETY: The state is a `ControlState`, and being new it is this thread's alone.
            unsafe { ControlState::set(state.as_ptr(), control, value) };
        }
    }
}

/// The check of one connector on its CRTC, as a bridge takes part in it.
///
/// # Invariants
///
/// Both are new states of a commit that this thread is checking during `'a`.
pub(crate) struct Check<'a> {
    state: &'a ConnectorState,
    crtc: *mut drm_crtc_state,
}

impl<'a> Check<'a> {
    /// # Safety
    ///
    /// Both must be new states of a commit that this thread is checking during `'a`.
    pub(super) unsafe fn new(
        crtc: *mut drm_crtc_state,
        connector: *mut drm_connector_state,
    ) -> Self {
        // SAFETY: By the contract the state is this thread's alone.
        let state = unsafe { ConnectorState::from_raw(connector) };
        // INVARIANT: By the contract.
        Self { state, crtc }
    }

    /// Returns the commit.
    pub(crate) fn commit(&self) -> &'a Commit {
        // SAFETY: A new state points to its commit, which this thread is checking.
        unsafe { Commit::from_raw((*self.crtc).state) }
    }

    /// Returns the connector's new state.
    pub(crate) fn state(&self) -> &'a ConnectorState {
        self.state
    }

    /// Returns the connector.
    pub(crate) fn connector(&self) -> &'a LockedConnector {
        // SAFETY: The connector is in the commit, for which we hold `connection_mutex`.
        unsafe { LockedConnector::from_raw(self.state.connector().as_raw()) }
    }

    /// Returns the mode that user space asks for, whatever [`Check::retime`] has put in its place.
    pub(crate) fn mode(&self) -> Mode {
        // SAFETY: A new state is this thread's alone. It counts its blob, which never changes, and
        // which DRM has checked to hold one mode.
        unsafe {
            match (*self.crtc).mode_blob.as_ref() {
                Some(blob) => {
                    DisplayMode::from_user(&blob.data.cast::<drm_mode_modeinfo>().read_unaligned())
                        .timing()
                }
                None => (*self.crtc).mode.timing(),
            }
        }
    }

    /// Returns the pixel clock in the CRTC's mode.
    pub(crate) fn clock_khz(&self) -> u32 {
        // SAFETY: A new state is this thread's alone.
        unsafe { (*self.crtc).mode.timing().clock_khz }
    }

    /// Returns whether the commit turns the CRTC on or off, or changes its mode or its connectors.
    pub(crate) fn needs_modeset(&self) -> bool {
        // SAFETY: A new state is this thread's alone.
        unsafe { bindings::kms_needs_modeset(self.crtc) }
    }

    /// Has the controller send `timing` in place of the mode. If `in_mode_too`, it becomes the mode.
    pub(crate) fn retime(&self, timing: &Mode, in_mode_too: bool) {
        // SAFETY: A new state is this thread's alone.
        unsafe {
            let modes = [
                &raw mut (*self.crtc).adjusted_mode,
                &raw mut (*self.crtc).mode,
            ];
            for mode in modes.into_iter().take(1 + usize::from(in_mode_too)) {
                (*mode).set_timing(timing);
                bindings::drm_mode_set_crtcinfo(mode, 0);
            }
        }
    }

    /// States the polarities that the adjusted mode leaves open, and if `in_mode_too`, the mode's.
    pub(crate) fn state_polarities(&self, in_mode_too: bool) {
        // SAFETY: A new state is this thread's alone.
        unsafe {
            (*self.crtc).adjusted_mode.state_polarities();
            if in_mode_too {
                (*self.crtc).mode.state_polarities();
            }
        }
    }

    /// Has the controller run its link at `factor` times the pixel clock.
    pub(crate) fn multiply_clock(&self, factor: u8) -> Result {
        // SAFETY: A new state is this thread's alone.
        let adjusted = unsafe { &mut (*self.crtc).adjusted_mode };
        adjusted.crtc_clock = adjusted.clock.checked_mul(factor.into()).ok_or(ERANGE)?;
        Ok(())
    }
}

/// Commits what `edit` does to a commit that has `connector` in it, and waits for the hardware.
///
/// After a deadlock it all starts again. `done` learns how each try has ended, before any other
/// commit can be checked. The caller must hold none of the device's locks.
pub(crate) fn commit(connector: &Connector, edit: impl Fn(&Commit), done: impl Fn(bool)) -> Result {
    // Only then is there a state for each object.
    if !connector.is_registered() {
        return Err(EBUSY);
    }
    let mut context = MaybeUninit::uninit();
    let context = context.as_mut_ptr();
    // SAFETY: The mode configuration is whole. The commit is this thread's alone, and has the
    // connector in it when `edit` sees it. `context` stays in place until it is finished.
    unsafe {
        let commit = bindings::drm_atomic_commit_alloc(connector.drm().as_raw());
        if commit.is_null() {
            return Err(ENOMEM);
        }
        bindings::drm_modeset_acquire_init(context, 0);
        (*commit).acquire_ctx = context;
        let result = loop {
            let added = bindings::drm_atomic_get_connector_state(commit, connector.as_raw());
            let result = from_err_ptr(added).and_then(|_| {
                edit(Commit::from_raw(commit));
                to_result(bindings::drm_atomic_commit(commit))
            });
            done(result.is_ok());
            if result != Err(EDEADLK) {
                break result;
            }
            bindings::drm_atomic_commit_clear(commit);
            // This fails only in a context that signals can interrupt.
            bindings::drm_modeset_backoff(context);
        };
        bindings::kms_commit_put(commit);
        bindings::drm_modeset_drop_locks(context);
        bindings::drm_modeset_acquire_fini(context);
        result
    }
}
