// SPDX-License-Identifier: GPL-2.0

//! One boot of a board, and what a user can do with it.

use crate::{
    board::{world::World, Board},
    displays::{mode::Choice, monitor::Monitor},
    files::{devicetree, paths},
    guest::{machine::Machine, splash::Splash, vhost::Shared},
    report::Report,
    wires::image::Image,
    Timing,
};
use anyhow::{anyhow, bail, ensure, Result};
use protocol::{Connector, Output, Request};
use std::{
    collections::BTreeSet,
    fmt,
    sync::{
        atomic::{AtomicBool, Ordering},
        MutexGuard,
    },
    thread,
    time::{Duration, Instant},
};

/// Well above the longest polling period, on a busy machine.
const EVENT_TIMEOUT: Duration = Duration::from_secs(30);

/// The pause that tells a finished sequence of transfers from one in progress.
const QUIET: Duration = Duration::from_millis(40);

/// DRM turns an idle vblank interrupt off after five seconds.
const VBLANK_OFF: Duration = Duration::from_secs(15);

/// Exits the shell if a display controller has its DRM device. That of `simpledrm` does not count.
const EXIT_IF_CARD: &str = "for card in /dev/dri/card*; do [ -e $card ] && \
    [ ! -e /sys/class/drm/${card##*/}/device/of_node/stride ] && exit; done";

/// The error when the modules have loaded and no DRM device has come. The guest runs on.
#[derive(Debug)]
pub struct NoDisplay {
    log: String,
}

impl fmt::Display for NoDisplay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no display came up:\n{}", self.log)
    }
}

impl std::error::Error for NoDisplay {}

pub struct Session {
    machine: Machine,
    world: Shared,
    modules: Vec<&'static str>,
    /// The kernel arguments of the board and the user.
    arguments: String,
    /// The board's devicetree and its I2C buses.
    blob: Vec<u8>,
    buses: BTreeSet<usize>,
    cpus: u8,
}

impl Session {
    /// Boots `board` with more kernel `arguments`, and loads no driver yet.
    pub fn boot(board: Board, arguments: &str) -> Result<Self> {
        Self::boot_image(board, arguments, "initramfs")
    }

    /// The same with another of the images that `scripts/build` packs.
    pub fn boot_image(board: Board, arguments: &str, image: &str) -> Result<Self> {
        board.check_kernel()?;
        let world = Shared::new(board.world);
        if world.lock().needs_vblank() {
            world.start_vblank();
        }
        let arguments = format!("{} {arguments}", board.arguments);
        let cpus = board.cpus;
        let machine = Machine::boot(&board.blob, &board.buses, &world, &arguments, image, cpus)?;
        Ok(Self {
            arguments,
            machine,
            world,
            modules: board.modules,
            blob: board.blob,
            buses: board.buses,
            cpus,
        })
    }

    /// Boots `board`, loads its drivers, and probes every connector.
    pub fn start(board: Board) -> Result<Self> {
        let mut session = Self::boot(board, "")?;
        session.load()?;
        Ok(session)
    }

    /// Boots again with all that is lit running on, as from a bootloader. Loads no driver yet.
    pub fn splash(self) -> Result<Self> {
        let (world, start) = (self.world.clone(), Instant::now());
        // A bootloader leaves no interrupt on, and MediaTek's driver would oops for one.
        while world.lock().vblank() && start.elapsed() < VBLANK_OFF {
            thread::sleep(QUIET);
        }
        let splash = Splash::of(&self.quiet_world());
        ensure!(
            !splash.is_empty(),
            "nothing is showing; put a --show before it"
        );
        let blob = devicetree::extend(&self.blob, &splash.overlay())?;
        self.machine.check_kernel()?;
        drop(self.quiet_world());
        drop(self.machine);
        world.lock().outlive_guest(splash.memory());
        world.watch_closely();
        let (buses, arguments) = (&self.buses, &self.arguments);
        let machine = Machine::boot(&blob, buses, &world, arguments, "initramfs", self.cpus)?;
        Ok(Self { machine, ..self })
    }

    /// The modules that the board needs, in an order in which no probe defers.
    pub fn modules(&self) -> Vec<&'static str> {
        self.modules.clone()
    }

    /// Puts a file into the guest's `/lib/firmware`.
    pub fn add_firmware(&mut self, name: &str, contents: &[u8]) -> Result<()> {
        self.add_file(&format!("/lib/firmware/{name}"), 0o644, contents)
    }

    /// Makes or replaces a file in the guest, and the folders above it.
    pub fn add_file(&mut self, path: &str, mode: u32, contents: &[u8]) -> Result<()> {
        let (path, length) = (path.into(), contents.len());
        self.machine
            .ask_with(&Request::Write { path, mode, length }, contents)
    }

    /// Loads the board's modules, and probes every connector.
    pub fn load(&mut self) -> Result<()> {
        let mut commands = Vec::new();
        for module in &self.modules {
            commands.extend(paths::module(module)?.map(|file| format!("insmod {file}")));
        }
        self.shell(&commands.join(" && "))?;
        self.wait_for_card()
    }

    /// Waits for the DRM device, and probes every connector as a compositor does when it starts.
    pub fn wait_for_card(&mut self) -> Result<()> {
        // Probes that were deferred run in the background.
        let wait =
            format!("while [ $((i += 1)) -le 100 ]; do {EXIT_IF_CARD}; usleep 30000; done; exit 1");
        if self.run(&wait)?.status != 0 {
            let deferred = self.run("sed 's/^/waiting: /' /sys/kernel/debug/devices_deferred")?;
            let log = format!(
                "{}\n{}",
                self.console().join("\n"),
                String::from_utf8_lossy(&deferred.stdout).trim_end()
            );
            bail!(NoDisplay { log });
        }
        for connector in 0..self.connectors()?.len() {
            self.machine.ask::<Vec<Connector>>(&Request::Connectors {
                probe: Some(connector),
            })?;
        }
        Ok(())
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        let mut world = self.world.lock();
        world.update();
        world
    }

    /// What the kernel has printed at the level of a warning or above.
    pub fn console(&self) -> Vec<String> {
        self.machine.console()
    }

    /// A handle through which another thread can change the world.
    pub fn shared_world(&self) -> Shared {
        self.world.clone()
    }

    /// Passes over a warning in this function of the kernel's.
    pub fn allow_warning(&mut self, function: &'static str) {
        self.machine.known_warning = Some(function);
    }

    pub fn set_timeout(&mut self, timeout: Duration) {
        self.machine.timeout = timeout;
    }

    /// Sends the agent a request that has no method of its own.
    pub fn ask<T: serde::de::DeserializeOwned>(&mut self, request: &Request) -> Result<T> {
        self.machine.ask(request)
    }

    /// Runs a script as `sh -c` does: the status is that of its last command.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.ask(&Request::Run(command.into()))
    }

    /// Runs a script in which every command must succeed, and returns what it prints.
    ///
    /// The shell misses a failure before `&&` unless that list ends the script, one behind `&`, and
    /// one in a `$(...)` that is an argument.
    pub fn shell(&mut self, command: &str) -> Result<String> {
        let Output {
            status,
            stdout,
            stderr,
        } = self.run(&format!("set -eo pipefail; {command}"))?;
        ensure!(
            status == 0,
            "`{command}` failed with status {status}: {}",
            String::from_utf8_lossy(&stderr).trim()
        );
        Ok(String::from_utf8_lossy(&stdout).into())
    }

    fn jack(&self, output: &str) -> Result<usize> {
        self.world.lock().jack(output)
    }

    fn connectors(&mut self) -> Result<Vec<Connector>> {
        self.ask(&Request::Connectors { probe: None })
    }

    fn describe(&mut self, output: &str, probe: bool) -> Result<Connector> {
        let jack = self.jack(output)?;
        let connectors: Vec<Connector> = self.ask(&Request::Connectors {
            probe: probe.then_some(jack),
        })?;
        connectors
            .into_iter()
            .nth(jack)
            .ok_or_else(|| anyhow!("the kernel has no connector for '{output}'. Each input of a chip needs a port of its own on the controller; else see --run dmesg"))
    }

    /// What the kernel last knew of a connector. Causes no bus traffic.
    pub fn connector(&mut self, output: &str) -> Result<Connector> {
        self.describe(output, false)
    }

    pub fn probe(&mut self, output: &str) -> Result<Connector> {
        self.describe(output, true)
    }

    /// Whether the kernel knows of a display. One that gives way to another is `unknown`.
    pub fn has_display(&mut self, output: &str) -> Result<bool> {
        let status = self.connector(output)?.status;
        let is_connected = |other: &Connector| other.status == "connected";
        Ok(status == "connected"
            || (status == "unknown" && self.connectors()?.iter().any(is_connected)))
    }

    /// Names the output for whose sake the driver may hide a display on `output` from the console.
    pub fn hidden_by(&mut self, output: &str) -> Result<Option<String>> {
        let (own, connectors) = (self.jack(output)?, self.connectors()?);
        let has = |jack: usize, status| connectors.get(jack).is_some_and(|c| c.status == status);
        let jacks = self.world.lock().jacks.clone();
        let is_rival =
            |&jack: &usize| jacks[jack].socket == jacks[own].socket && has(jack, "connected");
        let rival = (0..own).find(is_rival).filter(|_| has(own, "disconnected"));
        Ok(match rival {
            Some(rival) if self.ask(&Request::HasConsole)? => Some(jacks[rival].name.clone()),
            _ => None,
        })
    }

    /// How many hot-plug events user space has had.
    pub fn events(&mut self) -> Result<u64> {
        self.ask(&Request::Events {
            seen: 0,
            timeout_ms: 0,
        })
    }

    /// Waits for an event beyond the first `seen` that leaves `output` connected, or not.
    pub fn wait_for_event(&mut self, output: &str, seen: u64, connected: bool) -> Result<()> {
        self.wait_until(output, seen, |session| {
            Ok(session.has_display(output)? == connected)
        })
    }

    /// Waits for an event beyond the first `seen` after which `is_done` holds.
    fn wait_until(
        &mut self,
        output: &str,
        mut seen: u64,
        is_done: impl Fn(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        let start = Instant::now();
        while let Some(left) = EVENT_TIMEOUT.checked_sub(start.elapsed()) {
            let count = self.ask(&Request::Events {
                seen,
                timeout_ms: left.as_millis() as u64,
            })?;
            if count > seen && is_done(self)? {
                return Ok(());
            }
            seen = count;
        }
        bail!(
            "the kernel sent no hot-plug event for '{output}' within {} s",
            EVENT_TIMEOUT.as_secs()
        )
    }

    /// Changes the cable, waits for the event, and probes. Returns whether there could be an event.
    pub fn connect(&mut self, output: &str, monitor: Option<Monitor>) -> Result<bool> {
        let jack = self.jack(output)?;
        ensure!(
            !self.world().jacks[jack].is_panel,
            "'{output}' is a panel, which has no cable"
        );
        let mut noticeable = true;
        if self.world().monitor(jack).is_some() {
            noticeable = self.change_cable(output, jack, None)?;
        }
        if monitor.is_some() {
            noticeable = self.change_cable(output, jack, monitor)?;
        }
        Ok(noticeable)
    }

    /// Whether `video=` fixes the status of a connector, whatever its cable does.
    fn is_forced(&self, connector: &str) -> bool {
        let prefix = format!("video={connector}:");
        self.arguments
            .split_whitespace()
            .filter_map(|argument| argument.strip_prefix(&prefix)?.split(',').next())
            .any(|mode| mode.ends_with(['e', 'D', 'd']))
    }

    fn change_cable(
        &mut self,
        output: &str,
        jack: usize,
        monitor: Option<Monitor>,
    ) -> Result<bool> {
        let may_hide = self.hidden_by(output)?.is_some();
        if may_hide {
            // The status will not tell whether the driver has seen the last change, so make sure.
            self.probe(output)?;
        }
        let (seen, connected) = (self.events()?, monitor.is_some());
        // The kernel may have missed the last change, and then has none to report now.
        let connector = self.connector(output)?;
        let is_news = (may_hide || self.has_display(output)? != connected)
            && !self.is_forced(&connector.name);
        let noticeable = self.world().connect(jack, monitor);
        if noticeable && is_news {
            // A hidden output has its event too, but stays disconnected.
            self.wait_until(output, seen, |session| {
                Ok(may_hide || session.has_display(output)? == connected)
            })?;
        }
        self.probe(output)?;
        Ok(noticeable)
    }

    pub fn plug(&mut self, output: &str, edid: Option<&[u8]>) -> Result<bool> {
        self.connect(output, Some(Monitor::new(edid.map(<[u8]>::to_vec))))
    }

    pub fn unplug(&mut self, output: &str) -> Result<bool> {
        self.connect(output, None)
    }

    /// Shows the test picture. Its seed is the number of the output.
    pub fn show(&mut self, output: &str, mode: &Choice) -> Result<Timing> {
        let jack = self.jack(output)?;
        let mut connector = self.connector(output)?;
        // The device may be new, after a --run that has bound the driver again.
        if connector.modes.is_empty() && !matches!(mode, Choice::Modeline(_)) {
            connector = self.probe(output)?;
            let is_plugged = self.world().monitor(jack).is_some();
            if is_plugged && self.hidden_by(output)?.is_some() {
                connector.modes = self.ask(&Request::ForcedModes { connector: jack })?;
            }
        }
        let timing = mode.resolve(&connector.modes)?;
        self.ask::<()>(&Request::Show {
            connectors: vec![jack],
            timing,
            seed: jack as u32,
            crtc: 0,
        })?;
        // An interrupt left over from an earlier frame can end a commit before its picture is loaded.
        if self.world().needs_vblank() {
            self.ask::<()>(&Request::NextFrame)?;
        }
        Ok(timing)
    }

    pub fn off(&mut self, output: &str) -> Result<()> {
        self.ask(&Request::Off {
            connector: self.jack(output)?,
        })
    }

    /// Sets a property, and returns whether that took a mode set.
    pub fn set(&mut self, output: &str, property: &str, value: &str) -> Result<bool> {
        let mode_set = self.ask(&Request::Set {
            connector: self.jack(output)?,
            property: property.into(),
            value: value.into(),
        })?;
        // The modes depend on the standard, so a client that changes it asks for them again.
        if property.replace('_', " ").eq_ignore_ascii_case("TV mode") {
            self.probe(output)?;
        }
        Ok(mode_set)
    }

    /// Suspends and resumes. The chips lose their power, and `meanwhile` runs.
    pub fn suspend(&mut self, meanwhile: impl FnOnce(&mut World) + Send) -> Result<()> {
        let (world, done) = (self.world.clone(), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    let mut world = world.lock();
                    if world.is_asleep() {
                        world.update();
                        return meanwhile(&mut world);
                    }
                    drop(world);
                    thread::sleep(Duration::from_millis(5));
                }
            });
            let result =
                self.shell("echo devices >/sys/power/pm_test && echo freeze >/sys/power/state");
            done.store(true, Ordering::Relaxed);
            result.map(drop)
        })?;
        // Drivers look for displays again once their lines have settled.
        self.shell("usleep 150000").map(drop)
    }

    /// What the monitor on `output` shows.
    pub fn image(&mut self, output: &str) -> Result<Image> {
        let jack = self.jack(output)?;
        let picture = self
            .world()
            .picture(jack)
            .map_err(|why| anyhow!("'{output}' has no picture: {why}"))?;
        Ok((picture.render)())
    }

    /// The world at a moment when no sequence of transfers is half done, if one comes soon.
    pub fn quiet_world(&self) -> MutexGuard<'_, World> {
        let start = Instant::now();
        loop {
            let world = self.world();
            if world.last_transfer.elapsed() >= QUIET || start.elapsed() > 25 * QUIET {
                return world;
            }
            drop(world);
            thread::sleep(QUIET / 4);
        }
    }

    pub fn report(&mut self) -> Result<Report> {
        let has_card = self.run(&format!("{EXIT_IF_CARD}; exit 1"))?.status == 0;
        let connectors = if has_card {
            self.connectors()?
        } else {
            Vec::new()
        };
        Ok(Report::take(&mut self.quiet_world(), &connectors))
    }

    /// Ends the run, and fails if the kernel has reported a fault.
    pub fn finish(mut self) -> Result<()> {
        // The console is slower than the agent's line, so wait for a mark to come through it.
        const MARK: &str = "end of the run";
        self.shell(&format!("echo '<0>{MARK}' >/dev/kmsg"))?;
        let start = Instant::now();
        while !self.console().iter().any(|line| line.contains(MARK))
            && start.elapsed() < EVENT_TIMEOUT
        {
            thread::sleep(Duration::from_millis(2));
        }
        self.machine.check_kernel()
    }
}
