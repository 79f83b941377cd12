//! Timing constraints.
//!
//! An SDC file is a program that asks questions of the netlist, as in `lsearch [all_inputs] $clk`.
//! So [`parse`] only checks its syntax, and [`Sdc::evaluate`] runs it once the design is known.

mod clocks;
mod constraints;
mod paths;
mod ports;
mod queries;

use indexmap::IndexSet;

pub use constraints::*;
pub use queries::{Kind, Netlist, Object, RegisterPins};

use super::kind;
use super::source::Source;
use super::tcl::{self, Arguments, Fuel, Outcome, Word, excerpt, fault};
use crate::base::message::{Error, Result, Warnings, some_of};

/// No time or load in a constraint may be larger, in picoseconds or femtofarads: one second.
const LARGEST: f64 = 1e12;
/// Fuel for each cell, net and port: enough to list them all several times.
const FUEL_PER_OBJECT: usize = 512;

#[derive(Clone, Debug)]
pub struct Sdc {
    source: Source,
}

/// What one unit in the file stands for, until `set_units` says otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub time_ps: f64,
    pub capacitance_ff: f64,
    pub resistance_kohm: f64,
}

pub fn parse(source: &Source) -> Result<Sdc> {
    source.expect(kind::Kind::Sdc)?;
    tcl::check_syntax(source)?;
    Ok(Sdc { source: source.clone() })
}

impl Sdc {
    pub fn evaluate(
        &self,
        netlist: &dyn Netlist,
        units: Units,
        warnings: &mut Warnings,
    ) -> Result<Constraints> {
        let mut reader = Reader {
            netlist,
            units,
            constraints: Constraints::default(),
            ignored: IndexSet::new(),
            unmatched: IndexSet::new(),
            any_command: false,
        };
        let unknown = tcl::run(&self.source, &mut reader)?;
        if !reader.any_command && !unknown.iter().all(|name| name.starts_with("set_")) {
            return Err(self.not_sdc());
        }
        reader.ignored.extend(unknown);
        if !reader.ignored.is_empty() {
            let names = tcl::listed(&reader.ignored);
            warnings.add("sdc-ignored", format!("timing ignores these in the SDC: {names}"));
        }
        if !reader.unmatched.is_empty() {
            let names = some_of(&reader.unmatched);
            warnings.add("sdc-no-match", format!("nothing in the design matches {names}"));
        }
        Ok(reader.constraints)
    }

    fn not_sdc(&self) -> Error {
        let error = self.source.error(0, "sdc-kind", "this file holds no SDC command");
        error.with_help("pass a constraints file to --sdc, or leave --sdc out")
    }
}

/// The state of one run of a file.
struct Reader<'a> {
    netlist: &'a dyn Netlist,
    units: Units,
    constraints: Constraints,
    ignored: IndexSet<String>,
    unmatched: IndexSet<String>,
    any_command: bool,
}

/// A command's name, its options as [`Arguments::sort`] takes them, and what it does.
type Command<T> =
    (&'static str, &'static str, fn(&mut Reader, &Arguments, &mut Fuel) -> Outcome<T>);

const SETTINGS: &[Command<()>] = &[
    ("current_design", "", |_, _, _| Ok(())),
    ("set_units", UNIT_OPTIONS, |reader, given, _| reader.set_units(given)),
    ("set_cmd_units", UNIT_OPTIONS, |reader, given, _| reader.set_units(given)),
];
const UNIT_OPTIONS: &str = "time= capacitance= resistance= voltage= current= power= distance=";

impl tcl::Host for Reader<'_> {
    fn error_code(&self) -> &'static str {
        "sdc-command"
    }

    fn call(&mut self, name: &str, words: &[Word], fuel: &mut Fuel) -> Outcome<Option<String>> {
        let settings = [SETTINGS, clocks::COMMANDS, ports::COMMANDS, paths::COMMANDS];
        if let Some(command) = settings.into_iter().flatten().find(|command| command.0 == name) {
            return self.run(command, words, fuel).map(|()| Some(String::new()));
        }
        let query = queries::COMMANDS.iter().find(|command| command.0 == name);
        query.map(|command| self.run(command, words, fuel)).transpose()
    }

    fn allowance(&self) -> usize {
        FUEL_PER_OBJECT * self.netlist.size()
    }
}

impl Reader<'_> {
    fn run<T>(&mut self, command: &Command<T>, words: &[Word], fuel: &mut Fuel) -> Outcome<T> {
        let &(name, options, action) = command;
        let given = Arguments::sort(words, options)?;
        self.any_command = true;
        for option in
            given.unknown.iter().filter(|option| !matches!(**option, "-quiet" | "-verbose"))
        {
            self.ignored.insert(format!("{name} {}", excerpt(option)));
        }
        action(self, &given, fuel)
    }

    /// Pays for one look at the whole netlist, which takes time but builds no text.
    fn spend_on_search(&self, fuel: &mut Fuel) -> Outcome<()> {
        fuel.spend(self.netlist.size() / 16)
    }

    fn ignore(&mut self, what: &str) {
        self.ignored.insert(what.to_owned());
    }

    fn set_units(&mut self, given: &Arguments) -> Outcome<()> {
        let Units { time_ps, capacitance_ff, resistance_kohm } = &mut self.units;
        for (option, base, per_base, unit) in [
            ("time", "s", 1e12, time_ps),
            ("capacitance", "f", 1e15, capacitance_ff),
            ("resistance", "ohm", 1e-3, resistance_kohm),
        ] {
            let Some(text) = given.value(option) else { continue };
            let size = with_unit(text, base).filter(|size| *size > 0.0);
            let Some(size) = size else {
                return fault(format!("`{}` is not a unit of {option}", excerpt(text)));
            };
            *unit = size * per_base;
        }
        Ok(())
    }

    fn time_ps(&self, word: &str) -> Outcome<f32> {
        quantity(word, self.units.time_ps, with_unit(word, "s").map(|seconds| seconds * 1e12))
    }

    fn capacitance_ff(&self, word: &str) -> Outcome<f32> {
        quantity(word, self.units.capacitance_ff, with_unit(word, "f").map(|farads| farads * 1e15))
    }
}

/// `word` times `unit`, unless it carries a unit of its own and so is `explicit`.
fn quantity(word: &str, unit: f64, explicit: Option<f64>) -> Outcome<f32> {
    let value = explicit.map_or_else(|| tcl::number(word).map(|number| number * unit), Ok)?;
    match value.abs() <= LARGEST {
        true => Ok(value as f32),
        false => fault(format!("`{}` is too large", excerpt(word))),
    }
}

/// Text such as `ns` or `1.5 pF`, in the `base` unit.
fn with_unit(text: &str, base: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix(base)?;
    let prefixes = [('f', 1e-15), ('p', 1e-12), ('n', 1e-9), ('u', 1e-6), ('m', 1e-3), ('k', 1e3)];
    let prefixed = prefixes.iter().find_map(|&(c, size)| Some((text.strip_suffix(c)?, size)));
    let (number, size) = prefixed.unwrap_or((text, 1.0));
    Some(size * if number.is_empty() { 1.0 } else { tcl::number(number).ok()? })
}

/// The two arguments of a command such as `set_load 5 [all_outputs]`.
fn value_and_objects<'w>(given: &Arguments<'w>) -> Outcome<(&'w str, &'w str)> {
    match given.positional[..] {
        [value, objects] => Ok((value, objects)),
        _ => fault("the command needs one value and one list of objects"),
    }
}

/// Whether the command bears on the latest arrivals, which are all that is timed.
fn is_for_setup(given: &Arguments) -> bool {
    let any = |names: [&str; 3]| names.iter().any(|name| given.has(name));
    any(["max", "setup", "late"]) || !any(["min", "hold", "early"])
}

/// Which of rise and fall the command is for.
fn edges(given: &Arguments) -> [bool; 2] {
    let (rise, fall) = (given.has("rise"), given.has("fall"));
    [rise || !fall, fall || !rise]
}

/// Sets the halves of a rise and fall pair that the command is for.
fn set_edges<T: Copy>(given: &Arguments, pair: &mut [T; 2], value: T) {
    for (half, chosen) in pair.iter_mut().zip(edges(given)) {
        if chosen {
            *half = value;
        }
    }
}
