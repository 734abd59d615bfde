// SPDX-License-Identifier: GPL-2.0

//! The HLCDC of the SAMA5 and its base layer.
//!
//! The register layout is that of `include/linux/mfd/atmel-hlcdc.h` and
//! `drivers/gpu/drm/atmel-hlcdc/atmel_hlcdc_dc.h`.

use super::{
    clock::Clock,
    memory::{read_word, Block, Memory},
    model::{axis, interrupt, polarities, Controller, Kind},
    plane::{scanout, Format, Plane},
    rules::{state, Action, Rule},
};
use crate::{
    wires::{layout::Layout, signal::Signal},
    Timing,
};
use anyhow::Context;

pub static KIND: Kind = Kind {
    compatible: "atmel,hlcdc-display-controller",
    modules: &["sim-registers", "atmel-hlcdc-dc"],
    build: |device, _| {
        let hlcdc = device
            .parent()
            .filter(|parent| SOCS.iter().any(|soc| parent.is_compatible(soc)))
            .with_context(|| format!("its parent must be one of: {}", SOCS.join(" ")))?;
        Ok(Box::new(Hlcdc {
            block: Block::of(hlcdc)?,
            clock: Clock::named(hlcdc, "sys_clk")?,
            line: interrupt(hlcdc)?,
        }))
    },
};

pub const SOCS: [&str; 3] = [
    "atmel,sama5d2-hlcdc",
    "atmel,sama5d3-hlcdc",
    "atmel,sama5d4-hlcdc",
];

const CFG0: u64 = 0x00;
const CLKPOL: u32 = 1 << 0;
const CLKSEL: u32 = 1 << 2;
const CFG1: u64 = 0x04;
const CFG2: u64 = 0x08;
const CFG3: u64 = 0x0c;
const CFG4: u64 = 0x10;
const CFG5: u64 = 0x14;
const HSPOL: u32 = 1 << 0;
const VSPOL: u32 = 1 << 1;
const EN: u64 = 0x20;
const DIS: u64 = 0x24;
const SR: u64 = 0x28;
const PIXEL_CLK: u32 = 1 << 0;
const SYNC: u32 = 1 << 1;
const DISP: u32 = 1 << 2;
const IER: u64 = 0x2c;
const IDR: u64 = 0x30;
const IMR: u64 = 0x34;
const ISR: u64 = 0x38;
const SOF: u32 = 1 << 0;

const BASE_CHER: u64 = 0x40;
const BASE_CHDR: u64 = 0x44;
const BASE_CHSR: u64 = 0x48;
const LAYER_EN: u32 = 1 << 0;
const LAYER_RST: u32 = 1 << 8;
const BASE_HEAD: u64 = 0x5c;
const BASE_FORMAT: u64 = 0x70;
const BASE_XSTRIDE: u64 = 0x74;
const BASE_GENERAL: u64 = 0x7c;
const LAYER_DMA: u32 = 1 << 8;

struct Hlcdc {
    block: Block,
    clock: Clock,
    line: usize,
}

impl Hlcdc {
    fn plane(&self, memory: &Memory, timing: Timing) -> Option<Plane> {
        let register = |offset| self.block.read(memory, offset);
        let format = match register(BASE_FORMAT).bits(7, 0) {
            0x30 => Format::Rgb565,
            0x90 | 0xc0 => Format::Xrgb8888,
            0xa0 => Format::Rgb888,
            _ => return None,
        };
        // The head is a descriptor, which starts with the picture's address.
        let address = read_word(memory, register(BASE_HEAD).0.into());
        let row = u32::from(timing.h[0]) * format.bytes();
        let pitch = row.wrapping_add(register(BASE_XSTRIDE).0);
        let is_on = state(self.block).read(memory, BASE_CHSR).has(LAYER_EN)
            && register(BASE_GENERAL).has(LAYER_DMA);
        is_on.then(|| Plane::full(timing, format, address, pitch))
    }
}

impl Controller for Hlcdc {
    fn signal(&self, memory: &Memory) -> Option<Signal> {
        let [clock, sync, v_porch, h_porch, size, signals] =
            [CFG0, CFG1, CFG2, CFG3, CFG4, CFG5].map(|offset| self.block.read(memory, offset));
        let source = u64::from(self.clock.hz(memory)?) << u32::from(clock.has(CLKSEL));
        let timing = Timing {
            clock_khz: (source / u64::from(clock.bits(23, 16) + 2) / 1000) as u32,
            h: axis([
                size.bits(15, 0) + 1,
                h_porch.bits(15, 0) + 1,
                sync.bits(15, 0) + 1,
                h_porch.bits(31, 16) + 1,
            ]),
            v: axis([
                size.bits(31, 16) + 1,
                v_porch.bits(15, 0) + 1,
                sync.bits(31, 16) + 1,
                v_porch.bits(31, 16),
            ]),
            flags: polarities(!signals.has(HSPOL), !signals.has(VSPOL)),
        };
        let status = state(self.block).read(memory, SR);
        (status.has(PIXEL_CLK | SYNC | DISP) && timing.clock_khz != 0).then(|| Signal {
            layout: Layout::by_name(match signals.bits(9, 8) {
                0 => "RGB444_1X12",
                1 => "RGB565_1X16",
                2 => "RGB666_1X18",
                _ => "RGB888_1X24",
            }),
            // With its clock inverted it drives on the falling edge.
            rising_edge: clock.has(CLKPOL),
            ..scanout(memory, timing, self.plane(memory, timing))
        })
    }

    fn rules(&self) -> Vec<Rule> {
        let rule = |offset, action, target| Rule::new(self.block, offset, action, target);
        [
            &Rule::set_and_clear(self.block, SR, EN, DIS)[..],
            &Rule::set_and_clear(self.block, IMR, IER, IDR),
            &Rule::set_and_clear(self.block, BASE_CHSR, BASE_CHER, BASE_CHDR)
                .map(|rule| rule.only(LAYER_EN)),
            &[
                rule(ISR, Action::ReadAndClear, ISR),
                rule(BASE_CHDR, Action::Reset, BASE_CHSR).only(LAYER_RST),
            ],
        ]
        .concat()
    }

    fn interrupt(&self) -> Option<usize> {
        Some(self.line)
    }

    fn end_frame(&self, memory: &Memory) -> bool {
        let state = state(self.block);
        // The driver needs a frame to end a commit that turns the CRTC off. One is not enough: after a
        // suspend it unmasks the interrupt before it has armed the commit's event.
        let is_awaited = state.read(memory, IMR).has(SOF);
        if is_awaited || state.read(memory, SR).has(PIXEL_CLK | SYNC) {
            state.set(memory, ISR, SOF);
        }
        state.read(memory, ISR).0 & state.read(memory, IMR).0 != 0
    }
}
