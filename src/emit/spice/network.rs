//! The RC network of the virtual supplies, driven by the cycle with the highest bounce.

use std::fmt::Write;

use super::{node, peak_commands, pwl, remark};
use crate::network::load::Load;
use crate::network::measurement::Measurement;
use crate::network::summit::Summit;

pub fn network(measured: &Measurement) -> String {
    let Measurement { model, circuit, .. } = measured;
    let (evaluator, taps) = (&model.evaluator, &model.evaluator.taps);
    let mut deck = format!(
        "* {}: the virtual supply in its worst cycle, from rowgate\n\
         * A voltage is a drop from the true supply, which is node 0. Time 0 is {:.3} ps.\n",
        remark(&model.design.name),
        evaluator.axis.start_ps
    );
    for (kind, branches) in [("wire", &circuit.wires), ("switch", &circuit.switches)] {
        for (index, branch) in branches.iter().enumerate() {
            let [from, to] = branch.ends.map(|end| node(end, "0"));
            _ = writeln!(deck, "R{kind}{index} {from} {to} {:.5e}", 1e3 / branch.millisiemens());
        }
    }
    let start_v = evaluator.left_over_v(circuit.switches_millisiemens());
    for (tap, ff) in taps.capacitance_ff.iter().enumerate() {
        _ = writeln!(deck, "C{tap} n{tap} 0 {ff:.4}f ic={start_v:.4e}");
    }
    let (summit, axis) = (measured.summit(), Summit::axis(evaluator));
    let (load, step_ps) = (evaluator.loader(axis)(summit.cycle), axis.step_ps);
    for (tap, points) in waveforms(&load, taps.len(), axis.steps).into_iter().enumerate() {
        if !points.is_empty() {
            let points = points.into_iter().map(|(step, ma)| (step as f32 * step_ps, ma / 1e3));
            _ = writeln!(deck, "I{tap} 0 n{tap} {}", pwl(points));
        }
    }
    let at_cells = taps.taps.iter().enumerate().filter(|(_, tap)| tap.has_cells);
    _ = write!(
        deck,
        ".control\nset num_threads=1\ntran {step_ps:.4}p {:.3}p uic\n{}\
         echo \"peak_mv = $&peak\"\necho \"rowgate_mv = {:.3}\"\nquit\n.endc\n.end\n",
        axis.steps as f32 * step_ps,
        peak_commands(at_cells.map(|(tap, _)| format!("v(n{tap})"))),
        1e3 * summit.volts,
    );
    deck
}

/// Each tap's `(step, milliamps)`, with a zero on both sides of every burst.
fn waveforms(load: &Load, taps: usize, steps: usize) -> Vec<Vec<(usize, f32)>> {
    let mut waveforms = vec![Vec::<(usize, f32)>::new(); taps];
    for step in 1..steps {
        for draw in load.draws(step, 0..taps as u32) {
            let points = &mut waveforms[draw.tap as usize];
            points.pop_if(|last| last.0 == step);
            if points.last().is_none_or(|last| last.0 + 1 < step) {
                points.push((step - 1, 0.0));
            }
            points.extend([(step, draw.ma), (step + 1, 0.0)]);
        }
    }
    waveforms
}
