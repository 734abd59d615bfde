// SPDX-License-Identifier: GPL-2.0

//! `Documentation/daily-use.rst`. The tests take each recipe from the page, and run it.

mod backlight;
mod bug_report;
mod desktops;
mod host;
mod page;

use crate::support::{overlay, *};
use sim::{board::Board, guest::session::Session};

/// The folders in sysfs of the chips of [`board`].
const CH7017: &str = "/sys/bus/i2c/drivers/ch7017/0-0075";
const CH8438: &str = "/sys/bus/platform/drivers/ch8438/bridge";

/// A CH7017 with `lvds` and `composite`, a CH8438 with `vga`, and `more`.
fn board(more: &str) -> Board {
    let ch8438 = r#"
        &display { ports { port@2 { reg = <2>; dac_source: endpoint { remote-endpoint = <&dac_in>; }; }; }; };
        &{/} {
            connector-vga {
                compatible = "vga-connector"; label = "vga"; ddc-i2c-bus = <&i2c2>;
                port { vga_in: endpoint { remote-endpoint = <&dac_out>; }; };
            };
            bridge {
                compatible = "chrontel,ch8438"; sc-gpios = <&gpio 4 0>; sd-gpios = <&gpio 5 0>;
                ports {
                    #address-cells = <1>; #size-cells = <0>;
                    port@0 { reg = <0>; dac_in: endpoint { remote-endpoint = <&dac_source>; }; };
                    port@1 { reg = <1>; dac_out: endpoint { remote-endpoint = <&vga_in>; }; };
                };
            };
        };"#;
    overlay::amended("ch7017-lvds-tv", &format!("{ch8438}\n{more}"))
}

/// The two share a boot, in which the report has a backlight to tell of.
#[test]
fn backlight_and_bug_report() {
    let [node, _, commands] = page::blocks("A GPIO");
    let boards = [board(&node)];
    assert_eq!(Board::check_bindings(&boards).unwrap(), [""]);
    let [mut board] = boards;
    // The page's line, with the resistor that it asks for.
    let light = 8;
    board.world.hold_line(light, false);
    let mut s = Session::start(board).unwrap();
    backlight::assert_works(&mut s, light, &commands);
    bug_report::assert_complete(&mut s);
    s.done();
}
