// SPDX-License-Identifier: GPL-2.0

//! A panel's backlight on a GPIO, beside the CH7017's ENABLK.

use crate::support::*;
use sim::{displays::mode::Choice, guest::session::Session};
use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

/// The levels of `line` and of ENABLK, which the sequencer raises with bits 5 and 0 of 66h.
fn levels(s: &Session, line: usize) -> [bool; 2] {
    let enablk = s.register("lvds", 0x66) & 0x21 == 0x21;
    [s.world().lines[line].level(), enablk]
}

/// Runs `steps`, and asserts that `line` is never high while the panel has no picture.
fn assert_never_early_or_late(s: &mut Session, line: usize, steps: impl FnOnce(&mut Session)) {
    let (world, done) = (s.shared_world(), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                let mut world = world.lock();
                let jack = world.jack("lvds").unwrap();
                let dark = world.picture(jack).err();
                let dark = dark.filter(|_| world.lines[line].level());
                drop(world);
                assert_eq!(dark, None, "the backlight is on without a picture");
                thread::sleep(Duration::from_millis(2));
            }
        });
        let _stop = OnDrop(|| done.store(true, Ordering::Relaxed));
        steps(s);
    });
}

/// Checks the backlight on `line` with the page's two `commands`. The panel is off before and after.
pub fn assert_works(s: &mut Session, line: usize, commands: &str) {
    let (off, on) = commands.split_once('\n').unwrap();
    let show = |s: &mut Session| {
        let timing = s.show("lvds", &Choice::Default).unwrap();
        // The model's panel is dark without ENABLK.
        s.assert_shows("lvds", timing, 3);
    };
    // ENABLK has none.
    assert_eq!(s.sh("ls /sys/class/backlight"), "backlight");
    assert_eq!(levels(s, line), [false, false]);
    assert_never_early_or_late(s, line, |s| {
        show(s);
        assert_eq!(levels(s, line), [true, true]);
        s.sh(off);
        assert_eq!(levels(s, line), [false, true]);

        s.off("lvds").unwrap();
        show(s);
        assert_eq!(levels(s, line), [false, true]);
        s.sh(on);
        assert_eq!(levels(s, line), [true, true]);

        s.off("lvds").unwrap();
        assert_eq!(levels(s, line), [false, false]);
        s.sh(on);
        assert_eq!(levels(s, line), [false, false]);
    });
}
