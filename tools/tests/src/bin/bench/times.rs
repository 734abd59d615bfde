// SPDX-License-Identifier: GPL-2.0

//! Our CH7303 beside two mainline drivers, in one boot, taking turns.

use super::{contenders::*, row};
use protocol::Request;
use sim::{
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
};
use std::time::Instant;
use tests::support::*;

const ROUNDS: usize = 21;

/// A probe is short, and the host's noise is a large part of it.
const PROBE_ROUNDS: usize = 101;

/// The time in the driver's probe, as the driver core logs it.
fn probe(s: &mut Session, index: usize, contender: &Contender) -> f64 {
    let (device, driver) = (
        contender.chip.device(index),
        format!("/sys/bus/{}", contender.driver),
    );
    s.sh(&format!(
        "echo {device} >{driver}/unbind; dmesg -c >/dev/null; echo {device} >{driver}/bind"
    ));
    let microseconds = s.sh(&format!(
        "dmesg | awk '/probe of {device} .*returned 0/ {{ print $(NF - 1) }}'"
    ));
    microseconds.parse::<f64>().unwrap() / 1000.0
}

/// A change to the other PLL band, our dearest.
fn commit(s: &mut Session, index: usize, round: usize) -> f64 {
    s.show(
        &index.to_string(),
        &Choice::Modeline(small_at([30_000, 100_000][round % 2])),
    )
    .unwrap();
    milliseconds(s.ask(&Request::CommitTime).unwrap())
}

/// From the cable going in to the agent having the uevent.
fn plug(s: &mut Session, index: usize) -> f64 {
    s.unplug(&index.to_string()).unwrap();
    s.sh("usleep 100000");
    let seen = s.events().unwrap();
    let start = Instant::now();
    s.world().connect(index, Some(Monitor::new(None)));
    assert!(
        s.ask::<u64>(&Request::Events {
            seen,
            timeout_ms: 10_000
        })
        .unwrap()
            > seen
    );
    milliseconds(start.elapsed())
}

pub fn measure() -> Vec<Vec<String>> {
    let contenders = contenders();
    let mut s = Session::boot(board(&contenders, &Monitor::new(None)), "").unwrap();
    load_helpers(&mut s);
    s.sh("insmod ch7303.ko && insmod chrontel-ch7033.ko && insmod ti-tfp410.ko");

    // The first round only warms QEMU's translation cache.
    let take_turns =
        |s: &mut Session, rounds, measure: &dyn Fn(&mut Session, usize, usize) -> f64| {
            let mut samples = vec![Vec::new(); contenders.len()];
            for round in 0..=rounds {
                for (index, samples) in samples.iter_mut().enumerate() {
                    samples.extend(Some(measure(s, index, round)).filter(|_| round > 0));
                }
            }
            samples
        };
    s.sh("echo 1 >/sys/module/kernel/parameters/initcall_debug");
    let probes = take_turns(&mut s, PROBE_ROUNDS, &|s, index, _| {
        probe(s, index, &contenders[index])
    });
    s.sh("insmod sim-display.ko");
    s.wait_for_card().unwrap();
    let commits = take_turns(&mut s, ROUNDS, &commit);
    let plugs = take_turns(&mut s, ROUNDS, &|s, index, _| {
        plug(s, index) - contenders[index].debounce_ms
    });
    s.finish().unwrap();

    let debounces = contenders.iter().map(|c| c.debounce_ms.to_string());
    vec![
        heading(&contenders),
        compare("Probe", probes),
        compare("Commit", commits),
        compare("Plug to event, less debounce", plugs),
        [row(["Debounce"]), debounces.collect(), row(["", ""])].concat(),
    ]
}
