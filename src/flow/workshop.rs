//! An input with its grid rewired: the source of the sizing problem, and of a layout for each plan.

use super::context::Context;
use super::{intake, machine, sleep};
use crate::base::ids::Id;
use crate::base::message::{Result, Warnings};
use crate::design::control::ControlStyle;
use crate::design::edits::Edits;
use crate::design::grid::{PowerGrid, RailId, row_height};
use crate::design::model::Design;
use crate::design::switches::SwitchFamily;
use crate::design::technology::MasterClass;
use crate::emit;
use crate::format::def::{self, Def};
use crate::format::source::Source;
use crate::layout::legalize::{fixed_overlap, free_spans};
use crate::layout::{self, Guidance, Prepared, Scheme};
use crate::method::plan::Plan;
use crate::method::problem::Setting;
use crate::method::sizes::Sizes;
use crate::method::wiring::Wiring;
use crate::network::circuit::Circuit;
use crate::network::extract::extract;
use crate::network::feed::FeedModel;
use crate::network::measurement::Model;
use crate::network::taps::Taps;

/// Switches may take this share of the free sites. The legalizer needs the rest.
const MOST_OF_FREE_SITES: f64 = 0.8;

pub struct Workshop<'a> {
    pub context: &'a Context<'a>,
    pub source: &'a Source,
    pub design: Design,
    /// The script of the edits that came before gating.
    pub earlier_eco: &'a str,
    pub family: SwitchFamily,
    def: Def<'a>,
    rails: Vec<RailId>,
    prepared: Prepared,
}

/// A plan, made real.
pub struct Layout {
    pub edits: Edits,
    pub text: String,
}

/// The design legalized and rewired, with no switch yet.
pub struct Bare {
    pub model: Model,
    /// The rails and virtual straps.
    metal: Circuit,
}

impl<'a> Workshop<'a> {
    /// Runs `work` on the context's input. The workshop borrows text that lives only that long.
    pub fn open<T>(
        context: &Context,
        mut warnings: Warnings,
        work: impl FnOnce(&Workshop, Warnings) -> Result<T>,
    ) -> Result<T> {
        let mut source = &context.job.def;
        let mut def = def::parse(source)?;
        let mut design = context.link(&def, &mut warnings)?;
        let restored = intake::restore(context, &def, &design, &mut warnings)?;
        if let Some(restored) = &restored {
            source = &restored.source;
            def = def::parse(source)?;
            design = context.link(&def, &mut warnings)?;
        }

        if let Some((cell, error)) = fixed_overlap(&design) {
            return Err(
                error.at(source.location(source.offset_of(def.components[cell.index()].name)))
            );
        }

        context.progress.stage("rewire");
        let (grid, family) = (PowerGrid::of(&design), context.family(&design));
        let domain = intake::domain(context, &design, &grid, &mut warnings)?;
        let rails = sleep::rails(context, &design, &grid, domain.rails)?;
        let scheme = Scheme { rails, ..domain };
        let prepared =
            layout::prepare(&design, &grid, &family, &context.profile, &scheme, &mut warnings)?;
        let earlier_eco = restored.as_ref().map_or("", |restored| &restored.eco);
        let mut rails: Vec<_> = prepared.nets.iter().flat_map(|net| &net.rails).copied().collect();
        rails.sort_unstable();
        let workshop =
            Workshop { context, source, design, earlier_eco, family, def, rails, prepared };
        let result = work(&workshop, warnings);
        machine::discard(workshop.design);
        result
    }

    /// The layout of a plan, and the design that its text reads back as.
    pub fn lay_out(
        &self,
        plan: &Plan,
        control: &ControlStyle,
        guidance: Guidance,
        warnings: &mut Warnings,
    ) -> Result<(Layout, Design)> {
        self.context.progress.stage("lay out");
        let edits = layout::realize(
            &self.design,
            &self.prepared,
            &self.family,
            plan,
            control,
            guidance,
            warnings,
        )?;
        self.context.progress.stage("read back");
        let source =
            Source::new("the gated design", emit::def::render(&self.def, &self.design, &edits));
        let design = self.context.link(&def::parse(&source)?, &mut Warnings::default())?;
        Ok((Layout { edits, text: source.text }, design))
    }

    pub fn bare(&self) -> Result<Bare> {
        let (_, design) = self.lay_out(
            &Plan::default(),
            &ControlStyle::default(),
            Guidance::default(),
            &mut Warnings::default(),
        )?;
        let grid = PowerGrid::of(&design);
        let metal = |design: &Design, grid: &PowerGrid, taps: &Taps| {
            extract(design, grid, taps, &self.context.profile, &[], false).circuit
        };
        // The final layout's model gives the same warnings, with its own figures.
        let (model, metal) =
            self.context.model(design, grid, &self.rails, metal, &mut Warnings::default())?;
        Ok(Bare { model, metal })
    }

    pub fn setting<'m>(&'m self, bare: &'m Bare) -> Setting<'m> {
        let (Model { design, grid, supply, evaluator }, profile) =
            (&bare.model, &self.context.profile);
        let mut feed = self.prepared.feed;
        if self.context.settings.gating.ideal_supply {
            feed = feed
                .map(|feed| FeedModel { direct_reach: feed.direct_reach, ..FeedModel::default() });
        }
        let wiring = Wiring::new(
            &evaluator.taps,
            bare.metal.clone(),
            &self.prepared.rooms,
            feed,
            design.tech.dbu_per_micron,
        );
        let spare_area = MOST_OF_FREE_SITES * free_area(design);
        let sizes = Sizes::new(&self.family);
        Setting {
            design,
            grid,
            profile,
            supply: *supply,
            evaluator,
            timed: design,
            wiring,
            sizes,
            sampling: self.context.sampling(evaluator),
            spare_area,
        }
    }
}

/// In square database units. Fillers give way, so their sites are free.
fn free_area(design: &Design) -> f64 {
    let height = row_height(design).unwrap_or(0);
    let spans = free_spans(design);
    let rows = design.rows.entries().filter(|(_, row)| row.rect.height() == height);
    let length: i64 = rows.flat_map(|(id, _)| &spans[id]).map(|span| span.end - span.start).sum();
    let movable =
        design.instances.entries().filter(|(_, cell)| !cell.fixed).map(|(id, _)| design.master(id));
    let cells =
        movable.filter(|master| master.class.is_row_cell() && master.class != MasterClass::Filler);
    length as f64 * height as f64
        - cells.map(|master| (master.size.x * master.size.y) as f64).sum::<f64>()
}
