//! What one switch a size larger or smaller would do to the limits, for every place at once.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::method::margin::Forecast;
use crate::method::problem::{Problem, Trial};
use crate::method::sizes::{Bank, Level};
use crate::method::wiring::Spot;
use crate::network::adjoint::Adjoint;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;

const SOFTNESS: f64 = 0.03;
/// Of the usage, were the whole width added again at a growth's rate. A mean micron is worth ten
/// times that or more.
const LEAST_WORTH: f64 = 0.05;
/// Stands for no switch, and still lets the adjoint see the place.
const OPEN_OHMS: f64 = 1e8;

/// Level 0 where there is no switch.
#[derive(Clone)]
pub struct Places(pub Vec<Bank>);

/// One place a level up or down, with the change in usage that its sensitivity predicts.
#[derive(Clone, Copy)]
pub struct Change {
    pub place: usize,
    pub level: Level,
    pub usage: f64,
    cost_um: f64,
}

impl Change {
    pub fn per_um(&self) -> f64 {
        self.usage / self.cost_um
    }
}

pub struct Changes {
    /// From the one that loses least for its cost.
    pub shrinks: Vec<Change>,
    /// From the one that gains most for its cost.
    pub growths: Vec<Change>,
}

impl Changes {
    /// Without the growths that do next to nothing beside the switches' `width_um`. When one place
    /// is far off, no number of those makes up for it.
    pub fn worthwhile(mut self, width_um: f64) -> Self {
        self.growths.retain(|growth| -growth.per_um() * width_um > LEAST_WORTH);
        self
    }
}

impl Places {
    /// `banks`, and those of `spots` that they leave free.
    pub fn new(spots: &[Spot], banks: &[Bank]) -> Self {
        let taken: FxHashSet<Spot> = banks.iter().map(|bank| bank.spot).collect();
        let free = spots.iter().filter(|spot| !taken.contains(spot));
        Self(banks.iter().copied().chain(free.map(|&spot| Bank { spot, level: 0 })).collect())
    }

    pub fn standing(&self) -> Vec<Bank> {
        self.0.iter().copied().filter(|bank| bank.level > 0).collect()
    }

    /// With a switch at every place.
    pub fn trial(&self, problem: &Problem, adjoint: &Adjoint) -> Trial {
        let switches: Vec<_> = self.0.iter().map(|bank| (bank.spot, ohms(problem, bank))).collect();
        problem.try_for(adjoint, problem.wiring.circuit(&switches))
    }

    /// For the usage of the limit that is nearer.
    pub fn sharp_changes(
        &self,
        problem: &Problem,
        adjoint: &Adjoint,
        trial: &mut Trial,
        forecast: Forecast,
    ) -> Changes {
        let (Forecast { usage, soft }, softest) = (forecast, problem.margin.softness);
        let bounce = if soft == usage { softest } else { softest.min(SOFTNESS) };
        let softness = Usage { bounce, delay: SOFTNESS };
        let pressure = Pressure::of(problem.evaluator, &trial.peaks, &problem.reference, softness);
        let per_ohm = problem.sensitivities(adjoint, trial, pressure, usage.nearness(SOFTNESS));
        self.changes(problem, trial, &per_ohm)
    }

    /// From each place's [sensitivity](Problem::sensitivities).
    pub fn changes(&self, problem: &Problem, trial: &Trial, per_ohm: &[f64]) -> Changes {
        let change = |place: usize, level: Level| {
            let (old, branch) = (self.0[place], trial.circuit.switches[place].ohms);
            let ladder = problem.sizes.at(old.spot);
            // Usage is near linear in the branch's conductance, not in its resistance.
            let new_branch = branch - ohms(problem, &old) + ohms(problem, &Bank { level, ..old });
            let usage = per_ohm[place] * branch * (1.0 - branch / new_branch);
            // A cell's own buffer and vias count as much as the least width.
            let cell_um = if level.min(old.level) == 0 { ladder.width_um(1) } else { 0.0 };
            let cost_um = (ladder.width_um(level) - ladder.width_um(old.level)).abs() + cell_um;
            Change { place, level, usage, cost_um }
        };
        let (mut shrinks, mut growths) = (Vec::new(), Vec::new());
        for (place, bank) in self.0.iter().enumerate() {
            shrinks.extend(bank.level.checked_sub(1).map(|level| change(place, level)));
            let has_room = bank.level < problem.sizes.at(bank.spot).most_at(bank.spot);
            growths.extend(has_room.then(|| change(place, bank.level + 1)));
        }
        for changes in [&mut shrinks, &mut growths] {
            changes.par_sort_by(|a, b| a.per_um().total_cmp(&b.per_um()));
        }
        Changes { shrinks, growths }
    }
}

fn ohms(problem: &Problem, bank: &Bank) -> f64 {
    problem.sizes.at(bank.spot).ohms(bank.level).min(OPEN_OHMS)
}
