//! Takes one method from its proposal to a layout that holds the limits on cycles it has not seen.
//!
//! An optimizer learns the cycles that it is shown. So each layout is measured on fresh ones; when
//! it fails, the offenders join the sizing cycles and the method fits again.

use super::measure::{self, measure};
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::emit::report::{Clusters, Report};
use crate::method::learn::TOLERATED;
use crate::method::problem::Problem;
use crate::method::{Method, Proposal, fit};
use crate::network::evaluator::Evaluator;
use crate::network::limits::Usage;
use crate::network::measurement::Measurement;
use crate::network::sample::{Sample, Sampling, Stream};
use crate::verify::{self, Fault};

const MOST_ROUNDS: u32 = 12;
const NOTABLE_GROWTH: f32 = 0.02;
const ROOM_AFTER_OVERFLOW: f64 = 0.8;

pub struct SignedOff {
    pub layout: Layout,
    pub measured: Measurement,
    pub proposal: Proposal,
    pub report: Report,
    pub faults: Vec<Fault>,
}

pub fn sign_off(
    workshop: &Workshop,
    mut problem: Problem,
    method: &Method,
    warnings: &Warnings,
) -> Result<SignedOff> {
    let context = workshop.context;
    let (options, sampling) =
        (context.settings.method_options(), context.sampling(problem.evaluator));
    context.progress.stage("size");
    let mut proposal = (method.propose)(&problem, &options)?;
    proposal.wishes = problem.complete(proposal.wishes);
    problem.allow_for_spread(&proposal.wishes);
    let (mut last_banks, mut round) = (Vec::new(), 0);
    let (layout, measured, mut warnings, usage) = loop {
        context.progress.stage("size");
        let banks = if options.fit {
            (method.fit)(&problem, &options, &mut proposal)
        } else {
            problem.sizes.round(&proposal.wishes, fit::within_room(&problem, &proposal.wishes, 1.0))
        };
        round += 1;
        let can_retry = round < MOST_ROUNDS && banks != last_banks;
        last_banks.clone_from(&banks);

        let (plan, control) = sleep::plan(context, &problem, &banks)?;
        let mut warnings = warnings.clone();
        let (layout, design) = match workshop.lay_out(&plan, &control, &mut warnings) {
            // Free sites can be too scattered to use. A layout that misses a limit tells more than none.
            Err(error) if ["too-full", "no-room"].contains(&error.code) && can_retry => {
                problem.room = ROOM_AFTER_OVERFLOW * problem.sizes.area(&banks);
                continue;
            }
            result => result?,
        };
        let measured = measure(context, design, &mut warnings)?;
        let fresh = fresh_samples(&measured, sampling, round - 1);
        let samples: Vec<&Sample> = fresh.iter().chain([&measured.sample]).collect();
        let usages = samples.iter().map(|sample| sample.verdict.usage);
        let usage = usages.fold(Usage::both(f64::MIN), |worst, usage| worst.with(usage, f64::max));
        if usage.holds() || !options.fit || !can_retry || !problem.usage_or_failure(&banks).holds()
        {
            break (layout, measured, warnings, usage);
        }
        problem.learn(&banks, &measured.model.evaluator, &samples);
    };

    context.progress.stage("check");
    let faults = verify::check(&measured.model.design);
    warn_of_longer_wires(problem.evaluator, &measured, &mut warnings);
    let is_near_miss =
        !usage.holds() && measured.sample.verdict.usage.holds() && usage.worst() <= TOLERATED;
    if is_near_miss {
        let percent = 100.0 * usage.worst();
        warnings.add(
            "not-signed-off",
            format!("the report's cycles hold the limits, but fresh ones use {percent:.1}% of one"),
        );
    }
    let mut report = measure::report(context, &measured, &workshop.design, warnings);
    report.method = method.name.into();
    report.clusters = proposal.clustering.map(Clusters::of);
    report.topology = context.settings.gating.topology;
    report.sampling.sized_cycles = problem.cycles.len() as u32;
    if usage.holds() {
        report.sampling.signoff_cycles = sampling.signoff_sets * sampling.cycles;
    } else if !is_near_miss {
        explain_failure(&mut report, &measured, options.fit, usage.worst());
    }
    report.unmet.extend(faults.first().map(|fault| {
        format!("the layout fails its check, with {} faults such as {fault}", faults.len())
    }));
    report.met = report.unmet.is_empty();
    Ok(SignedOff { layout, measured, proposal, report, faults })
}

/// The sets to run beside the report's own, which is fresh in the first round only.
fn fresh_samples(measured: &Measurement, sampling: Sampling, round: u32) -> Vec<Sample> {
    let is_spent = round > 0 && measured.sample.verdict.usage.holds();
    let sets = sampling.signoff_sets.saturating_sub(u32::from(!is_spent));
    let cycles = |set| sampling.set(Stream::Fresh(round * sampling.signoff_sets + set));
    (0..sets)
        .map(|set| Sample::run(&measured.model.evaluator, &measured.circuit, cycles(set)))
        .collect()
}

/// The reference shares the gated placement, so the slowdown does not show what moving cells cost.
fn warn_of_longer_wires(bare: &Evaluator, measured: &Measurement, warnings: &mut Warnings) {
    let clocks =
        bare.timer.nominal().clocks.iter().zip(&measured.model.evaluator.timer.nominal().clocks);
    for (before, after) in clocks {
        let growth = (after.critical_ps - before.critical_ps) / before.critical_ps.abs().max(1.0);
        if growth > NOTABLE_GROWTH {
            let (clock, percent) = (&after.name, 100.0 * growth);
            warnings.add(
                "placement-slower",
                format!("making room for the switches slows clock {clock} by {percent:.1}%, beside the slowdown of gating"),
            );
        }
    }
}

fn explain_failure(report: &mut Report, measured: &Measurement, fitted: bool, usage: f64) {
    if measured.sample.verdict.usage.holds() {
        report.unmet.push(format!(
            "fresh cycles use {:.0}% of a limit; raise it, or --cycles",
            100.0 * usage
        ));
    } else if fitted {
        report.unmet.push(format!(
            "wider switches do not help, or do not fit: they take {:.1}% of the rows; a lower \
             utilization, a denser grid or more --straps-per-pitch would",
            report.switches.area_pct
        ));
    }
}
