// SPDX-License-Identifier: GPL-2.0

//! The registers of the CH7017 and CH7019.
//!
//! Chrontel has published no map. This one comes from the CH7303's datasheet and the drivers
//! that `Documentation/ch7017.rst` cites. No reset value is known: a `DEFAULT` is what those drivers
//! write, and gives the bits that have no name here.

use kernel::num::Bounded;

/// On the bus.
pub(crate) const ADDRESSES: [u8; 2] = [0x75, 0x76];

/// One more than the highest address.
pub(crate) const COUNT: usize = 0x79;

/// Returns the low `N` bits of `value`, for a field of that width.
pub(crate) fn low<const N: u32>(value: u16) -> Bounded<u8, N> {
    Bounded::from_expr((value & ((1 << N) - 1)) as u8)
}

kms::registers! {
    /// Display mode: input size, standard and scale.
    Dm @ 0x00 = 0x00 { 7:5 ir; 4:3 vos; 2:0 sr; }

    /// Output format, and the flicker filters for chroma and luma.
    Ff @ 0x01 = 0x03 {
        7:6 vof;
        5:4 cff;
        3:2 yff;
        /// Probably a second filter for luma, as on the CH7006.
        1:0 yff2;
    }

    /// Video bandwidth.
    Vbw @ 0x02 = 0x00 {
        /// Locks the sub-carrier to the video, which only an exact clock bears.
        6:6 cfrb => bool;
        /// 0 takes the colour off the composite output.
        5:5 colour => bool;
        /// The bandwidths of chroma, of luma on S-Video, and of luma on composite.
        4:4 cbw;
        3:2 ysv;
        1:0 ycv;
    }

    /// Input routing, which the two paths share, three ninth bits, and text enhancement.
    Te @ 0x03 = 0x00 {
        /// 0 feeds the panel from D1, and 2 from D2.
        7:6 route;
        5:5 sav8 => bool;
        4:4 hp8 => bool;
        3:3 vp8 => bool;
        2:0 te;
    }

    /// Start of active video.
    Sav @ 0x04 = 0x00 { 7:0 sav => u8; }

    /// Horizontal position.
    Hp @ 0x05 = 0x00 { 7:0 hp => u8; }

    /// Vertical position.
    Vp @ 0x06 = 0x00 { 7:0 vp => u8; }

    /// Black level.
    Bl @ 0x07 = 0x00 { 7:0 bl => u8; }

    /// Contrast.
    Ce @ 0x08 = 0x00 { 2:0 ce; }

    /// The top bits of the TV PLL's dividers, and its loop capacitor.
    Tpc @ 0x09 = 0x80 { 4:3 n; 2:2 m; 0:0 cap => bool; }

    /// TV PLL reference divider.
    Pllm @ 0x0a = 0x00 { 7:0 m; }

    /// TV PLL feedback divider.
    Plln @ 0x0b = 0x00 { 7:0 n; }

    /// Sub-carrier increment, the top byte.
    Fsci3 @ 0x0c = 0x00 { }
    /// Sub-carrier increment.
    Fsci2 @ 0x0d = 0x00 { }
    /// Sub-carrier increment.
    Fsci1 @ 0x0e = 0x00 { }
    /// Sub-carrier increment, the bottom byte.
    Fsci0 @ 0x0f = 0x00 { }

    /// Lets the chip calculate the sub-carrier.
    Civc @ 0x10 = 0x00 { 1:1 paln => bool; 0:0 civ => bool; }

    /// Of unknown meaning; cleared for either path.
    R15 @ 0x15 = 0x00 { }

    /// Clock mode.
    Cm @ 0x1c = 0x40 {
        /// The controller's clock comes from P-Out.
        3:3 master => bool;
        /// Inverts XCLK.
        2:2 mcp => bool;
        /// XCLK runs at twice the pixel rate.
        0:0 xcm => bool;
    }

    /// Input clock: XCMD 0 to 7 put it that many steps ahead of the data, and 8 to 15 behind.
    Ic @ 0x1d = 0x40 { 3:0 xcmd; }

    /// GPIO control, and the clock output.
    Gpio @ 0x1e = 0xd0 {
        /// 1 is an input.
        7:7 goenb1 => bool;
        6:6 goenb0 => bool;
        5:5 gpiol1 => bool;
        4:4 gpiol0 => bool;
        /// Releases HPINT.
        3:3 hpir => bool;
        1:1 pout => bool;
    }

    /// Input data format.
    Idf @ 0x1f = 0x80 {
        6:6 des => bool;
        /// Makes H and V outputs.
        5:5 syo => bool;
        4:4 vsp => bool;
        3:3 hsp => bool;
        2:0 idf;
    }

    /// Connection detect.
    Cd @ 0x20 = 0x40 {
        7:7 hpie => bool;
        /// The level of the pin.
        5:5 hpd => bool;
        /// The DACs that had a load when SENSE last fell.
        4:1 dact;
        0:0 sense => bool;
    }

    /// DAC control.
    Dc @ 0x21 = 0x00 {
        /// 1 puts the VGA sync on C/HSYNC.
        4:3 synco;
        /// The second gain bit, for YCrCb input.
        2:2 dacg1 => bool;
        1:1 gain => bool;
        0:0 bypass => bool;
    }

    /// The BCO/VSYNC pin.
    Bco @ 0x22 = 0x00 {
        4:4 enable => bool;
        /// 6 is the VGA sync.
        2:0 source;
    }

    /// TV VSYNC.
    Tvs @ 0x47 = 0x00 { 7:7 internal => bool; }

    /// The reset of both data paths, which is active low, and the test pattern.
    Res @ 0x48 = 0x18 { 3:3 run => bool; 1:0 tstp; }

    /// Power management. The default has every DAC and the encoder down.
    Pm @ 0x49 = 0x3f { 5:5 tv => bool; 4:1 dacpd; 0:0 tvpd => bool; }

    /// Version ID.
    Vid @ 0x4a = 0x00 { }

    /// Device ID.
    Did @ 0x4b = 0x00 { }

    /// The panel's input width.
    Hapi @ 0x5f = 0x00 { 7:0 width; }

    /// The top bits of the panel's lines and input width.
    Api @ 0x60 = 0x00 { 5:3 lines; 2:0 width; }

    /// The panel's lines.
    Valo @ 0x61 = 0x00 { 7:0 lines; }

    /// The panel's output width.
    Hapo @ 0x62 = 0x00 { 7:0 width; }

    /// LVDS power-down, and the top bits of the output width.
    Lpd @ 0x63 = 0x48 {
        7:7 scaler => bool;
        6:6 down => bool;
        /// Of unknown meaning; kept as found.
        4:4 keep => bool;
        2:0 width;
    }

    /// LVDS encoding.
    Enc @ 0x64 = 0x00 {
        5:5 bits24 => bool;
        4:4 dual => bool;
        3:3 nodither => bool;
        2:2 dither2d => bool;
        0:0 openldi => bool;
    }

    /// The panel's power sequencer.
    Seq @ 0x66 = 0x00 { 5:5 backlight => bool; 2:2 locked => bool; 0:0 panen => bool; }

    /// From power to signal, in milliseconds.
    T1 @ 0x67 = 0x00 { 7:0 t1; }

    /// From signal to backlight, in steps of 2 ms, and the top bit of T1.
    T2 @ 0x68 = 0x00 { 7:7 t1; 6:0 t2; }

    /// From backlight off to signal off, in steps of 2 ms, and the top bit of T4.
    T3 @ 0x69 = 0x00 { 7:7 t4; 6:0 t3; }

    /// From signal off to power off, in milliseconds.
    T4 @ 0x6a = 0x00 { 7:0 t4; }

    /// The shortest time without power, in steps of 100 ms.
    T5 @ 0x6b = 0x00 { 5:0 t5; }

    /// Part of an LVDS PLL set.
    R6f @ 0x6f = 0x00 { }

    /// Part of an LVDS PLL set.
    R70 @ 0x70 = 0xc0 { }

    /// LVDS PLL dividers. Only whole values are known.
    Ldiv @ 0x71 = 0x00 { }

    /// LVDS PLL oscillator. Only whole values are known.
    Lvco @ 0x72 = 0x00 { }

    /// The output switches, which the two paths share.
    Oe @ 0x73 = 0x00 {
        /// Joins SDD and SDC to the second DDC pair.
        7:7 ddc2 => bool;
        6:6 dacb => bool;
        5:5 daca => bool;
        4:4 linkb => bool;
        3:3 linka => bool;
        2:0 pump;
    }

    /// LVDS amplitude. Only whole values are known.
    Lamp @ 0x74 = 0x00 { }

    /// LVDS power.
    Lpw @ 0x76 = 0xac {
        /// 0 resets the PLL.
        2:2 run => bool;
        1:0 links;
    }

    /// LVDS PLL loop filter.
    Llf @ 0x78 = 0x00 { 7:5 filter; }
}
