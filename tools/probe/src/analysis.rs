// SPDX-License-Identifier: GPL-2.0

//! What a capture says of one device.

use kms::pure::register::Layout;

fn upper(name: &[u8]) -> String {
    String::from_utf8_lossy(name).to_uppercase()
}

/// A register under the datasheet's names.
#[derive(Clone, Debug)]
pub struct Register {
    pub address: u8,
    pub name: String,
    pub value: u8,
    pub fields: Vec<(String, u8)>,
}

impl Register {
    pub(crate) fn of(layout: &Layout, value: u8) -> Self {
        let fields = layout
            .fields(value)
            .map(|(name, field)| (upper(name), field));
        Self {
            address: layout.address,
            name: upper(layout.name()),
            value,
            fields: fields.collect(),
        }
    }
}

/// Something that firmware has set otherwise than the driver would.
#[derive(Clone, Debug)]
pub struct Difference {
    /// The register, or the opcode that reads the setting.
    pub address: u8,
    pub name: String,
    pub firmware: Vec<u8>,
    pub driver: Vec<u8>,
    /// Those that differ. Bits without a name may differ too.
    pub fields: Vec<String>,
}

impl Difference {
    pub(crate) fn of(layout: &Layout, firmware: u8, driver: u8) -> Self {
        let changed = layout
            .fields(firmware ^ driver)
            .filter(|&(_, bits)| bits != 0);
        Self {
            address: layout.address,
            name: upper(layout.name()),
            firmware: vec![firmware],
            driver: vec![driver],
            fields: changed.map(|(name, _)| upper(name)).collect(),
        }
    }
}

/// Firmware's picture beside what the driver would set for the same.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The mode that the driver was asked for, in words.
    pub mode: String,
    pub differences: Vec<Difference>,
}

impl Comparison {
    /// Returns whether firmware and the driver agree on all the registers at `addresses`.
    pub(crate) fn agrees_on(&self, addresses: &[u8]) -> bool {
        !self
            .differences
            .iter()
            .any(|it| addresses.contains(&it.address))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Confirmed,
    /// Firmware's picture could not be there if the assumption held.
    Contradicted,
    NotShown,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Contradicted => "contradicted",
            Self::NotShown => "not shown",
        }
    }
}

/// What a capture shows of one row of `first-silicon.rst`.
#[derive(Clone, Debug)]
pub struct Finding {
    pub assumption: &'static str,
    pub verdict: Verdict,
    /// What was seen, if anything.
    pub evidence: String,
}

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// The chip's name, or `None` for a device that is not ours.
    pub part: Option<&'static str>,
    /// Whether it may as well be another device.
    pub is_unsure: bool,
    pub revision: Option<u8>,
    /// What is unsure of that, or what is known of another device.
    pub remark: Option<String>,
    /// Each topic with what the chip is doing about it.
    pub state: Vec<(&'static str, String)>,
    pub registers: Vec<Register>,
    /// Only under a picture.
    pub comparison: Option<Comparison>,
    pub findings: Vec<Finding>,
}

impl Analysis {
    pub(crate) fn say(&mut self, topic: &'static str, text: impl Into<String>) {
        self.state.push((topic, text.into()));
    }

    /// Notes evidence for an `assumption`, or against it.
    pub(crate) fn find(
        &mut self,
        assumption: &'static str,
        holds: bool,
        evidence: impl Into<String>,
    ) {
        self.note(assumption, holds, Verdict::Contradicted, evidence.into());
    }

    /// Notes evidence that can only speak for an `assumption`: that another way works does not show that ours fails.
    pub(crate) fn support(
        &mut self,
        assumption: &'static str,
        holds: bool,
        evidence: impl Into<String>,
    ) {
        self.note(assumption, holds, Verdict::NotShown, evidence.into());
    }

    fn note(
        &mut self,
        assumption: &'static str,
        holds: bool,
        otherwise: Verdict,
        evidence: String,
    ) {
        let verdict = if holds { Verdict::Confirmed } else { otherwise };
        self.findings.push(Finding {
            assumption,
            verdict,
            evidence,
        });
    }

    /// Notes whether firmware has set the registers at `addresses` as the driver would.
    pub(crate) fn find_same(&mut self, assumption: &'static str, addresses: &[u8], under: &str) {
        if let Some(holds) = self.comparison.as_ref().map(|it| it.agrees_on(addresses)) {
            let list = Vec::from_iter(addresses.iter().map(|address| format!("{address:02x}h")));
            let values = if holds {
                "the driver's values"
            } else {
                "other values"
            };
            self.support(
                assumption,
                holds,
                format!("{under} runs on {values} in {}", list.join(", ")),
            );
        }
    }
}
