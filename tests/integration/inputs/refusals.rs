//! Wrong input gets status 2, its file, line and cause, and nothing is written.

use std::process::Command;

use super::{gzip, rewrite};
use crate::support::{Folder, LIBRARIES, QUICK, Run};

/// The memory that a refusal may take. An allocation beyond it aborts the run.
const CAP_KIB: usize = 256 << 10;

/// Gates the adder within that cap.
fn insert_capped(folder: &Folder) -> Run {
    let flags = format!("{LIBRARIES} --sdc adder4.sdc {QUICK} --jobs 2");
    if !cfg!(unix) {
        return folder.run(&format!("insert adder4.def -o out.def {flags}"));
    }
    let script = format!("ulimit -d {CAP_KIB}; exec \"$0\" insert adder4.def -o out.def {flags}");
    let mut shell = Command::new("sh");
    Run::of(
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_rowgate")]).current_dir(folder.path(".")),
    )
}

/// Gates the adder after `damage`, and expects each of `texts` in the refusal.
#[track_caller]
fn check(damage: impl FnOnce(&Folder), texts: &[&str]) {
    let folder = Folder::with_fixtures();
    damage(&folder);
    let files = folder.list(".");
    let run = insert_capped(&folder);
    texts.iter().fold(run.exits(2), |run, text| run.says(text));
    assert_eq!(folder.list("."), files);
}

#[track_caller]
fn check_edit(file: &str, old: &str, new: &str, cause: &str) {
    let text = Folder::with_fixtures().read(file);
    let line = text[..text.find(old).unwrap()].matches('\n').count() + 1;
    check(|folder| folder.edit(file, old, new), &[&format!("{file}:{line}:"), cause]);
}

#[test]
fn a_truncated_file() {
    for (file, after) in
        [("adder4.def", "- u7 NA"), ("demo.lef", "MACRO NOR2_X1"), ("demo.lib", "cell (OR")]
    {
        let cut = |text: &str| text[..text.find(after).unwrap() + after.len()].to_owned();
        let line = cut(&Folder::with_fixtures().read(file)).lines().count();
        check(|folder| rewrite(folder, file, cut), &["truncated", &format!("{file}:{line}:")]);
    }
    let cut_gzip =
        |folder: &Folder| folder.write("adder4.def", &gzip(&folder.bytes("adder4.def"))[..900]);
    check(cut_gzip, &["adder4.def", "truncated"]);
}

#[test]
fn a_file_of_another_kind() {
    for (file, other, kind) in [
        ("adder4.def", "demo.lef", "this is a LEF file"),
        ("demo.lef", "demo.lib", "this is a Liberty file"),
        ("demo.lib", "adder4.sdc", "this is an SDC file"),
        ("adder4.sdc", "adder4.def", "this is a DEF file"),
    ] {
        check(|folder| folder.write(file, folder.bytes(other)), &[file, kind]);
    }
    check(|folder| folder.write("adder4.def", b"\0\x06\0\x02\x02\x58"), &["adder4.def is a GDSII"]);
    check(|folder| folder.write("adder4.def", ""), &["adder4.def", "empty"]);
}

#[test]
fn unknown_masters_are_all_listed() {
    let rename =
        |text: &str| text.replace("u0 XOR2_X1", "u0 XOR9").replace("u7 NAND2_X1", "u7 ROM");
    check(|folder| rewrite(folder, "adder4.def", rename), &["adder4.def:", "XOR9, ROM", "--lef"]);
}

#[test]
fn an_unplaced_cell() {
    check_edit("adder4.def", "PLACED ( 6373 5809 ) N", "UNPLACED", "have no place: u0");
}

#[test]
fn input_past_a_limit() {
    check_edit("adder4.def", "( 6373 5809 )", "( 6373 99999999999 )", "32 bits");
    check_edit("adder4.def", "DO 41 BY 1 STEP 400 0", "DO 41 BY 2000000000 STEP 400 1", "million");
    check_edit("adder4.def", "u0 XOR2_X1", &"u".repeat(2 << 20), "longer than 1 MiB");
    check_edit("demo.lib", "area : 0.56;", &"a () { ".repeat(100_000), "nest");
    check_edit(
        "adder4.sdc",
        "set_load 2",
        &format!("set_load {}", "[list ".repeat(100_000)),
        "nest",
    );
    check_edit("adder4.sdc", "set_load 2", "while 1 {} ; set_load 2", "limit");
    let bomb = gzip(&vec![b' '; 1 << 20]).repeat(4096);
    check(|folder| folder.write("adder4.def", bomb), &["adder4.def expands more than"]);
}

#[test]
fn constraints_that_would_fill_the_memory() {
    for script in [
        "set a x; while 1 {append a $a}",
        "set a x; while 1 {set a [list $a $a]}",
        "set a [all_inputs]; while 1 {lappend a {*}$a}",
        "set a x; for {set i 0} {$i < 19} {incr i} {append a $a}; while 1 {set b([incr i]) x$a}",
        "proc f {a} {f $a$a}; f x",
    ] {
        check_edit("adder4.sdc", "set_load 2", &format!("{script}; set_load 2"), "tcl-limit");
    }
}

#[test]
fn a_few_words_that_stand_for_too_much() {
    let array = "ROUTED metal1 0 ( 0 0 ) via1_grid DO 40000 BY 40000 STEP 1 1 NEW";
    check_edit("adder4.def", "ROUTED", array, "input-limit");
    check_edit("adder4.def", "ROWCOL 1 3", "ROWCOL 40000 40000", "input-limit");
    check_edit(
        "demo.lef",
        "RECT ",
        "RECT ITERATE 0 0 1 1 DO 40000 BY 40000 STEP 0 0 ; RECT ",
        "input-limit",
    );
    let bus =
        "area : 0.56; type (t) { bit_from : 0; bit_to : 2000000000; } bus (b) { bus_type : t; }";
    check(|folder| folder.edit("demo.lib", "area : 0.56;", bus), &["demo.lib:", "buses expand"]);
    check_edit(
        "demo.lib",
        "values (",
        &format!("values (\"{}1\", ", "1, ".repeat(70_000)),
        "liberty-limit",
    );
}

#[test]
fn constraints_run_no_command_and_write_no_file() {
    let folder = Folder::with_fixtures();
    let script = "catch {exec touch ran}\ncatch {puts [open written w] x}\n";
    folder.write("adder4.sdc", folder.read("adder4.sdc") + script);
    folder.write("top.upf", format!("{script}create_power_domain top\n"));
    folder.insert("adder4", &format!("{QUICK} --upf top.upf"));
    assert!(!folder.path("ran").exists() && !folder.path("written").exists());
}
