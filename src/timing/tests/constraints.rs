//! What each SDC command does to the slack.

use super::*;

const TWO_CLOCKS: &str =
    "a DFF_X1 CK=clk Q=q; b BUF_X1 A=q Y=d; z DFF_X1 CK=clk2 D=d Q=r; y DFF_X1 CK=clk2 D=r";

#[track_caller]
fn check_pipe(sdc: &str, expected: &str) -> Timed {
    check(PIPE, &format!("{CLOCK}{sdc}"), expected)
}

#[track_caller]
fn check_fork(sdc: &str, expected: &str) -> Timed {
    check(FORK, &format!("{PORTS}{sdc}"), expected)
}

#[test]
fn the_critical_delay_is_the_period_minus_the_slack() {
    let timed = check_pipe("", "clk 845");
    assert_eq!(timed.timer.nominal().clocks[0].critical_ps, 155.0);
}

#[test]
fn port_delays_count_from_their_clock() {
    check_pipe("set_input_delay 300 -clock clk i", "clk 695");
    check_pipe("set_input_delay 300 -clock clk -clock_fall i", "clk 195");
    check_pipe(
        "set_output_delay -clock clk -max 400 o; set_output_delay -clock clk -min 900 o",
        "clk 550",
    );
    check_pipe("set_input_delay 900 -clock clk i; set_input_delay 300 -clock clk i", "clk 695");
    check_pipe("set_input_delay 900 -clock clk [all_inputs]; set_false_path -from i", "clk 845");
}

#[test]
fn latency_and_uncertainty_move_the_edges() {
    check_pipe(
        "set_clock_uncertainty 40 [all_clocks]; set_clock_uncertainty -hold 90 clk",
        "clk 805",
    );
    check_pipe(
        "set_clock_uncertainty 40 clk; set_clock_uncertainty -from clk -to clk 10",
        "clk 835",
    );
    let outside = "create_clock -name v -period 1000; set_output_delay 0 -clock v o";
    check_pipe(&format!("{outside}; set_clock_latency 200 clk"), "clk 845, v 750");
}

#[test]
fn loads_slews_and_drivers_reach_the_tables() {
    let check = |sdc, slack| check("u INV_X2 A=i Y=o", &format!("{PORTS}{sdc}"), slack);
    check("set_load 5 [all_outputs]", "v 980");
    check("set_load 5 [get_nets o]; set_load -pin_load 5 o", "v 970");
    check("set_input_transition 50 i", "v 985");
    check("set_driving_cell -lib_cell INV_X2 -pin Y [all_inputs]", "v 988");
    check("set_driving_cell -lib_cell NONE i", "v 990, sdc-no-match");
    check("set_timing_derate -late 1.5", "v 985");
}

#[test]
fn units_are_the_librarys_until_set() {
    check(PIPE, "set_units -time ns -capacitance 1.0pF\ncreate_clock -period 2 clk", "clk 1845");
    check(PIPE, "create_clock \u{2013}per 2ns [get_ports {clk}]", "clk 1845");
}

#[test]
fn false_paths_go_by_start_way_and_end() {
    check_fork("", "v 880");
    for points in [
        "-from i1",
        "-through b/Y",
        "-through [get_nets n]",
        "-from v -through b -through g/A -to o",
    ] {
        check_fork(&format!("set_false_path {points}"), "v 980");
    }
    for points in ["-from i2", "-through g/Y -through b/Y", "-hold -from i1", "-rise_from i1"] {
        check_fork(&format!("set_false_path {points}"), "v 880");
    }
    check_fork("set_false_path -from [get_ports typo] -to o", "v 880, sdc-no-match");
    check_fork("set_disable_timing -from A -to Y g", "v 980");
}

#[test]
fn multicycle_paths_and_limits_change_the_time_allowed() {
    check_fork(
        "set_multicycle_path 2 -setup -from i1; set_multicycle_path 1 -hold -from i1",
        "v 980",
    );
    check_fork("set_max_delay 200 -from i1; set_multicycle_path 2 -from i1 -to o", "v 80");
    check_pipe(
        "set_multicycle_path 3 -from a/CK; set_multicycle_path 2 -from clk -to clk",
        "clk 2845",
    );
    check_pipe("set_max_delay 70 -to o", "clk 20");
    let timed = check_pipe("set_multicycle_path 2 -to [all_registers -data_pins]", "clk 1845");
    assert_eq!(timed.timer.nominal().clocks[0].critical_ps, 155.0);
}

#[test]
fn case_analysis_blocks_the_unselected_input() {
    let cells = "b BUF_X1 A=i1 Y=n; m MUX2_X1 A=n B=i2 S=s Y=o; e INV_X1 A=i3 Y=s";
    check(cells, &format!("{PORTS}set_case_analysis 1 i3"), "v 870");
    let timed = check(cells, &format!("{PORTS}set_case_analysis 0 i3"), "v 970");
    assert_eq!((timed.timer.constant(timed.net("s")), timed.window("e")), (Some(true), None));
    check(cells, &format!("{PORTS}set_case_analysis 1 [get_pins m/S]"), "v 970");
}

#[test]
fn clocks_are_related_unless_grouped_apart() {
    let clocks = format!("{CLOCK}create_clock -period 1500 clk2\n");
    let check = |sdc, slack| check(TWO_CLOCKS, &format!("{clocks}{sdc}"), slack);
    check("", "clk2 345");
    check("set_clock_groups -asynchronous -group clk -group [get_clocks clk2]", "clk2 1445");
    check("set_clock_groups -async -group {clk}", "clk2 1445");
    check("set_false_path -from [all_registers -clock clk]", "clk2 1445");
    check("set_multicycle_path 2 -start -from [get_clocks clk]", "clk2 1345");
}

#[test]
fn a_generated_clock_follows_its_master() {
    let cells = "h DFF_X1 CK=clk Q=half; a DFF_X1 CK=half Q=q; z DFF_X1 CK=clk D=q";
    let sdc = format!("{CLOCK}create_generated_clock -name slow -source clk -divide_by 2 h/Q\n");
    let timed = check(cells, &sdc, "clk 945");
    let half = ClockArrival { period_ps: 2000.0, edges_ps: [0.0, 1000.0], ideal: true };
    assert_eq!(timed.timer.clock(timed.net("half")), Some(half));
    check(cells, &format!("{sdc}set_propagated_clock [all_clocks]"), "clk 895");
}

#[test]
fn collections_are_lists_of_the_designs_objects() {
    for all_but_i1 in [
        "[lreplace [all_inputs] [lsearch [all_inputs] [get_port i1]] 0]",
        "[lsearch -inline -all -not -exact [all_inputs] [get_ports i1]]",
        "[remove_from_collection [all_inputs] i1]",
        "[get_ports * -filter {direction == in && name !~ *1}]",
        "[get_ports -of_objects [get_nets -of_objects g/B]]",
        "[get_ports -regexp {^.2$}]",
    ] {
        check_fork(&format!("set_input_delay 200 -clock v {all_but_i1}"), "v 780");
    }
}

#[test]
fn escaped_names_stay_distinct() {
    let cells = r"u\/x$1 BUF_X1 A=i\[3\] Y=n; r\[0\] AND2_X1 A=n B=i[3] Y=o";
    let check = |points, slack| check(cells, &format!("{PORTS}set_false_path {points}"), slack);
    check(r"-from [get_ports {i\[3\]}]", "v 980");
    check(r"-from [get_ports {i[3]}]", "v 880");
    check(r"-from i\[3\]", "v 880");
    check(r"-through [get_pins {u\/x$1/Y}]", "v 980");
    check(r"-through [get_cells {u/x$?}]", "v 980");
    check(r"-through [get_pins {r[0]/A}]", "v 980");
    check(r"-from [get_ports i]", "v 880");
}

#[test]
fn the_output_of_write_sdc_is_read() {
    let sdc = "current_design top
        create_clock -name clk -period 1000.0000 [get_ports {clk}]
        set_clock_transition 0.1500 [get_clocks {clk}]
        set_clock_uncertainty 25.0000 clk
        set_propagated_clock [get_clocks {clk}]
        set_input_delay 200.0000 -clock [get_clocks {clk}] -add_delay [get_ports {i}]
        set_false_path\\
            -from [list [get_cells {a}]\\
                   [get_ports {o}]]
        set_load -pin_load 0.0334 [get_ports {o}]";
    check(PIPE, sdc, "clk 770");
}

#[test]
fn a_warning_names_what_is_ignored() {
    let timed =
        check_pipe("set_max_fanout 8 [current_design]; set_load -odd 1 o", "clk 845, sdc-ignored");
    assert!(timed.warnings[0].ends_with("set_load -odd, set_max_fanout"), "{:?}", timed.warnings);
}

#[test]
fn faults_are_refused_at_their_line() {
    for (line, code, cause) in [
        ("create_clock -period 0 clk", "sdc-command", "above zero"),
        ("create_clock -peroid 10 clk", "sdc-command", "needs -period"),
        ("create_clock -period 10 [get_ports typo]", "sdc-command", "nothing matches `typo`"),
        ("set_input_delay 1,5 -clock clk i", "sdc-command", "`1,5` is not a number"),
        ("set_load 1e30 o", "sdc-command", "too large"),
        ("set_input_delay 1 -clock clk [get_ports {i", "tcl-syntax", "never closed"),
        ("while 1 {set_false_path -to *}", "tcl-limit", "too long"),
    ] {
        let error = time(PIPE, &format!("{CLOCK}{line}")).err().unwrap();
        assert!(error.message.contains(cause), "{error}");
        assert_eq!((error.code, error.location.unwrap().line), (code, 2));
    }
    assert_eq!(time(PIPE, "Some notes on timing.").err().unwrap().code, "sdc-kind");
}
