//! `check` on a gated fixture with one fault edited in, and the legalizer's refusals.

use std::sync::LazyLock;

use crate::support::{Folder, QUICK, Run};

/// The gated adder and its switches' LEF. Its one ground strap is at x = 6400, and its ground
/// rails are at y = 2800, 8400, 14000 and 19600.
static GATED: LazyLock<(String, String)> = LazyLock::new(|| {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    (folder.read("out.def"), folder.read("out.cells.lef"))
});

/// Checks the gated adder with `old` replaced by `new`.
#[track_caller]
fn check_with(old: &str, new: &str) -> Run {
    let folder = Folder::with_fixtures();
    folder.write("out.def", &GATED.0);
    folder.write("out.cells.lef", &GATED.1);
    folder.edit("out.def", old, new);
    folder.run("check out.def --lef demo.lef --lef out.cells.lef")
}

/// The first line of the gated adder, after `start`, that has all of `parts`.
#[track_caller]
fn line_after(start: &str, parts: &[&str]) -> &'static str {
    let mut lines = GATED.0.split_once(start).unwrap().1.lines();
    lines.find(|line| parts.iter().all(|part| line.contains(part))).unwrap().trim_end_matches(';')
}

fn component(name: &str) -> &'static str {
    line_after("COMPONENTS", &[&format!("- {name} ")])
}

/// Where a component stands, as messages give it.
fn place_of(name: &str) -> String {
    let numbers = component(name).split(' ').filter_map(|word| word.parse::<f64>().ok());
    let microns: Vec<f64> = numbers.map(|dbu| dbu / 2000.0).collect();
    format!("at ({}, {}) um", microns[0], microns[1])
}

#[test]
fn what_insert_writes_passes() {
    check_with("END DESIGN", "END DESIGN").exits(0);
}

#[test]
fn a_via_left_between_rail_and_true_strap() {
    let strap = line_after("- VSS ( PIN", &["metal4 960", "( 6400 "]);
    let stack = [1, 2, 3].map(|n| format!(" NEW metal{n} 0 ( 6400 8400 ) via{n}_grid ")).concat();
    check_with(strap, &format!("{strap}{stack}"))
        .exits(1)
        .says("short: VSS touches VSS_SW on metal1 at (3.2, 4.2) um");
}

#[test]
fn a_missing_feeder() {
    let feeder_via = line_after("- VSS ( PIN", &["NEW metal2 0"]);
    check_with(feeder_via, "")
        .exits(1)
        .says("unfed-switch: rowgate_switch_")
        .says("/TVSS is cut off from VSS at (");
}

#[test]
fn an_unstitched_rail() {
    let stitch_via = line_after("- VSS_SW (", &["NEW metal1 0", " 8400 )"]);
    check_with(stitch_via, "").exits(1).says("open: ").says("pins are cut off from VSS_SW, among");
}

#[test]
fn an_overlap() {
    check_with(component("u1"), &component("u0").replace("u0", "u1"))
        .exits(1)
        .says("overlap: u0 overlaps u1 at (");
}

#[test]
fn a_flipped_cell() {
    let (start, orient) = component("u0").split_once(") ").unwrap();
    let flipped = if orient.contains('N') { "FS" } else { "N" };
    check_with(component("u0"), &format!("{start}) {flipped} "))
        .exits(1)
        .says(&format!("flipped: u0 is {flipped} in a row"))
        .says(&place_of("u0"));
}

#[test]
fn an_open_control_pin() {
    let fault = "control-open: rowgate_switch_1/SLEEP is on no signal net";
    check_with("( rowgate_switch_1 SLEEP )", "")
        .exits(1)
        .says(&format!("{fault} {}", place_of("rowgate_switch_1")));
}

#[test]
fn a_global_placement_is_not_legal() {
    let run = Folder::with_fixtures().run("check adder4.def --lef demo.lef");
    run.exits(1).says("off-site: u0 is off the sites").says("overlap: ");
}

#[test]
fn a_design_too_full_is_refused() {
    let folder = Folder::with_fixtures();
    let blockage = "BLOCKAGES 1 ;\n- PLACEMENT RECT ( 9000 0 ) ( 30000 30000 ) ;\nEND BLOCKAGES\n";
    folder.edit("adder4.def", "END DESIGN", &format!("{blockage}END DESIGN"));
    folder.insert("adder4", QUICK).exits(2).says("the core is too full").says("enlarge the core");
    assert!(!folder.path("out.def").exists());
}

#[test]
fn fixed_cells_that_overlap_are_refused_with_their_line() {
    let folder = Folder::with_fixtures();
    folder.edit("adder4.def", "u0 XOR2_X1 + PLACED", "u0 XOR2_X1 + FIXED");
    folder.edit("adder4.def", "u2 XOR2_X1 + PLACED", "u2 XOR2_X1 + FIXED");
    let line = folder.read("adder4.def").lines().position(|line| line.contains("- u2 ")).unwrap();
    let run = folder.insert("adder4", QUICK);
    run.exits(2).says("fixed-overlap").says("fixed cells u0 and u2 overlap");
    run.says(&format!("adder4.def:{}", line + 1));
    assert!(!folder.path("out.def").exists());
}
