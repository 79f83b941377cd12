//! The part of Tcl that SDC and UPF files use.
//!
//! Scripts run straight from their text, and every value is a string. No command here reaches a
//! file, a process or the environment. Each step and each byte copied spends fuel, which bounds both
//! time and memory.

mod arguments;
mod control;
mod expr;
pub mod list;
#[cfg(test)]
mod tests;
mod text;
mod words;

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub use arguments::Arguments;
pub use text::{glob_matches, number};

use super::source::Source;
use crate::base::message::{Error, Result, some_of};

/// Brackets, bodies, calls and parentheses inside each other.
const MAX_DEPTH: usize = 100;
/// What any script may spend, before the allowances for its length and its host.
const BASE_FUEL: usize = 64 << 20;
const FUEL_PER_SOURCE_BYTE: usize = 64;
const FUEL_PER_COMMAND: usize = 200;
/// Commands that would reach outside the file.
const REFUSED: &str = "exec open close read gets socket source read_sdc load_upf read_upf load \
                       file glob cd interp redirect sh";

/// The commands that one file format adds to Tcl.
pub trait Host {
    /// The stable code of this format's errors.
    fn error_code(&self) -> &'static str;

    /// Runs a command, or returns `None` if it is not one of this format's.
    fn call(&mut self, name: &str, words: &[Word], fuel: &mut Fuel) -> Outcome<Option<String>>;

    /// Fuel beyond the base, for a host whose commands search something large.
    fn allowance(&self) -> usize {
        0
    }
}

/// Runs `source`, and returns the names of the commands that neither Tcl nor `host` knows.
pub fn run(source: &Source, host: &mut dyn Host) -> Result<Vec<String>> {
    Interpreter::new(&with_line_feeds(source), host).run_all(false)
}

/// Checks that braces, brackets and quotes close. Runs nothing.
pub fn check_syntax(source: &Source) -> Result<()> {
    Interpreter::new(&with_line_feeds(source), &mut NoCommands).run_all(true).map(drop)
}

/// Some editors end lines with a carriage return alone.
fn with_line_feeds(source: &Source) -> Cow<'_, Source> {
    match source.newline() {
        "\r" => Cow::Owned(Source::new(&source.name, source.text.replace('\r', "\n"))),
        _ => Cow::Borrowed(source),
    }
}

struct NoCommands;

impl Host for NoCommands {
    fn error_code(&self) -> &'static str {
        "tcl-command"
    }

    fn call(&mut self, _: &str, _: &[Word], _: &mut Fuel) -> Outcome<Option<String>> {
        Ok(None)
    }
}

pub type Word<'a> = Cow<'a, str>;
pub type Outcome<T = String> = std::result::Result<T, Stop>;

/// Why a script did not run to its end.
#[derive(Debug)]
pub enum Stop {
    /// A command failed. `catch` can take this.
    Fault(String),
    Syntax(&'static str),
    Limit(&'static str),
    Refused(String),
    Break,
    Continue,
    Return(String),
    Exit,
}

pub fn fault<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Stop::Fault(message.into()))
}

/// The start of a user's word, for a message.
pub fn excerpt(word: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown: String = word.chars().take(LONGEST).filter(|c| !c.is_control()).collect();
    if word.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

/// All of `names` for a message, unless they are too many to read.
pub fn listed(names: &IndexSet<String>) -> String {
    const MOST: usize = 25;
    match names.len() <= MOST {
        true => Vec::from_iter(names.iter().map(String::as_str)).join(", "),
        false => some_of(names),
    }
}

/// The work that a script may still do, in bytes handled.
pub struct Fuel(usize);

impl Fuel {
    pub fn spend(&mut self, amount: usize) -> Outcome<()> {
        let left = self.0.checked_sub(amount);
        self.0 = left.ok_or(Stop::Limit("the script runs too long or builds too much text"))?;
        Ok(())
    }
}

struct Interpreter<'a> {
    source: &'a Source,
    host: &'a mut dyn Host,
    fuel: Fuel,
    depth: usize,
    /// Parse without running: the syntax check, and the unused side of `&&`, `||` and `?:`.
    skipping: bool,
    /// Whether the running command's value is used. Copying a growing list for nothing is quadratic.
    wants_value: bool,
    /// Where in the source the running command starts.
    offset: usize,
    /// The globals, then one for each running procedure.
    frames: Vec<Frame>,
    procedures: FxHashMap<String, Rc<control::Procedure>>,
    unknown: IndexSet<String>,
}

#[derive(Default)]
struct Frame {
    /// An array's element is a variable named `array(key)`.
    variables: FxHashMap<String, String>,
    globals: IndexSet<String>,
}

impl<'a> Interpreter<'a> {
    fn new(source: &'a Source, host: &'a mut dyn Host) -> Self {
        let fuel = Fuel(BASE_FUEL + FUEL_PER_SOURCE_BYTE * source.text.len() + host.allowance());
        Self {
            source,
            host,
            fuel,
            depth: 0,
            skipping: false,
            wants_value: false,
            offset: 0,
            frames: vec![Frame::default()],
            procedures: FxHashMap::default(),
            unknown: IndexSet::new(),
        }
    }

    fn run_all(mut self, skipping: bool) -> Result<Vec<String>> {
        self.skipping = skipping;
        let source = self.source;
        match self.evaluate(source.text.trim_start_matches('\u{feff}')) {
            Ok(_) | Err(Stop::Return(_) | Stop::Exit) => Ok(self.unknown.into_iter().collect()),
            Err(stop) => Err(self.error(stop)),
        }
    }

    fn error(&self, stop: Stop) -> Error {
        let at = |code, message: &str| self.source.error(self.offset, code, message);
        match stop {
            Stop::Fault(message) => at(self.host.error_code(), &message),
            Stop::Syntax(message) => at("tcl-syntax", message),
            Stop::Limit(message) => at("tcl-limit", message).with_help("look for an endless loop"),
            Stop::Refused(what) => at("tcl-refused", &what).with_help(
                "write the values into this file, or pass the flat file that your flow writes",
            ),
            _ => at("tcl-syntax", "`break` or `continue` outside a loop"),
        }
    }

    fn evaluate(&mut self, mut script: &str) -> Outcome {
        self.fuel.spend(FUEL_PER_COMMAND + script.len())?;
        self.script(&mut script, false)
    }

    /// Runs `step` one level deeper.
    fn nested<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_DEPTH {
            return Err(Stop::Limit("the script nests more than 100 levels deep"));
        }
        self.depth += 1;
        let outcome = step(self);
        self.depth -= 1;
        outcome
    }

    /// Blames errors on `text` from now on, if it is a part of the source and not computed.
    fn point_at(&mut self, text: &str) {
        let offset = text.as_ptr().addr().wrapping_sub(self.source.text.as_ptr().addr());
        if offset < self.source.text.len() {
            self.offset = offset;
        }
    }

    fn invoke(&mut self, words: &[Word]) -> Outcome {
        let Some((name, rest)) = words.split_first() else { return Ok(String::new()) };
        let name = name.trim_start_matches("::");
        let bytes: usize = words.iter().map(|word| word.len()).sum();
        self.fuel.spend(FUEL_PER_COMMAND + bytes)?;
        if let Some(procedure) = self.procedures.get(name).cloned() {
            return self.call(name, &procedure, rest);
        }
        if let Some(value) = self.control(name, rest)? {
            return Ok(value);
        }
        if let Some(value) = list::command(name, rest, &mut self.fuel)? {
            return Ok(value);
        }
        if let Some(value) = text::command(name, rest, &mut self.fuel)? {
            return Ok(value);
        }
        if let Some(value) = self.host.call(name, rest, &mut self.fuel)? {
            return Ok(value);
        }
        if REFUSED.split(' ').any(|refused| refused == name) {
            return Err(Stop::Refused(format!(
                "`{name}` reaches outside this file and is not run"
            )));
        }
        self.unknown.insert(excerpt(name));
        Ok(String::new())
    }

    /// The variables among which `name` lives, and its name there.
    fn scope<'n>(&mut self, name: &'n str) -> (&mut FxHashMap<String, String>, &'n str) {
        let local = self.frames.len() - 1;
        let array = name.split('(').next().unwrap_or(name);
        let global = name.starts_with("::") || self.frames[local].globals.contains(array);
        let frame = &mut self.frames[if global { 0 } else { local }];
        (&mut frame.variables, name.trim_start_matches("::"))
    }

    fn variable(&mut self, name: &str) -> Outcome {
        let (variables, name) = self.scope(name);
        let Some(value) = variables.get(name).cloned() else {
            return match name.starts_with("env(") {
                true => fault(format!(
                    "`${}` is not set: the environment is never read, so set it in this file",
                    excerpt(name)
                )),
                false => fault(format!("the variable `{}` is not set", excerpt(name))),
            };
        };
        self.fuel.spend(value.len())?;
        Ok(value)
    }

    /// The variable's value to change in place; empty if it is new.
    fn variable_mut(&mut self, name: &str) -> &mut String {
        let (variables, name) = self.scope(name);
        variables.entry(name.to_owned()).or_default()
    }
}
