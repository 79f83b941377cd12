//! `rowgate.toml`, and the tables of a manifest: every flag as a key.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::editors::{in_latin_1, retyped};
use super::layer::{Layer, cause};
use crate::base::message::{Error, Result};
use crate::flow::inputs::{names_a_profile_file, read_source};
use crate::format::source::Source;

type Key<'a> = Spanned<DeString<'a>>;
pub type Value<'a> = Spanned<DeValue<'a>>;

/// A TOML file whose keys are the flags of a command.
pub struct Config {
    source: Source,
    /// Paths in the file start here.
    folder: PathBuf,
}

impl Config {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::new(read_source(path)?, path.parent().unwrap_or(Path::new(""))))
    }

    pub fn new(source: Source, folder: &Path) -> Self {
        Self { source: retyped(source), folder: folder.to_owned() }
    }

    /// The whole file as settings.
    pub fn settings(&self, keys: &Command) -> Result<Layer> {
        self.layer(&self.table()?, keys, &[])
    }

    pub fn table(&self) -> Result<DeTable<'_>> {
        DeTable::parse(&self.source.text).map(Spanned::into_inner).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            self.error(offset, "config-syntax", error.message()).with_help(
                "this is TOML: text and quantities take quotes, as in max-slowdown = \"5%\"",
            )
        })
    }

    /// The settings in `table`, but for the `reserved` keys, which the caller reads.
    pub fn layer(&self, table: &DeTable, keys: &Command, reserved: &[&str]) -> Result<Layer> {
        let mut layer = Layer::default();
        for (key, value) in table {
            if reserved.contains(&key.get_ref().as_ref()) {
                continue;
            }
            let (name, flag) = self.flag(key, keys, reserved)?;
            if layer.has(name) {
                let message = format!("`{name}` is set twice");
                return Err(self.error(key.span().start, "config-key", message));
            }
            let values = self.values(flag, value).and_then(|values| {
                layer.set(name, values);
                validate(flag, keys, &layer)
            });
            values.map_err(|cause| {
                let message = format!("invalid value for `{name}`: {cause}");
                self.error(value.span().start, "config-value", message)
            })?;
        }
        Ok(layer)
    }

    pub fn path(&self, text: &str) -> PathBuf {
        let (start, rest) = match (text.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => (home, rest),
            _ => (self.folder.clone(), text),
        };
        let (path, older) = (start.join(rest), in_latin_1(rest).map(|rest| start.join(rest)));
        older.filter(|older| !path.exists() && older.exists()).unwrap_or(path)
    }

    pub fn error(&self, offset: usize, code: &'static str, message: impl Into<String>) -> Error {
        self.source.error(offset, code, message)
    }

    /// The flag that `key` names, in any case and with `_` for `-`.
    fn flag<'k>(
        &self,
        key: &Key,
        keys: &'k Command,
        reserved: &[&'k str],
    ) -> Result<(&'k str, &'k Arg)> {
        let wanted = key.get_ref().trim_start_matches('-').replace('_', "-").to_lowercase();
        let flags = || keys.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag)));
        flags().find(|(name, _)| *name == wanted).ok_or_else(|| {
            let names = flags().map(|(name, _)| name).chain(reserved.iter().copied());
            let help = match nearest(&wanted, names) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "the keys are the flags that --help lists, with no sections".to_owned(),
            };
            let message = format!("unknown key `{}`", key.get_ref());
            self.error(key.span().start, "config-key", message).with_help(help)
        })
    }

    fn values(
        &self,
        flag: &Arg,
        value: &Value,
    ) -> std::result::Result<Vec<Option<OsString>>, String> {
        let may_be_bare = flag.get_num_args().is_some_and(|range| range.min_values() == 0);
        let takes_values = flag.get_action().takes_values();
        let items = match value.get_ref() {
            DeValue::Boolean(on) if may_be_bare || !takes_values => {
                return Ok(if *on { vec![None] } else { Vec::new() });
            }
            DeValue::String(text) if may_be_bare && text == "off" => return Ok(Vec::new()),
            _ if !takes_values => return Err("it must be true or false, without quotes".into()),
            DeValue::Array(items) if matches!(flag.get_action(), ArgAction::Append) => &items[..],
            _ => std::slice::from_ref(value),
        };
        items.iter().map(|item| Ok(Some(self.resolve(flag, text(item)?)))).collect()
    }

    /// A value as its flag wants it: a choice in lower case, a path from the working folder.
    fn resolve(&self, flag: &Arg, text: String) -> OsString {
        if !flag.get_possible_values().is_empty() {
            return text.to_lowercase().replace(' ', "").into();
        }
        let is_path = match flag.get_long() {
            Some("tech") => names_a_profile_file(Path::new(&text)),
            _ => flag.get_value_parser().type_id() == std::any::TypeId::of::<PathBuf>(),
        };
        let names_a_file = is_path && !["", "-"].contains(&text.as_str());
        if names_a_file { self.path(&text).into() } else { text.into() }
    }
}

/// Parses one flag now, while its line is known. Rules among flags wait for the merged layer.
fn validate(flag: &Arg, keys: &Command, layer: &Layer) -> std::result::Result<(), String> {
    match keys.clone().try_get_matches_from(layer.words([flag].into_iter())) {
        Err(error) if error.kind() != ErrorKind::MissingRequiredArgument => Err(cause(&error)),
        _ => Ok(()),
    }
}

/// A value as it would be typed after its flag. A table becomes `NAME,key=value,...`.
fn text(value: &Value) -> std::result::Result<String, String> {
    match value.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) => Ok(number.to_string()),
        DeValue::Float(number) => Ok(number.to_string()),
        DeValue::Table(table) => {
            let mut joined = text(table.get("name").ok_or("the table needs a `name`")?)?;
            for (key, value) in table.iter().filter(|(key, _)| key.get_ref() != "name") {
                joined += &format!(",{}={}", key.get_ref(), text(value)?);
            }
            Ok(joined)
        }
        DeValue::Array(_) => Err("it takes one value, not a list".into()),
        DeValue::Boolean(_) | DeValue::Datetime(_) => Err("it takes text or a number".into()),
    }
}

/// The name that `wanted` is a misspelling or a part of.
fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let likeness = |name: &str| {
        let shares_a_word = name.split('-').any(|word| word == wanted);
        strsim::jaro_winkler(wanted, name).max(if shares_a_word { 0.9 } else { 0.0 })
    };
    let scored = names.map(|name| (likeness(name), name));
    scored
        .filter(|(score, _)| *score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
