//! The rows of a DEF; where it has none, the rows that its cells and rails stand on.

use std::collections::BTreeMap;

use super::index_by_name;
use crate::base::geometry::{Dbu, Orient, Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Result, Warnings};
use crate::design::model::{Design, InstanceId, Metal, Row, RowId, WireRole};
use crate::design::technology::{MasterClass, Polarity, SiteId};
use crate::format::def::Def;
use crate::format::lef::Lef;

const MAX_INFERRED_ROWS: Dbu = 1_000_000;

/// Rows for pads, and rows turned on their side, are left out: no standard cell stands there.
pub fn link(
    def: &Def,
    lefs: &[&Lef],
    design: &Design,
    warnings: &mut Warnings,
) -> Result<IdVec<RowId, Row>> {
    if def.rows.is_empty() {
        return infer(def, design, warnings);
    }
    let sites = index_by_name(&design.tech.sites, |site| &site.name);
    let pads: Vec<_> = lefs.iter().flat_map(|lef| &lef.sites).filter(|site| site.is_pad).collect();
    let mut rows = IdVec::default();
    for row in &def.rows {
        let Some(&site) = sites.get(row.site) else {
            let message = format!("no LEF defines the site {}", row.site);
            let help = "add the LEF that does with --lef";
            return Err(def.error(row.site, "unknown-site", message).with_help(help));
        };
        let (size, Point { x, y }, orient) =
            (design.tech.sites[site].size, row.place.at, row.place.orient);
        let step = if row.step == 0 { size.x } else { row.step };
        let rect = Rect::new(x, y, x + (row.sites - 1) * step + size.x, y + size.y);
        if rect.x1 > Dbu::from(i32::MAX) {
            return Err(def.error(
                row.name,
                "input-limit",
                "the row reaches past the largest coordinate",
            ));
        }
        let lies_flat = matches!(orient, Orient::N | Orient::FN | Orient::S | Orient::FS);
        if row.sites > 0 && lies_flat && !pads.iter().any(|pad| pad.name == row.site) {
            rows.push(Row { name: row.name.to_owned(), site, rect, step, orient });
        }
    }
    Ok(rows)
}

/// Abutting rows of alternate orientation that cover the cells. Rails tell best where the rows
/// lie, then fixed cells, then the majority of all cells.
fn infer(def: &Def, design: &Design, warnings: &mut Warnings) -> Result<IdVec<RowId, Row>> {
    let cells: Vec<_> =
        design.instances.ids().filter(|&id| design.master(id).class.is_row_cell()).collect();
    let Some(hull) = cells.iter().map(|&id| design.outline(id)).reduce(Rect::hull) else {
        return Ok(IdVec::default());
    };
    let Some(site) = commonest_site(design, &cells) else {
        let message = "the DEF has no ROW, and no LEF has a SITE as high as its cells";
        return Err(def.error(def.name, "no-rows", message).with_help("add the technology LEF"));
    };
    let size = design.tech.sites[site].size;
    let single: Vec<_> = cells.iter().filter(|&&id| design.master(id).size.y == size.y).collect();
    let any_fixed = single.iter().any(|&&id| design.instances[id].fixed);
    let witnesses =
        single.iter().map(|&&id| &design.instances[id]).filter(|i| i.fixed == any_fixed);
    let x_phase = commonest(witnesses.clone().map(|cell| cell.place.at.x.rem_euclid(size.x)));
    let upright_bottoms = witnesses
        .map(|cell| cell.place.at.y + if cell.place.orient.is_upright() { 0 } else { size.y });
    let phase = |y: Dbu| y.rem_euclid(2 * size.y);
    let y_phase = commonest(ground_rails(design).map(phase))
        .or_else(|| commonest(upright_bottoms.map(phase)));
    let (x_phase, y_phase) = (x_phase.unwrap_or(hull.x0), y_phase.unwrap_or(hull.y0));
    let nearest = |at: Dbu, phase: Dbu, step: Dbu| (at - phase + step / 2).div_euclid(step);
    let [x0, x1] = [hull.x0, hull.x1].map(|x| x_phase + nearest(x, x_phase, size.x) * size.x);
    let [first, end] = [hull.y0, hull.y1].map(|y| nearest(y, y_phase, size.y));
    if end - first > MAX_INFERRED_ROWS {
        return Err(def.error(def.name, "input-limit", "the cells span more than a million rows"));
    }
    let name = &design.tech.sites[site].name;
    let message = format!("the DEF has no ROW; {} rows of site {name} were inferred", end - first);
    warnings.add("rows-inferred", message);
    let row = |line: Dbu| Row {
        name: format!("ROW_{}", line - first),
        site,
        rect: Rect::new(
            x0,
            y_phase + line * size.y,
            x1.max(x0 + size.x),
            y_phase + (line + 1) * size.y,
        ),
        step: size.x,
        orient: if line % 2 == 0 { Orient::N } else { Orient::FS },
    };
    Ok((first..end).map(row).collect())
}

/// The site that most logic cells name; for those that name none, the narrowest of their height.
fn commonest_site(design: &Design, cells: &[InstanceId]) -> Option<SiteId> {
    let tech = &design.tech;
    let of_height = |height| {
        let sites = tech.sites.entries().filter(|(_, site)| site.size.y == height);
        sites.min_by_key(|(_, site)| site.size.x).map(|(id, _)| id)
    };
    let masters = cells.iter().map(|&id| design.master(id));
    let logic = masters.filter(|master| master.class != MasterClass::Endcap);
    commonest(logic.filter_map(|master| master.site.or_else(|| of_height(master.size.y))))
}

/// The heights of the ground rails, on which upright cells stand.
fn ground_rails(design: &Design) -> impl Iterator<Item = Dbu> {
    design.wires.iter().filter_map(|wire| match (wire.role, wire.metal) {
        (WireRole::Followpin, Metal::Shape(rail)) => {
            let is_ground = design.supplies[wire.supply].polarity == Some(Polarity::Ground);
            is_ground.then_some(rail.rect.centre().y)
        }
        _ => None,
    })
}

fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0_usize) += 1);
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
