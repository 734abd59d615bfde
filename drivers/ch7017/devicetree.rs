// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch7017.yaml`.

use super::{
    config::*,
    input::{Bus, Role, FORMATS, RGB888, YCRCB},
    panel::{Mapping, Panel, MAX_SIZE},
    tv::Standard,
};
use kernel::prelude::*;
use kms::{display::Input, drm::sink::Signal, i2c::Client, of::Node};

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

const UNKNOWN: &str = "is unsupported: the registers for that are not public, so leave it out";

const NEEDS_VGA: &str =
    "tells of a VGA monitor, but port@5 (VGA) of tv is not wired; wire that, or leave this out";

/// The signals on ports 1 to 5 of `tv`, in the order of their output numbers.
const ANALOG: [Signal; 5] = [
    Signal::Composite,
    Signal::SVideo,
    Signal::Scart,
    Signal::Component,
    Signal::Vga,
];

const BANKS: [(&CStr, Bank); 2] = [(c"a", Bank::A), (c"b", Bank::B)];

/// The values of `bus-type` in the kernel's `video-interfaces.yaml`.
const BUS_TYPES: core::ops::RangeInclusive<i32> = 1..=7;
const BT656: i32 = 6;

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

/// Reads the input endpoint of `path`.
fn pixel_input(path: &Node<'_>, role: Role) -> Result<Bus> {
    let input = path.required_endpoint(0, "the pixel input")?;
    let named = input.choice(c"chrontel,input-format", &FORMATS)?;
    let embedded_sync = input.number(c"bus-type", BUS_TYPES)? == Some(BT656);
    let implied = named.unwrap_or(if embedded_sync { YCRCB } else { RGB888 });
    let width = match input.cells(c"bus-width")? {
        None => implied.width,
        Some([width @ (8 | 12)]) => width as u8,
        Some(_) => {
            let why = "must be 8 or 12: the registers for ganged input are not public";
            return Err(input.invalid(c"bus-width", why));
        }
    };
    let bus = Bus {
        width,
        shift: match input.cells(c"data-shift")? {
            None => implied.shift,
            // Twelve lines fill the input, so it can only be about the controller's side.
            Some(_) if width == 12 => 0,
            Some([shift @ (0 | 4)]) => shift as u8,
            Some(_) => return Err(input.invalid(c"data-shift", "must be 0 or 4")),
        },
        named,
        embedded_sync,
        double_clock: input.flag(c"chrontel,double-clock")?,
        edge: input.sampling_edge()?,
        deskew: input.number(c"chrontel,deskew", -7..=7)?.unwrap_or(0) as i8,
    };
    if bus.double_clock && input.cells(c"pclk-sample")? == Some([2]) {
        let why = "asks for both edges, but chrontel,double-clock uses one: it takes 0 or 1";
        return Err(input.invalid(c"pclk-sample", why));
    }
    bus.objection(role)
        .map_or(Ok(bus), |(name, why)| Err(input.invalid(name, why)))
}

fn tv<'a>(path: Node<'a>, has_irq: bool, config: &mut Config) -> Result<Input<'a>> {
    config.untried_modes = path.flag(c"chrontel,untried-modes")?;
    config.composite_on_dac0 = path.flag(c"chrontel,composite-on-dac0")?;
    if let Some(standard) = path.choice(c"chrontel,tv-mode", &STANDARDS)? {
        config.controls[STANDARD].default = standard as u16;
    }
    for (control, name) in config.controls[FLICKER..].iter_mut().zip(LEVELS) {
        control.default = path.up_to(name, FULL)?.unwrap_or(control.default);
    }
    let mut input = Input::new(path.clone());
    let mut role = Role {
        beside_d2: config.panel.is_some(),
        ..Role::default()
    };
    let pins = config.banks.iter_mut().zip(&mut config.jacks);
    for ((output, signal), (bank, jack)) in ANALOG.into_iter().enumerate().zip(pins) {
        let port = output as u32 + 1;
        if let Some(endpoint) = path.endpoint(port) {
            *bank = endpoint.choice(c"chrontel,dac-bank", &BANKS)?;
        }
        *jack = input.wire(output, port, signal)?;
    }
    role.feeds_vga = config.jacks[VGA];
    config.bus = pixel_input(&path, role)?;
    input.require_output()?;

    let name = c"chrontel,hpd-pin";
    let has_pin = path.flag(name)?;
    if role.feeds_vga && (has_pin || has_irq) {
        config.hotplug = if has_irq {
            Hotplug::Interrupt
        } else {
            Hotplug::Polled
        };
        input.use_own_pin(VGA);
    } else if has_pin {
        return Err(path.invalid(name, NEEDS_VGA));
    }
    Ok(input)
}

/// Returns whether the second link is wired too, as the chip needs it: with the even pixels.
fn is_dual(path: &Node<'_>, first: &Node<'_>) -> Result<bool> {
    let second = path.endpoint(2);
    let (odd, even) = (c"dual-lvds-odd-pixels", c"dual-lvds-even-pixels");
    let port = first.remote_port()?;
    let why = match &second {
        None if port.has(odd) || port.has(even) => {
            "has no endpoint, but the panel has two links; wire both"
        }
        Some(second) if !second.remote()?.is(&first.remote()?) => "must lead to port@1's panel",
        Some(second) if port.has(even) || second.remote_port()?.has(odd) => {
            "carries the even pixels; the chip cannot swap its links, so port@1 takes the odd ones"
        }
        _ => return Ok(second.is_some()),
    };
    Err(path.error(EINVAL, fmt!("port@2 (link B) {why}")))
}

fn lvds<'a>(path: Node<'a>, config: &mut Config) -> Result<Input<'a>> {
    let on_d1 = path.flag(c"chrontel,input-d1")?;
    let role = Role {
        is_d2: !on_d1,
        feeds_panel: true,
        ..Role::default()
    };
    config.bus = pixel_input(&path, role)?;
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
    // A decoder has it on its endpoint.
    let mapping = mapping.or(link.remote_endpoint()?.choice(name, &MAPPINGS)?);
    let mapping = mapping.or(link.choice(name, &MAPPINGS)?);
    let mut size = None;
    if let Some(timing) = link.sink()?.child(c"panel-timing") {
        size = timing
            .up_to(c"hactive", MAX_SIZE)?
            .zip(timing.up_to(c"vactive", MAX_SIZE)?);
    }
    config.panel = Some(Panel {
        dual: is_dual(&path, &link)?,
        mapping: mapping.ok_or_else(|| {
            link.invalid(
                name,
                "is needed here or in the panel: jeida-18, vesa-24 or jeida-24",
            )
        })?,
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
#[inline(never)] // Keeps the probe's stack frame small.
pub(crate) fn read<'a>(
    node: &Node<'a>,
    part: Part,
    client: &Client,
) -> Result<(Config, [Option<Input<'a>>; 2])> {
    if !matches!(client.address(), 0x75 | 0x76) {
        return Err(node.invalid(c"reg", "must be 0x75 or 0x76"));
    }
    client.check_irq(node)?;
    let has_irq = client.irq().is_some();
    let mut config = Config::new(part);
    let mut inputs = [None, None];
    if let Some(path) = node.child(c"lvds") {
        inputs[0] = Some(lvds(path, &mut config)?);
    }
    match (node.child(c"tv"), config.panel) {
        (None, None) => return Err(node.error(EINVAL, fmt!("needs a tv or an lvds node"))),
        (None, Some(_)) => {}
        (Some(_), Some(Panel { on_d1: true, .. })) => {
            return Err(node.invalid(
                c"chrontel,input-d1",
                "takes the input of the tv node; a chip can have one of the two",
            ))
        }
        (Some(path), _) => inputs[1] = Some(tv(path, has_irq, &mut config)?),
    }
    if has_irq && config.hotplug != Hotplug::Interrupt {
        return Err(node.invalid(c"interrupts", NEEDS_VGA));
    }
    Ok((config, inputs))
}

/// Returns whether the board asks for the GPIOs.
pub(crate) fn has_gpios(node: &Node<'_>) -> Result<bool> {
    let wanted = node.flag(c"gpio-controller")?;
    if wanted && node.cells(c"#gpio-cells")? != Some([2]) {
        return Err(node.invalid(c"gpio-controller", "needs a #gpio-cells of 2"));
    }
    Ok(wanted)
}
