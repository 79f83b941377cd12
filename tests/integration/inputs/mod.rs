//! The files that people really have are gated, and the rest are refused clearly.

mod designs;
mod refusals;
mod spellings;

use serde_json::Value;

use crate::support::{Folder, QUICK};

/// The report of gating `design`, whose result must pass `check`.
#[track_caller]
fn gated(folder: &Folder, design: &str, flags: &str) -> Value {
    let report = folder.gate(design, &format!("{QUICK} {flags}"));
    folder.run("check out.def --lef demo.lef").exits(0);
    report
}

fn rewrite(folder: &Folder, file: &str, change: impl FnOnce(&str) -> String) {
    let old = folder.read(file);
    let new = change(&old);
    assert_ne!(old, new, "{file} is unchanged");
    folder.write(file, new);
}

fn drop_lines(folder: &Folder, file: &str, unwanted: impl Fn(&str) -> bool) {
    rewrite(folder, file, |text| {
        text.split_inclusive('\n').filter(|line| !unwanted(line)).collect()
    });
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
