//! From the process's arguments and the files that they name to one typed command.
//!
//! The arguments are parsed twice: leniently, to find the config, and then with its keys added.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::Resettable;
use clap::{Arg, ArgMatches, Args, CommandFactory, Parser, ValueEnum};

use super::flags::{BatchPlan, Cli, Command, Regression, Run};
use crate::base::message::Result;
use crate::flow::batch::manifest;
use crate::flow::outputs;
use crate::flow::paths::{has_extension, without};
use crate::flow::settings::{Config, Layer, Layers, Recycle, Settings, flags_of};

pub struct Invocation {
    pub command: Command,
    pub run: Run,
    pub layers: Layers,
}

/// Every key that a config may hold. A command takes those that are its flags.
#[derive(Args)]
struct Keys {
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    plan: BatchPlan,
    #[command(flatten)]
    regression: Regression,
    #[command(flatten)]
    run: Run,
    #[arg(long)]
    json: Option<PathBuf>,
}

impl Invocation {
    /// Ends the process after `--help` or a mistake in the flags, as clap does.
    pub fn read(arguments: impl Iterator<Item = OsString>) -> anyhow::Result<Self> {
        let arguments = attach_values(arguments);
        let mut definition = Cli::command();
        if arguments.iter().any(names_a_settings_file) {
            definition = definition.mut_subcommands(|command| command.mut_args(optional));
        }
        let matches = definition.clone().get_matches_from(arguments);
        let (name, matches) = matches.subcommand().expect("a command is required");
        definition.build();
        let definition = definition.find_subcommand(name).expect("it has just matched");

        let layers = Layers { typed: Layer::typed(definition, matches), filed: filed(matches)? };
        let mut words = vec!["rowgate".into(), name.into()];
        words.extend(layers.typed.over(&layers.filed).words(definition.get_arguments()));
        words.push("--".into());
        for positional in definition.get_positionals() {
            let values = matches.get_raw(positional.get_id().as_str());
            words.extend(values.into_iter().flatten().map(OsString::from));
        }
        let Cli { command, run } = Cli::parse_from(words);
        let named = |ids: &[&str]| Vec::from_iter(ids.iter().filter_map(|id| path(matches, id)));
        let settings_files = named(&["config", "manifest"]);
        outputs::refuse_inputs(&named(&["output", "json", "junit"]), &settings_files)?;
        Ok(Self { command, run, layers })
    }
}

/// The settings at the top of the manifest, over those of the config.
fn filed(matches: &ArgMatches) -> Result<Layer> {
    let keys = flags_of::<Keys>();
    let read = |id| path(matches, id).map(|path| Config::read(&path)).transpose();
    let config = read("config")?.map(|config| config.settings(&keys)).transpose()?;
    let manifest = read("manifest")?.map(|file| manifest::shared(&file, &keys)).transpose()?;
    Ok(manifest.unwrap_or_default().over(&config.unwrap_or_default()))
}

/// The value of a flag that the command may not have.
fn path(matches: &ArgMatches, id: &str) -> Option<PathBuf> {
    matches.try_get_one(id).ok().flatten().cloned()
}

fn names_a_settings_file(word: &OsString) -> bool {
    ["--config", "--manifest"].iter().any(|flag| word.to_string_lossy().starts_with(flag))
}

/// What `flag` demands may yet come from a file.
fn optional(flag: Arg) -> Arg {
    if flag.is_positional() { flag } else { flag.required(false).requires(Resettable::Reset) }
}

/// Gives their flags to the values that clap would take for the DEF: in `--lef a.lef b.lef`, as a
/// shell expands `--lef *.lef`, and in `--recycle lp`.
fn attach_values(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut words: Vec<OsString> = Vec::new();
    for word in arguments {
        let follows = |flag: &str, back| words.iter().nth_back(back).is_some_and(|at| at == flag);
        let text = word.to_string_lossy();
        if follows("--recycle", 0) && Recycle::from_str(&text, false).is_ok() {
            words.pop();
            words.push(format!("--recycle={text}").into());
        } else {
            let flag = library_flag(Path::new(&word)).filter(|flag| follows(flag, 1));
            words.extend(flag.map(OsString::from).into_iter().chain([word]));
        }
    }
    words
}

fn library_flag(path: &Path) -> Option<&'static str> {
    let plain = without(path, "gz");
    let kinds = [("lef", "--lef"), ("tlef", "--lef"), ("lib", "--lib")];
    let (_, flag) = kinds.into_iter().find(|(extension, _)| has_extension(&plain, extension))?;
    (!path.to_string_lossy().starts_with('-')).then_some(flag)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(typed: &str, expected: &str) {
        assert_eq!(
            attach_values(typed.split(' ').map(OsString::from)).join(" ".as_ref()),
            expected
        );
    }

    #[test]
    fn values_find_their_flags_and_the_def_stays_apart() {
        check(
            "--lef a.tlef b.lef c.LEF.gz in.def",
            "--lef a.tlef --lef b.lef --lef c.LEF.gz in.def",
        );
        check("--lib a.lib b.lib -o c.lib", "--lib a.lib --lib b.lib -o c.lib");
        check("--lef a.lef --lef=b.lef", "--lef a.lef --lef=b.lef");
        check("--recycle single in.def", "--recycle=single in.def");
        check("--recycle in.def", "--recycle in.def");
    }
}
