//! When in the cycle things switch, whether or not their paths are timed.
//!
//! Time zero is that of the clocks' waveforms. An input with no delay switches with the first
//! clock, and a register with no clock at zero.

use std::ops::Range;

use super::ClockArrival;
use super::clocks::{Tick, node_of};
use super::expand::Annotated;
use crate::base::ids::IdVec;
use crate::design::library::Edge;
use crate::design::model::{InstanceId, NetId, PortId};
use crate::design::technology::Direction;

const NEVER: Range<f32> = f32::INFINITY..f32::NEG_INFINITY;

pub struct Windows {
    /// Empty for an instance that never switches.
    pub of_instance: IdVec<InstanceId, Range<f32>>,
    pub clocks: IdVec<NetId, Option<ClockArrival>>,
    pub inputs_ps: IdVec<PortId, Option<f32>>,
}

impl Windows {
    pub fn new(of: &Annotated) -> Self {
        let design = of.circuit.design;
        let mut windows = Self {
            of_instance: vec![NEVER; design.instances.len()].into(),
            clocks: design.nets.ids().map(|net| clock_arrival(of, net)).collect(),
            inputs_ps: vec![None; design.ports.len()].into(),
        };
        // The first and last time that each net crosses half the supply, by edge.
        let mut crossings: IdVec<NetId, _> = vec![[NEVER; 2]; design.nets.len()].into();
        for (port, net) in of.circuit.ports_but(Direction::Output) {
            if windows.clocks[net].is_none() && of.constants[net].is_none() {
                crossings[net] = Edge::BOTH.map(|edge| input_crossings(of, port, edge));
                windows.inputs_ps[port] = Some(crossings[net][0].end.max(crossings[net][1].end));
            }
        }
        for &net in &of.arcs.order {
            for (index, tap) in of.clocks.on(net) {
                let at = tap_ps(of, index);
                widen(&mut crossings[net][tap.edge as usize], at..at);
            }
            windows.follow_arcs(of, net, &mut crossings);
        }
        windows
    }

    fn follow_arcs(
        &mut self,
        of: &Annotated,
        net: NetId,
        crossings: &mut IdVec<NetId, [Range<f32>; 2]>,
    ) {
        for (_, arc) in of.arcs.driving(net) {
            let Some(gate) = of.circuit.gate(arc.instance) else { continue };
            let half_swing = |slews_ps: [f32; 2], edge: Edge| {
                slews_ps[edge as usize] * gate.cell.thresholds.swing_per_slew(edge) / 2.0
            };
            let sink = of.signals.sink(arc.sink());
            for (input, output, delay_ps) in arc.delays() {
                let cause = match &crossings[arc.input][input as usize] {
                    _ if arc.launches && self.clocks[arc.input].is_none() => 0.0..0.0,
                    // Only the clock moves a net of the clock network.
                    _ if self.clocks[net].is_some() && self.clocks[arc.input].is_none() => NEVER,
                    cause => shifted(cause, sink.wire_ps[input as usize]),
                };
                let effect = shifted(&cause, delay_ps);
                let start = cause.start.min(effect.start) - half_swing(sink.slew_ps, input);
                let end = cause.end.max(effect.end) + half_swing(of.signals.slews_ps[net], output);
                widen(&mut self.of_instance[arc.instance], start..end);
                if self.clocks[net].is_none() {
                    widen(&mut crossings[net][output as usize], effect);
                }
            }
        }
    }
}

/// Of the fastest clock on `net`.
fn clock_arrival(of: &Annotated, net: NetId) -> Option<ClockArrival> {
    let clock_of = |id: u32| &of.constraints.clocks[id as usize];
    let reaching = of.clocks.on(net).map(|(_, tap)| tap.tick.clock);
    let id = reaching.min_by(|&a, &b| clock_of(a).period_ps.total_cmp(&clock_of(b).period_ps))?;
    let edges_ps = Edge::BOTH.map(|edge| {
        let own = of.clocks.on(net).filter(|(_, tap)| tap.tick.clock == id);
        let tap = own.min_by_key(|(_, tap)| (tap.edge != edge, tap.tick.edge != edge));
        tap.map_or(0.0, |(index, _)| tap_ps(of, index))
    });
    let clock = clock_of(id);
    Some(ClockArrival { period_ps: clock.period_ps, edges_ps, ideal: !clock.propagated })
}

fn input_crossings(of: &Annotated, port: PortId, edge: Edge) -> Range<f32> {
    let mut crossings = NEVER;
    for delay in of.input_delays(port) {
        let (tick, latency_ps) = of.port_reference(delay);
        let at = tick_ps(of, tick) + latency_ps + delay.delay_ps[edge as usize].unwrap_or(0.0);
        widen(&mut crossings, at..at);
    }
    if crossings == NEVER {
        crossings = of.port_latencies_ps[0]..of.port_latencies_ps[0];
    }
    shifted(&crossings, of.signals.drive_ps[port][edge as usize])
}

fn tap_ps(of: &Annotated, tap: usize) -> f32 {
    tick_ps(of, of.clocks.taps[tap].tick) + of.clock_arrivals_ps[node_of(tap) as usize]
}

fn tick_ps(of: &Annotated, tick: Tick) -> f32 {
    let clock = &of.constraints.clocks[tick.clock as usize];
    clock.edges_ps[tick.edge as usize].rem_euclid(clock.period_ps)
}

fn shifted(range: &Range<f32>, by: f32) -> Range<f32> {
    range.start + by..range.end + by
}

fn widen(range: &mut Range<f32>, to_hold: Range<f32>) {
    *range = range.start.min(to_hold.start)..range.end.max(to_hold.end);
}
