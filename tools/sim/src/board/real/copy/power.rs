// SPDX-License-Identifier: GPL-2.0

//! The supplies and backlights of a real board.

use super::{bytes, kind, label, Copier};
use crate::{board::real::ensure_live, files::devicetree::Node};
use anyhow::Result;

/// What a stand-in for a regulator keeps.
const OF_REGULATORS: [&str; 3] = ["regulator-always-on", "regulator-boot-on", "vin-supply"];

impl<'a> Copier<'a, '_> {
    /// Copies a `regulator-fixed`. One stands in for any other regulator.
    pub(super) fn regulator(&mut self, node: Node<'a>) -> Result<String> {
        if node.is_compatible("regulator-fixed") || self.labels.contains_key(&node.index()) {
            return self.device(node, false);
        }
        self.place_at_root(node, |name| OF_REGULATORS.contains(&name))?;
        let name = node.string("regulator-name").unwrap_or(node.name());
        let name = bytes(format!("{name}\0").as_bytes());
        let mut text = format!("compatible = \"regulator-fixed\"; regulator-name = {name};");
        if let Some(level) = node.cell("regulator-min-microvolt") {
            text += &format!(
                " regulator-min-microvolt = <{level}>; regulator-max-microvolt = <{level}>;"
            );
        }
        let mut how = "that is always on".into();
        if !node.has("regulator-always-on") {
            let line = self.lines.take(None)?;
            text += &format!(" gpio = <&gpio {line} 0>; enable-active-high;");
            how = format!("that the simulator's line {line} switches");
        }
        self.add(&label(node), &text);
        self.note(format!(
            "the supply {} is a regulator-fixed {how}",
            node.title()
        ));
        Ok(label(node))
    }

    /// Copies a `gpio-backlight`. One stands in for any other backlight.
    pub(super) fn backlight(&mut self, node: Node<'a>) -> Result<String> {
        if node.is_compatible("gpio-backlight") || self.labels.contains_key(&node.index()) {
            return self.device(node, false);
        }
        let pwms = node.specifiers("pwms", "#pwm-cells").unwrap_or_default();
        for pwm in pwms.into_iter().filter_map(|(pwm, _)| pwm) {
            ensure_live(pwm, &format!("the PWM of {}", node.title()))?;
        }
        self.place_at_root(node, |_| false)?;
        let line = self.lines.take(None)?;
        let text =
            format!("compatible = \"gpio-backlight\"; gpios = <&gpio {line} 0>; default-on;");
        self.add(&label(node), &text);
        self.note(format!(
            "{} ({}) is a gpio-backlight on the simulator's line {line}, only on or off",
            node.title(),
            kind(node)
        ));
        Ok(label(node))
    }
}
