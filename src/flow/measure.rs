//! Measures a gated layout. `insert` measures its own result this way, so `analyze` agrees with it.

use super::context::Context;
use super::inputs::{Job, Libraries};
use super::outcome::Outcome;
use super::progress::Progress;
use super::settings::Settings;
use crate::base::geometry::Point;
use crate::base::message::{Error, Result, Warnings};
use crate::current::{CurrentModel, CycleId};
use crate::design::gated::Gated;
use crate::design::grid::PowerGrid;
use crate::design::model::Design;
use crate::design::switches::SwitchCell;
use crate::emit::report::Report;
use crate::format::def;
use crate::network::circuit::{Circuit, Node};
use crate::network::extract::{Extracted, extract};
use crate::network::measurement::{Measurement, Model};
use crate::network::reduce::Reduced;
use crate::network::sample::{Sample, Stream};
use crate::network::taps::Taps;
use crate::network::wake::cycle::SleepCycle;
use crate::verify;

pub fn analyze(
    job: &Job,
    libraries: &Libraries,
    settings: &Settings,
    progress: &Progress,
) -> Result<Outcome> {
    let mut warnings = Warnings::default();
    progress.stage("link");
    let context = Context::new(job, libraries, settings, progress, &mut warnings)?;
    let design = context.link(&def::parse(&job.def)?, &mut warnings)?;
    let measured = measure(&context, design, &mut warnings)?;
    let design = &measured.model.design;
    let report = report(&context, &measured, design, warnings);
    Outcome::of(&context, &measured, report, &[])
}

pub fn measure(context: &Context, design: Design, warnings: &mut Warnings) -> Result<Measurement> {
    let network = Unmeasured::of(context, design, warnings)?;
    let sample = network.sample(context.sampling(&network.model.evaluator).set(Stream::Report));
    Ok(network.with(sample))
}

/// A [`Measurement`] before any cycle has run.
pub struct Unmeasured {
    pub model: Model,
    circuit: Circuit,
    reduced: Reduced,
    gated: Gated,
    cells: Vec<SwitchCell>,
    feeders: Vec<[Point; 2]>,
}

impl Unmeasured {
    pub fn of(context: &Context, design: Design, warnings: &mut Warnings) -> Result<Self> {
        let (gated, grid) = rayon::join(|| Gated::of(&design), || PowerGrid::of(&design));
        let rails: Vec<_> =
            grid.rails.ids().filter(|&rail| gated.is_virtual(grid.rails[rail].supply)).collect();
        if rails.is_empty() {
            let message = format!("design `{}` has no switched rail", design.name);
            return Err(Error::new("not-gated", message).with_help("gate it with `rowgate insert`"));
        }
        let cells = switch_cells(context, &design, &gated)?;
        let switches: Vec<_> =
            gated.switches.iter().zip(cells.iter().map(|cell| cell.resistance)).collect();
        let ideal_supply = context.settings.gating.ideal_supply;
        let network = |design: &Design, grid: &PowerGrid, taps: &Taps| {
            let found = extract(design, grid, taps, &context.profile, &switches, ideal_supply);
            (Reduced::of(&found.circuit, taps.len() as Node), found)
        };
        let (model, (reduced, Extracted { circuit, feeders })) =
            context.model(design, grid, &rails, network, warnings)?;
        context.progress.stage("evaluate");
        Ok(Self { model, circuit, reduced, gated, cells, feeders })
    }

    pub fn sample(&self, cycles: Vec<CycleId>) -> Sample {
        Sample::run(&self.model.evaluator, &self.reduced, cycles)
    }

    pub fn with(self, sample: Sample) -> Measurement {
        let Self { model, circuit, reduced, gated, cells, feeders } = self;
        let summit = Default::default();
        Measurement { model, gated, cells, circuit, reduced, feeders, sample, summit }
    }
}

/// The report of a layout that was made from `before`.
pub fn report(
    context: &Context,
    measured: &Measurement,
    before: &Design,
    mut warnings: Warnings,
) -> Report {
    let design = &measured.model.design;
    // The longest steps go first, so that the threads end together.
    let (mut report, (cycle, moved)) = rayon::join(
        || Report::of(measured),
        || {
            let cycle = || SleepCycle::of(measured, &context.profile, &context.family(design));
            rayon::join(cycle, || verify::placement::figures(before, design))
        },
    );
    report.placement.hpwl_before_um = moved.hpwl_before.0;
    report.placement.hpwl_after_um = moved.hpwl_after.0;
    report.placement.displacement_total_um = moved.displacement_total.0;
    report.placement.displacement_max_um = moved.displacement_max.0;
    super::sleep::report(context, measured, &cycle, &mut report, &mut warnings);
    if context.stimulus.model == CurrentModel::Expected {
        warnings.add(
            "optimistic-currents",
            "expected currents miss the peaks, so bounce and slowdown are optimistic",
        );
    }
    if context.settings.gating.ideal_supply {
        warnings.add(
            "optimistic-supply",
            "an ideal supply leaves out feeders and vias, so bounce and slowdown are optimistic",
        );
    }
    report.met = report.unmet.is_empty();
    report.warnings = warnings.iter().map(str::to_owned).collect();
    report
}

fn switch_cells(context: &Context, design: &Design, gated: &Gated) -> Result<Vec<SwitchCell>> {
    let family = context.family(design);
    let cell = |name: &str| {
        family.switches.iter().find(|cell| cell.master == name).cloned().ok_or_else(|| {
            Error::new(
                "switch-unknown",
                format!("the resistance of the switch cell `{name}` is not known"),
            )
            .with_help(format!("name it with --switch-cell {name}"))
        })
    };
    gated.switches.iter().map(|switch| cell(&design.master(switch.instance).name)).collect()
}
