// SPDX-License-Identifier: GPL-2.0

//! An open DRM device, and what it says of its connectors.

use crate::{events::Events, folder::Folder};
use anyhow::{Context, Result};
use drm::{
    control::{
        connector, crtc, dumbbuffer::DumbBuffer, encoder, framebuffer, property, Device as Control,
        Mode, ModeTypeFlags, ResourceHandle,
    },
    ClientCapability, Device,
};
use protocol::{Connector, Timing};
use std::{
    collections::{BTreeMap, HashMap},
    fs::{self, File},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::fs::MetadataExt,
    },
    thread,
    time::Duration,
};

/// `DRM_MODE_FLAG_PIC_AR_MASK`.
const ASPECT_RATIO_FLAGS: u32 = 0xf << 19;

/// A connector, with what never changes of it.
pub struct Jack {
    pub handle: connector::Handle,
    name: String,
    pub encoders: Vec<encoder::Handle>,
    pub folder: Option<Folder>,
}

pub struct Card {
    file: File,
    /// In the order of the devicetree.
    pub jacks: Vec<Jack>,
    /// Properties never change their description, and asking is slow.
    properties: HashMap<property::Handle, property::Info>,
    /// Keeps the console, and any other client, away between commits.
    pub stays_master: bool,
    /// Whether commits of a picture return at once.
    pub nonblocking: bool,
    /// How long the kernel took over the last commit.
    pub commit_time: Duration,
    /// What we have put on each CRTC.
    pub pictures: HashMap<crtc::Handle, (DumbBuffer, framebuffer::Handle)>,
}

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl Device for Card {}
impl Control for Card {}

/// The aspect ratio is left out: it is not part of the signal.
pub fn timing(mode: Mode) -> Timing {
    let m = drm_ffi::drm_mode_modeinfo::from(mode);
    Timing {
        clock_khz: m.clock,
        h: [m.hdisplay, m.hsync_start, m.hsync_end, m.htotal],
        v: [m.vdisplay, m.vsync_start, m.vsync_end, m.vtotal],
        flags: m.flags & !ASPECT_RATIO_FLAGS,
    }
}

impl Card {
    pub fn open() -> Result<Self> {
        let mut entries = fs::read_dir("/dev/dri").into_iter().flatten().flatten();
        // Only the node of `simpledrm` has a stride.
        let is_controller = |name: &str| {
            let stride = format!("/sys/class/drm/{name}/device/of_node/stride");
            name.starts_with("card") && fs::metadata(stride).is_err()
        };
        let entry = entries.find(|entry| is_controller(&entry.file_name().to_string_lossy()));
        let path = entry.context("there is no DRM device")?.path();
        let file = File::options().read(true).write(true).open(path)?;
        let mut card = Self {
            file,
            jacks: vec![],
            nonblocking: false,
            stays_master: false,
            commit_time: Duration::ZERO,
            properties: HashMap::new(),
            pictures: HashMap::new(),
        };
        card.set_client_capability(ClientCapability::Atomic, true)?;
        // This fails if another client was first, and is the master.
        let _ = card.release_master_lock();

        let resources = card.resource_handles()?;
        for &handle in resources.connectors() {
            // DRM lists a connector a moment before it is registered.
            for _ in (0..100).take_while(|_| card.get_connector(handle, false).is_err()) {
                thread::sleep(Duration::from_millis(20));
            }
            let info = card.get_connector(handle, false)?;
            let name = format!("{}-{}", info.interface().as_str(), info.interface_id());
            card.jacks.push(Jack {
                handle,
                encoders: info.encoders().to_vec(),
                folder: None,
                name,
            });
        }
        card.find_folders();
        // Encoders are made in the order of the ports; only the driver knows that of their sharers.
        card.jacks.sort_by_cached_key(|jack| {
            let mut all = resources.encoders().iter();
            (
                all.rposition(|encoder| jack.encoders.contains(encoder)),
                jack.folder.as_ref().and_then(Folder::port),
            )
        });
        Ok(card)
    }

    /// The device's node is there a moment before its connectors are registered.
    fn find_folders(&mut self) {
        for _ in 0..100 {
            let mut folders = Folder::all();
            for jack in &mut self.jacks {
                jack.folder = folders.remove(&jack.name);
            }
            if !folders.contains_key("") || self.jacks.iter().all(|jack| jack.folder.is_some()) {
                return;
            }
            thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn is_removed(&self) -> bool {
        self.file
            .metadata()
            .is_ok_and(|metadata| metadata.nlink() == 0)
    }

    /// Is the DRM master only during `action`. Other clients can be in between, and merely listing
    /// a connector that has no modes would probe it.
    pub fn as_master<R>(&mut self, action: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        // If another client is the master, reading still works and a commit says why it fails.
        let is_master = self.acquire_master_lock().is_ok();
        let result = action(self);
        if is_master && !self.stays_master {
            self.release_master_lock()?;
        }
        result
    }

    pub fn jack(&self, index: usize) -> Result<&Jack> {
        self.jacks
            .get(index)
            .context("the DRM device has no connector for this output")
    }

    pub fn connector(&self, index: usize) -> Result<connector::Handle> {
        Ok(self.jack(index)?.handle)
    }

    /// Returns the encoders that connector `index` uses. Clones that list the same take one each.
    fn own_encoders(&self, index: usize) -> Result<&[encoder::Handle]> {
        let listed = &self.jack(index)?.encoders;
        let peers = |jacks: &[Jack]| jacks.iter().filter(|it| it.encoders == *listed).count();
        let rank = peers(&self.jacks[..index]);
        Ok(match peers(&self.jacks) == listed.len() {
            true => &listed[rank..=rank],
            false => listed,
        })
    }

    /// Returns the other connectors that `possible_clones` allows beside number `index`.
    fn clones(&self, index: usize) -> Result<Vec<usize>> {
        let (all, mut allowed) = (self.resource_handles()?, Vec::new());
        for &own in self.own_encoders(index)? {
            let mask = drm_ffi::mode::get_encoder(self.as_fd(), own.into())?.possible_clones;
            let others = all.encoders().iter().enumerate();
            allowed.extend(
                others
                    .filter(|&(bit, &other)| (mask >> bit) & 1 != 0 && other != own)
                    .map(|(_, &other)| other),
            );
        }
        let fits = |other: usize| {
            self.own_encoders(other)
                .is_ok_and(|theirs| theirs.iter().any(|it| allowed.contains(it)))
        };
        Ok((0..self.jacks.len())
            .filter(|&other| other != index && fits(other))
            .collect())
    }

    /// Returns the properties of `object` with their values.
    pub fn properties(
        &mut self,
        object: impl ResourceHandle,
    ) -> Result<BTreeMap<String, (property::Info, u64)>> {
        let mut found = BTreeMap::new();
        for (handle, value) in self.get_properties(object)? {
            let info = self
                .properties
                .get(&handle)
                .cloned()
                .map_or_else(|| self.get_property(handle), Ok)?;
            self.properties.insert(handle, info.clone());
            found.insert(info.name().to_string_lossy().into_owned(), (info, value));
        }
        Ok(found)
    }

    pub fn describe(&mut self, probe: Option<usize>) -> Result<Vec<Connector>> {
        if let Some(index) = probe {
            let connector = self.connector(index)?;
            self.as_master(|card| Ok(card.get_connector(connector, true)?))?;
        }
        (0..self.jacks.len())
            .map(|index| {
                // Another client's probe replaces the EDID's blob, maybe just as that is read.
                let mut result = self.describe_one(index);
                for _ in 0..3 {
                    result = result.or_else(|_| self.describe_one(index));
                }
                result
            })
            .collect()
    }

    /// Returns the modes of a connector that reports no display. The caller is the DRM master.
    pub fn forced_modes(&mut self, index: usize, events: &Events) -> Result<Vec<protocol::Mode>> {
        let minor = rustix::fs::minor(self.file.metadata()?.rdev());
        let status = format!(
            "/sys/class/drm/card{minor}-{}/status",
            self.jack(index)?.name
        );
        fs::write(&status, "on")?;
        let forced = self.describe_one(index);
        let seen = events.echoes.wait(0, Duration::ZERO);
        fs::write(&status, "detect")?;
        // The console gets the echo just after us, and with no master would take the screen back.
        events.echoes.wait(seen, Duration::from_secs(11));
        thread::sleep(Duration::from_millis(100));
        Ok(forced?.modes)
    }

    fn describe_one(&mut self, index: usize) -> Result<Connector> {
        let info = self.get_connector(self.connector(index)?, false)?;
        let folder = self.jack(index)?.folder.as_ref();
        // A property overrules its file.
        let (mut edid, mut properties) = (vec![], folder.map(Folder::controls).unwrap_or_default());
        for (name, (property, value)) in self.properties(info.handle())? {
            match property.value_type() {
                property::ValueType::Blob if name == "EDID" && value != 0 => {
                    edid = self.get_property_blob(value)?
                }
                property::ValueType::UnsignedRange(..) => {
                    drop(properties.insert(name, value.to_string()))
                }
                property::ValueType::Enum(choices) => {
                    let choice = choices
                        .values()
                        .1
                        .iter()
                        .find(|choice| choice.value() == value);
                    properties.extend(
                        choice.map(|choice| (name, choice.name().to_string_lossy().into())),
                    );
                }
                _ => {}
            }
        }
        let mode = |&mode: &Mode| protocol::Mode {
            timing: timing(mode),
            preferred: mode.mode_type().contains(ModeTypeFlags::PREFERRED),
        };
        Ok(Connector {
            name: self.jack(index)?.name.clone(),
            status: format!("{:?}", info.state()).to_lowercase(),
            edid,
            modes: info.modes().iter().map(mode).collect(),
            properties,
            clones: self.clones(index)?,
        })
    }
}
