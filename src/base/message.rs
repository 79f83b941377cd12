//! Errors and warnings. Each has a stable code, such as `def-syntax`, that scripts may match.

use std::fmt;
use std::ops::Range;

pub type Result<T> = std::result::Result<T, Error>;

/// A reason to stop with nothing written.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    pub code: &'static str,
    pub message: String,
    /// What the user can change.
    pub help: Option<String>,
    pub location: Option<Box<Location>>,
}

/// A place in an input file.
#[derive(Clone, Debug)]
pub struct Location {
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// That line, or the part of a long one around the fault.
    pub text: String,
    /// The bytes of `text` at fault.
    pub span: Range<usize>,
}

impl Error {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), help: None, location: None }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn at(mut self, location: Location) -> Self {
        self.location = Some(Box::new(location));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{}:{}: ", location.file, location.line)?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

/// Things the user should know, in the order found and each once. They go into the report, so
/// they hold no path.
#[derive(Clone, Debug, Default)]
pub struct Warnings(indexmap::IndexSet<String>);

impl Warnings {
    pub fn add(&mut self, code: &'static str, message: impl fmt::Display) {
        self.0.insert(format!("{code}: {message}"));
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

/// The first few of `names` and a count of the rest: `a, b, c, d, e and 7 more`.
pub fn some_of(names: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(5).map(|name| name.to_string()).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}
