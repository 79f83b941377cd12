//! Wake-up, the control styles and charge recycling.

use serde_json::Value;

use crate::support::{Folder, QUICK, Run, figure};

const DESIGN: &str = "multiplier6";
/// Separate rails in bands need wide switches, and the design is small.
const ROOMY: &str = "--max-slowdown 15%";

fn insert(folder: &Folder, flags: &str) -> Run {
    folder.insert(DESIGN, &format!("{QUICK} {ROOMY} {flags}"))
}

fn report(folder: &Folder, flags: &str) -> Value {
    insert(folder, flags).exits(0);
    folder.json("out.json")
}

/// The report, which `analyze` must repeat.
fn gate(folder: &Folder, flags: &str) -> Value {
    let report = report(folder, flags);
    let analyzed = folder.analyze(DESIGN, &format!("--cycles 8 {ROOMY}"));
    assert_eq!(
        (&report["wake"], &report["recycling"]),
        (&analyzed["wake"], &analyzed["recycling"])
    );
    report
}

fn time_and_rush(report: &Value) -> (f64, f64) {
    (figure(report, "wake.time_ns"), figure(report, "wake.rush_peak_ma"))
}

#[test]
fn more_chains_wake_sooner_and_draw_more() {
    let folder = Folder::with_fixtures();
    let styles = [("", "daisy"), ("--chains 2", "chains"), ("--control star", "star")];
    let figures = styles.map(|(flags, name)| {
        let report = gate(&folder, flags);
        assert_eq!(report["wake"]["control"], name);
        assert!(figure(&report, "wake.break_even_ns") > 0.0);
        time_and_rush(&report)
    });
    assert!(figures.is_sorted_by(|a, b| a.0 > b.0 && a.1 < b.1), "{figures:?}");
}

#[test]
fn the_limits_choose_the_style_and_say_what_is_possible() {
    let folder = Folder::with_fixtures();
    let (time, rush) = time_and_rush(&report(&folder, ""));
    let (soon, gently) =
        (format!("--max-wake {}ns", 0.8 * time), format!("--max-rush {}mA", rush / 5.0));

    let quick = report(&folder, &soon);
    assert!(figure(&quick, "wake.chains") > 1.0 && time_and_rush(&quick).0 <= 0.8 * time);

    let gentle = gate(&folder, &gently);
    assert_eq!(gentle["wake"]["control"], "two-stage");
    assert!(time_and_rush(&gentle).1 <= rush / 5.0);
    assert!(figure(&gentle, "wake.strong_delay_ns") >= figure(&gentle, "wake.settle_ns"));
    assert!(folder.read("out.def").contains("- sleep_strong + NET sleep_strong"));

    let both = insert(&folder, &format!("{soon} {gently}"));
    both.exits(1).says("raise --max-wake to").says("or --max-rush to about");
    assert!(time_and_rush(&folder.json("out.json")).1 <= rush / 5.0);

    insert(&folder, &format!("--control star {gently}")).exits(1).says("--control two-stage");
    insert(&folder, "--control daisy --max-wake 1ps").exits(1).says("more chains");
    let star = insert(&folder, "--control star --max-wake 1ps");
    assert!(!star.exits(1).says("raise --max-wake").stdout.contains("more chains"), "{star:?}");
}

#[test]
fn logic_that_settles_after_the_rails_costs_energy() {
    let folder = Folder::with_fixtures();
    let quick = report(&folder, "");
    // Switches that saturate this early take far longer than the logic does.
    folder.write("weak.toml", "[footer]\nsaturation_ma_per_um = 0.001");
    let slow = folder.analyze(DESIGN, &format!("--cycles 8 {ROOMY} --tech weak.toml"));
    assert!(figure(&slow, "wake.settle_ns") > 2.0 * figure(&slow, "timing.nominal_ns"));
    let ratio = figure(&quick, "wake.energy_pj") / figure(&slow, "wake.energy_pj");
    assert!((1.02..3.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_daisy_has_no_count_of_chains() {
    Folder::with_fixtures().insert(DESIGN, "--control daisy --chains 3").exits(2).says("--chains");
}

#[test]
fn recycling_saves_within_its_bound_in_both_topologies() {
    let folder = Folder::with_fixtures();
    for topology in ["mesh", "rail"] {
        let report = gate(&folder, &format!("--recycle --topology {topology}"));
        let of = |key: &str| figure(&report, &format!("recycling.{key}"));
        assert!(0.0 < of("saving_pct") && of("saving_pct") < of("ideal_saving_pct"), "{topology}");
        assert!(of("ideal_saving_pct") > 45.0 && of("wake_penalty_pct") <= 10.0, "{topology}");
        assert_eq!(folder.read("out.def").matches(" SHARE )").count() as f64, of("count"));
    }
}

#[test]
fn signals_between_the_bands_leak_past_the_switches() {
    let folder = Folder::with_fixtures();
    folder.gate(DESIGN, &format!("{QUICK} {ROOMY} --recycle"));
    let asleep_nw = [1, 2, 3].map(|na_per_ff| {
        folder.write("tech.toml", format!("[logic]\ntunnel_na_per_ff = {na_per_ff}"));
        figure(
            &folder.analyze(DESIGN, &format!("--cycles 8 {ROOMY} --tech tech.toml")),
            "leakage.sleep_nw",
        )
    });
    assert!(asleep_nw.is_sorted_by(|a, b| a + 1.0 < *b), "{asleep_nw:?}");

    let plain = ["", "--tech tech.toml"].map(|flags| report(&folder, flags)["leakage"].clone());
    assert_eq!(plain[0], plain[1]);
}

#[test]
fn the_program_saves_at_least_as_much_as_the_baselines() {
    let folder = Folder::with_fixtures();
    // Sign-off on random cycles may end on other switches in each run, and they set the wake pulse.
    let reports = ["lp", "single", "uniform"]
        .map(|method| report(&folder, &format!("--currents expected --recycle={method}")));
    let widths = reports.each_ref().map(|report| figure(report, "switches.width_um"));
    assert_eq!(widths, [widths[0]; 3]);
    let [lp, single, uniform] = reports.map(|report| figure(&report, "recycling.saving_pct"));
    assert!(lp >= single && lp >= uniform, "{lp}, {single}, {uniform}");
}

#[test]
fn a_sleep_too_short_or_too_long_to_pay_is_a_warning() {
    let folder = Folder::with_fixtures();
    for sleep in ["1ns", "100s"] {
        let report = report(&folder, &format!("--recycle --sleep-time {sleep}"));
        assert!(figure(&report, "recycling.saving_pct") < 0.0);
        assert!(report["warnings"].to_string().contains("recycling-loses"));
    }
}

#[test]
fn two_rows_are_too_few_for_bands() {
    let folder = Folder::with_fixtures();
    let text = folder.read("adder4.def");
    let extra_rows: Vec<_> = text.lines().filter(|line| line.starts_with("ROW ")).skip(2).collect();
    let kept: Vec<_> = text.lines().filter(|line| !extra_rows.contains(line)).collect();
    folder.write("adder4.def", kept.join("\n"));
    folder.insert("adder4", "--recycle").exits(2).says("too-few-rows");
}
