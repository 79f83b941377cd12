//! Continuous switch widths of least cost that hold both limits.
//!
//! Every candidate place starts with a little width. Each round, one adjoint solve tells what a
//! micron is worth at each place; widths grow where it is worth more than the mean and shrink
//! elsewhere, and all are scaled back to the limits. At the optimum it is worth the same
//! everywhere. A price on each cell and each feeder drives the useless places to nothing.

use std::ops::Range;

use rayon::prelude::*;

use super::mix::Mix;
use crate::method::margin::SHARPEST;
use crate::method::problem::{Problem, Trial};
use crate::method::sizes::Wish;
use crate::method::wiring::Spot;
use crate::network::adjoint::Adjoint;
use crate::network::limits::Usage;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;

const ROUNDS: usize = 18;
/// Rounds run few cycles, which are chosen from all and made true to them this often.
const ROUNDS_PER_CALIBRATION: usize = 6;
/// Of the maximum over paths. Legalization changes a path's delay by about this share of the headroom.
pub const DELAY_SOFTNESS: f64 = 0.15;
/// Of the maximum over taps: in the first round, and in the last as a share of the margin's.
const FIRST_BOUNCE_SOFTNESS: f64 = 0.12;
const LAST_BOUNCE_SOFTNESS: f64 = 0.7;
/// From the first round to the last: the most that a width's logarithm may change in a round.
const LONGEST_STEP: Range<f64> = 0.5..0.15;
/// Past this share of the rounds, a jump in usage comes from a dropped place, and all widths
/// together grow by at most so much for it.
const SETTLED: f64 = 0.75;
const MOST_LATE_GROWTH: f64 = 1.1;
/// The weight of a new round's voltages in their running mean.
const MEMORY_RATE: f32 = 0.4;
/// The share of the places that one round may drop.
const MOST_DROPPED: f64 = 0.3;
/// Where the places outnumber the cells by more than this, it drops the surplus at once.
const MOST_PLACES_PER_CELL: f64 = 50.0;
/// The share of its rows that one rail's switches may fill, unless all rails are that full.
/// Beyond it, legalization pushes cells far.
const CROWDED: f64 = 0.12;

pub fn relax(problem: &Problem, spots: &[Spot], feeder_price: f64) -> Vec<Wish> {
    // About the width that one switch would need for the highest current.
    let totals = problem.loads.iter().flat_map(|load| &load.total_ma);
    let peak_amps = f64::from(totals.fold(1e-6_f32, |peak, &ma| peak.max(ma))) / 1e3;
    let siemens = peak_amps / problem.evaluator.limits.bounce.0 / spots.len() as f64;
    let wish = |&spot: &Spot| Wish { spot, width_um: siemens * problem.sizes.at(spot).ohm_um() };
    let mut relaxation = Relaxation::new(problem, spots.iter().map(wish).collect(), feeder_price);
    (0..ROUNDS).for_each(|round| relaxation.improve(round));
    relaxation.wishes
}

struct Relaxation<'a> {
    problem: &'a Problem<'a>,
    /// The problem as last calibrated.
    narrow: Problem<'a>,
    feeder_price: f64,
    wishes: Vec<Wish>,
    strides: Vec<Stride>,
    mix: Mix,
    adjoint: Adjoint,
    /// A running mean of the voltages. Weights taken from it do not swing from round to round.
    memory: Option<Peaks>,
}

/// How boldly one width follows its advantage: more while that keeps its sign, less when it flips.
#[derive(Clone, Copy)]
struct Stride {
    power: f64,
    last_advantage: f64,
}

impl Stride {
    /// A width's worth falls as its square, so the square root would be exact if it stood alone.
    const FIRST: Self = Self { power: 0.5, last_advantage: 0.0 };

    fn step(&mut self, advantage: f64) -> f64 {
        if self.last_advantage != 0.0 {
            let change = if advantage * self.last_advantage > 0.0 { 1.25 } else { 0.5 };
            self.power = (self.power * change).clamp(0.05, 1.5);
        }
        self.last_advantage = advantage;
        self.power * advantage
    }
}

impl<'a> Relaxation<'a> {
    fn new(problem: &'a Problem<'a>, wishes: Vec<Wish>, feeder_price: f64) -> Self {
        let (narrow, strides) = (problem.clone(), vec![Stride::FIRST; wishes.len()]);
        Self {
            problem,
            narrow,
            feeder_price,
            wishes,
            strides,
            mix: Mix::default(),
            adjoint: Adjoint::default(),
            memory: None,
        }
    }

    fn improve(&mut self, round: usize) {
        // From 0 to 1. It sharpens the maxima and the prices.
        let progress = round as f64 / (ROUNDS - 1) as f64;
        let mut trial = self.look(round);
        let softness = self.softness(progress);
        let (narrow, memory) = (&self.narrow, &mut self.memory);
        let (usage, pressure) = rayon::join(
            || narrow.forecast(&trial.peaks).usage,
            || {
                Pressure::of(
                    narrow.evaluator,
                    remember(memory, &trial.peaks),
                    &narrow.reference,
                    softness,
                )
            },
        );
        let mix = self.mix.after(usage);
        let gains = self.gains(&mut trial, pressure, mix);
        let costs = self.costs(progress);
        let total_gain = gains.iter().map(|gain| gain.max(0.0)).sum::<f64>().max(1e-12);
        let mean_worth = total_gain / costs.iter().sum::<f64>();
        let (width_before, longest) = (self.width_um(), between(LONGEST_STEP, progress));
        for (index, (wish, stride)) in self.wishes.iter_mut().zip(&mut self.strides).enumerate() {
            let advantage = (gains[index] / costs[index] / mean_worth).max(1e-3).ln();
            wish.width_um *= stride.step(advantage).clamp(-longest, longest).exp();
        }
        self.prune(progress);
        let excess = mix.with(usage, |mix, used| mix * (used - 1.0));
        let scale = 1.0 / (1.0 - (excess.bounce + excess.delay) / total_gain).clamp(0.6, 1.6);
        let scale = if progress > SETTLED { scale.min(MOST_LATE_GROWTH) } else { scale };
        self.rescale(scale * width_before / self.width_um());
    }

    fn look(&mut self, round: usize) -> Trial {
        let circuit = self.problem.circuit_of_wishes(&self.wishes);
        if !round.is_multiple_of(ROUNDS_PER_CALIBRATION) {
            return self.narrow.try_for(&self.adjoint, circuit);
        }
        let network = self.problem.evaluator.transient(&circuit);
        let (narrow, peaks) = self.problem.narrowed(&network);
        self.narrow = narrow;
        Trial { circuit, network, peaks, tapes: None }
    }

    fn softness(&self, progress: f64) -> Usage {
        let last = (LAST_BOUNCE_SOFTNESS * self.narrow.margin.softness).max(SHARPEST);
        Usage { bounce: between(FIRST_BOUNCE_SOFTNESS..last, progress), delay: DELAY_SOFTNESS }
    }

    /// The fall in usage as each width grows by a factor e.
    fn gains(&self, trial: &mut Trial, pressure: Pressure, mix: Usage) -> Vec<f64> {
        let per_ohm = self.narrow.sensitivities(&self.adjoint, trial, pressure, mix);
        let ohms = self.wishes.iter().map(|wish| self.problem.ohms_of_wish(wish));
        ohms.zip(per_ohm).map(|(ohms, per_ohm)| ohms * per_ohm).collect()
    }

    /// What each wish would cost more if it grew by a factor e. A cell or a feeder costs the same
    /// however little width uses it, so its price is shared among that width.
    fn costs(&self, progress: f64) -> Vec<f64> {
        let wishes = &self.wishes;
        let unfilled = |wish: &Wish| (1.0 - self.cells_in(wish)).max(0.0);
        let mut per_um: Vec<f64> =
            wishes.iter().map(|wish| 1.0 + progress * unfilled(wish)).collect();
        let spots: Vec<Spot> = wishes.iter().map(|wish| wish.spot).collect();
        for feeder in self.problem.wiring.feeders(&spots) {
            let mut beyond_um: f64 =
                feeder.stops.iter().map(|&(index, _)| wishes[index].width_um).sum();
            let mut price = 0.0;
            for (index, microns) in feeder.stops {
                let least_um = self.problem.sizes.at(spots[index]).width_um(1);
                price += self.feeder_price * microns / (beyond_um + least_um);
                per_um[index] += price;
                beyond_um -= wishes[index].width_um;
            }
        }
        wishes.iter().zip(per_um).map(|(wish, per_um)| wish.width_um * per_um).collect()
    }

    /// Drops the narrowest of the places that hold less than a cell, until in the end there are
    /// about as many as the cells that their width makes. It spares each island's widest, and the
    /// neighbours of those dropped, which take over.
    fn prune(&mut self, progress: f64) {
        let (wiring, wishes) = (&self.problem.wiring, &self.wishes);
        let mut order: Vec<usize> = (0..wishes.len()).collect();
        let sizes: Vec<f64> = wishes.iter().map(|wish| self.cells_in(wish)).collect();
        order.par_sort_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
        let island = |index: usize| wishes[index].spot.island as usize;
        let mut widest = vec![0; wiring.taps.len()];
        order.iter().for_each(|&index| widest[island(index)] = index);

        order.retain(|&index| sizes[index] < 1.0);
        let cells: f64 = order.iter().map(|&index| sizes[index]).sum();
        let surplus = order.len() as f64 - 1.15 * cells / progress.powi(2).max(1e-9);
        let mut dropped = vec![false; wishes.len() + 2];
        for &index in &order[..surplus.min((MOST_DROPPED * wishes.len() as f64).ceil()) as usize] {
            let is_dust = sizes[index] < 0.1 * cells / order.len() as f64;
            let has_heirs = !dropped[index] && !dropped[index + 2];
            dropped[index + 1] = widest[island(index)] != index && (has_heirs || is_dust);
        }
        let needed = MOST_PLACES_PER_CELL * cells.max(1.0);
        for &index in &order[..order.len().saturating_sub(needed as usize)] {
            dropped[index + 1] = widest[island(index)] != index;
        }
        let all = wishes.iter().copied().zip(self.strides.iter().copied()).zip(&dropped[1..]);
        (self.wishes, self.strides) =
            all.filter(|(_, dropped)| !**dropped).map(|(kept, _)| kept).unzip();
    }

    /// Scales every width, within what its place and its rail's rows hold.
    fn rescale(&mut self, by: f64) {
        let problem = self.problem;
        let rail_of = |wish: &Wish| problem.wiring.taps.get(wish.spot.tap).rail;
        let area = |wish: &Wish| wish.width_um * problem.sizes.at(wish.spot).area_per_um();
        for wish in &mut self.wishes {
            let ladder = problem.sizes.at(wish.spot);
            wish.width_um =
                (wish.width_um * by).clamp(1e-9, ladder.width_um(ladder.most_at(wish.spot)));
        }
        let rows_area = |rail| problem.rows_area(rail);
        let all_rows: f64 = problem.wiring.taps.gated_rails().map(rows_area).sum();
        let most = CROWDED.max(2.0 * self.wishes.iter().map(area).sum::<f64>() / all_rows);
        for on_rail in self.wishes.chunk_by_mut(|a, b| rail_of(a) == rail_of(b)) {
            let share =
                on_rail.iter().map(area).sum::<f64>() / rows_area(rail_of(&on_rail[0])).max(1.0);
            on_rail.iter_mut().for_each(|wish| wish.width_um *= (most / share).min(1.0));
        }
    }

    /// In smallest cells.
    fn cells_in(&self, wish: &Wish) -> f64 {
        wish.width_um / self.problem.sizes.at(wish.spot).width_um(1)
    }

    fn width_um(&self) -> f64 {
        self.wishes.iter().map(|wish| wish.width_um).sum()
    }
}

/// Takes `peaks` into the running mean.
fn remember<'m>(memory: &'m mut Option<Peaks>, peaks: &Peaks) -> &'m Peaks {
    let memory = memory.get_or_insert_with(|| peaks.clone());
    memory.volts_mut().zip(peaks.volts()).for_each(|(old, new)| *old += MEMORY_RATE * (new - *old));
    memory
}

fn between(ends: Range<f64>, progress: f64) -> f64 {
    ends.start * (ends.end / ends.start).powf(progress)
}
