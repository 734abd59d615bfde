// SPDX-License-Identifier: GPL-2.0

use super::{configure, firmware::Overlay, load, workshop};
use crate::support::{assert_refused, kernel_has, workshop::Workshop};
use sim::files::{
    devicetree::{Node, Tree},
    paths,
};
use std::fs;

const PI: &str = "rpi4-ch7017.dtbo\nrpi4-ch7303.dtbo\nrpi4-ch8438.dtbo";

/// Copies what `make` needs to `top`, and enters it. `scripts/modules` there only names its target, and
/// `without PROGRAM` takes that program off the path.
const CHECKOUT: &str = r#"mkdir top; cd top; tar -cC "$TOP" Makefile VERSION scripts Documentation/overlays | tar -x
    printf '#!/bin/sh\necho "kbuild $4"\n' >scripts/modules; printf '#!/bin/sh\n' >scripts/check-kernel
    export KDIR=/none
    without() { mkdir ../bin; ln -s /usr/bin/* ../bin; rm "../bin/$1"; PATH=$PWD/../bin; }"#;

fn make(script: &str) -> (i32, String) {
    Workshop::default().run(&format!("{CHECKOUT}\n{script}"))
}

#[test]
fn make_overlays_needs_no_kernel_and_gives_what_its_headers_would() {
    let shop = workshop();
    // Older kernels have no Schmitt trigger in an AM62's PIN_INPUT.
    let pattern = match kernel_has("arch/arm64/boot/dts/ti/k3-pinctrl.h", "PIN_INPUT_NOST") {
        true => "*",
        false => "rpi4-*",
    };
    shop.sh(&format!(
        r#"for file in "$TOP"/Documentation/overlays/{pattern}.dtso; do
            compile "$file" real.dtbo; cmp real.dtbo "overlays/$(basename "$file" .dtso).dtbo"
        done"#
    ));
    let script = "touch overlays/other.dtbo; make -s -C \"$TOP\" clean MO=\"$PWD\" KDIR=/none; ls -A overlays";
    assert_eq!(shop.sh(script), "other.dtbo");
}

#[test]
fn make_overlays_takes_further_headers_from_the_kernel() {
    let own = r#"sed -i 's|^#include.*/gpio.h>|&\n#include <dt-bindings/pwm/pwm.h>|' Documentation/overlays/rpi4-ch8438.dtso"#;
    let headers = r#"mkdir ../k; echo "include $CHRONTEL_SOURCE/Makefile" >../k/Makefile"#;
    let (status, log) = make(&format!(
        "{own}; {headers}; make -s overlays KDIR=../k; ls overlays/rpi4-ch8438.dtbo
        make -s overlays || test ! -e overlays/rpi4-ch8438.dtbo"
    ));
    assert_eq!(status, 0, "{log}");
    assert!(
        log.contains("pwm.h: No such file") && log.contains("give KDIR="),
        "{log}"
    );
}

#[test]
fn make_overlays_names_a_missing_tool() {
    for (program, package) in [("dtc", "device-tree-compiler"), ("cpp", "package cpp")] {
        let (status, log) = make(&format!("without {program}; make -s overlays"));
        assert!(status != 0 && log.contains(package), "{log}");
    }
}

#[test]
fn plain_make_adds_the_pi_overlays_and_never_fails_for_them() {
    let built = format!("kbuild modules\n{PI}");
    assert_eq!(make("make -s; ls -A overlays"), (0, built.clone()));
    let elsewhere = "make -s MO=../out; test ! -e overlays; ls -A ../out/overlays";
    assert_eq!(make(elsewhere), (0, built));
    for quiet in ["without dtc", "rm -r Documentation scripts/overlays"] {
        let script = format!("{quiet}; make -s; test ! -e overlays");
        assert_eq!(make(&script), (0, "kbuild modules".into()), "{quiet}");
    }
    let broken = "echo broken >>Documentation/overlays/rpi4-ch7303.dtso";
    for trouble in ["without cpp", "touch overlays", broken] {
        let (status, log) = make(&format!("{trouble}; make -s"));
        let goes_on = log.ends_with("without the overlays\nkbuild modules");
        assert!(status == 0 && goes_on, "{trouble}: {log}");
    }
    let clean = "make -s overlays; mkdir -p drivers/kms; touch drivers/kms/kms.o; make -s clean; test ! -e overlays";
    assert_eq!(make(clean), (0, "kbuild clean".into()));
}

fn chip(tree: &Tree) -> Node<'_> {
    let is_ours = |name: &str| name.starts_with("chrontel,");
    let mut nodes = tree.nodes();
    nodes
        .find(|n| n.strings("compatible").any(is_ours))
        .unwrap()
}

fn named<'a>(tree: &'a Tree, name: &str) -> Node<'a> {
    tree.nodes().find(|n| n.name() == name).expect(name)
}

/// The number and the flags of a line of the SoC.
fn line(node: Node, property: &str) -> Vec<u32> {
    let bank = node.reference(property).expect(property);
    assert!(bank.is_compatible("brcm,bcm2711-gpio"));
    node.cells(property)[1..].into()
}

fn assert_bus(bus: Node, sda: u32, scl: u32) {
    assert!(bus.is_enabled());
    assert_eq!(line(bus, "sda-gpios"), [sda, 6]);
    assert_eq!(line(bus, "scl-gpios"), [scl, 6]);
}

#[test]
fn each_parameter_changes_what_it_names() {
    let shop = workshop();
    let mut count = 0;
    let mut merged = |line: &str| {
        count += 1;
        configure(&shop, &count.to_string(), line).unwrap();
        Tree::parse(&shop.read(&format!("{count}.dtb"))).unwrap()
    };

    for name in ["rpi4-ch7303", "rpi4-ch7017"] {
        let tree = merged(&format!(
            "{name},addr=0x76,i2c_gpio_sda=26,i2c_gpio_scl=27,vga_sda=23,vga_scl=22,int_pin=25,reset_pin=21"
        ));
        let bridge = chip(&tree);
        assert_eq!(
            (bridge.name(), bridge.cells("reg")),
            ("bridge@76", vec![0x76])
        );
        assert_bus(bridge.parent().unwrap(), 26, 27);
        assert_bus(named(&tree, "i2c-vga"), 23, 22);
        assert_eq!(line(bridge, "interrupts-extended"), [25, 8]);
        assert_eq!(line(bridge, "reset-gpios"), [21, 1]);
        assert!(!named(&tree, "i2c@7e205c00").is_enabled());

        let tree = merged(&format!("{name},i2c6"));
        let bus = chip(&tree).parent().unwrap();
        let label = named(&tree, "__symbols__").string("i2c6").unwrap();
        assert!(label.ends_with(bus.name()) && bus.is_enabled());
        // ALT5, as in the kernel's own i2c6_gpio22.
        let pins = bus.reference("pinctrl-0").unwrap();
        assert_eq!(pins.cells("brcm,pins"), [22, 23]);
        assert_eq!(pins.cells("brcm,function"), [2]);
        assert!(!named(&tree, "i2c-bridge").is_enabled());

        assert_refused(
            configure(&shop, "bad", &format!("{name},addr=0x77")),
            "no match",
        );
    }

    let tree = merged("rpi4-ch7303,noints,dvi_sda=21,dvi_scl=24");
    assert!(!chip(&tree).has("interrupts-extended"));
    assert_bus(named(&tree, "i2c-dvi"), 21, 24);

    let tree = merged("rpi4-ch8438,sc_pin=26,sd_pin=27,com_pin=1,hpd_pin=25,vga_sda=23,vga_scl=22");
    let bridge = chip(&tree);
    assert_eq!(line(bridge, "sc-gpios"), [26, 0]);
    assert_eq!(line(bridge, "sd-gpios"), [27, 0]);
    assert_eq!(line(bridge, "com-gpios"), [1, 0]);
    assert_eq!(line(bridge.endpoint(1).unwrap(), "hpd-gpios"), [25, 0]);
    assert_bus(named(&tree, "i2c-vga"), 23, 22);

    assert_eq!(shop.sh("bindings --strict [0-9].dtb"), "");
}

#[test]
fn the_manual_has_every_parameter_and_its_lines_apply() {
    let shop = workshop();
    let manual = fs::read_to_string(paths::top().join("Documentation/controllers.rst")).unwrap();
    for file in PI.lines() {
        for name in Overlay::parse(&shop.read(&format!("overlays/{file}"))).parameters() {
            assert!(manual.contains(&format!("``{name}``")), "{name}");
        }
    }
    let lines = manual
        .lines()
        .filter_map(|line| line.strip_prefix("  dtoverlay="));
    let ours: Vec<&str> = lines.filter(|line| line.starts_with("rpi4-")).collect();
    assert!(!ours.is_empty());
    for line in ours {
        configure(&shop, "manual", line).expect(line);
    }
}

#[test]
fn the_simulator_takes_the_other_parameters() {
    let shop = workshop();
    let board = load(&shop, "rpi4-ch7017,i2c6,addr=0x76,int_pin=25");
    let socket = &board.world.sockets[0];
    assert!(matches!(socket.i2c, Some((_, 0x76))) && socket.interrupt.is_some());
    let board = load(&shop, "rpi4-ch7303,i2c6,noints");
    assert!(board.world.sockets[0].interrupt.is_none());
    let board = load(&shop, "rpi4-ch8438,hpd_pin=25");
    assert_eq!(board.world.jacks[0].hpd.map(|wire| wire.line), Some(25));
}
