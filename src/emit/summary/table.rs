//! A summary as a table: for the terminal, and as CSV.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Entry, Summary};
use crate::emit::csv::{self, as_text};

/// A figure of the report that people see.
pub(super) struct Column {
    pub heading: &'static str,
    pointer: &'static str,
    decimals: usize,
}

pub(super) const COLUMNS: [Column; 6] = [
    Column { heading: "switches", pointer: "/switches/count", decimals: 0 },
    Column { heading: "width um", pointer: "/switches/width_um", decimals: 1 },
    Column { heading: "area %", pointer: "/switches/area_pct", decimals: 2 },
    Column { heading: "added mV", pointer: "/bounce/added_mv", decimals: 1 },
    Column { heading: "slow %", pointer: "/timing/slowdown_pct", decimals: 2 },
    Column { heading: "sleep nW", pointer: "/leakage/sleep_nw", decimals: 2 },
];

/// The report's keys that the CSV has, between `verdict` and `reasons`.
const CSV_KEYS: &str = "design method gate topology met \
    switches.count switches.width_um switches.area_um2 switches.area_pct switches.feeder_um \
    bounce.added_mv bounce.limit_mv bounce.peak_mv \
    timing.nominal_ns timing.gated_ns timing.slowdown_pct timing.limit_pct \
    current.average_ma current.peak_ma leakage.ungated_nw leakage.sleep_nw \
    placement.hpwl_before_um placement.hpwl_after_um placement.displacement_total_um \
    wake.time_ns wake.rush_peak_ma wake.break_even_ns clusters.count recycling.saving_pct";

impl Column {
    pub fn of(&self, entry: &Entry) -> String {
        let figure = entry.report.pointer(self.pointer).and_then(Value::as_f64);
        figure.map_or("-".to_owned(), |figure| format!("{figure:.*}", self.decimals))
    }
}

pub fn text(summary: &Summary) -> String {
    let names = summary.designs.iter().map(|entry| entry.name.chars().count());
    let width = names.fold("design".len(), usize::max);
    let row = |name: &str, cells: [String; COLUMNS.len()], verdict: &str| {
        let cells = cells.map(|cell| format!(" {cell:>9}")).concat();
        format!("{name:width$}{cells}  {verdict}\n")
    };
    let mut text = row("design", COLUMNS.map(|column| column.heading.to_owned()), "verdict");
    for entry in &summary.designs {
        text += &row(&entry.name, COLUMNS.map(|column| column.of(entry)), entry.verdict.name());
        text.extend(entry.reasons().map(|reason| format!("    {reason}\n")));
    }
    text + &warning_counts(summary) + &summary.tally() + "\n"
}

/// One line, since many designs give the same warnings.
fn warning_counts(summary: &Summary) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    for warning in summary.designs.iter().flat_map(Entry::warnings) {
        *counts.entry(warning.split_once(':').map_or(warning, |(code, _)| code)).or_default() += 1;
    }
    let counts: Vec<_> = counts.iter().map(|(code, count)| format!("{count} {code}")).collect();
    if counts.is_empty() {
        return String::new();
    }
    format!("warnings in the reports: {}\n", counts.join(", "))
}

pub fn csv(summary: &Summary) -> String {
    let keys = || CSV_KEYS.split_whitespace();
    let heading = ["name", "verdict"].into_iter().chain(keys()).chain(["reasons"]);
    let rows = summary.designs.iter().map(|entry| {
        let mut row = vec![as_text(&entry.name), entry.verdict.name().to_owned()];
        row.extend(keys().map(|key| {
            match key.split('.').fold(&entry.report, |value, field| &value[field]) {
                Value::Null => String::new(),
                Value::String(text) => as_text(text),
                value => value.to_string(),
            }
        }));
        row.push(as_text(&entry.reasons().collect::<Vec<_>>().join("; ")));
        row
    });
    csv::table(heading, rows)
}
