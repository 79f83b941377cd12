//! What gating does to each cell's delay, as SDC derates for a sign-off timer.

use std::collections::BTreeMap;

use super::{tcl, verilog};
use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId};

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
    std::iter::once(header.to_owned()).chain(commands).collect()
}

/// `get_cells` keeps backslashes in its patterns, so nothing can be escaped there. A wildcard
/// stands for each character that would end the list or make it look like a flag.
fn pattern(name: &str) -> String {
    let is_syntax = |(at, c): (usize, char)| "{}\"\\".contains(c) || at == 0 && c == '-';
    name.char_indices().map(|entry| if is_syntax(entry) { '?' } else { entry.1 }).collect()
}
