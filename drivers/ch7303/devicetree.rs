// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch7303.yaml`.

use super::{
    config::{self, Config, Hotplug, DVI, MAX_LINES_DOWN, MAX_POSITION, VGA, YPBPR},
    format,
    part::Part,
    regs::{Hp, ADDRESSES},
};
use kernel::prelude::*;
use kms::{
    sys::of::Node,
    transmitter::{Client, Input, Signal},
};

/// In the order of turning on: the logic before its I/O and the analog blocks.
pub(crate) const SUPPLIES: &[&CStr] = &[c"dvdd", c"vddv", c"avdd", c"tvdd", c"dac-vdd"];

/// The values of `bus-type` in the kernel's `video-interfaces.yaml`.
const BUS_TYPE_PARALLEL: i32 = 5;
const BUS_TYPE_BT656: i32 = 6;

/// Reads the input endpoint and the chip's own properties.
fn config(node: &Node<'_>, part: Part) -> Result<Config> {
    let input = node.required_endpoint(0, "the pixel input")?;
    let lanes = input.lanes()?;
    let mut named = input.choice(c"chrontel,input-format", &format::ALL)?;
    if lanes.is_some() {
        let fits = *named.get_or_insert(format::RGB565_16BIT) == format::RGB565_16BIT;
        if !fits || !matches!(input.cells(c"bus-width")?, None | Some([16])) {
            return Err(input.invalid(
                c"chrontel,lanes",
                "needs a bus-width of 16, and no chrontel,input-format but rgb565-16bit",
            ));
        }
    }
    let wanted = named.unwrap_or(format::DEFAULT);
    let embedded_sync =
        input.number(c"bus-type", BUS_TYPE_PARALLEL..=BUS_TYPE_BT656)? == Some(BUS_TYPE_BT656);
    let config = Config {
        part,
        bus_width: match input.up_to(c"bus-width", u16::MAX)? {
            None if embedded_sync && lanes.is_none() => 8,
            None => wanted.width,
            Some(width @ (8 | 12 | 15 | 16)) => width as u8,
            Some(_) => {
                return Err(input.invalid(
                    c"bus-width",
                    "must be 8, 12, 15 or 16; 24-bit RGB uses 12 pins",
                ))
            }
        },
        data_shift: match input.up_to(c"data-shift", u16::MAX)? {
            None => wanted.shift,
            Some(shift @ (0 | 4)) => shift as u8,
            Some(_) => return Err(input.invalid(c"data-shift", "must be 0 or 4")),
        },
        format: named,
        lanes,
        embedded_sync,
        double_clock: input.flag(c"chrontel,double-clock")?,
        edge: input.sampling_edge()?,
        invert_clock: input.is_clock_inverted()?,
        deskew: input.deskew()?,
        dac_gain: node.flag(c"chrontel,dac-gain0")?,
        charge_pump: node.flag(c"chrontel,charge-pump1")?,
        hotplug: Hotplug::Polled,
        jacks: [false; 3],
        controls: config::controls(
            node.up_to(c"chrontel,brightness", 100)?.unwrap_or(0),
            node.up_to(c"chrontel,hpos", MAX_POSITION)?
                .unwrap_or(Hp::DEFAULT.hp().into()),
            node.up_to(c"chrontel,vpos", MAX_POSITION)?.unwrap_or(0),
            node.up_to(c"chrontel,vpos-down", MAX_LINES_DOWN)?
                .unwrap_or(0),
        ),
    };

    if part == Part::Ch7301 && config.bus_width.max(wanted.width) > 12 {
        let cause = match (lanes, wanted.width) {
            (Some(_), _) => c"chrontel,lanes",
            (None, 13..) => c"chrontel,input-format",
            (None, _) => c"bus-width",
        };
        return Err(input.invalid(
            cause,
            "needs more than the CH7301's 12 data pins; it takes the formats on 8 or 12",
        ));
    }
    let (low, high) = (config.data_shift, config.data_shift + config.bus_width);
    if low != 0 && config.bus_width != 8 {
        return Err(input.invalid(c"data-shift", "needs a bus-width of 8"));
    }
    if named.is_some_and(|named| named.shift < low || named.shift + named.width > high) {
        return Err(input.invalid(
            c"chrontel,input-format",
            "needs pins that bus-width and data-shift leave out; without those it sets them itself",
        ));
    }
    if embedded_sync
        && !config
            .usable_formats()
            .any(|format| format.can_embed_sync())
    {
        return Err(input.invalid(
            c"bus-type",
            "asks for embedded sync, which needs 8-bit YCrCb on D[7:0]",
        ));
    }
    if config.double_clock && input.up_to(c"pclk-sample", 2)? == Some(2) {
        return Err(input.invalid(
            c"pclk-sample",
            "asks for both edges, but chrontel,double-clock uses one: it takes 0 or 1",
        ));
    }
    Ok(config)
}

/// Reads the whole description, and finds the connectors.
#[inline(never)] // Keeps the probe's stack frame small.
pub(crate) fn read<'a>(
    node: &Node<'a>,
    client: &Client,
    part: Part,
) -> Result<(Config, Input<'a>)> {
    if !ADDRESSES.map(u16::from).contains(&client.address()) {
        return Err(node.invalid(c"reg", "must be 0x75 (AS high) or 0x76 (AS low)"));
    }
    client.check_irq(node)?;
    let mut config = config(node, part)?;

    if !part.has_hdtv() && node.endpoint(3).is_some_and(|ypbpr| ypbpr.is_linked()) {
        return Err(node.error(
            EINVAL,
            fmt!("port@3 is YPbPr, which the CH7301 lacks; its outputs are port@1 and port@2"),
        ));
    }

    let mut input = Input::new(node.clone());
    let dvi = input.wire(DVI, 1, Signal::Dvi)?;
    let vga = input.wire(VGA, 2, Signal::Vga)?;
    config.jacks = [dvi, vga, input.wire(YPBPR, 3, Signal::Component)?];
    input.require_output()?;
    if vga && config.embedded_sync {
        let why = "port@2 (VGA) needs H and V, but bus-type asks for embedded sync";
        return Err(node.error(EINVAL, fmt!("{why}")));
    }

    // A variant of the board that lacks the jack keeps the line.
    if client.irq().is_some() && node.endpoint(1).is_none() {
        return Err(node.invalid(
            c"interrupts",
            "reports DVI hot-plug, but port@1 (DVI) is not wired; wire that, or leave this out",
        ));
    }
    if client.irq().is_some() && dvi {
        config.hotplug = Hotplug::Interrupt;
        input.use_own_pin(DVI);
    } else if input.may_have_line(DVI) {
        config.hotplug = Hotplug::Gpio;
    }
    Ok((config, input))
}
