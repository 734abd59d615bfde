// SPDX-License-Identifier: GPL-2.0

//! Drivers that come and go in any order, while clients hold on.

use super::on;
use crate::support::*;
use protocol::Request;
use sim::{displays::mode::Choice, guest::session::Session};
use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

const CONTROLLER: &str = "echo 5fff1000.display >/sys/bus/platform/drivers/sim-display";

on!(unbind_under_load: ch7303_dvi, ch7303_ypbpr, ch8438_vga, ch7319_dvi, ch7017_tv, ch7017_lvds);
fn unbind_under_load(subject: &Subject) {
    let (mut s, timing) = subject.start_on(on_two_cpus(subject.load()));
    let (output, jack, world) = (subject.output, subject.jack(&s), s.shared_world());
    let mut rng = fastrand::Rng::with_seed(13);
    // Each may fail, as the device is going; none may harm the kernel.
    let work = |s: &mut Session| {
        let mut results = vec![
            s.probe(output).is_ok(),
            s.show(output, &Choice::Modeline(timing)).is_ok(),
        ];
        results.extend(
            subject
                .property
                .map(|[name, value, _]| s.set(output, name, value).is_ok()),
        );
        results.extend([
            s.ask::<()>(&Request::Flip {
                connector: jack,
                seed: 1,
            })
            .is_ok(),
            s.off(output).is_ok(),
        ]);
        results
    };

    for round in 0..if is_hard() { 50 } else { 4 } {
        s.ask::<()>(&Request::Hold(true)).unwrap();
        subject.show(&mut s);
        let controller_first = round % 2 == 1;
        let first = if controller_first {
            format!("{CONTROLLER}/unbind; ")
        } else {
            String::new()
        };
        let delay = rng.u32(..150_000);
        let unbound = AtomicBool::new(subject.monitor.is_none());
        thread::scope(|scope| {
            scope.spawn(|| {
                // Sometimes slower than the debounce, and sometimes faster.
                while !unbound.load(Ordering::Relaxed) {
                    for monitor in [None, subject.monitor()] {
                        world.lock().connect(jack, monitor);
                        thread::sleep(Duration::from_millis(rng.u64(5..90)));
                    }
                }
            });
            let _stop = OnDrop(|| unbound.store(true, Ordering::Relaxed));
            s.sh(&format!(
                "(usleep {delay}; {first}{}; touch /tmp/unbound) &",
                subject.sysfs("unbind")
            ));
            s.eventually("the unbind", |s| {
                work(s);
                s.shell("rm /tmp/unbound").is_ok()
            });
        });

        // The old descriptor still answers, but reaches no chip.
        s.traffic();
        assert!(work(&mut s)[0], "the old descriptor is gone");
        assert_eq!(s.connector(output).unwrap().status, "disconnected");
        assert_eq!(s.traffic().transfers, 0);
        assert_eq!(s.world().lines[2].driven(), Some(false), "the supply is on");
        assert!(
            s.shell(&format!("rmmod {}", subject.module)).is_err(),
            "the open descriptor needs the module"
        );

        // It is closed before the next bind, or after it.
        let close = |s: &mut Session| s.ask::<()>(&Request::Hold(false)).unwrap();
        if round % 4 < 2 {
            close(&mut s);
        }
        s.sh(&subject.sysfs("bind"));
        close(&mut s);
        s.wait_for_card().unwrap();
    }
    subject.show(&mut s);
    s.sh(&subject.sysfs("unbind"));
    s.eventually("rmmod", |s| {
        s.shell(&format!("rmmod {}", subject.module)).is_ok()
    });
    s.done();
}

on!(all_six_orders_of_loading: ch7303_dvi, ch8438_vga, ch7319_dvi, ch7017_lvds);
fn all_six_orders_of_loading(subject: &Subject) {
    let mut s = Session::boot(subject.load(), CONSOLE).unwrap();
    let modules: [&str; 3] = s.modules().try_into().unwrap();
    for order in [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ] {
        s.sh("dmesg -c");
        for module in order.map(|index| modules[index]) {
            s.sh(&format!("insmod {module}.ko"));
        }
        subject.assert_console(&mut s);
        // hrtimer's line is about a busy host.
        let warnings = s.sh("dmesg -r | awk '/^<[0-4]>/ && !/out-of-tree|taint|hrtimer: /'");
        assert_eq!(warnings, "", "{order:?}");

        // The sink goes before the chip, whose device it takes along.
        for module in [modules[2], modules[0], modules[1]] {
            s.eventually("rmmod", |s| s.shell(&format!("rmmod {module}")).is_ok());
        }
    }
    s.done();
}
