//! Compares each cell's pins, delays, setup checks, energies and leakage.

use std::collections::BTreeMap;

use liberty_db::{DefaultCtx, Pin};

use crate::Theirs;
use crate::design::library::{Cell, CellPinId, Library, Table};
use crate::tables::{Points, Tables, has_points, is_near};

type TheirCell = liberty_db::Cell<DefaultCtx>;

/// The tables of one group, and the pin that it relates to, if any.
struct Group<T> {
    related: String,
    tables: Vec<T>,
}

pub struct Comparison<'a> {
    pub values: usize,
    pub differences: Vec<String>,
    tables: Tables<'a>,
}

impl<'a> Comparison<'a> {
    pub fn of(ours: &Library, theirs: &'a Theirs) -> Self {
        let mut all = Self { values: 0, differences: Vec::new(), tables: Tables::new(theirs) };
        all.number("cells", ours.cells.len() as f64, theirs.cell.len() as f64);
        let watts = theirs.leakage_power_unit.as_ref().map_or(1e-9, |unit| unit.value());
        for other in theirs.cell.iter() {
            let Some(cell) = ours.cell_named(&other.name) else {
                all.differences.push(format!("{} is missing", other.name));
                continue;
            };
            let leakage = leakage(other).or(theirs.default_cell_leakage_power).unwrap_or(0.0);
            all.number(&format!("{} leakage", cell.name), cell.leakage.0, leakage * watts);
            other.pin.iter().for_each(|pin| all.pin(cell, pin));
        }
        all
    }

    fn pin(&mut self, cell: &Cell, other: &Pin<DefaultCtx>) {
        let name = format!("{}/{}", cell.name, other.name);
        let Some((id, pin)) = cell.pins.entries().find(|(_, pin)| pin.name == other.name) else {
            return self.differences.push(format!("{name} is missing"));
        };
        let edges = [other.rise_capacitance, other.fall_capacitance];
        for (ours, theirs) in pin.capacitance_ff.into_iter().zip(edges) {
            if let Some(theirs) = theirs.or(other.capacitance) {
                self.number(&format!("{name} capacitance"), ours.into(), theirs * self.tables.ff);
            }
        }
        self.groups(&format!("{name} timing"), our_timing(cell, id), self.timing(other));
        self.groups(&format!("{name} energy"), our_energies(cell, id), self.energies(other));
    }

    /// rowgate reads delays, and of the checks only setup and recovery.
    fn timing(&self, pin: &Pin<DefaultCtx>) -> Vec<Group<Points>> {
        let mut groups = Vec::new();
        for timing in pin.timing.iter() {
            let kind = timing.timing_type.map(|kind| kind.to_string()).unwrap_or_default();
            let delays = [
                &timing.cell_rise,
                &timing.cell_fall,
                &timing.rise_transition,
                &timing.fall_transition,
            ];
            let tables = if kind.starts_with("setup") || kind.starts_with("recovery") {
                &[&timing.rise_constraint, &timing.fall_constraint][..]
            } else if delays.iter().any(|table| table.is_some()) {
                &delays
            } else {
                continue;
            };
            groups.extend(timing.related_pin.inner.iter().map(|related| Group {
                related: related.clone(),
                tables: tables.iter().map(|table| self.tables.time(table)).collect(),
            }));
        }
        groups
    }

    fn energies(&self, pin: &Pin<DefaultCtx>) -> Vec<Group<Points>> {
        let mut groups = Vec::new();
        for power in pin.internal_power.iter() {
            let tables = [&power.rise_power, &power.fall_power]
                .map(|table| self.tables.energy(table.as_ref().or(power.power.as_ref())));
            let names = power.related_pin.to_string();
            let group = |related: &str| Group { related: related.into(), tables: tables.to_vec() };
            groups.extend(names.split(' ').map(group));
        }
        groups
    }

    /// Pairs each of their groups with an equal one of ours. None may be left on either side.
    fn groups(
        &mut self,
        what: &str,
        mut ours: Vec<Group<Option<Table>>>,
        theirs: Vec<Group<Points>>,
    ) {
        for Group { related, tables } in theirs {
            self.values += tables.iter().map(Vec::len).sum::<usize>();
            let is_equal = |group: &Group<_>| {
                (&group.related, group.tables.len()) == (&related, tables.len())
                    && group.tables.iter().zip(&tables).all(|(a, b)| has_points(a, b))
            };
            match ours.iter().position(is_equal) {
                Some(at) => drop(ours.remove(at)),
                None => self.differences.push(format!("{what} from `{related}` is only theirs")),
            }
        }
        let left = ours.iter().map(|group| format!("{what} from `{}` is only ours", group.related));
        self.differences.extend(left);
    }

    fn number(&mut self, what: &str, ours: f64, theirs: f64) {
        self.values += 1;
        if !is_near(ours, theirs) {
            self.differences.push(format!("{what}: {ours:e}, against {theirs:e}"));
        }
    }
}

fn our_timing(cell: &Cell, pin: CellPinId) -> Vec<Group<Option<Table>>> {
    let group = |from: CellPinId, tables| Group { related: cell.pins[from].name.clone(), tables };
    let arcs = cell.arcs.iter().filter(|arc| arc.to == pin);
    let arcs =
        arcs.map(|arc| group(arc.from, [arc.delay_ps.clone(), arc.slew_ps.clone()].concat()));
    let checks = cell.checks.iter().filter(|check| check.data == pin);
    arcs.chain(checks.map(|check| group(check.clock, check.margin_ps.to_vec()))).collect()
}

fn our_energies(cell: &Cell, pin: CellPinId) -> Vec<Group<Option<Table>>> {
    let powers = cell.internal_power.iter().filter(|power| power.pin == pin);
    let name = |cause: CellPinId| cell.pins[cause].name.clone();
    powers
        .map(|power| Group {
            related: power.cause.map(name).unwrap_or_default(),
            tables: power.energy_fj.to_vec(),
        })
        .collect()
}

/// The mean over the listed states, summed over the supply pins; else the cell's one figure.
fn leakage(cell: &TheirCell) -> Option<f64> {
    let mut by_supply: BTreeMap<String, Vec<(f64, f64)>> = BTreeMap::new();
    for state in cell.leakage_power.iter() {
        let share = state.when.as_ref().map_or(0.0, |when| {
            when.0.bdd.cardinality() / 2_f64.powi(when.0.bdd.num_vars().into())
        });
        by_supply.entry(state.related_pg_pin.to_string()).or_default().push((share, state.value));
    }
    let mean = |states: &Vec<(f64, f64)>| {
        let total: f64 = states.iter().map(|(share, _)| share).sum();
        let weighted: f64 = states.iter().map(|(share, value)| share * value).sum();
        if total > 0.0 { weighted / total } else { states[0].1 }
    };
    Some(by_supply.values().map(mean).sum()).filter(|&sum| sum > 0.0).or(cell.cell_leakage_power)
}
