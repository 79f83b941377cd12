//! The summary of a batch. Like a report it holds no times, so shards add up to the whole.

pub mod index;
pub mod junit;
pub mod table;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::report::{self, Report};
use crate::base::message::Error;
use crate::verify::Fault;

/// How many faults or differences an entry keeps.
const LISTED: usize = 20;

#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub schema: u32,
    /// `None` for a whole batch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
    /// By name.
    pub designs: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub struct Part {
    pub shard: Shard,
    /// A digest of the names of all the batch's designs.
    pub batch: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub verdict: Verdict,
    /// The error, or the layout's faults and the unmet limits.
    pub problems: Vec<String>,
    /// From the golden files.
    pub differences: Vec<String>,
    /// As in its own file; null after an error.
    pub report: Value,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Passed,
    Differs,
    Unmet,
    Faulty,
    Error,
}

impl Summary {
    pub fn new(part: Option<Part>, mut designs: Vec<Entry>) -> Self {
        designs.sort_by(|a, b| a.name.cmp(&b.name));
        Self { schema: report::SCHEMA, part, designs }
    }

    pub fn json(&self) -> String {
        report::json(self)
    }

    fn count(&self, verdict: Verdict) -> usize {
        self.designs.iter().filter(|entry| entry.verdict == verdict).count()
    }

    fn tally(&self) -> String {
        let passed = self.count(Verdict::Passed);
        format!("{passed} of {} designs passed", self.designs.len())
    }
}

impl Entry {
    pub fn gated(name: String, report: &Report, faults: &[Fault]) -> Self {
        let verdict = match (faults.is_empty(), report.met) {
            (false, _) => Verdict::Faulty,
            (true, false) => Verdict::Unmet,
            (true, true) => Verdict::Passed,
        };
        let mut problems = shortened(faults);
        problems.extend(report.unmet.iter().cloned());
        let report = serde_json::from_str(&report::json(report)).expect("it was just written");
        Self { name, verdict, problems, differences: Vec::new(), report }
    }

    pub fn failed(name: String, error: &Error) -> Self {
        let problems = vec![format!("{}: {error}", error.code)];
        Self {
            name,
            verdict: Verdict::Error,
            problems,
            differences: Vec::new(),
            report: Value::Null,
        }
    }

    pub fn add_differences(&mut self, differences: &[String]) {
        if !differences.is_empty() {
            self.verdict = self.verdict.max(Verdict::Differs);
            self.differences = shortened(differences);
        }
    }

    fn warnings(&self) -> Vec<&str> {
        self.report["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// Why it did not pass.
    fn reasons(&self) -> impl Iterator<Item = &str> {
        self.problems.iter().chain(&self.differences).map(String::as_str)
    }
}

impl Verdict {
    fn name(self) -> &'static str {
        ["passed", "differs", "unmet", "faulty", "error"][self as usize]
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').map(|(k, n)| (k.trim().parse(), n.trim().parse()));
        match numbers {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err("write it like 2/8, where the first number runs from 1 to the second"),
        }
    }
}

/// The first few of `items`, then a count of the rest.
pub fn shortened(items: &[impl ToString]) -> Vec<String> {
    let rest = (items.len() > LISTED).then(|| format!("and {} more", items.len() - LISTED));
    items.iter().take(LISTED).map(ToString::to_string).chain(rest).collect()
}
