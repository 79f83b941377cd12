//! Takes one method from its proposal to a layout that holds the limits on cycles it has not seen.
//!
//! An optimizer learns the cycles that it is shown. So each layout is measured on fresh ones; when
//! it fails, the offenders join the sizing cycles and the method fits again.

use super::measure::{self, measure};
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::emit::report::Report;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::{Method, Proposal, fit};
use crate::network::limits::Usage;
use crate::network::measurement::Measurement;
use crate::network::sample::{Sample, Sampling, Stream};
use crate::verify::{self, Fault};

const MOST_ROUNDS: u32 = 12;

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
    let mut last_banks = Vec::new();
    for round in 0.. {
        context.progress.stage("size");
        let banks: Vec<Bank> = if options.fit {
            let banks = (method.fit)(&problem, &options, &mut proposal);
            let falls_short = round == 0 && problem.allow_for_spread(&banks);
            if falls_short { (method.fit)(&problem, &options, &mut proposal) } else { banks }
        } else {
            problem.sizes.round(&proposal.wishes, fit::within_room(&problem, &proposal.wishes, 1.0))
        };
        let (plan, control) = sleep::plan(context, &problem, &banks)?;
        let mut warnings = warnings.clone();
        let (layout, design) = workshop.lay_out(&plan, &control, &mut warnings)?;
        let measured = measure(context, design, &mut warnings)?;

        let evaluator = &measured.model.evaluator;
        let fresh = fresh_samples(&measured, sampling, round);
        let samples: Vec<&Sample> = fresh.iter().chain([&measured.sample]).collect();
        let usage = samples.iter().fold(Usage::both(f64::MIN), |worst, sample| {
            worst.with(sample.verdict.usage, f64::max)
        });
        if std::env::var("RG").is_ok() {
            if std::env::var("RGM").is_ok() {
                let s = Sample::run(
                    problem.evaluator,
                    &problem.circuit_of_banks(&banks),
                    measured.sample.cycles.clone(),
                );
                eprintln!(
                    "round: model on report set {:.3?}; nominal {} vs {}; ref {} vs {}",
                    s.verdict.usage,
                    problem.evaluator.timer.nominal().clocks[0].critical_ps,
                    evaluator.timer.nominal().clocks[0].critical_ps,
                    s.reference.timing.clocks[0].critical_ps,
                    measured.sample.reference.timing.clocks[0].critical_ps
                );
            }
            let f = |u: Usage| format!("{:.3}/{:.3}", u.bounce, u.delay);
            eprintln!(
                "round {round}: w {:.1} n {} pool {} margin {} sets {:?}",
                problem.sizes.width_um(&banks),
                banks.len(),
                f(problem.try_banks(&banks).verdict.usage),
                f(problem.margin),
                samples.iter().map(|s| f(s.verdict.usage)).collect::<Vec<_>>()
            );
        }
        let can_improve = options.fit && round + 1 < MOST_ROUNDS && banks != last_banks;
        if !usage.holds() && can_improve && problem.try_banks(&banks).usage.holds() {
            problem.learn(&banks, evaluator, &samples);
            last_banks = banks;
            continue;
        }

        context.progress.stage("check");
        let faults = verify::check(&measured.model.design);
        let mut report = measure::report(context, &measured, &workshop.design, warnings);
        report.method = method.name.into();
        report.topology = context.settings.gating.topology;
        report.sampling.sized_cycles = problem.cycles.len() as u32;
        report.sampling.signoff_cycles =
            if usage.holds() { sampling.signoff_sets * sampling.cycles } else { 0 };
        if !usage.holds() {
            explain_failure(&mut report, options.fit, usage.worst());
        }
        report.unmet.extend(faults.first().map(|fault| {
            format!("the layout fails its check, with {} faults such as {fault}", faults.len())
        }));
        report.met = report.unmet.is_empty();
        return Ok(SignedOff { layout, measured, proposal, report, faults });
    }
    unreachable!("the last round returns")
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

fn explain_failure(report: &mut Report, fitted: bool, usage: f64) {
    if report.unmet.is_empty() {
        report
            .unmet
            .push(format!("fresh cycles use {:.0}% of a limit; raise --cycles", 100.0 * usage));
    } else if fitted {
        report.unmet.push(format!(
            "wider switches do not help, or do not fit: they take {:.1}% of the rows; a lower \
             utilization, a denser grid or more --straps-per-pitch would",
            report.switches.area_pct
        ));
    }
}
