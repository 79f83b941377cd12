//! Lookup tables, brought to our units and our order of axes.

use super::CellReader;
use crate::base::message::Result;
use crate::design::library::{Table, Units};
use crate::format::liberty::Statement;

const MAX_VALUES: usize = 1 << 16;

/// What a table's values measure.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Time,
    Energy,
    Current,
}

/// Buffers that all the tables of a cell share.
#[derive(Default)]
pub struct Scratch<'a> {
    axes: [Axis<'a>; 3],
    given: Vec<f32>,
    ordered: Vec<f32>,
}

#[derive(Default)]
struct Axis<'a> {
    /// The text and unit that `points` came from. Successive tables mostly repeat them.
    origin: (&'a str, f64),
    points: Vec<f32>,
}

impl<'a> CellReader<'a> {
    /// The two tables of `group` with these names.
    pub fn tables(
        &mut self,
        group: Statement<'a>,
        names: [&str; 2],
        measure: Measure,
    ) -> Result<[Option<Table>; 2]> {
        let mut read = |name| group.child(name).map(|found| self.table(found, measure)).transpose();
        Ok([read(names[0])?.flatten(), read(names[1])?.flatten()])
    }

    /// `None` if it has no values. An axis that we have no use for is taken at its first point.
    pub fn table(&mut self, group: Statement<'a>, measure: Measure) -> Result<Option<Table>> {
        let Some(values) = group.child("values") else { return Ok(None) };
        values.numbers(&mut self.scratch.given)?;
        let units = self.header.units;
        let scale = match measure {
            Measure::Time => units.time_ps,
            Measure::Energy => units.capacitance_ff * units.voltage_v * units.voltage_v,
            Measure::Current => units.current_ma,
        } as f32;
        match self.scratch.given[..] {
            [] => return Ok(None),
            [value] => return Ok(Some(Table::constant(value * scale))),
            _ if self.scratch.given.len() > MAX_VALUES => {
                let message = format!("a table has more than {MAX_VALUES} values");
                return Err(values.error("liberty-limit", message));
            }
            _ => {}
        }
        let roles = self.read_axes(group, measure)?;
        let Scratch { axes, given, ordered } = &mut self.scratch;
        let mut ours: [(&[f32], usize); 2] = [(&[0.0], 0); 2];
        let mut stride = 1_usize;
        for (axis, role) in axes.iter().zip(roles).rev() {
            let Some(role) = role else { continue };
            if let Some(slot) = ours.get_mut(role) {
                *slot = (&axis.points, stride);
            }
            stride = stride.saturating_mul(axis.points.len());
        }
        if stride != given.len() {
            let message = format!("{} values for a table of {stride} points", given.len());
            return Err(values.error("liberty-table", message));
        }
        let [(rows, down), (columns, across)] = ours;
        ordered.clear();
        for row in 0..rows.len() {
            ordered.extend((0..columns.len()).map(|c| given[row * down + c * across] * scale));
        }
        Ok(Some(Table::new(rows, columns, ordered)))
    }

    /// Fills the scratch axes, and gives each one's place among ours.
    fn read_axes(&mut self, group: Statement<'a>, measure: Measure) -> Result<[Option<usize>; 3]> {
        const NAMES: [[&str; 2]; 3] =
            [["variable_1", "index_1"], ["variable_2", "index_2"], ["variable_3", "index_3"]];
        let own = usize::from(measure != Measure::Time);
        let find = |kind: usize| self.header.templates[kind].get(group.text());
        let Some(&template) = find(own).or_else(|| find(1 - own)) else {
            let message = format!("no table template is named `{:.60}`", group.text());
            return Err(group.error("liberty-table", message));
        };
        let mut roles = [None; 3];
        for ((axis, role), [variable, index]) in
            self.scratch.axes.iter_mut().zip(&mut roles).zip(NAMES)
        {
            let Some(variable) = template.text_of(variable) else { break };
            let Some(index) = group.child(index).or_else(|| template.child(index)) else { break };
            let (place, unit) = meaning(variable, self.header.units);
            *role = Some(place);
            if axis.origin != (index.text(), unit) {
                index.numbers(&mut axis.points)?;
                if !axis.points.is_sorted() {
                    return Err(index.error("liberty-table", "the points of an index must ascend"));
                }
                axis.points.iter_mut().for_each(|point| *point *= unit as f32);
                axis.origin = (index.text(), unit);
            }
        }
        Ok(roles)
    }
}

/// Which of our two axes a variable is, or 2 for neither, and its unit.
fn meaning(variable: &str, units: Units) -> (usize, f64) {
    let is = |name: &str| variable.eq_ignore_ascii_case(name);
    if is("input_net_transition") || is("input_transition_time") || is("related_pin_transition") {
        (0, units.time_ps)
    } else if is("total_output_net_capacitance") || is("output_net_pin_cap") {
        (1, units.capacitance_ff)
    } else if is("constrained_pin_transition") {
        (1, units.time_ps)
    } else if is("input_voltage") {
        (0, units.voltage_v)
    } else if is("output_voltage") {
        (1, units.voltage_v)
    } else {
        (2, 1.0)
    }
}
