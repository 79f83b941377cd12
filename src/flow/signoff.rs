//! Takes one method from its proposal to a layout that holds the limits on cycles it has not seen.
//!
//! An optimizer learns the cycles that it is shown. So each layout is measured on fresh ones; when
//! it fails, the offenders join the sizing cycles and the method fits again.

use super::measure::{self, measure};
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::emit::report::Report;
use crate::method::learn::offenders;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::{Method, Proposal, fit};
use crate::network::measurement::Measurement;
use crate::network::sample::{Sample, Stream};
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
            (method.fit)(&problem, &options, &mut proposal)
        } else {
            problem.sizes.round(&proposal.wishes, fit::within_room(&problem, &proposal.wishes, 1.0))
        };
        let (plan, control) = sleep::plan(context, &problem, &banks)?;
        let mut warnings = warnings.clone();
        let (layout, design) = workshop.lay_out(&plan, &control, &mut warnings)?;
        let measured = measure(context, design, &mut warnings)?;

        // The report's cycles are fresh in the first round only.
        let evaluator = &measured.model.evaluator;
        let needs_fresh = round > 0 && sampling.has_fresh && measured.sample.verdict.usage.holds();
        let fresh = needs_fresh
            .then(|| Sample::run(evaluator, &measured.circuit, sampling.set(Stream::Fresh(round))));
        let sample = fresh.as_ref().unwrap_or(&measured.sample);
        let usage = sample.verdict.usage;
        if std::env::var("RG").is_ok() {
            eprintln!(
                "round {round}: w {:.1} n {} pool {:?} report {:?} fresh {:?}",
                problem.sizes.width_um(&banks),
                banks.len(),
                problem.try_banks(&banks).verdict.usage,
                measured.sample.verdict.usage,
                fresh.as_ref().map(|s| s.verdict.usage)
            );
        }
        let can_improve = options.fit && round + 1 < MOST_ROUNDS && banks != last_banks;
        if !usage.holds() && can_improve && problem.try_banks(&banks).usage.holds() {
            problem.learn(&banks, offenders(evaluator, sample), usage);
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
            if usage.holds() && sampling.has_fresh { sampling.cycles } else { 0 };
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
