//! What a run gives back, for the caller to write.

use super::context::Context;
use super::settings::Emit;
use crate::base::geometry::Rect;
use crate::base::message::Result;
use crate::emit;
use crate::emit::report::{self, Report};
use crate::emit::spice::Transistors;
use crate::network::measurement::Measurement;
use crate::verify::Fault;

pub struct Outcome {
    pub report: Report,
    /// Each with its suffix, such as `cells.lef`.
    pub files: Vec<(&'static str, Vec<u8>)>,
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
                Emit::Derate => emit::derate::render(design, &measured.sample.derates().collect()),
                Emit::Spice => emit::spice::network(measured),
                Emit::Eco => continue,
            };
            files.push((kind.suffix(), text.into_bytes()));
        }
        let (cells, models) = (&context.job.spice_cells, &context.job.spice_models);
        if context.settings.emit.contains(&Emit::Spice) && !cells.is_empty() {
            let transistors = Transistors { library: &context.libraries.library, cells, models };
            files.push(("cycles.sp", emit::spice::cycles(measured, transistors)?.into_bytes()));
        }
        Ok(Self { report, files, faults: Vec::new() })
    }
}
