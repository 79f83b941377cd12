//! A design's power grid as rails and straps.

use std::collections::BTreeMap;

use super::abutment;
use super::model::{Design, Metal, RowId, SupplyId, WireId, WireRole};
use super::technology::{LayerId, Polarity, Shape};
use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::{IdVec, ids};

ids!(RailId, StrapId);

/// A horizontal wire up to this many row heights long is a via's patch.
pub const MAX_PATCH_ROWS: Dbu = 4;
/// A layer with this many times less vertical wire than another holds strays, such as a macro's ring.
const STRAY_RATIO: Dbu = 8;

#[derive(Clone, Debug, Default)]
pub struct PowerGrid {
    /// Ordered by `y`, then `x0`, so gating a design keeps their ids.
    pub rails: IdVec<RailId, Rail>,
    /// Ordered by `x`.
    pub straps: IdVec<StrapId, Strap>,
    /// Each single-height row's ground rail and power rail: the longest, where one is in pieces.
    pub row_rails: IdVec<RowId, [Option<RailId>; 2]>,
}

/// One unbroken piece of metal along a row boundary, with the cells on both sides of it.
#[derive(Clone, Debug)]
pub struct Rail {
    pub supply: SupplyId,
    pub polarity: Polarity,
    pub y: Dbu,
    pub x0: Dbu,
    pub x1: Dbu,
    /// Each layer that it runs on and its width there, lowest first.
    pub layers: Vec<(LayerId, Dbu)>,
    pub wires: Vec<WireId>,
    /// The single-height rows that touch it.
    pub rows: Vec<RowId>,
}

/// A vertical wire that crosses rails: a stripe on the lowest layer where its supply has many, or
/// a ring side beyond the rows.
#[derive(Clone, Debug)]
pub struct Strap {
    pub supply: SupplyId,
    pub polarity: Polarity,
    pub layer: LayerId,
    pub x: Dbu,
    pub width: Dbu,
    pub y0: Dbu,
    pub y1: Dbu,
}

impl PowerGrid {
    pub fn of(design: &Design) -> Self {
        let mut grid =
            Self { row_rails: vec![[None; 2]; design.rows.len()].into(), ..Self::default() };
        let Some(row_height) = row_height(design) else { return grid };
        grid.rails = find_rails(design, row_height).into();
        for (id, rail) in grid.rails.entries() {
            for &row in &rail.rows {
                let known = &mut grid.row_rails[row][rail.polarity as usize];
                let cover = |rail: &Rail| rail.cover(design.rows[row].rect);
                if known.is_none_or(|known| cover(&grid.rails[known]) < cover(rail)) {
                    *known = Some(id);
                }
            }
        }
        grid.straps = find_straps(design, &grid, row_height).into();
        grid
    }

    /// The rails that run along or through `outline`, from the bottom up.
    pub fn rails_under(&self, outline: Rect) -> impl Iterator<Item = (RailId, &Rail)> {
        let first = self.rails.partition_point(|rail| rail.y < outline.y0);
        let level = (first as u32..).map(RailId).zip(self.rails.split_at(first).1);
        level
            .take_while(move |(_, rail)| rail.y <= outline.y1)
            .filter(move |(_, rail)| rail.cover(outline) > 0)
    }
}

impl Rail {
    /// How much of the width of `rect` it spans; not positive if none.
    fn cover(&self, rect: Rect) -> Dbu {
        self.x1.min(rect.x1) - self.x0.max(rect.x0)
    }
}

impl Strap {
    pub fn rect(&self) -> Rect {
        let x0 = self.x - self.width / 2;
        Rect::new(x0, self.y0, x0 + self.width, self.y1)
    }
}

/// The height of the single-height rows.
pub fn row_height(design: &Design) -> Option<Dbu> {
    design.rows.iter().map(|row| row.rect.height()).min()
}

/// The rows that are not a multiple of the lowest row's height.
pub fn single_rows(design: &Design) -> impl Iterator<Item = (RowId, Rect)> {
    let double = 2 * row_height(design).unwrap_or(0);
    design
        .rows
        .entries()
        .map(|(id, row)| (id, row.rect))
        .filter(move |(_, rect)| rect.height() < double)
}

/// A wire of a supply that is no via and no patch.
#[derive(Clone, Copy)]
struct Segment {
    wire: WireId,
    supply: SupplyId,
    polarity: Polarity,
    role: WireRole,
    layer: LayerId,
    rect: Rect,
}

fn segments(design: &Design) -> impl Iterator<Item = Segment> {
    design.wires.entries().filter_map(|(id, wire)| {
        let Metal::Shape(Shape { layer, rect }) = wire.metal else { return None };
        let polarity = design.supplies[wire.supply].polarity?;
        let segment =
            Segment { wire: id, supply: wire.supply, polarity, role: wire.role, layer, rect };
        (wire.role != WireRole::Fill).then_some(segment)
    })
}

fn find_rails(design: &Design, row_height: Dbu) -> Vec<Rail> {
    let mut boundaries: BTreeMap<Dbu, Vec<RowId>> = BTreeMap::new();
    for (row, rect) in single_rows(design) {
        boundaries.entry(rect.y0).or_default().push(row);
        boundaries.entry(rect.y1).or_default().push(row);
    }
    let cells = design
        .instances
        .ids()
        .map(|id| design.master(id))
        .filter(|master| master.class.is_row_cell());
    let pin_layer = cells
        .filter_map(|master| abutment::edge_pins(&design.tech, master).next())
        .map(|pin| pin.shape.layer)
        .next();
    let is_stripe =
        |segment: &Segment| segment.rect.height() > row_height.max(segment.rect.width());
    let stripe_layer = segments(design)
        .filter(is_stripe)
        .filter(|s| s.role != WireRole::Ring)
        .map(|s| s.layer)
        .min();
    let on_boundary = |segment: Segment| {
        let Segment { rect, layer, role, .. } = segment;
        let (&y, _) = boundaries.range(rect.y0..=rect.y1).next()?;
        // Some tools draw a rail's upper layer as a stripe, and a via's patch as well.
        let doubles_a_rail = rect.centre().y == y
            && Some(layer) < stripe_layer
            && rect.width() > MAX_PATCH_ROWS * row_height;
        let is_rail = role == WireRole::Followpin || Some(layer) == pin_layer || doubles_a_rail;
        (is_rail && rect.height() < row_height.min(rect.width())).then_some((y, segment))
    };
    let mut pieces: Vec<_> = segments(design).filter_map(on_boundary).collect();
    pieces.sort_unstable_by_key(|&(y, piece)| (y, piece.supply, piece.rect.x0, piece.wire));

    let mut rails = join_pieces(&pieces);
    for rail in &mut rails {
        rail.rows = boundaries[&rail.y]
            .iter()
            .copied()
            .filter(|&row| rail.cover(design.rows[row].rect) > 0)
            .collect();
        rail.layers.sort_unstable_by_key(|&(layer, width)| (layer, -width));
        rail.layers.dedup_by_key(|&mut (layer, _)| layer);
    }
    rails.retain(|rail| !rail.rows.is_empty());
    rails.sort_by_key(|rail| (rail.y, rail.x0));
    rails
}

fn join_pieces(sorted: &[(Dbu, Segment)]) -> Vec<Rail> {
    let mut rails: Vec<Rail> = Vec::new();
    for &(y, Segment { wire, supply, polarity, layer, rect, .. }) in sorted {
        match rails.last_mut() {
            Some(rail) if (rail.y, rail.supply) == (y, supply) && rect.x0 <= rail.x1 => {
                rail.x1 = rail.x1.max(rect.x1);
                rail.layers.push((layer, rect.height()));
                rail.wires.push(wire);
            }
            _ => rails.push(Rail {
                supply,
                polarity,
                y,
                x0: rect.x0,
                x1: rect.x1,
                layers: vec![(layer, rect.height())],
                wires: vec![wire],
                rows: Vec::new(),
            }),
        }
    }
    rails
}

fn find_straps(design: &Design, grid: &PowerGrid, row_height: Dbu) -> Vec<Strap> {
    let core = single_rows(design).map(|(_, rect)| rect).reduce(Rect::hull).unwrap_or_default();
    // Gating cuts rails back from a ring on their own layer, and that ring still feeds switches.
    let passes_rails = |s: &Segment| {
        let reach = if s.role == WireRole::Ring {
            s.rect.hull(Rect { y0: s.rect.y0, y1: s.rect.y1, ..core })
        } else {
            s.rect
        };
        grid.rails_under(reach).next().is_some()
    };
    let mut uprights: Vec<Segment> = segments(design)
        .filter(|s| s.rect.height() > row_height.max(s.rect.width()) && passes_rails(s))
        .collect();
    uprights.sort_unstable_by_key(|s| (s.supply, s.layer, s.rect.x0, s.rect.x1, s.rect.y0));

    let mut straps: Vec<Strap> = Vec::new();
    for of_supply in uprights.chunk_by(|a, b| a.supply == b.supply) {
        let length = |on_layer: &[Segment]| -> Dbu {
            on_layer.iter().filter(|s| s.rect.overlaps(core)).map(|s| s.rect.height()).sum()
        };
        let layers = || of_supply.chunk_by(|a, b| a.layer == b.layer);
        let most = layers().map(length).max().unwrap_or(0);
        let lowest =
            layers().find(|&layer| length(layer) * STRAY_RATIO >= most).map(|on| on[0].layer);
        let chosen = of_supply.iter().filter(|s| Some(s.layer) == lowest || !s.rect.overlaps(core));
        for &Segment { supply, polarity, layer, rect, .. } in chosen {
            let (x, width) = (rect.centre().x, rect.width());
            match straps.last_mut() {
                Some(last)
                    if (last.supply, last.layer, last.x, last.width)
                        == (supply, layer, x, width)
                        && rect.y0 <= last.y1 =>
                {
                    last.y1 = last.y1.max(rect.y1)
                }
                _ => straps.push(Strap {
                    supply,
                    polarity,
                    layer,
                    x,
                    width,
                    y0: rect.y0,
                    y1: rect.y1,
                }),
            }
        }
    }
    straps.sort_by_key(|strap| (strap.x, strap.y0));
    straps
}
