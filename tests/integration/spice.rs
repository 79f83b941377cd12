//! The SPICE decks and the derates. Where `ngspice` is on the path, the decks are run too.

use std::process::Command;

use crate::support::{Folder, QUICK, figure, has_program};

const CELLS: &str = "* The cells of the parity tree
.subckt not a y vdd vss
Mn y a vss vss logic_n w=0.4u l=50n
Mp y a vdd vdd logic_p w=0.6u l=50n
Cy y vss 0.5f
.ends
.subckt nand a b y vdd vss
Mn1 y a m vss logic_n w=0.4u l=50n
Mn2 m b vss vss logic_n w=0.4u l=50n
Mp1 y a vdd vdd logic_p w=0.6u l=50n
Mp2 y b vdd vdd logic_p w=0.6u l=50n
Cy y vss 0.5f
.ends
.subckt BUF_X1 VSS VDD Y A
X1 A m VDD VSS not
X2 m Y VDD VSS not
.ends
.SUBCKT XOR2_X1 A B
+ Y VDD VSS
X1 A B m VDD VSS nand
X2 A m p VDD VSS nand
X3 B m q VDD VSS nand
X4 p q Y VDD VSS nand
.ENDS
";

const MODELS: &str = ".model logic_n nmos level=1 vto=0.3 kp=400u
.model logic_p pmos level=1 vto=-0.3 kp=250u
.subckt rowgate_pmos d g s b w=1u
M1 d g s b logic_p w={w} l=50n
.ends
";

const TRANSISTORS: &str = "--emit spice --spice-cells cells.sp --spice-models models.sp";

/// What a deck prints; `None` without ngspice.
fn simulate(folder: &Folder, deck: &str) -> Option<String> {
    if !has_program("ngspice", "--version") {
        return None;
    }
    let output = Command::new("ngspice").arg("-b").arg(folder.path(deck)).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[track_caller]
fn printed(text: &str, name: &str) -> f64 {
    let (_, rest) =
        text.split_once(&format!("{name} = ")).unwrap_or_else(|| panic!("no {name}: {text}"));
    rest.split(['\n', '"']).next().unwrap().trim().parse().unwrap()
}

#[test]
fn the_network_deck_repeats_the_reported_peak() {
    let folder = Folder::with_fixtures();
    for (design, gate) in [("adder4", "footer"), ("clocked", "header")] {
        let report = folder.gate(design, &format!("{QUICK} --gate {gate} --emit spice"));
        let (deck, ours) = (folder.read("out.sp"), figure(&report, "bounce.peak_mv"));
        assert_eq!(deck.matches("\nRswitch").count() as f64, figure(&report, "switches.count"));
        assert!((printed(&deck, "rowgate_mv") - ours).abs() < 0.1);
        if let Some(output) = simulate(&folder, "out.sp") {
            let theirs = printed(&output, "peak_mv");
            assert!((ours / theirs - 1.0).abs() < 0.03, "{design}: {ours} against {theirs}");
        }
    }
}

#[test]
fn the_transistor_deck_holds_every_cell_and_switch() {
    let folder = Folder::with_fixtures();
    folder.write("cells.sp", CELLS);
    folder.write("models.sp", MODELS);
    let report = folder.gate("parity32", &format!("{QUICK} --gate header {TRANSISTORS}"));
    let deck = folder.read("out.cycles.sp");
    assert_eq!(deck.matches(" xor2_x1 ;").count(), 31);
    assert_eq!(deck.matches("\nXw").count() as f64, figure(&report, "switches.count"));
    if let Some(output) = simulate(&folder, "out.cycles.sp") {
        assert!(printed(&output, "\npeak_mv_0") > 1.0, "{output}");
        assert!(printed(&output, "\npeak_mv_4") > printed(&output, "reference_peak_mv_4"));
        assert!(printed(&output, "\ndelay_ps_4") > printed(&output, "reference_delay_ps_4"));
    }
}

#[test]
fn derates_give_a_timer_with_an_ideal_supply_the_reported_slowdown() {
    let folder = Folder::with_fixtures();
    let flags = "--cycles 8 --max-slowdown 8% --activity 0.5";
    let report = folder.gate("multiplier6", &format!("{flags} --method array --emit derate"));
    let derates = folder.read("out.derate.sdc");
    assert!(!derates.contains("times 1.0000") && !derates.contains("-cell_delay 0."), "{derates}");
    folder.write("multiplier6.sdc", folder.read("multiplier6.sdc") + &derates);
    let derated_ns = figure(&folder.analyze("multiplier6", flags), "timing.nominal_ns");
    let theirs = 100.0 * (derated_ns / figure(&report, "timing.nominal_ns") - 1.0);
    let ours = figure(&report, "timing.slowdown_pct");
    assert!((theirs - ours).abs() < 0.05, "{theirs} against {ours}");
}

#[test]
fn a_cell_without_a_netlist_stops_the_run() {
    let folder = Folder::with_fixtures();
    folder.write("cells.sp", CELLS);
    folder.write("models.sp", MODELS);
    let run = folder.insert("adder4", &format!("{QUICK} {TRANSISTORS}"));
    run.exits(2).says("no subcircuit for").says("NAND2_X1");
    assert!(!folder.path("out.def").exists());
}
