// SPDX-License-Identifier: GPL-2.0

//! Interrupt lines that are stuck, busy or healthy.

use super::{any_time, driver::storm::Storm, for_each_seed, MS, SECOND};

/// A line with its handler, and the work item that frees and requests it.
#[derive(Default)]
struct Line {
    storm: Storm,
    now: i64,
    warnings: usize,
}

impl Line {
    fn at(now: i64) -> Self {
        Self {
            now,
            ..Self::default()
        }
    }

    /// Serves an interrupt that comes after `gap`, and takes `cost`.
    fn interrupt(&mut self, gap: i64, cost: i64) {
        self.storm.begin_interrupt(self.now + gap);
        self.now += gap + cost;
        self.warnings += usize::from(self.storm.end_interrupt(self.now));
    }

    /// Returns how many such interrupts are served before a storm, unless a hundred are.
    fn served(&mut self, gap: i64, cost: i64) -> Option<usize> {
        (1..100).find(|_| {
            // The work item runs for other reasons too.
            assert!(self.storm.wants_line(self.now));
            self.interrupt(gap, cost);
            self.storm.is_raging()
        })
    }

    /// Lets the work item run when it asks to, and asserts that the line rests for one second.
    fn rest(&mut self) {
        let (start, end) = (self.now, self.now + SECOND);
        assert_eq!(self.storm.due_at(start), Some(start), "freed at once");
        for now in [start, end - 1] {
            assert!(!self.storm.wants_line(now) && self.storm.is_raging());
            assert_eq!(self.storm.due_at(now), Some(end));
        }
        assert!(self.storm.wants_line(end) && !self.storm.is_raging());
        assert_eq!(self.storm.due_at(end), None);
        self.now = end;
    }
}

#[test]
fn a_stuck_line_is_served_21_times_and_then_twice_a_second() {
    for_each_seed(|rng| {
        // A slow bus may take longer for one interrupt than a fast one for all.
        let (gap, cost) = (rng.i64(0..=50 * MS), 1 << rng.u32(..21));
        let mut line = Line::at(2 * SECOND + any_time(rng));
        assert_eq!(line.served(gap, cost), Some(21));
        for _ in 0..10 {
            line.rest();
            assert_eq!(line.served(gap, cost), Some(2));
        }
        assert_eq!(line.warnings, 1);
    });
}

#[test]
fn the_21st_interrupt_within_a_second_is_a_storm() {
    for (last_at, is_storm) in [(SECOND, true), (SECOND + 1, false)] {
        let mut line = Line::at(5 * SECOND);
        (0..20).for_each(|_| line.interrupt(0, 0));
        assert!(!line.storm.is_raging());
        line.interrupt(last_at, 0);
        assert_eq!(line.storm.is_raging(), is_storm);
        assert_eq!(line.warnings, usize::from(is_storm));
    }
}

#[test]
fn a_pause_is_more_than_50_ms() {
    let served = |gap| Line::at(5 * SECOND).served(gap, 100 * MS);
    assert_eq!(served(50 * MS), Some(21));
    assert_eq!(served(50 * MS + 1), None);
}

#[test]
fn a_line_that_has_recovered_gets_its_full_allowance_again() {
    for_each_seed(|rng| {
        let mut line = Line::at(2 * SECOND + any_time(rng));
        for _ in 0..5 {
            assert_eq!(line.served(0, MS), Some(21));
            line.rest();
            // One may have been pending.
            if rng.bool() {
                line.interrupt(0, MS);
            }
            line.now += rng.i64(50 * MS + 1..2 * SECOND);
        }
        assert_eq!(line.warnings, 1);
    });
}

#[test]
fn a_line_that_is_plugged_now_and_then_is_never_freed() {
    for_each_seed(|rng| {
        let mut line = Line::at(any_time(rng));
        for _ in 0..20 {
            line.now += rng.i64(SECOND + 1..3 * SECOND);
            for _ in 0..rng.usize(1..=20) {
                line.interrupt(rng.i64(0..100 * MS), rng.i64(0..10 * MS));
                assert_eq!(line.storm.due_at(line.now), None);
                assert!(line.storm.wants_line(line.now));
            }
        }
        assert_eq!(line.warnings, 0);
    });
}

#[test]
fn no_pattern_gets_more_than_41_interrupts_served_in_a_second() {
    for_each_seed(|rng| {
        let (mut line, mut served) = (Line::at(any_time(rng)), Vec::new());
        for _ in 0..30 {
            line.now += rng.i64(0..SECOND);
            for _ in 0..rng.usize(1..25) {
                line.interrupt(rng.i64(0..MS), 100);
                served.push(line.now);
                if line.storm.is_raging() {
                    line.rest();
                }
            }
        }
        // The end of one burst and the start of the next can share a second.
        assert!(served.windows(42).all(|run| run[41] - run[0] > SECOND));
    });
}

#[test]
fn a_storm_lasts_however_long_the_work_item_takes_to_free_the_line() {
    let mut line = Line::at(5 * SECOND);
    for count in 1..2000 {
        line.interrupt(0, MS);
        assert_eq!(line.storm.is_raging(), count > 20);
    }
    line.rest();
    assert_eq!(line.warnings, 1);
}
