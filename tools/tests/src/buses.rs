// SPDX-License-Identifier: GPL-2.0

//! Chips and DDC on I2C controllers with limits, and behind muxes.

mod host;
mod limits;
mod muxes;

use crate::support::*;
use sim::{
    board::Board,
    displays::{edid, monitor::Monitor},
    guest::session::Session,
};

const CELLS: &str = "#address-cells = <1>; #size-cells = <0>;";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Ch7303,
    Ch7017,
    Ch7319,
}

/// A chip with one connector.
struct Case {
    label: String,
    part: Part,
    /// How many blocks of an EDID can be read.
    blocks: u8,
}

impl Case {
    fn edid(&self, blocks: u8) -> Vec<u8> {
        let kind = match self.part {
            Part::Ch7017 => edid::Kind::Analog,
            _ => edid::Kind::Digital,
        };
        // The name tells one connector's monitor from another's.
        edid::make(&self.label, kind, &[timing(VGA_60)], blocks)
    }

    /// What the kernel should have of a monitor with so many `blocks`.
    fn expected(&self, blocks: u8) -> Vec<u8> {
        match blocks.min(self.blocks) {
            0 => vec![],
            blocks => self.edid(blocks),
        }
    }
}

/// A board in the making.
#[derive(Default)]
struct Plan {
    cases: Vec<Case>,
    root: String,
    ports: String,
    more: String,
}

impl Plan {
    /// Adds a chip on the bus with the label `bus`. Its DDC is on `ddc`, or else its own.
    fn chip(&mut self, part: Part, bus: &str, ddc: Option<&str>, blocks: u8) -> String {
        let n = self.cases.len();
        let label = format!("out{n}");
        let (name, address, port, jack) = match part {
            Part::Ch7303 => ("ch7303", 0x76, 1, "\"dvi-connector\"; digital"),
            Part::Ch7017 => ("ch7017", 0x75, 5, "\"vga-connector\""),
            Part::Ch7319 => ("ch7319", 0x38, 1, "\"dvi-connector\"; digital"),
        };
        let link = |from: &str, to: &str| {
            format!("{from}{n}: endpoint {{ remote-endpoint = <&{to}{n}>; }};")
        };
        let ddc = ddc.map_or(String::new(), |ddc| format!("ddc-i2c-bus = <&{ddc}>;"));
        self.root += &format!(
            "connector-{n} {{ compatible = {jack}; label = \"{label}\"; {ddc} port {{ {} }}; }};\n",
            link("jack", "output")
        );
        self.ports += &format!("port@{n:x} {{ reg = <{n}>; {} }};", link("source", "input"));
        let mut ports = format!(
            "ports {{ {CELLS} port@0 {{ reg = <0>; {} }}; port@{port} {{ reg = <{port}>; {} }}; }};",
            link("input", "source"),
            link("output", "jack")
        );
        if part == Part::Ch7017 {
            ports = format!("tv {{ {ports} }};");
        }
        self.more += &format!(
            "&{bus} {{ {CELLS} chip{n}: bridge@{address:x} {{ compatible = \"chrontel,{name}\"; \
            reg = <{address}>; {ports} }}; }};\n"
        );
        self.cases.push(Case {
            label,
            part,
            blocks,
        });
        format!("chip{n}")
    }

    /// Adds a controller with `limits` and the label `name`, on the wires of `&i2cN`.
    fn controller(&mut self, name: &str, wires: usize, limits: &str) {
        self.more += &format!(
            "&{{/}} {{ {name}: {name} {{ compatible = \"sim,i2c\"; i2c-parent = <&i2c{wires}>; \
            {limits} }}; }};\n"
        );
    }

    fn board(&self) -> Board {
        let Self {
            root, ports, more, ..
        } = self;
        Board::from_source(&format!(
            "/dts-v1/;\n/plugin/;\n{more}&{{/}} {{ {root} }};\n\
            &display {{ status = \"okay\"; ports {{ {CELLS} {ports} }}; }};\n"
        ))
        .unwrap()
    }

    /// Takes every chip through hot-plug, EDIDs, a picture and a resume.
    fn exercise(&self) -> Session {
        let mut s = Session::start(self.board()).unwrap();
        s.sh("echo 0 >/sys/module/suspend/parameters/pm_test_delay");
        self.plug_all(&mut s, true);
        for (jack, case) in self.cases.iter().enumerate() {
            for blocks in [1, 2, 4, 4] {
                let monitor = Monitor::new(Some(case.edid(blocks)));
                s.world().connect(jack, Some(monitor));
                assert_eq!(
                    s.probe(&case.label).unwrap().edid,
                    case.expected(blocks),
                    "{} with {blocks} blocks",
                    case.label
                );
            }
            s.light(&case.label, timing(VGA_60));
        }
        s.suspend(|_| {}).unwrap();
        for case in &self.cases {
            s.assert_shows(&case.label, timing(VGA_60), 0);
            assert_eq!(s.probe(&case.label).unwrap().edid, case.expected(4));
        }
        self.plug_all(&mut s, false);
        assert_eq!(log(&mut s, "adapter quirk\\|no answer"), [""; 0]);
        s
    }

    /// Changes all cables at once, as polls are slow, and waits for the kernel to notice by itself.
    fn plug_all(&self, s: &mut Session, plugged: bool) {
        let seen = s.events().unwrap();
        for (jack, case) in self.cases.iter().enumerate() {
            let monitor = plugged.then(|| Monitor::new(Some(case.edid(1))));
            s.world().connect(jack, monitor);
        }
        for case in &self.cases {
            s.wait_for_event(&case.label, seen, plugged).unwrap();
        }
    }
}

/// The lines of the kernel's log that match `pattern`.
fn log(s: &mut Session, pattern: &str) -> Vec<String> {
    let lines = s.sh(&format!("dmesg | sed -n '\\#{pattern}#p'"));
    lines.lines().map(String::from).collect()
}

/// Asserts that so many lines of the log match `pattern`.
#[track_caller]
fn assert_logged(s: &mut Session, pattern: &str, count: usize) {
    let lines = log(s, pattern);
    assert_eq!(lines.len(), count, "'{pattern}': {lines:#?}");
}

/// The numbers of the adapters that CH7319s have made.
fn ddc_adapters(s: &mut Session) -> Vec<String> {
    let list = s.sh("i2cdetect -l | awk '/ch7319/ { print substr($1, 5) }'");
    list.lines().map(String::from).collect()
}
