//! What stands in for the world outside the netlist: input drivers, and a clock tree not yet built.
//!
//! All of it scales with the library's fanout-of-four inverter, so it suits any technology.

use super::cell::duration_per_slew;
use crate::base::units::{Quantity, Seconds};
use crate::design::library::{Cell, Edge, Library, Sense, Table};

/// The spread of an ideal clock's arrivals, in fanout-of-four delays.
const SPREAD: f32 = 2.0;
/// An ideal clock's slew, in fanout-of-four slews.
const LEAF_SLEW: f32 = 2.0;
/// The capacitance that a tree's buffers switch, over that of the leaf wires and pins.
pub const BUFFER_SHARE: f32 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct Assumed {
    /// The least slew of an input.
    pub input_slew_ps: f32,
    pub clock_slew_ps: f32,
    pub duration_per_slew: f32,
    pub clock_spread_ps: f32,
}

impl Assumed {
    pub fn new(library: &Library, spread: Option<Seconds>) -> Self {
        const WITHOUT_INVERTER_PS: [f32; 2] = [20.0; 2];
        let mut inverters: Vec<_> = library.cells.iter().filter_map(fanout_of_four).collect();
        inverters.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let [delay, slew] =
            inverters.get(inverters.len() / 2).copied().unwrap_or(WITHOUT_INVERTER_PS);
        let first = library.cells.first().cloned().unwrap_or_default();
        Self {
            input_slew_ps: slew,
            clock_slew_ps: LEAF_SLEW * slew,
            duration_per_slew: duration_per_slew(&first, Edge::Rise),
            clock_spread_ps: spread.map_or(SPREAD * delay, |spread| spread.pico() as f32),
        }
    }
}

/// The delay and slew of an inverter in a chain where each stage drives four like itself.
fn fanout_of_four(cell: &Cell) -> Option<[f32; 2]> {
    let ([arc], 2) = (&cell.arcs[..], cell.pins.len()) else { return None };
    let load = 2.0 * cell.pins[arc.from].capacitance_ff.iter().sum::<f32>();
    let mean = |tables: &[Option<Table>; 2], slew| {
        tables
            .iter()
            .map(|table| Some(table.as_ref()?.lookup(slew, load) / 2.0))
            .sum::<Option<f32>>()
    };
    let slew = (0..4).try_fold(0.0, |slew, _| mean(&arc.slew_ps, slew))?;
    let delay = mean(&arc.delay_ps, slew)?;
    (arc.sense == Sense::Negative && delay > 0.0 && slew > 0.0).then_some([delay, slew])
}
