//! Where each rail's switches stand: `ostd`, and its baselines `corner` and `uniform`.
//!
//! Hwang, Rong and Pedram, GLSVLSI 2007. All three give a rail the same equal switches, as many as
//! its average current takes, and differ only in their places.

#[cfg(test)]
mod recurrence;
mod sections;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use self::sections::RailCell;
use super::demand::{self, Gate};
use super::options::MethodOptions;
use super::problem::{Problem, Trial};
use super::sizes::Wish;
use super::{Method, Proposal, scale_together};
use crate::base::geometry::Dbu;
use crate::base::ids::{Id, IdVec};
use crate::base::message::{Error, Result};
use crate::base::units::Quantity;
use crate::design::grid::RailId;

pub const OSTD: Method = Method {
    name: "ostd",
    propose: |problem, options| propose(problem, options, optimal),
    fit: scale_together,
};
pub const CORNER: Method = Method {
    name: "corner",
    propose: |problem, options| propose(problem, options, |rail| at_ends(&rail.span, rail.count)),
    fit: scale_together,
};
pub const UNIFORM: Method = Method {
    name: "uniform",
    propose: |problem, options| propose(problem, options, |rail| evenly(&rail.span, rail.count)),
    fit: scale_together,
};

/// With no cap given, a section may hold this many times an even share of its rail's cells.
const SHARES_PER_SECTION: f64 = 1.5;
/// The usage of the limits at which counts stop doubling, and wider switches do the rest.
const LEFT_TO_WIDTH: f64 = 1.5;
/// They also stop when this many doublings in a row leave more than this share of the usage.
const PATIENCE: usize = 2;
const LEAST_GAIN: f64 = 0.9;

type Places = fn(&Rail) -> Vec<f64>;

/// One rail's task. Lengths are database units.
struct Rail {
    /// Where switches can stand.
    span: Range<f64>,
    cells: Vec<RailCell>,
    count: usize,
    /// The most load on one switch.
    cap: f64,
}

/// Average current says too little of the peaks, and width alone cannot make up for a long rail.
/// So when the result will be fitted, rails that are far off first double their counts.
fn propose(problem: &Problem, options: &MethodOptions, places: Places) -> Result<Proposal> {
    let gates = demand::gates(problem);
    let mut times: IdVec<RailId, usize> = vec![1; problem.grid.rails.len()].into();
    let mut best = distribute(problem, options, &gates, places, &times)?;
    if !options.fit || options.switches_per_rail.is_some() {
        return Ok(Proposal::of(best));
    }
    let mut trial = problem.try_banks(&problem.sizes.round(&best, 1.0));
    let (mut least_usage, mut futile) = (problem.forecast(&trial.peaks).usage.worst(), 0);
    while least_usage > LEFT_TO_WIDTH && futile < PATIENCE {
        far_off_rails(problem, &trial).into_iter().for_each(|rail| times[rail] *= 2);
        let more = distribute(problem, options, &gates, places, &times)?;
        let banks = problem.sizes.round(&more, 1.0);
        if !problem.has_room_for(&banks) {
            break;
        }
        trial = problem.try_banks(&banks);
        futile += 1;
        let usage = problem.forecast(&trial.peaks).usage.worst();
        if usage <= LEAST_GAIN * least_usage {
            (best, least_usage, futile) = (more, usage, 0);
        }
    }
    Ok(Proposal::of(best))
}

/// Those that bounce far too much; all of them, if only the delay is far off.
fn far_off_rails(problem: &Problem, trial: &Trial) -> BTreeSet<RailId> {
    let (evaluator, taps) = (problem.evaluator, problem.wiring.taps);
    let far_v = (LEFT_TO_WIDTH * evaluator.limits.bounce.0) as f32;
    let added = evaluator.added_volts(&trial.peaks, &problem.reference);
    let far: BTreeSet<_> =
        added.filter(|&(_, volts)| volts > far_v).map(|(tap, _)| taps.get(tap).rail).collect();
    if far.is_empty() { taps.gated_rails().collect() } else { far }
}

/// With `times` as many switches as each rail's average current takes.
fn distribute(
    problem: &Problem,
    options: &MethodOptions,
    gates: &[Gate],
    places: Places,
    times: &IdVec<RailId, usize>,
) -> Result<Vec<Wish>> {
    let spares = spare_shares(problem);
    let rail_of = |gate: &Gate| problem.wiring.taps.get(gate.tap).rail;
    let by_rail = gates.par_chunk_by(|a, b| rail_of(a) == rail_of(b)).map(|gates| {
        let (id, ladder) = (rail_of(&gates[0]), problem.sizes.of(gates[0].polarity));
        let Some(span) = span(problem, id) else { return Ok(Vec::new()) };
        let level = ladder.nearest(ladder.ohm_um() / options.switch_resistance.0).max(1);
        let rail =
            Rail::new(problem, options, gates, &spares, span, ladder.ohms(level), times[id])?;
        let spots = places(&rail).into_iter().filter_map(|x| problem.wiring.spot(id, x as Dbu));
        Ok(spots.map(|spot| Wish { spot, width_um: ladder.width_um(level) }).collect())
    });
    let by_rail: Result<Vec<Vec<Wish>>> = by_rail.collect::<Vec<_>>().into_iter().collect();
    Ok(problem.complete(by_rail?.concat()))
}

/// For each cell, the share by which its worst path may slow before it is the longest. All cells
/// of a path slow together, so each can count on only its own part of the slack.
fn spare_shares(problem: &Problem) -> Vec<f64> {
    let slacks_ps = problem.evaluator.timer.slacks(&problem.reference.factors);
    let least_ps = slacks_ps.iter().copied().fold(f32::MAX, f32::min);
    let clocks = problem.reference.timing.clocks.iter();
    let critical_ps = clocks.map(|clock| clock.critical_ps).fold(1.0, f32::max);
    slacks_ps.iter().map(|ps| f64::from((ps - least_ps) / critical_ps).min(1.0)).collect()
}

/// From the first place that a rail has for a switch to the last; `None` if it has none.
pub fn span(problem: &Problem, rail: RailId) -> Option<Range<f64>> {
    let end = |x| problem.wiring.spot(rail, x).map(|spot| spot.x as f64);
    Some(end(problem.grid.rails[rail].x0)?..end(problem.grid.rails[rail].x1)?)
}

impl Rail {
    fn new(
        problem: &Problem,
        options: &MethodOptions,
        gates: &[Gate],
        spares: &[f64],
        span: Range<f64>,
        switch_ohms: f64,
        times: usize,
    ) -> Result<Self> {
        let (evaluator, tap) = (problem.evaluator, problem.wiring.taps.get(gates[0].tap));
        let period_ps = evaluator.currents.period_ps();
        let mean_ma = |gate: &Gate| f64::from(gate.mean_fc / period_ps);
        let rail_ma: f64 = gates.iter().map(mean_ma).sum();
        let switch_ma = demand::allowed_drop(problem, tap.polarity).milli() / switch_ohms;
        let by_current = ((rail_ma / switch_ma).ceil() as usize).clamp(1, gates.len());
        let count = options.switches_per_rail.unwrap_or(times * by_current);
        let length = count as f64 * problem.sizes.of(tap.polarity).length(1);
        if options.switches_per_rail.is_some() && length > 2.0 * problem.design.die.width() as f64 {
            let cause = format!("the two rows of a rail cannot hold {count} switches");
            return Err(Error::new("usage", cause).with_help("lower --switches-per-rail"));
        }

        // Eq. 8: a gate's delay, times its growth per volt, times the volts lost along the rail.
        let volts_per_dbu = 1e-3 * rail_ma / count as f64 * evaluator.taps.ohms_per_dbu[tap.rail];
        let growth = problem.profile.device(tap.polarity).slowdown_per_volt * volts_per_dbu;
        let delay_ps = |gate: &Gate| f64::from(evaluator.timer.delay_ps(gate.instance));
        let cell = |gate: &Gate| RailCell {
            x: gate.centre.x as f64,
            weight: growth * delay_ps(gate),
            slack: spares[gate.instance.index()] * delay_ps(gate),
            load: if options.section_current.is_some() { mean_ma(gate) } else { 1.0 },
        };
        let cells: Vec<RailCell> = gates.iter().map(cell).collect();

        let given = options.section_current.map(Quantity::milli);
        let given = given.or(options.section_cells.map(|cells| cells as f64));
        let cap = given.unwrap_or((SHARES_PER_SECTION * cells.len() as f64 / count as f64).ceil());
        let fewest = sections::fewest(&cells, cap);
        if options.switches_per_rail.is_some() && count < fewest {
            let cause = format!("a rail needs {fewest} switches to keep its sections in the cap");
            let help = "raise --switches-per-rail, or leave it out";
            return Err(Error::new("usage", cause).with_help(help));
        }
        Ok(Self { span, cells, count: count.max(fewest), cap })
    }
}

/// With more switches than cells, the rest stand beside the first.
fn optimal(rail: &Rail) -> Vec<f64> {
    let places = sections::place(&rail.cells, rail.count, rail.cap);
    places.into_iter().cycle().take(rail.count).collect()
}

fn at_ends(span: &Range<f64>, count: usize) -> Vec<f64> {
    [span.start, span.end].into_iter().cycle().take(count).collect()
}

/// The middles of `count` equal pieces.
pub fn evenly(span: &Range<f64>, count: usize) -> Vec<f64> {
    let pitch = (span.end - span.start) / count as f64;
    (0..count).map(|piece| span.start + pitch * (piece as f64 + 0.5)).collect()
}
