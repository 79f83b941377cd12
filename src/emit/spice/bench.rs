//! A gated design as transistors: its cells, wire loads, switches and supply grid.
//!
//! The true supplies are the nodes `0` and `vdd`. Node `n7` is node 7 of the supply network, and
//! `s7` is net 7. The wells follow the cell netlists, and a well port goes to its cell's own rail,
//! as the taps on that rail would tie it.

use std::fmt::Write;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{node, remark};
use crate::base::message::{Error, Result, some_of};
use crate::base::sets::DisjointSets;
use crate::design::library::Library;
use crate::design::model::{Binding, InstanceId, NetId, Terminal};
use crate::design::technology::{Direction, PinId, Polarity};
use crate::format::source::Source;
use crate::format::spice::Definitions;
use crate::network::circuit::{Circuit, SUPPLY};
use crate::network::measurement::Measurement;
use crate::network::taps::Tap;

/// The subcircuits of the sleep transistors, by `Polarity`, with the ports `d g s b` and a width `w`.
pub const SWITCH_DEVICES: [&str; 2] = ["rowgate_nmos", "rowgate_pmos"];
/// By `Polarity`.
pub const TRUE_NODES: [&str; 2] = ["0", "vdd"];
/// Tolerances of a tenth of a millivolt, and no time spent on quiet transistors.
pub const OPTIONS: &str = ".options bypass=1 reltol=3e-3 vntol=1e-4\n";

/// What a transistor-level deck needs beyond the layout. The sources are named by absolute path.
#[derive(Clone, Copy)]
pub struct Transistors<'a> {
    pub library: &'a Library,
    pub cells: &'a [Source],
    pub models: &'a [Source],
}

pub struct Bench<'a> {
    pub measured: &'a Measurement,
    pub transistors: Transistors<'a>,
    definitions: Definitions,
}

impl<'a> Bench<'a> {
    pub fn new(measured: &'a Measurement, transistors: Transistors<'a>) -> Self {
        let definitions = Definitions::read(transistors.cells.iter().chain(transistors.models));
        Self { measured, transistors, definitions }
    }

    /// The included files, the supply, and the sleep transistors' subcircuits.
    pub fn preamble(&self, devices: impl IntoIterator<Item = Polarity>) -> Result<String> {
        let mut text = String::new();
        for Source { name, .. } in self.transistors.models.iter().chain(self.transistors.cells) {
            if name.contains(|c: char| c.is_control() || "\"$;".contains(c))
                || name.ends_with(".gz")
            {
                return Err(Error::new("spice-path", format!("ngspice cannot include {name:?}"))
                    .with_help("give a plain file whose path has no quote, `$` or `;`"));
            }
            _ = writeln!(text, ".include \"{name}\"");
        }
        for polarity in IndexSet::<_>::from_iter(devices) {
            text += &self.switch_device(polarity)?;
        }
        _ = writeln!(text, ".temp 25\nVdd vdd 0 {:.4}", self.measured.model.supply.0);
        Ok(text)
    }

    /// Unless the user's files define it: their model of highest threshold, at the cells' length,
    /// with a drain and a source two lengths long, as the technology profiles are measured.
    fn switch_device(&self, polarity: Polarity) -> Result<String> {
        let (name, found) = (SWITCH_DEVICES[polarity as usize], &self.definitions);
        if found.subcircuits.contains_key(name) {
            return Ok(String::new());
        }
        let models = found.models.iter().filter(|m| m.is_nmos == (polarity == Polarity::Ground));
        match (models.max_by(|a, b| a.threshold_v.total_cmp(&b.threshold_v)), &found.gate_length) {
            (Some(model), Some(length)) => Ok(format!(
                ".subckt {name} d g s b w=1u l={length}\nM1 d g s b {} w={{w}} l={{l}}\n\
                 + ad={{2*l*w}} as={{2*l*w}} pd={{2*w+4*l}} ps={{2*w+4*l}} nf={{max(1, floor(w / 1u))}}\n.ends\n",
                model.name
            )),
            _ => Err(Error::new("spice-switch", "the SPICE files have no model for the switches")
                .with_help(format!(
                    "define `.subckt {name} d g s b w=1u` in a --spice-models file"
                ))),
        }
    }

    /// Every logic cell, with the wire loads. A pin in `rewired` takes that node, not its net's.
    pub fn logic(&self, rewired: &FxHashMap<(InstanceId, PinId), String>) -> Result<String> {
        let (design, evaluator) = (&self.measured.model.design, &self.measured.model.evaluator);
        let (mut text, mut missing) = (String::new(), IndexSet::new());
        for instance in design.instances.ids().filter(|&id| evaluator.timer.is_timed(id)) {
            let master = &design.master(instance).name;
            let Some((name, ports)) =
                self.definitions.subcircuits.get_key_value(&master.to_ascii_lowercase())
            else {
                missing.insert(master.as_str());
                continue;
            };
            let nodes: Vec<_> =
                ports.iter().map(|port| self.port_node(instance, port, rewired)).collect();
            let (id, label) = (instance.0, remark(&design.instances[instance].name));
            _ = writeln!(text, "X{id} {} {name} ; {label}", nodes.join(" "));
        }
        if !missing.is_empty() {
            let message = format!("the SPICE files have no subcircuit for {}", some_of(missing));
            return Err(
                Error::new("spice-cell", message).with_help("add its file with --spice-cells")
            );
        }
        for (id, net) in design.nets.entries() {
            let ff = evaluator.currents.wire_ff(id);
            if ff > 0.0 && !self.measured.gated.control_nets.contains(&id) {
                _ = writeln!(text, "Cs{0} s{0} 0 {ff:.4}f ; {1}", id.0, remark(&net.name));
            }
        }
        Ok(text)
    }

    fn port_node(
        &self,
        instance: InstanceId,
        port: &str,
        rewired: &FxHashMap<(InstanceId, PinId), String>,
    ) -> String {
        let design = &self.measured.model.design;
        let named = design
            .master(instance)
            .pins
            .entries()
            .find(|(_, pin)| pin.name.eq_ignore_ascii_case(port));
        let open = || format!("open{}_{}", instance.0, remark(port));
        let Some((id, pin)) = named else {
            return well_rail(port).map_or_else(open, |rail| self.rail(instance, rail));
        };
        match (pin.supply, design.bindings[(instance, id)]) {
            (Some(rail), _) => self.rail(instance, rail),
            (_, Binding::Net(net)) => {
                rewired.get(&(instance, id)).cloned().unwrap_or(format!("s{}", net.0))
            }
            (_, Binding::Supply(supply)) => {
                design.supplies[supply].polarity.map_or_else(open, |rail| self.rail(instance, rail))
            }
            (_, Binding::Open) => open(),
        }
    }

    /// The node of a cell's supply.
    pub fn rail(&self, instance: InstanceId, polarity: Polarity) -> String {
        let mut taps = self.measured.model.evaluator.taps.of_cell(instance);
        let tap = taps.find(|&(rail, _)| rail == polarity).map_or(SUPPLY, |(_, tap)| tap);
        node(tap, TRUE_NODES[polarity as usize])
    }

    /// The rails' own capacitance: the cells bring theirs with their transistors.
    pub fn rail_metal(&self) -> String {
        let evaluator = &self.measured.model.evaluator;
        let mut metal_ff = evaluator.taps.capacitance_ff.clone();
        for cell in evaluator.taps.cells() {
            for (rail, tap) in evaluator.taps.of_cell(cell) {
                metal_ff[tap as usize] -=
                    evaluator.currents.rail_capacitance_ff(cell)[rail as usize];
            }
        }
        let line = |(tap, ff): (usize, f32)| format!("Cn{tap} n{tap} 0 {:.4}f\n", ff.max(0.0));
        metal_ff.into_iter().enumerate().map(line).collect()
    }

    /// The wires of `circuit`, and its switches as transistors. `gate` names a switch's gate node,
    /// and `feeds` the nodes that stand for the true supplies.
    pub fn grid(
        &self,
        circuit: &Circuit,
        feeds: [&str; 2],
        gate: impl Fn(usize, Polarity) -> String,
    ) -> String {
        let mut joined = DisjointSets::new(circuit.nodes as usize);
        for branch in circuit.branches().filter(|branch| !branch.ends.contains(&SUPPLY)) {
            joined.join(branch.ends[0] as usize, branch.ends[1] as usize);
        }
        let taps = self.measured.model.evaluator.taps.taps.iter().enumerate();
        let polarities: FxHashMap<_, _> =
            taps.map(|(at, tap)| (joined.find(at), tap.polarity)).collect();
        let mut text = String::new();
        for (index, wire) in circuit.wires.iter().enumerate() {
            let inner = wire.ends[0].min(wire.ends[1]) as usize;
            let Some(&polarity) = polarities.get(&joined.find(inner)) else { continue };
            let [from, to] = wire.ends.map(|end| node(end, feeds[polarity as usize]));
            _ = writeln!(text, "R{index} {from} {to} {:.5e}", 1e3 / wire.millisiemens());
        }
        for (index, (switch, cell)) in circuit.switches.iter().zip(&self.measured.cells).enumerate()
        {
            let [drain, source] = switch.ends.map(|end| node(end, feeds[cell.polarity as usize]));
            let (gate, device) =
                (gate(index, cell.polarity), SWITCH_DEVICES[cell.polarity as usize]);
            _ = writeln!(
                text,
                "Xw{index} {drain} {gate} {source} {source} {device} w={:.4}u",
                cell.width.0
            );
        }
        text
    }

    /// Whether logic reads the net, and none drives it.
    pub fn is_undriven(&self, net: NetId) -> bool {
        let mut directions = self.logic_pins(net).peekable();
        directions.peek().is_some() && directions.all(|direction| direction != Direction::Output)
    }

    pub fn driven_nets(&self) -> impl Iterator<Item = NetId> {
        let driven = |&net: &NetId| self.logic_pins(net).any(|way| way == Direction::Output);
        self.measured.model.design.nets.ids().filter(driven)
    }

    fn logic_pins(&self, net: NetId) -> impl Iterator<Item = Direction> {
        let model = &self.measured.model;
        model.design.nets[net].terminals.iter().filter_map(|&end| match end {
            Terminal::Pin(cell, pin) if model.evaluator.timer.is_timed(cell) => {
                Some(model.design.master(cell).pins[pin].direction)
            }
            _ => None,
        })
    }

    /// Initial conditions with every rail at its supply, or else drifted to the other one.
    pub fn initial_rails(&self, awake: bool) -> String {
        let model = &self.measured.model;
        let condition = |(at, tap): (usize, &Tap)| {
            let is_high = awake == (tap.polarity == Polarity::Power);
            format!(".ic v(n{at})={:.4}\n", if is_high { model.supply.0 } else { 0.0 })
        };
        model.evaluator.taps.taps.iter().enumerate().map(condition).collect()
    }

    /// For each tap that has cells, an expression of its drop from the true supply.
    pub fn drops(&self) -> impl Iterator<Item = String> {
        let taps = self.measured.model.evaluator.taps.taps.iter().enumerate();
        taps.filter(|(_, tap)| tap.has_cells).map(|(at, tap)| match tap.polarity {
            Polarity::Ground => format!("v(n{at})"),
            Polarity::Power => format!("v(vdd) - v(n{at})"),
        })
    }
}

/// For the well ports that a LEF may leave out.
fn well_rail(port: &str) -> Option<Polarity> {
    match port {
        "vnb" | "vpw" | "vbn" => Some(Polarity::Ground),
        "vpb" | "vnw" | "vbp" => Some(Polarity::Power),
        _ => None,
    }
}
