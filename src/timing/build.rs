//! The steps from a design and its constraints to a [`Timer`].

use std::sync::OnceLock;

use super::Timer;
use super::arcs::Arcs;
use super::circuit::Circuit;
use super::clocks::{ClockNetwork, latency_ps, node_of};
use super::constants::Constants;
use super::defaults;
use super::delays::{Inputs, Signals};
use super::expand::{Annotated, expand};
use super::graph::Graph;
use super::names::Names;
use super::windows::Windows;
use super::wires::Wires;
use crate::base::message::{Result, Warnings};
use crate::design::library::Library;
use crate::design::model::Design;
use crate::design::profile::SignalWire;
use crate::format::sdc::{self, Clock, Constraints, Sdc};

impl Timer {
    pub fn new(
        design: &Design,
        library: &Library,
        sdc: Option<&Sdc>,
        wire: &SignalWire,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let circuit = &Circuit::new(design, library, warnings)?;
        let mut constraints = read_constraints(circuit, sdc, warnings)?;
        let ((constants, levels, mut arcs), wires) = rayon::join(
            || {
                let constants = Constants::propagate(circuit, &constraints);
                let arcs = Arcs::build(circuit, &constraints, &constants, warnings);
                (constants, arcs.levels(), arcs)
            },
            || Wires::estimate(circuit, &constraints, wire),
        );
        let is_inferred = constraints.clocks.is_empty();
        if is_inferred {
            constraints.clocks.push(defaults::infer_clock(circuit, &arcs));
            defaults::time_all_ports(circuit, &mut constraints);
        }
        let (ref clocks, mut signals) = rayon::join(
            || ClockNetwork::trace(circuit, &constraints.clocks, &arcs),
            || Signals::at_rest(design, &wires),
        );
        let trees =
            defaults::propagate_trees(circuit, &arcs, clocks, &mut constraints.clocks, warnings);
        defaults::warn_of_unclocked_registers(circuit, &arcs, clocks, warnings);

        let inputs = Inputs {
            circuit,
            constraints: &constraints,
            constants: &constants,
            clocks,
            wires: &wires,
            levels: &levels,
        };
        signals.calculate(&inputs, &mut arcs, warnings);
        drop(wires);

        let clock_arrivals_ps =
            &Graph::of_clocks(clocks.links(&constraints.clocks, &arcs, &signals)).arrivals_ps(&[]);
        let port_latencies_ps =
            &port_latencies_ps(&constraints.clocks, &trees, clocks, &arcs, clock_arrivals_ps);
        let mut annotated = Annotated {
            circuit,
            constraints,
            constants: &constants.of_net,
            arcs: &arcs,
            clocks,
            signals: &signals,
            clock_arrivals_ps,
            port_latencies_ps,
        };
        let (graph, windows) = paths_and_windows(&mut annotated, is_inferred, warnings)?;
        let (nominal, period_ps) =
            rayon::join(|| graph.analyze(&[]), || shortest_period_ps(&annotated));
        Ok(Self {
            windows,
            period_ps,
            nominal,
            delays_ps: OnceLock::new(),
            graph,
            signals,
            constants: constants.of_net,
            timed: circuit.timed.iter().map(Option::is_some).collect(),
        })
    }
}

fn read_constraints(
    circuit: &Circuit,
    sdc: Option<&Sdc>,
    warnings: &mut Warnings,
) -> Result<Constraints> {
    let Some(sdc) = sdc else { return Ok(Constraints::default()) };
    let units = circuit.library.units();
    let units = sdc::Units {
        time_ps: units.time_ps,
        capacitance_ff: units.capacitance_ff,
        resistance_kohm: units.resistance_kohm,
    };
    sdc.evaluate(&Names::new(circuit), units, warnings)
}

/// The paths may show that the constraints need completing, and the windows then follow.
fn paths_and_windows(
    of: &mut Annotated,
    is_inferred: bool,
    warnings: &mut Warnings,
) -> Result<(Graph, Windows)> {
    let both = |of: &Annotated| {
        let (graph, windows) = rayon::join(|| expand(of), || Windows::new(of));
        graph.map(|graph| (graph, windows))
    };
    let (mut graph, mut windows) = both(of)?;
    if graph.ends.is_empty() && !is_inferred {
        defaults::time_all_ports(of.circuit, &mut of.constraints);
        (graph, windows) = both(of)?;
        let text = "the SDC times no path, so ports without a delay are given one of zero";
        warnings.add("sdc-no-paths", text);
    }
    if is_inferred {
        let clock = &mut of.constraints.clocks[0];
        clock.period_ps *= graph.fit_period();
        clock.edges_ps[1] = clock.period_ps / 2.0;
        let (name, period_ns) = (&clock.name, clock.period_ps / 1e3);
        let text = format!(
            "no SDC defines a clock, so `{name}` is inferred, with the critical delay of \
             {period_ns:.3} ns as its period"
        );
        warnings.add("clock-inferred", text);
        windows = Windows::new(of);
    }
    graph.group_ends(&of.constraints.clocks);
    Ok((graph, windows))
}

/// The SDC of a clock in `trees` was written for an ideal clock, so its ports are taken to see the
/// tree's mean latency, as its registers do. So are those of a virtual clock with no latency.
fn port_latencies_ps(
    clocks: &[Clock],
    trees: &[usize],
    network: &ClockNetwork,
    arcs: &Arcs,
    arrivals_ps: &[f32],
) -> Vec<f32> {
    let mut sums = vec![(0.0, 0.0); clocks.len()];
    for arc in arcs.all.iter().filter(|arc| arc.launches) {
        let triggers = |edge| arc.causes[edge as usize] != [false; 2];
        for (index, tap) in network.on(arc.input).filter(|(_, tap)| triggers(tap.edge)) {
            let (total_ps, count) = &mut sums[tap.tick.clock as usize];
            *total_ps += f64::from(arrivals_ps[node_of(index) as usize]);
            *count += 1.0;
        }
    }
    let mean_ps = |id: usize| (sums[id].0 / f64::max(sums[id].1, 1.0)) as f32;
    let latency = |(id, clock): (usize, &Clock)| match trees.first() {
        _ if trees.contains(&id) => mean_ps(id),
        Some(&tree) if clock.sources.is_empty() && latency_ps(clock) == 0.0 => mean_ps(tree),
        _ => latency_ps(clock),
    };
    clocks.iter().enumerate().map(latency).collect()
}

fn shortest_period_ps(of: &Annotated) -> f32 {
    let clocks = &of.constraints.clocks;
    let launching = of.arcs.all.iter().filter(|arc| arc.launches);
    let in_use = launching.flat_map(|arc| of.clocks.on(arc.input));
    let in_use = in_use.map(|(_, tap)| clocks[tap.tick.clock as usize].period_ps);
    let any = || clocks.iter().map(|clock| clock.period_ps).fold(f32::INFINITY, f32::min);
    in_use.reduce(f32::min).unwrap_or_else(any)
}
