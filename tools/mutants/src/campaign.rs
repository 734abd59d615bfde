// SPDX-License-Identifier: GPL-2.0

//! Chooses the faults of each module, and gets a verdict on each.

use crate::{
    compiler,
    faults::{self, Fault},
    instrument::{self, Way},
    reasons,
    report::{Module, Outcome, Report, Verdict},
    runner::{in_parallel, Runner},
    sources::{self, Source, TESTS},
};
use anyhow::{ensure, Result};
use std::{
    collections::{BTreeMap, HashSet},
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::{Path, PathBuf},
    time::Instant,
};

#[derive(Clone, Default)]
pub struct Options {
    /// The checkout, which is only read.
    pub top: PathBuf,
    /// Where the copies are built.
    pub work: PathBuf,
    /// A file is wanted if its path has one of these in it, or if there are none.
    pub filters: Vec<String>,
    /// What the tests link, by name.
    pub libraries: BTreeMap<String, PathBuf>,
    pub jobs: usize,
    /// How many of a module's faults that need a build each are planted.
    pub sample: usize,
    /// Whether to keep the earlier verdicts on all but the survivors.
    pub again: bool,
    /// Whether to build each fault by itself, as a check on the instrumented program.
    pub rebuild: bool,
}

impl Options {
    fn wants(&self, path: &Path) -> bool {
        let path = path.to_string_lossy();
        self.filters.is_empty() || self.filters.iter().any(|filter| path.contains(filter))
    }
}

/// Goes by a hash of the key, so that an edit elsewhere hardly changes the sample.
fn sample(faults: &[Fault], ways: &[Way], size: usize) -> HashSet<usize> {
    let mut ids: Vec<usize> = (0..ways.len())
        .filter(|&id| ways[id] == Way::Rebuilt)
        .collect();
    ids.sort_by_key(|&id| BuildHasherDefault::<DefaultHasher>::default().hash_one(&faults[id].key));
    ids.into_iter().take(size).collect()
}

fn rebuild(
    options: &Options,
    folder: &Path,
    sources: &[Source],
    fault: &Fault,
    runner: &Runner,
) -> Result<Verdict> {
    sources::copy(&options.top, sources, folder)?;
    let Source { path, text, .. } = &sources[fault.source];
    fs::write(folder.join(path), fault.planted(text, 0..text.len()))?;
    if !compiler::build(options, folder, false)?.is_empty() {
        return Ok(Verdict::NotViable);
    }
    runner.judge(folder, fault, None)
}

fn run_module(options: &Options, module: &str, sources: &[Source]) -> Result<Module> {
    let (start, work) = (Instant::now(), options.work.join(module));
    let reasons = reasons::read(&options.top.join(TESTS).join(module).join("survivors.txt"))?;
    let faults = faults::find(sources)?;
    let say = |what: &str| eprintln!("{module}, {} s: {what}", start.elapsed().as_secs());

    say(&format!("building the tests with {} faults", faults.len()));
    let folder = work.join("instrumented");
    let ways = instrument::build(options, &folder, sources, &faults)?;
    say("running them with none");
    let runner = Runner::new(&options.top, &folder, module, options.jobs)?;

    // For each fault that is no survivor, whether it is viable.
    let record = work.join("settled.json");
    let mut settled: BTreeMap<String, bool> =
        serde_json::from_slice(&fs::read(&record).unwrap_or_default()).unwrap_or_default();
    let sample = sample(&faults, &ways, options.sample);
    let mut outcomes = BTreeMap::new();
    let (mut switched, mut rebuilt) = (Vec::new(), Vec::new());
    for (id, fault) in faults.iter().enumerate() {
        if !options.wants(&sources[fault.source].path) {
            continue;
        }
        let has_reason = reasons.contains(&fault.key);
        let old = settled
            .get(&fault.key)
            .filter(|_| options.again && !has_reason);
        let mut outcome = Outcome {
            key: fault.key.clone(),
            line: fault.line,
            verdict: Verdict::LeftOut,
            has_reason,
            is_old: false,
        };
        match (ways[id], old) {
            (Way::Rebuilt, _) if !sample.contains(&id) && !has_reason => {}
            (_, Some(true)) => (outcome.verdict, outcome.is_old) = (Verdict::Caught, true),
            (_, Some(false)) => (outcome.verdict, outcome.is_old) = (Verdict::NotViable, true),
            (way, _) if way == Way::Rebuilt || options.rebuild => rebuilt.push(id),
            (Way::NotViable, _) => outcome.verdict = Verdict::NotViable,
            _ => switched.push(id),
        }
        outcomes.insert(id, outcome);
    }

    say(&format!("switching on {} faults", switched.len()));
    let mut verdicts = in_parallel(options.jobs, &switched, |_, &id| {
        runner.judge(&folder, &faults[id], Some(id))
    })?;
    say(&format!("building {} faults one by one", rebuilt.len()));
    verdicts.extend(in_parallel(options.jobs, &rebuilt, |job, &id| {
        let folder = work.join(format!("plain-{job}"));
        rebuild(options, &folder, sources, &faults[id], &runner)
    })?);
    for (&id, verdict) in switched.iter().chain(&rebuilt).zip(verdicts) {
        outcomes
            .entry(id)
            .and_modify(|found| found.verdict = verdict);
    }

    let outcomes: Vec<Outcome> = outcomes.into_values().collect();
    let mut stale = reasons;
    stale.retain(|key| {
        let file = key.split(" | ").next().unwrap_or_default();
        options.wants(&Path::new("drivers").join(module).join(file))
    });
    for Outcome { key, verdict, .. } in &outcomes {
        match verdict {
            Verdict::Survived => _ = (settled.remove(key), stale.remove(key)),
            Verdict::LeftOut => {}
            _ => _ = settled.insert(key.clone(), *verdict == Verdict::Caught),
        }
    }
    fs::write(record, serde_json::to_vec(&settled)?)?;
    Ok(Module {
        name: module.into(),
        outcomes,
        stale: stale.into_iter().collect(),
        time: start.elapsed(),
    })
}

pub fn run(options: &Options) -> Result<Report> {
    fs::create_dir_all(&options.work)?;
    let options = &Options {
        top: fs::canonicalize(&options.top)?,
        work: fs::canonicalize(&options.work)?,
        ..options.clone()
    };
    let mut modules = Vec::new();
    for module in sources::modules(&options.top)? {
        let sources = sources::read(&options.top, &module)?;
        if (sources.iter()).any(|source| source.is_driver && options.wants(&source.path)) {
            modules.push(run_module(options, &module, &sources)?);
        }
    }
    let filters = options.filters.join(" ");
    ensure!(
        !modules.is_empty(),
        "no driver file with host tests has '{filters}' in its path"
    );
    Ok(Report(modules))
}
