// SPDX-License-Identifier: GPL-2.0

//! What a user sees while a chip does not answer.

use super::on;
use crate::support::*;
use protocol::Request;
use sim::{displays::mode::Choice, guest::session::Session};

fn wait_for_line(s: &mut Session, text: &str) {
    let grep = format!("dmesg | grep '{text}'");
    s.eventually(text, |s| s.shell(&grep).is_ok());
}

on!(a_deaf_chip_keeps_its_picture: ch7303_dvi, ch7303_ypbpr, ch7319_dvi, ch7017_tv, ch7017_lvds);
fn a_deaf_chip_keeps_its_picture(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let (output, jack) = (subject.output, subject.jack(&s));
    let (settings, lightings) = (subject.settings(&s), s.lightings(output));
    s.world().jacks[jack].darkness.take();

    // Over before the first retry, and then only after it.
    for outage in ["true", "usleep 1300000"] {
        subject.log(&mut s);
        s.world().sockets[0].faults.deaf = true;
        assert_eq!(s.probe(output).unwrap().properties["link-status"], "Bad");
        s.sh(outage);
        s.world().sockets[0].faults.deaf = false;
        wait_for_line(&mut s, "answers again");

        assert_eq!(subject.settings(&s), settings);
        s.assert_shows(output, timing, subject.tolerance);
        assert_eq!(s.lightings(output), lightings, "the picture has blinked");
        assert!(s.world().jacks[jack].darkness.take().is_zero());
        assert_eq!(s.probe(output).unwrap().properties["link-status"], "Good");
    }
    s.done();
}

on!(a_compositor_that_answers_a_bad_link_comes_to_rest: ch7303_dvi, ch7319_dvi, ch7017_lvds);
/// On each event, wlroots reads `link-status`, and sets the mode again if that is bad.
fn a_compositor_that_answers_a_bad_link_comes_to_rest(subject: &Subject) {
    let (mut s, timing) = subject.start();
    let (output, mode) = (subject.output, Choice::Modeline(timing));
    s.off(output).unwrap();
    let (mut seen, mut answers) = (s.events().unwrap(), 0);
    s.world().sockets[0].faults.absent = true;
    s.show(output, &mode).unwrap();
    s.eventually("the event", |s| s.events().unwrap() > seen);

    // Long enough for two of the driver's own retries.
    let timeout_ms = 2500;
    loop {
        let count: u64 = s.ask(&Request::Events { seen, timeout_ms }).unwrap();
        if count == std::mem::replace(&mut seen, count) {
            break;
        }
        assert_eq!(s.probe(output).unwrap().properties["link-status"], "Bad");
        s.show(output, &mode).unwrap();
        answers += 1;
        assert_eq!(answers, 1, "the answer has brought another event");
    }

    s.world().sockets[0].faults.absent = false;
    subject.assert_shows(&mut s, timing);
    s.done();
}
