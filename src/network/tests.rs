use fearless_simd::{Level, dispatch};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::axis::TimeAxis;
use super::batch::Batch;
use super::binning::Triangle;
use super::circuit::{Branch, Circuit, Node, SUPPLY};
use super::envelope::{Envelope, Trace};
use super::load::{BLOCK, Block, Draw, Load};
use super::pattern::Pattern;
use super::reduce::reduce;
use super::spread;
use super::transient::Transient;
use crate::current::pulse::Pulse;
use crate::design::model::InstanceId;

fn circuit(nodes: Node, wires: &[(Node, Node, f64)]) -> Circuit {
    let wires = wires.iter().map(|&(from, to, ohms)| Branch { ends: [from, to], ohms }).collect();
    Circuit { nodes, wires, switches: Vec::new() }
}

/// The steady volts at the first nodes, which draw `ma`.
fn steady(circuit: &Circuit, ma: &[f32]) -> Vec<f32> {
    let network = Transient::new(circuit, &[], 1.0, 0.0);
    let mut stepper = network.start_cycle();
    stepper.advance((0..).zip(ma).map(|(tap, &ma)| (0, Draw { tap, ma })));
    (0..ma.len() as Node).map(|node| stepper.volts(node).0[0]).collect()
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
fn a_pattern_serves_other_resistances_but_not_other_branches() {
    let ladder = |ohms| circuit(2, &[(0, SUPPLY, 100.0), (0, 1, ohms), (1, 0, ohms)]);
    let pattern = Pattern::of(&ladder(1.0));
    assert!(pattern.fits(&ladder(100.0)) && !pattern.fits(&circuit(2, &[(0, 1, 1.0)])));
    let network = Transient::with_pattern(pattern.into(), &ladder(100.0), &[], 1.0, 0.0);
    let mut stepper = network.start_cycle();
    stepper.advance([(0, Draw { tap: 1, ma: 2.0 })].into_iter());
    assert_near(&stepper.volts(1).0[..1], &[0.3], 1e-4);
}

#[test]
fn a_capacitor_discharges_exponentially() {
    // 100 ohms and 200 fF make 20 ps.
    let network = Transient::new(&circuit(1, &[(0, SUPPLY, 100.0)]), &[200.0], 0.25, 0.1);
    let mut stepper = network.start_cycle();
    (0..160).for_each(|_| stepper.advance(std::iter::empty()));
    assert_near(&stepper.volts(0).0[..1], &[0.1 * (-2.0_f32).exp()], 0.01);
}

#[test]
fn lanes_are_separate_cycles() {
    let network = Transient::new(&circuit(1, &[(0, SUPPLY, 100.0)]), &[0.0], 1.0, 0.0);
    let mut stepper = network.start_cycle();
    stepper.advance([(2, Draw { tap: 0, ma: 1.0 })].into_iter());
    assert_near(&stepper.volts(0).0[..4], &[0.0, 0.0, 0.1, 0.0], 1e-4);
}

#[test]
fn a_via_stack_becomes_one_resistor() {
    let stack = circuit(4, &[(0, 1, 1.0), (1, 2, 2.0), (2, SUPPLY, 3.0), (2, 3, 9.0)]);
    let reduced = reduce(stack, 1);
    assert_eq!((reduced.nodes, reduced.wires.len()), (1, 1));
    assert!((reduced.wires[0].ohms - 6.0).abs() < 1e-9);
}

/// A pulse of 16 fC, on steps of 2 ps.
fn triangle(start_ps: f32, duration_ps: f32) -> Triangle {
    let axis = TimeAxis { start_ps: 0.0, step_ps: 2.0, steps: STEPS };
    let pulse = Pulse { instance: InstanceId(0), start_ps, duration_ps, charge_fc: [16.0; 2] };
    Triangle::of(&pulse, 16.0, axis)
}

const STEPS: usize = 40;

fn binned(triangle: Triangle) -> Vec<f32> {
    let mut blocks = [[0.0; 8]; STEPS / 8];
    dispatch!(Level::new(), simd => triangle.add_to(simd, &mut blocks));
    blocks.concat()
}

fn load_on(tap: Node, ma: Vec<f32>) -> Load {
    load_of(&[(tap, ma)])
}

fn load_of(waveforms: &[(Node, Vec<f32>)]) -> Load {
    let steps = waveforms[0].1.len();
    let block = |first: usize| {
        let own = |ma: &[f32]| std::array::from_fn(|at| ma.get(first + at).copied().unwrap_or(0.0));
        let (taps, ma) = waveforms.iter().map(|(tap, ma)| (*tap, own(ma))).unzip();
        Block { taps, ma }
    };
    Load::new((0..steps).step_by(BLOCK).map(block).collect(), steps)
}

#[test]
fn a_batch_gives_each_load_its_lane() {
    let ma =
        |lane: u32, tap: Node, step: usize| (1 + lane + 10 * tap + 10_000 * step as u32) as f32;
    let draws = |lane: u32, tap: Node| tap.is_multiple_of(lane + 2);
    let load = |lane: u32| {
        let waveform = |tap| (tap, (0..11).map(|step| ma(lane, tap, step)).collect());
        load_of(&(0..200).filter(|&tap| draws(lane, tap)).map(waveform).collect::<Vec<_>>())
    };
    let loads: Vec<_> = (0..7).map(load).collect();
    let loads: Vec<_> = loads.iter().collect();
    let mut batch = Batch::new(&loads);
    for step in 0..11 {
        let lanes = |tap: Node| {
            let own = |lane| if lane < 7 && draws(lane, tap) { ma(lane, tap, step) } else { 0.0 };
            (tap, [0, 1, 2, 3, 4, 5, 6, 7].map(own))
        };
        let expected: Vec<_> = (0..200).map(lanes).filter(|(_, ma)| *ma != [0.0; 8]).collect();
        let (taps, found) = batch.draws(step);
        let found: Vec<_> = taps.iter().zip(found).map(|(&tap, ma)| (tap, ma.0)).collect();
        assert_eq!(found, expected);
    }
}

#[test]
fn an_envelope_names_the_cycle_and_step_of_each_peak() {
    let wires: Vec<_> = (0..5).map(|tap| (tap, SUPPLY, 100.0)).collect();
    let network = Transient::new(&circuit(5, &wires), &[], 1.0, 0.0);
    let (low, high) = (load_on(4, vec![0.0, 1.0, 2.0, 0.0]), load_on(4, vec![3.0, 0.0, 0.0, 1.0]));
    let envelopes = [Envelope::new(5, 4, 10)];
    Envelope::run(&envelopes, [&network], 8, &[&low, &high], |_, _| ());
    Envelope::run(&envelopes, [&network], 0, &[&low], |_, _| ());
    let ([envelope], mut trace) = (envelopes, Trace::default());
    envelope.finish().trace(4, &mut trace);
    let (whole, late) = (trace.highest, trace.peak(1..4));
    assert_eq!([(whole.cycle, whole.step), (late.cycle, late.step)], [(9, 0), (8, 2)]);
    assert_near(&[whole.volts, late.volts], &[0.3, 0.2], 1e-4);
}

#[test]
fn sharpening_brings_three_steps_a_pulse_near_its_peak() {
    // A pulse of 6 ps into 100 fF that 120 ohms drain in 12 ps, wherever it falls between steps.
    let peak = |step_ps: f32, start_ps: f32, shape: fn(Triangle) -> Triangle| {
        let axis = TimeAxis { start_ps: 0.0, step_ps, steps: 400 };
        let pulse =
            Pulse { instance: InstanceId(0), start_ps, duration_ps: 6.0, charge_fc: [9.0; 2] };
        let network = Transient::new(&circuit(1, &[(0, SUPPLY, 120.0)]), &[100.0], step_ps, 0.0);
        let mut stepper = network.start_cycle();
        let means = shape(Triangle::of(&pulse, 9.0, axis)).means().1;
        let volts = means.chain([0.0; 4]).map(|ma| {
            stepper.advance([(0, Draw { tap: 0, ma })].into_iter());
            stepper.volts(0).0[0]
        });
        volts.fold(0.0, f32::max)
    };
    for start_ps in [4.0, 4.5, 5.0, 5.5] {
        let exact = peak(0.05, start_ps, |plain| plain);
        let error = |shape| (peak(2.0, start_ps, shape) / exact - 1.0).abs();
        let (sharp, plain) = (error(Triangle::sharpened), error(|plain| plain));
        assert!(sharp < 0.08 && sharp < plain, "{sharp} against {plain}");
    }
}

#[test]
fn a_pulse_is_averaged_over_each_step() {
    assert_near(&binned(triangle(1.0, 8.0))[..6], &[0.0, 1.0, 3.0, 3.0, 1.0, 0.0], 1e-4);
    let (first, means) = triangle(1.0, 8.0).means();
    assert_eq!(first, 1);
    assert_near(&means.collect::<Vec<_>>(), &[1.0, 3.0, 3.0, 1.0], 1e-4);
}

#[test]
fn groups_tell_the_scale_of_their_law() {
    // The quantiles of a Gumbel law of scale 2.
    let quantile = |rank: i16| -2.0 * (-((f32::from(rank) + 0.5) / 1000.0).ln()).ln();
    assert_near(&[spread::scale(&(0..1000).map(quantile).collect::<Vec<_>>())], &[2.0], 0.01);
    assert_eq!(spread::scale(&[9.0]), 0.0);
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
        let charge_fc: f32 = binned(triangle(start, duration).sharpened()).iter().map(|ma| 2.0 * ma).sum();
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
