// SPDX-License-Identifier: GPL-2.0

//! Compositors test many commits that they never make. None may leave a trace.

use super::on;
use crate::support::*;
use protocol::{
    change::{Change, Picture},
    Request,
};
use sim::{guest::session::Session, Timing};

/// Tests a change of the subject's control, of the mode and of the power, alone and together.
fn test_commits(subject: &Subject, s: &mut Session, timing: Timing) {
    let [name, value, _] = subject.property.unwrap();
    let control = (name.to_owned(), value.parse().unwrap());
    let connector = subject.jack(s);
    let mut test = |picture, properties| {
        s.ask::<()>(&Request::TestOnly(Change {
            connector,
            picture,
            properties,
        }))
    };
    let too_fast = Timing {
        clock_khz: 900_000,
        ..timing
    };
    assert_refused(
        test(Picture::Black(too_fast), vec![control.clone()]),
        "Invalid argument",
    );
    for picture in [Picture::Off, Picture::Black(timing), Picture::Keep] {
        test(picture, vec![]).unwrap();
        test(picture, vec![control.clone()]).unwrap();
    }
}

/// What a client does next, with its name.
type Sequel<'a> = (&'a str, &'a dyn Fn(&mut Session));

on!(changes_nothing: ch7303_ypbpr, ch8438_vga, ch7017_tv);
fn changes_nothing(subject: &Subject) {
    // A poll would pass for a trace.
    let mut board = subject.load();
    board.arguments += " drm_kms_helper.poll=0";
    let (mut s, timing) = subject.start_on(board);
    let output = subject.output;
    let controls = |s: &mut Session| {
        let files = format!(
            "grep -r . {}/{}/{output}/",
            subject.driver(),
            subject.device
        );
        (s.sh(&files), s.connector(output).unwrap().properties)
    };
    let (values, settings) = (controls(&mut s), subject.settings(&s));

    // Each of these replaces or frees the state that the tests have started from.
    let sequels: [Sequel<'_>; 5] = [
        ("a flip", &|s| {
            let (connector, seed) = (subject.jack(s), subject.jack(s) as u32);
            s.ask::<()>(&Request::Flip { connector, seed }).unwrap();
        }),
        ("a commit", &|s| {
            subject.show(s);
        }),
        ("a mode set", &|s| {
            s.off(output).unwrap();
            subject.show(s);
        }),
        ("a suspend", &|s| s.suspend(|_| ()).unwrap()),
        ("a new controller", &|s| {
            s.sh("cd /sys/bus/platform/drivers/sim-display; echo 5fff1000.display >unbind");
            s.ask::<()>(&Request::Hold(false)).unwrap();
            s.sh("cd /sys/bus/platform/drivers/sim-display; echo 5fff1000.display >bind");
            s.wait_for_card().unwrap();
            subject.show(s);
        }),
    ];
    for (sequel, run) in sequels {
        let (events, lightings) = (s.events().unwrap(), s.lightings(output));
        s.traffic();
        test_commits(subject, &mut s, timing);
        assert_eq!(s.traffic().transfers, 0, "before {sequel}");
        assert_eq!(controls(&mut s), values, "before {sequel}");
        assert_eq!(
            (s.events().unwrap(), s.lightings(output)),
            (events, lightings)
        );

        run(&mut s);
        subject.assert_shows(&mut s, timing);
        assert_eq!(controls(&mut s), values, "after {sequel}");
        assert_eq!(subject.settings(&s), settings, "after {sequel}");
    }

    // The value that was tested is one that the checks above would have noticed.
    let [name, value, _] = subject.property.unwrap();
    s.set(output, name, value).unwrap();
    assert_ne!(controls(&mut s), values);
    assert_ne!(subject.settings(&s), settings);
    s.done();
}

/// A real commit takes the chip from firmware, which a tested one must not.
#[test]
fn leaves_the_boot_picture_alone() {
    let subject = subject::ch7303_dvi();
    let more = "&video_3v3 { regulator-boot-on; };";
    let board = subject.plugged(overlay::amended(subject.board, more));
    let mut s = Session::start(board).unwrap();
    let timing = subject.show(&mut s);
    let mut s = s.splash().unwrap();
    s.load().unwrap();
    let (settings, lightings) = (subject.settings(&s), s.lightings(subject.output));
    // The driver polls under firmware's picture.
    s.eventually("commits between two polls", |s| {
        s.traffic();
        for picture in [Picture::Black(self::timing(XGA_60)), Picture::Off] {
            s.ask::<()>(&Request::TestOnly(Change {
                connector: 0,
                picture,
                properties: vec![],
            }))
            .unwrap();
        }
        s.traffic().transfers == 0
    });
    assert_eq!(subject.settings(&s), settings);
    assert_eq!(s.lightings(subject.output), lightings);
    subject.assert_shows(&mut s, timing);
    s.done();
}
