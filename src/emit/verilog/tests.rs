use super::render;
use crate::design::testing::{DEMO_LEF, def_with, design};

/// Asserts that the netlist of a DEF with these `sections` has each of `lines`.
#[track_caller]
fn check(sections: &str, lines: &[&str]) -> String {
    let sections = sections.replace("_X1 ;", "_X1 + PLACED ( 0 0 ) N ;");
    let text = render(&design(&[DEMO_LEF], &def_with(&sections)));
    for line in lines {
        assert!(text.lines().any(|written| written.trim() == *line), "no `{line}` in\n{text}");
    }
    text
}

#[test]
fn bits_make_a_bus_unless_their_directions_differ() {
    let sections = "PINS 4 ;
        - d[2] + NET d[2] + DIRECTION INPUT ; - d[1] + NET d[1] + DIRECTION INPUT ;
        - m[0] + NET m[0] + DIRECTION INPUT ; - m[1] + NET m[1] + DIRECTION OUTPUT ;
        END PINS
        NETS 4 ;
        - d[2] ( PIN d[2] ) ; - d[1] ( PIN d[1] ) ; - m[0] ( PIN m[0] ) ; - m[1] ( PIN m[1] ) ;
        END NETS";
    check(sections, &["input [2:1] d;", r"input \m[0] ;", r"output \m[1] ;"]);
}

#[test]
fn names_that_differ_in_def_stay_distinct() {
    let sections = r"COMPONENTS 3 ; - u/v INV_X1 ; - u\/v INV_X1 ; - wire INV_X1 ; END COMPONENTS
        NETS 4 ;
        - n[0] ( u/v A ) ; - n\[0\] ( u\/v A ) ; - n ( wire A ) ; - wire ( wire Y ) ;
        END NETS";
    let lines = [
        r"INV_X1 \u/v  (.A(n[0]));",
        r"INV_X1 \u/v_1  (.A(\n[0] ));",
        r"INV_X1 \wire  (.A(n_1), .Y(wire_1));",
    ];
    check(sections, &lines);
}

#[test]
fn ports_on_one_net_are_driven_by_the_input() {
    let sections = "PINS 2 ;
        - out + NET n + DIRECTION OUTPUT ; - in + NET n + DIRECTION INPUT ;
        END PINS
        NETS 1 ; - n ( PIN out ) ( PIN in ) ; END NETS";
    check(sections, &["assign out = in;"]);
}

#[test]
fn supplies_show_only_as_ties() {
    let sections = "COMPONENTS 2 ; - u INV_X1 ; - tap TAP + FIXED ( 0 0 ) N ; END COMPONENTS
        PINS 1 ; - VSS + NET VSS + SPECIAL + DIRECTION INOUT + USE GROUND ; END PINS
        SPECIALNETS 1 ; - VSS ( PIN VSS ) ( * VSS ) ( u A ) + USE GROUND ; END SPECIALNETS";
    let text = check(sections, &["INV_X1 u (.A(1'b0));"]);
    assert!(!text.contains("VSS") && !text.contains("TAP"), "{text}");
}
