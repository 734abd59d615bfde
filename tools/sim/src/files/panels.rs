// SPDX-License-Identifier: GPL-2.0

//! The panels that the kernel knows by name. The tables of `panel-simple` stand in for their datasheets.

use super::{devicetree::Node, paths};
use std::{fs, sync::LazyLock};

static SOURCE: LazyLock<String> = LazyLock::new(|| {
    let file = paths::kernel_source().map(|top| top.join("drivers/gpu/drm/panel/panel-simple.c"));
    file.ok()
        .and_then(|file| fs::read_to_string(file).ok())
        .unwrap_or_default()
});

/// Each `compatible` costs a search of that file, and no real node has so many.
const MOST_NAMES: usize = 8;

/// What a panel's name tells of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Named {
    pub size: (u16, u16),
    /// As `data-mapping` would have it, for an LVDS panel.
    pub mapping: Option<&'static str>,
}

/// Returns the words of the value that `text` first gives to `field`.
fn value<'a>(text: &'a str, field: &str) -> Option<Vec<&'a str>> {
    let line = text.split_once(&format!(".{field} = "))?.1.lines().next()?;
    let words = line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    Some(words.filter(|word| !word.is_empty()).collect())
}

/// Returns the initialiser of the constant or the array called `name`.
fn constant(name: &str) -> Option<&'static str> {
    let starts = [format!(" {name} = {{"), format!(" {name}[] = {{")];
    let (_, rest) = starts.iter().find_map(|start| SOURCE.split_once(start))?;
    Some(rest.split_once("\n};")?.0)
}

impl Named {
    /// Looks up a `compatible`.
    pub fn find(compatible: &str) -> Option<Self> {
        let (_, entry) = SOURCE.split_once(&format!(".compatible = \"{compatible}\","))?;
        let panel = constant(value(entry, "data")?.first()?)?;
        let timing = value(panel, "timings").or(value(panel, "modes"))?;
        let timing = constant(timing.first()?)?;
        let typical = |names: [&str; 2]| {
            let numbers = names.iter().find_map(|name| value(timing, name))?;
            numbers.get(numbers.len() / 2)?.parse().ok()
        };
        let format = value(panel, "bus_format").unwrap_or_default();
        Some(Self {
            size: typical(["hactive", "hdisplay"]).zip(typical(["vactive", "vdisplay"]))?,
            mapping: match format[..] {
                ["MEDIA_BUS_FMT_RGB666_1X7X3_SPWG"] => Some("jeida-18"),
                ["MEDIA_BUS_FMT_RGB888_1X7X4_SPWG"] => Some("vesa-24"),
                ["MEDIA_BUS_FMT_RGB888_1X7X4_JEIDA"] => Some("jeida-24"),
                _ => None,
            },
        })
    }

    /// Returns the panel that `node` names, if it names one.
    pub fn of(node: Node<'_>) -> Option<Self> {
        let has_input = node.endpoint(0).is_some() && !node.is_connector();
        let mut names = node
            .strings("compatible")
            .take(MOST_NAMES)
            .filter(|name| has_input && name.contains(','));
        names.find_map(Self::find)
    }
}
