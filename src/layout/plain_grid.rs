//! A plain power grid for a design that has none: rails, straps, and wires across the straps.

use std::collections::BTreeMap;

use super::alternate;
use super::bind::Binder;
use super::gauge::{Gauge, Track, layer_above};
use super::names::Names;
use super::obstacles::Obstacles;
use super::rules::round_down;
use super::stitch::Stitcher;
use super::vias::Stack;
use super::wires::horizontal;
use crate::base::geometry::{Dbu, Orient, Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result, Warnings};
use crate::design::abutment::{RailPin, rail_pair};
use crate::design::edits::Edits;
use crate::design::grid::{PowerGrid, Rail, RailId, single_rows};
use crate::design::model::{Design, RowId, SupplyId, WireRole};
use crate::design::technology::{Master, Polarity, Shape};

/// The distance between the straps of one supply, in row heights.
const PITCH_ROWS: Dbu = 20;

/// `None` if the design has rails already.
pub fn draw_grid(design: &Design, warnings: &mut Warnings) -> Result<Option<Edits>> {
    if !PowerGrid::of(design).rails.is_empty() {
        return Ok(None);
    }
    let (master, pins) = model_cell(design)?;
    let facings = alternate::facings(design);
    let flipped = facings.entries().filter(|&(row, &facing)| facing != design.rows[row].orient);
    let flipped_rows: Vec<_> = flipped.map(|(row, &facing)| (row, facing)).collect();
    if !flipped_rows.is_empty() {
        warnings.add("rows-flipped", format!("rows that abut the same way up would short power to ground, so {} were flipped, with their cells", flipped_rows.len()));
    }
    let mut edits = Edits { flipped_rows, ..Edits::default() };
    let names =
        pins.map(|pin| supply_name(design, pin.polarity, &master.pins[pin.pin].name, &mut edits));
    let name_of = |rail: &Rail| names[rail.polarity as usize].as_str();
    let grid = PowerGrid { rails: rails(design, &facings, pins)?.into(), ..PowerGrid::default() };
    for rail in grid.rails.iter() {
        let Track { layer, width } = Track::top_of(rail);
        let rect = Rect::new(rail.x0, rail.y - width / 2, rail.x1, rail.y + width / 2);
        edits.new_wires.push(horizontal(name_of(rail), WireRole::Followpin, Shape { layer, rect }));
    }
    let (gauge, mut obstacles) = (Gauge::of(design, &grid)?, Obstacles::of(design));
    let core = single_rows(design).map(|(_, rect)| rect).reduce(Rect::hull).unwrap_or_default();
    for polarity in Polarity::BOTH {
        let name = &names[polarity as usize];
        let rails: Vec<RailId> =
            grid.rails.ids().filter(|&rail| grid.rails[rail].polarity == polarity).collect();
        let mut stitcher = Stitcher::new(design, &grid, gauge, &rails)?;
        stitcher.stand_at(spread(core.x0, core.x1, &gauge, polarity), &mut obstacles);
        stitcher.join_strays(None, &mut obstacles);
        stitcher.draw(|_| name, &mut edits);
        let ys = spread(core.y0, core.y1, &gauge, polarity);
        cross(
            design,
            &gauge,
            &stitcher.straps().collect::<Vec<_>>(),
            ys,
            name,
            &mut obstacles,
            &mut edits,
        )?;
    }
    Binder::new(design, &grid, |rail| Some(name_of(&grid.rails[rail]))).rebind(&mut edits)?;
    let layer = &design.tech.layers[gauge.strap.layer].name;
    warnings.add("grid-drawn", format!("the design has no power grid, so rails and plain straps on {layer} were drawn for {} and {}; they have no pins and feed no macro", names[0], names[1]));
    Ok(Some(edits))
}

/// A single-height cell of the design, with its ground and its power rail pin.
fn model_cell(design: &Design) -> Result<(&Master, [RailPin; 2])> {
    let height = single_rows(design).next().map(|(_, rect)| rect.height());
    let masters = design
        .instances
        .ids()
        .map(|id| design.master(id))
        .filter(|master| master.class.is_row_cell() && Some(master.size.y) == height);
    let with_rails = |master| Some((master, rail_pair(&design.tech, master)?));
    masters.filter_map(with_rails).next().ok_or_else(|| {
        Error::new(
            "no-rails",
            "the design has no power grid, and no cell in its rows shows where rails would run",
        )
    })
}

/// The design's supply of this polarity, else a new one named after the cells' pin.
fn supply_name(design: &Design, polarity: Polarity, pin: &str, edits: &mut Edits) -> String {
    let known = design.supplies.iter().find(|supply| supply.polarity == Some(polarity));
    known.map(|supply| supply.name.clone()).unwrap_or_else(|| {
        let is_taken = design.nets.iter().any(|net| net.name == pin);
        let name =
            if is_taken { Names::of(design, &[pin]).fresh(pin.to_owned()) } else { pin.to_owned() };
        edits.new_supplies.push((name.clone(), polarity));
        name
    })
}

/// A rail along both edges of every row, from the bottom up. Their `supply` means nothing.
fn rails(design: &Design, facings: &IdVec<RowId, Orient>, pins: [RailPin; 2]) -> Result<Vec<Rail>> {
    let mut edges: BTreeMap<Dbu, Vec<Rail>> = BTreeMap::new();
    for (row, rect) in single_rows(design) {
        for pin in pins {
            let is_at_bottom = (pin.shape.rect.y0 <= 0) == facings[row].is_upright();
            let y = if is_at_bottom { rect.y0 } else { rect.y1 };
            let layers = vec![(pin.shape.layer, round_down(pin.shape.rect.height(), 2))];
            edges.entry(y).or_default().push(Rail {
                supply: SupplyId(0),
                polarity: pin.polarity,
                y,
                x0: rect.x0,
                x1: rect.x1,
                layers,
                wires: Vec::new(),
                rows: vec![row],
            });
        }
    }
    let mut rails: Vec<Rail> = Vec::new();
    for mut level in edges.into_values() {
        level.sort_by_key(|edge| edge.x0);
        for edge in level {
            match rails.last_mut().filter(|rail| rail.y == edge.y && edge.x0 <= rail.x1) {
                None => rails.push(edge),
                Some(rail) if rail.polarity == edge.polarity => {
                    rail.x1 = rail.x1.max(edge.x1);
                    rail.rows.extend(edge.rows);
                }
                Some(rail) => {
                    let [a, b] = [rail.rows[0], edge.rows[0]].map(|row| &design.rows[row].name);
                    let message = format!(
                        "rows {a} and {b} abut the same way up, so the power rail of one lies on the ground rail of the other"
                    );
                    return Err(Error::new("row-orientation", message).with_help(
                        "flip every second row in the floorplan, and place the design again",
                    ));
                }
            }
        }
    }
    Ok(rails)
}

/// Evenly spaced places from `low` to `high`, with the two supplies half a pitch apart.
fn spread(
    low: Dbu,
    high: Dbu,
    gauge: &Gauge,
    polarity: Polarity,
) -> impl Iterator<Item = Dbu> + use<> {
    let count = 1 + (high - low) / (PITCH_ROWS * gauge.row_height);
    (0..count)
        .map(move |index| low + (high - low) * (4 * index + 1 + 2 * polarity as Dbu) / (4 * count))
}

/// Joins `straps` by wires on the next layer up, wherever those are clear.
fn cross(
    design: &Design,
    gauge: &Gauge,
    straps: &[Rect],
    ys: impl Iterator<Item = Dbu>,
    supply: &str,
    obstacles: &mut Obstacles,
    edits: &mut Edits,
) -> Result<()> {
    let tech = &design.tech;
    let Ok(layer) = layer_above(tech, gauge.strap.layer.max(gauge.feeder.layer), true) else {
        return Ok(());
    };
    let half = Track::within(tech, layer, gauge.strap.width).width / 2;
    let stack =
        Stack::new(tech, [gauge.strap.layer, layer], |_| Point::new(gauge.strap.width, 2 * half))?;
    let (top, bottom) = (stack.pad_on(layer), stack.pad_on(gauge.strap.layer));
    for y in ys.map(|y| round_down(y, tech.manufacturing_grid)) {
        let crossed =
            straps.iter().filter(|strap| strap.y0 <= y + bottom.y0 && y + bottom.y1 <= strap.y1);
        let points: Vec<Point> = crossed.map(|strap| Point::new(strap.centre().x, y)).collect();
        let Some(pads) = points.iter().map(|&at| top.moved(at)).reduce(Rect::hull) else {
            continue;
        };
        let wire = Shape { layer, rect: Rect { y0: y - half, y1: y + half, ..pads } };
        if points.len() > 1 && obstacles.is_clear(tech, wire) {
            obstacles.add(wire);
            edits.new_wires.push(horizontal(supply, WireRole::Stripe, wire));
            points.iter().for_each(|&at| stack.draw(tech, supply, at, edits));
        }
    }
    Ok(())
}
