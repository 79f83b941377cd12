//! Puts every movable cell on free sites, as near as it can to where the cell was.
//!
//! Cells taller than a row go first and then stand as walls. Of the rest, a legal placement keeps
//! its seats and a global one is swept into rows. Whatever is left is inserted one by one, and a
//! local search then shortens the longest moves. Near-linear in the cells.

mod fixed;
mod floor;
mod gaps;
mod improve;
mod mirror;
mod pack;
mod resume;
mod room;
mod seating;
mod spread;
mod sweep;
mod tall;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::ids::{Id, IdVec};
use crate::base::index::RectIndex;
use crate::base::message::{Error, Result};
use crate::design::model::{Design, InstanceId, RegionId, RegionKind};
pub use fixed::{fixed_overlap, free_spans};
use floor::{Floor, Seat, Segment};
use seating::Seating;

/// A placement counts as legal while at most one cell in this many is out of place.
const CELLS_PER_STRAY: usize = 10;
/// A move of more rows than this is a sign of crowding.
const FAR_ROWS: Dbu = 10;
/// Of the sum of the squared moves, from one layout to the next.
const MOST_GROWTH: f64 = 1.15;

/// What to make room for.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// The outlines of the new fixed cells.
    pub obstacles: &'a [Rect],
    /// Whether a cell of several rows may have this outline. `None` allows any.
    pub tall_may_stand: Option<&'a dyn Fn(Rect) -> bool>,
    /// By instance, how many times its displacement counts. Once, for those beyond the end.
    pub weights: &'a [u8],
    /// The moves of a layout with much the same obstacles, which are kept as far as they can be.
    pub earlier: Option<&'a [(InstanceId, Place)]>,
}

/// The changes that make a placement legal, each list in the order of the instances.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Legalized {
    pub moves: Vec<(InstanceId, Place)>,
    pub removed_fillers: Vec<InstanceId>,
}

pub fn legalize(design: &Design, request: &Request) -> Result<Legalized> {
    let Request { obstacles, earlier, .. } = *request;
    let (overlap, mut floor) = rayon::join(
        || fixed_overlap(design),
        || Floor::new(design, &fixed::walls(design, obstacles)),
    );
    if let Some((_, error)) = overlap {
        return Err(error);
    }
    let (cells, tall_cells) = movable_cells(design, &floor, request.weights);
    let too_full = |cell: Cell| too_full(design, request, &cell);
    let mut places: IdVec<_, _> = design.instances.iter().map(|cell| cell.place).collect();
    tall::place(design, request, &mut floor, &tall_cells, &mut places).map_err(too_full)?;

    let mut seating = Seating::new(floor.clone(), &cells);
    let strays = seating.keep_seated(&cells.iter().map(|cell| cell.home).collect::<Vec<_>>());
    let was_legal = is_legal(&cells, &strays, obstacles);
    let seat = || {
        if let Some(seated) = earlier.and_then(|moves| seat_again(design, &floor, &cells, moves)) {
            return Ok(seated);
        }
        if was_legal {
            return complete(design, seating, strays, &[]);
        }
        drop(seating);
        seat_afresh(design, &floor, &cells)
    };
    let (seated, pins) = rayon::join(seat, || mirror::Pins::new(design));
    for (id, place) in seated.map_err(too_full)? {
        places[id] = place;
    }
    mirror::shorten_wires(design, pins, &mut places, |id, place| {
        fixed::is_movable(design, id) && (!was_legal || place != design.instances[id].place)
    });

    let removed_fillers = fixed::fillers_in_the_way(design, &floor, &places, obstacles);
    let moved = places.entries().filter(|&(id, &place)| place != design.instances[id].place);
    Ok(Legalized { moves: moved.map(|(id, &place)| (id, place)).collect(), removed_fillers })
}

/// A place for every cell, or a cell that has none.
type Seated = std::result::Result<Vec<(InstanceId, Place)>, Cell>;

/// Sweeps the cells into rows. If that sends any far, spreads them first and takes the gentler.
fn seat_afresh(design: &Design, floor: &Floor, cells: &[Cell]) -> Seated {
    let swept = |cells: &[Cell]| {
        let mut seating = Seating::new(floor.clone(), cells);
        let strays = sweep::sweep(&mut seating.floor, cells);
        complete(design, seating, strays, &[])
    };
    let moved =
        |&(id, place): &(InstanceId, Place)| place.at.distance(design.instances[id].place.at);
    let direct = swept(cells)?;
    if direct.iter().all(|seat| moved(seat) <= FAR_ROWS * design.master(seat.0).size.y) {
        return Ok(direct);
    }
    let spread = swept(&spread::spread(floor, cells)).ok();
    Ok(spread
        .filter(|spread| squared_moves(design, spread) < squared_moves(design, &direct))
        .unwrap_or(direct))
}

fn squared_moves(design: &Design, seats: &[(InstanceId, Place)]) -> f64 {
    let moved = seats.iter().map(|&(id, place)| place.at.distance(design.instances[id].place.at));
    moved.map(|distance| (distance as f64).powi(2)).sum()
}

/// Goes on from earlier `moves`. `None` if that takes cells much further than they did.
fn seat_again(
    design: &Design,
    floor: &Floor,
    cells: &[Cell],
    moves: &[(InstanceId, Place)],
) -> Option<Vec<(InstanceId, Place)>> {
    let mut places: IdVec<InstanceId, _> =
        design.instances.iter().map(|cell| cell.place.at).collect();
    moves.iter().for_each(|&(id, place)| places[id] = place.at);
    let earlier: Vec<Point> = cells.iter().map(|cell| places[cell.id]).collect();
    let mut seating = Seating::new(floor.clone(), cells);
    let strays = resume::seat_as_before(&mut seating, &earlier);
    let seated = complete(design, seating, strays, &earlier).ok()?;
    (squared_moves(design, &seated) <= MOST_GROWTH * squared_moves(design, moves)).then_some(seated)
}

/// Seats the strays, and refines the seats that are not `settled`.
fn complete(
    design: &Design,
    mut seating: Seating,
    strays: Vec<usize>,
    settled: &[Point],
) -> Seated {
    room::seat_all(&mut seating, strays)?;
    let Seating { mut floor, cells, .. } = improve::improve(seating, settled);
    floor.lanes.par_iter_mut().flat_map_iter(|lane| &mut lane.segments).for_each(|segment| {
        pack::centre(segment);
        gaps::close(segment);
    });
    let place = |segment: &Segment, seat: &Seat| {
        let (id, at) = (cells[seat.cell].id, Point::new(seat.x, segment.y));
        (id, Place { at, orient: facing(design, id, segment.orient) })
    };
    let segments = floor.lanes.par_iter().flat_map_iter(|lane| &lane.segments);
    Ok(segments
        .flat_map_iter(|segment| segment.seats.iter().map(|seat| place(segment, seat)))
        .collect())
}

/// A movable cell.
#[derive(Clone, Copy, Debug)]
struct Cell {
    id: InstanceId,
    /// Where the input has it.
    home: Point,
    width: Dbu,
    /// That of the rows it takes, or its own if it takes several.
    height: Dbu,
    /// The region that it must stay in.
    region: Option<RegionId>,
    /// How many times its displacement counts.
    weight: Dbu,
}

impl Cell {
    fn outline(&self, at: Point) -> Rect {
        Rect::new(0, 0, self.width, self.height).moved(at)
    }
}

/// Those that fit one row and those that do not, each by their centres from left to right.
fn movable_cells(design: &Design, floor: &Floor, weights: &[u8]) -> (Vec<Cell>, Vec<Cell>) {
    let mut heights: Vec<Dbu> = floor.lanes.iter().map(|lane| lane.height).collect();
    heights.sort_unstable();
    heights.dedup();
    let cell = |id: InstanceId| {
        let (instance, size) = (&design.instances[id], design.master(id).size);
        let height = heights.iter().copied().find(|&height| height >= size.y).unwrap_or(size.y);
        let region = instance.region.filter(|&r| design.regions[r].kind != RegionKind::Guide);
        let weight = weights.get(id.index()).map_or(1, |&weight| weight.into());
        Cell { id, home: instance.place.at, width: size.x, height, region, weight }
    };
    let movable = design.instances.par_ids().filter(|&id| fixed::is_movable(design, id));
    let mut cells: Vec<Cell> = movable.map(cell).collect();
    sort_by_centre(&mut cells);
    let tall = cells.extract_if(.., |cell| !heights.contains(&cell.height)).collect();
    (cells, tall)
}

fn sort_by_centre(cells: &mut [Cell]) {
    cells.par_sort_unstable_by_key(|cell| (2 * cell.home.x + cell.width, cell.id));
}

/// Whether the obstacles explain nearly all of the cells that could not stay where they are.
fn is_legal(cells: &[Cell], strays: &[usize], obstacles: &[Rect]) -> bool {
    let obstacles = RectIndex::new(obstacles.to_vec());
    let is_clear = |cell: &&Cell| obstacles.overlapping(cell.outline(cell.home)).next().is_none();
    let mut unexplained = strays.iter().map(|&stray| &cells[stray]).filter(is_clear);
    unexplained.nth(cells.len() / CELLS_PER_STRAY).is_none()
}

/// The orientation for a cell that must be the same way up as `row`, mirrored as it was before.
fn facing(design: &Design, id: InstanceId, row: Orient) -> Orient {
    use Orient::{FN, FS, N, S};
    match (design.instances[id].place.orient, row.is_upright()) {
        (same @ (N | FN), true) | (same @ (S | FS), false) => same,
        _ if !design.master(id).mirrors => row,
        (S, true) => FN,
        (FN, false) => S,
        (_, true) => N,
        (_, false) => FS,
    }
}

/// Says what left `cell` without a place.
fn too_full(design: &Design, request: &Request, cell: &Cell) -> Error {
    let tech = &design.tech;
    let area = |rect: Rect| tech.microns(rect.width()).0 * tech.microns(rect.height()).0;
    let floor = Floor::new(design, &fixed::walls(design, &[]));
    let open = || floor.segments().filter(|segment| segment.zone.admits(cell.region));
    let room = open().fold(0.0, |sum, segment| sum + area(segment.outline()));
    let open_rects = RectIndex::new(open().map(|segment| segment.outline()).collect());
    let inside = request.obstacles.iter().filter(|&&o| open_rects.overlapping(o).next().is_some());
    let switches = inside.fold(0.0, |sum, &obstacle| sum + area(obstacle));
    let (short, tall) = movable_cells(design, &floor, request.weights);
    let rivals = short.iter().chain(&tall).filter(|other| other.region == cell.region);
    let needed: f64 = rivals.map(|other| area(other.outline(other.home))).sum();

    let (name, master) = (&design.instances[cell.id].name, design.master(cell.id));
    let scope = match cell.region {
        Some(region) => format!("region {}", design.regions[region].name),
        None => "the core".to_owned(),
    };
    let cause = if needed + switches > room {
        format!("{scope} is too full")
    } else {
        let (width, height) = (tech.microns(master.size.x).0, tech.microns(master.size.y).0);
        format!("{scope} has no free stretch for {name} ({}, {width} x {height} um)", master.name)
    };
    let message = format!(
        "{cause}: the cells take {needed:.2} um2 and the switches {switches:.2} um2 \
         of {room:.2} um2 of free rows"
    );
    let help = if switches > 0.0 {
        format!("enlarge {scope}, or raise --max-bounce or --max-slowdown to need less switch area")
    } else {
        format!("enlarge {scope}, or clear it of blockages")
    };
    Error::new("too-full", message).with_help(help)
}
