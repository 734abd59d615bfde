// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch7017.yaml`.

use super::{
    config::*,
    panel::{Mapping, Panel, MAX_SIZE},
    tv::Standard,
};
use kernel::prelude::*;
use kms::{display::Input, drm::sink::Signal, of::Node, pure::bus::Edge};

/// In the order of turning on: the logic before its I/O and the analog blocks.
pub(crate) const SUPPLIES: &[&CStr] = &[
    c"dvdd",
    c"vddv",
    c"tvpll-vdd",
    c"dac-vdd",
    c"lpll-vdd",
    c"lvdd",
    c"v5v",
];

const UNKNOWN: &str = "is unsupported: the registers for that are not public";

/// The signals on ports 1 to 5 of `tv`, in the order of their output numbers.
const ANALOG: [Signal; 5] = [
    Signal::Composite,
    Signal::SVideo,
    Signal::Scart,
    Signal::Component,
    Signal::Vga,
];

const STANDARDS: [(&CStr, Standard); 5] = [
    (c"NTSC", Standard::Ntsc),
    (c"NTSC-J", Standard::NtscJ),
    (c"PAL", Standard::Pal),
    (c"PAL-M", Standard::PalM),
    (c"PAL-N", Standard::PalN),
];

/// The defaults of the controls from [`FLICKER`] on.
const LEVELS: [&CStr; 5] = [
    c"chrontel,flicker-reduction",
    c"chrontel,contrast",
    c"chrontel,brightness",
    c"chrontel,hpos",
    c"chrontel,vpos",
];

const MAPPINGS: [(&CStr, Mapping); 3] = [
    (c"jeida-18", Mapping::Bits18),
    (c"vesa-24", Mapping::Spwg24),
    (c"jeida-24", Mapping::OpenLdi24),
];

/// T1 to T5, with their limits and defaults.
const DELAYS: [(&CStr, u16, u16); 5] = [
    (c"chrontel,power-on-delay-ms", 511, 25),
    (c"chrontel,backlight-on-delay-ms", 254, 220),
    (c"chrontel,backlight-off-delay-ms", 254, 220),
    (c"chrontel,power-off-delay-ms", 511, 25),
    (c"chrontel,power-cycle-delay-ms", 400, 400),
];

/// Reads the input endpoint of `path`, and returns its edge. Only one that is `free` can fall.
fn pixel_input(path: &Node<'_>, free: bool) -> Result<Edge> {
    let input = path.required_endpoint(0, "the pixel input")?;
    if !matches!(input.cells(c"bus-width")?, None | Some([12])) {
        return Err(input.invalid(
            c"bus-width",
            "must be 12: the registers for ganged and 8-bit input are not public",
        ));
    }
    match input.sampling_edge()? {
        Edge::Falling if !free => Err(input.invalid(
            c"pclk-sample",
            "cannot be 0 while D2 is in use: its clock's register is not public",
        )),
        edge => Ok(edge),
    }
}

fn tv<'a>(path: Node<'a>, config: &mut Config) -> Result<Input<'a>> {
    config.edge = pixel_input(&path, config.panel.is_none())?;
    config.untried_modes = path.flag(c"chrontel,untried-modes")?;
    config.composite_on_dac0 = path.flag(c"chrontel,composite-on-dac0")?;
    if let Some(standard) = path.choice(c"chrontel,tv-mode", &STANDARDS)? {
        config.controls[STANDARD].default = standard as u16;
    }
    for (control, name) in config.controls[FLICKER..].iter_mut().zip(LEVELS) {
        control.default = path.up_to(name, FULL)?.unwrap_or(control.default);
    }
    let mut input = Input::new(path);
    for (output, &signal) in ANALOG.iter().enumerate() {
        input.wire(output, output as u32 + 1, signal)?;
    }
    input.require_output()?;
    Ok(input)
}

/// Returns whether the second link is wired too, as the chip needs it: with the even pixels.
fn is_dual(path: &Node<'_>, first: &Node<'_>) -> Result<bool> {
    let second = path.endpoint(2);
    let (odd, even) = (c"dual-lvds-odd-pixels", c"dual-lvds-even-pixels");
    let port = first.remote_port()?;
    let why = match &second {
        None if port.has(odd) || port.has(even) => "has no endpoint, but the panel has two links",
        Some(second) if !second.remote()?.is(&first.remote()?) => "must lead to port@1's panel",
        Some(second) if port.has(even) || second.remote_port()?.has(odd) => {
            "carries the even pixels; the chip cannot swap its links"
        }
        _ => return Ok(second.is_some()),
    };
    Err(path.error(EINVAL, fmt!("port@2 (link B) {why}")))
}

fn lvds<'a>(path: Node<'a>, config: &mut Config) -> Result<Input<'a>> {
    let on_d1 = path.flag(c"chrontel,input-d1")?;
    config.edge = pixel_input(&path, on_d1)?;
    let mut delays_ms = [0; 5];
    for (delay, &(name, max, default)) in delays_ms.iter_mut().zip(&DELAYS) {
        *delay = path.up_to(name, max)?.unwrap_or(default);
    }

    let link = path.required_endpoint(1, "link A")?;
    let remote = link.remote()?;
    if remote.has(c"data-mirror") {
        return Err(remote.invalid(c"data-mirror", UNKNOWN));
    }
    // A panel that its driver knows by name has no such property.
    let name = c"data-mapping";
    let mapping = remote.choice(name, &MAPPINGS)?;
    let mapping = mapping.or(link.choice(name, &MAPPINGS)?);
    let mut size = None;
    if let Some(timing) = remote.child(c"panel-timing") {
        size = timing
            .up_to(c"hactive", MAX_SIZE)?
            .zip(timing.up_to(c"vactive", MAX_SIZE)?);
    }
    config.panel = Some(Panel {
        dual: is_dual(&path, &link)?,
        mapping: mapping.ok_or_else(|| link.invalid(name, "is needed here or in the panel"))?,
        size: size.map(Into::into),
        on_d1,
        delays_ms,
    });

    let mut input = Input::new(path);
    input.wire(LVDS, 1, Signal::Lvds)?;
    input.require_output()?;
    Ok(input)
}

/// Reads the whole description, and finds the panel and the connectors.
pub(crate) fn read<'a>(node: &Node<'a>, address: u16) -> Result<(Config, [Option<Input<'a>>; 2])> {
    if !matches!(address, 0x75 | 0x76) {
        return Err(node.invalid(c"reg", "must be 0x75 or 0x76"));
    }
    for name in [c"interrupts", c"interrupts-extended", c"gpio-controller"] {
        if node.has(name) {
            return Err(node.invalid(name, UNKNOWN));
        }
    }
    let mut config = Config {
        edge: Edge::Rising,
        composite_on_dac0: false,
        untried_modes: false,
        controls: CONTROLS,
        panel: None,
    };
    let mut inputs = [None, None];
    if let Some(path) = node.child(c"lvds") {
        inputs[0] = Some(lvds(path, &mut config)?);
    }
    match (node.child(c"tv"), config.panel) {
        (None, None) => return Err(node.error(EINVAL, fmt!("needs a tv or an lvds node"))),
        (None, Some(_)) => {}
        (Some(_), Some(Panel { on_d1: true, .. })) => {
            return Err(node.invalid(c"chrontel,input-d1", "takes the input of the tv node"))
        }
        (Some(path), _) => inputs[1] = Some(tv(path, &mut config)?),
    }
    Ok((config, inputs))
}
