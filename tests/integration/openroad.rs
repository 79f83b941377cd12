//! The ECO script, the hooks and the views for other tools.
//!
//! The tests that need real OpenROAD are skipped if it is not on PATH.

use std::process::Command;

use crate::support::{Folder, LIBRARIES, QUICK, Run, figure, has_program};

/// Fails unless the placement is legal and every supply is in one piece.
const CHECK: &str = "
    check_placement -verbose
    foreach net [[ord::get_db_block] getNets] {
      if {[$net isSpecial]} { check_power_grid -net [$net getName] -dont_require_terminals }
    }";

/// What a flow does between the two hooks: the platform's rules, new cells, legalization, fillers.
const LATER_STEPS: &str = "
    add_global_connection -net VDD -pin_pattern {^VDD$} -power
    add_global_connection -net VSS -pin_pattern {^VSS$} -ground
    set buffer [odb::dbInst_create [ord::get_db_block] [[ord::get_db] findMaster BUF_X1] late]
    $buffer setLocation 9000 9000
    $buffer setPlacementStatus PLACED
    detailed_placement
    filler_placement FILL*
    global_connect";

#[test]
fn the_eco_and_the_def_give_one_sound_layout() {
    let Some(folder) = folder() else { return };
    for (design, flags) in [
        ("adder4", ""),
        ("clocked", "--gate header"),
        ("parity32", "--topology rail"),
        ("parity32", "--recycle"),
    ] {
        folder.gate(design, &format!("{QUICK} --emit eco {flags}"));
        check_both_ways(&folder, design);
    }
}

#[test]
fn a_gated_part_and_flipped_rows_are_sound_both_ways() {
    let Some(part) = folder() else { return };
    part.split_adder(true);
    part.gate("adder4", &format!("{QUICK} --emit eco --region low"));
    check_both_ways(&part, "adder4");

    let upright = Folder::with_fixtures();
    upright.turn_rows_upright();
    upright.gate("adder4", &format!("{QUICK} --emit eco"));
    check_both_ways(&upright, "adder4");
}

#[test]
fn a_gated_design_routes_with_no_violation_and_keeps_its_figures() {
    let Some(folder) = folder() else { return };
    let report = folder.gate("adder4", QUICK);
    let script =
        "read_liberty demo.lib; read_lef demo.lef; read_lef out.cells.lef; read_def out.def
        set_routing_layers -signal metal2-metal5; global_route
        detailed_route -output_drc violations.txt; write_def out.def";
    openroad(&folder, script).exits(0);
    assert_eq!(folder.read("violations.txt"), "");
    assert!(folder.read("out.def").split_once("\nNETS").unwrap().1.contains("ROUTED"));
    folder.run("check out.def --lef demo.lef").exits(0);
    assert_eq!(folder.analyze("adder4", "--cycles 8")["bounce"], report["bounce"]);
}

#[test]
fn an_eco_replaces_an_earlier_gating() {
    let Some(folder) = folder() else { return };
    folder.gate("adder4", &format!("{QUICK} --emit eco --gate header"));
    folder.write("first.def", folder.read("out.def"));
    let again = format!("insert first.def -o again.def {LIBRARIES} --lef out.cells.lef");
    folder.run(&format!("{again} --sdc adder4.sdc {QUICK} --redo --emit eco")).exits(0);
    let by_eco = format!("{}; source out.eco.tcl; source again.eco.tcl", load("adder4"));
    openroad(&folder, &format!("{by_eco}; {CHECK}; write_def by_eco.def")).exits(0);
    folder.run("check by_eco.def --lef demo.lef --lef out.cells.lef").exits(0);
    assert!(!folder.read("by_eco.def").contains("VDD_SW"), "the headers' net is left");
}

#[test]
fn the_upf_isolates_only_what_floats() {
    let folder = Folder::with_fixtures();
    let upf = |design| {
        folder.gate(design, &format!("{QUICK} --emit upf"));
        folder.read("out.upf")
    };
    let whole = upf("adder4");
    assert!(whole.contains("PD_TOP_SUPPLY -function {power VDD} -function {ground VSS_SW}"));
    assert!(whole.contains("-input_supply_port {in VSS}") && whole.contains("{sleep sleep}"));
    let (_, isolated) = whole.split_once("-isolation_sense high").unwrap();
    assert!(isolated.contains("-elements") && !isolated.contains("sleep_ack"), "{isolated}");

    // A macro stays awake, so the gated cells get a domain of their own.
    let with_macro = upf("clocked");
    assert!(with_macro.contains("PD_TOP_SUPPLY -function {power VDD} -function {ground VSS}"));
    assert!(with_macro.contains("set_isolation PD_GATED_1_OUTPUTS"), "{with_macro}");
}

#[test]
fn names_in_the_eco_stay_text() {
    let Some(folder) = folder() else { return };
    rename_cells(&folder, "adder4");
    folder.gate("adder4", &format!("{QUICK} --emit eco"));
    check_both_ways(&folder, "adder4");
}

#[test]
fn an_eco_refuses_a_second_run_and_another_design() {
    let Some(folder) = folder() else { return };
    folder.gate("adder4", &format!("{QUICK} --emit eco"));
    let twice = format!("{}; source out.eco.tcl; source out.eco.tcl", load("adder4"));
    openroad(&folder, &twice).exits(1).says("already applied");
    let other = format!("{}; source out.eco.tcl", load("parity32"));
    openroad(&folder, &other).exits(1).says("name is parity32, not adder4");
}

#[test]
fn a_refused_eco_changes_nothing() {
    let Some(folder) = folder() else { return };
    folder.gate("adder4", &format!("{QUICK} --emit eco"));
    let script = format!(
        "{}; odb::dbSWire_destroy [lindex [[[ord::get_db_block] findNet VSS] getSWires] 0]
        write_def before.def; catch {{source out.eco.tcl}} cause; puts $cause; write_def after.def",
        load("adder4")
    );
    openroad(&folder, &script).exits(0).says("VSS has no metal at");
    assert_eq!(folder.read("before.def"), folder.read("after.def"));
}

#[test]
fn the_hooks_carry_a_design_to_a_clean_end() {
    let Some(folder) = folder() else { return };
    let script = format!(
        "{}; source hooks/gate.tcl; {LATER_STEPS}; source hooks/finish.tcl; global_connect; {CHECK}
        puts \"late is on [[[[[ord::get_db_block] findInst late] findITerm VSS] getNet] getName]\"",
        flow(&folder, "parity32")
    );
    openroad(&folder, &script).exits(0).says("late is on VSS_SW");
    folder
        .run("check results/rowgate/final.def --lef demo.lef --lef results/rowgate/gated.cells.lef")
        .exits(0);
    let count = |name| figure(&folder.json(name), "switches.count");
    assert_eq!(count("results/rowgate/final.json"), count("results/rowgate/gated.json"));
}

#[test]
fn the_first_hook_stops_the_flow_on_failure() {
    let Some(folder) = folder() else { return };
    for (setting, cause) in [
        (
            "ROWGATE_ARGS) {--method array --cycles 8 --max-bounce 0.001mV}",
            "insert failed with status 1",
        ),
        ("ROWGATE_ARGS) --no-such-flag", "insert failed with status 2"),
        ("ROWGATE_EXE) ./absent", "set ROWGATE_EXE"),
    ] {
        let script =
            format!("{}; set env({setting}; source hooks/gate.tcl", flow(&folder, "adder4"));
        openroad(&folder, &script).exits(1).says(cause);
    }
}

#[test]
fn derates_reach_the_netlist_and_the_def_alike() {
    let Some(folder) = folder() else { return };
    rename_cells(&folder, "parity32");
    let report = folder.gate("parity32", &format!("{QUICK} --emit verilog,derate"));
    for read in ["read_verilog out.v; link_design parity32", "read_def out.def"] {
        let script = format!(
            "read_liberty demo.lib; read_liberty out.cells.lib; read_lef demo.lef
            read_lef out.cells.lef; {read}; read_sdc parity32.sdc
            proc delay {{}} {{ expr {{[get_property [lindex [all_clocks] 0] period] - [worst_slack -max]}} }}
            read_sdc out.derate.sdc; set gated [delay]; unset_timing_derate
            puts [expr {{100 * $gated / [delay] - 100}}]"
        );
        let run = openroad(&folder, &script);
        assert!(!run.exits(0).stdout.contains("WARNING"), "{}", run.stdout);
        let slowdown: f64 = run.stdout.lines().last().unwrap().parse().unwrap();
        let ours = figure(&report, "timing.slowdown_pct");
        assert!((slowdown - ours).abs() < 0.5, "OpenSTA finds {slowdown}%, we {ours}%");
    }
}

/// Checks `out.def` and the ECO's result, and that they are the same to OpenROAD's DEF writer.
#[track_caller]
fn check_both_ways(folder: &Folder, design: &str) {
    let by_def = "read_lef demo.lef; read_lef out.cells.lef; read_def out.def";
    openroad(folder, &format!("{by_def}; {CHECK}; write_def by_def.def")).exits(0);
    let by_eco = format!("{}; source out.eco.tcl", load(design));
    openroad(folder, &format!("{by_eco}; {CHECK}; write_def by_eco.def")).exits(0);
    folder.run("diff by_def.def by_eco.def").exits(0);
}

/// Gives cells names that Tcl, Verilog or a pattern would misread.
fn rename_cells(folder: &Folder, design: &str) {
    let file = format!("{design}.def");
    let mut text = folder.read(&file);
    let movable = text.lines().filter(|line| line.contains("_X1") && line.contains("PLACED"));
    let old: Vec<_> =
        movable.map(|line| line.split_whitespace().nth(1).unwrap().to_owned()).collect();
    let new = [r"q\[3\]$_DFF_", "[exit]", "a{b", "c}d", r"core/e\\f", "$env(HOME)", "wire"];
    for (old, new) in old.iter().zip(new) {
        text = text.replace(&format!(" {old} "), &format!(" {new} "));
    }
    assert!(old.len() >= new.len());
    folder.write(&file, text);
}

fn load(design: &str) -> String {
    format!(
        "read_liberty demo.lib; read_lef demo.lef; read_def {design}.def; read_sdc {design}.sdc"
    )
}

/// Writes the hooks, and returns Tcl that loads `design` as OpenROAD-flow-scripts would.
fn flow(folder: &Folder, design: &str) -> String {
    folder.run("hooks hooks").exits(0);
    let settings = "RESULTS_DIR results TECH_LEF demo.lef LIB_FILES demo.lib";
    format!("foreach {{name value}} {{{settings}}} {{ set env($name) $value }}; {}", load(design))
}

fn openroad(folder: &Folder, script: &str) -> Run {
    folder.write("script.tcl", script);
    let mut command = Command::new("openroad");
    command.args(["-no_init", "-no_splash", "-exit", "script.tcl"]).current_dir(folder.path("."));
    Run::of(command.env("ROWGATE_EXE", env!("CARGO_BIN_EXE_rowgate")).env("ROWGATE_ARGS", QUICK))
}

/// A folder to test in, unless OpenROAD is missing.
fn folder() -> Option<Folder> {
    has_program("openroad", "-version").then(Folder::with_fixtures)
}
