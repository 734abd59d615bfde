// SPDX-License-Identifier: GPL-2.0

mod firmware;
mod mailbox;
mod model;
mod outage;
mod presence;
mod program;
mod prom;
mod rig;

#[allow(dead_code)]
#[path = "../../../../drivers/ch7319"]
mod driver {
    pub mod command;
    pub mod presence;
    pub mod program;
    pub mod regs;
    pub mod timing;
}

use sim::{
    board::socket::Socket,
    chips::ch7319::{prom::Prom, Ch7319, FAMILY},
    displays::monitor::Monitor,
    wires::signal::Signal,
    Timing,
};

const ADDRESS: u16 = 0x38;

/// Where the PROM answers, whose first byte is EEh.
const PROM: u16 = 0x51;

/// A cold chip with `options`, and on each port a monitor whose EDID is filled with A0h or B0h.
fn chip(options: &str) -> Socket {
    wired(options, [false; 2])
}

/// The same on a board where these ports have DDC buses of their own.
fn wired(options: &str, own_ddc: [bool; 2]) -> Socket {
    let mut model = Ch7319::new(true);
    model.own_ddc = own_ddc;
    model.proms.push(Prom::new(PROM, 256));
    model.proms[0].cells[0] = 0xee;
    let mut socket = Socket::new(&FAMILY, "chrontel,ch7319", Box::new(model));
    socket.i2c = Some((0, ADDRESS));
    socket.pins.monitors = [0xa0, 0xb0]
        .map(|byte| Some(Monitor::new(Some(vec![byte; 128]))))
        .into();
    super::set(&mut socket, options);
    socket
}

/// Starts the SDVO link.
pub fn feed(chip: &mut Socket, timing: Timing, multiplier: u8) {
    chip.pins.inputs[0] = Some(Signal {
        link_khz: timing.clock_khz * u32::from(multiplier),
        ..Signal::test_picture(timing, 0)
    });
}

/// The first byte of the EDID that the next transfer reaches, if any.
fn edid_byte(chip: &mut Socket) -> Option<u8> {
    use sim::wires::i2c::Message;
    let mut messages = [Message::write(0x50, &[0]), Message::read(0x50, 1)];
    chip.transfer(&mut messages).then(|| messages[1].data[0])
}
