//! LEF macros as masters.

use rustc_hash::FxHashMap;

use super::technology::{Drawing, latest};
use super::{direction, index_by_name, polarity, polarity_by_name};
use crate::base::geometry::{Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Result, Warnings, some_of};
use crate::design::technology::{Master, MasterClass, MasterId, MasterPin, Technology};
use crate::format::lef::{Lef, Macro, Pin};

pub fn link(
    lefs: &[&Lef],
    tech: &Technology,
    drawing: &mut Drawing,
    warnings: &mut Warnings,
) -> Result<IdVec<MasterId, Master>> {
    let macros = || lefs.iter().flat_map(|lef| &lef.macros);
    warn_of_redefinitions(macros(), warnings);
    let sites = index_by_name(&tech.sites, |site| &site.name);
    let mut masters = IdVec::default();
    for cell in latest(macros(), |cell| &cell.name) {
        let size = drawing.scale.point(cell.size);
        let pins = cell.pins.iter().map(|pin| master_pin(pin, cell.origin, size, tech, drawing));
        masters.push(Master {
            name: cell.name.clone(),
            class: class(cell),
            size,
            site: cell.site.as_ref().and_then(|site| sites.get(site).copied()),
            mirrors: cell.mirrors,
            pins: pins.collect::<Result<_>>()?,
            obstructions: drawing.shapes(&cell.obstructions, cell.origin, tech)?,
        });
    }
    classify_by_name(&mut masters, MasterClass::Filler, "fill");
    classify_by_name(&mut masters, MasterClass::Tap, "tap");
    Ok(masters)
}

fn warn_of_redefinitions<'a>(macros: impl Iterator<Item = &'a Macro>, warnings: &mut Warnings) {
    let mut outlines = FxHashMap::default();
    let changed: Vec<_> = macros
        .filter(|cell| {
            let outline = (cell.size, cell.pins.len());
            outlines.insert(&cell.name, outline).is_some_and(|earlier| earlier != outline)
        })
        .map(|cell| &cell.name)
        .collect();
    if !changed.is_empty() {
        let names = some_of(changed);
        warnings.add(
            "lef-redefined",
            format!("macros defined twice, of which the later holds: {names}"),
        );
    }
}

fn class(cell: &Macro) -> MasterClass {
    let word = |at: usize| cell.class.get(at).map_or("", String::as_str);
    match (word(0), word(1)) {
        ("CORE", "SPACER") => MasterClass::Filler,
        ("CORE", "WELLTAP") => MasterClass::Tap,
        // These four are the corner cells of a pad ring.
        ("ENDCAP", "TOPLEFT" | "TOPRIGHT" | "BOTTOMLEFT" | "BOTTOMRIGHT") => MasterClass::Pad,
        ("ENDCAP", _) => MasterClass::Endcap,
        ("BLOCK" | "RING", _) => MasterClass::Block,
        ("PAD", _) => MasterClass::Pad,
        ("COVER", _) => MasterClass::Cover,
        _ => MasterClass::Core,
    }
}

/// Older libraries give fillers and taps no class of their own: there, the name must tell.
fn classify_by_name(masters: &mut [Master], class: MasterClass, part_of_name: &str) {
    if masters.iter().any(|master| master.class == class) {
        return;
    }
    for master in masters {
        if master.class == MasterClass::Core
            && master.pins.iter().all(|pin| pin.supply.is_some())
            && master.name.to_ascii_lowercase().contains(part_of_name)
        {
            master.class = class;
        }
    }
}

fn master_pin(
    pin: &Pin,
    origin: Point,
    size: Point,
    tech: &Technology,
    drawing: &mut Drawing,
) -> Result<MasterPin> {
    let shapes = drawing.shapes(&pin.geometry, origin, tech)?;
    let hull = shapes.iter().map(|shape| shape.rect).reduce(Rect::hull);
    Ok(MasterPin {
        name: pin.name.clone(),
        direction: pin.direction.map(direction).unwrap_or_default(),
        supply: pin.usage.map_or_else(|| polarity_by_name(&pin.name), polarity),
        centre: hull.unwrap_or(Rect::new(0, 0, size.x, size.y)).centre(),
        shapes,
    })
}
