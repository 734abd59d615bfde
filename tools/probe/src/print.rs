// SPDX-License-Identifier: GPL-2.0

//! An analysis as text, and as JSON. Neither has anything of the machine or of its monitors.

use crate::analysis::{Analysis, Difference};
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
        "    {:02x}h {}: found {firmware}, ours {driver}{fields}",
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
        Some(part) if analysis.is_unsure => format!("perhaps a {part}"),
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

    let experiments = device.experiments.iter();
    lines.extend(experiments.map(|(name, end)| format!("  Tried:     {name}, {end}")));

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
                "\n  What firmware or the running driver has set, beside our driver, for {}:",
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
            "\n  The chip shows no picture that our driver knows, so nothing is compared.".into(),
        ),
    }
    lines.push("\n  Assumptions, as Documentation/first-silicon.rst names them:".into());
    for finding in &analysis.findings {
        let colon = if finding.evidence.is_empty() {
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
    all["unsure"] = analysis.is_unsure.into();
    all["revision"] = analysis.revision.map(hex).into();
    all["remark"] = analysis.remark.clone().into();
    all["state"] = state.collect();
    all["decoded"] = Map::from_iter(decoded).into();
    all["comparison"] = comparison.into();
    all["assumptions"] = findings.collect();
    all
}
