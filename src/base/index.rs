//! Finds the rectangles near a window.
//!
//! A uniform grid of about one bin for each rectangle, in two flat arrays. Building it is linear,
//! and a query costs the bins that it covers plus what they hold.

use super::geometry::{Dbu, Rect};

/// Bins grow until a rectangle lies in at most this many, on average.
const MAX_BINS_PER_RECT: usize = 8;

/// Rectangles, known by their position in the list given.
#[derive(Clone, Debug)]
pub struct RectIndex {
    rects: Vec<Rect>,
    bins: Bins,
    /// Bin `b` holds `members[starts[b]..starts[b + 1]]`.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl RectIndex {
    pub fn new(rects: Vec<Rect>) -> Self {
        let bins = Bins::fitting(&rects);
        let mut starts = vec![0u32; bins.count() + 1];
        rects.iter().flat_map(|&rect| bins.under(rect)).for_each(|bin| starts[bin] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut members = vec![0; total as usize];
        for (index, &rect) in rects.iter().enumerate().rev() {
            bins.under(rect).for_each(|bin| {
                starts[bin] -= 1;
                members[starts[bin] as usize] = index as u32;
            });
        }
        Self { rects, bins, starts, members }
    }

    pub fn rects(&self) -> &[Rect] {
        &self.rects
    }

    /// The rectangles that share a point with `window`: each once, in a repeatable order.
    pub fn touching(&self, window: Rect) -> impl Iterator<Item = usize> {
        self.bins.under(window).flat_map(move |bin| {
            let members = &self.members[self.starts[bin] as usize..self.starts[bin + 1] as usize];
            members.iter().map(|&index| index as usize).filter(move |&index| {
                // Only the bin with the lower left corner of the common part reports it.
                let rect = self.rects[index];
                rect.touches(window)
                    && self.bins.at(rect.x0.max(window.x0), rect.y0.max(window.y0)) == bin
            })
        })
    }

    /// The rectangles that share area with `window`.
    pub fn overlapping(&self, window: Rect) -> impl Iterator<Item = usize> {
        self.touching(window).filter(move |&index| self.rects[index].overlaps(window))
    }
}

/// Bins whose sides are powers of two. Those on the rim reach out without end.
#[derive(Clone, Copy, Debug)]
struct Bins {
    bounds: Rect,
    shift_x: u32,
    shift_y: u32,
}

impl Bins {
    /// Shaped like the average rectangle, so that rails get flat bins and straps narrow ones.
    fn fitting(rects: &[Rect]) -> Self {
        let bounds = rects.iter().copied().reduce(Rect::hull).unwrap_or_default();
        let widths: Dbu = rects.iter().map(|rect| rect.width() + 1).sum();
        let heights: Dbu = rects.iter().map(|rect| rect.height() + 1).sum();
        let too_fine = |bins: Self| {
            let covered = |rect: &Rect| {
                (bins.column(rect.x1) - bins.column(rect.x0) + 1)
                    * (bins.row(rect.y1) - bins.row(rect.y0) + 1)
            };
            bins.count() > rects.len().max(1)
                || rects.iter().map(covered).sum::<usize>() > MAX_BINS_PER_RECT * rects.len()
        };
        let mut bins = Self { bounds, shift_x: 0, shift_y: 0 };
        while too_fine(bins) {
            let too_narrow = widths >> bins.shift_x >= heights >> bins.shift_y;
            if bins.columns() > 1 && (too_narrow || bins.rows() == 1) {
                bins.shift_x += 1;
            } else {
                bins.shift_y += 1;
            }
        }
        bins
    }

    fn columns(self) -> usize {
        (self.bounds.width() >> self.shift_x) as usize + 1
    }

    fn rows(self) -> usize {
        (self.bounds.height() >> self.shift_y) as usize + 1
    }

    fn count(self) -> usize {
        self.columns().saturating_mul(self.rows())
    }

    fn column(self, x: Dbu) -> usize {
        ((x.min(self.bounds.x1) - self.bounds.x0).max(0) >> self.shift_x) as usize
    }

    fn row(self, y: Dbu) -> usize {
        ((y.min(self.bounds.y1) - self.bounds.y0).max(0) >> self.shift_y) as usize
    }

    fn at(self, x: Dbu, y: Dbu) -> usize {
        self.row(y) * self.columns() + self.column(x)
    }

    fn under(self, rect: Rect) -> impl Iterator<Item = usize> {
        let (left, right, columns) = (self.column(rect.x0), self.column(rect.x1), self.columns());
        (self.row(rect.y0)..self.row(rect.y1) + 1)
            .flat_map(move |row| row * columns + left..row * columns + right + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    #[test]
    fn agrees_with_a_scan() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut rect = |reach: Dbu| {
            let (x, y) = (random.random_range(-reach..reach), random.random_range(-reach..reach));
            let [width, height] = [(); 2].map(|()| [0, 3, 10, 150][random.random_range(0..4)]);
            Rect::new(x, y, x + width, y + height)
        };
        for count in [0, 1, 7, 300] {
            let rects: Vec<Rect> = (0..count).map(|_| rect(100)).collect();
            let index = RectIndex::new(rects.clone());
            for window in (0..100).map(|_| rect(200)) {
                let mut found: Vec<usize> = index.touching(window).collect();
                found.sort_unstable();
                let expected: Vec<usize> =
                    (0..count).filter(|&i| rects[i].touches(window)).collect();
                assert_eq!(found, expected);
            }
        }
    }
}
