//! Every method on one design, at equal limits.

use super::context::Context;
use super::inputs::{Job, Libraries};
use super::outputs::Product;
use super::progress::Progress;
use super::settings::Settings;
use super::signoff::sign_off;
use super::workshop::Workshop;
use crate::base::message::{Result, Warnings};
use crate::emit::page;
use crate::emit::report::{self, Report, SCHEMA};
use crate::method::{METHODS, ideal, problem::Problem};
use crate::network::sample::Stream;

pub struct Comparison {
    pub reports: Vec<Report>,
    pub files: Vec<Product>,
}

pub fn compare(
    job: &Job,
    libraries: &Libraries,
    settings: &Settings,
    progress: &Progress,
) -> Result<Comparison> {
    let mut warnings = Warnings::default();
    progress.stage("link");
    let context = Context::new(job, libraries, settings, progress, &mut warnings)?;
    let reports = Workshop::open(&context, warnings, |workshop, warnings| {
        let bare = workshop.bare()?;
        progress.stage("simulate");
        let setting = workshop.setting(&bare);
        let whole = Problem::new(&setting, setting.sampling.set(Stream::Sizing));
        let ideal_width_um = ideal::width_um(&whole);
        let reports = METHODS.iter().map(|method| {
            let mut report = match sign_off(workshop, &setting, Some(&whole), method, &warnings) {
                Ok(result) => result.report,
                // One method that cannot be laid out is a result, not the end of the comparison.
                Err(error) => Report {
                    schema: SCHEMA,
                    design: workshop.design.name.clone(),
                    method: method.name.into(),
                    gate: settings.gating.gate,
                    topology: settings.gating.topology,
                    unmet: vec![error.message],
                    ..Report::default()
                },
            };
            report.switches.ideal_width_um = ideal_width_um;
            report
        });
        Ok(reports.collect::<Vec<_>>())
    })?;
    let (json, page) = (report::json(&reports), page::comparison(&reports));
    Ok(Comparison {
        files: vec![("json", json.into_bytes()), ("html", page.into_bytes())],
        reports,
    })
}
