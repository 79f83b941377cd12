//! The gates of one piece of virtual supply as the cluster methods see them, and the places of
//! their switches.

use std::ops::Range;

use rayon::prelude::*;

use super::waveform::Waveform;
use super::{Current, curve};
use crate::base::geometry::{Dbu, Point};
use crate::base::units::{Amps, Quantity, Volts};
use crate::method::array::{self, BothRows, Pattern};
use crate::method::demand::{self, Gate};
use crate::method::options::MethodOptions;
use crate::method::problem::Problem;
use crate::method::sizes::{Ladder, Wish};
use crate::method::wiring::Spot;
use crate::network::axis::TimeAxis;

/// The paper's capacity. By default a switch is the real cell that comes nearest to it.
const PAPER_CAPACITY: Amps = Amps(250e-6);
/// Slots grow if a cycle would take more than this many.
const MOST_SLOTS: f32 = 4096.0;
const DENSEST: Pattern = Pattern {
    half_pitch: true,
    stride: 1,
    inverse: false,
    shift: 0,
    both_rows: BothRows::Everywhere,
};

pub struct Island<'a> {
    problem: &'a Problem<'a>,
    /// Along a space-filling curve, so that neighbours in the list are near each other.
    pub gates: Vec<Gate>,
    /// Each gate's highest pulse, times how often it switches.
    pub waveforms: Vec<Waveform>,
    /// The peak of that pulse itself.
    pub highest: Vec<Current>,
    /// Of one switch.
    pub capacity: Current,
    switch_um: f64,
    /// The places of the densest regular pattern, along the curve.
    spots: Vec<Spot>,
}

/// Eq. 7: the width that carries `current` with `drop` across it. There `ohm_um` is
/// `L / (mobility * Cox * (Vdd - VtH))`, and `drop` is the slowdown times `Vdd - VtL`.
pub fn width_um(current: Amps, ohm_um: f64, drop: Volts) -> f64 {
    current.0 * ohm_um / drop.0
}

impl<'a> Island<'a> {
    pub fn all(problem: &'a Problem<'a>, options: &MethodOptions) -> Vec<Self> {
        let wiring = &problem.wiring;
        let (mut gates, mut spots) = (demand::gates(problem), array::spots(problem, DENSEST));
        gates.par_sort_by_key(|gate| wiring.island(gate.tap));
        spots.sort_by_key(|spot| wiring.island(spot.tap));
        let axis = slots(&gates, options.time_slot.pico() as f32);
        let islands = gates.par_chunk_by(|a, b| wiring.island(a.tap) == wiring.island(b.tap));
        let islands = islands.map(|gates| {
            let id = wiring.island(gates[0].tap);
            let first = spots.partition_point(|spot| wiring.island(spot.tap) < id);
            let end = spots.partition_point(|spot| wiring.island(spot.tap) <= id);
            Self::new(problem, options, axis, gates, &spots[first..end])
        });
        islands.collect()
    }

    fn new(
        problem: &'a Problem<'a>,
        options: &MethodOptions,
        axis: TimeAxis,
        gates: &[Gate],
        spots: &[Spot],
    ) -> Self {
        let gates = curve::sorted(gates, |gate| gate.centre);
        let of_gate = |gate: &Gate| {
            let Some(pulse) = &gate.highest else { return (Waveform::default(), 0) };
            let fc = pulse.charge_fc[gate.polarity as usize];
            let with_charge = |fc| Waveform::of(axis, pulse, fc);
            (with_charge(gate.mean_fc.min(fc)), with_charge(fc).peak())
        };
        let (waveforms, highest) = gates.par_iter().map(of_gate).unzip();
        let (ladder, drop) =
            (problem.sizes.of(gates[0].polarity), demand::allowed_drop(problem, gates[0].polarity));
        let (capacity, switch_um) = switch(ladder, drop, options.cluster_current);
        let spots = curve::sorted(spots, |spot| problem.wiring.taps.get(spot.tap).at);
        let capacity = (capacity.nano().round() as Current).max(1);
        Self { problem, gates, waveforms, highest, capacity, switch_um, spots }
    }

    /// When each gate can switch.
    pub fn windows_ps(&self) -> Vec<Range<f32>> {
        let evaluator = self.problem.evaluator;
        let window = |gate: &Gate| evaluator.timer.window(gate.instance);
        self.gates.iter().map(|gate| window(gate).unwrap_or(evaluator.currents.span_ps())).collect()
    }

    /// Whole switches for `current`, at the current-weighted centre of `gates`: on the nearest of
    /// their rails that has room.
    pub fn at_centre(&self, gates: &[usize], current: Current) -> Option<Wish> {
        let weight = |gate: usize| (self.waveforms[gate].peak() + 1) as f64;
        let all: f64 = gates.iter().copied().map(weight).sum();
        let mean = |of: fn(Point) -> Dbu| {
            let moment = |&gate: &usize| weight(gate) * of(self.gates[gate].centre) as f64;
            (gates.iter().map(moment).sum::<f64>() / all) as Dbu
        };
        let (centre, wiring) = (Point::new(mean(|at| at.x), mean(|at| at.y)), &self.problem.wiring);
        let mut rails: Vec<_> =
            gates.iter().map(|&gate| wiring.taps.get(self.gates[gate].tap).rail).collect();
        rails.sort_unstable();
        rails.dedup();
        let spots = rails.into_iter().filter_map(|rail| wiring.spot(rail, centre.x));
        let distance = |spot: &Spot| wiring.taps.get(spot.tap).at.distance(centre);
        let spot = spots
            .min_by_key(distance)
            .or_else(|| self.spots.iter().copied().min_by_key(distance))?;
        Some(Wish {
            spot,
            width_um: self.switch_um * current.div_ceil(self.capacity).max(1) as f64,
        })
    }

    /// One switch for `current`, as so many of the largest cell, spread evenly over the island.
    pub fn spread(&self, current: Current) -> Vec<Wish> {
        let ladder = self.problem.sizes.of(self.gates[0].polarity);
        let width_um = self.switch_um * current as f64 / self.capacity as f64;
        let cells = (width_um / ladder.width_um(ladder.sizes())).ceil() as usize;
        let count = cells.max(1).min(self.spots.len());
        let wish = |index: usize| Wish {
            spot: self.spots[(2 * index + 1) * self.spots.len() / (2 * count)],
            width_um: width_um / count as f64,
        };
        (0..count).map(wish).collect()
    }
}

/// One switch's capacity and width: the least cell that carries the user's current, if given.
fn switch(ladder: &Ladder, drop: Volts, given: Option<Amps>) -> (Amps, f64) {
    let wanted_um = width_um(given.unwrap_or(PAPER_CAPACITY), ladder.ohm_um(), drop);
    let nearest = ladder.nearest(wanted_um).max(1);
    let level = nearest + usize::from(given.is_some() && ladder.width_um(nearest) < wanted_um);
    (given.unwrap_or(Amps(drop.0 / ladder.ohms(level))), ladder.width_um(level))
}

/// Slots of `slot_ps` that hold every gate's pulse.
fn slots(gates: &[Gate], slot_ps: f32) -> TimeAxis {
    let (start_ps, end_ps) =
        gates.iter().filter_map(|gate| gate.highest).fold((0.0, 1.0), |(start, end), pulse| {
            (pulse.start_ps.min(start), (pulse.start_ps + pulse.duration_ps).max(end))
        });
    let step_ps = slot_ps.max((end_ps - start_ps) / MOST_SLOTS);
    TimeAxis { start_ps, step_ps, steps: ((end_ps - start_ps) / step_ps).ceil() as usize + 2 }
}
