//! Answers an SDC file's questions about the design.
//!
//! A name that is spelt as in the DEF, escapes and all, means that object alone. Otherwise names are
//! compared without their escapes, since tools disagree on what to escape.

use std::cell::OnceCell;

use super::circuit::{Circuit, Gate, object_of};
use crate::design::library::{ArcKind, CellPinId, CheckKind};
use crate::design::model::{InstanceId, NetId, PortId, Terminal};
use crate::design::technology::{Direction, PinId};
use crate::format::names::{canonical, plain};
use crate::format::sdc::{Kind, Netlist, Object, RegisterPins};
use crate::format::tcl::glob_matches;

pub struct Names<'a> {
    circuit: &'a Circuit<'a>,
    /// Plain names with their ids, sorted; built for a [`Kind`] when it is first searched.
    indexes: [OnceCell<Vec<(String, u32)>>; 5],
}

impl<'a> Names<'a> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        Self { circuit, indexes: Default::default() }
    }

    fn count(&self, kind: Kind) -> u32 {
        let design = self.circuit.design;
        (match kind {
            Kind::Port => design.ports.len(),
            Kind::Net => design.nets.len(),
            _ => design.instances.len(),
        }) as u32
    }

    /// The canonical name.
    fn spelling(&self, kind: Kind, id: u32) -> String {
        let design = self.circuit.design;
        self.canonical(match kind {
            Kind::Port => &design.ports[PortId(id)].name,
            Kind::Net => &design.nets[NetId(id)].name,
            _ => &design.instances[InstanceId(id)].name,
        })
    }

    fn canonical(&self, name: &str) -> String {
        canonical(name, self.circuit.design.divider, self.circuit.design.bus_brackets).into_owned()
    }

    /// The name as it is, or else in the DEF's own divider and brackets.
    fn search(&self, kind: Kind, pattern: &str) -> Vec<u32> {
        let found = self.search_index(kind, &canonical(pattern, '/', ['[', ']']));
        if found.is_empty() { self.search_index(kind, &self.canonical(pattern)) } else { found }
    }

    /// O(log names + names that share the pattern's start).
    fn search_index(&self, kind: Kind, pattern: &str) -> Vec<u32> {
        let index = self.indexes[kind as usize].get_or_init(|| {
            let entry = |id| (plain(&self.spelling(kind, id)).into_owned(), id);
            let mut index: Vec<_> = (0..self.count(kind)).map(entry).collect();
            index.sort_unstable();
            index
        });
        let plain = plain(pattern);
        let start = plain.split(['*', '?']).next().unwrap_or_default();
        let is_literal = start.len() == plain.len();
        let candidates = index[index.partition_point(|(name, _)| name.as_str() < start)..].iter();
        let mut found: Vec<u32> = candidates
            .take_while(
                |(name, _)| if is_literal { name == start } else { name.starts_with(start) },
            )
            .filter(|(name, _)| glob_matches(&plain, name))
            .map(|&(_, id)| id)
            .collect();

        let is_exact = |&id: &u32| glob_matches(pattern, &self.spelling(kind, id));
        if (is_literal || pattern.contains(['\\', '['])) && found.iter().any(is_exact) {
            found.retain(is_exact);
        }
        found.sort_unstable();
        found
    }

    /// The name of a bus stands for its bits.
    fn search_with_bits(&self, kind: Kind, pattern: &str) -> Vec<u32> {
        let found = self.search(kind, pattern);
        if found.is_empty() { self.search(kind, &format!("{pattern}[*]")) } else { found }
    }

    fn search_pins(&self, pattern: &str) -> Vec<Object> {
        let (cells, pins) = pattern.rsplit_once(['/', '|']).unwrap_or(("*", pattern));
        let pins = plain(pins);
        let bits = format!("{pins}[*]");
        let cells = self.search(Kind::Cell, cells).into_iter();
        let fits = |&pin: &Object| {
            let name = self.canonical(&self.property(pin, "lib_pin_name").unwrap_or_default());
            let name = plain(&name);
            glob_matches(&pins, &name) || glob_matches(&bits, &name)
        };
        cells.flat_map(|cell| self.related(Object::Cell(cell), Kind::Pin)).filter(fits).collect()
    }

    fn cell_property(&self, cell: u32, property: &str) -> Option<String> {
        let id = InstanceId(cell);
        let is_register = || self.circuit.gate(id).is_some_and(|gate| !gate.cell.checks.is_empty());
        match property {
            "name" | "full_name" => Some(self.spelling(Kind::Cell, cell)),
            "ref_name" => Some(self.circuit.design.master(id).name.clone()),
            "is_sequential" => Some(is_register().to_string()),
            "is_hierarchical" => Some(false.to_string()),
            _ => None,
        }
    }
}

impl Netlist for Names<'_> {
    fn size(&self) -> usize {
        [Kind::Port, Kind::Net, Kind::Cell].iter().map(|&kind| self.count(kind) as usize).sum()
    }

    fn contains(&self, object: Object) -> bool {
        match object {
            Object::Clock(_) => false,
            Object::Port(id) => id < self.count(Kind::Port),
            Object::Net(id) => id < self.count(Kind::Net),
            Object::Cell(id) => id < self.count(Kind::Cell),
            Object::Pin(cell, pin) => {
                self.contains(Object::Cell(cell))
                    && (pin as usize) < self.circuit.design.master(InstanceId(cell)).pins.len()
            }
        }
    }

    fn find(&self, kind: Kind, pattern: &str) -> Vec<Object> {
        let as_object = match kind {
            Kind::Clock => return Vec::new(),
            Kind::Pin => return self.search_pins(pattern),
            Kind::Cell => Object::Cell,
            Kind::Port => Object::Port,
            Kind::Net => Object::Net,
        };
        self.search_with_bits(kind, pattern).into_iter().map(as_object).collect()
    }

    fn property(&self, object: Object, property: &str) -> Option<String> {
        let direction = |direction: Direction| format!("{direction:?}").to_lowercase();
        match (object, property) {
            (Object::Cell(cell), _) => self.cell_property(cell, property),
            (Object::Net(id), "name" | "full_name") => Some(self.spelling(Kind::Net, id)),
            (Object::Port(id), "name" | "full_name") => Some(self.spelling(Kind::Port, id)),
            (Object::Port(id), "direction" | "port_direction") => {
                Some(direction(self.circuit.port_direction(PortId(id))))
            }
            (Object::Pin(cell, pin), _) => {
                let pin = &self.circuit.design.master(InstanceId(cell)).pins[PinId(pin)];
                match property {
                    "name" | "lib_pin_name" | "ref_pin_name" => Some(pin.name.clone()),
                    "full_name" => {
                        Some(format!("{}/{}", self.spelling(Kind::Cell, cell), pin.name))
                    }
                    "direction" | "pin_direction" => Some(direction(pin.direction)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn related(&self, object: Object, kind: Kind) -> Vec<Object> {
        let design = self.circuit.design;
        let net = self.circuit.net_of(object);
        let on_net = net.iter().flat_map(|&net| &design.nets[net].terminals);
        match (object, kind) {
            (Object::Pin(cell, _), Kind::Cell) => vec![Object::Cell(cell)],
            (Object::Cell(cell), Kind::Pin) => {
                let pins = design.master(InstanceId(cell)).pins.entries();
                let signals = pins.filter(|(_, pin)| pin.supply.is_none());
                signals.map(|(pin, _)| Object::Pin(cell, pin.0)).collect()
            }
            (Object::Cell(_), Kind::Net) => {
                let pins = self.related(object, Kind::Pin).into_iter();
                pins.flat_map(|pin| self.related(pin, kind)).collect()
            }
            (_, Kind::Net) => net.iter().map(|net| Object::Net(net.0)).collect(),
            _ => on_net
                .filter_map(|&terminal| match (terminal, kind) {
                    (Terminal::Pin(cell, _), Kind::Cell) => Some(Object::Cell(cell.0)),
                    (Terminal::Pin(..), Kind::Pin) | (Terminal::Port(_), Kind::Port) => {
                        Some(object_of(terminal))
                    }
                    _ => None,
                })
                .collect(),
        }
    }

    fn nets_reached(&self, sources: &[Object]) -> Vec<Object> {
        let circuit = self.circuit;
        let mut open: Vec<NetId> = sources.iter().filter_map(|&s| circuit.net_of(s)).collect();
        let mut reached = std::collections::BTreeSet::new();
        while let Some(net) = open.pop() {
            if !reached.insert(Object::Net(net.0)) {
                continue;
            }
            for &terminal in &circuit.design.nets[net].terminals {
                let Terminal::Pin(instance, pin) = terminal else { continue };
                let Some(gate) = circuit.gate(instance) else { continue };
                let arcs = gate.cell.arcs.iter().filter(|arc| {
                    arc.kind == ArcKind::Combinational && gate.view.cell_pins[pin] == Some(arc.from)
                });
                open.extend(arcs.filter_map(|arc| Some(gate.connection(arc.to)?.1)));
            }
        }
        reached.into_iter().collect()
    }

    fn register_pins(&self, which: RegisterPins) -> Vec<Object> {
        let registers = self.circuit.gates().filter(|gate| !gate.cell.is_clock_gate);
        let objects = registers.flat_map(|gate| {
            let pins = pins_in_role(gate, which).into_iter();
            pins.filter_map(move |pin| Some(Object::Pin(gate.id.0, gate.view.master_pins[pin]?.0)))
        });
        objects.collect()
    }
}

fn pins_in_role(gate: Gate, which: RegisterPins) -> Vec<CellPinId> {
    let clocked = gate.cell.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Clocked(_)));
    let checked = |kind| gate.cell.checks.iter().filter(move |check| check.kind == kind);
    let mut pins: Vec<_> = match which {
        RegisterPins::Clock => clocked.map(|arc| arc.from).collect(),
        RegisterPins::Output => clocked.map(|arc| arc.to).collect(),
        RegisterPins::Data => checked(CheckKind::Setup).map(|check| check.data).collect(),
        RegisterPins::Asynchronous => {
            checked(CheckKind::Recovery).map(|check| check.data).collect()
        }
    };
    pins.sort_unstable();
    pins.dedup();
    pins
}
