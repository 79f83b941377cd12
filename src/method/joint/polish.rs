//! Local search on real cells: shrink a switch, or shrink one and grow another.
//!
//! Sensitivities rank the moves, and the evaluator decides. A fixed budget of work, counted in
//! solved nodes, keeps the result repeatable.

use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::wiring::Spot;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;

/// Taps times steps times cycles.
const BUDGET: usize = 300_000_000;
const FEWEST_TRIALS: usize = 30;
const MOST_TRIALS: usize = 300;
/// How many of the best switches to shrink, and of the best to grow, are paired.
const SHORTLIST: usize = 8;
/// Headroom is worth keeping, as a later move can spend it: cost falls as usage to this power.
const HEADROOM_POWER: f64 = 0.5;
/// A move that is predicted to pass the limits by more than this is tried last.
const HOPELESS: f64 = 1.02;
const SOFTNESS: f64 = 0.03;
/// Stands for no switch, and still lets the adjoint see the place.
const OPEN_OHMS: f64 = 1e8;

pub fn is_affordable(problem: &Problem) -> bool {
    trials(problem) >= FEWEST_TRIALS
}

fn trials(problem: &Problem) -> usize {
    let work =
        problem.wiring.taps.len() * problem.evaluator.axis.steps * problem.loads.len().max(8);
    (BUDGET / work.max(1)).min(MOST_TRIALS)
}

/// Gives `banks` back if they do not hold the limits, or if nothing cheaper is found.
pub fn polish(problem: &Problem, spots: &[Spot], banks: Vec<Bank>, feeder_price: f64) -> Vec<Bank> {
    let unused = spots.iter().filter(|&&spot| banks.iter().all(|bank| bank.spot != spot));
    let places = banks.iter().copied().chain(unused.map(|&spot| Bank { spot, level: 0 })).collect();
    let usage = problem.usage_or_failure(&banks).worst();
    let mut search = Search { problem, feeder_price, places, usage, trials: trials(problem) };
    let mut best = banks;
    while search.usage <= 1.0 && search.step() {
        if search.cost(&search.places) <= search.cost(&best) {
            best = standing(&search.places);
        }
    }
    best
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    feeder_price: f64,
    /// Level 0 where there is no switch.
    places: Vec<Bank>,
    usage: f64,
    trials: usize,
}

/// One place a level up or down, with the change in usage that its sensitivity predicts.
#[derive(Clone, Copy)]
struct Change {
    place: usize,
    level: usize,
    usage: f64,
    width_um: f64,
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
            let usage = self.problem.usage_or_failure(&standing(&places)).worst();
            if usage <= 1.0 && self.merit(&places, usage) < merit_now * (1.0 - 1e-3) {
                (self.places, self.usage) = (places, usage);
                self.trials = self.trials.saturating_sub(2);
                return true;
            }
        }
        false
    }

    /// Those predicted to be better, the most promising first.
    fn moves(&self, merit_now: f64) -> Vec<Vec<Bank>> {
        let (shrinks, grows) = self.changes();
        let mut moves = Vec::new();
        for shrink in &shrinks {
            let partners = grows.iter().filter(|grow| grow.place != shrink.place).map(Some);
            for grow in [None].into_iter().chain(partners) {
                let (mut places, mut usage) = (self.places.clone(), self.usage);
                for change in [shrink].into_iter().chain(grow) {
                    places[change.place].level = change.level;
                    usage += change.usage;
                }
                let taken = places.iter().filter(|bank| bank.level > 0).map(|bank| bank.spot);
                let is_whole = self.problem.wiring.spots_for_bare_islands(taken).is_empty();
                let merit = self.merit(&places, usage);
                if is_whole && merit < merit_now && self.problem.has_room_for(&places) {
                    moves.push((usage > HOPELESS, grow.is_some(), merit, places));
                }
            }
        }
        moves.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        moves.into_iter().map(|(.., places)| places).collect()
    }

    /// The shrinks that lose least for their width, and the growths that gain most.
    fn changes(&self) -> (Vec<Change>, Vec<Change>) {
        let problem = self.problem;
        let ohms = |bank: &Bank| problem.sizes.at(bank.spot).ohms(bank.level).min(OPEN_OHMS);
        let switches: Vec<_> = self.places.iter().map(|bank| (bank.spot, ohms(bank))).collect();
        let trial = problem.try_circuit(problem.wiring.circuit(&switches));
        let pressure = Pressure::of(
            problem.evaluator,
            &trial.peaks,
            &problem.reference,
            Usage::both(SOFTNESS),
        );
        let share = 1.0 / (1.0 + ((trial.usage.delay - trial.usage.bounce) / SOFTNESS).exp());
        let per_ohm =
            problem.sensitivities(&trial, &pressure, Usage { bounce: share, delay: 1.0 - share });
        let change = |place: usize, level: usize| {
            let (old, branch) = (self.places[place], trial.circuit.switches[place].ohms);
            let ladder = problem.sizes.at(old.spot);
            // Usage is near linear in the branch's conductance, not in its resistance.
            let new_branch = branch - ohms(&old) + ohms(&Bank { level, ..old });
            let usage = per_ohm[place] * branch * (1.0 - branch / new_branch);
            Change {
                place,
                level,
                usage,
                width_um: ladder.width_um(level) - ladder.width_um(old.level),
            }
        };
        let (mut shrinks, mut grows) = (Vec::new(), Vec::new());
        for (place, bank) in self.places.iter().enumerate() {
            shrinks.extend(bank.level.checked_sub(1).map(|level| change(place, level)));
            let has_room = bank.level < problem.sizes.at(bank.spot).most_at(bank.spot);
            grows.extend(has_room.then(|| change(place, bank.level + 1)));
        }
        for changes in [&mut shrinks, &mut grows] {
            changes.sort_by(|a, b| {
                (a.usage / a.width_um.abs()).total_cmp(&(b.usage / b.width_um.abs()))
            });
            changes.truncate(SHORTLIST);
        }
        (shrinks, grows)
    }

    fn merit(&self, places: &[Bank], usage: f64) -> f64 {
        self.cost(places) * usage.max(0.1).powf(HEADROOM_POWER)
    }

    fn cost(&self, places: &[Bank]) -> f64 {
        self.problem.cost(&standing(places), self.feeder_price)
    }
}

fn standing(places: &[Bank]) -> Vec<Bank> {
    places.iter().copied().filter(|bank| bank.level > 0).collect()
}
