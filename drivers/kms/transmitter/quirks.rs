// SPDX-License-Identifier: GPL-2.0

//! The one table of display controllers.
//!
//! Nothing in DRM says what a controller's driver tolerates. Most take every encoder for a
//! structure of their own, and several oops when they are unbound. So a driver that is not listed
//! gets no encoder of ours, and is never unbound. The module parameter `quirks` overrules the
//! table.

use crate::{
    prelude::*,
    pure::{Encoders, Quirks, Unbind},
    sys::{module, Node},
};

const VC4_UNBIND: Unbind = if bindings::VC4_SURVIVES_UNBIND {
    Unbind::Always
} else {
    Unbind::Never
};

/// By the name of the DRM driver. Only one that the tests unbind has other than [`Unbind::Never`].
///
/// Those with [`Encoders::Separate`] run their port from the CRTC. Those with [`Encoders::Lent`]
/// overlook further encoders, as long as their own is on the CRTC.
const CONTROLLERS: [(&CStr, Unbind, Encoders); 10] = [
    (c"arcpgu", Unbind::WhenClosed, Encoders::Separate),
    (c"imx-lcdif", Unbind::WhenClosed, Encoders::Separate),
    (c"mediatek", Unbind::WhenClosed, Encoders::Shared),
    (c"mxsfb-drm", Unbind::WhenClosed, Encoders::Lent),
    (c"pl111", Unbind::Never, Encoders::Separate),
    (c"stm", Unbind::WhenClosed, Encoders::Lent),
    (c"sun4i-drm", Unbind::Never, Encoders::Lent),
    (c"tidss", Unbind::WhenClosed, Encoders::Shared),
    (c"tilcdc", Unbind::Never, Encoders::Separate),
    (c"vc4", VC4_UNBIND, Encoders::Shared),
];

/// These accept an interlaced mode, and send something else.
const PROGRESSIVE_ONLY: [&CStr; 8] = [
    c"arcpgu",
    c"atmel-hlcdc",
    c"imx-lcdif",
    c"mxsfb-drm",
    c"pl111",
    c"stm",
    c"sun4i-drm",
    c"tilcdc",
];

/// These set their pixel clock from the mode, and not from the adjusted mode.
const IGNORE_ADJUSTED_CLOCK: [&CStr; 4] = [c"pl111", c"stm", c"tilcdc", c"vc4"];

/// Returns what is known of the DRM driver called `driver`.
pub(super) fn of(driver: &CStr) -> Quirks {
    let mut quirks = Quirks {
        is_progressive_only: PROGRESSIVE_ONLY.contains(&driver),
        ignores_adjusted_syncs: driver == c"vc4",
        ignores_adjusted_clock: IGNORE_ADJUSTED_CLOCK.contains(&driver),
        ..Quirks::default()
    };
    if let Some(&(_, unbind, encoders)) = CONTROLLERS.iter().find(|(name, ..)| *name == driver) {
        (quirks.unbind, quirks.encoders) = (unbind, encoders);
    }
    module::overrule_quirks(quirks, driver)
}

/// Returns whether the driver of `source` goes on without a bridge whose attach has deferred.
///
/// i.MX IPUv3 does. This goes by the devicetree, as it matters before there is a DRM device.
pub(super) fn drops_deferral(source: &Node<'_>) -> bool {
    source.is_compatible(c"fsl,imx-parallel-display")
}
