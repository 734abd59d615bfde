// SPDX-License-Identifier: GPL-2.0

//! The registers of the CH7302 and CH7303, from revision 2.2 of the datasheet, section 3.3.
//!
//! The CH7301 has those from 1Ch up.

/// On the bus, with AS high and low.
pub(crate) const ADDRESSES: [u8; 2] = [0x75, 0x76];

/// One more than the highest address.
pub(crate) const COUNT: usize = 0x57;

kms::registers! {
    /// Display mode: a row of Table 14.
    Dm @ 0x00 = 0x00 {
        7:5 ir;
        4:3 vos;
        2:0 sr;
    }

    /// Position overflow.
    Po @ 0x03 = 0x40 {
        4:4 hp8 => bool;
        3:3 vp8 => bool;
    }

    /// Horizontal position. More is further right.
    Hp @ 0x05 = 0x50 {
        7:0 hp => u8;
    }

    /// Vertical position. More is further up.
    Vp @ 0x06 = 0x00 {
        7:0 vp => u8;
    }

    /// Black level.
    Bl @ 0x07 = 0x75 {
        7:0 bl => u8;
    }

    /// HDTV mode.
    Hdtvm @ 0x14 = 0x82 {
        0:0 hdtv => bool;
    }

    /// Clock mode.
    Cm @ 0x1c = 0x00 {
        /// Inverts XCLK.
        2:2 mcp => bool;
        /// XCLK runs at twice the pixel rate.
        0:0 xcm => bool;
    }

    /// Input clock.
    Ic @ 0x1d = 0x48 {
        /// De-skew: 0 to 7 steps early, or 8 plus 0 to 7 steps late.
        3:0 xcmd;
    }

    /// GPIO control.
    Gpio @ 0x1e = 0xc0 {
        /// 1 is an input.
        7:7 goenb1 => bool;
        /// 1 is an input.
        6:6 goenb0 => bool;
        5:5 gpiol1 => bool;
        4:4 gpiol0 => bool;
        /// Releases HPINT. Can be set only while DVIP and DVIL are.
        3:3 hpir => bool;
    }

    /// Input data format.
    Idf @ 0x1f = 0x80 {
        /// Takes the syncs from the data.
        6:6 des => bool;
        4:4 vsp => bool;
        3:3 hsp => bool;
        2:0 idf;
    }

    /// Connection detect.
    Cd @ 0x20 = 0x00 {
        7:7 hpie => bool;
        /// The level of HPDET.
        5:5 dvit => bool;
        /// The DACs that had a load when SENSE last fell.
        3:1 dact;
        0:0 sense => bool;
    }

    /// DAC control.
    Dc @ 0x21 = 0x00 {
        5:5 idf3 => bool;
        3:3 synco => bool;
        2:2 dacg1 => bool;
        1:1 dacg0 => bool;
        0:0 dacbp => bool;
    }

    /// Hot plug detect.
    Hpd @ 0x23 = 0x00 {
        /// Keeps DVI on while HPDET is low.
        2:2 hpdd => bool;
    }

    /// DVI control input.
    Tctl @ 0x31 = 0x80 {
        3:0 ctl;
    }

    /// DVI PLL charge pump control.
    Tpcp @ 0x33 = 0xe4 {
        7:5 dvid;
        4:4 dvii => bool;
        3:2 tppsd;
        /// Reserved in Table 13, but named in Table 12.
        1:1 tpcp1 => bool;
        0:0 tpcp0 => bool;
    }

    /// DVI PLL divider.
    Tpd @ 0x34 = 0x16 {
        5:4 tpffd;
        3:0 tpfbd;
    }

    /// DVI PLL low-pass filter.
    Tlpf @ 0x36 = 0x00 {
        7:4 tplpf;
    }

    /// Reset. Both resets are active low.
    Res @ 0x48 = 0x18 {
        4:4 resetib => bool;
        3:3 resetdb => bool;
        1:0 tstp;
    }

    /// Power management. DVIP, DVIL and TV are 1 for on, the others 1 for off.
    Pm @ 0x49 = 0x01 {
        7:7 dvip => bool;
        6:6 dvil => bool;
        /// Reserved in Table 13, but the table of power states needs it for YPbPr.
        5:5 tv => bool;
        3:1 dacpd;
        0:0 fpd => bool;
    }

    /// Version ID.
    Vid @ 0x4a = 0x00 {
        7:0 vid => u8;
    }

    /// Device ID.
    Did @ 0x4b = 0x38 {
        7:0 did => u8;
    }

    /// Lock state of the DVI PLL.
    Lock @ 0x4d = 0x00 {
        2:2 lockst => bool;
    }

    /// DVI sync polarity.
    Dsp @ 0x56 = 0x00 {
        /// 0 flips embedded syncs on their way to DVI.
        5:5 tmsyo => bool;
        /// Converts YCrCb to RGB.
        0:0 t_rgb => bool;
    }
}
