// SPDX-License-Identifier: GPL-2.0

//! The board outside the guest: chips, monitors and the wires between them.

use crate::{
    board::{buses::Buses, darkness::Darkness, expander::Expander, sink::Gates, socket::Socket},
    chips::model::Picture,
    controllers::{
        memory::{self, read_word, Memory},
        Source,
    },
    displays::monitor::Monitor,
    wires::{
        glitch::Glitch,
        gpio::{Line, Wire, COUNT},
        i2c::Message,
    },
};
use anyhow::{anyhow, Result};
use std::{ops::Range, time::Instant};

/// The registers of `fixture/sim-board.c`.
const BOARD_ASLEEP: u64 = 0x5fff_0000;
const BOARD_SLEEPS: u64 = 0x5fff_0004;

/// A connector or a panel.
#[derive(Clone)]
pub struct Jack {
    pub name: String,
    pub socket: usize,
    /// Which of the chip's outputs feeds it.
    pub output: usize,
    /// For a DVI-I jack, its digital and its analog output. The monitor makes one of them `output`.
    pub halves: Option<[usize; 2]>,
    /// The I2C bus with its DDC lines, unless the chip has them.
    pub ddc: Option<usize>,
    pub hpd: Option<Wire>,
    pub gates: Gates,
    /// A panel is always there.
    pub is_panel: bool,
    pub darkness: Darkness,
}

pub struct World {
    pub sockets: Vec<Socket>,
    /// In the order of DRM's encoders.
    pub jacks: Vec<Jack>,
    pub lines: Vec<Line>,
    pub expanders: Vec<Expander>,
    pub(crate) buses: Buses,
    /// Makes transfers take as long as they would at this speed.
    pub bus_khz: Option<u32>,
    /// Makes one transfer fail.
    pub glitch: Option<Glitch>,
    /// Socket, input and what drives it.
    pub(crate) sources: Vec<(usize, usize, Source)>,
    held: Vec<(Wire, bool)>,
    memory: Option<Memory>,
    /// What the next guest is to find of the last one's memory.
    heirlooms: Vec<Range<u64>>,
    /// Since when the system has been awake.
    pub awake_since: Option<Instant>,
    pub(crate) last_transfer: Instant,
    built: Instant,
    sleeps: u32,
}

impl World {
    pub(crate) fn new(lines: usize) -> Self {
        Self {
            sockets: vec![],
            jacks: vec![],
            lines: std::iter::repeat_with(Line::default).take(lines).collect(),
            expanders: vec![],
            buses: Buses::default(),
            bus_khz: None,
            glitch: None,
            sources: vec![],
            held: vec![],
            memory: None,
            heirlooms: vec![],
            awake_since: None,
            last_transfer: Instant::now(),
            built: Instant::now(),
            sleeps: 0,
        }
    }

    /// The number of the jack called `name`, which is also that of its DRM connector.
    pub fn jack(&self, name: &str) -> Result<usize> {
        self.jacks
            .iter()
            .position(|jack| jack.name == name)
            .ok_or_else(|| {
                let names: Vec<&str> = self.jacks.iter().map(|jack| jack.name.as_str()).collect();
                anyhow!(
                    "the board has no output '{name}'; it has: {}",
                    names.join(", ")
                )
            })
    }

    pub fn monitor(&mut self, jack: usize) -> &mut Option<Monitor> {
        let Jack { socket, output, .. } = self.jacks[jack];
        &mut self.sockets[socket].pins.monitors[output]
    }

    /// Holds the interrupt line of `socket` asserted, or lets it go.
    pub fn hold_interrupt(&mut self, socket: usize, stuck: bool) {
        self.sockets[socket].faults.stuck_interrupt = stuck;
        self.update();
    }

    /// Changes the cable of `jack`, and returns whether a driver could notice.
    pub fn connect(&mut self, jack: usize, mut monitor: Option<Monitor>) -> bool {
        self.update();
        let before = self.monitor(jack).take();
        let jack = &mut self.jacks[jack];
        let socket = &mut self.sockets[jack.socket];
        if let Some(monitor) = &mut monitor {
            monitor.load &= !jack.gates.hides_load;
        }
        let has_ddc = |monitor: &Option<Monitor>| {
            jack.ddc.is_some() && monitor.as_ref().is_some_and(|m| m.edid.is_some())
        };
        let by_ddc = has_ddc(&monitor) != has_ddc(&before);
        let by_load = before.iter().chain(&monitor).any(|monitor| monitor.load);
        if let Some([digital, analog]) = jack.halves {
            socket.pins.monitors[digital] = None;
            match &monitor {
                // The adapter raises the hot-plug pin, and has nothing else of the digital half.
                Some(monitor) if monitor.analog => {
                    jack.output = analog;
                    socket.pins.monitors[digital] = monitor.hpd.then(|| Monitor::new(None));
                }
                Some(_) => jack.output = digital,
                None => {}
            }
        }
        socket.pins.monitors[jack.output] = monitor;
        let by_chip = by_load && socket.model.can_sense(&socket.pins, jack.output);
        let noticed = by_ddc || jack.hpd.is_some() || by_chip;
        self.update();
        noticed
    }

    pub fn picture(&mut self, jack: usize) -> Result<Picture, String> {
        self.update();
        let jack = &self.jacks[jack];
        let picture = self.sockets[jack.socket].still_picture(jack.output)?;
        let obstacle = jack.gates.obstacle(&self.lines);
        obstacle.map_or(Ok(picture), |why| Err(why.into()))
    }

    /// Cuts the chips off from their display controllers, so that a test can feed them itself.
    pub fn detach_controllers(&mut self) {
        self.sources.clear();
    }

    /// Gives the controllers the memory that has their registers.
    pub fn attach(&mut self, memory: &Memory) {
        match self.memory.replace(memory.clone()) {
            None => {
                for (_, _, source) in &self.sources {
                    source.power_on(memory);
                }
            }
            // Each virtio device brings the same memory again.
            Some(old) => {
                for range in std::mem::take(&mut self.heirlooms) {
                    memory::copy(&old, memory, &range);
                }
            }
        }
    }

    /// The guest is gone. The next one finds the chips, the lines, the controllers and `pictures`
    /// as they are, and the counts start anew.
    pub(crate) fn outlive_guest(&mut self, pictures: impl Iterator<Item = Range<u64>>) {
        self.heirlooms = pictures.chain([memory::STATE]).collect();
        self.lines.iter_mut().for_each(Line::forget_interrupt);
        self.update();
        for jack in &mut self.jacks {
            jack.darkness.take();
        }
        for socket in &mut self.sockets {
            socket.pins.traffic = Default::default();
        }
    }

    pub fn is_asleep(&self) -> bool {
        self.board_register(BOARD_ASLEEP) != 0
    }

    fn board_register(&self, address: u64) -> u32 {
        self.memory
            .as_ref()
            .map_or(0, |memory| read_word(memory, address))
    }

    /// Carries every change along the wires.
    pub fn update(&mut self) {
        if let Some(memory) = &self.memory {
            for socket in &self.sockets {
                if let Some(clock) = socket.clock {
                    clock.drive(memory, socket.model.clock_out());
                }
            }
            for (socket, input, source) in &self.sources {
                self.sockets[*socket].pins.inputs[*input] = source.signal(memory);
            }
        }
        let sleeps = self.board_register(BOARD_SLEEPS);
        let (slept, asleep) = (
            std::mem::replace(&mut self.sleeps, sleeps) != sleeps,
            self.is_asleep(),
        );
        for socket in &mut self.sockets {
            socket.pins.now = self.built.elapsed();
            socket.pins.gpios = self.lines.iter().map(Line::driven).collect();
            if slept {
                socket.update(false);
            }
            socket.update(!asleep);
            if let Some(first) = socket.first_line {
                for (line, level) in self.lines[first..]
                    .iter_mut()
                    .zip(socket.model.gpio_drives())
                {
                    (line.is_output, line.value) = (level.is_some(), level == Some(true));
                }
            }
        }
        self.settle_lines();

        let now = Instant::now();
        self.awake_since = (!asleep).then(|| self.awake_since.unwrap_or(now));
        for jack in &mut self.jacks {
            let socket = &self.sockets[jack.socket];
            let is_plugged = socket.pins.monitors[jack.output].is_some();
            let passes = jack.gates.obstacle(&self.lines).is_none();
            jack.darkness
                .follow(now, is_plugged, passes && socket.lit[jack.output]);
        }
    }

    fn settle_lines(&mut self) {
        let interrupts = self
            .sockets
            .iter()
            .filter_map(|socket| Some((socket.interrupt?, socket.asserts_interrupt())));
        let plugs = self.jacks.iter().filter_map(|jack| {
            let passes = jack
                .gates
                .hpd
                .iter()
                .all(|wire| wire.is_active(&self.lines));
            Some((
                jack.hpd?,
                passes && self.sockets[jack.socket].pins.hot_plug(jack.output),
            ))
        });
        // A line rests at its inactive level unless someone asserts it.
        let put = |levels: &mut [Option<bool>], (wire, asserted): (Wire, bool)| {
            if asserted || levels[wire.line].is_none() {
                levels[wire.line] = Some(asserted != wire.active_low);
            }
        };
        let mut levels = vec![None; self.lines.len()];
        for drive in interrupts.chain(plugs).chain(self.held.iter().copied()) {
            put(&mut levels, drive);
        }
        // The expanders' own lines first, as their interrupts follow from those.
        for (line, level) in self.lines.iter_mut().zip(&levels).skip(COUNT) {
            line.set_input(level.unwrap_or(true));
        }
        for expander in &self.expanders {
            if let Some(wire) = expander.interrupt {
                put(&mut levels, (wire, expander.asserts_interrupt(&self.lines)));
            }
        }
        for (line, level) in self.lines.iter_mut().zip(&levels) {
            line.set_input(level.unwrap_or(true));
        }
        for socket in &mut self.sockets {
            if let Some(first) = socket.first_line {
                socket.pins.own_gpios = [levels[first], levels[first + 1]];
            }
        }
    }

    /// Puts `level` on a line, as a button would.
    pub fn hold_line(&mut self, line: usize, level: bool) {
        self.held.retain(|(wire, _)| wire.line != line);
        let active_low = !level;
        self.held.push((Wire { line, active_low }, true));
        self.update();
    }

    /// Whether `line` may lead to a chip that is on no I2C bus.
    pub(crate) fn is_serial_line(&self, line: usize) -> bool {
        let switches = |socket: &Socket| {
            socket.reset == Some(line) || socket.supplies.iter().any(|wire| wire.line == line)
        };
        self.sockets.iter().any(|socket| socket.i2c.is_none()) && !self.sockets.iter().any(switches)
    }

    /// Ends a frame in the controllers that interrupt for that, and returns whether any has.
    pub fn vblank(&mut self) -> bool {
        let Some(memory) = &self.memory else {
            return false;
        };
        let sources = self.sources.iter();
        let lines = Vec::from_iter(sources.filter_map(|(_, _, source)| source.vblank(memory)));
        for &line in &lines {
            self.lines[line].set_input(false);
            self.lines[line].set_input(true);
        }
        !lines.is_empty()
    }

    pub(crate) fn needs_vblank(&self) -> bool {
        self.sources
            .iter()
            .any(|(_, _, source)| source.has_vblank())
    }

    fn monitors_on(&mut self, bus: usize, mut visit: impl FnMut(&mut Monitor)) {
        let passes = |jack: &Jack| {
            jack.gates
                .ddc
                .iter()
                .all(|wire| wire.is_active(&self.lines))
        };
        for jack in self
            .jacks
            .iter()
            .filter(|jack| jack.ddc == Some(bus) && passes(jack))
        {
            let socket = &mut self.sockets[jack.socket];
            if socket.model.passes_ddc(socket.down().is_none()) {
                socket.pins.monitors[jack.output]
                    .iter_mut()
                    .for_each(&mut visit);
            }
        }
    }

    fn sockets_on(&mut self, bus: usize) -> impl Iterator<Item = &mut Socket> {
        self.sockets
            .iter_mut()
            .filter(move |socket| socket.i2c.is_some_and(|(on, _)| on == bus))
    }

    /// Puts a message on an I2C bus, and returns whether anyone acknowledges it.
    pub(crate) fn message(&mut self, root: usize, message: &mut Message) -> bool {
        self.update();
        let mut acknowledged = false;
        for bus in self.buses.reach(root, &self.lines) {
            self.sockets_on(bus)
                .for_each(|socket| acknowledged |= socket.message(message));
            self.monitors_on(bus, |monitor| acknowledged |= monitor.message(message));
            for expander in self.expanders.iter_mut().filter(|e| e.bus == bus) {
                acknowledged |= expander.message(&mut self.lines, message);
            }
            acknowledged |= self.buses.message(bus, message);
        }
        acknowledged
    }

    pub(crate) fn stop(&mut self, root: usize) {
        for bus in self.buses.reach(root, &self.lines) {
            self.sockets_on(bus).for_each(Socket::stop);
            self.monitors_on(bus, Monitor::stop);
            self.buses.stop(bus);
        }
        self.last_transfer = Instant::now();
        self.update();
    }

    pub fn violations(&self) -> Vec<String> {
        self.sockets
            .iter()
            .flat_map(|socket| socket.pins.violations.clone())
            .collect()
    }
}
