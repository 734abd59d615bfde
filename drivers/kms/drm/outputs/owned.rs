// SPDX-License-Identifier: GPL-2.0

//! The connector that we make for an output.
//!
//! It is not a `drm_bridge_connector`, which has no room for a driver's properties and is built
//! only if some other driver selects it.
//!
//! Every callback has one contract: DRM calls it through the tables below, as their documentation
//! describes. Its `raw` is therefore the C connector of a live `Owned<O>`.

use super::{group::Group, output::Output, property::Properties, state};
use crate::{
    bindings::{self, drm_atomic_commit, drm_connector, drm_connector_state, drm_encoder},
    drm::{bridge::Attach, connector::Connector, probe::Probe, sink::End},
    i2c::Bus,
    module::ModuleRef,
    pure::control::Control,
};
use core::{mem, ptr};
use kernel::{
    alloc::flags::__GFP_ZERO,
    error::{from_err_ptr, from_result, to_result},
    prelude::*,
    sync::Arc,
    types::Opaque,
};

/// The encoders that a connector can use.
#[derive(Clone, Copy)]
pub(super) enum Encoders {
    /// This one.
    Only(*mut drm_encoder),
    /// The first, which is the controller's, unless an earlier output is lit; then the second.
    Lent(*mut drm_encoder, *mut drm_encoder),
}

/// The connector of output `index` of `group`.
///
/// # Invariants
///
/// The connector's states are all from [`state`].
#[repr(C)]
struct Owned<O: Output> {
    raw: Opaque<drm_connector>,
    properties: Properties,
    encoders: Encoders,
    group: Arc<Group<O>>,
    index: usize,
    _module: ModuleRef,
}

/// Adds a connector for output `index`, which leads to `end`.
///
/// # Safety
///
/// `encoders` must be in the device of `attach`.
pub(super) unsafe fn create<O: Output>(
    attach: &Attach<'_>,
    group: &Arc<Group<O>>,
    index: usize,
    end: &End,
    encoders: Encoders,
) -> Result {
    let module = ModuleRef::get()?;
    // In place, as a C connector is too large for the stack.
    let mut owned = KBox::<Owned<O>>::new_uninit(GFP_KERNEL | __GFP_ZERO)?;
    // SAFETY: The memory is ours. `raw` stays zeroed, and every other field is written.
    let owned = unsafe {
        let this = owned.as_mut_ptr();
        (&raw mut (*this).properties).write(Properties::new());
        (&raw mut (*this).encoders).write(encoders);
        (&raw mut (*this).group).write(group.clone());
        (&raw mut (*this).index).write(index);
        (&raw mut (*this)._module).write(module);
        owned.assume_init()
    };
    let (first, second) = match encoders {
        Encoders::Only(only) => (only, only),
        Encoders::Lent(main, own) => (main, own),
    };
    let controls = group.output(index).ok_or(ENODEV)?.controls();
    // SAFETY: By the contract and the invariant of `Attach`, objects may be added to the device. The
    // connector is zeroed and does not move. Once it is initialised the device owns it, and frees it
    // through `destroy`, which has the group forget it.
    unsafe {
        to_result(bindings::drm_connector_init_with_ddc(
            (*first).dev,
            owned.raw.get(),
            Owned::<O>::FUNCS,
            end.connector_type,
            end.ddc.as_ref().map_or(ptr::null_mut(), Bus::as_raw),
        ))?;
        let owned = KBox::into_raw(owned);
        let raw = owned.cast::<drm_connector>();
        group.remember(index, Connector::from_raw(raw));
        bindings::kms_connector_helper_add(raw, Owned::<O>::HELPERS);
        (*raw).interlace_allowed = attach.allows_interlace();
        (*raw).polled = bindings::DRM_CONNECTOR_POLL_HPD as u8;
        (*owned).properties.attach(raw, controls)?;
        let last = end.last.as_ref().map(|last| last.as_raw());
        if let Some(panel) = last.filter(|&last| bindings::drm_bridge_is_panel(last)) {
            to_result(bindings::drm_panel_bridge_set_orientation(raw, panel))?;
        }
        to_result(bindings::drm_connector_attach_encoder(raw, first))?;
        to_result(bindings::drm_connector_attach_encoder(raw, second))
    }
}

impl<O: Output> Owned<O> {
    const FUNCS: &'static bindings::drm_connector_funcs = &bindings::drm_connector_funcs {
        detect: Some(Self::detect),
        fill_modes: Some(bindings::drm_helper_probe_single_connector_modes),
        late_register: Some(Self::late_register),
        early_unregister: Some(Self::early_unregister),
        destroy: Some(Self::destroy),
        reset: Some(Self::reset),
        #[cfg(not(LACKS_CONNECTOR_CREATE_STATE))]
        atomic_create_state: Some(Self::create_state),
        atomic_duplicate_state: Some(state::duplicate),
        atomic_destroy_state: Some(Self::retire),
        atomic_set_property: Some(Self::set_property),
        atomic_get_property: Some(Self::get_property),
        // SAFETY: The structure holds only optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            get_modes: Some(Self::get_modes),
            mode_valid: Some(Self::mode_valid),
            atomic_best_encoder: Some(Self::best_encoder),
            atomic_check: Some(Self::check),
            // SAFETY: The structure holds only optional function pointers.
            ..unsafe { mem::zeroed() }
        };

    /// Borrows the connector around `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be the C connector of an `Owned<O>` that lives during `'a`.
    unsafe fn from_raw<'a>(raw: *mut drm_connector) -> &'a Self {
        // SAFETY: By the contract. The C connector is the first field.
        unsafe { &*raw.cast() }
    }

    fn output(&self) -> Option<&O> {
        self.group.output(self.index)
    }

    fn controls(&self) -> &[Control] {
        self.output().map_or(&[], O::controls)
    }

    /// Puts all other outputs into `commit`, and returns whether it lights an earlier one.
    ///
    /// # Safety
    ///
    /// This thread must be checking `commit`, and be no further than the routing of connectors.
    unsafe fn gather(&self, commit: *mut drm_atomic_commit) -> Result<bool> {
        let mut behind = false;
        // SAFETY: The connector is live. By the contract the commit can still take others, whose
        // new states are then this thread's alone.
        unsafe {
            self.group
                .find_other(Connector::from_raw(self.raw.get()), |index, _, other| {
                    from_err_ptr(bindings::drm_atomic_get_connector_state(
                        commit,
                        other.as_raw(),
                    ))
                    .map(|state| behind |= index < self.index && !(*state).crtc.is_null())
                    .err()
                })
        }
        .map_or(Ok(behind), Err)
    }

    /// DRM lists a mode that any encoder takes, but a lent one is always in the way.
    ///
    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn mode_valid(
        raw: *mut drm_connector,
        #[cfg(not(LACKS_CONNECTOR_CONST_MODE))] mode: *const bindings::drm_display_mode,
        #[cfg(LACKS_CONNECTOR_CONST_MODE)] mode: *mut bindings::drm_display_mode,
    ) -> bindings::drm_mode_status {
        // SAFETY: By the contract the mode is valid, and so are the encoders of a probed device.
        unsafe {
            let Encoders::Lent(main, _) = Self::from_raw(raw).encoders else {
                return bindings::drm_mode_status::MODE_OK;
            };
            let check = (*main)
                .helper_private
                .as_ref()
                .and_then(|funcs| funcs.mode_valid);
            check.map_or(bindings::drm_mode_status::MODE_OK, |check| {
                check(main, mode)
            })
        }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn best_encoder(
        raw: *mut drm_connector,
        commit: *mut drm_atomic_commit,
    ) -> *mut drm_encoder {
        // SAFETY: By the contract; DRM asks while it routes the connectors of `commit`, and only of
        // one that is in it and has a CRTC.
        unsafe {
            let this = Self::from_raw(raw);
            let crtc = (*bindings::kms_new_connector_state(commit, raw)).crtc;
            match this.encoders {
                Encoders::Only(only) => only,
                // DRM refuses this CRTC next. That of the others is not locked, and a failure to
                // lock it could not be passed on from here.
                Encoders::Lent(main, _) if (*main).possible_crtcs != 1 << ((*crtc).index % 32) => {
                    main
                }
                Encoders::Lent(main, own) => match this.gather(commit) {
                    Ok(true) => own,
                    Ok(false) => main,
                    Err(_) => ptr::null_mut(),
                },
            }
        }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn check(raw: *mut drm_connector, commit: *mut drm_atomic_commit) -> c_int {
        // SAFETY: By the contract the connector is in `commit`, so both states exist, as does the
        // new state of its CRTC. One that leaves its CRTC is checked while DRM routes connectors.
        from_result(|| unsafe {
            let this = Self::from_raw(raw);
            let old = bindings::kms_old_connector_state(commit, raw);
            let new = bindings::kms_new_connector_state(commit, raw);
            state::propose(old, new, this.controls());
            if !(*new).crtc.is_null() {
                if (*old).tv.mode != (*new).tv.mode {
                    (*bindings::kms_new_crtc_state(commit, (*new).crtc)).set_mode_changed(true);
                }
            } else if !(*old).crtc.is_null() && matches!(this.encoders, Encoders::Lent(..)) {
                // A later output takes the controller's encoder over. DRM routes it after this one.
                this.gather(commit)?;
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn detect(
        raw: *mut drm_connector,
        _force: bool,
    ) -> bindings::drm_connector_status {
        // SAFETY: By the contract. The probe helpers hold both locks that `Probe` asks for.
        let (this, probe) = unsafe { (Self::from_raw(raw), Probe::from_raw(raw)) };
        this.group.detect(this.index, probe).as_raw()
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn get_modes(raw: *mut drm_connector) -> c_int {
        // SAFETY: By the contract. The probe helpers hold both locks that `Probe` asks for.
        let (this, probe) = unsafe { (Self::from_raw(raw), Probe::from_raw(raw)) };
        this.group.add_modes(this.index, probe)
    }

    /// Watches for displays exactly while user space can see the connector.
    ///
    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn late_register(raw: *mut drm_connector) -> c_int {
        // SAFETY: By the contract.
        if let Some(output) = unsafe { Self::from_raw(raw) }.output() {
            output.listen(true);
        }
        0
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn early_unregister(raw: *mut drm_connector) {
        // SAFETY: By the contract.
        let this = unsafe { Self::from_raw(raw) };
        if let Some(output) = this.output() {
            output.listen(false);
        }
        this.group.drain();
    }

    /// Starts from the values that the chip has, which sysfs may have set.
    ///
    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn create_state(raw: *mut drm_connector) -> *mut drm_connector_state {
        // SAFETY: By the contract.
        unsafe {
            let this = Self::from_raw(raw);
            let values = this.output().map(O::values).unwrap_or_default();
            state::create(raw, this.controls(), values).unwrap_or_else(Error::to_ptr)
        }
    }

    /// DRM's own reset would retire the old state, and so apply what a test has left in it.
    ///
    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn reset(raw: *mut drm_connector) {
        // SAFETY: By the contract, nobody else uses the state. By the type invariant it is ours.
        unsafe {
            let new = from_err_ptr(Self::create_state(raw)).unwrap_or(ptr::null_mut());
            state::free(ptr::replace(&raw mut (*raw).state, new));
        }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn retire(raw: *mut drm_connector, state: *mut drm_connector_state) {
        // SAFETY: By the contract, this is the last use of `state`. Freeing it may drop the last
        // reference to the connector, so the group is counted first.
        let (group, index, successor) = unsafe {
            let this = Self::from_raw(raw);
            (this.group.clone(), this.index, state::free(state))
        };
        if let (Some(output), Some(settings)) = (group.output(index), successor) {
            output.adjust(settings);
        }
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn set_property(
        raw: *mut drm_connector,
        state: *mut drm_connector_state,
        property: *mut bindings::drm_property,
        value: u64,
    ) -> c_int {
        // SAFETY: By the contract, `state` is a new state that this thread alone may change.
        from_result(|| unsafe {
            let this = Self::from_raw(raw);
            let index = this.properties.index(property).ok_or(EINVAL)?;
            state::set(state, this.controls(), index, value.try_into()?);
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn get_property(
        raw: *mut drm_connector,
        state: *const drm_connector_state,
        property: *mut bindings::drm_property,
        value: *mut u64,
    ) -> c_int {
        // SAFETY: By the contract, `state` does not change meanwhile and `value` is writable.
        from_result(|| unsafe {
            let this = Self::from_raw(raw);
            let values = state::settings(state.cast_mut(), this.controls()).values;
            let index = this.properties.index(property).ok_or(EINVAL)?;
            *value = (*values.get(index).ok_or(EINVAL)?).into();
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// See the module's documentation.
    unsafe extern "C" fn destroy(raw: *mut drm_connector) {
        // SAFETY: The last reference is gone, and `raw` is the start of the box that `create` leaked.
        // What a test has left in the state is dropped with it.
        unsafe {
            state::free(ptr::replace(&raw mut (*raw).state, ptr::null_mut()));
            Self::from_raw(raw).group.forget(raw);
            bindings::drm_connector_cleanup(raw);
            drop(KBox::from_raw(raw.cast::<Self>()));
        }
    }
}
