//! A transistor-level deck that replays some of our cycles, and prints its figures beside ours.

use std::fmt::Write;

use super::bench::{Bench, OPTIONS, TRUE_NODES, Transistors};
use super::stimulus::Stimulus;
use super::{peak_commands, remark};
use crate::base::message::Result;
use crate::current::CycleId;
use crate::design::model::NetId;
use crate::network::measurement::Measurement;

/// Cycles taken as they come, so that our own figures do not choose them all.
const PLAIN_CYCLES: usize = 3;
const SLOW_CYCLES: usize = 1;
/// The search for slow cycles simulates this many cells, over all its cycles.
const SEARCH_BUDGET: usize = 4_000_000;

/// One transient run.
struct Run {
    cycle: CycleId,
    /// For a slow cycle, the net that changes last, and when we expect it to.
    timed: Option<(NetId, f32)>,
}

pub fn cycles(measured: &Measurement, transistors: Transistors) -> Result<String> {
    let bench = Bench::new(measured, transistors);
    let stimulus = Stimulus::new(&bench);
    let runs = runs(measured);
    let mut deck = format!(
        "* {}: transistor-level cycles, from rowgate\n\
         * Cycle 0 has the report's peak. The last is the slowest found, and is run ungated too.\n\
         .param cycle=0 gated=1\n{OPTIONS}{}{}{}{}",
        remark(&measured.model.design.name),
        bench.preamble(measured.cells.iter().map(|cell| cell.polarity))?,
        bench.logic(&stimulus.rewired)?,
        bench.rail_metal(),
        bench.initial_rails(true),
    );
    let on = |_, polarity| TRUE_NODES[1 - polarity as usize].to_owned();
    let reference = measured.model.evaluator.taps.reference_circuit();
    let (gated, ungated) =
        (bench.grid(&measured.circuit, TRUE_NODES, on), bench.grid(&reference, TRUE_NODES, on));
    _ = write!(deck, ".if (gated == 1)\n{gated}.else\n{ungated}.endif\n");
    for (index, run) in runs.iter().enumerate() {
        _ = write!(deck, ".if (cycle == {index})\n{}.endif\n", stimulus.sources(run.cycle));
    }
    deck += ".control\nset num_threads=1\n";
    for (index, run) in runs.iter().enumerate() {
        deck += &commands(&bench, &stimulus, index, run);
    }
    Ok(deck + "quit\n.endc\n.end\n")
}

fn runs(measured: &Measurement) -> Vec<Run> {
    let (evaluator, sample) = (&measured.model.evaluator, &measured.sample);
    let worst = sample.peak_cycle(evaluator);
    let plain = sample.cycles.iter().copied().filter(|&cycle| cycle != worst).take(PLAIN_CYCLES);
    let tried = (SEARCH_BUDGET / measured.model.design.instances.len().max(1)).max(1) as u32;
    let (mut simulator, mut pulses) = (evaluator.currents.simulator(), Vec::new());
    let mut slow = Vec::new();
    for index in 0..evaluator.currents.distinct_cycles().unwrap_or(tried) {
        let cycle = CycleId { index, ..worst };
        simulator.run(cycle, &mut pulses);
        slow.extend(simulator.last_change().map(|last| (cycle, last)));
    }
    slow.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
    slow.dedup_by_key(|(_, last)| *last);
    let slow =
        slow.into_iter().take(SLOW_CYCLES).map(|(cycle, last)| Run { cycle, timed: Some(last) });
    std::iter::once(worst)
        .chain(plain)
        .map(|cycle| Run { cycle, timed: None })
        .chain(slow)
        .collect()
}

fn commands(bench: &Bench, stimulus: &Stimulus, index: usize, run: &Run) -> String {
    let Measurement { model, reduced, .. } = bench.measured;
    let evaluator = &model.evaluator;
    let loads = evaluator.loads(&[run.cycle]);
    let network = evaluator.transient_of_taps(reduced, evaluator.axis.step_ps);
    let peaks = evaluator.peaks(&network, &[&loads[0]]);
    let span = evaluator.currents.span_ps();
    let (origin_ps, step_ps) = (stimulus.origin_ps, stimulus.step_ps());
    // Room for transistors that are slower than their library says.
    let (start_ps, end_ps) = (origin_ps + span.start, origin_ps + 1.1 * span.end);
    let start = if stimulus.needs_operating_point() { "" } else { " uic" };
    let simulate = |gated: u8, prefix: &str| {
        let mut text = format!(
            "alterparam cycle={index}\nalterparam gated={gated}\nreset\n\
             tran {step_ps:.3}p {end_ps:.3}p {start_ps:.3}p {step_ps:.3}p{start}\n{}\
             echo \"{prefix}peak_mv_{index} = $&peak\"\n",
            peak_commands(bench.drops())
        );
        if let Some((NetId(net), _)) = run.timed {
            _ = write!(
                text,
                "meas tran crossing when v(s{net})={:.4} cross=last\n\
                 let delay = crossing * 1e12 - {origin_ps:.3}\necho \"{prefix}delay_ps_{index} = $&delay\"\n",
                model.supply.0 / 2.0
            );
        }
        text + "destroy all\n"
    };
    let mut text = simulate(1, "");
    _ = writeln!(
        text,
        "echo \"rowgate_mv_{index} = {:.3}\"",
        1e3 * evaluator.highest(&peaks).1.volts
    );
    if let Some((_, at_ps)) = run.timed {
        _ = writeln!(text, "{}echo \"rowgate_ps_{index} = {at_ps:.1}\"", simulate(0, "reference_"));
    }
    text
}
