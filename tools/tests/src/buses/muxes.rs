// SPDX-License-Identifier: GPL-2.0

//! Chips and their DDC behind muxes.

use super::{Part::*, *};

const NOISY: &str = "no EDID through the chip.*mux.*ddc-i2c-bus";

impl Plan {
    /// Adds a PCA9548 whose first channels have the labels `{name}0` to `{name}3`.
    fn switch(&mut self, name: &str, bus: &str, address: u16, properties: &str) {
        self.more += &format!(
            "&{bus} {{ {CELLS} i2c-mux@{address:x} {{ compatible = \"nxp,pca9548\"; \
            reg = <{address}>; {properties} {} }}; }};\n",
            channels(name)
        );
    }

    /// The same for a mux on the lines `first` and the next of `gpios`.
    fn gpio_mux(&mut self, name: &str, bus: &str, gpios: &str, first: usize, properties: &str) {
        self.more += &format!(
            "&{{/}} {{ mux-{name} {{ compatible = \"i2c-mux-gpio\"; i2c-parent = <&{bus}>; \
            mux-gpios = <&{gpios} {first} 0>, <&{gpios} {} 0>; {properties} {} }}; }};\n",
            first + 1,
            channels(name)
        );
    }

    /// The same for one that is mux-locked, as its lines are on an expander on `bus`.
    fn locked_mux(&mut self, name: &str, bus: &str, properties: &str) {
        self.more += &format!(
            "&{bus} {{ {CELLS} {name}_lines: gpio@20 {{ compatible = \"nxp,pca9554\"; \
            reg = <0x20>; gpio-controller; #gpio-cells = <2>; }}; }};\n"
        );
        self.gpio_mux(name, bus, &format!("{name}_lines"), 0, properties);
    }

    /// Puts each chip on channel 0, and the DDC of the CH7303 and CH7017 on channels of their own.
    fn populate(&mut self, name: &str, switched: u8) {
        let [own, first, second] = [0, 1, 2].map(|channel| format!("{name}{channel}"));
        self.chip(Ch7319, &own, None, switched);
        self.chip(Ch7303, &own, Some(&first), 4);
        self.chip(Ch7017, &own, Some(&second), 4);
    }
}

fn channels(name: &str) -> String {
    let channel = |n| format!("{name}{n}: i2c@{n} {{ reg = <{n}>; }};");
    CELLS.to_owned() + &[0, 1, 2, 3].map(channel).concat()
}

#[test]
fn switches() {
    let mut plan = Plan::default();
    plan.switch("plain", "i2c0", 0x70, "");
    plan.populate("plain", 4);
    // A second chip at the same address.
    plan.chip(Ch7319, "plain3", None, 4);
    plan.switch("idle", "i2c1", 0x70, "i2c-mux-idle-disconnect;");
    plan.populate("idle", 0);
    plan.switch("parked", "i2c2", 0x70, "idle-state = <1>;");
    plan.chip(Ch7319, "parked0", None, 0);
    plan.chip(Ch7319, "parked1", None, 4);
    plan.switch("upper", "i2c3", 0x70, "i2c-mux-idle-disconnect;");
    plan.switch("lower", "upper0", 0x71, "");
    plan.chip(Ch7319, "lower0", None, 0);
    // A channel has the limits of its parent.
    plan.controller(
        "smbus",
        4,
        "sim,smbus-only; sim,smbus-byte; sim,smbus-byte-data;",
    );
    plan.switch("weak", "smbus", 0x70, "");
    plan.chip(Ch7303, "weak0", Some("weak1"), 2);
    plan.controller(
        "short",
        5,
        "sim,max-messages = <3>; sim,max-read-length = <32>;",
    );
    plan.switch("brief", "short", 0x70, "");
    plan.chip(Ch7319, "brief0", None, 4);
    let mut s = plan.exercise();
    assert_logged(&mut s, NOISY, 3);
    s.done();
}

#[test]
fn gpio_muxes() {
    let mut plan = Plan::default();
    plan.gpio_mux("direct", "i2c0", "gpio", 0, "idle-state = <3>;");
    plan.populate("direct", 4);
    plan.locked_mux("locked", "i2c1", "");
    plan.populate("locked", 4);
    plan.chip(Ch7319, "locked3", None, 4);
    plan.locked_mux("idle", "i2c2", "idle-state = <3>;");
    plan.populate("idle", 0);
    let mut s = plan.exercise();
    assert_logged(&mut s, "mux-locked i2c mux", 2);
    assert_logged(&mut s, NOISY, 1);
    // An expander that slept first could not switch its mux. Only a link rules that out.
    for (expander, chips) in [("1-0020", "4"), ("2-0020", "3")] {
        let links = format!("ls -d /sys/class/devlink/i2c:{expander}--i2c:* | wc -l");
        assert_eq!(s.sh(&links), chips);
    }

    // A mux-locked mux leaves its parent open to others, whose STOP would end the route.
    s.sh(
        "(until [ -e /tmp/stop ]; do i2cdump -f -y 1 0x20 b; done; rm /tmp/stop) >/dev/null 2>&1 &",
    );
    for jack in [3, 6] {
        let edid = plan.cases[jack].edid(1);
        s.world().connect(jack, Some(Monitor::new(Some(edid))));
    }
    let read = "for i in $(seq 20); do i2cget -y $bus 0x50 8 || echo failed; done | uniq";
    let answers = ddc_adapters(&mut s)
        .into_iter()
        .map(|bus| s.sh(&format!("bus={bus}; {read}")));
    assert_eq!(answers.filter(|answer| answer == "0x31").count(), 2);
    s.sh("touch /tmp/stop");
    s.eventually("the loop's end", |s| s.shell("[ ! -e /tmp/stop ]").is_ok());
    s.done();
}
