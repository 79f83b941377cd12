//! The main job: gate one design by one method.

use super::context::Context;
use super::inputs::{Job, Libraries};
use super::machine;
use super::outcome::Outcome;
use super::progress::Progress;
use super::settings::{Emit, Settings};
use super::signoff::{SignedOff, sign_off};
use super::workshop::{Bare, Workshop};
use crate::base::message::{Error, Result, Warnings};
use crate::emit;
use crate::method;

pub fn insert(
    job: &Job,
    libraries: &Libraries,
    settings: &Settings,
    progress: &Progress,
) -> Result<Outcome> {
    let name = &settings.gating.method;
    let method = method::named(name)
        .ok_or_else(|| Error::new("usage", format!("no method is named `{name}`")))?;
    let mut warnings = Warnings::default();
    progress.stage("link");
    let context = Context::new(job, libraries, settings, progress, &mut warnings)?;
    Workshop::open(&context, warnings, |workshop, warnings| {
        let bare = workshop.bare()?;
        let setting = workshop.setting(&bare);
        let result = sign_off(workshop, &setting, None, method, &warnings)?;
        outcome(workshop, bare, result)
    })
}

fn outcome(workshop: &Workshop, bare: Bare, result: SignedOff) -> Result<Outcome> {
    let context = workshop.context;
    let (members, design) = (&result.proposal.clusters, &bare.model.design);
    let clusters: Vec<_> =
        members.iter().map(|&(cell, cluster)| (design.outline(cell), cluster)).collect();
    let list = result.proposal.clustering.map(|_| emit::report::clusters::csv(design, members));
    let mut outcome = Outcome::of(context, &result.measured, result.report, &clusters)?;
    machine::discard((bare, result.measured));
    outcome.faults = result.faults;
    outcome.files.push(("def", workshop.source.encode(result.layout.text)));
    outcome.files.extend(list.map(|list| ("clusters.csv", list.into_bytes())));
    if let Some(cells) = &context.cells {
        outcome.files.push(("cells.lef", cells.lef_text.clone().into_bytes()));
        outcome.files.push(("cells.lib", cells.liberty_text.clone().into_bytes()));
    }
    if context.settings.emit.contains(&Emit::Eco) {
        let script = workshop.earlier_eco.to_owned()
            + &emit::eco::render(&workshop.design, &result.layout.edits);
        outcome.files.push((Emit::Eco.suffix(), script.into_bytes()));
    }
    Ok(outcome)
}
