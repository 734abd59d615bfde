// SPDX-License-Identifier: GPL-2.0

//! Applies the parameters of a `dtoverlay=` line to a compiled overlay, as Raspberry Pi's manual says that
//! its firmware does. It stands in for `dtmerge`, which Debian lacks, and knows only the forms that we use.

use anyhow::{bail, ensure, Context, Result};
use sim::files::devicetree::{Node, Tree};
use std::collections::BTreeMap;

const OVERRIDES: &str = "/__overrides__";

/// A cell that is to get the phandle of one of the board's labels.
#[derive(Clone)]
struct Fixup {
    label: String,
    path: String,
    property: String,
    offset: usize,
}

pub struct Overlay {
    /// The properties of each path, with parents first. The root's path is empty.
    nodes: Vec<(String, BTreeMap<String, Vec<u8>>)>,
    fixups: Vec<Fixup>,
}

fn path(node: Node) -> String {
    let below = |parent| format!("{}/{}", path(parent), node.name());
    node.parent().map(below).unwrap_or_default()
}

fn number(text: &str) -> Result<u32> {
    match text {
        "on" => Ok(1),
        _ => text
            .strip_prefix("0x")
            .map_or(text.parse(), |hex| u32::from_str_radix(hex, 16))
            .with_context(|| format!("'{text}' is no number")),
    }
}

impl Overlay {
    pub fn parse(blob: &[u8]) -> Self {
        let (mut nodes, mut fixups) = (Vec::new(), Vec::new());
        for node in Tree::parse(blob).unwrap().nodes() {
            let names = node.property_names();
            match node.name() {
                // The firmware keeps an overlay's labels private.
                "__symbols__" => {}
                "__fixups__" => fixups.extend(names.flat_map(|label| {
                    node.strings(label).map(move |place| {
                        let parts: Vec<&str> = place.split(':').collect();
                        Fixup {
                            label: label.into(),
                            path: parts[0].into(),
                            property: parts[1].into(),
                            offset: parts[2].parse().unwrap(),
                        }
                    })
                })),
                _ => {
                    let properties = names.map(|n| (n.into(), node.bytes(n).unwrap().into()));
                    nodes.push((path(node), properties.collect()));
                }
            }
        }
        Self { nodes, fixups }
    }

    pub fn parameters(&mut self) -> Vec<String> {
        self.properties(OVERRIDES).keys().cloned().collect()
    }

    fn properties(&mut self, path: &str) -> &mut BTreeMap<String, Vec<u8>> {
        let found = self.nodes.iter_mut().find(|node| node.0 == path);
        &mut found.expect(path).1
    }

    fn rename(&mut self, old: &str, new: &str) {
        let nodes = self.nodes.iter_mut().map(|node| &mut node.0);
        for path in nodes.chain(self.fixups.iter_mut().map(|fixup| &mut fixup.path)) {
            // Also below /__local_fixups__.
            *path = path.replacen(old, new, 1);
        }
    }

    /// Takes `NAME=VALUE`, or `NAME` for a switch.
    pub fn set(&mut self, parameter: &str) -> Result<()> {
        let (name, value) = parameter.split_once('=').unwrap_or((parameter, "on"));
        let data = self.properties(OVERRIDES).get(name).cloned();
        let data = data.with_context(|| format!("no parameter '{name}'"))?;
        let mut at = 0;
        while at < data.len() {
            let phandle = &data[at..at + 4];
            let text = data[at + 4..].split(|&byte| byte == 0).next().unwrap();
            let text = std::str::from_utf8(text)?;
            at += 4 + text.len() + 1;
            if phandle == [0; 4] {
                for fragment in text.strip_prefix('+').context("not a +")?.split('+') {
                    let dormant = format!("/fragment@{fragment}/__dormant__");
                    self.properties(&dormant);
                    self.rename(&dormant, &dormant.replace("dormant", "overlay"));
                }
                continue;
            }
            let mut nodes = self.nodes.iter();
            let node = nodes.find(|node| node.1.get("phandle").is_some_and(|own| own == phandle));
            let path = node.context("the target is not in the overlay")?.0.clone();

            if let Some((target, keys)) = text.split_once('{') {
                let mut keys = keys.trim_end_matches('}').split(',');
                ensure!(keys.any(|key| key == value), "no match for '{value}'");
                self.assign(&path, target, value)?;
            } else if let Some(target) = text.strip_suffix('=') {
                // The value is the next cell, which may stand for one of the board's labels.
                let cell = u32::from_be_bytes(data[at..at + 4].try_into()?);
                self.assign(&path, target, &cell.to_string())?;
                let is_here =
                    |f: &&Fixup| f.path == OVERRIDES && f.property == name && f.offset == at;
                if let Some(fixup) = self.fixups.iter().find(is_here) {
                    let (property, offset) = target.split_once(':').context("not a cell")?;
                    self.fixups.push(Fixup {
                        label: fixup.label.clone(),
                        path,
                        property: property.into(),
                        offset: offset.parse()?,
                    });
                }
                at += 4;
            } else {
                let (target, value) = text.split_once('=').unwrap_or((text, value));
                self.assign(&path, target, value)?;
            }
        }
        Ok(())
    }

    fn assign(&mut self, path: &str, target: &str, value: &str) -> Result<()> {
        if let Some((property, offset)) = target.split_once(':') {
            let (offset, cell): (usize, _) = (offset.parse()?, number(value)?);
            let bytes = self.properties(path).entry(property.into()).or_default();
            bytes.resize(bytes.len().max(offset + 4), 0);
            bytes[offset..offset + 4].copy_from_slice(&cell.to_be_bytes());
            if property == "reg" {
                let stem = path.rsplit_once('@').context("no unit address")?.0;
                self.rename(path, &format!("{stem}@{cell:x}"));
            }
        } else if let Some(property) = target.strip_suffix('?') {
            ensure!(number(value)? == 0, "only removing is known");
            self.properties(path).remove(property);
            self.fixups
                .retain(|f| f.path != path || f.property != property);
        } else if target.contains(['.', ';', '#', '!', '[']) {
            bail!("the form '{target}' is not known");
        } else {
            let text = match (target, value) {
                ("status", "off") => "disabled",
                _ => value,
            };
            let bytes = format!("{text}\0").into_bytes();
            self.properties(path).insert(target.into(), bytes);
        }
        Ok(())
    }

    /// Source that dtc compiles to the overlay as it now is.
    pub fn source(&self) -> String {
        let mut source = String::from("/dts-v1/;\n/ { __fixups__ {\n");
        let mut labels = BTreeMap::<_, Vec<_>>::new();
        for f in &self.fixups {
            let place = format!("\"{}:{}:{}\"", f.path, f.property, f.offset);
            labels.entry(&f.label).or_default().push(place);
        }
        for (label, places) in labels {
            source += &format!("{label} = {};\n", places.join(", "));
        }
        source += "}; };\n";
        // dtc joins the definitions of one node.
        for (path, properties) in &self.nodes {
            source += &format!("/{} {{\n", path.replace('/', " { "));
            for (name, bytes) in properties {
                let hex: Vec<String> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
                source += &format!("{name} = [{}];\n", hex.join(" "));
            }
            source += &"};\n".repeat(path.split('/').count());
        }
        source
    }
}
