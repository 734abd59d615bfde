// SPDX-License-Identifier: GPL-2.0

//! From what the analog outputs are to do, to the registers that make them do it.

use super::{
    config::*,
    controls::STANDARD,
    encoder::Encoder,
    regs::*,
    tv::{self, Row, Standard},
};
use kms::pure::{
    board::{Board, OutputState},
    bus::Edge,
    register::{Register, Write},
};

/// GPIO[5:2] have no public registers.
pub(crate) const GPIOS: usize = 2;

/// What is asked of the chip from outside DRM.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    /// The level that each GPIO drives, or `None` for an input.
    pub(crate) gpio: [Option<bool>; GPIOS],
    /// Whether a consumer has asked for that.
    pub(crate) is_taken: [bool; GPIOS],
    /// TSTP.
    pub(crate) pattern: u8,
    /// Whether nobody would release HPINT.
    pub(crate) muted: bool,
    /// The row whose clock P-Out is to have, while a consumer needs that.
    pub(crate) pout: Option<&'static Row>,
}

impl Extras {
    pub(crate) fn gpio(&self) -> Gpio {
        let [gpio0, gpio1] = self.gpio;
        Gpio::DEFAULT
            .with_goenb0(gpio0.is_none())
            .with_gpiol0(gpio0.unwrap_or(Gpio::DEFAULT.gpiol0()))
            .with_goenb1(gpio1.is_none())
            .with_gpiol1(gpio1.unwrap_or(Gpio::DEFAULT.gpiol1()))
            .with_pout(self.pout.is_some())
    }

    pub(crate) fn cd(&self, config: &Config) -> Cd {
        Cd::DEFAULT.with_hpie(config.hotplug == Hotplug::Interrupt && !self.muted)
    }

    pub(crate) fn res(&self) -> Res {
        Res::DEFAULT.with_tstp(low(self.pattern.into()))
    }
}

/// Returns the DACs that `output` drives, and those on which its display is a load (Table 10).
pub(crate) fn dacs(config: &Config, output: usize) -> (u8, u8) {
    match output {
        COMPOSITE if config.composite_on_dac0 => (0b0001, 0b0001),
        COMPOSITE => (0b1000, 0b1000),
        SVIDEO => (0b0110, 0b0010),
        SCART => (0b1111, 0b1110),
        // Only the place of green and luma is certain.
        _ => (0b1111, 0b0010),
    }
}

/// Returns `switches` with the DACs connected to the pins of `output` too.
///
/// The sources disagree on which switch is which bank's, so both close unless the board names one.
pub(crate) fn connect(config: &Config, switches: Oe, output: usize) -> Oe {
    let bank = config.banks.get(output).copied().flatten();
    switches
        .with_daca(switches.daca() || bank != Some(Bank::B))
        .with_dacb(switches.dacb() || bank != Some(Bank::A))
}

/// Returns `switches` as they are while `output` is sensed.
///
/// Loads on the two banks look alike. So a board that names no bank, but has jacks that Table 10
/// puts on each, has them sensed apart.
pub(crate) fn connect_to_sense(config: &Config, switches: Oe, output: usize) -> Oe {
    let (on_a, on_b) = config.jacks.split_at(COMPONENT);
    if config.banks == [None; LVDS] && on_a.contains(&true) && on_b.contains(&true) {
        return switches
            .with_daca(output < COMPONENT)
            .with_dacb(output >= COMPONENT);
    }
    connect(config, switches, output)
}

/// Returns a mode that is never offered, and so makes no picture of what any controller sends.
///
/// It is 1024x768 at 5/9 for PAL, the only one in Table 9 with 1125 lines.
pub(crate) fn parked() -> Dm {
    Dm::DEFAULT.with_const_ir::<7>().with_const_sr::<6>()
}

/// Returns the power register with the encoder running, and these DACs.
pub(crate) fn power(dacs: u8) -> Pm {
    Pm::DEFAULT.with_tvpd(false).with_dacpd(low((!dacs).into()))
}

/// Returns 21h while the DACs show nothing. For a panel alone it is VIA's.
pub(crate) fn idle_dacs(config: &Config) -> Dc {
    config.panel.map_or(Dc::DEFAULT, |_| Dc::from(0x84))
}

/// Returns the registers that depend on no output.
pub(crate) fn board(config: &Config, extras: &Extras) -> [Write; 6] {
    let cm = Cm::DEFAULT
        .with_mcp(config.sampling(VGA).chip_edge() == Edge::Falling)
        .with_xcm(config.bus.double_clock);
    [
        R15::DEFAULT.write(),
        cm.with_master(extras.pout.is_some()).write(),
        config.bus.ic().write(),
        extras.gpio().write(),
        extras.cd(config).write(),
        extras.res().write(),
    ]
}

/// The registers of the analog path while it shows a picture.
pub(crate) struct Program {
    pub(crate) oe: Oe,
    pub(crate) path: [Write; 3],
    /// `None` in bypass.
    pub(crate) encoder: Option<Encoder>,
    pub(crate) pm: Pm,
}

impl Program {
    /// Returns `None` if all analog outputs are off. `idle` is 73h with no bank connected.
    pub(crate) fn new(
        config: &Config,
        extras: &Extras,
        idle: Oe,
        outputs: &[OutputState],
    ) -> Option<Self> {
        let lit = || {
            let analog = outputs.iter().take(LVDS).enumerate();
            analog.filter(|(_, state)| state.stream.is_some())
        };
        let (output, first) = lit().next()?;
        let stream = first.stream.as_ref()?;
        let (mode, format) = (&stream.adjusted, config.bus.format(stream.format));
        let idf = Idf::DEFAULT
            .with_idf(low(format.idf.into()))
            .with_des(config.bus.embedded_sync)
            .with_syo(config.bus.sync_master)
            .with_hsp(mode.h.sync_high)
            .with_vsp(mode.v.sync_high);
        let pm = power(lit().fold(0, |mask, (output, _)| mask | dacs(config, output).0));

        let (dc, bco, encoder) = if output == VGA {
            (
                Dc::DEFAULT.with_bypass(true).with_const_synco::<1>(),
                Bco::DEFAULT.with_enable(true).with_const_source::<6>(),
                None,
            )
        } else {
            let row = tv::rows(true).iter().find(|row| row.has_raster(mode))?;
            // There is one encoder, so two jacks follow the first whose standard has this timing.
            let (standard, controls) = lit().find_map(|(_, OutputState { controls, .. })| {
                let standard = Standard::from_property(controls[STANDARD])?;
                row.fits(standard).then_some((standard, controls))
            })?;
            let encoder = Encoder::new(
                config,
                (output, outputs),
                (row, mode),
                (standard, controls),
                extras.pout.is_some(),
            );
            let has_setup = matches!(standard, Standard::Ntsc | Standard::PalM);
            (
                Dc::DEFAULT
                    .with_gain(!has_setup)
                    .with_dacg1(format.is_ycrcb()),
                Bco::DEFAULT,
                Some(encoder),
            )
        };
        Some(Self {
            oe: lit().fold(idle, |oe, (output, _)| connect(config, oe, output)),
            path: [idf.write(), dc.write(), bco.write()],
            pm: pm.with_tv(encoder.is_some()),
            encoder,
        })
    }
}
