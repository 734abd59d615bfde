// SPDX-License-Identifier: GPL-2.0

//! Everything at once and at random, behind each controller that the simulator runs.
//!
//! `STORM_SEED` and `STORM_SECONDS` choose another storm.

use super::{plugged, vc4_survives_unbind, RGB565};
use crate::{
    field::controllers::{behind_arcpgu, behind_lcdif},
    support::*,
};
use fastrand::Rng;
use protocol::{
    storm::{Actor, Company, Plan, Step, Tally},
    Request,
};
use sim::{
    board::{world::World, Board},
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
    wires::glitch::Glitch,
};
use std::{
    env,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

/// When the controller's driver survives being unbound by hand, whatever bridge it has.
#[derive(Clone, Copy, PartialEq)]
enum Survives {
    Never,
    WhenClosed,
    Always,
}

struct Controller {
    /// Its module, unless it is built in.
    module: Option<&'static str>,
    /// Its platform driver and its device, unless sysfs cannot unbind them.
    binding: Option<(&'static str, &'static str)>,
    survives: Survives,
}

fn step(name: &str, command: &str) -> Step {
    Step {
        name: name.into(),
        command: command.into(),
        is_needed: true,
        ..Step::default()
    }
}

/// A step that may well fail each time.
fn attempt(name: &str, command: &str) -> Step {
    Step {
        is_needed: false,
        ..step(name, command)
    }
}

fn signalled(step: Step) -> Step {
    Step {
        gets_signals: true,
        ..step
    }
}

fn actor<const N: usize>(rest: u32, rounds: [Vec<Step>; N]) -> Actor {
    let rounds = rounds.into_iter().filter(|round| !round.is_empty());
    Actor {
        rest,
        rounds: rounds.collect(),
    }
}

impl Controller {
    fn sysfs(&self, file: &str) -> Option<String> {
        let (driver, device) = self.binding?;
        Some(format!(
            "echo {device} >/sys/bus/platform/drivers/{driver}/{file}"
        ))
    }

    fn actor(&self) -> Option<Actor> {
        let company = match self.survives {
            Survives::Never => return None,
            Survives::WhenClosed => Company::NoClients,
            Survives::Always => Company::Any,
        };
        let removal = |name: &str, command: &str| Step {
            company,
            ..step(name, command)
        };
        let rebind = self.sysfs("unbind").zip(self.sysfs("bind"));
        let rebind = rebind.map(|(unbind, bind)| {
            vec![
                removal("unbind the controller", &unbind),
                attempt("bind the controller", &bind),
            ]
        });
        let reload = self.module.map(|module| {
            vec![
                removal("rmmod the controller", &format!("rmmod {module}")),
                step("insmod the controller", &format!("insmod {module}.ko")),
            ]
        });
        let rounds = [rebind, reload].map(Option::unwrap_or_default);
        Some(actor(40, rounds))
    }
}

fn actors(chip: &Subject, controller: &Controller) -> Vec<Actor> {
    let (module, output) = (chip.module, chip.output);
    let unbind = signalled(step("unbind the chip", &chip.sysfs("unbind")));
    let bind = step("bind the chip", &chip.sysfs("bind"));
    // It is refused while a controller or a parked bridge needs the module.
    let rmmod = attempt("rmmod the chip", &format!("rmmod {module}"));
    let insmod = attempt("insmod the chip", &format!("insmod {module}.ko"));
    let rebind = Step {
        is_needed: false,
        ..bind.clone()
    };
    let client = |step: Step| Step {
        company: Company::IsClient,
        ..signalled(step)
    };
    let commit = client(step("commit", "exec agent client $SEED"));
    let hold = "exec 3<$(ls /dev/dri/card*) && exec usleep $((SEED % 900000))";
    let read = format!(
        "exec cat /sys/bus/*/devices/{0}/{output}/* /sys/kernel/debug/{module}-{0}/* /sys/class/drm/*/ddc/name",
        chip.device
    );
    let detect = "for file in /sys/class/drm/*/status; do echo detect >$file; done";
    let write = chip.property.map(|[name, value, default]| {
        let file = format!("{output}/{}", name.replace(' ', "_"));
        let values = format!("echo {value} >{file} && echo {default} >{file}");
        let command = format!("cd /sys/bus/*/devices/{} && {values}", chip.device);
        signalled(step("write a control", &command))
    });
    let suspend = "echo devices >/sys/power/pm_test && echo freeze >/sys/power/state";
    // A controller that stays would go on calling a panel whose driver has gone. YPbPr has none.
    let connector = chip.monitor.filter(|_| output != "ypbpr").map(|_| {
        let (driver, node) = ("/sys/bus/platform/drivers/display-connector", output);
        let sysfs = |action| format!("echo connector-{node} >{driver}/{action}");
        vec![
            step("unbind the connector", &sysfs("unbind")),
            step("bind the connector", &sysfs("bind")),
        ]
    });

    let mut actors = vec![
        actor(
            30,
            [
                vec![unbind.clone(), bind],
                vec![unbind, rmmod.clone(), insmod.clone(), rebind.clone()],
                vec![rmmod, insmod, rebind],
            ],
        ),
        actor(0, [vec![commit.clone()]]),
        actor(5, [vec![commit], vec![client(step("hold", hold))]]),
        actor(
            1,
            [
                vec![signalled(attempt("read the files", &read))],
                vec![signalled(step("detect", detect))],
                Vec::from_iter(write),
            ],
        ),
        actor(
            35,
            [
                vec![step("suspend", suspend)],
                connector.unwrap_or_default(),
            ],
        ),
    ];
    actors.extend(controller.actor());
    actors
}

/// Does one thing to the board from outside.
fn disturb(world: &mut World, rng: &mut Rng, monitor: &Option<Monitor>) {
    world.sockets[0].faults.deaf = rng.u8(..40) == 0;
    let jack = rng.usize(..world.jacks.len());
    match rng.u8(..12) {
        0 => {
            let (after, lands) = (rng.usize(..20), rng.bool());
            world.glitch = Some(Glitch { after, lands });
        }
        1 | 2 if !world.jacks[jack].is_panel => {
            world.connect(jack, monitor.clone().filter(|_| rng.u8(..4) != 0));
        }
        _ => {}
    }
}

/// A blocking commit of a plane asks for the next vblank before it waits for an earlier mode set,
/// which has turned vblank off. DRM then warns, whatever the bridge.
const VBLANK_WARNING: &str = "drm_crtc_vblank_helper_get_vblank_timestamp_internal";
const VBLANK_CALLER: &str = "drm_crtc_next_vblank_start";

/// A connector's properties that report on it, and are no controls.
const STATUS_PROPERTIES: [&str; 4] = ["DPMS", "link-status", "non-desktop", "subconnector"];

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect(name))
}

fn storm(board: Board, chip: Subject, controller: Controller) {
    let mut s = Session::start(on_two_cpus(plugged(board, None))).unwrap();
    s.sh("echo 0 >/sys/module/suspend/parameters/pm_test_delay");
    assert_eq!(s.sh("cat /sys/devices/system/cpu/online"), "0-1");
    s.allow_warning(VBLANK_WARNING);
    let mut controls = s.connector(chip.output).unwrap().properties;
    controls.retain(|name, _| !STATUS_PROPERTIES.contains(&name.as_str()));
    let plan = Plan {
        seed: setting("STORM_SEED", 1),
        seconds: setting("STORM_SECONDS", 30),
        actors: actors(&chip, &controller),
    };
    let monitor = chip.monitor.map(|_| chip.edid(XGA_60));
    let monitor = Some(Monitor::new(monitor.filter(|_| chip.has_ddc)));
    let (world, mut rng) = (s.shared_world(), Rng::with_seed(plan.seed));
    s.set_timeout(Duration::from_secs(plan.seconds + 300));

    let is_over = AtomicBool::new(false);
    let tally = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                disturb(&mut world.lock(), &mut rng, &monitor);
                thread::sleep(Duration::from_millis(rng.u64(5..200)));
            }
        });
        let _stop = OnDrop(|| is_over.store(true, Ordering::Relaxed));
        s.ask::<Tally>(&Request::Storm(plan))
    });
    println!("{}", s.console().join("\n"));
    let tally = tally.unwrap();
    println!("{tally:?}");
    assert!(tally.values().any(|count| count.signalled > 0));

    let jack = chip.jack(&s);
    let mut world = s.world();
    (world.glitch, world.sockets[0].faults.deaf) = (None, false);
    if chip.monitor.is_some() {
        world.connect(jack, None);
        world.connect(jack, monitor);
    }
    drop(world);
    // A probe that has met a bus error is not tried again by itself.
    s.sh(&format!("{} || true", chip.sysfs("bind")));
    // Nor is a controller's that has found the bridge still in the old DRM device of some client.
    if let Some(bind) = controller.sysfs("bind") {
        s.sh(&format!("{bind} || true"));
    }
    s.wait_for_card().unwrap();
    // The clients have left the controls at any value.
    for (name, first) in &controls {
        s.set(chip.output, name, first).unwrap();
    }
    let mode = s.probe(chip.output).unwrap().modes[0].timing;
    let mut timing = s.show(chip.output, &Choice::Modeline(mode)).unwrap();
    // The polarities of a panel that names none are up to the controller.
    if timing.flags == 0 {
        chip.wait_for_light(&mut s);
        timing.flags = s.world().picture(jack).unwrap().timing.flags;
    }
    chip.assert_shows(&mut s, timing);
    let log = s.console().join("\n");
    assert!(!log.contains(VBLANK_WARNING) || log.contains(VBLANK_CALLER));
    s.done();
}

macro_rules! storms {
    ($($name:ident: $board:expr, $chip:expr, $controller:expr;)+) => {
        $(
            #[test]
            #[ignore = "make test-hard"]
            fn $name() {
                storm($board, $chip, $controller);
            }
        )+
    };
}

fn load(board: &str) -> Board {
    Board::load(board).unwrap()
}

fn in_16_bits() -> Subject {
    Subject {
        tolerance: RGB565,
        ..subject::ch7303_dvi()
    }
}

/// An empty name stands for none.
fn controller(
    module: &'static str,
    binding: (&'static str, &'static str),
    survives: Survives,
) -> Controller {
    Controller {
        module: Some(module).filter(|name| !name.is_empty()),
        binding: Some(binding).filter(|(driver, _)| !driver.is_empty()),
        survives,
    }
}

fn fixture() -> Controller {
    let binding = ("sim-display", "5fff1000.display");
    controller("sim-display", binding, Survives::Always)
}

fn vc4_controller() -> Controller {
    let survives = if vc4_survives_unbind() {
        Survives::Always
    } else {
        Survives::Never
    };
    controller("vc4", ("vc4-drm", "gpu"), survives)
}

storms! {
    fixture_ch7303: load("ch7303-ypbpr"), subject::ch7303_ypbpr(), fixture();
    fixture_ch7319: load("ch7319-dual"), subject::ch7319_dvi(), fixture();
    fixture_ch7017: load("ch7017-tv"), subject::ch7017_tv(), fixture();
    vc4: load("vc4-ch8438"), subject::ch8438_vga(), vc4_controller();
    tidss: load("tidss-ch8438"), subject::ch8438_vga(),
        controller("tidss", ("", ""), Survives::WhenClosed);
    vc4_ch7017: load("vc4-ch7017"), subject::ch7017_tv(), vc4_controller();
    tidss_ch7017: load("tidss-ch7017"), subject::ch7017_lvds(),
        controller("tidss", ("", ""), Survives::WhenClosed);
    mxsfb: load("mxsfb-ch7303"), in_16_bits(),
        controller("mxsfb", ("mxsfb", "5fff8000.lcdif"), Survives::WhenClosed);
    stm: load("stm-ch7303"), in_16_bits(),
        controller("stm-drm", ("stm32-display", "5fff8000.display-controller"), Survives::WhenClosed);
    atmel: load("atmel-ch7303"), in_16_bits(), controller("", ("", ""), Survives::Never);
    mediatek: load("mediatek-ch7017"), subject::ch7017_lvds(),
        controller("mediatek-drm", ("mediatek-dpi", "5fffc000.dpi"), Survives::WhenClosed);
    arcpgu: behind_arcpgu(&subject::ch7303_dvi()), subject::ch7303_dvi(),
        controller("arcpgu", ("arcpgu", "5fff2000.display"), Survives::WhenClosed);
    imx_lcdif: behind_lcdif(&in_16_bits()), in_16_bits(),
        controller("", ("imx-lcdif", "5fff2000.display"), Survives::WhenClosed);
}
