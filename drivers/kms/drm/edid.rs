// SPDX-License-Identifier: GPL-2.0

//! EDIDs.
//!
//! C header: [`include/drm/drm_edid.h`](srctree/include/drm/drm_edid.h)

use super::ProbedConnector;
use crate::{prelude::*, sys::Bus};
use core::slice;

/// An EDID whose base block is valid.
///
/// # Invariants
///
/// The instance owns the `struct drm_edid`.
pub(crate) struct Edid(NonNull<bindings::drm_edid>);

impl Edid {
    /// # Safety
    ///
    /// `raw` must be null, or an EDID that the caller owns and gives up.
    pub(super) unsafe fn adopt(raw: *const bindings::drm_edid) -> Option<Self> {
        // INVARIANT: By the contract.
        NonNull::new(raw.cast_mut()).map(Self)
    }

    /// Reads the EDID on `ddc` with DRM's own transfers.
    pub(crate) fn read_ddc(connector: &ProbedConnector, ddc: &Bus) -> Option<Self> {
        let (connector, ddc) = (connector.as_raw(), ddc.as_raw());
        // SAFETY: The connector is being probed, and `ddc` keeps its adapter from being deleted.
        // The function returns null or an EDID that the caller owns.
        unsafe { Self::adopt(bindings::drm_edid_read_ddc(connector, ddc)) }
    }

    /// Reads an EDID, unless `drm.edid_firmware` or debugfs has one in its place.
    ///
    /// `reader` fills a zeroed buffer from the start of the block whose number it is given.
    pub(crate) fn read_custom<R: FnMut(u32, &mut [u8]) -> Result>(
        connector: &ProbedConnector,
        reader: &mut R,
    ) -> Option<Self> {
        /// # Safety
        ///
        /// `reader` must point to an `R` and `data` to `len` bytes, both this call's alone.
        unsafe extern "C" fn read_block<R: FnMut(u32, &mut [u8]) -> Result>(
            reader: *mut c_void,
            data: *mut u8,
            block: c_uint,
            len: usize,
        ) -> c_int {
            // SAFETY: By the contract both are ours. The bytes are zeroed before they are lent.
            from_result(|| unsafe {
                data.write_bytes(0, len);
                (*reader.cast::<R>())(block, slice::from_raw_parts_mut(data, len)).map(|()| 0)
            })
        }

        let (raw, reader) = (connector.as_raw(), ptr::from_mut(reader).cast());
        // SAFETY: The connector is being probed. The function calls back only before it returns,
        // with `reader` and a buffer of its own.
        let edid = unsafe { bindings::drm_edid_read_custom(raw, Some(read_block::<R>), reader) };
        // SAFETY: The function has returned null, or an EDID that is ours.
        unsafe { Self::adopt(edid) }
    }

    /// Returns the first 128 bytes.
    pub(crate) fn base_block(&self) -> &[u8] {
        // SAFETY: `self` owns the EDID, which never changes. The function returns null, or its
        // data if that has at least one block.
        let block = unsafe {
            bindings::drm_edid_raw(self.0.as_ptr())
                .cast::<[u8; 128]>()
                .as_ref()
        };
        block.map_or(&[], |block| block)
    }

    /// Returns whether the display takes a digital signal.
    pub(crate) fn is_digital(&self) -> bool {
        // SAFETY: `self` owns the EDID, so it has not been freed.
        unsafe { bindings::drm_edid_is_digital(self.0.as_ptr()) }
    }
}

impl Drop for Edid {
    fn drop(&mut self) {
        // SAFETY: `self` owns the EDID, and this is its last use.
        unsafe { bindings::drm_edid_free(self.0.as_ptr()) };
    }
}

impl ProbedConnector {
    /// Publishes `edid`, or that there is none. Adds its modes.
    pub(crate) fn add_edid(&self, edid: Option<&Edid>) {
        let edid = edid.map_or(ptr::null(), |edid| edid.0.as_ptr());
        // SAFETY: We hold both locks of a probe. The EDID is null or borrowed, and is copied.
        unsafe {
            bindings::drm_edid_connector_update(self.as_raw(), edid);
            bindings::drm_edid_connector_add_modes(self.as_raw());
        }
    }
}
