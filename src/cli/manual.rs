//! Completions and man pages, from the same definitions as the flags.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Status;
use super::console::Console;
use super::flags::Cli;
use crate::flow::outputs;

pub fn completions(shell: Shell, console: &Console) -> anyhow::Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "rowgate", &mut script);
    console.print(script)?;
    Ok(Status::Done)
}

pub fn man(folder: Option<&Path>, console: &Console) -> anyhow::Result<Status> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let mut pages = Vec::new();
    for command in [&root].into_iter().chain(root.get_subcommands()) {
        let (page, mut text) = (Man::new(command.clone()), Vec::new());
        page.render(&mut text)?;
        pages.push((folder.unwrap_or(Path::new("")).join(page.get_filename()), text));
    }
    if folder.is_some() {
        outputs::write(&pages, &[])?;
        console.wrote(pages.iter().map(|(path, _)| path))?;
    } else {
        console.print(&pages[0].1)?;
    }
    Ok(Status::Done)
}
