//! The commands that work on one design.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::{Status, flags};
use crate::base::message::{Result, Warnings};
use crate::emit::report;
use crate::emit::summary::{Entry, Summary, junit, shortened};
use crate::flow::inputs::{Job, Libraries, read_lefs};
use crate::flow::outputs::{self, File, Product};
use crate::flow::paths::{companion, stem, without};
use crate::flow::settings::{Emit, Settings};
use crate::flow::{cells, compare, demo, differences, gate, hooks, layout, measure};

/// About how many stages a run has, for the length of its bar.
const STAGES: usize = 13;

pub fn demo(flags: &flags::Demo, console: &Console) -> anyhow::Result<Status> {
    let demo = demo::write(&flags.folder)?;
    let (status, _) = gate_design(&demo.def, &demo.output, &demo.settings, console)?;
    let [def, output, config] = [&demo.def, &demo.output, &demo.config].map(|path| path.display());
    let page = companion(&demo.output, "html");
    console.verdict(
        true,
        &format!(
            "\nOpen {} to see the result. To run it again, or with other flags:\n  \
             rowgate insert {def} -o {output} --config {config}\n",
            page.display()
        ),
    )?;
    Ok(status)
}

pub fn insert(flags: &flags::Insert, console: &Console) -> anyhow::Result<Status> {
    let flags::Insert { def, output, settings, regression } = flags;
    let inputs = settings.input_paths(def);
    outputs::check(regression.junit.as_slice(), &inputs)?;
    regression.golden.check_apart_from(output, &inputs)?;
    let (status, mut entry) = gate_design(def, output, settings, console)?;
    entry.add_differences(&regression.golden.judge(output, &inputs)?);
    console.list("differs", &entry.differences);
    let status = status.max(Status::of(entry.differences.is_empty()));
    if let Some(path) = &regression.junit {
        let xml = junit::render(&Summary::new(None, vec![entry]));
        outputs::write(&[(path.clone(), xml.into_bytes())], &inputs)?;
    }
    Ok(status)
}

fn gate_design(
    def: &Path,
    output: &Path,
    settings: &Settings,
    console: &Console,
) -> anyhow::Result<(Status, Entry)> {
    let inputs = settings.input_paths(def);
    outputs::check(&settings.output_paths(output), &inputs)?;
    let (job, libraries) = read(def, settings, console)?;
    let outcome = gate::insert(&job, &libraries, settings, &console.progress)?;
    let name = stem(output).file_name().unwrap_or_default().display().to_string();
    let entry = Entry::gated(name, &outcome.report, &outcome.faults);
    let files = outputs::beside(output, outcome.files);
    write(&files, &inputs, console)?;

    let passed = outcome.report.met && outcome.faults.is_empty();
    console.warn(&outcome.report.warnings);
    console.list("fault", shortened(&outcome.faults));
    console.verdict(passed, &report::summary(&outcome.report))?;
    console.wrote(files.iter().map(|(path, _)| path))?;
    Ok((Status::of(passed), entry))
}

pub fn analyze(flags: &flags::Measure, console: &Console) -> anyhow::Result<Status> {
    let (job, libraries) = read_to_measure(flags, console)?;
    let outcome = measure::analyze(&job, &libraries, &flags.settings, &console.progress)?;
    let passed = outcome.report.met && outcome.faults.is_empty();
    console.warn(&outcome.report.warnings);
    console.list("fault", shortened(&outcome.faults));
    deliver(flags, outcome.files, passed, &report::summary(&outcome.report), console)
}

/// A method that misses its limits is a result here, so only the failure of all is a failure.
pub fn compare(flags: &flags::Measure, console: &Console) -> anyhow::Result<Status> {
    let (job, libraries) = read_to_measure(flags, console)?;
    let comparison = compare::compare(&job, &libraries, &flags.settings, &console.progress)?;
    let reports = &comparison.reports;
    let warnings = reports.iter().flat_map(|report| &report.warnings);
    console.warn(warnings.collect::<indexmap::IndexSet<_>>());
    let passed = reports.iter().any(|report| report.met);
    deliver(flags, comparison.files, passed, &report::table(reports), console)
}

fn read_to_measure(flags: &flags::Measure, console: &Console) -> Result<(Job, Libraries)> {
    let json = flags.json.clone().filter(|json| json != Path::new("-"));
    outputs::check(json.as_slice(), &flags.settings.input_paths(&flags.def))?;
    read(&flags.def, &flags.settings, console)
}

/// Writes the report to `--json` and the other files beside it, and prints `text`.
fn deliver(
    flags: &flags::Measure,
    files: Vec<Product>,
    passed: bool,
    text: &str,
    console: &Console,
) -> anyhow::Result<Status> {
    let mut placed = Vec::new();
    for (suffix, bytes) in files {
        match (&flags.json, suffix) {
            (Some(json), "json") if json == Path::new("-") => {
                console.print(bytes)?;
                return Ok(Status::of(passed));
            }
            (Some(json), "json") => placed.push((json.clone(), bytes)),
            (Some(json), _) if !outputs::is_stream(json) => {
                placed.push((companion(&without(json, "json"), suffix), bytes));
            }
            _ => {}
        }
    }
    write(&placed, &flags.settings.input_paths(&flags.def), console)?;
    console.verdict(passed, text)?;
    console.wrote(placed.iter().map(|(path, _)| path))?;
    Ok(Status::of(passed))
}

pub fn check(flags: &flags::Check, console: &Console) -> anyhow::Result<Status> {
    console.progress.stage("read");
    let (lefs, job) = rayon::join(|| read_lefs(&flags.lef), || Job::read_layout(&flags.def));
    let mut warnings = Warnings::default();
    let faults = layout::check(&job?, &lefs?, &mut warnings, &console.progress)?;
    console.warn(warnings.iter());
    list_findings(&faults, "fault", console)
}

pub fn diff(flags: &flags::Diff, console: &Console) -> anyhow::Result<Status> {
    let differences = differences::between(&flags.a, &flags.b, flags.tolerance.tolerance)?;
    list_findings(&differences, "difference", console)
}

fn list_findings(
    findings: &[impl std::fmt::Display],
    noun: &str,
    console: &Console,
) -> anyhow::Result<Status> {
    let lines: String = findings.iter().map(|finding| format!("{finding}\n")).collect();
    let count = match findings.len() {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    };
    console.verdict(findings.is_empty(), &format!("{lines}{count}\n"))?;
    Ok(Status::of(findings.is_empty()))
}

pub fn cells(flags: &flags::Cells, console: &Console) -> anyhow::Result<Status> {
    let libraries = Libraries::read(&flags.libraries)?;
    let mut warnings = libraries.warnings.clone();
    let views = cells::views(&libraries, &mut warnings)?;
    console.warn(warnings.iter());
    let files = outputs::beside(&without(&flags.output, "lef"), views);
    write_and_list(&files, &flags.libraries.paths(), console)
}

pub fn reconnect(flags: &flags::Reconnect, console: &Console) -> anyhow::Result<Status> {
    let flags::Check { def, lef } = &flags.layout;
    let inputs = [lef.as_slice(), std::slice::from_ref(def)].concat();
    outputs::check(std::slice::from_ref(&flags.output), &inputs)?;
    let (lefs, job) = rayon::join(|| read_lefs(lef), || Job::read_layout(def));
    let mut warnings = Warnings::default();
    let with_eco = flags.emit.contains(&Emit::Eco);
    let rebound = layout::reconnect(&job?, &lefs?, with_eco, &mut warnings)?;
    let mut files = rebound.files;
    files.extend(layout::carried_cells(def, &flags.output));
    console.warn(warnings.iter());
    console.verdict(true, &format!("{} supply pins rebound\n", rebound.pins))?;
    write_and_list(&outputs::beside(&flags.output, files), &inputs, console)
}

pub fn hooks(flags: &flags::Hooks, console: &Console) -> anyhow::Result<Status> {
    let files = hooks::SCRIPTS.map(|(name, text)| (flags.folder.join(name), text.into()));
    write_and_list(&files, &[], console)
}

fn read(def: &Path, settings: &Settings, console: &Console) -> Result<(Job, Libraries)> {
    console.start_bar(STAGES);
    console.progress.stage("read");
    let (job, libraries) =
        rayon::join(|| Job::read(def, &settings.files), || Libraries::read(&settings.libraries));
    Ok((job?, libraries?))
}

fn write(files: &[File], inputs: &[PathBuf], console: &Console) -> Result<()> {
    console.progress.stage("write");
    outputs::write(files, inputs)
}

fn write_and_list(files: &[File], inputs: &[PathBuf], console: &Console) -> anyhow::Result<Status> {
    write(files, inputs, console)?;
    console.wrote(files.iter().map(|(path, _)| path))?;
    Ok(Status::Done)
}
