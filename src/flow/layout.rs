//! The runs that need only geometry: checking a layout, and reconnecting its supply pins.

use std::path::Path;

use super::inputs::{Job, read_bytes};
use super::outputs::Product;
use super::paths::companion;
use super::progress::Progress;
use crate::base::message::{Result, Warnings};
use crate::design::link;
use crate::format::def;
use crate::format::lef::Lef;
use crate::verify::{self, Fault};
use crate::{emit, layout};

pub fn check(
    job: &Job,
    lefs: &[Lef],
    warnings: &mut Warnings,
    progress: &Progress,
) -> Result<Vec<Fault>> {
    let def = def::parse(&job.def)?;
    progress.stage("link");
    let design = link::link(&def, &job.lefs(lefs), warnings)?;
    drop(def);
    progress.stage("check");
    Ok(verify::check(&design))
}

pub struct Rebound {
    pub pins: usize,
    pub files: Vec<Product>,
}

pub fn reconnect(
    job: &Job,
    lefs: &[Lef],
    with_eco: bool,
    warnings: &mut Warnings,
) -> Result<Rebound> {
    let def = def::parse(&job.def)?;
    let design = link::link(&def, &job.lefs(lefs), warnings)?;
    let edits = layout::reconnect(&design)?;
    let mut files = vec![("def", job.def.encode(emit::def::render(&def, &design, &edits)))];
    files.extend(with_eco.then(|| ("eco.tcl", emit::eco::render(&design, &edits).into())));
    Ok(Rebound { pins: edits.rebound_pins.len(), files })
}

/// The generated cells' views beside `def`, unless `output` has the same beside it already.
pub fn carried_cells(def: &Path, output: &Path) -> Vec<Product> {
    let carry = |suffix| {
        let [old, new] = [def, output].map(|def| read_bytes(&companion(def, suffix)).ok());
        old.filter(|old| Some(old) != new.as_ref()).map(|bytes| (suffix, bytes))
    };
    ["cells.lef", "cells.lib"].into_iter().filter_map(carry).collect()
}
