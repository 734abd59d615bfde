// SPDX-License-Identifier: GPL-2.0

//! The signals of outputs, and the connector nodes that take them.

use crate::{prelude::*, sys::Node};

/// The signal on an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// TMDS, to a `dvi-connector` or an `hdmi-connector`.
    Dvi,
    /// Analog RGB, to a `vga-connector` or to a `dvi-connector` that is `analog`.
    Vga,
    /// CVBS, to a `composite-video-connector`.
    Composite,
    /// Luma and chroma, to an `svideo-connector`.
    SVideo,
    /// YPbPr, to a `component-video-connector`.
    Component,
    /// RGB with CVBS, to a `scart-connector`.
    Scart,
    /// LVDS, to a panel.
    Lvds,
}

pub(super) const DVI: &CStr = c"dvi-connector";

const JACKS: [(&CStr, Signal); 7] = [
    (DVI, Signal::Dvi),
    (c"hdmi-connector", Signal::Dvi),
    (c"vga-connector", Signal::Vga),
    (c"composite-video-connector", Signal::Composite),
    (c"svideo-connector", Signal::SVideo),
    (c"component-video-connector", Signal::Component),
    (c"scart-connector", Signal::Scart),
];

impl Signal {
    /// Returns the usual name of the signal.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dvi => "DVI",
            Self::Vga => "VGA",
            Self::Composite => "composite",
            Self::SVideo => "S-Video",
            Self::Component => "YPbPr",
            Self::Scart => "SCART",
            Self::Lvds => "LVDS",
        }
    }

    /// Returns the signal that `node` is a connector for, if it is one.
    pub(super) fn of(node: &Node<'_>) -> Option<Self> {
        let jack = JACKS.iter().find(|(name, _)| node.is_compatible(name));
        jack.map(|&(_, signal)| signal)
    }

    /// Returns whether the signal can go straight to `node`.
    pub(super) fn suits(self, node: &Node<'_>) -> bool {
        match Self::of(node) {
            None => self == Self::Lvds || node.child(c"panel-timing").is_some(),
            Some(signal) => {
                signal == self
                    || (self == Self::Vga && node.is_compatible(DVI) && node.has(c"analog"))
            }
        }
    }

    /// Returns the nodes that it suits, for a message.
    pub(super) fn sinks(self) -> &'static str {
        match self {
            Self::Dvi => "dvi-connector or an hdmi-connector",
            Self::Vga => "vga-connector or an analog dvi-connector",
            Self::Composite => "composite-video-connector",
            Self::SVideo => "svideo-connector",
            Self::Component => "component-video-connector",
            Self::Scart => "scart-connector",
            Self::Lvds => "panel",
        }
    }

    /// Returns whether `display-connector` does not know the signal's jack.
    pub(super) fn has_no_driver(self) -> bool {
        matches!(self, Self::Component | Self::Scart)
    }

    /// Returns the usual `DRM_MODE_CONNECTOR_*` type.
    pub(super) fn connector_type(self) -> u32 {
        match self {
            Self::Dvi => bindings::DRM_MODE_CONNECTOR_DVID,
            Self::Vga => bindings::DRM_MODE_CONNECTOR_VGA,
            Self::Composite => bindings::DRM_MODE_CONNECTOR_Composite,
            Self::SVideo => bindings::DRM_MODE_CONNECTOR_SVIDEO,
            Self::Component => bindings::DRM_MODE_CONNECTOR_Component,
            Self::Scart => bindings::DRM_MODE_CONNECTOR_TV,
            Self::Lvds => bindings::DRM_MODE_CONNECTOR_LVDS,
        }
    }

    /// Returns the `DRM_MODE_ENCODER_*` type.
    pub(super) fn encoder_type(self) -> u32 {
        match self {
            Self::Dvi => bindings::DRM_MODE_ENCODER_TMDS,
            Self::Vga => bindings::DRM_MODE_ENCODER_DAC,
            Self::Lvds => bindings::DRM_MODE_ENCODER_LVDS,
            _ => bindings::DRM_MODE_ENCODER_TVDAC,
        }
    }
}
