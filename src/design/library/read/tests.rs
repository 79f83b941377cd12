use super::*;
use crate::design::library::*;

const HEADER: &str = r#"
    time_unit : "1ns"; capacitive_load_unit (1, pf); leakage_power_unit : 1nW; nom_voltage : 1.2;
    lu_table_template (slew_load) {
        variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
        index_1 ("0.01, 0.02"); index_2 ("0.001, 0.003");
    }
    lu_table_template (load_slew) {
        variable_1 : total_output_net_capacitance; variable_2 : input_net_transition;
        index_1 ("0.001, 0.003"); index_2 ("0.01, 0.02");
    }
    type (pair) { bit_width : 2; bit_from : 1; bit_to : 0; }"#;

fn read(body: &str) -> Result<(Library, Vec<String>)> {
    let source = Source::new("t.lib", format!("library (t) {{ {body} {HEADER} }}"));
    let mut warnings = Warnings::default();
    let library = Library::read(&[&source], &mut warnings)?;
    Ok((library, warnings.iter().map(str::to_owned).collect()))
}

fn cell(body: &str) -> Cell {
    let (library, warnings) = read(&format!("cell (X) {{ {body} }}")).unwrap();
    assert_eq!(warnings, [""; 0]);
    library.cell_named("X").unwrap().clone()
}

/// The function's value for each setting of `inputs`, the first counting fastest.
fn truth(cell: &Cell, function: &Option<Function>, inputs: &[&str]) -> String {
    let value = |case: usize| {
        let bit = |pin| inputs.iter().position(|&name| name == cell.pins[pin].name).unwrap();
        if function.as_ref().unwrap().holds(|pin| case >> bit(pin) & 1 == 1) { '1' } else { '0' }
    };
    (0..1 << inputs.len()).map(value).collect()
}

#[track_caller]
fn close(found: impl Into<f64>, expected: f64) {
    let found = found.into();
    assert!((found / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
}

#[test]
fn tables_come_in_our_units_whatever_the_axis_order() {
    let cell = cell(
        r#"pin (A) { direction : input; capacitance : 0.002; fall_capacitance : 0.001; }
        pin (Y) { direction : output; function : "A'";
            timing () { related_pin : A;
                cell_rise (slew_load) { values ("0.1, 0.2", "0.3, 0.4"); }
                cell_fall (load_slew) { values ("0.1, 0.3", "0.2, 0.4"); }
                rise_transition (scalar) { values ("0.05"); } }
            internal_power () { related_pin : A; power (scalar) { values ("0.004"); } } }"#,
    );
    let arc = &cell.arcs[0];
    assert_eq!(arc.delay_ps[0], arc.delay_ps[1]);
    close(arc.delay_ps[0].as_ref().unwrap().lookup(20.0, 2.0), 350.0);
    close(arc.slew_ps[0].as_ref().unwrap().lookup(1.0, 1.0), 50.0);
    close(cell.internal_power[0].energy_fj[1].as_ref().unwrap().lookup(1.0, 1.0), 4.0);
    assert_eq!(arc.sense, Sense::Negative);
    assert_eq!(cell.pins[arc.from].capacitance_ff, [2.0, 1.0]);
    assert_eq!(cell.supply, Volts(1.2));
}

#[test]
fn a_linear_delay_becomes_a_table() {
    let cell = cell(
        "pin (A) { direction : input; } pin (Y) { direction : output;
            timing () { related_pin : A; intrinsic_rise : 0.1; rise_resistance : 2; } }",
    );
    close(cell.arcs[0].delay_ps[0].as_ref().unwrap().lookup(0.0, 10.0), 120.0);
}

#[test]
fn buses_pair_off_bit_by_bit_or_all_with_all() {
    let cell = cell(
        r#"bus (A) { bus_type : pair; direction : input; capacitance : 0.001;
            pin (A[0]) { capacitance : 0.005; } }
        bus (Y) { bus_type : pair; direction : output; function : "!A";
            timing () { related_pin : A; } }
        pin (Z) { direction : output; timing () { related_bus_pins : "A[1:0]"; } }"#,
    );
    let name = |pin: CellPinId| &cell.pins[pin].name;
    let arcs: Vec<_> =
        cell.arcs.iter().map(|a| format!("{}>{}", name(a.from), name(a.to))).collect();
    assert_eq!(arcs, ["A[1]>Y[1]", "A[0]>Y[0]", "A[1]>Z", "A[0]>Z"]);
    let pin = |name| &cell.pins[cell.pin_named(name).unwrap()];
    assert_eq!([pin("A[1]").capacitance_ff[0], pin("A[0]").capacitance_ff[0]], [1.0, 5.0]);
    assert_eq!(truth(&cell, &pin("Y[0]").function, &["A[0]"]), "10");
}

#[test]
fn a_bank_has_a_flip_flop_for_each_member() {
    let cell = cell(
        r#"ff_bank (IQ, IQN, 2) { clocked_on : "!CK"; next_state : D; clear : "R'"; }
        pin (CK, R) { direction : input; }
        bundle (D) { members (D0, D1); direction : input;
            timing () { related_pin : CK; timing_type : setup_falling; }
            timing () { related_pin : CK; timing_type : hold_falling; } }"#,
    );
    assert_eq!((cell.storage.len(), cell.checks.len()), (2, 2));
    assert_eq!(truth(&cell, &cell.storage[1].data, &["D1"]), "01");
    assert_eq!(truth(&cell, &cell.storage[1].clear, &["R"]), "10");
    assert_eq!(cell.checks[0].clock_edge, Edge::Fall);
}

#[test]
fn a_state_table_of_levels_is_a_latch() {
    let cell = cell(
        r#"statetable ("CK E", "IQ") { table : "L L/H : - : L/H, \
                                                H -   : - : N"; }
        pin (CK, E) { direction : input; } pin (IQ) { direction : internal; internal_node : IQ; }
        pin (G) { direction : output; state_function : "CK * IQ"; }"#,
    );
    let latch = &cell.storage[0];
    assert_eq!((latch.kind, Some(latch.state)), (StorageKind::Latch, cell.pin_named("IQ")));
    assert_eq!(truth(&cell, &latch.clock, &["CK", "E"]), "1010");
    assert_eq!(truth(&cell, &latch.data, &["CK", "E"]), "0010");
    assert_eq!(truth(&cell, &cell.pins.last().unwrap().function, &["CK", "IQ"]), "0001");
}

#[test]
fn a_state_table_with_an_edge_is_a_flip_flop() {
    let cell = cell(
        r#"statetable ("D CK RN", "Q") { table : "- - L : - : L, H/L R H : - : H/L, - ~R H : - : N"; }
        pin (D, CK, RN) { direction : input; } pin (Q) { direction : output; internal_node : Q; }"#,
    );
    let register = &cell.storage[0];
    assert_eq!(register.kind, StorageKind::FlipFlop);
    assert_eq!(truth(&cell, &register.clock, &["CK"]), "01");
    assert_eq!(truth(&cell, &register.data, &["D", "RN"]), "0001");
    assert_eq!(truth(&cell, &register.clear, &["RN"]), "10");
}

#[test]
fn leakage_is_the_mean_over_states() {
    let cell = cell(
        r#"pin (A, B) { direction : input; } cell_leakage_power : 99;
        leakage_power () { when : "A B"; value : 10; } leakage_power () { when : "!A + !B"; value : 2; }"#,
    );
    close(cell.leakage.0, 4e-9);
}

#[test]
fn a_switch_takes_its_resistance_from_its_current() {
    let (library, _) = read(
        r#"lu_table_template (iv) { variable_1 : input_voltage; variable_2 : output_voltage; }
        cell (X) { switch_cell_type : coarse_grain;
            pg_pin (VDD) { pg_type : primary_power; }
            pg_pin (VV) { pg_type : internal_power; switch_function : "S"; }
            pin (S) { direction : input; }
            dc_current (iv) { index_1 ("0, 1.2"); index_2 ("0, 1.1, 1.2");
                values ("5, 1, 0", "1e-6, 1e-7, 0"); } }"#,
    )
    .unwrap();
    let switch = library.cells[CellId(0)].switch.as_ref().unwrap();
    close(switch.resistance.unwrap().0, 100.0);
    close(switch.saturation_current.unwrap().0, 5e-3);
    close(switch.off_current.unwrap().0, 1e-9);
    assert_eq!(switch.controls, [CellPinId(0)]);
}

#[test]
fn doubts_are_warnings() {
    let (library, warnings) =
        read(r#"cell (X) { pin (Y) { direction : output; function : "GHOST"; } } cell (X) { }"#)
            .unwrap();
    assert_eq!((library.cells.len(), library.cells[CellId(0)].pins.len()), (1, 1));
    assert!(warnings[0].starts_with("liberty-repeated-cell"), "{warnings:?}");
    assert!(warnings[1].ends_with("`GHOST` in X"), "{warnings:?}");
}

#[test]
fn faults_are_errors() {
    let timed = |table: &str| format!("cell (X) {{ pin (Y) {{ timing () {{ {table} }} }} }}");
    for (body, code) in [
        (timed(r#"cell_rise (slew_load) { values ("1, 2, 3"); }"#), "liberty-table"),
        (timed(r#"cell_rise (absent) { values ("1, 2"); }"#), "liberty-table"),
        (
            timed(r#"cell_rise (slew_load) { index_1 ("2, 1"); values ("1,2,3,4"); }"#),
            "liberty-table",
        ),
        (timed(r#"cell_rise (slew_load) { values ("1, x"); }"#), "liberty-number"),
        ("time_unit : 1mile;".to_owned(), "liberty-unit"),
        ("slew_upper_threshold_pct_rise : 5;".to_owned(), "liberty-thresholds"),
        ("cell (X) { pin (D[0:2000000000]) { } }".to_owned(), "liberty-limit"),
    ] {
        assert_eq!(read(&body).unwrap_err().code, code, "{body}");
    }
}
