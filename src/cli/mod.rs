//! Flags, messages and progress.

mod batch;
mod commands;
mod console;
mod flags;
mod invocation;
mod manual;

use std::process::ExitCode;

use anyhow::Context;

use self::console::Console;
use self::flags::Command;
use self::invocation::Invocation;
use crate::flow::machine;
use crate::flow::settings::Layers;

/// How a command ended. The numbers are the process's exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    /// A limit is unmet, a check failed or files differ. Results are written.
    Unmet = 1,
    /// Bad input or usage.
    Refused = 2,
}

impl Status {
    fn of(passed: bool) -> Self {
        if passed { Self::Done } else { Self::Unmet }
    }
}

/// Runs the command line that the process was started with.
pub fn run() -> ExitCode {
    let status = Invocation::read(std::env::args_os()).and_then(execute).unwrap_or_else(|error| {
        console::show_error(&error);
        Status::Refused
    });
    ExitCode::from(status as u8)
}

fn execute(Invocation { command, run, layers }: Invocation) -> anyhow::Result<Status> {
    let threads = run.jobs.or(std::thread::available_parallelism().ok().map(Into::into));
    let pool = machine::pool(threads.unwrap_or(1));
    pool.build_global().context("cannot start the threads; lower --jobs")?;
    let console = Console::new(&run);
    let status = match &command {
        // A batch starts threads of its own, and this one only waits for them.
        Command::Batch(_) => dispatch(&command, &layers, &console),
        // On a pool thread, a parallel step starts with no hand-over and `--jobs` counts every thread.
        _ => rayon::scope(|_| dispatch(&command, &layers, &console)),
    };
    console.finish();
    status
}

fn dispatch(command: &Command, layers: &Layers, console: &Console) -> anyhow::Result<Status> {
    match command {
        Command::Demo(flags) => commands::demo(flags, console),
        Command::Insert(flags) => commands::insert(flags, console),
        Command::Analyze(flags) => commands::analyze(flags, console),
        Command::Compare(flags) => commands::compare(flags, console),
        Command::Check(flags) => commands::check(flags, console),
        Command::Diff(flags) => commands::diff(flags, console),
        Command::Cells(flags) => commands::cells(flags, console),
        Command::Reconnect(flags) => commands::reconnect(flags, console),
        Command::Hooks(flags) => commands::hooks(flags, console),
        Command::Batch(flags) => batch::batch(flags, layers, console),
        Command::Merge(flags) => batch::merge(flags, console),
        Command::Completions { shell } => manual::completions(*shell, console),
        Command::Man { folder } => manual::man(folder.as_deref(), console),
    }
}
