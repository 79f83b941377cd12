//! The commands that find objects, and the collections that they return.
//!
//! A collection is a Tcl list of handles such as `<port:12>`, so list commands work on it.

use super::{Command, Reader};
use crate::format::tcl::{Arguments, Fuel, Outcome, excerpt, fault, glob_matches, list};

/// What a constraint can name, by the ids of the [`Netlist`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    Clock(u32),
    Port(u32),
    Cell(u32),
    /// A cell, and a pin among its own.
    Pin(u32, u32),
    Net(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Clock,
    Port,
    Cell,
    Pin,
    Net,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterPins {
    Clock,
    Data,
    Asynchronous,
    Output,
}

/// What an SDC file may ask of the design. It knows no clocks.
pub trait Netlist {
    /// The number of cells, nets and ports: the cost of a search.
    fn size(&self) -> usize;
    fn contains(&self, object: Object) -> bool;
    /// The objects that a name or a wildcard pattern matches.
    fn find(&self, kind: Kind, pattern: &str) -> Vec<Object>;
    /// The value of `name`, `full_name`, `direction`, `ref_name` and the like.
    fn property(&self, object: Object, property: &str) -> Option<String>;
    /// The objects of `kind` that `object` has, is on or belongs to.
    fn related(&self, object: Object, kind: Kind) -> Vec<Object>;
    /// The nets of `sources`, and those that follow them through logic but no register; ascending.
    fn nets_reached(&self, sources: &[Object]) -> Vec<Object>;
    /// Those pins of every register, in the order of the cells.
    fn register_pins(&self, which: RegisterPins) -> Vec<Object>;
}

const GET: &str = "hierarchical filter= of_objects= quiet exact regexp hsc= leaf";
const ALL: &str = "no_clocks exclude_clock_ports";
const REGISTERS: &str = "clock= cells clock_pins data_pins async_pins output_pins no_hierarchy";

pub(super) const COMMANDS: &[Command<String>] = &[
    ("get_clocks", GET, |reader, given, fuel| reader.get(Kind::Clock, given, fuel)),
    ("get_clock", GET, |reader, given, fuel| reader.get(Kind::Clock, given, fuel)),
    ("get_ports", GET, |reader, given, fuel| reader.get(Kind::Port, given, fuel)),
    ("get_port", GET, |reader, given, fuel| reader.get(Kind::Port, given, fuel)),
    ("get_cells", GET, |reader, given, fuel| reader.get(Kind::Cell, given, fuel)),
    ("get_cell", GET, |reader, given, fuel| reader.get(Kind::Cell, given, fuel)),
    ("get_pins", GET, |reader, given, fuel| reader.get(Kind::Pin, given, fuel)),
    ("get_pin", GET, |reader, given, fuel| reader.get(Kind::Pin, given, fuel)),
    ("get_nets", GET, |reader, given, fuel| reader.get(Kind::Net, given, fuel)),
    ("get_net", GET, |reader, given, fuel| reader.get(Kind::Net, given, fuel)),
    ("get_lib_cells", GET, |_, given, _| Ok(given.positional.join(" "))),
    ("all_clocks", "", |reader, _, fuel| collection(reader.find(Kind::Clock, "*", fuel)?, fuel)),
    ("all_inputs", ALL, |reader, given, fuel| reader.all_ports_but("output", given, fuel)),
    ("all_outputs", ALL, |reader, given, fuel| reader.all_ports_but("input", given, fuel)),
    ("all_registers", REGISTERS, |reader, given, fuel| reader.all_registers(given, fuel)),
    ("remove_from_collection", "", difference),
    ("delete_from_list", "", difference),
    ("add_to_collection", "unique", |_, given, _| Ok(given.positional.join(" "))),
    ("sizeof_collection", "", |_, given, fuel| {
        Ok(list::names(&given.positional.join(" "), fuel)?.len().to_string())
    }),
    ("filter_collection", "", |reader, given, fuel| {
        let (objects, filter) = two_arguments(given)?;
        let objects = reader.objects(objects, ANY, fuel)?;
        collection(reader.filtered(objects, filter, fuel)?, fuel)
    }),
    ("get_name", "", name_of),
    ("get_full_name", "", name_of),
    ("get_object_name", "", name_of),
    ("get_property", "", property_of),
    ("get_attribute", "", property_of),
];

const ANY: &[Kind] = &[Kind::Port, Kind::Pin, Kind::Cell, Kind::Net, Kind::Clock];

fn collection(objects: Vec<Object>, fuel: &mut Fuel) -> Outcome {
    fuel.spend(24 * objects.len())?;
    Ok(list::join(objects.into_iter().map(|object| match object {
        Object::Clock(id) => format!("<clock:{id}>"),
        Object::Port(id) => format!("<port:{id}>"),
        Object::Cell(id) => format!("<cell:{id}>"),
        Object::Pin(cell, pin) => format!("<pin:{cell}:{pin}>"),
        Object::Net(id) => format!("<net:{id}>"),
    })))
}

fn from_handle(word: &str) -> Option<Object> {
    let mut parts = word.strip_prefix('<')?.strip_suffix('>')?.split(':');
    let (kind, id) = (parts.next()?, parts.next()?.parse().ok()?);
    match kind {
        "clock" => Some(Object::Clock(id)),
        "port" => Some(Object::Port(id)),
        "cell" => Some(Object::Cell(id)),
        "pin" => Some(Object::Pin(id, parts.next()?.parse().ok()?)),
        "net" => Some(Object::Net(id)),
        _ => None,
    }
}

fn two_arguments<'w>(given: &Arguments<'w>) -> Outcome<(&'w str, &'w str)> {
    match given.positional[..] {
        [first, second] => Ok((first, second)),
        _ => fault("the command needs two arguments"),
    }
}

fn difference(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome {
    let (all, unwanted) = two_arguments(given)?;
    let (mut all, unwanted) =
        (reader.objects(all, ANY, fuel)?, reader.objects(unwanted, ANY, fuel)?);
    all.retain(|object| unwanted.binary_search(object).is_err());
    collection(all, fuel)
}

fn name_of(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome {
    let objects = reader.objects(&given.positional.join(" "), ANY, fuel)?;
    let names: Vec<_> = objects.into_iter().map(|object| reader.name(object)).collect();
    Ok(names.join(" "))
}

fn property_of(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome {
    let (objects, property) = two_arguments(given)?;
    let objects = reader.objects(objects, ANY, fuel)?;
    let values: Vec<_> =
        objects.into_iter().map(|object| reader.property(object, property)).collect();
    Ok(values.join(" "))
}

/// The wildcard pattern for a regular expression that has only `.`, `.*`, `.+` and anchors.
fn as_wildcards(regexp: &str) -> Option<String> {
    let mut rest = regexp.trim_start_matches('^').trim_end_matches('$').chars().peekable();
    let mut pattern = String::new();
    while let Some(c) = rest.next() {
        match c {
            '.' if rest.next_if_eq(&'*').is_some() => pattern.push('*'),
            '.' if rest.next_if_eq(&'+').is_some() => pattern.push_str("?*"),
            '.' => pattern.push('?'),
            '\\' => pattern.push(rest.next().filter(|c| !c.is_alphanumeric())?),
            '*' | '+' | '?' | '[' | '(' | '|' | '{' => return None,
            _ => pattern.push(c),
        }
    }
    Some(pattern)
}

impl Reader<'_> {
    /// The objects in a list of handles and names, ascending. A name is of the first of `kinds` that
    /// has it.
    pub(super) fn objects(
        &mut self,
        list: &str,
        kinds: &[Kind],
        fuel: &mut Fuel,
    ) -> Outcome<Vec<Object>> {
        let mut objects = Vec::new();
        for name in list::names(list, fuel)? {
            let before = objects.len();
            objects.extend(from_handle(name).filter(|&object| match object {
                Object::Clock(clock) => (clock as usize) < self.constraints.clocks.len(),
                _ => self.netlist.contains(object),
            }));
            for &kind in kinds {
                if objects.len() == before {
                    objects.extend(self.find(kind, name, fuel)?);
                }
            }
            if objects.len() == before {
                self.unmatched.insert(format!("`{}`", excerpt(name)));
            }
        }
        objects.sort_unstable();
        objects.dedup();
        Ok(objects)
    }

    fn find(&self, kind: Kind, pattern: &str, fuel: &mut Fuel) -> Outcome<Vec<Object>> {
        let clocks = &self.constraints.clocks;
        let found: Vec<_> = if kind == Kind::Clock {
            fuel.spend(clocks.iter().map(|clock| 1 + clock.name.len() * pattern.len() / 8).sum())?;
            let named = (0..).zip(clocks).filter(|(_, clock)| glob_matches(pattern, &clock.name));
            named.map(|(id, _)| Object::Clock(id)).collect()
        } else {
            if pattern.contains(['*', '?']) {
                self.spend_on_search(fuel)?;
            }
            self.netlist.find(kind, pattern)
        };
        fuel.spend(32 * found.len())?;
        Ok(found)
    }

    pub(super) fn name(&self, object: Object) -> String {
        match object {
            Object::Clock(clock) => self.constraints.clocks[clock as usize].name.clone(),
            _ => self.netlist.property(object, "full_name").unwrap_or_default(),
        }
    }

    fn property(&mut self, object: Object, property: &str) -> String {
        let value = match (object, property) {
            (Object::Clock(_), "name" | "full_name") => Some(self.name(object)),
            (Object::Clock(clock), "period") => {
                let period_ps = self.constraints.clocks[clock as usize].period_ps;
                Some(format!("{:?}", f64::from(period_ps) / self.units.time_ps))
            }
            _ => self.netlist.property(object, property),
        };
        value.unwrap_or_else(|| {
            self.ignore(&format!("the property `{}`", excerpt(property)));
            String::new()
        })
    }

    fn get(&mut self, kind: Kind, given: &Arguments, fuel: &mut Fuel) -> Outcome {
        let mut patterns = given.positional.join(" ");
        if given.has("regexp") {
            let Some(wildcards) = as_wildcards(&patterns) else {
                self.ignore(&format!("the regular expression `{}`", excerpt(&patterns)));
                return Ok(String::new());
            };
            patterns = wildcards;
        }
        let mut found = match given.value("of_objects") {
            Some(list) => {
                let owners = self.objects(list, ANY, fuel)?;
                owners.into_iter().flat_map(|owner| self.netlist.related(owner, kind)).collect()
            }
            None if given.positional.is_empty() => self.find(kind, "*", fuel)?,
            None => {
                let reported = self.unmatched.len();
                let found = self.objects(&patterns, &[kind], fuel)?;
                if given.has("quiet") {
                    self.unmatched.truncate(reported);
                }
                found
            }
        };
        if let Some(filter) = given.value("filter") {
            found = self.filtered(found, filter, fuel)?;
        }
        collection(found, fuel)
    }

    /// Keeps what passes comparisons such as `direction == input`, joined by `&&` and `||`.
    fn filtered(
        &mut self,
        mut objects: Vec<Object>,
        filter: &str,
        fuel: &mut Fuel,
    ) -> Outcome<Vec<Object>> {
        fuel.spend(objects.len().saturating_mul(4 * filter.len()))?;
        if filter.contains('(') && filter.contains("&&") && filter.contains("||") {
            self.ignore("a filter that groups && and || with parentheses");
            return Ok(Vec::new());
        }
        objects.retain(|&object| {
            filter.split("||").any(|all| all.split("&&").all(|test| self.passes(object, test)))
        });
        Ok(objects)
    }

    fn passes(&mut self, object: Object, test: &str) -> bool {
        let padding = |c: char| c.is_whitespace() || "()\"{}@".contains(c);
        let comparisons = [("==", true), ("=~", true), ("!=", false), ("!~", false)];
        let split = |&(symbol, wanted)| Some((test.split_once::<&str>(symbol)?, wanted));
        let ((property, pattern), wanted) =
            comparisons.iter().find_map(split).unwrap_or(((test, "true"), true));
        let pattern = match pattern.trim_matches(padding) {
            "in" if property.contains("direction") => "input",
            "out" if property.contains("direction") => "output",
            other => other,
        };
        let value = self.property(object, property.trim_matches(padding));
        glob_matches(&pattern.replace('\\', ""), &value.replace('\\', "")) == wanted
    }

    fn all_ports_but(&mut self, direction: &str, given: &Arguments, fuel: &mut Fuel) -> Outcome {
        let mut ports = self.find(Kind::Port, "*", fuel)?;
        ports.retain(|&port| self.property(port, "direction") != direction);
        if !given.options.is_empty() {
            let clocks = &self.constraints.clocks;
            fuel.spend(ports.len() * clocks.len())?;
            ports.retain(|port| clocks.iter().all(|c| c.sources.binary_search(port).is_err()));
        }
        collection(ports, fuel)
    }

    fn all_registers(&mut self, given: &Arguments, fuel: &mut Fuel) -> Outcome {
        let netlist = self.netlist;
        fuel.spend(netlist.size())?;
        let mut clock_pins = netlist.register_pins(RegisterPins::Clock);
        if let Some(list) = given.value("clock") {
            let clocks = self.clocks(list, fuel)?.into_iter();
            let sources = clocks.flat_map(|id| &self.constraints.clocks[id as usize].sources);
            let reached = netlist.nets_reached(&sources.copied().collect::<Vec<_>>());
            let is_reached = |net: &Object| reached.binary_search(net).is_ok();
            clock_pins.retain(|&pin| netlist.related(pin, Kind::Net).iter().any(is_reached));
        }
        let cell_of = |&pin: &Object| netlist.related(pin, Kind::Cell);
        let mut cells: Vec<_> = clock_pins.iter().flat_map(cell_of).collect();
        cells.dedup();
        let roles = [
            ("clock_pins", RegisterPins::Clock),
            ("data_pins", RegisterPins::Data),
            ("async_pins", RegisterPins::Asynchronous),
            ("output_pins", RegisterPins::Output),
        ];
        let wanted: Vec<_> = roles.into_iter().filter(|role| given.has(role.0)).collect();
        if wanted.is_empty() {
            return collection(cells, fuel);
        }
        let pins = wanted.into_iter().flat_map(|role| netlist.register_pins(role.1));
        let chosen = |pin: &Object| cell_of(pin).iter().any(|c| cells.binary_search(c).is_ok());
        collection(pins.filter(chosen).collect(), fuel)
    }
}
