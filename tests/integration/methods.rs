//! The row methods from the papers, as real layouts.

use crate::support::{Folder, figure};

const ROW_METHODS: [&str; 6] =
    ["ostd", "corner", "uniform", "delay-budget", "peak-current", "time-frame"];
const PAPERS: &str =
    "--topology rail --ideal-supply --currents expected --activity 0.5 --max-slowdown 10%";

/// The figure at `key` of a run that need not meet its limits.
fn measure(folder: &Folder, flags: &str, key: &str) -> f64 {
    let run = folder.insert("multiplier6", flags);
    assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
    figure(&folder.json("out.json"), key)
}

#[test]
fn each_meets_the_limits_in_both_topologies() {
    let folder = Folder::with_fixtures();
    for method in ROW_METHODS {
        for flags in ["--topology mesh", "--topology rail --gate header"] {
            let report = folder.gate(
                "adder4",
                &format!("--method {method} --cycles 16 --max-slowdown 15% {flags}"),
            );
            assert_eq!(report["method"], method);
            assert!(report.get("clusters").is_none());
        }
    }
}

#[test]
fn with_the_same_switches_ostd_is_faster_than_corner() {
    let folder = Folder::with_fixtures();
    let [ostd, corner] = ["ostd", "corner"].map(|method| {
        let delay =
            measure(&folder, &format!("--method {method} --no-fit {PAPERS}"), "timing.gated_ns");
        (figure(&folder.json("out.json"), "switches.width_um"), delay)
    });
    assert_eq!(ostd.0, corner.0);
    assert!(ostd.1 < corner.1, "{ostd:?} against {corner:?}");
}

#[test]
fn finer_knowledge_of_the_currents_needs_less_width() {
    let folder = Folder::with_fixtures();
    let [budget, frames, peaks] = ["delay-budget", "time-frame", "peak-current"].map(|method| {
        let flags = format!("--method {method} --no-fit --max-bounce 30% {PAPERS}");
        measure(&folder, &flags, "switches.width_um")
    });
    assert!(budget < frames && frames <= peaks, "{budget}, {frames}, {peaks}");
}

#[test]
fn the_count_on_a_rail_follows_the_user_or_the_cap() {
    let folder = Folder::with_fixtures();
    let count = |flags: &str| {
        measure(&folder, &format!("--method ostd --no-fit {PAPERS} {flags}"), "switches.count")
    };
    let one_each = count("--switches-per-rail 1");
    assert_eq!(count("--switches-per-rail 3"), 3.0 * one_each);
    assert!(count("--section-cells 8") > one_each);
    assert!(count("--section-current 10uA") > one_each);
}

#[test]
fn a_count_too_low_for_the_cap_is_refused() {
    let flags = "--method ostd --cycles 8 --switches-per-rail 1 --section-cells 2";
    Folder::with_fixtures().insert("adder4", flags).exits(2).says("raise --switches-per-rail");
}

#[test]
fn a_count_that_no_rail_could_hold_is_refused() {
    let flags = "--method ostd --cycles 8 --switches-per-rail 100000";
    Folder::with_fixtures().insert("adder4", flags).exits(2).says("lower --switches-per-rail");
}

#[test]
fn staggered_switches_stand_elsewhere_than_columns() {
    let folder = Folder::with_fixtures();
    let [columns, staggered] = ["columns", "staggered"].map(|pattern| {
        let flags = format!("--method delay-budget {PAPERS} --switch-pattern {pattern}");
        figure(&folder.gate("multiplier6", &flags), "switches.feeder_um")
    });
    assert_ne!(columns, staggered);
}
