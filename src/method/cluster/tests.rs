use proptest::prelude::*;

use super::island::width_um;
use super::packing::pack;
use super::partition::{Cost, Item, Weights, pairwise_distance, partition};
use super::waveform::Waveform;
use super::{Current, curve, exclusion, merge, merge_and_pack};
use crate::base::geometry::Point;
use crate::base::units::{Amps, Volts};

const CAPACITY: Current = 250;

fn waveform(first: usize, slots: &[Current]) -> Waveform {
    Waveform { first, slots: slots.to_vec() }
}

#[test]
fn the_papers_switch_is_six_lengths_wide() {
    let (ohms_per_square, drop) = (1.0 / (442e-6 * (1.8 - 0.5)), Volts(0.05 * (1.8 - 0.35)));
    assert!((width_um(Amps(250e-6), ohms_per_square, drop) - 6.0).abs() < 0.05);
}

#[track_caller]
fn check_packing(sizes: &[Current], bins: usize) {
    let packed = pack(sizes, CAPACITY);
    assert_eq!((packed.groups.len(), packed.bound, packed.optimal), (bins, bins, true));
}

#[test]
fn the_papers_seven_currents_take_two_switches() {
    check_packing(&[80, 80, 110, 90, 50, 30, 50], 2);
}

#[test]
fn the_integer_program_beats_first_fit_or_raises_the_bound() {
    check_packing(&[100, 100, 75, 75, 75, 75], 2);
    check_packing(&[100; 5], 3);
}

#[test]
fn gates_merge_while_their_sum_stays_under_the_largest_peak() {
    let gates = [waveform(0, &[5, 10, 5]), waveform(2, &[4, 8, 4]), waveform(0, &[3, 6, 3])];
    let merged: Vec<_> = merge::merge(&gates).into_iter().map(|m| (m.gates, m.peak)).collect();
    assert_eq!(merged, [(vec![0, 1], 10), (vec![2], 6)]);
}

#[test]
fn a_gate_over_the_capacity_shares_only_its_last_switch() {
    let (grouping, currents) =
        merge_and_pack(&[waveform(0, &[600]), waveform(0, &[150])], CAPACITY);
    assert_eq!((grouping.groups, currents), (vec![vec![1, 0]], vec![750]));
}

#[test]
fn only_gates_whose_windows_do_not_meet_are_exclusive() {
    let windows = [0.0..10.0, 0.0..10.0, 10.0..20.0, 12.0..20.0, 5.0..15.0];
    assert_eq!(exclusion::group(&windows, &[9, 2, 1, 8, 4]), [vec![0, 3], vec![1, 2], vec![4]]);
}

#[test]
fn the_curve_steps_from_neighbour_to_neighbour() {
    let points: Vec<Point> = (0..64).map(|index| Point::new(index % 8, index / 8)).collect();
    let walk = curve::sorted(&points, |&at| at);
    assert!(walk.windows(2).all(|pair| pair[0].distance(pair[1]) == 1), "{walk:?}");
}

#[test]
fn routing_cost_counts_every_pair() {
    let points = [(0, 0), (3, 1), (1, 5)].map(|(x, y)| Point::new(x, y));
    assert_eq!(pairwise_distance(points.into_iter()), 4.0 + 6.0 + 6.0);
}

/// Every way to cut `sizes` into groups that fit.
fn all_partitions(sizes: &[Current]) -> Vec<Vec<Vec<usize>>> {
    let Some((_, before)) = sizes.split_last() else { return vec![Vec::new()] };
    let mut partitions = Vec::new();
    for groups in all_partitions(before) {
        for joined in 0..=groups.len() {
            let mut groups = groups.clone();
            groups.resize(groups.len().max(joined + 1), Vec::new());
            groups[joined].push(before.len());
            partitions.push(groups);
        }
    }
    partitions.retain(|groups| is_valid(groups, sizes));
    partitions
}

fn covers_once(groups: &[Vec<usize>], count: usize) -> bool {
    let mut all = groups.concat();
    all.sort_unstable();
    all.into_iter().eq(0..count)
}

fn is_valid(groups: &[Vec<usize>], sizes: &[Current]) -> bool {
    let load = |group: &Vec<usize>| group.iter().map(|&item| sizes[item]).sum::<Current>();
    covers_once(groups, sizes.len()) && groups.iter().all(|group| load(group) <= CAPACITY)
}

fn items(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Item>> {
    let item = (0..1000_i64, 0..1000_i64, 0..160_u64);
    prop::collection::vec(item.prop_map(|(x, y, size)| Item { at: Point::new(x, y), size }), count)
}

fn sizes(items: &[Item]) -> Vec<Current> {
    items.iter().map(|item| item.size).collect()
}

fn weights(distance: f64) -> Weights {
    Weights { capacity: 0.5, distance }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn packed_gates_never_pass_the_capacity_in_any_slot(
        gates in prop::collection::vec((0..12_usize, prop::collection::vec(0..120_u64, 0..5)), 1..600),
    ) {
        let gates: Vec<_> = gates.into_iter().map(|(first, slots)| Waveform { first, slots }).collect();
        let (grouping, _) = merge_and_pack(&gates, CAPACITY);
        prop_assert!(covers_once(&grouping.groups, gates.len()));
        prop_assert!(grouping.bound <= grouping.groups.len());
        for slot in 0..16 {
            let currents: Vec<Current> = gates.iter().map(|gate| gate.at(slot)).collect();
            prop_assert!(is_valid(&grouping.groups, &currents));
        }
    }

    #[test]
    fn small_packings_equal_brute_force(sizes in prop::collection::vec(50..140_u64, 1..9)) {
        let packed = pack(&sizes, CAPACITY);
        prop_assert!(packed.optimal && is_valid(&packed.groups, &sizes));
        prop_assert_eq!(Some(packed.groups.len()), all_partitions(&sizes).iter().map(Vec::len).min());
    }

    #[test]
    fn small_partitions_equal_brute_force(items in items(1..8), distance in 0.0..2.0) {
        let found = partition(&items, CAPACITY, weights(distance));
        let (cost, sizes) = (Cost::new(&items, CAPACITY, weights(distance)), sizes(&items));
        let costs = all_partitions(&sizes).into_iter().map(|groups| cost.of_all(&groups));
        prop_assert!(found.optimal && is_valid(&found.groups, &sizes));
        prop_assert!((cost.of_all(&found.groups) - costs.fold(f64::MAX, f64::min)).abs() < 1e-6);
    }

    #[test]
    fn large_partitions_hold_each_gate_once_within_the_capacity(items in items(65..400)) {
        let found = partition(&items, CAPACITY, weights(0.5));
        prop_assert!(is_valid(&found.groups, &sizes(&items)));
        prop_assert!(found.bound <= found.groups.len() && found.groups.len() <= 2 * found.bound);
    }

    #[test]
    fn a_larger_distance_weight_never_lengthens_the_optimal_routing(items in items(2..16), weight in 0.0..1.0) {
        let [light, heavy] = [weight, 3.0 * weight + 0.1].map(|weight| {
            let found = partition(&items, CAPACITY, weights(weight));
            assert!(found.optimal);
            let places = |group: &Vec<usize>| pairwise_distance(group.iter().map(|&item| items[item].at));
            found.groups.iter().map(places).sum::<f64>()
        });
        prop_assert!(heavy <= light, "{heavy} against {light}");
    }
}
