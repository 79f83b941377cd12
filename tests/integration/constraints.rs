//! SDC files, and their absence, as the binary takes them.

use serde_json::Value;

use crate::support::{Folder, STEADY, figure};

fn warnings(report: &Value) -> Vec<&str> {
    report["warnings"].as_array().unwrap().iter().filter_map(Value::as_str).collect()
}

fn has_warning(report: &Value, start: &str) -> bool {
    warnings(report).iter().any(|warning| warning.starts_with(start))
}

#[test]
fn without_an_sdc_the_clock_is_inferred_and_the_report_says_so() {
    let folder = Folder::with_fixtures();
    folder
        .run(&format!("insert clocked.def -o out.def --lef demo.lef --lib demo.lib {STEADY}"))
        .exits(0);
    let report = folder.json("out.json");
    assert!(has_warning(&report, "clock-inferred: no SDC defines a clock, so `clk`"));
    assert!(figure(&report, "timing.nominal_ns") > 0.1);
}

#[test]
fn a_scripted_sdc_from_windows_is_obeyed() {
    let folder = Folder::with_fixtures();
    let plain = figure(&folder.gate("adder4", STEADY), "timing.nominal_ns");
    let additions = "set margin [expr {2 * 0.05}]\n\
                     foreach clock [all_clocks] {\n  set_clock_uncertainty $margin \\\n  $clock\n}\n\
                     set_max_fanout 8 [current_design]\n";
    let sdc = format!("\u{feff}{}{additions}", folder.read("adder4.sdc"));
    folder.write("adder4.sdc", sdc.replace('\n', "\r\n"));
    let report = folder.gate("adder4", STEADY);
    assert!((figure(&report, "timing.nominal_ns") - plain - 0.1).abs() < 0.005);
    assert!(has_warning(&report, "sdc-ignored: timing ignores these in the SDC: set_max_fanout"));
}

#[test]
fn switches_and_their_controls_are_outside_timing() {
    let folder = Folder::with_fixtures();
    let gated = folder.gate("clocked", STEADY);
    let again = folder.analyze("clocked", STEADY);
    assert_eq!(again["timing"]["nominal_ns"], gated["timing"]["nominal_ns"]);
    for code in ["liberty-missing", "timing-", "sdc-"] {
        assert!(!has_warning(&again, code), "{:?}", warnings(&again));
    }
}

#[test]
fn a_bad_sdc_is_refused_at_its_line_and_nothing_is_written() {
    let folder = Folder::with_fixtures();
    let before = folder.list(".");
    for (line, cause) in [
        ("create_clock -period fast", "`fast` is not a number"),
        ("set_load 1 [get_ports {s", "never closed"),
        ("while 1 {}", "endless loop"),
        ("exec touch made", "`exec` reaches outside this file"),
        ("puts [open made w] text", "`open` reaches outside this file"),
    ] {
        folder.write("adder4.sdc", format!("# Constraints\n{line}\n"));
        folder.insert("adder4", STEADY).exits(2).says("adder4.sdc:2").says(cause);
        assert_eq!(folder.list("."), before);
    }
}
