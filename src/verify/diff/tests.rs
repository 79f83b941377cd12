use super::diff;
use crate::design::testing::def_with;
use crate::format::def;
use crate::format::source::Source;

const SECTIONS: &str = "ROW r core 0 0 N DO 9 BY 1 STEP 400 0 ;
COMPONENTS 2 ;
- a INV + SOURCE USER + PLACED ( 0 0 ) N ;
- s ROWGATE_FOOTER_X2 + FIXED ( 800 0 ) N ;
END COMPONENTS
PINS 1 ;
- p + NET n + LAYER m1 ( 0 0 ) ( 2 2 ) + PLACED ( 5 5 ) N ;
END PINS
BLOCKAGES 1 ;
- PLACEMENT RECT ( 0 0 ) ( 7 7 ) ;
END BLOCKAGES
SPECIALNETS 1 ;
- VSS ( * VSS ) + ROUTED m1 10 ( 0 0 ) ( 9 0 ) NEW m1 0 ( 3 0 ) v12 + USE GROUND ;
END SPECIALNETS
NETS 1 ;
- n ( PIN p ) ( a A ) + ROUTED m1 ( 1 1 ) ( 4 * ) NEW m2 ( 4 1 ) v12 ;
END NETS";

#[track_caller]
fn check(old: &str, new: &str, expected: &[&str]) {
    assert!(SECTIONS.contains(old));
    let sources =
        [SECTIONS, &SECTIONS.replace(old, new)].map(|text| Source::new("f", def_with(text)));
    let [was, is] = sources.each_ref().map(|source| def::parse(source).unwrap());
    assert_eq!(diff(&was, &is).iter().map(ToString::to_string).collect::<Vec<_>>(), expected);
}

#[test]
fn spacing_and_order_are_no_difference() {
    check(" ", " # note\r\n\t", &[]);
    check("+ SOURCE USER + PLACED ( 0 0 ) N", "+ placed ( 0.0 0 ) N + source USER", &[]);
    check("( PIN p ) ( a A )", "( a A ) ; - n ( PIN p )", &[]);
    check("m1 ( 1 1 ) ( 4 * ) NEW m2 ( 4 1 ) v12", "m2 ( 4 1 ) v12 NEW m1 ( 1 1 ) ( 4 * )", &[]);
    check(
        "10 ( 0 0 ) ( 9 0 ) NEW m1 0 ( 3 0 ) v12",
        "0 ( 3 0 ) v12 NEW m1 10 ( 9 0 ) ( 0 * )",
        &[],
    );
}

#[test]
fn cells_are_named() {
    check("( 0 0 ) N", "( 400 0 ) N", &["cell a: moved 0.2 um, from (0 0) N to (400 0) N"]);
    check("( 0 0 ) N", "( 0 0 ) FN", &["cell a: was at (0 0) N, is at (0 0) FN"]);
    check(
        "+ SOURCE USER + PLACED",
        "+ FIXED",
        &["cell a: now fixed", "cell a: lost the attribute SOURCE USER"],
    );
    check("_X2", "_X4", &["switch s: resized from ROWGATE_FOOTER_X2 to ROWGATE_FOOTER_X4"]);
    check(
        "- s ",
        "- t ",
        &[
            "switch s: removed, a ROWGATE_FOOTER_X2 at (800 0) N",
            "switch t: added, a ROWGATE_FOOTER_X2 at (800 0) N",
        ],
    );
}

#[test]
fn nets_and_metal_are_compared_as_sets() {
    check(
        "( a A )",
        "( a B ) ( s I )",
        &["net n: lost the pin (a A)", "net n: gained 2 pins: (a B), (s I)"],
    );
    check(" NEW m2 ( 4 1 ) v12", "", &["net n: lost the route m2 ( 4 1 ) v12"]);
    check(" NEW m1 0 ( 3 0 ) v12", "", &["supply VSS: lost the via v12 (3 0) N"]);
    check("( 9 0 )", "( 9 0 ) ( * 6 )", &["supply VSS: gained the wire m1 10 wide (9 0) (9 6)"]);
    check("- VSS", "- GND", &["supply VSS: removed", "supply GND: added"]);
}

#[test]
fn the_rest_is_compared_too() {
    check(
        "( 5 5 )",
        "( 5 6 )",
        &[
            "port p: lost the attribute m1 (0 0) (2 2) at (5 5) N",
            "port p: gained the attribute m1 (0 0) (2 2) at (5 6) N",
        ],
    );
    check(
        "ROW r core 0 0 N DO 9 BY 1 STEP 400 0 ;",
        "",
        &["floorplan: lost the row r of 9 core every 400 from (0 0) N"],
    );
    check(
        "- PLACEMENT RECT ( 0 0 ) ( 7 7 ) ;",
        "",
        &["design: lost the statement - PLACEMENT RECT ( 0 0 ) ( 7 7 ) ;"],
    );
}
