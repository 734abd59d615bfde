// SPDX-License-Identifier: GPL-2.0

//! I2C transfers.
//!
//! C header: [`include/linux/i2c.h`](srctree/include/linux/i2c.h)

pub mod adapter;
pub mod locked;

use super::{device, irq};
use crate::{
    prelude::*,
    pure::{Limits, Shape},
};
use core::{marker::PhantomData, slice};
use kernel::{device::Core, i2c::I2cClient};

const READ: u16 = bindings::I2C_M_RD as u16;

/// One message of a transfer.
///
/// # Invariants
///
/// `buf` is valid for `len` bytes during `'a`, and for writes if `I2C_M_RD` is set.
#[repr(transparent)]
pub struct Message<'a>(bindings::i2c_msg, PhantomData<&'a mut [u8]>);

impl<'a> Message<'a> {
    /// Creates a message that sends `data`.
    pub fn write<const N: usize>(address: u16, data: &'a [u8; N]) -> Self {
        const_assert!(N <= u16::MAX as usize);
        Self::new(address, 0, N as u16, data.as_ptr().cast_mut())
    }

    /// Creates a message that fills `data`.
    pub fn read<const N: usize>(address: u16, data: &'a mut [u8; N]) -> Self {
        const_assert!(N <= u16::MAX as usize);
        Self::new(address, READ, N as u16, data.as_mut_ptr())
    }

    pub(crate) fn read_slice(address: u16, data: &'a mut [u8]) -> Result<Self> {
        let len = data.len().try_into()?;
        Ok(Self::new(address, READ, len, data.as_mut_ptr()))
    }

    fn new(addr: u16, flags: u16, len: u16, buf: *mut u8) -> Self {
        let message = bindings::i2c_msg {
            addr,
            flags,
            len,
            buf,
        };
        // INVARIANT: Each caller borrows `len` bytes for `'a`, mutably for a read.
        Self(message, PhantomData)
    }

    /// Returns the bytes of a write, and none of a read.
    fn sent(&self) -> &[u8] {
        if self.0.flags & READ != 0 || self.0.len == 0 {
            return &[];
        }
        // SAFETY: The message borrows `len` bytes, mutably for a read, so `buf` is not null.
        unsafe { slice::from_raw_parts(self.0.buf, self.0.len.into()) }
    }

    /// Returns the buffer of a read, and none of a write.
    fn room(&mut self) -> &mut [u8] {
        if self.0.flags & READ == 0 || self.0.len == 0 {
            return &mut [];
        }
        // SAFETY: The message borrows `len` bytes, mutably for a read, so `buf` is not null.
        unsafe { slice::from_raw_parts_mut(self.0.buf, self.0.len.into()) }
    }
}

impl From<&Message<'_>> for Shape {
    fn from(message: &Message<'_>) -> Self {
        Self {
            address: message.0.addr,
            is_read: message.0.flags & READ != 0,
            len: message.0.len,
        }
    }
}

/// The messages of one transfer, which can be sent but not changed.
///
/// A slice would let a [`Gate`](adapter::Gate) put other buffers into its caller's messages.
pub struct Transfer<'a, 'b>(&'a mut [Message<'b>]);

impl<'a, 'b> Transfer<'a, 'b> {
    /// Joins `messages` with repeated starts.
    pub fn new(messages: &'a mut [Message<'b>]) -> Self {
        Self(messages)
    }

    /// Returns whether any message goes to `address`.
    pub fn reaches(&self, address: u16) -> bool {
        self.0.iter().any(|message| message.0.addr == address)
    }
}

/// A counted reference to an I2C adapter.
///
/// # Invariants
///
/// `dev` is the device inside `adapter`. `i2c_del_adapter()` waits for that device's release, so
/// the adapter and its algorithm stay usable.
#[derive(Clone)]
pub struct Bus {
    adapter: NonNull<bindings::i2c_adapter>,
    dev: ARef<Device>,
}

// SAFETY: An adapter belongs to no thread.
unsafe impl Send for Bus {}
// SAFETY: The I2C core locks the adapter around each transfer.
unsafe impl Sync for Bus {}

impl Bus {
    /// Takes a reference on `adapter`, or returns `None` if it is null.
    ///
    /// # Safety
    ///
    /// `adapter` must be null or point to a registered adapter.
    pub(crate) unsafe fn from_raw(adapter: *mut bindings::i2c_adapter) -> Option<Self> {
        let adapter = NonNull::new(adapter)?;
        // SAFETY: A registered adapter has a count on its device.
        let dev = unsafe { Device::get_device((&raw mut (*adapter.as_ptr()).dev).cast()) };
        // INVARIANT: `dev` is the adapter's device.
        Some(Self { adapter, dev })
    }

    /// Returns the bus, the address and the interrupt of the client that is being probed.
    pub(crate) fn of_client(dev: &I2cClient<Core<'_>>) -> Option<(Self, u16, Option<irq::Line>)> {
        let raw = ptr::from_ref(dev).cast::<bindings::i2c_client>();
        // SAFETY: `I2cClient` is a transparent wrapper of `struct i2c_client`. In a bus callback
        // its adapter is registered, and a positive `irq` is the one that the core mapped for it.
        unsafe {
            let irq = ((*raw).irq > 0).then(|| irq::Line::new((*raw).irq.unsigned_abs()));
            Some((Self::from_raw((*raw).adapter)?, (*raw).addr, irq))
        }
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::i2c_adapter {
        self.adapter.as_ptr()
    }

    /// Returns the adapter's own device.
    pub fn dev(&self) -> &Device {
        &self.dev
    }

    /// Returns the device whose node describes the adapter, such as a mux.
    pub fn provider(&self) -> Option<ARef<Device>> {
        // SAFETY: Our count keeps the adapter, which counts its node if it has one.
        unsafe { device::of_node((*self.as_raw()).dev.of_node) }
    }

    /// Returns the bus of which this one is a mux's channel.
    pub fn parent(&self) -> Option<Self> {
        // SAFETY: Our count keeps the adapter. A channel is deleted before its parent is.
        unsafe { Self::from_raw(bindings::kms_i2c_parent(self.as_raw())) }
    }

    /// Returns what the adapter offers.
    pub fn limits(&self) -> Limits {
        // SAFETY: Our count holds `i2c_del_adapter()` off, so the algorithm is valid, the quirks
        // are null or valid, and neither changes.
        let (functions, has_smbus, quirks) = unsafe {
            let raw = self.as_raw();
            (
                bindings::kms_i2c_functionality(raw),
                (*(*raw).algo).smbus_xfer.is_some(),
                (*raw).quirks.as_ref().copied().unwrap_or_default(),
            )
        };
        let plain = functions & bindings::I2C_FUNC_I2C != 0;
        // Adapters claim the core's emulation even where their quirks forbid it.
        let smbus = |function| functions & function != 0 && (has_smbus || !plain);
        let quirk = |flag: u32| quirks.flags & u64::from(flag) != 0;
        Limits {
            plain,
            write_byte: smbus(bindings::I2C_FUNC_SMBUS_WRITE_BYTE_DATA),
            read_byte: smbus(bindings::I2C_FUNC_SMBUS_READ_BYTE_DATA),
            read_block: smbus(bindings::I2C_FUNC_SMBUS_READ_I2C_BLOCK),
            no_repeated_start: quirk(bindings::KMS_I2C_AQ_NO_REP_START),
            pairs: quirk(bindings::KMS_I2C_AQ_COMB),
            write_first: quirk(bindings::KMS_I2C_AQ_COMB_WRITE_FIRST),
            read_second: quirk(bindings::KMS_I2C_AQ_COMB_READ_SECOND),
            same_address: quirk(bindings::KMS_I2C_AQ_COMB_SAME_ADDR),
            max_messages: quirks.max_num_msgs.try_into().unwrap_or(0),
            max_write: quirks.max_write_len,
            max_read: quirks.max_read_len,
            max_pair: [quirks.max_comb_1st_msg_len, quirks.max_comb_2nd_msg_len],
        }
    }
}
