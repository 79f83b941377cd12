//! What a run cost the placement: wirelength and displacement.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::units::Microns;
use crate::design::model::{Design, Net};

/// Wirelength is the half perimeter of the nets that both designs have, through the centres of
/// their pins. Displacement is rectilinear, between the origins of the cells that both have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    pub hpwl_before: Microns,
    pub hpwl_after: Microns,
    pub displacement_total: Microns,
    pub displacement_max: Microns,
}

pub fn figures(before: &Design, after: &Design) -> Figures {
    let nets = namesakes(&before.nets, &after.nets, |net| &net.name);
    let moves: Vec<Dbu> = namesakes(&before.instances, &after.instances, |cell| &cell.name)
        .iter()
        .map(|(old, new)| old.place.at.distance(new.place.at))
        .collect();
    let microns = |length| after.tech.microns(length);
    Figures {
        hpwl_before: microns(nets.par_iter().map(|(old, _)| half_perimeter(before, old)).sum()),
        hpwl_after: microns(nets.par_iter().map(|(_, new)| half_perimeter(after, new)).sum()),
        displacement_total: microns(moves.iter().sum()),
        displacement_max: microns(moves.iter().copied().max().unwrap_or(0)),
    }
}

/// Pairs the items of equal name. Edits keep the order, so the names are rarely looked up.
fn namesakes<'a, T>(old: &'a [T], new: &'a [T], name: fn(&T) -> &str) -> Vec<(&'a T, &'a T)> {
    let mut pairs: Vec<_> = old.iter().zip(new).take_while(|(a, b)| name(a) == name(b)).collect();
    let common = pairs.len();
    let rest: FxHashMap<&str, &T> = new[common..].iter().map(|item| (name(item), item)).collect();
    pairs.extend(old[common..].iter().filter_map(|item| Some((item, *rest.get(name(item))?))));
    pairs
}

fn half_perimeter(design: &Design, net: &Net) -> Dbu {
    let spots = net.terminals.iter().filter_map(|&terminal| design.position(terminal));
    let bounds = spots.map(|Point { x, y }| Rect::new(x, y, x, y)).reduce(Rect::hull);
    bounds.map_or(0, |bounds| bounds.width() + bounds.height())
}
