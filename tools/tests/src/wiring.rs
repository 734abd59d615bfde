// SPDX-License-Identifier: GPL-2.0

//! The ways in which real boards wire a chip.

mod arguments;
mod followers;
mod hints;
mod host;
mod jacks;
mod lines;
mod modes;
mod monitors;
mod variants;

use crate::support::{
    overlay::{self, Chip},
    *,
};
use sim::{
    board::Board,
    displays::{mode::Choice, monitor::Monitor},
    guest::session::Session,
};

const CELLS: &str = "#address-cells = <1>; #size-cells = <0>;";

const CONTROLLER: &str = "gpio-controller; #gpio-cells = <2>;";

/// Has the controller make the connector.
const NO_CONNECTOR: &str = "sim,no-connector;";

/// Chip number `n` of a crowded board, with no outputs yet. Buses from 8 up are left for DDC.
fn chip(part: &str, n: usize) -> Chip {
    match part {
        "ch7303" => Chip::new("chrontel,ch7303", Some((n, 0x75))),
        "ch7319" => Chip::new("chrontel,ch7319", Some((n, 0x38))),
        _ => Chip::new("chrontel,ch8438", None).with(&format!(
            "sc-gpios = <&gpio {} 0>; sd-gpios = <&gpio {} 0>;",
            40 + 2 * n,
            41 + 2 * n
        )),
    }
}

/// The DDC bus of the jack of chip `n`.
fn ddc(n: usize) -> String {
    format!("ddc-i2c-bus = <&i2c{}>;", 8 + n)
}

fn interrupt(line: usize) -> String {
    format!("interrupts-extended = <&gpio {line} 8>;")
}

/// The ports of a node, from 0 up, by the labels of their endpoints and of the far ends.
fn ports(ends: &[(&str, &str)]) -> String {
    let port = |(at, (near, far)): (usize, &(&str, &str))| {
        format!(
            "port@{at} {{ reg = <{at}>; {near}: endpoint {{ remote-endpoint = <&{far}>; }}; }};"
        )
    };
    let ports: Vec<String> = ends.iter().enumerate().map(port).collect();
    format!("ports {{ {CELLS} {} }};", ports.concat())
}

/// A connector whose endpoint is labelled as it is itself, and leads back to `from`.
fn jack(label: &str, kind: &str, properties: &str, from: &str) -> String {
    format!(
        "connector-{label} {{ compatible = \"{kind}-connector\"; label = \"{label}\"; {properties} \
        port {{ {label}: endpoint {{ remote-endpoint = <&{from}>; }}; }}; }};"
    )
}

/// A bridge between two endpoints. Its own are labelled `<name>_in` and `<name>_out`.
fn bridge(name: &str, properties: &str, from: &str, to: &str) -> String {
    let ports = ports(&[(&format!("{name}_in"), from), (&format!("{name}_out"), to)]);
    format!("{name} {{ {properties} {ports} }};")
}

fn amplifier(line: usize) -> String {
    format!("compatible = \"ti,ths8135\"; enable-gpios = <&gpio {line} 0>;")
}

/// It takes three lines, from `first` up.
fn level_shifter(first: usize) -> String {
    let [a, b, c] = [0, 1, 2].map(|at| first + at);
    format!("compatible = \"ti,tpd12s015\"; gpios = <&gpio {a} 0>, <&gpio {b} 0>, <&gpio {c} 0>;")
}

fn board(chips: &[Chip], root: &str, more: &str) -> Board {
    Board::from_source(&(overlay::source(chips, root) + more)).unwrap()
}

fn outputs(s: &Session) -> Vec<String> {
    let world = s.world();
    world.jacks.iter().map(|jack| jack.name.clone()).collect()
}

fn monitor(edid: &[u8]) -> Option<Monitor> {
    Some(Monitor::new(Some(edid.into())))
}

/// Changes several cables at once, too quickly for a poll to see the gap, and waits until the kernel has seen that by itself.
#[track_caller]
fn swap(s: &mut Session, outputs: &[impl AsRef<str>], monitor: Option<Monitor>) {
    let seen = s.events().unwrap();
    for output in outputs {
        let jack = s.world().jack(output.as_ref()).unwrap();
        let mut world = s.world();
        world.connect(jack, None);
        world.connect(jack, monitor.clone());
    }
    s.eventually("an event for each output", |s| {
        s.events().unwrap() - seen >= outputs.len() as u64
    });
    let edid = monitor.as_ref().and_then(|monitor| monitor.edid.clone());
    for output in outputs.iter().map(AsRef::as_ref) {
        let is_right = |s: &mut Session| s.has_display(output).unwrap() == monitor.is_some();
        s.eventually(&format!("the status of {output}"), is_right);
        assert_eq!(
            s.probe(output).unwrap().edid,
            edid.clone().unwrap_or_default(),
            "{output}"
        );
    }
}

/// Asserts that a few polls bring no event.
#[track_caller]
fn assert_quiet(s: &mut Session, during: impl FnOnce(&mut Session)) {
    s.sh("usleep 300000");
    let seen = s.events().unwrap();
    during(s);
    s.sh("usleep 3300000");
    assert_eq!(s.events().unwrap(), seen, "events without a change");
}

/// Shows the default mode, and waits for it.
#[track_caller]
fn show(s: &mut Session, output: &str, tolerance: u8) -> sim::Timing {
    let timing = s.show(output, &Choice::Default).unwrap();
    assert_lit(s, output, timing, tolerance);
    timing
}

#[track_caller]
fn assert_lit(s: &mut Session, output: &str, timing: sim::Timing, tolerance: u8) {
    let jack = s.world().jack(output).unwrap();
    s.eventually(&format!("a picture on {output}"), |s| {
        s.world().picture(jack).is_ok()
    });
    s.assert_shows(output, timing, tolerance);
}

/// A picture, hot-plug under it, and the picture again after a suspend, on each of `outputs`.
#[track_caller]
fn assert_works(s: &mut Session, outputs: &[impl AsRef<str>], edid: &[u8], tolerance: u8) {
    swap(s, outputs, monitor(edid));
    let shown: Vec<_> = outputs
        .iter()
        .map(|output| (output.as_ref(), show(s, output.as_ref(), tolerance)))
        .collect();
    swap(s, outputs, None);
    swap(s, outputs, monitor(edid));
    s.suspend(|_| ()).unwrap();
    for (output, timing) in shown {
        assert_lit(s, output, timing, tolerance);
    }
}
