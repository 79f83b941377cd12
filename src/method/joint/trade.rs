//! Moves width from the switches that do least to those that would do most, many at a time.
//!
//! It runs on the first layout's own placement and on real cells, so it undoes what rounding and
//! legalization did to the optimum. Sensitivities hold only while a change stands alone, so a step
//! makes at most one in each neighbourhood.

use rustc_hash::FxHashSet;

use super::mend::FAR_OFF;
use super::mix::Mix;
use super::moves::{Change, Changes, Places};
use super::relax::DELAY_SOFTNESS;
use crate::base::geometry::Dbu;
use crate::method::margin::Forecast;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::wiring::Spot;
use crate::network::adjoint::Adjoint;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;

const STEPS: usize = 5;
/// With those from far off the limits, which mostly widen and do not count towards `STEPS`.
const MOST_STEPS: usize = 18;
/// The switches in a neighbourhood, on average.
const NEIGHBOURS: f64 = 8.0;
const NEIGHBOURS_ON_A_RAIL: f64 = 3.0;
/// A micron must do this many times more in its new place: sensitivities flatter both changes.
const LEAST_ADVANTAGE: f64 = 2.0;
/// A step that passes a limit by this much more is taken back, and the neighbourhoods grow.
const SETBACK: f64 = 0.1;

pub fn trade(problem: &Problem, adjoint: &Adjoint, spots: &[Spot], banks: &[Bank]) -> Vec<Bank> {
    let (mut places, mut mix) = (Places::new(spots, banks), Mix::default());
    let mut side = neighbourhood_side(problem, banks);
    let softness = Usage { bounce: problem.margin.softness, delay: DELAY_SOFTNESS };
    let (mut left, mut before) = (STEPS, None);
    for step in 0..MOST_STEPS {
        let mut trial = places.trial(problem, adjoint);
        let (Forecast { soft, .. }, pressure) = rayon::join(
            || problem.forecast(&trial.peaks),
            || Pressure::of(problem.evaluator, &trial.peaks, &problem.reference, softness),
        );
        if let Some((earlier, was)) = before.take()
            && soft.worst() > f64::max(was, 1.0) + SETBACK
        {
            (places, side) = (earlier, 2 * side);
            continue;
        }
        let per_ohm = problem.sensitivities(adjoint, &mut trial, pressure, mix.after(soft));
        let Changes { shrinks, growths } =
            places.changes(problem, &trial, &per_ohm).worthwhile(problem.sizes.width_um(&places.0));
        // The borders move, so that no two neighbours always change together.
        let shift = side * (step as Dbu % 3) / 3;
        let apart = |changes| apart(problem, &places, changes, side, shift);
        let (shrinks, growths) = (apart(spare_last_switches(&places, shrinks)), apart(growths));
        let mut next = places.clone();
        for change in balanced(&shrinks, &growths, soft.worst() - 1.0) {
            next.0[change.place].level = change.level;
        }
        if !problem.has_room_for(&next.0) {
            break;
        }
        before = Some((std::mem::replace(&mut places, next), soft.worst()));
        left -= usize::from(soft.worst() <= FAR_OFF);
        if left == 0 {
            break;
        }
    }
    places.standing()
}

/// The best of each kind that take `excess` out of the usage, and beyond that while trading pays.
fn balanced(mut shrinks: &[Change], mut growths: &[Change], mut excess: f64) -> Vec<Change> {
    let mut chosen = Vec::new();
    loop {
        let pays = match (shrinks.first(), growths.first()) {
            (Some(shrink), Some(growth)) => -growth.per_um() > LEAST_ADVANTAGE * shrink.per_um(),
            _ => false,
        };
        let next = match (shrinks.first(), growths.first()) {
            (Some(shrink), _) if excess + shrink.usage <= 0.0 => shrinks.split_off_first(),
            (_, Some(_)) if pays || excess > 0.0 => growths.split_off_first(),
            _ => None,
        };
        let Some(&change) = next else { return chosen };
        excess += change.usage;
        chosen.push(change);
    }
}

/// The first of `changes` in each neighbourhood.
fn apart(
    problem: &Problem,
    places: &Places,
    mut changes: Vec<Change>,
    side: Dbu,
    shift: Dbu,
) -> Vec<Change> {
    let mut taken = FxHashSet::default();
    changes.retain(|change| {
        let spot = places.0[change.place].spot;
        let at = problem.wiring.taps.get(spot.tap).at;
        taken.insert((
            spot.island,
            (at.x + shift).div_euclid(side),
            (at.y + shift).div_euclid(side),
        ))
    });
    changes
}

/// Without those that would remove the last switch of an island, which needs one.
fn spare_last_switches(places: &Places, mut shrinks: Vec<Change>) -> Vec<Change> {
    let mut served = FxHashSet::default();
    let kept =
        shrinks.iter().rev().filter(|shrink| served.insert(places.0[shrink.place].spot.island));
    let kept: FxHashSet<usize> = kept.map(|shrink| shrink.place).collect();
    shrinks.retain(|shrink| shrink.level > 0 || !kept.contains(&shrink.place));
    shrinks
}

/// A neighbourhood is the part of one island in a square. Where each rail is an island, it is a
/// stretch of that rail.
fn neighbourhood_side(problem: &Problem, banks: &[Bank]) -> Dbu {
    let rails = || problem.wiring.taps.gated_rails();
    let islands: FxHashSet<_> = banks.iter().map(|bank| bank.spot.island).collect();
    let switches = banks.len().max(1) as f64;
    let side = if islands.len() >= rails().count() {
        let length = |rail| problem.grid.rails[rail].x1 - problem.grid.rails[rail].x0;
        NEIGHBOURS_ON_A_RAIL * rails().map(length).sum::<Dbu>() as f64 / switches
    } else {
        (rails().map(|rail| problem.rows_area(rail)).sum::<f64>() * NEIGHBOURS / switches).sqrt()
    };
    (side as Dbu).max(1)
}
