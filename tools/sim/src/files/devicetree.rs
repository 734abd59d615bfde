// SPDX-License-Identifier: GPL-2.0

//! A devicetree, and the ways to look at its nodes.

pub use super::compiler::{apply, extend};

use super::flat::{self, Entry};
use anyhow::{Context, Result};
use std::{collections::BTreeMap, iter};

/// A whole tree, with parents before their children.
pub struct Tree {
    entries: Vec<Entry>,
    phandles: BTreeMap<u32, usize>,
}

impl Tree {
    pub fn parse(blob: &[u8]) -> Result<Self> {
        let mut tree = Self {
            entries: flat::parse(blob)?,
            phandles: BTreeMap::new(),
        };
        let phandle = |node: Node<'_>| Some((node.cell("phandle")?, node.index));
        tree.phandles = tree.nodes().filter_map(phandle).collect();
        Ok(tree)
    }

    pub fn root(&self) -> Node<'_> {
        Node {
            tree: self,
            index: 0,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.entries.len()).map(|index| Node { tree: self, index })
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
        &self.tree.entries[self.index]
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

    /// This node, its parent, and so on up to the root.
    pub fn ancestry(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |node| node.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let children = self.entry().children.iter();
        children.map(move |&index| Self { index, ..self })
    }

    /// This node and all below it.
    pub fn subtree(self) -> Vec<Self> {
        let below = self.children().flat_map(Self::subtree);
        iter::once(self).chain(below).collect()
    }

    /// Its full name, as in `/soc/i2c@7e804000`.
    pub fn location(self) -> String {
        let mut names = Vec::from_iter(self.ancestry().map(Self::name));
        names.reverse();
        names.join("/")
    }

    /// How a user would refer to it: by a label, or else by its full name.
    pub fn title(self) -> String {
        let location = self.location();
        let label = self.tree.root().child("__symbols__").and_then(|symbols| {
            let mut labels = symbols.property_names();
            labels.find(|label| symbols.string(label) == Some(&location))
        });
        label.map_or(location, |label| format!("&{label}"))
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
        self.entry().properties.keys().map(String::as_str)
    }

    pub fn bytes(self, name: &str) -> Option<&'a [u8]> {
        self.entry().properties.get(name).map(Vec::as_slice)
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
        Some(u32::from_be_bytes(*self.bytes(name)?.first_chunk()?))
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

    /// Whether it is enabled, and all above it are too.
    pub fn is_live(self) -> bool {
        self.ancestry().all(Self::is_enabled)
    }

    /// The node that the first cell of a property points to.
    pub fn reference(self, name: &str) -> Option<Self> {
        self.nth_reference(name, 0)
    }

    pub fn nth_reference(self, name: &str, index: usize) -> Option<Self> {
        self.by_phandle(*self.cells(name).get(index)?)
    }

    pub fn by_phandle(self, phandle: u32) -> Option<Self> {
        let index = *self.tree.phandles.get(&phandle)?;
        Some(Self { index, ..self })
    }

    /// Splits a list such as `clocks` into providers and their arguments, which the providers count
    /// in the property `count`. An entry of 0 has no provider. Returns `None` for a broken list.
    pub fn specifiers(self, name: &str, count: &str) -> Option<Vec<(Option<Self>, Vec<u32>)>> {
        let (cells, mut list) = (self.cells(name), Vec::new());
        let mut rest = cells.as_slice();
        while let Some((&phandle, after)) = rest.split_first() {
            let provider = self.by_phandle(phandle);
            let length = match phandle {
                0 => 0,
                _ => provider?.cell(count)?,
            };
            let arguments;
            (arguments, rest) = after.split_at_checked(length as usize)?;
            list.push((provider, arguments.into()));
        }
        Some(list)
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
            node.endpoint(port.checked_add(1)?)
                .filter(|_| !is_end)?
                .remote()?
                .owner()
        };
        iter::successors(self.remote().and_then(Self::owner), next)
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
