//! Components as instances.

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::index_by_name;
use crate::base::ids::Id;
use crate::base::message::{Error, Result, some_of};
use crate::design::model::{Design, Instance, InstanceId};
use crate::design::technology::{Master, MasterId};
use crate::format::def::{Component, Def};
use crate::format::names;

pub struct InstanceIndex<'a>(FxHashMap<&'a str, InstanceId>);

impl<'a> InstanceIndex<'a> {
    pub fn of(def: &Def<'a>) -> Result<Self> {
        let mut index =
            FxHashMap::with_capacity_and_hasher(def.components.len(), Default::default());
        for (at, Component { name, .. }) in def.components.iter().enumerate() {
            if let Some(first) = index.insert(*name, InstanceId::new(at)) {
                let offset = def.source.offset_of(def.components[first.index()].name);
                let line = def.source.location(offset).line;
                let message = format!("component {name} is already defined on line {line}");
                return Err(def.error(name, "duplicate-name", message));
            }
        }
        Ok(Self(index))
    }

    pub fn get(&self, name: &str) -> Option<InstanceId> {
        self.0.get(name).copied()
    }

    /// The instance of this name, or else all that fit it as a pattern.
    pub fn matching(&self, pattern: &str, def: &Def) -> Vec<InstanceId> {
        match self.get(pattern) {
            Some(instance) => vec![instance],
            None if pattern.contains('*') => (0..def.components.len())
                .filter(|&at| pattern == "*" || names::matches(pattern, def.components[at].name))
                .map(InstanceId::new)
                .collect(),
            None => Vec::new(),
        }
    }
}

/// Fills `design.instances`, with every pin open.
pub fn link(def: &Def, design: &mut Design) -> Result<()> {
    let tech = &design.tech;
    let masters = index_by_name(&tech.masters, |master| &master.name);
    let instance = |&Component { name, master, place, fixed, .. }: &Component| {
        let master = *masters.get(master).filter(|&&id| !lacks_size(&tech.masters[id]))?;
        Some(Instance { name: name.to_owned(), master, place: place?.0, fixed, region: None })
    };
    // A message is costly, and only the first is wanted.
    let explain = |component: &Component| {
        if !masters.contains_key(component.master) {
            unknown_masters(def, component, &masters)
        } else if component.place.is_none() {
            unplaced(def, component)
        } else {
            let message = format!("the LEF gives master {} no SIZE", component.master);
            def.error(component.master, "lef-size", message)
        }
    };
    let found: Vec<Option<Instance>> = def.components.par_iter().map(instance).collect();
    let found = found.into_iter().zip(&def.components);
    let instances = found.map(|(found, component)| found.ok_or_else(|| explain(component)));
    design.instances = instances.collect::<Result<_>>()?;
    for instance in design.instances.iter() {
        design.bindings.add_instance(tech.masters[instance.master].pins.len());
    }
    Ok(())
}

fn lacks_size(master: &Master) -> bool {
    master.class.is_row_cell() && (master.size.x == 0 || master.size.y == 0)
}

fn unknown_masters(def: &Def, first: &Component, known: &FxHashMap<String, MasterId>) -> Error {
    let masters = def.components.iter().map(|component| component.master);
    let unknown: IndexSet<_> = masters.filter(|master| !known.contains_key(*master)).collect();
    let names = Vec::from_iter(unknown.iter().copied()).join(", ");
    let message = match unknown.len() {
        1 => format!("no LEF defines the master {names}"),
        count => format!("no LEF defines these {count} masters: {names}"),
    };
    def.error(first.master, "unknown-master", message)
        .with_help("a LEF file is missing: add it with --lef (a gated design needs its .cells.lef)")
}

fn unplaced(def: &Def, first: &Component) -> Error {
    let unplaced = def.components.iter().filter(|component| component.place.is_none());
    let names: Vec<_> = unplaced.map(|component| component.name).collect();
    let (count, total) = (names.len(), def.components.len());
    let message = format!("{count} of {total} components have no place: {}", some_of(names));
    def.error(first.name, "unplaced", message).with_help("run global placement first")
}
