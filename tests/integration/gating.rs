//! `insert`, `analyze` and `compare` on the fixtures.

use crate::support::{DESIGNS, Folder, LIBRARIES, figure};

const FEW: &str = "--cycles 16";

#[test]
fn each_fixture_gives_its_golden_layout_and_report() {
    for design in DESIGNS {
        let folder = Folder::with_fixtures();
        let mut report = folder.gate(design, FEW);
        report["wake"]["curve"].take();
        insta::assert_snapshot!(format!("{design}_def"), folder.read("out.def"));
        insta::assert_snapshot!(format!("{design}_report"), format!("{report:#}"));
    }
}

#[test]
fn analyze_repeats_the_figures_of_insert() {
    for flags in ["--cycles 16", "--cycles 16 --gate header --topology rail --max-slowdown 15%"] {
        let folder = Folder::with_fixtures();
        let (inserted, analyzed) =
            (folder.gate("multiplier6", flags), folder.analyze("multiplier6", flags));
        for key in
            ["gate", "topology", "switches", "bounce", "timing", "current", "leakage", "wake"]
        {
            assert_eq!(inserted[key], analyzed[key], "{key} with {flags}");
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let [one, three] = [1, 3].map(|jobs| {
        let folder = Folder::with_fixtures();
        folder.gate("adder4", &format!("--cycles 40 --jobs {jobs}"));
        ["out.def", "out.json", "out.html"].map(|name| folder.read(name))
    });
    assert!(one == three);
}

#[test]
fn a_layout_is_signed_off_on_cycles_that_sizing_did_not_see() {
    let folder = Folder::with_fixtures();
    let report = folder.gate("adder4", "--cycles 64");
    assert!(figure(&report, "sampling.sized_cycles") >= 64.0);
    assert!(figure(&report, "sampling.signoff_cycles") >= 64.0);
    for seed in 2..5 {
        folder.analyze(
            "adder4",
            &format!("--cycles 64 --seed {seed} --max-slowdown 5.5% --max-bounce 11%"),
        );
    }
}

#[test]
fn looser_limits_and_spare_slack_need_less_width() {
    let folder = Folder::with_fixtures();
    let width = |flags: &str| {
        figure(&folder.gate("adder4", &format!("{FEW} {flags}")), "switches.width_um")
    };
    let tight = width("--max-bounce 30%");
    assert!(width("--max-bounce 30% --max-slowdown 12%") < tight);
    assert!(width("--max-bounce 30% --min-slack -100ps") < tight);
    assert!(figure(&folder.json("out.json"), "timing.slack_ns") >= -0.1);
}

#[test]
fn a_limit_out_of_reach_says_what_binds_and_still_writes() {
    let folder = Folder::with_fixtures();
    let run = folder.insert("adder4", &format!("{FEW} --max-bounce 0.2mV"));
    run.exits(1).says("over the limit of 0.2 mV").says("--max-bounce");
    assert_eq!(folder.json("out.json")["met"], false);
    folder.run("check out.def --lef demo.lef").exits(0);
    folder
        .insert("adder4", &format!("{FEW} --min-slack 1us"))
        .exits(1)
        .says("ungated design misses");
}

#[test]
fn analyze_refuses_an_ungated_design() {
    Folder::with_fixtures()
        .run(&format!("analyze adder4.def {LIBRARIES}"))
        .exits(2)
        .says("no switched rail");
}

#[test]
fn compare_sets_every_method_beside_joint() {
    let folder = Folder::with_fixtures();
    let run = folder
        .run(&format!("compare adder4.def {LIBRARIES} --sdc adder4.sdc {FEW} --json all.json"));
    run.says("one ideal switch");
    let reports = folder.json("all.json");
    let [joint, array, ..] = &reports.as_array().unwrap()[..] else { panic!("{reports}") };
    assert_eq!([&joint["method"], &array["method"]], ["joint", "array"]);
    assert_eq!([&joint["met"], &array["met"]], [true, true]);
    assert!(figure(joint, "switches.width_um") <= figure(array, "switches.width_um"));
    assert!(figure(joint, "switches.ideal_width_um") > 0.0);
    assert!(folder.read("all.html").contains("<th>array</th>"));
}
