//! Takes one method from its proposal to a layout that holds the limits on cycles it has not seen.
//!
//! An optimizer learns the cycles that it is shown. So each layout is measured on fresh ones; when
//! it fails, the offenders join the sizing cycles and the method fits again.

use super::measure::{self, measure};
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::emit::report::{Clusters, Report};
use crate::method::fit::Fitted;
use crate::method::learn::TOLERATED;
use crate::method::options::MethodOptions;
use crate::method::problem::{Problem, Setting};
use crate::method::sizes::Bank;
use crate::method::{Method, Proposal, fit, rival};
use crate::network::evaluator::Evaluator;
use crate::network::limits::Usage;
use crate::network::measurement::{Measurement, Model};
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
    problem: Problem,
    method: &Method,
    warnings: &Warnings,
) -> Result<SignedOff> {
    let fits = workshop.context.settings.method_options().fit;
    let Some(rival) = rival(method, &problem).filter(|_| fits) else {
        return sign_off_alone(workshop, problem, method, warnings);
    };
    let sign_off = |method| sign_off_alone(workshop, problem.clone(), method, warnings);
    let (own, other) = rayon::join(|| sign_off(method), || sign_off(rival));
    let own = own?;
    let rank = |SignedOff { report, .. }: &SignedOff| {
        (report.sampling.signoff_cycles == 0, report.switches.width_um)
    };
    match other {
        Ok(mut other) if other.report.met && (!own.report.met || rank(&other) < rank(&own)) => {
            other.report.method = own.report.method;
            Ok(other)
        }
        _ => Ok(own),
    }
}

fn sign_off_alone(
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
    let bare = problem.setting;
    let mut rounds = Rounds {
        workshop,
        method,
        options,
        sampling,
        warnings,
        proposal,
        last_banks: Vec::new(),
        done: 0,
    };
    let Attempt { layout, measured, mut warnings, usage, sized_cycles, .. } =
        rounds.run(problem)?;
    let Rounds { options, proposal, .. } = rounds;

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
    let (faults, mut report) = rayon::join(
        || verify::check(&measured.model.design),
        || measure::report(context, &measured, &workshop.design, warnings),
    );
    report.method = method.name.into();
    report.clusters = proposal.clustering.map(Clusters::of);
    report.topology = context.settings.gating.topology;
    report.sampling.sized_cycles = sized_cycles;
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

struct Rounds<'a> {
    workshop: &'a Workshop<'a>,
    method: &'a Method,
    options: MethodOptions,
    sampling: Sampling,
    warnings: &'a Warnings,
    proposal: Proposal,
    last_banks: Vec<Bank>,
    done: u32,
}

/// One layout, measured.
struct Attempt {
    layout: Layout,
    measured: Measurement,
    warnings: Warnings,
    fresh: Vec<Sample>,
    /// The worst of all its sets.
    usage: Usage,
    sized_cycles: u32,
    /// Whether another round could do better.
    can_improve: bool,
}

impl Rounds<'_> {
    fn run(&mut self, mut problem: Problem) -> Result<Attempt> {
        let bare = problem.setting;
        let mut attempt = self.attempt(&mut problem)?;
        let mut lessons = problem.into_lessons();
        while attempt.can_improve {
            // Switches push cells onto other rails and paths, so sizing goes on from the real layout.
            let Attempt { measured, fresh, .. } = attempt;
            let Model { design, evaluator, .. } = &measured.model;
            let setting = Setting { timed: design, evaluator, ..bare.clone() };
            self.workshop.context.progress.stage("simulate");
            let mut problem = Problem::resume(&setting, lessons);
            problem.learn(
                &self.last_banks,
                &fresh.iter().chain([&measured.sample]).collect::<Vec<_>>(),
                self.done,
            );
            attempt = self.attempt(&mut problem)?;
            lessons = problem.into_lessons();
        }
        Ok(attempt)
    }

    fn attempt(&mut self, problem: &mut Problem) -> Result<Attempt> {
        let context = self.workshop.context;
        context.progress.stage("size");
        let (banks, can_hold) = if self.options.fit {
            let Fitted { banks, usage } =
                (self.method.fit)(problem, &self.options, &mut self.proposal);
            (banks, usage <= TOLERATED)
        } else {
            let wishes = &self.proposal.wishes;
            (problem.sizes.round(wishes, fit::within_room(problem, wishes, 1.0)), false)
        };
        self.done += 1;
        let can_retry = self.done < MOST_ROUNDS && banks != self.last_banks;
        self.last_banks.clone_from(&banks);

        let (plan, control) = sleep::plan(context, problem, &banks)?;
        let mut warnings = self.warnings.clone();
        let (layout, design) =
            match self.workshop.lay_out(&plan, &control, Some(problem.setting), &mut warnings) {
                // Free sites can be too scattered to use. A layout that misses a limit tells more than none.
                Err(error) if ["too-full", "no-room"].contains(&error.code) && can_retry => {
                    problem.room = ROOM_AFTER_OVERFLOW * problem.sizes.area(&banks);
                    return self.attempt(problem);
                }
                result => result?,
            };
        let measured = measure(context, design, &mut warnings)?;
        let fresh = fresh_samples(&measured, self.sampling, self.done - 1);
        let usages = fresh.iter().map(|sample| sample.verdict.usage);
        let usage =
            usages.fold(measured.sample.verdict.usage, |worst, usage| worst.with(usage, f64::max));
        let can_improve = !usage.holds()
            && can_hold
            && can_retry
            && measured.model.evaluator.taps.len() == problem.wiring.taps.len();
        let sized_cycles = problem.cycles.len() as u32;
        Ok(Attempt { layout, measured, warnings, fresh, usage, sized_cycles, can_improve })
    }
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
