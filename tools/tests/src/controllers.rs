// SPDX-License-Identifier: GPL-2.0

//! The drivers behind display controllers that do not send whatever they are asked for.

mod boards;
mod bus;
mod controls;
mod habits;
mod lifetimes;
mod outputs;
mod races;
mod storm;

use crate::support::{
    kernel_has,
    overlay::{self, Chip},
};
use sim::{board::Board, displays::monitor::Monitor, guest::session::Session};

/// What five bits of a colour lose.
const RGB565: u8 = 7;

/// By the kernel's source, so as not to take the word of `drivers/compat` for it.
fn vc4_survives_unbind() -> bool {
    let enable = "(*atomic_enable)(struct drm_bridge *bridge,\n\t\t\t      struct drm_atomic_state";
    !kernel_has("include/drm/drm_bridge.h", enable)
}

/// CH7303 number `n` of a crowded board, with the output `dvi<n>`.
fn ch7303(n: usize) -> Chip {
    Chip::new("chrontel,ch7303", Some((n / 2, 0x75 + n as u16 % 2))).output(
        1,
        &format!("dvi{n}"),
        "dvi",
        "",
    )
}

/// CH8438 number `n` of a crowded board, with the output `vga<n>`.
fn ch8438(n: usize, connector: &str) -> Chip {
    let (sc, sd) = (2 * n, 2 * n + 1);
    Chip::new("chrontel,ch8438", None)
        .with(&format!(
            "sc-gpios = <&gpio {sc} 0>; sd-gpios = <&gpio {sd} 0>;"
        ))
        .output(1, &format!("vga{n}"), "vga", connector)
}

/// Plugs a monitor with `edid` into every jack of `board`.
fn plugged(mut board: Board, edid: Option<&[u8]>) -> Board {
    for jack in 0..board.world.jacks.len() {
        if !board.world.jacks[jack].is_panel {
            let monitor = Monitor::new(edid.map(<[u8]>::to_vec));
            board.world.connect(jack, Some(monitor));
        }
    }
    board
}

/// Starts `chips`, with a monitor on each jack and `options` on the controller's node.
fn start_chips(chips: &[Chip], options: &str) -> Session {
    let source = overlay::source(chips, "") + &format!("&display {{ {options} }};");
    Session::start(plugged(Board::from_source(&source).unwrap(), None)).unwrap()
}
