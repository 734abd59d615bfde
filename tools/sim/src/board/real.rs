// SPDX-License-Identifier: GPL-2.0

//! Moves the display path of a real board onto the simulator's machine.
//!
//! The chips and what they name are copied. What belongs to the SoC gets a stand-in.

mod controller;
mod copy;
mod lines;
mod pins;

use crate::{
    chips::FAMILIES,
    files::devicetree::{Node, Tree},
};
use anyhow::{bail, ensure, Context, Result};
use controller::Controller;
use copy::Copier;

/// Fails unless `node` would get a driver on the real board. `role` says what it is needed as.
fn ensure_live(node: Node<'_>, role: &str) -> Result<()> {
    match node.ancestry().find(|above| !above.is_enabled()) {
        None => Ok(()),
        Some(off) if off == node => bail!(
            "{}, {role}, is disabled; give it status = \"okay\"",
            node.title()
        ),
        Some(off) => bail!(
            "{}, {role}, is below {}, which is disabled; give that status = \"okay\"",
            node.title(),
            off.title()
        ),
    }
}

/// Returns the other end of the link that starts at the endpoint `near`, and its device and port.
fn follow(near: Node<'_>) -> Result<(Node<'_>, Node<'_>, u32)> {
    let far = near
        .remote()
        .filter(|far| far.name().starts_with("endpoint"));
    let (far, (device, port)) = far
        .and_then(|far| Some((far, far.owner()?)))
        .with_context(|| format!("the remote-endpoint of {} is no endpoint", near.title()))?;
    let owner = |endpoint: Node<'_>| endpoint.owner().map(|(device, _)| device.index());
    // Both halves of a DVI-I jack may name one endpoint.
    let leads_back = far
        .remote()
        .is_some_and(|back| back == near || (device.is_connector() && owner(back) == owner(near)));
    ensure!(
        leads_back || !device.is_enabled(),
        "the link from {} to {} goes one way only; give the latter a remote-endpoint that leads back",
        near.title(),
        far.title()
    );
    Ok((far, device, port))
}

/// The enabled Chrontel chips, each with the endpoints of its inputs that lead somewhere.
fn chips(tree: &Tree) -> Vec<(Node<'_>, Vec<Node<'_>>)> {
    let chips = tree.nodes().filter(|node| node.is_enabled());
    let chips = chips.filter_map(|node| {
        let is_it = |name: &&str| name.starts_with("chrontel,") && node.is_compatible(name);
        let family = FAMILIES.iter().find(|f| f.compatibles.iter().any(is_it))?;
        let inputs = family.inputs.iter();
        let inputs = inputs.filter_map(|child| super::endpoint(node, child, 0));
        Some((
            node,
            inputs.filter(|end| end.has("remote-endpoint")).collect(),
        ))
    });
    chips.collect()
}

/// The kernel arguments of the board that concern displays and modules. Its console and its root
/// file system are not the guest's.
fn arguments(tree: &Tree) -> String {
    let chosen = tree.root().child("chosen");
    let all = chosen.and_then(|chosen| chosen.string("bootargs"));
    let matters = |word: &&str| {
        let name = word.split('=').next().unwrap_or("");
        let module = name.split('.').next().unwrap_or("");
        let is_chip = FAMILIES.iter().any(|family| family.module == module);
        ["video", "fbcon"].contains(&name) || module.starts_with("drm") || is_chip
    };
    Vec::from_iter(all.unwrap_or("").split_whitespace().filter(matters)).join(" ")
}

/// Returns the source of the tree that stands in for `tree`, and a line for each thing that differs.
pub fn simulate(tree: &Tree) -> Result<(String, Vec<String>)> {
    let chips = chips(tree);
    ensure!(
        !chips.is_empty(),
        "it has no enabled node for a Chrontel chip"
    );
    for (chip, inputs) in &chips {
        ensure_live(*chip, "the chip")?;
        ensure!(
            !inputs.is_empty(),
            "no display controller feeds {}; its port@0 needs an endpoint with a remote-endpoint",
            chip.title()
        );
    }
    let inputs = chips.iter().flat_map(|(_, inputs)| inputs);
    let controllers = inputs.map(|&input| Controller::behind(tree, input));
    let controllers = controllers.collect::<Result<Vec<_>>>()?;
    let [controller] = &controllers[..] else {
        bail!(
            "it has {} pixel inputs, and the simulator can stand in for only one port of a real \
            display controller; try them one at a time",
            controllers.len()
        );
    };

    let copy = Copier::run(tree, controller, chips[0].0)?;
    pins::check(tree, &[&copy.devices[..], &controller.devices()].concat())?;
    let source = format!(
        "#include \"machine.dts\"\n{}{}&{{/}} {{ chosen {{ bootargs = {}; }}; }};",
        copy.source,
        controller.source(),
        copy::bytes(format!("{}\0", arguments(tree)).as_bytes())
    );
    let rest = "pins are checked for clashes, but their functions are not simulated, \
        and neither is the rest of the board";
    Ok((
        source,
        [controller.notes(), copy.notes, vec![rest.into()]].concat(),
    ))
}
