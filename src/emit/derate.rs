//! What gating does to each cell's delay, as SDC derates for a sign-off timer.

use std::collections::BTreeMap;

use super::{tcl, verilog};
use crate::base::ids::IdVec;
use crate::design::gated::Gated;
use crate::design::model::{Design, InstanceId};
use crate::design::technology::Direction;
use crate::format::names::plain;

/// Factors are rounded to one part in this many, so that cells share commands.
const STEPS: f32 = 10_000.0;

/// `factors` holds each instance's gated delay over its delay without gating.
pub fn render(design: &Design, factors: &IdVec<InstanceId, f32>) -> String {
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
    let header = "# Each cell's gated delay over its ungated delay, written by rowgate.\n";
    std::iter::once(header.to_owned()).chain(commands).chain(control_exception(design)).collect()
}

/// The control chain takes many cycles by design. Constraints on `all_inputs` reach its new port,
/// and would make it the critical path.
fn control_exception(design: &Design) -> Option<String> {
    let ports = Gated::of(design).control_ports.into_iter().map(|port| &design.ports[port]);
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
        let text = render(&design(&[DEMO_LEF], &def_with(&cells)), &factors);
        assert_eq!(
            text.lines().skip(1).collect::<Vec<_>>(),
            [
                "set_timing_derate -late -cell_delay 1.0500 [get_cells {b?}]",
                "set_timing_derate -late -cell_delay 1.0200 [get_cells {a q[3]$x}]",
                "set_timing_derate -late -cell_delay 0.9900 [get_cells {d}]",
            ]
        );
    }
}
