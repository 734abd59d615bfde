// SPDX-License-Identifier: GPL-2.0

//! The Raspberry Pi's DPI, pixel valve 0 and HVS channel 0.
//!
//! The register layout is that of `vc4_regs.h` and `vc4_dpi.c` in `drivers/gpu/drm/vc4`.

use super::{
    clock::Clock,
    memory::{Block, Memory},
    model::{axis, interrupt, polarities, Controller, Kind},
    plane::{scanout, Format, Plane},
    rules::{state, Rule},
};
use crate::{
    wires::{layout::Layout, signal::Signal},
    Timing,
};

pub static KIND: Kind = Kind {
    compatible: "brcm,bcm2835-dpi",
    modules: &["sim-registers", "vc4"],
    build: |device, _| {
        let valve = device.sibling("brcm,bcm2835-pixelvalve0")?;
        Ok(Box::new(Vc4 {
            dpi: Block::of(device)?,
            valve: Block::of(valve)?,
            hvs: Block::beside(device, "brcm,bcm2835-hvs")?,
            clock: Clock::named(device, "pixel")?,
            line: interrupt(valve)?,
        }))
    },
};

const DPI_C: u64 = 0x00;
const DPI_ENABLE: u32 = 1 << 0;
const OUTPUT_ENABLE_DISABLE: u32 = 1 << 1;
const VSYNC_DISABLE: u32 = 1 << 2;
const HSYNC_DISABLE: u32 = 1 << 3;
const OUTPUT_ENABLE_INVERT: u32 = 1 << 7;
const VSYNC_INVERT: u32 = 1 << 8;
const HSYNC_INVERT: u32 = 1 << 9;
const PIXEL_CLK_INVERT: u32 = 1 << 10;
const OUTPUT_ENABLE_MODE: u32 = 1 << 16;
const DPI_ID: u64 = 0x04;
const DPI_ID_VALUE: u32 = 0x0064_7069;

const PV_CONTROL: u64 = 0x00;
const PV_EN: u32 = 1 << 0;
const CLK_SELECT_DPI: u32 = 1;
const PV_V_CONTROL: u64 = 0x04;
const VIDEN: u32 = 1 << 0;
const PV_HORZA: u64 = 0x0c;
const PV_HORZB: u64 = 0x10;
const PV_VERTA: u64 = 0x14;
const PV_VERTB: u64 = 0x18;
const PV_INTEN: u64 = 0x24;
const PV_INTSTAT: u64 = 0x28;
const VFP_START: u32 = 1 << 7;

const DISPCTRL: u64 = 0x00;
const DISPLIST0: u64 = 0x20;
const DISPLACT0: u64 = 0x30;
const DISPCTRL0: u64 = 0x40;
const HVS_ENABLE: u32 = 1 << 31;
const DISPSTAT0: u64 = 0x48;
const FIFO_EMPTY: u32 = 1 << 28;
const DLIST_START: u64 = 0x2000;
const CTL0_UNITY: u32 = 1 << 4;
const CTL0_VALID: u32 = 1 << 30;
const CTL0_END: u32 = 1 << 31;

struct Vc4 {
    dpi: Block,
    valve: Block,
    hvs: Block,
    clock: Clock,
    line: usize,
}

impl Vc4 {
    /// The pixel clock, if the valve makes frames with it.
    fn running(&self, memory: &Memory) -> Option<u32> {
        let control = self.valve.read(memory, PV_CONTROL);
        let runs = control.has(PV_EN)
            && control.bits(3, 2) == CLK_SELECT_DPI
            && self.valve.read(memory, PV_V_CONTROL).has(VIDEN);
        self.clock.khz(memory).filter(|_| runs)
    }

    /// The first entry of the active display list, if it is linear and not scaled.
    fn plane(&self, memory: &Memory) -> Option<Plane> {
        let start = u64::from(self.hvs.read(memory, DISPLACT0).0);
        let word = |index| self.hvs.read(memory, DLIST_START + 4 * (start + index));
        let (control, position, size) = (word(0), word(1), word(2));
        let is_plain = control.has(CTL0_VALID | CTL0_UNITY) && control.bits(21, 20) == 0;
        (is_plain && !control.has(CTL0_END)).then_some(Plane {
            format: match (control.bits(3, 0), control.bits(14, 13)) {
                (7, 3) => Format::Xrgb8888,
                (4, 2) => Format::Rgb565,
                _ => return None,
            },
            address: word(4).0,
            pitch: word(6).bits(15, 0),
            position: [position.bits(11, 0), position.bits(23, 12)],
            size: [size.bits(11, 0), size.bits(27, 16)],
        })
    }
}

impl Controller for Vc4 {
    fn signal(&self, memory: &Memory) -> Option<Signal> {
        let clock_khz = self.running(memory)?;
        let dpi = self.dpi.read(memory, DPI_C);
        let is_fed = [DISPCTRL, DISPCTRL0]
            .iter()
            .all(|&offset| self.hvs.read(memory, offset).has(HVS_ENABLE));
        // The driver turns a sync off if the mode gives it no polarity.
        let has_syncs = dpi.0 & (HSYNC_DISABLE | VSYNC_DISABLE) == 0;
        if !(is_fed && has_syncs && dpi.has(DPI_ENABLE)) {
            return None;
        }

        let lengths = |a, b| {
            let [a, b] = [a, b].map(|offset| self.valve.read(memory, offset));
            axis([b.bits(15, 0), b.bits(31, 16), a.bits(15, 0), a.bits(31, 16)])
        };
        let timing = Timing {
            clock_khz,
            h: lengths(PV_HORZA, PV_HORZB),
            v: lengths(PV_VERTA, PV_VERTB),
            flags: polarities(!dpi.has(HSYNC_INVERT), !dpi.has(VSYNC_INVERT)),
        };
        let has_de = dpi.has(OUTPUT_ENABLE_MODE)
            && dpi.0 & (OUTPUT_ENABLE_INVERT | OUTPUT_ENABLE_DISABLE) == 0;
        let plane = self.plane(memory).filter(|_| has_de);
        Some(Signal {
            // By order and format.
            layout: match (dpi.bits(15, 14), dpi.bits(13, 11)) {
                (0, 1) => Layout::by_name("RGB565_1X16"),
                (0, 2) => Layout::by_name("RGB565_1X24_CPADHI"),
                (0, 4) => Layout::by_name("RGB666_1X18"),
                (1, 4) => Layout::by_name("BGR666_1X18"),
                (0, 5) => Layout::by_name("RGB666_1X24_CPADHI"),
                (1, 5) => Layout::by_name("BGR666_1X24_CPADHI"),
                (0, 6) => Layout::by_name("RGB888_1X24"),
                (1, 6) => Layout::by_name("BGR888_1X24"),
                _ => None,
            },
            // With its clock inverted it drives on the falling edge.
            rising_edge: dpi.has(PIXEL_CLK_INVERT),
            ..scanout(memory, timing, plane)
        })
    }

    fn reset(&self, memory: &Memory) {
        self.dpi.write(memory, DPI_ID, DPI_ID_VALUE);
        self.hvs.write(memory, DISPSTAT0, FIFO_EMPTY);
    }

    fn rules(&self) -> Vec<Rule> {
        Rule::one_clears(self.valve, PV_INTSTAT).into()
    }

    fn interrupt(&self) -> Option<usize> {
        Some(self.line)
    }

    fn end_frame(&self, memory: &Memory) -> bool {
        if self.running(memory).is_some() {
            let next = self.hvs.read(memory, DISPLIST0).0;
            self.hvs.write(memory, DISPLACT0, next);
            state(self.valve).set(memory, PV_INTSTAT, VFP_START);
        }
        state(self.valve).read(memory, PV_INTSTAT).0 & self.valve.read(memory, PV_INTEN).0 != 0
    }
}
