//! The pulses of one clock cycle, by logic simulation with delays.
//!
//! Gates are taken in topological order, and each turns the whole waveforms of its inputs into that
//! of its output, so there is no event queue: O(pins + transitions). A glitch too short to near the
//! other rail does not travel on, but draws the charge of its partial swing.

use super::Currents;
use super::cell::MAX_INPUTS;
use super::circuit::{Circuit, Drive, Gate, Root, RootKind, Signal, slice};
use super::pulse::Pulse;
use super::stimulus::{CycleId, Motion};
use crate::design::library::Edge;
use crate::design::model::{InstanceId, NetId};

/// The share of a full swing that a glitch needs to move the gates after it.
const GLITCH_SWING: f32 = 0.6;
/// The share of a cell's shorter delay that passes before any of its nodes moves.
const DEAD_TIME: f32 = 1.0 / 3.0;

pub struct Simulator<'a> {
    currents: &'a Currents,
    /// By signal.
    waves: Vec<Wave>,
    /// The midpoint of each transition, signal after signal.
    times_ps: Vec<f32>,
    /// The transitions of the signal in hand.
    moves: Vec<Move>,
}

#[derive(Clone, Copy)]
struct Wave {
    /// In `times_ps`.
    first: u32,
    count: u16,
    before: bool,
}

#[derive(Clone, Copy)]
struct Move {
    at_ps: f32,
    drive: Drive,
}

impl Move {
    /// A library's delay is that of a cell at rest. One that is turned back in mid-swing has less
    /// far to go: past the dead time, each delay is the half of a ramp, and the second ramp starts
    /// from where the first has got to.
    #[inline]
    fn after(self, last: Self) -> Self {
        let (out_ps, back_ps) = (last.drive.delay_ps, self.drive.delay_ps);
        let between_causes_ps = (self.at_ps - back_ps - (last.at_ps - out_ps)).max(0.0);
        let dead_ps = DEAD_TIME * out_ps.min(back_ps);
        let ramp_ps = 2.0 * (out_ps - dead_ps);
        if between_causes_ps >= ramp_ps {
            return self;
        }
        let spared_ps = 2.0 * (back_ps - dead_ps) * (1.0 - between_causes_ps / ramp_ps);
        Self { at_ps: self.at_ps - spared_ps, ..self }
    }
}

impl<'a> Simulator<'a> {
    pub(super) fn new(currents: &'a Currents) -> Self {
        Self { currents, waves: Vec::new(), times_ps: Vec::new(), moves: Vec::new() }
    }

    /// Replaces `pulses` with those of `cycle`, in no order of time.
    pub fn cycle(&mut self, cycle: CycleId, pulses: &mut Vec<Pulse>) {
        match &self.currents.expected {
            Some(expected) => pulses.clone_from(expected),
            None => self.run(cycle, pulses),
        }
    }

    /// Simulates `cycle`, whichever the model.
    pub fn run(&mut self, cycle: CycleId, pulses: &mut Vec<Pulse>) {
        let Currents { circuit, vectors, .. } = self.currents;
        pulses.clear();
        self.waves.clear();
        self.times_ps.clear();
        let (of_roots, of_gates) = circuit.signals.split_at(circuit.roots.len());
        let motions = vectors.motions(&circuit.roots, cycle);
        for ((root, signal), motion) in circuit.roots.iter().zip(of_roots).zip(motions) {
            let before = self.launch(root, motion);
            self.finish(circuit, signal, before, pulses);
        }
        for (gate, signal) in circuit.gates.iter().zip(of_gates) {
            let before = self.evaluate(circuit, gate, signal, pulses);
            self.finish(circuit, signal, before, pulses);
        }
    }

    /// Each net's level as the cycle just run began, and how often it then moved.
    pub fn nets(&self) -> impl Iterator<Item = (NetId, bool, u16)> {
        let waves = self.waves.iter().zip(self.currents.circuit.signals.iter());
        waves.filter_map(|(wave, signal)| Some((signal.net?, wave.before, wave.count)))
    }

    /// The last net to take a new value in the cycle just run, and when it does.
    pub fn last_change(&self) -> Option<(NetId, f32)> {
        let waves = self.waves.iter().zip(self.currents.circuit.signals.iter());
        let changes = waves.filter(|(wave, _)| wave.count % 2 == 1).filter_map(|(wave, signal)| {
            Some((signal.net?, self.times_ps[wave.first as usize + usize::from(wave.count) - 1]))
        });
        changes.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Fills `moves`, and gives the level before them.
    fn launch(&mut self, root: &Root, motion: Motion) -> bool {
        let towards = |level| {
            let edge = Edge::to(level) as usize;
            Move {
                at_ps: root.launch_ps[edge] + root.drives[edge].delay_ps,
                drive: root.drives[edge],
            }
        };
        let is_clock = root.kind == RootKind::Clock;
        let before =
            if is_clock { towards(false).at_ps < towards(true).at_ps } else { motion.before };
        if motion.moves {
            self.moves.push(towards(!before));
            self.moves.extend(is_clock.then(|| towards(before)));
        }
        before
    }

    /// Fills `moves`, and gives the level before them.
    #[inline]
    fn evaluate(
        &mut self,
        circuit: &Circuit,
        gate: &Gate,
        signal: &Signal,
        pulses: &mut Vec<Pulse>,
    ) -> bool {
        let inputs = slice(&circuit.inputs, &gate.inputs);
        let output = |setting| circuit.output(gate, setting);
        let (mut setting, mut moving) = (0_u32, 0_u32);
        for (bit, input) in inputs.iter().enumerate() {
            let wave = self.waves[input.signal.0 as usize];
            setting |= u32::from(wave.before) << bit;
            moving |= u32::from(wave.count != 0) << bit;
        }
        let before = output(setting);
        let mut level = before;
        let mut taken = [0_u16; MAX_INPUTS];
        while moving != 0 {
            let (mut bit, mut at_ps, mut last, mut rest) = (0, f32::INFINITY, true, moving);
            while rest != 0 {
                let other = rest.trailing_zeros() as usize % MAX_INPUTS;
                let wave = self.waves[inputs[other].signal.0 as usize];
                let next_ps = self.times_ps[wave.first as usize + usize::from(taken[other])];
                if next_ps < at_ps || rest == moving {
                    (bit, at_ps, last) = (other, next_ps, taken[other] + 1 == wave.count);
                }
                rest &= rest - 1;
            }
            taken[bit] += 1;
            moving ^= u32::from(last) << bit;
            setting ^= 1 << bit;
            if output(setting) != level {
                level = !level;
                let against = (setting >> bit & 1 == 1) != level;
                let rise = inputs[bit].drives[usize::from(against)];
                let drive = circuit.drives[rise as usize + Edge::to(level) as usize];
                self.schedule(Move { at_ps: at_ps + drive.delay_ps, drive }, signal, pulses);
            }
        }
        before
    }

    /// Adds a move, unless it comes so soon that it only takes back the one before.
    #[inline]
    fn schedule(&mut self, next: Move, signal: &Signal, pulses: &mut Vec<Pulse>) {
        let Some(&last) = self.moves.last() else { return self.moves.push(next) };
        let next = next.after(last);
        // Near its midpoint, a transition is a ramp of half its pulse's duration.
        let ramps_ps = (last.drive.duration_ps + next.drive.duration_ps) / 2.0;
        let swing = 0.5 + (next.at_ps - last.at_ps) / ramps_ps;
        if swing >= GLITCH_SWING && self.moves.len() < usize::from(u16::MAX) {
            return self.moves.push(next);
        }
        self.moves.pop();
        if let (Some(instance), true) = (signal.driver, swing > 0.0) {
            let whole_fc = signal.load_fc + last.drive.internal_fc + next.drive.internal_fc;
            let middle_ps = (last.at_ps + next.at_ps) / 2.0;
            pulses.push(centred(instance, middle_ps, ramps_ps, [swing.min(1.0) * whole_fc; 2]));
        }
    }

    /// Records `moves` as the next signal's waveform, with the pulses of its driver and its sinks.
    #[inline]
    fn finish(
        &mut self,
        circuit: &Circuit,
        signal: &Signal,
        before: bool,
        pulses: &mut Vec<Pulse>,
    ) {
        let (first, count) = (self.times_ps.len() as u32, self.moves.len() as u16);
        self.waves.push(Wave { first, count, before });
        let mut level = before;
        for &Move { at_ps, drive } in &self.moves {
            level = !level;
            self.times_ps.push(at_ps);
            if let Some(instance) = signal.driver {
                driver_pulses(instance, at_ps, drive, level, signal.load_fc, pulses);
            }
            pulses.extend(slice(&circuit.sinks, &signal.sinks).iter().map(|sink| Pulse {
                instance: sink.instance,
                start_ps: at_ps + sink.lag_ps - drive.duration_ps / 2.0,
                duration_ps: drive.duration_ps + sink.tail_ps,
                charge_fc: sink.charge_fc[Edge::to(level) as usize],
            }));
        }
        self.moves.clear();
    }
}

/// A rise takes the load's charge from the power rail, and a fall puts it on the ground rail.
#[inline]
fn driver_pulses(
    instance: InstanceId,
    at_ps: f32,
    drive: Drive,
    rises: bool,
    load_fc: f32,
    pulses: &mut Vec<Pulse>,
) {
    let mut charge_fc = if rises { [0.0, load_fc] } else { [load_fc, 0.0] };
    if drive.delay_ps > drive.duration_ps / 2.0 {
        // The output has not begun to move when its cause is half way: inner stages come first.
        let (middle_ps, duration_ps) =
            (at_ps - drive.delay_ps / 2.0, drive.delay_ps + drive.duration_ps / 2.0);
        pulses.push(centred(instance, middle_ps, duration_ps, [drive.internal_fc; 2]));
    } else {
        charge_fc = charge_fc.map(|charge| charge + drive.internal_fc);
    }
    pulses.push(centred(instance, at_ps, drive.duration_ps, charge_fc));
}

fn centred(instance: InstanceId, middle_ps: f32, duration_ps: f32, charge_fc: [f32; 2]) -> Pulse {
    Pulse { instance, start_ps: middle_ps - duration_ps / 2.0, duration_ps, charge_fc }
}
