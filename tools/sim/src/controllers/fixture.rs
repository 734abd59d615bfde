// SPDX-License-Identifier: GPL-2.0

//! The controller that takes any mode and bus format: `fixture/display`.

use super::{
    memory::{Block, Memory},
    model::{Controller, Kind},
    plane::{scanout, Format, Plane},
};
use crate::{
    wires::{layout::Layout, signal::Signal},
    Timing,
};
use anyhow::ensure;
use vm_memory::{Bytes, GuestAddress, GuestAddressSpace};

pub static KIND: Kind = Kind {
    compatible: "sim,display",
    modules: &["sim-display"],
    build: |device, port| {
        ensure!(
            port < PORTS_IN_A_PAGE,
            "'{}' has no port {port}; its ports are 0 to {}",
            device.name(),
            PORTS - 1
        );
        Ok(Box::new(Fixture(
            Block::of(device)?.0 + 64 * u64::from(port),
        )))
    },
};

/// A port that is a device of its own.
pub static SUB_DEVICE: Kind = Kind {
    compatible: "sim,display-port",
    ..KIND
};

/// `SIM_PORTS` of `fixture/display/display.h`.
const PORTS: u32 = 16;

/// Those beyond `PORTS` never send, but a chip on one can still be probed.
const PORTS_IN_A_PAGE: u32 = 64;

/// `DRM_BUS_FLAG_PIXDATA_SAMPLE_NEGEDGE`.
const SAMPLE_NEGEDGE: u32 = 1 << 2;

/// The address of a port's registers.
struct Fixture(u64);

impl Controller for Fixture {
    fn signal(&self, memory: &Memory) -> Option<Signal> {
        let words: [u32; 16] = memory.memory().read_obj(GuestAddress(self.0)).ok()?;
        let [enabled, clock_khz, link_khz, h0, h1, h2, h3, v0, v1, v2, v3, flags, format, bus_flags, address, pitch] =
            words;
        let timing = Timing {
            clock_khz,
            h: [h0, h1, h2, h3].map(|n| n as u16),
            v: [v0, v1, v2, v3].map(|n| n as u16),
            flags,
        };
        let plane = Plane::full(timing, Format::Xrgb8888, address, pitch);
        (enabled != 0).then(|| Signal {
            link_khz,
            layout: Layout::by_code(format),
            rising_edge: bus_flags & SAMPLE_NEGEDGE == 0,
            ..scanout(memory, timing, Some(plane))
        })
    }
}
