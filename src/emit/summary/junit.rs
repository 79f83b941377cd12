//! A summary as JUnit XML, for CI servers: one test case for each design.

use super::{Entry, Summary, Verdict};
use crate::emit::markup::escape;

pub fn render(summary: &Summary) -> String {
    let (tests, errors) = (summary.designs.len(), summary.count(Verdict::Error));
    let failures = tests - errors - summary.count(Verdict::Passed);
    let counts =
        format!(r#"name="rowgate" tests="{tests}" failures="{failures}" errors="{errors}""#);
    let cases: String = summary.designs.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuites {counts}>\n  <testsuite {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn case(entry: &Entry) -> String {
    let head = format!(r#"    <testcase classname="rowgate" name="{}""#, escape(&entry.name));
    let tag = match entry.verdict {
        Verdict::Passed => return head + "/>\n",
        Verdict::Error => "error",
        Verdict::Differs | Verdict::Unmet | Verdict::Faulty => "failure",
    };
    let kind = entry.verdict.name();
    let first = escape(entry.reasons().next().unwrap_or(kind));
    let all = escape(&entry.reasons().collect::<Vec<_>>().join("\n"));
    format!(
        "{head}>\n      <{tag} type=\"{kind}\" message=\"{first}\">{all}</{tag}>\n    </testcase>\n"
    )
}
