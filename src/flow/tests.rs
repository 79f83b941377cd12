//! Tests of sizing that need a whole design behind the problem.

use std::path::Path;

use super::context::Context;
use super::inputs::{Job, Libraries};
use super::measure::measure;
use super::progress::Progress;
use super::settings::Settings;
use super::workshop::Workshop;
use crate::base::message::Warnings;
use crate::layout::Guidance;
use crate::method::array::{self, BothRows, Pattern};
use crate::method::problem::{Last, Problem};
use crate::method::sizes::{Bank, Wish};
use crate::method::wiring::Spot;
use crate::method::{Proposal, fit, ideal, joint};
use crate::network::adjoint::Adjoint;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;
use crate::network::reduce::Reduced;
use crate::network::sample::{Sample, Stream};

const HALF_PITCH: Pattern = Pattern {
    half_pitch: true,
    stride: 1,
    inverse: false,
    shift: 0,
    both_rows: BothRows::AtStraps,
};

/// Runs `test` on a fixture's problem, over the report's own cycles.
fn with_problem(design: &str, cycles: usize, test: impl FnOnce(&Workshop, &Problem)) {
    let fixture = |name: &str| Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name);
    let (mut settings, progress) = (Settings::default(), Progress::default());
    settings.libraries.lef.push(fixture("demo.lef"));
    settings.libraries.lib.push(fixture("demo.lib"));
    settings.files.sdc = Some(fixture(&format!("{design}.sdc")));
    settings.stimulus.cycles = Some(cycles);
    let libraries = Libraries::read(&settings.libraries).unwrap();
    let job = Job::read(&fixture(&format!("{design}.def")), &settings.files).unwrap();
    let context =
        Context::new(&job, &libraries, &settings, &progress, &mut Warnings::default()).unwrap();
    let run = |workshop: &Workshop, _| {
        let bare = workshop.bare()?;
        let setting = workshop.setting(&bare);
        test(
            workshop,
            &Problem::new(&setting, context.sampling(&bare.model.evaluator).set(Stream::Report)),
        );
        Ok(())
    };
    Workshop::open(&context, Warnings::default(), run).unwrap();
}

fn even_wishes(problem: &Problem, width_um: f64) -> Vec<Wish> {
    array::spots(problem, HALF_PITCH).into_iter().map(|spot| Wish { spot, width_um }).collect()
}

#[test]
fn sensitivities_agree_with_finite_differences() {
    with_problem("multiplier6", 16, |_, problem| {
        let (circuit, runner) =
            (problem.circuit_of_wishes(&even_wishes(problem, 2.0)), &Adjoint::default());
        let look = |circuit| {
            let trial = problem.try_for(runner, circuit);
            let pressure =
                Pressure::of(problem.evaluator, &trial.peaks, &problem.reference, Usage::both(0.1));
            (trial, pressure)
        };
        for mix in [Usage { bounce: 1.0, delay: 0.0 }, Usage { bounce: 0.0, delay: 1.0 }] {
            let (mut trial, pressure) = look(circuit.clone());
            let adjoint = problem.sensitivities(runner, &mut trial, pressure, mix);
            let largest = adjoint.iter().copied().fold(0.0, f64::max);
            assert!(largest > 0.0);
            // Its tapes are spent, so this runs the cycles forward again, in another order.
            let again = problem.sensitivities(runner, &mut trial, look(circuit.clone()).1, mix);
            assert!(adjoint.iter().zip(again).all(|(a, b)| (a - b).abs() < 1e-4 * largest));
            for (switch, per_ohm) in adjoint.iter().enumerate().step_by(3) {
                let step = 0.03 * circuit.switches[switch].ohms;
                let [less, more] = [-step, step].map(|ohms| {
                    let mut nudged = circuit.clone();
                    nudged.switches[switch].ohms += ohms;
                    let usage = look(nudged).1.usage;
                    mix.bounce * usage.bounce + mix.delay * usage.delay
                });
                let difference = (more - less) / (2.0 * step);
                assert!(
                    (per_ohm - difference).abs() < 0.02 * largest,
                    "{per_ohm} is not {difference}"
                );
            }
        }
    });
}

/// Whether some cells at `spots`, beside `banks`, hold the limits and cost less than `bound`.
fn can_undercut(problem: &Problem, spots: &[Spot], banks: &mut Vec<Bank>, bound: f64) -> bool {
    let Some((&spot, others)) = spots.split_first() else {
        return !banks.is_empty() && problem.usage_or_failure(banks).holds();
    };
    can_undercut(problem, others, banks, bound)
        || (1..=problem.sizes.at(spot).most_at(spot)).any(|level| {
            banks.push(Bank { spot, level });
            let found =
                problem.cost(banks, 0.02) < bound && can_undercut(problem, others, banks, bound);
            banks.pop();
            found
        })
}

#[test]
fn joint_is_within_five_percent_of_the_best_by_enumeration() {
    for design in ["adder4", "parity32"] {
        with_problem(design, 8, |_, problem| {
            let all = array::spots(problem, Pattern { both_rows: BothRows::Nowhere, ..HALF_PITCH });
            let spots: Vec<_> = (0..4).map(|rank| all[rank * (all.len() - 1) / 3]).collect();
            let banks = joint::solve(problem, &spots, 0.02).banks;
            let cost = problem.cost(&banks, 0.02);
            assert!(problem.usage(&banks).holds());
            assert!(can_undercut(problem, &spots, &mut Vec::new(), cost * 1.001), "{design}");
            assert!(!can_undercut(problem, &spots, &mut Vec::new(), cost / 1.05), "{design}");
        });
    }
}

#[test]
fn fitting_just_holds_from_either_side() {
    with_problem("multiplier6", 16, |_, problem| {
        for width_um in [0.01, 50.0] {
            let banks = fit::fit(problem, &even_wishes(problem, width_um)).banks;
            let usage = problem.usage(&banks);
            assert!((0.9..=1.0).contains(&usage.worst()), "{usage:?} from {width_um} um");
        }
    });
}

#[test]
fn the_problem_predicts_what_its_layout_measures() {
    with_problem("multiplier6", 16, |workshop, problem| {
        let banks = fit::fit(problem, &even_wishes(problem, 1.0)).banks;
        let (plan, mut warnings) = (problem.sizes.plan(&banks), Warnings::default());
        let guidance = Guidance { bare: Some(problem.setting), earlier: None };
        let (_, design) =
            workshop.lay_out(&plan, &Default::default(), guidance, &mut warnings).unwrap();
        let measured =
            measure(workshop.context, design, &mut warnings).unwrap().sample.verdict.usage;
        let error = measured.with(problem.usage(&banks), |a, b| (a - b).abs());
        assert!(error.worst() < 0.15, "{error:?}");
    });
}

#[test]
fn the_ideal_switch_is_no_wider_than_the_peak_current_asks() {
    with_problem("multiplier6", 16, |_, problem| {
        let peak_ma =
            problem.loads.iter().flat_map(|load| &load.total_ma).fold(0.0_f32, |a, &b| a.max(b));
        // At this drop every delay grows by 5%, with no help from capacitance.
        let volts = 0.05 / problem.profile.footer.slowdown_per_volt;
        let static_um = f64::from(peak_ma) / 1e3 * problem.profile.footer.on_ohm_um / volts;
        let width_um = ideal::width_um(problem).unwrap();
        assert!(
            (0.2 * static_um..1.01 * static_um).contains(&width_um),
            "{width_um} of {static_um}"
        );
    });
}

#[test]
fn a_few_cycles_stand_for_all() {
    with_problem("multiplier6", 128, |_, problem| {
        let circuit = |width_um| problem.circuit_of_wishes(&even_wishes(problem, width_um));
        let (mut narrow, _) = problem.narrowed(&problem.evaluator.transient(&circuit(2.0)));
        narrow.margin = problem.margin;
        assert_eq!(narrow.loads.len(), 16);
        for (width_um, tolerance) in [(2.0, 1e-3), (1.7, 0.02), (2.4, 0.02)] {
            let [few, all] = [&narrow, problem]
                .map(|own| own.forecast(&own.try_circuit(circuit(width_um)).peaks).usage);
            let error = few.with(all, |few, all| (few / all - 1.0).abs());
            assert!(error.worst() < tolerance, "{error:?} at {width_um} um");
        }
    });
}

#[test]
fn joint_narrows_a_first_layout_that_is_too_wide() {
    with_problem("multiplier6", 64, |workshop, problem| {
        let fitted = fit::fit(problem, &even_wishes(problem, 1.0)).banks;
        let banks = problem.sizes.round(&problem.sizes.wishes(&fitted), 1.5);
        let taps = problem.evaluator.taps.len() as u32;
        let circuit = Reduced::of(&problem.circuit_of_banks(&banks), taps);
        let width_um = |round| {
            let last = Last { banks: banks.clone(), round, room: problem.room };
            let sample = Sample::run(problem.evaluator, &circuit, problem.cycles.clone());
            let next = Problem::after(problem.setting, last, vec![sample]);
            let options = workshop.context.settings.method_options();
            let refitted = (joint::METHOD.fit)(&next, &options, &mut Proposal::default()).banks;
            assert!(problem.usage(&refitted).holds());
            problem.sizes.width_um(&refitted)
        };
        assert!(width_um(1) < 0.9 * problem.sizes.width_um(&banks));
        // After a failed layout it only widens.
        assert!(width_um(2) >= problem.sizes.width_um(&banks));
    });
}

#[test]
fn joint_mends_a_far_off_place_and_keeps_the_other_switches() {
    with_problem("multiplier6", 16, |workshop, problem| {
        let mut banks = fit::fit(problem, &even_wishes(problem, 1.0)).banks;
        let y = |bank: &Bank| problem.wiring.taps.get(bank.spot.tap).at.y;
        banks.sort_by_key(y);
        while problem.usage(&banks).worst() < 1.6 {
            banks.pop();
        }
        let last = Some(Last { banks: banks.clone(), round: 2, room: problem.room });
        let (next, options) =
            (Problem { last, ..problem.clone() }, workshop.context.settings.method_options());
        let mended = (joint::METHOD.fit)(&next, &options, &mut Proposal::default()).banks;
        assert!(problem.usage(&mended).holds());
        let is_kept =
            |old: &Bank| mended.iter().any(|new| new.spot == old.spot && new.level >= old.level);
        assert!(banks.len() > 3 && banks.iter().all(is_kept));
    });
}
