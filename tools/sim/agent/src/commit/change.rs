// SPDX-License-Identifier: GPL-2.0

//! Commits that are only tested, or that nobody looks at: they draw nothing and explain no failure.

use super::id;
use crate::card::Card;
use anyhow::{Context, Result};
use drm::{
    buffer::DrmFourcc,
    control::{atomic::AtomicModeReq, AtomicCommitFlags as Flags, Device},
};
use protocol::change::{Change, Picture};

impl Card {
    pub fn test(&mut self, change: &Change) -> Result<()> {
        self.change(change, Flags::TEST_ONLY)
    }

    /// The framebuffer and the mode of a new picture last until the device is closed.
    pub fn change(&mut self, change: &Change, flags: Flags) -> Result<()> {
        let (connector, mut request) = (self.connector(change.connector)?, AtomicModeReq::new());
        for (name, value) in &change.properties {
            self.add(&mut request, connector, &[(name, *value)])?;
        }
        if !matches!(change.picture, Picture::Keep) {
            let crtc = self.crtc(change.connector, 0)?;
            let lit = match change.picture {
                Picture::Black(timing) => Some(timing),
                _ => None,
            };
            for index in 0..self.jacks.len() {
                let other = self.connector(index)?;
                if other == connector && lit.is_some() {
                    self.add(&mut request, other, &[("CRTC_ID", id(crtc))])?;
                } else if self.current_crtc(other)? == Some(crtc) {
                    self.add(&mut request, other, &[("CRTC_ID", 0)])?;
                }
            }
            match lit {
                Some(timing) => {
                    let size = (timing.width() as u32, timing.height() as u32);
                    let buffer = self.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
                    let framebuffer = self.add_framebuffer(&buffer, 24, 32)?;
                    self.add_lit(&mut request, crtc, timing, framebuffer)?;
                }
                None => self.add_dark(&mut request, crtc)?,
            }
        }
        self.atomic_commit(flags | Flags::ALLOW_MODESET, request)
            .context("the commit failed")
    }
}
