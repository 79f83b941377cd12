//! Many designs in one run. One that fails does not stop the rest.

pub mod manifest;
pub mod schedule;
mod stamp;
pub mod summaries;

use std::collections::{HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use self::stamp::{Fingerprints, Stamp};
use super::golden::Golden;
use super::inputs::{Job, Libraries, unreadable};
use super::outcome::Outcome;
use super::progress::Progress;
use super::settings::{LibraryFiles, Settings};
use super::{gate, machine, outputs};
use crate::base::message::{Error, Result};
use crate::emit::summary::{Entry, Part, Shard};

/// One design of a batch.
pub struct Member {
    /// Of its results.
    pub name: String,
    pub def: PathBuf,
    pub settings: Settings,
}

/// The designs that this run is to gate.
pub struct Selection {
    /// `None` for a whole batch.
    pub part: Option<Part>,
    pub members: Vec<Member>,
    /// Those of the other shards too.
    all_names: Vec<String>,
}

pub struct Batch<'a> {
    pub folder: &'a Path,
    pub golden: &'a Golden,
    /// In bytes, for all the designs in progress.
    pub memory: u64,
    /// Whether to run designs whose results are up to date.
    pub force: bool,
}

pub struct Finished {
    pub entry: Entry,
    /// Whether its earlier results were kept.
    pub unchanged: bool,
    pub error: Option<Error>,
}

/// Read when the first design needs them, and freed after the last.
type SharedLibraries = Arc<OnceLock<Result<Libraries>>>;

impl Member {
    fn output(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.def", self.name))
    }

    fn gate(&self, libraries: &SharedLibraries, threads: usize) -> Result<Outcome> {
        let libraries = libraries.get_or_init(|| Libraries::read(&self.settings.libraries));
        let libraries = libraries.as_ref().map_err(Error::clone)?;
        // In a shared pool, a thread that waits would take up a whole other design.
        let pool = machine::pool(threads).build();
        pool.map_err(|cause| Error::new("internal", cause.to_string()))?.install(|| {
            let job = Job::read(&self.def, &self.settings.files)?;
            gate::insert(&job, libraries, &self.settings, &Progress::default())
        })
    }
}

/// Finds what would fail the batch as a whole, before any work. Returns every input's path.
pub fn check(
    members: &[Member],
    shared: &LibraryFiles,
    folder: &Path,
    golden: &Golden,
) -> Result<Vec<PathBuf>> {
    for path in shared.paths() {
        path.metadata().map_err(|cause| unreadable(&path, &cause))?;
    }
    let (mut inputs, mut results) = (indexmap::IndexSet::new(), Vec::new());
    for member in members {
        member.settings.libraries.require()?;
        let (own_inputs, output) =
            (member.settings.input_paths(&member.def), member.output(folder));
        golden.check_apart_from(&output, &own_inputs)?;
        results.extend(member.settings.output_paths(&output));
        inputs.extend(own_inputs);
    }
    let inputs = Vec::from_iter(inputs);
    outputs::check(&results, &inputs)?;
    Ok(inputs)
}

/// The members of `shard`, dealt in turn by name so that every machine agrees on them.
pub fn select(mut members: Vec<Member>, shard: Option<Shard>) -> Selection {
    members.sort_by(|a, b| a.name.cmp(&b.name));
    let all_names: Vec<_> = members.iter().map(|member| member.name.clone()).collect();
    let Some(shard) = shard else { return Selection { part: None, members, all_names } };
    let part = Some(Part { shard, batch: stamp::digest(all_names.join("/").as_bytes()) });
    let members = members.into_iter().skip(shard.index - 1).step_by(shard.count).collect();
    Selection { part, members, all_names }
}

impl Selection {
    /// Removes the temporary files that a killed run left of these designs. Those of the others
    /// may belong to a shard that is still running.
    pub fn remove_leftovers(&self, folder: &Path) {
        let all: HashSet<_> = self.all_names.iter().map(String::as_str).collect();
        let own: HashSet<_> = self.members.iter().map(|member| member.name.as_str()).collect();
        outputs::remove_leftovers(folder, |file| {
            // The longest name that fits, since `a.v2.def` is no result of the design `a`.
            let mut stems = file.rmatch_indices('.').map(|(end, _)| &file[..end]);
            stems.find(|stem| all.contains(stem)).is_some_and(|design| own.contains(design))
        });
    }
}

impl Batch<'_> {
    /// Runs `members` in parallel, and tells `observer` of each as it ends.
    pub fn run(&self, members: Vec<Member>, observer: impl Fn(&Finished) + Sync) -> Vec<Finished> {
        let fingerprints = Fingerprints::new();
        schedule::run(with_libraries(members), self.memory, |(member, libraries), threads| {
            let attempt = || self.run_one(&member, &libraries, &fingerprints, threads);
            let finished = catch_unwind(AssertUnwindSafe(attempt))
                .unwrap_or_else(|_| Err(Error::new("internal", "rowgate failed on this design")))
                .unwrap_or_else(|error| Finished {
                    entry: Entry::failed(member.name.clone(), &error),
                    unchanged: false,
                    error: Some(error),
                });
            observer(&finished);
            finished
        })
    }

    fn run_one(
        &self,
        member: &Member,
        libraries: &SharedLibraries,
        fingerprints: &Fingerprints,
        threads: usize,
    ) -> Result<Finished> {
        let (settings, output) = (&member.settings, member.output(self.folder));
        let inputs = settings.input_paths(&member.def);
        let fingerprint = fingerprints.of(settings, &inputs)?;
        let kept = if self.force { None } else { Stamp::up_to_date(&output, &fingerprint) };
        let unchanged = kept.is_some();
        let mut entry = match kept {
            Some(entry) => entry,
            None => {
                let outcome = member.gate(libraries, threads)?;
                let entry = Entry::gated(member.name.clone(), &outcome.report, &outcome.faults);
                let stamp = Stamp::file(&output, fingerprint, &outcome.files, &entry);
                let mut files = outputs::beside(&output, outcome.files);
                files.push(stamp);
                outputs::write(&files, &inputs)?;
                entry
            }
        };
        entry.add_differences(&self.golden.judge(&output, &inputs)?);
        Ok(Finished { entry, unchanged, error: None })
    }
}

/// Each member with its libraries, after the memory that it is likely to need.
fn with_libraries(members: Vec<Member>) -> Vec<(u64, (Member, SharedLibraries))> {
    let mut sets = HashMap::<LibraryFiles, SharedLibraries>::new();
    let tasks = members.into_iter().map(|member| {
        let libraries = sets.entry(member.settings.libraries.clone()).or_default().clone();
        (schedule::memory_for(&member.def), (member, libraries))
    });
    tasks.collect()
}
