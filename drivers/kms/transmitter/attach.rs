// SPDX-License-Identifier: GPL-2.0

//! An input's way into a DRM device: its chain of bridges, its encoders and its connectors.
//!
//! The first output follows the controller's attach contract. Each further one gets a connector of
//! ours, and an encoder of ours only if the controller is known to tolerate that.
//!
//! A controller that makes the connector asks the last bridge of its chain for the display. So
//! where other drivers' bridges follow ours, a tail of ours goes behind them, and the output stays
//! in charge.

use super::{
    quirks,
    state::{Attachment, Consumer, DrmGuard, Output, OutputConnector, Pipeline},
};
use crate::{
    drm::{
        bridge::registration::Registration, AnyBridge, Attach, Connector, ConnectorRef, Encoder,
        ForeignBridge, HpdSubscription, Setup, WeakDevice,
    },
    prelude::*,
    pure::{Chip, Encoders},
    sys::{device, now_us, Text},
};
use core::sync::atomic::AtomicBool;

/// How often the work item looks whether other drivers are bound, or the DRM device is registered.
const SETUP_POLL_US: i64 = 100_000;

impl Consumer {
    /// Has `dev` suspend before `chip`, if that can be done.
    pub(super) fn link(dev: ARef<Device>, chip: &Device) -> Self {
        let is_linked = device::add_sleep_link(&dev, chip).is_ok();
        Self { dev, is_linked }
    }
}

impl<C: Chip> Pipeline<C> {
    /// Links the source to `chip`, unless that has been tried for the device that it has now.
    pub(super) fn link_source(&mut self, chip: &Device) -> Option<Consumer> {
        let known = self.source.take();
        let dev = self.source_node.as_ref()?.device()?;
        let known = known.filter(|known| ptr::eq(&*dev, &*known.dev));
        self.source = known.or_else(|| Some(Consumer::link(dev, chip)));
        self.source.clone()
    }

    /// Returns whether a controller can find the input.
    pub(super) fn has_head(&self) -> bool {
        self.bridges.first().is_some_and(|head| head.is_added())
    }

    /// Returns the input's place in a DRM device, unless the controller has unregistered that.
    pub(super) fn live_attachment(&self, drm: &DrmGuard<'_, C>) -> Option<&Attachment<C>> {
        let attachment = self.attachment.as_ref()?;
        (!attachment.device.has_expired(drm)).then_some(attachment)
    }
}

/// What the controller is told of an output's sink.
struct End {
    connector_type: c_int,
    /// If the sink joins the chain, its first and its last bridge.
    chain: Option<(ForeignBridge, ForeignBridge)>,
}

/// Returns how the outputs come by encoders in this attach.
fn choose_encoders(attach: &Attach<'_>, setup: &Setup<'_>) -> Encoders {
    let crtcs = attach.encoder().possible_crtcs();
    match quirks::of(setup.driver_name()).encoders {
        // An encoder of ours would bypass a bridge in front, and needs the CRTCs now.
        _ if attach.in_front().next().is_some() || crtcs == 0 => Encoders::Shared,
        // Lending is up to the first connector, and may take no lock but that of its own CRTC.
        Encoders::Lent if !attach.wants_connector() || !crtcs.is_power_of_two() => Encoders::Shared,
        encoders => encoders,
    }
}

/// Returns the mask of the controller's encoder if the controller makes a connector, else 0.
fn foreign_encoder(attach: &Attach<'_>) -> u32 {
    u32::from(!attach.wants_connector()) * attach.encoder().mask()
}

impl<C: Chip> Output<C> {
    /// Joins the outputs of this one's input to the controller that is attaching their head.
    pub(super) fn attach(&self, attach: &Attach<'_>) -> Result {
        let (dev, lock) = (&self.transmitter.dev, &self.transmitter.drm);
        let Some(setup) = attach.setup() else {
            dev_err!(dev, "cannot join a DRM device that is already registered\n");
            return Err(EBUSY);
        };
        let attachment = Attachment {
            device: WeakDevice::new(&setup, lock.clone())?,
            driver: CString::try_from_fmt(fmt!("{}", Text(setup.driver_name())))?,
            foreign_encoder: foreign_encoder(attach),
        };
        let mut drm = lock.lock();
        // The chip is being unbound, or has parked its bridges. Its next binding brings a retry.
        let chip = drm.chip.clone().ok_or(EPROBE_DEFER)?;

        // Each of these may have cached the next, even if this attach fails.
        let (mut consumers, controller) = (KVec::new(), Consumer::link(setup.parent(), &chip));
        if !controller.is_linked {
            let why = "depends on its display controller, so suspends first";
            dev_warn!(dev, "{why}\n");
        }
        consumers.push(controller, GFP_KERNEL)?;
        for front in attach.in_front().filter_map(AnyBridge::device) {
            consumers.push(Consumer::link(front, &chip), GFP_KERNEL)?;
        }
        drm.inputs[self.input].consumers = consumers;

        // First, so that a deferral leaves the DRM device as it was.
        let (mut ends, quirks) = (KVec::new(), quirks::of(setup.driver_name()));
        for output in self.family() {
            output.complete_sink(&mut drm)?;
            output.notes(|notes| notes.quirks = quirks);
            ends.push(output.describe_end()?, GFP_KERNEL)?;
        }
        self.add_objects(attach, &setup, &drm.inputs[self.input].bridges, &ends)?;

        // Nothing fails from here on, so the detach will come.
        drm.inputs[self.input].attachment = Some(attachment);
        self.with_chip(|state| state.setup_at = Some(now_us() + SETUP_POLL_US));
        if !attach.wants_connector() {
            self.slot(|slot| slot.is_cmdline_pending = true);
            // Our connectors say when they are registered. The controller's may never say a word.
            self.set_has_connector(true);
        }
        Ok(())
    }

    fn describe_end(&self) -> Result<End> {
        let mut sinks = self.transmitter.sinks.lock();
        let sink = sinks.get_mut(self.position).ok_or(EPROBE_DEFER)?;
        sink.is_ddc_shown = false;
        let (first, last) = (sink.bridges.first(), sink.bridges.last());
        Ok(End {
            connector_type: sink.connector_type(),
            chain: Option::zip(first.cloned(), last.cloned()).filter(|_| self.is_chained),
        })
    }

    /// Returns the positions of the input's first two outputs, after `skipped`, that go together.
    fn first_pair(&self, skipped: usize) -> Option<[usize; 2]> {
        self.family().skip(skipped).find_map(|a| {
            let mut later = self.family().filter(|b| b.position > a.position);
            let b = later.find(|b| a.check_pair(b).is_ok())?;
            Some([a.position, b.position])
        })
    }

    /// Returns the encoder of each output of this one's input: the controller's, or a new one.
    fn add_encoders<'a>(
        &self,
        (main, sharing): (&'a Encoder, Encoders),
        setup: &Setup<'a>,
        bridges: &[Registration],
    ) -> Result<KVec<&'a Encoder>> {
        let mut encoders: KVec<&Encoder> = KVec::new();
        for (output, bridge) in self.family().zip(bridges) {
            let mut own = main;
            if !output.is_first && sharing != Encoders::Shared {
                own = setup.add_encoder(output.signal.encoder_type(), main.possible_crtcs())?;
                setup.append(own, bridge.bridge())?;
                for (earlier, theirs) in self.family().zip(encoders.iter()) {
                    if earlier.check_pair(&output).is_ok() {
                        setup.allow_clone(theirs, own)?;
                        // The earlier output may be the one that has the controller's.
                        if sharing == Encoders::Lent {
                            setup.allow_clone(main, own)?;
                        }
                    }
                }
            }
            encoders.push(own, GFP_KERNEL)?;
        }
        Ok(encoders)
    }

    /// Gives each output of this one's input its place in a chain, its encoder and its connector.
    fn add_objects(
        &self,
        attach: &Attach<'_>,
        setup: &Setup<'_>,
        bridges: &[Registration],
        ends: &[End],
    ) -> Result {
        let (main, sharing) = (attach.encoder(), choose_encoders(attach, setup));
        let interlace = attach.in_front().all(AnyBridge::allows_interlace);
        for (end, bridge) in ends.iter().zip(bridges) {
            bridge.set_connector_type(setup, end.connector_type);
        }
        let encoders = self.add_encoders((main, sharing), setup, bridges)?;
        // Xorg clones connectors only if they list the same encoders, so that suits one pair. The
        // controller's own connector cannot list a second.
        let pair = self.first_pair(usize::from(!attach.wants_connector()));
        let is_clone = |output: &Self| pair.is_some_and(|pair| pair.contains(&output.position));
        for ((output, end), &own) in self.family().zip(ends).zip(encoders.iter()) {
            // A lent encoder is on whenever any output is.
            let always_on = if sharing == Encoders::Lent { main } else { own };
            if let Some((next, _)) = &end.chain {
                setup.append(always_on, next)?;
            }
            if output.is_dead_end || (output.is_first && !attach.wants_connector()) {
                continue;
            }
            let ops = OutputConnector {
                output: output.clone(),
                encoder: always_on.mask(),
                clone_encoder: (sharing == Encoders::Lent).then(|| own.mask()),
                foreign_encoder: foreign_encoder(attach),
                can_clone: sharing != Encoders::Shared,
                is_console_active: AtomicBool::new(true),
            };
            let mut listed = KVec::new();
            listed.push(always_on, GFP_KERNEL)?;
            for (other, &theirs) in self.family().zip(encoders.iter()) {
                if *other == *output || (is_clone(&other) && is_clone(&output)) {
                    listed.push(theirs, GFP_KERNEL)?;
                }
            }
            let connector = setup.add_connector(end.connector_type, &listed, interlace, ops)?;
            setup.add_subconnector(connector)?;
            if let Some((_, last)) = &end.chain {
                setup.set_orientation(connector, last)?;
            }
            output.set_cmdline_standard(connector);
        }
        let tail = bridges.get(ends.len()).zip(ends.first());
        if let Some((tail, first)) = tail.filter(|_| !attach.wants_connector()) {
            tail.set_connector_type(setup, first.connector_type);
            setup.append(main, tail.bridge())?;
        }
        Ok(())
    }

    /// Takes the outputs of this one's input out of their DRM device.
    pub(super) fn detach(&self) {
        self.transmitter.drm.lock().inputs[self.input].attachment = None;
        for output in self.family() {
            output.set_has_connector(false);
            // A controller that goes away without disabling its outputs leaves them lit.
            output.disable(false);
        }
    }

    /// Has the sink take what other drivers have bound by now, and listens to their lines.
    pub(super) fn complete_sink(&self, drm: &mut DrmGuard<'_, C>) -> Result {
        let (mut sinks, mut bridges) = (self.transmitter.sinks.lock(), KVec::new());
        let sink = sinks.get_mut(self.position).ok_or(EPROBE_DEFER)?;
        if sink.is_subscribed {
            return Ok(());
        }
        sink.take_parts()?;
        for bridge in sink.hpd_bridges() {
            bridges.push(bridge.clone(), GFP_KERNEL)?;
        }
        drm.subscriptions.reserve(bridges.len(), GFP_KERNEL)?;
        sink.is_subscribed = true;
        self.slot(|slot| slot.watch = sink.watch());
        // A bridge's hot-plug lock comes before DRM's locks, and so before this one.
        drop(sinks);
        for bridge in bridges {
            let subscription = HpdSubscription::new(bridge, self.transmitter.clone());
            drm.subscriptions.push(subscription, GFP_KERNEL)?;
        }
        if self.slot(|slot| slot.schedule.has_connector) {
            self.with_chip(|state| state.slots[self.index].schedule.request_detect(now_us()));
        }
        Ok(())
    }

    /// Does for this output's input what has had to wait for other drivers, or for the DRM
    /// device's registration. The work item calls this until it is done.
    pub(super) fn finish_setup(&self) {
        let (mut drm, mut is_done) = (self.transmitter.drm.lock(), true);
        let pipeline = &drm.inputs[self.input];
        let is_hidden = !pipeline.has_head();
        // A controller that has stayed through an unbind does not attach again.
        if !is_hidden && pipeline.live_attachment(&drm).is_none() {
            return;
        }
        for output in self.family() {
            is_done &= output.complete_sink(&mut drm).is_ok() && output.show_ddc(&drm).is_ok();
        }
        let pipeline = &mut drm.inputs[self.input];
        if !is_done {
            self.with_chip(|state| state.setup_at = Some(now_us() + SETUP_POLL_US));
        } else if let Some(head) = pipeline.bridges.first_mut().filter(|_| is_hidden) {
            head.add();
            // No probe has ended that would make the driver core try the source again.
            let source = pipeline.source_node.as_ref().and_then(|node| node.device());
            source.inspect(|source| device::probe_later(source));
        }
    }

    /// Gives the connector, if there is one, its `ddc` link in sysfs.
    ///
    /// That waits until we can reach the connector again, as the adapter may go before it does.
    fn show_ddc(&self, drm: &DrmGuard<'_, C>) -> Result {
        let attachment = drm.inputs[self.input].attachment.as_ref();
        let Some((attachment, connector)) = attachment.zip(self.connector(drm)?) else {
            return Ok(());
        };
        let mut sinks = self.transmitter.sinks.lock();
        let sink = sinks.get_mut(self.position).ok_or(ENODEV)?;
        let was_shown = core::mem::replace(&mut sink.is_ddc_shown, true);
        let bus = sink.ddc.as_ref().map(|ddc| ddc.bus.clone());
        drop(sinks);
        match bus {
            Some(bus) if !was_shown => attachment.device.set_ddc(drm, &connector, bus),
            _ => Ok(()),
        }
    }

    /// Returns whether `connector` is this output's. `foreign_encoder` is as in [`Attachment`].
    fn has(&self, connector: &Connector, foreign_encoder: u32) -> bool {
        match connector.ops::<OutputConnector<C>>().map(|own| &own.output) {
            Some(own) => ptr::eq(&*own.transmitter, &*self.transmitter) && **own == **self,
            None => self.is_first && connector.encoder(foreign_encoder).is_some(),
        }
    }

    /// Returns the output's connector, or `None` for a dead end and for an unattached input.
    ///
    /// Fails with `EBUSY` while the controller is being set up, and once it is being taken down.
    pub(super) fn connector<'a>(
        &self,
        drm: &'a DrmGuard<'_, C>,
    ) -> Result<Option<ConnectorRef<'a>>> {
        let attachment = drm.inputs[self.input].attachment.as_ref();
        let Some(attachment) = attachment.filter(|_| !self.is_dead_end) else {
            return Ok(None);
        };
        let mut connectors = attachment.device.get(drm).ok_or(EBUSY)?.connectors();
        let found = connectors.find(|any| self.has(any, attachment.foreign_encoder));
        let found = found.filter(|connector| connector.is_registered());
        found.map(Some).ok_or(EBUSY)
    }

    /// Returns the input's other outputs with their connectors. `connector` is this one's.
    pub(super) fn siblings<'a>(
        &'a self,
        connector: &'a Connector,
    ) -> impl Iterator<Item = (Self, ConnectorRef<'a>)> {
        let own = connector.ops::<OutputConnector<C>>();
        let mask = own.map_or(0, |own| own.foreign_encoder);
        connector.drm().connectors().filter_map(move |theirs| {
            let other = self.family().find(|other| other.has(&theirs, mask))?;
            (other.position != self.position).then_some((other, theirs))
        })
    }
}
