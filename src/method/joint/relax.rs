//! Continuous switch widths of least cost that hold both limits.
//!
//! Every candidate place starts with a little width. Each round, one adjoint solve tells what a
//! micron is worth at each place; widths grow where it is worth more than the mean and shrink
//! elsewhere, and all are scaled back to the limits. At the optimum it is worth the same
//! everywhere. A price on each cell and each feeder drives the useless places to nothing.

use super::scout::Scout;
use crate::method::problem::{Problem, Trial};
use crate::method::sizes::Wish;
use crate::method::wiring::Spot;
use crate::network::evaluator::Peaks;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

pub fn from_scratch(problem: &Problem, feeder_price: f64) -> Vec<Wish> {
    let mut relaxation = Relaxation::new(problem, feeder_price, candidates(problem));
    let rounds = knob("ROUNDS", 22.0) as usize;
    for round in 0..rounds {
        relaxation.improve(round as f64 / (rounds - 1) as f64);
    }
    relaxation.wishes
}

/// Places along every rail, with about the width that one ideal switch would need among them.
fn candidates(problem: &Problem) -> Vec<Wish> {
    let taps = problem.wiring.taps;
    let stride = knob("STRIDE", 2.0) as u32;
    let mut spots: Vec<Spot> = Vec::new();
    for rail in taps.gated_rails() {
        let range = taps.of_rail[rail].clone();
        let mut anchor = range.clone().find(|&tap| taps.get(tap).tied).unwrap_or(range.start);
        for tap in range {
            anchor = if taps.get(tap).tied { tap } else { anchor };
            if tap.abs_diff(anchor) % stride == 0 {
                let spot = problem.wiring.spot(rail, taps.get(tap).at.x);
                spots.extend(spot);
                if knob("BOTH", 1.0) > f64::from(!taps.get(tap).tied) {
                    spots.extend(spot.and_then(|spot| problem.wiring.opposite(spot)));
                }
            }
        }
    }
    spots.dedup();
    let totals = problem.loads.iter().flat_map(|load| &load.total_ma);
    let peak_amps = f64::from(totals.fold(1e-6_f32, |peak, &ma| peak.max(ma))) / 1e3;
    let siemens = peak_amps / problem.evaluator.limits.bounce.0 / spots.len() as f64;
    spots
        .iter()
        .map(|&spot| Wish { spot, width_um: siemens * problem.sizes.at(spot).ohm_um() })
        .collect()
}

struct Relaxation<'a> {
    problem: &'a Problem<'a>,
    scout: Scout<'a>,
    feeder_price: f64,
    wishes: Vec<Wish>,
    strides: Vec<Stride>,
    /// The two limits' Lagrange multipliers.
    mix: Usage,
    /// A running mean of the voltages. Weights taken from it do not swing from round to round.
    memory: Option<Peaks>,
}

/// How boldly one width follows its worth.
#[derive(Clone, Copy)]
struct Stride {
    power: f64,
    last_advantage: f64,
}

impl<'a> Relaxation<'a> {
    fn new(problem: &'a Problem<'a>, feeder_price: f64, wishes: Vec<Wish>) -> Self {
        let strides = vec![Stride { power: knob("POW", 0.5), last_advantage: 0.0 }; wishes.len()];
        Self {
            problem,
            feeder_price,
            wishes,
            strides,
            mix: Usage::both(0.5),
            memory: None,
            scout: Scout::new(problem),
        }
    }

    /// One round. `progress` runs from 0 to 1, and sharpens the maxima and the prices.
    fn improve(&mut self, progress: f64) {
        let problem = self.problem;
        let trial = self.scout.look(&self.wishes);
        let pressure = self.pressure(&trial, progress);
        let per_ohm = self.scout.sensitivities(&trial, &pressure, self.mix);
        // The fall in usage as a width grows by a factor e.
        let gains: Vec<f64> = (self.wishes.iter().zip(per_ohm))
            .map(|(wish, per_ohm)| per_ohm * problem.sizes.at(wish.spot).ohm_um() / wish.width_um)
            .collect();
        let costs = self.costs(progress);
        let total_gain = gains.iter().map(|gain| gain.max(0.0)).sum::<f64>().max(1e-12);
        let mean_worth = total_gain / costs.iter().sum::<f64>();
        let width_before = self.width_um();
        if std::env::var("RGV").is_ok() {
            let spots: Vec<_> = self.wishes.iter().map(|w| w.spot).collect();
            eprintln!(
                "{progress:.2} n {} w {width_before:.1} feeder {:.0} b {:.3} d {:.3} mix {:.3} gain {total_gain:.3}",
                spots.len(),
                problem.wiring.feeder_microns(&spots),
                trial.usage.bounce,
                trial.usage.delay,
                self.mix.bounce
            );
        }
        let (grow, shrink, most, cap) =
            (knob("GROW", 1.25), knob("SHRINK", 0.5), knob("MOST", 2.0), knob("CAP", 0.5));
        let cap = cap * (1.0 - knob("CAPD", 0.7) * progress);
        for (((wish, stride), gain), cost) in
            self.wishes.iter_mut().zip(&mut self.strides).zip(gains).zip(costs)
        {
            let advantage = (gain / cost / mean_worth).max(1e-3).ln();
            let agreement = advantage * stride.last_advantage;
            stride.power *= if agreement > 0.0 {
                grow
            } else if agreement < 0.0 {
                shrink
            } else {
                1.0
            };
            *stride = Stride { power: stride.power.clamp(0.02, most), last_advantage: advantage };
            wish.width_um *= (stride.power * advantage).clamp(-cap, cap).exp();
        }
        self.prune(progress);
        let excess = self.mix.with(trial.usage, |mix, used| mix * (used - 1.0));
        let scale = 1.0 / (1.0 - (excess.bounce + excess.delay) / total_gain).clamp(0.6, 1.6);
        self.scale(scale * width_before / self.width_um());
    }

    fn pressure(&mut self, trial: &Trial, progress: f64) -> Pressure {
        let lead = ((trial.usage.bounce - trial.usage.delay) * knob("ETA", 3.0)).clamp(-1.0, 1.0);
        let odds = (self.mix.bounce / self.mix.delay * lead.exp()).clamp(1e-2, 1e2);
        self.mix = Usage { bounce: odds / (1.0 + odds), delay: 1.0 / (1.0 + odds) };

        let kept = knob("MEM", 0.5) as f32;
        let memory = self.memory.get_or_insert_with(|| trial.peaks.clone());
        for (old, new) in memory.volts_mut().zip(trial.peaks.volts()) {
            *old = kept * *old + (1.0 - kept) * new;
        }
        let between = |first: f64, last: f64| first * (last / first).powf(progress);
        let softness = Usage {
            bounce: between(knob("SB0", 0.15), knob("SB1", 0.05)),
            delay: between(knob("SD0", 0.15), knob("SD1", 0.05)),
        };
        Pressure::of(self.problem.evaluator, memory, &self.scout.reference, softness)
    }

    /// What each wish would cost more if it grew by a factor e. A cell or a feeder costs the same
    /// however little width uses it, so its price is shared among that width.
    fn costs(&self, progress: f64) -> Vec<f64> {
        let (problem, wishes) = (self.problem, &self.wishes);
        let least_um = |index: usize| problem.sizes.at(wishes[index].spot).width_um(1);
        let sparse = knob("SPARSE", 1.0) * progress;
        let mut per_um: Vec<f64> = (0..wishes.len())
            .map(|index| 1.0 + sparse * (1.0 - wishes[index].width_um / least_um(index)).max(0.0))
            .collect();
        let spots: Vec<Spot> = wishes.iter().map(|wish| wish.spot).collect();
        for feeder in problem.wiring.feeders(&spots) {
            let mut beyond_um: f64 =
                feeder.stops.iter().map(|&(index, _)| wishes[index].width_um).sum();
            let mut price = 0.0;
            for (index, microns) in feeder.stops {
                price += self.feeder_price * microns / (beyond_um + least_um(index));
                per_um[index] += price;
                beyond_um -= wishes[index].width_um;
            }
        }
        wishes.iter().zip(per_um).map(|(wish, per_um)| wish.width_um * per_um).collect()
    }

    /// Drops the places that have dwindled, but never an island's widest.
    fn prune(&mut self, progress: f64) {
        let problem = self.problem;
        let mut widest = vec![0.0_f64; problem.wiring.taps.len()];
        let island = |wish: &Wish| problem.wiring.island(wish.spot.tap) as usize;
        self.wishes
            .iter()
            .for_each(|wish| widest[island(wish)] = widest[island(wish)].max(wish.width_um));
        let mean_um = self.width_um() / self.wishes.len() as f64;
        let share = knob("PRUNE", 0.5) * progress * progress + 0.02;
        let stays = |wish: &Wish| {
            let least_um = problem.sizes.at(wish.spot).width_um(1);
            wish.width_um >= (share * least_um).min(0.5 * mean_um).min(widest[island(wish)])
        };
        let both = self.wishes.iter().copied().zip(self.strides.iter().copied());
        (self.wishes, self.strides) = both.filter(|(wish, _)| stays(wish)).unzip();
    }

    fn scale(&mut self, by: f64) {
        for wish in &mut self.wishes {
            let ladder = self.problem.sizes.at(wish.spot);
            wish.width_um = (wish.width_um * by).min(ladder.width_um(ladder.most_at(wish.spot)));
        }
    }

    fn width_um(&self) -> f64 {
        self.wishes.iter().map(|wish| wish.width_um).sum()
    }
}
