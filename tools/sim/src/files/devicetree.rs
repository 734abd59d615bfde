// SPDX-License-Identifier: GPL-2.0

//! Compiles overlays, and reads the tree that results.

use crate::files::paths;
use anyhow::{anyhow, ensure, Context, Result};
use std::{fs, path::Path, process::Command};

pub const MAX_OVERLAY_BYTES: u64 = 1 << 20;

const FDT_MAGIC: [u8; 4] = [0xd0, 0x0d, 0xfe, 0xed];

fn run(command: &mut Command) -> Result<()> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(())
}

/// Compiles devicetree source as the kernel's build does.
fn compile(source: &Path, includes: &Path, blob: &Path) -> Result<()> {
    let expanded = blob.with_extension("i");
    let mut cpp = Command::new("cpp");
    cpp.args([
        "-nostdinc",
        "-undef",
        "-D__DTS__",
        "-x",
        "assembler-with-cpp",
    ]);
    for folder in [
        includes,
        &paths::kernel_source()?.join("include"),
        &paths::top(),
        &paths::boards(),
    ] {
        cpp.arg("-I").arg(folder);
    }
    run(cpp.arg(source).arg("-o").arg(&expanded))?;
    run(Command::new("dtc")
        .args(["-@", "-q", "-I", "dts", "-o"])
        .arg(blob)
        .arg(&expanded))
}

/// Applies `overlay`, as source or compiled, to the machine. Returns the flattened tree.
pub fn apply(overlay: &Path) -> Result<Vec<u8>> {
    let bytes = crate::files::text::read(overlay, MAX_OVERLAY_BYTES)?;
    let scratch = tempfile::tempdir()?;
    let [machine, source, board] =
        ["machine.dtb", "board.dtso", "board.dtbo"].map(|name| scratch.path().join(name));
    compile(
        &paths::boards().join("machine.dts"),
        &paths::boards(),
        &machine,
    )?;
    if bytes.starts_with(&FDT_MAGIC) {
        fs::write(&board, bytes)?;
    } else {
        let text = crate::files::text::decode(&bytes)
            .context("it is neither devicetree source nor a compiled overlay")?;
        // The marker makes errors name the user's file, not our copy of it.
        fs::write(
            &source,
            format!("# 1 {:?}\n{text}\n", overlay.display().to_string()),
        )?;
        compile(
            &source,
            overlay
                .parent()
                .filter(|p| p.is_dir())
                .unwrap_or(Path::new(".")),
            &board,
        )?;
    }
    merge(&machine, &board).map_err(|error| {
        anyhow!("{error}\nAn overlay starts with /plugin/; and can use the labels i2c0 to i2c15, gpio and display")
    })
}

fn merge(tree: &Path, overlay: &Path) -> Result<Vec<u8>> {
    let merged = tree.with_file_name("merged.dtb");
    let mut fdtoverlay = Command::new("fdtoverlay");
    run(fdtoverlay
        .arg("-i")
        .arg(tree)
        .arg("-o")
        .arg(&merged)
        .arg(overlay))?;
    Ok(fs::read(merged)?)
}

/// Applies the overlay with the source `text` to the flattened tree `blob`.
pub fn extend(blob: &[u8], text: &str) -> Result<Vec<u8>> {
    let scratch = tempfile::tempdir()?;
    let [tree, source, overlay] =
        ["tree.dtb", "more.dtso", "more.dtbo"].map(|name| scratch.path().join(name));
    fs::write(&tree, blob)?;
    fs::write(&source, text)?;
    compile(&source, scratch.path(), &overlay)?;
    merge(&tree, &overlay)
}

struct Entry {
    name: String,
    parent: Option<usize>,
    properties: Vec<(String, Vec<u8>)>,
}

/// A whole tree, with parents before their children.
pub struct Tree(Vec<Entry>);

impl Tree {
    /// Parses a tree that libfdt has written.
    pub fn parse(blob: &[u8]) -> Result<Self> {
        let fdt = fdt::Fdt::new(blob).map_err(|error| anyhow!("{error}"))?;
        let mut entries = Vec::new();
        let mut pending = vec![(fdt.find_node("/").context("the tree has no root")?, None)];
        while let Some((node, parent)) = pending.pop() {
            let properties = node
                .properties()
                .map(|p| (p.name.into(), p.value.into()))
                .collect();
            let children: Vec<_> = node
                .children()
                .map(|child| (child, Some(entries.len())))
                .collect();
            entries.push(Entry {
                name: node.name.into(),
                parent,
                properties,
            });
            pending.extend(children.into_iter().rev());
        }
        Ok(Self(entries))
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.0.len()).map(|index| Node { tree: self, index })
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    index: usize,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry {
        &self.tree.0[self.index]
    }

    /// Its place in the tree, which no other node has.
    pub fn index(self) -> usize {
        self.index
    }

    /// All nodes that come before it in the tree.
    pub fn earlier(self) -> impl Iterator<Item = Self> {
        self.tree.nodes().take(self.index)
    }

    pub fn name(self) -> &'a str {
        &self.entry().name
    }

    pub fn parent(self) -> Option<Self> {
        self.entry().parent.map(|index| Self { index, ..self })
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.tree
            .nodes()
            .filter(move |node| node.entry().parent == Some(self.index))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// The enabled node with the same parent that is `compatible`.
    pub fn sibling(self, compatible: &str) -> Result<Self> {
        let mut siblings = self.parent().into_iter().flat_map(Self::children);
        siblings
            .find(|node| node.is_compatible(compatible) && node.is_enabled())
            .with_context(|| format!("'{}' needs a {compatible} beside it", self.name()))
    }

    pub fn property_names(self) -> impl Iterator<Item = &'a str> {
        self.entry()
            .properties
            .iter()
            .map(|(name, _)| name.as_str())
    }

    pub fn bytes(self, name: &str) -> Option<&'a [u8]> {
        self.entry()
            .properties
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, value)| value.as_slice())
    }

    pub fn has(self, name: &str) -> bool {
        self.bytes(name).is_some()
    }

    pub fn cells(self, name: &str) -> Vec<u32> {
        let words = self.bytes(name).unwrap_or_default().chunks_exact(4);
        words
            .map(|word| u32::from_be_bytes([word[0], word[1], word[2], word[3]]))
            .collect()
    }

    pub fn cell(self, name: &str) -> Option<u32> {
        self.cells(name).first().copied()
    }

    /// The typical value of a number in a `panel-timing`, which may have a least and a greatest too.
    pub fn typical(self, name: &str) -> Option<u32> {
        let cells = self.cells(name);
        cells.get(cells.len() / 2).copied()
    }

    pub fn strings(self, name: &str) -> impl Iterator<Item = &'a str> {
        let parts = self
            .bytes(name)
            .unwrap_or_default()
            .split(|&byte| byte == 0);
        parts
            .filter_map(|part| std::str::from_utf8(part).ok())
            .filter(|part| !part.is_empty())
    }

    pub fn string(self, name: &str) -> Option<&'a str> {
        self.strings(name).next()
    }

    pub fn is_compatible(self, compatible: &str) -> bool {
        self.strings("compatible").any(|known| known == compatible)
    }

    pub fn is_enabled(self) -> bool {
        matches!(self.string("status"), None | Some("okay" | "ok"))
    }

    /// The node that the first cell of a property points to.
    pub fn reference(self, name: &str) -> Option<Self> {
        self.nth_reference(name, 0)
    }

    pub fn nth_reference(self, name: &str, index: usize) -> Option<Self> {
        let phandle = *self.cells(name).get(index)?;
        self.tree
            .nodes()
            .find(|node| node.cell("phandle") == Some(phandle))
    }

    pub fn endpoint(self, port: u32) -> Option<Self> {
        let mut ports = self.child("ports").unwrap_or(self).children();
        let port = ports.find(|node| {
            node.name().starts_with("port") && node.cell("reg").unwrap_or(0) == port
        })?;
        port.children().next()
    }

    /// The endpoint at the other end of this one.
    pub fn remote(self) -> Option<Self> {
        self.reference("remote-endpoint")
    }

    pub fn is_connector(self) -> bool {
        self.strings("compatible")
            .any(|name| name.ends_with("-connector"))
    }

    /// The devices that an output's endpoint leads through, up to a connector or a panel.
    pub fn path(self) -> Vec<Self> {
        /// More than this are a loop.
        const LONGEST: usize = 8;
        let next = |&(node, port): &(Self, u32)| {
            let is_end = node.is_connector()
                || node.child("panel-timing").is_some()
                || super::panels::Named::of(node).is_some();
            node.endpoint(port + 1)
                .filter(|_| !is_end)?
                .remote()?
                .owner()
        };
        std::iter::successors(self.remote().and_then(Self::owner), next)
            .map(|(node, _)| node)
            .take(LONGEST)
            .collect()
    }

    /// The device that this endpoint belongs to, and the number of its port.
    pub fn owner(self) -> Option<(Self, u32)> {
        let port = self.parent()?;
        let above = port.parent()?;
        let device = if above.name() == "ports" {
            above.parent()?
        } else {
            above
        };
        Some((device, port.cell("reg").unwrap_or(0)))
    }
}
