//! Timing again with slower cells.

use super::netlists::TREE;
use super::*;
use crate::design::testing::{fixture, fixture_source};

fn timed_fixture(name: &str) -> (Design, Timer) {
    let (design, warnings) = (fixture(name), &mut Warnings::default());
    let library = Library::read(&[&fixture_source("demo.lib")], warnings).unwrap();
    let sdc = sdc::parse(&fixture_source(&format!("{name}.sdc"))).unwrap();
    let wire = SignalWire { ohm_per_um: 3.0, ff_per_um: 0.1 };
    let timer = Timer::new(&design, &library, Some(&sdc), &wire, warnings).unwrap();
    (design, timer)
}

fn uneven_factors(design: &Design) -> Vec<f32> {
    (0..design.instances.len()).map(|index| 1.0 + (index * 7 % 11) as f32 / 50.0).collect()
}

#[test]
fn a_factor_scales_its_own_cell() {
    let Timed { timer, .. } = time(FORK, PORTS).unwrap();
    assert_eq!(timer.analyze(&[1.5, 2.0]).clocks[0].critical_ps, 190.0);
    assert_eq!(timer.analyze(&[1.0, 1.0]), *timer.nominal());
    assert_eq!(timer.delay_ps(InstanceId(1)), 20.0);
}

#[test]
fn each_cell_has_the_slack_of_its_worst_path() {
    let Timed { timer, .. } = time(&format!("{FORK}; v INV_X1 A=i2 Y=o2; t TAP"), PORTS).unwrap();
    assert_eq!(timer.slacks(&[2.0, 1.0, 1.0, 1.0]), [780.0, 780.0, 990.0, f32::INFINITY]);
}

#[test]
fn a_shared_clock_buffer_cancels_and_a_capturing_one_helps() {
    let Timed { timer, .. } = time(TREE, CLOCK).unwrap();
    let (_, gradient) = timer.criticality(&[1.0; 5], &[0.0], 1.0);
    assert_eq!(gradient, [0.0, -100.0, 50.0, 100.0, 0.0]);
}

#[test]
fn paths_come_worst_first() {
    let Timed { design, timer, .. } = time(FORK, PORTS).unwrap();
    let paths = timer.longest_paths(&design, &[1.0, 2.0], 10);
    let summary: Vec<_> = paths.iter().map(|p| (&*p.start, &*p.end, p.critical_ps)).collect();
    assert_eq!(
        summary,
        [("i1", "o", 140.0), ("i1", "o", 140.0), ("i2", "o", 40.0), ("i2", "o", 40.0)]
    );
    assert_eq!(paths[0].stages, [(InstanceId(0), 100.0), (InstanceId(1), 20.0)]);
}

#[test]
fn criticality_is_the_log_sum_exp_of_every_path() {
    let (design, timer) = timed_fixture("adder4");
    let factors = uneven_factors(&design);
    let paths = timer.longest_paths(&design, &factors, usize::MAX);
    assert!(paths.len() > 100 && paths.is_sorted_by(|a, b| a.critical_ps >= b.critical_ps));
    assert_eq!(paths[0].critical_ps, timer.analyze(&factors).clocks[0].critical_ps);
    for softness in [0.5, 10.0, 200.0] {
        let budget = paths[0].critical_ps - 5.0;
        let sum: f32 =
            paths.iter().map(|path| ((path.critical_ps - budget) / softness).exp()).sum();
        let (value, _) = timer.criticality(&factors, &[budget], softness);
        assert!((value - softness * sum.ln()).abs() < 0.01, "{value} at {softness}");
    }
}

#[test]
fn the_gradient_agrees_with_finite_differences() {
    const STEP: f32 = 0.01;
    for name in ["multiplier6", "clocked"] {
        let (design, timer) = timed_fixture(name);
        let factors = uneven_factors(&design);
        let budgets = [timer.nominal().clocks[0].critical_ps];
        let (_, gradient) = timer.criticality(&factors, &budgets, 20.0);
        assert!(gradient.iter().any(|&slope| slope > 5.0));
        for (index, slope) in gradient.into_iter().enumerate() {
            let [below, above] = [-STEP, STEP].map(|step| {
                let mut moved = factors.clone();
                moved[index] += step;
                timer.criticality(&moved, &budgets, 20.0).0
            });
            let difference = (above - below) / (2.0 * STEP);
            assert!(
                (slope - difference).abs() < 0.03 + 0.002 * slope.abs(),
                "{slope} {difference}"
            );
        }
    }
}

#[test]
fn more_paths_than_a_float_can_count_are_summed() {
    // Each stage doubles the paths, and there are a rising and a falling one to begin with.
    let stages = (0..200).map(|n| format!("g{n} AND2_X1 A=n{n} B=n{n} Y=n{};", n + 1));
    let cells = format!("a INV_X1 A=i Y=n0; {} z INV_X1 A=n200 Y=o", stages.collect::<String>());
    let Timed { timer, .. } = time(&cells, PORTS).unwrap();
    let (value, gradient) = timer.criticality(&[1.0; 202], &[4020.0], 1.0);
    assert!((value - 201.0 * 2f32.ln()).abs() < 0.01, "{value}");
    assert!((gradient[100] - 20.0).abs() < 0.01);
}
