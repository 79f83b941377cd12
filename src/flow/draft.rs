//! One round of sign-off: fits a method's switches to a problem, and lays them out.

use super::context::Context;
use super::measure::Unmeasured;
use super::sleep;
use super::workshop::{Layout, Workshop};
use crate::base::message::{Result, Warnings};
use crate::design::edits::Edits;
use crate::design::model::Design;
use crate::layout::Guidance;
use crate::method::fit::{Fitted, within_room};
use crate::method::margin::TOLERATED;
use crate::method::problem::{Last, Problem};
use crate::method::{Method, Proposal};

const MOST_ROUNDS: u32 = 12;
const ROOM_AFTER_OVERFLOW: f64 = 0.8;

/// One layout. Its `network` is the design that it reads back as, until that is extracted.
pub struct Draft<Network = Unmeasured> {
    pub layout: Layout,
    pub network: Network,
    pub warnings: Warnings,
    pub sized: Last,
    /// Whether another round could do better.
    pub can_improve: bool,
}

impl Draft<Design> {
    /// Sizing can go on only if the layout has as many `taps` as it was sized for.
    pub fn extract(self, context: &Context, taps: usize) -> Result<Draft> {
        let Self { layout, network: design, mut warnings, sized, can_improve } = self;
        let network = Unmeasured::of(context, design, &mut warnings)?;
        let can_improve = can_improve && network.model.evaluator.taps.len() == taps;
        Ok(Draft { layout, network, warnings, sized, can_improve })
    }
}

pub struct Drafter<'a> {
    pub workshop: &'a Workshop<'a>,
    pub method: &'a Method,
    pub proposal: &'a mut Proposal,
    /// Those that came before any layout.
    pub warnings: &'a Warnings,
}

impl Drafter<'_> {
    /// `earlier` is the layout of `problem.last`.
    pub fn draft(
        &mut self,
        mut problem: Problem,
        earlier: Option<&Edits>,
    ) -> Result<Draft<Design>> {
        let context = self.workshop.context;
        let round = problem.last.as_ref().map_or(1, |last| last.round + 1);
        let (mut tries, mut overflowed) = (round, None);
        loop {
            context.progress.stage("size");
            let Fitted { banks, usage } = self.fit(&problem);
            let failed = problem.last.as_ref().filter(|last| !last.is_sketch());
            let is_new = overflowed.as_ref().or(failed.map(|last| &last.banks)) != Some(&banks);
            let can_retry = tries < MOST_ROUNDS && is_new;

            let (plan, control) = sleep::plan(context, &problem, &banks)?;
            let mut warnings = self.warnings.clone();
            let guidance = Guidance { bare: Some(problem.setting), earlier };
            let (layout, design) =
                match self.workshop.lay_out(&plan, &control, guidance, &mut warnings) {
                    // Free sites can be too scattered to use. A layout that misses a limit tells more than none.
                    Err(error) if ["too-full", "no-room"].contains(&error.code) && can_retry => {
                        problem.room = ROOM_AFTER_OVERFLOW * problem.sizes.area(&banks);
                        (tries, overflowed) = (tries + 1, Some(banks));
                        continue;
                    }
                    result => result?,
                };
            let sized = Last { banks, round, room: problem.room };
            let can_improve = usage <= TOLERATED && can_retry;
            return Ok(Draft { layout, network: design, warnings, sized, can_improve });
        }
    }

    /// Without fitting, the usage is not known and counts as too high.
    fn fit(&mut self, problem: &Problem) -> Fitted {
        let options = self.workshop.context.settings.method_options();
        if options.fit {
            return (self.method.fit)(problem, &options, self.proposal);
        }
        let wishes = &self.proposal.wishes;
        let banks = problem.sizes.round(wishes, within_room(problem, wishes, 1.0));
        Fitted { banks, usage: f64::INFINITY }
    }
}
