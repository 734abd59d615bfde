// SPDX-License-Identifier: GPL-2.0

//! From what the outputs are to do, to the writes that make them do it.

use super::{
    config::{Config, Hotplug, BRIGHTNESS, DVI, HPOS, VGA, VPOS, YPBPR},
    format::{self, Format},
    hdtv,
    part::Part,
    regs::{self, *},
};
use kernel::num::Bounded;
use kms::pure::{
    board::{Board, OutputState, Stream},
    bus::Edge,
    control::Values,
    register::{Register, Write},
};

pub(crate) type Shadow = kms::pure::register::Shadow<{ regs::COUNT }>;

/// The highest clock of Table 16's low band. The table omits 65 MHz itself; most drivers for the
/// CH7301 put it here.
pub(crate) const LOW_BAND_MAX_KHZ: u32 = 65_000;

/// The range of BL.
const BLACK_MIN: u16 = 117;
const BLACK_MAX: u16 = 157;

/// The built-in test patterns (Table 17).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Pattern {
    #[default]
    Off = 0,
    Bars = 1,
    Ramp = 2,
    Black = 3,
}

/// What is set apart from the outputs' states.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    /// The level that each GPIO pin drives, or `None` for an input.
    pub(crate) gpio: [Option<bool>; 2],
    /// Whether a consumer has asked for that.
    pub(crate) is_taken: [bool; 2],
    pub(crate) pattern: Pattern,
    /// An output to light with the pattern while DRM lights none.
    pub(crate) forced: Option<(usize, Stream)>,
    /// Whether the controller is between two modes.
    pub(crate) held: bool,
    /// Whether nobody would release HPINT.
    pub(crate) muted: bool,
    /// Whether DVIT was clear when it was last read.
    pub(crate) hpdet_low: bool,
}

/// Returns the low `N` bits of `value`.
fn bits<const N: u32>(value: u8) -> Bounded<u8, N> {
    Bounded::from_expr(value & (u8::MAX >> (8 - N)))
}

/// Returns the power register with DVI and the DACs on or off.
pub(crate) fn power(dvi: bool, dacs: bool) -> Pm {
    let on = Pm::DEFAULT.with_fpd(false).with_dvip(dvi).with_dvil(dvi);
    match (dvi, dacs) {
        (_, true) => on,
        (true, false) => on.with_const_dacpd::<0b111>(),
        (false, false) => Pm::DEFAULT,
    }
}

/// Returns a column of Table 16.
fn pll(config: &Config, clock_khz: u32) -> [Write; 3] {
    let tpcp = Tpcp::DEFAULT.with_const_dvid::<0>();
    let (tpcp, tpd, tlpf) = if clock_khz <= LOW_BAND_MAX_KHZ {
        (
            tpcp.with_const_tppsd::<2>(),
            Tpd::DEFAULT.with_const_tpffd::<1>(),
            Tlpf::DEFAULT.with_const_tplpf::<0x6>(),
        )
    } else {
        (
            // Every driver for the CH7301 sets TPCP1.
            tpcp.with_const_tppsd::<1>()
                .with_tpcp1(config.charge_pump || config.part == Part::Ch7301),
            Tpd::DEFAULT.with_const_tpffd::<2>(),
            Tlpf::DEFAULT.with_const_tplpf::<0xa>(),
        )
    };
    [tpcp.write(), tpd.write(), tlpf.write()]
}

/// Returns the registers of the HDTV encoder.
fn encoder(stream: &Stream, controls: &Values) -> [Write; 5] {
    let ([hp8, hp], [vp8, vp]) = (controls[HPOS].to_be_bytes(), controls[VPOS].to_be_bytes());
    let black = BLACK_MIN + (controls[BRIGHTNESS].min(100) * (BLACK_MAX - BLACK_MIN) + 50) / 100;
    [
        hdtv::find(&stream.mode)
            .map_or(Dm::DEFAULT, |row| row.code.into())
            .write(),
        Po::DEFAULT.with_hp8(hp8 != 0).with_vp8(vp8 != 0).write(),
        Hp::DEFAULT.with_hp(hp).write(),
        Vp::DEFAULT.with_vp(vp).write(),
        Bl::DEFAULT.with_bl(black as u8).write(),
    ]
}

/// Keeps DVI on without HPDET, for a monitor that is forced, asleep, or found another way.
///
/// HPDD stays clear where it can, since the datasheet's legend has it stop the interrupt.
pub(crate) fn shut_off(config: &Config, extras: &Extras, dvi_on: bool) -> Hpd {
    Hpd::DEFAULT.with_hpdd(config.hotplug == Hotplug::Gpio || (dvi_on && extras.hpdet_low))
}

/// Returns the registers that no picture changes, with `hpd`.
fn board(config: &Config, hpd: Hpd) -> [Write; 4] {
    let early = config.deskew < 0;
    let xcmd = config.deskew.unsigned_abs() | if early { 0 } else { 8 };
    [
        Cm::DEFAULT
            .with_xcm(config.double_clock)
            .with_mcp(config.sampling(DVI).chip_edge() == Edge::Falling)
            .write(),
        Ic::DEFAULT.with_xcmd(bits(xcmd)).write(),
        hpd.write(),
        Tctl::DEFAULT.write(),
    ]
}

fn gpio(config: &Config, extras: &Extras) -> Gpio {
    let [pin0, mut pin1] = extras.gpio;
    if config.hotplug == Hotplug::Interrupt {
        // HPINT needs the pin to be an output, which must not pull low by itself.
        pin1 = Some(true);
    }
    Gpio::DEFAULT
        .with_goenb0(pin0.is_none())
        .with_gpiol0(pin0 == Some(true))
        .with_goenb1(pin1.is_none())
        .with_gpiol1(pin1 == Some(true))
}

/// The contents of every register that matters, for one state of the outputs.
///
/// Blocks that are off keep what they had, so that turning them off and on costs one write each.
#[derive(Clone, Copy)]
pub(crate) struct Program {
    board: [Write; 4],
    /// The registers of the pixel input, while a picture comes in.
    input: Option<[Write; 2]>,
    hdtvm: Option<Hdtvm>,
    /// The pixel clock, unless the data path is to stay in reset.
    pub(crate) clock_khz: Option<u32>,
    pll: Option<[Write; 3]>,
    encoder: Option<[Write; 5]>,
    dc: Option<Dc>,
    pub(crate) gpio: Gpio,
    pub(crate) cd: Cd,
    pub(crate) res: Res,
    pub(crate) pm: Pm,
}

impl Program {
    pub(crate) fn new(config: &Config, extras: &Extras, outputs: &[OutputState]) -> Self {
        let by_drm = outputs.iter().any(|output| output.stream.is_some());
        let stream = |index: usize| match extras.forced {
            Some((forced, stream)) if !by_drm => (forced == index).then_some(stream),
            _ => outputs.get(index)?.stream,
        };
        let (dvi, vga, ypbpr) = (stream(DVI), stream(VGA), stream(YPBPR));
        let dacs = vga.is_some() || ypbpr.is_some();

        let incoming = dvi.or(vga).or(ypbpr);
        let format: Format =
            incoming.map_or(format::DEFAULT, |stream| config.format(stream.format));
        let input = incoming.map(|Stream { adjusted, .. }| {
            [
                Idf::DEFAULT
                    .with_idf(bits(format.idf))
                    .with_des(config.embedded_sync)
                    .with_hsp(adjusted.h.sync_high)
                    .with_vsp(adjusted.v.sync_high)
                    .write(),
                Dsp::DEFAULT
                    .with_t_rgb(format.is_ycrcb() && dvi.or(vga).is_some())
                    // Embedded syncs are high until a 0 here flips them, both at once.
                    .with_tmsyo(config.embedded_sync && adjusted.h.sync_high)
                    .write(),
            ]
        });
        let dc = Dc::DEFAULT
            .with_idf3(format.idf & 8 != 0)
            .with_dacg1(format.is_ycrcb())
            .with_dacg0(config.dac_gain)
            .with_dacbp(vga.is_some())
            .with_synco(vga.is_some());

        // Clearing the interrupt takes DVI power, which must not flash an analog picture onto DVI.
        let hpie =
            config.hotplug == Hotplug::Interrupt && !extras.muted && (dvi.is_some() || !dacs);
        // In reset while all is off, so that waking the chip to look for a display shows nothing.
        let running = incoming.filter(|_| !extras.held);
        Self {
            board: board(config, shut_off(config, extras, dvi.is_some())),
            input,
            hdtvm: incoming
                .filter(|_| config.part.has_hdtv())
                .map(|_| Hdtvm::DEFAULT.with_hdtv(ypbpr.is_some())),
            clock_khz: running.map(|stream| stream.adjusted.clock_khz),
            pll: dvi.map(|stream| pll(config, stream.adjusted.clock_khz)),
            encoder: ypbpr
                .zip(outputs.get(YPBPR))
                .map(|(stream, state)| encoder(&stream, &state.controls)),
            dc: incoming.map(|_| dc),
            gpio: gpio(config, extras),
            cd: Cd::DEFAULT.with_hpie(hpie),
            res: Res::DEFAULT
                .with_resetdb(running.is_some())
                .with_tstp(bits(extras.pattern as u8)),
            pm: power(dvi.is_some(), dacs).with_tv(ypbpr.is_some()),
        }
    }

    pub(crate) fn dvi_on(&self) -> bool {
        self.pm.dvip()
    }

    pub(crate) fn dacs_on(&self) -> bool {
        !self.pm.fpd() && self.pm.dacpd() == 0
    }

    /// Takes a chip from `shadow` to this program, handing each write that is needed to `send`.
    ///
    /// `clock_khz` is the clock that the data path has been running on.
    pub(crate) fn run<E>(
        &self,
        shadow: &mut Shadow,
        clock_khz: Option<u32>,
        send: &mut dyn FnMut(Write) -> Result<(), E>,
    ) -> Result<(), E> {
        // What goes off does so first, and DVI is off while its PLL changes.
        let was = shadow.get::<Pm>().unwrap_or(Pm::DEFAULT);
        let pll_holds = self
            .pll
            .is_some_and(|pll| pll.iter().all(|&write| shadow.holds(write)));
        let keep_dvi = was.dvip() && pll_holds;
        let keep_dacs =
            !was.fpd() && was.dacpd() == 0 && self.dacs_on() && was.tv() == self.pm.tv();
        // The data path starts last on a new clock or a new PLL, as in Matrox's driver.
        let keep_running =
            self.res.resetdb() && clock_khz == self.clock_khz && (keep_dvi || !self.dvi_on());

        let mut write = |writes: &[Write]| {
            writes
                .iter()
                .try_for_each(|&write| shadow.update(write, &mut *send))
        };
        write(&[
            self.res.with_resetdb(keep_running).write(),
            power(keep_dvi, keep_dacs)
                .with_tv(keep_dacs && was.tv())
                .write(),
        ])?;
        write(&self.board)?;
        write(self.input.as_slice().as_flattened())?;
        write(self.hdtvm.map(Hdtvm::write).as_slice())?;
        write(self.dc.map(Dc::write).as_slice())?;
        write(self.pll.as_slice().as_flattened())?;
        write(self.encoder.as_slice().as_flattened())?;
        write(&[
            self.gpio.write(),
            self.cd.write(),
            self.pm.write(),
            self.res.write(),
        ])
    }
}
