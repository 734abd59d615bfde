// SPDX-License-Identifier: GPL-2.0

//! The drivers' own registers, programs and sequences.

// The modules use more of them than the probe does.
#![allow(dead_code)]

#[path = "../../../drivers/ch7303"]
pub mod ch7303 {
    pub mod config;
    pub mod firmware;
    pub mod format;
    pub mod hdtv;
    pub mod part;
    pub mod program;
    pub mod regs;
    pub mod sequence;
}

#[path = "../../../drivers/ch7017"]
pub mod ch7017 {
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

#[path = "../../../drivers/ch7319"]
pub mod ch7319 {
    pub mod command;
    pub mod regs;
    pub mod timing;
}
