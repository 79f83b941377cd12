use proptest::prelude::*;

use super::chain::Chain;
use super::frames::{Frame, bound_volts, cut};
use super::paths::{BudgetedPath, Stage, hold_to_budgets};
use crate::network::circuit::{Branch, Circuit, Node, SUPPLY};
use crate::network::load::Draw;
use crate::network::transient::Transient;

fn chain(switch_kohms: Vec<f32>, link_kohms: f32, module_ma: Vec<Vec<f32>>) -> Chain {
    let total = |step: usize| module_ma.iter().map(|ma| ma[step]).sum();
    Chain {
        link_kohms: vec![link_kohms; switch_kohms.len() - 1],
        total_ma: (0..module_ma[0].len()).map(total).collect(),
        corrections: vec![1.0; switch_kohms.len()],
        switch_kohms,
        module_ma,
    }
}

fn millisiemens(chains: &[Chain]) -> f32 {
    chains.iter().flat_map(|chain| &chain.switch_kohms).map(|kohms| kohms.recip()).sum()
}

/// The voltages of the evaluator's own network for one step of `chain`, with no capacitance.
fn network_volts(chain: &Chain, step: usize) -> Vec<f32> {
    let ohms = |kohms: f32| 1e3 * f64::from(kohms);
    let mut circuit = Circuit { nodes: chain.switch_kohms.len() as Node, ..Circuit::default() };
    for (node, &kohms) in (0..).zip(&chain.switch_kohms) {
        circuit.switches.push(Branch { ends: [node, SUPPLY], ohms: ohms(kohms) });
    }
    for (node, &kohms) in (0..).zip(&chain.link_kohms) {
        circuit.add_wire(node, node + 1, ohms(kohms));
    }
    let network = Transient::new(&circuit, &[], 1.0, 0.0);
    let mut stepper = network.start_cycle();
    stepper.advance((0..).zip(&chain.module_ma).map(|(tap, ma)| (0, Draw { tap, ma: ma[step] })));
    (0..circuit.nodes).map(|node| stepper.volts(node).0[0]).collect()
}

/// The slides' example: modules of 46 ps at 0.3 mA and 57 ps at 4.65 mA, with 10.3 ps to spare.
const MODULES: [(f32, f32); 2] = [(46.0, 0.3), (57.0, 4.65)];
const SPARE_PS: f32 = 10.3;

fn size_two_modules(paths: &[(&[usize], f32)]) -> Vec<Chain> {
    let mut chains = MODULES.map(|(_, ma)| chain(vec![10.0], 0.0, vec![vec![ma]])).to_vec();
    let stage =
        |&chain: &usize| Stage { chain, module: 0, steps: 0..1, ps_per_volt: MODULES[chain].0 };
    let path = |&(modules, budget_ps): &(&[usize], f32)| BudgetedPath {
        budget_ps,
        stages: modules.iter().map(stage).collect(),
    };
    hold_to_budgets(&mut chains, &paths.iter().map(path).collect::<Vec<_>>(), 0.1);
    chains
}

#[test]
fn slack_given_to_the_heavier_module_needs_the_least_width() {
    let width = |heavy: f32| {
        let shares: [(&[usize], f32); 2] =
            [(&[0], (1.0 - heavy) * SPARE_PS), (&[1], heavy * SPARE_PS)];
        millisiemens(&size_two_modules(&shares))
    };
    assert!(width(0.8) < width(57.0 / 103.0) && width(57.0 / 103.0) < width(0.2));
}

#[test]
fn a_shared_budget_is_just_kept_and_the_heavier_module_gets_more_of_it() {
    let chains = size_two_modules(&[(&[0, 1], SPARE_PS)]);
    let [light, heavy] = [0, 1].map(|index| MODULES[index].0 * chains[index].peak_volts()[0]);
    assert!((0.9 * SPARE_PS..=SPARE_PS).contains(&(light + heavy)), "{light} + {heavy}");
    assert!(heavy > light, "{heavy} against {light}");
}

#[test]
fn a_module_on_no_late_path_keeps_its_switch() {
    let chains = size_two_modules(&[(&[0], 1000.0), (&[1], SPARE_PS)]);
    assert_eq!(chains[0].switch_kohms, [10.0]);
    assert!(chains[1].switch_kohms[0] < 0.04);
}

#[test]
fn frames_that_another_covers_are_dropped() {
    let currents = vec![vec![1.0, 2.0, 0.0, 0.0], vec![0.0, 1.0, 3.0, 2.0]];
    let frames = cut(&chain(vec![1.0; 2], 1.0, currents), 4);
    let frame = |module_ma: [f32; 2]| Frame { module_ma: module_ma.into(), total_ma: 3.0 };
    assert_eq!(frames, [frame([2.0, 1.0]), frame([0.0, 3.0])]);
}

#[test]
fn the_chains_peak_caps_what_neighbours_can_add() {
    // A module sees 2/3 kilohm of its own current, and 1/3 of the other's.
    let chain = chain(vec![1.0; 2], 1.0, vec![vec![3.0, 0.0], vec![1.5, 3.0]]);
    let bounds = bound_volts(&chain, &cut(&chain, 1));
    assert!(bounds.iter().all(|volts| (volts - 2.5).abs() < 1e-5), "{bounds:?}");
}

fn chains() -> impl Strategy<Value = Chain> {
    let module = (0.1..2.0_f32, prop::collection::vec(0.0..2.0_f32, 6));
    (prop::collection::vec(module, 1..6), 0.01..0.5_f32).prop_map(|(modules, link_kohms)| {
        let (switch_kohms, module_ma) = modules.into_iter().unzip();
        chain(switch_kohms, link_kohms, module_ma)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn switch_currents_satisfy_the_ladder_equations(chain in chains()) {
        let own: Vec<f32> = chain.volts().iter().map(|waveform| waveform[0]).collect();
        for volts in [own, network_volts(&chain, 0)] {
            for (module, &here) in volts.iter().enumerate() {
                let neighbours = [module.wrapping_sub(1), module + 1].map(|at| volts.get(at));
                let inflow = |there: &f32| (there - here) / chain.link_kohms[0];
                let inflow_ma: f32 = neighbours.into_iter().flatten().map(inflow).sum();
                let switch_ma = here / chain.switch_kohms[module];
                prop_assert!((switch_ma - chain.module_ma[module][0] - inflow_ma).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn finer_frames_bound_the_voltages_more_tightly(chain in chains()) {
        let bounds = [1, 3, 6].map(|count| bound_volts(&chain, &cut(&chain, count)));
        for (module, volts) in chain.peak_volts().into_iter().enumerate() {
            let [one, three, exact] = [0, 1, 2].map(|index| bounds[index][module]);
            prop_assert!(one + 1e-4 >= three && three + 1e-4 >= exact);
            prop_assert!((exact - volts).abs() < 1e-4);
        }
    }

    #[test]
    fn the_first_step_ends_just_under_the_limit(mut chain in chains()) {
        let highest = |chain: &Chain| chain.peak_volts().into_iter().fold(0.0, f32::max);
        let limit_v = highest(&chain) / 4.0;
        chain.hold_to(limit_v, Chain::peak_volts);
        prop_assert!((0.98 * limit_v..=limit_v).contains(&highest(&chain)));
    }
}
