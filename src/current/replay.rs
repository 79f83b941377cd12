//! Our stimulus, loads and activity, for another tool to repeat.

use super::circuit::RootKind;
use super::{Currents, CycleId};
use crate::base::ids::IdVec;
use crate::design::model::{InstanceId, NetId, Terminal};
use crate::design::technology::PinId;

/// A net that the stimulus sets, in one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub net: NetId,
    pub origin: Origin,
    pub before: bool,
    pub moves: bool,
    /// The midpoints of a rise and of a fall.
    pub at_ps: [f32; 2],
    /// The time of a full swing at the slope of the midpoint.
    pub ramp_ps: [f32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// It rises and falls, if it moves.
    Clock,
    /// A port or a constant.
    Outside,
    /// An output that shows stored bit number `bit`, which is loaded at `clocked_ps`.
    Cell { instance: InstanceId, bit: usize, inverted: bool, clocked_ps: f32 },
}

/// A pin on an ideal clock.
#[derive(Clone, Copy, Debug)]
pub struct IdealPin {
    pub instance: InstanceId,
    pub pin: PinId,
    pub net: NetId,
    pub lag_ps: f32,
    /// What the missing tree passes at each edge: through the rail that the clock leaves, and
    /// through the rail that it goes to.
    pub tree_fc: [f32; 2],
}

/// What a net does over some cycles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Toggles {
    pub count: u64,
    /// The share of the time that it is high.
    pub high: f64,
}

impl Currents {
    pub fn toggles(&self, cycles: &[CycleId]) -> IdVec<NetId, Toggles> {
        let mut toggles: IdVec<NetId, _> =
            vec![Toggles::default(); self.circuit.wire_ff.len()].into();
        let (mut simulator, mut pulses) = (self.simulator(), Vec::new());
        for &cycle in cycles {
            simulator.run(cycle, &mut pulses);
            for (net, before, count) in simulator.nets() {
                let high = if count > 0 { 0.5 } else { f64::from(u8::from(before)) };
                toggles[net].count += u64::from(count);
                toggles[net].high += high / cycles.len() as f64;
            }
        }
        toggles
    }

    /// The same nets, in the same order, for every cycle.
    pub fn settings(&self, cycle: CycleId) -> Vec<Setting> {
        let circuit = &self.circuit;
        let roots = circuit.roots.iter().zip(circuit.signals.iter());
        let settings = roots.zip(self.vectors.motions(&circuit.roots, cycle));
        let settings = settings.filter_map(|((root, signal), motion)| {
            let at_ps = [0, 1].map(|edge| root.launch_ps[edge] + root.drives[edge].delay_ps);
            let (bit, inverted, clocked_ps) = (root.bit as usize, root.inverted, root.launch_ps[0]);
            let origin = match (root.kind, root.terminal) {
                (RootKind::Clock, _) => Origin::Clock,
                (RootKind::Data, Some(Terminal::Pin(instance, _))) => {
                    Origin::Cell { instance, bit, inverted, clocked_ps }
                }
                _ => Origin::Outside,
            };
            Some(Setting {
                net: signal.net?,
                origin,
                before: if origin == Origin::Clock { at_ps[1] < at_ps[0] } else { motion.before },
                moves: motion.moves,
                at_ps,
                ramp_ps: root.drives.map(|drive| drive.duration_ps / 2.0),
            })
        });
        settings.collect()
    }

    pub fn ideal_pins(&self) -> &[IdealPin] {
        &self.circuit.ideal_pins
    }

    /// A net's load, less its cells' pins.
    pub fn wire_ff(&self, net: NetId) -> f32 {
        self.circuit.wire_ff[net]
    }
}
