// SPDX-License-Identifier: GPL-2.0

//! An analysis as text, and as JSON. Neither has anything of the machine or of its monitors.

use crate::analysis::{Analysis, Difference, Verdict};
use capture::{json::hex, Device};
use serde_json::{json, Map, Value};

fn bytes(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().copied().map(hex)).join(" ")
}

fn difference(it: &Difference) -> String {
    let (firmware, driver) = (bytes(&it.firmware), bytes(&it.driver));
    let fields = match it.fields.join(", ") {
        none if none.is_empty() => none,
        fields => format!(" ({fields})"),
    };
    format!(
        "    {:02x}h {}: firmware {firmware}, driver {driver}{fields}",
        it.address, it.name
    )
}

pub fn text(device: &Device, analysis: &Analysis) -> String {
    let address = device
        .address
        .map(|address| format!("Address {address:02x}h: "));
    let revision = analysis
        .revision
        .map(|revision| format!(", revision {revision:02x}h"));
    let name = match analysis.part {
        Some(part) if analysis.state.is_empty() => format!("perhaps a {part}"),
        part => part.unwrap_or("unknown device").into(),
    };
    let mut lines = vec![format!(
        "{}{name}{}",
        address.unwrap_or_default(),
        revision.unwrap_or_default()
    )];
    lines.extend(analysis.remark.iter().map(|remark| format!("  {remark}")));
    if analysis.part.is_none() {
        return lines.join("\n");
    }
    lines.extend(
        analysis
            .state
            .iter()
            .map(|(topic, text)| format!("  {:11}{text}", format!("{topic}: "))),
    );

    lines.push("\n  Registers:".into());
    for register in &analysis.registers {
        let fields = register
            .fields
            .iter()
            .map(|(name, value)| format!(" {name}={value}"));
        let fields = String::from_iter(fields);
        let colon = if fields.is_empty() { "" } else { ":" };
        lines.push(format!(
            "    {:02x}h {} = {:02x}h{colon}{fields}",
            register.address, register.name, register.value
        ));
    }
    match &analysis.comparison {
        Some(comparison) => {
            lines.push(format!(
                "\n  Firmware beside the driver, for {}:",
                comparison.mode
            ));
            lines.extend(comparison.differences.iter().map(difference));
            lines.extend(
                comparison
                    .differences
                    .is_empty()
                    .then(|| "    They agree.".into()),
            );
        }
        None => lines.push(
            "\n  There is no picture that the driver could be asked for, so nothing is compared."
                .into(),
        ),
    }
    lines.push("\n  Assumptions:".into());
    for finding in &analysis.findings {
        let colon = if finding.verdict == Verdict::NotShown {
            ""
        } else {
            ": "
        };
        lines.push(format!(
            "    {:13} {}{colon}{}",
            finding.verdict.name(),
            finding.assumption,
            finding.evidence
        ));
    }
    lines.join("\n")
}

pub fn json(device: &Device, analysis: &Analysis) -> Value {
    let decoded = analysis.registers.iter().map(|register| {
        let fields = register
            .fields
            .iter()
            .map(|(name, value)| (name.clone(), (*value).into()));
        (
            hex(register.address),
            json!({ "name": register.name, "fields": Map::from_iter(fields) }),
        )
    });
    let state = analysis
        .state
        .iter()
        .map(|(topic, text)| json!({ "topic": topic, "text": text }));
    let comparison = analysis.comparison.as_ref().map(|comparison| {
        let differences = comparison.differences.iter().map(|it| {
            json!({
                "address": hex(it.address), "name": it.name, "fields": it.fields,
                "firmware": bytes(&it.firmware), "driver": bytes(&it.driver),
            })
        });
        json!({ "mode": comparison.mode, "differences": Vec::from_iter(differences) })
    });
    let findings = analysis.findings.iter().map(|it| {
        json!({
            "assumption": it.assumption, "verdict": it.verdict.name(), "evidence": it.evidence,
        })
    });
    let mut all = capture::json::device(device);
    all["part"] = analysis.part.into();
    all["revision"] = analysis.revision.map(hex).into();
    all["remark"] = analysis.remark.clone().into();
    all["state"] = state.collect();
    all["decoded"] = Map::from_iter(decoded).into();
    all["comparison"] = comparison.into();
    all["assumptions"] = findings.collect();
    all
}
