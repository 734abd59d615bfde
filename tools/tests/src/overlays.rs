// SPDX-License-Identifier: GPL-2.0

//! `Documentation/overlays`, each on the mainline devicetree of its board.

mod boots;
mod own;

mod host {
    mod bases;

    use sim::files::{
        devicetree::{Node, Tree},
        paths,
    };
    use std::{
        collections::{BTreeMap, BTreeSet},
        fs, iter,
        process::Command,
    };
    use tempfile::TempDir;

    struct Mainline {
        /// Below `arch/arm64/boot/dts`.
        source: &'static str,
        controller: &'static str,
        /// The controller's port that has the parallel pins.
        port: u32,
        /// Pads that the board joins on one header pin, by their number in the pin controller.
        joined: &'static [(u32, u32)],
    }

    const PI_4: Mainline = Mainline {
        source: "broadcom/bcm2711-rpi-4-b.dts",
        controller: "brcm,bcm2835-dpi",
        port: 0,
        joined: &[],
    };

    const POCKETBEAGLE_2: Mainline = Mainline {
        source: "ti/k3-am62-pocketbeagle2.dts",
        controller: "ti,am625-dss",
        port: 1,
        joined: &[(122, 56), (123, 57), (41, 111)],
    };

    /// The commands of `Documentation/controllers.rst`.
    const APPLY: &str = r#"compile() {
            cpp -nostdinc -undef -x assembler-with-cpp -I "$LINUX/scripts/dtc/include-prefixes" "$1" -o expanded
            dtc -@ -q -I dts -o "$2" expanded
        }
        [ -e board.dtb ] || compile "$LINUX/arch/arm64/boot/dts/$BOARD" board.dtb
        compile overlay.dtso overlay.dtbo
        fdtoverlay -i board.dtb -o merged.dtb overlay.dtbo"#;

    fn apply(board: &Mainline, overlay: &str, folder: &TempDir) -> Tree {
        fs::write(folder.path().join("overlay.dtso"), overlay).unwrap();
        let output = Command::new("sh")
            .args(["-ec", APPLY])
            .current_dir(folder)
            .env("LINUX", paths::kernel_source().unwrap())
            .env("BOARD", board.source)
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{log}");
        Tree::parse(&fs::read(folder.path().join("merged.dtb")).unwrap()).unwrap()
    }

    /// What the bindings say of the overlay alone. They lack the types of some of the board's properties.
    fn findings(folder: &TempDir) -> Vec<String> {
        let output = Command::new(paths::top().join("scripts/bindings"))
            .args(["board.dtb", "merged.dtb"])
            .current_dir(folder)
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(!log.contains("Traceback"), "{log}");
        let of = |file| {
            log.lines()
                .filter_map(move |line| Some(line.split_once(file)?.1))
        };
        of("merged.dtb: ")
            .filter(|finding| of("board.dtb: ").all(|known| known != *finding))
            .map(String::from)
            .collect()
    }

    fn by_phandle(tree: &Tree, phandle: u32) -> Node<'_> {
        let mut nodes = tree.nodes();
        nodes.find(|n| n.cell("phandle") == Some(phandle)).unwrap()
    }

    /// The name of a pin controller, and a number in it.
    type Pin<'a> = (&'a str, u32);

    /// The pins of a group, in the notations of both SoCs.
    fn numbers(group: Node) -> Vec<u32> {
        let named = group.strings("pins");
        let named = named.map(|name| name.trim_start_matches("gpio").parse().unwrap());
        let registers = group.cells("pinctrl-single,pins").into_iter().step_by(2);
        named
            .chain(group.cells("brcm,pins"))
            .chain(registers.map(|offset| offset / 4))
            .chain(group.children().flat_map(numbers))
            .collect()
    }

    /// The pins in any of a node's pinctrl states.
    fn muxed<'a>(tree: &'a Tree, node: Node<'a>) -> BTreeSet<Pin<'a>> {
        let states = (0..node.strings("pinctrl-names").count()).map(|n| format!("pinctrl-{n}"));
        let groups = states.flat_map(|state| node.cells(&state));
        groups
            .flat_map(|phandle| {
                let group = by_phandle(tree, phandle);
                let controller = group.parent().unwrap().name();
                numbers(group).into_iter().map(move |pin| (controller, pin))
            })
            .collect()
    }

    /// The pins behind a node's GPIOs and GPIO interrupts.
    fn lines<'a>(tree: &'a Tree, node: Node<'a>) -> BTreeSet<Pin<'a>> {
        let is_line = |name: &&str| {
            name.ends_with("-gpios") || ["gpio", "gpios", "interrupts-extended"].contains(name)
        };
        let mut pins = BTreeSet::new();
        for name in node.property_names().filter(is_line) {
            let Some(bank) = node.reference(name) else {
                continue;
            };
            let line = node.cells(name)[1];
            for range in bank.cells("gpio-ranges").chunks(4) {
                if (range[1]..range[1] + range[3]).contains(&line) {
                    let controller = by_phandle(tree, range[0]).name();
                    pins.insert((controller, range[2] + line - range[1]));
                }
            }
        }
        pins
    }

    /// The pins that several enabled nodes claim, with the names of those.
    fn conflicts<'a>(tree: &'a Tree, board: &Mainline) -> BTreeMap<Pin<'a>, BTreeSet<&'a str>> {
        let mut claims = BTreeMap::<_, BTreeSet<_>>::new();
        let devices = tree.nodes().filter(|node| node.name() != "__symbols__");
        for node in devices.filter(|&node| node.is_live()) {
            // A node such as one LED belongs to the device above it.
            let mut above = iter::successors(Some(node), |node| node.parent());
            let device = above.find(|node| node.has("compatible")).unwrap();
            for &(controller, pin) in muxed(tree, node).union(&lines(tree, node)) {
                let joined = board.joined.iter().find(|pair| pair.0 == pin);
                let pin = joined.map_or(pin, |pair| pair.1);
                let owners = claims.entry((controller, pin)).or_default();
                owners.insert(device.name());
            }
        }
        claims.retain(|_, owners| owners.len() > 1);
        claims
    }

    /// The enabled device at the other end of a port, which must point back.
    fn beyond(node: Node, port: u32) -> (Node, u32) {
        let near = node.endpoint(port).unwrap();
        let far = near.remote().unwrap();
        assert!(far.remote() == Some(near), "{}: one way", node.name());
        let (device, port) = far.owner().unwrap();
        assert!(device.is_live(), "{} is disabled", device.name());
        (device, port)
    }

    fn source(name: &str) -> String {
        let path = format!("Documentation/overlays/{name}.dtso");
        fs::read_to_string(paths::top().join(path)).unwrap()
    }

    /// `width` counts the data lines.
    fn check(board: &Mainline, overlay: &str, chip: &str, width: usize) {
        // The CH8438 has no data enable.
        let (outputs, timing_lines) = match chip {
            "ch7303" => (&[(1, "dvi-connector"), (2, "vga-connector")][..], 4),
            "ch7017" if overlay.contains("lvds {") => (&[(1, "innolux,g121x1-l03")][..], 4),
            "ch7017" => (
                &[(1, "composite-video-connector"), (5, "vga-connector")][..],
                4,
            ),
            _ => (&[(1, "vga-connector")][..], 3),
        };
        let folder = tempfile::tempdir().unwrap();
        let tree = apply(board, overlay, &folder);
        assert_eq!(findings(&folder), [""; 0]);

        let controller = tree.nodes().find(|n| n.is_compatible(board.controller));
        let controller = controller.unwrap();
        assert!(controller.is_live());
        assert_eq!(muxed(&tree, controller).len(), width + timing_lines);
        let (path, port) = beyond(controller, board.port);
        let bridge = iter::successors(Some(path), |node| node.parent())
            .find(|node| node.has("compatible"))
            .unwrap();
        assert!(bridge.is_compatible(&format!("chrontel,{chip}")) && port == 0);
        let mut users = vec![bridge];
        for &(port, output) in outputs {
            let (connector, _) = beyond(path, port);
            assert!(connector.is_compatible(output));
            if !["dvi-connector", "vga-connector"].contains(&output) {
                continue;
            }
            let ddc = connector.reference("ddc-i2c-bus").unwrap();
            assert!(ddc.is_live(), "{output} has no DDC");
            users.push(ddc);
        }
        for user in users {
            // Unlike the Pi's, a pad of the AM62 does not become a GPIO on request.
            let mut unmuxed = &lines(&tree, user) - &muxed(&tree, user);
            unmuxed.retain(|(controller, _)| controller.starts_with("pinctrl"));
            assert_eq!(unmuxed, BTreeSet::new(), "{}", user.name());
        }

        assert_eq!(conflicts(&tree, board), BTreeMap::new());
        // Each node that the overlay disables would be in the way.
        for (at, word) in overlay.match_indices("disabled") {
            let kept = format!("{}okay{}", &overlay[..at], &overlay[at + word.len()..]);
            let tree = apply(board, &kept, &folder);
            assert!(!conflicts(&tree, board).is_empty(), "byte {at}");
        }
    }

    #[test]
    fn raspberry_pi_4() {
        check(&PI_4, &source("rpi4-ch7303"), "ch7303", 16);
        check(&PI_4, &source("rpi4-ch8438"), "ch8438", 18);
        check(&PI_4, &source("rpi4-ch7017"), "ch7017", 18);
    }

    #[test]
    fn raspberry_pi_3_with_one_label_changed() {
        let board = Mainline {
            source: "broadcom/bcm2837-rpi-3-b.dts",
            ..PI_4
        };
        let changed = |name| source(name).replace("&i2c0mux", "&i2c0");
        check(&board, &changed("rpi4-ch7303"), "ch7303", 16);
        check(&board, &changed("rpi4-ch8438"), "ch8438", 18);
        check(&board, &changed("rpi4-ch7017"), "ch7017", 18);
    }

    #[test]
    fn pocketbeagle_2() {
        for chip in ["ch7303", "ch8438", "ch7017"] {
            let overlay = source(&format!("pocketbeagle2-{chip}"));
            check(&POCKETBEAGLE_2, &overlay, chip, 16);
        }
    }

    #[test]
    fn a_mistake_stands_out_from_the_findings_of_the_board() {
        let folder = tempfile::tempdir().unwrap();
        let overlay = source("rpi4-ch8438").replace("rgb666", "rgb667");
        apply(&PI_4, &overlay, &folder);
        let found = findings(&folder);
        assert!(
            matches!(&found[..], [one] if one.contains("rgb667")),
            "{found:?}"
        );
    }
}
