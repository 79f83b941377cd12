//! Teaches a problem what unseen cycles do to its plan.

use rayon::prelude::*;

use super::problem::{Problem, Setting};
use super::sizes::{Bank, Wish};
use crate::current::CycleId;
use crate::network::adjoint::cycles_by_weight;
use crate::network::evaluator::Evaluator;
use crate::network::limits::Usage;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;
use crate::network::sample::Sample;
use crate::network::spread::Gumbel;

/// A few groups can overstate the spread by far. Beyond this, failures must show the need.
const MOST_MARGIN: f64 = 0.08;
/// Beyond this size a set has fewer cycles and more places, so each fresh one finds a rare peak
/// somewhere new. Learning them one by one takes many rounds.
const MANY_CELLS: f64 = 16_000.0;
/// From this size margin covers them instead. That costs up to a quarter more width, which is not
/// worth it while a round takes seconds.
const SLOW_ROUNDS_CELLS: f64 = 100_000.0;
/// The first margin, for each factor e beyond `MANY_CELLS`.
const MARGIN_PER_VASTNESS: Usage = Usage { bounce: 0.04, delay: 0.015 };
/// The most cycles learnt from one set.
const OFFENDERS: usize = 4;
const SOFTNESS: Usage = Usage::both(0.01);
/// Asked for beyond what was missing, so that the next sets do not fail by a hair: this much, and
/// this share of how far the worst set stood above the mean.
const EXTRA_MARGIN: f64 = 0.01;
const EXTRA_OF_SPREAD: f64 = 0.3;
/// Offenders explain a failure only in hindsight, and the next sets have their own. So the excess
/// becomes margin in any case, up to this much.
const MOST_UNFORESEEN: f64 = 0.025;

/// Unseen sets may pass a limit, but by this factor only once in so many.
pub const TOLERATED: f64 = 1.1;
const ONCE_IN: f64 = 100.0;

/// What a problem has learnt, apart from the placement that it learnt it on.
pub struct Lessons {
    random: Vec<CycleId>,
    offenders: Vec<CycleId>,
    margin: Usage,
    room: f64,
}

impl Lessons {
    /// With other random cycles.
    pub fn with_cycles(&self, random: Vec<CycleId>) -> Self {
        Self { random, offenders: self.offenders.clone(), ..*self }
    }
}

impl<'a> Problem<'a> {
    /// Whether a first layout is likely to pass.
    pub fn has_ample_margin(&self) -> bool {
        self.vastness() > 0.0
    }

    /// How far the design is beyond `MANY_CELLS`, as a natural logarithm; 0 where rounds are cheap.
    fn vastness(&self) -> f64 {
        let cells = self.evaluator.windows.len() as f64;
        if cells > SLOW_ROUNDS_CELLS { (cells / MANY_CELLS).ln() } else { 0.0 }
    }

    pub fn into_lessons(mut self) -> Lessons {
        let offenders = self.cycles.split_off(self.cycles.len() - self.offenders().len());
        Lessons { random: self.cycles, offenders, margin: self.margin, room: self.room }
    }

    pub fn resume(setting: &'a Setting<'a>, lessons: Lessons) -> Self {
        let Lessons { random, offenders, margin, room } = lessons;
        let mut problem = Self { margin, room, ..Self::new(setting, random) };
        problem.add_cycles(offenders);
        problem
    }

    /// Widens the margin as far as the sizing cycles' own spread calls for. The spread is taken to
    /// grow with the usage, so `wishes` need not be fitted yet.
    pub fn allow_for_spread(&mut self, wishes: &[Wish]) {
        if !self.knows_spread() {
            return;
        }
        let vastness = self.vastness();
        self.margin =
            self.margin.with(MARGIN_PER_VASTNESS, |margin, rate| margin + rate * vastness);
        let evaluator = self.evaluator;
        let by_group = self.peaks_by_group(&evaluator.transient(&self.circuit_of_wishes(wishes)));
        self.margin = self.margin_for(&by_group);
    }

    /// The margin that the spread of these peaks calls for, if that is more than the present one.
    pub fn margin_for(&self, by_group: &[Peaks]) -> Usage {
        if !self.knows_spread() || self.failed.is_some() {
            return self.margin;
        }
        let evaluator = self.evaluator;
        let groups = by_group.par_iter().zip(&self.groups[..]);
        let usages: Vec<_> =
            groups.map(|(peaks, group)| evaluator.judge(peaks, &group.reference).usage).collect();
        let rare = |of: fn(&Usage) -> f64| Gumbel::of_set(usages.iter().map(of)).once_in(ONCE_IN);
        let rare = Usage { bounce: rare(|usage| usage.bounce), delay: rare(|usage| usage.delay) };
        let whole = evaluator.judge(&Peaks::highest(by_group), &self.reference).usage;
        let wanted =
            rare.with(
                whole,
                |rare, whole| if rare > 0.0 { 1.0 - TOLERATED * whole / rare } else { 0.0 },
            );
        self.margin.with(wanted, |margin, wanted| margin.max(wanted.min(MOST_MARGIN)))
    }

    /// `samples` were taken on the layout of `banks`. Their offenders join the sizing cycles,
    /// and what those do not explain of the failure becomes margin.
    pub fn learn(&mut self, banks: &[Bank], samples: &[Sample]) {
        let failed = samples.iter().filter(|sample| !sample.verdict.usage.holds());
        let mut cycles: Vec<_> =
            failed.flat_map(|sample| offenders(self.evaluator, sample)).collect();
        cycles.retain(|cycle| !self.cycles.contains(cycle));
        self.add_cycles(cycles);
        self.failed = Some(banks.to_vec());

        let expected = self.try_banks(banks).usage;
        let most_unforeseen = if self.vastness() > 0.0 { f64::INFINITY } else { MOST_UNFORESEEN };
        let missing = |of: fn(Usage) -> f64| {
            let seen = || samples.iter().map(|sample| of(sample.verdict.usage));
            let (worst, mean) =
                (seen().fold(f64::MIN, f64::max), seen().sum::<f64>() / samples.len() as f64);
            let wanted = worst + EXTRA_MARGIN + EXTRA_OF_SPREAD * (worst - mean);
            let unforeseen = if worst > 1.0 { (wanted - 1.0).min(most_unforeseen) } else { 0.0 };
            (wanted - of(expected)).max(unforeseen)
        };
        let missing =
            Usage { bounce: missing(|usage| usage.bounce), delay: missing(|usage| usage.delay) };
        self.margin = self.with_margin(missing);
    }

    fn add_cycles(&mut self, cycles: Vec<CycleId>) {
        if cycles.is_empty() {
            return;
        }
        let evaluator = self.evaluator;
        let loads = evaluator.loads(&cycles);
        let ungated = evaluator.transient(&evaluator.taps.reference_circuit());
        let mut peaks = self.reference.peaks.clone();
        peaks.merge(
            &evaluator.peaks(&ungated, &loads.iter().collect::<Vec<_>>()),
            self.cycles.len(),
        );
        self.reference = evaluator.reference(peaks);
        self.cycles.extend(cycles);
        self.loads.extend(loads.into_iter().map(Into::into));
    }
}

/// The cycles of a sample that press hardest on the limits that it breaks.
fn offenders(evaluator: &Evaluator, sample: &Sample) -> Vec<CycleId> {
    let pressure = Pressure::of(evaluator, &sample.peaks, &sample.reference, SOFTNESS);
    let broken = sample.verdict.usage.with(Usage::both(1.0), |used, limit| f64::from(used > limit));
    let cycles = cycles_by_weight(&pressure.probes(evaluator, &sample.peaks, broken));
    let heavy = cycles.iter().take(OFFENDERS).filter(|(_, weight)| *weight > 0.1 * cycles[0].1);
    heavy.map(|&(cycle, _)| sample.cycles[cycle as usize]).collect()
}
