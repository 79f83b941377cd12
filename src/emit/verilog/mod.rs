//! The gated design as a flat structural netlist.
//!
//! It holds signals only, as timing tools and simulators expect: supplies are in the UPF, and cells
//! with no signal pin, such as taps and fillers, are left out.

mod names;

use std::fmt::{self, Display};

use indexmap::IndexMap;

use self::names::{Scope, identifier};
use crate::base::ids::IdVec;
use crate::design::model::{Binding, Design, InstanceId, NetId, Port, SupplyId};
use crate::design::technology::{Direction, Master, PinId, Polarity};
use crate::format::names::{bus_bit, canonical, plain};

pub fn render(design: &Design) -> String {
    Module::of(design).to_string()
}

/// What each instance is called in the netlist, without Verilog's escapes.
pub(super) fn instance_names(design: &Design) -> IdVec<InstanceId, String> {
    let mut scope = Scope::default();
    declare_ports(design, &mut scope);
    scope.claim_instances(design)
}

/// Whether the netlist holds instances of `master`.
pub(super) fn is_logical(master: &Master) -> bool {
    master.pins.iter().any(|pin| pin.supply.is_none())
}

struct Module<'a> {
    design: &'a Design,
    ports: Vec<Declaration>,
    wires: Vec<Declaration>,
    /// `(driven, driver)`, for ports that share a net or are tied to a supply.
    assignments: Vec<(String, String)>,
    instances: IdVec<InstanceId, String>,
    /// How a connection to each net and each supply is written.
    nets: IdVec<NetId, String>,
    supplies: IdVec<SupplyId, String>,
}

/// A port or a wire.
struct Declaration {
    keyword: &'static str,
    identifier: String,
    /// A bus's highest and lowest index.
    range: Option<(i64, i64)>,
}

impl<'a> Module<'a> {
    /// Ports choose their names first, then instances, since constraints refer to those.
    fn of(design: &'a Design) -> Self {
        let mut scope = Scope::default();
        let (ports, references) = declare_ports(design, &mut scope);
        let tie = |polarity| if polarity == Polarity::Power { "1'b1" } else { "1'b0" };
        let mut module = Self {
            design,
            ports,
            wires: Vec::new(),
            assignments: Vec::new(),
            instances: scope.claim_instances(design),
            nets: vec![String::new(); design.nets.len()].into(),
            supplies: design.supplies.iter().map(|s| s.polarity.map_or("", tie).into()).collect(),
        };
        module.connect_ports(signal_ports(design).zip(references).collect());
        module.declare_wires(&mut scope);
        module
    }

    /// A net takes the name of a port on it: an input's, if it has one.
    fn connect_ports(&mut self, mut ports: Vec<(&Port, String)>) {
        ports.sort_by_key(|(port, _)| port.direction == Direction::Output);
        for (port, reference) in ports {
            let signal = match port.binding {
                Binding::Open => continue,
                Binding::Net(net) => &mut self.nets[net],
                Binding::Supply(supply) => &mut self.supplies[supply],
            };
            if signal.is_empty() {
                *signal = reference;
            } else {
                self.assignments.push((reference, signal.clone()));
            }
        }
    }

    fn declare_wires(&mut self, scope: &mut Scope) {
        let design = self.design;
        let nets = design.nets.iter().map(|net| net.name.as_str()).zip(self.nets.iter_mut());
        let special = design.supplies.iter().map(|s| s.name.as_str()).zip(self.supplies.iter_mut());
        let (wires, unnamed): (Vec<_>, Vec<_>) = (nets.chain(special))
            .filter(|(_, reference)| reference.is_empty())
            .map(|(name, reference)| ((name, "wire"), reference))
            .unzip();
        let (declarations, references) = declare(&wires, design, scope);
        self.wires = declarations;
        unnamed.into_iter().zip(references).for_each(|(slot, reference)| *slot = reference);
    }

    fn signal(&self, binding: Binding) -> Option<&str> {
        match binding {
            Binding::Open => None,
            Binding::Net(net) => Some(&self.nets[net]),
            Binding::Supply(supply) => Some(&self.supplies[supply]),
        }
    }

    fn instance(&self, f: &mut fmt::Formatter, id: InstanceId, ports: &[CellPort]) -> fmt::Result {
        let master = plain(&self.design.master(id).name);
        write!(f, "  {} {} (", identifier(&master), identifier(&self.instances[id]))?;
        let signal = |&pin: &PinId| self.signal(self.design.bindings[(id, pin)]);
        let connected = ports.iter().filter(|(_, pins)| pins.iter().any(|p| signal(p).is_some()));
        for (index, (name, pins)) in connected.enumerate() {
            let comma = if index == 0 { "" } else { ", " };
            let bits: Vec<_> = pins.iter().map(|pin| signal(pin).unwrap_or("1'bz")).collect();
            match bits[..] {
                [bit] => write!(f, "{comma}.{name}({bit})")?,
                _ => write!(f, "{comma}.{name}({{{}}})", bits.join(", "))?,
            }
        }
        writeln!(f, ");")
    }
}

impl Display for Module<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let design = self.design;
        let ports: Vec<_> = self.ports.iter().map(|port| port.identifier.as_str()).collect();
        writeln!(f, "// The gated netlist, written by rowgate.")?;
        writeln!(f, "module {} (", identifier(&plain(&design.name)))?;
        writeln!(f, "  {}\n);", ports.join(",\n  "))?;
        for Declaration { keyword, identifier, range } in self.ports.iter().chain(&self.wires) {
            match range {
                Some((high, low)) => writeln!(f, "  {keyword} [{high}:{low}] {identifier};")?,
                None => writeln!(f, "  {keyword} {identifier};")?,
            }
        }
        writeln!(f)?;
        for (driven, driver) in &self.assignments {
            writeln!(f, "  assign {driven} = {driver};")?;
        }
        let cells: IdVec<_, _> = design.tech.masters.iter().map(cell_ports).collect();
        for (id, instance) in design.instances.entries() {
            if is_logical(design.master(id)) {
                self.instance(f, id, &cells[instance.master])?;
            }
        }
        writeln!(f, "endmodule")
    }
}

/// The ports that the netlist has: all but the supplies' own.
fn signal_ports(design: &Design) -> impl Iterator<Item = &Port> {
    design.ports.iter().filter(|port| match port.binding {
        Binding::Supply(supply) => {
            design.supplies[supply].polarity.is_none()
                || port.direction == Direction::Output && port.name != design.supplies[supply].name
        }
        Binding::Open | Binding::Net(_) => true,
    })
}

fn declare_ports(design: &Design, scope: &mut Scope) -> (Vec<Declaration>, Vec<String>) {
    let keyword = |direction| match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    };
    let ports: Vec<_> =
        signal_ports(design).map(|port| (port.name.as_str(), keyword(port.direction))).collect();
    declare(&ports, design, scope)
}

/// Declares `(name, keyword)` pairs, the bits of a bus together, and returns how to refer to each.
fn declare(
    signals: &[(&str, &'static str)],
    design: &Design,
    scope: &mut Scope,
) -> (Vec<Declaration>, Vec<String>) {
    let spelt = |&(name, keyword)| (canonical(name, design.divider, design.bus_brackets), keyword);
    let signals: Vec<_> = signals.iter().map(spelt).collect();
    let signals = || signals.iter().map(|(name, keyword)| (&**name, *keyword));
    // A bus has one direction, so bits that disagree are declared one by one.
    let mut buses: IndexMap<&str, Option<&str>> = IndexMap::new();
    for (name, keyword) in signals() {
        if let Some((bus, _)) = bus_bit(name) {
            buses.entry(bus).or_insert(Some(keyword)).take_if(|agreed| *agreed != keyword);
        }
    }
    let mut declarations: IndexMap<(&str, bool), Declaration> = IndexMap::new();
    let refer = |(name, keyword)| {
        // `a[01]` and `a[1]` are two names, and must not become one bit.
        let is_bit =
            |&(bus, i): &(&str, i64)| buses[bus].is_some() && name == format!("{bus}[{i}]");
        let bit = bus_bit(name).filter(is_bit);
        let name = bit.map_or(name, |(bus, _)| bus);
        let declared = declarations.entry((name, bit.is_some())).or_insert_with(|| {
            let identifier = identifier(&scope.claim(name)).into_owned();
            Declaration { keyword, identifier, range: None }
        });
        let Some((_, index)) = bit else { return declared.identifier.clone() };
        let (high, low) = declared.range.unwrap_or((index, index));
        declared.range = Some((high.max(index), low.min(index)));
        format!("{}[{index}]", declared.identifier)
    };
    let references = signals().map(refer).collect();
    (declarations.into_values().collect(), references)
}

/// A cell's port and its pins, highest bit first.
type CellPort = (String, Vec<PinId>);

fn cell_ports(master: &Master) -> Vec<CellPort> {
    let mut ports: IndexMap<&str, Vec<(i64, PinId)>> = IndexMap::new();
    for (id, pin) in master.pins.entries().filter(|(_, pin)| pin.supply.is_none()) {
        let (port, index) = bus_bit(&pin.name).unwrap_or((&pin.name, 0));
        ports.entry(port).or_default().push((index, id));
    }
    let port = |(name, mut bits): (&str, Vec<(i64, PinId)>)| {
        bits.sort_unstable();
        (identifier(&plain(name)).into_owned(), bits.iter().rev().map(|bit| bit.1).collect())
    };
    ports.into_iter().map(port).collect()
}

#[cfg(test)]
mod tests;
