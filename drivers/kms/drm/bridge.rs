// SPDX-License-Identifier: GPL-2.0

//! The bridges that we make. [`foreign`] has those of other drivers.
//!
//! The hooks are a plain trait: `#[vtable]` needs the crate of a module, and this is a library.
//!
//! C header: [`include/drm/drm_bridge.h`](srctree/include/drm/drm_bridge.h)

pub(crate) mod foreign;
pub(crate) mod registration;

use super::{
    AnyBridge, Attach, Check, Connector, ConnectorState, DisplayMode, DrmDevice, Encoder,
    ModeStatus, ProbedConnector,
};
use crate::{
    bindings::{
        drm_atomic_commit, drm_bridge, drm_bridge_state, drm_connector, drm_connector_state,
        drm_connector_status, drm_crtc_state,
    },
    prelude::*,
    pure::{BusFormat, Status, Stream},
    sys::NodeRef,
};
use core::{
    any::TypeId,
    marker::PhantomData,
    mem,
    sync::atomic::{AtomicU32, Ordering::SeqCst},
};

/// The hooks of `drm_bridge_funcs`. All may sleep, and be called after the driver is unbound.
pub(crate) trait BridgeOps: Send + Sync + Sized + 'static {
    /// A display controller takes the bridge.
    fn attach(&self, attach: &Attach<'_>) -> Result;

    /// The controller lets go of a bridge whose [`BridgeOps::attach`] has succeeded.
    fn detach(&self);

    /// The DRM device of an [`BridgeOps::attach`] has been released, with all its objects.
    fn drm_released(&self);

    /// Refuses a mode that can never be shown on `connector`, if the caller has named one.
    fn mode_valid(&self, connector: Option<&Connector>, mode: &DisplayMode) -> ModeStatus;

    /// Returns the input formats that suit the commit, the best first.
    fn atomic_get_input_bus_fmts(&self, check: &Check<'_>) -> Result<KVec<u32>>;

    /// Refuses a commit that lights the bridge, or adjusts its mode.
    fn atomic_check(&self, check: &Check<'_>) -> Result;

    /// The controller is about to start a stream.
    fn mode_set(&self);

    /// Shows `stream`, which is already running, on the connector of `state`.
    fn atomic_enable(&self, state: &ConnectorState, stream: Stream);

    /// Stops showing the stream. If the commit `restarts`, it lights `connector` again.
    fn atomic_disable(&self, connector: &Connector, restarts: bool);

    /// Finds out whether a display is plugged in.
    fn detect(&self, connector: &ProbedConnector) -> Status;

    /// Adds the display's modes, and returns their number. With none, DRM adds its own.
    fn get_modes(&self, connector: &ProbedConnector) -> i32;

    /// The controller's connector starts or stops listening to the bridge's notifications.
    fn hpd_enable(&self, is_enabled: bool);
}

/// Its address, in `driver_private`, marks a [`Bridge`] of this module.
static MARK: u8 = 0;

/// A bridge with the driver's hooks.
///
/// # Invariants
///
/// `__devm_drm_bridge_alloc()` has allocated it with one of the tables below. All fields are
/// written before `driver_private` is, which then points to [`MARK`].
#[repr(C)]
struct Bridge<T> {
    raw: Opaque<drm_bridge>,
    /// That of `T`, at the same place whatever that is.
    kind: TypeId,
    timings: bindings::drm_bridge_timings,
    /// The count behind `of_node`.
    node: NodeRef,
    ops: T,
}

impl AnyBridge {
    /// Returns the bridge's hooks, if this module has made it with a `T`.
    pub(crate) fn ops<T: BridgeOps>(&self) -> Option<&T> {
        let this = self.as_raw().cast::<Bridge<T>>();
        // SAFETY: The bridge is alive. Only a whole `Bridge` has the mark; `kind` says of what.
        unsafe {
            let is_marked = ptr::eq((*self.as_raw()).driver_private.cast(), &MARK);
            (is_marked && (*this).kind == TypeId::of::<T>()).then(|| &(*this).ops)
        }
    }
}

/// What an attach keeps until its DRM device has been released.
struct Attached<T: BridgeOps> {
    /// The chain's first bridge. tidss has its encoder inside, and would free that in the middle of
    /// `drm_encoder_cleanup()`, even after a failed attach.
    _first: Option<ARef<AnyBridge>>,
    bridge: ARef<AnyBridge>,
    _ops: PhantomData<T>,
}

impl<T: BridgeOps> Drop for Attached<T> {
    fn drop(&mut self) {
        if let Some(ops) = self.bridge.ops::<T>() {
            ops.drm_released();
        }
    }
}

/// Each hook has one contract: DRM calls it through these tables, as their documentation describes.
/// Its `raw` is therefore the start of a `Self` that somebody counts, and but for `destroy`, a
/// whole one.
#[allow(clippy::missing_safety_doc)]
impl<T: BridgeOps> Bridge<T> {
    const FUNCS: &'static bindings::drm_bridge_funcs = &bindings::drm_bridge_funcs {
        mode_valid: Some(Self::mode_valid),
        atomic_get_input_bus_fmts: Some(Self::atomic_get_input_bus_fmts),
        atomic_check: Some(Self::atomic_check),
        // Deprecated, but the only call before the CRTC restarts. A panel goes down on the old
        // clock.
        mode_set: Some(Self::mode_set),
        atomic_enable: Some(Self::atomic_enable),
        atomic_disable: Some(Self::atomic_disable),
        ..*Self::DETECT_ONLY
    };

    /// For a bridge that takes no part in a commit.
    const DETECT_ONLY: &'static bindings::drm_bridge_funcs = &bindings::drm_bridge_funcs {
        attach: Some(Self::attach),
        detach: Some(Self::detach),
        destroy: Some(Self::destroy),
        atomic_create_state: Some(bindings::drm_atomic_helper_bridge_create_state),
        atomic_duplicate_state: Some(bindings::drm_atomic_helper_bridge_duplicate_state),
        atomic_destroy_state: Some(bindings::drm_atomic_helper_bridge_destroy_state),
        detect: Some(Self::detect),
        get_modes: Some(Self::get_modes),
        hpd_enable: Some(Self::hpd_enable::<true>),
        hpd_disable: Some(Self::hpd_enable::<false>),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    unsafe fn ops<'a>(raw: *mut drm_bridge) -> &'a T {
        // SAFETY: `raw` is the start of a whole `Self`.
        unsafe { &(*raw.cast::<Self>()).ops }
    }

    unsafe extern "C" fn attach(
        raw: *mut drm_bridge,
        encoder: *mut bindings::drm_encoder,
        flags: bindings::drm_bridge_attach_flags,
    ) -> c_int {
        // SAFETY: `raw` is a whole `Self`, which `drm_bridge_attach()` counts.
        let (ops, bridge) = unsafe { (Self::ops(raw), AnyBridge::from_raw(raw)) };
        // SAFETY: The caller of `drm_bridge_attach()` has initialised the encoder, and is using it.
        let encoder = unsafe { Encoder::from_raw(encoder) };
        // INVARIANT: These are the hook's arguments. `ops` gets them only once the module is held.
        let attach = Attach {
            encoder,
            bridge,
            flags,
        };
        from_result(|| {
            encoder.drm().drop_after_release(Attached::<T> {
                _first: attach.in_front().next().map(ARef::from),
                bridge: bridge.into(),
                _ops: PhantomData,
            })?;
            ops.attach(&attach).map(|()| 0)
        })
    }

    unsafe extern "C" fn detach(raw: *mut drm_bridge) {
        // SAFETY: `raw` is a whole `Self`.
        unsafe { Self::ops(raw) }.detach();
    }

    unsafe extern "C" fn destroy(raw: *mut drm_bridge) {
        // SAFETY: The last count is gone, so nothing else reaches the fields. An allocation that
        // has failed comes here too, with no mark and no fields. The caller frees the memory.
        unsafe {
            if !(*raw).driver_private.is_null() {
                raw.cast::<Self>().drop_in_place();
            }
        }
    }

    unsafe extern "C" fn mode_valid(
        raw: *mut drm_bridge,
        info: *const bindings::drm_display_info,
        mode: *const DisplayMode,
    ) -> ModeStatus {
        // SAFETY: `raw` is a whole `Self` in a device that is being probed or checked, and DRM
        // lends the mode for the call. Some controllers pass no `info`, or one that is no
        // connector's, so that is only compared.
        unsafe {
            let mut connectors = DrmDevice::from_raw((*raw).dev).connectors();
            let connector = connectors
                .find(|connector| ptr::eq(info, &raw const (*connector.as_raw()).display_info));
            Self::ops(raw).mode_valid(connector.as_deref(), &*mode)
        }
    }

    unsafe extern "C" fn atomic_get_input_bus_fmts(
        raw: *mut drm_bridge,
        _state: *mut drm_bridge_state,
        crtc: *mut drm_crtc_state,
        connector: *mut drm_connector_state,
        _output_format: u32,
        count: *mut c_uint,
    ) -> *mut u32 {
        // SAFETY: `raw` is a whole `Self`, and both states are new in a commit that we check.
        let formats =
            unsafe { Self::ops(raw).atomic_get_input_bus_fmts(&Check::new(crtc, connector)) };
        // To the caller, a count of zero is "no format fits", and null with any other is ENOMEM.
        let (array, length) = match formats {
            Ok(formats) if formats.is_empty() => (ptr::null_mut(), 0),
            Ok(formats) => {
                let (array, length, _capacity) = formats.into_raw_parts();
                (array, length as c_uint)
            }
            Err(_) => (ptr::null_mut(), 1),
        };
        // SAFETY: The caller lends `count` for this. Its `kfree()` suits the buffer of a `KVec`.
        unsafe { *count = length };
        array
    }

    unsafe extern "C" fn atomic_check(
        raw: *mut drm_bridge,
        state: *mut drm_bridge_state,
        crtc: *mut drm_crtc_state,
        connector: *mut drm_connector_state,
    ) -> c_int {
        // SAFETY: `raw` is a whole `Self`, and all three states are new in a commit that we check.
        // Once the bridge is made, only `set_edge` writes its flags, and does so atomically.
        from_result(|| unsafe {
            let flags = &raw mut (*raw.cast::<Self>()).timings.input_bus_flags;
            (*state).input_bus_cfg.flags = AtomicU32::from_ptr(flags).load(SeqCst);
            Self::ops(raw).atomic_check(&Check::new(crtc, connector))?;
            Ok(0)
        })
    }

    unsafe extern "C" fn mode_set(
        raw: *mut drm_bridge,
        _: *const DisplayMode,
        _: *const DisplayMode,
    ) {
        // SAFETY: `raw` is a whole `Self`.
        unsafe { Self::ops(raw) }.mode_set();
    }

    unsafe extern "C" fn atomic_enable(raw: *mut drm_bridge, commit: *mut drm_atomic_commit) {
        // SAFETY: `commit` lights this bridge's encoder. The check has therefore put the connector,
        // its CRTC and this bridge into it, and their new states hold still until it signals
        // `hw_done`.
        unsafe {
            let connector =
                bindings::drm_atomic_get_new_connector_for_encoder(commit, (*raw).encoder);
            let bridge_state = bindings::drm_atomic_get_new_bridge_state(commit, raw);
            if connector.is_null() || bridge_state.is_null() {
                return;
            }
            let state = bindings::kms_new_connector_state(commit, connector);
            let crtc = bindings::kms_new_crtc_state(commit, (*state).crtc);
            let stream = Stream {
                mode: (*crtc).mode.timing(),
                adjusted: (*crtc).adjusted_mode.timing(),
                format: BusFormat((*bridge_state).input_bus_cfg.format),
                panel_format: None,
            };
            Self::ops(raw).atomic_enable(ConnectorState::from_raw(state), stream);
        }
    }

    unsafe extern "C" fn atomic_disable(raw: *mut drm_bridge, commit: *mut drm_atomic_commit) {
        // SAFETY: `commit` is being applied. It counts each of its connectors, which has a new
        // state there, as has the CRTC in that state.
        unsafe {
            let connector =
                bindings::drm_atomic_get_old_connector_for_encoder(commit, (*raw).encoder);
            if connector.is_null() {
                return;
            }
            let crtc = (*bindings::kms_new_connector_state(commit, connector)).crtc;
            let restarts = !crtc.is_null() && (*bindings::kms_new_crtc_state(commit, crtc)).active;
            Self::ops(raw).atomic_disable(Connector::from_raw(connector), restarts);
        }
    }

    unsafe extern "C" fn detect(
        raw: *mut drm_bridge,
        connector: *mut drm_connector,
    ) -> drm_connector_status {
        // SAFETY: `raw` is a whole `Self`, and the probe helpers are calling the connector.
        unsafe { Self::ops(raw).detect(ProbedConnector::from_raw(connector)) }.as_raw()
    }

    unsafe extern "C" fn get_modes(raw: *mut drm_bridge, connector: *mut drm_connector) -> c_int {
        // SAFETY: `raw` is a whole `Self`, and the probe helpers are calling the connector.
        unsafe { Self::ops(raw).get_modes(ProbedConnector::from_raw(connector)) }
    }

    unsafe extern "C" fn hpd_enable<const IS_ENABLED: bool>(raw: *mut drm_bridge) {
        // SAFETY: `raw` is a whole `Self`.
        unsafe { Self::ops(raw) }.hpd_enable(IS_ENABLED);
    }
}
