//! The rows of a DEF; where it has none, the rows that its cells and rails stand on.

use std::collections::BTreeMap;
use std::ops::Range;

use super::index_by_name;
use crate::base::geometry::{Dbu, Orient, Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Result, Warnings};
use crate::design::model::{Design, InstanceId, Metal, Row, RowId, WireRole};
use crate::design::technology::{MasterClass, Polarity, Shape, Site, SiteId};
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

/// Abutting rows of alternate orientation that cover the cells and reach from rail to rail.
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
    let Site { ref name, size } = design.tech.sites[site];
    let origin = lattice_origin(design, &cells, size);
    let railed = rails(design).map(|(_, line)| line).reduce(Rect::hull).filter(|r| r.height() > 0);
    let wanted = railed.map_or(hull, |railed| Rect { y0: railed.y0, y1: railed.y1, ..hull });
    let room = railed.or(def.die.map(|(die, _)| die)).unwrap_or(hull.grown(size.y));
    let sites = steps([wanted.x0, wanted.x1], [room.x0, room.x1], origin.x, size.x);
    let lines = steps([wanted.y0, wanted.y1], [room.y0, room.y1], origin.y, size.y);
    let count = lines.end - lines.start;
    if count > MAX_INFERRED_ROWS {
        return Err(def.error(def.name, "input-limit", "the cells span more than a million rows"));
    }
    let message = format!("the DEF has no ROW; {count} rows of site {name} were inferred");
    warnings.add("rows-inferred", message);
    let row = |line: Dbu| Row {
        name: format!("ROW_{}", line - lines.start),
        site,
        rect: Rect::new(
            sites.start * size.x,
            line * size.y,
            sites.end * size.x,
            (line + 1) * size.y,
        )
        .moved(origin),
        step: size.x,
        orient: if line % 2 == 0 { Orient::N } else { Orient::FS },
    };
    Ok(lines.clone().map(row).collect())
}

/// The corner of some site of an upright row. Rails tell best, then fixed cells, then all cells.
/// The cells of a global placement agree on nothing, and then the sites count from zero.
fn lattice_origin(design: &Design, cells: &[InstanceId], site: Point) -> Point {
    let single = cells.iter().filter(|&&id| design.master(id).size.y == site.y);
    let single = single.map(|&id| &design.instances[id]);
    let any_fixed = single.clone().any(|cell| cell.fixed);
    let places = single.filter(|cell| cell.fixed == any_fixed).map(|cell| cell.place);
    let x = majority(places.clone().map(|place| place.at.x.rem_euclid(site.x))).unwrap_or(0);
    let y = majority(places.clone().map(|place| place.at.y.rem_euclid(site.y))).unwrap_or(0);
    // Upright cells stand on a ground rail, and flipped ones hang from one.
    let on_rails = rails(design).filter(|&(polarity, _)| polarity == Some(Polarity::Ground));
    let on_cells = places.filter(|place| place.at.y.rem_euclid(site.y) == y);
    let on_cells = on_cells.map(|p| if p.orient.is_upright() { p.at.y } else { p.at.y + site.y });
    let phase = |y: Dbu| y.rem_euclid(2 * site.y);
    let ground = commonest(on_rails.map(|(_, line)| phase(line.y0)));
    Point::new(x, ground.or_else(|| commonest(on_cells.map(phase))).unwrap_or(y))
}

/// The whole steps from `origin` that come nearest to `wanted` within `room`; at least one.
fn steps(wanted: [Dbu; 2], room: [Dbu; 2], origin: Dbu, step: Dbu) -> Range<Dbu> {
    let floor = |at: Dbu| (at - origin).div_euclid(step);
    let start = floor(wanted[0] + step / 2).max(floor(room[0] + step - 1));
    start..floor(wanted[1] + step / 2).min(floor(room[1])).max(start + 1)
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

/// The centre lines of the rails.
fn rails(design: &Design) -> impl Iterator<Item = (Option<Polarity>, Rect)> {
    design.wires.iter().filter_map(|wire| match (wire.role, wire.metal) {
        (WireRole::Followpin, Metal::Shape(Shape { rect, .. })) => {
            let y = rect.centre().y;
            Some((design.supplies[wire.supply].polarity, Rect { y0: y, y1: y, ..rect }))
        }
        _ => None,
    })
}

/// What more than half of `items` are.
fn majority(items: impl Iterator<Item = Dbu> + Clone) -> Option<Dbu> {
    let is_most = |&best: &Dbu| {
        2 * items.clone().filter(|&item| item == best).count() > items.clone().count()
    };
    commonest(items.clone()).filter(is_most)
}

fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0_usize) += 1);
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
