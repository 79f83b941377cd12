//! The signals that logic computes.

use super::roots::{HIGH, LOOP, LOW};
use super::{Builder, MIN_DURATION_PS, Pin, Typical};
use crate::current::circuit::{Drive, Gate, Input, SignalId};
use crate::design::model::{Binding, NetId};
use crate::design::technology::Polarity;

impl Builder<'_> {
    /// A net with several drivers is the OR of them all, and each pays for the whole load.
    pub fn add_gates(&mut self, net: NetId) {
        let netlist = self.netlist;
        let mut drivers =
            netlist.drivers(net).filter_map(|pin| Some((pin, pin.truth()?))).peekable();
        let mut so_far = None;
        while let Some((pin, truth)) = drivers.next() {
            let whole = drivers.peek().is_none().then_some(net);
            let own =
                self.add_gate(pin, truth, netlist.load_ff(net), whole.filter(|_| so_far.is_none()));
            so_far = Some(so_far.map_or(own, |others| self.add_join([others, own], whole)));
        }
    }

    fn add_gate(&mut self, pin: Pin, truth: &[u64], load_ff: f32, net: Option<NetId>) -> SignalId {
        let first_input = self.circuit.inputs.len() as u32;
        let (mut typical, mut internal_fc) = (Typical::STILL, 0.0);
        let causes = pin.causes();
        for cause in causes {
            let input = pin.sibling(cause.pin);
            let (signal, wire_ps) = (self.signal_at(input), self.netlist.wire_ps(input));
            let from = self.typical[signal];
            let first = self.circuit.drives.len() as u32;
            let share = 1.0 / (causes.len() * cause.responses.len()) as f32;
            for response in &cause.responses {
                let (drives, slew_ps) = pin.drives(cause, response, from.slew_ps, load_ff);
                for (edge, drive) in drives.into_iter().enumerate() {
                    let drive = Drive { delay_ps: drive.delay_ps + wire_ps, ..drive };
                    typical.allow(from.earliest_ps, from.latest_ps, drive);
                    typical.slew_ps[edge] += share * slew_ps[edge];
                    self.circuit.drives.push(drive);
                }
                internal_fc += share * drives[0].internal_fc;
            }
            let last = self.circuit.drives.len() as u32 - 2;
            self.circuit.inputs.push(Input { signal, drives: [first, last] });
        }
        let master = self.netlist.design.instances[pin.instance].master;
        let truth = *self.truth_of.entry((master, pin.id)).or_insert_with(|| {
            self.circuit.truth.extend(truth);
            (self.circuit.truth.len() - truth.len()) as u32
        });
        self.circuit
            .gates
            .push(Gate { inputs: first_input..self.circuit.inputs.len() as u32, truth });
        self.add_inner_capacitance(Some(pin), internal_fc);
        self.add_signal(net, pin.on_rails(), load_ff * pin.volts(), typical)
    }

    /// The OR of two drivers, with no delay and no charge of its own.
    fn add_join(&mut self, signals: [SignalId; 2], net: Option<NetId>) -> SignalId {
        let circuit = &mut self.circuit;
        let first = circuit.inputs.len() as u32;
        let mut typical = Typical { slew_ps: self.typical[signals[1]].slew_ps, ..Typical::STILL };
        for signal in signals {
            let from = self.typical[signal];
            let drive =
                Drive { duration_ps: from.duration_ps.max(MIN_DURATION_PS), ..Drive::default() };
            typical.allow(from.earliest_ps, from.latest_ps, drive);
            circuit.inputs.push(Input { signal, drives: [circuit.drives.len() as u32; 2] });
            circuit.drives.extend([drive; 2]);
        }
        circuit.gates.push(Gate { inputs: first..first + 2, truth: circuit.truth.len() as u32 });
        circuit.truth.push(0b1110);
        self.add_signal(net, None, 0.0, typical)
    }

    fn signal_at(&self, input: Pin) -> SignalId {
        let polarity = |supply| self.netlist.design.supplies[supply].polarity;
        match input.binding() {
            Binding::Net(net) => self.signal_of[net].unwrap_or(LOOP),
            Binding::Supply(supply) if polarity(supply) == Some(Polarity::Power) => HIGH,
            Binding::Supply(_) | Binding::Open => LOW,
        }
    }
}
