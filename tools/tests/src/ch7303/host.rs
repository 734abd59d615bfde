// SPDX-License-Identifier: GPL-2.0

mod firmware;
mod hdtv;
mod model;
mod outage;
mod program;
mod registers;
mod replay;
mod rig;
mod sequence;

#[allow(dead_code)]
#[path = "../../../../drivers/ch7303"]
mod driver {
    pub mod config;
    pub mod firmware;
    pub mod format;
    pub mod hdtv;
    pub mod part;
    pub mod program;
    pub mod regs;
    pub mod sequence;
}

use sim::{
    board::socket::Socket,
    chips::ch7303::{Ch7303, Part, FAMILY},
    displays::monitor::Monitor,
};

/// A cold chip with a monitor on each output.
fn chip(part: Part) -> Socket {
    let mut socket = Socket::new(
        &FAMILY,
        "chrontel,ch7303",
        Box::new(Ch7303::new(part, true)),
    );
    socket.i2c = Some((0, 0x75));
    socket.pins.monitors.fill(Some(Monitor::new(None)));
    socket
}
