//! Fits, lays out and measures until a layout holds the limits on cycles that sizing has not seen.
//!
//! An optimizer learns the cycles that it is shown, and switches push cells onto other rails and
//! paths. So when a layout fails, sizing goes on from its placement, with the cycles that broke it.

use super::measure::Unmeasured;
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::current::CycleId;
use crate::method::fit::{Fitted, within_room};
use crate::method::learn::TOLERATED;
use crate::method::options::MethodOptions;
use crate::method::problem::{Problem, Setting};
use crate::method::sizes::Bank;
use crate::method::{Method, Proposal};
use crate::network::limits::Usage;
use crate::network::measurement::{Measurement, Model};
use crate::network::sample::{Sample, Sampling, Stream};

const MOST_ROUNDS: u32 = 12;
const ROOM_AFTER_OVERFLOW: f64 = 0.8;

/// The last layout, measured.
pub struct Final {
    pub layout: Layout,
    pub measured: Measurement,
    pub warnings: Warnings,
    /// The worst of all its sets.
    pub usage: Usage,
    pub sized_cycles: u32,
    /// Of its sets that sizing never saw.
    pub unseen_cycles: u32,
}

pub fn run(
    workshop: &Workshop,
    mut problem: Problem,
    method: &Method,
    proposal: &mut Proposal,
    warnings: &Warnings,
) -> Result<Final> {
    let (context, bare) = (workshop.context, problem.setting);
    let sampling = context.sampling(problem.evaluator);
    let mut drafter = Drafter {
        workshop,
        method,
        options: context.settings.method_options(),
        warnings,
        proposal,
        last_banks: Vec::new(),
        done: 0,
    };
    let mut sets = Sets { sampling, taken: 0, report_is_unseen: sampling.has_fresh };
    // A first layout mostly fails. Its first set is kept whole then, to be the next sizing set.
    let mut rehearses = sampling.has_fresh && !problem.has_ample_margin();
    let mut draft = drafter.draft(&mut problem)?;
    let mut lessons = problem.into_lessons();
    loop {
        let Unmeasured { model: Model { design, evaluator, .. }, circuit, .. } = &draft.network;
        let setting = Setting { timed: design, evaluator, ..bare.clone() };
        let rehearsal = (std::mem::take(&mut rehearses) && draft.can_improve)
            .then(|| Problem::resume(&setting, lessons.with_cycles(sets.fresh())));
        let mut samples: Vec<_> = rehearsal.iter().map(|next| next.sample(circuit)).collect();
        while samples.len() < sets.fresh_wanted() {
            samples.push(Sample::run(evaluator, circuit, sets.fresh()));
        }
        if worst(&samples).holds() || !draft.can_improve {
            let unseen = samples.len() as u32 + u32::from(sets.report_is_unseen);
            samples.push(draft.network.report_sample(context));
            sets.report_is_unseen = false;
            let usage = worst(&samples);
            if (usage.holds() || !draft.can_improve)
                && let Some(sample) = samples.pop()
            {
                drop(rehearsal);
                let Draft { layout, network, warnings, sized_cycles, .. } = draft;
                let (measured, unseen_cycles) = (network.with(sample), unseen * sampling.cycles);
                return Ok(Final {
                    layout,
                    measured,
                    warnings,
                    usage,
                    sized_cycles,
                    unseen_cycles,
                });
            }
        }
        context.progress.stage("simulate");
        let mut problem = rehearsal.unwrap_or_else(|| Problem::resume(&setting, lessons));
        problem.learn(&drafter.last_banks, &samples);
        drop(samples);
        let next = drafter.draft(&mut problem)?;
        lessons = problem.into_lessons();
        draft = next;
    }
}

fn worst(samples: &[Sample]) -> Usage {
    let usages = samples.iter().map(|sample| sample.verdict.usage);
    usages.fold(Usage::default(), |worst, usage| worst.with(usage, f64::max))
}

/// Hands out the sets that a layout must pass.
struct Sets {
    sampling: Sampling,
    taken: u32,
    /// The report's own set counts as fresh until a layout has failed on it.
    report_is_unseen: bool,
}

impl Sets {
    fn fresh_wanted(&self) -> usize {
        self.sampling.signoff_sets.saturating_sub(u32::from(self.report_is_unseen)) as usize
    }

    fn fresh(&mut self) -> Vec<CycleId> {
        self.taken += 1;
        self.sampling.set(Stream::Fresh(self.taken - 1))
    }
}

/// One layout, with its network.
struct Draft {
    layout: Layout,
    network: Unmeasured,
    warnings: Warnings,
    sized_cycles: u32,
    /// Whether another round could do better.
    can_improve: bool,
}

struct Drafter<'a> {
    workshop: &'a Workshop<'a>,
    method: &'a Method,
    options: MethodOptions,
    warnings: &'a Warnings,
    proposal: &'a mut Proposal,
    last_banks: Vec<Bank>,
    done: u32,
}

impl Drafter<'_> {
    fn draft(&mut self, problem: &mut Problem) -> Result<Draft> {
        let context = self.workshop.context;
        context.progress.stage("size");
        let (banks, can_hold) = if self.options.fit {
            let Fitted { banks, usage } = (self.method.fit)(problem, &self.options, self.proposal);
            (banks, usage <= TOLERATED)
        } else {
            let wishes = &self.proposal.wishes;
            (problem.sizes.round(wishes, within_room(problem, wishes, 1.0)), false)
        };
        self.done += 1;
        let can_retry = self.done < MOST_ROUNDS && banks != self.last_banks;
        self.last_banks.clone_from(&banks);

        let (plan, control) = sleep::plan(context, problem, &banks)?;
        let (mut warnings, setting) = (self.warnings.clone(), Some(problem.setting));
        let (layout, design) = match self.workshop.lay_out(&plan, &control, setting, &mut warnings)
        {
            // Free sites can be too scattered to use. A layout that misses a limit tells more than none.
            Err(error) if ["too-full", "no-room"].contains(&error.code) && can_retry => {
                problem.room = ROOM_AFTER_OVERFLOW * problem.sizes.area(&banks);
                return self.draft(problem);
            }
            result => result?,
        };
        let network = Unmeasured::of(context, design, &mut warnings)?;
        let has_same_taps = network.model.evaluator.taps.len() == problem.wiring.taps.len();
        let (sized_cycles, can_improve) =
            (problem.cycles.len() as u32, can_hold && can_retry && has_same_taps);
        Ok(Draft { layout, network, warnings, sized_cycles, can_improve })
    }
}
