//! What differs between two results: their designs, and their reports' figures.

use std::path::Path;

use serde_json::Value;

use super::inputs::read_source;
use super::paths::{companion, has_extension, without};
use crate::base::message::Result;
use crate::format::def;
use crate::verify::diff;

/// Of two reports, or of two DEF files and the reports that stand beside both.
pub fn between(old: &Path, new: &Path, tolerance: f64) -> Result<Vec<String>> {
    if [old, new].iter().all(|path| has_extension(&without(path, "gz"), "json")) {
        return of_reports(old, new, tolerance);
    }
    let mut differences = of_designs(old, new)?;
    let [old, new] = [old, new].map(|def| companion(def, "json"));
    if old.is_file() && new.is_file() {
        differences.extend(of_reports(&old, &new, tolerance)?);
    }
    Ok(differences)
}

fn of_designs(old: &Path, new: &Path) -> Result<Vec<String>> {
    let (old, new) = rayon::join(|| read_source(old), || read_source(new));
    let (old, new) = (old?, new?);
    let (old, new) = rayon::join(|| def::parse(&old), || def::parse(&new));
    Ok(diff::diff(&old?, &new?).iter().map(ToString::to_string).collect())
}

fn of_reports(old: &Path, new: &Path, tolerance: f64) -> Result<Vec<String>> {
    let mut differences = Vec::new();
    compare("", &read_json(old)?, &read_json(new)?, tolerance, &mut differences);
    Ok(differences)
}

pub fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    let source = read_source(path)?;
    serde_json::from_str(&source.text).map_err(|error| {
        let lines_before = source.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        source.error(lines_before.map(str::len).sum(), "json-syntax", error.to_string())
    })
}

/// Recurses no deeper than the JSON parser's own limit.
fn compare(key: &str, old: &Value, new: &Value, tolerance: f64, found: &mut Vec<String>) {
    let inner = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
    let is_list_of_text = |items: &[Value]| items.iter().all(Value::is_string);
    match (old, new) {
        _ if old == new => {}
        (Value::Object(old_fields), Value::Object(new_fields)) => {
            let added = new_fields.keys().filter(|name| !old_fields.contains_key(*name));
            for name in old_fields.keys().chain(added) {
                compare(&inner(name), &old[name], &new[name], tolerance, found);
            }
        }
        (Value::Array(old), Value::Array(new)) if is_list_of_text(old) && is_list_of_text(new) => {
            for (verb, items, others) in [("lost", old, new), ("gained", new, old)] {
                let only = items.iter().filter(|item| !others.contains(item));
                found.extend(only.map(|item| format!("{key} {verb} {item}")));
            }
        }
        (Value::Array(old_items), Value::Array(new_items)) => {
            for at in 0..old_items.len().max(new_items.len()) {
                compare(&inner(&at.to_string()), &old[at], &new[at], tolerance, found);
            }
        }
        (Value::Null, _) => found.push(format!("{key} is new")),
        (_, Value::Null) => found.push(format!("{key} is gone")),
        _ => match (old.as_f64(), new.as_f64()) {
            (Some(from), Some(to)) if (to - from).abs() <= tolerance * from.abs() => {}
            (Some(from), Some(to)) if from != 0.0 => {
                let percent = 100.0 * (to - from) / from.abs();
                found.push(format!("{key} went from {old} to {new} ({percent:+.2}%)"));
            }
            _ => found.push(format!("{key} went from {old} to {new}")),
        },
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[track_caller]
    fn check(old: Value, new: Value, expected: &[&str]) {
        let mut found = Vec::new();
        compare("", &old, &new, 0.01, &mut found);
        assert_eq!(found, expected);
    }

    #[test]
    fn only_figures_beyond_the_tolerance_differ() {
        check(
            json!({"switches": {"width_um": 100.0, "area_um2": 50.0, "feeder_um": 0.0}}),
            json!({"switches": {"feeder_um": 0.1, "area_um2": 49.0, "width_um": 100.9}}),
            &[
                "switches.area_um2 went from 50.0 to 49.0 (-2.00%)",
                "switches.feeder_um went from 0.0 to 0.1",
            ],
        );
    }

    #[test]
    fn words_sections_and_warnings_differ_exactly() {
        check(
            json!({"met": true, "warnings": ["a", "b"], "clusters": {}}),
            json!({"met": false, "warnings": ["c", "a"], "recycling": {}}),
            &[
                "met went from true to false",
                r#"warnings lost "b""#,
                r#"warnings gained "c""#,
                "clusters is gone",
                "recycling is new",
            ],
        );
    }
}
