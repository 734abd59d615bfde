// SPDX-License-Identifier: GPL-2.0

//! The models of mainline's controllers, given the registers of 1024x768 with -hsync and +vsync.

use crate::support::assert_refused;
use sim::{
    board::{world::World, Board},
    controllers::memory::{self, Block, Memory},
    wires::signal::Signal,
    Timing,
};

const TIMING: Timing = Timing {
    clock_khz: 65_000,
    h: [1024, 1048, 1184, 1344],
    v: [768, 771, 777, 806],
    flags: Timing::NHSYNC | Timing::PVSYNC,
};

/// XRGB8888, with rows that are longer than the picture where the controller allows it.
const PICTURE: u32 = 0x5000_0000;
const PITCH: u32 = 4224;

/// Registers are counted from here, and their true values if they have side effects from `STATE`.
const BASE: u64 = 0x5fff_8000;
const STATE: u64 = BASE - 0x1_0000;
const CLOCK: u64 = 0x5fff_4000;

/// What flipping some bits of a register must do.
#[derive(Clone, Copy, Debug)]
enum Bits {
    Plain,
    /// Each of them stops the signal.
    Gate(u32),
    /// Each of them blackens the picture.
    Plane(u32),
    /// It changes the clock edge.
    Edge(u32),
}
use Bits::*;

struct Bench {
    world: World,
    memory: Memory,
}

impl Bench {
    fn write(&self, address: u64, value: u32) {
        Block(address).write(&self.memory, 0, value);
    }

    fn signal(&mut self) -> Option<Signal> {
        self.world.update();
        self.world.sockets[0].pins.inputs[0].clone()
    }
}

/// `registers` must give a signal in `layout`, to be sampled on the rising edge.
fn check(board: &str, layout: &str, pitch: u32, registers: &[(u64, u32, Bits)]) {
    let mut bench = Bench {
        world: Board::load(board).unwrap().world,
        memory: memory::blank().unwrap(),
    };
    bench.world.attach(&bench.memory);
    assert!(bench.signal().is_none());
    bench.write((PICTURE + 767 * pitch + 4 * 1023).into(), 0x12_3456);
    for &(address, value, _) in registers {
        bench.write(address, value);
    }
    let corner = |signal: &Signal| (signal.scanout)(767)[1023];
    let signal = bench.signal().unwrap();
    assert_eq!(signal.timing, TIMING);
    assert_eq!(signal.layout.unwrap().name, layout);
    assert_eq!(corner(&signal), [0x12, 0x34, 0x56]);
    assert!(signal.rising_edge);

    for &(address, value, role) in registers {
        let (Gate(mask) | Plane(mask) | Edge(mask)) = role else {
            continue;
        };
        for bit in (0..32).filter(|bit| (mask >> bit) & 1 != 0) {
            bench.write(address, value ^ (1 << bit));
            let holds = match (role, bench.signal()) {
                (Gate(_), None) => true,
                (Plane(_), Some(signal)) => corner(&signal) == [0; 3],
                (Edge(_), Some(signal)) => !signal.rising_edge,
                _ => false,
            };
            assert!(holds, "bit {bit} at {address:x} is no {role:x?}");
        }
        bench.write(address, value);
    }
}

const fn pair(high: u32, low: u32) -> u32 {
    (high << 16) | low
}

#[test]
fn vc4() {
    let (list, valve, dpi) = (BASE + 0x2000 + 4 * 40, BASE + 0x6000, BASE + 0x7000);
    let registers = [
        (CLOCK, 1, Gate(1)),
        (CLOCK + 4, 65_000_000, Plain),
        (BASE, 1 << 31, Gate(1 << 31)),
        (BASE + 0x30, 40, Plain),
        (BASE + 0x40, 0x8040_0300, Gate(1 << 31)),
        (list, 0x4700_7817, Plane(0xc000_6010)),
        (list + 8, pair(768, 1024), Plain),
        (list + 16, PICTURE, Plain),
        (list + 24, PITCH, Plain),
        (valve, 0b101, Gate(0b1101)),
        (valve + 0x04, 0b11, Gate(1)),
        (valve + 0x0c, pair(160, 136), Plain),
        (valve + 0x10, pair(24, 1024), Plain),
        (valve + 0x14, pair(29, 6), Plain),
        (valve + 0x18, pair(3, 768), Plain),
        (dpi, 0x1_7601, Gate(0b1101)),
        (dpi, 0x1_7601, Plane(1 << 7)),
        (dpi, 0x1_7601, Edge(1 << 10)),
    ];
    check("vc4-ch8438", "BGR888_1X24", PITCH, &registers);
}

#[test]
fn tidss() {
    let (vidl1, overlay, port) = (BASE + 0x1000, BASE + 0x4000, BASE + 0x6000);
    let registers = [
        (CLOCK, 1, Gate(1)),
        (CLOCK + 4, 65_000_000, Plain),
        (vidl1 + 0x20, 0x4f, Plane(1)),
        (vidl1 + 0x28, PICTURE, Plain),
        (vidl1 + 0x20c, pair(767, 1023), Plain),
        (vidl1 + 0x21c, 1 + PITCH - 4096, Plain),
        (overlay + 0x20, 0b11, Plane(0b11)),
        (port + 0x04, 0x101, Gate(1)),
        (port + 0x4c, 0x6_6000, Plane(1 << 15)),
        (port + 0x4c, 0x6_6000, Edge(1 << 14)),
        (port + 0x50, pair(767, 1023), Plain),
        (port + 0x54, (159 << 20) | (23 << 8) | 135, Plain),
        (port + 0x58, (29 << 20) | (3 << 8) | 5, Plain),
    ];
    check("tidss-ch7303", "RGB565_1X16", PITCH, &registers);
}

#[test]
fn mxsfb() {
    let registers = [
        (CLOCK, 1, Gate(1)),
        (CLOCK + 4, 65_000_000, Plain),
        (STATE, 0xa_0b21, Gate(0xc002_0021)),
        (STATE + 0x10, 0x7_0000, Plain),
        (BASE + 0x30, pair(768, 1024), Plain),
        (BASE + 0x50, PICTURE, Plain),
        (BASE + 0x70, 0x1930_0006, Plane(0x1100_0000)),
        (BASE + 0x70, 0x1930_0006, Edge(1 << 25)),
        (BASE + 0x80, 806, Plain),
        (BASE + 0x90, (136 << 18) | 1344, Plain),
        (BASE + 0xa0, pair(296, 35), Plain),
        (BASE + 0xb0, (1 << 18) | 1024, Gate(1 << 18)),
    ];
    check("mxsfb-ch7303", "RGB666_1X18", 4096, &registers);
}

#[test]
fn stm() {
    let registers = [
        (CLOCK, 1, Gate(1)),
        (CLOCK + 4, 65_000_000, Plain),
        (BASE + 0x08, pair(135, 5), Plain),
        (BASE + 0x0c, pair(295, 34), Plain),
        (BASE + 0x10, pair(1319, 802), Plain),
        (BASE + 0x14, pair(1343, 805), Plain),
        (BASE + 0x18, 0x5000_0001, Gate(1)),
        (BASE + 0x18, 0x5000_0001, Plane(1 << 29)),
        (BASE + 0x18, 0x5000_0001, Edge(1 << 28)),
        (BASE + 0x84, 1, Plane(1)),
        (BASE + 0x88, pair(1319, 296), Plain),
        (BASE + 0x8c, pair(802, 35), Plain),
        (BASE + 0xac, PICTURE, Plain),
        (BASE + 0xb0, pair(PITCH, 4096), Plain),
    ];
    check("stm-ch7303", "RGB888_1X24", PITCH, &registers);
}

#[test]
fn atmel() {
    let descriptor = 0x4f00_0000;
    let registers = [
        (BASE, pair(4, 0b101), Edge(1)),
        (BASE + 0x04, pair(5, 135), Plain),
        (BASE + 0x08, pair(29, 2), Plain),
        (BASE + 0x0c, pair(159, 23), Plain),
        (BASE + 0x10, pair(767, 1023), Plain),
        (BASE + 0x14, 0x301, Plain),
        (STATE + 0x28, 0b111, Gate(0b111)),
        (STATE + 0x48, 1, Plane(1)),
        (BASE + 0x5c, descriptor, Plain),
        (descriptor.into(), PICTURE, Plain),
        (BASE + 0x70, 0x90, Plain),
        (BASE + 0x74, PITCH - 4096, Plain),
        (BASE + 0x7c, 0x300, Plane(1 << 8)),
    ];
    check("atmel-ch7303", "RGB888_1X24", PITCH, &registers);
}

#[test]
fn a_stopped_hlcdc_interrupts_for_as_long_as_its_driver_waits() {
    let (mask, status) = (STATE + 0x34, STATE + 0x38);
    let mut bench = Bench {
        world: Board::load("atmel-ch7303").unwrap().world,
        memory: memory::blank().unwrap(),
    };
    bench.world.attach(&bench.memory);
    assert!(!bench.world.vblank());
    bench.write(mask, 1);
    assert!(bench.world.vblank());
    // As a handler does that finds no event armed yet.
    bench.write(status, 0);
    assert!(bench.world.vblank());
    bench.write(mask, 0);
    assert!(!bench.world.vblank());
}

#[test]
fn mediatek() {
    let [overlay, rdma, mutex, dpi] = [1, 2, 3, 4].map(|page| BASE + 0x1000 * page);
    let registers = [
        (CLOCK, 1, Gate(1)),
        (CLOCK + 4, 130_000_000, Plain),
        (BASE + 0xf08, 1 << 4, Gate(1 << 4)),
        (BASE + 0xf30, 2, Gate(0b11)),
        (overlay + 0x0c, 1, Gate(1)),
        (overlay + 0x2c, 1, Plane(1)),
        (overlay + 0x30, 0x21ff, Plane(1 << 24)),
        (overlay + 0x38, pair(768, 1024), Plain),
        (overlay + 0x44, (1 << 28) | PITCH, Plain),
        (overlay + 0xc0, 1, Plane(1)),
        (overlay + 0xf40, PICTURE, Plain),
        (rdma + 0x10, 1, Gate(1)),
        (mutex + 0x20, 1, Gate(1)),
        (mutex + 0x2c, 0x82, Gate(0b111)),
        (mutex + 0x30, 0x802, Gate(0x802)),
        (dpi, 1, Gate(1)),
        (dpi + 0x04, 0, Gate(1)),
        (dpi + 0x14, 0x2_c000, Plane(1 << 12)),
        (dpi + 0x14, 0x2_c000, Edge(1 << 15)),
        (dpi + 0x18, pair(768, 1024), Plain),
        (dpi + 0x1c, 0b101, Plain),
        (dpi + 0x20, 136, Plain),
        (dpi + 0x24, pair(24, 160), Plain),
        (dpi + 0x28, 6, Plain),
        (dpi + 0x2c, pair(3, 29), Plain),
    ];
    check("mediatek-ch7303", "RGB888_2X12_LE", PITCH, &registers);
}

#[test]
fn a_controller_that_lacks_something_is_refused() {
    for (board, change, words) in [
        (
            "vc4-ch7303",
            "reg = <0x7e208000 0x8c>;",
            "in the reserved RAM",
        ),
        (
            "vc4-ch7303",
            "clocks = <&gpio>;",
            "a fixed-clock or a sim,clock",
        ),
        (
            "tidss-ch7303",
            "reg-names = \"common\";",
            "the registers 'vid'",
        ),
        ("stm-ch7303", "clock-names = \"pix\";", "the clock 'lcd'"),
        (
            "stm-ch7303",
            "/delete-property/ interrupts-extended;",
            "on &gpio",
        ),
        (
            "mxsfb-ch7303",
            "compatible = \"brcm,bcm2835-dpi\";",
            "pixelvalve0 beside it",
        ),
        (
            "mxsfb-ch7303",
            "compatible = \"ti,am625-dss\";",
            "on port@1",
        ),
        (
            "mxsfb-ch7303",
            "compatible = \"arm,pl111\";",
            "st,stm32-ltdc",
        ),
    ] {
        let source = format!("#include \"{board}.dtso\"\n&controller {{ {change} }};");
        assert_refused(Board::from_source(&source), words);
    }
}
