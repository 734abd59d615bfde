// SPDX-License-Identifier: GPL-2.0

//! Reads a display's EDID, in pieces that fit the adapter.

use crate::{
    drm::{Edid, ProbedConnector},
    prelude::*,
    pure::{
        transfer::{drop_later_blocks, EDID_ADDRESS, SEGMENT_ADDRESS},
        EdidFingerprint,
    },
    sys::{Bus, Message},
};
use core::cell::Cell;

/// How often a block is tried on a bus that fails, as in DRM's own reader.
const ATTEMPTS: usize = 5;

/// The bus on which a display has its EDID.
pub struct Ddc {
    pub(super) bus: Bus,
    is_warned: Cell<bool>,
}

impl Ddc {
    pub(super) fn new(bus: Bus) -> Self {
        let is_warned = Cell::new(false);
        Self { bus, is_warned }
    }

    /// Returns whether a display answers.
    pub fn answers(&self) -> bool {
        self.read(0, 0, &mut [0]).is_ok()
    }

    /// Returns what the display is known by, if one answers.
    pub(super) fn fingerprint(&self) -> Option<EdidFingerprint> {
        EdidFingerprint::read(&mut |offset, data| self.read(0, offset, data).is_ok())
    }

    /// Reads the whole EDID.
    pub(super) fn read_edid(&self, connector: &ProbedConnector) -> Option<Edid> {
        if self.bus.limits().suits_drm() {
            return Edid::read_ddc(connector, &self.bus);
        }
        // How many extensions the display has, if only the first can be reached.
        let (mut announced, has_segments) = (0, self.bus.limits().edid_reads(true).is_some());
        let edid = Edid::read_custom(connector, &mut |block, data: &mut [u8]| {
            // The first extension can announce more. DRM drops a blank one, but all after an error.
            if block > 1 && !has_segments {
                return Ok(());
            }
            let result = self.read_block(block, data);
            if block == 0 && !has_segments {
                announced = drop_later_blocks(data);
            }
            result
        })?;
        if announced > 1 {
            self.complain(fmt!(
                "using only the first 2 of the EDID's {} blocks: the adapter cannot join messages to two addresses",
                u32::from(announced) + 1
            ));
        }
        Some(edid)
    }

    fn read_block(&self, block: u32, data: &mut [u8]) -> Result {
        let (segment, offset) = (u8::try_from(block / 2)?, u8::from(block % 2 == 1) << 7);
        for _ in 1..ATTEMPTS {
            if let result @ (Ok(()) | Err(ENXIO)) = self.read(segment, offset, data) {
                return result;
            }
        }
        self.read(segment, offset, data)
    }

    /// Logs what the adapter lacks, unless that has been done.
    fn complain(&self, what: Arguments<'_>) {
        if !self.is_warned.replace(true) {
            dev_warn!(self.bus.dev(), "{what}\n");
        }
    }

    /// Fills `data` from `offset` in the two blocks of `segment`.
    fn read(&self, segment: u8, mut offset: u8, data: &mut [u8]) -> Result {
        let Some(reads) = self.bus.limits().edid_reads(segment != 0) else {
            self.complain(fmt!(
                "cannot read an EDID: the adapter has neither I2C transfers nor SMBus byte-data reads"
            ));
            return Err(EOPNOTSUPP);
        };
        for piece in data.chunks_mut(usize::from(reads.len).max(1)) {
            let (pointer, start) = ([segment], [offset]);
            offset = offset.wrapping_add(piece.len() as u8);
            let mut messages = [
                Message::write(SEGMENT_ADDRESS, &pointer),
                Message::write(EDID_ADDRESS, &start),
                Message::read_slice(EDID_ADDRESS, piece)?,
            ];
            match segment {
                // Some displays are upset by the pointer.
                0 => self.bus.lock().send(&mut messages[1..], 1)?,
                _ => {
                    // The offset outlasts a STOP, and the pointer does not.
                    if reads.is_split {
                        messages.swap(0, 1);
                    }
                    self.bus.lock().send(&mut messages, 2)?
                }
            }
        }
        Ok(())
    }
}
