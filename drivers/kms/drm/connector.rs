// SPDX-License-Identifier: GPL-2.0

//! Any connector, whoever has made it. [`driver`] has those that we make.
//!
//! C header: [`include/drm/drm_connector.h`](srctree/include/drm/drm_connector.h)

pub(crate) mod driver;
pub(crate) mod probe;

use super::{DrmDevice, Encoder};
use crate::{
    bindings::{drm_connector, drm_connector_state, drm_connector_status},
    prelude::*,
    pure::{BusFormat, Status},
};
use core::{mem::MaybeUninit, slice};

impl Status {
    pub(super) fn from_raw(raw: drm_connector_status) -> Self {
        match raw {
            drm_connector_status::connector_status_connected => Self::Connected,
            drm_connector_status::connector_status_disconnected => Self::Disconnected,
            _ => Self::Unknown,
        }
    }

    pub(super) fn as_raw(self) -> drm_connector_status {
        match self {
            Self::Connected => drm_connector_status::connector_status_connected,
            Self::Disconnected => drm_connector_status::connector_status_disconnected,
            Self::Unknown => drm_connector_status::connector_status_unknown,
        }
    }
}

/// What the user has forced a connector to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Force {
    Off,
    On,
    /// On, with the digital half of a DVI-I jack.
    Digital,
}

/// A `struct drm_connector`.
///
/// # Invariants
///
/// The connector is initialised, and its device's mode configuration is not being torn down.
#[repr(transparent)]
pub(crate) struct Connector(Opaque<drm_connector>);

impl Connector {
    /// # Safety
    ///
    /// `raw` must be initialised, and it and its mode configuration must last for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_connector) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract is its invariant.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut drm_connector {
        self.0.get()
    }

    /// Returns the connector's device.
    pub(crate) fn drm(&self) -> &DrmDevice {
        // SAFETY: The connector's invariant includes that of its device.
        unsafe { DrmDevice::from_raw((*self.as_raw()).dev) }
    }

    pub(super) fn id(&self) -> u32 {
        // SAFETY: The connector is initialised, and keeps its ID until it is cleaned up.
        unsafe { (*self.as_raw()).base.id }
    }

    /// Returns the name under which user space knows the connector.
    pub(crate) fn name(&self) -> &CStr {
        // SAFETY: An initialised connector owns a C string here, which never changes.
        unsafe { CStr::from_char_ptr((*self.as_raw()).name) }
    }

    /// Returns the encoder in `mask` that the connector can use, if there is one.
    pub(crate) fn encoder(&self, mask: u32) -> Option<&Encoder> {
        // SAFETY: The mode configuration is whole, so its list of encoders is, and stays so.
        unsafe {
            let raw = NonNull::new(bindings::kms_connector_encoder(self.as_raw(), mask))?;
            Some(Encoder::from_raw(raw.as_ptr()))
        }
    }

    /// Returns the mask of the CRTCs that can feed the connector.
    pub(crate) fn possible_crtcs(&self) -> u32 {
        let encoders = (0..u32::BITS).filter_map(|bit| self.encoder(1 << bit));
        encoders.fold(0, |crtcs, encoder| crtcs | encoder.possible_crtcs())
    }

    /// Returns whether user space can see the connector.
    pub(crate) fn is_registered(&self) -> bool {
        // SAFETY: The connector is initialised. DRM itself reads this word without a lock.
        let state = unsafe { (&raw const (*self.as_raw()).registration_state).read_volatile() };
        state == bindings::DRM_CONNECTOR_REGISTERED
    }

    /// Returns what the user has forced, if anything.
    pub(crate) fn force(&self) -> Option<Force> {
        // SAFETY: The connector is initialised. DRM itself writes this word without a lock.
        match unsafe { (&raw const (*self.as_raw()).force).read_volatile() } {
            bindings::DRM_FORCE_UNSPECIFIED => None,
            bindings::DRM_FORCE_OFF => Some(Force::Off),
            bindings::DRM_FORCE_ON_DIGITAL => Some(Force::Digital),
            _ => Some(Force::On),
        }
    }

    /// Returns the `DRM_MODE_TV_MODE_*` that `video=` asks for, if any.
    pub(crate) fn cmdline_tv_mode(&self) -> Option<u32> {
        // SAFETY: The command line is parsed once, when the connector is initialised.
        let cmdline = unsafe { &(*self.as_raw()).cmdline_mode };
        cmdline.tv_mode_specified.then_some(cmdline.tv_mode)
    }

    /// Returns whether `video=` asks for an interlaced mode.
    pub(crate) fn cmdline_is_interlaced(&self) -> bool {
        // SAFETY: The command line is parsed once, when the connector is initialised.
        unsafe { (*self.as_raw()).cmdline_mode.interlace }
    }

    /// Returns the size that `video=` asks for, if any.
    pub(crate) fn cmdline_size(&self) -> Option<[u16; 2]> {
        // SAFETY: The command line is parsed once, when the connector is initialised.
        let cmdline = unsafe { &(*self.as_raw()).cmdline_mode };
        let size = [cmdline.xres.try_into().ok()?, cmdline.yres.try_into().ok()?];
        cmdline.specified.then_some(size)
    }

    /// Returns the rate that `video=` asks for, unless it also asks for a kind of timing.
    pub(crate) fn cmdline_plain_rate(&self) -> Option<c_int> {
        // SAFETY: The command line is parsed once, when the connector is initialised.
        let it = unsafe { &(*self.as_raw()).cmdline_mode };
        // DRM takes 60 Hz if none is given.
        let rate = if it.refresh_specified { it.refresh } else { 60 };
        (!(it.cvt || it.rb || it.margins || it.interlace)).then_some(rate)
    }

    /// Runs `action` under `connection_mutex`. The caller must hold none of the device's locks.
    pub(crate) fn with_lock(&self, action: impl FnOnce(&LockedConnector)) {
        // SAFETY: The mode configuration is whole, so its lock is. Without a context, taking it
        // cannot fail, and it is held for as long as `action` has the reference.
        unsafe {
            let lock = &raw mut (*self.drm().as_raw()).mode_config.connection_mutex;
            bindings::drm_modeset_lock(lock, ptr::null_mut());
            action(LockedConnector::from_raw(self.as_raw()));
            bindings::drm_modeset_unlock(lock);
        }
    }

    /// Sets the status, and sends a hot-plug event. The caller must hold none of DRM's locks.
    pub(crate) fn send_hotplug_event(&self, status: Status) {
        let raw = self.as_raw();
        // SAFETY: The mode configuration is whole, and its `mutex` guards both fields.
        unsafe {
            let lock = &raw mut (*self.drm().as_raw()).mode_config.mutex;
            bindings::kms_mutex_lock(lock);
            (*raw).status = status.as_raw();
            (*raw).epoch_counter = (*raw).epoch_counter.wrapping_add(1);
            bindings::kms_mutex_unlock(lock);
            bindings::drm_kms_helper_connector_hotplug_event(raw);
        }
    }
}

/// A counted reference to a connector, as some drivers add and remove theirs at run time.
pub(crate) struct ConnectorRef<'a>(&'a Connector);

impl Deref for ConnectorRef<'_> {
    type Target = Connector;

    fn deref(&self) -> &Connector {
        self.0
    }
}

impl Drop for ConnectorRef<'_> {
    fn drop(&mut self) {
        // SAFETY: `Connectors::next` has taken this count, and this is its last use.
        unsafe { bindings::drm_mode_object_put(&raw mut (*self.0.as_raw()).base) };
    }
}

/// The connectors of a device.
pub(crate) struct Connectors<'a> {
    iter: bindings::drm_connector_list_iter,
    _drm: &'a DrmDevice,
}

impl DrmDevice {
    /// Returns the device's connectors.
    pub(crate) fn connectors(&self) -> Connectors<'_> {
        let mut iter = MaybeUninit::uninit();
        // SAFETY: The mode configuration is whole. The call fills `iter`, which may then move.
        let iter = unsafe {
            bindings::drm_connector_list_iter_begin(self.as_raw(), iter.as_mut_ptr());
            iter.assume_init()
        };
        Connectors { iter, _drm: self }
    }
}

impl<'a> Iterator for Connectors<'a> {
    type Item = ConnectorRef<'a>;

    fn next(&mut self) -> Option<ConnectorRef<'a>> {
        // SAFETY: The iterator has begun, on a device that lasts for `'a`. It counts the connector
        // that it returns, so a second count can be taken.
        unsafe {
            let raw = NonNull::new(bindings::drm_connector_list_iter_next(&mut self.iter))?;
            bindings::drm_mode_object_get(&raw mut (*raw.as_ptr()).base);
            Some(ConnectorRef(Connector::from_raw(raw.as_ptr())))
        }
    }
}

impl Drop for Connectors<'_> {
    fn drop(&mut self) {
        // SAFETY: `DrmDevice::connectors` has begun the iterator, in this thread.
        unsafe { bindings::drm_connector_list_iter_end(&mut self.iter) };
    }
}

/// A connector whose state and `display_info` hold still.
///
/// # Invariants
///
/// This thread holds the device's `mode_config.connection_mutex`.
#[repr(transparent)]
pub(crate) struct LockedConnector(Connector);

impl Deref for LockedConnector {
    type Target = Connector;

    fn deref(&self) -> &Connector {
        &self.0
    }
}

impl LockedConnector {
    /// # Safety
    ///
    /// As for [`Connector::from_raw`], and this thread must hold `connection_mutex` during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_connector) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract is its invariant.
        unsafe { &*raw.cast() }
    }

    /// Returns the current state, unless the controller has not made one yet.
    pub(crate) fn state(&self) -> Option<&ConnectorState> {
        // SAFETY: We hold `connection_mutex`, without which no commit replaces the state.
        unsafe { (*self.as_raw()).state.cast::<ConnectorState>().as_ref() }
    }

    /// Sets `link-status`. A bad one asks user space for another mode set.
    pub(crate) fn set_link_status(&self, is_bad: bool) {
        let status = match is_bad {
            true => bindings::DRM_LINK_STATUS_BAD,
            false => bindings::DRM_LINK_STATUS_GOOD,
        };
        if let Some(state) = self.state() {
            // SAFETY: We hold `connection_mutex`, under which DRM too writes this field in place.
            unsafe { (*state.as_raw()).link_status = status };
        }
    }

    /// Returns the first format in `display_info`.
    pub(crate) fn bus_format(&self) -> Option<BusFormat> {
        // SAFETY: Every writer of these fields holds `connection_mutex`, as we do. The list has
        // `num_bus_formats` entries.
        unsafe {
            let info = &raw const (*self.as_raw()).display_info;
            ((*info).num_bus_formats != 0).then(|| BusFormat(*(*info).bus_formats))
        }
    }

    /// Puts the formats and the flags of the pixel bus into `display_info`.
    pub(crate) fn set_bus(&self, formats: &[u32], flags: u32) -> Result {
        // SAFETY: Every writer of these fields holds `connection_mutex`, as we do. A list that is
        // there has `num_bus_formats` entries. The new one is copied.
        unsafe {
            let info = &raw mut (*self.as_raw()).display_info;
            let (old, count) = ((*info).bus_formats, (*info).num_bus_formats as usize);
            // A commit in flight reads both without the lock, so leave what is already right.
            if (*info).bus_flags != flags {
                (*info).bus_flags = flags;
            }
            if !old.is_null() && slice::from_raw_parts(old, count) == formats {
                return Ok(());
            }
            let (new, count) = (formats.as_ptr(), formats.len().try_into()?);
            to_result(bindings::drm_display_info_set_bus_formats(info, new, count))
        }
    }
}

/// A `struct drm_connector_state`.
///
/// # Invariants
///
/// The state and its connector are alive. No other thread changes the state, but for `link_status`.
#[repr(transparent)]
pub(crate) struct ConnectorState(Opaque<drm_connector_state>);

impl ConnectorState {
    /// # Safety
    ///
    /// `raw` and its connector must last for `'a`, and no other thread may change `raw` meanwhile.
    pub(super) unsafe fn from_raw<'a>(raw: *mut drm_connector_state) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the contract is its invariant.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut drm_connector_state {
        self.0.get()
    }

    /// Returns a number that no other living state has.
    pub(crate) fn id(&self) -> usize {
        self.as_raw().addr()
    }

    /// Returns the connector whose state this is.
    pub(crate) fn connector(&self) -> &Connector {
        // SAFETY: The state's invariant has its connector alive.
        unsafe { Connector::from_raw((*self.as_raw()).connector) }
    }

    /// Returns the bit of the connector's CRTC in a set of CRTCs, if it is on one.
    pub(crate) fn crtc_mask(&self) -> Option<u32> {
        // SAFETY: The state holds still, and a CRTC lasts as long as the mode configuration.
        unsafe { Some(1 << ((*NonNull::new((*self.as_raw()).crtc)?.as_ptr()).index % 32)) }
    }
}
