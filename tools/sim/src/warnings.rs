// SPDX-License-Identifier: GPL-2.0

//! Tells the user of a monitor that does not show what was drawn.

use crate::{guest::session::Session, report::Report};
use std::collections::BTreeMap;

/// What was last said of each output, so that a lasting fault is told once.
#[derive(Default)]
pub struct Warnings(BTreeMap<String, Option<String>>);

impl Warnings {
    pub fn check_pictures(&mut self, session: &Session) {
        let jacks = session.world().jacks.clone();
        for (index, jack) in jacks.iter().enumerate() {
            // The comparison is slow, and does not hold the world.
            let picture = session.world().picture(index);
            self.tell(&jack.name, picture.ok().and_then(|picture| picture.fault()));
        }
    }

    pub fn check_report(&mut self, report: &Report) {
        for (name, output) in &report.outputs {
            let fault = output
                .picture
                .as_ref()
                .and_then(|picture| picture.as_drawn.fault());
            self.tell(name, fault.map(String::from));
        }
    }

    fn tell(&mut self, output: &str, fault: Option<String>) {
        let last = self.0.insert(output.into(), fault.clone()).flatten();
        if let Some(fault) = fault.filter(|fault| Some(fault) != last.as_ref()) {
            eprintln!("warning: '{output}' does not show what was drawn: {fault}");
        }
    }
}
