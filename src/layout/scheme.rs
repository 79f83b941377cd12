//! Which rails to gate: all of one supply, those of one domain, or bands of both supplies.

use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result, some_of};
use crate::design::choices::Topology;
use crate::design::grid::{PowerGrid, Rail, RailId};
use crate::design::model::{Binding, Design, InstanceId, RegionId, RegionKind};
use crate::design::technology::Polarity;

/// The fewest rails, of both supplies, in a band with a row for switches: at an edge, and inside.
const EDGE_BAND: usize = 2;
const INNER_BAND: usize = 3;

/// Which rails to gate, and how to join them.
#[derive(Clone, Debug)]
pub struct Scheme {
    /// Of either or both polarities.
    pub rails: Vec<RailId>,
    pub topology: Topology,
    /// Virtual straps for each true strap: one beside it, the rest evenly between.
    pub straps_per_pitch: usize,
    /// When only part of the design is gated: whether each cell belongs to it.
    pub members: Option<IdVec<InstanceId, bool>>,
}

impl Scheme {
    /// Every rail of one polarity.
    pub fn whole(grid: &PowerGrid, polarity: Polarity, topology: Topology) -> Self {
        let rails = grid.rails.ids().filter(|&rail| grid.rails[rail].polarity == polarity);
        Self { rails: rails.collect(), topology, straps_per_pitch: 1, members: None }
    }

    /// Keeps the rails of a DEF region. If no group names the region, the cells in it are its members.
    pub fn within_region(self, design: &Design, grid: &PowerGrid, name: &str) -> Result<Self> {
        let Some((id, region)) = design.regions.entries().find(|(_, region)| region.name == name)
        else {
            let known = some_of(design.regions.iter().map(|region| &region.name));
            let help = if known.is_empty() {
                "the DEF has no REGIONS".to_owned()
            } else {
                format!("it has {known}")
            };
            return Err(
                Error::new("no-region", format!("the DEF has no region `{name}`")).with_help(help)
            );
        };
        let is_grouped = design.instances.iter().any(|instance| instance.region == Some(id));
        let is_inside = |cell: InstanceId| {
            region.rects.iter().any(|rect| rect.overlaps(centre_of(design, cell)))
        };
        let is_member = |&cell: &InstanceId| {
            if is_grouped { design.instances[cell].region == Some(id) } else { is_inside(cell) }
        };
        let members: Vec<InstanceId> = design.instances.ids().filter(is_member).collect();
        self.within_cells(design, grid, &members)
    }

    /// Keeps the rails of `cells`, such as a UPF domain's. No other logic may be on those rails.
    pub fn within_cells(
        mut self,
        design: &Design,
        grid: &PowerGrid,
        cells: &[InstanceId],
    ) -> Result<Self> {
        let mut members: IdVec<InstanceId, bool> = vec![false; design.instances.len()].into();
        cells.iter().for_each(|&cell| members[cell] = true);
        let fence = fence_of(design, cells);
        // For each rail, whether it serves members, and whether it serves anything else.
        let mut serves: IdVec<RailId, [bool; 2]> = grid
            .rails
            .iter()
            .map(|rail| fence.map_or([false; 2], |fence| sides_of(design, rail, fence)))
            .collect();
        for cell in design.instances.ids().filter(|&cell| {
            is_logic(design, cell) && (fence.is_none() || design.instances[cell].fixed)
        }) {
            rails_at(design, grid, cell)
                .for_each(|rail| serves[rail][usize::from(!members[cell])] = true);
        }
        self.rails.retain(|&rail| serves[rail][0]);
        let mut shared = self
            .rails
            .iter()
            .filter(|&&rail| serves[rail][1])
            .map(|&rail| describe(design, &grid.rails[rail]))
            .peekable();
        if shared.peek().is_some() {
            let message = format!(
                "the part to gate shares rails with the rest of the design: {}",
                some_of(shared)
            );
            return Err(Error::new("shared-rails", message)
                .with_help("give it rows and rails of its own, with a gap to those outside"));
        }
        if self.rails.is_empty() {
            return Err(Error::new(
                "empty-domain",
                "the part to gate holds no standard cell on a rail",
            ));
        }
        Ok(Self { members: Some(members), ..self })
    }

    /// Footer and header bands over the rows that these rails serve, with up to `bridges` rows
    /// between them that have both rails gated. The two supplies get near equal shares of `weight`,
    /// the capacitance that a rail would have if gated.
    pub fn banded(
        self,
        grid: &PowerGrid,
        bridges: usize,
        weight: impl Fn(RailId) -> f64,
    ) -> Result<Self> {
        let rows = self.rails.iter().flat_map(|&rail| &grid.rails[rail].rows);
        let mut rails: Vec<RailId> = rows
            .flat_map(|&row| grid.row_rails[row])
            .flatten()
            .chain(self.rails.iter().copied())
            .collect();
        rails.sort_unstable();
        rails.dedup();
        let levels: Vec<&[RailId]> =
            rails.chunk_by(|&a, &b| grid.rails[a].y == grid.rails[b].y).collect();
        let level = |rails: &&[RailId]| Level {
            polarity: grid.rails[rails[0]].polarity,
            weight: rails.iter().map(|&rail| weight(rail)).sum(),
        };
        let bands = Bands { levels: levels.iter().map(level).collect() };
        let cuts = (1..=bridges.max(1).min(levels.len())).rev().find_map(|count| bands.cuts(count)).ok_or_else(|| {
            let message = format!("charge recycling needs a footer band, a bridge row and a header band, so at least 3 abutting rows; there are {}", levels.len().saturating_sub(1));
            Error::new("too-few-rows", message).with_help("leave out --recycle")
        })?;
        let gated = bands.gated(&cuts).flat_map(|level| levels[level]);
        Ok(Self { rails: gated.copied().collect(), ..self })
    }
}

/// The rails at one height.
struct Level {
    polarity: Polarity,
    weight: f64,
}

/// A cut is the first level of a band, so the row below it is a bridge.
struct Bands {
    levels: Vec<Level>,
}

impl Bands {
    /// Evenly spread by weight, with half bands at the edges, then nudged to balance the supplies.
    fn cuts(&self, count: usize) -> Option<Vec<usize>> {
        let total: f64 = self.levels.iter().map(|level| level.weight).sum();
        let below: Vec<f64> = self
            .levels
            .iter()
            .scan(0.0, |sum, level| Some(std::mem::replace(sum, *sum + level.weight)))
            .collect();
        let mut cuts: Vec<usize> = Vec::new();
        for index in 0..count {
            let target = total * (index as f64 + 0.5) / count as f64;
            let last =
                self.levels.len().checked_sub(EDGE_BAND + INNER_BAND * (count - 1 - index))?;
            let allowed = (0..=last).filter(|&cut| self.may_follow(cuts.last().copied(), cut));
            cuts.push(allowed.min_by(|&a, &b| {
                (below[a] - target).abs().total_cmp(&(below[b] - target).abs())
            })?);
        }
        for index in 0..count {
            let moved = |by: isize| {
                let mut moved = cuts.clone();
                moved[index] = moved[index].saturating_add_signed(by);
                moved
            };
            let trials = [0, -1, 1, -2, 2].map(moved).into_iter().filter(|cuts| self.allows(cuts));
            cuts = trials.min_by(|a, b| self.imbalance(a).total_cmp(&self.imbalance(b)))?;
        }
        Some(cuts)
    }

    fn allows(&self, cuts: &[usize]) -> bool {
        let before = std::iter::once(None).chain(cuts.iter().copied().map(Some));
        before.zip(cuts).all(|(before, &cut)| {
            cut + EDGE_BAND <= self.levels.len() && self.may_follow(before, cut)
        })
    }

    /// A band starts and ends with a rail of its own polarity.
    fn may_follow(&self, before: Option<usize>, cut: usize) -> bool {
        let polarity = |level: usize| self.levels[level].polarity;
        let closes = before.map_or(cut >= EDGE_BAND, |before| {
            cut >= before + INNER_BAND && polarity(before) == polarity(cut - 1)
        });
        closes && polarity(cut) != polarity(cut - 1)
    }

    fn gated(&self, cuts: &[usize]) -> impl Iterator<Item = usize> {
        let band_polarity = move |level: usize| match cuts.partition_point(|&cut| cut <= level) {
            0 => self.levels[cuts[0] - 1].polarity,
            band => self.levels[cuts[band - 1]].polarity,
        };
        (0..self.levels.len())
            .filter(move |&level| self.levels[level].polarity == band_polarity(level))
    }

    fn imbalance(&self, cuts: &[usize]) -> f64 {
        let signed = |level: &Level| {
            if level.polarity == Polarity::Ground { level.weight } else { -level.weight }
        };
        self.gated(cuts).map(|level| signed(&self.levels[level])).sum::<f64>().abs()
    }
}

/// A row cell on some signal net: not a tap, a filler or a decap.
pub fn is_logic(design: &Design, cell: InstanceId) -> bool {
    design.master(cell).class.is_row_cell()
        && design.bindings.of(cell).iter().any(|pin| matches!(pin, Binding::Net(_)))
}

/// The fence that holds exactly `cells`. Legalization then keeps them in it, and the rest out.
fn fence_of(design: &Design, cells: &[InstanceId]) -> Option<RegionId> {
    let logic: Vec<InstanceId> =
        cells.iter().copied().filter(|&cell| is_logic(design, cell)).collect();
    let fence = design.instances[*logic.first()?]
        .region
        .filter(|&id| design.regions[id].kind == RegionKind::Fence)?;
    let is_inside =
        |&cell: &InstanceId| design.instances[cell].region == Some(fence) && is_logic(design, cell);
    (logic.iter().all(is_inside) && design.instances.ids().filter(is_inside).count() == logic.len())
        .then_some(fence)
}

/// Whether a rail has sites inside the region, and whether it has any outside.
fn sides_of(design: &Design, rail: &Rail, region: RegionId) -> [bool; 2] {
    let mut sides = [false; 2];
    for row in rail.rows.iter().map(|&row| &design.rows[row]) {
        let served =
            Rect { x0: row.rect.x0.max(rail.x0), x1: row.rect.x1.min(rail.x1), ..row.rect };
        let rects = design.regions[region]
            .rects
            .iter()
            .filter(|rect| rect.y0 <= served.y0 && served.y1 <= rect.y1);
        let inside: Dbu =
            rects.map(|rect| (rect.x1.min(served.x1) - rect.x0.max(served.x0)).max(0)).sum();
        sides[0] |= inside >= row.step;
        sides[1] |= served.width() - inside >= row.step;
    }
    sides
}

/// The rails of the row that holds the cell's centre.
fn rails_at<'a>(
    design: &'a Design,
    grid: &'a PowerGrid,
    cell: InstanceId,
) -> impl Iterator<Item = RailId> + 'a {
    let (centre, outline) = (centre_of(design, cell), design.outline(cell));
    let near = grid.rails_under(Rect {
        y0: outline.y0 - outline.height(),
        y1: outline.y1 + outline.height(),
        ..centre
    });
    near.filter(move |(_, rail)| {
        rail.rows.iter().any(|&row| design.rows[row].rect.overlaps(centre))
    })
    .map(|(id, _)| id)
}

fn centre_of(design: &Design, cell: InstanceId) -> Rect {
    let centre = design.outline(cell).centre();
    Rect::new(centre.x, centre.y, centre.x + 1, centre.y + 1)
}

fn describe(design: &Design, rail: &Rail) -> String {
    let [y, x0, x1] = [rail.y, rail.x0, rail.x1].map(|at| design.tech.microns(at).0);
    format!("{} at y = {y} um (x = {x0} to {x1})", design.supplies[rail.supply].name)
}
