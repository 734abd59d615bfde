// SPDX-License-Identifier: GPL-2.0

//! DRM bridges.
//!
//! C header: [`include/drm/drm_bridge.h`](srctree/include/drm/drm_bridge.h)

use super::{
    callbacks,
    commit::Check,
    connector::{Connector, Status},
    encoder, owned,
    sink::{Signal, Sink},
};
use crate::{
    bindings, device,
    i2c::Bus,
    module::ModuleRef,
    of::Node,
    pure::{
        board::Stream,
        bus::Edge,
        control::{Control, Values},
        mode::{Mode, Refusal},
    },
};
use core::{
    mem::offset_of,
    ptr::{self, NonNull},
    sync::atomic::{AtomicPtr, Ordering},
};
use kernel::{
    device::{property::FwNode, Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
    sync::{
        aref::{ARef, AlwaysRefCounted},
        SetOnce,
    },
    types::Opaque,
};

/// The values of an output's controls, and the place of their commit among all others.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The values.
    pub values: Values,
    /// Grows with each commit. Non-blocking commits may report theirs out of order.
    pub serial: u64,
}

/// The operations of a bridge that ends a display pipeline.
///
/// DRM may call any of them after the driver is unbound. All may sleep.
pub trait Operations: Send + Sync + Sized + 'static {
    /// A display controller has taken the bridge. Further outputs can be added now.
    fn attach(&self, attach: &Attach<'_, Self>) -> Result;

    /// Refuses a mode that the output can never show.
    fn check_mode(&self, mode: &Mode) -> Result<(), Refusal>;

    /// Returns the input formats that suit the commit, the best first.
    fn input_formats(&self, check: &Check<'_>) -> Result<KVec<u32>>;

    /// Refuses a commit that lights the output. Returns the multiplier of the link's clock.
    fn check(&self, check: &Check<'_>, values: &Values) -> Result<u8>;

    /// Returns the timing that the controller must send in place of `mode`, if that is another.
    fn retime(&self, mode: &Mode, values: &Values) -> Option<Mode>;

    /// Shows `stream`, which is already running.
    fn enable(&self, stream: Stream, settings: Settings);

    /// Stops showing the stream. With `restart`, the same commit enables the output again.
    fn disable(&self, restart: bool);

    /// A commit has ended with these control values.
    fn adjust(&self, settings: Settings);

    /// Returns the output's controls.
    fn controls(&self) -> &[Control];

    /// Finds out whether a display is plugged in.
    fn detect(&self, connector: &Connector) -> Status;

    /// Adds the display's modes, and returns their number. With none, DRM adds its own.
    fn add_modes(&self, connector: &Connector, values: &Values) -> i32;

    /// DRM starts or stops listening to [`Registration::notify`].
    fn listen(&self, listening: bool);

    /// Says why a mode was dropped.
    fn explain(&self, mode: &Mode, refusal: Refusal);
}

/// A reference-counted `struct drm_bridge` with the driver's operations.
///
/// # Invariants
///
/// - The object was allocated by `__devm_drm_bridge_alloc()` with the table in `callbacks`,
///   whose `destroy` drops the fields.
/// - `connector` is null, or the live connector that `owned` made for this bridge.
/// - `attached` is null, or the DRM device in whose bridge chain this bridge is. In the second
///   case the bridge owns a `ModuleRef`.
#[repr(C)]
pub struct Bridge<T: Operations> {
    raw: Opaque<bindings::drm_bridge>,
    pub(super) timings: bindings::drm_bridge_timings,
    pub(super) ops: T,
    pub(super) signal: Signal,
    pub(super) connector: AtomicPtr<bindings::drm_connector>,
    pub(super) attached: AtomicPtr<bindings::drm_device>,
    dev: ARef<Device>,
    _node: ARef<FwNode>,
    /// Taken at unbind, as DRM may still hold the bridge. Last, as it keeps `drop` itself loaded.
    orphaned: SetOnce<ModuleRef>,
}

// SAFETY: `T` is `Send`, and a bridge can be released by any thread.
unsafe impl<T: Operations> Send for Bridge<T> {}
// SAFETY: `T` is `Sync`. The C bridge is changed only under DRM's locks, or before it is shared.
unsafe impl<T: Operations> Sync for Bridge<T> {}

// SAFETY: The C reference count keeps the whole allocation alive.
unsafe impl<T: Operations> AlwaysRefCounted for Bridge<T> {
    fn inc_ref(&self) {
        // SAFETY: A shared reference proves that the count is not zero.
        unsafe { bindings::drm_bridge_get(self.as_raw()) };
    }

    unsafe fn dec_ref(this: NonNull<Self>) {
        // SAFETY: The caller owns a count, and the C bridge is the first field.
        unsafe { bindings::drm_bridge_put(this.as_ptr().cast()) };
    }
}

impl<T: Operations> Bridge<T> {
    /// Borrows the bridge around `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be the C bridge of a `Bridge<T>` that lives during `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::drm_bridge) -> &'a Self {
        // SAFETY: By the contract. The C bridge is the first field.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::drm_bridge {
        self.raw.get()
    }

    /// Returns the driver's operations.
    pub fn ops(&self) -> &T {
        &self.ops
    }

    /// Joins the chain of `encoder`, with the panel and the connector that follow.
    ///
    /// # Safety
    ///
    /// Must be called from the bridge's `attach` callback, with its arguments.
    pub(super) unsafe fn attach(&self, encoder: *mut bindings::drm_encoder, flags: u32) -> Result {
        let module = ModuleRef::get()?;
        let raw = self.as_raw();
        // SAFETY: By the contract, `encoder` is initialised, and its device is being set up by this
        // thread. `next_bridge` is null or counted.
        unsafe {
            let drm = (*encoder).dev;
            if (*drm).registered {
                dev_err!(
                    self.dev,
                    "cannot join a DRM device that is already registered\n"
                );
                return Err(EBUSY);
            }
            if device::link(Device::from_raw((*drm).dev), &self.dev).is_err() {
                dev_warn!(
                    self.dev,
                    "no link to the display controller: unbind that first\n"
                );
            }
            if !(*raw).next_bridge.is_null() {
                let flags = bindings::DRM_BRIDGE_ATTACH_NO_CONNECTOR;
                to_result(bindings::drm_bridge_attach(
                    encoder,
                    (*raw).next_bridge,
                    raw,
                    flags,
                ))?;
            }
            if flags & bindings::DRM_BRIDGE_ATTACH_NO_CONNECTOR == 0 {
                owned::create(self, encoder)?;
            }
            self.ops.attach(&Attach {
                bridge: self,
                encoder,
            })?;
            // INVARIANT: The bridge keeps the module reference; `detach` gives it back.
            core::mem::forget(module);
            self.attached.store(drm, Ordering::Release);
        }
        Ok(())
    }
}

/// A bridge that a display controller is attaching.
///
/// # Invariants
///
/// `bridge` is in the chain of `encoder`, whose device is not registered yet and is being set up
/// by this thread.
pub struct Attach<'a, T: Operations> {
    bridge: &'a Bridge<T>,
    encoder: *mut bindings::drm_encoder,
}

impl<T: Operations> Attach<'_, T> {
    /// Returns the bridge that is being attached.
    pub fn bridge(&self) -> &Bridge<T> {
        self.bridge
    }

    /// Gives `other` an encoder and a connector of its own, fed by the same CRTCs.
    pub fn add_output(&self, other: &Bridge<T>) -> Result {
        let dev = &self.bridge.dev;
        // SAFETY: By the type invariant the encoder is valid, and nobody else changes its chain.
        let (first, crtcs) = unsafe {
            let first = (*self.encoder).bridge_chain.next;
            (
                first == &raw mut (*self.bridge.as_raw()).chain_node,
                (*self.encoder).possible_crtcs,
            )
        };
        if !first {
            dev_err!(
                dev,
                "a second output cannot share the bridge in front of this chip\n"
            );
            return Err(EINVAL);
        }
        if crtcs == 0 {
            dev_err!(
                dev,
                "a second output needs the controller's possible_crtcs at attach\n"
            );
            return Err(EINVAL);
        }
        // SAFETY: By the type invariant the device is being set up by this thread.
        unsafe { encoder::create((*self.encoder).dev, crtcs, other) }
    }

    /// Declares that `a` and `b`, both attached to this device, can show one picture together.
    pub fn allow_clone(&self, a: &Bridge<T>, b: &Bridge<T>) {
        // SAFETY: A bridge whose `dev` is this device has a live encoder there. By the type
        // invariant nobody else sees the device yet.
        unsafe {
            let (a, b) = (a.as_raw(), b.as_raw());
            if (*a).dev == (*self.encoder).dev && (*b).dev == (*self.encoder).dev {
                let (a, b) = ((*a).encoder, (*b).encoder);
                let both = 1 << (*a).index | 1 << (*b).index;
                (*a).possible_clones |= both;
                (*b).possible_clones |= both;
            }
        }
    }
}

/// A bridge in DRM's global list, where a display controller can find it.
///
/// # Invariants
///
/// `drm_bridge_add()` has been called on the bridge, and `drm_bridge_remove()` has not.
pub struct Registration<T: Operations> {
    bridge: ARef<Bridge<T>>,
    /// Keeps the bridge's `ddc` pointer valid for a controller that is being set up.
    _ddc: Option<Bus>,
}

impl<T: Operations> Registration<T> {
    /// Publishes a bridge for `node`, which samples on `edge` and leads to `sink`.
    ///
    /// `ops` receives the sink.
    pub(crate) fn new(
        dev: &Device<Bound>,
        node: &Node<'_>,
        edge: Edge,
        sink: Sink,
        ops: impl FnOnce(Sink) -> Result<T>,
    ) -> Result<Self> {
        // `kzalloc()` aligns no further.
        const_assert!(align_of::<Bridge<T>>() <= 8);
        let (signal, connector_type, ddc) =
            (sink.signal(), sink.connector_type(), sink.ddc().cloned());
        // SAFETY: The pointer is null or valid while `sink` is. The count goes to `next_bridge`.
        let next = unsafe { bindings::drm_bridge_get(sink.chained()) };
        let next = kernel::types::ScopeGuard::new_with_data(next, |next| {
            // SAFETY: This gives back the count just taken; null is accepted.
            unsafe { bindings::drm_bridge_put(next) }
        });
        let ops = ops(sink)?;

        // SAFETY: `dev` is bound and the table is static. A table without `destroy` goes in first,
        // because a failed allocation releases the bridge before its fields exist.
        let this = from_err_ptr(unsafe {
            bindings::__devm_drm_bridge_alloc(
                device::raw(dev),
                size_of::<Bridge<T>>(),
                offset_of!(Bridge<T>, raw),
                callbacks::NONE,
            )
        })?
        .cast::<Bridge<T>>();

        // SAFETY: `this` is zeroed memory for a `Bridge<T>` around an initialised C bridge, which
        // nobody else sees before `drm_bridge_add()`. Each pointer stored in it is kept valid by a
        // field of the bridge, or by `_ddc` until `drop` clears it.
        // INVARIANT: All fields are written before the table that drops them is installed.
        let bridge = unsafe {
            (&raw mut (*this).ops).write(ops);
            (&raw mut (*this).signal).write(signal);
            (&raw mut (*this).dev).write(dev.into());
            (&raw mut (*this).orphaned).write(SetOnce::new());
            (&raw mut (*this)._node).write(node.keep());
            (*this).timings.input_bus_flags = bus_flags(edge);

            let raw = this.cast::<bindings::drm_bridge>();
            (*raw).funcs = callbacks::Table::<T>::FUNCS;
            (*raw).of_node = node.device_node();
            (*raw).timings = &raw const (*this).timings;
            (*raw).next_bridge = next.dismiss();
            (*raw).type_ = connector_type;
            (*raw).interlace_allowed = true;
            // The EDID is read in `get_modes` too: `edid_read` could not fall back to DRM's own modes
            // when the chip can show none of the display's.
            (*raw).ops = bindings::DRM_BRIDGE_OP_DETECT
                | bindings::DRM_BRIDGE_OP_HPD
                | bindings::DRM_BRIDGE_OP_MODES;
            (*raw).ddc = ddc.as_ref().map_or(ptr::null_mut(), Bus::as_raw);
            bindings::drm_bridge_add(raw);
            ARef::from(&*this)
        };
        // INVARIANT: The bridge was just added.
        Ok(Self { bridge, _ddc: ddc })
    }

    /// Returns the bridge.
    pub fn bridge(&self) -> &Bridge<T> {
        &self.bridge
    }

    /// Tells DRM, and through it user space, that the output has changed.
    ///
    /// DRM may call any of the [`Operations`] before this returns.
    pub fn notify(&self, status: Status) {
        // SAFETY: By the type invariant the bridge is added, so its hot-plug lock is usable.
        unsafe { bindings::drm_bridge_hpd_notify(self.bridge.as_raw(), status.as_raw()) };
    }
}

impl<T: Operations> Drop for Registration<T> {
    fn drop(&mut self) {
        let raw = self.bridge.as_raw();
        // SAFETY: By the type invariant the bridge is added. `ddc` is read only while a controller
        // is being set up, and the device link has waited for that.
        unsafe {
            bindings::drm_bridge_remove(raw);
            (*raw).ddc = ptr::null_mut();
        }
        // Whoever still holds the bridge, such as a DRM device with an open descriptor, will run
        // our `destroy`. This fails only during `rmmod`, which an attached bridge prevents.
        if let Ok(module) = ModuleRef::get() {
            self.bridge.orphaned.populate(module);
        }
    }
}

fn bus_flags(edge: Edge) -> u32 {
    bindings::DRM_BUS_FLAG_DE_HIGH
        | match edge {
            Edge::Rising => {
                bindings::DRM_BUS_FLAG_PIXDATA_SAMPLE_POSEDGE
                    | bindings::DRM_BUS_FLAG_SYNC_SAMPLE_POSEDGE
            }
            Edge::Falling => {
                bindings::DRM_BUS_FLAG_PIXDATA_SAMPLE_NEGEDGE
                    | bindings::DRM_BUS_FLAG_SYNC_SAMPLE_NEGEDGE
            }
        }
}
