//! Orders points along a Hilbert curve, so that any run of them is compact. O(points * log points).

use crate::base::geometry::{Dbu, Point};

const BITS: u32 = 16;

pub fn sorted<T: Copy>(items: &[T], at: impl Fn(&T) -> Point) -> Vec<T> {
    let points: Vec<Point> = items.iter().map(at).collect();
    order(&points, false).into_iter().map(|index| items[index]).collect()
}

/// Some neighbours are far apart on any one curve. The `shifted` one has its seams elsewhere.
pub fn order(points: &[Point], shifted: bool) -> Vec<usize> {
    let (low, size) = bounds(points);
    let extent = size.x.max(size.y) + 1;
    let shift = if shifted { extent / 3 } else { 0 };
    let cell = |offset: Dbu| (((offset + shift) << BITS) / (extent + shift)) as u32;
    let mut order: Vec<usize> = (0..points.len()).collect();
    order
        .sort_by_cached_key(|&at| position(cell(points[at].x - low.x), cell(points[at].y - low.y)));
    order
}

/// The lower left corner of the points, and their width and height.
pub fn bounds(points: &[Point]) -> (Point, Point) {
    let [(x, width), (y, height)] = [|at: &Point| at.x, |at: &Point| at.y].map(|of| {
        let low = points.iter().map(of).min().unwrap_or(0);
        (low, points.iter().map(of).max().unwrap_or(0) - low)
    });
    (Point::new(x, y), Point::new(width, height))
}

fn position(mut x: u32, mut y: u32) -> u32 {
    let mut position = 0;
    for bit in (0..BITS).rev() {
        let (right, top) = ((x >> bit) & 1, (y >> bit) & 1);
        position = 4 * position + ((3 * right) ^ top);
        // The curve's two lower quarters are its mirror images in the two diagonals.
        match (right, top) {
            (0, 0) => (x, y) = (y, x),
            (1, 0) => (x, y) = (!y, !x),
            _ => {}
        }
    }
    position
}
