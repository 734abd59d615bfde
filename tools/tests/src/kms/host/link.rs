// SPDX-License-Identifier: GPL-2.0

//! `link-status`, as a compositor sees it.

use super::{driver::link::Link, for_each_seed};

/// A connector, with what DRM and the driver do to it.
#[derive(Default)]
struct Connector {
    link: Link,
    says_bad: bool,
    events: usize,
}

impl Connector {
    fn publish(&mut self) {
        self.says_bad = self.link.report().unwrap_or(self.says_bad);
    }

    /// The driver tries to show the picture.
    fn light(&mut self, works: bool) {
        if works {
            self.link.up();
        } else {
            self.events += usize::from(self.link.fail());
        }
        self.publish();
    }

    /// A client sets the link to good, and turns the output off and on.
    fn mode_set(&mut self, works: bool) {
        self.says_bad = false;
        self.link.off();
        self.publish();
        self.light(works);
    }
}

#[test]
fn each_outage_has_one_event_however_often_a_client_answers_it() {
    for_each_seed(|rng| {
        let mut connector = Connector::default();
        for outage in 1..10 {
            for _ in 0..rng.usize(1..20) {
                if rng.bool() {
                    connector.link.doubt();
                }
                match rng.bool() {
                    true => connector.mode_set(false),
                    false => connector.light(false),
                }
                assert_eq!((connector.says_bad, connector.events), (true, outage));
            }
            match rng.bool() {
                true => connector.mode_set(true),
                false => connector.light(true),
            }
            assert_eq!((connector.says_bad, connector.events), (false, outage));
        }
    });
}

#[test]
fn a_doubt_shows_in_the_property_and_saves_the_event_for_a_failure() {
    let mut connector = Connector::default();
    connector.link.doubt();
    connector.publish();
    assert!(connector.says_bad);
    connector.light(true);
    assert_eq!((connector.says_bad, connector.events), (false, 0));
    connector.link.doubt();
    connector.light(false);
    assert_eq!((connector.says_bad, connector.events), (true, 1));
}

#[test]
fn the_property_catches_up_however_late_it_is_set() {
    for_each_seed(|rng| {
        let mut connector = Connector::default();
        for _ in 0..100 {
            let step = rng.u8(..4);
            match step {
                0 => connector.link.up(),
                1 => connector.link.off(),
                2 => connector.link.doubt(),
                _ => _ = connector.link.fail(),
            }
            let is_in_trouble = step >= 2;
            let is_wrongly_bad = connector.says_bad && !is_in_trouble;
            assert_eq!(connector.link.is_outdated(), is_wrongly_bad);
            if rng.bool() {
                connector.publish();
                assert_eq!(connector.says_bad, is_in_trouble);
            }
        }
    });
}

#[test]
fn a_link_that_another_driver_has_set_to_bad_stays_bad() {
    let mut connector = Connector::default();
    for has_failed_before in [false, true] {
        connector.light(!has_failed_before);
        connector.light(true);
        connector.says_bad = true;
        connector.light(true);
        connector.link.off();
        connector.publish();
        assert!(connector.says_bad && !connector.link.is_outdated());
    }
}
