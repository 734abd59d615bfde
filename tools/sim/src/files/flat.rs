// SPDX-License-Identifier: GPL-2.0

//! Reads a flattened devicetree that may be damaged. The `fdt` crate would panic on one.

use anyhow::{bail, ensure, Context, Result};
use std::collections::BTreeMap;

pub const MAGIC: [u8; 4] = [0xd0, 0x0d, 0xfe, 0xed];

const MAX_NODES: usize = 32768;
const MAX_DEPTH: usize = 32;
const MAX_NAME_BYTES: usize = 255;

// Offsets in the header.
const TOTAL_SIZE: usize = 4;
const STRUCTURE: usize = 8;
const STRINGS: usize = 12;

const BEGIN_NODE: usize = 1;
const END_NODE: usize = 2;
const PROPERTY: usize = 3;
const NOP: usize = 4;
const END: usize = 9;

#[derive(Default)]
pub struct Entry {
    pub name: String,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub properties: BTreeMap<String, Vec<u8>>,
}

fn damaged(what: &str) -> String {
    format!("the compiled tree is damaged: {what}")
}

/// What is left to read.
struct Rest<'a>(&'a [u8]);

impl<'a> Rest<'a> {
    fn at(blob: &'a [u8], offset: usize) -> Self {
        Self(blob.get(offset..).unwrap_or_default())
    }

    /// Takes `length` bytes, and the padding after them.
    fn bytes(&mut self, length: usize) -> Result<&'a [u8]> {
        let bytes = self.0.get(..length);
        let bytes = bytes.with_context(|| damaged("it is cut short"))?;
        *self = Self::at(self.0, length.next_multiple_of(4));
        Ok(bytes)
    }

    fn word(&mut self) -> Result<usize> {
        Ok(u32::from_be_bytes(self.bytes(4)?.try_into()?) as usize)
    }

    fn name(&mut self) -> Result<String> {
        let mut start = self.0.iter().take(MAX_NAME_BYTES + 1);
        let length = start.position(|&byte| byte == 0).with_context(|| {
            format!("a name does not end within the limit of {MAX_NAME_BYTES} bytes")
        })?;
        let name = &self.bytes(length + 1)?[..length];
        let is_allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b",._+*#?@-".contains(byte);
        ensure!(
            name.iter().all(is_allowed),
            damaged(&format!("'{}' is no name", name.escape_ascii()))
        );
        Ok(String::from_utf8_lossy(name).into())
    }
}

/// Returns the nodes, with the root first and parents before their children.
pub fn parse(blob: &[u8]) -> Result<Vec<Entry>> {
    ensure!(blob.starts_with(&MAGIC), "it is no compiled devicetree");
    let header = |offset| Rest::at(blob, offset).word();
    let blob = Rest(blob).bytes(header(TOTAL_SIZE)?)?;
    let strings = Rest::at(blob, header(STRINGS)?).0;
    let mut rest = Rest::at(blob, header(STRUCTURE)?);
    let (mut entries, mut open) = (Vec::<Entry>::new(), Vec::<usize>::new());
    loop {
        match (rest.word()?, open.last().copied()) {
            (BEGIN_NODE, parent) if parent.is_some() || entries.is_empty() => {
                let index = entries.len();
                ensure!(
                    index < MAX_NODES,
                    "it has more than the limit of {MAX_NODES} nodes"
                );
                ensure!(
                    open.len() <= MAX_DEPTH,
                    "its nodes are nested deeper than the limit of {MAX_DEPTH}"
                );
                if let Some(parent) = parent {
                    entries[parent].children.push(index);
                }
                entries.push(Entry {
                    name: rest.name()?,
                    parent,
                    ..Entry::default()
                });
                open.push(index);
            }
            (END_NODE, Some(_)) => drop(open.pop()),
            (PROPERTY, Some(node)) => {
                let (length, name) = (rest.word()?, rest.word()?);
                let (name, value) = (Rest::at(strings, name).name()?, rest.bytes(length)?);
                entries[node].properties.entry(name).or_insert(value.into());
            }
            (NOP, _) => {}
            (END, None) if !entries.is_empty() => return Ok(entries),
            (token, _) => bail!(damaged(&format!("the token {token:#x} is out of place"))),
        }
    }
}
