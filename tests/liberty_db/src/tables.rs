//! liberty-db's tables as lists of points, in rowgate's units and order of axes.

use liberty_db::DefaultCtx;
use liberty_db::table::{TableLookUp, TableTemple};
use liberty_db::timing::items::TimingTableLookUp;

use crate::Theirs;
use crate::design::library::Table;

/// rowgate keeps its values as `f32`.
const TOLERANCE: f64 = 1e-6;

/// The first variable, the second, and the value.
pub type Points = Vec<[f64; 3]>;

pub struct Tables<'a> {
    library: &'a Theirs,
    pub ff: f64,
    ps: f64,
    volts: f64,
}

impl<'a> Tables<'a> {
    pub fn new(library: &'a Theirs) -> Self {
        Self {
            library,
            ff: library.capacitive_load_unit.as_ref().map_or(1e3, |unit| unit.value() * 1e15),
            ps: library.time_unit.value() * 1e12,
            volts: library.voltage_unit.value(),
        }
    }

    pub fn time(&self, table: &Option<TimingTableLookUp<DefaultCtx>>) -> Points {
        let Some(table) = table else { return Vec::new() };
        let template = self.library.lu_table_template.get(&table.name);
        self.points(template, [&table.index_1, &table.index_2], &table.values, self.ps)
    }

    pub fn energy(&self, table: Option<&TableLookUp<DefaultCtx>>) -> Points {
        let Some(table) = table else { return Vec::new() };
        let template = self.library.power_lut_template.get(&table.name);
        let unit = self.ff * self.volts * self.volts;
        self.points(template, [&table.index_1, &table.index_2], &table.values.inner, unit)
    }

    fn points(
        &self,
        template: Option<&TableTemple<DefaultCtx>>,
        own: [&Vec<f64>; 2],
        values: &[f64],
        unit: f64,
    ) -> Points {
        let mut points: Points = values.iter().map(|value| [0.0, 0.0, value * unit]).collect();
        let Some(template) = template.filter(|_| values.len() > 1) else { return points };
        let axes =
            [(&template.variable_1, &template.index_1), (&template.variable_2, &template.index_2)];
        let mut stride = values.len();
        for ((variable, shared), own) in axes.into_iter().zip(own) {
            let Some(variable) = variable else { break };
            let index = shared.as_ref().filter(|_| own.is_empty()).unwrap_or(own);
            let (axis, unit) = match variable.to_string().as_str() {
                "total_output_net_capacitance" => (1, self.ff),
                "constrained_pin_transition" => (1, self.ps),
                _ => (0, self.ps),
            };
            stride /= index.len();
            for (at, point) in points.iter_mut().enumerate() {
                point[axis] = index[at / stride % index.len()] * unit;
            }
        }
        points
    }
}

/// Whether `ours` has these points and no others.
pub fn has_points(ours: &Option<Table>, points: &Points) -> bool {
    let Some(ours) = ours else { return points.is_empty() };
    let [rows, columns] = ours.axes();
    let find = |axis: &[f32], wanted| axis.iter().copied().find(|&at| is_near(at.into(), wanted));
    let has = |&[first, second, value]: &[f64; 3]| {
        let at = find(rows, first).zip(find(columns, second));
        at.is_some_and(|(first, second)| is_near(ours.lookup(first, second).into(), value))
    };
    rows.len() * columns.len() == points.len() && points.iter().all(has)
}

pub fn is_near(ours: f64, theirs: f64) -> bool {
    (ours - theirs).abs() <= TOLERANCE * theirs.abs()
}
