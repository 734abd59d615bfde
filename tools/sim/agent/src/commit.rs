// SPDX-License-Identifier: GPL-2.0

//! Atomic commits, and the kernel's reason when it refuses one.

mod change;

use crate::{card::Card, folder::Folder, log::Log};
use anyhow::{anyhow, bail, Context, Result};
use drm::{
    buffer::{Buffer, DrmFourcc},
    control::{
        atomic::AtomicModeReq, connector, crtc, dumbbuffer::DumbBuffer, framebuffer, plane,
        property::ValueType, AtomicCommitFlags as Flags, Device, ResourceHandle,
    },
    Device as _, VblankWaitFlags, VblankWaitTarget,
};
use protocol::{pattern::Pattern, Timing};
use std::{fs, time::Instant};

const DRM_DEBUG: &str = "/sys/module/drm/parameters/debug";

type Picture = (DumbBuffer, framebuffer::Handle);

fn id(handle: impl Into<u32>) -> u64 {
    handle.into().into()
}

impl Card {
    fn add(
        &mut self,
        request: &mut AtomicModeReq,
        object: impl ResourceHandle,
        values: &[(&str, u64)],
    ) -> Result<()> {
        let properties = self.properties(object)?;
        for &(name, value) in values {
            let (info, _) = properties
                .get(name)
                .with_context(|| format!("no property {name}"))?;
            request.add_raw_property(object.into(), info.handle(), value);
        }
        Ok(())
    }

    /// Tests `request` again with DRM's debug log on, and picks the line that says what is wrong.
    fn explain(&self, flags: Flags, request: AtomicModeReq) -> Result<Option<String>> {
        let log = Log::from_now()?;
        let level = fs::read(DRM_DEBUG)?;
        fs::write(DRM_DEBUG, "0x15")?;
        let _ = self.atomic_commit(flags | Flags::TEST_ONLY, request);
        fs::write(DRM_DEBUG, level)?;

        for line in log {
            let line = line.rsplit("] ").next().unwrap_or("");
            // EDEADLK only makes the kernel try again.
            if line.ends_with("-35") {
                continue;
            }
            if line.contains("failed valid clone check") {
                return Ok(Some(
                    "these outputs cannot be lit together (possible_clones)".into(),
                ));
            }
            if line.contains("already assigned") {
                return Ok(Some(
                    "these outputs cannot be lit together (they share an encoder)".into(),
                ));
            }
            if ["refuses", "failed", "invalid", "Invalid"]
                .iter()
                .any(|word| line.contains(word))
            {
                return Ok(Some(line.into()));
            }
        }
        Ok(None)
    }

    fn commit(&self, flags: Flags, request: AtomicModeReq) -> Result<()> {
        self.atomic_commit(flags, request.clone()).or_else(|error| {
            match self.explain(flags, request)? {
                Some(why) => bail!("the commit failed: {why}"),
                None => bail!("the commit failed: {error}"),
            }
        })
    }

    fn draw(&self, (width, height): (usize, usize), seed: u32) -> Result<Picture> {
        let mut buffer = self
            .create_dumb_buffer((width as u32, height as u32), DrmFourcc::Xrgb8888, 32)
            .with_context(|| format!("the guest has no memory for a {width}x{height} picture"))?;
        let (pattern, pitch) = (Pattern::new(width, height, seed), buffer.pitch() as usize);
        for (y, line) in self
            .map_dumb_buffer(&mut buffer)?
            .chunks_mut(pitch)
            .take(height)
            .enumerate()
        {
            line[..4 * width].copy_from_slice(pattern.line(y));
        }
        let framebuffer = self.add_framebuffer(&buffer, 24, 32).or_else(|error| {
            self.destroy_dumb_buffer(buffer)?;
            bail!("the display controller refuses a {width}x{height} picture: {error}")
        })?;
        Ok((buffer, framebuffer))
    }

    /// Commits `request`, which puts `picture` on `crtc`, and frees the picture that is left over.
    fn present(
        &mut self,
        crtc: crtc::Handle,
        picture: Option<Picture>,
        flags: Flags,
        request: AtomicModeReq,
    ) -> Result<()> {
        let start = Instant::now();
        let wait = if self.nonblocking {
            Flags::NONBLOCK
        } else {
            Flags::empty()
        };
        let result = self.commit(flags | wait, request);
        self.commit_time = start.elapsed();
        let unused = match (&result, picture) {
            (Ok(()), Some(picture)) => self.pictures.insert(crtc, picture),
            (Ok(()), None) => self.pictures.remove(&crtc),
            (Err(_), picture) => picture,
        };
        if let Some((buffer, framebuffer)) = unused {
            self.destroy_framebuffer(framebuffer)?;
            self.destroy_dumb_buffer(buffer)?;
        }
        result
    }

    fn plane(&self, crtc: crtc::Handle) -> Result<plane::Handle> {
        let resources = self.resource_handles()?;
        for plane in self.plane_handles()? {
            if resources
                .filter_crtcs(self.get_plane(plane)?.possible_crtcs())
                .contains(&crtc)
            {
                return Ok(plane);
            }
        }
        bail!("the CRTC has no plane")
    }

    fn current_crtc(&mut self, connector: connector::Handle) -> Result<Option<crtc::Handle>> {
        Ok(self
            .properties(connector)?
            .get("CRTC_ID")
            .and_then(|&(_, id)| drm::control::from_u32(id as u32)))
    }

    /// Number `index` of the CRTCs that `connector` can use.
    fn crtc(&self, connector: usize, index: usize) -> Result<crtc::Handle> {
        let encoders = &self.jack(connector)?.encoders;
        let encoder = self.get_encoder(*encoders.first().context("the output has no encoder")?)?;
        let crtcs = self
            .resource_handles()?
            .filter_crtcs(encoder.possible_crtcs());
        Ok(*crtcs.get(index).context("the output has no such CRTC")?)
    }

    /// Has `request` run `crtc` in `timing`, and returns the blob with the mode.
    fn add_lit(
        &mut self,
        request: &mut AtomicModeReq,
        crtc: crtc::Handle,
        timing: Timing,
        framebuffer: framebuffer::Handle,
    ) -> Result<u64> {
        let (
            [hdisplay, hsync_start, hsync_end, htotal],
            [vdisplay, vsync_start, vsync_end, vtotal],
        ) = (timing.h, timing.v);
        let mode = drm_ffi::drm_mode_modeinfo {
            clock: timing.clock_khz,
            hdisplay,
            hsync_start,
            hsync_end,
            htotal,
            vdisplay,
            vsync_start,
            vsync_end,
            vtotal,
            flags: timing.flags,
            ..Default::default()
        };
        let (width, height) = (hdisplay.into(), vdisplay.into());
        let plane = [
            ("FB_ID", id(framebuffer)),
            ("CRTC_ID", id(crtc)),
            ("SRC_X", 0),
            ("SRC_Y", 0),
            ("SRC_W", width << 16),
            ("SRC_H", height << 16),
            ("CRTC_X", 0),
            ("CRTC_Y", 0),
            ("CRTC_W", width),
            ("CRTC_H", height),
        ];
        self.add(request, self.plane(crtc)?, &plane)?;
        let blob = self.create_property_blob(&mode)?.into();
        self.add(request, crtc, &[("MODE_ID", blob), ("ACTIVE", 1)])?;
        Ok(blob)
    }

    fn add_dark(&mut self, request: &mut AtomicModeReq, crtc: crtc::Handle) -> Result<()> {
        self.add(request, crtc, &[("MODE_ID", 0), ("ACTIVE", 0)])?;
        self.add(request, self.plane(crtc)?, &[("FB_ID", 0), ("CRTC_ID", 0)])
    }

    pub fn show(
        &mut self,
        connectors: &[usize],
        timing: Timing,
        seed: u32,
        crtc: usize,
    ) -> Result<()> {
        let first = *connectors.first().context("no output is named")?;
        let encoders = self.jack(first)?.encoders.clone();
        let crtc = self.crtc(first, crtc)?;

        let mut request = AtomicModeReq::new();
        // As a compositor would, take the encoder from an output that has no other.
        for other in (0..self.jacks.len()).filter(|other| !connectors.contains(other)) {
            if encoders.len() == 1 && self.jack(other)?.encoders == encoders {
                self.add(&mut request, self.connector(other)?, &[("CRTC_ID", 0)])?;
            }
        }
        for &index in connectors {
            self.add(
                &mut request,
                self.connector(index)?,
                &[("CRTC_ID", id(crtc)), ("link-status", 0)],
            )?;
        }
        let picture = self.draw((timing.width(), timing.height()), seed)?;
        let blob = self.add_lit(&mut request, crtc, timing, picture.1)?;
        let result = self.present(crtc, Some(picture), Flags::ALLOW_MODESET, request);
        self.destroy_property_blob(blob)?;
        result
    }

    pub fn next_frame(&self) -> Result<()> {
        for pipe in 0..self.resource_handles()?.crtcs().len() as u32 {
            let (next, flags) = (VblankWaitTarget::Relative(1), VblankWaitFlags::empty());
            // A CRTC that is off refuses.
            let _ = self.wait_vblank(next, flags, pipe, 0);
        }
        Ok(())
    }

    pub fn flip(&mut self, connector: usize, seed: u32) -> Result<()> {
        let crtc = self
            .current_crtc(self.connector(connector)?)?
            .context("the output is off")?;
        let (width, height) = self
            .get_crtc(crtc)?
            .mode()
            .context("the output is off")?
            .size();
        let picture = self.draw((width.into(), height.into()), seed)?;
        let mut request = AtomicModeReq::new();
        self.add(&mut request, self.plane(crtc)?, &[("FB_ID", id(picture.1))])?;
        self.present(crtc, Some(picture), Flags::empty(), request)
    }

    pub fn off(&mut self, connector: usize) -> Result<()> {
        let connector = self.connector(connector)?;
        let Some(crtc) = self.current_crtc(connector)? else {
            return Ok(());
        };
        let mut request = AtomicModeReq::new();
        self.add(&mut request, connector, &[("CRTC_ID", 0)])?;
        for &other in self.resource_handles()?.connectors() {
            if other != connector && self.current_crtc(other)? == Some(crtc) {
                return self.commit(Flags::ALLOW_MODESET, request);
            }
        }
        self.add_dark(&mut request, crtc)?;
        self.present(crtc, None, Flags::ALLOW_MODESET, request)
    }

    /// Returns whether the change had to allow a mode set.
    pub fn set(&mut self, index: usize, name: &str, text: &str) -> Result<bool> {
        let connector = self.connector(index)?;
        let mut properties = self.properties(connector)?;
        properties.retain(|name, (info, _)| {
            info.mutable() && !["CRTC_ID", "DPMS"].contains(&name.as_str())
        });
        // An underscore saves quoting a name such as "TV mode".
        let same = |a: &str, b: &str| {
            a.replace('_', " ")
                .eq_ignore_ascii_case(&b.replace('_', " "))
        };
        let Some((name, (info, _))) = properties.iter().find(|(known, _)| same(known, name)) else {
            // A connector that the controller has made has the controls only as files.
            let folder = self.jack(index)?.folder.as_ref();
            let mut names: Vec<String> = folder
                .map(Folder::controls)
                .unwrap_or_default()
                .into_keys()
                .collect();
            if let Some((folder, name)) = folder.zip(names.iter().find(|known| same(known, name))) {
                return folder.set(name, text).map(|()| false);
            }
            names.extend(properties.into_keys());
            names.sort();
            names.dedup();
            bail!(
                "no property '{name}'; the connector has: {}",
                names.join(", ")
            );
        };
        let (value, valid, choices) = match info.value_type() {
            ValueType::Enum(choices) => {
                let names: Vec<_> = choices
                    .values()
                    .1
                    .iter()
                    .map(|c| c.name().to_string_lossy())
                    .collect();
                let value = names
                    .iter()
                    .position(|name| same(name, text))
                    .map(|at| choices.values().0[at]);
                (value, true, names.join(", "))
            }
            ValueType::UnsignedRange(min, max) => {
                let value = text.parse::<u64>().ok();
                (
                    value,
                    value.is_some_and(|value| (*min..=*max).contains(&value)),
                    format!("{min} to {max}"),
                )
            }
            _ => bail!("'{name}' is neither a number nor a choice"),
        };
        let bad_value = || anyhow!("'{text}' is not a value of '{name}', which takes: {choices}");

        // A number out of range goes to the kernel all the same: refusing it is the kernel's job.
        let mut request = AtomicModeReq::new();
        request.add_raw_property(
            connector.into(),
            info.handle(),
            value.ok_or_else(bad_value)?,
        );
        if self.atomic_commit(Flags::empty(), request.clone()).is_ok() {
            return Ok(false);
        }
        self.commit(Flags::ALLOW_MODESET, request)
            .map_err(|error| if valid { error } else { bad_value() })?;
        Ok(true)
    }
}
