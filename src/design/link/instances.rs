//! Components as instances.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::index_by_name;
use crate::base::ids::Id;
use crate::base::message::{Error, Result, some_of};
use crate::design::model::{Binding, Design, Instance, InstanceId};
use crate::design::technology::{MasterId, Technology};
use crate::format::def::{Component, Def};
use crate::format::names;

pub struct InstanceIndex<'a>(FxHashMap<&'a str, InstanceId>);

impl InstanceIndex<'_> {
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
pub fn link<'a>(def: &Def<'a>, design: &mut Design) -> Result<InstanceIndex<'a>> {
    let tech = &design.tech;
    let masters = index_by_name(&tech.masters, |master| &master.name);
    let instance = |component: &Component| {
        let Some(&master) = masters.get(component.master) else {
            return Err(unknown_masters(def, component, &masters));
        };
        let Some((place, _)) = component.place else { return Err(unplaced(def, component)) };
        check_size(def, component, tech, master)?;
        let pins = vec![Binding::Open; tech.masters[master].pins.len()].into();
        let (name, fixed) = (component.name.to_owned(), component.fixed);
        Ok(Instance { name, master, place, fixed, region: None, pins })
    };
    let (instances, index) =
        rayon::join(|| def.components.iter().map(instance).collect::<Result<_>>(), || index(def));
    design.instances = instances?;
    index
}

fn index<'a>(def: &Def<'a>) -> Result<InstanceIndex<'a>> {
    let mut index = FxHashMap::with_capacity_and_hasher(def.components.len(), Default::default());
    for (at, Component { name, .. }) in def.components.iter().enumerate() {
        if let Some(first) = index.insert(*name, InstanceId::new(at)) {
            let offset = def.source.offset_of(def.components[first.index()].name);
            let line = def.source.location(offset).line;
            let message = format!("component {name} is already defined on line {line}");
            return Err(def.error(name, "duplicate-name", message));
        }
    }
    Ok(InstanceIndex(index))
}

fn check_size(def: &Def, component: &Component, tech: &Technology, master: MasterId) -> Result<()> {
    let master = &tech.masters[master];
    if master.class.is_row_cell() && (master.size.x == 0 || master.size.y == 0) {
        let message = format!("the LEF gives master {} no SIZE", master.name);
        return Err(def.error(component.master, "lef-size", message));
    }
    Ok(())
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
