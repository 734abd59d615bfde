// SPDX-License-Identifier: GPL-2.0

mod analog;
mod clock;
mod controls;
mod firmware;
mod ganged;
mod input;
mod model;
mod outage;
mod panel;
mod pins;
mod program;
mod registers;
mod rig;
mod shipped;

#[allow(dead_code)]
#[path = "../../../../drivers/ch7017"]
mod driver {
    pub mod config;
    pub mod controls;
    pub mod encoder;
    pub mod firmware;
    pub mod input;
    pub mod panel;
    pub mod program;
    pub mod regs;
    pub mod sequence;
    pub mod tv;
}

use sim::{
    board::socket::Socket,
    chips::ch7017::{Ch7017, Panel, Wiring, FAMILY},
    displays::monitor::Monitor,
};
use std::time::Duration;

const PANEL: Panel = Panel {
    size: (640, 480),
    dual: false,
    bits24: true,
    spwg: true,
    on_d1: false,
    needs_ms: [10, 20, 20, 10, 200],
};

/// A cold chip with `panel`, and a display on each jack.
fn chip(panel: Panel) -> Socket {
    wired(Wiring {
        panel: Some(panel),
        ..Wiring::default()
    })
}

fn wired(wiring: Wiring) -> Socket {
    let model = Ch7017::new(wiring);
    let mut socket = Socket::new(&FAMILY, "chrontel,ch7017", Box::new(model));
    socket.pins.monitors.fill(Some(Monitor::new(None)));
    socket.i2c = Some((0, 0x75));
    socket
}

fn wait(chip: &mut Socket, ms: u64) {
    chip.update(true);
    chip.pins.now += Duration::from_millis(ms);
    chip.update(true);
}

/// A line of 640 pixels, in pairs that share a colour, which moves each bit on its own.
fn colours() -> Vec<[u8; 3]> {
    let colour = |x: usize| [37, 101, 59].map(|step| (x / 2 * step) as u8);
    (0..640).map(colour).collect()
}

/// Gives every writable register random contents.
pub fn scramble(chip: &mut Socket, rng: &mut fastrand::Rng) {
    let accepted = (0..=255).filter(|&register| chip.model.preset(register, rng.u8(..)).is_ok());
    assert_eq!(accepted.count(), 71);
}
