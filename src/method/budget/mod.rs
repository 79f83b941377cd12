//! Widths for switches at given places: `delay-budget`, and its baselines `peak-current` and
//! `time-frame`.
//!
//! Pakbaznia and Pedram, DATE 2008. The cells nearest to a switch are its module, and each rail is
//! a resistive [`Chain`] of modules. This file builds the chains from the design.

mod chain;
mod frames;
mod paths;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::chain::Chain;
use self::paths::{BudgetedPath, Stage};
use super::fit::Fitted;
use super::options::{MethodOptions, SwitchPattern};
use super::problem::Problem;
use super::sizes::Wish;
use super::wiring::Spot;
use super::{Method, Proposal, array, demand, distribution};
use crate::base::geometry::Dbu;
use crate::base::ids::Id;
use crate::design::grid::RailId;
use crate::design::model::InstanceId;
use crate::design::technology::Polarity;
use crate::network::load::Draw;

pub const DELAY_BUDGET: Method = Method {
    name: "delay-budget",
    propose: |problem, options| Ok(by_delay_budget(problem, options)),
    fit: |problem, options, proposal| {
        fit(problem, proposal, |whole| by_delay_budget(whole, options))
    },
};
pub const PEAK_CURRENT: Method = Method {
    name: "peak-current",
    propose: |problem, options| Ok(by_frames(problem, options, 1)),
    fit: |problem, options, proposal| fit(problem, proposal, |whole| by_frames(whole, options, 1)),
};
pub const TIME_FRAME: Method = Method {
    name: "time-frame",
    propose: |problem, options| Ok(by_frames(problem, options, options.time_frames)),
    fit: |problem, options, proposal| {
        fit(problem, proposal, |whole| by_frames(whole, options, options.time_frames))
    },
};

/// Speeding up the longest paths makes others the longest, so they are chosen again this often.
const MOST_PATH_SETS: usize = 32;
/// How often `delay-budget` corrects its ladders by the evaluator, and sizes again.
const CORRECTIONS: usize = 2;
/// A module that the ladder misjudges by more is moved by its neighbours, not by its own switch.
const MOST_CORRECTION: f32 = 4.0;

/// Legalization moves cells to other modules, so each layout is sized anew, on a whole set.
fn fit(problem: &Problem, proposal: &mut Proposal, size: impl Fn(&Problem) -> Proposal) -> Fitted {
    if problem.last.is_some() {
        let whole = Problem::new(problem.setting, problem.cycles.clone());
        proposal.wishes = problem.complete(size(&whole).wishes);
    }
    super::fit::fit(problem, &proposal.wishes)
}

fn by_delay_budget(problem: &Problem, options: &MethodOptions) -> Proposal {
    let (modules, mut smallest) = Modules::new(problem, options);
    let size = |mut chains: Vec<Chain>| {
        let limit_v = problem.evaluator.limits.bounce.0 as f32;
        chains.par_iter_mut().for_each(|chain| chain.hold_to(limit_v, Chain::peak_volts));
        for _ in 0..MOST_PATH_SETS {
            let paths = modules.longest_paths(problem, &chains, options.paths);
            if paths::hold_to_budgets(&mut chains, &paths, options.sizing_step as f32) == 0 {
                break;
            }
        }
        chains
    };
    for _ in 0..CORRECTIONS {
        let corrections = modules.corrections(problem, &size(smallest.clone()));
        smallest.iter_mut().zip(corrections).for_each(|(chain, own)| chain.corrections = own);
    }
    modules.proposal(problem, &size(smallest))
}

fn by_frames(problem: &Problem, options: &MethodOptions, count: usize) -> Proposal {
    let (modules, mut chains) = Modules::new(problem, options);
    chains.par_iter_mut().zip(&modules.spots).for_each(|(chain, spots)| {
        let frames = frames::cut(chain, count);
        let limit_v = demand::allowed_drop(problem, spots[0].polarity).0 as f32;
        chain.hold_to(limit_v, |chain| frames::bound_volts(chain, &frames));
    });
    modules.proposal(problem, &chains)
}

struct Modules {
    /// For each chain, its switches from left to right.
    spots: Vec<Vec<Spot>>,
    /// For each tap, its chain and its module there; `None` on a rail with no room for a switch.
    of_tap: Vec<Option<(usize, usize)>>,
}

impl Modules {
    /// With their chains, in which every switch is the smallest cell.
    fn new(problem: &Problem, options: &MethodOptions) -> (Self, Vec<Chain>) {
        let taps = problem.wiring.taps;
        let spots = places(problem, options);
        let mut of_tap = vec![None; taps.len()];
        for (chain, spots) in spots.iter().enumerate() {
            for tap in taps.of_rail[taps.get(spots[0].tap).rail].clone() {
                let distance = |&module: &usize| (spots[module].x - taps.get(tap).at.x).abs();
                of_tap[tap as usize] =
                    (0..spots.len()).min_by_key(distance).map(|module| (chain, module));
            }
        }
        let modules = Self { spots, of_tap };
        let chains = modules.spots.par_iter().map(|spots| modules.chain(problem, spots)).collect();
        (modules, chains)
    }

    /// A current is the highest of any sizing cycle at that step.
    fn chain(&self, problem: &Problem, spots: &[Spot]) -> Chain {
        let (taps, steps) = (problem.wiring.taps, problem.evaluator.axis.steps);
        let rail = taps.get(spots[0].tap).rail;
        let link = |pair: &[Spot]| 1e-3 * (pair[1].x - pair[0].x) as f64 * taps.ohms_per_dbu[rail];
        let mut chain = Chain {
            switch_kohms: vec![1e-3 * problem.sizes.at(spots[0]).ohms(1) as f32; spots.len()],
            link_kohms: spots.windows(2).map(|pair| link(pair) as f32).collect(),
            module_ma: vec![vec![0.0; steps]; spots.len()],
            total_ma: vec![0.0; steps],
            corrections: vec![1.0; spots.len()],
        };
        let module_of = |draw: &Draw| self.of_tap[draw.tap as usize].map_or(0, |(_, at)| at);
        let raise = |highest: &mut f32, draws: &[Draw]| {
            *highest = highest.max(draws.iter().map(|draw| draw.ma).sum());
        };
        let mut draws = Vec::new();
        for load in &problem.loads {
            for step in 0..steps {
                draws.clear();
                draws.extend(load.draws(step, taps.of_rail[rail].clone()));
                raise(&mut chain.total_ma[step], &draws);
                for draws in draws.chunk_by(|a, b| module_of(a) == module_of(b)) {
                    raise(&mut chain.module_ma[module_of(&draws[0])][step], draws);
                }
            }
        }
        chain
    }

    /// A ladder has no capacitance, no feeders and no rail within a module. These make each module's
    /// peak the bounce that the evaluator finds with the same switches.
    fn corrections(&self, problem: &Problem, chains: &[Chain]) -> Vec<Vec<f32>> {
        let wishes = problem.complete(self.proposal(problem, chains).wishes);
        let trial = problem.try_circuit(problem.circuit_of_wishes(&wishes));
        let mut added: Vec<_> = self.spots.iter().map(|spots| vec![0.0_f32; spots.len()]).collect();
        for (tap, volts) in problem.evaluator.added_volts(&trial.peaks, &problem.reference) {
            if let Some((chain, module)) = self.of_tap[tap as usize] {
                added[chain][module] = added[chain][module].max(volts);
            }
        }
        let of_chain = |(chain, added): (&Chain, Vec<f32>)| {
            let modules = chain.corrections.iter().zip(chain.peak_volts()).zip(added);
            let corrected = modules.map(|((old, own), real)| old * real / own.max(1e-9));
            corrected.map(|new| new.clamp(MOST_CORRECTION.recip(), MOST_CORRECTION)).collect()
        };
        chains.iter().zip(added).map(of_chain).collect()
    }

    /// Each instance's delay over its nominal delay, by the chains' voltages alone.
    fn factors(&self, problem: &Problem, chains: &[Chain]) -> Vec<f32> {
        let volts: Vec<_> = chains.par_iter().map(Chain::volts).collect();
        problem.evaluator.factors(problem.evaluator.windows.iter().map(|window| {
            let highest = |(chain, module): (usize, usize)| {
                chain::peak(&volts[chain][module][window.steps.clone()])
            };
            self.of_tap[window.tap as usize].map_or(0.0, highest)
        }))
    }

    /// The longest paths with the present switches. Each may gain the slack that it has ungated.
    fn longest_paths(
        &self,
        problem: &Problem,
        chains: &[Chain],
        count: usize,
    ) -> Vec<BudgetedPath> {
        let (evaluator, reference) = (problem.evaluator, &problem.reference);
        let own = self.factors(problem, chains);
        let factors: Vec<f32> =
            own.iter().zip(&reference.factors).map(|(a, b)| a + b - 1.0).collect();
        let stages = |(instance, delay_ps): (InstanceId, f32)| {
            evaluator.taps.of_cell(instance).filter_map(move |(polarity, tap)| {
                let (chain, module) = self.of_tap[tap as usize]?;
                let steps = evaluator.axis.steps_of(evaluator.timer.window(instance)?);
                let per_volt = problem.profile.device(polarity).slowdown_per_volt as f32;
                Some(Stage { chain, module, steps, ps_per_volt: per_volt * delay_ps })
            })
        };
        let paths = evaluator.timer.longest_paths(problem.timed, &factors, count);
        let budgeted = paths.into_iter().map(|path| {
            let gain = |&(instance, ps): &(InstanceId, f32)| ps * (own[instance.index()] - 1.0);
            let ungated_ps = path.critical_ps - path.stages.iter().map(gain).sum::<f32>();
            let slack_ps = reference.budgets_ps[path.clock] - ungated_ps;
            BudgetedPath {
                budget_ps: slack_ps.max(reference.headroom_ps(path.clock)),
                stages: path.stages.into_iter().flat_map(stages).collect(),
            }
        });
        budgeted.collect()
    }

    fn proposal(&self, problem: &Problem, chains: &[Chain]) -> Proposal {
        let kohms = chains.iter().flat_map(|chain| &chain.switch_kohms);
        let wishes = self.spots.iter().flatten().zip(kohms).map(|(&spot, &kohms)| Wish {
            spot,
            width_um: problem.sizes.at(spot).ohm_um() / (1e3 * f64::from(kohms)),
        });
        Proposal::of(wishes.collect())
    }
}

/// The switches of each rail that has room for any.
fn places(problem: &Problem, options: &MethodOptions) -> Vec<Vec<Spot>> {
    let (rails, mut places) = (&problem.grid.rails, Vec::new());
    for polarity in Polarity::BOTH {
        let gated = problem.wiring.taps.gated_rails();
        let gated: Vec<RailId> = gated.filter(|&rail| rails[rail].polarity == polarity).collect();
        for (line, level) in gated.chunk_by(|&a, &b| rails[a].y == rails[b].y).enumerate() {
            let shifted = options.switch_pattern == SwitchPattern::Staggered && line % 2 == 1;
            places
                .extend(level.iter().filter_map(|&rail| on_rail(problem, options, rail, shifted)));
        }
    }
    places
}

/// At the true straps and midway between them, or evenly if their number is given.
fn on_rail(
    problem: &Problem,
    options: &MethodOptions,
    rail: RailId,
    shifted: bool,
) -> Option<Vec<Spot>> {
    let span = distribution::span(problem, rail)?;
    let mut columns: Vec<Dbu> = match options.switches_per_rail {
        Some(count) => distribution::evenly(&span, count).into_iter().map(|x| x as Dbu).collect(),
        None => array::columns(problem, rail, true),
    };
    if shifted {
        let nexts = columns[1..].iter().copied().chain([span.end as Dbu]);
        columns = columns.iter().zip(nexts).map(|(x, next)| (x + next) / 2).collect();
    }
    let mut spots: Vec<Spot> =
        columns.into_iter().filter_map(|x| problem.wiring.spot(rail, x)).collect();
    spots.sort_by_key(|spot| spot.x);
    // The network cannot tell apart two modules on one tap.
    spots.dedup_by_key(|spot| spot.tap);
    Some(spots)
}
