//! Batches, shards, golden files and `diff`.

use crate::support::{Folder, LIBRARIES, QUICK, Run, figure};

const TWO: &str = "adder4.def parity32.def";

fn batch(folder: &Folder, arguments: &str) -> Run {
    folder.run(&format!("batch {arguments} {LIBRARIES} {QUICK}"))
}

/// Each design's name and verdict in a summary.
fn verdicts(folder: &Folder, summary: &str) -> Vec<String> {
    let summary = folder.json(summary);
    let line = |entry: &serde_json::Value| format!("{} {}", entry["name"], entry["verdict"]);
    summary["designs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| line(entry).replace('"', ""))
        .collect()
}

#[test]
fn a_batch_gives_what_insert_gives_with_the_sdc_beside_each_def() {
    let folder = Folder::with_fixtures();
    batch(&folder, ". -o gated").exits(0).says("4 of 4 designs passed");
    folder.gate("clocked", QUICK);
    for suffix in ["def", "json", "html", "cells.lef", "cells.lib"] {
        let [alone, batched] = ["out", "gated/clocked"].map(|stem| format!("{stem}.{suffix}"));
        assert!(folder.bytes(&alone) == folder.bytes(&batched), "{batched} differs");
    }
    assert_eq!(folder.json("gated/summary.json")["designs"][1]["report"], folder.json("out.json"));
    assert_eq!(folder.read("gated/summary.csv").lines().count(), 5);
    assert!(folder.read("gated/index.html").contains(r#"<a href="clocked.html">"#));
}

#[test]
fn a_bad_design_sets_the_status_but_does_not_stop_the_rest() {
    let folder = Folder::with_fixtures();
    folder.write("cut.def", &folder.read("multiplier6.def")[..20_000]);
    let run = batch(&folder, &format!("cut.def absent.def {TWO} -o gated --junit results.xml"));
    run.exits(2).says("cut.def:").says("cannot read absent.def");
    let expected = ["absent error", "adder4 passed", "cut error", "parity32 passed"];
    assert_eq!(verdicts(&folder, "gated/summary.json"), expected);
    assert!(!folder.list("gated").iter().any(|name| name.contains("cut")));
    folder.run("check gated/parity32.def --lef demo.lef").exits(0);
    assert!(folder.read("results.xml").contains(r#"tests="4" failures="0" errors="2""#));
}

#[test]
fn an_unmet_limit_gives_status_1_again_when_the_design_is_skipped() {
    let folder = Folder::with_fixtures();
    let arguments = "adder4.def -o gated --max-bounce 0.01mV";
    batch(&folder, arguments).exits(1);
    batch(&folder, arguments).exits(1).says("1 up to date");
    assert_eq!(verdicts(&folder, "gated/summary.json"), ["adder4 unmet"]);
}

#[test]
fn a_rerun_does_only_what_changed() {
    let folder = Folder::with_fixtures();
    let skipped = |flags: &str| {
        let run = batch(&folder, &format!("{TWO} -o gated {flags}"));
        let count = run.exits(0).stdout.lines().find_map(|line| line.split_once(" up to date"));
        count.map_or(0, |(count, _)| count.parse().unwrap())
    };
    assert_eq!(skipped(""), 0);
    let (summary, def) = (folder.read("gated/summary.json"), folder.read("gated/adder4.def"));
    assert_eq!(skipped("--jobs 1"), 2);
    assert_eq!(folder.read("gated/summary.json"), summary);

    folder.write("gated/adder4.def", "damaged");
    assert_eq!(skipped(""), 1);
    assert_eq!(folder.read("gated/adder4.def"), def);
    folder.edit("parity32.sdc", "set_load 2", "set_load 3");
    assert_eq!(skipped(""), 1);
    folder.edit("demo.lef", "RPERSQ 0.4", "RPERSQ 0.5");
    assert_eq!(skipped(""), 0);
    assert_eq!(skipped("--seed 2"), 0);
    assert_eq!(skipped("--seed 2 --force"), 0);
}

#[test]
fn a_rerun_clears_what_a_killed_run_left_of_its_own_designs() {
    let folder = Folder::with_fixtures();
    let [own, others] =
        ["adder4", "parity32"].map(|name| format!(".{name}.def.x1y2z3.rowgate-tmp"));
    for name in [&own, &others] {
        folder.write(&format!("gated/{name}"), "half");
    }
    batch(&folder, "adder4.def -o gated").exits(0);
    let left = folder.list("gated");
    assert!(!left.contains(&own) && left.contains(&others), "{left:?}");
}

#[test]
fn a_shard_spares_the_files_in_progress_of_a_design_whose_name_extends_its_own() {
    let folder = Folder::with_fixtures();
    folder.write("adder4.v2.def", folder.bytes("adder4.def"));
    let in_progress = "gated/.adder4.v2.def.x1y2z3.rowgate-tmp";
    folder.write(in_progress, "half");
    batch(&folder, "adder4.def adder4.v2.def -o gated --shard 1/2").exits(0);
    assert!(folder.path("gated/adder4.def").exists() && folder.path(in_progress).exists());
}

#[test]
fn a_manifest_has_shared_and_per_design_settings() {
    let folder = Folder::with_fixtures();
    folder.write("suite/tight.toml", "max-bounce = '40mV'");
    folder.write(
        "suite/all.toml",
        r#"lef = "../demo.lef"
           lib = "../demo.lib"
           output = "gated"
           max-bounce = "80mV"
           [[design]]
           def = "../adder4.def"
           [[design]]
           def = "../adder4.def"
           name = "adder4 header"
           config = "tight.toml"
           gate = "header""#,
    );
    folder.run(&format!("batch --manifest suite/all.toml --max-slowdown 8% {QUICK}")).exits(0);
    for (name, gate, limit) in [("adder4", "footer", 80.0), ("adder4 header", "header", 40.0)] {
        let report = folder.json(&format!("suite/gated/{name}.json"));
        assert_eq!((&report["gate"], figure(&report, "bounce.limit_mv")), (&gate.into(), limit));
        assert_eq!(figure(&report, "timing.limit_pct"), 8.0);
    }
}

#[test]
fn a_batch_that_cannot_start_writes_nothing() {
    let folder = Folder::with_fixtures();
    for (manifest, message) in [
        ("[[designs]]\ndef = 'adder4.def'", "did you mean `design`?"),
        ("[[design]]\ndef = 'adder4.def'\ngaet = 'header'", "m.toml:3"),
        ("[[design]]\nname = 'a'", "no `def`"),
        ("[[design]]\ndef = 'adder4.def'\nname = '../a'", "plain file name"),
        ("[[design]]\ndef = 'adder4.def'\nname = 'index'", "the summary"),
        ("design = [{def = 'adder4.def'}, {def = './adder4.def'}]", "would overwrite"),
        ("lef = 'absent.lef'\n[[design]]\ndef = 'adder4.def'", "cannot read absent.lef"),
        ("", "no designs"),
    ] {
        folder.write("m.toml", manifest);
        batch(&folder, "--manifest m.toml -o gated").exits(2).says(message);
    }
    batch(&folder, "adder4.def -o gated --shard 0/2").exits(2).says("from 1");
    batch(&folder, "adder4.def -o gated --golden ./gated").exits(2).says("their own golden");
    batch(&folder, "adder4.def -o .").exits(2).says("also an input");
    assert!(!folder.path("gated").exists());
}

#[test]
fn shards_add_up_to_the_whole_batch_byte_for_byte() {
    let folder = Folder::with_fixtures();
    batch(&folder, ". -o whole --junit whole/junit.xml").exits(0);
    for shard in [3, 1] {
        batch(&folder, &format!(". -o parts --shard {shard}/3 --jobs 1")).exits(0);
    }
    folder.run("merge parts").exits(2).says("shard 2/3 is missing");
    batch(&folder, ". -o parts --shard 2/3 --memory 1MB").exits(0);
    folder.run("merge parts --junit parts/junit.xml").exits(0).says("4 of 4");

    let mut merged = folder.list("parts");
    merged.retain(|name| !name.contains("-of-3"));
    assert_eq!(merged, folder.list("whole"));
    for name in merged {
        let [whole, part] = ["whole", "parts"].map(|side| folder.bytes(&format!("{side}/{name}")));
        assert!(whole == part, "{name} differs");
    }
    batch(&folder, "adder4.def -o parts --shard 3/3").exits(0);
    folder.run("merge parts").exits(2).says("different batches");
}

#[test]
fn a_missing_golden_file_fails_until_it_is_blessed() {
    let folder = Folder::with_fixtures();
    let check = "adder4.def -o gated --golden golden";
    batch(&folder, check).exits(1).says("adder4.def is missing");
    batch(&folder, &format!("{check} --bless")).exits(0);
    assert_eq!(folder.list("golden"), ["adder4.def", "adder4.json"]);
    batch(&folder, check).exits(0);
    std::fs::remove_file(folder.path("golden/adder4.json")).unwrap();
    batch(&folder, check).exits(1).says("adder4.json is missing");
}

#[test]
fn one_cell_moved_by_one_site_fails_the_check_by_name() {
    let folder = Folder::with_fixtures();
    let check = format!("{TWO} -o gated --golden golden --junit results.xml");
    batch(&folder, &format!("{check} --bless")).exits(0);
    let def = folder.read("golden/adder4.def");
    let line = def.lines().find(|line| line.contains("- u17 ")).unwrap();
    let x: i64 = line.split_once("( ").unwrap().1.split(' ').next().unwrap().parse().unwrap();
    let moved = line.replace(&format!("( {x} "), &format!("( {} ", x + 400));
    folder.edit("golden/adder4.def", line, &moved);

    batch(&folder, &check).exits(1).says("u17");
    assert_eq!(verdicts(&folder, "gated/summary.json"), ["adder4 differs", "parity32 passed"]);
    assert!(folder.read("results.xml").contains("u17"));
    folder.run("diff golden/adder4.def gated/adder4.def").exits(1).says("u17").says("1 difference");
}

#[test]
fn spacing_is_no_difference_but_a_figure_beyond_the_tolerance_is() {
    let folder = Folder::with_fixtures();
    let check = format!("--golden golden {QUICK}");
    let mut report = folder.gate("adder4", &format!("{check} --bless"));
    folder
        .write("golden/out.def", folder.read("out.def").replace(' ', "  ").replace(" + ", "\n+ "));
    folder.insert("adder4", &check).exits(0);

    report["bounce"]["added_mv"] = (figure(&report, "bounce.added_mv") * 1.03).into();
    folder.write("golden/out.json", report.to_string());
    folder.insert("adder4", &check).exits(1).says("bounce.added_mv");
    folder.run("diff golden/out.def out.def").exits(1).says("bounce.added_mv");
    folder.run("diff golden/out.json out.json --tolerance 5%").exits(0).says("no differences");
}

#[cfg(target_os = "linux")]
#[test]
fn a_manifest_in_an_old_code_page_finds_and_names_its_designs() {
    use std::os::unix::ffi::OsStrExt;

    let folder = Folder::with_fixtures();
    let def = folder.bytes("adder4.def");
    folder.write("größe.def", &def);
    folder.write("né.def", &def);
    std::fs::write(folder.path(".").join(std::ffi::OsStr::from_bytes(b"caf\xe9.def")), &def)
        .unwrap();
    // Latin-1 for a UTF-8 name and for a Latin-1 one, then UTF-8 with the quotes and dash of Windows.
    let manifest = b"[[design]]\ndef = \"gr\xf6\xdfe.def\"\n[[design]]\ndef = \"caf\xe9.def\"\n\
        [[design]]\ndef = \"n\xc3\xa9.def\"\nname = \x93a\x96b\x94\n";
    folder.write("suite.toml", manifest);
    folder.run(&format!("batch --manifest suite.toml -o gated {LIBRARIES} {QUICK}")).exits(0);
    assert!(
        ["größe", "café", "a–b"]
            .iter()
            .all(|name| folder.path(&format!("gated/{name}.def")).exists())
    );
}
