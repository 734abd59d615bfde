// SPDX-License-Identifier: GPL-2.0

//! The unbind.
//!
//! Many drivers keep a pointer to the next bridge without a count, so the bridges can go only after
//! their consumers. A device link would unbind those whatever their state, which few display
//! controllers survive. So the links only order the sleep, and [`Transmitter::remove`] decides. If
//! the consumers have to stay, the bridges are parked: they stay in place without a chip, and the
//! next probe takes them back.

use super::{
    quirks,
    state::{Consumer, Output, Pipeline, Pipelines, Transmitter},
};
use crate::{
    drm::DrmDevice,
    prelude::*,
    pure::{Chip, Status, Unbind},
    sys::{device, ModuleRef, UnbindGuard},
};
use core::mem::take;

/// Why the consumers have to stay. It follows "the display controller" in the log.
type Obstacle = &'static str;

const IN_USE: Obstacle = "is in use";
const NO_MEMORY: Obstacle = "could not be listed";

/// The devices that will look for new bridges, and whether each has to be unbound first.
type Consumers = KVec<(Consumer, bool)>;

impl<C: Chip> Transmitter<C> {
    /// Ends the driver's binding, or a probe that has failed. After this, nothing reaches the chip.
    pub(super) fn remove(this: &Arc<Self>) {
        let Some(mut binding) = this.binding.lock().take() else {
            return;
        };
        let chip = binding.guard.dev();

        // Stop all that acts on our own initiative. Each drop waits for what is running.
        drop((binding.debugfs.take(), take(&mut binding.folders)));
        if let Some(irq) = binding.irq.take() {
            this.with_chip(|state| state.mute(true));
            drop(irq);
        }
        let work = this.state.lock().work.take();
        drop(work);
        let pm = this.state.lock().pm.take();
        drop(pm);

        // Have every new attach defer, and wait for the probes that may have made one.
        let was_registered = this.drm.lock().chip.take().is_some();
        let sources = || {
            (0..).map_while(|input| Some(this.drm.lock().inputs.get_mut(input)?.link_source(chip)))
        };
        let earlier = (0..).map_while(|number| this.drm.lock().consumer(number));
        for consumer in Iterator::chain(sources().flatten(), earlier) {
            consumer.wait();
        }

        // Unbind the consumers if they tolerate it. The chip still runs, so they can turn it off.
        let verdict = this.judge_consumers();
        for (consumer, is_bound) in verdict.iter().flatten() {
            match is_bound {
                true => device::unbind(&consumer.dev),
                // Somebody else may have begun to unbind it just now.
                false => _ = consumer.wait(),
            }
        }

        // Let go of all that belongs to other drivers.
        let mut drm = this.drm.lock();
        drm.subscriptions.clear();
        this.sinks.lock().clear();
        for attachment in drm.inputs.iter().filter_map(|it| it.attachment.as_ref()) {
            attachment.device.clear_ddc(&drm);
        }

        let is_module_held = drm.hold_module(verdict.is_err(), &binding.guard);
        let could_be_found = drm.inputs.iter().any(Pipeline::has_head);
        if !is_module_held {
            drm.clock = None;
        }
        let pipelines = drm.inputs.iter_mut();
        match verdict {
            // Park the bridges.
            Err(obstacle) if is_module_held => {
                drop(drm);
                let result = "it stays, and so does this module";
                dev_info!(chip, "the display controller {obstacle}: {result}\n");
                Output::all(this).for_each(|output| output.notify(Some(Status::Disconnected)));
            }
            // It is too late to refuse `rmmod`. An attach would have, so none has succeeded.
            Err(_) => {
                let bridges = pipelines.flat_map(|pipeline| take(&mut pipeline.bridges));
                bridges.for_each(|bridge| bridge.abandon());
                drop(drm);
            }
            // Remove the bridges.
            Ok(consumers) => {
                let bridges = pipelines.flat_map(|pipeline| pipeline.bridges.iter_mut());
                bridges.for_each(|bridge| bridge.remove());
                drop(drm);
                // A source that has been probed since the verdict may still have found its head.
                for source in sources().flatten().filter(|_| could_be_found) {
                    if source.wait() && source.is_part_of_controller() {
                        device::unbind(&source.dev);
                        device::probe_later(&source.dev);
                    }
                }
                for pipeline in this.drm.lock().inputs.iter_mut() {
                    pipeline.bridges.clear();
                }
                // They defer, and so come back with the chip.
                for (consumer, _) in consumers {
                    device::probe_later(&consumer.dev);
                }
            }
        }

        // Turn the chip off, and only then take its GPIOs and adapters away.
        // Not under the lock: a regulator that one of those GPIOs switches may share our supply's.
        let hardware = this.state.lock().hardware.take();
        if let Some(mut hardware) = hardware {
            this.power_down(&mut hardware, &this.dark);
        }
        binding.providers.clear();

        // If the unbind of a connector or a panel has brought us here, come back with that.
        let mut suppliers = binding.suppliers.iter();
        if was_registered && suppliers.any(|supplier| device::is_unbinding(supplier)) {
            device::probe_later(chip);
        }
    }

    /// Lists the consumers if the bridges can go, or says why they have to stay.
    fn judge_consumers(&self) -> Result<Consumers, Obstacle> {
        let (drm, mut list, mut closed) = (self.drm.lock(), Consumers::new(), KVec::new());
        for pipeline in drm.inputs.iter().filter(|pipeline| pipeline.has_head()) {
            let attachment = pipeline.live_attachment(&drm);
            match attachment.map(|attachment| quirks::of(&attachment.driver).unbind) {
                Some(Unbind::Never) => return Err("is not known to survive an unbind"),
                Some(Unbind::WhenClosed) => {
                    let device = attachment.and_then(|attachment| attachment.device.get(&drm));
                    let listed = closed.push(device.ok_or("is being set up")?, GFP_KERNEL);
                    listed.or(Err(NO_MEMORY))?;
                }
                Some(Unbind::Always) | None => {}
            }
            let is_pointed_to = attachment.is_some() || pipeline.is_cached_by_source()?;
            // One that is not bound has found nothing, and is deferred already if it has looked.
            let source = pipeline.source.iter();
            let source = source.filter(|source| device::is_bound(&source.dev));
            for consumer in Iterator::chain(pipeline.consumers.iter(), source) {
                let is_bound = device::is_bound(&consumer.dev);
                let is_listed = list.iter().any(|(it, _)| ptr::eq(&*it.dev, &*consumer.dev));
                if is_listed || (is_bound && !is_pointed_to) {
                    continue;
                }
                if is_bound && !consumer.is_linked {
                    return Err("is needed by the chip");
                }
                let listed = list.push((consumer.clone(), is_bound), GFP_KERNEL);
                listed.or(Err(NO_MEMORY))?;
            }
        }
        keep_closed(&closed).map(|()| list)
    }
}

impl<C: Chip> Output<C> {
    /// Has the consumers probed when their old DRM device has gone, if the unbind came first.
    ///
    /// Their first probe fails while a descriptor keeps another chip's bridge in that device.
    pub(super) fn probe_consumers_again(&self) {
        let pipeline = &mut self.transmitter.drm.lock().inputs[self.input];
        if pipeline.bridges.is_empty() {
            let consumers = take(&mut pipeline.consumers).into_iter();
            for consumer in Iterator::chain(consumers, pipeline.source.take()) {
                device::probe_later(&consumer.dev);
            }
        }
    }
}

/// Has every open of `devices` fail from now on, unless one of them is in use.
fn keep_closed(devices: &[&DrmDevice]) -> Result<(), Obstacle> {
    let Some((device, rest)) = devices.split_first() else {
        return Ok(());
    };
    // Asked first too, as the flag would fail the calls of a client that is there.
    if devices.iter().any(|device| device.is_in_use()) {
        return Err(IN_USE);
    }
    let was_unplugged = device.set_unplugged(true);
    let result = match device.is_in_use() {
        true => Err(IN_USE),
        false => keep_closed(rest),
    };
    result.inspect_err(|_| _ = device.set_unplugged(was_unplugged))
}

/// Returns whether any display controller is running. A framebuffer of firmware's is none.
fn is_any_controller_running() -> bool {
    const FIRMWARE: &[u8] = b"framebuffer";
    device::platform_devices().any(|dev| {
        let mut parts = dev.name().to_bytes().windows(FIRMWARE.len());
        !parts.any(|part| part == FIRMWARE) && device::has_drm_connector(&dev)
    })
}

impl Consumer {
    /// Waits for a running probe or unbind. Returns `false` if that could deadlock.
    fn wait(&self) -> bool {
        self.is_linked.then(|| device::wait_for_driver(&self.dev));
        self.is_linked
    }

    /// Returns whether the device is bound, and is no controller in its own right.
    fn is_part_of_controller(&self) -> bool {
        device::is_bound(&self.dev) && !device::has_drm_device(&self.dev)
    }
}

impl<C: Chip> Pipeline<C> {
    /// Returns whether the source points to a head that no running controller has attached.
    fn is_cached_by_source(&self) -> Result<bool, Obstacle> {
        // A source that is a running controller itself has passed the input over.
        let (source, controller) = (self.source.as_ref(), self.consumers.first());
        if !source.is_some_and(Consumer::is_part_of_controller) {
            return Ok(false);
        }
        // Its unbind would take its controller down, and nothing says which one that is.
        let has_gone = controller.is_some_and(|controller| !device::is_bound(&controller.dev));
        // Only an attach lists the devices in front of the source, which may point to it in turn.
        let node = self.source_node.as_ref();
        let front = node.and_then(|node| node.remote(0)?.device());
        let is_unlisted =
            controller.is_none() && front.is_some_and(|front| device::is_bound(&front));
        if is_unlisted || (!has_gone && is_any_controller_running()) {
            return Err("may have kept the bridge, although it has not attached it");
        }
        Ok(true)
    }
}

impl<C: Chip> Pipelines<C> {
    /// Returns one of the consumers of all inputs, so that the caller need not keep the lock.
    fn consumer(&self, number: usize) -> Option<Consumer> {
        let mut all = self.inputs.iter().flat_map(|it| it.consumers.iter());
        all.nth(number).cloned()
    }

    /// Keeps `rmmod` away, or lets it come. Returns whether it is kept away.
    pub(super) fn hold_module(&mut self, is_wanted: bool, bound: &UnbindGuard) -> bool {
        match self.module.take() {
            Some(module) if !is_wanted => module.put(bound),
            module => self.module = module.or_else(|| is_wanted.then(ModuleRef::get)?),
        }
        self.module.is_some()
    }
}
