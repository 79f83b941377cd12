//! What gating does to each cell's delay, as SDC derates for a sign-off timer.
//!
//! Such a timer does not see the ungated grid's own drop cell by cell. It allows for it with one
//! margin, such as a low corner. So a derate is the cell's gated delay over that one allowance: the
//! paths keep their gated order, and the critical one grows by the reported slowdown.

use std::collections::BTreeMap;

use super::{tcl, verilog};
use crate::base::ids::{Id, IdVec};
use crate::design::gated::Gated;
use crate::design::model::{Design, InstanceId};
use crate::design::technology::Direction;
use crate::format::names::plain;
use crate::network::measurement::Measurement;

/// Factors are rounded to one part in this many, so that cells share commands.
const STEPS: f32 = 10_000.0;
/// Enough to find the allowance to one of those parts.
const HALVINGS: usize = 13;

pub fn render(measured: &Measurement) -> String {
    let allowance = allowance(measured);
    // The allowance is an average, and gating speeds no cell up.
    let factors = measured.sample.verdict.factors.iter().map(|gated| (gated / allowance).max(1.0));
    format!(
        "# Each cell's gated delay over its nominal delay times {allowance:.4}, written by rowgate.\n\
         # That allows for the ungated grid's own drop. If your corner does not, multiply by it.\n{}{}",
        commands(&measured.model.design, &factors.collect()),
        control_exception(&measured.model.design, &measured.gated).unwrap_or_default()
    )
}

/// The one factor on all gated cells that gives the reported clock its delay on the ungated grid.
fn allowance(measured: &Measurement) -> f32 {
    let (evaluator, reference) = (&measured.model.evaluator, &measured.sample.reference);
    let Some(clock) = measured.sample.verdict.worst_clock else { return 1.0 };
    let mut factors = vec![1.0; reference.factors.len()];
    let (mut low, mut high) = (1.0, reference.factors.iter().copied().fold(1.0, f32::max));
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        evaluator.taps.cells().for_each(|cell| factors[cell.index()] = middle);
        let critical_ps = evaluator.timer.analyze(&factors).clocks[clock].critical_ps;
        let is_short = critical_ps < reference.timing.clocks[clock].critical_ps;
        *if is_short { &mut low } else { &mut high } = middle;
    }
    low
}

fn commands(design: &Design, factors: &IdVec<InstanceId, f32>) -> String {
    let names = verilog::instance_names(design);
    let mut groups: BTreeMap<u32, Vec<&str>> = BTreeMap::new();
    for (id, factor) in factors.entries() {
        let steps = (factor * STEPS).round();
        if steps != STEPS && verilog::is_logical(design.master(id)) {
            groups.entry(steps as u32).or_default().push(&names[id]);
        }
    }
    let commands = groups.into_iter().rev().map(|(steps, names)| {
        let (factor, cells) = (steps as f32 / STEPS, tcl::braced(names.into_iter().map(pattern)));
        format!("set_timing_derate -late -cell_delay {factor:.4} [get_cells {cells}]\n")
    });
    commands.collect()
}

/// The control chain takes many cycles by design. Constraints on `all_inputs` reach its new port,
/// and would make it the critical path.
fn control_exception(design: &Design, gated: &Gated) -> Option<String> {
    let ports = gated.control_ports.iter().map(|&port| &design.ports[port]);
    let inputs = ports.filter(|port| port.direction == Direction::Input);
    let inputs: Vec<_> = inputs.map(|port| pattern(&plain(&port.name))).collect();
    let comment = "# The switches' control chain takes many cycles.";
    (!inputs.is_empty())
        .then(|| format!("{comment}\nset_false_path -from [get_ports {}]\n", tcl::braced(inputs)))
}

/// `get_cells` keeps backslashes in its patterns, so nothing can be escaped there. A wildcard
/// stands for each character that would end the list or make it look like a flag.
fn pattern(name: &str) -> String {
    let spelling = |(at, c)| match c {
        '{' | '}' | '"' => "?".into(),
        '-' if at == 0 => "?".into(),
        // OpenSTA holds a backslash as two.
        '\\' => "??".into(),
        _ => String::from(c),
    };
    name.char_indices().map(spelling).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::{DEMO_LEF, def_with, design};

    #[test]
    fn cells_of_one_factor_share_a_command_and_the_worst_come_first() {
        let cells = ["a INV_X1", r"q\[3\]$x INV_X1", "b} INV_X1", "c INV_X1", "d INV_X1", "t TAP"];
        let cells = cells.map(|cell| format!("- {cell} + PLACED ( 0 0 ) N ;")).join("\n");
        let cells = format!("COMPONENTS 6 ;\n{cells}\nEND COMPONENTS");
        let factors = vec![1.02, 1.020_04, 1.05, 1.000_01, 0.99, 1.3].into();
        let text = commands(&design(&[DEMO_LEF], &def_with(&cells)), &factors);
        assert_eq!(
            text.lines().collect::<Vec<_>>(),
            [
                "set_timing_derate -late -cell_delay 1.0500 [get_cells {b?}]",
                "set_timing_derate -late -cell_delay 1.0200 [get_cells {a q[3]$x}]",
                "set_timing_derate -late -cell_delay 0.9900 [get_cells {d}]",
            ]
        );
    }
}
