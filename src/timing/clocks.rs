//! Which edges of which clocks reach each net, and when.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::arcs::{Arc, Arcs};
use super::circuit::Circuit;
use super::delays::Signals;
use super::graph::{Link, ROOT};
use crate::base::ids::IdVec;
use crate::design::library::Edge;
use crate::design::model::{NetId, PortId};
use crate::format::sdc::{Clock, Constraints, Object};

/// Most cells between a master clock and a generated one that its latency follows.
const LONGEST_GENERATOR: usize = 32;

/// One edge of one clock's waveform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick {
    pub clock: u32,
    pub edge: Edge,
}

/// A tick on its way through the clock network.
#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub tick: Tick,
    /// The way that the net moves.
    pub edge: Edge,
    /// The tap that it comes from, and the arc between them.
    from: Option<(usize, usize)>,
}

/// A forest: where a clock meets itself again, it is followed along the first arc only.
pub struct ClockNetwork {
    /// Each after the one that it comes from. Tap `n` is node `n + 1` of the path graph.
    pub taps: Vec<Tap>,
    on_net: IdVec<NetId, Range<u32>>,
}

impl ClockNetwork {
    pub fn trace(circuit: &Circuit, clocks: &[Clock], arcs: &Arcs) -> Self {
        let mut defined_on: FxHashMap<NetId, Vec<u32>> = FxHashMap::default();
        for (id, clock) in (0..).zip(clocks) {
            for net in clock.sources.iter().filter_map(|&source| circuit.net_of(source)) {
                defined_on.entry(net).or_default().push(id);
            }
        }
        let mut network = Self { taps: Vec::new(), on_net: vec![0..0; arcs.order.len()].into() };
        for &net in &arcs.order {
            let mut taps = network.arriving(net, arcs);
            if let Some(defined) = defined_on.get(&net) {
                let ticks =
                    defined.iter().flat_map(|&clock| Edge::BOTH.map(|edge| Tick { clock, edge }));
                let start = |tick: Tick| {
                    let master = clocks[tick.clock as usize].master;
                    let from =
                        master.and_then(|master| network.generator(master, net, tick.edge, arcs));
                    Tap { tick, edge: tick.edge, from }
                };
                taps = ticks.map(start).collect();
            }
            let first = network.taps.len() as u32;
            network.taps.append(&mut taps);
            network.on_net[net] = first..network.taps.len() as u32;
        }
        network
    }

    /// The taps on `net`, with their places in `taps`.
    pub fn on(&self, net: NetId) -> impl Iterator<Item = (usize, &Tap)> {
        self.on_net[net].clone().map(|index| (index as usize, &self.taps[index as usize]))
    }

    /// The slew of `net` if only ideal clocks reach it.
    pub fn ideal_slew_ps(&self, net: NetId, constraints: &Constraints) -> Option<[f32; 2]> {
        let mut clocks = self.on(net).map(|(_, tap)| &constraints.clocks[tap.tick.clock as usize]);
        let first = clocks.next()?;
        (!first.propagated && clocks.all(|clock| !clock.propagated)).then_some(first.slew_ps)
    }

    /// How each tap follows from an earlier one, or from the start of time.
    pub fn links(&self, clocks: &[Clock], arcs: &Arcs, signals: &Signals) -> Vec<Link> {
        let link = |tap: &Tap| {
            let clock = &clocks[tap.tick.clock as usize];
            match tap.from.filter(|_| clock.propagated) {
                Some((parent, arc)) => {
                    let (arc, input) = (&arcs.all[arc], self.taps[parent].edge as usize);
                    let [rise, fall] = arc.delay_ps[input];
                    let cell_ps = arc.delay_ps[input][tap.edge as usize];
                    Link {
                        from: node_of(parent),
                        instance: arc.instance.0,
                        cell_ps: if cell_ps.is_finite() {
                            cell_ps
                        } else {
                            rise.max(fall).max(0.0)
                        },
                        wire_ps: signals.sink(arc.sink()).wire_ps[input],
                    }
                }
                None => Link::fixed(ROOT, latency_ps(clock) + drive_ps(clock, tap.edge, signals)),
            }
        };
        self.taps.iter().map(link).collect()
    }

    fn arriving(&self, net: NetId, arcs: &Arcs) -> Vec<Tap> {
        let mut taps: Vec<Tap> = Vec::new();
        for (index, arc) in arcs.driving(net).filter(|(_, arc)| !arc.launches) {
            for (parent, &Tap { tick, edge: input, .. }) in self.on(arc.input) {
                for (_, edge, _) in arc.delays().filter(|delay| delay.0 == input) {
                    if !taps.iter().any(|tap| (tap.tick, tap.edge) == (tick, edge)) {
                        taps.push(Tap { tick, edge, from: Some((parent, index)) });
                    }
                }
            }
        }
        taps
    }

    /// Walks back from a generated clock's net to its master, and adds taps for the cells between.
    fn generator(
        &mut self,
        master: u32,
        mut net: NetId,
        edge: Edge,
        arcs: &Arcs,
    ) -> Option<(usize, usize)> {
        let mut way = Vec::new();
        let mut parent = loop {
            let master_at = |arc: &Arc| {
                let triggers = |tap: &Tap| arc.causes[tap.edge as usize][edge as usize];
                let taps = self.on(arc.input).filter(|(_, tap)| tap.tick.clock == master);
                taps.max_by_key(|(_, tap)| triggers(tap)).map(|(index, _)| index)
            };
            let (index, arc) = arcs.driving(net).max_by_key(|(_, arc)| master_at(arc).is_some())?;
            way.push(index);
            match master_at(arc) {
                Some(parent) => break parent,
                None if way.len() < LONGEST_GENERATOR => net = arc.input,
                None => return None,
            }
        };
        for &arc in way[1..].iter().rev() {
            self.taps.push(Tap { tick: self.taps[parent].tick, edge, from: Some((parent, arc)) });
            parent = self.taps.len() - 1;
        }
        Some((parent, way[0]))
    }
}

pub fn node_of(tap: usize) -> u32 {
    tap as u32 + 1
}

/// From a clock's waveform to its sources, or to its registers while it is ideal.
pub fn latency_ps(clock: &Clock) -> f32 {
    clock.source_latency_ps + clock.network_latency_ps.filter(|_| !clock.propagated).unwrap_or(0.0)
}

fn drive_ps(clock: &Clock, edge: Edge, signals: &Signals) -> f32 {
    match clock.sources[..] {
        [Object::Port(port), ..] if clock.propagated => {
            signals.drive_ps[PortId(port)][edge as usize]
        }
        _ => 0.0,
    }
}

/// The least time from a launching tick to a later capturing one, over their common period.
pub fn setup_interval_ps(clocks: &[Clock], launch: Tick, capture: Tick) -> f32 {
    const MOST_CYCLES: u32 = 1000;
    let timing = |tick: Tick| {
        let clock = &clocks[tick.clock as usize];
        (f64::from(clock.edges_ps[tick.edge as usize]), f64::from(clock.period_ps))
    };
    let ((start, launch_period), (end, capture_period)) = (timing(launch), timing(capture));
    // Periods such as 10/3 are rounded, so edges this near are the same edge.
    let tolerance = 1e-3 * launch_period.min(capture_period);
    let mut least = f64::INFINITY;
    for cycle in 0..MOST_CYCLES {
        let elapsed = f64::from(cycle) * launch_period;
        if cycle > 0 && (elapsed + tolerance) % capture_period < 2.0 * tolerance {
            break;
        }
        least =
            least.min((end - start - elapsed - tolerance).rem_euclid(capture_period) + tolerance);
    }
    least as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(launch: (f32, Edge), capture: (f32, Edge)) -> f32 {
        let clock =
            |period_ps| Clock { period_ps, edges_ps: [0.0, period_ps / 2.0], ..Clock::default() };
        let ticks = (Tick { clock: 0, edge: launch.1 }, Tick { clock: 1, edge: capture.1 });
        setup_interval_ps(&[clock(launch.0), clock(capture.0)], ticks.0, ticks.1).round()
    }

    #[test]
    fn a_path_gets_the_least_gap_between_its_clocks() {
        use Edge::{Fall, Rise};
        assert_eq!(interval((1000.0, Rise), (1000.0, Rise)), 1000.0);
        assert_eq!(interval((1000.0, Fall), (1000.0, Rise)), 500.0);
        assert_eq!(interval((2000.0, Rise), (3000.0, Rise)), 1000.0);
        assert_eq!(interval((3333.0, Rise), (10000.0, Rise)), 3334.0);
    }
}
