//! The command line itself: flags, configs, outputs, messages and exit statuses.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{Folder, LIBRARIES, QUICK, Run, figure};

const CONFIG: &str = "lef = 'demo.lef'\nlib = 'demo.lib'\n";

/// Checks that a run is refused with `message`, and changes no name in the folder.
#[track_caller]
fn check_refused(folder: &Folder, arguments: &str, message: &str) -> Run {
    let before = folder.list(".");
    let run = folder.run(arguments);
    run.exits(2).says(message);
    assert_eq!(folder.list("."), before);
    run
}

#[test]
fn the_demo_needs_no_files_and_prints_a_command_that_works() {
    let folder = Folder::with_fixtures();
    let run = folder.run("demo");
    run.exits(0).says("limits met");
    folder.run("check rowgate-demo/demo_gated.def --lef demo.lef").exits(0);
    let (_, command) = run.stdout.split_once("  rowgate ").unwrap();
    folder.run(&format!("{command} {QUICK}")).exits(0);
}

#[test]
fn insert_writes_the_def_and_its_companions() {
    let folder = Folder::with_fixtures();
    let flags = format!("{LIBRARIES} {QUICK} --emit eco,verilog --emit upf,derate");
    folder.run(&format!("insert adder4.def -o new/deep/a.v2.def {flags}")).exits(0);
    let suffixes = "cells.lef cells.lib def derate.sdc eco.tcl html json upf v";
    let expected: Vec<_> = suffixes.split(' ').map(|suffix| format!("a.v2.{suffix}")).collect();
    assert_eq!(folder.list("new/deep"), expected);
}

#[test]
fn a_config_in_another_folder_gives_what_the_flags_give() {
    let folder = Folder::with_fixtures();
    let from_flags =
        folder.gate("adder4", &format!("--gate header --max-bounce 60mV --seed 3 {QUICK}"));
    folder.write(
        "setup/rowgate.toml",
        "\u{feff}lef = ['../demo.lef']\r\nlib = '../demo.lib'\r\nsdc = '../adder4.sdc'\r\n\
         gate = 'header'\r\nmax_bounce = '60 mV'\r\nseed = 9\r\njobs = 1\r\noutput = 'b.def'\r\n",
    );
    folder.run(&format!("insert adder4.def --config setup/rowgate.toml --seed 3 {QUICK}")).exits(0);
    assert_eq!(folder.json("setup/b.json"), from_flags);
    assert_eq!(figure(&from_flags, "bounce.limit_mv"), 60.0);
    folder.run("check setup/b.def --config setup/rowgate.toml").exits(0).says("no faults");
}

#[test]
fn every_flag_is_a_config_key() {
    let folder = Folder::with_fixtures();
    for command in ["insert", "analyze", "batch", "diff", "cells", "reconnect"] {
        let help = folder.run(&format!("{command} -h")).stdout;
        let flags = help.split_whitespace().filter_map(|word| word.strip_prefix("--"));
        let keys = flags.map(|flag| flag.split(['[', ',', ';', ':']).next().unwrap());
        for key in keys.filter(|key| !["help", "manifest"].contains(key)) {
            folder.write("rowgate.toml", format!("{key} = 1979-05-27"));
            folder.run("man --config rowgate.toml").exits(2).says("config-value");
        }
    }
}

#[test]
fn a_misspelt_key_is_shown_with_its_line_and_a_suggestion() {
    let folder = Folder::with_fixtures();
    folder.write("rowgate.toml", format!("{CONFIG}max-slowdwon = '3%'\n"));
    let run = check_refused(&folder, "insert adder4.def -o out.def --config rowgate.toml", "key");
    insta::assert_snapshot!(run.stderr, @r"
    error[config-key]: unknown key `max-slowdwon`
     --> rowgate.toml:3:1
      |
    3 | max-slowdwon = '3%'
      | ^^^^^^^^^^^^
      |
      = help: did you mean `max-slowdown`?
    ");
}

#[test]
fn bad_usage_is_refused_and_writes_nothing() {
    let folder = Folder::with_fixtures();
    let insert = format!("insert adder4.def {LIBRARIES}");
    for (flags, message) in [
        ("", "--output"),
        ("-o out.def --max-slowdown 0%", "above zero"),
        ("-o out.def --max-bounce 0mV", "above zero"),
        ("-o out.def --max-bounce 55", "needs a unit"),
        ("-o out.def --max-slowdown 5", "write 5%"),
        ("-o out.def --max-slowdown 5% --min-slack 1ps", "cannot be used with"),
        ("-o out.def --method jiont", "joint"),
        ("-o out.def --jobs 0", "from 1"),
        ("-o out.def --tech nangate", "nangate45"),
        ("-o out.def --sdc absent.sdc", "cannot read absent.sdc"),
        ("-o out.def --bless", "--golden"),
        ("-o ./adder4.def", "also an input"),
        ("-o -", "ordinary file"),
        ("-o .", "is a folder"),
        ("-o demo.lef/out.def", "cannot write"),
    ] {
        check_refused(&folder, &format!("{insert} {flags}"), message);
    }
    check_refused(&folder, "insert adder4.def -o out.def --lef demo.lef", "--lib is missing");
}

#[test]
fn no_output_may_replace_any_input() {
    let folder = Folder::with_fixtures();
    folder.write("rowgate.toml", CONFIG);
    check_refused(
        &folder,
        "compare adder4.def --config rowgate.toml --json rowgate.toml",
        "an input",
    );
    folder.write("out.derate.sdc", folder.read("adder4.sdc"));
    let flags = "--sdc out.derate.sdc --emit derate";
    check_refused(
        &folder,
        &format!("insert adder4.def -o out.def {LIBRARIES} {flags}"),
        "an input",
    );
}

#[test]
fn a_failed_run_leaves_the_old_results_whole() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    let old = folder.read("out.def");
    folder.write("cut.def", &folder.read("adder4.def")[..3000]);
    check_refused(&folder, &format!("insert cut.def -o out.def {LIBRARIES}"), "cut.def:");
    assert_eq!(folder.read("out.def"), old);
}

#[test]
#[cfg(unix)]
fn running_out_of_space_leaves_the_old_results_whole() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    let (names, report) = (folder.list("."), folder.read("out.json"));
    // A limit on file size that the report fits and the DEF does not.
    let script =
        format!("trap '' XFSZ; ulimit -f 16; $0 insert clocked.def -o out.def {LIBRARIES} {QUICK}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_rowgate")]).current_dir(folder.path("."));
    Run::of(&mut shell).exits(2).says("cannot write").says("the old files are as they were");
    assert_eq!((folder.list("."), folder.read("out.json")), (names, report));
}

#[test]
fn a_def_named_gz_is_gzipped_and_read_back() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    folder
        .run(&format!("insert adder4.def -o z.def.gz {LIBRARIES} {QUICK} --sdc adder4.sdc"))
        .exits(0);
    let mut text = String::new();
    flate2::read::GzDecoder::new(&folder.bytes("z.def.gz")[..]).read_to_string(&mut text).unwrap();
    assert_eq!(text, folder.read("out.def"));
    folder.run("check z.def.gz --lef demo.lef").exits(0);
}

#[test]
#[cfg(unix)]
fn outputs_have_the_permissions_of_ordinary_files() {
    let folder = Folder::with_fixtures();
    folder.write("ordinary", "");
    folder.gate("adder4", QUICK);
    let permissions = |name| folder.path(name).metadata().unwrap().permissions();
    assert_eq!(permissions("out.def"), permissions("ordinary"));
}

#[test]
fn generated_cells_are_found_whether_or_not_they_are_named() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    folder.run("check out.def --lef demo.lef").exits(0);
    folder.run("check --lef demo.lef out.cells.lef out.def").exits(0);
    let named =
        folder.analyze("adder4", &format!("--lef out.cells.lef --lib out.cells.lib {QUICK}"));
    assert_eq!(named, folder.analyze("adder4", QUICK));
    folder.run("reconnect out.def --lef demo.lef -o again.def --emit eco").exits(0);
    assert_eq!(folder.read("again.def"), folder.read("out.def"));
    assert!(folder.path("again.eco.tcl").exists());
    folder.run("check again.def --lef demo.lef").exits(0);
}

#[test]
fn cells_written_ahead_serve_a_later_run() {
    let folder = Folder::with_fixtures();
    folder.run(&format!("cells {LIBRARIES} -o views/sw")).exits(0);
    assert_eq!(folder.list("views"), ["sw.lef", "sw.lib", "sw.sp", "sw.v"]);
    folder.gate("adder4", &format!("--lef views/sw.lef --lib views/sw.lib {QUICK}"));
    folder.write("alone.def", folder.read("out.def"));
    folder.run("check alone.def --lef demo.lef --lef views/sw.lef").exits(0);
}

#[test]
fn a_report_can_go_to_standard_output() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", QUICK);
    let run = folder.run(&format!("analyze out.def {LIBRARIES} {QUICK} --sdc adder4.sdc --json -"));
    let printed: serde_json::Value = serde_json::from_str(&run.exits(0).stdout).unwrap();
    assert_eq!(printed, folder.analyze("adder4", QUICK));
    folder.write("setup/print.toml", "json = '-'");
    let flags = format!("{LIBRARIES} {QUICK} --sdc adder4.sdc --config setup/print.toml");
    assert_eq!(folder.run(&format!("analyze out.def {flags}")).exits(0).stdout, run.stdout);
}

#[test]
fn quiet_prints_nothing_and_timings_list_the_stages() {
    let folder = Folder::with_fixtures();
    let quiet = folder.insert("adder4", &format!("--quiet {QUICK}"));
    assert_eq!([&quiet.exits(0).stdout, &quiet.stderr], ["", ""]);
    folder
        .insert("adder4", &format!("--timings {QUICK}"))
        .says("peak MB")
        .says("\nread ")
        .says("\ntotal ");
}

#[test]
fn help_completions_and_man_pages_know_the_flags() {
    let folder = Folder::with_fixtures();
    folder.run("--help").exits(0).says("Exit status");
    folder.run("insert --help").exits(0).says("Examples:").says("--max-slowdown");
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).exits(0).says("max-slowdown");
    }
    folder.run("man").exits(0).says(".TH rowgate");
    folder.run("man pages").exits(0);
    assert!(folder.read("pages/rowgate-insert.1").contains(r"max\-slowdown"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with_fixtures();
    let mut command = folder.command();
    command.args(["completions", "bash"]).stdout(Stdio::from(writer));
    assert_eq!(Run::of(&mut command).exits(0).stderr, "");
}
