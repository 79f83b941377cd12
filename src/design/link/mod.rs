//! Resolves the names of a DEF and its LEFs into a [`Design`].

mod floorplan;
mod instances;
mod limits;
mod masters;
mod netlist;
mod rows;
mod technology;
mod wires;

use rustc_hash::FxHashMap;

use self::instances::InstanceIndex;
use self::netlist::NetNames;
use super::model::Design;
use super::technology::{Direction, Polarity, Technology};
use crate::base::geometry::Rect;
use crate::base::ids::{Id, IdVec};
use crate::base::message::{Result, Warnings};
use crate::format::def::Def;
use crate::format::figures::{Flow, Use};
use crate::format::lef::Lef;

/// What the standard assumes where a file gives no units.
const DEFAULT_UNITS: i64 = 100;

/// Instances, ports and wires get the ids of their places in `def`.
pub fn link(def: &Def, lefs: &[&Lef], warnings: &mut Warnings) -> Result<Design> {
    let units = def.dbu_per_micron.unwrap_or_else(|| {
        warnings.add("def-units", "the DEF has no UNITS; 100 to the micron are assumed");
        DEFAULT_UNITS
    });
    let ((cells, instances), (patterns, names)) = rayon::join(
        || rayon::join(|| with_instances(def, lefs, units, warnings), || InstanceIndex::of(def)),
        || (limits::check_patterns(def), NetNames::of(def)),
    );
    let (mut design, stack) = cells?;
    patterns?;
    let instances = instances?;
    let supplies = netlist::link(def, lefs, &instances, &names, &stack, &mut design, warnings)?;
    design.wires = stack.wires(def, &design.tech, &supplies)?;
    floorplan::link(def, &instances, &stack, &mut design, warnings)?;
    design.rows = rows::link(def, lefs, &design, warnings)?;
    design.die = def.die.map_or_else(|| extent(&design), |(die, _)| die);
    Ok(design)
}

/// The technology alone, in the LEFs' own units.
pub fn technology(lefs: &[&Lef]) -> Result<Technology> {
    let units = lefs.iter().filter_map(|lef| lef.dbu_per_micron).max().unwrap_or(DEFAULT_UNITS);
    technology::build(lefs, units, &mut Warnings::default())
}

/// The design as far as its technology and instances.
fn with_instances(
    def: &Def,
    lefs: &[&Lef],
    units: i64,
    warnings: &mut Warnings,
) -> Result<(Design, wires::Stack)> {
    let mut tech = technology::build(lefs, units, warnings)?;
    warn_of_wrong_counts(def, warnings);
    let stack = wires::Stack::link(def, &mut tech);
    limits::check_pins_and_vias(def, &tech)?;
    let mut design = Design {
        name: def.name.to_owned(),
        divider: def.divider.unwrap_or('/'),
        bus_brackets: def.bus_brackets.unwrap_or(['[', ']']),
        tech,
        ..Design::default()
    };
    // Unknown masters are told of first: they name the missing LEF best.
    instances::link(def, &mut design)?;
    Ok((design, stack?))
}

fn warn_of_wrong_counts(def: &Def, warnings: &mut Warnings) {
    for section in &def.sections {
        let (keyword, count, entries) = (section.keyword, section.count, section.entries);
        if count.parse().is_ok_and(|count: usize| count != entries) {
            warnings
                .add("def-count", format!("{keyword} declares {count} entries and has {entries}"));
        }
    }
}

fn extent(design: &Design) -> Rect {
    let rows = design.rows.iter().map(|row| row.rect);
    let cells = design.instances.ids().map(|id| design.outline(id));
    rows.chain(cells).reduce(Rect::hull).unwrap_or_default()
}

fn index_by_name<I: Id, T>(items: &IdVec<I, T>, name: fn(&T) -> &str) -> FxHashMap<String, I> {
    items.entries().map(|(id, item)| (name(item).to_owned(), id)).collect()
}

fn direction(flow: Flow) -> Direction {
    match flow {
        Flow::Input => Direction::Input,
        Flow::Output => Direction::Output,
        Flow::Inout => Direction::Inout,
    }
}

fn polarity(usage: Use) -> Option<Polarity> {
    match usage {
        Use::Ground => Some(Polarity::Ground),
        Use::Power => Some(Polarity::Power),
        Use::Signal => None,
    }
}

/// For a pin or special net that has no `USE`, as in older libraries.
fn polarity_by_name(name: &str) -> Option<Polarity> {
    let is =
        |names: [&str; 3]| names.iter().any(|n| n.eq_ignore_ascii_case(name.trim_end_matches('!')));
    let ground = is(["VSS", "GND", "VGND"]).then_some(Polarity::Ground);
    ground.or(is(["VDD", "VCC", "VPWR"]).then_some(Polarity::Power))
}

#[cfg(test)]
mod tests;
