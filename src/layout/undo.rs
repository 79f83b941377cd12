//! Takes our own gating out of a design, so that it can be gated afresh.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::bind::Binder;
use super::gauge::{Gauge, Track};
use super::obstacles::{Obstacles, pin_metal};
use super::signals::STEMS;
use super::vias::VIA_PREFIX;
use crate::base::geometry::{Point, Rect};
use crate::base::message::{Error, Result};
use crate::design::edits::{Edits, NewMetal};
use crate::design::gated::Gated;
use crate::design::grid::{PowerGrid, Rail};
use crate::design::model::{Design, Metal, SupplyId, WireId};
use crate::design::technology::{LayerKind, Shape};

/// Removes the cells, nets and metal that rowgate added, and ties each rail to its true straps again.
/// Cells keep their places. The vias to the straps are ours, as the first ones are gone.
pub fn undo(design: &Design) -> Result<Edits> {
    let (gated, grid) = (Gated::of(design), PowerGrid::of(design));
    let cells = gated
        .switches
        .iter()
        .map(|switch| switch.instance)
        .chain(gated.recyclers.iter().map(|cell| cell.instance));
    let mut edits = Edits { removed_instances: cells.collect(), ..Edits::default() };
    edits.removed_instances.sort_unstable();
    if let Some(name) = edits
        .removed_instances
        .iter()
        .map(|&cell| &design.instances[cell].name)
        .find(|name| !name.starts_with(STEMS[0]))
    {
        let message =
            format!("the switch `{name}` was not placed by rowgate, so --redo cannot take it out");
        return Err(Error::new("foreign-gating", message)
            .with_help("start from the design as it was before gating"));
    }
    edits.removed_nets.clone_from(&gated.control_nets);
    edits.removed_ports.clone_from(&gated.control_ports);
    edits.removed_supplies = gated.virtual_supplies.iter().map(|known| known.supply).collect();

    let true_of: BTreeMap<SupplyId, SupplyId> =
        gated.virtual_supplies.iter().map(|known| (known.supply, known.true_supply)).collect();
    let name_for = |supply: SupplyId| {
        true_of.get(&supply).map(|&supply| design.supplies[supply].name.as_str())
    };
    let mut obstacles = Obstacles::of(design);
    let gauge = Gauge::of(design, &grid)?;
    edits.removed_wires = feeders(design, &gated, &gauge, &obstacles);
    for (id, wire) in design.wires.entries() {
        match name_for(wire.supply) {
            Some(name) if belongs_to_rail(design, &grid, id) => {
                edits.reassigned_wires.push((id, name.to_owned()))
            }
            Some(_) => edits.removed_wires.push(id),
            None => {}
        }
    }
    edits.removed_wires.sort_unstable();
    edits.removed_wires.iter().for_each(|&wire| obstacles.remove(wire));
    for rail in grid.rails.iter() {
        if let Some(&supply) = true_of.get(&rail.supply) {
            tie_to_straps(design, &grid, &gauge, rail, supply, &obstacles, &mut edits)?;
        }
    }
    Binder::new(design, &grid, |rail| name_for(grid.rails[rail].supply)).rebind(&mut edits)?;
    drop_unused_vias(design, &obstacles, &mut edits);
    Ok(edits)
}

/// The metal from each switch's true pin up to a strap.
fn feeders(design: &Design, gated: &Gated, gauge: &Gauge, obstacles: &Obstacles) -> Vec<WireId> {
    let is_strap = |wire: WireId| matches!(design.wires[wire].metal, Metal::Shape(shape) if shape.rect.height() > gauge.row_height);
    let is_ours = |wire: WireId| match design.wires[wire].metal {
        Metal::Via { via, .. } => design.tech.vias[via].name.starts_with(VIA_PREFIX),
        Metal::Shape(shape) => shape.rect.height() <= gauge.feeder.width,
    };
    let mut found = FxHashSet::default();
    for switch in &gated.switches {
        let mut pending: Vec<Shape> = pin_metal(design, switch.instance, switch.true_pin).collect();
        while let Some(shape) = pending.pop() {
            let touched = || {
                obstacles
                    .touching(shape)
                    .filter_map(|near| near.wire)
                    .filter(|&wire| design.wires[wire].supply == switch.true_supply)
            };
            if !touched().any(is_strap) {
                let passed = touched().filter(|&wire| is_ours(wire) && found.insert(wire));
                pending
                    .extend(passed.flat_map(|wire| design.wires[wire].metal.shapes(&design.tech)));
            }
        }
    }
    found.into_iter().collect()
}

/// Whether all of a wire's metal lies along a rail of its supply, on the rail's own layers.
fn belongs_to_rail(design: &Design, grid: &PowerGrid, id: WireId) -> bool {
    let wire = &design.wires[id];
    let mut metal = wire
        .metal
        .shapes(&design.tech)
        .filter(|shape| design.tech.layers[shape.layer].kind == LayerKind::Routing);
    metal.all(|shape| {
        grid.rails_under(shape.rect).any(|(_, rail)| {
            rail.supply == wire.supply && rail.layers.iter().any(|&(layer, _)| layer == shape.layer)
        })
    })
}

fn tie_to_straps(
    design: &Design,
    grid: &PowerGrid,
    gauge: &Gauge,
    rail: &Rail,
    supply: SupplyId,
    obstacles: &Obstacles,
    edits: &mut Edits,
) -> Result<()> {
    let (tech, line) = (&design.tech, Rect::new(rail.x0, rail.y, rail.x1, rail.y));
    for strap in
        grid.straps.iter().filter(|strap| strap.supply == supply && strap.rect().overlaps(line))
    {
        let (stack, at) =
            (gauge.rail_stack(tech, rail, Track::of_strap(strap))?, Point::new(strap.x, rail.y));
        let mut between = stack.pads_at(at).skip(1).filter(|pad| pad.layer != strap.layer);
        if (rail.x0..=rail.x1).contains(&strap.x)
            && between.all(|pad| obstacles.is_clear(tech, pad))
        {
            stack.draw(tech, &design.supplies[supply].name, at, edits);
        }
    }
    Ok(())
}

fn drop_unused_vias(design: &Design, obstacles: &Obstacles, edits: &mut Edits) {
    let old = design.wires.entries().filter_map(|(id, wire)| match wire.metal {
        Metal::Via { via, .. } if !obstacles.is_removed(id) => {
            Some(design.tech.vias[via].name.as_str())
        }
        _ => None,
    });
    let new = edits.new_wires.iter().filter_map(|wire| match &wire.metal {
        NewMetal::Via { name, .. } => Some(name.as_str()),
        NewMetal::Segment { .. } => None,
    });
    let used: FxHashSet<&str> = old.chain(new).collect();
    let unused =
        design.tech.vias.entries().filter(|(_, via)| {
            via.name.starts_with(VIA_PREFIX) && !used.contains(via.name.as_str())
        });
    edits.removed_vias = unused.map(|(id, _)| id).collect();
}
