//! Netlists that are more than gates between flip-flops.

use super::*;

/// `PIPE`, with 100 ps of clock tree before `a` and 200 ps before `z`.
pub const TREE: &str = "t BUF_X1 A=clk Y=k; s BUF_X1 A=k Y=l;
    a DFF_X1 CK=k D=i Q=q; b BUF_X1 A=q Y=d; z DFF_X1 CK=l D=d Q=o";

#[test]
fn without_an_sdc_the_period_is_the_critical_delay() {
    assert_eq!(check(PIPE, "", "clk 0, clock-inferred").timer.period_ps().round(), 155.0);
    assert_eq!(check(FORK, "", "virtual 0, clock-inferred").timer.period_ps().round(), 120.0);
    let half_cycle = "n INV_X1 A=clk Y=k; a DFF_X1 CK=clk Q=q; z DFF_X1 CK=k D=q";
    assert_eq!(check(half_cycle, "", "clk 0, clock-inferred").timer.period_ps().round(), 110.0);
}

#[test]
fn a_clock_is_inferred_through_its_gate() {
    let cells = "g AND2_X1 A=clk B=i Y=k; a DFF_X1 CK=k D=i Q=o";
    let timed = check(cells, "", "clk 0, clock-inferred");
    assert!(timed.timer.clock(timed.net("k")).is_some());
    assert!(timed.timer.clock(timed.net("i")).is_none());
}

#[test]
fn an_sdc_that_times_nothing_gets_port_delays() {
    check(FORK, "create_clock -name v -period 1000", "v 880, sdc-no-paths");
    check(
        PIPE,
        "create_clock -name c -period 1000 typo",
        "sdc-no-match, timing-unclocked, sdc-no-paths",
    );
}

#[test]
fn a_built_clock_tree_is_timed() {
    let timed = check(TREE, CLOCK, "clk 945, clock-tree");
    let leaf = ClockArrival { period_ps: 1000.0, edges_ps: [200.0, 700.0], ideal: false };
    assert_eq!(timed.timer.clock(timed.net("l")), Some(leaf));
    check(TREE, &format!("{CLOCK}set_clock_latency 150 clk"), "clk 845");
    // The input comes after the mean latency of 150 ps, unless the SDC knows of the tree.
    let late_input = format!("{CLOCK}set_input_delay 500 -clock clk i\n");
    check(TREE, &late_input, "clk 445, clock-tree");
    check(TREE, &format!("{CLOCK}{PORTS}"), "clk 945, v 900, clock-tree");
    check(TREE, &format!("{late_input}set_propagated_clock clk"), "clk 595");
}

#[test]
fn a_clock_gate_passes_the_clock_and_checks_its_enable() {
    let cells = "g CLKGATE_X2 CK=clk E=e GCK=k; a DFF_X1 CK=k Q=e";
    check(cells, CLOCK, "clk 945");
    check(cells, &format!("{CLOCK}set_propagated_clock clk"), "clk 875");
}

#[test]
fn a_latch_takes_and_gives_its_data_as_it_opens() {
    let cells = "n INV_X1 A=clk Y=k; a LATCH_X1 G=clk D=r Q=q; z LATCH_X1 G=k D=q Q=r";
    check(cells, CLOCK, "clk 440");
}

#[test]
fn a_loop_is_cut_and_the_rest_is_timed() {
    let cells = "g AND2_X1 A=i B=n Y=o; b INV_X1 A=o Y=n";
    check(cells, PORTS, "v 980, timing-loop");
}

#[test]
fn a_bus_takes_the_latest_of_its_drivers() {
    let cells = "b BUF_X1 A=i1 Y=n; s TBUF_X1 A=i2 EN=i3 Y=o; t TBUF_X1 A=i2 EN=n Y=o";
    check(cells, PORTS, "v 855");
    check(cells, &format!("{PORTS}set_case_analysis 0 i1"), "v 955");
}

#[test]
fn a_tie_stops_the_paths_that_it_blocks() {
    let cells = "t TIELO Y=zero; b BUF_X1 A=i Y=n; g AND2_X1 A=n B=zero Y=o1; v INV_X1 A=i Y=o2";
    let timed = check(cells, PORTS, "v 990");
    assert_eq!(timed.timer.constant(timed.net("o1")), Some(false));
}

#[test]
fn cells_without_liberty_are_counted() {
    let timed = check(
        &format!("{FORK}; x XOR2_X1 A=i1 Y=o2; t TAP; f FILL1"),
        PORTS,
        "v 880, liberty-missing",
    );
    assert!(timed.warnings[0].contains("1 of 3 cells have no Liberty (XOR2_X1)"));
    let error = time("x XOR2_X1 A=i Y=n; y NOR2_X1 A=n Y=m; b BUF_X1 A=m Y=o", PORTS).err();
    assert_eq!(error.unwrap().code, "liberty-missing");
}

#[test]
fn windows_span_the_first_input_and_the_last_output() {
    let timed = check(FORK, &format!("{PORTS}set_input_delay 7 -clock v i2"), "v 880");
    assert_eq!([timed.window("b"), timed.window("g")], [Some(0.0..100.0), Some(7.0..120.0)]);
    let timed = check(TREE, CLOCK, "clk 945, clock-tree");
    assert_eq!([timed.window("a"), timed.window("b")], [Some(100.0..150.0), Some(150.0..250.0)]);
}
