// SPDX-License-Identifier: GPL-2.0

//! Reads the binding in `dt-bindings/chrontel,ch7319.yaml`.

use super::{
    presence::Wiring,
    program::{PORT_A, PORT_B},
    regs::ADDRESSES,
};
use kernel::prelude::*;
use kms::{
    sys::of::Node,
    transmitter::{Client, Input, Signal},
};

/// In the order of turning on: the logic before its I/O and the analog blocks.
pub(crate) const SUPPLIES: &[&CStr] =
    &[c"dvdd", c"vdd", c"avdd", c"avdd-int", c"avdd-pll", c"tvdd"];

/// Reads the whole description, and finds the connectors.
#[inline(never)] // Keeps the probe's stack frame small.
pub(crate) fn read<'a>(node: &Node<'a>, client: &Client) -> Result<(Wiring, Input<'a>)> {
    if !ADDRESSES.map(u16::from).contains(&client.address()) {
        return Err(node.invalid(c"reg", "must be 0x38 (AS high) or 0x39 (AS low)"));
    }
    client.check_irq(node)?;
    let sdvo = node.required_endpoint(0, "the SDVO input")?;
    if sdvo.is_clock_inverted()? {
        let why = "is for a parallel input; SDVO has no edge to choose, so leave it out";
        return Err(sdvo.invalid(c"chrontel,invert-clock", why));
    }

    let mut input = Input::new(node.clone());
    let mut wire = |output, port| -> Result<(bool, bool)> {
        if !input.wire(output, port, Signal::Dvi)? {
            return Ok((false, false));
        }
        let connector = node.required_endpoint(port, "DVI")?.sink()?;
        Ok((true, !connector.has(c"ddc-i2c-bus")))
    };
    let (a, b) = (wire(PORT_A, 1)?, wire(PORT_B, 2)?);
    input.require_output()?;
    Ok((
        Wiring {
            ports: [a.0, b.0],
            ddc: [a.1, b.1],
        },
        input,
    ))
}
