// SPDX-License-Identifier: GPL-2.0

//! Overlays as users might write them, for other boards and other pins than ours.

use sim::{board::Board, files::paths};
use std::fs;

pub const PI_4: &str = "bcm2711-rpi-4-b";

pub fn load(source: &str, base: &str) -> anyhow::Result<Board> {
    let file = tempfile::NamedTempFile::new()?;
    fs::write(&file, source)?;
    Board::load_on(file.path().to_str().unwrap(), base)
}

pub fn shipped(name: &str) -> String {
    let file = format!("Documentation/overlays/{name}.dtso");
    fs::read_to_string(paths::top().join(file)).unwrap()
}

/// A CH7303 with DVI on `bus`, which has its DDC too. `controller` is to have the endpoint `out`.
pub fn ch7303(bus: &str, controller: &str) -> String {
    format!(
        r#"/dts-v1/; /plugin/;
        {controller}
        &{{/}} {{
            dvi: connector-dvi {{
                compatible = "dvi-connector"; label = "dvi"; digital; ddc-i2c-bus = <&{bus}>;
                port {{ dvi_in: endpoint {{ remote-endpoint = <&dvi_out>; }}; }};
            }};
        }};
        &{bus} {{
            status = "okay"; #address-cells = <1>; #size-cells = <0>;
            bridge: bridge@75 {{
                compatible = "chrontel,ch7303"; reg = <0x75>;
                ports {{
                    #address-cells = <1>; #size-cells = <0>;
                    port@0 {{ reg = <0>; in: endpoint {{ remote-endpoint = <&out>; bus-width = <16>; }}; }};
                    port@1 {{ reg = <1>; dvi_out: endpoint {{ remote-endpoint = <&dvi_in>; }}; }};
                }};
            }};
        }};"#
    )
}

pub const OUT: &str = "out: endpoint { remote-endpoint = <&in>; };";

/// That chip on the hardware bus `&i2c6` of a Raspberry Pi 4, and `more`.
pub fn on_pi_4(more: &str) -> String {
    let dpi = format!(r#"&dpi {{ status = "okay"; port {{ {OUT} }}; }};"#);
    ch7303("i2c6", &dpi) + more
}

/// That chip behind a mux on an aliased bus, with an expander and a chain of supplies.
pub fn crowded_pi_4() -> String {
    let around = format!(
        r#"&dpi {{ status = "okay"; port {{ {OUT} }}; }};
        &{{/aliases}} {{ i2c6 = "/soc/i2c@7e205c00"; }};
        &{{/chosen}} {{ bootargs = "console=ttyS0 root=/dev/mmcblk0p2 drm.debug=0"; }};
        &{{/}} {{
            five: regulator-five {{
                compatible = "regulator-fixed"; regulator-name = "five";
                gpio = <&gpio 17 0>; enable-active-high;
            }};
        }};
        &i2c6 {{
            #address-cells = <1>; #size-cells = <0>;
            expander: gpio@20 {{
                compatible = "nxp,pca9554"; reg = <0x20>; gpio-controller; #gpio-cells = <2>;
            }};
            pmic@48 {{
                compatible = "example,pmic"; reg = <0x48>;
                regulators {{ ldo: ldo1 {{ regulator-name = "ldo1"; vin-supply = <&five>; }}; }};
            }};
            mux@70 {{
                compatible = "nxp,pca9548"; reg = <0x70>; #address-cells = <1>; #size-cells = <0>;
                channel: i2c@3 {{ reg = <3>; }};
            }};
        }};"#
    );
    ch7303("channel", &around)
        + r#"&i2c6 { status = "okay"; };
        &bridge {
            reset-gpios = <&expander 2 1>; dvdd-supply = <&ldo>;
            interrupt-parent = <&gpio>; interrupts = <26 8>;
        };"#
}

/// That chip on a board of each other SoC that has a model: the base, the overlay and the module.
pub fn on_other_socs() -> [(&'static str, String, &'static str); 4] {
    let top_16 = r#"&in { chrontel,lanes = "rgb888"; };"#;
    let port = |node: &str, port: &str| format!(r#"{node} {{ status = "okay"; {port} }};"#);
    let plain = format!("port {{ {OUT} }};");
    let hlcdc = format!("hlcdc-display-controller {{ port@0 {{ {OUT} }}; }};");
    let mediatek = format!("ports {{ port@1 {{ {OUT} }}; }};");
    [
        (
            "imx6ul-14x14-evk",
            ch7303("i2c2", &port("&lcdif", &plain)),
            "mxsfb",
        ),
        (
            "stm32mp157c-ed1",
            ch7303("i2c2", &port("&ltdc", &plain)) + top_16,
            "stm-drm",
        ),
        (
            "at91-sama5d2_xplained",
            ch7303("i2c1", &port("&hlcdc", &hlcdc)) + top_16,
            "atmel-hlcdc-dc",
        ),
        (
            "mt8183-evb",
            ch7303("i2c1", &port("&dpi0", &mediatek)) + "&in { bus-width = <12>; };",
            "mediatek-drm",
        ),
    ]
}
