//! The `batch` and `merge` commands.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::console::Console;
use super::{Status, flags};
use crate::base::message::Error;
use crate::emit::summary::{self, Summary, Verdict};
use crate::flow::batch::{self, Batch, Selection, manifest, schedule, summaries};
use crate::flow::outputs;
use crate::flow::settings::Layers;

pub fn batch(flags: &flags::Batch, layers: &Layers, console: &Console) -> anyhow::Result<Status> {
    let flags::Batch { defs, manifest, plan, settings, regression } = flags;
    let members = manifest::members(defs, manifest.as_deref(), layers)?;
    let inputs = batch::check(&members, &settings.libraries, &plan.output, &regression.golden)?;
    outputs::check(regression.junit.as_slice(), &inputs)?;
    let selection = batch::select(members, plan.shard);
    selection.remove_leftovers(&plan.output);
    let Selection { part, members, .. } = selection;
    let batch = Batch {
        folder: &plan.output,
        golden: &regression.golden,
        memory: plan.memory.unwrap_or_else(schedule::default_budget),
        force: plan.force,
    };

    console.progress.stage("designs");
    let (count, bar) = (members.len(), console.start_bar(members.len()));
    bar.set_message(format!("0 of {count}"));
    let shown = Mutex::new(HashSet::new());
    let finished = batch.run(members, |finished| {
        // A fault in a shared library is every design's error.
        let is_new = |error: &&Error| shown.lock().unwrap().insert(error.to_string());
        finished.error.iter().filter(is_new).for_each(|error| console.error(error));
        bar.inc(1);
        bar.set_message(format!("{} of {count}: {}", bar.position(), finished.entry.name));
    });
    let unchanged = finished.iter().filter(|finished| finished.unchanged).count();
    let entries = finished.into_iter().map(|finished| finished.entry).collect();
    let status = conclude(&Summary::new(part, entries), &plan.output, &regression.junit, console)?;
    if unchanged > 0 {
        console
            .verdict(true, &format!("{unchanged} up to date and skipped; --force runs them\n"))?;
    }
    Ok(status)
}

pub fn merge(flags: &flags::Merge, console: &Console) -> anyhow::Result<Status> {
    let (summary, first_folder) = summaries::merge(&flags.shards)?;
    conclude(&summary, flags.output.as_ref().unwrap_or(&first_folder), &flags.junit, console)
}

fn conclude(
    summary: &Summary,
    folder: &Path,
    junit: &Option<PathBuf>,
    console: &Console,
) -> anyhow::Result<Status> {
    console.progress.stage("write");
    let files = summaries::files(summary, folder, junit.as_deref());
    outputs::write(&files, &[])?;
    let statuses = summary.designs.iter().map(|entry| match entry.verdict {
        Verdict::Passed => Status::Done,
        Verdict::Differs | Verdict::Unmet | Verdict::Faulty => Status::Unmet,
        Verdict::Error => Status::Refused,
    });
    let status = statuses.max().unwrap_or(Status::Done);
    console.verdict(status == Status::Done, &summary::table::text(summary))?;
    console.wrote(files.iter().map(|(path, _)| path))?;
    Ok(status)
}
