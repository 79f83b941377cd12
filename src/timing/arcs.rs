//! The delay arcs between nets, and an order in which each net follows its inputs.
//!
//! The order is a depth-first search from outputs to inputs, which cuts every arc that closes a
//! loop: O(arcs).

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate};
use super::constants::Constants;
use crate::base::ids::IdVec;
use crate::base::message::{Warnings, some_of};
use crate::design::library::{self, ArcKind, Cell, CellId, CellPinId, Edge, Sense, StorageKind};
use crate::design::model::{InstanceId, NetId, Terminal};
use crate::design::technology::PinId;
use crate::format::sdc::{Constraints, Disabled, Object};

pub struct Arcs {
    /// Those into one net stand together.
    pub all: Vec<Arc>,
    into: IdVec<NetId, Range<u32>>,
    pub order: Vec<NetId>,
    bundles: IdVec<CellId, Vec<Bundle>>,
}

/// From one pin of an instance to another, under all conditions.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub instance: InstanceId,
    pub from: PinId,
    pub to: PinId,
    pub input: NetId,
    bundle: u32,
    /// Whether it starts at a register's clock pin.
    pub launches: bool,
    /// By input edge, then output edge. All false once the arc is cut.
    pub causes: [[bool; 2]; 2],
    /// Likewise: the longest delay under any condition.
    pub delay_ps: [[f32; 2]; 2],
}

/// The Liberty arcs of one cell that share both pins.
struct Bundle {
    from: CellPinId,
    to: CellPinId,
    launches: bool,
    members: Vec<usize>,
}

impl Arcs {
    pub fn build(
        circuit: &Circuit,
        constraints: &Constraints,
        constants: &Constants,
        warnings: &mut Warnings,
    ) -> Self {
        let bundles = circuit.library.cells.iter().map(bundle).collect();
        let mut arcs = Self { all: Vec::new(), into: IdVec::default(), order: Vec::new(), bundles };
        let mut disabled: FxHashMap<Object, Vec<&Disabled>> = FxHashMap::default();
        constraints.disabled.iter().for_each(|d| disabled.entry(d.object).or_default().push(d));
        for (id, net) in circuit.design.nets.entries() {
            let first = arcs.all.len() as u32;
            for &terminal in net.terminals.iter().filter(|_| constants.of_net[id].is_none()) {
                if let Terminal::Pin(instance, pin) = terminal
                    && let Some(gate) = circuit.gate(instance)
                {
                    arcs.add_into(gate, pin, constants, &disabled);
                }
            }
            arcs.into.push(first..arcs.all.len() as u32);
        }
        let cut = arcs.sort_nets();
        if !cut.is_empty() {
            let names = some_of(cut.iter().map(|&id| &circuit.design.instances[id].name));
            warnings.add("timing-loop", format!("combinational loops are cut at {names}"));
        }
        arcs
    }

    /// Places in `all`.
    pub fn range(&self, net: NetId) -> Range<usize> {
        self.into[net].start as usize..self.into[net].end as usize
    }

    /// The arcs that can move `net`, with their places in `all`.
    pub fn driving(&self, net: NetId) -> impl Iterator<Item = (usize, &Arc)> {
        let arcs = self.range(net).map(|index| (index, &self.all[index]));
        arcs.filter(|(_, arc)| arc.causes != [[false; 2]; 2])
    }

    /// The nets in sets that each depend on earlier sets only.
    pub fn levels(&self) -> Vec<Vec<NetId>> {
        let mut level_of: IdVec<NetId, u32> = vec![0; self.into.len()].into();
        for &net in &self.order {
            level_of[net] =
                self.driving(net).map(|(_, arc)| level_of[arc.input] + 1).max().unwrap_or(0);
        }
        let mut levels =
            vec![Vec::new(); level_of.iter().max().map_or(0, |&last| last as usize + 1)];
        level_of.entries().for_each(|(net, &level)| levels[level as usize].push(net));
        levels
    }

    /// The Liberty arcs behind `arc` whose conditions can hold.
    pub fn models<'a>(
        &'a self,
        arc: &Arc,
        gate: Gate<'a>,
        constants: &'a Constants,
    ) -> impl Iterator<Item = &'a library::Arc> + use<'a> {
        let members = &self.bundles[gate.view.cell][arc.bundle as usize].members;
        let models = members.iter().map(move |&member| &gate.cell.arcs[member]);
        let pinned = constants.touch(gate);
        models.filter(move |model| match &model.when {
            Some(when) if pinned => when.constant(|pin| constants.at(gate, pin)) != Some(false),
            _ => true,
        })
    }

    fn add_into(
        &mut self,
        gate: Gate,
        to: PinId,
        constants: &Constants,
        disabled: &FxHashMap<Object, Vec<&Disabled>>,
    ) {
        for (index, bundle) in (0..).zip(&self.bundles[gate.view.cell]) {
            if gate.view.cell_pins[to] != Some(bundle.to) {
                continue;
            }
            let Some((from, input)) = gate.connection(bundle.from) else { continue };
            let id = gate.id.0;
            let objects = [Object::Cell(id), Object::Pin(id, from.0), Object::Pin(id, to.0)];
            let mut rules = objects.iter().filter_map(|object| disabled.get(object)).flatten();
            if rules.any(|rule| bundle.is_named_by(rule, gate.cell)) {
                continue;
            }
            let Some(sense) = bundle.sense(gate, constants) else { continue };
            let mut arc = Arc {
                instance: gate.id,
                from,
                to,
                input,
                bundle: index,
                launches: bundle.launches,
                causes: [[false; 2]; 2],
                delay_ps: [[f32::NEG_INFINITY; 2]; 2],
            };
            for model in self.models(&arc, gate, constants) {
                for (input, output) in transitions(model).filter(|&(a, b)| allows(sense, a, b)) {
                    arc.causes[input as usize][output as usize] = true;
                }
            }
            self.all.push(arc);
        }
    }

    /// Fills `order`, and returns the instances at which it cut a loop.
    fn sort_nets(&mut self) -> Vec<InstanceId> {
        let mut entered: IdVec<NetId, bool> = vec![false; self.into.len()].into();
        let mut finished = entered.clone();
        let (mut stack, mut cut) = (Vec::new(), Vec::new());
        for root in self.into.ids() {
            if !std::mem::replace(&mut entered[root], true) {
                stack.push((root, self.range(root)));
            }
            while let Some((net, pending)) = stack.last_mut() {
                let Some(index) = pending.next() else {
                    finished[*net] = true;
                    self.order.push(*net);
                    stack.pop();
                    continue;
                };
                let Arc { input, instance, .. } = self.all[index];
                if !std::mem::replace(&mut entered[input], true) {
                    stack.push((input, self.range(input)));
                } else if !finished[input] {
                    self.all[index].causes = [[false; 2]; 2];
                    cut.push(instance);
                }
            }
        }
        cut
    }
}

impl Arc {
    /// Each input edge with an output edge that it can cause, and the delay between them.
    pub fn delays(&self) -> impl Iterator<Item = (Edge, Edge, f32)> {
        let possible = edge_pairs().filter(|&(a, b)| self.causes[a as usize][b as usize]);
        possible.map(|(a, b)| (a, b, self.delay_ps[a as usize][b as usize]))
    }

    pub fn sink(&self) -> Terminal {
        Terminal::Pin(self.instance, self.from)
    }
}

impl Bundle {
    fn is_named_by(&self, rule: &Disabled, cell: &Cell) -> bool {
        let fits =
            |name: &Option<String>, pin| name.as_ref().is_none_or(|n| *n == cell.pins[pin].name);
        fits(&rule.from, self.from) && fits(&rule.to, self.to)
    }

    /// What the constants on the gate's pins leave of it; `None` if they block it.
    fn sense(&self, gate: Gate, constants: &Constants) -> Option<Sense> {
        if !constants.touch(gate) {
            return Some(Sense::NonUnate);
        }
        let known = |pin| constants.at(gate, pin);
        let output = &gate.cell.pins[self.to];
        let is_off =
            output.three_state.as_ref().is_some_and(|off| off.constant(known) == Some(true));
        match &output.function {
            _ if is_off || known(self.from).is_some() => None,
            Some(function) if function.pins().contains(&self.from) => {
                function.sense(self.from, known)
            }
            _ => Some(Sense::NonUnate),
        }
    }
}

/// Leaves out asynchronous arcs, and the way through an open latch.
fn bundle(cell: &Cell) -> Vec<Bundle> {
    let latches = cell.storage.iter().filter(|storage| storage.kind == StorageKind::Latch);
    let latch_inputs: Vec<_> = latches.flat_map(|l| &l.data).flat_map(|data| data.pins()).collect();
    let mut bundles = indexmap::IndexMap::new();
    for (index, arc) in cell.arcs.iter().enumerate() {
        let launches = matches!(arc.kind, ArcKind::Clocked(_)) && !cell.is_clock_gate;
        let through_latch = !launches && latch_inputs.contains(&arc.from);
        if !(through_latch || matches!(arc.kind, ArcKind::Preset | ArcKind::Clear)) {
            let new = Bundle { from: arc.from, to: arc.to, launches, members: Vec::new() };
            bundles.entry((arc.from, arc.to, launches)).or_insert(new).members.push(index);
        }
    }
    bundles.into_values().collect()
}

/// The pairs of input and output edges that a Liberty arc has a delay for.
pub fn transitions(model: &library::Arc) -> impl Iterator<Item = (Edge, Edge)> {
    edge_pairs().filter(|&(input, output)| {
        model.delay_ps[output as usize].is_some()
            && match model.kind {
                ArcKind::Clocked(edge) => input == edge,
                // Here the sense names the control pin's edge; the output may go either way.
                ArcKind::Enable | ArcKind::Disable => allows(model.sense, input, Edge::Rise),
                _ => allows(model.sense, input, output),
            }
    })
}

fn allows(sense: Sense, input: Edge, output: Edge) -> bool {
    sense == Sense::NonUnate || (sense == Sense::Positive) == (input == output)
}

fn edge_pairs() -> impl Iterator<Item = (Edge, Edge)> {
    use Edge::{Fall, Rise};
    [(Rise, Rise), (Rise, Fall), (Fall, Rise), (Fall, Fall)].into_iter()
}
