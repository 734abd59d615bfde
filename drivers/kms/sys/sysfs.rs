// SPDX-License-Identifier: GPL-2.0

//! Folders of text files below a device.
//!
//! C header: [`include/linux/sysfs.h`](srctree/include/linux/sysfs.h)

use super::{device, log::LINE};
use crate::prelude::*;
use core::slice;

/// The contents of one file. Both calls may sleep.
pub(crate) trait File: Send + Sync + 'static {
    /// Returns the file's name.
    fn name(&self) -> Result<CString>;

    /// Returns the file's permissions.
    fn mode(&self) -> u16;

    /// Hands the file's one line to `print`.
    fn show(&self, print: &mut dyn FnMut(Arguments<'_>)) -> Result;

    /// Takes what was written.
    fn store(&self, text: &[u8]) -> Result;
}

#[repr(C)]
struct Entry<F> {
    raw: Opaque<bindings::device_attribute>,
    name: CString,
    file: F,
}

impl<F: File> Entry<F> {
    /// # Safety
    ///
    /// `raw` must be the start of a live `Self`, and `page` the page that sysfs has given.
    unsafe extern "C" fn show(
        _dev: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        page: *mut c_char,
    ) -> isize {
        let mut length = 0;
        let mut print = |line: Arguments<'_>| {
            // SAFETY: `page` is the one that sysfs has given. `LINE` takes a pointer to `Arguments`.
            length = unsafe { bindings::sysfs_emit(page, LINE.as_char_ptr(), &raw const line) };
        };
        // SAFETY: `raw` starts an entry, which its `Folder` frees only after sysfs has drained it.
        let shown = unsafe { &*raw.cast::<Self>() }.file.show(&mut print);
        shown.map_or_else(Error::to_errno, |()| length) as isize
    }

    /// # Safety
    ///
    /// `raw` must be the start of a live `Self`, and `text` must have `length` bytes.
    unsafe extern "C" fn store(
        _dev: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        text: *const c_char,
        length: usize,
    ) -> isize {
        // SAFETY: `raw` starts an entry, which its `Folder` frees only after sysfs has drained it.
        // sysfs lends `length` bytes for the call.
        let (this, text) = unsafe { (&*raw.cast::<Self>(), slice::from_raw_parts(text, length)) };
        from_result(|| this.file.store(text).and(Ok(c_int::try_from(length)?))) as isize
    }
}

/// A folder in a device's directory. Dropping it waits for the calls that are running.
///
/// # Invariants
///
/// `group` is added to `dev`. It points into the two vectors, which do not change.
pub(crate) struct Folder<F> {
    dev: ARef<Device>,
    group: bindings::attribute_group,
    _pointers: KVec<*mut bindings::attribute>,
    _entries: KVec<Entry<F>>,
}

// SAFETY: `F` is `Send`, and any thread may remove a group.
unsafe impl<F: Send> Send for Folder<F> {}
// SAFETY: `&Folder` gives access to nothing.
unsafe impl<F> Sync for Folder<F> {}

impl<F: File> Folder<F> {
    /// Makes the folder `name` with `files` in it.
    pub(crate) fn new(
        dev: &Device,
        name: &'static CStr,
        files: impl Iterator<Item = F>,
    ) -> Result<Self> {
        let (mut entries, mut pointers) = (KVec::new(), KVec::new());
        for file in files {
            let (raw, name) = (Opaque::zeroed(), file.name()?);
            entries.push(Entry { raw, name, file }, GFP_KERNEL)?;
        }
        for entry in entries.iter() {
            let raw = ptr::from_ref(entry).cast_mut().cast();
            let (name, mode) = (entry.name.as_char_ptr(), entry.file.mode());
            let (show, store) = (Entry::<F>::show, Entry::<F>::store);
            // SAFETY: The attribute is zeroed and unshared. Its name lives as long as it does.
            unsafe {
                bindings::kms_attribute_init(raw, name, mode, Some(show), Some(store));
                pointers.push(&raw mut (*raw).attr, GFP_KERNEL)?;
            }
        }
        pointers.push(ptr::null_mut(), GFP_KERNEL)?;

        // SAFETY: The structure holds only pointers, each of which may be null.
        let mut group: bindings::attribute_group = unsafe { core::mem::zeroed() };
        // SAFETY: The list ends with null. Its entries stay in place until `drop` has removed them.
        // sysfs keeps no pointer to the group itself.
        to_result(unsafe {
            let (dev, name) = (device::raw(dev), name.as_char_ptr());
            bindings::kms_add_folder(dev, &mut group, name, pointers.as_mut_ptr())
        })?;
        // INVARIANT: The group was just added.
        Ok(Self {
            dev: dev.into(),
            group,
            _pointers: pointers,
            _entries: entries,
        })
    }
}

impl<F> Drop for Folder<F> {
    fn drop(&mut self) {
        // SAFETY: `new` has added the group to `dev`, and its vectors are dropped after this.
        unsafe {
            bindings::sysfs_remove_group(&raw mut (*device::raw(&self.dev)).kobj, &self.group)
        };
    }
}
