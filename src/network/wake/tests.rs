use proptest::prelude::*;

use super::SETTLED;
use super::energy::Economy;
use super::islands::Islands;
use super::moments::{Probe, Resistances};
use super::pool::Pool;
use super::rest::{Leaks, Rest};
use super::schedule::Drive;
use super::wakeup::WakeUp;
use crate::design::profile::Logic;
use crate::network::circuit::{Branch, Circuit, Node, SUPPLY};

const AT_ONCE: Drive = Drive { strong: false, start_ps: 0.0, ramp_ps: 1e-3, saturation_ma: 1e9 };

/// `wires` are two nodes and kilohms, `switches` a node and kilohms. Every node is kept.
fn islands(ff: &[f64], wires: &[(Node, Node, f64)], switches: &[(Node, f64)]) -> Islands {
    let kept: Vec<Node> = (0..ff.len() as Node).collect();
    Islands::new(&circuit(ff.len(), wires, switches), ff.to_vec(), &kept)
}

fn circuit(nodes: usize, wires: &[(Node, Node, f64)], switches: &[(Node, f64)]) -> Circuit {
    let branch = |from, to, kilohms: f64| Branch { ends: [from, to], ohms: 1e3 * kilohms };
    Circuit {
        nodes: nodes as Node,
        wires: wires.iter().map(|&(from, to, kilohms)| branch(from, to, kilohms)).collect(),
        switches: switches.iter().map(|&(node, kilohms)| branch(node, SUPPLY, kilohms)).collect(),
    }
}

fn wake(islands: &Islands, drives: &[Drive]) -> WakeUp {
    WakeUp::from_level(islands, drives, 1.0, 1.0)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not near {expected}");
}

#[test]
fn a_resistive_switch_drains_a_capacitor_exponentially() {
    let wake = wake(&islands(&[1000.0], &[], &[(0, 2.0)]), &[AT_ONCE]);
    assert_near(wake.time_ps, 2000.0 * (1.0 / SETTLED).ln(), 0.01);
    assert_near(wake.peak_ma, 0.5, 0.01);
}

#[test]
fn a_saturated_switch_drains_it_at_a_steady_rate() {
    let drive = Drive { saturation_ma: 0.1, ..AT_ONCE };
    let wake = wake(&islands(&[1000.0], &[], &[(0, 0.01)]), &[drive]);
    assert_near(wake.time_ps, (1.0 - SETTLED) * 1000.0 / 0.1, 0.01);
    assert_near(wake.peak_ma, 0.1, 0.01);
}

#[test]
fn a_chain_peaks_when_its_growing_current_has_moved_the_charge() {
    // The current grows by 0.01 mA each 10 ps, so it peaks at sqrt(2 * charge * rate).
    let drive = |k: i32| Drive {
        start_ps: 10.0 * f64::from(k),
        ramp_ps: 10.0,
        saturation_ma: 0.01,
        strong: false,
    };
    let drives: Vec<Drive> = (0..500).map(drive).collect();
    let wake = wake(&islands(&[1000.0], &[], &[(0, 0.1); 500]), &drives);
    assert_near(wake.peak_ma, (2.0_f64 * 950.0 * 0.001).sqrt(), 0.03);
    assert_near(wake.settle_ps, (2.0_f64 * 950.0 / 0.001).sqrt(), 0.02);
    assert_eq!(wake.time_ps, 5000.0);
}

#[test]
fn islands_add_their_currents_only_while_they_overlap() {
    let pair = islands(&[100.0, 100.0], &[], &[(0, 1.0), (1, 1.0)]);
    assert_near(wake(&pair, &[AT_ONCE; 2]).peak_ma, 2.0, 0.02);
    assert_near(wake(&pair, &[AT_ONCE, Drive { start_ps: 1e6, ..AT_ONCE }]).peak_ma, 1.0, 0.02);
}

#[test]
fn strong_switches_wait_until_they_would_draw_no_more_than_the_weak() {
    let rail = islands(&[1000.0], &[], &[(0, 1.0), (0, 0.01)]);
    let wake = wake(&rail, &[AT_ONCE, Drive { strong: true, ..AT_ONCE }]);
    assert_near(wake.release_ps.unwrap(), 1000.0 * 100_f64.ln(), 0.02);
    assert_near(wake.peak_ma, 1.0, 0.01);
}

#[test]
fn a_switch_that_nothing_feeds_ends_the_analysis_all_the_same() {
    let mut open = circuit(2, &[], &[(0, 1.0)]);
    open.switches[0].ends[1] = 1;
    assert!(wake(&Islands::new(&open, vec![1e3, 0.0], &[]), &[AT_ONCE]).time_ps > 1e9);
}

#[test]
fn merging_quick_nodes_keeps_the_charge_and_the_time() {
    let wires: Vec<_> = (0..99).map(|node| (node, node + 1, 0.005)).collect();
    let merged = Islands::new(&circuit(100, &wires, &[(0, 0.1)]), vec![2.0; 100], &[]);
    assert!(merged.all[0].circuit.nodes < 10);
    assert_near(merged.all[0].capacitance_ff.iter().sum(), 200.0, 1e-9);
    let whole = islands(&[2.0; 100], &wires, &[(0, 0.1)]);
    assert_near(wake(&merged, &[AT_ONCE]).time_ps, wake(&whole, &[AT_ONCE]).time_ps, 0.02);
}

/// A ground rail of three nodes, 1 and 2 kilohms apart, and a power rail of one. Links join the
/// ground rail's two ends to it.
fn ladder() -> Pool {
    let rails = islands(&[1.0, 2.0, 3.0, 5.0], &[(0, 1, 1.0), (1, 2, 2.0)], &[(0, 1.0), (3, 1.0)]);
    Pool::all(&rails, &[[0, 3], [2, 3]]).remove(0)
}

#[test]
fn elmore_delays_sum_each_resistor_times_the_capacitance_behind_it() {
    let delays = Probe::new(&ladder()).elmore_delays_ps([0, 3]);
    assert_near(delays[1], 1.0 * 5.0, 1e-6);
    assert_near(delays[2], 1.0 * 5.0 + 2.0 * 3.0, 1e-6);
}

#[test]
fn the_second_moment_sums_each_resistor_times_the_square_of_what_is_behind_it() {
    let rails = Resistances::of(&ladder());
    assert_near(rails.lumped[0], (1.0 * 25.0 + 2.0 * 9.0) / 36.0, 1e-6);
    assert_near(rails.lumped[1], (2.0 * 9.0 + 1.0 * 1.0) / 36.0, 1e-6);
    assert_near(rails.between[0][1], 3.0, 1e-6);
}

#[test]
fn a_long_even_rail_looks_like_a_third_of_its_resistance_from_its_end() {
    let wires: Vec<_> = (0..199).map(|node| (node, node + 1, 0.005)).collect();
    let rails = islands(&[1.0; 201], &wires, &[(0, 1.0), (200, 1.0)]);
    assert_near(Resistances::of(&Pool::all(&rails, &[[0, 200]])[0]).lumped[0], 1.0 / 3.0, 0.01);
}

#[test]
fn two_capacitors_share_with_their_series_time_constant() {
    let rails = islands(&[300.0, 100.0], &[], &[(0, 1.0), (1, 1.0)]);
    let pool = Pool::all(&rails, &[[0, 1]]).remove(0);
    let mut sharer = pool.sharer();
    assert_near(pool.series_ff(), 75.0, 1e-9);
    assert_near(sharer.share(&[0.5], 150.0).progress, 1.0 - (-1.0_f64).exp(), 0.005);
    assert_near(sharer.complete_ps(&[0.5]), 150.0 * 100_f64.ln(), 0.05);

    sharer.share(&[0.5], 3000.0);
    let mut drops = vec![Vec::new(); 2];
    sharer.leave(&mut drops, 2.0);
    assert_near(drops[0][0], 1.5, 1e-3);
    assert_near(drops[1][0], 0.5, 1e-3);
}

const LOGIC: Logic = Logic { leakage_fold_v: 0.25, reversed_leakage: 0.1, tunnel_na_per_ff: 0.0 };

#[test]
fn bands_rest_where_their_leakage_equals_what_holds_them_back() {
    let alone = Leaks { bands_ma: 1.0, ..Leaks::default() };
    assert_near(alone.rest(&LOGIC, 1.0).reach, 1.0, 1e-9);
    assert_eq!(alone.rest(&LOGIC, 1.0).bypass_ma, 0.0);

    // At two thirds, the bridges take a tenth of their own leakage from each band.
    let left = |drift: f64| (4.0 * (1.0 - drift)).exp_m1() / 4_f64.exp_m1();
    let bridged = Leaks { bridges_ma: 5.0 * left(2.0 / 3.0), ..alone }.rest(&LOGIC, 1.0);
    assert_near(bridged.reach, 2.0 / 3.0, 1e-9);
    assert_near(bridged.bypass_ma, left(2.0 / 3.0) / 2.0, 1e-9);

    // At four fifths, half of the pins tunnel in full, and the others at a fifth of the supply less.
    let half_ma = left(0.8) / left(0.2);
    let crossed = Leaks { crossing_ma: 2.0 * half_ma, ..alone }.rest(&LOGIC, 1.0);
    assert_near(crossed.reach, 0.8, 1e-9);
    assert_near(crossed.bypass_ma, half_ma + left(0.8), 1e-9);
}

#[test]
fn the_drift_follows_its_exponential_current() {
    let rest = Rest { reach: 0.8, fold: 0.25, bypass_ma: 0.0 };
    let mut drift = 0.0_f64;
    for _ in 0..200_000 {
        drift += 1e-5 * ((-drift / 0.25).exp() - (-0.8_f64 / 0.25).exp());
    }
    let constants = 2.0 / rest.settling_ps(1.0);
    assert_near(rest.drift(0.0, constants), drift, 1e-4);
    assert_near(rest.constants_to(drift), constants, 1e-3);
}

/// Equal rails that drift all the way, starting at a volt in 1 us, and share fully for nothing.
const IDEAL: Economy = Economy {
    supply_v: 1.0,
    rest: Rest { reach: 1.0, fold: 0.5, bypass_ma: 0.0 },
    rails_ff: [1000.0; 2],
    logic_leakage_ma: [1e-3; 2],
    shared_ff: [500.0; 2],
    drain_ff: 0.0,
    control_ff: 0.0,
    leakage_ma: 0.0,
};

#[test]
fn recycling_pays_once_the_rails_have_drifted_and_until_its_cells_leak_it_away() {
    assert_near(IDEAL.saved_fj(1e9) / IDEAL.rails_fj(), 0.5, 1e-9);
    let [from, until] = Economy { leakage_ma: 1e-9, ..IDEAL }.paying_ps().unwrap();
    // It breaks even when a rail left alone has drifted half as far as one that shared.
    let constants = from / IDEAL.rest.settling_ps(1e6);
    assert_near(IDEAL.rest.drift(0.0, constants), IDEAL.rest.drift(0.5, constants) / 2.0, 1e-3);
    assert_near(until, 1000.0 / 1e-9, 1e-3);
    assert_eq!(Economy { control_ff: 501.0, ..IDEAL }.paying_ps(), None);
}

#[test]
fn rails_that_rest_short_have_less_to_share_and_leak_sooner() {
    let rest = Rest { reach: 0.7, ..IDEAL.rest };
    assert_near(Economy { rest, ..IDEAL }.saved_fj(1e9), 500.0 * (1.0 + 0.4), 1e-9);
    let head_start_ps = rest.settling_ps(1e6) * rest.constants_to(0.5);
    let leaky = Economy { rest: Rest { bypass_ma: 1e-4, ..rest }, ..IDEAL };
    assert_near(leaky.saved_fj(1e9), 700.0 - 1e-4 * head_start_ps, 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_saving_passes_the_ideal(
        ff in prop::array::uniform3(10.0..1e4_f64),
        leakage_ma in prop::array::uniform2(1e-5..1e-2_f64),
        millisiemens in 0.1..100.0_f64,
        decades in 3.0..12.0_f64,
        reach in 0.5..1.0_f64,
    ) {
        let rails = islands(&ff, &[(0, 1, 0.1)], &[(0, 1.0), (2, 1.0)]);
        let pool = Pool::all(&rails, &[[1, 2]]).remove(0);
        let shared = |ps| pool.series_ff() * pool.sharer().share(&[millisiemens], ps).progress;
        let economy = Economy {
            rest: Rest { reach, ..IDEAL.rest },
            rails_ff: [ff[0] + ff[1], ff[2]],
            logic_leakage_ma: leakage_ma,
            shared_ff: [1e6, 1e3].map(shared),
            ..IDEAL
        };
        let x = (ff[0] + ff[1]) / ff[2];
        let share = economy.saved_fj(10_f64.powf(decades)) / economy.rails_fj();
        prop_assert!(share <= 2.0 * x / (1.0 + x).powi(2) + 1e-9);
    }
}
