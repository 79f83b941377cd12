//! The power intent of a gated design, as UPF 2.1 (IEEE 1801-2013).
//!
//! A UPF domain has one power and one ground, so there is a domain for each such pair that cells
//! stand on: one for a mesh, more for separate rails or for bands of footers and headers.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use super::tcl::{Word, list};
use super::verilog;
use crate::base::ids::IdVec;
use crate::design::gated::{Driver, Gated, PlacedSwitch, VirtualSupply};
use crate::design::model::{Binding, Design, InstanceId, Net, SupplyId, Terminal};
use crate::design::technology::{Direction, PinId, Polarity};
use crate::format::names::plain;

const TOP_DOMAIN: &str = "PD_TOP";

/// Instances are named as in the Verilog netlist.
pub fn render(design: &Design, gated: &Gated) -> String {
    Intent::of(design, gated).to_string()
}

/// A ground and a power supply.
type Pair = [Option<SupplyId>; 2];

struct Intent<'a> {
    design: &'a Design,
    gated: &'a Gated,
    names: IdVec<InstanceId, String>,
    /// The top domain first.
    domains: Vec<Domain>,
    /// Each instance's place in `domains`, if it loses its supply in sleep.
    sleeps_in: IdVec<InstanceId, Option<usize>>,
}

struct Domain {
    name: String,
    supplies: Pair,
    /// None for the top domain, which holds whatever no other does.
    members: Vec<InstanceId>,
}

impl<'a> Intent<'a> {
    fn of(design: &'a Design, gated: &'a Gated) -> Self {
        let mut is_logic: IdVec<InstanceId, bool> =
            design.instances.ids().map(|id| verilog::is_logical(design.master(id))).collect();
        gated.switches.iter().for_each(|switch| is_logic[switch.instance] = false);
        gated.recyclers.iter().for_each(|recycler| is_logic[recycler.instance] = false);

        let mut switched: BTreeMap<Pair, Vec<InstanceId>> = BTreeMap::new();
        let mut all_sleep = true;
        for id in design.instances.ids().filter(|&id| is_logic[id]) {
            let pair = supplies_of(design, gated, id);
            if pair.iter().flatten().any(|&supply| gated.is_virtual(supply)) {
                switched.entry(pair).or_default().push(id);
            } else {
                all_sleep = false;
            }
        }

        let mut domains = Vec::new();
        if !all_sleep || switched.len() != 1 {
            let supplies = true_supplies(design, gated);
            domains.push(Domain { name: TOP_DOMAIN.into(), supplies, members: Vec::new() });
        }
        let mut sleeps_in: IdVec<_, _> = vec![None; design.instances.len()].into();
        for (supplies, members) in switched {
            let index = domains.len();
            members.iter().for_each(|&id| sleeps_in[id] = Some(index));
            domains.push(match index {
                0 => Domain { name: TOP_DOMAIN.into(), supplies, members: Vec::new() },
                _ => Domain { name: format!("PD_GATED_{index}"), supplies, members },
            });
        }
        Self { design, gated, names: verilog::instance_names(design), domains, sleeps_in }
    }

    fn supplies(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let of_domains = self.domains.iter().flat_map(|domain| domain.supplies).flatten();
        let of_switches =
            self.gated.switches.iter().flat_map(|s| [s.true_supply, s.virtual_supply]);
        let always_on = true_supplies(self.design, self.gated);
        let used = of_domains.chain(of_switches).chain(always_on.into_iter().flatten());
        for supply in used.collect::<BTreeSet<_>>() {
            let name = Word(self.supply(supply));
            if self.gated.is_virtual(supply) {
                writeln!(f, "create_supply_net {name} -resolve parallel")?;
            } else {
                writeln!(f, "create_supply_port {name}\ncreate_supply_net {name}")?;
                writeln!(f, "connect_supply_net {name} -ports {name}")?;
            }
        }
        self.supply_set(f, "ALWAYS_ON", always_on)
    }

    fn supply_set(&self, f: &mut fmt::Formatter, name: &str, [ground, power]: Pair) -> fmt::Result {
        write!(f, "create_supply_set {name}")?;
        for (function, supply) in [("power", power), ("ground", ground)] {
            if let Some(supply) = supply {
                write!(f, " -function {}", list([function, self.supply(supply)]))?;
            }
        }
        writeln!(f)
    }

    fn domain(&self, f: &mut fmt::Formatter, domain: &Domain) -> fmt::Result {
        let name = &domain.name;
        let elements = match domain.members[..] {
            [] => list(["."]),
            _ => list(domain.members.iter().map(|&id| &self.names[id])),
        };
        self.supply_set(f, &format!("{name}_SUPPLY"), domain.supplies)?;
        writeln!(f, "create_power_domain {name} -supply {{primary {name}_SUPPLY}} \\")?;
        writeln!(f, "  -elements {elements}")
    }

    /// One UPF switch stands for all the cells that feed a virtual supply.
    fn switch(&self, f: &mut fmt::Formatter, fed: &VirtualSupply) -> fmt::Result {
        let all = &self.gated.switches;
        let cells: Vec<_> = all.iter().filter(|s| s.virtual_supply == fed.supply).collect();
        let inputs: BTreeSet<_> = cells.iter().filter_map(|s| self.net(s, s.control_in)).collect();
        let outputs: BTreeSet<_> =
            cells.iter().filter_map(|s| self.net(s, s.control_out?)).collect();
        let masters: BTreeSet<_> =
            cells.iter().map(|s| &self.design.master(s.instance).name).collect();
        let domain = self.domains.iter().find(|domain| domain.supplies.contains(&Some(fed.supply)));
        let domain = domain.map_or(TOP_DOMAIN, |domain| &domain.name);
        let name = format!("{}_SWITCH", self.supply(fed.supply));
        let name = Word(&name);

        writeln!(f, "create_power_switch {name} -domain {domain} \\")?;
        writeln!(f, "  -input_supply_port {} \\", list(["in", self.supply(fed.true_supply)]))?;
        writeln!(f, "  -output_supply_port {} \\", list(["out", self.supply(fed.supply)]))?;
        if let Some(control) = inputs.difference(&outputs).next() {
            writeln!(f, "  -control_port {} \\", list(["sleep", control]))?;
        }
        if let Some(acknowledge) = outputs.difference(&inputs).next() {
            writeln!(f, "  -ack_port {} \\", list(["ack", acknowledge, "sleep"]))?;
        }
        writeln!(f, "  -on_state {{awake in {{!sleep}}}} -off_state {{asleep {{sleep}}}}")?;
        writeln!(f, "map_power_switch {name} -lib_cells {}", list(masters))
    }

    /// The outputs of each domain that float in sleep and are read by something that is awake.
    fn floating_outputs(&self) -> BTreeMap<usize, Vec<String>> {
        let design = self.design;
        let mut outputs: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        for net in design.nets.iter() {
            let Some((driver, pin, domain)) = self.sleeping_driver(net) else { continue };
            if domain == 0 {
                let ports = net.terminals.iter().filter_map(|&terminal| match terminal {
                    Terminal::Port(port) => Some(plain(&design.ports[port].name).into_owned()),
                    Terminal::Pin(..) => None,
                });
                ports.for_each(|port| outputs.entry(domain).or_default().push(port));
            } else if net.terminals.iter().any(|&terminal| self.stays_awake(terminal)) {
                let pin = &design.master(driver).pins[pin].name;
                outputs.entry(domain).or_default().push(format!("{}/{pin}", self.names[driver]));
            }
        }
        outputs
    }

    fn sleeping_driver(&self, net: &Net) -> Option<(InstanceId, PinId, usize)> {
        net.terminals.iter().find_map(|&terminal| {
            let Terminal::Pin(id, pin) = terminal else { return None };
            let drives = self.design.master(id).pins[pin].direction == Direction::Output;
            Some((id, pin, self.sleeps_in[id].filter(|_| drives)?))
        })
    }

    fn stays_awake(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Port(_) => true,
            Terminal::Pin(id, _) => self.sleeps_in[id].is_none(),
        }
    }

    fn isolation(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let control = self.gated.switches.iter().find_map(|switch| match switch.driver {
            Driver::Port(port) => Some(plain(&self.design.ports[port].name)),
            Driver::Switch(_) | Driver::Other => None,
        });
        for (domain, outputs) in self.floating_outputs() {
            let domain = &self.domains[domain].name;
            writeln!(
                f,
                "\n# These outputs float in sleep. The layout has no isolation cells yet."
            )?;
            writeln!(f, "set_isolation {domain}_OUTPUTS -domain {domain} -location parent \\")?;
            writeln!(f, "  -isolation_supply_set ALWAYS_ON -clamp_value 0 \\")?;
            if let Some(control) = &control {
                writeln!(f, "  -isolation_signal {} -isolation_sense high \\", Word(control))?;
            }
            writeln!(f, "  -elements {}", list(outputs))?;
        }
        Ok(())
    }

    fn supply(&self, supply: SupplyId) -> &str {
        &self.design.supplies[supply].name
    }

    /// The name of the net on a switch's pin, which is its port's if it has one.
    fn net(&self, switch: &PlacedSwitch, pin: PinId) -> Option<String> {
        let Binding::Net(net) = self.design.bindings[(switch.instance, pin)] else {
            return None;
        };
        let net = &self.design.nets[net];
        let port = net.terminals.iter().find_map(|&terminal| match terminal {
            Terminal::Port(port) => Some(&self.design.ports[port].name),
            Terminal::Pin(..) => None,
        });
        Some(plain(port.unwrap_or(&net.name)).into_owned())
    }
}

impl Display for Intent<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "# Power intent of the gated design, written by rowgate.\nupf_version 2.1")?;
        writeln!(f, "set_design_top {}\n", Word(&plain(&self.design.name)))?;
        self.supplies(f)?;
        for domain in &self.domains {
            writeln!(f)?;
            self.domain(f, domain)?;
        }
        for fed in &self.gated.virtual_supplies {
            writeln!(f)?;
            self.switch(f, fed)?;
        }
        self.isolation(f)
    }
}

/// What an instance runs from. A virtual supply counts before a true one, which may feed its wells.
fn supplies_of(design: &Design, gated: &Gated, id: InstanceId) -> Pair {
    Polarity::BOTH.map(|polarity| {
        let pins = design.master(id).pins.iter().zip(design.bindings.of(id).iter());
        let supplies = pins.filter_map(|(pin, &binding)| match binding {
            Binding::Supply(supply) if pin.supply == Some(polarity) => Some(supply),
            _ => None,
        });
        supplies.min_by_key(|&supply| !gated.is_virtual(supply))
    })
}

/// The supplies that the switches run from.
fn true_supplies(design: &Design, gated: &Gated) -> Pair {
    Polarity::BOTH.map(|polarity| {
        let switched = gated.virtual_supplies.iter().find(|fed| fed.polarity == polarity);
        let of_switch =
            || supplies_of(design, gated, gated.switches.first()?.instance)[polarity as usize];
        let any =
            || design.supplies.ids().find(|&id| design.supplies[id].polarity == Some(polarity));
        switched.map(|fed| fed.true_supply).or_else(of_switch).or_else(any)
    })
}
