//! What timing assumes where the SDC is silent, or missing.

use super::arcs::Arcs;
use super::circuit::Circuit;
use super::clocks::ClockNetwork;
use crate::base::ids::IdVec;
use crate::base::message::{Warnings, some_of};
use crate::design::model::NetId;
use crate::design::technology::Direction;
use crate::format::sdc::{Clock, Constraints, Object, PortDelay};

/// An inferred clock's period until the critical delay is known.
const TRIAL_PERIOD_PS: f32 = 1000.0;
/// No net of a built clock tree has more terminals.
const LARGEST_TREE_NET: usize = 200;

/// One clock on everything that registers' clock pins lead back to; virtual if there is none.
pub fn infer_clock(circuit: &Circuit, arcs: &Arcs) -> Clock {
    let design = circuit.design;
    let mut ports: IdVec<NetId, _> = vec![None; design.nets.len()].into();
    circuit.ports_but(Direction::Output).for_each(|(port, net)| ports[net] = Some(port));
    let clocked: Vec<NetId> = arcs.all.iter().filter(|a| a.launches).map(|arc| arc.input).collect();

    // A gate passes on the likeliest clock among its inputs.
    let mut clocks_directly: IdVec<NetId, bool> = vec![false; design.nets.len()].into();
    clocked.iter().for_each(|&net| clocks_directly[net] = true);
    let likelihood = |&net: &NetId| {
        let name = design.nets[net].name.to_lowercase();
        let is_named = ["ck", "clk"].iter().any(|word| name.contains(word));
        (ports[net].is_some(), is_named, clocks_directly[net])
    };
    let mut roots: IdVec<NetId, NetId> = design.nets.ids().collect();
    for &net in arcs.order.iter().filter(|_| !clocked.is_empty()) {
        let inputs = arcs.driving(net).filter(|(_, arc)| !arc.launches);
        roots[net] = inputs.map(|(_, arc)| roots[arc.input]).max_by_key(likelihood).unwrap_or(net);
    }

    let source = |net: NetId| ports[net].map_or(Object::Net(net.0), |port| Object::Port(port.0));
    let mut sources: Vec<Object> = clocked.iter().map(|&net| source(roots[net])).collect();
    sources.sort_unstable();
    sources.dedup();
    let first = sources.first().and_then(|&source| circuit.net_of(source));
    Clock {
        name: first.map_or("virtual", |net| &design.nets[net].name).to_owned(),
        period_ps: TRIAL_PERIOD_PS,
        edges_ps: [0.0, TRIAL_PERIOD_PS / 2.0],
        sources,
        ..Clock::default()
    }
}

/// Gives every port without a delay one of zero, from the first clock.
pub fn time_all_ports(circuit: &Circuit, constraints: &mut Constraints) {
    let zero = PortDelay { clock: None, from_falling_edge: false, delay_ps: [Some(0.0); 2] };
    for port in circuit.design.ports.ids() {
        let direction = circuit.port_direction(port);
        let port = constraints.ports.entry(port.0).or_default();
        if direction != Direction::Output && port.input_delays.is_empty() {
            port.input_delays.push(zero);
        }
        if direction != Direction::Input && port.output_delays.is_empty() {
            port.output_delays.push(zero);
        }
    }
}

/// Marks as propagated each ideal clock that has a built tree, and returns those clocks.
///
/// A tree has buffers and no large net. A clock with a stated network latency stays ideal.
pub fn propagate_trees(
    circuit: &Circuit,
    arcs: &Arcs,
    network: &ClockNetwork,
    clocks: &mut [Clock],
    warnings: &mut Warnings,
) -> Vec<usize> {
    let (mut buffered, mut overloaded) = (vec![false; clocks.len()], vec![false; clocks.len()]);
    for (id, net) in circuit.design.nets.entries() {
        for (_, tap) in network.on(id) {
            let is_buffer = |causes| causes == [[true, false], [false, true]];
            let clock = tap.tick.clock as usize;
            buffered[clock] |= matches!(&arcs.all[arcs.range(id)], [arc] if is_buffer(arc.causes)
                && circuit.gate(arc.instance).is_some_and(|gate| gate.cell.pins.len() == 2));
            overloaded[clock] |= net.terminals.len() > LARGEST_TREE_NET;
        }
    }
    let is_open = |clock: &Clock| !clock.propagated && clock.network_latency_ps.is_none();
    let has_tree = |&id: &usize| buffered[id] && !overloaded[id] && is_open(&clocks[id]);
    let found: Vec<usize> = (0..clocks.len()).filter(has_tree).collect();
    found.iter().for_each(|&id| clocks[id].propagated = true);
    if !found.is_empty() {
        let names = some_of(found.iter().map(|&id| &clocks[id].name));
        warnings
            .add("clock-tree", format!("{names} has a clock tree, so it is timed as propagated"));
    }
    for id in 0..clocks.len() {
        clocks[id].propagated |= clocks[id].master.is_some_and(|m| clocks[m as usize].propagated);
    }
    found
}

pub fn warn_of_unclocked_registers(
    circuit: &Circuit,
    arcs: &Arcs,
    network: &ClockNetwork,
    warnings: &mut Warnings,
) {
    let is_unclocked = |net| network.on(net).next().is_none();
    let unclocked = arcs.all.iter().filter(|arc| arc.launches && is_unclocked(arc.input));
    let mut registers: Vec<_> = unclocked.map(|arc| arc.instance).collect();
    registers.sort_unstable();
    registers.dedup();
    if !registers.is_empty() {
        let names = some_of(registers.iter().map(|&id| &circuit.design.instances[id].name));
        let text = format!("no clock reaches {names}; paths to and from there are not timed");
        warnings.add("timing-unclocked", text);
    }
}
