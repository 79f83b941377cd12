//! Ports, signal nets and supplies, and what each pin is bound to.
//!
//! Special nets claim their pins first and `NETS` second, and a later claim overrides an earlier
//! one. That is how OpenROAD reads a DEF.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::instances::InstanceIndex;
use super::wires::Stack;
use super::{direction, polarity, polarity_by_name};
use crate::base::ids::{Id, IdVec};
use crate::base::message::{Error, Result, Warnings, some_of};
use crate::design::model::{
    Binding, Design, InstanceId, Net, NetId, Port, PortId, Supply, SupplyId, Terminal,
};
use crate::design::technology::{Direction, MasterId, PinId, Polarity};
use crate::format::def::{self, Connection, Def};
use crate::format::lef::Lef;
use crate::format::names;

/// Returns the supply of each of the DEF's special nets.
pub fn link(
    def: &Def,
    lefs: &[&Lef],
    instances: &InstanceIndex,
    names: &NetNames,
    stack: &Stack,
    design: &mut Design,
    warnings: &mut Warnings,
) -> Result<Vec<SupplyId>> {
    design.ports =
        def.pins.iter().map(|pin| port(def, pin, stack, design)).collect::<Result<_>>()?;
    let resolver = Resolver::new(def, lefs, instances, design);
    let (claims, connections) =
        rayon::join(|| resolver.resolve(&def.special_nets), || resolver.resolve(&def.nets));
    let (claims, connections) = (claims?, connections?);
    design.nets = Vec::with_capacity(connections.len()).into();
    let bound = vec![Binding::Open; names.numbers.len()];
    let mut binder = Binder { design, bound, contested: Vec::new() };
    let (special_names, signal_names) = names.of_statements.split_at(def.special_nets.len());
    let mut supplies = Vec::new();
    for ((net, &name), resolved) in def.special_nets.iter().zip(special_names).zip(claims) {
        supplies.push(binder.add_supply(net, name, &resolved.terminals));
    }
    for ((net, &name), resolved) in def.nets.iter().zip(signal_names).zip(connections) {
        binder.add_net(net, name, resolved, warnings);
    }
    binder.bind_ports(def, names);
    binder.settle_contests(warnings);
    Ok(supplies)
}

fn port(def: &Def, pin: &def::Pin, stack: &Stack, design: &Design) -> Result<Port> {
    let mut shapes = Vec::new();
    for port in &pin.ports {
        let Some(place) = port.place else { continue };
        for &figure in &port.figures {
            for mut shape in stack.metal(def, figure)?.shapes(&design.tech) {
                shape.rect = shape.rect.turned(place.orient).moved(place.at);
                shapes.push(shape);
            }
        }
    }
    Ok(Port {
        name: pin.name.to_owned(),
        direction: pin.direction.map(direction).unwrap_or_default(),
        binding: Binding::Open,
        at: pin.ports.iter().find_map(|port| Some(port.place?.at)),
        shapes,
    })
}

/// Finds the terminals that connections name.
struct Resolver<'a> {
    def: &'a Def<'a>,
    instances: &'a InstanceIndex<'a>,
    design: &'a Design,
    /// By connection. A loop that does nothing else waits for several cache misses at once.
    connected: Vec<Option<InstanceId>>,
    /// Apart from the instances, so that it stays in the cache.
    master_of: Vec<MasterId>,
    pins: IdVec<MasterId, FxHashMap<&'a str, PinId>>,
    ports: FxHashMap<&'a str, PortId>,
    lef_brackets: Vec<[char; 2]>,
}

impl<'a> Resolver<'a> {
    fn new(def: &'a Def, lefs: &[&Lef], instances: &'a InstanceIndex, design: &'a Design) -> Self {
        let masters = design.tech.masters.iter();
        let pins = masters.map(|m| m.pins.entries().map(|(id, pin)| (&pin.name[..], id)).collect());
        Self {
            def,
            instances,
            design,
            connected: def.connections.par_iter().map(|to| instances.get(to.component())).collect(),
            master_of: design.instances.iter().map(|instance| instance.master).collect(),
            pins: pins.collect(),
            ports: design.ports.entries().map(|(id, port)| (&port.name[..], id)).collect(),
            lef_brackets: lefs.iter().map(|lef| lef.bus_brackets.unwrap_or(['[', ']'])).collect(),
        }
    }

    /// Each statement as a net of its own.
    fn resolve(&self, nets: &[def::Net]) -> Result<Vec<Net>> {
        let resolve = |net: &def::Net| {
            let (name, routed) = (net.name.to_owned(), !net.wiring.is_empty());
            self.terminals(net).map(|terminals| Net { name, terminals, routed })
        };
        let found: Vec<_> = nets.par_iter().map(resolve).collect();
        let explain = |at: usize| self.explain(&self.def.connections[at]);
        found.into_iter().map(|net| net.map_err(explain)).collect()
    }

    /// Fails with the index of a connection: a message is costly, and only the first is wanted.
    fn terminals(&self, net: &def::Net) -> std::result::Result<Vec<Terminal>, usize> {
        let mut terminals = Vec::with_capacity(net.connections.len());
        for at in net.connections.clone() {
            let connection = &self.def.connections[at];
            if connection.is_port() {
                terminals
                    .extend(self.ports.get(connection.pin()).map(|&port| Terminal::Port(port)));
            } else if let Some(instance) = self.connected[at] {
                let pin = self.pin(self.master_of[instance.index()], connection.pin()).ok_or(at)?;
                terminals.push(Terminal::Pin(instance, pin));
            } else if connection.component().contains('*') {
                let pins: IdVec<MasterId, _> =
                    self.pins.ids().map(|master| self.pin(master, connection.pin())).collect();
                let matching =
                    self.instances.matching(connection.component(), self.def).into_iter();
                terminals.extend(matching.filter_map(|instance| {
                    Some(Terminal::Pin(instance, pins[self.master_of[instance.index()]]?))
                }));
            } else {
                return Err(at);
            }
        }
        Ok(terminals)
    }

    /// LEF and DEF may differ in their bus characters and escapes.
    fn pin(&self, master: MasterId, name: &str) -> Option<PinId> {
        let pins = &self.pins[master];
        pins.get(name).copied().or_else(|| {
            let [open, close] = self.design.bus_brackets;
            let plain = names::plain(name);
            self.lef_brackets.iter().find_map(|&[lef_open, lef_close]| {
                let respell = |c| {
                    if c == open {
                        lef_open
                    } else if c == close {
                        lef_close
                    } else {
                        c
                    }
                };
                pins.get(&plain.chars().map(respell).collect::<String>()[..]).copied()
            })
        })
    }

    fn explain(&self, connection: &Connection) -> Error {
        let (component, pin) = (connection.component(), connection.pin());
        let Some(instance) = self.instances.get(component) else {
            let message = format!("a net connects {component}, which is not in COMPONENTS");
            return self.def.error(component, "unknown-component", message);
        };
        let master = self.design.master(instance);
        let pins = some_of(master.pins.iter().map(|pin| &pin.name));
        let message = format!("{component} is a {}, which has no pin {pin}", master.name);
        self.def.error(pin, "unknown-pin", message).with_help(format!("its LEF gives it {pins}"))
    }
}

/// A number for each name of a net: several statements may share one.
pub struct NetNames<'a> {
    numbers: FxHashMap<&'a str, usize>,
    /// Of the special nets, then of the others.
    of_statements: Vec<usize>,
}

impl<'a> NetNames<'a> {
    pub fn of(def: &Def<'a>) -> Self {
        let mut numbers = FxHashMap::with_capacity_and_hasher(def.nets.len(), Default::default());
        let number = |net: &def::Net<'a>| {
            let next = numbers.len();
            *numbers.entry(net.name).or_insert(next)
        };
        let of_statements = def.special_nets.iter().chain(&def.nets).map(number).collect();
        Self { numbers, of_statements }
    }
}

struct Binder<'d> {
    design: &'d mut Design,
    /// What each of the `NetNames` stands for so far.
    bound: Vec<Binding>,
    /// Terminals that one signal net claimed, and then another net.
    contested: Vec<Terminal>,
}

impl Binder<'_> {
    fn add_supply(&mut self, net: &def::Net, name: usize, terminals: &[Terminal]) -> SupplyId {
        let id = match self.bound[name] {
            Binding::Supply(id) => id,
            _ => self.design.supplies.push(Supply { name: net.name.to_owned(), polarity: None }),
        };
        self.bound[name] = Binding::Supply(id);
        let inferred = || self.polarity_of(terminals).or_else(|| polarity_by_name(net.name));
        let found = net.usage.map_or_else(inferred, polarity);
        let supply = &mut self.design.supplies[id];
        supply.polarity = supply.polarity.or(found);
        for &terminal in terminals {
            self.bind(terminal, Binding::Supply(id));
        }
        id
    }

    fn add_net(&mut self, net: &def::Net, name: usize, mut resolved: Net, warnings: &mut Warnings) {
        let known = self.bound[name];
        let is_supply = match known {
            Binding::Supply(id) if self.design.supplies[id].polarity.is_some() => true,
            Binding::Net(_) => false,
            _ => {
                net.usage.and_then(polarity).is_some()
                    && self.polarity_of(&resolved.terminals).is_some()
            }
        };
        if is_supply {
            if resolved.routed {
                let message = format!("the wiring that NETS gives supply {} is ignored", net.name);
                warnings.add("supply-routed", message);
            }
            self.add_supply(net, name, &resolved.terminals);
            return;
        }
        let id = known.net().unwrap_or(NetId::new(self.design.nets.len()));
        self.bound[name] = Binding::Net(id);
        resolved.terminals.retain(|&terminal| self.bind(terminal, Binding::Net(id)));
        if let Some(earlier) = self.design.nets.get_mut(id.index()) {
            earlier.routed |= resolved.routed;
            earlier.terminals.extend(resolved.terminals);
        } else {
            self.design.nets.push(resolved);
        }
    }

    /// A port belongs to the net that it names, whether or not that net lists it.
    fn bind_ports(&mut self, def: &Def, names: &NetNames) {
        for (port, pin) in self.design.ports.ids().zip(&def.pins) {
            if self.design.ports[port].binding == Binding::Open
                && let Some(&name) = names.numbers.get(pin.net)
            {
                let binding = self.bound[name];
                self.design.ports[port].binding = binding;
                if let Binding::Net(net) = binding {
                    self.design.nets[net].terminals.push(Terminal::Port(port));
                }
            }
            // qflow gives no directions.
            if let (None, Binding::Net(net)) = (pin.direction, self.design.ports[port].binding) {
                let drives = |terminal: &Terminal| match *terminal {
                    Terminal::Pin(cell, pin) => {
                        self.design.master(cell).pins[pin].direction == Direction::Output
                    }
                    Terminal::Port(_) => false,
                };
                if self.design.nets[net].terminals.iter().any(drives) {
                    self.design.ports[port].direction = Direction::Output;
                }
            }
        }
    }

    /// Leaves each contested terminal on its last net only.
    fn settle_contests(&mut self, warnings: &mut Warnings) {
        if self.contested.is_empty() {
            return;
        }
        let names = some_of(self.contested.iter().map(|&end| self.design.terminal_name(end)));
        warnings.add("pin-on-two-nets", format!("pins on two nets stay on the later one: {names}"));
        for net in self.design.nets.ids() {
            let mut terminals = std::mem::take(&mut self.design.nets[net].terminals);
            terminals.retain(|&terminal| self.design.binding(terminal) == Binding::Net(net));
            self.design.nets[net].terminals = terminals;
        }
    }

    /// Returns whether the binding is new.
    fn bind(&mut self, terminal: Terminal, binding: Binding) -> bool {
        let earlier = std::mem::replace(self.binding_mut(terminal), binding);
        if earlier != binding && matches!(earlier, Binding::Net(_)) {
            self.contested.push(terminal);
        }
        earlier != binding
    }

    fn binding_mut(&mut self, terminal: Terminal) -> &mut Binding {
        match terminal {
            Terminal::Pin(instance, pin) => &mut self.design.bindings[(instance, pin)],
            Terminal::Port(port) => &mut self.design.ports[port].binding,
        }
    }

    fn polarity_of(&self, terminals: &[Terminal]) -> Option<Polarity> {
        terminals.iter().find_map(|&terminal| match terminal {
            Terminal::Pin(instance, pin) => self.design.master(instance).pins[pin].supply,
            Terminal::Port(_) => None,
        })
    }
}
