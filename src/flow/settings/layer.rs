//! Settings from one origin, still as text, so that origins merge before anything is parsed.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command};

use crate::base::message::{Error, Result};

/// Keys whose values add to those of lower layers, as a design adds its macros to a platform.
const CUMULATIVE: [&str; 2] = ["lef", "lib"];

/// A key of either side, set in a higher layer, replaces those of the other.
const ALTERNATIVES: [[&[&str]; 2]; 4] = [
    [&["max-slowdown"], &["min-slack"]],
    [&["saif"], &["vcd"]],
    [&["region"], &["upf", "domain"]],
    [&["section-cells"], &["section-current"]],
];

/// Each flag's name with its values. A flag given bare has the one value `None`; a flag that is
/// turned off has no values.
#[derive(Clone, Debug, Default)]
pub struct Layer(BTreeMap<String, Vec<Option<OsString>>>);

/// The settings of a run by origin. A design's own in a batch go between the two.
#[derive(Default)]
pub struct Layers {
    pub typed: Layer,
    /// From the config, and the top of a manifest.
    pub filed: Layer,
}

impl Layer {
    /// The flags of `command` that the user typed.
    pub fn typed(command: &Command, matches: &ArgMatches) -> Self {
        let mut layer = Self::default();
        for flag in command.get_arguments() {
            let id = flag.get_id().as_str();
            let given = matches.try_contains_id(id).unwrap_or(false)
                && matches.value_source(id) == Some(ValueSource::CommandLine);
            if let Some(key) = flag.get_long().filter(|_| given) {
                let raw = matches.get_raw(id).into_iter().flatten();
                let takes_values = flag.get_action().takes_values();
                layer.set(key, raw.map(|value| takes_values.then(|| value.to_owned())).collect());
            }
        }
        layer
    }

    pub fn set(&mut self, key: &str, values: Vec<Option<OsString>>) {
        self.0.insert(key.to_owned(), values);
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// `lower`, overridden by this layer.
    pub fn over(&self, lower: &Self) -> Self {
        let mut merged = lower.clone();
        for (own, other) in ALTERNATIVES.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
            if own.iter().any(|key| self.has(key)) {
                merged.0.retain(|key, _| !other.contains(&key.as_str()));
            }
        }
        for (key, values) in &self.0 {
            let kept = merged.0.entry(key.clone()).or_default();
            if !CUMULATIVE.contains(&key.as_str()) {
                kept.clear();
            }
            kept.extend(values.iter().cloned());
        }
        merged
    }

    /// Parses the keys that `T` has, and leaves the others to other commands.
    pub fn parse<T: Args>(&self) -> Result<T> {
        let command = flags_of::<T>();
        let words = self.words(command.get_arguments());
        let matches = command.try_get_matches_from(words);
        matches
            .and_then(|matches| T::from_arg_matches(&matches))
            .map_err(|error| Error::new("usage", cause(&error)))
    }

    /// The command line that sets these of `flags`.
    pub fn words<'a>(&self, flags: impl Iterator<Item = &'a Arg>) -> Vec<OsString> {
        let mut words = Vec::new();
        for (key, values) in flags.filter_map(|flag| self.0.get_key_value(flag.get_long()?)) {
            words.extend(values.iter().map(|value| {
                let mut word = OsString::from(format!("--{key}"));
                word.extend(value.iter().flat_map(|value| ["=".as_ref(), value.as_os_str()]));
                word
            }));
        }
        words
    }
}

/// A command that takes just the flags of `T`.
pub fn flags_of<T: Args>() -> Command {
    T::augment_args(Command::new("rowgate").no_binary_name(true))
}

/// The reason in a clap error, on one line and without the usage.
pub(super) fn cause(error: &clap::Error) -> String {
    match (error.kind(), error.source(), error.get(ContextKind::ValidValue)) {
        (ErrorKind::ValueValidation, Some(source), _) => source.to_string(),
        (ErrorKind::InvalidValue, _, Some(valid)) if !valid.to_string().is_empty() => {
            format!("it must be one of {valid}")
        }
        (ErrorKind::InvalidValue, ..) => "it needs a value".to_owned(),
        _ => {
            let text = error.to_string();
            let lines = text.lines().take_while(|line| !line.is_empty()).map(str::trim);
            lines.collect::<Vec<_>>().join(" ").trim_start_matches("error: ").to_owned()
        }
    }
}
