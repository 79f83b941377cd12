//! Takes one method from its proposal to a checked layout and its report.

use rayon::prelude::*;

use super::draft::Drafter;
use super::measure;
use super::rounds::{self, Final};
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::emit::report::{Clusters, Report};
use crate::method::margin::TOLERATED;
use crate::method::problem::{Problem, Setting};
use crate::method::{Method, Proposal, first_cycles, rivals};
use crate::network::evaluator::Evaluator;
use crate::network::measurement::Measurement;
use crate::network::sample::Stream;
use crate::verify::{self, Fault};

const NOTABLE_GROWTH: f32 = 0.02;

pub struct SignedOff {
    pub layout: Layout,
    pub measured: Measurement,
    pub proposal: Proposal,
    pub report: Report,
    pub faults: Vec<Fault>,
}

/// `known` spares simulating its cycles again, for a method that starts from them.
pub fn sign_off(
    workshop: &Workshop,
    setting: &Setting,
    known: Option<&Problem>,
    method: &Method,
    warnings: &Warnings,
) -> Result<SignedOff> {
    workshop.context.progress.stage("simulate");
    let options = workshop.context.settings.method_options();
    let pose = |cycles| match known.filter(|known| known.cycles == cycles) {
        Some(known) => known.clone(),
        None => Problem::new(setting, cycles),
    };
    let problem = pose(first_cycles(method, setting, &options));
    let rivals = rivals(method, &problem);
    if rivals.is_empty() || !options.fit {
        return sign_off_alone(workshop, problem, method, warnings);
    }
    // The rivals all start from a whole set, which is simulated once.
    let whole = problem.has_whole_set().then(|| problem.clone());
    let of_rivals = || {
        let whole = whole.unwrap_or_else(|| pose(setting.sampling.set(Stream::Sizing)));
        let of_rival = |rival| sign_off_alone(workshop, whole.clone(), rival, warnings);
        rivals.par_iter().map(of_rival).collect::<Vec<_>>()
    };
    let (own, others) =
        rayon::join(|| sign_off_alone(workshop, problem, method, warnings), of_rivals);
    let rank = |SignedOff { report, .. }: &SignedOff| {
        (!report.met, report.sampling.signoff_cycles == 0, report.switches.width_um)
    };
    let mut best = own?;
    for other in others.into_iter().flatten().filter(|other| other.report.met) {
        if rank(&other) < rank(&best) {
            best = other;
        }
    }
    best.report.method = method.name.into();
    Ok(best)
}

fn sign_off_alone(
    workshop: &Workshop,
    mut problem: Problem,
    method: &Method,
    warnings: &Warnings,
) -> Result<SignedOff> {
    let context = workshop.context;
    let options = context.settings.method_options();
    context.progress.stage("size");
    let mut proposal = (method.propose)(&problem, &options)?;
    proposal.wishes = problem.complete(proposal.wishes);
    problem.allow_for_spread(&proposal.wishes);
    let bare = problem.setting;
    let Final { layout, measured, mut warnings, usage, sized_cycles, unseen_cycles } =
        rounds::run(Drafter { workshop, method, proposal: &mut proposal, warnings }, problem)?;

    context.progress.stage("check");
    warn_of_longer_wires(bare.evaluator, &measured, &mut warnings);
    let is_near_miss =
        !usage.holds() && measured.sample.verdict.usage.holds() && usage.worst() <= TOLERATED;
    if is_near_miss {
        let percent = 100.0 * usage.worst();
        warnings.add(
            "not-signed-off",
            format!("the report's cycles hold the limits, but fresh ones use {percent:.1}% of one"),
        );
    }
    let (mut report, faults) = rayon::join(
        || measure::report(context, &measured, &workshop.design, warnings),
        || verify::check(&measured.model.design),
    );
    report.method = method.name.into();
    report.clusters = proposal.clustering.map(Clusters::of);
    report.topology = context.settings.gating.topology;
    report.sampling.sized_cycles = sized_cycles;
    if usage.holds() {
        report.sampling.signoff_cycles = unseen_cycles;
    } else if !is_near_miss {
        explain_failure(&mut report, &measured, options.fit, usage.worst());
    }
    report.unmet.extend(faults.first().map(|fault| {
        format!("the layout fails its check, with {} faults such as {fault}", faults.len())
    }));
    report.met = report.unmet.is_empty();
    Ok(SignedOff { layout, measured, proposal, report, faults })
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
