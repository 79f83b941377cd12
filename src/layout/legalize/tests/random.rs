//! Seeded random floors, judged by brute force.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const ROWS: Dbu = 9;
const WIDTH: Dbu = 60;

/// Taps, a blockage, maybe a fence and tall cells, and cells that fill `percent` of what is free.
fn random_case(seed: u64, percent: Dbu) -> Case {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |limit: Dbu| random.random_range(0..limit);
    let mut case = Case::new(ROWS, WIDTH);
    if seed % 2 == 1 {
        case = case.without_one_site_filler();
    }
    for row in 0..ROWS {
        case.add('T', master(MasterClass::Tap, 1, 1), (20 + row % 2 * 8) * SITE, row * ROW).fixed =
            true;
    }
    case.design.placement_blockages.push(Rect::new(403, 120, 466, 230));
    let fence = sites(6, 0, 14).hull(sites(8, 0, 14));
    let region = seed.is_multiple_of(3).then(|| case.region(RegionKind::Fence, fence)).flatten();

    let spans = free_spans(&case.design);
    let free: Dbu = spans.iter().flatten().map(|span| (span.end - span.start) / SITE).sum();
    let mut left = (free - region.map_or(0, |_| 42)) * percent / 100;
    // Some designs have all their cells in one corner.
    let spread = if seed.is_multiple_of(5) { 4 } else { 1 };
    let mut spot =
        || (below(WIDTH * SITE) / spread - 20, below(ROWS * ROW) / spread - 20, 2 + below(6));
    for rows in [2, 3, 2].into_iter().take(seed as usize % 4) {
        let (x, y, width) = spot();
        case.add('D', master(MasterClass::Core, width, rows), x, y);
        left -= width * rows;
    }
    while left >= 2 {
        let (x, y, width) = spot();
        case.cell('c', width.min(left), x, y);
        left -= width;
    }
    for (x, y, width) in region.iter().flat_map(|_| [spot(), spot(), spot()]) {
        case.cell('m', width, x, y).region = region;
    }
    case
}

#[track_caller]
pub fn assert_legal(case: &Case, removed: &[InstanceId]) {
    let design = &case.design;
    let core = design.rows.iter().map(|row| row.rect).reduce(Rect::hull).unwrap();
    let has_one_site_filler = design.tech.masters[MasterId(0)].size.x == SITE;
    let kept = || design.instances.ids().filter(|id| !removed.contains(id));
    for id in kept().filter(|&id| !design.instances[id].fixed) {
        let (cell, own) = (&design.instances[id], design.outline(id));
        assert!(core.contains(own) && own.x0 % SITE == 0 && own.y0 % ROW == 0, "{own:?}");
        let on_ground = own.y0 / ROW % 2 == 0;
        let is_even = own.height() / ROW % 2 == 0;
        assert_eq!(on_ground, is_even || cell.place.orient.is_upright(), "{own:?}");
        let others = kept().filter(|&other| other != id).map(|other| design.outline(other));
        let others: Vec<Rect> = others.chain(case.obstacles.iter().copied()).collect();
        let is_taken = |rect: Rect| others.iter().any(|other| other.overlaps(rect));
        assert!(!is_taken(own), "{own:?}");
        for row in own.y0 / ROW..own.y1 / ROW {
            for (next, outward) in [(own.x0 / SITE - 1, -1), (own.x1 / SITE, 1)] {
                let is_gap =
                    !is_taken(sites(row, next, 1)) && is_taken(sites(row, next + outward, 1));
                assert!(has_one_site_filler || !is_gap, "{own:?}");
            }
        }
        assert!(design.placement_blockages.iter().all(|blockage| !blockage.overlaps(own)));
        for (region, Region { rects, .. }) in design.regions.entries() {
            let is_member = cell.region == Some(region);
            assert!(if is_member { rects[0].contains(own) } else { !rects[0].overlaps(own) });
        }
    }
}

#[test]
fn any_placement_becomes_legal_and_then_stays_put() {
    for (seed, percent) in (0..60).flat_map(|seed| [(seed, 55), (seed, 90), (seed, 98)]) {
        let mut case = random_case(seed, percent);
        case.run().unwrap_or_else(|error| panic!("seed {seed} at {percent}%: {error}"));
        assert_legal(&case, &[]);
        assert_eq!(case.run().unwrap(), Legalized::default(), "seed {seed} at {percent}%");
    }
}

#[test]
fn switches_added_to_a_legal_placement_move_few_cells() {
    // Not those with all cells in a corner, where a switch has to push a whole row.
    for seed in (0..60).filter(|seed| seed % 5 != 0) {
        let mut case = random_case(seed, 60);
        case.run().unwrap();
        let mut case = case.with_switch(1, 6, 4).with_switch(5, 50, 3);
        let moves = case.run().unwrap().moves.len();
        assert_legal(&case, &[]);
        assert!(4 * moves < case.design.instances.len(), "seed {seed} moved {moves}");
    }
}

#[test]
fn threads_that_share_the_search_change_no_move() {
    // The fuller the rows, the less often the threads agree.
    for cells in [1000, 1500, 1900, 2100] {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(cells);
        let (rows, mut case) = (160, Case::new(160, WIDTH));
        for _ in 0..cells {
            let [x, y] = [WIDTH * SITE, rows * ROW].map(|limit| random.random_range(0..limit));
            case.cell('c', random.random_range(2..7), x, y);
        }
        let [alone, shared] = [1, 4].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| legalize(&case.design, &Request::default()).unwrap())
        });
        assert_eq!(alone, shared, "{cells} cells");
    }
}

#[test]
fn packing_finds_the_least_displacement_and_prices_it() {
    /// By trying every position of every seat.
    fn least(seats: &[floor::Seat], from: Dbu, end: Dbu) -> Option<Dbu> {
        let Some((first, rest)) = seats.split_first() else { return Some(0) };
        let cost = |x: Dbu| {
            Some(first.weight * (x - first.goal).abs() + least(rest, x + first.width, end)?)
        };
        (from..=end - first.width).filter_map(cost).min()
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..200 {
        let seat = |cell| {
            let (width, goal) = (random.random_range(1..4), random.random_range(-3..18));
            floor::Seat {
                cell,
                x: 0,
                width,
                goal,
                home: Point::default(),
                weight: random.random_range(1..5),
            }
        };
        let mut seats: Vec<_> = (0..5).map(seat).collect();
        let (mut packer, mut priced) = (pack::Packer::default(), 0);
        packer.reset(0..15);
        for seat in &mut seats {
            priced += packer.price(seat);
            packer.push(seat);
        }
        pack::finish(&mut seats);
        let total = seats.iter().map(|seat| seat.weight * (seat.x - seat.goal).abs()).sum();
        assert_eq!((Some(total), priced), (least(&seats, 0, 15), total));
    }
}
