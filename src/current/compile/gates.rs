//! The signals that logic computes.
//!
//! A gate's drives depend on its inputs' slews, so the gates are timed level by level, all of a
//! level at once.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::roots::{HIGH, LOOP, LOW};
use super::{Builder, MIN_DURATION_PS, Netlist, Pin, Typical};
use crate::base::ids::{Id, IdVec};
use crate::current::circuit::{Drive, Gate, Input, Signal, SignalId};
use crate::design::model::{Binding, NetId};
use crate::design::technology::Polarity;

/// Enough work to be worth handing to another thread.
const GATES_PER_TASK: usize = 32;
const OR: [u64; 1] = [0b1110];

/// A gate that is not yet timed.
struct Planned<'a> {
    /// `None` for the OR of the two signals before it, with no delay and no charge of its own.
    pin: Option<Pin<'a>>,
    truth: &'a [u64],
    load_ff: f32,
    signal: Signal,
}

/// A gate with its own part of the circuit, to fill in.
struct Slot<'a> {
    id: SignalId,
    pin: Option<Pin<'a>>,
    load_ff: f32,
    inputs: &'a mut [Input],
    first_drive: u32,
    drives: &'a mut [Drive],
}

impl Builder<'_> {
    /// `nets` are in topological order.
    pub fn add_gates(&mut self, nets: &[NetId]) {
        let netlist = self.netlist;
        let parts = nets.par_iter().flat_map_iter(|&net| plan(netlist, net)).collect_vec_list();
        let planned = || parts.iter().flatten();
        let first = self.circuit.signals.len();
        self.number(planned());

        let blank = Input { signal: LOW, drives: [0; 2] };
        let mut inputs: Vec<_> = filled(blank, planned().map(Planned::inputs).sum());
        let mut drives: Vec<_> = filled(Drive::default(), planned().map(Planned::drives).sum());
        let mut slots = slots(planned(), first, &mut inputs, &mut drives);
        slots.par_iter_mut().for_each(|slot| slot.connect(netlist, &self.signal_of));
        let internal_fc = time_by_level(slots, &mut self.typical);
        for (gate, internal_fc) in planned().zip(internal_fc) {
            self.add_inner_capacitance(gate.pin.zip(gate.signal.driver), internal_fc);
        }
        (self.circuit.inputs, self.circuit.drives) = (inputs, drives);
    }

    /// Gives each gate its signal, its truth table and its places among the inputs.
    fn number<'p>(&mut self, planned: impl Iterator<Item = &'p Planned<'p>>) {
        let (mut truth_starts, mut end) = (FxHashMap::default(), 0);
        for gate in planned {
            let tables = &mut self.circuit.truth;
            let truth = *truth_starts.entry(gate.truth.as_ptr()).or_insert_with(|| {
                tables.extend(gate.truth);
                (tables.len() - gate.truth.len()) as u32
            });
            let inputs = end..end + gate.inputs() as u32;
            end = inputs.end;
            self.circuit.gates.push(Gate { inputs, truth });
            let Signal { net, driver, load_fc, .. } = gate.signal;
            self.add_signal(net, driver, load_fc, Typical::STILL);
        }
    }
}

/// A net with several drivers is the OR of them all, and each pays for the whole load.
fn plan(netlist: Netlist<'_>, net: NetId) -> impl Iterator<Item = Planned<'_>> {
    let mut drivers = netlist.drivers(net).filter_map(|pin| Some((pin, pin.truth()?))).peekable();
    let (load_ff, mut is_first) = (netlist.load_ff(net), true);
    let signal = |net, driver, load_fc| Signal { net, driver, load_fc, sinks: 0..0 };
    let of_driver = move || {
        let (pin, truth) = drivers.next()?;
        let whole = drivers.peek().is_none().then_some(net);
        let own = signal(whole.filter(|_| is_first), pin.on_rails(), load_ff * pin.volts());
        let join = Planned { pin: None, truth: &OR, load_ff, signal: signal(whole, None, 0.0) };
        let join = (!std::mem::take(&mut is_first)).then_some(join);
        Some([Planned { pin: Some(pin), truth, load_ff, signal: own }].into_iter().chain(join))
    };
    std::iter::from_fn(of_driver).flatten()
}

impl Planned<'_> {
    fn inputs(&self) -> usize {
        self.pin.map_or(2, |pin| pin.causes().len())
    }

    /// A rise and a fall for each response.
    fn drives(&self) -> usize {
        let responses = |pin: Pin| pin.causes().iter().map(|cause| cause.responses.len()).sum();
        2 * self.pin.map_or(2, responses)
    }
}

/// The threads share the cost of touching fresh memory.
fn filled<T: Clone + Send>(item: T, count: usize) -> Vec<T> {
    rayon::iter::repeat_n(item, count).collect()
}

/// Deals out `inputs` and `drives`, to gates whose signals are numbered from `first`.
fn slots<'a>(
    planned: impl Iterator<Item = &'a Planned<'a>>,
    first: usize,
    mut inputs: &'a mut [Input],
    mut drives: &'a mut [Drive],
) -> Vec<Slot<'a>> {
    let all_drives = drives.len();
    let slot = |(id, gate): (usize, &'a Planned)| Slot {
        id: SignalId::new(id),
        pin: gate.pin,
        load_ff: gate.load_ff,
        inputs: inputs.split_off_mut(..gate.inputs()).unwrap_or_default(),
        first_drive: (all_drives - drives.len()) as u32,
        drives: drives.split_off_mut(..gate.drives()).unwrap_or_default(),
    };
    (first..).zip(planned).map(slot).collect()
}

/// Sets the gates' part of `typical`, which is its last, and gives their internal charges.
fn time_by_level(mut slots: Vec<Slot>, typical: &mut IdVec<SignalId, Typical>) -> Vec<f32> {
    let mut depths: IdVec<SignalId, usize> = vec![0; typical.len()].into();
    let (first, mut internal_fc) = (typical.len() - slots.len(), vec![0.0; slots.len()]);
    let mut levels: Vec<Vec<&mut Slot>> = Vec::new();
    for slot in &mut slots {
        let level = slot.inputs.iter().map(|input| depths[input.signal]).max().unwrap_or(0);
        depths[slot.id] = level + 1;
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(slot);
    }
    for mut level in levels {
        let tasks = level.par_iter_mut().with_min_len(GATES_PER_TASK);
        let timed: Vec<_> = tasks.map(|slot| (slot.id, slot.time(typical))).collect();
        for (id, found) in timed {
            (typical[id], internal_fc[id.index() - first]) = found;
        }
    }
    internal_fc
}

impl Slot<'_> {
    /// Sets the inputs, and starts each drive's delay with that of the wire before it.
    fn connect(&mut self, netlist: Netlist, signal_of: &IdVec<NetId, Option<SignalId>>) {
        let Some(pin) = self.pin else {
            for (side, input) in (0..).zip(&mut *self.inputs) {
                let signal = SignalId(self.id.0 - 2 + side);
                *input = Input { signal, drives: [self.first_drive + 2 * side; 2] };
            }
            return;
        };
        let polarity = |supply| netlist.design.supplies[supply].polarity;
        let mut end = 0;
        for (cause, input) in pin.causes().iter().zip(&mut *self.inputs) {
            let from = pin.sibling(cause.pin);
            let signal = match from.binding() {
                Binding::Net(net) => signal_of[net].filter(|&id| id < self.id).unwrap_or(LOOP),
                Binding::Supply(supply) if polarity(supply) == Some(Polarity::Power) => HIGH,
                Binding::Supply(_) | Binding::Open => LOW,
            };
            let own = end..end + 2 * cause.responses.len();
            end = own.end;
            let drives = [own.start, own.end - 2].map(|at| self.first_drive + at as u32);
            *input = Input { signal, drives };
            self.drives[own].fill(Drive { delay_ps: netlist.wire_ps(from), ..Drive::default() });
        }
    }

    /// Completes the drives. Gives what is typical of the output, and its mean internal charge.
    fn time(&mut self, known: &IdVec<SignalId, Typical>) -> (Typical, f32) {
        let Some(pin) = self.pin else { return (self.time_join(known), 0.0) };
        let (mut typical, mut internal_fc) = (Typical::STILL, 0.0);
        let (causes, mut pairs) = (pin.causes(), self.drives.chunks_mut(2));
        for (cause, input) in causes.iter().zip(&*self.inputs) {
            let from = known[input.signal];
            let share = 1.0 / (causes.len() * cause.responses.len()) as f32;
            for (response, pair) in cause.responses.iter().zip(&mut pairs) {
                let (drives, slew_ps) = pin.drives(cause, response, from.slew_ps, self.load_ff);
                for (edge, (drive, kept)) in drives.into_iter().zip(pair).enumerate() {
                    *kept = Drive { delay_ps: drive.delay_ps + kept.delay_ps, ..drive };
                    typical.allow(from.earliest_ps, from.latest_ps, *kept);
                    typical.slew_ps[edge] += share * slew_ps[edge];
                }
                internal_fc += share * drives[0].internal_fc;
            }
        }
        (typical, internal_fc)
    }

    fn time_join(&mut self, known: &IdVec<SignalId, Typical>) -> Typical {
        let slew_ps = known[self.inputs[1].signal].slew_ps;
        let mut typical = Typical { slew_ps, ..Typical::STILL };
        for (input, pair) in self.inputs.iter().zip(self.drives.chunks_mut(2)) {
            let from = known[input.signal];
            let duration_ps = from.duration_ps.max(MIN_DURATION_PS);
            pair.fill(Drive { duration_ps, ..Drive::default() });
            typical.allow(from.earliest_ps, from.latest_ps, pair[0]);
        }
        typical
    }
}
