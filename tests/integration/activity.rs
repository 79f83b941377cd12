//! The stimulus: random activity, SAIF, VCD and FST, and the `expected` model.

use crate::support::{Folder, QUICK, figure};

const VCD: &str = include_str!("activity/adder4.vcd");
/// That file, through GTKWave's `vcd2fst`.
const FST: &[u8] = include_bytes!("activity/adder4.fst");

/// Each of the adder's inputs, under `tb/dut`, toggles this often in 100 ns.
fn saif(toggles: u32, spelling: impl Fn(&str, u32) -> String) -> String {
    let names = ["a", "b"].iter().flat_map(|bus| (0..4).map(|bit| spelling(bus, bit)));
    let nets = names
        .chain(["cin".to_owned()])
        .map(|net| format!("({net} (T0 50) (T1 50) (TC {toggles}))\n"));
    let nets: String = nets.collect();
    format!(
        "(SAIFILE (TIMESCALE 1 ns) (DURATION 100)\n(INSTANCE tb (INSTANCE dut (NET\n{nets}))))\n"
    )
}

fn escaped(bus: &str, bit: u32) -> String {
    format!(r"{bus}\[{bit}\]")
}

#[test]
fn a_dump_is_the_same_stimulus_in_either_format_and_for_any_seed() {
    let folder = Folder::with_fixtures();
    folder.write("run.vcd", VCD);
    folder.write("run.fst", FST);
    let report = folder.gate("adder4", &format!("{QUICK} --vcd run.vcd"));
    assert_eq!(report["activity"]["scope"], "tb/dut");
    assert_eq!(figure(&report, "activity.nets_matched"), 9.0);
    let again = folder.analyze("adder4", "--vcd run.fst --scope tb.dut --seed 7");
    assert!(figure(&report, "bounce.peak_mv") > 1.0);
    assert_eq!(again["bounce"], report["bounce"]);
}

#[test]
fn current_follows_the_toggles_of_a_saif_file() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    let average_ma = |toggles| {
        folder.write("run.saif", saif(toggles, escaped));
        folder.run("analyze out.def --lef demo.lef --lib demo.lib --sdc adder4.sdc --saif run.saif --json a.json --cycles 64");
        figure(&folder.json("a.json"), "current.average_ma")
    };
    let (quiet, busy) = (average_ma(5), average_ma(50));
    assert!(quiet > 0.0 && busy > 4.0 * quiet, "{quiet} {busy}");
}

#[test]
fn a_poor_match_warns_with_both_spellings() {
    let folder = Folder::with_fixtures();
    folder.write("run.saif", saif(20, |bus, bit| format!("{bus}_{bit}")));
    let run = folder.insert("adder4", &format!("{QUICK} --saif run.saif"));
    run.exits(0).says("1 of 9 inputs").says("the design has `a[0]`, the recording `a_0`");
}

#[test]
fn a_bad_recording_stops_the_run() {
    let folder = Folder::with_fixtures();
    let whole = saif(20, escaped);
    folder.write("run.saif", &whole);
    folder.write("short.saif", &whole[..200]);
    folder.write("odd.vcd", VCD.replace("b1111 a", "b1?11 a"));
    folder.write("short.fst", &FST[..FST.len() / 2]);
    for (flags, message) in [
        ("--saif run.saif --scope cpu", "its largest are `tb/dut`"),
        ("--saif short.saif", "short.saif:6"),
        ("--saif demo.lib", "Liberty"),
        ("--vcd odd.vcd", "not a readable VCD"),
        ("--vcd short.fst", "not a readable VCD"),
    ] {
        let run = folder.insert("adder4", flags);
        assert!(!run.exits(2).says(message).stderr.contains("panicked"), "{run:?}");
        assert!(!folder.path("out.def").exists());
    }
}

#[test]
fn expected_currents_ignore_the_seed_and_come_with_a_warning() {
    let folder = Folder::with_fixtures();
    let report = folder.gate("adder4", &format!("{QUICK} --currents expected"));
    assert!(report["warnings"].to_string().contains("expected"), "{report}");
    assert_eq!(
        folder.analyze("adder4", "--currents expected --seed 7")["bounce"],
        report["bounce"]
    );
}

#[test]
fn the_activity_written_reads_back_as_about_the_same_current() {
    let folder = Folder::with_fixtures();
    let flags = "--method array --no-fit --cycles 64 --activity 0.1 --emit saif";
    folder.insert("parity32", flags);
    let report = folder.json("out.json");
    let written = figure(&report, "current.average_ma");
    folder.run("analyze out.def --lef demo.lef --lib demo.lib --sdc parity32.sdc --saif out.saif --json a.json --cycles 64");
    let read = folder.json("a.json");
    assert_eq!(read["activity"]["nets_matched"], read["activity"]["nets"]);
    assert!((figure(&read, "current.average_ma") / written - 1.0).abs() < 0.15, "{read}");
}
