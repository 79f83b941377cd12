//! What input pins draw, and what quiet cells add to the capacitance of the rails.
//!
//! Half of a pin's capacitance ends on each rail of its own cell, so half of the charge that a driver
//! moves comes back there. A wire's capacitance ends on true ground.

use std::ops::Range;

use rayon::prelude::*;

use super::{Builder, Pin, Typical, lookup, mean};
use crate::current::circuit::{Circuit, Signal, Sink};
use crate::current::clock::BUFFER_SHARE;
use crate::current::replay::IdealPin;
use crate::current::stimulus::{fraction, key};
use crate::design::model::{InstanceId, NetId};

const SIGNALS_PER_TASK: usize = 2048;

/// The sinks of some signals.
#[derive(Default)]
struct Part {
    sinks: Vec<Sink>,
    pin_ff: Vec<f32>,
    ideal_pins: Vec<IdealPin>,
    /// What cells add to their rails.
    rail_ff: Vec<(InstanceId, f32)>,
    /// For each signal, how many sinks it has and its wire's capacitance.
    signals: Vec<(u32, f32)>,
    /// Of their pulses.
    span_ps: Range<f32>,
}

impl Part {
    /// That signal's sinks are those from `first` on.
    fn end_signal(&mut self, first: usize, typical: &Typical, wire_ff: f32) {
        let (sinks, span) = (&self.sinks[first..], &mut self.span_ps);
        self.signals.push((sinks.len() as u32, wire_ff));
        let early = sinks.iter().map(|sink| sink.lag_ps).fold(0.0, f32::min);
        let late = sinks.iter().map(|sink| sink.lag_ps + sink.tail_ps).fold(0.0, f32::max);
        span.start = span.start.min(typical.earliest_ps + early - typical.duration_ps / 2.0);
        span.end = span.end.max(typical.latest_ps + late + typical.duration_ps / 2.0);
    }
}

impl Builder<'_> {
    /// Of all signals, which gives the span of their pulses too.
    pub fn add_sinks(&mut self) {
        let signals = self.circuit.signals.par_chunks(SIGNALS_PER_TASK).with_max_len(1);
        let parts = signals.zip(self.typical.par_chunks(SIGNALS_PER_TASK)).map(|(own, typical)| {
            let mut part = Part::default();
            for (signal, typical) in own.iter().zip(typical) {
                let first = part.sinks.len();
                let wire_ff = self.find_sinks(signal, mean(typical.slew_ps), &mut part);
                part.end_signal(first, typical, wire_ff);
            }
            part
        });
        let parts: Vec<Part> = parts.collect();
        let all_sinks = || Vec::from_iter(parts.iter().map(|part| &part.sinks[..])).concat();
        self.circuit.sinks = rayon::join(all_sinks, || gather(&parts, &mut self.circuit)).0;
    }

    /// Gives the capacitance of the signal's wire.
    fn find_sinks(&self, signal: &Signal, slew_ps: f32, part: &mut Part) -> f32 {
        let Some(net) = signal.net else { return 0.0 };
        let ideal = self.netlist.is_ideal_clock(net);
        let pins = self.netlist.pins(net).filter(|pin| pin.output().is_none());
        let pin_ff = |pin: Pin| mean(pin.cell.pins[pin.id].capacitance_ff);
        let wire_ff = (self.netlist.load_ff(net) - pins.clone().map(pin_ff).sum::<f32>()).max(0.0);
        let ends = self.netlist.design.nets[net].terminals.len().max(2) - 1;
        for (pin, instance) in pins.filter_map(|pin| Some((pin, pin.on_rails()?))) {
            let pin_ff = pin_ff(pin);
            // With no tree yet, each pin also pays for its share of the wire and the buffers.
            let leaf_ff = if ideal { pin_ff + wire_ff / ends as f32 } else { 0.0 };
            let tree_ff = BUFFER_SHARE * leaf_ff;
            let volts = pin.volts();
            let internal_fc = pin.internal_fc(&pin.model.input_energy_fj[pin.id], slew_ps, 0.0);
            let (back_fc, leaf_fc, buffers_fc) =
                (pin_ff * volts / 2.0, leaf_ff * volts, tree_ff * volts / 2.0);
            let (near, far) = (back_fc + buffers_fc, leaf_fc + buffers_fc - back_fc);
            let (lag_ps, tail_ps) = (self.lag_ps(net, pin), tail_ps(pin, slew_ps));
            let charge_fc =
                [[near, far], [far, near]].map(|rails| rails.map(|fc| fc + internal_fc));
            part.sinks.push(Sink { instance, lag_ps, tail_ps, charge_fc });
            part.pin_ff.push(pin_ff);
            if let (true, Some(pin)) = (ideal, pin.master_pin()) {
                let tree_fc = [buffers_fc, buffers_fc + leaf_fc];
                part.ideal_pins.push(IdealPin { instance, pin, net, lag_ps, tree_fc });
            }
            part.rail_ff.push((instance, pin_ff / 2.0 + internal_fc / volts));
        }
        // A quiet net hangs on one rail or the other, through its driver.
        part.rail_ff.extend(signal.driver.map(|driver| (driver, wire_ff / 2.0)));
        wire_ff
    }

    /// The nodes that pass `internal_fc` in a transition stand between the rails when quiet.
    pub fn add_inner_capacitance(&mut self, on_rails: Option<(Pin, InstanceId)>, internal_fc: f32) {
        if let Some((pin, instance)) = on_rails {
            self.circuit.rail_capacitance_ff[instance] += internal_fc / pin.volts();
        }
    }

    /// From a net's driver to `pin`. On an ideal clock, each cell has its own place in the spread.
    pub fn lag_ps(&self, net: NetId, pin: Pin) -> f32 {
        if !self.netlist.is_ideal_clock(net) {
            return self.netlist.wire_ps(pin);
        }
        let name = &self.netlist.design.instances[pin.instance].name;
        (fraction(key(name, usize::MAX)) - 0.5) * self.assumed.clock_spread_ps
    }
}

/// Takes in all of `parts` but the sinks themselves.
fn gather(parts: &[Part], circuit: &mut Circuit) {
    let (mut signals, mut end) = (circuit.signals.iter_mut(), 0);
    for part in parts {
        circuit.pin_ff.extend(&part.pin_ff);
        circuit.ideal_pins.extend_from_slice(&part.ideal_pins);
        part.rail_ff.iter().for_each(|&(cell, ff)| circuit.rail_capacitance_ff[cell] += ff);
        for (&(count, wire_ff), signal) in part.signals.iter().zip(&mut signals) {
            signal.sinks = end..end + count;
            end += count;
            signal.net.into_iter().for_each(|net| circuit.wire_ff[net] = wire_ff);
        }
        let span = &mut circuit.span_ps;
        *span = span.start.min(part.span_ps.start)..span.end.max(part.span_ps.end);
    }
}

/// A register's pin moves two stages inside it, which is about half the way to an unloaded output.
fn tail_ps(pin: Pin, slew_ps: f32) -> f32 {
    if pin.cell.storage.is_empty() {
        return 0.0;
    }
    let cause = pin.model.outputs.iter().flatten().find_map(|output| output.causes.first());
    cause.map_or(0.0, |cause| lookup(&cause.responses[0].delay_ps[0], slew_ps, 0.0).max(0.0) / 2.0)
}
