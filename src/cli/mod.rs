//! Flags, messages and progress.

/// Runs the command line that the process was started with.
pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::SUCCESS
}
