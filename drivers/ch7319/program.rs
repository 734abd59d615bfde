// SPDX-License-Identifier: GPL-2.0

//! From the outputs' states to commands. Only a [`Bus`] is needed, so host tests can run it.

use super::{
    command::{optional, Bus, Fault, Mailbox},
    regs::*,
    timing::{self, Clocks, Descriptor},
};
use kms::pure::{
    board::{OutputState, Stream},
    fault::Fault as Common,
};

pub(crate) const PORT_A: usize = 0;
pub(crate) const PORT_B: usize = 1;
pub(crate) const PORTS: usize = 2;

/// What the chip says of itself.
#[derive(Clone, Copy)]
pub(crate) struct Abilities {
    /// Vendor, device and revision.
    pub(crate) id: [u8; 3],
    /// Whether the chip shows one output, and steers it and DDC to a port by itself.
    pub(crate) steers: bool,
    pub(crate) clocks: Clocks,
    /// The outputs that can interrupt.
    interrupts: Outputs,
    /// The deepest power state.
    idle: Power,
}

impl Abilities {
    /// Returns the output and the DDC bus behind `port`.
    fn route(&self, port: usize) -> (Outputs, Route) {
        if port == PORT_B && !self.steers {
            (Outputs::TMDS1, Route::SecondDdc)
        } else {
            (Outputs::TMDS0, Route::FirstDdc)
        }
    }

    /// Returns the way to the DDC lines of `port`.
    pub(crate) fn ddc(&self, port: usize) -> Route {
        self.route(port).1
    }

    /// Returns whether the chip can interrupt for `port`, and tell it from the other.
    pub(crate) fn interrupts_for(&self, port: usize) -> bool {
        !self.steers && self.interrupts.has(self.route(port).0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Picture {
    output: Outputs,
    descriptor: Descriptor,
    multiplier: Multiplier,
    training_ms: u32,
}

impl Picture {
    fn new(
        output: Outputs,
        Stream {
            mode, mut adjusted, ..
        }: Stream,
    ) -> Result<Self, Fault> {
        // The descriptor sets the monitor's polarities, whatever the link has.
        (adjusted.h.sync_high, adjusted.v.sync_high) = (mode.h.sync_high, mode.v.sync_high);
        Ok(Self {
            output,
            descriptor: timing::descriptor(&adjusted).ok_or(Fault::Timing)?,
            // From the same clock as in the atomic check, so that the source agrees.
            multiplier: Multiplier::of(&mode),
            training_ms: timing::training_ms(&adjusted),
        })
    }
}

/// What the chip is known to hold. An entry is cleared before its command is sent, since one that
/// fails may have taken effect.
#[derive(Default)]
struct Known {
    input_targeted: bool,
    target: Option<Outputs>,
    power: Option<Power>,
    /// Whether the chip has been told to send DVI.
    dvi: bool,
    /// The picture on the active output, or `Some(None)` if all are off.
    shown: Option<Option<Picture>>,
    /// The interrupts that are on. None are if the chip lacks the command.
    armed: Option<Outputs>,
    /// The outputs that have been looked at since the chip came on for good.
    seen: Outputs,
}

/// How far a mode set has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    Steady,
    /// The source may stop it at any time, so the outputs stay off.
    Held,
    /// It runs again, and the picture has yet to follow.
    Released,
}

/// The chip behind its command registers. Every operation can be repeated after any failure.
pub(crate) struct Encoder {
    mailbox: Mailbox,
    pub(crate) abilities: Abilities,
    /// The ports whose hot-plug is to raise the interrupt.
    interrupts: [bool; PORTS],
    /// Whether nobody would release the interrupt.
    muted: bool,
    lit: bool,
    /// Whether the picture is firmware's.
    is_inherited: bool,
    link: Link,
    known: Known,
}

impl Encoder {
    pub(crate) fn new(interrupts: [bool; PORTS]) -> Self {
        Self {
            mailbox: Mailbox::default(),
            abilities: Abilities {
                id: [0; 3],
                steers: false,
                clocks: Clocks::DATASHEET,
                interrupts: Outputs::NONE,
                idle: Power::Off,
            },
            interrupts,
            muted: false,
            lit: false,
            is_inherited: false,
            link: Link::Steady,
            known: Known::default(),
        }
    }

    /// Runs `sequence`, and forgets what its failure shows the chip to have lost.
    fn guarded<R>(
        &mut self,
        bus: &mut dyn Bus,
        sequence: impl FnOnce(&mut Self, &mut dyn Bus) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        sequence(self, bus).inspect_err(|fault| self.distrust(fault))
    }

    fn distrust(&mut self, fault: &Fault) {
        match fault {
            // A real chip has answered so once, and worked on. That is not worth a blink.
            Fault::Command(Opcode::AttachedDisplays, Status::NO_TARGET) => self.known.target = None,
            Fault::Common(Common::Reset)
            | Fault::Command(_, Status::POWER_ON | Status::NO_TARGET) => {
                self.known = Known::default();
            }
            _ => {}
        }
    }

    fn target(&mut self, bus: &mut dyn Bus, output: Outputs) -> Result<(), Fault> {
        if !self.known.input_targeted {
            self.mailbox.run(bus, Command::TARGET_INPUT)?;
            self.known.input_targeted = true;
        }
        if self.known.target.take() != Some(output) {
            self.mailbox.run(bus, Command::target(output))?;
        }
        self.known.target = Some(output);
        Ok(())
    }

    fn forget_targets(&mut self) {
        (self.known.input_targeted, self.known.target) = (false, None);
    }

    /// Turns the outputs off. Nothing shows that a chip obeys that, or arming, in power-down.
    fn blank(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        if self.known.shown.take() != Some(None) {
            self.power(bus, Power::On)?;
            self.mailbox.run(bus, Command::activate(Outputs::NONE))?;
        }
        self.known.shown = Some(None);
        Ok(())
    }

    fn power(&mut self, bus: &mut dyn Bus, state: Power) -> Result<(), Fault> {
        // Setting the state that is in force can make a picture flicker.
        if self.known.power.take() != Some(state) {
            self.target(bus, self.known.target.unwrap_or(Outputs::TMDS0))?;
            if state != Power::On {
                // The datasheet promises that the registers outlast this, but not the settings.
                self.forget_targets();
            }
            optional(self.mailbox.run(bus, Command::power(state)))?;
        }
        self.known.power = Some(state);
        Ok(())
    }

    /// Releases the interrupt and arms it. Nobody says which command releases it, so both are sent.
    ///
    /// It stays off without a picture: waking for a poll might raise it, and so might a monitor
    /// after the unbind, on a line that others share.
    ///
    /// Returns whether the chip has named a source.
    fn arm(&mut self, bus: &mut dyn Bus) -> Result<bool, Fault> {
        if self.known.armed.is_some() {
            return Ok(false);
        }
        let mut wanted = Outputs::NONE;
        for (port, _) in self
            .interrupts
            .iter()
            .enumerate()
            .filter(|(_, &on)| on && self.lit && !self.muted)
        {
            wanted.0 |= self.abilities.route(port).0 .0 & self.abilities.interrupts.0;
        }
        self.power(bus, Power::On)?;
        // No shipping driver sends this, so a board without the interrupt is spared it.
        let mut source = None;
        if self.interrupts.contains(&true) {
            source = optional(self.mailbox.query::<3>(bus, Opcode::InterruptSource))?;
        }
        let done = optional(self.mailbox.run(bus, Command::arm(wanted)))?;
        self.known.armed = Some(done.map_or(Outputs::NONE, |()| wanted));
        Ok(source.is_some_and(|source| source != [0; 3]))
    }

    /// Sets all that shipping drivers set in each mode set, and turns the output on. All are off.
    ///
    /// After a failure the caller must forget what is known.
    fn show(&mut self, bus: &mut dyn Bus, picture: Picture) -> Result<(), Fault> {
        optional(self.mailbox.run(bus, Command::map(picture.output)))?;
        self.forget_targets();
        self.target(bus, picture.output)?;
        if !self.known.dvi {
            // For HDMI parts. Real DVI parts refuse it.
            optional(self.mailbox.run(bus, Command::ENCODE_DVI))?;
            self.known.dvi = true;
        }
        for command in Command::timings(picture.descriptor) {
            match self.mailbox.run(bus, command) {
                // A chip that only passes the timing on may have no use for it.
                Err(Fault::Command(_, Status::NOT_IMPLEMENTED)) => {}
                result => result?,
            }
        }
        self.mailbox
            .run(bus, Command::multiplier(picture.multiplier))?;
        bus.pause(picture.training_ms.saturating_mul(1000));
        // Every driver asks, and none goes by the answer: many chips never report the lock.
        optional(self.mailbox.query::<0>(bus, Opcode::TrainedInputs))?;
        self.mailbox.run(bus, Command::activate(picture.output))?;
        self.known.shown = Some(Some(picture));
        Ok(())
    }

    /// Forgets everything, and asks the chip what it can do. No setting is changed but the targets.
    pub(crate) fn start(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        self.take_over();
        self.mailbox = Mailbox::default();
        let [vendor, device, revision, _, _, _, low, high] =
            self.mailbox.query(bus, Opcode::Capabilities)?;
        let outputs = Outputs::from_bytes([low, high]);
        if !outputs.has(Outputs::TMDS0) {
            return Err(Fault::Unfit("the chip reports no DVI output"));
        }
        self.target(bus, Outputs::TMDS0)?;
        let clocks = optional(self.mailbox.query(bus, Opcode::InputClockRange))?
            .map_or(Some(Clocks::DATASHEET), Clocks::from_bytes)
            .ok_or(Fault::Unfit("the chip reports no clock from 25 to 165 MHz"))?;
        let interrupts = optional(self.mailbox.query(bus, Opcode::HotplugSupport))?;
        let states = optional(self.mailbox.query(bus, Opcode::PowerStates))?;
        self.abilities = Abilities {
            id: [vendor, device, revision],
            steers: !outputs.has(Outputs::TMDS1),
            clocks,
            interrupts: interrupts.map_or(Outputs::NONE, Outputs::from_bytes),
            idle: [Power::Off, Power::Suspend, Power::Standby]
                .into_iter()
                .find(|&state| states.is_none_or(|[states]| states & state as u8 != 0))
                .unwrap_or(Power::On),
        };
        Ok(())
    }

    /// Returns whether firmware has left an output lit, which then stays so until [`Encoder::take_over`].
    pub(crate) fn inherit(&mut self, bus: &mut dyn Bus) -> Result<bool, Fault> {
        (self.mailbox, self.known) = Default::default();
        let active = optional(self.mailbox.query(bus, Opcode::ActiveOutputs))?;
        let active = active.map_or(Outputs::NONE, Outputs::from_bytes);
        let Some(output) = [Outputs::TMDS0, Outputs::TMDS1]
            .into_iter()
            .find(|&output| active.has(output))
        else {
            return Ok(false);
        };
        self.target(bus, output)?;
        let power = optional(self.mailbox.query(bus, Opcode::PowerState))?;
        if power.is_some_and(|[state]| state & Power::On as u8 == 0) {
            return Ok(false);
        }
        (self.lit, self.is_inherited, self.known.power) = (true, true, Some(Power::On));
        Ok(true)
    }

    /// Has the next [`Encoder::apply`] rely on nothing that the chip holds.
    pub(crate) fn take_over(&mut self) {
        (self.is_inherited, self.known) = Default::default();
    }

    /// Keeps the outputs off, from the next [`Encoder::apply`] on, while a mode set stops the link.
    pub(crate) fn hold(&mut self, held: bool) {
        self.link = match (held, self.link) {
            (true, _) => Link::Held,
            (false, Link::Held) if self.known.shown == Some(None) => Link::Released,
            (false, _) => Link::Steady,
        };
    }

    /// Makes the ports do what `outputs` says. The atomic check lets at most one be lit.
    pub(crate) fn apply(
        &mut self,
        bus: &mut dyn Bus,
        outputs: &[OutputState],
    ) -> Result<(), Fault> {
        if self.is_inherited {
            return self.guarded(bus, |this, bus| this.arm(bus).map(drop));
        }
        let picture = outputs
            .iter()
            .enumerate()
            .find_map(|(port, state)| {
                Some(Picture::new(self.abilities.route(port).0, state.stream?))
            })
            .transpose();
        // The old picture must not stay on with a link that has changed.
        let (picture, fits) = (
            picture.as_ref().ok().copied().flatten(),
            picture.map(|_| ()),
        );
        let was_lit = core::mem::replace(&mut self.lit, picture.is_some());
        if self.lit && !was_lit {
            // A picture relies on nothing from before the power-down.
            self.known = Known::default();
        } else if was_lit && !self.lit {
            self.known.armed = None;
        }
        let link = self.link;
        if link == Link::Released || !self.lit {
            self.link = Link::Steady;
        }
        self.guarded(bus, |this, bus| {
            // The first half of a mode set has just looked for a reset.
            if link != Link::Released {
                match this.mailbox.check(bus) {
                    Err(Fault::Common(Common::Reset)) => this.known = Known::default(),
                    result => result?,
                }
            }
            let wanted = picture.filter(|_| link != Link::Held);
            let changed = this.known.shown != Some(wanted);
            if changed {
                this.blank(bus)?;
            }
            this.arm(bus)?;
            match wanted {
                // A chip that was reset on the way may refuse all until it is powered on again.
                Some(picture) if changed => this
                    .show(bus, picture)
                    .inspect_err(|_| this.known = Known::default()),
                _ => this.rest(bus),
            }
        })
        .and(fits)
    }

    /// Powers the chip on until [`Encoder::rest`]: sensing and DDC may be dead in power-down.
    pub(crate) fn wake(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        self.guarded(bus, |this, bus| {
            this.mailbox.check(bus)?;
            this.power(bus, Power::On)
        })
    }

    /// Powers the chip down again, unless it shows a picture.
    pub(crate) fn rest(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        if self.lit {
            return Ok(());
        }
        self.guarded(bus, |this, bus| this.power(bus, this.abilities.idle))
    }

    /// Returns whether the chip senses a monitor on the output behind `port`.
    pub(crate) fn detect(&mut self, bus: &mut dyn Bus, port: usize) -> Result<bool, Fault> {
        let (output, _) = self.abilities.route(port);
        self.wake(bus)?;
        let attached = self.guarded(bus, |this, bus| {
            // Some chips answer only for their target.
            this.target(bus, output)?;
            this.mailbox.query(bus, Opcode::AttachedDisplays)
        })?;
        self.known.seen.0 |= output.0;
        self.rest(bus)?;
        Ok(Outputs::from_bytes(attached).has(output))
    }

    /// Returns `None` if `port` may change with no interrupt, else whether it has been looked at
    /// since that was last so.
    pub(crate) fn watched(&self, port: usize) -> Option<bool> {
        let (output, _) = self.abilities.route(port);
        let armed = self.known.armed.is_some_and(|armed| armed.has(output));
        armed.then(|| self.known.seen.has(output))
    }

    /// Fails if the chip has been reset since its last command.
    pub(crate) fn verify(&mut self, bus: &mut dyn Bus) -> Result<(), Fault> {
        self.guarded(bus, |this, bus| this.mailbox.check(bus))
    }

    /// Returns whether a picture was up, and the chip has not been reset since its last command.
    pub(crate) fn has_kept_picture(&mut self, bus: &mut dyn Bus) -> Result<bool, Fault> {
        if !matches!(self.known.shown, Some(Some(_))) {
            return Ok(false);
        }
        match self.verify(bus) {
            Err(Fault::Common(Common::Reset)) => Ok(false),
            result => result.map(|()| true),
        }
    }

    /// Some chips interrupt only once, so this arms them again. Returns whether it was the chip's.
    pub(crate) fn acknowledge(&mut self, bus: &mut dyn Bus) -> Result<bool, Fault> {
        self.known.armed = None;
        let is_ours = self.guarded(bus, |this, bus| {
            this.mailbox.check(bus)?;
            this.arm(bus)
        })?;
        self.rest(bus).map(|()| is_ours)
    }

    /// Keeps the interrupt off, from the next [`Encoder::apply`] on.
    pub(crate) fn mute(&mut self, muted: bool) {
        if core::mem::replace(&mut self.muted, muted) != muted && self.lit {
            // A monitor may come or go before it is on again.
            (self.known.armed, self.known.seen) = (None, Outputs::NONE);
        }
    }

    /// Leads the next transfer along `route`. The chip must be awake.
    pub(crate) fn switch(&mut self, bus: &mut dyn Bus, route: Route) -> Result<(), Fault> {
        self.guarded(bus, |this, bus| this.mailbox.switch(bus, route))
    }

    /// Follows that transfer. A STOP does not end the route to the PROM, which would go on hearing
    /// the traffic of other devices.
    pub(crate) fn switch_back(&mut self, bus: &mut dyn Bus, route: Route) -> Result<(), Fault> {
        match route {
            Route::Prom => self.guarded(bus, |this, bus| this.mailbox.check(bus)),
            _ => Ok(()),
        }
    }

    /// Returns the first `N` bytes of the answer to `opcode`, if the chip implements it.
    pub(crate) fn ask<const N: usize>(
        &mut self,
        bus: &mut dyn Bus,
        opcode: Opcode,
    ) -> Result<Option<[u8; N]>, Fault> {
        self.guarded(bus, |this, bus| {
            this.mailbox.check(bus)?;
            optional(this.mailbox.query(bus, opcode))
        })
    }
}
