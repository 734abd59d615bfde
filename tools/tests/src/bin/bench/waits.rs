// SPDX-License-Identifier: GPL-2.0

//! For how long the screen is dark, with the framebuffer console as the client.

use super::{contenders::*, row};
use sim::{board::world::World, displays::monitor::Monitor, guest::session::Session};
use std::time::Instant;
use tests::support::{overlay::controller_address, *};

const ROUNDS: usize = 15;

fn monitor() -> Monitor {
    Monitor::new(Some(digital(VGA_60)))
}

/// One chip for each module, and one controller for each chip, so that none waits for another.
fn loners() -> Vec<Contender> {
    let mut loners = contenders().split_off(1);
    loners.iter_mut().for_each(|c| c.chip.is_alone = true);
    loners
}

/// Waits for the picture on `jack`, and returns how long after `start` it has come.
fn picture_after(s: &mut Session, jack: usize, start: impl Fn(&World) -> Instant) -> f64 {
    s.eventually("a picture", |s| {
        s.world().jacks[jack].darkness.lit_at.is_some()
    });
    let world = s.world();
    milliseconds(world.jacks[jack].darkness.lit_at.unwrap() - start(&world))
}

/// Returns the times from `insmod`, from a plug, from a resume and from a bind.
fn round(s: &mut Session, index: usize, contender: &Contender) -> [f64; 4] {
    let jack = s.world().jack(&contender.chip.outputs[0].1).unwrap();
    let socket = s.world().jacks[jack].socket;
    let now = Instant::now();
    s.sh(&format!("insmod {}.ko", contender.module));
    let load = picture_after(s, jack, |_| now);

    s.sh("usleep 200000");
    s.world().connect(jack, None);
    s.eventually("the console's end", |s| {
        s.world().sockets[socket].pins.inputs[0].is_none()
    });
    s.sh("usleep 200000");
    let now = Instant::now();
    s.world().connect(jack, Some(monitor()));
    let plug = picture_after(s, jack, |_| now) - contender.debounce_ms;

    s.sh("usleep 200000");
    s.suspend(|_| ()).unwrap();
    let resume = picture_after(s, jack, |world| world.awake_since.unwrap());

    // The controller's next probe defers, and waits for the chip.
    let controller = format!("{:x}.display", controller_address(index));
    let remove = |s: &mut Session, chip: &str| {
        s.sh(&format!(
            "cd /sys/bus/platform && echo {controller} >drivers/sim-display/unbind && \
            {chip} && echo {controller} >drivers_probe && usleep 200000"
        ))
    };
    let device = contender.chip.device(index);
    let sysfs = |file| format!("echo {device} >/sys/bus/{}/{file}", contender.driver);
    remove(s, &sysfs("unbind"));
    let now = Instant::now();
    s.sh(&sysfs("bind"));
    let bind = picture_after(s, jack, |_| now);

    s.sh("usleep 200000");
    remove(s, &format!("rmmod {}", contender.module));
    [load, plug, resume, bind]
}

/// Returns what loading each module does to firmware's picture.
fn dark_times() -> Vec<String> {
    let contenders = contenders().split_off(1);
    let mut s = Session::boot(board(&contenders, &monitor()), "").unwrap();
    s.sh("insmod regmap-i2c.ko");
    s.load().unwrap();
    for jack in 1..=contenders.len() {
        s.light(&jack.to_string(), timing(VGA_60));
    }
    let mut s = s.splash().unwrap();
    load_helpers(&mut s);
    let dark_time = |(jack, contender): (usize, &Contender)| {
        s.sh(&format!("insmod {}.ko && usleep 500000", contender.module));
        let darkness = &mut s.world().jacks[jack].darkness;
        match darkness.lit_at {
            Some(_) => format!("{:.1}", milliseconds(darkness.take())),
            None => "until a commit".into(),
        }
    };
    let times = contenders.iter().enumerate().map(dark_time).collect();
    s.finish().unwrap();
    times
}

pub fn measure() -> Vec<Vec<String>> {
    let dark = dark_times();
    let contenders = loners();
    let mut s = Session::boot(board(&contenders, &monitor()), CONSOLE).unwrap();
    s.shared_world().watch_closely();
    load_helpers(&mut s);
    s.sh("insmod sim-display.ko");
    let mut samples = [(); 4].map(|()| vec![Vec::new(); contenders.len()]);
    // The first round only warms the caches.
    for number in 0..=ROUNDS {
        for (index, contender) in contenders.iter().enumerate() {
            for (samples, time) in samples.iter_mut().zip(round(&mut s, index, contender)) {
                samples[index].extend((number > 0).then_some(time));
            }
        }
    }
    s.finish().unwrap();

    let [loads, plugs, resumes, binds] = samples;
    vec![
        heading(&contenders),
        [row(["Dark time from insmod"]), dark, row(["", ""])].concat(),
        compare("insmod to picture", loads),
        compare("Bind to picture", binds),
        compare("Plug to picture, less debounce", plugs),
        compare("Resume to picture", resumes),
    ]
}
