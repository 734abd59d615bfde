// SPDX-License-Identifier: GPL-2.0

//! Writes a chip of a real board, and all that it names, as source for the simulator's machine.
//!
//! A node is first placed, empty, so that others can refer to it. Its properties follow later.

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
    wires::i2c::{GPIO_MUX, ROOTS, SWITCH},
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

/// What a stand-in for a regulator keeps.
const OF_REGULATORS: [&str; 3] = ["regulator-always-on", "regulator-boot-on", "vin-supply"];

const MAX_DEVICES: usize = 256;

const BUS_CELLS: &str = "#address-cells = <1>; #size-cells = <0>;";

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

/// The bindings call a bus `i2c`, and drivers have that in their names.
fn is_i2c_bus(node: Node<'_>) -> bool {
    let is_channel = node
        .parent()
        .is_some_and(|mux| mux.has("i2c-parent") || mux.is_compatible(SWITCH));
    let mut names = node.strings("compatible").chain([node.name()]);
    is_channel || names.any(|name| name.contains("i2c"))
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

    fn place_on_bus(&mut self, node: Node<'a>) -> Result<()> {
        let (bus, address) = (
            node.parent().context("the root is on no bus")?,
            node.cell("reg"),
        );
        let label = self.bus(bus, &format!("the I2C bus of {}", node.title()))?;
        let mut others = bus
            .children()
            .filter(|&other| other != node && other.is_enabled());
        if let Some(other) = others.find(|other| other.cell("reg") == address) {
            anyhow::bail!(
                "{} and {} have the same I2C address",
                node.title(),
                other.title()
            );
        }
        self.place(node, &label, node.name(), |_| true);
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

    /// Returns the label of what stands for an I2C bus.
    fn bus(&mut self, bus: Node<'a>, role: &str) -> Result<String> {
        if let Some(label) = self.labels.get(&bus.index()) {
            return Ok(label.clone());
        }
        ensure!(is_i2c_bus(bus), "{}, {role}, is no I2C bus", bus.title());
        ensure_live(bus, role)?;
        let has_model = |mux: &Node<'_>| mux.is_compatible(SWITCH) || mux.is_compatible(GPIO_MUX);
        let Some(mux) = bus.parent().filter(has_model) else {
            return self.own_bus(bus);
        };
        if !self.labels.contains_key(&mux.index()) {
            match mux.is_compatible(SWITCH) {
                true => self.place_on_bus(mux)?,
                false => self.place_at_root(mux, |_| true)?,
            }
        }
        self.place(bus, &label(mux), bus.name(), |_| true);
        self.count(bus)?;
        Ok(label(bus))
    }

    /// Gives `bus` one of the machine's buses, with the number of its alias if it has one.
    fn own_bus(&mut self, bus: Node<'a>) -> Result<String> {
        let mux = bus.parent().filter(|_| !bus.has("compatible"));
        if let Some(above) = mux.and_then(|mux| mux.reference("i2c-parent")) {
            ensure_live(above, &format!("the I2C bus above {}", bus.title()))?;
        }
        for name in bus.property_names().filter(|name| is_gpio_list(bus, name)) {
            for specifier in lines::gpios(bus, name)? {
                Self::check_line(bus, name, &specifier)?;
            }
        }

        let (aliases, location) = (self.tree.root().child("aliases"), bus.location());
        let alias = |number: usize| aliases?.string(&format!("i2c{number}"));
        let free = (0..ROOTS).filter(|number| !self.buses.contains(number));
        let number = free
            .min_by_key(|&number| (alias(number) != Some(&location), alias(number).is_some()))
            .with_context(|| format!("it needs more than the simulator's {ROOTS} I2C buses"))?;
        let label = format!("i2c{number}");
        self.buses.insert(number);
        self.labels.insert(bus.index(), label.clone());
        self.add(&label, BUS_CELLS);
        let what = match mux {
            Some(mux) => format!("a channel of {}", kind(mux)),
            None => kind(bus).into(),
        };
        self.note(format!(
            "{} ({what}) is the simulator's I2C bus {number}",
            bus.title()
        ));
        mux.into_iter()
            .chain([bus])
            .try_for_each(|node| self.count(node))?;
        Ok(label)
    }

    fn note_others_on_buses(&mut self) {
        let buses = self
            .done
            .devices
            .iter()
            .filter(|node| !node.has("i2c-parent") && is_i2c_bus(**node));
        let others = buses.flat_map(|bus| bus.children()).filter(|node| {
            node.is_enabled() && node.has("compatible") && !self.done.devices.contains(node)
        });
        let notes = Vec::from_iter(
            others.map(|node| format!("{} ({}) is left off its I2C bus", node.title(), kind(node))),
        );
        self.done.notes.extend(notes);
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

    /// Copies a `regulator-fixed`. One stands in for any other regulator.
    fn regulator(&mut self, node: Node<'a>) -> Result<String> {
        if node.is_compatible("regulator-fixed") || self.labels.contains_key(&node.index()) {
            return self.device(node, false);
        }
        self.place_at_root(node, |name| OF_REGULATORS.contains(&name))?;
        let name = node.string("regulator-name").unwrap_or(node.name());
        let name = bytes(format!("{name}\0").as_bytes());
        let mut text = format!("compatible = \"regulator-fixed\"; regulator-name = {name};");
        if let Some(level) = node.cell("regulator-min-microvolt") {
            text += &format!(
                " regulator-min-microvolt = <{level}>; regulator-max-microvolt = <{level}>;"
            );
        }
        let mut how = "that is always on".into();
        if !node.has("regulator-always-on") {
            let line = self.lines.take(None)?;
            text += &format!(" gpio = <&gpio {line} 0>; enable-active-high;");
            how = format!("that the simulator's line {line} switches");
        }
        self.add(&label(node), &text);
        self.note(format!(
            "the supply {} is a regulator-fixed {how}",
            node.title()
        ));
        Ok(label(node))
    }

    /// Copies a `gpio-backlight`. One stands in for any other backlight.
    fn backlight(&mut self, node: Node<'a>) -> Result<String> {
        if node.is_compatible("gpio-backlight") || self.labels.contains_key(&node.index()) {
            return self.device(node, false);
        }
        let pwms = node.specifiers("pwms", "#pwm-cells").unwrap_or_default();
        for pwm in pwms.into_iter().filter_map(|(pwm, _)| pwm) {
            ensure_live(pwm, &format!("the PWM of {}", node.title()))?;
        }
        self.place_at_root(node, |_| false)?;
        let line = self.lines.take(None)?;
        let text =
            format!("compatible = \"gpio-backlight\"; gpios = <&gpio {line} 0>; default-on;");
        self.add(&label(node), &text);
        self.note(format!(
            "{} ({}) is a gpio-backlight on the simulator's line {line}, only on or off",
            node.title(),
            kind(node)
        ));
        Ok(label(node))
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
