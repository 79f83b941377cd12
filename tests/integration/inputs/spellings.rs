//! One design, written in other ways, gives the same result.

use super::{gated, gzip, rewrite};
use crate::support::{Folder, figure};

const FILES: [&str; 4] = ["adder4.def", "adder4.sdc", "demo.lef", "demo.lib"];

/// Gates the adder before and after `change`.
#[track_caller]
fn check_same_report(change: impl FnOnce(&Folder)) -> Folder {
    let folder = Folder::with_fixtures();
    let expected = gated(&folder, "adder4", "");
    folder.write("expected.def", folder.bytes("out.def"));
    change(&folder);
    assert_eq!(gated(&folder, "adder4", ""), expected);
    folder
}

#[test]
fn files_from_windows_are_read_and_the_def_stays_one() {
    let from_windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder =
        check_same_report(|folder| FILES.map(|file| rewrite(folder, file, from_windows))[0]);
    assert_eq!(folder.read("out.def"), from_windows(&folder.read("expected.def")));
}

#[test]
fn gzipped_latin_1_is_read_and_its_bytes_are_kept() {
    let comment = |file| if file == "demo.lib" { &b"/* 1 \xb5m */\n"[..] } else { b"# 1 \xb5m\n" };
    let folder = check_same_report(|folder| {
        for file in FILES {
            folder.write(file, gzip(&[comment(file), &folder.bytes(file)].concat()));
        }
    });
    assert_eq!(folder.bytes("out.def"), [comment("def"), &folder.bytes("expected.def")].concat());
}

#[test]
fn keywords_come_in_any_case_and_sections_in_any_order() {
    let lower = |text: &str| {
        let is_name = |word: &str| {
            word.len() < 3
                || word.contains(['_', '['])
                || word.contains("VDD")
                || word.contains("VSS")
        };
        let words = text.split_inclusive([' ', '\n']);
        words
            .map(|w| if is_name(w.trim()) { w.into() } else { w.to_lowercase() })
            .collect::<String>()
    };
    check_same_report(|folder| {
        rewrite(folder, "adder4.def", |text| {
            let (head, rest) = text.split_at(text.find("VIAS 4").unwrap());
            let (middle, nets) = rest.split_at(rest.find("\nNETS").unwrap());
            let nets = nets.replace("END DESIGN", "WIDGETS 1 ; - w + COLOUR red ; END WIDGETS");
            lower(&format!("{head}{nets}{middle}\nEND DESIGN\n")).replace("( pin ", "( PIN ")
        });
        rewrite(folder, "demo.lef", |text| {
            let keywords =
                ["LAYER ", "MACRO ", "PIN ", "END ", "VIARULE ", "GROUND ", "CORE ", "RECT "];
            keywords.iter().fold(text.into(), |text, word| text.replace(word, &word.to_lowercase()))
        });
    });
}

#[test]
fn a_supply_may_be_listed_in_nets_as_well() {
    let folder = check_same_report(|folder| {
        folder.edit("adder4.def", "NETS 46 ;", "NETS 47 ;\n- VSS ( * VSS ) + USE GROUND ;");
    });
    assert_eq!(folder.read("out.def").matches("( * VSS )").count(), 1);
}

#[test]
fn decimal_coordinates_are_read() {
    check_same_report(|folder| {
        rewrite(folder, "adder4.def", |text| text.replace(" ) N ;", ".0 ) N ;"))
    });
}

#[test]
fn the_lef_may_have_other_units_than_the_def() {
    check_same_report(|folder| folder.edit("demo.lef", "MICRONS 2000", "MICRONS 8000"));
}

#[test]
fn other_bus_and_divider_characters_reach_the_sdc_and_the_verilog() {
    let folder = Folder::with_fixtures();
    folder
        .write("adder4.sdc", folder.read("adder4.sdc") + "set_input_delay 0.5 -clock vclk {a[1]}");
    rewrite(&folder, "adder4.def", |text| {
        let text = text.replace('[', "<").replace(']', ">").replace("\"/\"", "\".\"");
        text.replace(" u0 ", " top.u0 ")
    });
    let report = gated(&folder, "adder4", "--emit verilog");
    assert!(figure(&report, "timing.nominal_ns") > 0.5);
    assert_eq!(report["timing"]["worst_path"]["from"], "a<1>");
    assert!(folder.read("out.v").contains("[3:0] a"));
}

#[test]
fn escaped_names_stay_distinct_from_the_def_to_the_verilog_and_tcl() {
    let folder = Folder::with_fixtures();
    rewrite(&folder, "adder4.def", |text| {
        text.replace("b[3]", r"a\[3\]").replace(" u0 ", r" u\/x$1 ")
    });
    let constraints = folder.read("adder4.sdc");
    let delay_with_late = |port: &str| {
        let late = format!("set_input_delay 1 -clock vclk [get_ports {{{port}}}]");
        let ignored = r"set_false_path -from [get_ports {a[3]}]";
        folder.write("adder4.sdc", format!("{constraints}{late}\n{ignored}\n"));
        figure(&gated(&folder, "adder4", "--emit verilog,eco"), "timing.nominal_ns")
    };
    assert!(delay_with_late("a[3]") < 1.0 && delay_with_late(r"a\[3\]") > 1.0);
    let verilog = folder.read("out.v");
    assert!(
        ["(a[3])", r"(\a[3] )", r"\u/x$1 "].iter().all(|name| verilog.contains(name)),
        "{verilog}"
    );
    assert!(folder.read("out.eco.tcl").contains(r"u\\/x\$1 "));
    assert!(folder.read("out.def").contains(r"- a\[3\] ( PIN a\[3\] ) ( u3 B ) ( u7 B )"));
}
