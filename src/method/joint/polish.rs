//! Local search on real cells: shrink a switch, or shrink one and grow another.
//!
//! Sensitivities rank the moves, and the evaluator decides. A fixed budget of work, counted in
//! solved nodes, keeps the result repeatable.

use super::moves::{Changes, Places};
use crate::method::fit::Fitted;
use crate::method::problem::Problem;
use crate::method::wiring::Spot;
use crate::network::adjoint::Adjoint;

/// Taps times steps times cycles.
const BUDGET: usize = 200_000_000;
const FEWEST_TRIALS: usize = 30;
const MOST_TRIALS: usize = 300;
/// How many of the best switches to shrink, and of the best to grow, are paired.
const SHORTLIST: usize = 8;
/// Headroom is worth keeping, as a later move can spend it: cost falls as usage to this power.
const HEADROOM_POWER: f64 = 0.5;
/// A move that is predicted to pass the limits by more than this is tried last.
const HOPELESS: f64 = 1.02;

fn trials(problem: &Problem) -> usize {
    (problem.affordable_cycles(BUDGET) / (problem.sampling.cycles as usize).max(8)).min(MOST_TRIALS)
}

/// Gives the fitted cells back if they do not hold the limits, if trials cost too much, or if
/// nothing cheaper is found.
pub fn polish(problem: &Problem, spots: &[Spot], mut best: Fitted, feeder_price: f64) -> Fitted {
    let trials = trials(problem);
    if trials < FEWEST_TRIALS {
        return best;
    }
    let places = Places::new(spots, &best.banks);
    let mut search = Search { problem, feeder_price, places, usage: best.usage, trials };
    while search.usage <= 1.0 && search.step() {
        if search.cost(&search.places) <= problem.cost(&best.banks, feeder_price) {
            best = Fitted { banks: search.places.standing(), usage: search.usage };
        }
    }
    best
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    feeder_price: f64,
    places: Places,
    usage: f64,
    trials: usize,
}

impl Search<'_> {
    /// Makes the first move that holds and is better, and tells whether there was one.
    fn step(&mut self) -> bool {
        let merit_now = self.merit(&self.places, self.usage);
        for places in self.moves(merit_now) {
            if self.trials == 0 {
                break;
            }
            self.trials -= 1;
            let usage = self.problem.usage_or_failure(&places.standing()).worst();
            if usage <= 1.0 && self.merit(&places, usage) < merit_now * (1.0 - 1e-3) {
                (self.places, self.usage) = (places, usage);
                self.trials = self.trials.saturating_sub(2);
                return true;
            }
        }
        false
    }

    /// Those predicted to be better, the most promising first.
    fn moves(&self, merit_now: f64) -> Vec<Places> {
        let adjoint = &Adjoint::default();
        let mut trial = self.places.trial(self.problem, adjoint);
        let forecast = self.problem.forecast(&trial.peaks);
        let Changes { mut shrinks, mut growths } =
            self.places.sharp_changes(self.problem, adjoint, &mut trial, forecast);
        shrinks.truncate(SHORTLIST);
        growths.truncate(SHORTLIST);
        let mut moves = Vec::new();
        for shrink in &shrinks {
            let partners = growths.iter().filter(|grow| grow.place != shrink.place).map(Some);
            for grow in [None].into_iter().chain(partners) {
                let (mut places, mut usage) = (self.places.clone(), self.usage);
                for change in [shrink].into_iter().chain(grow) {
                    places.0[change.place].level = change.level;
                    usage += change.usage;
                }
                let taken = places.standing().into_iter().map(|bank| bank.spot);
                let is_whole = self.problem.wiring.spots_for_bare_islands(taken).is_empty();
                let merit = self.merit(&places, usage);
                if is_whole && merit < merit_now && self.problem.has_room_for(&places.0) {
                    moves.push((usage > HOPELESS, grow.is_some(), merit, places));
                }
            }
        }
        moves.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        moves.into_iter().map(|(.., places)| places).collect()
    }

    fn merit(&self, places: &Places, usage: f64) -> f64 {
        self.cost(places) * usage.max(0.1).powf(HEADROOM_POWER)
    }

    fn cost(&self, places: &Places) -> f64 {
        self.problem.cost(&places.standing(), self.feeder_price)
    }
}
