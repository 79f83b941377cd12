//! What the user sees: results on standard output; warnings, errors and progress on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Run;
use crate::base::message::Error;
use crate::flow::progress::{Progress, StageCost};

pub struct Console {
    pub progress: Progress,
    /// Draws only on a terminal.
    bar: ProgressBar,
    quiet: bool,
    timings: bool,
}

impl Console {
    pub fn new(run: &Run) -> Self {
        let bar = if run.quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        let stage_bar = bar.clone();
        let progress = Progress::observed_by(move |stage, index| {
            stage_bar.set_message(stage);
            stage_bar.set_position(index as u64);
        });
        Self { progress, bar, quiet: run.quiet, timings: run.timings }
    }

    /// Shows a bar of `steps`, which the stages advance unless the caller does.
    pub fn start_bar(&self, steps: usize) -> &ProgressBar {
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:28}] {wide_msg}");
        self.bar.set_style(style.expect("the template is valid").progress_chars("=> "));
        self.bar.set_length(steps as u64);
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(Duration::from_millis(250));
        }
        &self.bar
    }

    /// Prints what was asked for, or what went wrong. A reader that has gone away is no error.
    pub fn print(&self, text: impl AsRef<[u8]>) -> anyhow::Result<()> {
        self.bar.finish_and_clear();
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot write to standard output"),
        }
    }

    /// Prints a verdict. `--quiet` drops it if it is good.
    pub fn verdict(&self, passed: bool, text: &str) -> anyhow::Result<()> {
        if passed && self.quiet { Ok(()) } else { self.print(text) }
    }

    pub fn wrote<'a>(&self, paths: impl IntoIterator<Item = &'a PathBuf>) -> anyhow::Result<()> {
        let mut names: Vec<_> = paths.into_iter().map(|path| path.display().to_string()).collect();
        names.sort();
        match &names[..] {
            [] => Ok(()),
            [name] => self.verdict(true, &format!("wrote {name}\n")),
            names => self.verdict(true, &format!("wrote {}\n", braced(names))),
        }
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        if !self.quiet {
            self.list("warning", warnings);
        }
    }

    /// Puts each item on a line of standard error, after `label`.
    pub fn list(&self, label: &str, items: impl IntoIterator<Item = impl Display>) {
        let lines: String = items.into_iter().map(|item| format!("{label}: {item}\n")).collect();
        self.bar.suspend(|| complain(&lines));
    }

    /// Shows an error that does not end the run.
    pub fn error(&self, error: &Error) {
        self.bar.suspend(|| complain(&render(error)));
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
        if self.timings {
            complain(&timings(&self.progress.finish()));
        }
    }
}

pub fn show_error(error: &anyhow::Error) {
    match error.downcast_ref::<Error>() {
        Some(error) => complain(&render(error)),
        None => complain(&format!("error: {error:#}\n")),
    }
}

/// Unlike `eprint!`, this does not panic when nobody is reading.
fn complain(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// An error with the line at fault, as a compiler shows it.
fn render(error: &Error) -> String {
    let title = Level::ERROR.primary_title(&error.message).id(error.code);
    let snippet = error.location.as_ref().map(|location| {
        let within = |at| location.text.floor_char_boundary(at);
        let span = within(location.span.start)..within(location.span.end);
        Snippet::source(&location.text)
            .path(&location.file)
            .line_start(location.line)
            .annotation(AnnotationKind::Primary.span(span))
    });
    let help = error.help.as_ref().map(|help| Level::HELP.message(help));
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[Group::with_title(title).elements(snippet).elements(help)]) + "\n"
}

/// `a.def` and `a.json` as `a.{def,json}`.
fn braced(names: &[String]) -> String {
    let starts = names[0].rmatch_indices(['.', '/']).map(|(at, _)| &names[0][..=at]);
    let mut shared = starts.filter(|start| names.iter().all(|name| name.starts_with(start)));
    let Some(start) = shared.next() else { return names.join(", ") };
    let ends: Vec<_> = names.iter().map(|name| &name[start.len()..]).collect();
    format!("{start}{{{}}}", ends.join(","))
}

fn timings(stages: &[StageCost]) -> String {
    let total = StageCost {
        name: "total",
        time: stages.iter().map(|stage| stage.time).sum(),
        peak_bytes: stages.iter().filter_map(|stage| stage.peak_bytes).max(),
    };
    let line = |StageCost { name, time, peak_bytes }: &StageCost| {
        let peak = peak_bytes.map_or("-".to_owned(), |bytes| (bytes / 1_000_000).to_string());
        format!("{name:24}{:9.3}{peak:>9}\n", time.as_secs_f64())
    };
    let lines: String = stages.iter().chain([&total]).map(line).collect();
    format!("{:24}{:>9}{:>9}\n{lines}", "stage", "seconds", "peak MB")
}
