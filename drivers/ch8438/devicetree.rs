// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch8438.yaml`.

use super::{
    config::*,
    format::{self, Format, Rc},
    regs::R2,
};
use kernel::prelude::*;
use kms::{
    pure::bus::Lanes,
    sys::of::Node,
    transmitter::{Input, Signal},
};

/// In the order of turning on: the logic before the analog blocks.
pub(crate) const SUPPLIES: &[&CStr] = &[c"dvdd", c"avdd"];

/// 1280x1024 at 75 Hz. The datasheet claims that size, and gives no clock.
const DEFAULT_CLOCK_HZ: i32 = 135_000_000;

/// The set-up and hold times of a pixel add up to 5.5 ns (Table 15), so no chip is faster.
const CLOCK_LIMITS_HZ: core::ops::RangeInclusive<i32> = 1_000_000..=181_818_000;

/// Reads the input endpoint.
fn format(input: &Node<'_>) -> Result<(Format, Option<Lanes>)> {
    if !matches!(input.cells(c"pclk-sample")?, None | Some([1])) {
        return Err(input.invalid(
            c"pclk-sample",
            "must be 1, the rising edge; chrontel,invert-clock asks the controller for the other",
        ));
    }
    if !matches!(input.cells(c"data-shift")?, None | Some([0])) {
        return Err(input.invalid(c"data-shift", "must be 0"));
    }
    let lanes = input.lanes()?;
    let bus_width = match input.cells(c"bus-width")? {
        None => lanes.map_or(24, |lanes| lanes.bits),
        Some([width @ (16 | 18 | 24)]) => width as u8,
        Some(_) => return Err(input.invalid(c"bus-width", "must be 16, 18 or 24")),
    };
    let wirings = [(c"high", Rc::High), (c"low", Rc::Low), (c"href", Rc::Href)];
    let rc = input
        .choice(c"chrontel,rc-pin", &wirings)?
        .unwrap_or(Rc::High);
    let format = input
        .choice(c"chrontel,input-format", &format::ALL)?
        .or(Format::negotiable(rc))
        .ok_or_else(|| {
            input.invalid(
                c"chrontel,rc-pin",
                "is low, so chrontel,input-format must be yuv444",
            )
        })?;
    format.check(rc, bus_width.into()).map_err(|why| {
        input.error(
            EINVAL,
            fmt!("the wiring cannot carry the input format: {why}"),
        )
    })?;
    let lanes = match (lanes, format, bus_width) {
        (Some(lanes), Format::Rgb, _) if lanes.bits < bus_width => {
            return Err(input.invalid(
                c"bus-width",
                "is more than chrontel,lanes has lines; leave it out to use them all",
            ))
        }
        (Some(_), Format::Rgb, _) => lanes,
        (Some(_), ..) => return Err(input.invalid(c"chrontel,lanes", "needs RGB input")),
        // Fewer lines make a picture only on the top pins of each colour.
        (None, Format::Rgb, 18) => Some(Lanes::RGB666),
        (None, Format::Rgb, 16) => Some(Lanes::RGB565),
        (None, ..) => None,
    };
    Ok((format, lanes))
}

fn com(node: &Node<'_>) -> Result<Com> {
    match (node.has(c"com-gpios"), node.flag(c"chrontel,com-low")?) {
        (true, true) => Err(node.invalid(
            c"chrontel,com-low",
            "contradicts com-gpios; give one of the two",
        )),
        (true, false) => Ok(Com::Gpio),
        (false, true) => Ok(Com::Low),
        (false, false) => Ok(Com::High),
    }
}

fn keyed(node: &Node<'_>) -> Result<bool> {
    match node.flag(c"chrontel,com-key")? {
        true if node.has(c"com-gpios") => Err(node.invalid(
            c"chrontel,com-key",
            "contradicts com-gpios; give one of the two",
        )),
        keyed => Ok(keyed),
    }
}

/// Reads the first value of each control.
fn defaults(node: &Node<'_>) -> Result<[u16; 6]> {
    let unity = R2::DEFAULT.rv_g().get().into();
    let sources = [(c"digital", DIGITAL), (c"analog", ANALOG)];
    Ok([
        node.up_to(c"chrontel,red-gain", MAX_GAIN)?.unwrap_or(unity),
        node.up_to(c"chrontel,green-gain", MAX_GAIN)?
            .unwrap_or(unity),
        node.up_to(c"chrontel,blue-gain", MAX_GAIN)?
            .unwrap_or(unity),
        node.up_to(c"chrontel,brightness", MAX_BRIGHTNESS)?
            .unwrap_or(0),
        node.up_to(c"chrontel,attenuation", MAX_ATTENUATION)?
            .unwrap_or(0),
        node.choice(c"chrontel,source", &sources)?
            .unwrap_or(DIGITAL),
    ])
}

/// Reads the whole description, and finds the connector.
#[inline(never)] // Keeps the probe's stack frame small.
pub(crate) fn read<'a>(node: &Node<'a>) -> Result<(Config, Input<'a>)> {
    if node.has(c"reset-gpios") {
        return Err(node.invalid(
            c"reset-gpios",
            "names a pin that the chip does not have; leave it out",
        ));
    }
    let max_clock_hz = node.number(c"chrontel,max-pixel-clock-hz", CLOCK_LIMITS_HZ)?;
    let endpoint = node.required_endpoint(0, "the pixel input")?;
    let (format, lanes) = format(&endpoint)?;
    let config = Config {
        format,
        lanes,
        max_clock_khz: max_clock_hz.unwrap_or(DEFAULT_CLOCK_HZ).unsigned_abs() / 1000,
        invert_clock: endpoint.is_clock_inverted()?,
        com: com(node)?,
        keyed: keyed(node)?,
        switch_delay: node.up_to(c"chrontel,switch-delay", 7)?.unwrap_or(0),
        lsb_first: node.flag(c"chrontel,lsb-first")?,
        has_ddc: node
            .required_endpoint(1, "VGA")?
            .sink()?
            .has(c"ddc-i2c-bus"),
        controls: controls(defaults(node)?),
    };
    let mut input = Input::new(node.clone());
    input.wire(VGA, 1, Signal::Vga)?;
    input.require_output()?;
    Ok((config, input))
}
