// SPDX-License-Identifier: GPL-2.0

//! Clients that get a signal in the middle of a transfer.

use super::on;
use crate::support::*;
use sim::guest::session::Session;

/// Where a client sleeps during a transfer: in the I2C adapter, or in the GPIO controller.
const IN_TRANSFER: &str = "grep -E 'sim_bus_transfer|virtio_gpio' /proc/$pid/wchan";

/// Runs the shell's `client`, and sends it `signal` during its first transfer.
///
/// Returns what it has printed, and then its exit status.
fn signalled(s: &mut Session, client: &str, signal: &str) -> String {
    let start = format!(
        "rm -f /tmp/ended; mkdir -p /tmp/client; cd /tmp/client
        (
            (trap 'echo caught' USR1; {client}) >out 2>&1 &
            echo $! >pid
            wait $! && status=0 || status=$?
            echo status $status >>out
            touch /tmp/ended
        ) 2>/dev/null &"
    );
    let shared = s.shared_world();
    let mut output = String::new();
    s.eventually("a signal during a transfer", |s| {
        // No transfer ends while the world is locked.
        let world = shared.lock();
        s.sh(&start);
        s.eventually("the client", |s| s.shell("[ -s /tmp/client/pid ]").is_ok());
        let pid = format!("pid={}", s.sh("cat /tmp/client/pid; rm /tmp/client/pid"));
        // The driver's own polling may have taken the bus first. Then the client starts again.
        let waits = format!("{pid}; {IN_TRANSFER} || {{ usleep 50000; false; }}");
        let is_waiting = (0..20).any(|_| s.shell(&waits).is_ok());
        if is_waiting {
            let still = format!("{pid}; kill -{signal} $pid; usleep 100000; {IN_TRANSFER}");
            assert!(
                s.shell(&still).is_ok(),
                "SIG{signal} has ended the wait for a transfer that is still running"
            );
        }
        drop(world);
        s.eventually("the client's end", |s| {
            let resume = format!("{pid}; [ -e /tmp/ended ] || {{ kill -CONT $pid; false; }}");
            s.shell(&resume).is_ok()
        });
        output = s.sh("cat /tmp/client/out");
        is_waiting
    });
    output
}

const KILLED: &str = "status 137";

#[test]
fn through_the_bus_device() {
    let subject = subject::ch7303_dvi();
    let (mut s, _) = subject.start();
    let bytes = subject.edid(SVGA_60).into_iter();
    let edid = Vec::from_iter(bytes.map(|byte| format!("{byte:#04x}"))).join(" ");
    let read = "exec i2ctransfer -y 1 w1@0x50 0 r128";

    assert_eq!(signalled(&mut s, read, "STOP"), format!("{edid}\nstatus 0"));
    assert_eq!(signalled(&mut s, read, "KILL"), KILLED);
    // i2c-tools catch no signal. The shell does, but can only read address 0, where nobody answers.
    assert_eq!(
        signalled(&mut s, "read -r byte </dev/i2c-1 || echo nothing", "USR1"),
        "caught\nnothing\nstatus 0"
    );
    assert_eq!(s.sh(read), edid);
    s.done();
}

on!(through_the_driver: ch7303_dvi, ch7319_dvi, ch7017_vga, ch8438_vga);
fn through_the_driver(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let output = subject.output;
    let (before, lightings) = (s.connector(output).unwrap(), s.lightings(output));
    subject.log(&mut s);

    let detect = format!("echo detect >/sys/class/drm/card0-{}/status", before.name);
    for (signal, end) in [("USR1", "caught\nstatus 0"), ("KILL", KILLED)] {
        assert_eq!(signalled(&mut s, &detect, signal), end);
        let after = s.connector(output).unwrap();
        assert_eq!((&after.status, &after.edid), (&before.status, &before.edid));

        // The CH8438 detects by DDC alone. A control goes to the chip, over GPIOs.
        if let Some([name, value, default]) = subject.property {
            let settings = subject.settings(&s);
            let file = format!("/sys/bus/*/devices/{}/{output}", subject.device);
            let write = format!("cd {file}; echo {value} >{}", name.replace(' ', "_"));
            assert_eq!(signalled(&mut s, &write, signal), end);
            let changed = subject.settings(&s);
            s.set(output, name, default).unwrap();
            assert_eq!(subject.settings(&s), settings);
            s.set(output, name, value).unwrap();
            assert_eq!(subject.settings(&s), changed);
            s.set(output, name, default).unwrap();
        }
        subject.assert_shows(&mut s, timing);
    }
    assert_eq!(s.lightings(output), lightings, "the picture has blinked");
    assert_eq!(subject.log(&mut s), [""; 0]);
    s.done();
}
