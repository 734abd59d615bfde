// SPDX-License-Identifier: GPL-2.0

//! A connector while DRM probes it for its status and its modes.
//!
//! C header: [`include/drm/drm_probe_helper.h`](srctree/include/drm/drm_probe_helper.h)

use super::LockedConnector;
use crate::{drm::DisplayMode, prelude::*, pure::Mode};
use core::mem::MaybeUninit;

/// What is to become of one mode in a connector's list.
pub(crate) enum ModeEdit {
    Keep,
    Retime(Mode),
    MoveToEnd,
    Remove,
}

/// A connector in its `detect` or `get_modes` hook.
///
/// # Invariants
///
/// This thread holds the device's `mode_config.mutex` too.
#[repr(transparent)]
pub(crate) struct ProbedConnector(LockedConnector);

impl Deref for ProbedConnector {
    type Target = LockedConnector;

    fn deref(&self) -> &LockedConnector {
        &self.0
    }
}

impl ProbedConnector {
    /// # Safety
    ///
    /// DRM's probe helpers must be calling a hook of `raw` during `'a`. They hold both
    /// `mode_config.mutex` and `mode_config.connection_mutex` for that.
    pub(in crate::drm) unsafe fn from_raw<'a>(raw: *mut bindings::drm_connector) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract gives both locks.
        unsafe { &*raw.cast() }
    }

    /// Does what `edit` says to each mode that has been added in this probe.
    ///
    /// The modes are off the connector's list meanwhile, so `edit` does not find them there.
    pub(crate) fn edit_modes(&self, edit: &mut dyn FnMut(&DisplayMode) -> ModeEdit) {
        let (mut pending, mut postponed) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let (pending, postponed): (*mut bindings::list_head, _) =
            (pending.as_mut_ptr(), postponed.as_mut_ptr());
        // SAFETY: We hold `mode_config.mutex`, which guards the connector's list. The other two
        // heads are initialised first, stay in place, and are out of reach of `edit`. So `mode` is
        // the `head` of a live mode that is ours alone, until it is moved back or destroyed.
        unsafe {
            let list = &raw mut (*self.as_raw()).probed_modes;
            bindings::kms_list_init(pending);
            bindings::kms_list_init(postponed);
            bindings::kms_list_splice_tail_init(list, pending);
            loop {
                let entry = (*pending).next;
                if entry == pending {
                    break;
                }
                let mode = container_of!(entry, DisplayMode, head);
                match edit(&*mode) {
                    ModeEdit::Keep => bindings::kms_list_move_tail(entry, list),
                    ModeEdit::Retime(timing) => {
                        (*mode).set_timing(&timing);
                        bindings::kms_list_move_tail(entry, list);
                    }
                    ModeEdit::MoveToEnd => bindings::kms_list_move_tail(entry, postponed),
                    ModeEdit::Remove => bindings::kms_mode_remove(self.as_raw(), mode),
                }
            }
            bindings::kms_list_splice_tail_init(postponed, list);
        }
    }

    /// Removes the modes of this probe for which `test` fails.
    pub(crate) fn retain_modes(&self, test: &mut dyn FnMut(&DisplayMode) -> bool) {
        self.edit_modes(&mut |mode| match test(mode) {
            true => ModeEdit::Keep,
            false => ModeEdit::Remove,
        });
    }

    /// Shows `visit` each mode of this probe.
    pub(crate) fn for_each_mode(&self, visit: &mut dyn FnMut(&DisplayMode)) {
        self.edit_modes(&mut |mode| {
            visit(mode);
            ModeEdit::Keep
        });
    }

    /// Returns how many modes this probe has.
    pub(crate) fn mode_count(&self) -> i32 {
        let mut count = 0;
        self.for_each_mode(&mut |_| count += 1);
        count
    }

    /// Returns whether the device, an encoder in `mask`, its bridges and a CRTC all take `mode`.
    pub(crate) fn can_route(&self, mask: u32, mode: &DisplayMode) -> bool {
        // SAFETY: We hold the locks under which DRM calls the same hooks, which only read the mode.
        unsafe { bindings::kms_connector_can_route(self.as_raw(), mask, mode) }
    }

    /// Adds the modes that DRM offers a display without an EDID.
    pub(crate) fn add_fallback_modes(&self) {
        // SAFETY: We hold `mode_config.mutex`, which guards the list.
        unsafe { bindings::drm_add_modes_noedid(self.as_raw(), 1024, 768) };
    }

    /// Adds the mode that CTA-861 numbers `vic`, if `test` passes. Returns whether it has.
    pub(crate) fn add_broadcast_mode(
        &self,
        vic: u8,
        test: &mut dyn FnMut(&DisplayMode) -> bool,
    ) -> bool {
        let drm = self.drm().as_raw();
        // SAFETY: The device is alive. The function returns null, or a mode that nobody else has.
        // We hold `mode_config.mutex`, which guards the list that takes it over.
        unsafe {
            let Some(mode) = bindings::drm_display_mode_from_cea_vic(drm, vic).as_mut() else {
                return false;
            };
            let is_wanted = test(mode);
            match is_wanted {
                true => bindings::drm_mode_probed_add(self.as_raw(), mode),
                false => bindings::drm_mode_destroy(drm, mode),
            }
            is_wanted
        }
    }

    /// Adds `timing` to the connector's modes, if there is memory for it.
    pub(crate) fn add_mode(&self, timing: &Mode, is_preferred: bool) {
        // SAFETY: The device is alive. A new mode is zeroed, and nobody else has it.
        let Some(mode) = (unsafe { bindings::drm_mode_create(self.drm().as_raw()).as_mut() })
        else {
            return;
        };
        mode.set_timing(timing);
        let preferred = u32::from(is_preferred) * bindings::DRM_MODE_TYPE_PREFERRED;
        mode.type_ = (bindings::DRM_MODE_TYPE_DRIVER | preferred) as u8;
        // SAFETY: We hold `mode_config.mutex`, which guards the list. That takes the mode over.
        unsafe {
            bindings::drm_mode_set_name(mode);
            bindings::drm_mode_probed_add(self.as_raw(), mode);
        }
    }
}
