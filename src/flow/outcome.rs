//! What a run gives back, for the caller to write.

use super::context::Context;
use super::outputs::Product;
use super::settings::Emit;
use crate::base::geometry::Rect;
use crate::base::message::Result;
use crate::emit;
use crate::emit::report::{self, Report};
use crate::emit::spice::{Sleep, Transistors};
use crate::network::measurement::Measurement;
use crate::verify::Fault;

pub struct Outcome {
    pub report: Report,
    pub files: Vec<Product>,
    /// What `check` finds in a layout that this run made.
    pub faults: Vec<Fault>,
}

impl Outcome {
    /// With the files that describe any measured layout. The page colours `clusters`.
    pub fn of(
        context: &Context,
        measured: &Measurement,
        report: Report,
        clusters: &[(Rect, u32)],
    ) -> Result<Self> {
        context.progress.stage("render");
        let page = emit::page::design(measured, &report, clusters);
        let mut files =
            vec![("json", report::json(&report).into_bytes()), ("html", page.into_bytes())];
        let design = &measured.model.design;
        for &kind in &context.settings.emit {
            let text = match kind {
                Emit::Verilog => emit::verilog::render(design),
                Emit::Upf => emit::upf::render(design, &measured.gated),
                Emit::Derate => emit::derate::render(measured),
                Emit::Saif => emit::saif::render(measured),
                Emit::Spice => emit::spice::network(measured),
                Emit::Eco => continue,
            };
            files.push((kind.suffix(), text.into_bytes()));
        }
        if context.settings.emit.contains(&Emit::Spice) && !context.job.spice_cells.is_empty() {
            let decks = transistor_decks(context, measured, &report)?;
            files.extend(decks.into_iter().map(|(suffix, deck)| (suffix, deck.into_bytes())));
        }
        Ok(Self { report, files, faults: Vec::new() })
    }
}

/// Sleep needs the switches' control buffers, which we know only for the cells that we generate.
fn transistor_decks(
    context: &Context,
    measured: &Measurement,
    report: &Report,
) -> Result<Vec<(&'static str, String)>> {
    let (cells, models) = (&context.job.spice_cells, &context.job.spice_models);
    let transistors = Transistors { library: &context.libraries.library, cells, models };
    let mut decks = vec![("cycles.sp", emit::spice::cycles(measured, transistors)?)];
    if let Some(cells) =
        context.cells.as_ref().filter(|_| context.settings.gating.switch_cell.is_empty())
    {
        let wire = &context.profile.signal_wire;
        let sleep = Sleep::new(measured, transistors, &cells.generated, wire, &report.wake);
        decks.push(("wake.sp", sleep.wake_up()?));
        if let Some(recycling) = &report.recycling {
            decks.push(("recycle.sp", sleep.recycling(recycling)?));
        }
    }
    Ok(decks)
}
