// SPDX-License-Identifier: GPL-2.0

//! Finds pins that a device of the display path would have to share on the real board.

use super::lines::{self, is_gpio_list};
use crate::files::devicetree::{Node, Tree};
use anyhow::{bail, Result};
use std::collections::BTreeMap;

/// The mode of a TI K3 pad that makes it a GPIO, and the bits that hold it.
const K3_GPIO_MODE: u32 = 7;
const K3_MODE_MASK: u32 = 0xf;

/// `BCM2835_FSEL_GPIO_OUT`. Only `BCM2835_FSEL_GPIO_IN` is lower.
const BCM_GPIO_OUT: u32 = 1;

#[derive(Clone, Copy, PartialEq)]
enum Use<'a> {
    /// A pinctrl state gives it a function that is no GPIO.
    Function,
    /// A pinctrl state makes it a GPIO, or we cannot tell.
    Muxed,
    /// This property names it as a line.
    Line(&'a str),
    Interrupt,
}

impl Use<'_> {
    fn clashes_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Function, _) | (_, Self::Function) | (Self::Muxed, Self::Muxed) => true,
            (Self::Muxed, _) | (_, Self::Muxed) => false,
            // The kernel can share some lines, but never those of an I2C bus.
            _ => [self, other]
                .iter()
                .any(|it| matches!(it, Self::Line("sda-gpios" | "scl-gpios"))),
        }
    }
}

/// A pin controller or a GPIO bank, and a number in it.
type Pin<'a> = (Node<'a>, u32);

/// The pins that one node of a pinctrl group lists, in the notations of the SoCs that have a model.
fn listed(controller: Node<'_>, node: Node<'_>) -> Vec<(u32, Use<'static>)> {
    let by = |is_function| {
        if is_function {
            Use::Function
        } else {
            Use::Muxed
        }
    };
    let mut pins = Vec::new();

    let functions = node.cells("brcm,function");
    for (at, pin) in node.cells("brcm,pins").into_iter().enumerate() {
        let function = functions.get(at).or(functions.first());
        pins.push((pin, by(function.is_some_and(|&it| it > BCM_GPIO_OUT))));
    }
    if let Some(function) = node.string("function") {
        let numbers = node
            .strings("pins")
            .filter_map(|name| name.strip_prefix("gpio")?.parse().ok());
        pins.extend(numbers.map(|pin| (pin, by(function.starts_with("alt")))));
    }

    let length = controller.cell("#pinctrl-cells").unwrap_or(1).clamp(1, 2) as usize + 1;
    for pad in node.cells("pinctrl-single,pins").chunks_exact(length) {
        pins.push((
            pad[0] / 4,
            by(pad[length - 1] & K3_MODE_MASK != K3_GPIO_MODE),
        ));
    }

    // STM32 and MediaTek, i.MX, and AT91.
    let others = [
        Vec::from_iter(node.cells("pinmux").iter().map(|pin| (pin & 0xffff) >> 8)),
        Vec::from_iter(node.cells("fsl,pins").chunks_exact(6).map(|pad| pad[0] / 4)),
        Vec::from_iter(
            node.cells("atmel,pins")
                .chunks_exact(4)
                .map(|pin| pin[0].saturating_mul(32).saturating_add(pin[1])),
        ),
    ];
    // The PIO4 of a SAMA5D2 has the pin in the low bits.
    if !controller.is_compatible("atmel,sama5d2-pinctrl") {
        pins.extend(others.concat().into_iter().map(|pin| (pin, Use::Muxed)));
    }
    pins
}

/// The pins that `node` takes when its driver binds.
fn muxed(node: Node<'_>) -> Vec<(Pin<'_>, Use<'_>)> {
    let is_taken = |name| name == "default" || node.is_compatible("i2c-mux-pinctrl");
    let states = node.strings("pinctrl-names").enumerate();
    let states = states.filter(|&(_, name)| is_taken(name));
    let mut phandles =
        Vec::from_iter(states.flat_map(|(n, _)| node.cells(&format!("pinctrl-{n}"))));
    phandles.sort();
    phandles.dedup();
    let mut pins = Vec::new();
    for group in phandles.into_iter().filter_map(|it| node.by_phandle(it)) {
        if let Some(controller) = group.ancestry().find(|above| above.has("compatible")) {
            let found = group
                .subtree()
                .into_iter()
                .flat_map(|part| listed(controller, part));
            pins.extend(found.map(|(pin, how)| ((controller, pin), how)));
        }
    }
    pins
}

/// The pin behind a line of `bank`.
fn pin_of(bank: Node<'_>, line: u32) -> Pin<'_> {
    let ranges = bank.cells("gpio-ranges");
    let pin = ranges.chunks_exact(4).find_map(|range| {
        let offset = line.checked_sub(range[1]).filter(|&at| at < range[3])?;
        Some((bank.by_phandle(range[0])?, range[2].checked_add(offset)?))
    });
    pin.unwrap_or((bank, line))
}

/// The pins behind the lines and the interrupts of `node`.
fn named(node: Node<'_>) -> Vec<(Pin<'_>, Use<'_>)> {
    let lists = node
        .property_names()
        .filter(|name| is_gpio_list(node, name));
    let lists = lists.map(|name| (node.specifiers(name, "#gpio-cells"), Use::Line(name)));
    let mut pins = Vec::new();
    for (list, how) in lists.chain([(lines::interrupts(node), Use::Interrupt)]) {
        for (bank, arguments) in list.into_iter().flatten() {
            if let (Some(bank), &[line, _]) =
                (bank.filter(|it| it.has("gpio-controller")), &arguments[..])
            {
                pins.push((pin_of(bank, line), how));
            }
        }
    }
    pins
}

/// Fails if one of the devices in `path` needs a pin that another enabled device takes too.
pub fn check(tree: &Tree, path: &[Node<'_>]) -> Result<()> {
    let mut claims = BTreeMap::<_, Vec<(Node<'_>, Use<'_>)>>::new();
    let nodes = tree
        .nodes()
        .filter(|node| node.is_live() && node.name() != "__symbols__");
    // A node such as one LED belongs to the device above it.
    let owned =
        nodes.filter_map(|node| Some((node, node.ancestry().find(|it| it.has("compatible"))?)));
    let (ours, others): (Vec<_>, Vec<_>) = owned.partition(|(_, device)| path.contains(device));
    for (at, &(node, device)) in ours.iter().chain(&others).enumerate() {
        for ((controller, pin), how) in [muxed(node), named(node)].concat() {
            let known = claims.entry((controller.index(), pin)).or_default();
            let mut rivals = known.iter().filter(|(owner, _)| *owner != device);
            if let Some((owner, _)) = rivals.find(|(_, theirs)| how.clashes_with(*theirs)) {
                bail!(
                    "{} and {} both need pin {pin} of {}; move one, or disable it",
                    owner.title(),
                    device.title(),
                    controller.title()
                );
            }
            if at < ours.len() && !known.contains(&(device, how)) {
                known.push((device, how));
            }
        }
    }
    Ok(())
}
