//! A summary as one HTML page that links to each design's own.

use super::table::COLUMNS;
use super::{Entry, Summary, Verdict};
use crate::emit::markup::escape;

pub fn render(summary: &Summary) -> String {
    let headings = COLUMNS.map(|column| format!("<th>{}</th>", column.heading)).concat();
    let mut worst_first: Vec<_> = summary.designs.iter().collect();
    worst_first.sort_by_key(|entry| std::cmp::Reverse(entry.verdict));
    let rows: String = worst_first.into_iter().map(row).collect();
    format!(include_str!("index.html"), tally = summary.tally(), headings = headings, rows = rows)
}

fn row(entry: &Entry) -> String {
    let (name, verdict) = (escape(&entry.name), entry.verdict.name());
    let name = match entry.verdict {
        Verdict::Error => name,
        _ => format!("<a href=\"{}.html\">{name}</a>", percent_encoded(&entry.name)),
    };
    let figures = COLUMNS.map(|column| format!("<td>{}</td>", column.of(entry))).concat();
    let mut notes = paragraphs(entry.reasons());
    let warnings = entry.warnings();
    if !warnings.is_empty() {
        let (count, list) = (warnings.len(), paragraphs(warnings.into_iter()));
        notes += &format!("<details><summary>warnings: {count}</summary>{list}</details>");
    }
    format!(
        "<tr><th>{name}</th>{figures}<td><b class=\"{verdict}\">{verdict}</b>{notes}</td></tr>\n"
    )
}

fn paragraphs<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    texts.map(|text| format!("<p>{}</p>", escape(text))).collect()
}

fn percent_encoded(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'.' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}
