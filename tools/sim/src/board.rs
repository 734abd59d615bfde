// SPDX-License-Identifier: GPL-2.0

//! Builds a [`World`] from a devicetree overlay.

mod bindings;
mod buses;
pub mod darkness;
pub mod expander;
mod real;
pub mod sink;
pub mod socket;
pub mod world;

use crate::{
    board::{
        darkness::Darkness,
        expander::Expander,
        sink::Sink,
        socket::Socket,
        world::{Jack, World},
    },
    chips::{ch7319::prom, model::Family, FAMILIES},
    controllers::{self, clock::Clock, Source},
    displays::monitor::Monitor,
    files::{
        compiler,
        devicetree::{Node, Tree},
        panels::Named,
        paths, time,
    },
    wires::{
        gpio::{self, first_line, interrupt, supply_switches, wire},
        i2c::{self, bus_number, root_number},
    },
};
use anyhow::{bail, ensure, Context, Result};
use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
};

/// The modules of the chips' neighbours, by the ends of their `compatible`. Suppliers come first.
const NEIGHBOURS: [(&[&str], &str); 12] = [
    (&[i2c::LIMITED_ADAPTER], "sim-i2c"),
    (&[i2c::SWITCH, i2c::GPIO_MUX], "i2c-mux"),
    (&[i2c::SWITCH], "i2c-mux-pca954x"),
    (&[expander::COMPATIBLE], "gpio-pca953x"),
    (&[i2c::GPIO_MUX], "i2c-mux-gpio"),
    (&prom::KINDS, "at24"),
    (&["-connector"], "display-connector"),
    (&["panel-lvds"], "panel-lvds"),
    (&["panel-dpi"], "panel-simple"),
    (&[sink::LEVEL_SHIFTER], "ti-tpd12s015"),
    (&sink::AMPLIFIERS, "simple-bridge"),
    (&[sink::LVDS_DECODER], "lvds-codec"),
];

/// Each controller of `kernel/controllers.config` needs one of these.
const SOC_MODULES: [&str; 2] = ["sim-registers", "mediatek-drm"];

const MAX_CHIPS: usize = 256;

pub struct Board {
    /// The whole flattened tree.
    pub blob: Vec<u8>,
    pub world: World,
    /// In an order in which no probe defers.
    pub modules: Vec<&'static str>,
    /// The I2C buses that something is wired to.
    pub buses: BTreeSet<usize>,
    /// The `bootargs` of `/chosen`.
    pub arguments: String,
    /// One or two.
    pub cpus: u8,
    /// For an overlay on a real board: what the simulator has replaced or left out, a line each.
    pub stand_ins: Vec<String>,
    /// That board's own flattened tree, without the overlay and with it.
    pub real_trees: Option<[Vec<u8>; 2]>,
}

/// Returns the number of CPUs that `CHRONTEL_CPUS` asks for.
fn cpus() -> Result<u8> {
    match env::var("CHRONTEL_CPUS").unwrap_or_default().as_str() {
        "1" => Ok(1),
        "2" | "" => Ok(2),
        other => bail!("CHRONTEL_CPUS is '{other}'; it takes 1 or 2"),
    }
}

/// The boards that come with the simulator.
pub fn names() -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(paths::boards())? {
        names.extend(
            entry?
                .file_name()
                .to_string_lossy()
                .strip_suffix(".dtso")
                .map(String::from),
        );
    }
    names.sort();
    Ok(names)
}

/// The overlay of a board that is given by its name or its path.
pub fn locate(board: &str) -> Result<PathBuf> {
    let names = names()?;
    if names.iter().any(|name| name == board) {
        return Ok(paths::boards().join(format!("{board}.dtso")));
    }
    ensure!(
        Path::new(board).exists(),
        "'{board}' is neither a file nor a board; the boards are: {}",
        names.join(", ")
    );
    Ok(board.into())
}

fn endpoint<'a>(chip: Node<'a>, child: &str, port: u32) -> Option<Node<'a>> {
    if child.is_empty() {
        Some(chip)
    } else {
        chip.child(child)
    }
    .filter(|node| node.is_enabled())?
    .endpoint(port)
}

/// The port of the controller that feeds a jack, and whether through the input of another path.
type Place = (u32, bool);

/// Adds a chip, and returns its jacks with their places.
fn add_chip(
    world: &mut World,
    family: &'static Family,
    node: Node<'_>,
) -> Result<Vec<(Place, Jack)>> {
    let index = world.sockets.len();
    ensure!(
        index < MAX_CHIPS,
        "the board has more than the limit of {MAX_CHIPS} chips"
    );
    let mut socket = Socket::new(
        family,
        node.string("compatible").unwrap_or(""),
        (family.build)(node)?,
    );
    socket.i2c = node
        .parent()
        .and_then(bus_number)
        .zip(node.cell("reg").map(|address| address as u16));
    socket.supplies = supply_switches(node);
    socket.reset = wire(node, "reset-gpios").map(|wire| wire.line);
    socket.interrupt = interrupt(node);
    socket.first_line = first_line(node);
    socket.clock = node.has("#clock-cells").then(|| Clock::of_chip(node));

    let inputs: Vec<Option<Node<'_>>> = family
        .inputs
        .iter()
        .map(|child| endpoint(node, child, 0))
        .collect();
    let behind = |endpoint| {
        Source::behind(
            endpoint,
            (family.rgb_pins)(endpoint),
            (family.first_pin)(endpoint),
        )
    };
    for (input, endpoint) in inputs.iter().enumerate() {
        if let Some(source) = endpoint.map(behind).transpose()?.flatten() {
            world.sources.push((index, input, source));
        }
    }

    let (mut jacks, mut ends): (Vec<(Place, Jack)>, Vec<Node<'_>>) = Default::default();
    for (output, spec) in family.outputs.iter().enumerate() {
        let far_end = |endpoint: Option<Node<'_>>| Some(endpoint?.remote()?.owner()?.1);
        let Some(Sink { end, hpd, gates }) =
            endpoint(node, spec.node, spec.port).and_then(Sink::behind)
        else {
            continue;
        };
        let same = ends.iter().position(|&other| other == end);
        if let Some(at) = same.filter(|_| end.has("analog") && end.has("digital")) {
            let jack = &mut jacks[at].1;
            jack.halves = Some([jack.output, output]);
            continue;
        }
        let is_panel = !end.is_connector();
        if is_panel {
            socket.pins.monitors[output] = Some(Monitor::new(None));
        }
        let jack = Jack {
            name: end.string("label").unwrap_or(spec.name).into(),
            socket: index,
            output,
            halves: None,
            ddc: end.reference("ddc-i2c-bus").and_then(bus_number),
            hpd,
            gates,
            is_panel,
            darkness: Darkness::default(),
        };
        let own = inputs[spec.input];
        let port = far_end(own.or(inputs.iter().copied().flatten().next()));
        jacks.push(((port.unwrap_or(u32::MAX), own.is_none()), jack));
        ends.push(end);
    }
    world.sockets.push(socket);
    Ok(jacks)
}

impl Board {
    /// Loads a board by its name, or by the path of an overlay.
    pub fn load(board: &str) -> Result<Self> {
        let path = locate(board)?;
        Self::from_file(&path).with_context(|| format!("overlay '{}'", path.display()))
    }

    /// Loads the display path that the overlay in the file `overlay` gives a real board. `base` is
    /// that board's name in the kernel, or the path of its devicetree.
    pub fn load_on(overlay: &str, base: &str) -> Result<Self> {
        let bare = compiler::base(base).with_context(|| format!("base '{base}'"))?;
        let load = || {
            let advice =
                "Is the overlay written for this board, and for this version of its devicetree?";
            let whole = compiler::apply_to(&bare, Path::new(overlay), advice)?;
            let tree = Tree::parse(&whole)?;
            let (source, stand_ins) =
                time::limited("following its links", move || real::simulate(&tree))?;
            let blob =
                compiler::compile_tree(&source).context("cannot copy it to the simulator")?;
            anyhow::Ok(Self {
                stand_ins,
                real_trees: Some([bare, whole]),
                ..Self::wire_up(blob)?
            })
        };
        load().with_context(|| format!("overlay '{overlay}' on '{base}'"))
    }

    /// Loads an overlay from its source.
    pub fn from_source(source: &str) -> Result<Self> {
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, source)?;
        Self::from_file(file.path())
    }

    /// Fails if the guest's kernel lacks the board's display controller.
    pub fn check_kernel(&self) -> Result<()> {
        let flavour = paths::flavour();
        ensure!(
            ["guest", "hard"].contains(&flavour.as_str())
                || !self.modules.iter().any(|module| SOC_MODULES.contains(module)),
            "the '{flavour}' kernel cannot run this board's display controller; set CHRONTEL_KERNEL to guest or hard"
        );
        Ok(())
    }

    /// Returns what dt-schema has against each board; nothing for one that follows the bindings.
    pub fn check_bindings(boards: &[Self]) -> Result<Vec<String>> {
        bindings::check(boards)
    }

    fn from_file(path: &Path) -> Result<Self> {
        Self::wire_up(compiler::apply(path)?)
    }

    fn wire_up(blob: Vec<u8>) -> Result<Self> {
        time::limited("following its links", || Self::from_blob(blob))
    }

    /// Loads a whole flattened tree of the simulator's machine.
    pub fn from_blob(blob: Vec<u8>) -> Result<Self> {
        let tree = Tree::parse(&blob)?;
        let mut nodes: Vec<Node<'_>> = tree.nodes().filter(|node| node.is_enabled()).collect();
        nodes.sort_by_key(|node| (node.parent().and_then(bus_number), node.cell("reg")));
        let present = |end: &str| {
            nodes
                .iter()
                .any(|node| node.strings("compatible").any(|name| name.ends_with(end)))
        };
        let mut modules: Vec<&str> = NEIGHBOURS
            .iter()
            .filter(|(ends, _)| ends.iter().any(|end| present(end)))
            .map(|(_, module)| *module)
            .collect();

        if nodes.iter().any(|&node| Named::of(node).is_some()) && !modules.contains(&"panel-simple")
        {
            modules.push("panel-simple");
        }

        let last_bank = tree.nodes().filter_map(first_line).max();
        let lines = last_bank.map_or(gpio::COUNT, |first| first + gpio::BANK);
        let (mut world, mut jacks) = (World::new(lines), Vec::new());
        for &node in &nodes {
            world.buses.add(node);
            world.expanders.extend(Expander::from_node(node));
            if let Some(family) = FAMILIES
                .iter()
                .find(|f| f.compatibles.iter().any(|c| node.is_compatible(c)))
            {
                jacks.extend(
                    add_chip(&mut world, family, node).with_context(|| node.name().to_owned())?,
                );
                if !modules.contains(&family.module) {
                    modules.push(family.module);
                }
            }
        }
        modules.extend(controllers::modules(&nodes));
        if world.sockets.is_empty() {
            let known: Vec<&str> = FAMILIES
                .iter()
                .flat_map(|family| family.compatibles)
                .copied()
                .collect();
            bail!("it has no enabled node for one of: {}", known.join(", "));
        }

        jacks.sort_by_key(|(place, _)| *place);
        for (_, mut jack) in jacks {
            if world.jack(&jack.name).is_ok() {
                jack.name = format!("{}-{}", jack.name, world.jacks.len());
            }
            world.jacks.push(jack);
        }
        let with_devices = nodes.iter().filter_map(|node| root_number(node.parent()?));
        let buses = with_devices
            .chain(
                nodes
                    .iter()
                    .filter_map(|node| root_number(node.reference("ddc-i2c-bus")?)),
            )
            .collect();
        world.update();
        let chosen = tree.root().child("chosen");
        let arguments = chosen.and_then(|chosen| chosen.string("bootargs"));
        Ok(Self {
            arguments: arguments.unwrap_or("").into(),
            cpus: cpus()?,
            stand_ins: vec![],
            real_trees: None,
            blob,
            world,
            modules,
            buses,
        })
    }
}
