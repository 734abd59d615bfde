// SPDX-License-Identifier: GPL-2.0

//! The survivors, the counts, and whether they pass.

use std::{fmt, time::Duration};

const TARGET_PERCENT: usize = 95;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Caught,
    Survived,
    NotViable,
    /// It needs a build of its own, and is not in the sample.
    LeftOut,
}

pub struct Outcome {
    pub key: String,
    pub line: usize,
    pub verdict: Verdict,
    pub has_reason: bool,
    /// Whether the verdict is that of an earlier run.
    pub is_old: bool,
}

pub struct Module {
    pub name: String,
    pub outcomes: Vec<Outcome>,
    /// The keys of the reasons that match no survivor.
    pub stale: Vec<String>,
    pub time: Duration,
}

pub struct Report(pub(crate) Vec<Module>);

fn count(modules: &[Module], wanted: impl Fn(&Outcome) -> bool) -> usize {
    let outcomes = modules.iter().flat_map(|module| &module.outcomes);
    outcomes.filter(|outcome| wanted(outcome)).count()
}

fn counts(modules: &[Module]) -> [usize; 4] {
    use Verdict::*;
    [NotViable, Caught, Survived, LeftOut].map(|verdict| count(modules, |o| o.verdict == verdict))
}

impl Report {
    /// Returns why the run fails, if it does.
    pub fn complaints(&self) -> Vec<String> {
        let mut complaints = Vec::new();
        // Each has its own bar, or a large module would hide the gaps of a small one.
        for module in self.0.chunks(1) {
            let [_, caught, survived, _] = counts(module);
            if caught == 0 || caught * 100 < (caught + survived) * TARGET_PERCENT {
                let name = &module[0].name;
                complaints.push(format!("under {TARGET_PERCENT} % caught in {name}"));
            }
        }
        let bare = count(&self.0, |o| o.verdict == Verdict::Survived && !o.has_reason);
        let stale: usize = self.0.iter().map(|module| module.stale.len()).sum();
        complaints.extend((bare > 0).then(|| format!("survivors without a reason: {bare}")));
        complaints.extend((stale > 0).then(|| format!("stale reasons: {stale}")));
        complaints
    }
}

fn section(f: &mut fmt::Formatter, module: &Module, title: &str, lines: &[String]) -> fmt::Result {
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(f, "# {}: {title}\n{}\n", module.name, lines.join("\n"))
}

fn row(f: &mut fmt::Formatter, name: &str, modules: &[Module]) -> fmt::Result {
    let [not_viable, caught, survived, left_out] = counts(modules);
    let planted = not_viable + caught + survived;
    // Rounded down, so that a run that fails never shows the target.
    let percent = (caught * 1000 / (caught + survived).max(1)) as f64 / 10.;
    let seconds = modules.iter().map(|c| c.time).sum::<Duration>().as_secs();
    writeln!(
        f,
        "{name:8}{planted:8}{not_viable:12}{caught:8}{survived:10}{percent:10.1}{left_out:10}{seconds:9}"
    )
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for module in &self.0 {
            for (has_reason, title) in [
                (true, "survivors with a reason"),
                (false, "survivors without a reason"),
            ] {
                let lines: Vec<String> = (module.outcomes.iter())
                    .filter(|o| o.verdict == Verdict::Survived && o.has_reason == has_reason)
                    .map(|o| o.key.replacen(" | ", &format!(":{} | ", o.line), 1))
                    .collect();
                section(f, module, title, &lines)?;
            }
            section(f, module, "stale reasons", &module.stale)?;
        }
        writeln!(
            f,
            "module   planted  not viable  caught  survived  per cent  left out  seconds"
        )?;
        for module in self.0.chunks(1) {
            row(f, &module[0].name, module)?;
        }
        row(f, "all", &self.0)?;
        if count(&self.0, |o| o.verdict == Verdict::LeftOut) > 0 {
            writeln!(
                f,
                "Faults that need a build each are sampled; SAMPLE=all plants those left out."
            )?;
        }
        match count(&self.0, |outcome| outcome.is_old) {
            0 => {}
            old => writeln!(f, "{old} verdicts are those of earlier runs.")?,
        }
        (self.complaints().iter()).try_for_each(|complaint| writeln!(f, "FAILED: {complaint}"))
    }
}
