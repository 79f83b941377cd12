//! Where recycling cells may stand: along the rows whose two rails are both virtual.

use std::ops::Range;

use crate::base::geometry::{Dbu, Point};
use crate::base::ids::IdVec;
use crate::design::grid::PowerGrid;
use crate::design::model::{Design, RowId};
use crate::network::circuit::Node;
use crate::network::taps::Taps;

/// A row is cut into this many equal pieces. Sixths fall on their ends.
const PIECES: Dbu = 12;
/// The most places beside straps that a row offers as well.
const MOST_AT_STRAPS: usize = 12;

#[derive(Clone, Debug)]
pub struct Site {
    pub row: RowId,
    pub at: Point,
    /// On the virtual ground and on the virtual power rail.
    pub taps: [Node; 2],
    pub role: Role,
    /// The length of its row's free sites.
    pub room: Dbu,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    LeftEnd,
    /// The middle of a third of the row.
    Third,
    Other,
}

/// `free` has each row's stretches that no fixed cell takes.
pub fn find(
    design: &Design,
    grid: &PowerGrid,
    taps: &Taps,
    free: &IdVec<RowId, Vec<Range<Dbu>>>,
) -> Vec<Site> {
    let mut sites = Vec::new();
    for (row, rails) in grid.row_rails.entries() {
        let gated = rails.map(|rail| rail.filter(|&rail| !taps.of_rail[rail].is_empty()));
        let [Some(ground), Some(power)] = gated else { continue };
        let (a, b) = (&grid.rails[ground], &grid.rails[power]);
        let between =
            |span: &Range<Dbu>| span.start.max(a.x0).max(b.x0)..span.end.min(a.x1).min(b.x1);
        let spans: Vec<_> = free[row].iter().map(between).filter(|span| !span.is_empty()).collect();
        let (Some(first), Some(last)) = (spans.first(), spans.last()) else { continue };
        let even = (0..=PIECES).map(|piece| {
            let role = match piece {
                0 => Role::LeftEnd,
                _ if 6 * piece % (2 * PIECES) == PIECES => Role::Third,
                _ => Role::Other,
            };
            (first.start + (last.end - first.start) * piece / PIECES, role)
        });
        let own = taps.of_rail[ground].clone().chain(taps.of_rail[power].clone());
        let tied: Vec<_> = own.map(|tap| taps.get(tap)).filter(|tap| tap.tied).collect();
        let at_straps = tied.iter().step_by(tied.len().div_ceil(MOST_AT_STRAPS).max(1));
        let room = spans.iter().map(|span| span.end - span.start).sum();
        for (wanted, role) in even.chain(at_straps.map(|tap| (tap.at.x, Role::Other))) {
            let nearest = spans.iter().map(|span| wanted.clamp(span.start, span.end));
            let x = nearest.min_by_key(|x| (x - wanted).abs()).unwrap_or(wanted);
            let at = Point::new(x, design.rows[row].rect.y0);
            let taps = [ground, power].map(|rail| taps.nearest(rail, x));
            sites.push(Site { row, at, taps, role, room });
        }
    }
    sites
}
