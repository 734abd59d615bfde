// SPDX-License-Identifier: GPL-2.0

//! Writes that can be taken back.

use crate::link::{retry, Link};
use kms::pure::{fault::Fault, register::Write};
use std::{
    collections::BTreeMap,
    io,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

/// How long a chip that has stopped answering is waited for, to put its registers back.
const PATIENCE: Duration = Duration::from_secs(2);
const NAP: Duration = Duration::from_millis(20);

/// Notes what each register has held before its first write.
pub struct Journal<'a> {
    pub link: &'a mut dyn Link,
    /// Once this is set, every write fails, which ends the experiment.
    stop: &'a AtomicBool,
    /// Returns the bits of a register that must keep their value.
    pub guarded: fn(u8) -> u8,
    /// In the order of the first writes.
    originals: Vec<Write>,
    /// What each register has last been read as.
    pub seen: BTreeMap<u8, u8>,
    /// Why the last transfer has failed. The drivers' own error has no room for that.
    pub error: Option<io::Error>,
}

impl<'a> Journal<'a> {
    pub fn new(link: &'a mut dyn Link, stop: &'a AtomicBool) -> Self {
        Self {
            link,
            stop,
            guarded: |_| 0,
            originals: Vec::new(),
            seen: BTreeMap::new(),
            error: None,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn fail(&mut self, register: u8, error: io::Error) -> Fault {
        self.error = Some(error);
        Fault::Bus(register, kernel::error::code::EIO)
    }

    pub fn read(&mut self, register: u8) -> Result<u8, Fault> {
        let value =
            retry(|| self.link.read(register)).map_err(|error| self.fail(register, error))?;
        self.seen.insert(register, value);
        Ok(value)
    }

    /// Notes a register that is to be put back.
    pub fn note(&mut self, original: Write) {
        self.originals.push(original);
    }

    /// Leaves the registers that have been noted as they are.
    pub fn forget(&mut self) {
        self.originals.clear();
    }

    pub fn write(&mut self, Write { address, value }: Write) -> Result<(), Fault> {
        if self.is_stopped() {
            return Err(self.fail(address, io::ErrorKind::Interrupted.into()));
        }
        let guarded = (self.guarded)(address);
        if guarded == u8::MAX {
            return Err(self.fail(address, io::Error::other("an experiment may not write it")));
        }
        let known = self.originals.iter().find(|it| it.address == address);
        let original = match known {
            Some(known) => known.value,
            None => {
                // Before the write, which may arrive although it fails.
                let value = self.read(address)?;
                self.note(Write { address, value });
                value
            }
        };
        let value = (value & !guarded) | (original & guarded);
        retry(|| self.link.write(address, value)).map_err(|error| self.fail(address, error))
    }

    /// Waits, unless it is told to stop.
    pub fn wait(&mut self, mut time: Duration) {
        while !time.is_zero() && !self.is_stopped() {
            self.link.sleep(NAP.min(time));
            time = time.saturating_sub(NAP);
        }
    }

    /// Puts every register back, the last first. Returns the writes that are still to be made.
    pub fn undo(&mut self) -> Vec<Write> {
        let mut patience = PATIENCE;
        while let Some(&Write { address, value }) = self.originals.last() {
            if self.link.write(address, value).is_ok() {
                self.originals.pop();
                continue;
            }
            // The order matters, so none is left out.
            let Some(left) = patience.checked_sub(NAP) else {
                break;
            };
            self.link.sleep(NAP);
            patience = left;
        }
        self.originals.drain(..).rev().collect()
    }
}

/// Not even a panic leaves the chip changed.
impl Drop for Journal<'_> {
    fn drop(&mut self) {
        self.undo();
    }
}
