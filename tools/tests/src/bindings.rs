// SPDX-License-Identifier: GPL-2.0

//! `scripts/bindings` on mainline boards: it judges what an overlay adds, and not the board.

mod host {
    use crate::support::{
        kernel_has,
        workshop::{shipped, Workshop, PI_4},
    };

    /// Nodes of a board that break the schemas, and that dt-validate cannot even decode.
    const BAD_BOARD: &str = r#"/dts-v1/; /plugin/;
        &{/} {
            own_jack: own-jack { compatible = "hdmi-connector"; type = "z"; };
            own-panel { compatible = "panel-lvds"; data-mapping = "none"; digital = <1>; };
            own-leds { enable-gpios = <0x7777 1 0>; };
            own-bridge { compatible = "chrontel,ch7033"; };
        };
        &dpi { bus-width = "wide"; label = <1>; };"#;

    /// An amplifier between the chip and its VGA connector.
    const AMPLIFIER: &str = r#"&{/} { amplifier { compatible = "ti,ths8134a", "ti,ths8134";
            ports { #address-cells = <1>; #size-cells = <0>;
                port@0 { reg = <0>; amp_in: endpoint { remote-endpoint = <&vga_out>; }; };
                port@1 { reg = <1>; amp_out: endpoint { remote-endpoint = <&vga_in>; }; };
        }; }; };
        &vga_out { remote-endpoint = <&amp_in>; };
        &vga_in { remote-endpoint = <&amp_out>; };"#;

    fn bad_board() -> Workshop {
        let shop = Workshop::default();
        shop.write("bad.dtso", BAD_BOARD);
        shop.sh(&format!("board {PI_4}; merge bad; mv bad.dtb board.dtb"));
        shop
    }

    /// Merges each source, and asserts that its findings have its words; none if there are no words.
    fn assert_findings(shop: &Workshop, options: &str, cases: &[(String, &str)]) {
        for (index, (source, _)) in cases.iter().enumerate() {
            shop.write(&format!("{index:02}.dtso"), source);
            shop.sh(&format!("merge {index:02}"));
        }
        let (status, log) = shop.run(&format!("bindings {options} [0-9]*.dtb"));
        assert_eq!(status, 1, "{log}");
        assert!(!log.contains("own-"), "{log}");
        for (index, (_, words)) in cases.iter().enumerate() {
            let start = format!("{index:02}.dtb: ");
            let mut found = log.lines().filter(|line| line.starts_with(&start));
            let is_right = match *words {
                "" => found.next().is_none(),
                _ => found.any(|line| line.contains(words)),
            };
            assert!(is_right, "case {index}, '{words}':\n{log}");
        }
    }

    #[test]
    fn shipped_overlays_pass_strictly() {
        let mut boards = vec![("rpi4", PI_4)];
        if kernel_has("arch/arm64/boot/dts/ti/Makefile", "pocketbeagle2") {
            let source = "arm64/boot/dts/ti/k3-am62-pocketbeagle2.dts";
            boards.push(("pocketbeagle2", source));
        }
        for (name, source) in boards {
            let log = Workshop::default().sh(&format!(
                r#"board {source}; cp "$TOP"/Documentation/overlays/{name}-*.dtso .
                for file in *.dtso; do merge "${{file%.dtso}}"; done
                bindings --strict {name}-*.dtb; bindings --strict --base board.dtb {name}-ch7303.dtb"#
            ));
            assert_eq!(log, "");
        }
    }

    #[test]
    fn a_mistake_on_the_path_is_found_among_those_of_the_board() {
        let good = shipped("rpi4-ch7303") + AMPLIFIER;
        let changed = |from: &str, to: &str| {
            assert!(good.contains(from), "{from}");
            good.replace(from, to)
        };
        let panel = |properties: &str| {
            let connector = "compatible = \"vga-connector\";\n\t\tlabel = \"vga\";\n\t\tddc-i2c-bus = <&vga_ddc>;";
            changed(connector, properties)
        };
        let one_way = changed("remote-endpoint = <&dvi_in>;", "").replace("digital;", "");
        let cases = [
            (good.clone(), ""),
            (changed("rgb565", "rgb567"), "'rgb567' is not one of"),
            (changed("reg = <0x75>", "reg = <0x77>"), "119 is not one of"),
            (changed("bridge@75", "bridge@0x75"), "bridge@0x75"),
            (changed("l,ch7303", "l,ch7330"), "compatible is none of"),
            (changed("digital;", "digital; digtal;"), "'digtal'"),
            (one_way, "connector-dvi"),
            (changed("label = \"vga\"", "lable = \"vga\""), "'lable'"),
            (changed("amplifier {", "amplifier { gain;"), "'gain'"),
            (panel("compatible = \"panel-lvds\";"), "'data-mapping'"),
            (panel("compatible = \"auo,b101aw03\";"), "'power-supply'"),
            (
                changed("sda-gpios = <&gpio 24", "sda-gpios; x = <&gpio 24"),
                "sda-gpios",
            ),
        ];
        assert_findings(&bad_board(), "--strict", &cases);
    }

    #[test]
    fn with_a_base_every_change_counts_and_only_new_findings() {
        let with = |more: &str| shipped("rpi4-ch8438") + more;
        let stray = "&{/} { stray { compatible = \"vga-connector\"; }; };";
        let cases = [
            (with("&own_jack { label = \"tv\"; };"), ""),
            (with(stray), "'port' is a required property"),
            (with("&bridge { colour; };"), "'colour'"),
        ];
        let shop = bad_board();
        assert_findings(&shop, "--strict --base board.dtb", &cases);
        assert_eq!(shop.sh("bindings --strict 01.dtb"), "");
        assert_eq!(shop.sh("bindings --base board.dtb 00.dtb"), "");

        shop.write("worse.dtso", &with("&own_jack { colour; };"));
        let (status, log) = shop.run("merge worse; bindings --base board.dtb worse.dtb");
        assert!(
            status == 1 && log.contains("'colour'") && !log.contains("'z'"),
            "{log}"
        );
    }

    #[test]
    fn bad_arguments_are_refused_with_the_cause() {
        let shop = Workshop::default();
        shop.write("pi.dtso", &shipped("rpi4-ch8438"));
        shop.sh(&format!(
            "board {PI_4}; merge pi; head -c 999 pi.dtb >cut.dtb"
        ));
        for (arguments, words) in [
            ("", "no devicetree is given"),
            ("--strict", "no devicetree is given"),
            ("pi.dtb none.dtb", "none.dtb: no such file"),
            ("--base none.dtb pi.dtb", "none.dtb: no such file"),
            ("pi.dtb --base", "--base takes"),
            ("--stirct pi.dtb", "no option '--stirct'"),
            (".", "is not a file"),
            ("/usr/bin/dtc", "is under /usr"),
            ("pi.dtso", "pi.dtso is not a compiled devicetree"),
            ("pi.dtbo", "pi.dtbo is an overlay"),
            ("cut.dtb", "cut.dtb is damaged"),
        ] {
            let (status, log) = shop.run(&format!("bindings {arguments}"));
            assert!(status == 1 && log.contains(words), "{arguments}: {log}");
        }
        assert!(shop.sh("bindings board.dtb").contains("none of our chips"));
    }

    #[test]
    fn help_fetches_nothing() {
        let shop = Workshop::default();
        let help =
            shop.sh("unset CHRONTEL_TOOLCHAIN; export CHRONTEL_CACHE=cache; bindings --help");
        assert!(help.contains("--base BOARD.dtb") && !shop.path("cache").exists());
    }
}
