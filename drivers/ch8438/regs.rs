// SPDX-License-Identifier: GPL-2.0

//! The registers of the CH8438 (datasheet Tables 7 and 8). Each has four bits.
//!
//! RTEST, at address 7, is reserved and so is left out.

/// One more than the highest address.
pub(crate) const COUNT: usize = 7;

kms::registers! {
    /// Multiplexer delay.
    R0 @ 0 = 0x0 {
        2:0 mds;
    }

    /// Digital video brightness.
    R1 @ 1 = 0x0 {
        /// Power saver.
        3:3 ps => bool;
        2:0 dvb;
    }

    /// Gain of red or V.
    R2 @ 2 = 0x8 {
        3:0 rv_g;
    }

    /// Gain of green or Y.
    R3 @ 3 = 0x8 {
        3:0 gy_g;
    }

    /// Gain of blue or U.
    R4 @ 4 = 0x8 {
        3:0 bu_g;
    }

    /// Analog input attenuation.
    R5 @ 5 = 0x0 {
        1:0 aa;
    }

    /// Digital input format.
    R6 @ 6 = 0x0 {
        /// Reverses the sense of the COM pin.
        3:3 com_inv => bool;
        2:0 dif;
    }
}
