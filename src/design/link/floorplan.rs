//! Tracks, blockages, halos and regions.

use super::index_by_name;
use super::instances::InstanceIndex;
use super::wires::Stack;
use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::Id;
use crate::base::message::{Result, Warnings};
use crate::design::model::{Design, InstanceId, Region, RegionKind, Tracks};
use crate::format::def::{self, Def, RegionRef};

pub fn link(
    def: &Def,
    instances: &InstanceIndex,
    stack: &Stack,
    design: &mut Design,
    warnings: &mut Warnings,
) -> Result<()> {
    for &def::Tracks { ref layers, horizontal, start, count, step } in &def.tracks {
        let layers = layers.iter().filter_map(|name| stack.find_layer(name));
        let usable = layers.filter(|_| count > 0 && step > 0);
        design.tracks.extend(usable.map(|layer| Tracks { layer, horizontal, start, step }));
    }
    for &figure in &def.obstacles {
        design.routing_blockages.extend(stack.metal(def, figure)?.shapes(&design.tech));
    }
    let halos = def.halos.iter().flat_map(|&(at, sides)| halo(design, InstanceId::new(at), sides));
    design.placement_blockages = def.placement_blockages.iter().copied().chain(halos).collect();
    link_regions(def, instances, design, warnings);
    Ok(())
}

/// The strips around a cell that will not move, so that the cell itself lies in no blockage.
fn halo(design: &Design, id: InstanceId, sides: [Dbu; 4]) -> impl Iterator<Item = Rect> {
    let (instance, master) = (&design.instances[id], design.master(id));
    let ([left, bottom, right, top], size) = (sides.map(|side| side.max(0)), master.size);
    let stays = instance.fixed || !master.class.is_row_cell();
    let strips = [
        Rect::new(-left, -bottom, 0, size.y + top),
        Rect::new(size.x, -bottom, size.x + right, size.y + top),
        Rect::new(0, -bottom, size.x, 0),
        Rect::new(0, size.y, size.x, size.y + top),
    ];
    let strips = strips.into_iter().filter(move |s| stays && s.width() > 0 && s.height() > 0);
    strips.map(move |strip| instance.place.locate(strip, size))
}

fn link_regions(
    def: &Def,
    instances: &InstanceIndex,
    design: &mut Design,
    warnings: &mut Warnings,
) {
    for region in &def.regions {
        let kind = match (region.is_fence, region.is_guide) {
            (true, _) => RegionKind::Fence,
            (_, true) => RegionKind::Guide,
            _ => RegionKind::Plain,
        };
        design.regions.push(Region {
            name: region.name.to_owned(),
            rects: region.rects.clone(),
            kind,
        });
    }
    let named = index_by_name(&design.regions, |region| &region.name);
    let groups =
        def.groups.iter().filter_map(|group| Some((group.name, group.region?, &group.members[..])));
    let singles = def.component_regions.iter().map(|&(at, region)| {
        let name = &def.components[at].name;
        (*name, region, std::slice::from_ref(name))
    });
    for (owner, region, members) in groups.chain(singles) {
        let region = match region {
            RegionRef::Named(name) => named.get(name).copied().or_else(|| {
                warnings.add("unknown-region", format!("region {name} is not in REGIONS; ignored"));
                None
            }),
            RegionRef::Box(rect) => {
                let (name, kind) = (owner.to_owned(), RegionKind::Plain);
                Some(design.regions.push(Region { name, rects: vec![rect], kind }))
            }
        };
        for member in members.iter().flat_map(|member| instances.matching(member, def)) {
            design.instances[member].region = region;
        }
    }
}
