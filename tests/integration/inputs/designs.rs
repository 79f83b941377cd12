//! Designs in the states that flows leave them in.

use serde_json::Value;

use super::{drop_lines, gated, rewrite};
use crate::support::{Folder, QUICK, figure};

#[track_caller]
fn assert_warns(report: &Value, text: &str) {
    let warnings = report["warnings"].to_string();
    assert!(warnings.contains(text), "no `{text}` in {warnings}");
}

fn add_cells(folder: &Folder, design: &str, cells: &str) {
    folder.edit(&format!("{design}.def"), "END COMPONENTS", &format!("{cells}\nEND COMPONENTS"));
}

fn drop_section(folder: &Folder, keyword: &str) {
    rewrite(folder, "adder4.def", |text| {
        let (before, rest) = text.split_once(&format!("\n{keyword} ")).unwrap();
        format!("{before}{}", rest.split_once(&format!("END {keyword}")).unwrap().1)
    });
}

/// A footer two rows high, whose ground rail runs through its middle.
fn add_tall_switch(folder: &Folder) -> &'static str {
    let pin = |name, role, rects| {
        format!("PIN {name} {role} PORT LAYER metal1 ; {rects} END END {name}\n")
    };
    let (input, output) = ("DIRECTION INPUT ;", "DIRECTION OUTPUT ;");
    let pins = [
        pin("VDD", "USE POWER ;", "RECT 0 -0.085 1 0.085 ; RECT 0 2.715 1 2.885 ;"),
        pin("VSS", "USE GROUND ;", "RECT 0 1.315 1 1.485 ;"),
        pin("VSSG", "USE GROUND ;", "RECT 0.07 0.5 0.93 0.9 ;"),
        pin("ON", input, "RECT 0.065 1.9 0.135 2.3 ;"),
        pin("ACK", output, "RECT 0.865 1.9 0.935 2.3 ;"),
    ];
    let switch = format!("MACRO TALL CLASS CORE ; SIZE 1 BY 2.8 ;\n{}END TALL\n", pins.concat());
    folder.edit("demo.lef", "MACRO INV_X1", &(switch + "MACRO INV_X1"));
    "--switch-cell TALL,resistance=20ohm,width=17um,true-pin=VSSG,virtual-pin=VSS,control-in=ON,control-out=ACK"
}

#[test]
fn a_def_with_no_rows_and_no_grid_gets_both() {
    let folder = Folder::with_fixtures();
    drop_lines(&folder, "adder4.def", |line| line.starts_with("ROW") || line.starts_with("TRACKS"));
    for keyword in ["VIAS", "SPECIALNETS"] {
        drop_section(&folder, keyword);
    }
    rewrite(&folder, "adder4.def", |text| {
        let (before, rest) = text.split_once("PINS 16 ;").unwrap();
        format!("{before}PINS 14 ;\n{}", &rest[rest.find("- a[0]").unwrap()..])
    });
    let report = gated(&folder, "adder4", "");
    assert_warns(&report, "6 rows of site demo_site were inferred");
    assert_warns(&report, "no power grid");
    assert_eq!(folder.read("out.def").matches("\nROW ").count(), 6);
}

#[test]
fn rows_that_all_face_one_way_are_flipped_unless_a_fixed_cell_holds_them() {
    let folder = Folder::with_fixtures();
    folder.turn_rows_upright();
    assert_warns(&gated(&folder, "adder4", ""), "3 were flipped");
    assert!(folder.read("out.def").contains("ROW ROW_1 demo_site 2400 5600 FS DO 41 "));
    add_cells(&folder, "adder4", "- tap TAP + FIXED ( 6400 5600 ) N ;");
    folder.insert("adder4", QUICK).exits(2).says("ROW_0 and ROW_1 abut the same way up");
}

#[test]
fn only_the_fillers_in_the_way_are_removed() {
    let folder = Folder::with_fixtures();
    let filler = |site| format!("- fill{site} FILL1 + PLACED ( {} 2800 ) N ;\n", 2400 + 400 * site);
    add_cells(&folder, "adder4", &(0..41).map(filler).collect::<String>());
    let report = gated(&folder, "adder4", "");
    let kept = folder.read("out.def").matches(" FILL1 ").count();
    assert!(0 < kept && kept < 41);
    assert_warns(&report, "fillers-removed");
}

#[test]
fn signal_routing_is_refused_unless_it_may_be_ripped_up() {
    let folder = Folder::with_fixtures();
    folder.edit("adder4.def", "( u4 A )", "( u4 A ) + ROUTED metal2 ( 6400 3000 ) ( * 9000 )");
    folder.insert("adder4", QUICK).exits(2).says("--rip-up");
    assert!(!folder.path("out.def").exists());
    assert_warns(&gated(&folder, "adder4", "--rip-up"), "ripped-up");
    assert!(folder.read("out.def").contains("( u4 A ) + USE SIGNAL ;"));
}

#[test]
fn a_clock_tree_is_timed_and_simulated() {
    let folder = Folder::with_fixtures();
    folder.edit("clocked.sdc", "set_output_delay 0", "set_output_delay 1");
    let ideal = gated(&folder, "clocked", "--max-slowdown 15%");
    add_cells(&folder, "clocked", "- root BUF_X4 + PLACED ( 4000 20000 ) N ;");
    folder.edit(
        "clocked.def",
        "- clk ( PIN clk )",
        "- clk ( PIN clk ) ( root A ) ;\n- leaf ( root Y )",
    );
    folder.write("clocked.sdc", folder.read("clocked.sdc") + "set_propagated_clock clk\n");
    let built = gated(&folder, "clocked", "--max-slowdown 15%");
    let ratio = |key| figure(&built, key) / figure(&ideal, key);
    // Outputs now come later by the tree's delay, and the registers behind it still switch.
    assert!((1.01..1.5).contains(&ratio("timing.nominal_ns")), "{}", ratio("timing.nominal_ns"));
    assert!((0.7..1.3).contains(&ratio("current.average_ma")), "{}", ratio("current.average_ma"));
}

#[test]
fn a_tall_switch_finds_room_in_overlapping_rows_of_an_odd_number_with_taps_under_the_strap() {
    let folder = Folder::with_fixtures();
    let flag = add_tall_switch(&folder);
    let site = "SITE double CLASS CORE ; SIZE 0.2 BY 2.8 ; END double\n";
    folder.edit("demo.lef", "MACRO TALL", &format!("{site}MACRO TALL SITE double ;"));
    let row = |y| format!("ROW double{y} double 2400 {y} FS DO 41 BY 1 STEP 400 0 ;\n");
    let last_row = "ROW ROW_5 demo_site 2400 16800 FS DO 41 BY 1 STEP 400 0 ;\n";
    folder.edit("adder4.def", last_row, &[5600, 11200].map(row).concat());
    let taps = "- tap0 TAP + FIXED ( 6400 8400 ) N ;\n- tap1 TAP + FIXED ( 6400 11200 ) FS ;";
    add_cells(&folder, "adder4", taps);
    let report = gated(&folder, "adder4", flag);
    assert_eq!(
        folder.read("out.def").matches(" TALL ").count() as f64,
        figure(&report, "switches.count")
    );
}

#[test]
fn a_library_with_no_one_site_filler_is_gated() {
    let folder = Folder::with_fixtures();
    rewrite(&folder, "demo.lef", |text| {
        let (before, rest) = text.split_once("MACRO FILL1").unwrap();
        format!("{before}{}", rest.split_once("END FILL1").unwrap().1)
    });
    gated(&folder, "clocked", "");
}

#[test]
fn row_pieces_that_no_strap_crosses_are_fed() {
    let folder = Folder::with_fixtures();
    let pieces = "N DO 25 BY 1 STEP 400 0 ;\nROW piece demo_site 13600 2800 N DO 13";
    folder.edit("adder4.def", "N DO 41", pieces);
    let rails = "( 2400 2800 ) ( 12400 2800 )\nNEW metal1 340 + SHAPE FOLLOWPIN ( 13600 2800 ) ( 18800 2800 )";
    folder.edit("adder4.def", "( 2400 2800 ) ( 18800 2800 )", rails);
    add_cells(&folder, "adder4", "- far INV_X1 + FIXED ( 14000 2800 ) N ;");
    gated(&folder, "adder4", "");
}

#[test]
fn cells_missing_from_specialnets_are_bound_to_their_rails() {
    let folder = Folder::with_fixtures();
    folder.edit("adder4.def", "( * VSS )", "( u0 VSS )");
    folder.edit("adder4.def", " ( * VDD )", "");
    gated(&folder, "adder4", "");
    let def = folder.read("out.def");
    assert!(def.contains("( * VSS )") && def.contains("( * VDD )") && !def.contains("( u0 VSS )"));
}

#[test]
fn a_loop_and_several_clocks_are_gated() {
    let folder = Folder::with_fixtures();
    let ring = |n| format!("- ring{n} NAND2_X1 + PLACED ( 20000 20000 ) N ;\n");
    add_cells(&folder, "clocked", &[0, 1].map(ring).concat());
    let loops = "- r0 ( ring0 Y ) ( ring1 A ) ;\n- r1 ( ring1 Y ) ( ring0 A ) ;\n- en ( ring0 B ) ( ring1 B )";
    folder.edit("clocked.def", "- en ( PIN en )", &format!("{loops} ( PIN en )"));
    folder.edit("clocked.def", " ( u6 CK )", "");
    folder.edit("clocked.def", "( PIN sel )", "( PIN sel ) ( u6 CK )");
    folder.write("clocked.sdc", folder.read("clocked.sdc") + "create_clock -period 2.4 sel\n");
    assert_warns(&gated(&folder, "clocked", ""), "loop");
}

#[test]
fn cells_without_liberty_are_counted_and_refused_when_they_are_most() {
    let folder = Folder::with_fixtures();
    let count = folder.read("adder4.def").matches(" XOR2_X1 ").count();
    folder.edit("demo.lib", "cell (XOR2_X1)", "cell (other)");
    assert_warns(&gated(&folder, "adder4", ""), &format!("{count} "));
    folder.insert("parity32", QUICK).exits(2).says("XOR2_X1").says("--lib");
}

#[test]
fn a_gated_design_is_refused_unless_it_is_to_be_redone() {
    let folder = Folder::with_fixtures();
    gated(&folder, "adder4", "");
    let first = folder.read("out.def");
    folder.write("adder4.def", &first);
    folder.write("adder4.cells.lef", folder.bytes("out.cells.lef"));
    folder.insert("adder4", QUICK).exits(2).says("gated already").says("--redo");
    assert_eq!(gated(&folder, "adder4", "--redo --gate header")["gate"], "header");
    assert!(first.contains("VSS_SW") && !folder.read("out.def").contains("VSS_SW"));
}
