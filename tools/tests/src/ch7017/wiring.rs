// SPDX-License-Identifier: GPL-2.0

//! Overlays with many CH7017s. In any text, `$` stands for the chip's number.

use sim::board::Board;

const CELLS: &str = "#address-cells = <1>; #size-cells = <0>;";

/// The source of one chip and its neighbours, which a test bends by replacing text.
#[derive(Clone, Default)]
pub struct Wiring {
    chip: String,
    pub root: String,
    /// The controller's endpoints.
    sources: Vec<String>,
    pub address: Option<usize>,
    pub compatible: Option<&'static str>,
}

fn port(number: usize, inside: &str) -> String {
    format!("port@{number:x} {{ reg = <{number}>; {inside} }};")
}

/// Both ends of a wire. The comments mark where properties can be added.
fn wire(name: &str) -> [String; 2] {
    [("near", "far"), ("far", "near")].map(|(this, other)| {
        format!("{name}_{this}$: endpoint {{ /*{name}-{this}*/ remote-endpoint = <&{name}_{other}$>; }};")
    })
}

impl Wiring {
    fn path(mut self, name: &str, outputs: &str) -> Self {
        let [near, far] = wire(name);
        let input = port(0, &near);
        self.chip += &format!("{name} {{ /*{name}*/ ports {{ {CELLS} {input} {outputs} }}; }};");
        self.sources.push(far);
        self
    }

    /// Adds a `tv` node with these jacks, which are labelled `<kind>$`.
    pub fn tv(mut self, kinds: &[&str]) -> Self {
        let mut outputs = String::new();
        let all = ["composite", "svideo", "scart", "component", "vga"];
        for (number, kind) in (1..).zip(all).filter(|(_, kind)| kinds.contains(kind)) {
            let [near, far] = wire(kind);
            let video = if kind.starts_with("comp") {
                "-video"
            } else {
                ""
            };
            outputs += &port(number, &near);
            self.root += &format!(
                "connector-{kind}$ {{ compatible = \"{kind}{video}-connector\"; \
                label = \"{kind}$\"; /*{kind}*/ port {{ {far} }}; }};"
            );
        }
        self.path("tv", &outputs)
    }

    /// Adds an `lvds` node with a 640x480 panel, which is labelled `lvds$`.
    pub fn lvds(mut self, links: usize, mapping: &str) -> Self {
        let ([a, panel_a], [b, panel_b]) = (wire("a"), wire("b"));
        let (mut outputs, mut inputs) = (port(1, &a), format!("port {{ {panel_a} }};"));
        if links == 2 {
            outputs += &port(2, &b);
            let odd = port(0, &format!("dual-lvds-odd-pixels; {panel_a}"));
            let even = port(1, &format!("dual-lvds-even-pixels; {panel_b}"));
            inputs = format!("ports {{ {CELLS} {odd} {even} }};");
        }
        self.root += &format!(
            "panel-$ {{ compatible = \"sim,panel-lvds\", \"panel-lvds\"; label = \"lvds$\"; \
            width-mm = <130>; height-mm = <98>; data-mapping = \"{mapping}\"; /*panel*/ \
            panel-timing {{ clock-frequency = <25175000>; hactive = <640>; vactive = <480>; \
            hfront-porch = <16>; hsync-len = <96>; hback-porch = <48>; \
            vfront-porch = <10>; vsync-len = <2>; vback-porch = <33>; }}; {inputs} }};"
        );
        self.path("lvds", &outputs)
    }

    /// Has the `tv` node, which must be the last one added, share the input of the `lvds` node.
    pub fn shared(mut self) -> Self {
        self.sources.pop();
        self.replace(&port(0, &wire("tv")[0]), "")
    }

    #[track_caller]
    pub fn replace(mut self, old: &str, new: &str) -> Self {
        let mut texts = vec![&mut self.chip, &mut self.root];
        texts.extend(&mut self.sources);
        let text = texts.into_iter().find(|text| text.contains(old));
        let text = text.unwrap_or_else(|| panic!("no '{old}'"));
        *text = text.replace(old, new);
        self
    }

    /// Adds `properties` to the chip, or at a mark such as `tv`, `tv-near` or `panel`.
    #[track_caller]
    pub fn with(mut self, place: &str, properties: &str) -> Self {
        if place == "chip" {
            self.chip.insert_str(0, properties);
            return self;
        }
        let mark = format!("/*{place}*/");
        self.replace(&mark, &format!("{mark} {properties}"))
    }

    /// The bus and the address of chip `n`.
    pub fn place(&self, n: usize) -> (usize, usize) {
        (n / 2, self.address.unwrap_or(0x75 + n % 2))
    }
}

/// A board with these chips, and a regulator `&switched` on line 63.
pub fn board(chips: &[Wiring]) -> Board {
    let mut text = String::from(
        "/dts-v1/; /plugin/; &{/} { switched: regulator { compatible = \"regulator-fixed\"; \
        regulator-name = \"switched\"; gpio = <&gpio 63 0>; enable-active-high; }; };",
    );
    let mut sources = Vec::new();
    for (n, wiring) in chips.iter().enumerate() {
        let ((bus, address), Wiring { chip, root, .. }) = (wiring.place(n), wiring);
        let compatible = wiring.compatible.unwrap_or("chrontel,ch7017");
        let number = |text: &String| text.replace('$', &n.to_string());
        text += &number(&format!(
            "&{{/}} {{ {root} }}; &i2c{bus} {{ {CELLS} chip$: bridge@{address:x} {{ \
            compatible = \"{compatible}\"; reg = <{address}>; {chip} }}; }};\n"
        ));
        sources.extend(wiring.sources.iter().map(number));
    }
    let ports: String = (0..).zip(&sources).map(|(n, end)| port(n, end)).collect();
    text += &format!("&display {{ status = \"okay\"; ports {{ {CELLS} {ports} }}; }};");
    Board::from_source(&text).unwrap()
}

pub fn tv(kinds: &[&str]) -> Wiring {
    Wiring::default().tv(kinds)
}

pub fn lvds(links: usize, mapping: &str) -> Wiring {
    Wiring::default().lvds(links, mapping)
}
