use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cholesky::{Cholesky, Lanes};
use super::circuit::{Branch, Circuit, Node, SUPPLY};
use super::load::TimeAxis;
use super::reduce::reduce;
use super::spread::{Gumbel, groups};
use super::transient::Transient;
use crate::current::pulse::Pulse;
use crate::design::model::InstanceId;

fn circuit(nodes: Node, wires: &[(Node, Node, f64)]) -> Circuit {
    let wires = wires.iter().map(|&(from, to, ohms)| Branch { ends: [from, to], ohms }).collect();
    Circuit { nodes, wires, switches: Vec::new() }
}

/// The steady volts at the first nodes, which draw `ma`.
fn steady(circuit: &Circuit, ma: &[f32]) -> Vec<f32> {
    let equations = Cholesky::new(circuit, std::iter::empty());
    let mut vector = equations.zeros();
    (0..).zip(ma).for_each(|(node, &ma)| vector[equations.slot(node)] = Lanes::splat(ma));
    equations.solve(&mut vector);
    (0..ma.len() as Node).map(|node| vector[equations.slot(node)].to_array()[0]).collect()
}

#[track_caller]
fn assert_near(found: &[f32], expected: &[f32], tolerance: f32) {
    let near =
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * b.abs().max(1e-3));
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn a_ladder_obeys_ohms_law() {
    let ladder = circuit(2, &[(0, SUPPLY, 100.0), (0, 1, 50.0)]);
    assert_near(&steady(&ladder, &[1.0, 2.0]), &[0.3, 0.4], 1e-4);
}

#[test]
fn a_capacitor_discharges_exponentially() {
    // 100 ohms and 200 fF make 20 ps.
    let network = Transient::new(&circuit(1, &[(0, SUPPLY, 100.0)]), &[200.0], 0.25, 0.1);
    let mut stepper = network.start_cycle();
    (0..160).for_each(|_| stepper.advance());
    assert_near(&stepper.volts(0).to_array()[..1], &[0.1 * (-2.0_f32).exp()], 0.01);
}

#[test]
fn lanes_are_separate_cycles() {
    let network = Transient::new(&circuit(1, &[(0, SUPPLY, 100.0)]), &[0.0], 1.0, 0.0);
    let mut stepper = network.start_cycle();
    stepper.inject(0, 2, 1.0);
    stepper.advance();
    assert_near(&stepper.volts(0).to_array()[..4], &[0.0, 0.0, 0.1, 0.0], 1e-4);
}

#[test]
fn a_via_stack_becomes_one_resistor() {
    let stack = circuit(4, &[(0, 1, 1.0), (1, 2, 2.0), (2, SUPPLY, 3.0), (2, 3, 9.0)]);
    let reduced = reduce(stack, 1);
    assert_eq!((reduced.nodes, reduced.wires.len()), (1, 1));
    assert!((reduced.wires[0].ohms - 6.0).abs() < 1e-9);
}

fn binned(start_ps: f32, duration_ps: f32) -> Vec<f32> {
    let axis = TimeAxis { start_ps: 0.0, step_ps: 2.0, steps: 40 };
    let pulse = Pulse { instance: InstanceId(0), start_ps, duration_ps, charge_fc: [16.0; 2] };
    let mut waveform = axis.waveform();
    axis.place(&pulse, 16.0).add_to(&mut waveform);
    waveform.truncate(axis.steps);
    waveform
}

#[test]
fn a_pulse_is_averaged_over_each_step() {
    assert_near(&binned(1.0, 8.0)[..6], &[0.0, 1.0, 3.0, 3.0, 1.0, 0.0], 1e-4);
}

#[test]
fn groups_cover_the_cycles_in_whole_batches() {
    assert_eq!(groups(27), [0..8, 8..16, 16..27]);
    assert_eq!(groups(256).len(), 8);
    assert_eq!((groups(1).len(), groups(1)[0].len()), (1, 1));
}

#[test]
fn groups_predict_the_peak_of_their_set() {
    // The quantiles of the standard Gumbel law. The highest of n has the mean ln(n) + 0.577.
    let quantile = |rank: i32| -(-((f64::from(rank) + 0.5) / 1000.0).ln()).ln();
    let law = Gumbel::of_set((0..1000).map(quantile));
    assert!((law.mean - 7.485).abs() < 0.05, "{law:?}");
    assert!((law.once_in(100.0) - 11.51).abs() < 0.1, "{law:?}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn binning_keeps_the_charge(start in -20.0_f32..100.0, duration in 0.0_f32..90.0) {
        let charge_fc: f32 = binned(start, duration).iter().map(|ma| 2.0 * ma).sum();
        prop_assert!((charge_fc - 16.0).abs() < 1e-2, "{charge_fc}");
    }

    #[test]
    fn reducing_keeps_the_taps_voltages(extra in prop::collection::vec((0..9_u32, 0..9_u32, 1.0..99.0), 0..8)) {
        let mut mesh = circuit(9, &[(8, SUPPLY, 10.0)]);
        (0..8).for_each(|node| mesh.add_wire(node, node + 1, 5.0));
        extra.into_iter().for_each(|(from, to, ohms)| mesh.add_wire(from, to, ohms));
        assert_near(&steady(&reduce(mesh.clone(), 2), &[1.0, 0.5]), &steady(&mesh, &[1.0, 0.5]), 1e-3);
    }
}
