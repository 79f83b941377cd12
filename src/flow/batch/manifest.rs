//! The designs of a batch and their settings: from the command line and from a manifest.
//!
//! A manifest is a config with a `[[design]]` table for each design.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Command;
use toml::de::{DeTable, DeValue};

use super::Member;
use super::summaries::RESERVED_NAMES;
use crate::base::message::{Error, Result};
use crate::flow::inputs::files_at;
use crate::flow::paths::{companion, has_extension, stem, without};
use crate::flow::settings::editors::legible;
use crate::flow::settings::{Config, Layer, Layers, Settings, Value, flags_of};

/// The settings at the top of a manifest.
pub fn shared(manifest: &Config, keys: &Command) -> Result<Layer> {
    manifest.layer(&manifest.table()?, keys, &["design"])
}

pub fn members(paths: &[PathBuf], manifest: Option<&Path>, layers: &Layers) -> Result<Vec<Member>> {
    let mut members = Vec::new();
    for path in paths {
        members.extend(members_at(path, &Layer::default(), layers)?);
    }
    if let Some(manifest) = manifest.map(Config::read).transpose()? {
        let table = manifest.table()?;
        let designs = table.get("design").map_or(&[][..], |value| match value.get_ref() {
            DeValue::Array(designs) => designs,
            _ => std::slice::from_ref(value),
        });
        for design in designs {
            members.extend(listed(&manifest, design, layers)?);
        }
    }
    if members.is_empty() {
        return Err(Error::new("usage", "the batch has no designs")
            .with_help("give DEF files, folders of them, or a --manifest with [[design]] tables"));
    }
    check_names(&members)?;
    Ok(members)
}

/// The members that one `[[design]]` table names.
fn listed(manifest: &Config, design: &Value, layers: &Layers) -> Result<Vec<Member>> {
    let error = |message: &str| manifest.error(design.span().start, "manifest", message);
    let DeValue::Table(table) = design.get_ref() else {
        return Err(
            error("a design is a table").with_help("write [[design]], then def = \"a.def\"")
        );
    };
    let keys = flags_of::<Settings>();
    let mut own = manifest.layer(table, &keys, &["def", "name", "config"])?;
    if let Some(config) = text(manifest, table, "config")? {
        own = own.over(&Config::read(&manifest.path(config))?.settings(&keys)?);
    }
    let def = text(manifest, table, "def")?.ok_or_else(|| error("this design has no `def`"))?;
    let mut members =
        members_at(&manifest.path(def), &own, layers).map_err(|cause| match cause.code {
            "usage" => error(&cause.message),
            _ => cause,
        })?;
    match (text(manifest, table, "name")?, &mut members[..]) {
        (None, _) => {}
        (Some(name), _)
            if name.is_empty() || name.starts_with('.') || name.contains(['/', '\\']) =>
        {
            return Err(error("`name` must be a plain file name"));
        }
        (Some(name), [member]) => member.name = name.to_owned(),
        (Some(_), _) => return Err(error("`name` is for one DEF file, not a folder of them")),
    }
    Ok(members)
}

fn text<'a>(manifest: &Config, table: &'a DeTable, key: &str) -> Result<Option<&'a str>> {
    let as_text = |value: &'a Value| {
        let error =
            || manifest.error(value.span().start, "manifest", format!("`{key}` takes text"));
        value.get_ref().as_str().ok_or_else(error)
    };
    table.get(key).map(as_text).transpose()
}

/// The DEF at `path`, or each one in that folder.
fn members_at(path: &Path, own: &Layer, layers: &Layers) -> Result<Vec<Member>> {
    let defs = files_at(path, "DEF files", |file| has_extension(&without(file, "gz"), "def"))?;
    let member = |def: PathBuf| {
        let mut beside = Layer::default();
        let mut sdcs = ["sdc", "sdc.gz"].into_iter().map(|suffix| companion(&def, suffix));
        if let Some(sdc) = sdcs.find(|sdc| sdc.is_file()) {
            beside.set("sdc", vec![Some(sdc.into())]);
        }
        let settings = layers.typed.over(&own.over(&beside.over(&layers.filed))).parse()?;
        let name = legible(stem(&def).file_name().unwrap_or_default().as_encoded_bytes());
        Ok(Member { name, def, settings })
    };
    defs.into_iter().map(member).collect()
}

/// Results are filed by name, and some disks take no notice of case.
fn check_names(members: &[Member]) -> Result<()> {
    let mut seen = HashMap::new();
    for Member { name, def, .. } in members {
        let clash = match seen.insert(name.to_lowercase(), def) {
            Some(other) => format!("those of {}", other.display()),
            None if RESERVED_NAMES.contains(&name.to_lowercase().as_str()) => "the summary".into(),
            None => continue,
        };
        let message = format!("the results of {} would overwrite {clash}", def.display());
        return Err(Error::new("batch-name", message)
            .with_help(format!("give it a `name` other than \"{name}\" in a --manifest")));
    }
    Ok(())
}
