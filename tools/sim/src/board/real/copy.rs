// SPDX-License-Identifier: GPL-2.0

//! Writes a chip of a real board, and all that it names, as source for the simulator's machine.
//!
//! A node is first placed, empty, so that others can refer to it. Its properties follow later.

mod buses;
mod power;

use super::{
    controller::Controller,
    ensure_live, follow,
    lines::{self, is_gpio_list, Lines, Specifier},
};
use crate::{
    board::{expander, sink},
    files::{
        devicetree::{Node, Tree},
        panels::Named,
    },
};
use anyhow::{ensure, Context, Result};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The names without an address at the root of the machine and of its parts.
const TAKEN_NAMES: [&str; 11] = [
    "aliases",
    "chosen",
    "clock-24000000",
    "clock-bus",
    "clock-lcd",
    "cpus",
    "gpu",
    "memory",
    "psci",
    "reserved-memory",
    "timer",
];

/// Properties that name parts of the SoC, and that nothing here needs.
const LEFT_OUT: [&str; 9] = [
    "assigned-clock-parents",
    "assigned-clock-rates",
    "assigned-clocks",
    "clock-names",
    "clocks",
    "power-domain-names",
    "power-domains",
    "reset-names",
    "resets",
];

const MAX_DEVICES: usize = 256;

/// The label of a node's copy.
pub fn label(node: Node<'_>) -> String {
    format!("real{}", node.index())
}

pub fn bytes(value: &[u8]) -> String {
    let hex = Vec::from_iter(value.iter().map(|byte| format!("{byte:02x}")));
    format!("[{}]", hex.join(" "))
}

pub fn verbatim(node: Node<'_>, name: &str) -> String {
    format!("{name} = {};", bytes(node.bytes(name).unwrap_or_default()))
}

fn kind(node: Node<'_>) -> &str {
    node.string("compatible").unwrap_or("no compatible")
}

/// Whether the simulator has a model of `node` as what follows a chip.
fn is_known_sink(node: Node<'_>) -> bool {
    let others = [
        "panel-lvds",
        "panel-dpi",
        sink::LEVEL_SHIFTER,
        sink::LVDS_DECODER,
    ];
    let mut names = others.iter().chain(&sink::AMPLIFIERS);
    node.is_connector() || Named::of(node).is_some() || names.any(|it| node.is_compatible(it))
}

pub struct Copied<'a> {
    pub source: String,
    pub notes: Vec<String>,
    /// The real devices that have a copy or a stand-in.
    pub devices: Vec<Node<'a>>,
}

pub struct Copier<'a, 'c> {
    tree: &'a Tree,
    controller: &'c Controller<'a>,
    done: Copied<'a>,
    /// The labels of the copies and stand-ins, by the real node's place in the tree.
    labels: BTreeMap<usize, String>,
    /// The properties that are still to be copied.
    pending: VecDeque<(Node<'a>, &'a str)>,
    root_names: BTreeSet<String>,
    buses: BTreeSet<usize>,
    lines: Lines,
}

impl<'a, 'c> Copier<'a, 'c> {
    pub fn run(
        tree: &'a Tree,
        controller: &'c Controller<'a>,
        chip: Node<'a>,
    ) -> Result<Copied<'a>> {
        let mut copier = Self {
            tree,
            controller,
            done: Copied {
                source: String::new(),
                notes: vec![],
                devices: vec![],
            },
            labels: BTreeMap::new(),
            pending: VecDeque::new(),
            root_names: TAKEN_NAMES.map(String::from).into(),
            buses: BTreeSet::new(),
            lines: Lines::default(),
        };
        copier.device(chip, chip.has("reg"))?;
        while let Some((node, name)) = copier.pending.pop_front() {
            if let Some(property) = copier.property(node, name)? {
                copier.add(&label(node), &property);
            }
        }
        copier.note_others_on_buses();
        copier.note_loose_ends();
        Ok(copier.done)
    }

    fn add(&mut self, label: &str, text: &str) {
        self.done.source += &format!("&{label} {{ {text} }};\n");
    }

    fn note(&mut self, note: String) {
        self.done.notes.push(note);
    }

    /// Records that `node` has a copy or a stand-in.
    fn count(&mut self, node: Node<'a>) -> Result<()> {
        self.done.devices.push(node);
        ensure!(
            self.done.devices.len() <= MAX_DEVICES,
            "its display path has more than the limit of {MAX_DEVICES} devices"
        );
        Ok(())
    }

    /// Places `node` in the node with the label `parent`, and queues those of its properties that `keep`.
    fn place(&mut self, node: Node<'a>, parent: &str, name: &str, keep: impl Fn(&str) -> bool) {
        self.add(parent, &format!("{}: {name} {{}};", label(node)));
        self.labels.insert(node.index(), label(node));
        let names = node.property_names().filter(|name| keep(name));
        self.pending.extend(names.map(|name| (node, name)));
    }

    fn place_at_root(&mut self, node: Node<'a>, keep: impl Fn(&str) -> bool) -> Result<()> {
        let mut name = node.name().split('@').next().unwrap_or("").to_owned();
        while !self.root_names.insert(name.clone()) {
            name += &format!("-{}", node.index());
        }
        self.place(node, "{/}", &name, |name| name != "reg" && keep(name));
        self.count(node)
    }

    /// Copies a device with all that is below it, and returns its label.
    fn device(&mut self, node: Node<'a>, is_on_bus: bool) -> Result<String> {
        if !self.labels.contains_key(&node.index()) {
            match is_on_bus {
                true => self.place_on_bus(node)?,
                false => self.place_at_root(node, |_| true)?,
            }
            for part in node.subtree().into_iter().skip(1) {
                let parent = label(part.parent().unwrap_or(node));
                self.place(part, &parent, part.name(), |_| true);
            }
        }
        Ok(label(node))
    }

    fn note_loose_ends(&mut self) {
        let is_placed = |node: Node<'_>| self.labels.contains_key(&node.index());
        let others = self
            .tree
            .nodes()
            .filter(|&node| !is_placed(node) && node != self.controller.endpoint);
        let links = others.filter_map(|near| Some((near, near.remote()?)));
        let notes = links
            .filter(|&(near, far)| is_placed(far) && near.is_live())
            .map(|(near, far)| {
                format!(
                    "{} is left out, as {} does not lead back to it",
                    near.title(),
                    far.title()
                )
            });
        self.done.notes.extend(Vec::from_iter(notes));
    }

    fn check_line(user: Node<'_>, name: &str, (provider, arguments): &Specifier<'_>) -> Result<()> {
        provider.map_or(Ok(()), |provider| {
            ensure_live(provider, &format!("which {name} of {} names", user.title()))?;
            lines::ensure_exists(provider, lines::split(arguments).0)
        })
    }

    /// Returns the value for a list of GPIO lines or interrupts.
    fn lines(&mut self, user: Node<'a>, name: &str, list: Vec<Specifier<'a>>) -> Result<String> {
        let mut cells = Vec::new();
        for specifier in list {
            Self::check_line(user, name, &specifier)?;
            let (Some(provider), arguments) = specifier else {
                cells.push("0".into());
                continue;
            };
            let (line, flags) = lines::split(&arguments);
            let line_text = Vec::from_iter(line.iter().map(u32::to_string)).join(" ");
            if provider.is_compatible(expander::COMPATIBLE)
                || self.labels.contains_key(&provider.index())
            {
                cells.push(format!(
                    "&{} {line_text} {flags}",
                    self.device(provider, true)?
                ));
                continue;
            }
            let own = self.lines.stand_in(provider, line)?;
            self.note(format!(
                "line {line_text} of {} is the simulator's line {own}, for {name} of {}",
                provider.title(),
                user.title()
            ));
            cells.push(format!("&gpio {own} {flags}"));
        }
        Ok(format!("<{}>", cells.join(" ")))
    }

    /// Returns the label of the endpoint that `near` leads to, if it leads to one.
    fn link(&mut self, near: Node<'a>) -> Result<Option<String>> {
        // A variant of a board may disable a jack, or leave an output of the chip empty.
        let placed = near
            .remote()
            .filter(|far| self.labels.contains_key(&far.index()));
        let is_jack = near
            .owner()
            .is_some_and(|(device, _)| device.is_connector());
        if !near.is_live() || (is_jack && placed.is_some_and(|far| far.remote().is_none())) {
            return Ok(placed.map(label));
        }
        let (far, device, _) = follow(near)?;
        if far == self.controller.endpoint {
            return Ok(Some("controller_out".into()));
        }
        if device.is_enabled() && !self.labels.contains_key(&device.index()) {
            ensure_live(device, "which follows the chip")?;
            ensure!(
                is_known_sink(device),
                "the simulator has no model of {} ({}), which follows the chip",
                device.title(),
                kind(device)
            );
        }
        self.device(device, false)?;
        Ok(Some(label(far)))
    }

    /// Returns a property as the copy of `node` is to have it, if at all.
    fn property(&mut self, node: Node<'a>, name: &'a str) -> Result<Option<String>> {
        let is_own = ["phandle", "linux,phandle", "interrupt-parent", "name"].contains(&name);
        let is_overruled = name == "interrupts" && node.has("interrupts-extended");
        if is_own || is_overruled || name.starts_with("pinctrl-") {
            return Ok(None);
        } else if LEFT_OUT.contains(&name) {
            self.note(format!("{name} of {} is left out", node.title()));
            return Ok(None);
        }
        let is_link =
            ["ddc-i2c-bus", "i2c-parent", "backlight"].contains(&name) || name.ends_with("-supply");
        let is_interrupt = ["interrupts", "interrupts-extended"].contains(&name);
        let reference = |label: String| format!("{name} = <&{label}>;");
        Ok(if name == "remote-endpoint" {
            self.link(node)?.map(reference)
        } else if name == "post-init-providers" {
            let providers = node
                .cells(name)
                .into_iter()
                .filter_map(|it| node.by_phandle(it));
            let labels =
                providers.filter_map(|provider| match provider == self.controller.device {
                    true => Some("controller".into()),
                    false => self.labels.get(&provider.index()).cloned(),
                });
            labels
                .reduce(|list, next| format!("{list} &{next}"))
                .map(reference)
        } else if !(is_link || is_interrupt || is_gpio_list(node, name)) {
            Some(verbatim(node, name))
        } else if !node.is_live() {
            None
        } else if is_interrupt {
            let list = lines::interrupts(node).with_context(|| {
                format!("{name} of {} needs an interrupt controller, with as many cells as its #interrupt-cells", node.title())
            })?;
            Some(format!(
                "interrupts-extended = {};",
                self.lines(node, name, list)?
            ))
        } else if is_link {
            let role = format!("which {name} of {} names", node.title());
            let other = node
                .reference(name)
                .with_context(|| format!("there is no node {role}"))?;
            ensure_live(other, &role)?;
            Some(reference(match name {
                "ddc-i2c-bus" | "i2c-parent" => self.bus(other, &role)?,
                "backlight" => self.backlight(other)?,
                _ => self.regulator(other)?,
            }))
        } else {
            Some(format!(
                "{name} = {};",
                self.lines(node, name, lines::gpios(node, name)?)?
            ))
        })
    }
}
