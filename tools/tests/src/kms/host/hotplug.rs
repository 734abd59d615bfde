// SPDX-License-Identifier: GPL-2.0

//! Cables that bounce, neighbours that interrupt, and outputs that are polled.

use super::{
    any_time,
    driver::hotplug::{Pulse, Schedule},
    for_each_seed, MS, SECOND,
};
use fastrand::Rng;
use kms::pure::{
    board::Watch,
    presence::{DetectResult, EdidFingerprint, Status},
};

fn nothing() -> DetectResult {
    DetectResult {
        status: Status::Disconnected,
        ..DetectResult::default()
    }
}

fn without_edid() -> DetectResult {
    DetectResult {
        status: Status::Connected,
        ..DetectResult::default()
    }
}

fn monitor(serial: u8) -> DetectResult {
    let mut edid = [0; 256];
    edid[1..7].fill(0xff);
    edid[12] = serial;
    let fingerprint = EdidFingerprint::read(&mut |offset, bytes| {
        bytes.copy_from_slice(&edid[offset.into()..][..bytes.len()]);
        true
    });
    DetectResult {
        fingerprint,
        ..without_edid()
    }
}

fn any_display(rng: &mut Rng) -> DetectResult {
    (rng.choice([nothing(), without_edid(), monitor(1), monitor(2)])).unwrap()
}

/// An output, with a work item that follows its schedule.
struct Output {
    schedule: Schedule,
    now: i64,
    plugged: DetectResult,
    watch: Watch,
    may_miss: bool,
    /// How long a detection takes. It sees what is plugged in at its start.
    cost: i64,
    /// When the detection under way ends, and what it has seen.
    running: Option<(i64, DetectResult)>,
    detections: Vec<i64>,
    events: Vec<(i64, Status)>,
}

impl Output {
    /// An output whose display has long been known.
    fn new(now: i64, plugged: DetectResult) -> Self {
        let mut schedule = Schedule::default();
        (schedule.has_connector, schedule.known) = (true, plugged);
        Self {
            schedule,
            now: now + SECOND,
            plugged,
            watch: Watch::Wait,
            may_miss: false,
            cost: 0,
            running: None,
            detections: Vec::new(),
            events: Vec::new(),
        }
    }

    fn plan(&mut self) -> Option<i64> {
        self.schedule.plan(self.now, self.watch, self.may_miss)
    }

    /// Runs the work item, as another output may cause at any time.
    fn wake(&mut self) {
        if self.running.is_some() {
            return;
        }
        if let Some(believed_at) = self.schedule.take_due(self.now) {
            self.running = Some((believed_at.max(self.now + self.cost), self.plugged));
            self.detections.push(self.now);
            if self.watch == Watch::Once {
                self.watch = Watch::Wait;
            }
        }
    }

    fn finish(&mut self, found: DetectResult) {
        if !self.schedule.has_bounced() {
            self.schedule.record(self.now, found);
            let news = self.schedule.take_news();
            self.events.extend(news.map(|status| (self.now, status)));
        }
    }

    fn wait(&mut self, time: i64) {
        let end = self.now + time;
        for _ in 0..1000 {
            let (planned, running) = (self.plan(), self.running);
            let next = running.map(|(done_at, _)| done_at).or(planned);
            let Some(next) = next.filter(|&next| next <= end) else {
                self.now = end;
                return;
            };
            self.now = self.now.max(next);
            match self.running.take() {
                Some((_, found)) => self.finish(found),
                None => self.wake(),
            }
        }
        panic!("the work item spins");
    }

    fn plug(&mut self, plugged: DetectResult) {
        self.plugged = plugged;
        self.schedule.pulse(self.now, Pulse::Certain);
    }

    fn neighbour_interrupts(&mut self) {
        self.schedule.pulse(self.now, Pulse::Possible);
    }

    /// A client probes the connector.
    fn probe(&mut self) {
        self.schedule.record(self.now, self.plugged);
    }

    /// Has the line bounce with no quiet 50 ms, and end on `plugged`.
    fn bounce(&mut self, rng: &mut Rng, plugged: DetectResult) {
        for _ in 0..rng.usize(..30) {
            self.plug(any_display(rng));
            self.wait(rng.i64(0..25 * MS));
            match rng.u8(..3) {
                0 => self.wake(),
                1 => self.neighbour_interrupts(),
                _ => {}
            }
            self.wait(rng.i64(0..25 * MS));
        }
        self.plug(plugged);
    }

    fn any_watch(&mut self, rng: &mut Rng) {
        self.watch = rng.choice([Watch::Wait, Watch::Poll(1000)]).unwrap();
    }
}

#[test]
fn a_plug_is_detected_after_35_ms_and_announced_after_50() {
    let mut output = Output::new(0, nothing());
    let start = output.now;
    output.plug(monitor(1));
    assert!(output.schedule.may_have_moved());
    output.wait(35 * MS - 1);
    output.wake();
    output.wait(60 * SECOND);
    assert_eq!(output.detections, [start + 35 * MS]);
    assert_eq!(output.events, [(start + 50 * MS, Status::Connected)]);
    assert!(!output.schedule.may_have_moved());
    assert_eq!(output.plan(), None);
}

#[test]
fn a_bouncing_line_gives_one_event_exactly_50_ms_after_its_last_pulse() {
    for_each_seed(|rng| {
        let mut output = Output::new(any_time(rng), any_display(rng));
        output.cost = rng.i64(0..=15 * MS);
        output.any_watch(rng);
        for _ in 0..5 {
            let (before, after) = (output.plugged, any_display(rng));
            output.bounce(rng, after);
            let event = (output.now + 50 * MS, after.status);
            output.wait(rng.i64(50 * MS..3 * SECOND));
            // A display without an EDID may be another one.
            let is_news = after != before || after == without_edid();
            let events = std::mem::take(&mut output.events);
            assert_eq!(events, Vec::from_iter(is_news.then_some(event)));
        }
    });
}

#[test]
fn neither_a_client_nor_a_request_cuts_the_debounce_short() {
    for_each_seed(|rng| {
        let mut output = Output::new(any_time(rng), nothing());
        output.plug(monitor(1));
        let event = (output.now + 50 * MS, Status::Connected);
        output.wait(rng.i64(0..50 * MS));
        match rng.u8(..3) {
            0 => output.probe(),
            1 => output.schedule.request_detect(output.now),
            _ => output.schedule.request_event(output.now),
        }
        output.wait(SECOND);
        assert_eq!(output.events, [event]);
    });
}

#[test]
fn a_busy_neighbour_neither_starves_detection_nor_causes_events() {
    for_each_seed(|rng| {
        let before = any_display(rng);
        let mut output = Output::new(any_time(rng), before);
        output.cost = rng.i64(0..=15 * MS);
        let mut interrupt = |output: &mut Output| {
            for _ in 0..100 {
                output.neighbour_interrupts();
                assert!(output.schedule.may_have_moved());
                output.wait(rng.i64(2 * MS..20 * MS));
            }
        };
        interrupt(&mut output);
        assert_eq!(output.events, []);

        // The chip's own interrupt is taken for the neighbour's.
        output.plugged = monitor(3);
        let start = output.now;
        interrupt(&mut output);
        assert!(
            matches!(output.events[..], [(at, Status::Connected)] if at <= start + 65 * MS),
            "{:?} after {start}",
            output.events
        );
        let detections = &output.detections;
        assert!(detections.windows(2).all(|at| at[1] - at[0] >= 35 * MS));
    });
}

#[test]
fn a_neighbour_does_not_hide_a_pulse_of_a_display_without_edid() {
    let mut output = Output::new(0, without_edid());
    output.plug(without_edid());
    let event = (output.now + 50 * MS, Status::Connected);
    output.wait(20 * MS);
    output.neighbour_interrupts();
    output.wait(SECOND);
    assert_eq!(output.events, [event]);
}

#[test]
fn user_space_ends_up_knowing_what_is_plugged_in() {
    for_each_seed(|rng| {
        let mut output = Output::new(any_time(rng), nothing());
        output.any_watch(rng);
        for _ in 0..10 {
            for _ in 0..rng.usize(..20) {
                output.cost = rng.i64(0..100 * MS);
                match rng.u8(..5) {
                    0 => output.plug(any_display(rng)),
                    1 => output.neighbour_interrupts(),
                    2 => output.probe(),
                    3 => output.schedule.request_detect(output.now),
                    _ => output.wake(),
                }
                output.wait(rng.i64(0..80 * MS));
            }
            output.wait(300 * MS);
            assert_eq!(output.schedule.known, output.plugged);
            let told = output.events.last().map(|event| event.1);
            assert_eq!(told.unwrap_or(Status::Disconnected), output.plugged.status);
        }
    });
}

#[test]
fn a_detection_under_way_does_not_count_for_a_later_request() {
    for_each_seed(|rng| {
        let mut output = Output::new(any_time(rng), nothing());
        output.cost = rng.i64(1..200 * MS);
        output.schedule.request_detect(output.now);
        output.wait(rng.i64(0..output.cost));
        output.plugged = monitor(1);
        match rng.bool() {
            true => output.neighbour_interrupts(),
            false => output.schedule.request_detect(output.now),
        }
        output.wait(SECOND);
        assert_eq!(output.schedule.known, monitor(1));
        assert_eq!((output.detections.len(), output.events.len()), (2, 1));
    });
}

#[test]
fn a_change_that_a_client_finds_is_announced_to_the_others_at_once() {
    let mut output = Output::new(0, monitor(1));
    output.probe();
    assert_eq!(output.plan(), None);
    output.plugged = monitor(2);
    output.probe();
    let event = (output.now, Status::Connected);
    output.wait(SECOND);
    assert_eq!(output.events, [event]);
}

#[test]
fn a_request_is_served_at_once_and_only_one_for_an_event_gives_one() {
    let mut output = Output::new(0, monitor(1));
    let start = output.now;
    output.schedule.request_detect(start);
    output.wait(SECOND);
    output.schedule.request_event(output.now);
    output.wait(SECOND);
    assert_eq!(output.detections, [start, start + SECOND]);
    assert_eq!(output.events, [(start + SECOND, Status::Connected)]);
}

#[test]
fn an_output_is_polled_only_where_it_must_be_and_on_time() {
    for_each_seed(|rng| {
        for (watch, may_miss, needs_polling, seconds) in [
            (Watch::Wait, false, false, &[][..]),
            (Watch::Wait, true, false, &[1, 2, 3, 4, 5, 6]),
            (Watch::Wait, false, true, &[1, 2, 3, 4, 5, 6]),
            (Watch::Once, false, false, &[0]),
            (Watch::Poll(3000), true, true, &[3, 6]),
        ] {
            let plugged = DetectResult {
                needs_polling,
                ..any_display(rng)
            };
            let mut output = Output::new(any_time(rng), plugged);
            (output.watch, output.may_miss) = (watch, may_miss);
            let start = output.now;
            // Commits and other outputs must neither put a poll off nor bring it forward.
            while output.now < start + 6 * SECOND {
                output.wait(rng.i64(0..SECOND));
                output.wake();
            }
            let expected = Vec::from_iter(seconds.iter().map(|count| start + count * SECOND));
            assert_eq!((output.detections, output.events), (expected, vec![]));
        }
    });
}

#[test]
fn a_new_connector_is_detected_after_100_ms_unless_a_client_has_probed_it() {
    for is_probed in [false, true] {
        let mut output = Output::new(0, monitor(1));
        output.schedule = Schedule::default();
        output.schedule.add_connector(output.now);
        output.wait(100 * MS - 1);
        output.wake();
        if is_probed {
            output.probe();
        }
        let event = (output.now + 1, Status::Connected);
        output.wait(SECOND);
        assert_eq!(output.detections.len(), usize::from(!is_probed));
        assert_eq!(output.events, Vec::from_iter((!is_probed).then_some(event)));
    }
}

#[test]
fn an_output_without_a_connector_is_left_alone() {
    let mut output = Output::new(0, nothing());
    (output.schedule.has_connector, output.watch) = (false, Watch::Poll(1000));
    output.plug(monitor(1));
    assert_eq!(output.plan(), None);
    output.wait(5 * SECOND);
    output.wake();
    assert_eq!(output.detections.len(), 0);
}

#[test]
fn a_display_has_400_ms_to_answer_on_ddc() {
    let mut output = Output::new(0, nothing());
    // The second time, only the pulse says that it is another display.
    for _ in 0..2 {
        output.plug(without_edid());
        output.wait(50 * MS + 400 * MS - 1);
        // Neither of these starts the time again.
        output.neighbour_interrupts();
        output.probe();
        assert!(output.schedule.is_waking_up(output.now));
        assert!(!output.schedule.is_waking_up(output.now + 1));
        output.wait(SECOND);
    }
    output.plug(nothing());
    output.wait(50 * MS);
    assert!(!output.schedule.is_waking_up(output.now));

    // A poll finds a display with no pulse.
    output.plugged = without_edid();
    output.probe();
    assert!(output.schedule.is_waking_up(output.now + 400 * MS - 1));
}

#[test]
fn a_bar_stops_the_polls_but_neither_their_timer_nor_the_answer_to_a_pulse() {
    for watch in [Watch::Wait, Watch::Once, Watch::Poll(1000)] {
        let mut schedule = Schedule::default();
        (schedule.has_connector, schedule.is_polling_barred) = (true, true);
        assert_eq!(schedule.plan(0, watch, true), Some(1000 * MS));
        assert!(schedule.take_due(1000 * MS).is_some() && schedule.is_barred());
        schedule.is_polling_barred = false;
        assert!(!schedule.is_barred());
        schedule.is_polling_barred = true;
        let causes = [
            |it: &mut Schedule| it.pulse(0, Pulse::Certain),
            |it: &mut Schedule| it.add_connector(0),
            |it: &mut Schedule| it.request_event(0),
        ];
        for cause in causes {
            cause(&mut schedule);
            assert!(schedule.take_due(1000 * MS).is_some() && !schedule.is_barred());
        }
    }
}

#[test]
fn only_a_poll_that_asks_the_chip_needs_it() {
    for bits in 0..8 {
        let mut schedule = Schedule::default();
        schedule.has_connector = bits & 1 != 0;
        schedule.has_asked_chip = bits & 2 != 0;
        schedule.is_polling_barred = bits & 4 != 0;
        assert_eq!(schedule.needs_chip(), bits == 3, "{bits:03b}");
    }
}
