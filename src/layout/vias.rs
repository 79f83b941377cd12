//! Stacks of via arrays, with as many cuts as fit a given space.

use super::rules::{listed_width_within, round_up};
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::message::{Error, Result};
use crate::base::units::Ohms;
use crate::design::edits::{Edits, NewMetal, NewVia, NewWire};
use crate::design::model::WireRole;
use crate::design::profile::Profile;
use crate::design::technology::{Layer, LayerId, LayerKind, Shape, Technology, Via};

/// How the name of every via that we define starts.
pub const VIA_PREFIX: &str = "rowgate_";

/// Vias on one point that join two routing layers.
#[derive(Clone, Debug, Default)]
pub struct Stack {
    /// Its metal on each routing layer, lowest first, around the point.
    pub pads: Vec<Shape>,
    /// Between each pad and the next: the bottom pad, the top pad, then the cuts.
    vias: Vec<NewVia>,
}

impl Stack {
    /// Between `ends`, in either order. `space` gives the size that the metal may take on a layer;
    /// a pad is larger only where the rules leave no choice.
    pub fn new(
        tech: &Technology,
        ends: [LayerId; 2],
        space: impl Fn(LayerId) -> Point,
    ) -> Result<Self> {
        let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let is_passed =
            |&id: &LayerId| low <= id && id <= high && tech.layers[id].kind == LayerKind::Routing;
        let layers: Vec<LayerId> = tech.layers.ids().filter(is_passed).collect();
        let space = |id: LayerId| allowed_within(&tech.layers[id], space(id));
        let arrays = layers
            .windows(2)
            .map(|pair| best_array(tech, [pair[0], pair[1]], [space(pair[0]), space(pair[1])]));
        let arrays = arrays.collect::<Result<Vec<Array>>>()?;
        if arrays.is_empty() {
            return Ok(Self::default());
        }
        let pad = |(level, &layer): (usize, &LayerId)| {
            let below = level.checked_sub(1).map(|via| arrays[via].pad(1));
            let above = arrays.get(level).map(|array| array.pad(0));
            let needed = below.into_iter().chain(above).fold(Point::default(), larger);
            let size = legal_pad(tech, layer, needed, below.is_some() && above.is_some());
            Shape { layer, rect: centred(size) }
        };
        let pads: Vec<Shape> = layers.iter().enumerate().map(pad).collect();
        let vias =
            arrays.iter().zip(pads.windows(2)).map(|(array, pads)| array.via(tech, pads)).collect();
        Ok(Self { pads, vias })
    }

    pub fn resistance(&self, tech: &Technology, profile: &Profile) -> Ohms {
        let cuts = self.vias.iter().map(|via| &via.shapes[2..]);
        cuts.map(|cuts| profile.cut_resistance(tech, cuts[0].layer) / cuts.len() as f64).sum()
    }

    /// Its pad on `layer`; a point if it has none there.
    pub fn pad_on(&self, layer: LayerId) -> Rect {
        self.pads.iter().find(|pad| pad.layer == layer).map_or(Rect::default(), |pad| pad.rect)
    }

    pub fn pads_at(&self, at: Point) -> impl Iterator<Item = Shape> {
        self.pads.iter().map(move |pad| Shape { rect: pad.rect.moved(at), ..*pad })
    }

    pub fn draw(&self, tech: &Technology, supply: &str, at: Point, edits: &mut Edits) {
        for via in &self.vias {
            let is_new = edits.new_vias.iter().all(|known| known.name != via.name);
            if is_new && tech.vias.iter().all(|known| known.name != via.name) {
                edits.new_vias.push(via.clone());
            }
            let metal = NewMetal::Via { name: via.name.clone(), layer: via.shapes[0].layer, at };
            edits.new_wires.push(NewWire {
                supply: supply.to_owned(),
                role: WireRole::Stripe,
                metal,
            });
        }
    }
}

/// One cut and the metal around it, from a via or a via rule of the LEF.
#[derive(Clone, Copy, Debug)]
struct Cut {
    layer: LayerId,
    size: Point,
    /// On the bottom layer, then the top.
    overhangs: [Point; 2],
}

#[derive(Clone, Copy, Debug)]
struct Array {
    cut: Cut,
    /// Columns and rows.
    count: Point,
    pitch: Point,
}

impl Array {
    fn fitting(cut: Cut, pitch: Point, space: [Point; 2]) -> Self {
        let along = |axis: fn(Point) -> Dbu| {
            let room =
                |side: usize| axis(space[side]) - 2 * axis(cut.overhangs[side]) - axis(cut.size);
            1 + room(0).min(room(1)).max(0) / axis(pitch)
        };
        Self { cut, pitch, count: Point::new(along(|size| size.x), along(|size| size.y)) }
    }

    /// From the first cut's outer corner to the last one's.
    fn extent(&self) -> Point {
        let Self { cut, count, pitch } = self;
        Point::new(cut.size.x + (count.x - 1) * pitch.x, cut.size.y + (count.y - 1) * pitch.y)
    }

    fn pad(&self, side: usize) -> Point {
        let (extent, overhang) = (self.extent(), self.cut.overhangs[side]);
        Point::new(extent.x + 2 * overhang.x, extent.y + 2 * overhang.y)
    }

    /// Named after its geometry, so equal names are equal vias.
    fn via(&self, tech: &Technology, pads: &[Shape]) -> NewVia {
        let Self { cut, count, pitch } = *self;
        let corner = centred(self.extent());
        let first = Rect::new(corner.x0, corner.y0, corner.x0 + cut.size.x, corner.y0 + cut.size.y);
        let steps = (0..count.y).flat_map(|row| {
            (0..count.x).map(move |column| Point::new(column * pitch.x, row * pitch.y))
        });
        let cuts = steps.map(|step| Shape { layer: cut.layer, rect: first.moved(step) });
        let [bottom, top] =
            [0, 1].map(|side| format!("{}x{}", pads[side].rect.width(), pads[side].rect.height()));
        let name = format!(
            "{VIA_PREFIX}{}_{}x{}_{bottom}_{top}",
            tech.layers[cut.layer].name, count.x, count.y
        );
        NewVia { name, shapes: pads.iter().copied().chain(cuts).collect() }
    }
}

/// The array that overflows `space` least, then has the most cuts, then the least metal.
fn best_array(tech: &Technology, metals: [LayerId; 2], space: [Point; 2]) -> Result<Array> {
    let arrays = cuts_between(tech, metals).into_iter().flat_map(|cut| {
        let (in_line, in_block) = pitches(tech, cut);
        let one_row = Array::fitting(cut, in_line, space);
        [
            Array { count: Point::new(one_row.count.x, 1), ..one_row },
            Array::fitting(cut, in_block, space),
        ]
    });
    let rank = |array: &Array| {
        let over = |side: usize| {
            (array.pad(side).x - space[side].x).max(0) + (array.pad(side).y - space[side].y).max(0)
        };
        let area = |side: usize| array.pad(side).x * array.pad(side).y;
        (over(0) + over(1), -array.count.x * array.count.y, area(0) + area(1))
    };
    arrays.min_by_key(rank).ok_or_else(|| {
        let [low, high] = metals.map(|layer| &tech.layers[layer].name);
        Error::new("no-via", format!("no via or via rule joins {low} and {high}"))
            .with_help("pass the technology LEF with --lef")
    })
}

/// A rule's cut counts only at a size that some via has too: others are for special widths.
fn cuts_between(tech: &Technology, metals: [LayerId; 2]) -> Vec<Cut> {
    let ours = |via: &&Via| via.name.starts_with(VIA_PREFIX);
    let mut cuts: Vec<Cut> = tech
        .vias
        .iter()
        .filter(|via| !ours(via))
        .filter_map(|via| cut_of(tech, via, metals))
        .collect();
    let sizes: Vec<Point> = cuts.iter().map(|cut| cut.size).collect();
    let rules = tech.via_rules.iter().filter(|rule| [rule.layers[0], rule.layers[2]] == metals);
    for rule in rules.filter(|rule| sizes.is_empty() || sizes.contains(&rule.cut_size)) {
        let either_way = |overhang: Point| [overhang, Point::new(overhang.y, overhang.x)];
        for bottom in either_way(rule.enclosures[0]) {
            let cut =
                |top| Cut { layer: rule.layers[1], size: rule.cut_size, overhangs: [bottom, top] };
            cuts.extend(either_way(rule.enclosures[1]).map(cut));
        }
    }
    cuts.retain(|cut| cut.size.x > 0 && cut.size.y > 0);
    cuts
}

fn cut_of(tech: &Technology, via: &Via, metals: [LayerId; 2]) -> Option<Cut> {
    let hull = |layer: LayerId| {
        via.shapes
            .iter()
            .filter(|shape| shape.layer == layer)
            .map(|shape| shape.rect)
            .reduce(Rect::hull)
    };
    let first = via.shapes.iter().find(|shape| tech.layers[shape.layer].kind == LayerKind::Cut)?;
    let cuts = hull(first.layer)?;
    let overhang = |pad: Rect| {
        Point::new(
            (cuts.x0 - pad.x0).max(pad.x1 - cuts.x1),
            (cuts.y0 - pad.y0).max(pad.y1 - cuts.y1),
        )
    };
    let overhangs = [overhang(hull(metals[0])?), overhang(hull(metals[1])?)];
    Some(Cut {
        layer: first.layer,
        size: Point::new(first.rect.width(), first.rect.height()),
        overhangs,
    })
}

/// The pitch of cuts in one line, and in a block, where rules for adjacent cuts may ask for more.
fn pitches(tech: &Technology, cut: Cut) -> (Point, Point) {
    let stated = tech.layers[cut.layer].spacings.iter().map(|&(_, spacing)| spacing).max();
    let gap =
        stated.or_else(|| gap_in_use(tech, cut.layer)).unwrap_or(2 * cut.size.x.max(cut.size.y));
    let even = |pitch: Point| {
        Point::new(
            round_up(pitch.x, 2 * tech.manufacturing_grid),
            round_up(pitch.y, 2 * tech.manufacturing_grid),
        )
    };
    let in_line = Point::new(cut.size.x + gap, cut.size.y + gap);
    let rules = tech
        .via_rules
        .iter()
        .filter(|rule| rule.layers[1] == cut.layer && rule.cut_size == cut.size);
    (even(in_line), even(rules.map(|rule| rule.cut_pitch).fold(in_line, larger)))
}

/// The least gap between the cuts of the vias that exist, for layers whose rule we cannot read.
fn gap_in_use(tech: &Technology, layer: LayerId) -> Option<Dbu> {
    let gap = |via: &Via| {
        let mut cuts =
            via.shapes.iter().filter(|shape| shape.layer == layer).map(|shape| shape.rect);
        let a = cuts.next()?;
        cuts.map(|b| (b.x0 - a.x1).max(a.x0 - b.x1).max(b.y0 - a.y1).max(a.y0 - b.y1)).min()
    };
    tech.vias.iter().filter_map(gap).filter(|&gap| gap > 0).min()
}

/// `space`, narrowed to a width that the layer's table lists.
fn allowed_within(layer: &Layer, space: Point) -> Point {
    with_width(layer, space, |width| listed_width_within(layer, width))
}

/// `needed`, grown to the layer's width rules and, if no wire joins it, to the least area.
fn legal_pad(tech: &Technology, layer: LayerId, needed: Point, stands_alone: bool) -> Point {
    let (layer, step) = (&tech.layers[layer], 2 * tech.manufacturing_grid);
    let least = if layer.min_width > 0 { layer.min_width } else { layer.width };
    let mut size = larger(needed, Point::new(least, least));
    if stands_alone {
        size.x = size.x.max((layer.min_area + size.y - 1) / size.y.max(1));
    }
    let listed = |width: Dbu| {
        layer.width_table.iter().copied().filter(|&entry| entry >= width).min().unwrap_or(width)
    };
    let size = with_width(layer, size, listed);
    Point::new(round_up(size.x, step), round_up(size.y, step))
}

/// `size` with its side across the layer's direction changed.
fn with_width(layer: &Layer, size: Point, change: impl Fn(Dbu) -> Dbu) -> Point {
    if layer.horizontal {
        Point::new(size.x, change(size.y))
    } else {
        Point::new(change(size.x), size.y)
    }
}

fn larger(a: Point, b: Point) -> Point {
    Point::new(a.x.max(b.x), a.y.max(b.y))
}

fn centred(size: Point) -> Rect {
    Rect::new(-size.x / 2, -size.y / 2, size.x - size.x / 2, size.y - size.y / 2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::fixture;

    /// From metal1 to metal3 of the demo technology, whose cuts are 140 wide at a pitch of 300.
    fn check(space: Point, expected: [&str; 2]) {
        let stack =
            Stack::new(&fixture("adder4").tech, [LayerId(4), LayerId(0)], |_| space).unwrap();
        assert_eq!(Vec::from_iter(stack.vias.iter().map(|via| via.name.as_str())), expected);
    }

    #[test]
    fn takes_as_many_cuts_as_fit() {
        check(
            Point::new(1000, 600),
            ["rowgate_via1_3x2_880x440_740x580", "rowgate_via2_3x2_740x580_880x440"],
        );
    }

    #[test]
    fn takes_one_cut_where_none_fits() {
        check(
            Point::new(10, 10),
            ["rowgate_via1_1x1_280x140_140x280", "rowgate_via2_1x1_140x280_280x140"],
        );
    }
}
