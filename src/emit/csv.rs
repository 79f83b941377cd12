//! Tables as CSV that is safe to open in a spreadsheet.

pub fn table<'a>(
    heading: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in [heading.into_iter().map(String::from).collect()].into_iter().chain(rows) {
        writer.write_record(row).expect("rows are of one length, and go to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("it writes to memory")).into_owned()
}

/// Marks text that a spreadsheet could take for a formula, a number or a date.
pub fn as_text(text: &str) -> String {
    let is_plain = text.chars().next().is_none_or(|first| first.is_alphabetic() || first == '_');
    if is_plain { text.to_owned() } else { format!("'{text}") }
}
