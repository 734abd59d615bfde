// SPDX-License-Identifier: GPL-2.0

//! The machine's I2C buses, through `/dev/i2c-N`.

use crate::link::Link;
use anyhow::{anyhow, Error, Result};
use i2cdev::{
    core::I2CDevice,
    linux::{LinuxI2CDevice, LinuxI2CError},
};
use std::{
    fs,
    io::{self, ErrorKind},
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

const DEVICES: &str = "/sys/bus/i2c/devices";

/// How adapters say that nothing has answered: `EIO`, `ENXIO` and `EREMOTEIO`.
const NO_ANSWER: [i32; 3] = [5, 6, 121];
const ENOTTY: i32 = 25;
const EOPNOTSUPP: i32 = 95;

pub const LOAD_I2C_DEV: &str = "the module i2c-dev is not loaded; run 'modprobe i2c-dev' as root";

pub fn path_of(number: u32) -> PathBuf {
    format!("/dev/i2c-{number}").into()
}

/// Returns the number and the name of each bus. This opens none.
pub fn list() -> Vec<(u32, String)> {
    let entries = fs::read_dir(DEVICES).into_iter().flatten().flatten();
    let mut buses = Vec::from_iter(entries.filter_map(|entry| {
        let number = entry
            .file_name()
            .to_str()?
            .strip_prefix("i2c-")?
            .parse()
            .ok()?;
        let name = fs::read_to_string(entry.path().join("name")).unwrap_or_default();
        Some((number, name.trim().into()))
    }));
    buses.sort();
    buses
}

fn number_of(path: &Path) -> Option<u32> {
    let path = fs::canonicalize(path).unwrap_or(path.into());
    path.file_name()?
        .to_str()?
        .strip_prefix("i2c-")?
        .parse()
        .ok()
}

/// Returns the name of the bus at `path`, if sysfs knows it.
pub fn name_of(path: &Path) -> Option<String> {
    let wanted = number_of(path)?;
    list()
        .into_iter()
        .find_map(|(number, name)| (number == wanted).then_some(name))
}

/// Returns the name of the kernel driver that has `address`, if sysfs tells it.
pub fn driver_at(path: &Path, address: u8) -> Option<String> {
    let link = format!("{DEVICES}/{}-{address:04x}/driver", number_of(path)?);
    Some(
        fs::read_link(link)
            .ok()?
            .file_name()?
            .to_string_lossy()
            .into(),
    )
}

/// Says what to do about a bus that cannot be opened.
fn explain(path: &Path, error: io::Error) -> Error {
    let shown = path.display();
    let is_known = name_of(path).is_some();
    match error.kind() {
        ErrorKind::NotFound if is_known => anyhow!("{shown} is missing: {LOAD_I2C_DEV}"),
        ErrorKind::NotFound => {
            anyhow!("there is no {shown}; run chrontel-probe alone to list the buses")
        }
        ErrorKind::PermissionDenied => anyhow!(
            "no permission to open {shown}; run this as root, or join the group that owns it"
        ),
        _ if error.raw_os_error() == Some(ENOTTY) => anyhow!("{shown} is not an I2C bus"),
        _ => anyhow!("cannot open {shown}: {error}"),
    }
}

/// One address on a bus.
pub struct Client {
    device: LinuxI2CDevice,
    /// Whether the adapter has refused a plain I2C message.
    pub is_smbus_only: bool,
}

fn classify(error: LinuxI2CError) -> io::Error {
    let error = io::Error::from(error);
    match error.raw_os_error() {
        Some(code) if NO_ANSWER.contains(&code) => io::Error::new(ErrorKind::NotFound, error),
        // Some, like i2c-virtio, only count no message as sent.
        None if error.kind() == ErrorKind::UnexpectedEof => {
            io::Error::new(ErrorKind::NotFound, "no answer")
        }
        Some(EOPNOTSUPP) => io::Error::new(ErrorKind::Unsupported, error),
        _ => error,
    }
}

fn is_unsupported<T>(result: &io::Result<T>) -> bool {
    result
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::Unsupported)
}

impl Client {
    /// Returns `None` if a kernel driver holds `address`, unless it is `forced`.
    pub fn open(path: &Path, address: u8, forced: bool) -> Result<Option<Self>> {
        let kind = fs::metadata(path)
            .map_err(|error| explain(path, error))?
            .file_type();
        anyhow::ensure!(
            kind.is_char_device(),
            "{} is not an I2C bus",
            path.display()
        );
        let device = match forced {
            #[allow(unsafe_code)]
            // SAFETY: No memory is at stake. The crate marks this because the driver may be
            // surprised, which the user has accepted.
            true => unsafe { LinuxI2CDevice::force_new(path, address.into()) },
            false => LinuxI2CDevice::new(path, address.into()),
        };
        match device.map_err(io::Error::from) {
            Ok(device) => Ok(Some(Self {
                device,
                is_smbus_only: false,
            })),
            Err(error) if error.kind() == ErrorKind::ResourceBusy => Ok(None),
            Err(error) => Err(explain(path, error)),
        }
    }
}

/// The kernel makes SMBus transfers on any adapter that can, so those are used for registers.
impl Link for Client {
    fn receive(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        let result = self.device.read(&mut byte).map_err(classify);
        self.is_smbus_only = is_unsupported(&result);
        match self.is_smbus_only {
            true => self.device.smbus_read_byte().map_err(classify),
            false => result.map(|()| byte[0]),
        }
    }

    fn send(&mut self, byte: u8) -> io::Result<()> {
        self.device.smbus_write_byte(byte).map_err(classify)
    }

    fn read(&mut self, register: u8) -> io::Result<u8> {
        let result = self.device.smbus_read_byte_data(register).map_err(classify);
        match is_unsupported(&result) {
            true if self.is_smbus_only => {
                let why = "the bus speaks only SMBus, and lacks its 'read byte data'; use another adapter";
                Err(io::Error::new(ErrorKind::Unsupported, why))
            }
            // It cannot make a repeated start.
            true => self.send(register).and_then(|()| self.receive()),
            false => result,
        }
    }

    fn write(&mut self, register: u8, value: u8) -> io::Result<()> {
        self.device
            .smbus_write_byte_data(register, value)
            .map_err(classify)
    }
}
