use proptest::prelude::*;

use super::recurrence::{least_loss, section_loss};
use super::sections::{RailCell, best_place, cut, fewest, place};
use super::{at_ends, evenly};

const NO_CAP: f64 = f64::INFINITY;
const NEAR: f64 = 1e-6;

/// Cells are `(x, weight, slack)`.
#[track_caller]
fn check(cells: &[(f64, f64, f64)], switches: usize, cap: f64, expected: &[f64]) {
    let cell = |&(x, weight, slack): &_| RailCell { x, weight, slack, load: 1.0 };
    let places = place(&cells.iter().map(cell).collect::<Vec<_>>(), switches, cap);
    assert_eq!(places.iter().map(|x| (x * 1e3).round() / 1e3).collect::<Vec<_>>(), expected);
}

#[test]
fn a_switch_leans_towards_the_heavier_or_more_critical_cell() {
    check(&[(0.0, 1.0, 0.0), (12.0, 1.0, 0.0)], 1, NO_CAP, &[6.0]);
    check(&[(0.0, 1.0, 0.0), (12.0, 3.0, 0.0)], 1, NO_CAP, &[9.0]);
    check(&[(0.0, 1.0, 0.0), (12.0, 1.0, 8.0)], 1, NO_CAP, &[2.0]);
    check(&[(0.0, 0.0, 0.0), (12.0, 1.0, 0.0)], 1, NO_CAP, &[12.0]);
}

#[test]
fn the_cap_moves_a_cell_to_the_farther_switch() {
    let cells = [0.0, 2.0, 4.0, 20.0].map(|x| (x, 1.0, 0.0));
    check(&cells, 2, NO_CAP, &[2.0, 20.0]);
    check(&cells, 2, 2.0, &[1.0, 12.0]);
}

#[test]
fn the_baselines_stand_at_the_ends_and_evenly() {
    assert_eq!(at_ends(&(0.0..12.0), 3), [0.0, 12.0, 0.0]);
    assert_eq!(evenly(&(0.0..12.0), 3), [2.0, 6.0, 10.0]);
}

#[test]
fn ten_thousand_equal_cells_get_equal_sections() {
    let cell = |x: i32| RailCell { x: f64::from(x), weight: 1.0, slack: 0.0, load: 1.0 };
    let sections = cut(&(0..10_000).map(cell).collect::<Vec<_>>(), 100, 150.0);
    assert_eq!(sections.iter().map(|section| section.len()).collect::<Vec<_>>(), [100; 100]);
}

fn rails() -> impl Strategy<Value = Vec<RailCell>> {
    let cell = (0..100, 0.1..3.0, -10.0..40.0, 1..4).prop_map(|(x, weight, slack, load)| {
        RailCell { x: f64::from(x), weight, slack, load: f64::from(load) }
    });
    prop::collection::vec(cell, 1..10).prop_map(|mut cells| {
        cells.sort_by(|a, b| a.x.total_cmp(&b.x));
        cells
    })
}

/// Eq. 10: each cell takes its nearest switch.
fn worst_loss(cells: &[RailCell], places: &[f64]) -> f64 {
    let loss = |cell: &RailCell| places.iter().map(|&x| cell.loss(x)).fold(f64::MAX, f64::min);
    cells.iter().map(loss).fold(f64::MIN, f64::max)
}

fn brute_force(cells: &[RailCell], switches: usize, cap: f64) -> f64 {
    if switches == 1 {
        return section_loss(cells, cap);
    }
    let first_of = |length: usize| {
        section_loss(&cells[..length], cap).max(brute_force(&cells[length..], switches - 1, cap))
    };
    (1..cells.len()).map(first_of).fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn search_recurrence_and_brute_force_agree(cells in rails(), switches in 1..5_usize, cap in 2..20) {
        let cap = f64::from(cap);
        let switches = switches.max(fewest(&cells, cap)).min(cells.len());
        let optimum = brute_force(&cells, switches, cap);
        prop_assert_eq!(least_loss(&cells, switches, cap), optimum);

        let sections = cut(&cells, switches, cap);
        prop_assert_eq!(sections.len(), switches);
        prop_assert!(sections.iter().cloned().flatten().eq(0..cells.len()));
        let mut found = f64::MIN;
        for section in sections.into_iter().map(|section| &cells[section]) {
            prop_assert!(section_loss(section, cap).is_finite(), "a section is over the cap");
            found = found.max(worst_loss(section, &[best_place(section)]));
        }
        prop_assert!((found - optimum).abs() < NEAR, "{found} against {optimum}");
    }

    #[test]
    fn neither_baseline_nor_a_switch_fewer_does_better(cells in rails(), switches in 2..6_usize) {
        let optimum = worst_loss(&cells, &place(&cells, switches, NO_CAP));
        let fewer = place(&cells, switches - 1, NO_CAP);
        for other in [at_ends(&(0.0..100.0), switches), evenly(&(0.0..100.0), switches), fewer] {
            prop_assert!(optimum <= worst_loss(&cells, &other) + NEAR);
        }
    }
}
