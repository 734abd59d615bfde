// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch7017.yaml`.

use super::{
    config::*,
    controls::{self, Dither, FLICKER, FULL, MONOCHROME, SHARPNESS, STANDARD},
    input::{Bus, Format, Role, FORMATS, PINS, RGB888, RGB888_24BIT, SYNC_MASTER, YCRCB},
    panel::{self, Mapping, Panel, MAX_CYCLE_MS, MAX_DELAY_MS, MAX_SIZE},
    regs::ADDRESSES,
    tv::Standard,
};
use kernel::prelude::*;
use kms::{
    pure::bus::Lanes,
    sys::{log::Text, of::Node},
    transmitter::{Client, Input, Signal},
};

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
const LEVELS: [&CStr; 8] = [
    c"chrontel,flicker-reduction",
    c"chrontel,contrast",
    c"chrontel,brightness",
    c"chrontel,hpos",
    c"chrontel,vpos",
    c"chrontel,text-sharpness",
    c"chrontel,luma-bandwidth",
    c"chrontel,chroma-bandwidth",
];

const DITHERS: [(&CStr, Dither); 3] = [
    (c"off", Dither::Off),
    (c"1D", Dither::OneD),
    (c"2D", Dither::TwoD),
];

const MAPPINGS: [(&CStr, Mapping); 3] = [
    (c"jeida-18", Mapping::Bits18),
    (c"vesa-24", Mapping::Spwg24),
    (c"jeida-24", Mapping::OpenLdi24),
];

/// T1 to T5, with their defaults.
const DELAYS: [(&CStr, u16); 5] = [
    (c"chrontel,power-on-delay-ms", 25),
    (c"chrontel,backlight-on-delay-ms", 220),
    (c"chrontel,backlight-off-delay-ms", 220),
    (c"chrontel,power-off-delay-ms", 25),
    (c"chrontel,power-cycle-delay-ms", 400),
];

/// The bits of the kernel's `sdtv-standards.h` that each standard serves.
const SDTV_STANDARDS: [(u32, Standard); 5] = [
    // NTSC-M, and Korea's.
    (0x9000, Standard::Ntsc),
    (0x2000, Standard::NtscJ),
    // PAL-B, B1, G, H, I, D, D1 and K, which differ only on the air.
    (0x00ff, Standard::Pal),
    (0x0100, Standard::PalM),
    // PAL-N and Nc.
    (0x0600, Standard::PalN),
];

/// Reads how many pins an input has, and the lanes of the controller if not all are wired straight.
fn width(input: &Node<'_>, implied: Format) -> Result<(u8, Option<Lanes>)> {
    let (name, lanes) = (c"bus-width", input.lanes()?);
    Ok(match (input.cells(name)?, lanes) {
        (None, None) => (implied.width, None),
        (Some([16]), None) if !implied.is_ycrcb() => (RGB888_24BIT.width, Some(Lanes::RGB565)),
        (Some([width @ (8 | 12 | 16 | 24)]), None) => (width as u8, None),
        (Some([18]), None) => (RGB888_24BIT.width, Some(Lanes::RGB666)),
        (None, Some(_)) => (RGB888_24BIT.width, lanes),
        (Some([wires @ (16 | 18 | 24)]), Some(it)) if wires <= it.bits.into() => {
            (RGB888_24BIT.width, lanes)
        }
        (Some(_), Some(_)) => {
            let why = "must be 16, 18 or 24 with chrontel,lanes, and at most the lines of those";
            return Err(input.invalid(name, why));
        }
        (Some(_), None) => {
            return Err(input.invalid(name, "must be 8 or 12, or for ganged input 16, 18 or 24"))
        }
    })
}

/// Reads the input endpoint of `path`. That is D2 if `role` says so, unless it is ganged.
fn pixel_input(path: &Node<'_>, mut role: Role) -> Result<Bus> {
    let input = path.required_endpoint(0, "the pixel input")?;
    let named = input.choice(c"chrontel,input-format", &FORMATS)?;
    let embedded_sync = input.number(c"bus-type", BUS_TYPES)? == Some(BT656);
    let implied = named.unwrap_or(if embedded_sync { YCRCB } else { RGB888 });
    let (width, lanes) = width(&input, implied)?;
    if lanes.is_some() && (embedded_sync || named.is_some_and(|named| named != RGB888_24BIT)) {
        let name = if input.has(c"chrontel,lanes") {
            c"chrontel,lanes"
        } else {
            c"bus-width"
        };
        return Err(input.invalid(
            name,
            "takes RGB in one word, which is rgb888-24bit with H and V",
        ));
    }
    let bus = Bus {
        width,
        shift: match input.cells(c"data-shift")? {
            // The one format of 16 lines has the upper pins.
            _ if width == 16 => 8,
            None if width <= PINS => implied.shift,
            // These lines fill the input, so it can only be about the controller's side.
            _ if width >= PINS => 0,
            Some([shift @ (0 | 4)]) => shift as u8,
            _ => return Err(input.invalid(c"data-shift", "must be 0 or 4")),
        },
        named,
        lanes,
        embedded_sync,
        sync_master: input.flag(SYNC_MASTER)?,
        double_clock: input.flag(c"chrontel,double-clock")?,
        edge: input.sampling_edge()?,
        invert_clock: input.is_clock_inverted()?,
        deskew: input.deskew()?,
    };
    role.is_d2 &= !bus.is_ganged();
    if bus.double_clock && input.cells(c"pclk-sample")? == Some([2]) {
        let why = "asks for both edges, but chrontel,double-clock uses one: it takes 0 or 1";
        return Err(input.invalid(c"pclk-sample", why));
    }
    bus.objection(role)
        .map_or(Ok(bus), |(name, why)| Err(input.invalid(name, why)))
}

/// A variant of the board that lacks the VGA jack keeps its port, and what goes with that.
fn has_vga_port(tv: &Node<'_>) -> bool {
    tv.endpoint(VGA as u32 + 1).is_some()
}

/// Limits the TV `output` to the standards that its `jack` names.
fn limit_standards(jack: &Node<'_>, output: usize, config: &mut Config) -> Result {
    let Some([bits]) = jack.cells(c"sdtv-standards")? else {
        return Ok(());
    };
    let named = SDTV_STANDARDS
        .iter()
        .filter(|(served, _)| bits & served != 0);
    let mask = named.fold(0, |mask, &(_, standard)| mask | (1 << standard as u32));
    if mask == 0 {
        let (name, why) = (ANALOG[output].name(), "names none that the chip can make");
        dev_warn!(
            jack.dev(),
            "sdtv-standards of {name} is ignored: it {why}\n"
        );
        return Ok(());
    }
    config.standards[output] = mask;
    Ok(())
}

/// Reads the first values of the TV controls.
fn tv_controls(path: &Node<'_>, config: &mut Config) -> Result {
    let defaults = &mut config.tv_defaults;
    if let Some(standard) = path.choice(c"chrontel,tv-mode", &STANDARDS)? {
        defaults[STANDARD] = standard as u16;
    }
    for (index, name) in (FLICKER..).zip(LEVELS) {
        // The last choice is `auto`, which a board gets by saying nothing.
        let max = if index < SHARPNESS {
            FULL
        } else {
            controls::TV[index].default - 1
        };
        defaults[index] = path.up_to(name, max)?.unwrap_or(defaults[index]);
    }
    defaults[MONOCHROME] = path.flag(c"chrontel,monochrome")?.into();
    Ok(())
}

/// Reads the `tv` node, and adds its outputs to `input`. That is the panel's if `is_shared`.
fn tv<'a>(
    path: &Node<'a>,
    (input, is_shared): (&mut Input<'a>, bool),
    has_irq: bool,
    config: &mut Config,
) -> Result {
    config.untried_modes = path.flag(c"chrontel,untried-modes")?;
    config.composite_on_dac0 = path.flag(c"chrontel,composite-on-dac0")?;
    tv_controls(path, config)?;
    for (output, signal) in ANALOG.into_iter().enumerate() {
        let port = output as u32 + 1;
        let Some(endpoint) = path.endpoint(port) else {
            continue;
        };
        let bank = endpoint.choice(c"chrontel,dac-bank", &BANKS)?;
        if input.wire_from(path, output, port, signal)? {
            (config.jacks[output], config.banks[output]) = (true, bank);
            if output < VGA {
                limit_standards(&endpoint.sink()?, output, config)?;
            }
        }
    }
    let role = Role {
        beside_d2: config.panel.is_some(),
        feeds_vga: config.jacks[VGA],
        ..Role::default()
    };
    // What suits a panel suits every analog output.
    if !is_shared {
        config.bus = pixel_input(path, role)?;
    }

    let name = c"chrontel,hpd-pin";
    let has_pin = path.flag(name)?;
    if role.feeds_vga && (has_pin || has_irq) {
        // Releasing HPINT wakes the TV block, which might take ganged input from the panel.
        config.hotplug = if has_irq && !(is_shared && config.bus.is_ganged()) {
            Hotplug::Interrupt
        } else {
            Hotplug::Polled
        };
        input.use_own_pin(VGA);
    } else if has_pin && !has_vga_port(path) {
        return Err(path.invalid(name, NEEDS_VGA));
    }
    Ok(())
}

/// Returns whether the second link is wired too, as the chip needs it: with the even pixels.
fn is_dual(path: &Node<'_>, first: &Node<'_>) -> Result<bool> {
    let second = path.endpoint(2).filter(Node::is_linked);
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

/// Reads the mapping, unless the panel's driver knows the panel by name and will tell it.
fn mapping(link: &Node<'_>) -> Result<Option<Mapping>> {
    let (name, remote) = (c"data-mapping", link.remote()?);
    if remote.has(c"data-mirror") {
        return Err(remote.invalid(c"data-mirror", UNKNOWN));
    }
    let mapping = remote.choice(name, &MAPPINGS)?;
    // A decoder has it on its endpoint.
    let mapping = mapping.or(link.remote_endpoint()?.choice(name, &MAPPINGS)?);
    let mapping = mapping.or(link.choice(name, &MAPPINGS)?);
    let is_named = remote.is(&link.sink()?) && !remote.is_compatible(c"panel-lvds");
    if mapping.is_none() && !is_named {
        let why = "is needed here or in the panel: jeida-18, vesa-24 or jeida-24";
        return Err(link.invalid(name, why));
    }
    Ok(mapping)
}

/// Reads the typical size in a `panel-timing`.
fn size(timing: &Node<'_>) -> Result<Option<[u16; 2]>> {
    let read = |name: &CStr| match timing.timing_entry(name)? {
        Some([_, typical, _]) if typical > MAX_SIZE.into() => {
            let (name, max) = (Text(name), u32::from(MAX_SIZE));
            Err(timing.error(EINVAL, fmt!("{name} is {typical}, outside 0 to {max}")))
        }
        entry => Ok(entry.map(|[_, typical, _]| typical as u16)),
    };
    Ok(read(c"hactive")?.zip(read(c"vactive")?).map(Into::into))
}

/// Reads the `lvds` node, and returns its input and whether that takes D1.
fn lvds<'a>(path: Node<'a>, config: &mut Config) -> Result<(Input<'a>, bool)> {
    let on_d1 = path.flag(c"chrontel,input-d1")?;
    let role = Role {
        is_d2: !on_d1,
        feeds_panel: true,
        ..Role::default()
    };
    config.bus = pixel_input(&path, role)?;
    let on_d1 = on_d1 || config.bus.is_ganged();
    config.invert_d2 = config.bus.invert_clock;
    if let Some(dither) = path.choice(c"chrontel,dither", &DITHERS)? {
        config.dither = dither as u16;
    }
    let mut delays_ms = [0; 5];
    for (delay, &(name, default)) in delays_ms.iter_mut().zip(&DELAYS) {
        *delay = path.up_to(name, MAX_DELAY_MS)?.unwrap_or(default);
    }
    let sum: u32 = delays_ms.into_iter().map(u32::from).sum();
    if sum > MAX_CYCLE_MS {
        let what = "the five chrontel,*-delay-ms add up to";
        return Err(path.error(EINVAL, fmt!("{what} {sum}, above {MAX_CYCLE_MS}")));
    }

    let link = path.required_endpoint(1, "link A")?;
    if link.leads_anywhere()? {
        let (timing, mut lengths) = (link.sink()?.child(c"panel-timing"), [[0; 3]; 3]);
        if let Some(timing) = &timing {
            for (length, name) in
                lengths
                    .iter_mut()
                    .zip([c"hfront-porch", c"hsync-len", c"hback-porch"])
            {
                *length = timing.timing_entry(name)?.unwrap_or_default();
            }
        }
        config.panel = Some(Panel {
            size: timing.as_ref().map(size).transpose()?.flatten(),
            dual: is_dual(&path, &link)?,
            mapping: mapping(&link)?,
            padding: panel::padding(lengths),
            on_d1,
            delays_ms,
        });
    }
    let mut input = Input::new(path);
    input.wire(LVDS, 1, Signal::Lvds)?;
    Ok((input, on_d1))
}

/// Reads the whole description, and finds the panel and the connectors.
#[inline(never)] // Keeps the probe's stack frame small.
pub(crate) fn read<'a>(
    node: &Node<'a>,
    part: Part,
    client: &Client,
) -> Result<(Config, [Option<Input<'a>>; 2])> {
    if !ADDRESSES.map(u16::from).contains(&client.address()) {
        return Err(node.invalid(c"reg", "must be 0x75 or 0x76"));
    }
    client.check_irq(node)?;
    let has_irq = client.irq().is_some();
    let mut config = Config::new(part);
    let pair = node.number(c"chrontel,ddc-pair", 1..=2)?;
    config.ddc2 = pair.map(|pair| pair == 2);
    let (mut inputs, mut takes_d1) = ([None, None], false);
    if let Some(path) = node.child(c"lvds") {
        let (input, on_d1) = lvds(path, &mut config)?;
        (inputs[0], takes_d1) = (Some(input), on_d1);
    }
    if let Some(path) = node.child(c"tv") {
        let is_shared = takes_d1 && path.endpoint(0).is_none();
        if !is_shared && config.panel.is_some_and(|panel| panel.on_d1) {
            let why = "takes the input of the tv node, and so does ganged input; to share that, leave out port@0 of tv";
            return Err(node.invalid(c"chrontel,input-d1", why));
        }
        let input = inputs[usize::from(!is_shared)].get_or_insert_with(|| Input::new(path.clone()));
        tv(&path, (input, is_shared), has_irq, &mut config)?;
    }
    let best = inputs.iter().flatten().max_by_key(|it| it.has_output());
    let best = best.ok_or_else(|| node.error(EINVAL, fmt!("needs a tv or an lvds node")))?;
    best.require_output()?;
    if has_irq && !node.child(c"tv").as_ref().is_some_and(has_vga_port) {
        return Err(node.invalid(c"interrupts", NEEDS_VGA));
    }
    let stand_ins = [(LVDS, Signal::Lvds), (COMPOSITE, Signal::Composite)];
    for (input, (output, signal)) in inputs.iter_mut().zip(stand_ins) {
        if let Some(input) = input {
            input.allow_dead_end(output, 1, signal)?;
        }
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

/// Returns whether the board asks for P-Out.
pub(crate) fn has_clock(node: &Node<'_>, config: &Config) -> Result<bool> {
    let name = c"#clock-cells";
    let is_for_tv = config.jacks[..VGA].contains(&true)
        && !config.jacks[VGA]
        && !config.panel.is_some_and(|panel| panel.on_d1);
    match node.up_to(name, 0)? {
        Some(_) if !is_for_tv => {
            let why = "offers P-Out, which has only the clocks of TV modes: D1 must feed a TV jack, and neither VGA nor a panel";
            Err(node.invalid(name, why))
        }
        cells => Ok(cells.is_some()),
    }
}
