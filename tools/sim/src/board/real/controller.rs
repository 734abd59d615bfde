// SPDX-License-Identifier: GPL-2.0

//! Finds the file of `boards/parts` that stands in for a real display controller.

use super::{copy, ensure_live, follow};
use crate::{
    controllers::atmel,
    files::devicetree::{Node, Tree},
};
use anyhow::{ensure, Context, Result};

struct Part {
    /// Of the node that has the port.
    compatible: &'static str,
    file: &'static str,
    /// What that file is a model of.
    model: &'static str,
    /// The port that has the parallel pins, and its number in older devicetrees.
    ports: &'static [u32],
    /// The label of the clock that makes the pixel clock.
    clock: &'static str,
    /// The other devices that the driver needs, each by the names that it can have.
    needs: &'static [&'static [&'static str]],
}

const PLAIN: Part = Part {
    compatible: "",
    file: "",
    model: "",
    ports: &[0],
    clock: "pixel_clock",
    needs: &[],
};

static PARTS: [Part; 8] = [
    Part {
        compatible: "brcm,bcm2835-dpi",
        file: "vc4",
        model: "the DPI of a Raspberry Pi 3",
        needs: &[
            &["brcm,bcm2835-vc4", PI_4],
            &["brcm,bcm2835-hvs", "brcm,bcm2711-hvs"],
            &["brcm,bcm2835-pixelvalve0", "brcm,bcm2711-pixelvalve0"],
        ],
        ..PLAIN
    },
    Part {
        compatible: "ti,am625-dss",
        file: "tidss",
        model: "the DSS of an AM62",
        ports: &[1],
        ..PLAIN
    },
    Part {
        compatible: "fsl,imx6sx-lcdif",
        file: "mxsfb",
        model: "the eLCDIF of an i.MX 6SX",
        ..PLAIN
    },
    Part {
        compatible: "fsl,imx8mp-lcdif",
        file: "lcdif",
        model: "the LCDIF of an i.MX 8M Plus",
        ..PLAIN
    },
    Part {
        compatible: "st,stm32-ltdc",
        file: "stm",
        model: "the LTDC of an STM32MP15",
        ..PLAIN
    },
    Part {
        compatible: "atmel,hlcdc-display-controller",
        file: "atmel",
        model: "the HLCDC of a SAMA5",
        clock: "lcd_clock",
        needs: &[&atmel::SOCS],
        ..PLAIN
    },
    Part {
        compatible: "mediatek,mt8183-dpi",
        file: "mediatek",
        model: "the external pipeline of an MT8183",
        ports: &[1, 0],
        needs: &[&["mediatek,mt8183-mmsys"], &["mediatek,mt8183-disp-mutex"]],
        ..PLAIN
    },
    Part {
        compatible: "snps,arcpgu",
        file: "arcpgu",
        model: "the ARC PGU",
        ..PLAIN
    },
];

/// With this `compatible`, vc4 waits for the Raspberry Pi's firmware, which the guest lacks.
const PI_4: &str = "brcm,bcm2711-vc5";

/// On the controller's endpoint these would overrule the model's registers, which on a real board
/// they cannot.
const OVERRULING: [&str; 2] = ["pclk-sample", "bus-type"];

/// One port of a real display controller.
pub struct Controller<'a> {
    pub device: Node<'a>,
    pub endpoint: Node<'a>,
    /// The chip's endpoint.
    input: Node<'a>,
    part: &'static Part,
    /// What the part needs.
    helpers: Vec<Node<'a>>,
}

impl<'a> Controller<'a> {
    /// Follows a chip's `input`, and fails unless it leads to a working controller with a model.
    pub fn behind(tree: &'a Tree, input: Node<'a>) -> Result<Self> {
        let (endpoint, device, port) = follow(input)?;
        let part = PARTS.iter().find(|p| device.is_compatible(p.compatible));
        let part = part.with_context(|| {
            format!(
                "the simulator has no model of the display controller {} ({}); it has models of: {}",
                device.title(),
                device.string("compatible").unwrap_or("no compatible"),
                Vec::from_iter(PARTS.iter().map(|part| part.compatible)).join(" ")
            )
        })?;
        ensure_live(device, "the display controller")?;
        ensure_live(endpoint, "the display controller's endpoint")?;
        ensure!(
            part.ports.contains(&port),
            "{} has its parallel pins on port {}, not on port {port}",
            device.title(),
            part.ports[0]
        );
        let helper = |names: &&[&str]| {
            let is_it = |node: &Node<'_>| names.iter().any(|name| node.is_compatible(name));
            let node = tree.nodes().find(is_it).with_context(|| {
                let (title, names) = (device.title(), names.join(" "));
                format!("the simulator has a model of {title} only together with one of: {names}")
            })?;
            ensure_live(node, "which the display controller needs").map(|()| node)
        };
        Ok(Self {
            device,
            endpoint,
            input,
            part,
            helpers: part.needs.iter().map(helper).collect::<Result<_>>()?,
        })
    }

    /// The nodes that may have its pins and its clocks.
    pub fn devices(&self) -> Vec<Node<'a>> {
        [&[self.device], &self.helpers[..]].concat()
    }

    /// The chip, if the controller takes a clock from it.
    fn clocking_chip(&self) -> Option<Node<'a>> {
        let lists = self.devices().into_iter().flat_map(|device| {
            ["clocks", "assigned-clock-parents"].map(|name| device.specifiers(name, "#clock-cells"))
        });
        let mut providers = lists.flatten().flatten().filter_map(|(node, _)| node);
        providers.find(|&provider| self.input.ancestry().any(|node| node == provider))
    }

    /// The source of the stand-in. It comes after that of the chip.
    pub fn source(&self) -> String {
        let mut source = format!(
            "&display {{ port {{ display_out: endpoint {{}}; }}; }};\n\
            bridge_in: &{} {{}};\n\
            #include \"parts/{}.dtsi\"\n",
            copy::label(self.input),
            self.part.file
        );
        let own = ["phandle", "reg", "remote-endpoint"];
        let names = self.endpoint.property_names();
        for name in names.filter(|name| !own.contains(name) && !OVERRULING.contains(name)) {
            let property = copy::verbatim(self.endpoint, name);
            source += &format!("&controller_out {{ {property} }};\n");
        }
        if self.part.file == "atmel" {
            let soc = copy::verbatim(self.helpers[0], "compatible");
            source += &format!("&hlcdc {{ {soc} }};\n");
        }
        if let Some(chip) = self.clocking_chip() {
            let (clock, chip) = (self.part.clock, copy::label(chip));
            source += &format!("/delete-node/ &{clock};\n{clock}: &{chip} {{}};\n");
        }
        source
    }

    pub fn notes(&self) -> Vec<String> {
        let title = self.device.title();
        let clock = match self.clocking_chip() {
            Some(_) => "the chip makes its pixel clock",
            None if self.part.file == "atmel" => "its clock is a stand-in of 195 MHz",
            None => "its pixel clock is a stand-in that makes any rate",
        };
        let mut notes = vec![format!(
            "{title} runs its own driver on a model of {}; {clock}",
            self.part.model
        )];
        if self.helpers.iter().any(|node| node.is_compatible(PI_4)) {
            notes.push(
                "the HVS and the pixel valve of the Raspberry Pi 3 stand in for those of the Pi 4, \
                which need its firmware"
                    .into(),
            );
        }
        if !self.devices().iter().any(|node| node.has("pinctrl-0")) {
            notes.push(format!(
                "{title} has no pinctrl-0, so on the real board the bootloader must give it its pins"
            ));
        }
        let ignored = OVERRULING.iter().filter(|name| self.endpoint.has(name));
        notes.extend(ignored.map(|name| {
            format!("{name} on the endpoint of {title} is left out; it belongs on that of the chip")
        }));
        notes
    }
}
